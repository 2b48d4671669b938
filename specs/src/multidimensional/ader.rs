//! `q_t + a q_x + b q_y = alpha (q_xx + q_yy) + beta q`

use scheme_runtime::scheme;

scheme! {
    /// The paper's scheme in two dimensions, unsplit.
    pub scheme Ader2d {
        field q;
        param a, b, alpha, beta;
        pde d_t(q) + a * d_x(q) + b * d_y(q) = alpha * (d_xx(q) + d_yy(q)) + beta * q;

        number cx = a * dt / dx;
        number cy = b * dt / dy;
        number mx = alpha * dt / dx^2;
        number my = alpha * dt / dy^2;
        number r = beta * dt;

        let sx[i, j] = (q[i+1, j] - q[i-1, j]) / 2;
        let sy[i, j] = (q[i, j+1] - q[i, j-1]) / 2;
        let diffusion(u)[i, j] = mx * (u[i+1, j] - 2 * u[i, j] + u[i-1, j])
            + my * (u[i, j+1] - 2 * u[i, j] + u[i, j-1]);
        let half[i, j] = q[i, j] + (diffusion(q)[i, j] - cx * sx[i, j] - cy * sy[i, j] + r * q[i, j]) / 2;

        let reach = (1 + r/2) / 2;
        let fx[i+1/2, j] = if a >= 0 { half[i, j] + reach * sx[i, j] } else { half[i+1, j] - reach * sx[i+1, j] };
        let fy[i, j+1/2] = if b >= 0 { half[i, j] + reach * sy[i, j] } else { half[i, j+1] - reach * sy[i, j+1] };

        step q[n+1, i, j] = q[i, j] - cx * (fx[i+1/2, j] - fx[i-1/2, j]) - cy * (fy[i, j+1/2] - fy[i, j-1/2])
            + diffusion(half)[i, j] + r * half[i, j];

        prove order(2);
        prove stable(cx in -1/2..=1/2, cy in -1/2..=1/2, mx in 0..=1/8, my in 0..=1/8, r in -1/2..=0);
    }
}
