//! Schemes with slow parts that are the same at every step, and so are computed once.
#![allow(missing_docs)]

use scheme_runtime::scheme;

scheme! {
    /// Its divisor holds the step. Of its two waves only the one that stands still is steady.
    pub scheme Damped {
        field u;
        param s, loss(x);
        pde d_tt(u) + exp(loss) * d_t(u) = s^2 * d_xx(u) + cos(t) * sin(s * x) + sin(x - t);
        step u[n+1, i] - 2 * u[i] + u[n-1, i] + dt/2 * exp(loss[i]) * (u[n+1, i] - u[n-1, i])
            = dt^2 * (s^2 * (u[i+1] - 2 * u[i] + u[i-1]) / dx^2 + cos(t[n]) * sin(s * x[i]) + sin(x[i] - t[n]));
    }

    /// It has stages, and means on faces whose cells lie to one side. One function of `heat` is read in cells and on faces.
    pub scheme Layered {
        field q;
        param k(x, y), heat(y);
        pde sqrt(heat) * d_t(q) = d_x(k * d_x(q)) + d_y(k * d_y(q));
        fn mean(a, b) = exp((ln(a) + ln(b)) / 2);
        let f(u)[i+1/2, j] = mean(k[i, j], k[i+1, j]) * (u[i+1, j] - u[i, j]) / dx;
        let g(u)[i, j+1/2] = mean(k[i, j-1], k[i, j+2]) * tanh(heat[i, j+1/2]) * (u[i, j+1] - u[i, j]) / dy;
        let euler(u)[i, j] = u[i, j] + dt * u[i, j] * tanh(heat[i, j])
            + dt * ((f(u)[i+1/2, j] - f(u)[i-1/2, j]) / dx + (g(u)[i, j+1/2] - g(u)[i, j-1/2]) / dy) / sqrt(heat[i, j]);
        let first[i, j] = euler(q)[i, j];
        step q[n+1, i, j] = (q[i, j] + euler(first)[i, j]) / 2;
    }

    /// It is linear and has a claim, so its step is tried on a copy.
    pub scheme Capacity {
        field q;
        param mass(x);
        pde mass * d_t(q) = d_xx(q);
        number d = dt / (mass * dx^2);
        step q[n+1, i] = q[i] + d * (q[i+1] - 2 * q[i] + q[i-1]);
        prove stable(d in 0..=1/2);
    }

    /// Its default step changes with the field.
    pub scheme Porous {
        field q;
        param pores(x);
        pde pores * d_t(q) + d_x(q^2 / 2) = 0;
        number c = q * dt / (pores * dx);
        step q[n+1, i] = q[i] - dt / (2 * pores[i] * dx) * (q[i]^2 - q[i-1]^2);
        assume stable(c in 0..=1);
    }

    /// It has one level, so its step may change.
    pub scheme Absorbed {
        field q;
        param loss(x);
        pde d_t(q) = -exp(loss) * q;
        step q[n+1, i] = q[i] / (1 + dt * exp(loss[i]));
    }

    /// Only a limiter reads its root.
    pub scheme Capped {
        field q;
        param cap(x);
        pde d_t(q) = min(sqrt(cap), q);
        step q[n+1, i] = q[i] + dt * min(sqrt(cap[i]), q[i]);
    }
}
