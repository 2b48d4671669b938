//! `q_t = alpha q_xx`, with no limit on the step: give one with `time_step`.

use scheme_runtime::scheme;

scheme! {
    /// The space difference at the new level.
    pub scheme BackwardEuler {
        field q;
        param alpha;
        pde d_t(q) = alpha * d_xx(q);
        number d = alpha * dt / dx^2;

        let second[i] = q[i+1] - 2 * q[i] + q[i-1];
        step q[n+1, i] = q[i] + d * second[n+1, i];

        prove order(time = 1, space = 2);
        prove conservative;
        prove stable(d in 0..);
        prove monotone(d in 0..);
    }

    /// The mean of both levels.
    pub scheme CrankNicolson: BackwardEuler {
        step q[n+1, i] = q[i] + d/2 * (second[n+1, i] + second[i]);

        prove order(time = 2, space = 2);
        prove conservative;
        prove stable(d in 0..);
    }

    /// The share `theta` of the new level. Below one half, the step is limited.
    pub scheme ThetaMethod: BackwardEuler {
        param theta;

        step q[n+1, i] = q[i] + d * (theta * second[n+1, i] + (1 - theta) * second[i]);

        prove order(time = 1, space = 2);
        prove order(time = 2, space = 2, theta = 1/2);
        prove conservative;
        prove stable(theta in 1/2..=1, d in 0..);
        prove stable(theta in 0..=1/2, d in 0..=1/2 + theta);
    }

    /// A trapezoidal stage and then one of BDF2, which damps short waves at any step.
    pub scheme TrBdf2: BackwardEuler {
        let gamma = 2 - sqrt(2);
        solve stage[i]: stage[i] - gamma/2 * d * (stage[i+1] - 2 * stage[i] + stage[i-1])
            = q[i] + gamma/2 * d * second[i];
        step (2 - gamma) * q[n+1, i] - (1 - gamma) * d * second[n+1, i]
            = (stage[i] - (1 - gamma)^2 * q[i]) / gamma;

        prove order(time = 2, space = 2);
        prove conservative;
        prove stable(d in 0..);
    }
}
