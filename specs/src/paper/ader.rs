//! `q_t + lambda q_x = alpha q_xx + beta q`, to second order, in two ways that are one scheme.

use scheme_runtime::scheme;

scheme! {
    /// ADER: the face value is the Taylor expansion in time of a generalised Riemann problem.
    pub scheme Ader {
        field q;
        param lambda, alpha, beta;
        pde d_t(q) + lambda * d_x(q) = alpha * d_xx(q) + beta * q;

        number c = lambda * dt / dx;
        number d = alpha * dt / dx^2;
        number r = beta * dt;

        let slope[i] = (q[i+1] - q[i-1]) / (2 * dx);
        let diffusion(u)[i] = alpha * (u[i+1] - 2 * u[i] + u[i-1]) / dx^2;
        let upwind(u)[i+1/2] = if lambda >= 0 { u[i] } else { u[i+1] };

        // Cauchy-Kovalevskaya: the equation turns the time derivative into space derivatives.
        fn rate(value, gradient, viscous) = -lambda * gradient + viscous + beta * value;

        let viscous[i] = diffusion(q)[i];
        let state[i+1/2] = if lambda >= 0 { q[i] + dx/2 * slope[i] } else { q[i+1] - dx/2 * slope[i+1] };
        let flux[i+1/2] = lambda
            * (state[i+1/2] + dt/2 * rate(state[i+1/2], upwind(slope)[i+1/2], upwind(viscous)[i+1/2]));
        let half[i] = q[i] + dt/2 * rate(q[i], slope[i], viscous[i]);

        step q[n+1, i] = q[i] - dt/dx * (flux[i+1/2] - flux[i-1/2])
            + dt * diffusion(half)[i] + dt * beta * half[i];

        prove order(2);
        prove stable(c in -1..=1, d in 0..=1/4, r in -1/2..=0);
        prove stable(c in -1..=1, d in 0..=1/2, r = 0);
        prove stable(c in -1..=1, d = 0, r in -1..=0);
        // Wider than the paper's, from `scheme limit`.
        prove stable(c in -1..=1, d in 0..=3/8, r in -1/2..=0);
        prove stable(c in -1..=1, d in 0..=1/4, r in -15/16..=0);
        prove stable(c in -1..=1, d in 0..=1/4, r in 0..=1/2, bound = 1 + 2*r);
    }

    /// MUSCL-Hancock: extrapolate to the cell's ends, evolve half a step, solve a Riemann problem.
    pub scheme MusclHancock: Ader {
        fn f(u) = lambda * u;
        let diffusion(u)[i] = alpha * (u[i+1] - 2 * u[i] + u[i-1]) / dx^2;

        let left[i] = q[i] - (q[i+1] - q[i-1]) / 4;
        let right[i] = q[i] + (q[i+1] - q[i-1]) / 4;
        let evolved(u)[i] = u[i] - dt/2 * ((f(right[i]) - f(left[i])) / dx - diffusion(q)[i] - beta * u[i]);
        let flux[i+1/2] = if lambda >= 0 { f(evolved(right)[i]) } else { f(evolved(left)[i+1]) };
        let half[i] = evolved(q)[i];

        step q[n+1, i] = q[i] - dt/dx * (flux[i+1/2] - flux[i-1/2])
            + dt * diffusion(half)[i] + dt * beta * half[i];

        prove order(2);
        prove stable(c in -1..=1, d in 0..=1/4, r in -1/2..=0);
        prove stable(c in -1..=1, d in 0..=1/2, r = 0);
        prove stable(c in -1..=1, d = 0, r in -1..=0);
        // Wider than the paper's, from `scheme limit`.
        prove stable(c in -1..=1, d in 0..=3/8, r in -1/2..=0);
        prove stable(c in -1..=1, d in 0..=1/4, r in -15/16..=0);
        prove stable(c in -1..=1, d in 0..=1/4, r in 0..=1/2, bound = 1 + 2*r);
    }

    /// The paper's formula for both, written out. For leftward flow it is mirrored.
    pub scheme AderExpanded: Ader {
        // `s` is the size of `c`, and `u1` and `u2` lie upwind of `u`.
        fn formula(s, u2, u1, u, v1, v2) = u
            - s * ((2 + r)/2 * (u - u1) + (2 - 2*s + r)/8 * (v1 - u - u1 + u2) + d/2 * (v1 - 3*u + 3*u1 - u2))
            + d * ((1 + r/2) * (v1 - 2*u + u1) - s/4 * (v2 - 2*v1 + 2*u1 - u2)
                + d/2 * (v2 - 4*v1 + 6*u - 4*u1 + u2))
            + r * (u - s/4 * (v1 - u1) + d/2 * (v1 - 2*u + u1) + r/2 * u);

        step q[n+1, i] = if lambda >= 0 {
            formula(c, q[i-2], q[i-1], q[i], q[i+1], q[i+2])
        } else {
            formula(-c, q[i+2], q[i+1], q[i], q[i-1], q[i-2])
        };

        prove stable(c in -1..=1, d in 0..=1/4, r in -1/2..=0);
    }

    prove AderExpanded == Ader;
    prove AderExpanded == MusclHancock;
    prove Ader == MusclHancock;
}
