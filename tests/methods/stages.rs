// Steps of several stages or passes. A false claim lies just past the edge of what its method proves.
scheme! {
    scheme MinmodHeun {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        fn limiter(l, r) = minmod(l, r);
        let face(u)[i+1/2] = u[i] + limiter(u[i] - u[i-1], u[i+1] - u[i]) / 2;
        let rate(u)[i] = -c * (face(u)[i+1/2] - face(u)[i-1/2]);
        let first[i] = q[i] + rate(q)[i];
        step q[n+1, i] = (q[i] + first[i] + rate(first)[i]) / 2;
        prove tvd(c in 0..=2/3); // true
        prove positive(c in 0..=2/3); // true
        prove tvd(c in 0..=1); // false
        prove tvd(c in -1/100..=1/2); // false
    }

    scheme SuperbeeButcher: MinmodHeun {
        fn limiter(l, r) = superbee(l, r);
        let second[i] = q[i] + (rate(q)[i] + rate(first)[i]) / 4;
        step q[n+1, i] = q[i] + (rate(q)[i] + rate(first)[i] + 4 * rate(second)[i]) / 6;
        prove tvd(c in 0..=1/2); // true
        prove tvd(c in 0..=5/4); // false
    }

    scheme KorenFourStages: MinmodHeun {
        fn limiter(l, r) = minmod(2 * l, (l + 2 * r) / 3, 2 * r);
        let euler(u)[i] = u[i] + rate(u)[i] / 2;
        let third[i] = (2 * q[i] + euler(euler(euler(q)))[i]) / 3;
        step q[n+1, i] = euler(third)[i];
        prove tvd(c in 0..=1); // true
        prove tvd(c in 0..=5/2); // false
    }

    scheme VanLeerRalston: MinmodHeun {
        fn limiter(l, r) = van_leer(l, r);
        let first[i] = q[i] + 2/3 * rate(q)[i];
        step q[n+1, i] = q[i] + (rate(q)[i] + 3 * rate(first)[i]) / 4;
        prove tvd(c in 0..=1/4); // true
        prove tvd(c in 0..=1); // false
    }

    // Its first stage goes backward in time.
    scheme NoConvexForm: MinmodHeun {
        let first[i] = q[i] - 2 * rate(q)[i];
        step q[n+1, i] = q[i] + (rate(q)[i] + rate(first)[i]) / 2;
        prove tvd(c in 0..=1/2); // false
    }

    scheme GodunovHeun {
        field u;
        pde d_t(u) + d_x(u^2 / 2) = 0;
        number c = u * dt / dx;
        let flux(v)[i+1/2] = max(max(v[i], 0)^2, min(v[i+1], 0)^2) / 2;
        let euler(v)[i] = v[i] - dt/dx * (flux(v)[i+1/2] - flux(v)[i-1/2]);
        step u[n+1, i] = (u[i] + euler(euler(u))[i]) / 2;
        prove monotone(c in -1..=1); // true
        prove tvd(c in -1..=1); // true
        prove monotone(c in -11/10..=11/10); // false
    }

    scheme Antidiffusive {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        fn donor(l, r, v) = max(v, 0) * l + min(v, 0) * r;
        fn contrast(l, r) = if l + r > 0 { (r - l) / (r + l) } else { 0 };
        let p[i] = q[i] - (donor(q[i], q[i+1], c) - donor(q[i-1], q[i], c));
        let flux[i+1/2] = donor(p[i], p[i+1], (abs(c) - c^2) * contrast(abs(p[i]), abs(p[i+1])));
        step q[n+1, i] = p[i] - (flux[i+1/2] - flux[i-1/2]);
        prove positive(c in -1..=1); // true
        prove positive(c in 0..=101/100); // false
    }

    scheme TooAntidiffusive: Antidiffusive {
        let flux[i+1/2] = donor(p[i], p[i+1], 5 * (abs(c) - c^2) * contrast(abs(p[i]), abs(p[i+1])));
        prove positive(c in 0..=1); // false
    }
}
