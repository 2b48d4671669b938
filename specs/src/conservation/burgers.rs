//! `u_t + (u^2/2)_x = 0`

use scheme_runtime::scheme;

scheme! {
    /// Godunov's scheme, with the exact solution of each Riemann problem.
    pub scheme BurgersGodunov {
        field u;
        pde d_t(u) + d_x(u^2 / 2) = 0;
        number c = u * dt / dx;

        let flux[i+1/2] = max(max(u[i], 0)^2, min(u[i+1], 0)^2) / 2;
        step u[n+1, i] = u[i] - dt/dx * (flux[i+1/2] - flux[i-1/2]);

        prove order(1);
        prove conservative;
        prove stable(c in -1..=1);
        prove monotone(c in -1..=1);
    }

    /// The same flux between minmod slopes, evolved by half a step.
    pub scheme BurgersMuscl: BurgersGodunov {
        let slope[i] = minmod(u[i] - u[i-1], u[i+1] - u[i]);
        let half[i] = u[i] - dt/(2 * dx) * u[i] * slope[i];
        let flux[i+1/2] = max(max(half[i] + slope[i] / 2, 0)^2, min(half[i+1] - slope[i+1] / 2, 0)^2) / 2;

        prove order(2);
        prove conservative;
        assume stable(c in -1..=1);
    }

    /// `BurgersMuscl`, with the shorter steps at which it is proved to make no new extrema.
    pub scheme BurgersMusclTvd: BurgersMuscl {
        prove order(2);
        prove conservative;
        prove tvd(c in -2/5..=2/5);
    }
}
