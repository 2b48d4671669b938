//! `q_t + a q_x = 0`, by MUSCL-Hancock with limited slopes.

use scheme_runtime::scheme;

scheme! {
    /// The most diffusive limiter of second order.
    pub scheme MusclMinmod {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;

        let slope[i] = minmod(q[i] - q[i-1], q[i+1] - q[i]);
        let state[i+1/2] = if a >= 0 { q[i] + (1 - c)/2 * slope[i] } else { q[i+1] - (1 + c)/2 * slope[i+1] };
        step q[n+1, i] = q[i] - c * (state[i+1/2] - state[i-1/2]);

        prove order(2);
        prove conservative;
        prove tvd(c in -1..=1);
    }

    /// The monotonised centred limiter.
    pub scheme MusclMc: MusclMinmod {
        let slope[i] = mc(q[i] - q[i-1], q[i+1] - q[i]);

        prove order(2);
        prove conservative;
        prove tvd(c in -1..=1);
    }

    /// Roe's limiter, the most compressive.
    pub scheme MusclSuperbee: MusclMinmod {
        let slope[i] = superbee(q[i] - q[i-1], q[i+1] - q[i]);

        prove order(2);
        prove conservative;
        prove tvd(c in -1..=1);
    }

    /// Van Leer's smooth limiter: the harmonic mean of the two differences.
    pub scheme MusclVanLeer: MusclMinmod {
        let slope[i] = van_leer(q[i] - q[i-1], q[i+1] - q[i]);

        prove order(2);
        prove conservative;
        prove tvd(c in -1..=1);
    }
}
