// Three Runge-Kutta stages with fifth-order upwind fluxes are third order in time for linear advection, and
// stable up to a Courant number of 1.42.
scheme_runtime::scheme! {
    /// For flow to the right.
    pub scheme WickerSkamarock {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        let face(w)[i+1/2] = (37 * (w[i+1] + w[i]) - 8 * (w[i+2] + w[i-1]) + (w[i+3] + w[i-2])) / 60
            - (10 * (w[i+1] - w[i]) - 5 * (w[i+2] - w[i-1]) + (w[i+3] - w[i-2])) / 60;
        let change(w)[i] = -c * (face(w)[i+1/2] - face(w)[i-1/2]);
        let third[i] = q[i] + change(q)[i] / 3;
        let half[i] = q[i] + change(third)[i] / 2;
        step q[n+1, i] = q[i] + change(half)[i];
        prove order(time = 3, space = 5); // true
        prove order(4); // false
        prove conservative; // true
        prove stable(c in 0..=1.42); // true
        prove stable(c in 0..=1.45); // false
    }
}
