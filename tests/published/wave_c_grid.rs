// Forward-backward stepping of gravity waves is neutral for twice the step that leapfrog allows; on the C
// grid that is cx^2 + cy^2 up to 1.
scheme_runtime::scheme! {
    /// All three fields are held at whole levels, so each step is first order in time.
    pub scheme ForwardBackward {
        field h[i, j], u[i+1/2, j], v[i, j+1/2];
        param g, depth;
        pde d_t(h) + depth * (d_x(u) + d_y(v)) = 0;
        pde d_t(u) + g * d_x(h) = 0;
        pde d_t(v) + g * d_y(h) = 0;
        number cx = sqrt(g * depth) * dt / dx;
        number cy = sqrt(g * depth) * dt / dy;
        step h[n+1, i, j] = h[i, j] - depth * dt * ((u[i+1/2, j] - u[i-1/2, j]) / dx + (v[i, j+1/2] - v[i, j-1/2]) / dy);
        step u[n+1, i+1/2, j] = u[i+1/2, j] - g * dt / dx * (h[n+1, i+1, j] - h[n+1, i, j]);
        step v[n+1, i, j+1/2] = v[i, j+1/2] - g * dt / dy * (h[n+1, i, j+1] - h[n+1, i, j]);
        prove order(time = 1, space = 2); // true
        prove order(2); // false
        prove conservative; // true
        prove stable(cx^2 + cy^2 < 1); // true
        prove stable(cx in 0..=0.72, cy in 0..=0.72); // false
    }
}
