// A guard keeps a division from zero. In a dry cell the first scheme gives 0, and the second keeps q.
scheme! {
    scheme Masked {
        field q;
        param h(x), r;
        pde d_t(q) = r * q;
        let wet[i] = if h[i] >= 0 { 1 } else { 0 };
        step q[n+1, i] = if h[i] >= 0 { (1 + r * dt) * q[i] / wet[i] } else { 0 };
    }
    scheme Plain {
        field q;
        param h(x), r;
        pde d_t(q) = r * q;
        step q[n+1, i] = (1 + r * dt) * q[i];
    }
    prove Masked == Plain; // false
    // The guard's other branch is what the plain scheme gives.
    scheme Kept {
        field q;
        param h(x), r;
        pde d_t(q) = r * q;
        let wet[i] = if h[i] >= 0 { 1 } else { 0 };
        step q[n+1, i] = if h[i] >= 0 { (1 + r * dt) * q[i] / wet[i] } else { q[i] + r * dt * q[i] };
    }
    prove Kept == Plain; // true
    // The guard tests the solution.
    scheme Positive {
        field q;
        param h(x), r;
        pde d_t(q) = r * q;
        let wet[i] = if q[i] > 0 { 1 } else { 0 };
        step q[n+1, i] = if q[i] > 0 { (1 + r * dt) * q[i] / wet[i] } else { 0 };
    }
    prove Positive == Plain; // false
    // The same, in implicit equations.
    scheme MaskedImplicit {
        field q;
        param h(x), k;
        pde d_t(q) = k * d_xx(q);
        let wet[i] = if h[i] >= 0 { 1 } else { 0 };
        step q[n+1, i] - k * dt/dx^2 * (q[n+1, i+1] - 2 * q[n+1, i] + q[n+1, i-1]) = if h[i] >= 0 { q[i] / wet[i] } else { 0 };
    }
    scheme PlainImplicit {
        field q;
        param h(x), k;
        pde d_t(q) = k * d_xx(q);
        step q[n+1, i] - k * dt/dx^2 * (q[n+1, i+1] - 2 * q[n+1, i] + q[n+1, i-1]) = q[i];
    }
    prove MaskedImplicit == PlainImplicit; // false, and undecided
}
