//! The choice of the step, the clock, and what stops a run.

use crate::assert_fails;
use approx::assert_relative_eq;
use scheme_runtime::ErrorKind::{Input, NotFinite, Singular, TimeStep};
use scheme_runtime::{Boundary, Builder, Grid, Scheme, Solver};
use scheme_specs::*;
use scheme_tests::declarations::{ader_muscl_hancock as paper, wider_language as wider};
use scheme_tests::schemes::*;
use scheme_tests::walled::{Guarded, Guarded2d};
use std::cell::RefCell;
use std::collections::HashSet;
use std::f64::consts::TAU;
use std::ops::ControlFlow;

/// Cells of size 0.05.
fn on_ring<'a, S: Scheme<Value = f64>>(scheme: S) -> Builder<'a, 'a, S> {
    Solver::builder(scheme, Grid::line(0.0..2.0, 40))
        .boundary(Boundary::periodic())
        .initial(|[x]| 2.0 + (TAU * x).sin())
}

fn step_of(scheme: impl Scheme<Value = f64>) -> f64 {
    on_ring(scheme).cfl(1.0).build().unwrap().time_step()
}

#[test]
fn the_step_is_the_largest_in_any_region() {
    assert_relative_eq!(on_ring(Upwind { a: -2.0 }).build().unwrap().time_step(), 0.9 * 0.025);
    assert_relative_eq!(step_of(paper::Ader { lambda: 0.0, alpha: 1.0, beta: 0.0 }), 0.0025 / 2.0);
    assert_relative_eq!(step_of(paper::Ader { lambda: 0.0, alpha: 1.0, beta: -1.0 }), 0.0025 / 4.0);
    assert_relative_eq!(step_of(Ader { lambda: 0.0, alpha: 1.0, beta: -1.0 }), 0.0025 * 3.0 / 8.0);
    assert_relative_eq!(step_of(Ader { lambda: 1.0, alpha: 0.0, beta: 100.0 }), 0.005);
    // Here `d >= c^2/2` binds.
    assert_relative_eq!(step_of(wider::Ftcs { a: 3.0, alpha: 0.01 }), 0.02 / 9.0);
    assert_relative_eq!(step_of(ThetaMethod { alpha: 1.0, theta: 0.25 }), 0.0025 * 0.75);
    assert_relative_eq!(step_of(MusclMinmod { a: 5.0 }), 0.01);
    let plane = Solver::builder(Heat2d { alpha: 2.0 }, Grid::plane([0.0..1.0, 0.0..1.0], [10, 20]))
        .boundary(Boundary::periodic());
    assert_relative_eq!(plane.initial(|_| 1.0).cfl(1.0).build().unwrap().time_step(), 0.5 / (2.0 * 500.0));
}

#[test]
fn when_no_step_fits_the_error_names_the_number_and_the_way_out() {
    assert_fails(
        on_ring(Ader { lambda: 1.0, alpha: -0.1, beta: 0.0 }).build(),
        TimeStep,
        &["`d` is negative", "allow_unproved"],
    );
    assert_fails(
        on_ring(paper::Ader { lambda: 1.0, alpha: 0.1, beta: 1.0 }).build(),
        TimeStep,
        &["`r` is positive", "`bound`"],
    );
    assert_fails(
        on_ring(Upwind { a: 0.0 }).build(),
        TimeStep,
        &["nothing limits", "`c` is zero", "time_step"],
    );
    assert_fails(
        on_ring(CrankNicolson { alpha: 1.0 }).build(),
        TimeStep,
        &["nothing limits", "`d` has no bound"],
    );
    assert_fails(on_ring(wider::MusclMinmod { a: -1.0 }).build(), TimeStep, &["`c` is negative"]);
    assert_fails(on_ring(Switches { κ: 1.0 }).build(), TimeStep, &["claims no region"]);
}

#[test]
fn a_fixed_step_is_refused_outside_every_region_but_not_for_rounding() {
    assert_fails(
        on_ring(Upwind { a: 1.0 }).time_step(0.050_001).build(),
        TimeStep,
        &["`c` = 1.00002", "fits is 0.05"],
    );
    assert_fails(on_ring(Upwind { a: 1.0 }).cfl(1.1).build(), TimeStep, &["`c` = 1.1"]);
    on_ring(Upwind { a: 1.0 }).time_step(0.06).allow_unproved().build().unwrap();
    on_ring(Upwind { a: 1.0 }).time_step(0.05f64.next_up()).build().unwrap();
}

#[test]
fn steps_are_counted_and_the_end_is_hit_exactly() {
    for count in [3, 7, 10, 49, 65, 1001] {
        let mut solver = on_ring(Upwind { a: 0.1 }).time_step(1.0 / f64::from(count)).build().unwrap();
        solver.advance_to(1.0).unwrap();
        assert_eq!((solver.steps(), solver.time()), (count as u64, 1.0));
    }
}

#[test]
fn the_step_recovers_after_a_short_one() {
    let mut solver = on_ring(Upwind { a: 1.0 }).cfl(1.0).build().unwrap();
    solver.advance_to(0.100_01).unwrap();
    assert_eq!((solver.steps(), solver.time()), (3, 0.100_01));
    let before = solver.values().to_vec();
    solver.step(1).unwrap();
    assert_relative_eq!(solver.time(), 0.150_01);
    assert_relative_eq!(solver.values()[1..], before[..39]);
}

#[test]
fn the_step_follows_the_extremes_of_each_number() {
    let builder = || {
        on_ring(AderVariable {
            lambda: 0.0,
            alpha: |x: f64, t: f64| (1.0 + 50.0 * t) * (2.0 - (x - 1.0).abs()),
            beta: 0.0,
        })
    };
    let mut solver = builder().cfl(1.0).build().unwrap();
    solver.step(30).unwrap();
    let time = solver.time();
    solver.step(1).unwrap();
    assert_relative_eq!(solver.time() - time, 0.0025 / 8.0 / (1.0 + 50.0 * time), max_relative = 1e-12);

    let mut fixed = builder().time_step(0.0025 / 16.0).build().unwrap();
    assert_fails(fixed.advance_to(1.0), TimeStep, &["at t = 0.0201", "`d` runs from"]);
    assert_eq!(fixed.steps(), 129);

    let mut burgers = on_ring(BurgersGodunov).cfl(1.0).build().unwrap();
    for _ in 0..30 {
        let fastest = burgers.values().iter().copied().fold(0.0, f64::max);
        burgers.step(1).unwrap();
        assert_relative_eq!(burgers.time_step(), 0.05 / fastest, max_relative = 1e-14);
    }
}

#[test]
fn a_function_is_called_once_for_each_site_and_time() {
    for boundary in [Boundary::periodic(), Boundary::outflow()] {
        let calls = RefCell::new(HashSet::new());
        let once = |name: char, x: f64, t: f64| {
            assert!(
                calls.borrow_mut().insert((name, (x * 1e9).round() as i64, (t * 1e9).round() as i64)),
                "{name}({x}, {t}) again"
            );
            0.1
        };
        let forced =
            Forced { lambda: 0.1, alpha: |x| once('k', x, 0.0), beta: -1.0, f: |x, t| once('f', x, t) };
        on_ring(forced).boundary(boundary.clone()).build().unwrap().advance_to(0.1).unwrap();
        on_ring(AderVariable { lambda: 0.1, alpha: |x, t| once('a', x, t), beta: -1.0 })
            .boundary(boundary)
            .build()
            .unwrap()
            .step(9)
            .unwrap();
        assert!(calls.borrow().len() > 2000);
    }
}

#[test]
fn a_value_that_is_not_finite_stops_the_run_at_its_step() {
    let values = (0..40).map(|cell| if cell == 17 { 0.255 } else { 5.0 }).collect();
    let builder = Solver::builder(Hidden, Grid::line(0.0..2.0, 40))
        .boundary(Boundary::outflow())
        .initial_values(values);
    let mut solver = builder.time_step(0.01).allow_unproved().build().unwrap();
    assert_fails(solver.advance_to(1e6), NotFinite, &["t = 0.27", "cell 17 (x = 0.875)"]);
    assert!(solver.values()[17].is_nan() && solver.values()[16] > 4.0);
    assert_fails(solver.step(1), NotFinite, &["cell 17"]);

    let mut limited =
        on_ring(MusclMinmod { a: 1.0 }).boundary(Boundary::ghost(|_, t| (1.0 - t).sqrt())).build().unwrap();
    assert_fails(limited.advance_to(1e6), NotFinite, &["t = 1.08", "cell 0"]);
    assert_fails(
        on_ring(Upwind { a: 1.0 }).time_step(1.0).allow_unproved().build().unwrap().advance_to(1e9),
        NotFinite,
        &["`q`"],
    );
}

#[test]
fn a_later_step_of_a_tile_hides_no_failure() {
    fn compare<S: Scheme<D, Value = f64> + Copy, const D: usize>(
        scheme: S,
        grid: Grid<D>,
        wall: Boundary<D>,
    ) {
        let [singly, together] = [1, 8].map(|count| {
            let builder =
                Solver::builder(scheme, grid).boundary(wall.clone()).time_step(0.2).allow_unproved();
            let mut solver =
                builder.initial(|at| if (at[0] - 0.7).abs() < 0.1 { 0.6 } else { 9.0 }).build().unwrap();
            ((0..8 / count).try_for_each(|_| solver.step(count)).unwrap_err(), solver.steps())
        });
        assert_eq!(singly, together);
        assert!(singly.0.kind() == NotFinite && singly.1 < 6);
    }
    compare(Guarded, Grid::line(0.0..1.0, 300), Boundary::periodic());
    compare(Guarded2d, Grid::plane([0.0..1.0, 0.0..1.0], [20, 30]), Boundary::outflow());
    // No other cell reads the end that the flow leaves by.
    let flicker = Boundary::pinned(|[x], t| if x > 5.0 && (t - 0.6).abs() < 0.1 { f64::NAN } else { 1.0 });
    compare(Upwind { a: 1.0 }, Grid::line(0.0..9.0, 30), flicker);
}

#[test]
fn several_levels_keep_one_step_and_land_or_say_why_not() {
    let exact = |[x]: [f64; 1], t: f64| 2.0 + (TAU * (x - t)).sin();
    let [given, started] = [
        on_ring(Leapfrog { a: 1.0 }).earlier(exact),
        on_ring(Leapfrog { a: 1.0 }).starter(LaxWendroff { a: 1.0 }),
    ]
    .map(|builder| {
        let mut solver = builder.build().unwrap();
        solver.advance_to(1.0).unwrap();
        assert_eq!((solver.time(), solver.steps()), (1.0, 23));
        assert_fails(solver.advance_to(1.01), TimeStep, &["cannot land on t = 1.01", "nearest"]);
        solver.advance_to(2.0).unwrap();
        solver.error(exact).linf
    });
    assert!(given < 0.06 && (given - started).abs() < 0.005, "{given} {started}");

    let mut solver = on_ring(AdamsBashforth { a: 1.0 }).starter(Quickest { a: 1.0 }).build().unwrap();
    solver.advance_to(0.5).unwrap();
    assert!(solver.error(exact).linf < 0.01);
    assert_fails(on_ring(Leapfrog { a: 1.0 }).build(), Input, &["earlier time levels"]);
    assert_fails(
        on_ring(Leapfrog { a: 1.0 }).starter(Leapfrog { a: 1.0 }).build(),
        Input,
        &["cannot be a starter"],
    );
}

#[test]
fn implicit_steps_that_cannot_be_taken_say_so() {
    // At `d = -1/4` the shortest wave has no equation.
    let mut solver =
        on_ring(BackwardEuler { alpha: -1.0 }).time_step(0.0025 / 4.0).allow_unproved().build().unwrap();
    assert_fails(solver.step(1), Singular, &["singular at t = 0"]);
}

#[test]
fn a_callback_sees_progress_and_can_stop_the_run() {
    let [mut watched, mut plain] = [(); 2].map(|()| on_ring(Fromm { a: 1.0 }).build().unwrap());
    let mut seen = Vec::new();
    let report = |progress: scheme_runtime::Progress| {
        seen.push(progress.fraction);
        if progress.time > 200.0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    watched.advance_with(500.0, report).unwrap();
    assert!(
        seen.len() > 2
            && seen.is_sorted()
            && seen.last() == Some(&(watched.time() / 500.0))
            && watched.time() < 500.0
    );
    [&mut watched, &mut plain].into_iter().for_each(|solver| solver.advance_to(500.0).unwrap());
    assert_eq!(watched.view(0).as_slice(), Some(plain.values()));
}

#[test]
fn bad_settings_are_errors() {
    let on = |grid| {
        Solver::builder(Upwind { a: 1.0 }, grid).boundary(Boundary::periodic()).initial(|[x]| x).build()
    };
    assert_fails(on(Grid::line(0.0..1.0, 0)), Input, &["no cells"]);
    assert_fails(on(Grid::line(1.0..0.0, 9)), Input, &["reversed"]);
    assert_fails(on(Grid::line(0.0..f64::INFINITY, 9)), Input, &["not finite"]);
    assert_fails(on(Grid::line(0.0..1.0, usize::MAX)), Input, &["too large"]);
    assert_fails(on(Grid::line(0.0..1.0, 1 << 46)), Input, &["too large"]);
    assert_fails(on_ring(Upwind { a: f64::NAN }).build(), Input, &["`a`", "NaN"]);
    let ring = || on_ring(Upwind { a: 1.0 });
    assert_fails(ring().time_step(-0.1).build(), Input, &["positive"]);
    assert_fails(ring().threads(0).build(), Input, &["threads(0)"]);
    assert_fails(ring().cfl(0.5).time_step(0.01).build(), Input, &["no effect"]);
    assert_fails(ring().earlier(|_, _| 0.0).build(), Input, &["no effect"]);
    assert_fails(ring().initial_values(vec![0.0; 40]).build(), Input, &["once"]);
    assert_fails(ring().start_time(1.0).build().unwrap().advance_to(0.5), Input, &["in the past"]);
    assert_fails(ring().build().unwrap().advance_to(f64::NAN), Input, &["not finite"]);
    assert_fails(ring().start_time(1e18).build().unwrap().step(1), TimeStep, &["too small"]);
    let bare = || Solver::builder(Upwind { a: 1.0 }, Grid::line(0.0..1.0, 3)).boundary(Boundary::periodic());
    assert_fails(bare().initial_values(vec![0.0; 4]).build(), Input, &["4 initial values for 3 cells"]);
    assert_fails(bare().initial(|[x]| (x - 0.5).recip()).build(), NotFinite, &["cell 1"]);
}
