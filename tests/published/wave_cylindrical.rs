// The flux-form scheme for Webster's horn equation is second order and stable up to a Courant number of 1; an
// area that grows like x gives cylindrical waves.
scheme_runtime::scheme! {
    pub scheme Cylindrical {
        field u;
        param s;
        pde d_tt(u) = s^2 * d_x(x * d_x(u)) / x;
        number c = s * dt / dx;
        let flow[i+1/2] = x[i+1/2] * (u[i+1] - u[i]);
        step u[n+1, i] = 2 * u[i] - u[n-1, i] + c^2 * (flow[i+1/2] - flow[i-1/2]) / x[i];
        prove order(2); // true
        prove order(3); // false
        prove stable(c in 0..=1); // true
        prove stable(c in 0..=1.02); // false
    }
}
