//! `q_t + a q_x = 0`

use scheme_runtime::scheme;

scheme! {
    /// Slopes from the upwind side.
    pub scheme BeamWarming {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;

        let slope[i] = if a >= 0 { q[i] - q[i-1] } else { q[i+1] - q[i] };
        let state[i+1/2] = if a >= 0 { q[i] + (1 - c)/2 * slope[i] } else { q[i+1] - (1 + c)/2 * slope[i+1] };
        step q[n+1, i] = q[i] - c * (state[i+1/2] - state[i-1/2]);

        prove order(2);
        prove conservative;
        prove stable(c in -2..=2);
    }
}
