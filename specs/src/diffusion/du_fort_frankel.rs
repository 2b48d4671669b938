//! `q_t = alpha q_xx`

use scheme_runtime::scheme;

scheme! {
    /// Explicit and stable for any step, but consistent only if `dt/dx` goes to zero: `order(1)` is refuted.
    /// The claimed region is kept small, so that the step which it gives is accurate.
    pub scheme DuFortFrankel {
        field q;
        param alpha;
        pde d_t(q) = alpha * d_xx(q);
        number d = alpha * dt / dx^2;

        step (q[n+1, i] - q[n-1, i]) / 2 = d * (q[i+1] - q[n+1, i] - q[n-1, i] + q[i-1]);

        prove order(2, fixed = d);
        prove stable(d in 0..=1/2);
    }
}
