// The tridiagonal derivative with alpha = 1/3 is sixth order, and its modified wavenumber peaks near 1.989;
// RK4's reach on the imaginary axis, divided by that, is the step limit.
scheme_runtime::scheme! {
    pub scheme LeleRk4 {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        let left(w)[i] = w[i-1] / 3 + w[i] + w[i+1] / 3;
        let right(w)[i] = 14/9 * (w[i+1] - w[i-1]) / 2 + 1/9 * (w[i+2] - w[i-2]) / 4;
        solve k1[i]: left(k1)[i] = -c * right(q)[i];
        let q1[i] = q[i] + k1[i] / 2;
        solve k2[i]: left(k2)[i] = -c * right(q1)[i];
        let q2[i] = q[i] + k2[i] / 2;
        solve k3[i]: left(k3)[i] = -c * right(q2)[i];
        let q3[i] = q[i] + k3[i];
        solve k4[i]: left(k4)[i] = -c * right(q3)[i];
        step q[n+1, i] = q[i] + (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]) / 6;
        prove order(time = 4, space = 6); // true
        prove order(5); // false
        prove conservative; // true
        prove stable(c in -1.42..=1.42); // true
        prove stable(c in 0..=1.44); // false
    }
}
