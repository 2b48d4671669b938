// The limit of small cells drops powers of dx / x, and nothing else.
scheme! {
    // A reaction with no parameter.
    scheme Literal {
        field q; pde d_t(q) = d_x(x * d_x(q)) / x - 1000 * q; number d = dt / dx^2; number r = 1000 * dt;
        step q[n+1, i] = q[i] + d * (x[i+1/2] * (q[i+1] - q[i]) - x[i-1/2] * (q[i] - q[i-1])) / x[i] - 1000 * dt * q[i];
        prove stable(d in 0..=1/2); // false, and refused
        prove stable(d in 0..=1/4, r in 0..=1); // true
        prove stable(d in 0..=1/4, r in 0..=1.1); // false, and undecided
    }
    // One that falls off with the radius.
    scheme OverX {
        field q; pde d_t(q) = d_x(x * d_x(q)) / x - 1000 * q / x; number d = dt / dx^2;
        step q[n+1, i] = q[i] + d * (x[i+1/2] * (q[i+1] - q[i]) - x[i-1/2] * (q[i] - q[i-1])) / x[i] - 1000 * dt * q[i] / x[i];
        prove stable(d in 0..=1/2); // false, and refused
    }
    // The last term is small unless the region holds it.
    scheme Swirl {
        field q; param nu; pde d_t(q) = nu * d_x(x * d_x(q)) / x - nu * q / x^2; number d = nu * dt / dx^2; number s = nu * dt / x^2;
        step q[n+1, i] = q[i] + d * (x[i+1/2] * (q[i+1] - q[i]) - x[i-1/2] * (q[i] - q[i-1])) / x[i] - nu * dt * q[i] / x[i]^2;
        prove stable(d in 0..=1/2); // true
        prove stable(d in 0..=1/2, s in 1..=100); // false, and refused
    }
    // The layer is as thin as the cells, and is not lost with them.
    scheme Sponge {
        field q; param a; pde d_t(q) + a * d_x(q) = 0; number c = a * dt / dx;
        step q[n+1, i] = q[i] - c * (q[i] - q[i-1]) - (if abs(x[i]) < 10 * (x[i+1/2] - x[i-1/2]) { 5 } else { 0 }) * q[i];
        prove stable(c in 0..=1); // false, and undecided
    }
}
