//! `q_t + a q_x = 0`

use scheme_runtime::scheme;

scheme! {
    /// Each face takes the value of the cell that the flow comes from.
    pub scheme Upwind {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;

        let state[i+1/2] = if a >= 0 { q[i] } else { q[i+1] };
        step q[n+1, i] = q[i] - c * (state[i+1/2] - state[i-1/2]);

        prove order(time = 1, space = 1);
        prove conservative;
        prove stable(c in -1..=1);
        prove monotone(c in -1..=1);
        prove tvd(c in -1..=1);
    }
}
