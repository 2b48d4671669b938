//! The workloads' schemes that are not in the catalogue.

use scheme_runtime::scheme;

scheme! {
    /// ADER with a coefficient that varies in space alone.
    pub scheme AderSteady {
        field q;
        param lambda, alpha(x), beta;
        pde d_t(q) + lambda * d_x(q) = d_x(alpha * d_x(q)) + beta * q;
        number c = lambda * dt / dx;
        number d = alpha * dt / dx^2;
        number r = beta * dt;

        let slope[i] = (q[i+1] - q[i-1]) / (2 * dx);
        let diffusion(u)[i] = (alpha[i+1/2] * (u[i+1] - u[i]) - alpha[i-1/2] * (u[i] - u[i-1])) / dx^2;
        let half[i] = q[i] + dt/2 * (-lambda * slope[i] + diffusion(q)[i] + beta * q[i]);
        let flux[i+1/2] = lambda * (half[i] + dx/2 * (1 + r/2) * slope[i]);
        step q[n+1, i] = q[i] - dt/dx * (flux[i+1/2] - flux[i-1/2]) + dt * diffusion(half)[i] + r * half[i];

        prove order(2);
        prove stable(c in 0..=1, d in 0..=1/4, r in -1/2..=0);
    }

    /// Sound in a medium with the squared speed `m`, to eighth order.
    pub scheme Wave3d {
        field u;
        param m(x, y, z);
        pde d_tt(u) = m * (d_xx(u) + d_yy(u) + d_zz(u));
        number cx = m * dt^2 / dx^2;
        number cy = m * dt^2 / dy^2;
        number cz = m * dt^2 / dz^2;

        fn second(a, b, c, d, e) = -205/72 * a + 8/5 * b - 1/5 * c + 8/315 * d - 1/560 * e;
        let xx[i, j, k] = second(u[i, j, k], u[i+1, j, k] + u[i-1, j, k], u[i+2, j, k] + u[i-2, j, k],
            u[i+3, j, k] + u[i-3, j, k], u[i+4, j, k] + u[i-4, j, k]) / dx^2;
        let yy[i, j, k] = second(u[i, j, k], u[i, j+1, k] + u[i, j-1, k], u[i, j+2, k] + u[i, j-2, k],
            u[i, j+3, k] + u[i, j-3, k], u[i, j+4, k] + u[i, j-4, k]) / dy^2;
        let zz[i, j, k] = second(u[i, j, k], u[i, j, k+1] + u[i, j, k-1], u[i, j, k+2] + u[i, j, k-2],
            u[i, j, k+3] + u[i, j, k-3], u[i, j, k+4] + u[i, j, k-4]) / dz^2;
        step u[n+1, i, j, k] = 2 * u[i, j, k] - u[n-1, i, j, k]
            + dt^2 * m[i, j, k] * (xx[i, j, k] + yy[i, j, k] + zz[i, j, k]);

        prove stable(cx in 0..=1/5, cy in 0..=1/5, cz in 0..=1/5);
    }

    /// Heat with a conductivity that varies in space and time.
    pub scheme HeatTimed {
        field q;
        param k(x, t);
        pde d_t(q) = d_x(k * d_x(q));
        number d = k * dt / dx^2;

        let flux[i+1/2] = k[i+1/2] * (q[i+1] - q[i]) / dx;
        step q[n+1, i] = q[i] + dt/dx * (flux[i+1/2] - flux[i-1/2]);

        prove stable(d in 0..=1/2);
    }

    /// The same by Crank and Nicolson, so that the matrix changes with each step.
    pub scheme ImplicitTimed {
        field q;
        param k(x, t);
        pde d_t(q) = d_x(k * d_x(q));

        let gain(u)[i] = dt / (2 * dx^2) * (k[n+1/2, i+1/2] * (u[i+1] - u[i]) - k[n+1/2, i-1/2] * (u[i] - u[i-1]));
        step q[n+1, i] - dt / (2 * dx^2) * (k[n+1/2, i+1/2] * (q[n+1, i+1] - q[n+1, i])
            - k[n+1/2, i-1/2] * (q[n+1, i] - q[n+1, i-1])) = q[i] + gain(q)[i];
    }

    /// Peaceman and Rachford's splitting with a conductivity that varies, so that no two lines are equal.
    pub scheme SplitVarying {
        field q;
        param k(x, y);
        pde d_t(q) = d_x(k * d_x(q)) + d_y(k * d_y(q));

        let across(u)[i, j] =
            dt / (2 * dx^2) * (k[i+1/2, j] * (u[i+1, j] - u[i, j]) - k[i-1/2, j] * (u[i, j] - u[i-1, j]));
        let along(u)[i, j] =
            dt / (2 * dy^2) * (k[i, j+1/2] * (u[i, j+1] - u[i, j]) - k[i, j-1/2] * (u[i, j] - u[i, j-1]));
        solve half[i, j]: half[i, j] - across(half)[i, j] = q[i, j] + along(q)[i, j];
        step q[n+1, i, j] - along(q)[n+1, i, j] = half[i, j] + across(half)[i, j];
    }

    /// Third-order upwinding with the three stages of Shu and Osher.
    pub scheme Upwind3 {
        field q;
        param a, b;
        pde d_t(q) + a * d_x(q) + b * d_y(q) = 0;
        number cx = a * dt / dx;
        number cy = b * dt / dy;

        let euler(u)[i, j] = u[i, j] - cx/6 * (2 * u[i+1, j] + 3 * u[i, j] - 6 * u[i-1, j] + u[i-2, j])
            - cy/6 * (2 * u[i, j+1] + 3 * u[i, j] - 6 * u[i, j-1] + u[i, j-2]);
        let first[i, j] = euler(q)[i, j];
        let second[i, j] = 3/4 * q[i, j] + euler(first)[i, j] / 4;
        step q[n+1, i, j] = q[i, j] / 3 + 2/3 * euler(second)[i, j];

        prove stable(cx in 0..=1/2, cy in 0..=1/2);
    }

    /// Gray and Scott's reaction and diffusion.
    pub scheme GrayScott {
        field u, v;
        param du, dv, feed, kill;
        pde d_t(u) = du * (d_xx(u) + d_yy(u)) - u * v^2 + feed * (1 - u);
        pde d_t(v) = dv * (d_xx(v) + d_yy(v)) + u * v^2 - (feed + kill) * v;

        let laplacian(w)[i, j] = (w[i+1, j] - 2 * w[i, j] + w[i-1, j]) / dx^2
            + (w[i, j+1] - 2 * w[i, j] + w[i, j-1]) / dy^2;
        let reaction[i, j] = u[i, j] * v[i, j]^2;
        step u[n+1, i, j] = u[i, j] + dt * (du * laplacian(u)[i, j] - reaction[i, j] + feed * (1 - u[i, j]));
        step v[n+1, i, j] = v[i, j] + dt * (dv * laplacian(v)[i, j] + reaction[i, j] - (feed + kill) * v[i, j]);
    }

    /// Heat with a conductivity in each cell, which is averaged to the faces.
    pub scheme HeatAveraged {
        field q;
        param k(x, y);
        pde d_t(q) = d_x(k * d_x(q)) + d_y(k * d_y(q));
        number mx = k * dt / dx^2;
        number my = k * dt / dy^2;

        let f[i+1/2, j] = (k[i, j] + k[i+1, j]) / 2 * (q[i+1, j] - q[i, j]) / dx;
        let g[i, j+1/2] = (k[i, j] + k[i, j+1]) / 2 * (q[i, j+1] - q[i, j]) / dy;
        step q[n+1, i, j] = q[i, j] + dt/dx * (f[i+1/2, j] - f[i-1/2, j]) + dt/dy * (g[i, j+1/2] - g[i, j-1/2]);

        prove stable(mx in 0..=1/4, my in 0..=1/4);
    }

    /// Gas in a porous medium. Its numbers depend on the field, so each step is checked.
    pub scheme PorousMedium {
        field u;
        pde d_t(u) = d_xx(u^2) + d_yy(u^2);
        number mx = u * dt / dx^2;
        number my = u * dt / dy^2;

        let p[i, j] = u[i, j]^2;
        step u[n+1, i, j] = u[i, j] + dt/dx^2 * (p[i+1, j] - 2 * p[i, j] + p[i-1, j])
            + dt/dy^2 * (p[i, j+1] - 2 * p[i, j] + p[i, j-1]);

        prove stable(mx in 0..=1/8, my in 0..=1/8);
    }

    /// Heat with a source that is a closure of space and time.
    pub scheme HeatSourced {
        field q;
        param k, f(x, y, t);
        pde d_t(q) = k * (d_xx(q) + d_yy(q)) + f;
        number mx = k * dt / dx^2;
        number my = k * dt / dy^2;

        step q[n+1, i, j] = q[i, j] + mx * (q[i+1, j] - 2 * q[i, j] + q[i-1, j])
            + my * (q[i, j+1] - 2 * q[i, j] + q[i, j-1]) + dt * f[i, j];

        prove stable(mx in 0..=1/4, my in 0..=1/4);
    }

    /// Viscous Burgers by centred differences and the classical Runge-Kutta method.
    pub scheme BurgersRk4 {
        field u;
        param nu;
        pde d_t(u) + d_x(u^2 / 2) = nu * d_xx(u);

        let rate(w)[i] = (w[i-1]^2 - w[i+1]^2) / (4 * dx) + nu * (w[i+1] - 2 * w[i] + w[i-1]) / dx^2;
        let first[i] = u[i] + dt/2 * rate(u)[i];
        let second[i] = u[i] + dt/2 * rate(first)[i];
        let third[i] = u[i] + dt * rate(second)[i];
        step u[n+1, i] = u[i] + dt/6 * (rate(u)[i] + 2 * rate(first)[i] + 2 * rate(second)[i] + rate(third)[i]);
    }

    /// Heat with a loss that varies in time, and a source that is written in the coordinates.
    pub scheme HeatDriven {
        field q;
        param k, loss(t);
        pde d_t(q) = k * (d_xx(q) + d_yy(q)) - loss * q + cos(t / 50) * sin(x / 9) * sin(y / 7) / 100;
        number mx = k * dt / dx^2;
        number my = k * dt / dy^2;

        let source[i, j] = cos(t[n] / 50) * sin(x[i, j] / 9) * sin(y[i, j] / 7) / 100;
        step q[n+1, i, j] = q[i, j] + mx * (q[i+1, j] - 2 * q[i, j] + q[i-1, j])
            + my * (q[i, j+1] - 2 * q[i, j] + q[i, j-1]) + dt * (source[i, j] - loss[n] * q[i, j]);
    }
}
