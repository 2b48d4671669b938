//! Elastic waves in a plane, with the speed `p` for pressure and `s` for shear. Stresses are over the density.

use scheme_runtime::scheme;

scheme! {
    /// Velocities and stresses on a staggered grid. The velocities are held half a step behind.
    pub scheme Elastic2d {
        field sxx[n, i, j], syy[n, i, j], sxy[n, i+1/2, j+1/2], u[n-1/2, i+1/2, j], v[n-1/2, i, j+1/2];
        param p, s;
        pde d_t((sxx, syy)) = p^2 * (d_x(u) + d_y(v)) * (1, 1) - 2 * s^2 * (d_y(v), d_x(u));
        pde d_t(sxy) = s^2 * (d_y(u) + d_x(v));
        pde d_t((u, v)) = (d_x(sxx) + d_y(sxy), d_x(sxy) + d_y(syy));
        number cx = p * dt / dx;
        number cy = p * dt / dy;
        number ratio = s / p;

        let across(w)[i, j] = dt/dx * (w[i+1/2, j] - w[i-1/2, j]);
        let along(w)[i, j] = dt/dy * (w[i, j+1/2] - w[i, j-1/2]);
        step u[n+1/2, i+1/2, j] = u[n-1/2, i+1/2, j] + across(sxx)[n, i+1/2, j] + along(sxy)[n, i+1/2, j];
        step v[n+1/2, i, j+1/2] = v[n-1/2, i, j+1/2] + across(sxy)[n, i, j+1/2] + along(syy)[n, i, j+1/2];

        let (xx, yy)[n+1/2, i, j] = (across(u)[n+1/2, i, j], along(v)[n+1/2, i, j]);
        step sxx[n+1, i, j] = sxx[n, i, j] + p^2 * xx[n+1/2, i, j] + (p^2 - 2 * s^2) * yy[n+1/2, i, j];
        step syy[n+1, i, j] = syy[n, i, j] + p^2 * yy[n+1/2, i, j] + (p^2 - 2 * s^2) * xx[n+1/2, i, j];
        step sxy[n+1, i+1/2, j+1/2] = sxy[n, i+1/2, j+1/2]
            + s^2 * (along(u)[n+1/2, i+1/2, j+1/2] + across(v)[n+1/2, i+1/2, j+1/2]);

        prove order(time = 2, space = 2);
        prove conservative;
        prove stable(cx^2 + cy^2 < 1, ratio^2 <= 1);
    }
}
