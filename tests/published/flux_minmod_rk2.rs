// Two-stage Runge-Kutta is second order and is TVD at every step at which forward Euler is, which for minmod
// slopes is a Courant number up to 2/3.
scheme_runtime::scheme! {
    /// MUSCL with minmod slopes and the two-stage SSP Runge-Kutta method, for flow to the right.
    pub scheme MinmodRk2 {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        let face(u)[i+1/2] = u[i] + minmod(u[i] - u[i-1], u[i+1] - u[i]) / 2;
        let euler(u)[i] = u[i] - c * (face(u)[i+1/2] - face(u)[i-1/2]);
        let first[i] = euler(q)[i];
        step q[n+1, i] = (q[i] + euler(first)[i]) / 2;
        prove order(2); // true
        prove conservative; // true
        prove tvd(c in 0..=2/3); // true
        prove order(3); // false
        prove tvd(c in 0..=1); // false
    }
}
