// A proof needs a setting in its region at which the step is real.
scheme! {
    scheme Central {
        field q; param a, k; pde d_t(q) + a * d_x(q) = k * d_xx(q);
        number c = a * dt / dx; number d = k * dt / dx^2;
        step q[n+1, i] = q[i] - c * (q[i+1] - q[i-1]) / 2 + d * (q[i+1] - 2 * q[i] + q[i-1]);
        prove stable(c^2 + (d - 1/4)^2 <= 1/10000); // true
        prove stable(c^2 + (d - 1/4)^2 <= 0); // true
        prove order(1, a * k >= 1000); // true
        prove order(5, a * k >= 1, a^2 + k^2 <= 1); // false, and refused
        prove positive(c^2 + d^2 < 0); // false, and refused
    }
    scheme Imaginary: Central {
        step q[n+1, i] = -q[i] * sqrt(c - 5);
        prove positive(c in 0..=1); // false, and refused
    }
}
