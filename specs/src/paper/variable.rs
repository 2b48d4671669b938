//! `q_t + lambda q_x = (alpha(x, t) q_x)_x + beta q`: the paper's main theorem.

use scheme_runtime::scheme;

scheme! {
    /// ADER with a diffusion coefficient that varies in space and time.
    pub scheme AderVariable {
        field q;
        param lambda, alpha(x, t), beta;
        pde d_t(q) + lambda * d_x(q) = d_x(alpha * d_x(q)) + beta * q;

        number c = lambda * dt / dx;
        number d = alpha * dt / dx^2;
        number r = beta * dt;

        let slope[i] = (q[i+1] - q[i-1]) / (2 * dx);
        let diffusion(a, u)[i] = (a[i+1/2] * (u[i+1] - u[i]) - a[i-1/2] * (u[i] - u[i-1])) / dx^2;
        let upwind(u)[i+1/2] = if lambda >= 0 { u[i] } else { u[i+1] };
        let alpha_rate[i] = (alpha[n, i] - alpha[n-1, i]) / dt;
        let alpha_half[i+1/2] = alpha[i+1/2] + dt/2 * (alpha_rate[i] + alpha_rate[i+1]) / 2;

        fn rate(value, gradient, viscous) = -lambda * gradient + viscous + beta * value;

        let viscous[i] = diffusion(alpha, q)[i];
        let state[i+1/2] = if lambda >= 0 { q[i] + dx/2 * slope[i] } else { q[i+1] - dx/2 * slope[i+1] };
        let flux[i+1/2] = lambda
            * (state[i+1/2] + dt/2 * rate(state[i+1/2], upwind(slope)[i+1/2], upwind(viscous)[i+1/2]));
        let half[i] = q[i] + dt/2 * rate(q[i], slope[i], viscous[i]);

        step q[n+1, i] = q[i] - dt/dx * (flux[i+1/2] - flux[i-1/2])
            + dt * diffusion(alpha_half, half)[i] + dt * beta * half[i];

        prove order(2);
        prove stable(c in -1..=1, d in 0..=1/4, r in -1/2..=0);
    }

    /// MUSCL-Hancock with the same coefficient.
    pub scheme MusclHancockVariable: AderVariable {
        fn f(u) = lambda * u;
        let diffusion(a, u)[i] = (a[i+1/2] * (u[i+1] - u[i]) - a[i-1/2] * (u[i] - u[i-1])) / dx^2;
        let change[i] = alpha[n, i] - alpha[n-1, i];
        let alpha_half[i+1/2] = alpha[i+1/2] + (change[i] + change[i+1]) / 4;

        let left[i] = q[i] - (q[i+1] - q[i-1]) / 4;
        let right[i] = q[i] + (q[i+1] - q[i-1]) / 4;
        let evolved(u)[i] = u[i]
            - dt/2 * ((f(right[i]) - f(left[i])) / dx - diffusion(alpha, q)[i] - beta * u[i]);
        let flux[i+1/2] = if lambda >= 0 { f(evolved(right)[i]) } else { f(evolved(left)[i+1]) };
        let half[i] = evolved(q)[i];

        step q[n+1, i] = q[i] - dt/dx * (flux[i+1/2] - flux[i-1/2])
            + dt * diffusion(alpha_half, half)[i] + dt * beta * half[i];

        prove order(2);
        prove stable(c in -1..=1, d in 0..=1/4, r in -1/2..=0);
    }

    /// The paper's formula for rightward flow, written out. For leftward flow its first term is mirrored.
    pub scheme AderVariableExpanded: AderVariable {
        let jump[i+1/2] = q[i+1] - q[i];
        let g[i+1/2] = dt / (2 * dx^2) * alpha[i+1/2] * jump[i+1/2];
        let later[i+1/2] = alpha[i+1/2] + (alpha[i+1] - alpha[n-1, i+1] + alpha[i] - alpha[n-1, i]) / 4;
        let viscous[i+1/2] = later[i+1/2] * ((2 + r)/2 * jump[i+1/2]
            - c/4 * (q[i+2] - q[i+1] - q[i] + q[i-1]) + g[i+3/2] - 2 * g[i+1/2] + g[i-1/2]);
        let advected[i] = if lambda >= 0 {
            (2 + r)/2 * jump[i-1/2] + (2 - 2*c + r)/8 * (q[i+1] - q[i] - q[i-1] + q[i-2])
                + g[i+1/2] - 2 * g[i-1/2] + g[i-3/2]
        } else {
            (2 + r)/2 * jump[i+1/2] - (2 + 2*c + r)/8 * (q[i-1] - q[i] - q[i+1] + q[i+2])
                + g[i-1/2] - 2 * g[i+1/2] + g[i+3/2]
        };

        step q[n+1, i] = q[i] - c * advected[i] + dt/dx^2 * (viscous[i+1/2] - viscous[i-1/2])
            + r * (q[i] - c/4 * (q[i+1] - q[i-1]) + g[i+1/2] - g[i-1/2] + r/2 * q[i]);

        prove stable(c in -1..=1, d in 0..=1/4, r in -1/2..=0);
    }

    prove AderVariable == MusclHancockVariable;
    prove AderVariableExpanded == AderVariable;
    prove AderVariableExpanded == MusclHancockVariable;
}
