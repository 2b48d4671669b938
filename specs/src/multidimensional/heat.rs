//! `q_t = alpha (q_xx + q_yy + q_zz)`

use scheme_runtime::scheme;

scheme! {
    /// Forward in time, on five points.
    pub scheme Heat2d {
        field q;
        param alpha;
        pde d_t(q) = alpha * (d_xx(q) + d_yy(q));
        number mx = alpha * dt / dx^2;
        number my = alpha * dt / dy^2;

        step q[n+1, i, j] = q[i, j]
            + mx * (q[i+1, j] - 2 * q[i, j] + q[i-1, j])
            + my * (q[i, j+1] - 2 * q[i, j] + q[i, j-1]);

        prove order(time = 1, space = 2);
        prove conservative;
        prove stable(mx in 0..=1/2, my in 0..=1/2 - mx);
        prove monotone(mx in 0..=1/2, my in 0..=1/2 - mx);
    }

    /// Forward in time, on seven points.
    pub scheme Heat3d {
        field q;
        param alpha;
        pde d_t(q) = alpha * (d_xx(q) + d_yy(q) + d_zz(q));
        number mx = alpha * dt / dx^2;
        number my = alpha * dt / dy^2;
        number mz = alpha * dt / dz^2;

        step q[n+1, i, j, k] = q[i, j, k]
            + mx * (q[i+1, j, k] - 2 * q[i, j, k] + q[i-1, j, k])
            + my * (q[i, j+1, k] - 2 * q[i, j, k] + q[i, j-1, k])
            + mz * (q[i, j, k+1] - 2 * q[i, j, k] + q[i, j, k-1]);

        prove order(time = 1, space = 2);
        prove conservative;
        prove stable(mx in 0..=1/2, my in 0..=1/2 - mx, mz in 0..=1/2 - mx - my);
        prove monotone(mx in 0..=1/2, my in 0..=1/2 - mx, mz in 0..=1/2 - mx - my);
    }
}
