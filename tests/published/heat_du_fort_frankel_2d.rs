// In two dimensions too the scheme is explicit and stable for any step, but consistent only as dt/dx goes to
// zero.
scheme_runtime::scheme! {
    pub scheme DuFortFrankel2d {
        field q;
        param alpha;
        pde d_t(q) = alpha * (d_xx(q) + d_yy(q));
        number mx = alpha * dt / dx^2;
        number my = alpha * dt / dy^2;
        step (q[n+1, i, j] - q[n-1, i, j]) / 2
            = mx * (q[i+1, j] - q[n+1, i, j] - q[n-1, i, j] + q[i-1, j])
            + my * (q[i, j+1] - q[n+1, i, j] - q[n-1, i, j] + q[i, j-1]);
        prove order(2, fixed = mx); // true
        prove order(3, fixed = mx); // false
        prove order(1); // false
        prove stable(mx in 0.., my in 0..); // true
        prove stable(mx in -0.01.., my in -0.01..); // false
        // Both numbers have the sign of `alpha`, so no setting here has a negative `mx`.
        prove stable(mx in -0.01.., my in 0..); // true, and undecided
    }
}
