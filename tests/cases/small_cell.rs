scheme! {
    // Heat in a cylinder with a reaction. The reaction stays in the limit of small cells, and may be stiff.
    scheme Cubic {
        field q; pde d_t(q) = d_x(x * d_x(q)) / x - q^3;
        number d = dt / dx^2;
        step q[n+1, i] = q[i] + d * (x[i+1/2] * (q[i+1] - q[i]) - x[i-1/2] * (q[i] - q[i-1])) / x[i] - dt * q[i]^3;
        prove stable(d in 0..=1/2); // false
    }
    scheme Linear {
        field q; param r(x); pde d_t(q) = d_x(x * d_x(q)) / x - r * q;
        number d = dt / dx^2;
        step q[n+1, i] = q[i] + d * (x[i+1/2] * (q[i+1] - q[i]) - x[i-1/2] * (q[i] - q[i-1])) / x[i] - dt * r[i] * q[i];
        prove stable(d in 0..=1/2); // false, and refused
    }
}
