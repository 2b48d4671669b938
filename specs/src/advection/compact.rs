//! `q_t + a q_x = 0`

use scheme_runtime::scheme;

scheme! {
    /// The tridiagonal derivative of sixth order, with the classical Runge-Kutta method.
    pub scheme CompactRk4 {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;

        solve change(u)[i]: change(u)[i-1] / 3 + change(u)[i] + change(u)[i+1] / 3
            = -c * (7/9 * (u[i+1] - u[i-1]) + (u[i+2] - u[i-2]) / 36);
        let k1[i] = change(q)[i];
        let k2[i] = change(q + k1 / 2)[i];
        let k3[i] = change(q + k2 / 2)[i];
        let k4[i] = change(q + k3)[i];
        step q[n+1, i] = q[i] + (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]) / 6;

        prove order(time = 4, space = 6);
        prove conservative;
        prove stable(c in -1.42..=1.42);
    }
}
