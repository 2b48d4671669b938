//! Tiles, lanes, threads and the split of a run into calls never change a bit.

use crate::kernels::{Cell, has_past, rough};
use proptest::prelude::*;
use scheme_runtime::__private::Tuning;
use scheme_runtime::{Boundary, Grid, Scheme, Side, Solver};
use scheme_specs::*;
use scheme_tests::bits;
use scheme_tests::forms::*;
use scheme_tests::large::*;
use scheme_tests::schemes::*;
use scheme_tests::steady::*;
use scheme_tests::walled::*;

#[derive(Clone, Debug)]
struct Run {
    cells: [usize; 3],
    walls: [usize; 6],
    tile: [usize; 3],
    depth: usize,
    threads: usize,
    calls: Vec<usize>,
    /// Each run takes one of the instruction sets.
    narrower: usize,
}

fn runs(most: [usize; 3]) -> impl Strategy<Value = Run> {
    runs_from(9, most)
}

fn runs_from(least: usize, most: [usize; 3]) -> impl Strategy<Value = Run> {
    let (cells, tile) = (most.map(|most| least..most.max(least + 1)), most.map(|most| 1..most.max(2)));
    (cells, [const { 0..11usize }; 6], tile, 1..9usize, 1..5usize, prop::collection::vec(1..12usize, 1..4))
        .prop_map(|(cells, walls, tile, depth, threads, calls)| Run {
            cells,
            walls,
            tile,
            depth,
            threads,
            calls,
            narrower: (threads + depth / 2) % Tuning::instruction_sets(),
        })
}

/// With no `dt`, the claims choose each step.
fn same_bits<S: Scheme<D, Value: Cell> + Copy, const D: usize>(
    scheme: S,
    grid: Grid<D>,
    dt: Option<f64>,
    run: &Run,
) {
    let state = |at: [f64; D], time| {
        S::Value::new(|field| {
            [1.5, 0.1, 4.5, 20.0, 0.3, 1.0][field] + 0.1 * (rough(field, at, time) - rough(field, [0.0], 0.0))
        })
    };
    let has_flux_form = S::SPEC.places.iter().all(|place| place.faces == [false; 3])
        && S::SPEC.recipes.iter().flat_map(|recipe| recipe.stages).all(|stage| stage.balance.is_some());
    let result = |tuning: Tuning, threads: usize, calls: &[usize]| {
        let mut builder =
            Solver::builder(scheme, grid).initial(|at| state(at, 0.0)).tuning(tuning).threads(threads);
        for (k, side) in [Side::Left, Side::Right, Side::Bottom, Side::Top, Side::Back, Side::Front]
            .into_iter()
            .enumerate()
            .take(2 * D)
        {
            let boundary = match if run.walls[k & !1] < 2 { 0 } else { run.walls[k].max(2) } {
                0 => Boundary::periodic(),
                2 => Boundary::dirichlet(state),
                3 => Boundary::neumann(move |at, time| S::Value::new(|field| 0.01 * rough(field, at, time))),
                4 => Boundary::outflow(),
                5 => Boundary::reflecting(S::SPEC.fields.get(1..2).unwrap_or_default()),
                6 => Boundary::ghost(state),
                7 => Boundary::robin(2.0, [-1.0, 1.0][k % 2], state),
                8 if has_flux_form => {
                    Boundary::flux(move |at, time| S::Value::new(|field| 0.01 * rough(field, at, time)))
                }
                9 => Boundary::custom(3, |ghost| ghost.inside(2 - ghost.depth() % 3)),
                _ => Boundary::pinned(state),
            };
            if run.walls[k & !1] >= 2 && run.walls[k] == 10 {
                builder =
                    builder.boundary_for(side, S::SPEC.fields[0], Boundary::neumann(|_, time| 0.01 * time));
            }
            builder = builder.boundary_at(side, boundary);
        }
        builder = if let Some(dt) = dt { builder.time_step(dt) } else { builder.cfl(0.3) }.allow_unproved();
        let mut solver = if has_past::<S, D>() { builder.earlier(state) } else { builder }.build().unwrap();
        let outcome = calls.iter().try_for_each(|&count| solver.step(count));
        (outcome, solver.time(), Vec::from_iter((0..S::SPEC.fields.len()).map(|k| bits(solver.field(k)))))
    };
    let narrower = run.narrower;
    let whole = Tuning { narrower, depth: Some(1), tile: Some([usize::MAX; 3]), ..Tuning::default() };
    let expected = result(whole, 1, &vec![1; run.calls.iter().sum()]);
    assert_eq!(expected.0, Ok(()));
    let tile = std::array::from_fn(|axis| run.tile[(axis + D) % 3]);
    for [streamed, by_rows] in [[false; 2], [true, false], [true; 2]].into_iter().take(2 * D - 1) {
        let tiled = Tuning {
            narrower,
            depth: Some(run.depth),
            tile: Some(tile),
            streamed,
            by_rows,
            other_neighbours: run.depth.is_multiple_of(2),
            eager: true,
        };
        assert!(result(tiled, run.threads, &run.calls) == expected);
    }
    assert!(result(Tuning { narrower, ..Tuning::default() }, run.threads, &run.calls) == expected);
}

proptest! {
    #![proptest_config(scheme_tests::seeded(12))]

    #[test]
    fn on_a_line(run in runs([300, 0, 0])) {
        let grid = Grid::line(0.0..0.1 * run.cells[0] as f64, run.cells[0]);
        same_bits(Ader { lambda: 1.0, alpha: 0.02, beta: -0.1 }, grid, None, &run);
        same_bits(Upwind { a: 1.0 }, grid, Some(0.03), &run);
        same_bits(MusclSuperbee { a: -1.0 }, grid, None, &run);
        same_bits(Steady { a: 1.0, k: |x: f64| 0.1 + 0.05 * x.sin() }, grid, None, &run);
        same_bits(AderVariable { lambda: 1.0, alpha: |x: f64, t: f64| 0.1 + 0.05 * (x + t).sin(), beta: 0.0 }, grid, Some(0.01), &run);
        same_bits(AdamsBashforth { a: 1.0 }, grid, Some(0.01), &run);
        same_bits(Acoustics { s: 1.0 }, grid, Some(0.03), &run);
        same_bits(Decay { beta: -1.0 }, grid, None, &run);
        same_bits(Damped { s: 1.0, loss: f64::sin }, grid, Some(0.03), &run);
        same_bits(Gusty { a: |t: f64| 0.1 + t }, grid, Some(0.01), &run);
    }

    #[test]
    fn with_stages_and_nonlinear_systems(run in runs([150, 0, 0])) {
        let grid = Grid::line(0.0..0.1 * run.cells[0] as f64, run.cells[0]);
        same_bits(Weno5 { a: 1.0 }, grid, None, &run);
        same_bits(Rk2 { a: 0.5, k: 0.1, theta: 0.7 }, grid, None, &run);
        same_bits(Euler { gamma: 1.4 }, grid, None, &run);
        same_bits(Euler { gamma: 1.4 }, grid, Some(0.005), &run);
        same_bits(BurgersMuscl, grid, None, &run);
    }

    #[test]
    fn on_a_plane(run in runs([24, 40, 0])) {
        let grid = Grid::plane([0.0..3.0, 1.0..5.0], [run.cells[0], run.cells[1]]);
        same_bits(Heat2d { alpha: 0.3 }, grid, Some(0.002), &run);
        same_bits(Ader2d { a: 1.0, b: -2.0, alpha: 0.01, beta: -0.1 }, grid, Some(0.005), &run);
        same_bits(Wave2dEighth { s: 1.0 }, grid, Some(0.005), &run);
        same_bits(Leapfrog2d { a: 1.0, b: -2.0 }, grid, Some(0.005), &run);
        same_bits(Heun2d { k: 0.3 }, grid, Some(0.005), &run);
        same_bits(Rk4Burgers2d { k: 0.1 }, grid, Some(0.005), &run);
        same_bits(Layered { k: |x: f64, y: f64| 0.2 + 0.1 * (x * y).cos(), heat: f64::exp }, grid, Some(0.005), &run);
        same_bits(Mixed2d { a: 0.5, k: |x: f64, y: f64| 0.01 * (x * y).cos(), g: |y: f64| y }, grid, Some(0.005), &run);
    }
}

proptest! {
    #![proptest_config(scheme_tests::seeded(8))]

    #[test]
    fn with_staggered_fields_and_states(run in runs([14, 24, 0])) {
        let (line, plane) = (Grid::line(0.0..3.0, run.cells[1]), Grid::plane([0.0..3.0, 1.0..5.0], [run.cells[0], run.cells[1]]));
        same_bits(Yee1d { s: 1.0 }, line, None, &run);
        same_bits(CarriedFaces { a: 1.0 }, line, Some(0.01), &run);
        same_bits(GalerkinP1 { a: 1.0 }, line, Some(0.01), &run);
        same_bits(Elastic2d { p: 1.0, s: 0.5 }, plane, Some(0.01), &run);
        same_bits(CGrid { g: 1.0, depth: |x: f64, y: f64| 2.0 + (x * y).cos() }, plane, Some(0.01), &run);
    }

    /// A wall's ghost cells are then made from cells that are beside the other wall.
    #[test]
    fn on_grids_about_as_narrow_as_the_stencil(run in runs_from(4, [9, 9, 0])) {
        let plane = Grid::plane([0.0..3.0, 1.0..5.0], [run.cells[0], run.cells[1]]);
        same_bits(Yee1d { s: 1.0 }, Grid::line(0.0..3.0, run.cells[0]), None, &run);
        same_bits(Wave2dEighth { s: 1.0 }, plane, Some(0.005), &run);
        same_bits(Rk4Burgers2d { k: 0.1 }, plane, Some(0.005), &run);
        same_bits(Elastic2d { p: 1.0, s: 0.5 }, plane, Some(0.01), &run);
    }

    #[test]
    fn with_split_loops(mut run in runs_from(5, [14, 20, 9])) {
        run.calls.truncate(1);
        let plane = Grid::plane([0.0..3.0, 1.0..5.0], [run.cells[0], run.cells[1]]);
        same_bits(LimitedStages { a: 1.0, k: |x: f64, y: f64| (x * y).cos() }, plane, Some(0.002), &run);
        same_bits(Vortices, plane, Some(0.0005), &run);
        (run.depth, run.tile) = (run.depth.min(2), run.tile.map(|cells| cells + 3));
        run.cells = run.cells.map(|cells| 5 + cells % 4);
        same_bits(WideVolume, Grid::volume([0.0..3.0, 1.0..5.0, -2.0..3.0], run.cells), Some(0.001), &run);
    }

    #[test]
    fn with_solves(run in runs([14, 24, 0])) {
        let (line, plane) = (Grid::line(0.0..3.0, run.cells[1]), Grid::plane([0.0..3.0, 1.0..5.0], [run.cells[0], run.cells[1]]));
        same_bits(CompactRk4 { a: 1.0 }, line, Some(0.01), &run);
        same_bits(MidpointYee { s: 1.0 }, line, Some(0.1), &run);
        same_bits(PeacemanRachford { alpha: 1.0 }, plane, Some(0.1), &run);
        same_bits(LinesAlongY { a: 0.1, k: |y: f64, t: f64| y + t }, plane, Some(0.1), &run);
    }

    #[test]
    fn in_a_volume(mut run in runs([12, 13, 20])) {
        run.depth = run.depth.min(3);
        run.tile = run.tile.map(|cells| cells + 3);
        let grid = Grid::volume([0.0..3.0, 1.0..5.0, -2.0..3.0], run.cells);
        same_bits(Heat3d { alpha: 0.3 }, grid, Some(0.005), &run);
        same_bits(Porous3d { k: |z: f64, x: f64| 1.0 + 0.1 * (z - x).sin() }, grid, None, &run);
    }
}

#[test]
fn with_fields_on_the_faces_and_edges_of_a_volume() {
    for narrower in 0..Tuning::instruction_sets() {
        let (cells, walls, calls) = ([5, 6, 9], [2, 5, 0, 0, 3, 7], vec![3]);
        let run = Run { cells, walls, tile: [4, 3, 8], depth: 2, threads: 2, calls, narrower };
        same_bits(Yee3d { s: 1.0 }, Grid::volume([0.0..3.0, 1.0..5.0, -2.0..3.0], cells), Some(0.1), &run);
    }
}

/// The plan that a user gets, on grids that it streams.
#[test]
fn on_grids_larger_than_the_cache() {
    fn compare<S: Scheme<D, Value = f64> + Copy, const D: usize>(scheme: S, grid: Grid<D>) {
        let [together, singly] = [(1, 5), (5, 1)].map(|(calls, count)| {
            let builder = Solver::builder(scheme, grid).initial(|at| rough(0, at, 0.0));
            let mut solver = builder.boundary(Boundary::periodic()).build().unwrap();
            (0..calls).try_for_each(|_| solver.step(count)).unwrap();
            bits(solver.values())
        });
        assert!(together == singly);
    }
    compare(Heat2d { alpha: 0.3 }, Grid::plane([0.0..3.0, 1.0..5.0], [1001, 1111]));
    compare(Heat3d { alpha: 0.3 }, Grid::volume([0.0..3.0, 1.0..5.0, -2.0..3.0], [131, 93, 97]));
}
