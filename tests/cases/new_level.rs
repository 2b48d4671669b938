// The new level of one field multiplies another. At a constant state u[n+1] = (1 + r) u, not u.
scheme! {
    // v is multiplied by 1 - s (1 + r), which is -3 at r = 1, s = 2. u is multiplied by 1 + r.
    scheme Sequential {
        field u, v;
        param a, b;
        pde d_t(u) = a * u;
        pde d_t(v) = -b * u * v;
        number r = a * dt;
        number s = b * u * dt;
        step u[n+1, i] = (1 + r) * u[i];
        step v[n+1, i] = v[i] - dt * b * u[n+1, i] * v[i];
        prove stable(r in 0..=1, s in 0..=2, bound = 1 + r); // false
        prove stable(r in 0..=1, s in 0..=1, bound = 1 + r); // true
    }
    // The same update, with the new level written out.
    scheme WrittenOut {
        field u, v;
        param a, b;
        pde d_t(u) = a * u;
        pde d_t(v) = -b * u * v;
        number r = a * dt;
        number s = b * u * dt;
        step u[n+1, i] = (1 + r) * u[i];
        step v[n+1, i] = v[i] - dt * b * (1 + r) * u[i] * v[i];
        prove stable(r in 0..=1, s in 0..=2, bound = 1 + r); // false
        prove stable(r in 0..=1, s in 0..=1, bound = 1 + r); // true
    }
    prove Sequential == WrittenOut; // true
}
