// The nine-point scheme is second order, and stable when 8 cx^2 and 8 cy^2 are at most 1; the whole region is
// |cx|^(2/3) + |cy|^(2/3) <= 1.
scheme_runtime::scheme! {
    pub scheme LaxWendroff2d {
        field q;
        param a, b;
        pde d_t(q) + a * d_x(q) + b * d_y(q) = 0;
        number cx = a * dt / dx;
        number cy = b * dt / dy;
        step q[n+1, i, j] = q[i, j] - cx / 2 * (q[i+1, j] - q[i-1, j]) - cy / 2 * (q[i, j+1] - q[i, j-1])
            + cx^2 / 2 * (q[i+1, j] - 2 * q[i, j] + q[i-1, j])
            + cy^2 / 2 * (q[i, j+1] - 2 * q[i, j] + q[i, j-1])
            + cx * cy / 4 * (q[i+1, j+1] - q[i+1, j-1] - q[i-1, j+1] + q[i-1, j-1]);
        prove order(2); // true
        prove order(3); // false
        prove conservative; // true
        prove stable(8 * cx^2 <= 1, 8 * cy^2 <= 1); // true
        prove stable(27 * cx^2 * cy^2 <= (1 - cx^2 - cy^2)^3); // true, and undecided
        prove stable(cx in 0..=0.365, cy in 0..=0.365); // false
    }
}
