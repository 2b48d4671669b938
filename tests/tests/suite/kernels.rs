//! The loop is what was declared, and what was proved.

use scheme_compiler::syntax::parse_formula;
use scheme_runtime::__private::{Made, Phase, Tuning};
use scheme_runtime::{Boundary, Complex64, Grid, Scheme, Solver};
use scheme_specs::*;
use scheme_tests::declarations::{
    ader_muscl_hancock as paper, variable_diffusion as variable, wider_language as wider,
};
use scheme_tests::forms::*;
use scheme_tests::large::*;
use scheme_tests::plain::{Plain, Site};
use scheme_tests::schemes::*;
use scheme_tests::steady::*;
use scheme_tests::walled::Rk4Burgers2d;
use scheme_tests::{declaration, noise};
use std::any::type_name;
use std::array::from_fn;
use std::f64::consts::TAU;

const DT: f64 = 0.003;
const START: f64 = 0.7;

/// Every function parameter, of its arguments in order. It is not periodic.
fn coefficient(arguments: &[f64]) -> f64 {
    arguments.iter().zip([1.3, 0.7]).fold(0.9, |value, (at, weight)| value + 0.2 * (weight * at).sin())
}

fn one(a: f64) -> f64 {
    coefficient(&[a])
}

fn two(a: f64, b: f64) -> f64 {
    coefficient(&[a, b])
}

pub trait Cell: scheme_runtime::Value {
    fn new(field: impl Fn(usize) -> f64) -> Self;
}

impl Cell for f64 {
    fn new(field: impl Fn(usize) -> f64) -> f64 {
        field(0)
    }
}

impl<const N: usize> Cell for [f64; N] {
    fn new(field: impl Fn(usize) -> f64) -> Self {
        from_fn(field)
    }
}

/// Rough data. The third field is large and the fourth larger, so that a gas has a positive pressure.
pub fn rough<const D: usize>(field: usize, at: [f64; D], time: f64) -> f64 {
    let seed = at
        .iter()
        .chain([&time])
        .fold(field as u64, |seed, x| seed.wrapping_mul(7919).wrapping_add((x * 1e5).round() as i64 as u64));
    [1.0, -0.4, 4.0, 30.0, 0.5, -2.0][field] + noise(seed)
}

/// Whether a scheme needs `.earlier`.
pub fn has_past<S: Scheme<D>, const D: usize>() -> bool {
    S::SPEC.levels > 1 || S::SPEC.places[..S::SPEC.fields.len()].iter().any(|place| place.half_steps != 0)
}

/// Takes three steps, and checks the last against the declaration's equations.
fn obeys_declaration<S: Scheme<D, Value: Cell> + Copy, const D: usize>(
    scheme: S,
    grid: Grid<D>,
    parameters: &[(&str, f64)],
) {
    let (syntax, shape, spacing, corner) =
        (declaration(type_name::<S>()), grid.shape(), grid.spacing(), grid.centre([0; D]));
    let state = |at, time| S::Value::new(|field| rough(field, at, time));
    let solver = |tuning| {
        let builder = Solver::builder(scheme, grid)
            .boundary(Boundary::periodic())
            .initial(|at| state(at, START))
            .start_time(START);
        let builder = if has_past::<S, D>() { builder.earlier(state) } else { builder };
        builder.time_step(DT).allow_unproved().tuning(tuning).build().unwrap()
    };
    let fields = |solver: &Solver<S, D>| {
        Vec::from_iter((0..syntax.stored().count()).map(|k| solver.field(k).to_vec()))
    };
    for narrower in 0..Tuning::instruction_sets() {
        let mut single = solver(Tuning { narrower, ..Tuning::default() });
        let mut levels = vec![fields(&single)];
        for _ in 0..3 {
            single.step(1).unwrap();
            levels.push(fields(&single));
        }
        let mut tiled = solver(Tuning { narrower, depth: Some(3), ..Tuning::default() });
        tiled.step(3).unwrap();
        assert_eq!(fields(&tiled), levels[3], "tiles change the result");

        let input = |name: &str, site: Site| {
            let wrapped: [usize; D] =
                from_fn(|axis| (site[axis + 1] + 1).rem_euclid(2 * shape[axis] as i32) as usize);
            if let Some((k, field)) = syntax.stored().enumerate().find(|(_, field)| field.name.text == name) {
                let held = field.site.as_ref().and_then(|site| site.halves[0]).unwrap_or(0);
                let cell = |axis: usize| site[axis + 1].div_euclid(2).rem_euclid(shape[axis] as i32) as usize;
                return levels[(site[0] - held) as usize / 2][k]
                    [(0..D).fold(0, |index, axis| index * shape[axis] + cell(axis))];
            }
            let place = |name: &str| "txyz".find(name).unwrap().checked_sub(1);
            let coordinate = |name: &str| match place(name) {
                Some(axis) => corner[axis] + (wrapped[axis] as f64 - 1.0) / 2.0 * spacing[axis],
                None => START + f64::from(site[0]) / 2.0 * DT,
            };
            match syntax.params.iter().find(|param| param.name.text == name) {
                None if name == "pi" => TAU / 2.0,
                None if name.len() == 1 => coordinate(name),
                None => place(&name[1..]).map_or(DT, |axis| spacing[axis]),
                Some(param) if param.arguments.is_empty() => {
                    parameters.iter().find(|given| given.0 == name).unwrap().1
                }
                Some(param) => coefficient(&Vec::from_iter(
                    param.arguments.iter().map(|argument| coordinate(&argument.text)),
                )),
            }
        };
        let plain = Plain::new(&syntax, &input).on_grid(&shape);
        for index in 0..shape.iter().product() {
            let cell = |axis: usize| index / shape[axis + 1..].iter().product::<usize>() % shape[axis];
            for [left, right] in plain.sides(from_fn(|k| {
                if k == 0 {
                    4
                } else if k <= D {
                    2 * cell(k - 1) as i32
                } else {
                    0
                }
            })) {
                assert!(
                    (left - right).abs() < 1e-12 * left.abs().max(1.0),
                    "in cell {index} the sides are {left} and {right}"
                );
            }
        }
    }
}

/// The printed amplification factor, with `I` as 0 and 1: it is linear in that.
fn printed_factor(report: &str, type_name: &str, inputs: &[(&str, f64)]) -> Vec<Complex64> {
    let (syntax, formulas) = (declaration(type_name), report.split("    A =").skip(1));
    let value = |text: &str| {
        let [real, sum] = [0.0, 1.0].map(|unit| {
            let input =
                |name: &str, _| inputs.iter().find(|given| given.0 == name).map_or(unit, |given| given.1);
            Plain::new(&syntax, &input).at(&parse_formula(text).unwrap(), [0; 4])
        });
        Complex64::new(real, sum - real)
    };
    let factor = |text: &str| {
        let text = text.split("\n  damping").next().unwrap().split("\n  no ").next().unwrap();
        text.split_once(" / ").map_or_else(|| value(text), |(above, below)| value(above) / value(below))
    };
    formulas.map(factor).collect()
}

/// One step multiplies each mode by the factor, as evaluated and as printed for one of the cases.
fn multiplies_modes<S, const D: usize>(
    scheme: S,
    grid: Grid<D>,
    parameters: &[(&str, f64)],
    report: &str,
    factor: fn(&S, f64, [f64; D], [f64; D]) -> Complex64,
) where
    S: Scheme<D, Value = f64> + Copy,
{
    for count in 1..4 {
        let theta: [f64; D] = from_fn(|axis| TAU * (count + axis) as f64 / grid.shape()[axis] as f64);
        let phase =
            |at: [f64; D]| (0..D).map(|axis| theta[axis] * at[axis] / grid.spacing()[axis]).sum::<f64>();
        let builder =
            Solver::builder(scheme, grid).boundary(Boundary::periodic()).initial(|at| phase(at).cos());
        let mut solver = builder.time_step(DT).allow_unproved().build().unwrap();
        solver.step(1).unwrap();
        let factor = factor(&scheme, DT, grid.spacing(), theta);
        assert!(solver.error(|at, _| (factor * Complex64::cis(phase(at))).re).linf < 1e-13);

        let steps = ["dx", "dy", "dz"]
            .into_iter()
            .zip(grid.spacing())
            .chain(["theta_x", "theta_y", "theta_z"].into_iter().zip(theta));
        let printed = printed_factor(
            report,
            type_name::<S>(),
            &Vec::from_iter(steps.chain([("dt", DT)]).chain(parameters.iter().copied())),
        );
        assert!(
            printed.iter().any(|printed| (printed - factor).norm() < 1e-13),
            "{printed:?} does not hold {factor}"
        );
    }
}

fn line() -> Grid {
    Grid::line(-0.3..2.0, 37)
}

fn plane() -> Grid<2> {
    Grid::plane([-0.3..0.9, 0.2..2.0], [7, 19])
}

/// For solves, which the plain evaluation makes as dense systems.
fn ring() -> Grid {
    Grid::line(-0.3..0.5, 13)
}

fn patch() -> Grid<2> {
    Grid::plane([-0.3..0.9, 0.2..1.0], [4, 9])
}

fn volume() -> Grid<3> {
    Grid::volume([-0.3..0.9, 0.2..2.0, 1.0..4.0], [4, 5, 11])
}

/// A parameter with `s` in it is tried with both signs and with zero.
macro_rules! cases {
    ($s:ident; $($test:ident: $grid:ident, $($path:ident)::+ { $($name:ident: $value:expr),* $(; $($function:ident: $closure:expr),*)? } $($linear:ident)?;)*) => {$(
        #[test]
        fn $test() {
            for $s in [1.0, -1.0, 0.0] {
                use $($path)::+ as Tested;
                let (scheme, parameters) = (Tested { $($name: $value,)* $($($function: $closure),*)? }, [$((stringify!($name), $value)),*]);
                obeys_declaration(scheme, $grid(), &parameters);
                $(multiplies_modes(scheme, $grid(), &parameters, Tested::report(), Tested::$linear);)?
                let _ = $s;
            }
        }
    )*};
}

cases! { s;
    ader: line, Ader { lambda: 7.0 * s, alpha: 0.2, beta: -30.0 } amplification;
    muscl_hancock: line, MusclHancock { lambda: 7.0 * s, alpha: 0.2, beta: -30.0 } amplification;
    ader_expanded: line, AderExpanded { lambda: 7.0 * s, alpha: 0.2, beta: -30.0 } amplification;
    first_order: line, FirstOrder { lambda: 7.0 * s, alpha: 0.2, beta: -30.0 } amplification;
    advection_reaction: line, AdvectionReaction { lambda: 7.0 * s, beta: -30.0 } amplification;
    limited_ader: line, LimitedAder { lambda: 7.0 * s, beta: -30.0 };
    ader_variable: line, AderVariable { lambda: 7.0 * s, beta: -30.0; alpha: two };
    muscl_hancock_variable: line, MusclHancockVariable { lambda: 7.0 * s, beta: -30.0; alpha: two };
    ader_variable_expanded: line, AderVariableExpanded { lambda: 7.0 * s, beta: -30.0; alpha: two };
    fast_diffusion: line, FastDiffusion {};
    upwind: line, Upwind { a: 7.0 * s } amplification;
    lax_friedrichs: line, LaxFriedrichs { a: 7.0 * s } amplification;
    lax_wendroff: line, LaxWendroff { a: 7.0 * s } amplification;
    two_step: line, TwoStepLaxWendroff { a: 7.0 * s } amplification;
    mac_cormack: line, MacCormack { a: 7.0 * s } amplification;
    beam_warming: line, BeamWarming { a: 7.0 * s } amplification;
    fromm: line, Fromm { a: 7.0 * s } amplification;
    quickest: line, Quickest { a: 7.0 * s } amplification;
    leapfrog: line, Leapfrog { a: 7.0 * s };
    minmod: line, MusclMinmod { a: 7.0 * s };
    mc: line, MusclMc { a: 7.0 * s };
    superbee: line, MusclSuperbee { a: 7.0 * s };
    van_leer: line, MusclVanLeer { a: 7.0 * s };
    weno: line, Weno5 { a: 7.0 * s };
    ftcs: line, Ftcs { alpha: 0.2 } amplification;
    backward_euler: line, BackwardEuler { alpha: 9.0 } amplification;
    crank_nicolson: line, CrankNicolson { alpha: 9.0 } amplification;
    theta_method: line, ThetaMethod { alpha: 0.4, theta: 0.5 + s / 2.0 } amplification;
    du_fort_frankel: line, DuFortFrankel { alpha: 0.9 };
    burgers_godunov: line, BurgersGodunov {};
    burgers_muscl: line, BurgersMuscl {};
    burgers_muscl_tvd: line, BurgersMusclTvd {};
    acoustics: line, Acoustics { s: 7.0 * s };
    shallow_water: line, ShallowWater { g: 9.81 };
    euler: line, Euler { gamma: 1.4 };
    heat_2d: plane, Heat2d { alpha: 0.4 } amplification;
    heat_3d: volume, Heat3d { alpha: 2.0 } amplification;
    donor_cell: plane, DonorCell { a: 7.0 * s, b: 9.0 * s - 5.0 } amplification;
    corner_transport: plane, CornerTransport { a: 7.0 * s, b: 5.0 - 9.0 * s } amplification;
    ader_2d: plane, Ader2d { a: 7.0 * s, b: 9.0 * s - 5.0, alpha: 0.2, beta: -30.0 } amplification;
    yee_1d: line, Yee1d { s: 7.0 * s };
    yee_2d: plane, Yee2d { s: 7.0 };
    yee_3d: volume, Yee3d { s: 7.0 };
    wave_2d: plane, Wave2d { s: 7.0 };
    wave_2d_eighth: plane, Wave2dEighth { s: 7.0 };
    elastic_2d: plane, Elastic2d { p: 7.0, s: 3.0 * s };
    crank_nicolson_2d: plane, CrankNicolson2d { alpha: 9.0 } amplification;
    peaceman_rachford: patch, PeacemanRachford { alpha: 9.0 };
    tr_bdf2: ring, TrBdf2 { alpha: 9.0 };
    compact_rk4: ring, CompactRk4 { a: 7.0 * s };
    galerkin_p1: line, GalerkinP1 { a: 7.0 };
    euler_2d: patch, Euler2d { gamma: 1.4 };

    example_ader: line, paper::Ader { lambda: 7.0 * s, alpha: 0.2, beta: -30.0 } amplification;
    example_muscl_hancock: line, paper::MusclHancock { lambda: 7.0 * s, alpha: 0.2, beta: -30.0 } amplification;
    example_variable: line, variable::AderVariable { lambda: 7.0, beta: -30.0; alpha: two };
    example_fast_diffusion: line, variable::FastDiffusion {};
    example_crank_nicolson: line, wider::CrankNicolson { alpha: 9.0 } amplification;
    example_leapfrog: line, wider::Leapfrog { a: 7.0 * s };
    example_ftcs: line, wider::Ftcs { a: 7.0 * s, alpha: 0.2 } amplification;
    example_heat: plane, wider::Heat2d { alpha: 0.4 } amplification;
    example_acoustics: line, wider::Acoustics { s: 7.0 };
    example_minmod: line, wider::MusclMinmod { a: 7.0 };

    forced: line, Forced { lambda: 7.0 * s, beta: -30.0; alpha: one, f: two };
    steady: line, Steady { a: 7.0; k: one };
    switches: line, Switches { κ: 1.0 + s };
    adams_bashforth: line, AdamsBashforth { a: 7.0 * s };
    staggered: line, Staggered { s: 7.0 * s };
    implicit_waves: line, ImplicitWaves { s: 70.0 * s };
    bdf2: line, Bdf2 { ; k: two };
    lagged: line, Lagged {};
    mixed_2d: plane, Mixed2d { a: 7.0 * s; k: two, g: one };
    porous_3d: volume, Porous3d { ; k: two };
    leapfrog_2d: plane, Leapfrog2d { a: 7.0 * s, b: 5.0 };
    gusty: line, Gusty { ; a: one };
    striped: plane, Striped { ; a: one, b: one };
    limited_stages: patch, LimitedStages { a: s; k: two };
    wide_volume: volume, WideVolume {};
    vortices: plane, Vortices {};
    elementary: plane, Elementary { p: 1.7 + s };
    c_grid: plane, CGrid { g: 9.0; depth: two };
    carried_faces: line, CarriedFaces { a: 7.0 * s };
    filtered: line, Filtered { a: 7.0, nu: 0.1 };
    coupled: ring, Coupled { s: 70.0 * s };
    midpoint_yee: line, MidpointYee { s: 70.0 * s };
    newmark: line, Newmark { s: 70.0; mass: one };
    lines_along_y: patch, LinesAlongY { a: 7.0; k: two };
    implicit_3d: volume, Implicit3d { a: 70.0 * s; k: two };
    damped: line, Damped { s: 7.0 * s; loss: one };
    layered: plane, Layered { ; k: two, heat: one };
    porous: line, Porous { ; pores: one };
    capacity: line, Capacity { ; mass: one };
    decay: line, Decay { beta: 30.0 * s } amplification;
}

/// A wide stencil has another kernel for them, in which the axes share their weights.
#[test]
fn square_cells_are_right() {
    let spec = <Wave2dEighth as Scheme<2>>::SPEC;
    assert_eq!([0.4, 0.5].map(|dy| (spec.variant)(&[7.0], [DT, 0.5, dy, 1.0])), [0, 1]);
    obeys_declaration(Wave2dEighth { s: 7.0 }, Grid::plane([0.0..4.5, 1.0..7.5], [9, 13]), &[("s", 7.0)]);
    assert_eq!(<Heat3d as Scheme<3>>::SPEC.steps.len(), 1);
}

#[test]
fn only_large_loops_are_split() {
    fn parts<S: Scheme<D>, const D: usize>(_: S) -> Vec<usize> {
        let is_part = |phase: &&Phase| phase.results[0] == Made::Intermediate;
        S::SPEC.steps.iter().map(|step| step.iter().filter(is_part).count()).collect()
    }
    assert_eq!(parts(Euler2d { gamma: 1.4 }), [4]);
    assert!(matches!(parts(LimitedStages { a: 1.0, k: two })[..], [(2..), 0]));
    assert!(parts(WideVolume)[0] > 0 && parts(Vortices)[0] > 0);
    assert_eq!([parts(Euler { gamma: 1.4 }), parts(Rk4Burgers2d { k: 1.0 })], [[0]; 2]);
}

#[test]
fn periodic_grids_narrower_than_the_stencil_are_right() {
    for cells in 1..=5 {
        let grid = Grid::line(0.0..0.3 * cells as f64, cells);
        obeys_declaration(
            Ader { lambda: 7.0, alpha: 0.2, beta: -3.0 },
            grid,
            &[("lambda", 7.0), ("alpha", 0.2), ("beta", -3.0)],
        );
        obeys_declaration(Weno5 { a: -7.0 }, grid, &[("a", -7.0)]);
        obeys_declaration(Bdf2 { k: two }, grid, &[]);
        obeys_declaration(ImplicitWaves { s: 70.0 }, grid, &[("s", 70.0)]);
        obeys_declaration(Steady { a: 7.0, k: one }, grid, &[("a", 7.0)]);
        obeys_declaration(
            Mixed2d { a: 7.0, k: two, g: one },
            Grid::plane([0.0..1.0, 0.0..2.0], [cells, 6 - cells]),
            &[("a", 7.0)],
        );
    }
}

#[test]
#[should_panic = "the sides are"]
fn the_comparison_notices_another_parameter() {
    obeys_declaration(Upwind { a: 7.0 }, line(), &[("a", 7.000_001)]);
}

#[test]
fn flat_zero_and_one_ulp_data_stay_finite() {
    fn stays(scheme: impl Scheme<Value = f64> + Copy) {
        for [low, high] in
            [[0.0, 0.0], [3.0, 3.0], [1.0, 1f64.next_up()], [0.0, 0f64.next_up()], [-1e-200, 1e-200]]
        {
            let values = (0..40).map(|k| if noise(k) < 0.5 { low } else { high }).collect();
            let builder = Solver::builder(scheme, Grid::line(0.0..3.0, 40))
                .boundary(Boundary::periodic())
                .initial_values(values);
            let mut solver = builder.time_step(0.01).allow_unproved().build().unwrap();
            solver.step(9).unwrap();
            assert!(solver.values().iter().all(|value| (value - low).abs() < 1e-13));
        }
    }
    stays(MusclMinmod { a: 1.0 });
    stays(MusclMc { a: 1.0 });
    stays(MusclSuperbee { a: -1.0 });
    stays(MusclVanLeer { a: 1.0 });
    stays(Weno5 { a: 1.0 });
    stays(BurgersMuscl);
}
