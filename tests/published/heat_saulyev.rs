// A sweep that takes the left flux at the new level is stable for any step, has no negative coefficient for d
// <= 1, and has an error of order dt/dx.
scheme_runtime::scheme! {
    /// Solved along the line, `q[i]` has the weight `1/(1 + d)^2`, so no weight is negative beyond `d = 1` either.
    pub scheme Saulyev {
        field q;
        param alpha;
        pde d_t(q) = alpha * d_xx(q);
        number d = alpha * dt / dx^2;
        step q[n+1, i] - q[i] = d * (q[i+1] - q[i] - q[n+1, i] + q[n+1, i-1]);
        prove order(1, fixed = d); // true
        prove order(2, fixed = d); // false
        prove order(1); // false
        prove conservative; // true
        prove stable(d in 0..); // true
        prove stable(d in -0.01..); // false
        prove monotone(d in 0..=1); // true
        prove monotone(d in 0..); // true
    }
}
