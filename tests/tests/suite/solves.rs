//! Implicit steps and solves in one to three dimensions.

use crate::assert_fails;
use crate::kernels::rough;
use approx::assert_abs_diff_eq;
use scheme_runtime::ErrorKind::Singular;
use scheme_runtime::{Boundary, Complex64, Grid, Scheme, Solver};
use scheme_specs::*;
use scheme_tests::bits;
use scheme_tests::forms::*;
use std::f64::consts::{PI, TAU};

/// These grids are too large for factors of the whole system.
#[test]
fn an_iteration_multiplies_a_mode_by_its_factor() {
    let (plane, dt) = (Grid::plane([0.0..1.0, 0.0..0.1], [300, 260]), 0.01);
    let (scheme, [dx, dy]) = (CrankNicolson2d { alpha: 1.0 }, plane.spacing());
    let factor = scheme.amplification(dt, [dx, dy], [3.0 * PI * dx, 10.0 * PI * dy]).re;
    let mode = |[x, y]: [f64; 2]| (3.0 * PI * x).sin() * (10.0 * PI * y).sin();
    let builder = Solver::builder(scheme, plane).boundary(Boundary::dirichlet(|_, _| 0.0)).initial(mode);
    let mut solver = builder.time_step(dt).build().unwrap();
    solver.step(2).unwrap();
    assert!(solver.error(|at, _| factor * factor * mode(at)).linf < 1e-9);

    // With little diffusion and a long step, relaxation diverges.
    for (a, k) in [(0.0, 1.0), (30.0, 0.01)] {
        let (volume, dx) = (Grid::volume([0.0..1.0, 0.0..1.0, 0.0..1.0], [20; 3]), 0.05);
        let rate = Complex64::new(6.0 * k * ((TAU * dx).cos() - 1.0) / (dx * dx), -a * (TAU * dx).sin() / dx);
        let factor = (2.0 + dt * rate) / (2.0 - dt * rate);
        let mode = |[x, y, z]: [f64; 3]| Complex64::cis(TAU * (x + y + z));
        let builder = Solver::builder(Implicit3d { a, k: |_, _| k }, volume).boundary(Boundary::periodic());
        let mut solver = builder.initial(|at| mode(at).re).time_step(dt).allow_unproved().build().unwrap();
        solver.step(1).unwrap();
        assert!(solver.error(|at, _| (factor * mode(at)).re).linf < 1e-11);
    }
}

#[test]
fn an_insulated_body_with_a_large_jump_keeps_its_heat() {
    let k = |x: f64, z: f64| if (x < 0.5) == (z < 0.3) { 1e4 } else { 1.0 };
    let builder =
        Solver::builder(Implicit3d { a: 0.0, k }, Grid::volume([0.0..1.0, 0.0..1.0, 0.0..1.0], [20; 3]));
    let builder = builder.boundary(Boundary::flux(|_, _| 0.0)).initial(|at| rough(0, at, 0.0));
    let mut solver = builder.time_step(0.01).allow_unproved().build().unwrap();
    let mean = |values: &[f64]| values.iter().sum::<f64>() / 8000.0;
    let before = mean(solver.values());
    solver.step(3).unwrap();
    assert_abs_diff_eq!(mean(solver.values()), before, epsilon = 1e-10);
}

#[test]
fn a_system_with_no_solution_leaves_the_last_good_state() {
    fn fails<S: Scheme<2, Value = f64>>(scheme: S, cells: usize, dt: f64, cause: &str) {
        let grid = Grid::plane([0.0..cells as f64, 0.0..cells as f64], [cells; 2]);
        let builder =
            Solver::builder(scheme, grid).boundary(Boundary::periodic()).initial(|at| rough(0, at, 0.0));
        let mut solver = builder.time_step(dt).allow_unproved().build().unwrap();
        let before = bits(solver.values());
        assert_fails(solver.step(3), Singular, &[cause, "at t = 0"]);
        assert!(solver.time() == 0.0 && bits(solver.values()) == before);
    }
    // At these steps the shortest wave has no equation.
    fails(PeacemanRachford { alpha: -1.0 }, 16, 0.5, "is singular");
    fails(CrankNicolson2d { alpha: -1.0 }, 16, 0.25, "is singular");
    fails(CrankNicolson2d { alpha: -1.0 }, 70, 0.25, "singular");
}

#[test]
fn a_run_goes_on_after_a_step_of_another_length() {
    let exact = |[x, y]: [f64; 2], t: f64| (-5.0 * t).exp() * (x + 2.0 * y).sin();
    let builder =
        Solver::builder(PeacemanRachford { alpha: 1.0 }, Grid::plane([0.0..1.0, 0.0..1.0], [30, 30]));
    let builder = builder.boundary(Boundary::dirichlet(exact)).initial(|at| exact(at, 0.0));
    let mut solver = builder.time_step(0.01).build().unwrap();
    [0.013, 0.1, 0.237].into_iter().try_for_each(|time| solver.advance_to(time)).unwrap();
    assert!(solver.error(exact).linf < 1e-3);
}
