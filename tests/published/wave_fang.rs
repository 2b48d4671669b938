// Four-point staggered differences make Yee's scheme fourth order in space, and cut its step limit to 6/7.
scheme_runtime::scheme! {
    /// The TM mode, with H scaled by the impedance.
    pub scheme Fang {
        field ez[n, i, j], hx[n-1/2, i, j+1/2], hy[n-1/2, i+1/2, j];
        param s;
        pde d_t(hx) = -s * d_y(ez);
        pde d_t(hy) = s * d_x(ez);
        pde d_t(ez) = s * (d_x(hy) - d_y(hx));
        number cx = s * dt / dx;
        number cy = s * dt / dy;
        fn diff(a, b, c, d) = 9/8 * (c - b) - 1/24 * (d - a);
        step hx[n+1/2, i, j+1/2] = hx[n-1/2, i, j+1/2]
            - cy * diff(ez[n, i, j-1], ez[n, i, j], ez[n, i, j+1], ez[n, i, j+2]);
        step hy[n+1/2, i+1/2, j] = hy[n-1/2, i+1/2, j]
            + cx * diff(ez[n, i-1, j], ez[n, i, j], ez[n, i+1, j], ez[n, i+2, j]);
        step ez[n+1, i, j] = ez[n, i, j]
            + cx * diff(hy[n+1/2, i-3/2, j], hy[n+1/2, i-1/2, j], hy[n+1/2, i+1/2, j], hy[n+1/2, i+3/2, j])
            - cy * diff(hx[n+1/2, i, j-3/2], hx[n+1/2, i, j-1/2], hx[n+1/2, i, j+1/2], hx[n+1/2, i, j+3/2]);
        prove order(time = 2, space = 4); // true
        prove order(time = 2, space = 5); // false
        prove order(3); // false
        prove stable(cx^2 + cy^2 < 36/49); // true
        prove stable(cx^2 + cy^2 <= 0.76); // false
    }
}
