// Systems of conservation laws.
scheme! {
    scheme Gas {
        field rho, m, e;
        param gamma;
        fn pressure((rho, m, e)) = (gamma - 1) * (e - m^2 / (2 * rho));
        fn flux(w) = (w.1, w.1^2 / w.0 + pressure(w), (w.2 + pressure(w)) * w.1 / w.0);
        fn speed(w) = abs(w.1 / w.0) + sqrt(gamma * pressure(w) / w.0);
        pde d_t((rho, m, e)) + d_x(flux((rho, m, e))) = (0, 0, 0);
        number c = speed((rho, m, e)) * dt / dx;
        let u[i] = (rho[i], m[i], e[i]);
        step u[n+1, i] = (u[i-1] + u[i+1]) / 2 - dt / (2 * dx) * (flux(u[i+1]) - flux(u[i-1]));
        prove stable(c in 0..=1, gamma = 7/5); // true
        prove stable(c in 0..=1.01, gamma = 7/5); // false
        prove positive(c in 0..=1, gamma = 5/3, of = rho); // true
        prove positive(c in 0..=1, gamma = 5/3, of = e); // true
        prove positive(c in 0..=11/10, gamma = 5/3, of = rho); // false
    }

    scheme GasRusanov: Gas {
        let f[i+1/2] = (flux(u[i]) + flux(u[i+1]) - max(speed(u[i]), speed(u[i+1])) * (u[i+1] - u[i])) / 2;
        step u[n+1, i] = u[i] - dt/dx * (f[i+1/2] - f[i-1/2]);
        prove stable(c in 0..=1, gamma = 7/5); // true
        prove positive(c in 0..=1, gamma = 7/5, of = rho); // true
        prove positive(c in 0..=11/10, gamma = 7/5, of = rho); // false
    }

    scheme GasRichtmyer: Gas {
        let half[i+1/2] = (u[i] + u[i+1]) / 2 - dt / (2 * dx) * (flux(u[i+1]) - flux(u[i]));
        step u[n+1, i] = u[i] - dt/dx * (flux(half[i+1/2]) - flux(half[i-1/2]));
        prove order(2); // true
        prove stable(c in 0..=1, gamma = 7/5); // true
        prove positive(c in 0..=1, gamma = 7/5, of = rho); // false
    }

    scheme Water {
        field h, m;
        param g;
        fn flux((h, m)) = (m, m^2 / h + g * h^2 / 2);
        fn speed((h, m)) = abs(m / h) + sqrt(g * h);
        pde d_t((h, m)) + d_x(flux((h, m))) = (0, 0);
        number c = speed((h, m)) * dt / dx;
        let u[i] = (h[i], m[i]);
        let f[i+1/2] = (flux(u[i]) + flux(u[i+1]) - max(speed(u[i]), speed(u[i+1])) * (u[i+1] - u[i])) / 2;
        step u[n+1, i] = u[i] - dt/dx * (f[i+1/2] - f[i-1/2]);
        prove stable(c in 0..=1.01); // false
        prove positive(c in 0..=21/20, of = h); // false
    }

    scheme WaterHll: Water {
        fn slow(l, r) = min(0, l.1 / l.0 - sqrt(g * l.0), r.1 / r.0 - sqrt(g * r.0));
        fn fast(l, r) = max(0, l.1 / l.0 + sqrt(g * l.0), r.1 / r.0 + sqrt(g * r.0));
        fn hll(l, r, a, b) = (b * flux(l) - a * flux(r) + a * b * (r - l)) / (b - a);
        let f[i+1/2] = hll(u[i], u[i+1], slow(u[i], u[i+1]), fast(u[i], u[i+1]));
        prove stable(c in 0..=1); // true
    }
}

// A bed that may be dry. The discharge there is anything, so it must not be the flux of the depth.
scheme! {
    scheme DryBed {
        field h, m;
        param g;
        pde d_t((h, m)) + d_x((m, m^2 / h + g * h^2 / 2)) = 0;
        let u[i] = if h[i] > 0 { m[i] / h[i] } else { 0 };
        let speed[i] = abs(u[i]) + sqrt(g * h[i]);
        number c = speed * dt / dx;
        let q[i] = (h[i], m[i]);
        let f[i] = u[i] * q[i] + (0, g * h[i]^2 / 2);
        let flux[i+1/2] = (f[i] + f[i+1] - max(speed[i], speed[i+1]) * (q[i+1] - q[i])) / 2;
        step q[n+1, i] = q[i] - dt/dx * (flux[i+1/2] - flux[i-1/2]);
        prove positive(c in 0..=1, of = h); // true
        prove positive(c in 0..=1.01, of = h); // false
    }

    scheme LeakingBed: DryBed {
        let f[i] = (m[i], m[i] * u[i] + g * h[i]^2 / 2);
        prove positive(c in 0..=1/2, of = h); // false
    }
}
