// The four-point box scheme has no step limit from theta = 1/2 on, and is second order only at theta = 1/2.
scheme_runtime::scheme! {
    /// At c = 0 the new level's equation is singular for the shortest wave.
    pub scheme Preissmann {
        field q;
        param a, theta;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        step (q[n+1, i] + q[n+1, i+1] - q[i] - q[i+1]) / 2
            + c * (theta * (q[n+1, i+1] - q[n+1, i]) + (1 - theta) * (q[i+1] - q[i])) = 0;
        prove order(1); // true
        prove order(2, theta = 1/2); // true
        prove order(2, theta = 0.55); // false
        prove conservative; // true
        prove stable(c > 0, theta in 1/2..=1); // true
        prove stable(c > 0, theta in 0.49..=1); // false
        prove stable(c in 0.., theta in 1/2..=1); // false
    }
}
