scheme! {
    // The root is in a branch that c = 0 never takes, so c = 0 is still a case.
    scheme A {
        field q; param a; pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        step q[n+1, i] = if c^2 * (1 + q[i]^2) > 0 { min(2, sqrt(1 + 1 / c^2)) * q[i] } else { -q[i] };
        prove positive(c in -1..=1); // false
        prove monotone(c in -1..=1); // false
    }
}
