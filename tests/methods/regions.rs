// `stable` in several dimensions, and on curved regions.
scheme! {
    scheme Averaged {
        field q;
        param a, b;
        pde d_t(q) + a * d_x(q) + b * d_y(q) = 0;
        number cx = a * dt / dx;
        number cy = b * dt / dy;
        let moved[i, j] = cx / 2 * (q[i+1, j] - q[i-1, j]) + cy / 2 * (q[i, j+1] - q[i, j-1]);
        step q[n+1, i, j] = (q[i+1, j] + q[i-1, j] + q[i, j+1] + q[i, j-1]) / 4 - moved[i, j];
        prove stable(cx^2 + cy^2 <= 1/2); // true
        prove stable(cx^2 + cy^2 <= 0.52); // false
    }

    scheme NinePoints: Averaged {
        step q[n+1, i, j] = q[i, j] - moved[i, j] + cx^2 / 2 * (q[i+1, j] - 2 * q[i, j] + q[i-1, j])
            + cy^2 / 2 * (q[i, j+1] - 2 * q[i, j] + q[i, j-1])
            + cx * cy / 4 * (q[i+1, j+1] - q[i+1, j-1] - q[i-1, j+1] + q[i-1, j-1]);
        prove stable(8 * cx^2 <= 1, 8 * cy^2 <= 1); // true
        prove stable(cx in -1/3..=1/3, cy in -1/3..=1/3); // true
        prove stable(cx in 0..=0.355, cy in 0..=0.355); // false
        prove stable(27 * cx^2 * cy^2 <= (1 - cx^2 - cy^2)^3); // true, and undecided
    }

    scheme Leaping: Averaged {
        step q[n+1, i, j] = q[n-1, i, j] - 2 * moved[i, j];
        prove stable(abs(cx) + abs(cy) < 1); // true
        prove stable(abs(cx) + abs(cy) <= 1); // false
    }

    scheme Rotated: Averaged {
        let across(u)[i+1/2, j+1/2] = (u[i+1, j] + u[i+1, j+1] - u[i, j] - u[i, j+1]) / 2;
        let along(u)[i+1/2, j+1/2] = (u[i, j+1] + u[i+1, j+1] - u[i, j] - u[i+1, j]) / 2;
        let half[i+1/2, j+1/2] = (q[i, j] + q[i+1, j] + q[i, j+1] + q[i+1, j+1]) / 4
            - (cx * across(q)[i+1/2, j+1/2] + cy * along(q)[i+1/2, j+1/2]) / 2;
        step q[n+1, i, j] = q[i, j] - (cx + cy) / 2 * (half[i+1/2, j+1/2] - half[i-1/2, j-1/2])
            - (cx - cy) / 2 * (half[i+1/2, j-1/2] - half[i-1/2, j+1/2]);
        prove stable(cx^2 + cy^2 <= 1); // true
        prove stable(cx^2 + cy^2 <= 1.02); // false
    }

    scheme Averaged3d {
        field q;
        param a, b, w;
        pde d_t(q) + a * d_x(q) + b * d_y(q) + w * d_z(q) = 0;
        number cx = a * dt / dx;
        number cy = b * dt / dy;
        number cz = w * dt / dz;
        fn pair(l, r, c) = (l + r) / 6 - c / 2 * (r - l);
        step q[n+1, i, j, k] = pair(q[i-1, j, k], q[i+1, j, k], cx) + pair(q[i, j-1, k], q[i, j+1, k], cy)
            + pair(q[i, j, k-1], q[i, j, k+1], cz);
        prove stable(cx^2 + cy^2 + cz^2 <= 1/3); // true
        prove stable(cx^2 + cy^2 + cz^2 <= 0.35); // false
    }

    scheme Centred {
        field q;
        param a, b, alpha;
        pde d_t(q) + a * d_x(q) + b * d_y(q) = alpha * (d_xx(q) + d_yy(q));
        number cx = a * dt / dx;
        number cy = b * dt / dy;
        number mx = alpha * dt / dx^2;
        number my = alpha * dt / dy^2;
        fn change(l, u, r, c, m) = m * (l - 2 * u + r) - c / 2 * (r - l);
        step q[n+1, i, j] = q[i, j] + change(q[i-1, j], q[i, j], q[i+1, j], cx, mx)
            + change(q[i, j-1], q[i, j], q[i, j+1], cy, my);
        prove stable(mx > 0, my > 0, mx + my <= 1/2, cx^2 * my + cy^2 * mx <= 2 * mx * my); // true
        prove stable(mx > 0, my > 0, mx + my <= 1/2, cx^2 * my + cy^2 * mx <= 2.1 * mx * my); // false
    }

    scheme Filtered {
        field q;
        state before[i];
        param a, nu;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        step q[n+1, i] = before[i] - c * (q[i+1] - q[i-1]);
        step before[n+1, i] = q[i] + nu * (q[n+1, i] - 2 * q[i] + before[i]);
        prove stable(0 < nu <= 1/2, (1 + nu) * c^2 <= 1 - nu); // true
        prove stable(0 < nu <= 1/2, (1 + nu) * c^2 <= 1.02 - nu); // false
    }

    // The factor is 1 in size at points inside the region.
    scheme Chebyshev {
        field q;
        param alpha;
        pde d_t(q) = alpha * d_xx(q);
        number d = alpha * dt / dx^2;
        let next(u, before)[i] = 2 * (u[i] + d / 25 * (u[i+1] - 2 * u[i] + u[i-1])) - before[i];
        let y1[i] = next(q, q)[i] / 2 + q[i] / 2;
        let y2[i] = next(y1, q)[i];
        let y3[i] = next(y2, y1)[i];
        let y4[i] = next(y3, y2)[i];
        step q[n+1, i] = next(y4, y3)[i];
        prove stable(d in 0..=25/2); // true
        prove stable(d in 0..=12.51); // false
    }

    // The region is one point, so no argument from a dense part of it may be used.
    scheme Thin {
        field u;
        param s;
        pde d_t(u) = s * u;
        number r = s * dt;
        step u[n+1, i] = 5/2 * u[i] - (1 - r^2) * u[n-1, i];
        prove stable(r^2 <= 0); // false
    }
}
