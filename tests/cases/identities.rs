// Steps that look the same, and are not.
scheme! {
    // A caller passes one function to both, and they give it its arguments in different orders.
    scheme SpaceFirst {
        field q;
        param f(x, t);
        pde d_t(q) = f;
        step q[n+1, i] = q[i] + dt * f[n, i];
    }
    scheme TimeFirst {
        field q;
        param f(t, x);
        pde d_t(q) = f;
        step q[n+1, i] = q[i] + dt * f[n, i];
    }
    prove SpaceFirst == TimeFirst; // false
    scheme Second {
        field q;
        param g(x), f(t, x);
        pde d_t(q) = f;
        step q[n+1, i] = q[i] + dt * f[n, i];
    }
    prove SpaceFirst == Second; // false
    prove Second == TimeFirst; // true
    // The mode that alternates in sign drops out of the left side, so neither has one new level.
    scheme Averaged {
        field q;
        param r;
        pde d_t(q) = r * q;
        step q[n+1, i] + q[n+1, i+1] = (1 + r * dt) * (q[i] + q[i+1]);
    }
    scheme Doubled {
        field q;
        param r;
        pde d_t(q) = r * q;
        step 2 * (q[n+1, i] + q[n+1, i+1]) = 2 * (1 + r * dt) * (q[i] + q[i+1]);
    }
    scheme Explicit {
        field q;
        param r;
        pde d_t(q) = r * q;
        step q[n+1, i] = (1 + r * dt) * q[i];
    }
    prove Averaged == Doubled; // false, and undecided
    prove Averaged == Explicit; // false
}
