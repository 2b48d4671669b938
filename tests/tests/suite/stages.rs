//! Each stage has its field's wall, with data for its own time.

use crate::kernels::{Cell, has_past, rough};
use approx::assert_abs_diff_eq;
use scheme_runtime::{Boundary, ErrorKind, Ghost, Grid, Scheme, Solver};
use scheme_specs::*;
use scheme_tests::large::*;
use scheme_tests::schemes::{Forced, Staggered};
use scheme_tests::walled::*;

const CELLS: usize = 12;
const DX: f64 = 0.1;
const DT: f64 = 0.004;

fn data(x: f64, t: f64) -> f64 {
    (3.0 * x + 40.0 * t).cos()
}

/// A level or a stage with two ghost cells on each side, written out for each kind of wall.
fn padded(kind: &str, values: &[f64], t: f64) -> Vec<f64> {
    let centre = |place: usize| (place as f64 - 1.5) * DX;
    let mut all = [&[0.0; 2], values, &[0.0; 2]].concat();
    for (wall, end, next, ghosts) in
        [(0.0, 2, 3, [1, 0]), (CELLS as f64 * DX, CELLS + 1, CELLS, [CELLS + 2, CELLS + 3])]
    {
        if kind == "pinned" {
            all[end] = data(centre(end), t);
        }
        for (ghost, mirror) in ghosts.into_iter().zip([end, next]) {
            all[ghost] = match kind {
                "dirichlet" => 2.0 * data(wall, t) - all[mirror],
                "neumann" => all[mirror] + (centre(ghost) - centre(mirror)) * data(wall, t),
                "ghost" => data(centre(ghost), t),
                "pinned" => all[end] + ghost.abs_diff(end) as f64 * (all[end] - all[next]),
                _ => all[end],
            };
        }
    }
    all
}

/// Compares five steps with those of an explicit Runge-Kutta method. Each row of its tableau has the stencil
/// of its rate, and the weights that give the next stage.
fn follows(scheme: impl Scheme<Value = f64> + Copy, tableau: &[([f64; 5], &[f64])]) {
    let g = |[x]: [f64; 1], t| data(x, t);
    let kinds = ["dirichlet", "neumann", "ghost", "outflow"];
    let walls = [Boundary::dirichlet(g), Boundary::neumann(g), Boundary::ghost(g), Boundary::outflow()];
    for (kind, wall) in kinds.into_iter().zip(walls).chain([("pinned", Boundary::pinned(g))]) {
        let builder = Solver::builder(scheme, Grid::line(0.0..CELLS as f64 * DX, CELLS)).boundary(wall);
        let mut solver = builder.initial(|[x]| x * x).time_step(DT).allow_unproved().build().unwrap();
        let mut level = padded(kind, solver.values(), 0.0);
        for step in 0..5 {
            let (mut stage, mut rates) = (level.clone(), Vec::<Vec<f64>>::new());
            for (stencil, weights) in tableau {
                rates.push(
                    stage.windows(5).map(|q| q.iter().zip(stencil).map(|(q, w)| q * w).sum()).collect(),
                );
                let change =
                    |i: usize| weights.iter().zip(&rates).map(|(w, rate)| DT * w * rate[i]).sum::<f64>();
                let values: Vec<f64> = (0..CELLS).map(|i| level[i + 2] + change(i)).collect();
                stage = padded(kind, &values, (f64::from(step) + weights.iter().sum::<f64>()) * DT);
            }
            level = stage;
        }
        solver.step(5).unwrap();
        assert_abs_diff_eq!(solver.values(), &level[2..CELLS + 2], epsilon = 1e-13);
    }
}

#[test]
fn runge_kutta_methods_are_run_as_they_are_defined() {
    let heat = [0.0, 100.0, -200.0, 100.0, 0.0];
    let last = [1.0 / 6.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 6.0];
    follows(Rk4 { k: 1.0 }, &[(heat, &[0.5]), (heat, &[0.0, 0.5]), (heat, &[0.0, 0.0, 1.0]), (heat, &last)]);
    let drift = [0.0, 110.0, -200.0, 90.0, 0.0];
    for theta in [0.5, 2.0 / 3.0, 1.0] {
        follows(
            Rk2 { a: 2.0, k: 1.0, theta },
            &[(drift, &[theta]), (drift, &[1.0 - 0.5 / theta, 0.5 / theta])],
        );
    }
    follows(
        Forced { lambda: 2.0, alpha: |_| 1.0, beta: 0.0, f: |_, _| 0.0 },
        &[(drift, &[0.5]), (drift, &[0.0, 1.0])],
    );
    let upwind = [-10.0, 60.0, -31.0, -20.0, 0.0];
    let last = [1.0 / 6.0, 1.0 / 6.0, 2.0 / 3.0];
    follows(Rk3 { a: 6.0, beta: -1.0 }, &[(upwind, &[1.0]), (upwind, &[0.25, 0.25]), (upwind, &last)]);
    follows(
        MacCormack { a: 5.0 },
        &[([0.0, 0.0, 50.0, -50.0, 0.0], &[1.0]), ([0.0, 50.0, -50.0, 0.0, 0.0], &[0.5, 0.5])],
    );
}

#[test]
fn stages_are_found_and_predictors_and_halves_of_a_split_step_are_not() {
    fn passes<S: Scheme<D>, const D: usize>(_: S) -> usize {
        S::SPEC.recipes[0].reaches.len()
    }
    let one = |_| 1.0;
    assert_eq!([passes(Weno5 { a: 1.0 }), passes(FastDiffusion), passes(Staggered { s: 1.0 })], [3, 2, 2]);
    assert_eq!(
        [passes(Verlet { mass: one, tension: one }), passes(Imex { a: 1.0, k: 1.0, beta: 0.0 })],
        [2, 2]
    );
    assert_eq!([passes(Split { k: 1.0 }), passes(BurgersMuscl), passes(Euler { gamma: 1.4 })], [1; 3]);
}

#[test]
fn identical_forms_of_a_one_step_scheme_are_identical_at_a_wall() {
    fn run(scheme: impl Scheme<Value = f64>) -> Vec<f64> {
        let builder = Solver::builder(scheme, Grid::line(0.0..1.2, CELLS)).initial(|[x]| x * x).time_step(DT);
        let mut solver = builder.boundary(Boundary::dirichlet(|[x], t| data(x, t))).build().unwrap();
        solver.step(9).unwrap();
        solver.values().to_vec()
    }
    let (lambda, alpha, beta) = (3.0, 0.5, -1.0);
    let expanded = run(AderExpanded { lambda, alpha, beta });
    assert_abs_diff_eq!(run(Ader { lambda, alpha, beta })[..], expanded[..], epsilon = 1e-13);
    assert_abs_diff_eq!(run(MusclHancock { lambda, alpha, beta })[..], expanded[..], epsilon = 1e-13);
}

/// A problem that is the same along `y` and `z` is the one on a line.
#[test]
fn stages_have_walls_in_a_plane_and_in_a_volume() {
    fn run<S: Scheme<D, Value = f64>, const D: usize>(scheme: S, grid: Grid<D>) -> Vec<f64> {
        let wall = || Boundary::dirichlet(|at: [f64; D], t| data(at[0], t));
        let builder = Solver::builder(scheme, grid).boundary(Boundary::neumann(|_, _| 0.0));
        let builder = builder
            .boundary_at(scheme_runtime::Side::Left, wall())
            .boundary_at(scheme_runtime::Side::Right, wall());
        let mut solver = builder.initial(|at| at[0] * at[0]).time_step(DT).allow_unproved().build().unwrap();
        solver.step(5).unwrap();
        solver.values().iter().step_by(solver.values().len() / CELLS).copied().collect()
    }
    let on_line = |theta| run(Rk2 { a: 0.0, k: 1.0, theta }, Grid::line(0.0..1.2, CELLS));
    let plane = run(Heun2d { k: 1.0 }, Grid::plane([0.0..1.2, 0.0..5.0], [CELLS, 5]));
    let volume = run(Midpoint3d { k: 1.0 }, Grid::volume([0.0..1.2, 0.0..5.0, 0.0..9.0], [CELLS, 5, 6]));
    assert_abs_diff_eq!(plane[..], on_line(1.0)[..], epsilon = 1e-13);
    assert_abs_diff_eq!(volume[..], on_line(0.5)[..], epsilon = 1e-13);
}

/// Beside a `custom` wall the declaration is followed one operation at a time, and beside any other its phases run.
#[test]
fn phases_agree_with_the_recipe_at_every_wall() {
    fn compare<S: Scheme<D, Value: Cell> + Copy, const D: usize>(scheme: S, grid: Grid<D>) {
        let state = |at, time| S::Value::new(|field| rough(field, at, time));
        let copied = Boundary::custom(1, |ghost: &Ghost<D, S::Value>| ghost.inside(0));
        let given = Boundary::custom(1, move |ghost| state(ghost.centre(), ghost.time()));
        for walls in [[Boundary::outflow(), copied], [Boundary::ghost(state), given]] {
            let [phases, recipe] = walls.map(|wall| {
                let builder = Solver::builder(scheme, grid).boundary(wall).initial(|at| state(at, 0.0));
                let builder = if has_past::<S, D>() { builder.earlier(state) } else { builder };
                let mut solver = builder.time_step(0.004).allow_unproved().build().unwrap();
                solver.step(7).unwrap();
                Vec::from_iter((0..S::SPEC.fields.len()).flat_map(|k| solver.field(k).to_vec()))
            });
            assert_abs_diff_eq!(phases[..], recipe[..], epsilon = 1e-12);
        }
    }
    let (plane, volume) = (
        Grid::plane([0.0..3.0, 1.0..5.0], [11, 14]),
        Grid::volume([0.0..3.0, 1.0..5.0, 0.0..2.0], [6, 7, 9]),
    );
    compare(Yee1d { s: 1.0 }, Grid::line(0.0..3.0, 20));
    compare(Rk4Burgers2d { k: 0.3 }, plane);
    compare(Elastic2d { p: 1.0, s: 0.5 }, plane);
    compare(Midpoint3d { k: 0.3 }, volume);
    compare(Yee3d { s: 1.0 }, volume);
    compare(LimitedStages { a: 1.0, k: |x: f64, y: f64| (x * y).cos() }, plane);
    compare(WideVolume, volume);
}

#[test]
fn a_slope_is_computed_once_for_all_the_phases_that_use_it() {
    let results = <Rk4Burgers2d as Scheme<2>>::SPEC.steps[0].iter().map(|phase| phase.results.len());
    assert_eq!(Vec::from_iter(results), [2, 2, 2, 1]);
}

#[test]
fn a_limiter_does_not_hide_a_failure_in_a_stage() {
    let builder = Solver::builder(RootInAStage, Grid::plane([0.0..8.0, 0.0..8.0], [8, 8]))
        .boundary(Boundary::periodic());
    let builder = builder.initial(|at| if at == [3.5, 4.5] { -1.0 } else { 1.0 });
    let mut solver = builder.time_step(0.1).allow_unproved().build().unwrap();
    assert_eq!((solver.step(9).unwrap_err().kind(), solver.steps()), (ErrorKind::NotFinite, 1));
}

#[test]
fn nor_does_it_in_a_part_of_a_split_loop() {
    let builder = Solver::builder(WideVolume, Grid::volume([0.0..8.0, 0.0..8.0, 0.0..8.0], [8; 3]));
    let builder = builder.initial(|at| [if at == [3.5, 4.5, 0.5] { -1.0 } else { 1.0 }, 0.0, 0.0]);
    let mut solver = builder.boundary(Boundary::periodic()).time_step(0.1).allow_unproved().build().unwrap();
    assert_eq!((solver.step(9).unwrap_err().kind(), solver.steps()), (ErrorKind::NotFinite, 1));
}
