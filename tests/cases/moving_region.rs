scheme! {
    // The region differs from cell to cell: q <= -1 where k = -1, and q >= 1 where k = 1. The jump -1|1 grows.
    scheme Cubic {
        field q; param a, k(x); pde d_t(q) + a * d_x(q^3 / 3 - q) = 0;
        number c = a * dt / dx;
        let f[i] = q[i]^3 / 3 - q[i];
        step q[n+1, i] = q[i] - c * (f[i] - f[i-1]);
        prove tvd(c in 0..=1/3, q in -2..=2, k in -1..=1, k * q >= 1); // false, and undecided
    }
}
