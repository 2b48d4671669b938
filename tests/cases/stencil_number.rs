// A number that reads a stencil has a value in each cell, which depends on the data.
scheme! {
    // Data that doubles from cell to cell has rise = 1, which allows d = 3/2. The centre's weight is then -2.
    scheme Rising {
        field q;
        param k;
        pde d_t(q) = k * d_xx(q);
        let jump[i] = q[i+1] - q[i];
        number d = k * dt / dx^2;
        number rise = jump / q;
        step q[n+1, i] = q[i] + d * (q[i+1] - 2 * q[i] + q[i-1]);
        prove monotone(rise in 0..=1, d in 0..=1/2 + rise); // false
    }
    // The weight of the step is itself such a number.
    scheme Steepening {
        field q;
        param k;
        pde d_t(q) = k * d_xx(q);
        let jump[i] = q[i+1] - q[i];
        number d = k * dt / dx^2;
        number rise = jump / q;
        step q[n+1, i] = q[i] + d * (q[i+1] - 2 * q[i] + q[i-1]);
        prove monotone(rise in 0..=1, d in 0..=1/2); // true
        prove tvd(rise in 0..=1, d in 0..=1/2 + rise); // false, and undecided
    }
    // The slope of q is the speed. At a constant state it is zero, and the step is a harmless average.
    scheme Front {
        field q;
        param a;
        pde d_t(q) + a * d_x(q)^2 / 2 = 0;
        let slope[i] = (q[i+1] - q[i-1]) / (2 * dx);
        number c = a * slope * dt / dx;
        step q[n+1, i] = (q[i+1] + q[i-1]) / 2 - dt * a * slope[i]^2 / 2;
        prove stable(c in 0..=5); // false, and undecided
    }
    // The slope of k is a speed, which is the same in every cell if k is a ramp.
    scheme Ramp {
        field q;
        param k(x);
        pde d_t(q) = d_x(k * d_x(q));
        let slope[i] = (k[i+1] - k[i-1]) / (2 * dx);
        number c = slope * dt / dx;
        number d = k * dt / dx^2;
        step q[n+1, i] = q[i] + dt * slope[i] * (q[i+1] - q[i]) / dx + dt * k[i] * (q[i+1] - 2 * q[i] + q[i-1]) / dx^2;
        prove stable(c in 0..=5, d in 0..=1/2); // false, and undecided
        prove stable(d in 0..=1/2); // true
        prove monotone(c in 0..=1/2, d in 0..=1/4); // true
    }
}
