// The universal limiter removes the oscillations of QUICKEST up to a Courant number of 1, and leaves its
// third order on smooth monotone data.
scheme_runtime::scheme! {
    /// ULTIMATE QUICKEST for flow to the right. The bounds on the face value are multiplied by `c`, so nothing divides by it.
    pub scheme UltimateQuickest {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        fn quickest(l, r) = c * (1 - c) * ((1 + c) * l + (2 - c) * r) / 6;
        fn limited(l, r) = minmod(quickest(l, r), minmod((1 - c) * l, c * r));
        let flux[i+1/2] = c * q[i] + limited(q[i] - q[i-1], q[i+1] - q[i]);
        step q[n+1, i] = q[i] - (flux[i+1/2] - flux[i-1/2]);
        prove order(3, fixed = c, c = 1/4); // true
        prove conservative; // true
        prove tvd(c in 0..=1); // true
        prove order(4, fixed = c, c = 1/4); // false
        prove tvd(c in 0..=11/10); // false
    }
}
