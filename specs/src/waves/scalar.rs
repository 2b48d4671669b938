//! `u_tt = s^2 (u_xx + u_yy)`, by leapfrog in time.

use scheme_runtime::scheme;

scheme! {
    /// Three points along each axis.
    pub scheme Wave2d {
        field u;
        param s;
        pde d_tt(u) = s^2 * (d_xx(u) + d_yy(u));
        number cx = s * dt / dx;
        number cy = s * dt / dy;

        // `a` is the cell, and `b` to `e` are the sums of the pairs of cells ever further from it.
        fn second(a, b, c, d, e) = b - 2 * a;
        let across[i, j] = second(
            u[i, j], u[i-1, j] + u[i+1, j], u[i-2, j] + u[i+2, j], u[i-3, j] + u[i+3, j], u[i-4, j] + u[i+4, j]
        );
        let along[i, j] = second(
            u[i, j], u[i, j-1] + u[i, j+1], u[i, j-2] + u[i, j+2], u[i, j-3] + u[i, j+3], u[i, j-4] + u[i, j+4]
        );
        step u[n+1, i, j] = 2 * u[i, j] - u[n-1, i, j] + cx^2 * across[i, j] + cy^2 * along[i, j];

        prove order(time = 2, space = 2);
        prove stable(cx^2 + cy^2 <= 1);
    }

    /// Nine points along each axis, for eighth order in space.
    pub scheme Wave2dEighth: Wave2d {
        fn second(a, b, c, d, e) = -205/72 * a + 8/5 * b - c / 5 + 8/315 * d - e / 560;

        prove order(time = 2, space = 8);
        prove stable(cx^2 + cy^2 <= 315/512);
    }
}
