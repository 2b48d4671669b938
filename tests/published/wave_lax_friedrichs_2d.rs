// Averaging the four neighbours gives first order, and stability while cx^2 + cy^2 is at most 1/2.
scheme_runtime::scheme! {
    pub scheme LaxFriedrichs2d {
        field q;
        param a, b;
        pde d_t(q) + a * d_x(q) + b * d_y(q) = 0;
        number cx = a * dt / dx;
        number cy = b * dt / dy;
        step q[n+1, i, j] = (q[i+1, j] + q[i-1, j] + q[i, j+1] + q[i, j-1]) / 4
            - cx / 2 * (q[i+1, j] - q[i-1, j]) - cy / 2 * (q[i, j+1] - q[i, j-1]);
        prove order(1); // true
        prove order(2); // false
        prove conservative; // true
        prove monotone(cx in -1/2..=1/2, cy in -1/2..=1/2); // true
        prove stable(cx^2 + cy^2 <= 1/2); // true
        prove stable(cx^2 + cy^2 <= 0.52); // false
    }
}
