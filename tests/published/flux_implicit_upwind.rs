// Upwinding with a share eta of the difference at the new level is TVD while (1 - eta) times the Courant
// number is at most 1, so at every step when it is fully implicit.
scheme_runtime::scheme! {
    /// Weighted implicit upwinding, for flow to the right.
    pub scheme ImplicitUpwind {
        field q;
        param a, eta;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        step q[n+1, i] + eta * c * (q[n+1, i] - q[n+1, i-1]) = q[i] - (1 - eta) * c * (q[i] - q[i-1]);
        prove order(1); // true
        prove conservative; // true
        prove stable(c in 0.., eta in 1/2..=1); // true
        prove monotone(c in 0.., eta = 1); // true
        prove tvd(c in 0.., eta = 1); // true
        prove tvd(c >= 0, eta in 0..=1, (1 - eta) * c <= 1); // true
        prove order(2, eta = 1/2); // false
        prove tvd(c in 0..=3, eta = 1/2); // false
    }
}
