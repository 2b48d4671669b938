scheme! {
    // Upwind advection in a cellular flow, with face speeds from a stream function. Frozen, they would be 0.
    scheme Cellular {
        field q; param a;
        pde d_t(q) + a * sin(x) * cos(y) * d_x(q) - a * cos(x) * sin(y) * d_y(q) = 0;
        number cx = a * dt / dx; number cy = a * dt / dy;
        let psi[i+1/2, j+1/2] = a * sin(x[i+1/2, j+1/2]) * sin(y[i+1/2, j+1/2]);
        let u[i+1/2, j] = (psi[i+1/2, j+1/2] - psi[i+1/2, j-1/2]) / dy;
        let v[i, j+1/2] = -(psi[i+1/2, j+1/2] - psi[i-1/2, j+1/2]) / dx;
        let f[i+1/2, j] = max(u[i+1/2, j], 0) * q[i, j] + min(u[i+1/2, j], 0) * q[i+1, j];
        let g[i, j+1/2] = max(v[i, j+1/2], 0) * q[i, j] + min(v[i, j+1/2], 0) * q[i, j+1];
        step q[n+1, i, j] = q[i, j] - dt / dx * (f[i+1/2, j] - f[i-1/2, j]) - dt / dy * (g[i, j+1/2] - g[i, j-1/2]);
        prove stable(cx in 0..=100, cy in 0..=100); // false
    }
    scheme Central {
        field q; param a; pde d_t(q) + a * cos(x) * d_x(q) = 0;
        number c = a * dt / dx;
        let u[i] = (sin(x[i+1/2]) - sin(x[i-1/2])) / dx;
        step q[n+1, i] = q[i] - c * u[i] * (q[i+1] - q[i-1]) / 2;
        prove stable(c in 0..=100); // false
    }
}
