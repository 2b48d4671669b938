//! `q_t + a q_x = 0`

use scheme_runtime::scheme;

scheme! {
    /// Centred in time and space. At `c = 1` its two roots meet, and it is unstable.
    pub scheme Leapfrog {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;

        step q[n+1, i] = q[n-1, i] - c * (q[i+1] - q[i-1]);

        prove order(time = 2, space = 2);
        prove conservative;
        prove stable(c in -99/100..=99/100);
    }
}
