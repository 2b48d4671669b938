// Viscosity set by the local speed gives a first-order scheme that is stable up to a Courant number of 1,
// where it is TVD too.
scheme_runtime::scheme! {
    /// Local Lax-Friedrichs for Burgers' equation. The viscosity moves with the data, so it is monotone only up to 1/3.
    pub scheme RusanovBurgers {
        field u;
        fn f(v) = v^2 / 2;
        pde d_t(u) + d_x(f(u)) = 0;
        number c = u * dt / dx;
        let flux[i+1/2] = (f(u[i]) + f(u[i+1]) - max(abs(u[i]), abs(u[i+1])) * (u[i+1] - u[i])) / 2;
        step u[n+1, i] = u[i] - dt/dx * (flux[i+1/2] - flux[i-1/2]);
        prove order(1); // true
        prove conservative; // true
        prove stable(c in -1..=1); // true
        prove tvd(c in -1..=1); // true
        prove monotone(c in -1/3..=1/3); // true
        prove order(2); // false
        prove monotone(c in -1/2..=1/2); // false
    }
}
