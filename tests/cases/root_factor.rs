scheme! {
    // At a = 0 the root is defined for b < 0, and the weight is b.
    scheme A {
        field q; param a, b; pde d_t(q) = 0;
        step q[n+1, i] = (b + sqrt(a^2 * b)) * q[i];
        prove monotone(a in -1..=2, b in -1..=1); // false
        prove positive(a in -1..=2, b in -1..=1); // false, and undecided
    }
}
