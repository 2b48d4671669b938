//! `q_t + a q_x = 0`

use scheme_runtime::scheme;

scheme! {
    /// Centred differences from the mean of the two neighbours. Its error has a term in `dx^2/dt`.
    pub scheme LaxFriedrichs {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;

        step q[n+1, i] = (q[i+1] + q[i-1]) / 2 - c/2 * (q[i+1] - q[i-1]);

        prove order(1);
        prove conservative;
        prove stable(c in -1..=1);
        prove monotone(c in -1..=1);
        prove tvd(c in -1..=1);
    }
}
