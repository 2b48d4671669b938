//! A run that is edited between steps goes on as one that starts there would.

use crate::assert_fails;
use crate::kernels::rough;
use scheme_runtime::{Boundary, Builder, CellData, ErrorKind, Grid, Scheme, Solver};
use scheme_specs::*;
use scheme_tests::bits;
use scheme_tests::schemes::Steady;
use scheme_tests::walled::Rk2;

fn walled<'a, S: Scheme<Value = f64>>(scheme: S) -> Builder<'a, 'a, S> {
    Solver::builder(scheme, Grid::line(0.0..2.0, 41)).boundary(Boundary::dirichlet(|[x], t| x + t.sin()))
}

/// Takes one step and then several, here and from a start with the same values.
fn goes_on_as_new<'a, S: Scheme<Value = f64>>(mut solver: Solver<'a, S>, new: Builder<'a, 'a, S>) {
    let mut new = new.initial_values(solver.values().to_vec()).start_time(solver.time()).build().unwrap();
    for steps in [1, 9] {
        solver.step(steps).and(new.step(steps)).unwrap();
        assert_eq!(solver.time_step(), new.time_step());
        approx::assert_relative_eq!(solver.values(), new.values(), max_relative = 1e-12);
    }
}

#[test]
fn walls_and_the_step_follow_an_edit() {
    let mut solver = walled(BurgersMuscl).initial(|at| rough(0, at, 0.0)).build().unwrap();
    solver.step(5).unwrap();
    let before = solver.time_step();
    solver.values_mut()[0] = 40.0;
    solver.step(1).unwrap();
    assert!(solver.time_step() < before / 10.0);
    solver.values_mut()[40] = -90.0;
    goes_on_as_new(solver, walled(BurgersMuscl));

    let mut fixed = walled(BurgersMuscl).initial(|_| 1.0).time_step(0.001).build().unwrap();
    fixed.values_mut()[7] = 1e3;
    assert_fails(fixed.step(1), ErrorKind::TimeStep, &["refused"]);
    fixed.values_mut()[7] = f64::NAN;
    assert_fails(fixed.step(1), ErrorKind::NotFinite, &["cell 7", "edited"]);
    fixed.values_mut()[7] = 1.0;
    fixed.step(1).unwrap();
}

#[test]
fn an_edit_of_a_staggered_field_reaches_the_step_and_the_files() {
    let (grid, file) = (Grid::plane([0.0..2.0, 0.0..1.0], [7, 5]), tempfile::NamedTempFile::new().unwrap());
    let builder = || Solver::builder(Yee2d { s: 1.0 }, grid).boundary(Boundary::outflow()).time_step(0.05);
    let value = |field: usize| 1.0 + field as f64;
    let mut given =
        builder().initial(|_| [0, 1, 2].map(value)).earlier(|_, _| [0, 1, 2].map(value)).build().unwrap();
    let mut edited = builder().initial(|_| [0.0; 3]).earlier(|_, _| [0.0; 3]).build().unwrap();
    for field in 0..3 {
        edited.field_mut(field).fill(value(field));
        for solver in [&mut given, &mut edited] {
            solver.view_mut(field)[[2, 3]] = -1.0;
        }
    }
    edited.checkpoint(&file).unwrap();
    let mut resumed = builder().resume(file.path()).build().unwrap();
    edited.write_npy(&file).unwrap();
    let mut read = builder().initial_file(file.path()).build().unwrap();
    for solver in [&mut given, &mut edited, &mut resumed, &mut read] {
        solver.step(3).unwrap();
    }
    for (solver, field) in [&edited, &resumed, &read].into_iter().zip(0..3) {
        assert_eq!(bits(solver.field(field)), bits(given.field(field)));
        assert!(solver.field(field).iter().any(|&found| found != value(field) && found != 0.0));
    }
}

#[test]
fn weights_factors_and_the_step_follow_the_parameters() {
    fn follows<S: Scheme<Value = f64> + Clone>(first: S, second: S, step: Option<f64>) {
        let builder = |scheme| step.into_iter().fold(walled(scheme), Builder::time_step);
        let mut solver = builder(first).initial(|at| rough(0, at, 0.0)).build().unwrap();
        solver.step(3).and_then(|()| solver.set_scheme(second.clone())).unwrap();
        goes_on_as_new(solver, builder(second));
    }
    follows(
        Ader { lambda: 1.0, alpha: 0.01, beta: 0.0 },
        Ader { lambda: -3.0, alpha: 0.5, beta: -1.0 },
        None,
    );
    follows(CrankNicolson { alpha: 1.0 }, CrankNicolson { alpha: 7.0 }, Some(0.01));
    follows(Rk2 { a: 1.0, k: 0.1, theta: 0.5 }, Rk2 { a: 1.0, k: 0.1, theta: 1.0 }, Some(0.001));
    let steady = |size: f64| Steady { a: 1.0, k: move |x: f64| size * (1.0 + x * x) };
    follows(steady(0.01), steady(2.0), None);
}

#[test]
fn parameters_that_no_step_fits_change_nothing() {
    let start = || {
        let builder =
            Solver::builder(Leapfrog { a: 1.0 }, Grid::line(0.0..2.0, 41)).boundary(Boundary::periodic());
        let mut solver = builder.initial(|[x]| x.sin()).starter(Fromm { a: 1.0 }).build().unwrap();
        solver.step(4).map(|()| solver).unwrap()
    };
    let (mut solver, mut untouched) = (start(), start());
    assert_fails(solver.set_scheme(Leapfrog { a: 2.0 }), ErrorKind::TimeStep, &["`c` = 1.782"]);
    assert_fails(solver.set_scheme(Leapfrog { a: f64::NAN }), ErrorKind::Input, &["`a`"]);
    solver.step(5).and(untouched.step(5)).unwrap();
    assert_eq!((solver.scheme().a, bits(solver.values())), (1.0, bits(untouched.values())));
    solver.set_scheme(Leapfrog { a: 0.5 }).and_then(|()| solver.step(1)).unwrap();
    assert_eq!(solver.time_step(), untouched.time_step());
}

#[test]
fn data_have_the_mean_on_a_face_and_the_nearest_value_beyond_a_wall() {
    let data =
        CellData::new(Grid::plane([0.1..0.7, 0.0..3.0], [2, 3]), [1.0, 2.0, 4.0, 3.0, 6.0, 0.0]).unwrap();
    let points = [[0.2, 1.9], [0.4, 0.5], [0.25, 2.0], [0.4, 1.0], [-5.0, 0.5], [0.7, 1.5], [0.55, 0.0]];
    assert_eq!(points.map(|point| data.at(point)), [2.0, 2.0, 3.0, 3.0, 1.0, 6.0, 3.0]);
    let wrapped = data.clone().periodic([false, true]).function();
    assert_eq!([wrapped(0.2, 0.0), wrapped(0.2, 3.0), wrapped(0.2, -0.5)], [2.5, 2.5, 4.0]);
    let harmonic = data.harmonic().unwrap();
    assert_eq!([harmonic.at([0.4, 0.5]), harmonic.at([0.4, 2.5])], [1.5, 0.0]);

    let line = Grid::line(0.0..1.0, 2);
    assert_fails(CellData::new(line, [1.0]), ErrorKind::Input, &["1 values for 2 cells"]);
    assert_fails(CellData::new(line, [1.0, f64::NAN]), ErrorKind::Input, &["[0.75]", "NaN"]);
    assert_fails(CellData::new(line, [1.0, -1.0]).unwrap().harmonic(), ErrorKind::Input, &["negative"]);
}

/// The flux is the same in both layers, so the joint has the temperature 1/5.
#[test]
fn the_harmonic_mean_gives_the_exact_steady_state_of_two_layers() {
    let k = CellData::new(Grid::line(0.0..2.0, 2), [1.0, 4.0]).and_then(CellData::harmonic).unwrap();
    let exact = |[x]: [f64; 1], _| if x < 1.0 { 1.0 - 0.8 * x } else { 0.4 - 0.2 * x };
    let builder = Solver::builder(Steady { a: 0.0, k: k.function() }, Grid::line(0.0..2.0, 10));
    let mut solver = builder.boundary(Boundary::dirichlet(exact)).initial(|_| 0.0).build().unwrap();
    solver.advance_to(10.0).unwrap();
    assert!(solver.error(exact).linf < 1e-12);
}
