scheme! {
    // A root is never negative, and the source is a difference of fluxes, but neither claim is true.
    scheme Root {
        field q; param a; pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        let s = sqrt(q);
        step q[n+1, i] = q[i] - c * (q[i+1] - q[i-1]) / 2;
        // The new q is negative, so the new s is NaN.
        prove positive(of = s, c in 0..=5); // false
    }
    scheme Source {
        field q; pde d_t(q) = 1;
        step q[n+1, i] = q[i] + dt * (x[i+1/2] - x[i-1/2]) / dx;
        prove conservative; // false, and undecided
    }
}
