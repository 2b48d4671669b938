//! `q_t + a q_x + b q_y = 0`

use scheme_runtime::scheme;

scheme! {
    /// Upwind along each axis. The two Courant numbers share one limit.
    pub scheme DonorCell {
        field q;
        param a, b;
        pde d_t(q) + a * d_x(q) + b * d_y(q) = 0;
        number cx = a * dt / dx;
        number cy = b * dt / dy;

        let along_x(u)[i, j] = if a >= 0 { u[i, j] - u[i-1, j] } else { u[i+1, j] - u[i, j] };
        let along_y(u)[i, j] = if b >= 0 { u[i, j] - u[i, j-1] } else { u[i, j+1] - u[i, j] };
        step q[n+1, i, j] = q[i, j] - cx * along_x(q)[i, j] - cy * along_y(q)[i, j];

        prove order(1);
        prove conservative;
        prove stable(cx in 0..=1, cy in cx - 1..=1 - cx);
        prove stable(cx in -1..=0, cy in -1 - cx..=1 + cx);
        prove monotone(cx in 0..=1, cy in cx - 1..=1 - cx);
        prove monotone(cx in -1..=0, cy in -1 - cx..=1 + cx);
    }
}
