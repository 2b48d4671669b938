// A trapezoidal stage and a BDF2 stage are second order and stable for any step. It is monotone up to 1 +
// sqrt(2) forward Euler steps.
scheme_runtime::scheme! {
    /// For this equation the centre weight turns negative only at `d = 2 + 3/sqrt(2)`.
    pub scheme TrBdf2 {
        field q;
        param alpha;
        pde d_t(q) = alpha * d_xx(q);
        number d = alpha * dt / dx^2;
        let gamma = 2 - sqrt(2);
        let l(u)[i] = d * (u[i+1] - 2 * u[i] + u[i-1]);
        solve stage[i]: stage[i] - gamma/2 * l(stage)[i] = q[i] + gamma/2 * l(q)[i];
        step (2 - gamma) * q[n+1, i] - (1 - gamma) * l(q)[n+1, i] = (stage[i] - (1 - gamma)^2 * q[i]) / gamma;
        prove order(time = 2, space = 2); // true
        prove order(time = 3, space = 2); // false
        prove conservative; // true
        prove stable(d in 0..); // true
        prove monotone(d in 0..=1.2); // true
        prove monotone(d in 0..=4.2); // false
    }
}
