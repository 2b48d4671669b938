//! Robin, flux, clamped and custom walls, and walls of single fields.

use crate::assert_fails;
use approx::assert_abs_diff_eq;
use scheme_runtime::ErrorKind::{Input, TimeStep};
use scheme_runtime::{Boundary, Builder, Convergence, Grid, Scheme, Side, Solver};
use scheme_specs::*;
use scheme_tests::schemes::{Bdf2, Lagged};
use scheme_tests::walled::*;

const SIDES: [Side; 6] = [Side::Left, Side::Right, Side::Bottom, Side::Top, Side::Back, Side::Front];

/// A plane wave that drifts along `x` and decays.
#[derive(Clone, Copy)]
struct Wave {
    speed: f64,
    diffusion: f64,
    decay: f64,
}

const NUMBERS: [f64; 3] = [2.0, -1.5, 1.0];

impl Wave {
    fn heat(dimensions: usize, speed: f64, diffusion: f64, beta: f64) -> Wave {
        Wave {
            speed,
            diffusion,
            decay: diffusion * NUMBERS[..dimensions].iter().map(|k| k * k).sum::<f64>() - beta,
        }
    }

    /// The value, and the derivative along an axis.
    fn at<const D: usize>(self, at: [f64; D], t: f64, axis: usize) -> [f64; 2] {
        let phase = at.iter().zip(NUMBERS).fold(0.4 - NUMBERS[0] * self.speed * t, |sum, (x, k)| sum + k * x);
        [phase.sin(), NUMBERS[axis] * phase.cos()].map(|value| value * (-self.decay * t).exp())
    }

    fn wall<const D: usize>(self, kind: &str, side: usize) -> Boundary<'static, D> {
        let (axis, outward) = (side / 2, [-1.0, 1.0][side % 2]);
        let mix = move |a: f64, b: f64| {
            move |at: [f64; D], t| a * self.at(at, t, axis)[0] + b * self.at(at, t, axis)[1]
        };
        match kind {
            "robin" => Boundary::robin(3.0, 0.7 * outward, mix(3.0, 0.7 * outward)),
            "flux" => Boundary::flux(mix(if axis == 0 { self.speed } else { 0.0 }, -self.diffusion)),
            "clamped" => Boundary::clamped(mix(1.0, 0.0), mix(0.0, 1.0)),
            "ghost" => Boundary::ghost(mix(1.0, 0.0)),
            // The outward derivative is `g - q^3`, with `q` extrapolated to the wall.
            _ => Boundary::custom(2, move |ghost| {
                let (gap, mut wall) = ((2 * ghost.depth() + 1) as f64 * ghost.spacing(), ghost.centre());
                wall[axis] -= outward * gap / 2.0;
                let [value, slope] = self.at(wall, ghost.time(), axis);
                let [near, far]: [f64; 2] = [0, 1].map(|k| ghost.inside(k));
                let loss = (1.5 * near - 0.5 * far).powi(3) - value.powi(3);
                ghost.inside(ghost.depth()) + gap * (outward * slope - loss)
            }),
        }
    }
}

#[derive(Clone, Copy)]
enum Step {
    Default,
    /// A factor, over the cells to a power.
    Fixed(f64, i32),
}

/// The order in the maximum norm, with `kinds` on the sides in turn.
#[track_caller]
fn assert_second_order<S: Scheme<D, Value = f64> + Copy, const D: usize>(
    scheme: S,
    grid: fn(usize) -> Grid<D>,
    (wave, end, step): (Wave, f64, Step),
    kinds: &[&str],
) {
    let exact = move |at: [f64; D], t: f64| wave.at(at, t, 0)[0];
    let error = |cells: usize| {
        let mut builder = Solver::builder(scheme, grid(cells)).initial(|at| exact(at, 0.0));
        for (k, side) in SIDES[..2 * D].iter().enumerate() {
            builder = builder.boundary_at(*side, wave.wall(kinds[k % kinds.len()], k));
        }
        if let Step::Fixed(factor, power) = step {
            builder = builder.time_step(factor / (cells as f64).powi(power)).allow_unproved();
        }
        let mut solver = if S::SPEC.levels > 1 { builder.earlier(exact) } else { builder }.build().unwrap();
        solver.advance_to(end).unwrap();
        (cells, solver.error(exact))
    };
    // A fourth derivative needs very many steps.
    let coarse = if S::SPEC.character.derivatives[2] > 2 { [16, 6, 0] } else { [64, 24, 9] }[D - 1];
    let table = Convergence::from_iter([coarse, 2 * coarse].map(error));
    assert!(table.orders()[0].linf > 1.75, "`{}` with {kinds:?}:\n{table}", S::SPEC.name);
}

fn line(cells: usize) -> Grid {
    Grid::line(0.2..1.5, cells)
}

fn plane(cells: usize) -> Grid<2> {
    Grid::plane([0.2..1.5, -0.3..0.9], [cells, cells * 4 / 3])
}

fn volume(cells: usize) -> Grid<3> {
    Grid::volume([0.2..1.0, -0.3..0.6, 0.0..0.7], [cells, cells * 4 / 3, cells])
}

const KINDS: [&str; 3] = ["robin", "flux", "custom"];

#[test]
fn explicit_steps_converge_at_second_order_on_a_line() {
    let problem = |speed, beta| (Wave::heat(1, speed, 0.2, beta), 0.25, Step::Default);
    for kind in KINDS {
        assert_second_order(Ftcs { alpha: 0.2 }, line, problem(0.0, 0.0), &[kind]);
        assert_second_order(DuFortFrankel { alpha: 0.2 }, line, problem(0.0, 0.0), &[kind]);
        assert_second_order(Rk4 { k: 0.2 }, line, problem(0.0, 0.0), &[kind]);
        assert_second_order(Rk2 { a: 0.5, k: 0.2, theta: 0.75 }, line, problem(0.5, 0.0), &[kind]);
        for lambda in [0.8, -0.8] {
            assert_second_order(
                Ader { lambda, alpha: 0.2, beta: -0.7 },
                line,
                problem(lambda, -0.7),
                &[kind],
            );
        }
    }
}

/// Here the step is as long as a cell, so data that are taken at a wrong time cost an order.
#[test]
fn an_inflow_that_is_given_as_a_flux_converges_at_second_order() {
    let (problem, kinds) =
        (|beta| (Wave::heat(1, 1.0, 0.0, beta), 0.5, Step::Fixed(1.0, 1)), ["flux", "ghost"]);
    assert_second_order(LaxWendroff { a: 1.0 }, line, problem(0.0), &kinds);
    assert_second_order(Fromm { a: 1.0 }, line, problem(0.0), &kinds);
    assert_second_order(AdvectionReaction { lambda: 1.0, beta: -2.0 }, line, problem(-2.0), &kinds);
    assert_second_order(Ader { lambda: 1.0, alpha: 0.0, beta: -2.0 }, line, problem(-2.0), &kinds);
    assert_second_order(Rk3 { a: 1.0, beta: -2.0 }, line, problem(-2.0), &kinds);
}

#[test]
fn implicit_steps_converge_at_second_order() {
    let problem = |speed, beta, step| (Wave::heat(1, speed, 0.2, beta), 0.5, step);
    for kind in KINDS {
        assert_second_order(
            CrankNicolson { alpha: 0.2 },
            line,
            problem(0.0, 0.0, Step::Fixed(1.0, 1)),
            &[kind],
        );
        let imex = Imex { a: 0.5, k: 0.2, beta: -1.0 };
        assert_second_order(imex, line, problem(0.5, -1.0, Step::Fixed(4.0, 2)), &[kind]);
    }
    for kind in ["robin", "custom"] {
        assert_second_order(Bdf2 { k: |_, _| 0.2 }, line, problem(0.0, 0.0, Step::Fixed(1.0, 1)), &[kind]);
    }
}

#[test]
fn planes_and_volumes_converge_at_second_order() {
    for kinds in KINDS.chunks(1).chain([&KINDS[..]]) {
        let problem = (Wave::heat(2, 0.0, 0.2, 0.0), 0.1, Step::Default);
        assert_second_order(Heat2d { alpha: 0.2 }, plane, problem, kinds);
        assert_second_order(Heun2d { k: 0.2 }, plane, problem, kinds);
        assert_second_order(Split { k: 0.2 }, plane, (problem.0, 0.1, Step::Fixed(0.9, 2)), kinds);
    }
    let problem = (Wave::heat(3, 0.0, 0.2, 0.0), 0.1, Step::Fixed(0.3, 2));
    assert_second_order(Heat3d { alpha: 0.2 }, volume, problem, &KINDS);
    assert_second_order(Midpoint3d { k: 0.2 }, volume, problem, &KINDS);
}

#[test]
fn clamped_walls_converge_at_second_order() {
    let wave = |squared: f64| Wave { speed: 0.0, diffusion: 0.0, decay: 0.1 * squared * squared };
    let beam = |theta| Beam { k: 0.1, load: 0.0, theta };
    assert_second_order(beam(0.0), line, (wave(4.0), 0.004, Step::Default), &["clamped"]);
    assert_second_order(beam(0.5), line, (wave(4.0), 0.5, Step::Fixed(0.25, 1)), &["clamped"]);
    assert_second_order(Plate { k: 0.1 }, plane, (wave(6.25), 0.01, Step::Default), &["clamped"]);
}

#[test]
fn a_clamped_beam_sags_a_fifth_as_far_as_a_hinged_one() {
    let sag = |boundary| {
        let builder = Solver::builder(Beam { k: 1.0, load: 384.0, theta: 1.0 }, Grid::line(0.0..1.0, 41));
        let mut solver = builder.boundary(boundary).initial(|_| 0.0).time_step(0.1).build().unwrap();
        solver.step(20).unwrap();
        solver.values()[20]
    };
    assert_abs_diff_eq!(sag(Boundary::clamped(|_, _| 0.0, |_, _| 0.0)), 1.0, epsilon = 0.01);
    assert_abs_diff_eq!(sag(Boundary::dirichlet(|_, _| 0.0)), 5.0, epsilon = 0.01);
}

/// What comes in through the lower sides, less what leaves through the upper ones, is all that changes the sum.
#[test]
fn a_flux_wall_lets_through_exactly_its_data() {
    fn keeps<S: Scheme<D, Value = f64> + Copy, const D: usize>(scheme: S, grid: Grid<D>, dt: f64) {
        let volume: f64 = grid.spacing().iter().product();
        let area = volume / grid.spacing()[0] * grid.shape()[1..].iter().product::<usize>() as f64;
        for [left, right] in [[0.0, 0.0], [0.3, 0.1]] {
            let builder = Solver::builder(scheme, grid).boundary(Boundary::flux(|_, _| 0.0));
            let builder = builder.boundary_at(Side::Left, Boundary::flux(move |_, _| left));
            let builder = builder.boundary_at(Side::Right, Boundary::flux(move |_, _| right));
            let builder = builder.initial(|at| 2.0 + at.iter().sum::<f64>().sin());
            let mut solver = builder.time_step(dt).allow_unproved().build().unwrap();
            let total = |solver: &Solver<S, D>| solver.values().iter().sum::<f64>() * volume;
            let before = total(&solver);
            solver.step(12).unwrap();
            let gain = (left - right) * area * solver.time();
            assert!((total(&solver) - before - gain).abs() < 1e-13, "`{}`", S::SPEC.name);
        }
    }
    for a in [1.0, -1.0] {
        keeps(Upwind { a }, line(20), 0.01);
        keeps(LaxFriedrichs { a }, line(20), 0.01);
        keeps(MacCormack { a }, line(20), 0.01);
        keeps(Quickest { a }, line(20), 0.01);
        keeps(MusclMc { a }, line(20), 0.01);
        keeps(Weno5 { a }, line(20), 0.01);
        keeps(MusclHancock { lambda: a, alpha: 0.1, beta: 0.0 }, line(20), 0.01);
        keeps(AderVariable { lambda: a, alpha: |x: f64, t: f64| 0.05 * (x + t), beta: 0.0 }, line(20), 0.01);
        keeps(Imex { a, k: 0.1, beta: 0.0 }, line(20), 0.01);
        keeps(CornerTransport { a, b: 0.5 }, plane(9), 0.01);
        keeps(Ader2d { a, b: 0.5, alpha: 0.1, beta: 0.0 }, plane(9), 0.01);
    }
    keeps(BurgersMuscl, line(20), 0.001);
    keeps(FastDiffusion, line(20), 0.001);
    keeps(Lagged, line(20), 0.01);
    keeps(CrankNicolson { alpha: 1.0 }, line(2), 0.01);
    keeps(Split { k: 0.1 }, plane(9), 0.01);
    keeps(Midpoint3d { k: 0.1 }, volume(3), 0.01);
}

#[test]
fn particles_settle_in_a_closed_box() {
    let builder = Solver::builder(Rk2 { a: 0.5, k: 0.25, theta: 1.0 }, Grid::line(0.0..1.0, 20));
    let mut solver = builder.boundary(Boundary::flux(|_, _| 0.0)).initial(|_| 1.0).build().unwrap();
    solver.advance_to(6.0).unwrap();
    assert!(solver.error(|[x], _| 2.0 * (2.0 * x).exp() / (2f64.exp() - 1.0)).linf < 4e-3);
}

#[test]
fn each_field_may_have_its_own_wall() {
    let builder = Solver::builder(Pair { k: 1.0 }, Grid::line(0.0..1.0, 8))
        .boundary_for(Side::Left, "u", Boundary::neumann(|_, _| 9.0))
        .boundary_for(Side::Left, "u", Boundary::pinned(|_, _| 1.0))
        .boundary_for(Side::Right, "v", Boundary::custom(1, |ghost| ghost.inside(0)))
        .boundary(Boundary::flux(|_, _| [0.0; 2]))
        .boundary_at(Side::Right, Boundary::robin(2.0, 1.0, |_, _| [0.0, 5.0]));
    let mut solver = builder.initial(|[x]| [0.0, x]).build().unwrap();
    solver.advance_to(6.0).unwrap();
    assert!(solver.field_error(0, |[x], _| (1.5 - x) / (1.5 - 1.0 / 16.0)).linf < 1e-10);
    assert!(solver.field_error(1, |_, _| 0.5).linf < 1e-10);
}

#[test]
fn a_custom_wall_sees_every_field_of_its_own_stage() {
    let run = |wall| {
        let builder = Solver::builder(Pair { k: 1.0 }, Grid::line(0.0..1.0, 8)).boundary(wall);
        let mut solver = builder.initial(|[x]| [x * x, -x * x]).time_step(0.005).build().unwrap();
        solver.step(9).unwrap();
        [solver.field(0), solver.field(1)].concat()
    };
    // The fields stay opposite, so taking the other's mirror image is changing one's own sign.
    let swapped = run(Boundary::custom(1, |ghost| {
        let [u, v] = ghost.inside(0);
        [v, u]
    }));
    assert_abs_diff_eq!(swapped[..], run(Boundary::reflecting(&["u", "v"]))[..], epsilon = 1e-15);
}

#[test]
fn a_mirror_shows_the_coefficients_too() {
    let scheme = Basin { k: 1.0, bed: |x: f64, y: f64| x * x + 0.3 * x * y, sill: |y: f64| y.powi(3) };
    let builder = Solver::builder(scheme, plane(9)).boundary(Boundary::reflecting(&[]));
    let mut solver = builder.initial(|_| 5.0).build().unwrap();
    solver.step(50).unwrap();
    assert_abs_diff_eq!(solver.values().iter().sum::<f64>() / 108.0, 5.0, epsilon = 1e-13);
    assert!(solver.error(|_, _| 5.0).linf > 0.1);
}

#[test]
fn walls_that_make_no_sense_say_why() {
    fn heat<'a>(boundary: Boundary<'a>) -> Builder<'a, 'a, Ftcs> {
        Solver::builder(Ftcs { alpha: 1.0 }, Grid::line(0.0..1.0, 20)).boundary(boundary).initial(|_| 1.0)
    }
    let zero = |_, _| 0.0;
    assert_fails(heat(Boundary::robin(0.0, 0.0, zero)).build(), Input, &["not both zero", "Side::Left"]);
    assert_fails(heat(Boundary::robin(f64::NAN, 1.0, zero)).build(), Input, &["finite"]);
    assert_fails(heat(Boundary::robin(40.0, 1.0, zero)).build(), Input, &["Side::Left", "sign of `b`"]);
    assert_fails(
        heat(Boundary::robin(2.0, 1.0, zero)).build(),
        TimeStep,
        &["cell 0", "Side::Left", "opposite signs"],
    );
    assert_fails(heat(Boundary::clamped(zero, zero)).build(), Input, &["fourth derivative along x"]);
    assert_fails(heat(Boundary::custom(21, |_| 0.0)).build(), Input, &["needs 21 cells"]);
    let own = |boundary, name, own| heat(boundary).boundary_for(Side::Right, name, own).build();
    assert_fails(own(Boundary::outflow(), "u", Boundary::outflow()), Input, &["`u`", "[\"q\"]"]);
    assert_fails(own(Boundary::outflow(), "q", Boundary::periodic()), Input, &["periodic for every field"]);
    assert_fails(own(Boundary::periodic(), "q", Boundary::outflow()), Input, &["periodic for every field"]);
    assert_fails(
        heat(Boundary::outflow()).boundary_for(Side::Top, "q", Boundary::outflow()).build(),
        Input,
        &["no Side::Top"],
    );

    let pair = Solver::builder(Pair { k: 1.0 }, line(9)).initial(|_| [0.0; 2]);
    assert_fails(
        pair.boundary_for(Side::Left, "u", Boundary::outflow()).build(),
        Input,
        &["`v` on Side::Left"],
    );
    let vessel = Solver::builder(Vessel { a: 0.0, k: |_| 1.0, capacity: |x| x, area: |_| 1.0 }, line(9));
    assert_fails(
        vessel.boundary(Boundary::flux(zero)).initial(|_| 0.0).build(),
        Input,
        &["flux form", "`q`"],
    );
}
