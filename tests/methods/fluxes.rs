// Nonlinear fluxes and limiters.
scheme! {
    scheme Rusanov {
        field u;
        fn f(v) = v^2 / 2;
        pde d_t(u) + d_x(f(u)) = 0;
        number c = u * dt / dx;
        fn between(l, r) = (f(l) + f(r) - max(abs(l), abs(r)) * (r - l)) / 2;
        let flux[i+1/2] = between(u[i], u[i+1]);
        step u[n+1, i] = u[i] - dt/dx * (flux[i+1/2] - flux[i-1/2]);
        prove tvd(c in -1..=1); // true
        prove tvd(c in -21/20..=21/20); // false
        prove monotone(c in -0.36..=0.36); // false
    }

    scheme Central: Rusanov {
        let slope[i] = minmod(u[i] - u[i-1], u[i+1] - u[i]);
        let flux[i+1/2] = between(u[i] + slope[i] / 2, u[i+1] - slope[i+1] / 2);
        prove order(time = 1, space = 2); // true
        prove tvd(c in -1/2..=1/2); // true
        prove tvd(c in -3/4..=3/4); // false
    }

    // With no entropy fix it is TVD and not monotone.
    scheme MurmanRoe: Rusanov {
        fn between(l, r) = if l + r >= 0 { f(l) } else { f(r) };
        prove tvd(c in -1..=1); // true
        prove monotone(c in 0..=1); // true
        prove monotone(c in -1/2..=1/2); // false
    }

    scheme GodunovByCases: Rusanov {
        number c = abs(u) * dt / dx;
        fn fan(l, r) = if l > 0 { f(l) } else if r < 0 { f(r) } else { 0 };
        fn between(l, r) = if l > r { max(f(l), f(r)) } else { fan(l, r) };
        prove monotone(c in 0..=1); // true
        prove tvd(c in 0..=1); // true
        prove monotone(c in 0..=21/20); // false
    }

    // No derivative is negative on either branch, but it jumps between them.
    scheme Jumping: Rusanov {
        step u[n+1, i] = if u[i-1] > 0 { u[i] - dt/dx } else { u[i] };
        prove monotone(c in -1..=1); // false
    }

    scheme Traffic {
        field rho;
        param v;
        fn flow(r) = r * (1 - r);
        pde d_t(rho) + v * d_x(flow(rho)) = 0;
        number c = v * dt / dx;
        let passed[i+1/2] = min(flow(min(rho[i], 1/2)), flow(max(rho[i+1], 1/2)));
        step rho[n+1, i] = rho[i] - c * (passed[i+1/2] - passed[i-1/2]);
        prove tvd(c in 0..=1, rho in 0..=1); // true
        prove monotone(c in 0..=1, rho in 0..=21/20); // false
        prove tvd(c in 0..=11/10, rho in 0..=1); // false
    }

    // The largest slope of the flux is 2.
    scheme BuckleyLeverett {
        field s;
        param v;
        fn share(s) = s^2 / (s^2 + (1 - s)^2);
        pde d_t(s) + v * d_x(share(s)) = 0;
        number c = v * dt / dx;
        step s[n+1, i] = s[i] - c * (share(s[i]) - share(s[i-1]));
        prove monotone(c in 0..=1/2, s in 0..=1); // true
        prove tvd(c in 0..=1/2, s in 0..=1); // true
        prove monotone(c in 0..=0.52, s in 0..=1); // false
    }

    scheme Ultimate {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        fn limited(l, r) = minmod(c * (1 - c) * ((1 + c) * l + (2 - c) * r) / 6, (1 - c) * l, c * r);
        let flux[i+1/2] = c * q[i] + limited(q[i] - q[i-1], q[i+1] - q[i]);
        step q[n+1, i] = q[i] - (flux[i+1/2] - flux[i-1/2]);
        prove tvd(c in 0..=1); // true
    }

    scheme PastUltimate: Ultimate {
        fn limited(l, r) = minmod(c * (1 - c) * ((1 + c) * l + (2 - c) * r) / 6, 21/20 * (1 - c) * l, c * r);
        prove tvd(c in 0..=1); // false
    }

    scheme VanAlbada: Ultimate {
        fn limiter(l, r) = if l * r > 0 { l * r * (l + r) / (l^2 + r^2) } else { 0 };
        fn limited(l, r) = c * (1 - c) / 2 * limiter(l, r);
        prove tvd(c in 0..=1); // true
    }

    scheme Porous {
        field q;
        param kappa;
        pde d_t(q) = kappa * d_xx(q^(5/2));
        number d = 5/2 * kappa * q^(3/2) * dt / dx^2;
        let p[i] = kappa * q[i]^(5/2);
        step q[n+1, i] = q[i] + dt * (p[i+1] - 2 * p[i] + p[i-1]) / dx^2;
        prove stable(d in 0..=1/2); // true
        prove monotone(d in 0..=1/2); // true
        prove monotone(d in 0..=0.51); // false
    }

    // The region is two intervals of `q`, and between them the step falls.
    scheme Gap {
        field q;
        param k;
        pde d_t(q) = k * (q^3 - 3 * q);
        number r = k * dt;
        number size = k * q^2 * dt;
        step q[n+1, i] = q[i] + r * (q[i]^3 - 3 * q[i]);
        prove monotone(r = 1, size in 1..=4); // false
    }

    scheme Front {
        field phi;
        param speed;
        pde d_t(phi) + speed * sqrt(d_x(phi)^2 + d_y(phi)^2) = 0;
        number cx = speed * dt / dx;
        number cy = speed * dt / dy;
        fn upwind(behind, ahead) = max(behind, 0)^2 + min(ahead, 0)^2;
        let across[i, j] = upwind((phi[i, j] - phi[i-1, j]) / dx, (phi[i+1, j] - phi[i, j]) / dx);
        let along[i, j] = upwind((phi[i, j] - phi[i, j-1]) / dy, (phi[i, j+1] - phi[i, j]) / dy);
        step phi[n+1, i, j] = phi[i, j] - dt * speed * sqrt(across[i, j] + along[i, j]);
        prove monotone(cx >= 0, cy >= 0, cx^2 + cy^2 <= 1/2); // true
        prove monotone(cx >= 0, cy >= 0, cx^2 + cy^2 <= 0.53); // false
    }
}
