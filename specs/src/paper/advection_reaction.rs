//! `q_t + lambda q_x = beta q`

use scheme_runtime::scheme;

scheme! {
    /// ADER with no diffusion.
    pub scheme AdvectionReaction {
        field q;
        param lambda, beta;
        pde d_t(q) + lambda * d_x(q) = beta * q;

        number c = lambda * dt / dx;
        number r = beta * dt;

        let slope[i] = (q[i+1] - q[i-1]) / 2;
        let half(u)[i] = (1 + r/2) * u[i] - c/2 * slope[i];
        let left[i] = q[i] - slope[i] / 2;
        let right[i] = q[i] + slope[i] / 2;
        let state[i+1/2] = if lambda >= 0 { half(right)[i] } else { half(left)[i+1] };
        step q[n+1, i] = q[i] - c * (state[i+1/2] - state[i-1/2]) + r * half(q)[i];

        prove order(2);
        prove stable(c in -1..=1, r in -1..=0);
        prove stable(c in -1..=1, r in 0..=1/2, bound = 1 + 2*r);
    }

    /// The same with minmod slopes, which do not oscillate at a jump.
    pub scheme LimitedAder: AdvectionReaction {
        let slope[i] = minmod(q[i] - q[i-1], q[i+1] - q[i]);

        prove order(2);
        prove tvd(c in -1..=1, r = 0);
        prove tvd(c in -3/4..=3/4, r in -1/4..=0);
    }
}
