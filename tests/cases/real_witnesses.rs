// True claims that fail only at values which no positive steps can give.
scheme! {
    // With c = 1 the speed is positive, and upwind is an exact shift.
    scheme Shift {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        step q[n+1, i] = if a >= 0 { q[i] - c * (q[i] - q[i-1]) } else { q[i] - c * (q[i+1] - q[i]) };
        prove order(2, fixed = c, c = 1); // true
    }
    // No step has c = 0.
    scheme Box {
        field q;
        pde d_t(q) + d_x(q) = 0;
        number c = dt / dx;
        step (1 + c) * q[n+1, i] + (1 - c) * q[n+1, i-1] = (1 - c) * q[i] + (1 + c) * q[i-1];
        prove stable(c in 0..); // true
    }
}
