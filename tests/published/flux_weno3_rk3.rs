// Two weighted stencils with three Runge-Kutta stages are third order away from extrema, and the scheme with
// the ideal weights is stable up to a Courant number of 1.625.
scheme_runtime::scheme! {
    /// Third-order WENO for flow to the right.
    pub scheme Weno3Rk3 {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        fn weight(ideal, jump) = ideal / (1e-6 + jump^2)^2;
        fn blend(l, r) = (weight(1/3, l) * l + weight(2/3, r) * r) / (weight(1/3, l) + weight(2/3, r));
        let face(u)[i+1/2] = u[i] + blend(u[i] - u[i-1], u[i+1] - u[i]) / 2;
        let euler(u)[i] = u[i] - c * (face(u)[i+1/2] - face(u)[i-1/2]);
        let first[i] = euler(q)[i];
        let second[i] = (3 * q[i] + euler(first)[i]) / 4;
        step q[n+1, i] = (q[i] + 2 * euler(second)[i]) / 3;
        prove order(3); // true
        prove conservative; // true
        prove stable(c in 0..=1.625); // true
        prove order(4); // false
        prove stable(c in 0..=1.63); // false
    }
}
