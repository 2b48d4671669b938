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
}
