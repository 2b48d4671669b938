//! `q_t = alpha (q_xx + q_yy)`, with no limit on the step: give one with `time_step`.

use scheme_runtime::scheme;

scheme! {
    /// The mean of both levels, by one sparse system.
    pub scheme CrankNicolson2d {
        field q;
        param alpha;
        pde d_t(q) = alpha * (d_xx(q) + d_yy(q));
        number mx = alpha * dt / dx^2;
        number my = alpha * dt / dy^2;

        let across(u)[i, j] = mx/2 * (u[i+1, j] - 2 * u[i, j] + u[i-1, j]);
        let along(u)[i, j] = my/2 * (u[i, j+1] - 2 * u[i, j] + u[i, j-1]);
        let both[i, j] = across(q)[i, j] + along(q)[i, j];
        step q[n+1, i, j] - both[n+1, i, j] = q[i, j] + both[i, j];

        prove order(time = 2, space = 2);
        prove conservative;
        prove stable(mx in 0.., my in 0..);
    }

    /// Alternating directions: each half step is implicit along one axis.
    pub scheme PeacemanRachford: CrankNicolson2d {
        solve half[i, j]: half[i, j] - across(half)[i, j] = q[i, j] + along(q)[i, j];
        step q[n+1, i, j] - along(q)[n+1, i, j] = half[i, j] + across(half)[i, j];

        prove order(time = 2, space = 2);
        prove conservative;
        prove stable(mx in 0.., my in 0..);
    }
}
