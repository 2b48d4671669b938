//! `q_t + a q_x = 0`

use scheme_runtime::scheme;

scheme! {
    /// Leonard's third-order scheme: Lax-Wendroff, less the upwind curvature.
    pub scheme Quickest {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;

        let curvature[i] = q[i+1] - 2 * q[i] + q[i-1];
        let state[i+1/2] = (q[i] + q[i+1]) / 2 - c/2 * (q[i+1] - q[i])
            - (1 - c^2)/6 * if a >= 0 { curvature[i] } else { curvature[i+1] };
        step q[n+1, i] = q[i] - c * (state[i+1/2] - state[i-1/2]);

        prove order(3);
        prove conservative;
        prove stable(c in -1..=1);
    }
}
