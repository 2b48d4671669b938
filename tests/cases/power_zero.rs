scheme! {
    // 0^(1/3) is 0, though every other power is positive.
    scheme Dry {
        field h; param a; pde d_t(h) + a * d_x(h) = 0;
        number c = a * dt / dx;
        step h[n+1, i] = if h[i]^(1/3) > 0 { h[i] - c * (h[i] - h[i-1]) } else { h[i] - c * (h[i+1] - h[i-1]) / 2 };
        prove positive(c in 0..=1); // false
    }
}
