//! Schemes with staggered fields, states, solves and coordinates, in shapes that the catalogue lacks.
#![allow(missing_docs)]

use scheme_runtime::scheme;

scheme! {
    /// Each coordinate and function, and real powers.
    pub scheme Elementary {
        field q;
        param p;
        pde d_t(q) = sin(pi * x) * cos(t) + tanh(y * q) - ln(2 + q^2);
        let size[i, j] = 1 + q[i, j]^2;
        step q[n+1, i, j] = q[i, j] + dt * (sin(pi * x[i+1/2, j]) * cos(t[n+1/2]) + tanh(y[i, j+1] * q[i-1, j])
            - ln(1 + size[i, j+1]) + tan(q[i, j] / 4) + size[i+1, j]^p - size[i, j]^(-5/2) + 2^q[i, j]);
    }

    /// Gravity waves over a varying bed, staggered in space alone.
    pub scheme CGrid {
        field h[i, j], u[i+1/2, j], v[i, j+1/2];
        param g, depth(x, y);
        pde d_t(h) + d_x(depth * u) + d_y(depth * v) = 0;
        pde d_t((u, v)) + g * (d_x(h), d_y(h)) = (0, 0);
        number cx = sqrt(g * depth) * dt / dx;
        number cy = sqrt(g * depth) * dt / dy;
        let across[i+1/2, j] = depth * u[i+1/2, j];
        let along[i, j+1/2] = depth * v[i, j+1/2];
        step h[n+1, i, j] = h[i, j]
            - dt/dx * (across[i+1/2, j] - across[i-1/2, j]) - dt/dy * (along[i, j+1/2] - along[i, j-1/2]);
        step u[n+1, i+1/2, j] = u[i+1/2, j] - g * dt/dx * (h[n+1, i+1, j] - h[n+1, i, j]);
        step v[n+1, i, j+1/2] = v[i, j+1/2] - g * dt/dy * (h[n+1, i, j+1] - h[n+1, i, j]);
        prove conservative;
        prove stable(cx^2 + cy^2 < 1);
    }

    /// A state on the faces: each cell holds a parabola.
    pub scheme CarriedFaces {
        field q;
        state p[i+1/2];
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        let flux[i+1/2] = c * ((1 - c)^2 * p[i+1/2] + c * (3 - 2*c) * q[i] - c * (1 - c) * p[i-1/2]);
        step q[n+1, i] = q[i] - (flux[i+1/2] - flux[i-1/2]);
        step p[n+1, i+1/2] = (1 - c) * (1 - 3*c) * p[i+1/2] + 6*c * (1 - c) * q[i] + c * (3*c - 2) * p[i-1/2];
        prove order(3);
        prove stable(c in 0..=1);
    }

    /// Leapfrog with a filter, whose memory reads the new level.
    pub scheme Filtered {
        field q;
        state before[i];
        param a, nu;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        step q[n+1, i] = before[i] - c * (q[i+1] - q[i-1]);
        step before[n+1, i] = q[i] + nu * (q[n+1, i] - 2 * q[i] + before[i]);
        prove stable(nu = 1/10, c in -0.9..=0.9);
    }

    /// The implicit midpoint rule, with a solve for a pair.
    pub scheme Coupled {
        field p, u;
        param s;
        pde d_t((p, u)) + s * d_x((u, p)) = (0, 0);
        number c = s * dt / dx;
        let change((v, w))[i] = -c/2 * ((w[i+1], v[i+1]) - (w[i-1], v[i-1]));
        solve (a, b)[i]: (a[i], b[i]) = (p[i], u[i]) + change((a, b))[i] / 2;
        step (p[n+1, i], u[n+1, i]) = 2 * (a[i], b[i]) - (p[i], u[i]);
        prove order(2);
        prove stable(c in 0..);
    }

    /// Staggered and implicit.
    pub scheme MidpointYee {
        field e[i], h[i+1/2];
        param s;
        pde d_t((e, h)) = s * d_x((h, e));
        number c = s * dt / dx;
        let mean(u)[i] = c/2 * (u[n+1, i+1/2] - u[n+1, i-1/2] + u[i+1/2] - u[i-1/2]);
        step e[n+1, i] = e[i] + mean(h)[i];
        step h[n+1, i+1/2] = h[i+1/2] + mean(e)[i+1/2];
        prove order(2);
        prove stable(c in 0..);
    }

    /// Second order in time, and implicit.
    pub scheme Newmark {
        field u;
        param s, mass(x);
        pde mass * d_tt(u) = s^2 * d_xx(u);
        number k = s^2 * dt^2 / (mass * dx^2);
        let bend[i] = u[i+1] - 2 * u[i] + u[i-1];
        step u[n+1, i] - 2 * u[i] + u[n-1, i] = k * (bend[n+1, i] + 2 * bend[i] + bend[n-1, i]) / 4;
        prove order(2);
        prove stable(k in 0..);
    }

    /// A solve that ranks can share, with weights that change.
    pub scheme LinesAlongY {
        field q;
        param a, k(y, t);
        pde d_t(q) + a * d_x(q) = d_y(k * d_y(q));
        let flow(u)[i, j+1/2] = k[i, j+1/2] * (u[i, j+1] - u[i, j]) / dy;
        solve mixed[i, j]: mixed[i, j] - dt/dy * (flow(mixed)[i, j+1/2] - flow(mixed)[i, j-1/2]) = q[i, j];
        step q[n+1, i, j] = mixed[i, j] - a * dt/dx * (mixed[i, j] - mixed[i-1, j]);
    }

    /// Crank-Nicolson with centred advection.
    pub scheme Implicit3d {
        field q;
        param a, k(x, z);
        pde d_t(q) + a * d_x(q) = d_x(k * d_x(q)) + d_y(k * d_y(q)) + d_z(k * d_z(q));
        let u[i, j, k] = (q[n+1, i, j, k] + q[i, j, k]) / 2;
        let f[i+1/2, j, k] = k * (u[i+1, j, k] - u[i, j, k]) / dx - a * (u[i+1, j, k] + u[i, j, k]) / 2;
        let g[i, j+1/2, k] = k * (u[i, j+1, k] - u[i, j, k]) / dy;
        let h[i, j, k+1/2] = k * (u[i, j, k+1] - u[i, j, k]) / dz;
        step q[n+1, i, j, k] = q[i, j, k] + dt/dx * (f[i+1/2, j, k] - f[i-1/2, j, k])
            + dt/dy * (g[i, j+1/2, k] - g[i, j-1/2, k]) + dt/dz * (h[i, j, k+1/2] - h[i, j, k-1/2]);
        prove order(2);
    }

    /// Heat in a ball, with shells for cells.
    pub scheme Shells {
        field q;
        param alpha;
        pde d_t(q) = alpha * d_x(x^2 * d_x(q)) / x^2;
        number d = alpha * dt / dx^2;
        let flow[i+1/2] = x^2 * (q[i+1] - q[i]) / dx;
        step q[n+1, i] = q[i] + dt * alpha * (flow[i+1/2] - flow[i-1/2]) / (x[i]^2 * dx);
        prove stable(d in 0..=1/2);
    }

    /// A region that bounds the field, and a step that `positive` sets.
    pub scheme Logistic {
        field q;
        param alpha, rate;
        pde d_t(q) = alpha * d_xx(q) + rate * q * (1 - q);
        number d = alpha * dt / dx^2;
        number r = rate * dt;
        step q[n+1, i] = q[i] + d * (q[i+1] - 2 * q[i] + q[i-1]) + r * q[i] * (1 - q[i]);
        prove stable(d >= 0, r >= 0, 4*d + 3*r <= 2, q in 1/2..=2);
        prove positive(d >= 0, r >= 0, 2*d + r <= 1, q in 0..=2);
    }
}
