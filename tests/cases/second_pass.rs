scheme! {
    // q = [0, 0, 1] has r = 0 in every cell. With c = 1/2 the first pass gives 1/2, where r = k*dt/4.
    scheme Split {
        field q; param a, k; pde d_t(q) + a * d_x(q) = -k * q^2 * (1 - q);
        number c = a * dt / dx;
        number r = k * dt * q * (1 - q);
        let w[i] = q[i] - c * (q[i] - q[i-1]);
        let s[i] = w[i] - k * dt * w[i]^2 * (1 - w[i]);
        step q[n+1, i] = (s[i] + s[i-1]) / 2;
        prove positive(c in 0..=1, r <= 1); // false
    }
}
