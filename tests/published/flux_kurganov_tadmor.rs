// The semi-discrete central scheme is second order in space and TVD, and its forward Euler step makes no new
// extrema up to a Courant number of 1/8.
scheme_runtime::scheme! {
    /// The central flux with local speeds, between minmod slopes, for Burgers' equation.
    pub scheme KurganovTadmor {
        field u;
        fn f(v) = v^2 / 2;
        pde d_t(u) + d_x(f(u)) = 0;
        number c = u * dt / dx;
        fn central(l, r) = (f(l) + f(r) - max(abs(l), abs(r)) * (r - l)) / 2;
        let slope[i] = minmod(u[i] - u[i-1], u[i+1] - u[i]);
        let flux[i+1/2] = central(u[i] + slope[i] / 2, u[i+1] - slope[i+1] / 2);
        step u[n+1, i] = u[i] - dt/dx * (flux[i+1/2] - flux[i-1/2]);
        prove order(time = 1, space = 2); // true
        prove conservative; // true
        prove tvd(c in -1/8..=1/8); // true
        prove order(2); // false
        prove tvd(c in -1..=1); // false
    }
}
