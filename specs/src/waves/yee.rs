//! Maxwell's equations with the speed of light `s`, on Yee's staggered grid. The magnetic field is scaled by the
//! impedance, and is held half a step behind: give it with `.earlier`.

use scheme_runtime::scheme;

scheme! {
    /// A plane wave.
    pub scheme Yee1d {
        field e[n, i], h[n-1/2, i+1/2];
        param s;
        pde d_t(e) = s * d_x(h);
        pde d_t(h) = s * d_x(e);
        number c = s * dt / dx;

        step h[n+1/2, i+1/2] = h[n-1/2, i+1/2] + c * (e[n, i+1] - e[n, i]);
        step e[n+1, i] = e[n, i] + c * (h[n+1/2, i+1/2] - h[n+1/2, i-1/2]);

        prove order(time = 2, space = 2);
        prove conservative;
        prove stable(-1 < c < 1);
    }

    /// The transverse magnetic mode. A conductor is `reflecting`, with `ez` and the normal `h` odd.
    pub scheme Yee2d {
        field ez[n, i, j], hx[n-1/2, i, j+1/2], hy[n-1/2, i+1/2, j];
        param s;
        pde d_t(ez) = s * (d_x(hy) - d_y(hx));
        pde d_t((hx, hy)) = s * (-d_y(ez), d_x(ez));
        number cx = s * dt / dx;
        number cy = s * dt / dy;

        let across(u)[i, j] = cx * (u[i+1/2, j] - u[i-1/2, j]);
        let along(u)[i, j] = cy * (u[i, j+1/2] - u[i, j-1/2]);
        step hx[n+1/2, i, j+1/2] = hx[n-1/2, i, j+1/2] - along(ez)[n, i, j+1/2];
        step hy[n+1/2, i+1/2, j] = hy[n-1/2, i+1/2, j] + across(ez)[n, i+1/2, j];
        step ez[n+1, i, j] = ez[n, i, j] + across(hy)[n+1/2, i, j] - along(hx)[n+1/2, i, j];

        prove order(time = 2, space = 2);
        prove conservative;
        prove stable(cx^2 + cy^2 < 1);
    }

    /// The electric field is on the faces of the cells, and the magnetic field on their edges.
    pub scheme Yee3d {
        field ex[n, i+1/2, j, k], ey[n, i, j+1/2, k], ez[n, i, j, k+1/2];
        field hx[n-1/2, i, j+1/2, k+1/2], hy[n-1/2, i+1/2, j, k+1/2], hz[n-1/2, i+1/2, j+1/2, k];
        param s;
        fn curl((u, v, w)) = (d_y(w) - d_z(v), d_z(u) - d_x(w), d_x(v) - d_y(u));
        pde d_t((ex, ey, ez)) = s * curl((hx, hy, hz));
        pde d_t((hx, hy, hz)) = -s * curl((ex, ey, ez));
        number cx = s * dt / dx;
        number cy = s * dt / dy;
        number cz = s * dt / dz;

        let by_x(u)[i, j, k] = cx * (u[i+1/2, j, k] - u[i-1/2, j, k]);
        let by_y(u)[i, j, k] = cy * (u[i, j+1/2, k] - u[i, j-1/2, k]);
        let by_z(u)[i, j, k] = cz * (u[i, j, k+1/2] - u[i, j, k-1/2]);
        let turn(u, v, w)[i, j, k] = (
            by_y(w)[i, j, k] - by_z(v)[i, j, k],
            by_z(u)[i, j, k] - by_x(w)[i, j, k],
            by_x(v)[i, j, k] - by_y(u)[i, j, k]
        );
        step hx[n+1/2, i, j+1/2, k+1/2] = hx[n-1/2, i, j+1/2, k+1/2] - turn(ex, ey, ez).0[n, i, j+1/2, k+1/2];
        step hy[n+1/2, i+1/2, j, k+1/2] = hy[n-1/2, i+1/2, j, k+1/2] - turn(ex, ey, ez).1[n, i+1/2, j, k+1/2];
        step hz[n+1/2, i+1/2, j+1/2, k] = hz[n-1/2, i+1/2, j+1/2, k] - turn(ex, ey, ez).2[n, i+1/2, j+1/2, k];
        step ex[n+1, i+1/2, j, k] = ex[n, i+1/2, j, k] + turn(hx, hy, hz).0[n+1/2, i+1/2, j, k];
        step ey[n+1, i, j+1/2, k] = ey[n, i, j+1/2, k] + turn(hx, hy, hz).1[n+1/2, i, j+1/2, k];
        step ez[n+1, i, j, k+1/2] = ez[n, i, j, k+1/2] + turn(hx, hy, hz).2[n+1/2, i, j, k+1/2];

        prove order(time = 2, space = 2);
        prove conservative;
        prove stable(cx^2 + cy^2 + cz^2 < 1);
    }
}
