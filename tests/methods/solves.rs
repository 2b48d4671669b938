// Implicit steps and solves.
scheme! {
    // The weight of the cell itself changes sign at exactly 3/2.
    scheme CrankNicolson {
        field q;
        param alpha;
        pde d_t(q) = alpha * d_xx(q);
        number d = alpha * dt / dx^2;
        let l(u)[i] = d * (u[i+1] - 2 * u[i] + u[i-1]);
        step q[n+1, i] - l(q)[n+1, i] / 2 = q[i] + l(q)[i] / 2;
        prove monotone(d in 0..=3/2); // true
        prove tvd(d in 0..=3/2); // true
        prove positive(d in 0..=3/2); // true
        prove monotone(d in 0..=1.51); // false
    }

    scheme Sweep: CrankNicolson {
        step q[n+1, i] - q[i] = d * (q[i+1] - q[i] - q[n+1, i] + q[n+1, i-1]);
        prove monotone(d in 0..); // true
        prove monotone(d in -1/100..); // false
    }

    scheme TwoSolves: CrankNicolson {
        let gamma = 2 - sqrt(2);
        solve stage[i]: stage[i] - gamma/2 * l(stage)[i] = q[i] + gamma/2 * l(q)[i];
        step (2 - gamma) * q[n+1, i] - (1 - gamma) * l(q)[n+1, i] = (stage[i] - (1 - gamma)^2 * q[i]) / gamma;
        prove order(time = 3, space = 2); // false
        prove monotone(d in 0..=1.2); // true
        prove monotone(d in 0..=4.2); // false
    }

    // A consistent mass matrix is an M-matrix only for long steps.
    scheme Elements: CrankNicolson {
        let mass(u)[i] = (u[i-1] + 4 * u[i] + u[i+1]) / 6;
        step mass(q)[n+1, i] - l(q)[n+1, i] = mass(q)[i];
        prove monotone(d in 1/6..); // true
        prove monotone(d in 0.16..); // false
    }

    scheme Fractional {
        field q;
        param alpha;
        pde d_t(q) = alpha * (d_xx(q) + d_yy(q));
        number mx = alpha * dt / dx^2;
        number my = alpha * dt / dy^2;
        let lx(u)[i, j] = mx * (u[i+1, j] - 2 * u[i, j] + u[i-1, j]);
        let ly(u)[i, j] = my * (u[i, j+1] - 2 * u[i, j] + u[i, j-1]);
        solve half[i, j]: half[i, j] - lx(half)[i, j] = q[i, j];
        step q[n+1, i, j] - ly(q)[n+1, i, j] = half[i, j];
        prove monotone(mx in 0.., my in 0..); // true
        prove monotone(mx in -1/100.., my in 0..); // true, and undecided
    }

    scheme Alternating: Fractional {
        solve half[i, j]: half[i, j] - lx(half)[i, j] / 2 = q[i, j] + ly(q)[i, j] / 2;
        step q[n+1, i, j] - ly(q)[n+1, i, j] / 2 = half[i, j] + lx(half)[i, j] / 2;
        prove monotone(mx in 0..=1, my in 0..=1); // true
        prove monotone(mx in 0..=2, my in 0..=1); // false
    }

    scheme Layers {
        field q;
        param k(x);
        pde d_t(q) = d_x(k * d_x(q));
        number d = k * dt / dx^2;
        let flow(u)[i+1/2] = k[i+1/2] * (u[i+1] - u[i]) / dx;
        step q[n+1, i] = q[i] + dt/dx * (flow(q)[n+1, i+1/2] - flow(q)[n+1, i-1/2]);
        prove monotone(d in 0..); // true
        prove positive(d in 0..); // true
        prove monotone(d in -1/100..); // false
    }

    scheme Lagged {
        field q;
        param k;
        pde d_t(q) = k * d_x(q * d_x(q));
        let flow[i+1/2] = (q[i] + q[i+1]) / 2 * (q[n+1, i+1] - q[n+1, i]);
        step q[n+1, i] = q[i] + k * dt / dx^2 * (flow[i+1/2] - flow[i-1/2]);
        prove positive(k in 0..); // true
        prove positive(k in -1..); // false
    }

    // Each column of its matrix adds up to 1.
    scheme Exchange {
        field food, algae;
        param growth, death;
        pde d_t(food) = death * algae - growth * algae * food;
        pde d_t(algae) = growth * algae * food - death * algae;
        number uptake = growth * algae * dt;
        number loss = death * dt;
        step food[n+1, i] = food[i] + dt * (death * algae[n+1, i] - growth * algae[i] * food[n+1, i]);
        step algae[n+1, i] = algae[i] + dt * (growth * algae[i] * food[n+1, i] - death * algae[n+1, i]);
        prove positive(uptake in 0.., loss in 0..); // true
        prove positive(uptake in 0.., loss in -1/100..); // false
    }

    scheme Weighted {
        field q;
        param a, eta;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        step q[n+1, i] + eta * c * (q[n+1, i] - q[n+1, i-1]) = q[i] - (1 - eta) * c * (q[i] - q[i-1]);
        prove tvd(c >= 0, eta in 0..=1, (1 - eta) * c <= 1); // true
        prove tvd(c >= 0, eta in 0..=1, (1 - eta) * c <= 1.05); // false
    }
}

// Rings of two materials. The weights to both neighbours are the numbers, however the equation is scaled.
scheme! {
    scheme Rings {
        field q;
        param k(x), capacity(x);
        pde capacity * d_t(q) = d_x(x * k * d_x(q)) / x;
        let conductance[i+1/2] = x[i+1/2] * k[i+1/2] * dt / dx^2;
        let inward[i] = conductance[i-1/2] / (x[i] * capacity[i]);
        let outward[i] = conductance[i+1/2] / (x[i] * capacity[i]);
        number inner = inward;
        number outer = outward;
        number d = k * dt / (capacity * dx^2);
        let gain[i] = (conductance[i+1/2] * (q[i+1] - q[i]) - conductance[i-1/2] * (q[i] - q[i-1])) / (x[i] * dt);
        step capacity[i] * (q[n+1, i] - q[i]) / dt = gain[i];
        prove stable(d in 0..=1/2); // true
        prove stable(d in 0..=0.51); // false
    }

    scheme ImplicitRings: Rings {
        step capacity[i] * (q[n+1, i] - q[i]) / dt = gain[n+1, i];
        prove stable(d >= 0); // true
        prove monotone(inner >= 0, outer >= 0); // true
        prove positive(inner >= 0, outer >= 0); // true
    }

    scheme OvershootingRings: Rings {
        step capacity[i] * (q[n+1, i] - q[i]) / dt = (gain[i] + gain[n+1, i]) / 2;
        prove monotone(inner >= 0, outer >= 0, inner + outer <= 2); // true
        prove monotone(inner >= 0, outer >= 0, inner + outer <= 4); // false, and undecided
    }
}
