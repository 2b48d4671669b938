scheme! {
    // At d = 0 the solve reads 0 = q[i+1] - 2*q[i] + q[i-1]: it is singular, and is not 0 = 0.
    scheme A {
        field q; param k; pde d_t(q) = k * d_xx(q);
        number d = k * dt / dx^2;
        solve w[i]: d * (w[i+1] + 10 * w[i] + w[i-1]) / 12 = q[i+1] - 2 * q[i] + q[i-1];
        step q[n+1, i] = q[i] + d^2 * w[i];
        prove stable(d in 0..=1/3); // false
    }
}
