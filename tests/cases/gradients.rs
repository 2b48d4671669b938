// Weights that are differences of a coefficient. Freezing its values would make them zero.
scheme! {
    // The speed is the slope of k, and c is its Courant number.
    scheme Drift {
        field q; param k(x); pde d_t(q) + d_x(k) * d_x(q) = 0;
        let u[i] = (k[i+1/2] - k[i-1/2]) * dt / dx^2; number c = u;
        step q[n+1, i] = q[i] - dt / dx^2 * (k[i+1/2] * (q[i] - q[i-1]) - k[i-1/2] * (q[i] - q[i-1]));
        prove stable(c in 0..=1); // true
        prove stable(c in 0..=1.01); // false, and undecided
    }
    // Upwind fluxes in a cellular flow. No speed is larger than a.
    scheme Cellular {
        field q; param a;
        pde d_t(q) + a * sin(x) * cos(y) * d_x(q) - a * cos(x) * sin(y) * d_y(q) = 0;
        number cx = a * dt / dx; number cy = a * dt / dy;
        let psi[i+1/2, j+1/2] = a * sin(x[i+1/2, j+1/2]) * sin(y[i+1/2, j+1/2]);
        let u[i+1/2, j] = (psi[i+1/2, j+1/2] - psi[i+1/2, j-1/2]) / dy;
        let v[i, j+1/2] = -(psi[i+1/2, j+1/2] - psi[i-1/2, j+1/2]) / dx;
        let f[i+1/2, j] = max(u[i+1/2, j], 0) * q[i, j] + min(u[i+1/2, j], 0) * q[i+1, j];
        let g[i, j+1/2] = max(v[i, j+1/2], 0) * q[i, j] + min(v[i, j+1/2], 0) * q[i, j+1];
        step q[n+1, i, j] = q[i, j] - dt / dx * (f[i+1/2, j] - f[i-1/2, j]) - dt / dy * (g[i, j+1/2] - g[i, j-1/2]);
        prove stable(cx in 0..=1/2, cy in 0..=1/2); // true
        prove conservative; // true
    }
    // Lax-Wendroff with the mean speed over a step.
    scheme Tide {
        field q; param a; pde d_t(q) + a * cos(t) * d_x(q) = 0; number c = a * dt / dx;
        let u[i] = (sin(t[n+1]) - sin(t[n])) / dt * c;
        step q[n+1, i] = q[i] - u[i] * (q[i+1] - q[i-1]) / 2 + u[i]^2 * (q[i+1] - 2 * q[i] + q[i-1]) / 2;
        prove stable(c in 0..=1); // true
        prove stable(c in 0..=2); // false
    }
    // A number that holds the stream function itself does not bound its differences.
    scheme Stream {
        field q; param a, nu, psi(x, y);
        pde d_t(q) + d_y(psi) * d_x(q) - d_x(psi) * d_y(q) = nu * d_xx(q);
        number c = psi * dt / (dx * dy); number d = nu * dt / dx^2;
        let u[i+1/2, j] = (psi[i+1/2, j+1/2] - psi[i+1/2, j-1/2]) / dy;
        let f[i+1/2, j] = max(u[i+1/2, j], 0) * q[i, j] + min(u[i+1/2, j], 0) * q[i+1, j] - nu * (q[i+1, j] - q[i, j]) / dx;
        step q[n+1, i, j] = q[i, j] - dt / dx * (f[i+1/2, j] - f[i-1/2, j]);
        prove stable(c in 0..=100, d in 0..=1/2); // false, and undecided
        prove stable(d in 0..=1/2); // false, and undecided
    }
    // Nothing bounds the speed, and with no parameter the diffusion number fixes dt.
    scheme Unit {
        field q; param psi(x);
        pde d_t(q) + d_x(psi) * d_x(q) = d_xx(q) / 100; number d = dt / dx^2 / 100;
        step q[n+1, i] = q[i] - dt / dx^2 * (psi[i+1/2] - psi[i-1/2]) * (q[i+1] - q[i-1]) / 2 + d * (q[i+1] - 2 * q[i] + q[i-1]);
        prove stable(d in 0..=1/2); // false, and undecided
    }
    // Every k that is not constant takes the first branch.
    scheme Switch {
        field q; param k(x), beta; pde d_t(q) = beta * q; number r = beta * dt;
        step q[n+1, i] = if (k[i+1] - k[i])^2 > 0 { (1 + r) * q[i] } else { 0 };
        prove stable(r in 0..=1/2); // false, and undecided
        prove stable(r in -1..=0); // true
    }
    // On any real grid the weight is near 1, and the step is downwind.
    scheme Sensor {
        field q; param a, tol, k(x); pde d_t(q) + a * d_x(q) = 0; number c = a * dt / dx;
        fn blend(w, l, u, r) = u - c * (w * (r - u) + (1 - w) * (u - l));
        let jump[i] = abs(k[i+1] - k[i]);
        step q[n+1, i] = blend(jump[i] / (jump[i] + 1e-10), q[i-1], q[i], q[i+1]);
        prove stable(c in 0..=1); // false, and undecided
    }
    // Where the tolerance is zero, only the frozen step is undefined.
    scheme Sharp: Sensor {
        step q[n+1, i] = blend(if tol == 0 { jump[i] / (jump[i] + tol) } else { 0 }, q[i-1], q[i], q[i+1]);
        prove stable(c in 0..=1, tol in 0..=1); // false, and undecided
    }
    // A reaction that is the slope of k, with no number to bound it.
    scheme Sink {
        field q; param a, k(x); pde d_t(q) + a * d_x(q) = -d_x(k) * q; number c = a * dt / dx;
        let rate[i] = (k[i+1/2] - k[i-1/2]) * dt / dx;
        number r = rate;
        step q[n+1, i] = q[i] - c * (q[i] - q[i-1]) - dt / dx * (k[i+1/2] * q[i] - k[i-1/2] * q[i]);
        prove stable(c in 0..=1/2); // false, and undecided
        prove stable(c in 0..=1/2, r in 0..=1); // true
    }
    // A bed only couples the fields, by terms of order dt.
    scheme Bed {
        field h, u; param g, b(x); pde d_t(h) + h * d_x(u) = 0; pde d_t(u) + g * d_x(h) = -g * h * d_x(b);
        number w = g * h * dt^2 / dx^2;
        step h[n+1, i] = (h[i+1] + h[i-1]) / 2 - dt / dx * h[i] * (u[i+1] - u[i-1]) / 2;
        step u[n+1, i] = (u[i+1] + u[i-1]) / 2 - dt / dx * (g * (h[i+1] - h[i-1]) + h[i] * g * (b[i+1] - b[i-1])) / 2;
        prove stable(w in 0..=1); // true
    }
}
