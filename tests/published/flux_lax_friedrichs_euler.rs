// The first-order Lax-Friedrichs step for a gas is stable, and keeps the density and the internal energy
// positive, up to a Courant number of 1.
scheme_runtime::scheme! {
    /// Lax-Friedrichs for an ideal gas. The momentum has no sign to keep.
    pub scheme LaxFriedrichsEuler {
        field rho, m, e;
        param gamma;
        fn pressure((rho, m, e)) = (gamma - 1) * (e - m^2 / (2 * rho));
        fn flux((rho, m, e)) = (m, m^2 / rho + pressure((rho, m, e)), (e + pressure((rho, m, e))) * m / rho);
        pde d_t((rho, m, e)) + d_x(flux((rho, m, e))) = (0, 0, 0);
        number c = (abs(m / rho) + sqrt(gamma * pressure((rho, m, e)) / rho)) * dt / dx;
        let u[i] = (rho[i], m[i], e[i]);
        step u[n+1, i] = (u[i-1] + u[i+1]) / 2 - dt / (2 * dx) * (flux(u[i+1]) - flux(u[i-1]));
        prove order(1); // true
        prove conservative; // true
        prove stable(c in 0..=1, gamma = 7/5); // true
        prove positive(c in 0..=1, gamma = 7/5, of = rho); // true
        prove positive(c in 0..=1, gamma = 7/5, of = e); // true
        prove positive(c in 0..=11/10, gamma = 7/5, of = rho); // false
        prove positive(c in 0..=1, gamma = 7/5, of = m); // false
    }
}
