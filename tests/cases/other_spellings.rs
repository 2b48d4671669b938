// The causes of the other cases, in other claims and other forms.
scheme! {
    // The root is not needed where it is imaginary, or where its divisor is zero.
    scheme Unneeded {
        field q; param b; pde d_t(q) = 0;
        step q[n+1, i] = if b * (1 + q[i]^2) >= 0 { abs(sqrt(b) - 1/2) * q[i] } else { -q[i] };
        prove positive(b in -1..=1); // false
    }
    scheme Flux: Unneeded {
        step q[n+1, i] = if b^2 * (1 + q[i]^2) > 0 { q[i] + sqrt(1 + 1 / b^2) * (q[i+1] - q[i]) } else { 2 * q[i] };
        prove conservative; // false
    }
    // A coefficient may be zero on a stretch, and so may its power.
    scheme Layer {
        field h; param a, k(x); pde d_t(h) + a * d_x(h) = 0; number c = a * dt / dx;
        step h[n+1, i] = if k[i]^(1/3) > 0 { h[i] - c * (h[i] - h[i-1]) } else { 2 * h[i] };
        prove order(1); // false
    }
    // At d = 0 the solve reads 0 = q.
    scheme Singular {
        field q; param k; pde d_t(q) = k * d_xx(q); number d = k * dt / dx^2;
        solve w[i]: d * (w[i] - d * (w[i+1] - 2 * w[i] + w[i-1])) = q[i];
        step q[n+1, i] = d * w[i];
        prove stable(d in 0..=1); // false
        prove monotone(d in 0..=1); // false, and undecided
        prove stable(0 < d <= 1); // true
        prove monotone(0 < d <= 1); // true
    }
    // And here it reads 0 = 0.
    scheme Scaled: Singular {
        solve w[i]: k * (w[i] - d * (w[i+1] - 2 * w[i] + w[i-1])) = k * q[i];
        step q[n+1, i] = w[i];
        prove stable(d in 0..=1); // true
        prove monotone(d in 0..=1); // true
    }
    // The second stage of Heun's method leaves a region that is not convex.
    scheme Stages {
        field q; param a, k; pde d_t(q) + a * d_x(q) = -k * q^2 * (1 - q);
        number c = a * dt / dx; number r = k * dt * q * (1 - q);
        let l(u)[i] = -c * (u[i] - u[i-1]) - k * dt * u[i]^2 * (1 - u[i]);
        let one[i] = q[i] + l(q)[i];
        step q[n+1, i] = (q[i] + one[i] + l(one)[i]) / 2;
        prove positive(c in 0..=1/2, r <= 1/2); // false
    }
    scheme Roots {
        field q; param a; pde d_t(q) + a * d_x(q) = 0; number c = a * dt / dx;
        let power = q^(1/3);
        let guarded = if q > 0 { sqrt(q) } else { 0 };
        step q[n+1, i] = q[i] - c * (q[i] - q[i-1]);
        prove positive(of = power, c in 0..=1); // true
        prove positive(of = power, c in 0..=2); // false
        prove positive(of = guarded, c in 0..=2); // true
    }
    // The fields that share a name are matched, wherever they stand.
    scheme First { field u, v; pde d_t((u, v)) = (0, 0); step u[n+1, i] = 2 * u[i]; step v[n+1, i] = v[i]; }
    scheme Second { field v, w; pde d_t((v, w)) = (0, 0); step v[n+1, i] = 2 * v[i]; step w[n+1, i] = w[i]; }
    scheme Third: Second { step v[n+1, i] = v[i]; step w[n+1, i] = 2 * w[i]; }
    prove First == Second; // false
    prove First == Third; // true
    // A function of x is constant along y.
    scheme Forced { field q; param f(x); pde d_t(q) = f; step q[n+1, i, j] = q[i, j] + dt * f[i, j]; }
    scheme AlongY: Forced {
        let mean(u)[i, j] = (u[i, j-1] + 4 * u[i, j] + u[i, j+1]) / 6;
        step mean(q)[n+1, i, j] = mean(q)[i, j] + dt * f[i, j];
    }
    scheme AlongX: AlongY { let mean(u)[i, j] = (u[i-1, j] + 4 * u[i, j] + u[i+1, j]) / 6; }
    prove Forced == AlongY; // true
    prove Forced == AlongX; // false

    // A parameter that the region gives one value is that literal.
    scheme GivenMean {
        field q; param w; pde d_t(q) = d_x((2 + sin(x)) * d_x(q));
        number d = (2 + sin(x)) * dt / dx^2;
        let f[i+1/2] = (w + sin(x[i+1/2])) * (q[i+1] - q[i]);
        step q[n+1, i] = q[i] + dt / dx^2 * (f[i+1/2] - f[i-1/2]);
        prove stable(d in 0..=1/2, w = 2); // true
        prove stable(d in 0..=0.6, w = 2); // false
    }
    scheme GivenStep {
        field q; param beta, w; pde d_t(q) = beta * q;
        number r = beta * dt;
        step q[n+1, i] = q[i] + (2 * t[n+1] - w * t[n+1/2]) * beta * q[i];
        prove stable(r in -2..=0, w = 2); // true
        prove stable(r in -3..=0, w = 2); // false
    }

        scheme GivenWidth {
        field q; param a, w; pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        step q[n+1, i] = q[i] - c * (x[i+1] - w * x[i]) / dx * (q[i] - q[i-1]);
        prove stable(c in 0..=1, w = 1); // true
        prove stable(c in 0..=2, w = 1); // false
    }

        // At w = 1 each of these ratios is 2, though its leading terms give 1.
    scheme RatioOfWidths: GivenWidth {
        step q[n+1, i] = q[i] - c * (x[i+1] - w * x[i]) / (x[i+1/2] - w * x[i]) * (q[i] - q[i-1]);
        prove stable(c in 0..=1, w in 0..=1); // false
        prove stable(c in 0..=1, w in 0..=1/2); // true
    }
    scheme RatioOfSlopes {
        field q; param k(x), w; pde d_t(q) + k * d_x(q) = 0;
        number c = k * dt / dx;
        step q[n+1, i] = q[i] - c * w * (k[i+2] - w * k[i]) / (k[i+1] - w * k[i]) * (q[i] - q[i-1]);
        prove stable(c in 0..=1, w in 0..=1); // false, and undecided
        prove stable(c in 0..=1, w in 0..=1/2); // true
    }
}
