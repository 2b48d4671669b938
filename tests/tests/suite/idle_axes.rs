//! `flux` walls, where a step or a part of it reads no neighbour along some axis. Its flux along that axis is zero.

use scheme_runtime::__private::Tuning;
use scheme_runtime::{Boundary, Grid, Scheme, Side, Solver, scheme};

scheme! {
    scheme AlongX {
        field q;
        pde d_t(q) = d_xx(q);
        step q[n+1, i, j] = q[i, j] + dt/dx^2 * (q[i+1, j] - 2 * q[i, j] + q[i-1, j]);
    }

    scheme SolvedAlongY {
        field q;
        pde d_t(q) = d_yy(q);
        step q[n+1, i, j] - dt/dy^2 * (q[n+1, i, j+1] - 2 * q[n+1, i, j] + q[n+1, i, j-1]) = q[i, j];
    }

    scheme HeunAlongX {
        field q;
        pde d_t(q) = d_xx(q);
        let euler(u)[i, j] = u[i, j] + dt/dx^2 * (u[i+1, j] - 2 * u[i, j] + u[i-1, j]);
        let first[i, j] = euler(q)[i, j];
        step q[n+1, i, j] = (q[i, j] + euler(first)[i, j]) / 2;
    }

    scheme InTurn {
        field q;
        pde d_t(q) = d_xx(q) + d_yy(q);
        let first[i, j] = q[i, j] + dt/dx^2 * (q[i+1, j] - 2 * q[i, j] + q[i-1, j]);
        step q[n+1, i, j] = first[i, j] + dt/dy^2 * (first[i, j+1] - 2 * first[i, j] + first[i, j-1]);
    }
}

/// For heat, a wall with no flux is one with no slope. The other axis is periodic.
fn is_insulated(scheme: impl Scheme<2, Value = f64> + Copy, sides: [Side; 2]) {
    for shape in [[16, 16], [15, 8], [8, 15], [140, 24]] {
        let run = |wall: Boundary<'static, 2>, threads: usize| {
            let grid = Grid::plane(shape.map(|cells| 0.0..cells as f64), shape);
            let builder = Solver::builder(scheme, grid).initial(|[x, y]| (x * y).sin() + x).threads(threads);
            let builder =
                builder.boundary(Boundary::periodic()).tuning(Tuning { eager: true, ..Tuning::default() });
            let builder = builder.boundary_at(sides[0], wall.clone()).boundary_at(sides[1], wall);
            let mut solver = builder.time_step(0.2).allow_unproved().build().unwrap();
            solver.step(3).unwrap();
            solver.values().to_vec()
        };
        let [alone, shared] = [1, 3].map(|threads| run(Boundary::flux(|_, _| 0.0), threads));
        assert!(alone == shared, "threads change the bits on {shape:?}");
        for (found, right) in alone.iter().zip(run(Boundary::neumann(|_, _| 0.0), 1)) {
            assert!((found - right).abs() < 1e-11, "{found} for {right} on {shape:?}");
        }
    }
}

#[test]
fn an_explicit_step_loses_nothing() {
    is_insulated(AlongX, [Side::Left, Side::Right]);
}

#[test]
fn a_solve_loses_nothing() {
    is_insulated(SolvedAlongY, [Side::Bottom, Side::Top]);
}

#[test]
fn stages_lose_nothing() {
    is_insulated(HeunAlongX, [Side::Left, Side::Right]);
}

/// Its first half is no stage, so it has no wall of its own. The sum is kept all the same.
#[test]
fn a_split_step_loses_nothing() {
    let builder = Solver::builder(InTurn, Grid::plane([0.0..16.0, 0.0..16.0], [16; 2]))
        .initial(|[x, y]| (x * y).sin() + x);
    let mut solver =
        builder.boundary(Boundary::flux(|_, _| 0.0)).time_step(0.2).allow_unproved().build().unwrap();
    let before: f64 = solver.values().iter().sum();
    solver.step(3).unwrap();
    assert!((solver.values().iter().sum::<f64>() - before).abs() < 1e-10);
}
