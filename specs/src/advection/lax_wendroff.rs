//! `q_t + a q_x = 0`

use scheme_runtime::scheme;

scheme! {
    /// The Taylor series in time to second order, with centred differences.
    pub scheme LaxWendroff {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;

        step q[n+1, i] = q[i] - c/2 * (q[i+1] - q[i-1]) + c^2/2 * (q[i+1] - 2 * q[i] + q[i-1]);

        prove order(time = 2, space = 2);
        prove conservative;
        prove stable(c in -1..=1);
    }

    /// Richtmyer's form: a Lax-Friedrichs half step to the faces, and then a leapfrog step.
    pub scheme TwoStepLaxWendroff: LaxWendroff {
        let state[i+1/2] = (q[i] + q[i+1]) / 2 - c/2 * (q[i+1] - q[i]);
        step q[n+1, i] = q[i] - c * (state[i+1/2] - state[i-1/2]);

        prove stable(c in -1..=1);
    }

    /// A forward predictor and a backward corrector.
    pub scheme MacCormack: LaxWendroff {
        let predicted[i] = q[i] - c * (q[i+1] - q[i]);
        step q[n+1, i] = (q[i] + predicted[i]) / 2 - c/2 * (predicted[i] - predicted[i-1]);

        prove stable(c in -1..=1);
    }

    prove TwoStepLaxWendroff == LaxWendroff;
    prove MacCormack == LaxWendroff;
}
