// Filtering the middle level damps leapfrog's computational mode, at the price of first order and of a step
// limit c^2 <= (1 - nu) / (1 + nu).
scheme_runtime::scheme! {
    /// `before` is the filtered solution one level back.
    pub scheme RobertAsselin {
        field q;
        state before[i];
        param a, nu;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        step q[n+1, i] = before[i] - c * (q[i+1] - q[i-1]);
        step before[n+1, i] = q[i] + nu * (q[n+1, i] - 2 * q[i] + before[i]);
        prove order(1, nu = 1/10); // true
        prove order(2, nu = 1/10); // false
        prove order(2, nu = 0); // true
        prove stable(0 < nu <= 1/2, (1 + nu) * c^2 <= 1 - nu); // true
        prove stable(nu = 1/10, c in -0.9..=0.9); // true
        prove stable(nu = 1/10, c in 0..=0.92); // false
    }
}
