scheme! {
    // The step is defined only for k >= 0, where it is stable. No witness may have d < 0.
    scheme Geometric {
        field q; param k(x); pde d_t(q) = d_x(k * d_x(q));
        number d = k * dt / dx^2;
        let g[i+1/2] = sqrt(k[i]) * sqrt(k[i+1]) * (q[i+1] - q[i]);
        step q[n+1, i] = q[i] + dt / dx^2 * (g[i+1/2] - g[i-1/2]);
        prove stable(d <= 1/2); // true
    }
}
