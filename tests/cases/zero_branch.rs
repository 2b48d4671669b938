// A branch that is taken only where a quantity is exactly zero.
scheme! {
    // Where k = 0 the step doubles q.
    scheme Void {
        field q;
        param k(x);
        pde d_t(q) = d_x(k * d_x(q));
        number d = k * dt / dx^2;
        step q[n+1, i] = if k[i] > 0 { q[i] + dt/dx^2 * k[i] * (q[i+1] - 2*q[i] + q[i-1]) } else { 2 * q[i] };
        prove stable(d in 0..=1/2); // false
        prove stable(d in 1/10..=1/2); // true
    }
    // With tol = 0 no jump is ever small, and the first branch is never taken.
    scheme Switch {
        field q;
        param a, tol;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        step q[n+1, i] = if abs(q[i+1] - q[i]) < tol { q[i] - c * (q[i] - q[i-1]) } else { q[i] - c * (q[i+1] - q[i]) };
        prove stable(c in 0..=1, tol in 0..=1); // false
    }
    // The zero is that of a parameter, and is inside its range.
    scheme Stalled {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        step q[n+1, i] = if a > 0 { q[i] - c * (q[i] - q[i-1]) } else if a < 0 { q[i] - c * (q[i+1] - q[i]) } else { -2 * q[i] };
        prove stable(c in -1..=1); // false
        prove monotone(c in -1..=1); // false
        prove tvd(c in -1..=1); // false
        prove conservative; // false
        prove order(1); // false
        prove stable(c in 1/100..=1); // true
        prove monotone(c in -1..=-1/100); // true
    }
    // The branch for zero is right.
    scheme Resting {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        step q[n+1, i] = if a > 0 { q[i] - c * (q[i] - q[i-1]) } else if a < 0 { q[i] - c * (q[i+1] - q[i]) } else { q[i] };
        prove stable(c in -1..=1); // true
        prove monotone(c in -1..=1); // true
        prove order(1); // true
        prove conservative; // true
    }
    prove Stalled == Resting; // false
    // A small jump is passed on and a large one is clamped. With tol = 0 nothing damps the central difference.
    scheme Clamped {
        field q;
        param a, tol;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        let damping[i] = max(-tol, min(tol, q[i+1] - 2 * q[i] + q[i-1]));
        step q[n+1, i] = q[i] - c/2 * (q[i+1] - q[i-1]) + c/2 * damping[i];
        prove stable(c in 0..=1, tol in 0..=1); // false
        prove stable(c in 0..=1, tol in 1/10..=1); // true
    }
    // A smoothed size of a jump has no slope at a constant state. With tol = 0 it is steep on both sides.
    scheme Smoothed {
        field q;
        param a, tol;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        step q[n+1, i] = q[i] - c * (q[i] - q[i-1]) + 9 * c * (sqrt((q[i+1] - q[i])^2 + tol) - sqrt(tol));
        prove stable(c in 0..=1, tol in 0..=1); // false, and undecided
        prove stable(c in 0..=1, tol in 1/10..=1); // true
    }
}
