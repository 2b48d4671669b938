// The staggered TM scheme is second order, and stable while cx^2 + cy^2 is at most 1.
scheme_runtime::scheme! {
    pub scheme YeeTm {
        field ez[n, i, j], hx[n-1/2, i, j+1/2], hy[n-1/2, i+1/2, j];
        param eps, mu;
        pde mu * d_t(hx) = -d_y(ez);
        pde mu * d_t(hy) = d_x(ez);
        pde eps * d_t(ez) = d_x(hy) - d_y(hx);
        number cx = dt / (sqrt(eps * mu) * dx);
        number cy = dt / (sqrt(eps * mu) * dy);
        step hx[n+1/2, i, j+1/2] = hx[n-1/2, i, j+1/2] - dt / mu * (ez[n, i, j+1] - ez[n, i, j]) / dy;
        step hy[n+1/2, i+1/2, j] = hy[n-1/2, i+1/2, j] + dt / mu * (ez[n, i+1, j] - ez[n, i, j]) / dx;
        step ez[n+1, i, j] = ez[n, i, j] + dt / eps * (
            (hy[n+1/2, i+1/2, j] - hy[n+1/2, i-1/2, j]) / dx - (hx[n+1/2, i, j+1/2] - hx[n+1/2, i, j-1/2]) / dy);
        prove order(2); // true
        prove order(3); // false
        prove conservative; // true
        prove stable(cx^2 + cy^2 < 1); // true
        prove stable(cx^2 + cy^2 <= 1); // true
        prove stable(cx^2 + cy^2 <= 1.04); // false
    }
}
