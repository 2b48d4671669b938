//! Euler's equations for an ideal gas, in the density `rho`, the momenta `mx` and `my`, and the total energy `e`.

use scheme_runtime::scheme;

scheme! {
    /// MUSCL-Hancock with minmod slopes of the primitive variables, and Rusanov's flux.
    pub scheme Euler2d {
        field rho, mx, my, e;
        param gamma;
        fn primitive((r, a, b, e)) = (r, a / r, b / r, (gamma - 1) * (e - (a * (a / r) + b * (b / r)) / 2));
        fn conserved((r, u, v, p)) = (r, r * u, r * v, p / (gamma - 1) + r * (u^2 + v^2) / 2);
        fn sound((r, u, v, p)) = sqrt(gamma * p / r);
        // The flux along `x`. That along `y` is the same with the two directions exchanged.
        fn flux(w) = conserved(w) * w.1 + (0, w.3, 0, w.3 * w.1);
        fn turned((r, u, v, p)) = (r, v, u, p);

        let state = (rho, mx, my, e);
        let w = primitive(state);
        pde d_t(state) + d_x(flux(w)) + d_y(turned(flux(turned(w)))) = 0;
        number c = dt * ((abs(w.1) + sound(w)) / dx + (abs(w.2) + sound(w)) / dy);

        // Half a step in each cell.
        let across[i, j] = minmod(w[i, j] - w[i-1, j], w[i+1, j] - w[i, j]);
        let along[i, j] = minmod(w[i, j] - w[i, j-1], w[i, j+1] - w[i, j]);
        fn rate((r, u, v, p), (dr, du, dv, dp)) = u * (dr, du, dv, dp) + (r * du, dp / r, 0, gamma * p * du);
        let half[i, j] = w[i, j] - dt / (2 * dx) * rate(w[i, j], across[i, j])
            - dt / (2 * dy) * turned(rate(turned(w[i, j]), turned(along[i, j])));

        fn speed(l, r) = max(abs(l.1) + sound(l), abs(r.1) + sound(r));
        fn rusanov(l, r) = (flux(l) + flux(r) - speed(l, r) * (conserved(r) - conserved(l))) / 2;
        let f[i+1/2, j] = rusanov(half[i, j] + across[i, j] / 2, half[i+1, j] - across[i+1, j] / 2);
        let g[i, j+1/2] =
            turned(rusanov(turned(half[i, j] + along[i, j] / 2), turned(half[i, j+1] - along[i, j+1] / 2)));

        step state[n+1, i, j] = state[i, j]
            - dt/dx * (f[i+1/2, j] - f[i-1/2, j]) - dt/dy * (g[i, j+1/2] - g[i, j-1/2]);

        prove order(2);
        prove conservative;
        assume stable(c in 0..=1);
    }
}
