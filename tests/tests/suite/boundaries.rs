//! Each kind of boundary, on each side.

use crate::assert_fails;
use crate::kernels::rough;
use scheme_runtime::{Boundary, Convergence, ErrorKind, Grid, Scheme, Side, Solver};
use scheme_specs::*;
use scheme_tests::schemes::*;

fn boundary<'a, const D: usize>(
    kind: &str,
    data: impl Fn([f64; D], f64) -> f64 + Send + Sync + 'a,
) -> Boundary<'a, D> {
    match kind {
        "dirichlet" => Boundary::dirichlet(data),
        "neumann" => Boundary::neumann(data),
        "outflow" => Boundary::outflow(),
        "reflecting" => Boundary::reflecting(&["q"]),
        "ghost" => Boundary::ghost(data),
        _ => Boundary::pinned(data),
    }
}

const KINDS: [&str; 6] = ["dirichlet", "neumann", "outflow", "reflecting", "ghost", "pinned"];

/// At `c = 2` Beam-Warming shifts by two cells, which brings both ghost cells into view.
#[test]
fn ghost_cells_take_their_documented_values() {
    let data = |[x]: [f64; 1], t: f64| 10.0 + x + 100.0 * t;
    let expected =
        [[218.0, 219.0], [-163.0, -54.0], [1.0, 1.0], [-2.0, -1.0], [109.25, 109.75], [326.75, 218.5]];
    for (kind, [far, near]) in KINDS.into_iter().zip(expected) {
        let builder = Solver::builder(BeamWarming { a: 1.0 }, Grid::line(0.0..2.0, 4))
            .boundary(boundary(kind, data))
            .start_time(1.0);
        let mut solver = builder.initial_values(vec![1.0, 2.0, 4.0, 8.0]).cfl(1.0).build().unwrap();
        solver.step(1).unwrap();
        assert_eq!(
            solver.values()[..2],
            [if kind == "pinned" { data([0.25], 2.0) } else { far }, near],
            "{kind}"
        );
    }
}

#[test]
fn a_mirrored_problem_has_the_mirrored_answer() {
    fn mirrors<S: Scheme<Value = f64>>(scheme: impl Fn(f64) -> S) {
        for (left, right) in KINDS.into_iter().flat_map(|left| KINDS.map(|right| (left, right))) {
            let [mut mirrored, direct] = [-1.0, 1.0].map(|sign: f64| {
                let wall = |kind| {
                    boundary(kind, move |[x], t| {
                        (if kind == "neumann" { sign } else { 1.0 }) * (sign * x + t).cos()
                    })
                };
                let [left, right] = if sign > 0.0 { [left, right] } else { [right, left] };
                let builder = Solver::builder(scheme(sign), Grid::line(-1.3..1.3, 23))
                    .boundary_at(Side::Left, wall(left))
                    .boundary(wall(right));
                let mut solver =
                    builder.initial(|[x]| rough(0, [sign * x], 0.0)).time_step(0.02).build().unwrap();
                solver.step(9).unwrap();
                solver.values().to_vec()
            });
            mirrored.reverse();
            approx::assert_abs_diff_eq!(mirrored[..], direct[..], epsilon = 1e-12);
        }
    }
    mirrors(|lambda| Ader { lambda, alpha: 0.1, beta: -1.0 });
    mirrors(|a| MusclMc { a });
    mirrors(|_| CrankNicolson { alpha: 3.0 });
}

/// The order in the maximum norm, for each pair of `dirichlet` and `neumann` walls.
fn assert_second_order<S: Scheme<Value = f64> + Copy>(
    scheme: S,
    exact: impl Fn(f64, f64) -> [f64; 2] + Copy + Send + Sync,
    dt: Option<f64>,
) {
    for kinds in [[0, 0], [0, 1], [1, 0], [1, 1]] {
        let error = |cells: usize| {
            let [left, right] = kinds.map(|kind| boundary(KINDS[kind], move |[x], t| exact(x, t)[kind]));
            let builder = Solver::builder(scheme, Grid::line(0.2..1.5, cells))
                .boundary_at(Side::Left, left)
                .boundary_at(Side::Right, right)
                .initial(|[x]| exact(x, 0.0)[0]);
            let mut solver = if let Some(dt) = dt { builder.time_step(dt / cells as f64) } else { builder }
                .build()
                .unwrap();
            solver.advance_to(0.5).unwrap();
            (cells, solver.error(|[x], t| exact(x, t)[0]))
        };
        let table = Convergence::from_iter([48, 96].map(error));
        assert!(table.orders()[0].linf > 1.85, "`{}` with walls {kinds:?}:\n{table}", S::SPEC.name);
    }
}

#[test]
fn dirichlet_and_neumann_keep_second_order() {
    let (alpha, beta) = (0.1, -0.7);
    let wave = |lambda: f64, beta: f64| {
        move |x: f64, t: f64| {
            let (size, phase) = (((beta - 9.0 * alpha) * t).exp(), 3.0 * (x - lambda * t));
            [size * phase.sin(), 3.0 * size * phase.cos()]
        }
    };
    for lambda in [0.8, -0.8] {
        assert_second_order(Ader { lambda, alpha, beta }, wave(lambda, beta), None);
        assert_second_order(AderVariable { lambda, alpha: |_, _| alpha, beta }, wave(lambda, beta), None);
        // A manufactured solution, for the coefficient `alpha (1 + x)`.
        let exact = |x: f64, t: f64| [(2.0 * x + 3.0 * t).sin(), 2.0 * (2.0 * x + 3.0 * t).cos()];
        let f = move |x: f64, t: f64| {
            (1.5 + lambda - alpha) * exact(x, t)[1] + (4.0 * alpha * (1.0 + x) - beta) * exact(x, t)[0]
        };
        assert_second_order(Forced { lambda, alpha: |x| alpha * (1.0 + x), beta, f }, exact, None);
    }
    assert_second_order(CrankNicolson { alpha }, wave(0.0, 0.0), Some(1.0));
}

/// Corner transport at unit Courant numbers moves the corner ghost cell into the grid.
#[test]
fn corners_are_filled_and_each_side_has_its_own_boundary() {
    let plane = |[x, y]: [f64; 2], t: f64| 1.0 + 3.0 * (x - t) - 5.0 * (y + 2.0 * t);
    for (left, top) in [(0, 0), (0, 1), (1, 0), (1, 1), (4, 0), (1, 4), (5, 1), (4, 5)] {
        let wall = |kind: usize, slope: f64| {
            boundary(KINDS[kind], move |at, t| if kind == 1 { slope } else { plane(at, t) })
        };
        let builder =
            Solver::builder(CornerTransport { a: 1.0, b: -2.0 }, Grid::plane([0.0..1.0, 0.0..3.0], [4, 6]))
                .boundary(Boundary::outflow());
        let builder =
            builder.boundary_at(Side::Left, wall(left, 3.0)).boundary_at(Side::Top, wall(top, -5.0));
        let mut solver = builder.initial(|at| plane(at, 0.0)).cfl(1.0).build().unwrap();
        solver.step(5).unwrap();
        assert!(solver.error(plane).linf < 1e-12, "{left} and {top}");
    }
}

#[test]
fn reflecting_walls_keep_mass_and_energy() {
    let builder = Solver::builder(Euler { gamma: 1.4 }, Grid::line(0.0..2.0, 61))
        .boundary(Boundary::reflecting(&["m"]));
    let mut solver = builder.initial(|[x]| [1.0 + x, 0.3, 4.0 - x]).build().unwrap();
    solver.advance_to(3.0).unwrap();
    let means = [0, 2].map(|k| solver.field(k).iter().sum::<f64>() / 61.0);
    approx::assert_abs_diff_eq!(means[..], [2.0, 3.0][..], epsilon = 1e-13);
}

#[test]
fn boundaries_that_make_no_sense_are_errors() {
    let builder = |cells| Solver::builder(Fromm { a: 1.0 }, Grid::line(0.0..2.0, cells)).initial(|[x]| x);
    assert_fails(builder(9).build(), ErrorKind::Input, &["no boundary", "Side::Left"]);
    assert_fails(
        builder(9).boundary_at(Side::Left, Boundary::outflow()).build(),
        ErrorKind::Input,
        &["Side::Right"],
    );
    assert_fails(
        builder(9).boundary(Boundary::periodic()).boundary_at(Side::Left, Boundary::outflow()).build(),
        ErrorKind::Input,
        &["only one side"],
    );
    assert_fails(
        builder(9).boundary(Boundary::outflow()).boundary_at(Side::Top, Boundary::outflow()).build(),
        ErrorKind::Input,
        &["no Side::Top"],
    );
    assert_fails(builder(9).boundary(Boundary::reflecting(&["u"])).build(), ErrorKind::Input, &["`u`"]);
    assert_fails(
        builder(1).boundary(Boundary::outflow()).build(),
        ErrorKind::Input,
        &["narrower than the stencil"],
    );
}
