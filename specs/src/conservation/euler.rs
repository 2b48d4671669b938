//! Euler's equations for an ideal gas, in the density `rho`, the momentum `m` and the total energy `e`.

use scheme_runtime::scheme;

scheme! {
    /// MUSCL-Hancock with minmod slopes of the primitive variables, and the HLL flux.
    pub scheme Euler {
        field rho, m, e;
        param gamma;
        fn pressure(density, momentum, energy) = (gamma - 1) * (energy - momentum * (momentum / density) / 2);
        pde d_t(rho) + d_x(m) = 0;
        pde d_t(m) + d_x(m^2 / rho + pressure(rho, m, e)) = 0;
        pde d_t(e) + d_x((e + pressure(rho, m, e)) * m / rho) = 0;
        // The speed of the flow plus that of sound, with one division.
        number c = (abs(m) + sqrt(gamma * (gamma - 1) * (rho * e - m^2 / 2))) / rho * dt / dx;

        let w[i] = (rho[i], m[i] / rho[i], pressure(rho[i], m[i], e[i]));
        let slope[i] = minmod(w[i] - w[i-1], w[i+1] - w[i]);

        // Half a step in each cell, and the states left and right of each face.
        fn rate((r, u, p), (dr, du, dp)) = (u * dr + r * du, u * du + dp / r, u * dp + gamma * p * du);
        let half[i] = w[i] - dt / (2 * dx) * rate(w[i], slope[i]);
        let left[i+1/2] = half[i] + slope[i] / 2;
        let right[i+1/2] = half[i+1] - slope[i+1] / 2;

        // The slowest and the fastest wave, by Davis's estimates.
        fn sound((r, u, p)) = sqrt(gamma * p / r);
        fn slow(l, r) = min(0, min(l.1 - sound(l), r.1 - sound(r)));
        fn fast(l, r) = max(0, max(l.1 + sound(l), r.1 + sound(r)));

        // HLL blends the fluxes that an observer sees who moves with each of them.
        fn seen((r, u, p), speed) = (r, r * u, p / (gamma - 1) + r * u * u / 2) * (u - speed) + (0, p, p * u);
        fn share(l, r) = fast(l, r) / (fast(l, r) - slow(l, r));
        fn hll(l, r) = share(l, r) * seen(l, slow(l, r)) + (1 - share(l, r)) * seen(r, fast(l, r));
        let flux[i+1/2] = hll(left[i+1/2], right[i+1/2]);

        let state[i] = (rho[i], m[i], e[i]);
        step state[n+1, i] = state[i] - dt/dx * (flux[i+1/2] - flux[i-1/2]);

        prove order(2);
        prove conservative;
        assume stable(c in 0..=1);
    }
}
