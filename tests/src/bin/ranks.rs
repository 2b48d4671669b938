//! The tests that need MPI: `mpirun -np N ranks FOLDER`. Each rank also runs the whole problem alone.
//!
//! The folder is shared by runs with different numbers of ranks, each of which resumes from the last.
//! With `--single` in its place MPI allows no threads, and with `--panic` one rank panics.

use scheme_runtime::__private::Tuning;
use scheme_runtime::mpi::{self, topology::SimpleCommunicator, traits::*};
use scheme_runtime::{Boundary, Builder, ErrorKind, Grid, Scheme, Side, Solver};
use scheme_specs::*;
use scheme_tests::bits;
use scheme_tests::forms::*;
use scheme_tests::large::Vortices;
use scheme_tests::schemes::*;
use scheme_tests::walled::*;
use std::ops::ControlFlow;
use std::path::Path;

fn wavy<const D: usize>(at: [f64; D], t: f64) -> f64 {
    1.5 + 0.3 * at.iter().fold(t, |phase, x| 1.7 * phase + 5.0 * x).sin()
}

fn boundary<const D: usize>(kind: usize) -> Boundary<'static, D> {
    let kinds = [
        Boundary::periodic(),
        Boundary::dirichlet(wavy),
        Boundary::neumann(wavy),
        Boundary::outflow(),
        Boundary::reflecting(&[]),
        Boundary::ghost(wavy),
        Boundary::pinned(wavy),
        Boundary::robin(0.5, 0.0, wavy),
        Boundary::flux(|at, t| 0.1 * wavy(at, t)),
        Boundary::custom(2, |ghost| ghost.inside(1) / 3.0 + wavy(ghost.centre(), ghost.time())),
    ];
    kinds[kind].clone()
}

fn assert_part<S: Scheme<D>, const D: usize>(shared: &Solver<S, D>, alone: &Solver<S, D>) {
    let (part, cells) = (shared.part(), alone.part().len());
    assert_eq!(shared.time(), alone.time());
    for k in 0..S::SPEC.fields.len() {
        // The first rank holds the faces on the lower wall too.
        let layers = alone.view(k).shape()[0];
        let place = |cell: usize| {
            if cell == 0 { 0 } else { (cell + layers - cells) * (alone.field(k).len() / layers) }
        };
        assert!(
            bits(shared.field(k)) == bits(&alone.field(k)[place(part.start)..place(part.end)]),
            "`{}` differs",
            S::SPEC.name
        );
    }
    let [here, there] = [shared, alone].map(|solver| solver.error(wavy).to_array());
    assert!(here.iter().zip(there).all(|(a, b)| (a - b).abs() <= 1e-12 * b));
}

/// With `end` zero it takes 40 steps, as a scheme that keeps its step must.
fn same_bits<'a, S: Scheme<D>, const D: usize>(
    world: &SimpleCommunicator,
    end: f64,
    setup: impl Fn() -> Builder<'a, 'a, S, D>,
) {
    let mut alone = setup().build().unwrap();
    alone
        .step(2)
        .and_then(|()| alone.advance_to(if end == 0.0 { 20.0 * alone.time() } else { end }))
        .unwrap();
    for (threads, depth) in [(1, None), (2, Some(3))] {
        let mut shared = setup()
            .communicator(world)
            .threads(threads)
            .tuning(Tuning {
                depth,
                streamed: depth.is_some(),
                by_rows: true,
                eager: true,
                ..Tuning::default()
            })
            .build()
            .unwrap();
        shared.step(2).and_then(|()| shared.advance_to(alone.time())).unwrap();
        assert!(shared.part().len() <= alone.part().len().div_ceil(world.size() as usize) + 1);
        assert_eq!(shared.steps(), alone.steps());
        assert_part(&shared, &alone);
    }
}

fn scalar<'a, S: Scheme<D, Value = f64>, const D: usize>(
    scheme: S,
    grid: Grid<D>,
    kind: usize,
) -> Builder<'a, 'a, S, D> {
    let builder = Solver::builder(scheme, grid).boundary(boundary(kind)).initial(|at| wavy(at, 0.0));
    if S::SPEC.levels > 1 { builder.earlier(wavy) } else { builder }
}

fn gas<'a>() -> Builder<'a, 'a, Euler> {
    Solver::builder(Euler { gamma: 1.4 }, Grid::line(0.0..2.0, 131))
        .boundary(Boundary::reflecting(&["m"]))
        .boundary_at(Side::Right, Boundary::outflow())
}

/// Two, three and four ranks each take a third of the kinds of wall. The first, the periodic one, is for all.
fn share(world: &SimpleCommunicator, kinds: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let ranks = world.size() as usize;
    let is_taken = |k: usize| k == 0 || (ranks > 1 && k % 3 == ranks % 3);
    kinds.into_iter().enumerate().filter(|&(k, _)| is_taken(k)).map(|(_, kind)| kind).collect()
}

fn fields(world: &SimpleCommunicator) {
    let (line, plane) = (Grid::line(0.0..2.0, 101), Grid::plane([0.0..2.0, 0.0..1.0], [23, 17]));
    for kind in share(world, 0..10) {
        same_bits(world, 0.3, || scalar(Ader { lambda: -1.0, alpha: 0.01, beta: -0.5 }, line, kind));
        same_bits(world, 0.1, || scalar(Steady { a: 1.0, k: |x: f64| 0.01 + 0.01 * x * x }, line, kind));
        same_bits(world, 0.1, || {
            scalar(
                AderVariable { lambda: 1.0, alpha: |x: f64, t: f64| 0.01 * wavy([x], t), beta: 0.0 },
                line,
                kind,
            )
        });
        same_bits(world, 0.1, || {
            let alpha = |x: f64, t: f64| 0.01 + 0.001 * (x + t).sin();
            let scheme = AderVariable { lambda: 1.0, alpha, beta: 0.0 };
            scalar(scheme, line, kind).time_step(0.002).parallel_functions()
        });
        same_bits(world, 0.2, || scalar(BurgersMuscl, line, kind));
        same_bits(world, 0.0, || scalar(Leapfrog { a: 1.0 }, line, kind).time_step(0.01).allow_unproved());
        same_bits(world, 0.01, || scalar(Rk4 { k: 0.1 }, line, kind));
        same_bits(world, 0.05, || scalar(Heun2d { k: 0.1 }, plane, kind));
        same_bits(world, 0.3, || scalar(Ader2d { a: 1.0, b: -0.5, alpha: 0.01, beta: -0.5 }, plane, kind));
        same_bits(world, 0.1, || {
            scalar(Heat3d { alpha: 0.5 }, Grid::volume([0.0..2.0, 0.0..1.0, 0.0..3.0], [11, 5, 9]), kind)
        });
    }
    same_bits(world, 0.0, || {
        Solver::builder(Leapfrog { a: 1.0 }, line)
            .boundary(boundary(0))
            .initial(|at| wavy(at, 0.0))
            .starter(Fromm { a: 1.0 })
    });
    same_bits(world, 0.3, || gas().initial(|at| [wavy(at, 0.0), 0.1, 4.0]));
    same_bits(world, 0.1, || {
        let builder = Solver::builder(Mixed2d { a: 0.5, k: |x: f64, y: f64| 0.01 * x * y, g: |y| y }, plane)
            .boundary(Boundary::periodic());
        builder
            .initial_values(plane.centres().map(|at| [wavy(at, 0.0), 0.3]).collect())
            .time_step(0.004)
            .allow_unproved()
    });
}

/// Staggered fields, states, and solves along `y`.
fn forms(world: &SimpleCommunicator) {
    fn system<'a, S: Scheme<D, Value = [f64; N]>, const D: usize, const N: usize>(
        scheme: S,
        grid: Grid<D>,
        kind: usize,
    ) -> Builder<'a, 'a, S, D> {
        let state = |at: [f64; D], t: f64| std::array::from_fn(|field| wavy(at, t + field as f64));
        let walls = [
            Boundary::periodic(),
            Boundary::dirichlet(state),
            Boundary::neumann(state),
            Boundary::reflecting(&S::SPEC.fields[1..2]),
        ];
        let builder =
            Solver::builder(scheme, grid).boundary(walls[kind].clone()).initial(move |at| state(at, 0.0));
        if S::SPEC.places.iter().any(|place| place.half_steps != 0) {
            builder.earlier(state)
        } else {
            builder
        }
    }
    let (line, plane) = (Grid::line(0.0..2.0, 41), Grid::plane([0.0..2.0, 0.0..1.0], [23, 7]));
    for kind in share(world, 0..4) {
        same_bits(world, 0.0, || system(Yee1d { s: 1.0 }, line, kind).allow_unproved());
        same_bits(world, 0.1, || system(CarriedFaces { a: 1.0 }, line, kind).allow_unproved());
        same_bits(world, 0.0, || {
            system(Elastic2d { p: 1.0, s: 0.5 }, plane, kind).time_step(0.01).allow_unproved()
        });
        same_bits(world, 0.01, || system(Vortices, plane, kind).time_step(0.001).allow_unproved());
        same_bits(world, 0.1, || {
            system(CGrid { g: 1.0, depth: |x, y| 1.0 + x * y }, plane, kind).allow_unproved()
        });
    }
    for kind in share(world, [0, 1, 2, 4, 6, 9]) {
        let scheme = LinesAlongY { a: 1.0, k: |y: f64, t: f64| 1.0 + y * t };
        same_bits(world, 0.1, || scalar(scheme, plane, kind).time_step(0.03).allow_unproved());
    }
    if world.size() > 1 {
        let refused =
            scalar(PeacemanRachford { alpha: 1.0 }, plane, 0).time_step(0.1).communicator(world).build();
        assert_eq!(refused.unwrap_err().kind(), ErrorKind::Unsupported);
    }
}

/// Runs whose step, or whose way to a time, depends on all of the grid.
fn steps(world: &SimpleCommunicator) {
    let (line, plane) = (Grid::line(0.0..2.0, 41), Grid::plane([0.0..2.0, 0.0..1.0], [13, 7]));
    let either = |left: f64, right: f64| move |x: f64| if x < 1.45 { left } else { right };
    let vessel = Vessel { a: 0.0, k: either(1.0, 0.01), capacity: either(1.0, 0.01), area: |x: f64| x * x };
    let capacity = |x: f64, y: f64, t: f64| if x + y > 1.7 - 20.0 * t { 0.1 } else { 1.0 };
    let materials = Materials { k: move |x, y| capacity(x, y, 0.0), capacity };
    let robin = || Boundary::robin(3.0, 1.0, wavy);
    same_bits(world, 0.002, || scalar(vessel, line, 2).boundary_at(Side::Right, robin()));
    same_bits(world, 0.01, || {
        scalar(materials, plane, 4).boundary_for(Side::Top, "q", Boundary::dirichlet(wavy))
    });
    same_bits(world, 0.01, || scalar(Plate { k: 0.01 }, plane, 0).boundary(Boundary::clamped(wavy, wavy)));
    same_bits(world, 0.1, || scalar(BurgersGodunov, line, 1));
    same_bits(world, 0.01, || scalar(Steep { k: 1.0 }, line, 2));
    same_bits(world, 0.01, || scalar(Steep { k: 1.0 }, Grid::line(0.0..2.0, 40), 0));
    same_bits(world, 0.3, || {
        let builder = Solver::builder(Verlet { mass: either(1.0, 0.1), tension: either(1.0, 0.1) }, line);
        builder.boundary(Boundary::reflecting(&["u", "v"])).initial(|at| [wavy(at, 0.0), 0.0])
    });
    let gaining = || scalar(vessel, line, 2).boundary_at(Side::Right, Boundary::robin(-9.0, 1.0, wavy));
    assert_eq!(gaining().communicator(world).build().unwrap_err(), gaining().build().unwrap_err());
}

/// Where MPI was told of one thread, no other is used.
fn keeps_to_one_thread(world: &SimpleCommunicator) {
    let main = std::thread::current().id();
    let wall = Boundary::dirichlet(move |_, _| f64::from(std::thread::current().id() != main) * f64::MAX);
    let builder = scalar(Heat2d { alpha: 1.0 }, Grid::plane([0.0..2.0, 0.0..1.0], [40, 9]), 0).boundary(wall);
    let eager = Tuning { eager: true, ..Tuning::default() };
    builder.communicator(world).threads(2).tuning(eager).build().unwrap().step(4).unwrap();
}

/// The last rank panics in a closure, and catches that. The others must not wait for it.
fn panics(world: &SimpleCommunicator) {
    let wall = Boundary::dirichlet(|_, t| if t > 0.1 { panic!("the wall gives way") } else { 0.0 });
    let builder = scalar(Upwind { a: 1.0 }, Grid::line(0.0..2.0, 400), 3).boundary_at(Side::Right, wall);
    let mut solver = builder.communicator(world).build().unwrap();
    let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| solver.advance_to(9.0)));
    world.barrier();
}

fn errors(world: &SimpleCommunicator, folder: &Path) {
    let line = Grid::line(0.0..2.0, 40);
    let hidden = || {
        Solver::builder(Hidden, line)
            .boundary(Boundary::outflow())
            .initial(|[x]| if x > 1.9 { 0.255 } else { 5.0 })
            .time_step(0.01)
            .allow_unproved()
    };
    let refused = || {
        scalar(
            AderVariable { lambda: 0.0, alpha: |x: f64, t: f64| if x < 0.2 { t } else { 0.0 }, beta: 0.0 },
            line,
            3,
        )
        .time_step(0.01)
    };
    assert_eq!(
        hidden().communicator(world).build().unwrap().advance_to(9.0).unwrap_err(),
        hidden().build().unwrap().advance_to(9.0).unwrap_err()
    );
    assert_eq!(
        refused().communicator(world).build().unwrap().advance_to(9.0).unwrap_err(),
        refused().build().unwrap().advance_to(9.0).unwrap_err()
    );

    let mut solver = scalar(Upwind { a: 1.0 }, line, 0).communicator(world).build().unwrap();
    solver
        .advance_with(
            1e6,
            |_| if world.rank() == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) },
        )
        .unwrap();
    assert!(solver.time() < 1e6);
    assert_eq!(solver.write_npy(folder.join("missing/q.npy")).unwrap_err().kind(), ErrorKind::File);
    let alone = if world.rank() == 0 { f64::NAN } else { 1.0 };
    assert_eq!(
        scalar(Upwind { a: alone }, line, 0).communicator(world).build().unwrap_err().kind(),
        ErrorKind::Input
    );
    if world.size() > 1 {
        assert!(
            scalar(Fromm { a: 1.0 }, Grid::line(0.0..1.0, 3), 0)
                .communicator(world)
                .build()
                .unwrap_err()
                .to_string()
                .contains("more than the grid can feed")
        );
        assert_eq!(
            scalar(CrankNicolson { alpha: 1.0 }, line, 0)
                .time_step(0.1)
                .communicator(world)
                .build()
                .unwrap_err()
                .kind(),
            ErrorKind::Unsupported
        );
    }
}

fn resume(world: &SimpleCommunicator, folder: &Path) {
    let (path, start) = (folder.join("gas.npy"), || gas().initial(|at| [wavy(at, 0.0), 0.1, 4.0]));
    let mut alone = start().build().unwrap();
    alone.advance_to(0.1).unwrap();
    let time = alone.time();
    let written = |builder: Builder<Euler>| {
        let mut shared = builder.communicator(world).build().unwrap();
        shared.advance_to(time).and_then(|()| shared.write_npy(&path)).unwrap();
    };
    if !path.exists() {
        written(start());
    }
    let mut resumed = gas().initial_file(&path).start_time(time).communicator(world).build().unwrap();
    resumed.advance_to(0.2).and(alone.advance_to(0.2)).unwrap();
    assert_part(&resumed, &alone);
    written(start());
}

/// A checkpoint has the same bytes on any number of ranks, and each goes on from it as one process does.
fn checkpoints<'a, S: Scheme<D>, const D: usize>(
    world: &SimpleCommunicator,
    folder: &Path,
    setup: impl Fn() -> Builder<'a, 'a, S, D>,
    start: impl Fn(Builder<'a, 'a, S, D>) -> Builder<'a, 'a, S, D>,
) {
    let (shared_path, own_path) = (folder.join("shared"), folder.join(format!("alone{}", world.rank())));
    let (mut alone, mut shared) =
        (start(setup()).build().unwrap(), start(setup()).communicator(world).build().unwrap());
    alone.advance_to(0.05).and(shared.advance_to(0.05)).unwrap();
    // Only the first rank has this cell, and the others do not know of the edit.
    alone.values_mut()[1] *= 2.0;
    if world.rank() == 0 {
        shared.values_mut()[1] *= 2.0;
    }
    alone.checkpoint(&own_path).and(shared.checkpoint(&shared_path)).unwrap();
    assert!(std::fs::read(&own_path).unwrap() == std::fs::read(&shared_path).unwrap());
    let mut resumed = setup().resume(&shared_path).communicator(world).build().unwrap();
    alone.step(9).and(shared.step(9)).and(resumed.step(9)).unwrap();
    assert_part(&shared, &alone);
    assert_part(&resumed, &alone);
}

fn main() {
    let folder = std::env::args().nth(1).expect("a folder");
    let threading = if folder == "--single" { mpi::Threading::Single } else { mpi::Threading::Funneled };
    let (universe, _) = mpi::initialize_with_threading(threading).unwrap();
    let world = universe.world();
    if folder == "--panic" {
        return panics(&world);
    }
    // A test that fails must not leave the other ranks waiting.
    std::panic::set_hook(Box::new(|failure| {
        eprintln!("{failure}");
        SimpleCommunicator::world().abort(1)
    }));
    if folder == "--single" {
        return keeps_to_one_thread(&world);
    }
    fields(&world);
    forms(&world);
    // These take the longest, and two ranks show nothing that three do not.
    if world.size() != 2 {
        steps(&world);
    }
    errors(&world, folder.as_ref());
    resume(&world, folder.as_ref());
    checkpoints(&world, folder.as_ref(), gas, |gas| gas.initial(|at| [wavy(at, 0.0), 0.1, 4.0]));
    let cavity = || {
        Solver::builder(Yee2d { s: 1.0 }, Grid::plane([0.0..2.0, 0.0..1.0], [23, 17]))
            .boundary(Boundary::outflow())
    };
    checkpoints(&world, folder.as_ref(), cavity, |cavity| {
        cavity.initial(|at| [wavy(at, 0.0); 3]).earlier(|at, t| [wavy(at, t); 3])
    });
    if world.rank() == 0 {
        println!("all is well on {} ranks", world.size());
    }
}
