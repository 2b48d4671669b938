scheme! {
    // Upwind with the speed d_x(k), whose Courant number is c.  No subtraction of two values of k shows it.
    scheme Drift {
        field q; param k(x); pde d_t(q) + d_x(k) * d_x(q) = 0;
        let u[i] = (k[i+1/2] - k[i-1/2]) * dt / dx^2;
        number c = u;
        step q[n+1, i] = q[i] - dt / dx^2 * (k[i+1/2] * (q[i] - q[i-1]) - k[i-1/2] * (q[i] - q[i-1]));
        prove stable(c in 0..=100); // false, and undecided
    }
}
