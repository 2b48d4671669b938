//! The step that regions of inequalities, of fields and of `positive` give.

use crate::assert_fails;
use approx::assert_relative_eq;
use scheme_runtime::ErrorKind::TimeStep;
use scheme_runtime::{Boundary, Grid, Solver};
use scheme_specs::*;
use scheme_tests::forms::*;

#[test]
fn a_round_region_gives_its_step_and_a_strict_one_refuses_its_edge() {
    let plane = Grid::plane([0.0..3.0, 0.0..4.0], [10, 10]);
    let wave = Solver::builder(Wave2d { s: -2.0 }, plane).boundary(Boundary::periodic());
    let solver = wave.initial(|_| 0.0).earlier(|_, _| 0.0).build().unwrap();
    assert_relative_eq!(solver.time_step(), 0.9 * 0.12, max_relative = 1e-9);

    let yee = |dt: f64| {
        let builder =
            Solver::builder(Yee1d { s: 1.0 }, Grid::line(0.0..2.0, 16)).boundary(Boundary::periodic());
        builder.initial(|_| [0.0; 2]).earlier(|_, _| [0.0; 2]).time_step(dt).build()
    };
    assert!(yee(0.1249).is_ok());
    assert_fails(yee(0.125), TimeStep, &["stable(-1 < c < 1)"]);
}

#[test]
fn the_step_is_in_the_region_of_each_kind_and_the_field_is_checked() {
    let run = |alpha: f64, top: f64| {
        let builder = Solver::builder(Logistic { alpha, rate: 1.0 }, Grid::line(0.0..10.0, 10));
        builder.boundary(Boundary::periodic()).initial(move |[x]| if x < 5.0 { 0.6 } else { top }).build()
    };
    assert_relative_eq!(run(1.0, 2.0).unwrap().time_step(), 0.9 * 2.0 / 7.0, max_relative = 1e-9);
    assert_fails(run(1.0, 2.1), TimeStep, &["q"]);
}

/// The cell at the centre needs half the step that the claim allows.
#[test]
fn a_ball_cools_at_the_default_step() {
    let mode = |[x]: [f64; 1], t: f64| (-t).exp() * x.sin() / x;
    let builder = Solver::builder(Shells { alpha: 1.0 }, Grid::line(0.0..std::f64::consts::PI, 40));
    let mut solver =
        builder.boundary(Boundary::dirichlet(|_, _| 0.0)).initial(|at| mode(at, 0.0)).build().unwrap();
    solver.advance_to(1.0).unwrap();
    assert!(solver.error(mode).linf < 2e-3, "{:?}", solver.error(mode));
}
