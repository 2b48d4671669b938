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

        let u[i] = m[i] / rho[i];
        let p[i] = pressure(rho[i], m[i], e[i]);
        let slope(v)[i] = minmod(v[i] - v[i-1], v[i+1] - v[i]);

        // Half a step in each cell.
        let h = dt / (2 * dx);
        let rho_half[i] = rho[i] - h * (u[i] * slope(rho)[i] + rho[i] * slope(u)[i]);
        let u_half[i] = u[i] - h * (u[i] * slope(u)[i] + slope(p)[i] / rho[i]);
        let p_half[i] = p[i] - h * (u[i] * slope(p)[i] + gamma * p[i] * slope(u)[i]);

        // The states left and right of each face.
        let left(half, v)[i+1/2] = half[i] + slope(v)[i] / 2;
        let right(half, v)[i+1/2] = half[i+1] - slope(v)[i+1] / 2;
        let rl[i+1/2] = left(rho_half, rho)[i+1/2];
        let rr[i+1/2] = right(rho_half, rho)[i+1/2];
        let ul[i+1/2] = left(u_half, u)[i+1/2];
        let ur[i+1/2] = right(u_half, u)[i+1/2];
        let pl[i+1/2] = left(p_half, p)[i+1/2];
        let pr[i+1/2] = right(p_half, p)[i+1/2];

        // The slowest and the fastest wave, by Davis's estimates.
        let sound(density, force)[i+1/2] = sqrt(gamma * force[i+1/2] / density[i+1/2]);
        let slow[i+1/2] = min(0, min(ul[i+1/2] - sound(rl, pl)[i+1/2], ur[i+1/2] - sound(rr, pr)[i+1/2]));
        let fast[i+1/2] = max(0, max(ul[i+1/2] + sound(rl, pl)[i+1/2], ur[i+1/2] + sound(rr, pr)[i+1/2]));
        let share[i+1/2] = fast[i+1/2] / (fast[i+1/2] - slow[i+1/2]);

        // HLL for a density `v` whose flux is `v u + w`.
        let hll(vl, vr, wl, wr)[i+1/2] = share[i+1/2] * (vl[i+1/2] * (ul[i+1/2] - slow[i+1/2]) + wl[i+1/2])
            + (1 - share[i+1/2]) * (vr[i+1/2] * (ur[i+1/2] - fast[i+1/2]) + wr[i+1/2]);
        let times(a, b)[i+1/2] = a[i+1/2] * b[i+1/2];
        let none[i+1/2] = 0;
        let ml[i+1/2] = rl[i+1/2] * ul[i+1/2];
        let mr[i+1/2] = rr[i+1/2] * ur[i+1/2];
        let el[i+1/2] = pl[i+1/2] / (gamma - 1) + ml[i+1/2] * ul[i+1/2] / 2;
        let er[i+1/2] = pr[i+1/2] / (gamma - 1) + mr[i+1/2] * ur[i+1/2] / 2;
        let mass[i+1/2] = hll(rl, rr, none, none)[i+1/2];
        let momentum[i+1/2] = hll(ml, mr, pl, pr)[i+1/2];
        let energy[i+1/2] = hll(el, er, times(pl, ul), times(pr, ur))[i+1/2];

        step rho[n+1, i] = rho[i] - dt/dx * (mass[i+1/2] - mass[i-1/2]);
        step m[n+1, i] = m[i] - dt/dx * (momentum[i+1/2] - momentum[i-1/2]);
        step e[n+1, i] = e[i] - dt/dx * (energy[i+1/2] - energy[i-1/2]);

        prove conservative;
        assume stable(c in 0..=1);
    }
}
