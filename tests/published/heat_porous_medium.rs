// Differencing the potential of a degenerate diffusion is conservative, and monotone while the local
// diffusion number is at most 1/2. Here the potential is a power 5/2.
scheme_runtime::scheme! {
    pub scheme PorousMedium {
        field q;
        param kappa;
        pde d_t(q) = kappa * d_xx(q^(5/2));
        number d = 5/2 * kappa * q^(3/2) * dt / dx^2;
        let p[i] = kappa * q[i]^(5/2);
        step q[n+1, i] = q[i] + dt * (p[i+1] - 2 * p[i] + p[i-1]) / dx^2;
        prove order(time = 1, space = 2); // true
        prove order(2); // false
        prove conservative; // true
        prove stable(d in 0..=1/2); // true
        prove monotone(d in 0..=1/2); // true
        prove monotone(d in 0..=0.51); // false
    }
}
