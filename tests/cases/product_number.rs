// A number that is a product is zero when one factor is, and the other factor is then free.
scheme! {
    // At b = 0, w = 0 holds for every a, however large a dt/dx is.
    scheme Product {
        field q;
        param a, b;
        pde d_t(q) + a * d_x(q) = 0;
        number w = a * b * dt / dx;
        step q[n+1, i] = q[i] - a * dt/dx * (q[i] - q[i-1]);
        prove monotone(b in 0..=1, w in 0..=b); // false
        prove monotone(b in 1/10..=1, w in 0..=b); // true
    }
    // The same loss, for the other claims.
    scheme Loose {
        field q;
        param a, b;
        pde d_t(q) + a * d_x(q) = 0;
        number w = a * b * dt / dx;
        step q[n+1, i] = q[i] - a * dt/dx * (q[i] - q[i-1]);
        prove stable(b in 0..=1, w in 0..=b); // false
        prove tvd(b in 0..=1, w in 0..=b); // false, and undecided
        prove stable(b in 1/10..=1, w in 0..=b); // true
    }
    // The step reads only the product, so nothing is lost.
    scheme Whole {
        field q;
        param a, b;
        pde d_t(q) + a * b * d_x(q) = 0;
        number w = a * b * dt / dx;
        step q[n+1, i] = q[i] - w * (q[i] - q[i-1]);
        prove monotone(b in 0..=1, w in 0..=b); // true
        prove stable(w in 0..=b, b in 0..=1); // true
    }
}
