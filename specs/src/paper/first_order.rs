//! `q_t + lambda q_x = alpha q_xx + beta q`, to first order.

use scheme_runtime::scheme;

scheme! {
    /// What is left of ADER with no slopes and no half step.
    pub scheme FirstOrder {
        field q;
        param lambda, alpha, beta;
        pde d_t(q) + lambda * d_x(q) = alpha * d_xx(q) + beta * q;

        number c = lambda * dt / dx;
        number d = alpha * dt / dx^2;
        number r = beta * dt;

        let state[i+1/2] = if lambda >= 0 { q[i] } else { q[i+1] };
        step q[n+1, i] = q[i] - c * (state[i+1/2] - state[i-1/2]) + d * (q[i+1] - 2 * q[i] + q[i-1]) + r * q[i];

        prove order(time = 1, space = 1);
        prove stable(c in 0..=1, d in 0..=(1 - c)/2, r in c + 2*d - 1..=0);
        prove stable(c in -1..=0, d in 0..=(1 + c)/2, r in 2*d - c - 1..=0);
        prove monotone(c in 0..=1, d in 0..=(1 - c)/2, r in c + 2*d - 1..=0);
    }
}
