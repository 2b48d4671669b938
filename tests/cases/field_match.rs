scheme! {
    // A diffuses u and B diffuses v.  Their solves have different names.
    scheme A {
        field u, v; param k; pde d_t(u) = k * d_xx(u); pde d_t(v) = 0;
        number d = k * dt / dx^2;
        solve w[i]: w[i] - d * (w[i+1] - 2 * w[i] + w[i-1]) = u[i];
        step u[n+1, i] = w[i];
        step v[n+1, i] = v[i];
    }
    scheme B {
        field v, u; param k; pde d_t(v) = k * d_xx(v); pde d_t(u) = 0;
        number d = k * dt / dx^2;
        solve s[i]: s[i] - d * (s[i+1] - 2 * s[i] + s[i-1]) = v[i];
        step v[n+1, i] = s[i];
        step u[n+1, i] = u[i];
    }
    prove A == B; // false, and undecided
}
