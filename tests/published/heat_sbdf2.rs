// BDF2 for diffusion with the reaction extrapolated from two levels is second order, and only the reaction
// limits the step.
scheme_runtime::scheme! {
    pub scheme Sbdf2 {
        field q;
        param alpha, beta;
        pde d_t(q) = alpha * d_xx(q) + beta * q;
        number d = alpha * dt / dx^2;
        number r = beta * dt;
        step (3 * q[n+1, i] - 4 * q[i] + q[n-1, i]) / 2
            = d * (q[n+1, i+1] - 2 * q[n+1, i] + q[n+1, i-1]) + r * (2 * q[i] - q[n-1, i]);
        prove order(time = 2, space = 2); // true
        prove order(3); // false
        prove stable(d in 0.., r in -4/3..=0); // true
        prove stable(d in 0.., r in -1.36..=0); // false
    }
}
