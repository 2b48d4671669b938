// An upwind length of the gradient moves a level set along its normal with first order, and is monotone for a
// small enough step.
scheme_runtime::scheme! {
    /// A front that moves outwards at a constant speed. All four differences act at a peak, which sets the round region.
    pub scheme OsherSethian {
        field phi;
        param speed;
        pde d_t(phi) + speed * sqrt(d_x(phi)^2 + d_y(phi)^2) = 0;
        number cx = speed * dt / dx;
        number cy = speed * dt / dy;
        fn upwind(behind, ahead) = max(behind, 0)^2 + min(ahead, 0)^2;
        let across[i, j] = upwind((phi[i, j] - phi[i-1, j]) / dx, (phi[i+1, j] - phi[i, j]) / dx);
        let along[i, j] = upwind((phi[i, j] - phi[i, j-1]) / dy, (phi[i, j+1] - phi[i, j]) / dy);
        step phi[n+1, i, j] = phi[i, j] - dt * speed * sqrt(across[i, j] + along[i, j]);
        prove order(1); // true
        prove monotone(cx in 0..=1/2, cy in 0..=1/2 - cx); // true
        prove monotone(cx >= 0, cy >= 0, cx^2 + cy^2 <= 1/2); // true
        prove order(2); // false
        prove monotone(cx in 0..=1, cy in 0..=1 - cx); // false
    }
}
