//! `q_t = alpha q_xx`

use scheme_runtime::scheme;

scheme! {
    /// Forward in time, centred in space. At `d = 1/6` the two errors cancel.
    pub scheme Ftcs {
        field q;
        param alpha;
        pde d_t(q) = alpha * d_xx(q);
        number d = alpha * dt / dx^2;

        step q[n+1, i] = q[i] + d * (q[i+1] - 2 * q[i] + q[i-1]);

        prove order(time = 1, space = 2);
        prove order(4, fixed = d, d = 1/6);
        prove conservative;
        prove stable(d in 0..=1/2);
        prove monotone(d in 0..=1/2);
    }
}
