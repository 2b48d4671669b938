//! `q_t + a q_x = 0`

use scheme_runtime::scheme;

scheme! {
    /// Jiang and Shu's fifth-order WENO reconstruction, with the three-stage SSP Runge-Kutta method.
    pub scheme Weno5 {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;

        // The weight of a parabola, from its ideal weight, its curvature and its slope.
        fn weight(ideal, curvature, slope) = ideal / (1e-6 + 13/12 * curvature^2 + slope^2 / 4)^2;
        fn mean(w0, p0, w1, p1, w2, p2) = (w0 * p0 + w1 * p1 + w2 * p2) / (6 * (w0 + w1 + w2));
        // The value between `u` and `v1`, where `u1` and `u2` lie upwind.
        fn weno(u2, u1, u, v1, v2) = mean(
            weight(1/10, u2 - 2*u1 + u, u2 - 4*u1 + 3*u), 2*u2 - 7*u1 + 11*u,
            weight(6/10, u1 - 2*u + v1, u1 - v1), 5*u - u1 + 2*v1,
            weight(3/10, u - 2*v1 + v2, 3*u - 4*v1 + v2), 2*u + 5*v1 - v2,
        );
        let state(u)[i+1/2] = if a >= 0 {
            weno(u[i-2], u[i-1], u[i], u[i+1], u[i+2])
        } else {
            weno(u[i+3], u[i+2], u[i+1], u[i], u[i-1])
        };
        let euler(u)[i] = u[i] - c * (state(u)[i+1/2] - state(u)[i-1/2]);

        let first[i] = euler(q)[i];
        let second[i] = 3/4 * q[i] + 1/4 * euler(first)[i];
        step q[n+1, i] = 1/3 * q[i] + 2/3 * euler(second)[i];

        prove order(time = 3, space = 5);
        prove conservative;
        prove stable(c in -1..=1);
    }
}
