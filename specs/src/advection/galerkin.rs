//! `q_t + a q_x = 0`, for `a >= 0`

use scheme_runtime::scheme;

scheme! {
    /// Discontinuous Galerkin with linear elements, and Heun's method. The state `s` is the rise from a cell's
    /// centre to its right face.
    pub scheme GalerkinP1 {
        field q;
        state s[i];
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;

        let u[i] = (q[i], s[i]);
        let face(v)[i+1/2] = v[i].0 + v[i].1;
        let euler(v)[i] = v[i]
            - c * (face(v)[i+1/2] - face(v)[i-1/2], 3 * (face(v)[i+1/2] + face(v)[i-1/2] - 2 * v[i].0));
        step u[n+1, i] = (u[i] + euler(euler(u))[i]) / 2;

        prove order(2);
        prove conservative;
        prove stable(c in 0..=1/3);
    }
}
