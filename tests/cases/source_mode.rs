scheme! {
    // B is A times (1, 4, 1)/6, which leaves f(t) as it is.
    scheme A {
        field q; param k, f(t); pde d_t(q) = k * d_xx(q) + f;
        number d = k * dt / dx^2;
        let e[i] = q[i] + d * (q[i+1] - 2 * q[i] + q[i-1]);
        step q[n+1, i] = e[i] + dt * f[n, i];
    }
    scheme B: A {
        step (q[n+1, i-1] + 4 * q[n+1, i] + q[n+1, i+1]) / 6 = (e[i-1] + 4 * e[i] + e[i+1]) / 6 + dt * f[n, i];
    }
    prove A == B; // true
}
