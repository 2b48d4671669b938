scheme! {
    // c*d <= (c^2 + d^2)/2 <= 1/8, so the region is empty.
    scheme Central {
        field q; param a, k; pde d_t(q) + a * d_x(q) = k * d_xx(q);
        number c = a * dt / dx; number d = k * dt / dx^2;
        step q[n+1, i] = q[i] - c * (q[i+1] - q[i-1]) / 2 + d * (q[i+1] - 2 * q[i] + q[i-1]);
        prove monotone(4 * c * d >= 1, 4 * c^2 + 4 * d^2 <= 1); // false, and refused
    }
}
