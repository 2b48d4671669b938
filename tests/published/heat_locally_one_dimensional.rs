// A fully implicit fractional step along each axis is first order in time, and is stable and keeps the
// maximum principle for any step.
scheme_runtime::scheme! {
    pub scheme LocallyOneDimensional {
        field q;
        param alpha;
        pde d_t(q) = alpha * (d_xx(q) + d_yy(q));
        number mx = alpha * dt / dx^2;
        number my = alpha * dt / dy^2;
        solve half[i, j]: half[i, j] - q[i, j] = mx * (half[i+1, j] - 2 * half[i, j] + half[i-1, j]);
        step q[n+1, i, j] - half[i, j] = my * (q[n+1, i, j+1] - 2 * q[n+1, i, j] + q[n+1, i, j-1]);
        prove order(time = 1, space = 2); // true
        prove order(2); // false
        prove conservative; // true
        prove stable(mx in 0.., my in 0..); // true
        prove monotone(mx in 0.., my in 0..); // true
        prove monotone(mx in -0.01.., my in -0.01..); // false
        // Both numbers have the sign of `alpha`, so no setting here has a negative `mx`.
        prove monotone(mx in -0.01.., my in 0..); // true, and undecided
    }
}
