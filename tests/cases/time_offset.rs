scheme! {
    // t[n+1] - t[n] is dt, so this is plain upwind. 
    scheme Upwind {
        field q; param a; pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        step q[n+1, i] = q[i] - a * (t[n+1] - t[n]) / dx * (q[i] - q[i-1]);
        prove stable(c in 0..=100); // false
    }
}
