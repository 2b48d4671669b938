// The compact nine-point Laplacian with Crank-Nicolson is fourth order in space, second in time, and stable
// for any step.
scheme_runtime::scheme! {
    pub scheme Mehrstellen {
        field q;
        param alpha;
        pde d_t(q) = alpha * (d_xx(q) + d_yy(q));
        number mx = alpha * dt / dx^2;
        number my = alpha * dt / dy^2;
        let sx(u)[i, j] = u[i+1, j] - 2 * u[i, j] + u[i-1, j];
        let sy(u)[i, j] = u[i, j+1] - 2 * u[i, j] + u[i, j-1];
        let mass(u)[i, j] = u[i, j] + (sx(u)[i, j] + sy(u)[i, j]) / 12;
        let nine(u)[i, j] = mx * sx(u)[i, j] + my * sy(u)[i, j] + (mx + my) / 12 * sx(sy(u))[i, j];
        step mass(q)[n+1, i, j] - mass(q)[i, j] = (nine(q)[n+1, i, j] + nine(q)[i, j]) / 2;
        prove order(time = 2, space = 4); // true
        prove order(time = 2, space = 5); // false
        prove order(3); // false
        prove conservative; // true
        prove stable(mx in 0.., my in 0..); // true
        prove stable(mx in -0.01.., my in -0.01..); // false
        // Both numbers have the sign of `alpha`, so no setting here has a negative `mx`.
        prove stable(mx in -0.01.., my in 0..); // true, and undecided
    }
}
