//! Schemes that reach the corners of the language. Most are of no numerical use.
#![allow(missing_docs)]

use scheme_runtime::scheme;

scheme! {
    pub scheme Forced {
        field q;
        param lambda, alpha(x), beta, f(x, t);
        pde d_t(q) + lambda * d_x(q) = d_x(alpha * d_x(q)) + beta * q + f;
        number c = lambda * dt / dx;
        number d = alpha * dt / dx^2;
        number r = beta * dt;
        let rate(u)[i] = -lambda * (u[i+1] - u[i-1]) / (2 * dx) + beta * u[i]
            + (alpha[i+1/2] * (u[i+1] - u[i]) - alpha[i-1/2] * (u[i] - u[i-1])) / dx^2;
        let half[i] = q[i] + dt/2 * (rate(q)[i] + f[i]);
        step q[n+1, i] = q[i] + dt * (rate(half)[i] + f[n+1/2, i]);
        prove order(2);
        prove stable(d in 0..=1/4, c in -d..=d, r in -1/2..=0);
    }

    pub scheme Steady {
        field q;
        param a, k(x);
        pde d_t(q) + a * d_x(q) = d_x(k * d_x(q));
        number c = a * dt / dx;
        number d = k * dt / dx^2;
        let flux[i+1/2] = a * q[i] - k[i+1/2] * (q[i+1] - q[i]) / dx;
        step q[n+1, i] = q[i] - dt/dx * (flux[i+1/2] - flux[i-1/2]);
        prove conservative;
        prove stable(c in 0..=1, d in 0..=(1 - c)/2);
    }

    pub scheme Switches {
        field θ;
        param κ;
        pde d_t(θ) = κ * θ;
        fn guarded(a, b) = if a * b > 0 { 2 * a * b / (a + b) } else { 0 };
        fn root(a) = if a >= 0 { sqrt(a) } else { -sqrt(-a) };
        let jump[i+1/2] = θ[i+1] - θ[i];
        let odd[i] = if jump[i+1/2] < 0 && jump[i-1/2] <= 0 || κ == 0 { 1 } else if κ != 2 { 3/2 } else { 0.1 };
        step θ[n+1, i] = θ[i] + dt * (guarded(jump[i-1/2], jump[i+1/2]) + root(jump[i+1/2]) * sign(jump[i-3/2])
            + exp(-κ * abs(θ[i+2])) * odd[i] - max(κ, 0)^2/2 + (1 + θ[i]^2)^-2 + min(θ[i-1], 1e-1));
    }

    pub scheme AdamsBashforth {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        let f[i] = -c * (q[i-2] - 8 * q[i-1] + 8 * q[i+1] - q[i+2]) / 12;
        step q[n+1, i] = q[i] + (23 * f[i] - 16 * f[n-1, i] + 5 * f[n-2, i]) / 12;
        prove order(time = 3, space = 4);
        assume stable(c in -1/2..=1/2);
    }

    /// The second step reads the first one's new level.
    pub scheme Staggered {
        field p, u;
        param s;
        pde d_t(p) + s * d_x(u) = 0;
        pde d_t(u) + s * d_x(p) = 0;
        number c = s * dt / dx;
        step u[n+1, i] = u[i] - c * (p[i+1] - p[i]);
        step p[n+1, i] = p[i] - c * (u[n+1, i] - u[n+1, i-1]);
        prove stable(c in -1..=1);
    }

    pub scheme ImplicitWaves {
        field p, u;
        param s;
        pde d_t(p) + s * d_x(u) = 0;
        pde d_t(u) + s * d_x(p) = 0;
        number c = s * dt / dx;
        let mean(v)[i] = (v[n+1, i+1] - v[n+1, i-1] + v[i+1] - v[i-1]) / 4;
        step p[n+1, i] = p[i] - c * mean(u)[i];
        step u[n+1, i] = u[i] - c * mean(p)[i];
        prove order(2);
        prove stable(c in 0..);
    }

    pub scheme Bdf2 {
        field q;
        param k(x, t);
        pde d_t(q) = k * d_xx(q);
        number d = k * dt / dx^2;
        let wide[i] = (-q[i-2] + 16 * q[i-1] - 30 * q[i] + 16 * q[i+1] - q[i+2]) / (12 * dx^2);
        step (3 * q[n+1, i] - 4 * q[i] + q[n-1, i]) / (2 * dt) = k[n+1, i] * wide[n+1, i];
        prove order(time = 2, space = 4);
        prove stable(d in 0..);
    }

    pub scheme Lagged {
        field q;
        pde d_t(q) = d_x(q * d_x(q));
        number d = q * dt / dx^2;
        let flux[i+1/2] = (q[i] + q[i+1]) / 2 * (q[n+1, i+1] - q[n+1, i]) / dx;
        step q[n+1, i] = q[i] + dt * (flux[i+1/2] - flux[i-1/2]) / dx;
        prove order(1);
        prove conservative;
        prove stable(d in 0..);
    }

    /// A cross derivative, a coefficient, and nonlinear fluxes along both axes.
    pub scheme Mixed2d {
        field q, v;
        param a, k(x, y), g(y);
        pde d_t(q) + d_x(a * q^2 / 2) + d_y(q * v) = k * d_xy(q);
        pde d_t(v) = g * q;
        let fx[i+1/2, j] = a * (q[i, j] + minmod(q[i, j] - q[i-1, j], q[i+1, j] - q[i, j]) / 2)^2 / 2;
        let fy[i, j+1/2] = q[i, j] * (v[i, j] + v[i, j+1]) / 2;
        let cross[i+1/2, j+1/2] = q[i+1, j+1] - q[i+1, j] - q[i, j+1] + q[i, j];
        step q[n+1, i, j] = q[i, j] - dt/dx * (fx[i+1/2, j] - fx[i-1/2, j]) - dt/dy * (fy[i, j+1/2] - fy[i, j-1/2])
            + dt / (2 * dx * dy) * (k[i+1/2, j+1/2] * cross[i+1/2, j+1/2] + k[i-1/2, j-1/2] * cross[i-1/2, j-1/2]);
        step v[n+1, i, j] = v[i, j] + dt * g[i, j] * q[i, j];
        prove order(1);
    }

    /// Two stages, in three dimensions, with a number that depends on the field.
    pub scheme Porous3d {
        field q;
        param k(z, x);
        pde d_t(q) = k * (d_xx(q^2) + d_yy(q^2) + d_zz(q^2));
        number d = k * q * dt / dx^2;
        let square(u)[i, j, k] = u[i, j, k]^2;
        let laplace(u)[i, j, k] = (u[i+1, j, k] - 2 * u[i, j, k] + u[i-1, j, k]) / dx^2
            + (u[i, j+1, k] - 2 * u[i, j, k] + u[i, j-1, k]) / dy^2
            + (u[i, j, k+1] - 2 * u[i, j, k] + u[i, j, k-1]) / dz^2;
        let half[i, j, k] = q[i, j, k] + dt/2 * k[i, j, k] * laplace(square(q))[i, j, k];
        step q[n+1, i, j, k] = q[i, j, k] + dt * k[i, j, k] * laplace(square(half))[i, j, k];
        assume monotone(d in 0..=1/1000);
    }

    pub scheme Leapfrog2d {
        field q;
        param a, b;
        pde d_t(q) + a * d_x(q) + b * d_y(q) = 0;
        number cx = a * dt / dx;
        number cy = b * dt / dy;
        step q[n+1, i, j] = q[n-1, i, j] - cx * (q[i+1, j] - q[i-1, j]) - cy * (q[i, j+1] - q[i, j-1]);
        prove order(2);
        assume stable(cx in -2/5..=2/5, cy in -2/5..=2/5);
    }

    /// No neighbours at all.
    pub scheme Decay {
        field q;
        param beta;
        pde d_t(q) = beta * q;
        number r = beta * dt;
        step q[n+1, i] = exp(r) * q[i];
        prove order(4);
        prove stable(r in -1..=0);
    }

    /// Its update is NaN where a value is negative, and `min` must not hide that.
    pub scheme Hidden {
        field q;
        pde d_t(q) = -1;
        step q[n+1, i] = q[i] - dt + min(0, sqrt(q[i]));
    }

    /// Functions that ignore an axis, inside values that are carried along it.
    pub scheme Gusty {
        field q;
        param a(t);
        pde d_t(q) = d_xx(exp(a * q));
        let push[i] = exp(a * q[i]);
        step q[n+1, i] = q[i] + dt * (push[i+1] - 2 * push[i] + push[i-1]);
    }

    pub scheme Striped {
        field q;
        param a(x), b(y);
        pde d_t(q) = d_xx(q / (a + b)) + d_yy(q / (a + b));
        let push[i, j] = q[i, j] / (a[i, j] + b[i, j+1/2]);
        step q[n+1, i, j] = q[i, j] + dt * (push[i+1, j] + push[i-1, j] + push[i, j+2] + push[i, j-1] - 4 * push[i, j]);
    }

    pub scheme Steep {
        field q;
        param k;
        pde d_t(q) = k * d_xx(q);
        let jump[i] = q[i+1] - q[i];
        number d = k * dt / dx^2;
        number rise = jump / q;
        step q[n+1, i] = q[i] + d * (q[i+1] - 2 * q[i] + q[i-1]);
        prove monotone(rise in -1..=1, d in 0..=1/4 - rise/4);
    }
}
