//! Step control sees the true values of a number that reads its neighbours.

use crate::assert_fails;
use approx::assert_relative_eq;
use scheme_runtime::ErrorKind::TimeStep;
use scheme_runtime::{Boundary, Grid, Solver};
use scheme_tests::schemes::Steep;
use std::f64::consts::TAU;

scheme_runtime::scheme! {
    scheme SteepPlane {
        field q;
        param k;
        pde d_t(q) = k * d_xx(q);
        let jump[i, j] = q[i-1, j+1] - q[i, j];
        number d = k * dt / dx^2;
        number rise = jump / q;
        step q[n+1, i, j] = q[i, j] + d * (q[i+1, j] - 2 * q[i, j] + q[i-1, j]);
        prove monotone(rise in -1..=1, d in 0..=1/4 - rise/4);
    }

    // The speed is known at the faces, and the step reads it at the half time.
    scheme Gust {
        field q;
        param a(x, t);
        pde d_t(q) + a * d_x(q) = 0;
        let mean[i] = (a[n+1/2, i-1/2] + a[n+1/2, i+1/2]) / 2;
        number c = mean * dt / dx;
        step q[n+1, i] = q[i] - mean[i] * dt/dx * (q[i] - q[i-1]);
        prove monotone(c in 0..=1);
    }
}

/// The largest step with `k = 1` on cells of 0.1.
fn allowed(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    0.01 * (1.0 - pairs.map(|(own, next)| (next - own) / own).fold(f64::MIN, f64::max)) / 4.0
}

#[test]
fn the_step_follows_the_steepest_cell_round_a_ring() {
    // The steepest rise is the one from the last cell to the first.
    let mut solver = Solver::builder(Steep { k: 1.0 }, Grid::line(0.0..2.0, 20))
        .boundary(Boundary::periodic())
        .initial(|[x]| 5.0 - x)
        .cfl(1.0)
        .build()
        .unwrap();
    for _ in 0..5 {
        let (q, before) = (solver.values().to_vec(), solver.time());
        solver.step(1).unwrap();
        let pairs = (0..20).map(|i| (q[i], q[(i + 1) % 20]));
        assert_relative_eq!(solver.time() - before, allowed(pairs), max_relative = 1e-9);
    }
}

#[test]
fn the_last_cell_sees_what_the_wall_gives() {
    let builder = Solver::builder(Steep { k: 1.0 }, Grid::line(0.0..2.0, 20)).initial(|_| 4.0).cfl(1.0);
    let solver = builder.boundary(Boundary::dirichlet(|_, _| 5.0)).build().unwrap();
    assert_relative_eq!(solver.time_step(), allowed([(4.0, 6.0)].into_iter()), max_relative = 1e-9);
}

#[test]
fn a_plane_has_its_corners() {
    for threads in [1, 2] {
        let solver = Solver::builder(SteepPlane { k: 1.0 }, Grid::plane([0.0..1.2, 0.0..0.7], [12, 7]))
            .boundary(Boundary::periodic())
            .initial(|[x, y]| 6.0 + x - y + (TAU * x).sin() / 10.0)
            .threads(threads)
            .cfl(1.0)
            .build()
            .unwrap();
        let at = |i: usize, j: usize| solver.values()[i % 12 * 7 + j % 7];
        let pairs = (0..12).flat_map(|i| (0..7).map(move |j| (at(i, j), at(i + 11, j + 1))));
        assert_relative_eq!(solver.time_step(), allowed(pairs), max_relative = 1e-9);
    }
}

#[test]
fn data_outside_the_region_stops_the_run() {
    let builder = Solver::builder(Steep { k: 1.0 }, Grid::line(0.0..2.0, 20)).boundary(Boundary::periodic());
    assert_fails(builder.initial(|[x]| if x < 1.0 { 1.0 } else { 3.0 }).build(), TimeStep, &["`rise`"]);
}

#[test]
fn a_step_fits_the_speed_at_the_time_that_it_reads() {
    let speed = |x: f64, t: f64| 1.0 + x + 100.0 * t;
    let mut solver = Solver::builder(Gust { a: speed }, Grid::line(0.0..1.0, 10))
        .boundary(Boundary::ghost(|_, _| 1.0))
        .initial(|_| 1.0)
        .cfl(1.0)
        .build()
        .unwrap();
    for _ in 0..5 {
        let before = solver.time();
        solver.step(1).unwrap();
        let dt = solver.time() - before;
        let courant = speed(0.95, before + dt / 2.0) * dt / 0.1;
        assert!((0.4..=1.0 + 1e-9).contains(&courant), "{courant}");
    }
}
