// A second donor-cell pass with an antidiffusive velocity gives second order and keeps the sign up to a
// Courant number of 1, but does not prevent ripples.
scheme_runtime::scheme! {
    /// MPDATA with one corrective pass, in its form for data of either sign. A test for zero stands for the small constant in the divisor.
    pub scheme Mpdata {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        fn donor(l, r, v) = max(v, 0) * l + min(v, 0) * r;
        fn contrast(l, r) = if l + r > 0 { (r - l) / (r + l) } else { 0 };
        let p[i] = q[i] - (donor(q[i], q[i+1], c) - donor(q[i-1], q[i], c));
        let anti[i+1/2] = (abs(c) - c^2) * contrast(abs(p[i]), abs(p[i+1]));
        let flux[i+1/2] = donor(p[i], p[i+1], anti[i+1/2]);
        step q[n+1, i] = p[i] - (flux[i+1/2] - flux[i-1/2]);
        prove order(2); // true
        prove conservative; // true
        prove positive(c in -1..=1); // true
        prove positive(c in -11/10..=11/10); // false
        prove tvd(c in -1..=1); // false
    }
}
