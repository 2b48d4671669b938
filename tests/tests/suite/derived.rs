//! The steady parts of a step are computed once, and again when what they depend on changes.

use crate::assert_fails;
use scheme_runtime::{Boundary, Builder, ErrorKind, Grid, Scheme, Solver};
use scheme_tests::schemes::Steady;
use scheme_tests::steady::*;

#[test]
fn only_slow_and_steady_parts_are_derived() {
    fn derived<S: Scheme<D>, const D: usize>(_: S) -> Vec<bool> {
        let mut read_steps =
            Vec::from_iter(S::SPEC.derivations.iter().map(|derivation| derivation.reads_step));
        read_steps.sort();
        read_steps
    }
    assert_eq!(derived(Damped { s: 1.0, loss: |x| x }), [false, false, true]);
    assert_eq!(derived(Layered { k: |x, _| x, heat: |y| y }), [false; 4]);
    assert_eq!([derived(Capacity { mass: |x| x }), derived(Porous { pores: |x| x })], [[true], [false]]);
    assert_eq!(derived(Steady { a: 1.0, k: |x| x }), []);
}

fn insulated<'a, S: Scheme<Value = f64>>(scheme: S) -> Builder<'a, 'a, S> {
    Solver::builder(scheme, Grid::line(0.0..4.0, 4)).boundary(Boundary::outflow())
}

#[test]
fn they_follow_the_functions() {
    let capacity = |size: f64| Capacity { mass: move |x: f64| size * x };
    let mut solver =
        insulated(capacity(4.0)).initial_values(vec![0.0, 6.0, 0.0, 0.0]).time_step(1.0).build().unwrap();
    solver.step(1).unwrap();
    let is_near =
        |values: &[f64], right: [f64; 4]| values.iter().zip(right).all(|(a, b)| (a - b).abs() < 1e-14);
    assert!(is_near(solver.values(), [3.0, 4.0, 0.6, 0.0]));
    solver.set_scheme(capacity(8.0)).and_then(|()| solver.step(1)).unwrap();
    assert!(is_near(solver.values(), [3.25, 4.0 - 4.4 / 12.0, 0.6 + 2.8 / 20.0, 0.6 / 28.0]));
}

#[test]
fn they_follow_a_short_step() {
    let builder = insulated(Absorbed { loss: |x: f64| x.ln() }).initial(|_| 1.0);
    let mut solver = builder.time_step(1.0).allow_unproved().build().unwrap();
    solver.advance_to(2.5).and_then(|()| solver.step(1)).unwrap();
    assert!((solver.values()[1] - 1.0 / (2.5f64.powi(3) * 1.75)).abs() < 1e-15);
}

#[test]
fn the_trial_of_a_step_has_them_too() {
    let builder =
        Solver::builder(Capacity { mass: |_| 3.0 }, Grid::line(0.0..40.0, 40)).initial(|[x]| x.sin());
    // The mode `(-1/3)^i` on this wall has the eigenvalue -16/3, so that `d` may be 3/8.
    let solver =
        builder.boundary(Boundary::custom(1, |ghost| -3.0 * ghost.inside(0))).cfl(1.0).build().unwrap();
    assert!((1.0..1.125).contains(&solver.time_step()), "{}", solver.time_step());
}

#[test]
fn a_limiter_hides_no_failure_in_one() {
    let builder = insulated(Capped { cap: |x: f64| 3.0 - x }).initial(|_| 1.0);
    let mut solver = builder.time_step(0.1).allow_unproved().build().unwrap();
    assert_fails(solver.step(9), ErrorKind::NotFinite, &["t = 0.1", "cell 3"]);
}
