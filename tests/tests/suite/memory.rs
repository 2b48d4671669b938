//! What a run allocates.

use scheme_runtime::{Boundary, Builder, Grid, Scheme, Solver};
use scheme_specs::{Ader, AderVariable, CrankNicolson, Euler, Heat2d, PeacemanRachford};

fn allocates_only_at_first<S: Scheme<D>, const D: usize>(builder: Builder<S, D>) {
    let mut solver = builder.boundary(Boundary::outflow()).threads(1).build().unwrap();
    let mut run = || solver.step(40).and_then(|()| solver.step(1)).unwrap();
    run();
    assert_eq!(allocation_counter::measure(run).count_total, 0, "in `{}`", S::SPEC.name);
}

#[test]
fn a_step_allocates_nothing() {
    let (line, wave) = (Grid::line(0.0..2.0, 101), |[x]: [f64; 1]| 2.0 + x.sin());
    let alpha = |x: f64, t: f64| 0.01 * (x + t);
    allocates_only_at_first(
        Solver::builder(Ader { lambda: 1.0, alpha: 0.01, beta: -1.0 }, line).initial(wave),
    );
    allocates_only_at_first(
        Solver::builder(AderVariable { lambda: 1.0, alpha, beta: -1.0 }, line).initial(wave),
    );
    allocates_only_at_first(Solver::builder(CrankNicolson { alpha: 0.5 }, line).initial(wave).time_step(0.1));
    allocates_only_at_first(Solver::builder(Euler { gamma: 1.4 }, line).initial(|x| [wave(x), 0.1, 4.0]));
    let plane = Grid::plane([0.0..2.0, 0.0..1.0], [19, 13]);
    allocates_only_at_first(Solver::builder(Heat2d { alpha: 0.5 }, plane).initial(|[x, y]| x * y));
    allocates_only_at_first(
        Solver::builder(PeacemanRachford { alpha: 0.5 }, plane).initial(|[x, y]| x * y).time_step(0.1),
    );
}

#[test]
fn a_run_holds_little_more_than_two_copies() {
    let cells = 1 << 20;
    let used = allocation_counter::measure(|| {
        let builder =
            Solver::builder(Ader { lambda: 1.0, alpha: 0.0, beta: 0.0 }, Grid::line(0.0..2.0, cells));
        builder.boundary(Boundary::periodic()).initial(|[x]| x).threads(1).build().unwrap().step(4).unwrap();
    });
    assert!(used.bytes_max as f64 <= 2.2 * 8.0 * cells as f64, "{used:?}");
}
