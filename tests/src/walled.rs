//! Schemes whose runs depend on their walls, their stages or the sites of their coefficients.
#![allow(missing_docs)]

use scheme_runtime::scheme;

scheme! {
    pub scheme Rk4 {
        field q;
        param k;
        pde d_t(q) = k * d_xx(q);
        number d = k * dt / dx^2;
        let rate(u)[i] = k * (u[i+1] - 2 * u[i] + u[i-1]) / dx^2;
        let k1[i] = rate(q)[i];
        let k2[i] = rate(q + dt/2 * k1)[i];
        let k3[i] = rate(q + dt/2 * k2)[i];
        let k4[i] = rate(q + dt * k3)[i];
        step q[n+1, i] = q[i] + dt/6 * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]);
        prove stable(d in 0..=2/3);
    }

    /// The two-stage methods of second order. The stage is at the time `theta`.
    pub scheme Rk2 {
        field q;
        param a, k, theta;
        pde d_t(q) + a * d_x(q) = k * d_xx(q);
        number c = a * dt / dx;
        number d = k * dt / dx^2;
        let flux(u)[i+1/2] = a * (u[i] + u[i+1]) / 2 - k * (u[i+1] - u[i]) / dx;
        let change(u)[i] = -dt/dx * (flux(u)[i+1/2] - flux(u)[i-1/2]);
        let stage[i] = q[i] + theta * change(q)[i];
        step q[n+1, i] = q[i] + change(q)[i] + (change(stage)[i] - change(q)[i]) / (2 * theta);
        prove stable(d in 0..=1/2, c in -2*d..=2*d);
    }

    /// Third-order upwind faces, with Shu and Osher's three stages.
    pub scheme Rk3 {
        field q;
        param a, beta;
        pde d_t(q) + a * d_x(q) = beta * q;
        number c = a * dt / dx;
        number r = beta * dt;
        let face(u)[i+1/2] = (5 * u[i] + 2 * u[i+1] - u[i-1]) / 6;
        let euler(u)[i] = u[i] - c * (face(u)[i+1/2] - face(u)[i-1/2]) + r * u[i];
        let second[i] = (3 * q[i] + euler(euler(q))[i]) / 4;
        step q[n+1, i] = (q[i] + 2 * euler(second)[i]) / 3;
        assume stable(c in 0..=1, r in -1/4..=0);
    }

    pub scheme Heun2d {
        field q;
        param k;
        pde d_t(q) = k * (d_xx(q) + d_yy(q));
        number mx = k * dt / dx^2;
        number my = k * dt / dy^2;
        let euler(u)[i, j] = u[i, j] + mx * (u[i+1, j] - 2 * u[i, j] + u[i-1, j])
            + my * (u[i, j+1] - 2 * u[i, j] + u[i, j-1]);
        step q[n+1, i, j] = (q[i, j] + euler(euler(q))[i, j]) / 2;
        assume stable(mx in 0..=1/2, my in 0..=1/2 - mx);
    }

    /// Its last phase needs the slopes of all the others.
    pub scheme Rk4Burgers2d {
        field q;
        param k;
        pde d_t(q) + d_x(q^2 / 2) = k * d_yy(q);
        let rate(u)[i, j] = -(u[i, j]^2 - u[i-1, j]^2) / (2 * dx) + k * (u[i, j+1] - 2 * u[i, j] + u[i, j-1]) / dy^2;
        let a[i, j] = q[i, j] + dt/2 * rate(q)[i, j];
        let b[i, j] = q[i, j] + dt/2 * rate(a)[i, j];
        let c[i, j] = q[i, j] + dt * rate(b)[i, j];
        step q[n+1, i, j] = q[i, j] + dt/6 * (rate(q)[i, j] + 2 * rate(a)[i, j] + 2 * rate(b)[i, j] + rate(c)[i, j]);
    }

    /// Only a limiter reads its stage, which has a root.
    pub scheme RootInAStage {
        field q;
        pde d_t(q) = sqrt(q);
        let next[i, j] = q[i, j] + dt * sqrt(q[i, j]);
        step q[n+1, i, j] = q[i, j] + minmod(next[i+1, j] - q[i+1, j], dt * sqrt(abs(q[i, j])));
    }

    pub scheme Midpoint3d {
        field q;
        param k;
        pde d_t(q) = k * (d_xx(q) + d_yy(q) + d_zz(q));
        number d = k * dt * (1/dx^2 + 1/dy^2 + 1/dz^2);
        let laplace(u)[i, j, k] = (u[i+1, j, k] - 2 * u[i, j, k] + u[i-1, j, k]) / dx^2
            + (u[i, j+1, k] - 2 * u[i, j, k] + u[i, j-1, k]) / dy^2
            + (u[i, j, k+1] - 2 * u[i, j, k] + u[i, j, k-1]) / dz^2;
        let half[i, j, k] = q[i, j, k] + dt/2 * k * laplace(q)[i, j, k];
        step q[n+1, i, j, k] = q[i, j, k] + dt * k * laplace(half)[i, j, k];
    }

    /// Its first half stands for the field at no time.
    pub scheme Split {
        field q;
        param k;
        pde d_t(q) = k * (d_xx(q) + d_yy(q));
        number mx = k * dt / dx^2;
        number my = k * dt / dy^2;
        let half[i, j] = q[i, j] + mx * (q[i+1, j] - 2 * q[i, j] + q[i-1, j]);
        step q[n+1, i, j] = half[i, j] + my * (half[i, j+1] - 2 * half[i, j] + half[i, j-1]);
        prove stable(mx in 0..=1/2, my in 0..=1/2);
    }

    /// Diffusion by the trapezoidal rule, and advection at an explicit half step.
    pub scheme Imex {
        field q;
        param a, k, beta;
        pde d_t(q) + a * d_x(q) = k * d_xx(q) + beta * q;
        let rest(u)[i] = k * (u[i+1] - 2 * u[i] + u[i-1]) / dx^2 + beta * u[i];
        let drift(u)[i] = -a * (u[i+1] - u[i-1]) / (2 * dx);
        let half[i] = q[i] + dt/2 * (drift(q)[i] + rest(q)[i]);
        step (q[n+1, i] - q[i]) / dt = drift(half)[i] + (rest(q)[n+1, i] + rest(q)[i]) / 2;
    }

    pub scheme Beam {
        field w;
        param k, load, theta;
        pde d_t(w) = load - k * d_xxxx(w);
        number d = k * dt / dx^4;
        let bend[i] = w[i+2] - 4 * w[i+1] + 6 * w[i] - 4 * w[i-1] + w[i-2];
        step w[n+1, i] = w[i] + dt * load - d * (theta * bend[n+1, i] + (1 - theta) * bend[i]);
        prove stable(theta = 0, d in 0..=1/8);
        prove stable(theta in 1/2..=1, d in 0..);
    }

    pub scheme Plate {
        field w;
        param k;
        pde d_t(w) = -k * (d_xxxx(w) + 2 * d_xxyy(w) + d_yyyy(w));
        number mx = k * dt / dx^4;
        number my = k * dt / dy^4;
        number mxy = k * dt / (dx * dy)^2;
        let laplace(u)[i, j] = (u[i+1, j] - 2 * u[i, j] + u[i-1, j]) / dx^2
            + (u[i, j+1] - 2 * u[i, j] + u[i, j-1]) / dy^2;
        step w[n+1, i, j] = w[i, j] - k * dt * laplace(laplace(w))[i, j];
        assume stable(mx in 0..=1/32, my in 0..=1/32, mxy in 0..=1/32);
    }

    /// Heat and drift in a vessel of varying section, capacity and conductivity.
    pub scheme Vessel {
        field q;
        param a, k(x), capacity(x), area(x);
        pde capacity * d_t(q) + capacity * a * d_x(q) = d_x(area * k * d_x(q)) / area;
        number c = a * dt / dx;
        number d = k * dt / (capacity * dx^2);
        let flow[i+1/2] = area[i+1/2] * (k[i] + k[i+1]) / 2 * (q[i+1] - q[i]);
        step q[n+1, i] = q[i] - c * (q[i] - q[i-1])
            + dt / (capacity[i] * area[i] * dx^2) * (flow[i+1/2] - flow[i-1/2]);
        prove stable(c in 0..=1, d in 0..=(1 - c)/2);
    }

    pub scheme Materials {
        field q;
        param k(x, y), capacity(x, y, t);
        pde capacity * d_t(q) = d_x(k * d_x(q)) + d_y(k * d_y(q));
        number mx = k * dt / (capacity * dx^2);
        number my = k * dt / (capacity * dy^2);
        let fx[i+1/2, j] = (k[i, j] + k[i+1, j]) / 2 * (q[i+1, j] - q[i, j]) / dx^2;
        let fy[i, j+1/2] = (k[i, j] + k[i, j+1]) / 2 * (q[i, j+1] - q[i, j]) / dy^2;
        step q[n+1, i, j] = q[i, j]
            + dt / capacity[i, j] * (fx[i+1/2, j] - fx[i-1/2, j] + fy[i, j+1/2] - fy[i, j-1/2]);
        prove stable(mx in 0..=1/2, my in 0..=1/2 - mx);
    }

    /// A string of varying mass and tension, by the leapfrog of Stoermer and Verlet.
    pub scheme Verlet {
        field u, v;
        param mass(x), tension(x);
        pde d_t(u) = v;
        pde mass * d_t(v) = d_x(tension * d_x(u));
        number c2 = tension / mass * dt^2 / dx^2;
        let pull(w)[i+1/2] = (tension[i] + tension[i+1]) / 2 * (w[i+1] - w[i]) / dx;
        let push(w)[i] = (pull(w)[i+1/2] - pull(w)[i-1/2]) / (mass[i] * dx);
        let moved[i] = u[i] + dt * v[i] + dt^2/2 * push(u)[i];
        step u[n+1, i] = moved[i];
        step v[n+1, i] = v[i] + dt/2 * (push(u)[i] + push(moved)[i]);
        prove stable(c2 in 0..=1);
    }

    pub scheme Pair {
        field u, v;
        param k;
        pde d_t(u) = k * d_xx(u);
        pde d_t(v) = k * d_xx(v);
        number d = k * dt / dx^2;
        let euler(w)[i] = w[i] + d * (w[i+1] - 2 * w[i] + w[i-1]);
        step u[n+1, i] = (u[i] + euler(euler(u))[i]) / 2;
        step v[n+1, i] = (v[i] + euler(euler(v))[i]) / 2;
        prove stable(d in 0..=1/2);
    }

    /// A quantity that a flow carries, and so piles up where the flow converges.
    pub scheme Carried {
        field q;
        param a(x);
        pde d_t(q) + d_x(a * q) = 0;
        number c = a * dt / dx;
        let flux[i+1/2] = max(a[i+1/2], 0) * q[i] + min(a[i+1/2], 0) * q[i+1];
        step q[n+1, i] = q[i] - dt/dx * (flux[i+1/2] - flux[i-1/2]);
        prove stable(c in -1..=1);
    }

    /// Its level is what spreads, so a level surface stays at rest on any bed.
    pub scheme Basin {
        field h;
        param k, bed(x, y), sill(y);
        pde d_t(h) = k * (d_xx(h + bed + sill) + d_yy(h + bed + sill));
        number mx = k * dt / dx^2;
        number my = k * dt / dy^2;
        let level[i, j] = h[i, j] + bed[i, j] + (sill[i, j-1/2] + sill[i, j+1/2] + sill[i, j+3/2] + sill[i, j-3/2]) / 4;
        step h[n+1, i, j] = h[i, j] + mx * (level[i+1, j] - 2 * level[i, j] + level[i-1, j])
            + my * (level[i, j+1] - 2 * level[i, j] + level[i, j-1]);
        prove stable(mx in 0..=1/2, my in 0..=1/2 - mx);
    }

    /// It is stable in a wider region than it is monotone in.
    pub scheme Cautious {
        field q;
        param k;
        pde d_t(q) = k * d_xx(q);
        number d = k * dt / dx^2;
        step q[n+1, i] = q[i] + d * (q[i+1] - 2 * q[i] + q[i-1]);
        prove stable(d in 0..=1/2);
        prove monotone(d in 0..=1/4);
    }

    /// The guard of the next step turns a NaN into zero.
    pub scheme Guarded {
        field h;
        pde d_t(h) = -sqrt(h - 1/2);
        step h[n+1, i] = if h[i] > 0 { h[i] - dt * sqrt(h[i] - 1/2) } else { 0 };
    }

    pub scheme Guarded2d {
        field h;
        pde d_t(h) = -sqrt(h - 1/2);
        step h[n+1, i, j] = if h[i, j] > 0 { h[i, j] - dt * sqrt(h[i, j] - 1/2) * h[i, j+1] / h[i, j+1]^2 } else { 0 };
    }
}
