// Two line solves a step give first order in time, second in space, and stability for any step.
scheme_runtime::scheme! {
    pub scheme DouglasRachford {
        field q;
        param alpha;
        pde d_t(q) = alpha * (d_xx(q) + d_yy(q));
        number mx = alpha * dt / dx^2;
        number my = alpha * dt / dy^2;
        let lx(u)[i, j] = mx * (u[i+1, j] - 2 * u[i, j] + u[i-1, j]);
        let ly(u)[i, j] = my * (u[i, j+1] - 2 * u[i, j] + u[i, j-1]);
        solve star[i, j]: star[i, j] - q[i, j] = lx(star)[i, j] + ly(q)[i, j];
        step q[n+1, i, j] - star[i, j] = ly(q)[n+1, i, j] - ly(q)[i, j];
        prove order(time = 1, space = 2); // true
        prove order(2); // false
        prove conservative; // true
        prove stable(mx in 0.., my in 0..); // true
        prove stable(mx in -0.01.., my in -0.01..); // false
        // Both numbers have the sign of `alpha`, so no setting here has a negative `mx`.
        prove stable(mx in -0.01.., my in 0..); // true, and undecided
    }
}
