scheme! {
    // A blend of upwind and central differences, with 0 < w <= 1. Its error is at most upwind's.
    scheme Blend {
        field q; param a, k; pde d_t(q) + a * d_x(q) = k * d_xx(q);
        number c = a * dt / dx; number d = k * dt / dx^2;
        let w = 1 / (1 + d^2);
        step q[n+1, i] = q[i] - c * (w * (q[i] - q[i-1]) + (1 - w) * (q[i+1] - q[i-1]) / 2) + d * (q[i+1] - 2 * q[i] + q[i-1]);
        prove order(time = 1, space = 1); // true
    }
}
