// With five-point second differences on each axis, the 3-D wave equation is stable on cubic cells up to a
// Courant number of 1/2.
scheme_runtime::scheme! {
    pub scheme FourthOrderWave3d {
        field u;
        param s;
        pde d_tt(u) = s^2 * (d_xx(u) + d_yy(u) + d_zz(u));
        number cx = s * dt / dx;
        number cy = s * dt / dy;
        number cz = s * dt / dz;
        fn second(a, b, c, d, e) = (-a + 16 * b - 30 * c + 16 * d - e) / 12;
        step u[n+1, i, j, k] = 2 * u[i, j, k] - u[n-1, i, j, k]
            + cx^2 * second(u[i-2, j, k], u[i-1, j, k], u[i, j, k], u[i+1, j, k], u[i+2, j, k])
            + cy^2 * second(u[i, j-2, k], u[i, j-1, k], u[i, j, k], u[i, j+1, k], u[i, j+2, k])
            + cz^2 * second(u[i, j, k-2], u[i, j, k-1], u[i, j, k], u[i, j, k+1], u[i, j, k+2]);
        prove order(time = 2, space = 4); // true
        prove order(3); // false
        prove stable(cx in 0..=1/2, cy in 0..=1/2, cz in 0..=1/2); // true
        prove stable(cx^2 + cy^2 + cz^2 <= 3/4); // true
        prove stable(cx in 0..=0.51, cy in 0..=0.51, cz in 0..=0.51); // false
    }
}
