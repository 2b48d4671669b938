// Discontinuous Galerkin with linear elements and two Runge-Kutta stages is second order, and stable up to a
// Courant number of 1/3.
scheme_runtime::scheme! {
    /// Each cell holds a line: its mean `q`, and the rise `s` from its centre to its right face. The flux is upwind for flow to the right.
    pub scheme GalerkinP1Rk2 {
        field q;
        state s[i];
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        let face(mean, rise)[i+1/2] = mean[i] + rise[i];
        let change(mean, rise)[i] = -c * (
            face(mean, rise)[i+1/2] - face(mean, rise)[i-1/2],
            3 * (face(mean, rise)[i+1/2] + face(mean, rise)[i-1/2] - 2 * mean[i])
        );
        let u[i] = (q[i], s[i]);
        let (q1, s1)[i] = u[i] + change(q, s)[i];
        step u[n+1, i] = (u[i] + (q1[i], s1[i]) + change(q1, s1)[i]) / 2;
        prove order(2); // true
        prove conservative; // true
        prove stable(c in 0..=1/3); // true
        prove order(3); // false
        prove stable(c in 0..=0.34); // false
    }
}
