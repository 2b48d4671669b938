//! `p_t + s u_x = 0` and `u_t + s p_x = 0`

use scheme_runtime::scheme;

scheme! {
    /// Lax-Wendroff for pressure and velocity. A solid wall is `Boundary::reflecting(&["u"])`.
    pub scheme Acoustics {
        field p, u;
        param s;
        pde d_t(p) + s * d_x(u) = 0;
        pde d_t(u) + s * d_x(p) = 0;
        number c = s * dt / dx;

        let centred(v)[i] = (v[i+1] - v[i-1]) / 2;
        let second(v)[i] = v[i+1] - 2 * v[i] + v[i-1];
        step p[n+1, i] = p[i] - c * centred(u)[i] + c^2/2 * second(p)[i];
        step u[n+1, i] = u[i] - c * centred(p)[i] + c^2/2 * second(u)[i];

        prove order(2);
        prove conservative;
        prove stable(c in -1..=1);
    }
}
