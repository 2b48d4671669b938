scheme_runtime::scheme! {
    scheme LaxWendroff {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        step q[n+1, i] = q[i] - c/2 * (q[i+1] - q[i-1]) + c^2/2 * (q[i+1] - 2 * q[i] + q[i-1]);
        prove order(3);
        prove order(time = 2, space = 3);
        prove order(3, fixed = c);
        prove stable(c in 0..=2);
        prove stable(c in 0..=2, bound = 1 + c);
        prove monotone(c in 0..=1);
        prove tvd(c in 0..=1);
        assume stable(c in -3/2..=0);
    }

    scheme Leaky {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        step q[n+1, i] = q[i] - c * (q[i] - q[i-1] / 2);
        prove conservative;
    }

    scheme Limited {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        step q[n+1, i] = q[i] - c * minmod(q[i] - q[i-1], q[i+1] - q[i]);
        prove stable(c in 0..=1);
    }

    prove LaxWendroff == Leaky;
}

fn main() {}
