// The explicit scheme in the price, with t the time to expiry, is first order in time and second in price,
// and stable while its three weights are not negative.
scheme_runtime::scheme! {
    pub scheme BlackScholes {
        field v;
        param sigma, rate, dividend;
        pde d_t(v) = sigma^2 * x^2 / 2 * d_xx(v) + (rate - dividend) * x * d_x(v) - rate * v;
        number d = sigma^2 * x^2 * dt / (2 * dx^2);
        number c = (rate - dividend) * x * dt / dx;
        number r = rate * dt;
        step v[n+1, i] = v[i] + dt * (sigma^2 * x[i]^2 / 2 * (v[i+1] - 2 * v[i] + v[i-1]) / dx^2
            + (rate - dividend) * x[i] * (v[i+1] - v[i-1]) / (2 * dx) - rate * v[i]);
        prove order(time = 1, space = 2); // true
        prove order(2); // false
        prove stable(r >= 0, abs(c) <= 2*d, 2*d + r <= 1); // true
        prove monotone(r >= 0, abs(c) <= 2*d, 2*d + r <= 1); // true
        prove monotone(r >= 0, abs(c) <= 2*d, 2*d + r <= 1.02); // false
        prove monotone(r >= 0, abs(c) <= 2.05*d, 2*d + r <= 1); // false
    }
}
