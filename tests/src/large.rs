//! Schemes with so many values in flight that their loops are split.
#![allow(missing_docs)]

use scheme_runtime::scheme;

scheme! {
    /// It has stages and a function, and only one of its two cases is split.
    pub scheme LimitedStages {
        field u, v, w;
        param a, k(x, y);
        pde d_t(u) + d_x(k * u * v) + d_y(u * v) = 0;
        pde d_t(v) + d_x(k * u^2) + d_y(u^2) = 0;
        pde d_t(w) + d_x(k * u * w) + d_y(u * w) = 0;

        fn flux(s) = s.0 * (s.1, s.0, s.2);
        fn rusanov(l, r) = (flux(l) + flux(r) - sqrt(1 + l.0^2 + r.0^2) * (r - l)) / 2;
        let across(s)[i, j] = minmod(s[i, j] - s[i-1, j], s[i+1, j] - s[i, j]) / 2;
        let along(s)[i, j] = minmod(s[i, j] - s[i, j-1], s[i, j+1] - s[i, j]) / 2;
        let f(s)[i+1/2, j] = k[i+1/2, j] * if a >= 0 {
            rusanov(s[i, j] + across(s)[i, j], s[i+1, j] - across(s)[i+1, j])
        } else {
            rusanov(s[i, j], s[i+1, j])
        };
        let g(s)[i, j+1/2] = if a >= 0 {
            rusanov(s[i, j] + along(s)[i, j], s[i, j+1] - along(s)[i, j+1])
        } else {
            rusanov(s[i, j], s[i, j+1])
        };
        let euler(s)[i, j] = s[i, j] - dt/dx * (f(s)[i+1/2, j] - f(s)[i-1/2, j]) - dt/dy * (g(s)[i, j+1/2] - g(s)[i, j-1/2]);

        let state = (u, v, w);
        let first[i, j] = euler(state)[i, j];
        step state[n+1, i, j] = (state[i, j] + euler(first)[i, j]) / 2;
    }

    /// Its fluxes read both what an earlier part has made and fields that are further off. A limiter is all that reads a root.
    pub scheme WideVolume {
        field u, v, w;
        pde d_t(u) + d_x(u * v) + d_y(u * v) + d_z(u * v) = 0;
        pde d_t(v) + d_x(v^2) + d_y(v^2) + d_z(v^2) = 0;
        pde d_t(w) + d_x(w * v) + d_y(w * v) + d_z(w * v) = 0;

        let state = (u, v, w);
        let speed = sqrt(u);
        let f[i+1/2, j, k] = state[i, j, k] * v[i-1, j, k] + min(speed[i, j, k], speed[i+1, j, k]) * (state[i-1, j, k] - state[i+2, j, k]);
        let g[i, j+1/2, k] = state[i, j, k] * v[i, j-1, k] + min(speed[i, j, k], speed[i, j+1, k]) * (state[i, j, k] - state[i, j+1, k]);
        let h[i, j, k+1/2] = state[i, j, k] * v[i, j, k+2] + min(speed[i, j, k-1], speed[i, j, k]) * (state[i, j, k] - state[i, j, k+1]);
        step state[n+1, i, j, k] = state[i, j, k] - dt/dx * (f[i+1/2, j, k] - f[i-1/2, j, k])
            - dt/dy * (g[i, j+1/2, k] - g[i, j-1/2, k]) - dt/dz * (h[i, j, k+1/2] - h[i, j, k-1/2]);
    }

    /// Shallow water with its vorticity, on a staggered grid.
    pub scheme Vortices {
        field h[i, j], u[i+1/2, j], v[i, j+1/2];
        pde d_t(h) + d_x(h * u) + d_y(h * v) = 0;
        pde d_t(u) + u * d_x(u) + v * d_y(u) + d_x(h) = 0;
        pde d_t(v) + u * d_x(v) + v * d_y(v) + d_y(h) = 0;

        let f[i+1/2, j] = (h[i, j] + h[i+1, j]) / 2 * u[i+1/2, j];
        let g[i, j+1/2] = (h[i, j] + h[i, j+1]) / 2 * v[i, j+1/2];
        let head[i, j] = h[i, j] + (u[i-1/2, j]^2 + u[i+1/2, j]^2 + v[i, j-1/2]^2 + v[i, j+1/2]^2) / 4;
        let spin[i+1/2, j+1/2] = 4 * ((v[i+1, j+1/2] - v[i, j+1/2]) / dx - (u[i+1/2, j+1] - u[i+1/2, j]) / dy)
            / (h[i, j] + h[i+1, j] + h[i, j+1] + h[i+1, j+1]);
        let east[i+1/2, j+1/2] = spin[i+1/2, j+1/2] * (f[i+1/2, j] + f[i+1/2, j+1]) / 2;
        let north[i+1/2, j+1/2] = spin[i+1/2, j+1/2] * (g[i, j+1/2] + g[i+1, j+1/2]) / 2;
        step h[n+1, i, j] = h[i, j] - dt/dx * (f[i+1/2, j] - f[i-1/2, j]) - dt/dy * (g[i, j+1/2] - g[i, j-1/2]);
        step u[n+1, i+1/2, j] = u[i+1/2, j] + dt/2 * (north[i+1/2, j-1/2] + north[i+1/2, j+1/2]) - dt/dx * (head[i+1, j] - head[i, j]);
        step v[n+1, i, j+1/2] = v[i, j+1/2] - dt/2 * (east[i-1/2, j+1/2] + east[i+1/2, j+1/2]) - dt/dy * (head[i, j+1] - head[i, j]);
    }
}
