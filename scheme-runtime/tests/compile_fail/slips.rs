use scheme_runtime::{Boundary, Grid, Solver, scheme};

scheme! {
    scheme Power {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        step q[n+1, i] = q[i] - c/2 * (q[i+1] - q[i-1]) + c**2/2 * (q[i+1] - 2 * q[i] + q[i-1]);
        prove order(2);
    }

    scheme Face {
        field q;
        param a;
        pde d_t(q) + a * d_x(q) = 0;
        step q[n+1, i] = q[i] - a * dt / dx * (q[i+1/2] - q[i-1]);
    }

    scheme Semicolon {
        field q;
        param alpha
        pde d_t(q) = alpha * d_xx(q);
        number d = alpha * dt / dx^2;
        step q[n+1, i] = q[i] + d * (q[i+1] - 2 * q[i] + q[i-1]);
    }

    scheme Misspelt {
        field q;
        param alpha;
        pde d_t(q) = alpha * d_xx(q);
        number d = aplha * dt / dx^2;
        step q[n+1, i] = q[i] + d * (q[i+1] - 2 * q[i] + q[i-1]);
    }

    scheme Regions {
        field q;
        param a, alpha;
        pde d_t(q) + a * d_x(q) = alpha * d_xx(q);
        number c = a * dt / dx;
        number d = alpha * dt / dx^2;
        step q[n+1, i] = q[i] - c * (q[i] - q[i-1]) + d * (q[i+1] - 2 * q[i] + q[i-1]);
        prove stable(c in 0..=1);
        prove stable(c in 1..=0, d = 0);
    }

    prove Power == Face;
}

// Using a scheme that has an error gives no further one.
fn main() {
    let builder = Solver::builder(Power { a: 1.0 }, Grid::line(0.0..1.0, 9)).boundary(Boundary::periodic());
    println!("{:?} {}", builder.initial(|[x]| x).build(), Misspelt::report());
}
