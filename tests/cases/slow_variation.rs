// Coefficients whose variation vanishes as the cells shrink, so that they can be frozen.
scheme! {
    // Only the sum of the two diffusivities is held.
    scheme Eddy {
        field q; param nu, k(x);
        pde d_t(q) = d_x((nu + k) * d_x(q)); number d = (nu + k) * dt / dx^2;
        let f[i+1/2] = (nu + k[i+1/2]) * (q[i+1] - q[i]);
        step q[n+1, i] = q[i] + dt / dx^2 * (f[i+1/2] - f[i-1/2]);
        prove stable(d in 0..=1/2); // true
        prove stable(d in 0..=0.51); // false
    }
    // A function of the coordinate.
    scheme Sine {
        field q; pde d_t(q) = d_x((2 + sin(x)) * d_x(q)); number d = (2 + sin(x)) * dt / dx^2;
        let f[i+1/2] = (2 + sin(x[i+1/2])) * (q[i+1] - q[i]);
        step q[n+1, i] = q[i] + dt / dx^2 * (f[i+1/2] - f[i-1/2]);
        prove stable(d in 0..=1/2); // true
        prove stable(d in 0..=0.51); // false
        prove conservative; // true
    }
    // The same faces, named another way.
    scheme Sine2: Sine {
        step q[n+1, i] = q[i] + dt / dx^2 * ((2 + sin(x[i] + dx/2)) * (q[i+1] - q[i]) - (2 + sin(x[i] - dx/2)) * (q[i] - q[i-1]));
        prove stable(d in 0..=1/2); // true
    }
    // The frozen factor does not have the area in it.
    scheme Area {
        field q; param area(x); pde area * d_t(q) = d_x(area * d_x(q)); number d = dt / dx^2;
        step q[n+1, i] = q[i] + d * (area[i+1/2] * (q[i+1] - q[i]) - area[i-1/2] * (q[i] - q[i-1])) / area[i];
        prove stable(d in 0..=1/2); // true
    }
    // The cell in which the layers meet is left out.
    scheme Layers {
        field q; param k1, k2; let k = if x < 1/2 { k1 } else { k2 }; pde d_t(q) = d_x(k * d_x(q)); number d = k * dt / dx^2;
        let f[i+1/2] = (if x[i+1/2] < 1/2 { k1 } else { k2 }) * (q[i+1] - q[i]);
        step q[n+1, i] = q[i] + dt / dx^2 * (f[i+1/2] - f[i-1/2]);
        prove stable(d in 0..=1/2); // true
        prove stable(d in 0..=0.51); // false
        prove conservative; // true
    }
    // A speed that is read half a step later.
    scheme Timed {
        field q; param a; pde d_t(q) + a * t * d_x(q) = 0; number c = a * t * dt / dx;
        step q[n+1, i] = q[i] - a * t[n+1/2] * dt / dx * (q[i] - q[i-1]);
        prove stable(c in 0..=1); // true
        prove stable(c in 0..=1.01); // false
    }
    // The number is solved for the time itself.
    scheme Decay {
        field q; pde d_t(q) = -t * q; number r = t * dt;
        step q[n+1, i] = q[i] - t[n+1/2] * dt * q[i];
        prove stable(r in 0..=2); // true
    }
    // And here for the coordinate.
    scheme Spin {
        field q; pde d_t(q) + x * d_x(q) = -q; number c = x * dt / dx;
        step q[n+1, i] = q[i] - dt / dx * (x[i+1/2] + x[i-1/2] + x[i+1/2]) / 3 * (q[i] - q[i-1]);
        prove stable(c in 0..=1); // true
    }
    prove Sine == Sine2; // true
}
