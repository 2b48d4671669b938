//! `q_t = (q_x / q)_x`

use scheme_runtime::scheme;

scheme! {
    /// ADER's half step, where the coefficient is 1/q.
    pub scheme FastDiffusion {
        field q;
        pde d_t(q) = d_x(d_x(q) / q);

        number d = dt / (q * dx^2);

        let flux(u)[i+1/2] = (1/u[i] + 1/u[i+1]) / 2 * (u[i+1] - u[i]) / dx;
        let half[i] = q[i] + dt/2 * (flux(q)[i+1/2] - flux(q)[i-1/2]) / dx;
        step q[n+1, i] = q[i] + dt * (flux(half)[i+1/2] - flux(half)[i-1/2]) / dx;

        prove order(2);
        prove conservative;
        prove stable(d in 0..=1/4);
    }
}
