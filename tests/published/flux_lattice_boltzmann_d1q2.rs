// The two-velocity lattice Boltzmann scheme is first order, or second at a relaxation rate of 2, and is
// stable for rates from 0 to 2 while the flow is no faster than the lattice.
scheme_runtime::scheme! {
    /// D1Q2 in moments: `q` is the sum of the two populations, and `w` is their difference.
    pub scheme LatticeBoltzmannD1q2 {
        field q;
        state w[i];
        param a, omega;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        let relaxed[i] = w[i] + omega * (c * q[i] - w[i]);
        let right[i] = (q[i] + relaxed[i]) / 2;
        let left[i] = (q[i] - relaxed[i]) / 2;
        step q[n+1, i] = right[i-1] + left[i+1];
        step w[n+1, i] = right[i-1] - left[i+1];
        prove order(1, omega = 3/2); // true
        prove order(2, omega = 2); // true
        prove conservative; // true
        prove stable(c in -1..=1, omega in 0..=2); // true
        prove order(2, omega = 3/2); // false
        prove stable(c in -1..=1, omega in 0..=21/10); // false
    }
}
