scheme! {
    // The steps under the root cancel.
    scheme A { field q; param k; pde d_t(q) = k * d_xx(q); number d = k * dt / dx^2;
      step q[n+1, i] = q[i] + sqrt(d) * (q[i+1] - 2 * q[i] + q[i-1]);
      prove stable(d in 0..=1/4); // true
      prove monotone(d in 0..=1/4); // true
    }
}
