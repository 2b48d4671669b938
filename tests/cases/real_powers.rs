// A root or a real power, where its argument is zero or has a step in it.
scheme! {
    // The base is a function.
    scheme P {
        field q; param a, p, k(x); pde d_t(q) + a * d_x(q) = 0; number c = a * dt / dx;
        step q[n+1, i] = if k[i]^(1/3) > 0 { q[i] - c * (q[i] - q[i-1]) } else { q[i] - c * (q[i+1] - q[i-1]) / 2 };
        prove stable(c in 0..=1); // false
        prove monotone(c in 0..=1); // false, and undecided
        prove tvd(c in 0..=1); // false, and undecided
    }
    // The base is a parameter.
    scheme P2 {
        field q; param a, p; pde d_t(q) + a * d_x(q) = 0; number c = a * dt / dx;
        step q[n+1, i] = if p^(1/3) > 0 { q[i] - c * (q[i] - q[i-1]) } else { 2 * q[i] - c * (q[i+1] - q[i-1]) / 2 };
        prove stable(c in 0..=1, p in 0..=1); // false
        prove stable(c in 0..=1, p in 1..=2); // true
        prove order(1); // false
        prove conservative; // false
    }
    // The steps cancel between two roots.
    scheme Root3 {
        field q; param k; pde d_t(q) = k * d_xx(q); number d = k * dt / dx^2;
        step q[n+1, i] = q[i] + sqrt(k) * sqrt(dt) / dx * (q[i+1] - 2 * q[i] + q[i-1]);
        prove stable(d in 0..=1/4); // true
        prove monotone(d in 0..=1/4); // true
        prove stable(d in 0..=1/3); // false
        prove positive(d in 0..=1/4); // true
        prove tvd(d in 0..=1/4); // true
    }
    // An irrational setting is the only one in the first region. The second has a physical witness, and others.
    scheme Kd {
        field q; param k(x); pde d_t(q) = exp(k) * d_xx(q); number d = exp(k) * dt / dx^2;
        step q[n+1, i] = q[i] + exp(k[i]) * dt / dx^2 * (q[i+1] - 2 * q[i] + q[i-1]);
        prove stable(8 * d^2 == 1); // true
        prove stable(d <= 1); // false
    }
}
