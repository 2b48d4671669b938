// Weighting the second difference over three levels removes the step limit from theta = 1/4 on; below that,
// (1 - 4 theta) c^2 may reach 1.
scheme_runtime::scheme! {
    /// This is also Newmark's method with gamma = 1/2, whose beta is `theta`.
    pub scheme ThetaWave {
        field u;
        param s, theta;
        pde d_tt(u) = s^2 * d_xx(u);
        number c = s * dt / dx;
        let bend[i] = u[i+1] - 2 * u[i] + u[i-1];
        step u[n+1, i] - 2 * u[i] + u[n-1, i]
            = c^2 * (theta * bend[n+1, i] + (1 - 2 * theta) * bend[i] + theta * bend[n-1, i]);
        prove order(2); // true
        prove order(time = 4, space = 2, theta = 1/12); // true
        prove order(3, theta = 1/12); // false
        prove stable(theta in 1/4.., c in 0..); // true
        prove stable(theta >= 0, (1 - 4 * theta) * c^2 <= 1); // true
        prove stable(theta in 0.24..=1/2, c in 0..); // false
        prove stable(theta = 1/12, c in 0..=1.25); // false
    }
}
