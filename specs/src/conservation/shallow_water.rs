//! `h_t + m_x = 0` and `m_t + (m^2/h + g h^2/2)_x = 0`

use scheme_runtime::scheme;

scheme! {
    /// Rusanov's flux, for the depth `h` and the discharge `m`. The depth must stay positive.
    pub scheme ShallowWater {
        field h, m;
        param g;
        pde d_t(h) + d_x(m) = 0;
        pde d_t(m) + d_x(m^2 / h + g * h^2 / 2) = 0;
        number wave = sqrt(g * h) * dt / dx;
        number flow = m / h * dt / dx;

        let speed[i] = abs(m[i] / h[i]) + sqrt(g * h[i]);
        let push[i] = m[i]^2 / h[i] + g * h[i]^2 / 2;
        let flux(f, v)[i+1/2] = (f[i] + f[i+1] - max(speed[i], speed[i+1]) * (v[i+1] - v[i])) / 2;
        step h[n+1, i] = h[i] - dt/dx * (flux(m, h)[i+1/2] - flux(m, h)[i-1/2]);
        step m[n+1, i] = m[i] - dt/dx * (flux(push, m)[i+1/2] - flux(push, m)[i-1/2]);

        prove order(1);
        prove conservative;
        prove stable(wave in 0..=1, flow in wave - 1..=1 - wave);
    }
}
