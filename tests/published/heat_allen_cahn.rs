// Forward Euler for Allen-Cahn is first order in time, and keeps values between -1 and 1 while 2 d + 2 r <=
// 1.
scheme_runtime::scheme! {
    pub scheme AllenCahn {
        field q;
        param alpha, rate;
        pde d_t(q) = alpha * d_xx(q) + rate * (q - q^3);
        number d = alpha * dt / dx^2;
        number r = rate * dt;
        step q[n+1, i] = q[i] + d * (q[i+1] - 2 * q[i] + q[i-1]) + r * (q[i] - q[i]^3);
        prove order(time = 1, space = 2); // true
        prove order(2); // false
        prove monotone(d >= 0, r >= 0, 2*d + 2*r <= 1, q in -1..=1); // true
        prove monotone(d >= 0, r >= 0, 2*d + 2*r <= 1.02, q in -1..=1); // false
        prove monotone(d >= 0, r >= 0, 2*d + 2*r <= 1, q in -1.02..=1); // false
    }
}
