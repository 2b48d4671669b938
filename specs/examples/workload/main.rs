//! Our entry in the comparison of `benches/peers`: `workload NAME CELLS THREADS [watched | lent | subnormal]`.
//!
//! It prints a checksum after three steps. Then, for each count of steps on standard input, it takes
//! them and prints the seconds. With `watched` it takes them one call at a time, with `lent` on its own arrays, and with `subnormal` its data have
//! decayed that far. `NARROWER=1` in the environment
//! leaves out the widest instruction set.

mod lent;
mod schemes;

use scheme_runtime::__private::Tuning;
use scheme_runtime::{Boundary, Builder, Grid, Scheme, Side, Solver};
use scheme_specs::*;
use schemes::*;
use std::error::Error;
use std::f64::consts::TAU;
use std::time::Instant;

type Outcome = Result<(), Box<dyn Error>>;

fn noise(index: usize) -> f64 {
    (index % 1009 * 7919 % 1009) as f64 / 1009.0
}

/// Cells have unit size, so that a centre or an upper face tells its index. The last face wraps to zero.
fn start<const D: usize>(at: [f64; D], side: usize) -> f64 {
    let index = at.iter().fold(0, |index, &x| index * side + (x.ceil() as usize + side - 1) % side);
    2.0 + (TAU * index as f64 / side.pow(D as u32) as f64).sin() + 0.1 * noise(index)
}

fn serve<S: Scheme<D>, const D: usize>(builder: Builder<S, D>, threads: usize, watched: bool) -> Outcome {
    let narrower = std::env::var("NARROWER").map_or(Ok(0), |count| count.parse())?;
    let builder = builder.threads(threads).tuning(Tuning { narrower, ..Tuning::default() });
    #[cfg(feature = "mpi")]
    if std::env::var_os("OMPI_COMM_WORLD_SIZE").is_some() {
        return serve_ranks(builder);
    }
    let mut solver = builder.build()?;
    solver.step(3)?;
    println!("{:e}", checksum(&solver));
    for line in std::io::stdin().lines() {
        let (steps, clock) = (line?.trim().parse()?, Instant::now());
        if watched {
            (0..steps).try_for_each(|_| solver.step(1))?
        } else {
            solver.step(steps)?
        }
        println!("{}", clock.elapsed().as_secs_f64());
    }
    Ok(())
}

fn checksum<S: Scheme<D>, const D: usize>(solver: &Solver<S, D>) -> f64 {
    let (layer, part) = (solver.grid().shape()[1..].iter().product::<usize>(), solver.part());
    // Faces on the lower wall along `x` are left out.
    let (first, values) = (part.start * layer, solver.values());
    values[values.len() - part.len() * layer..]
        .iter()
        .zip(first..)
        .map(|(value, index)| value * noise(index))
        .sum()
}

/// Idle ranks spin, which would slow the other entries. So ranks take one count of steps, and end.
#[cfg(feature = "mpi")]
fn serve_ranks<S: Scheme<D>, const D: usize>(builder: Builder<S, D>) -> Outcome {
    use scheme_runtime::mpi::{self, collective::SystemOperation, traits::*};
    let universe = mpi::initialize().ok_or("MPI is running already")?;
    let (mut solver, mut sum) = (builder.communicator(&universe.world()).build()?, 0.0);
    solver.step(3)?;
    universe.world().all_reduce_into(&checksum(&solver), &mut sum, SystemOperation::sum());
    let (steps, clock) = (std::env::var("STEPS")?.parse()?, Instant::now());
    solver.step(steps)?;
    if universe.world().rank() == 0 {
        println!("{sum:e}\n{}", clock.elapsed().as_secs_f64());
    }
    Ok(())
}

fn main() -> Outcome {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [name, n, threads, rest @ ..] = arguments.as_slice() else {
        return Err("usage: workload NAME CELLS THREADS [watched | lent | subnormal]".into());
    };
    let (n, threads, watched): (usize, usize, bool) = (n.parse()?, threads.parse()?, rest == ["watched"]);
    let size = if rest == ["subnormal"] { 1e-310 } else { 1.0 };
    let (length, side) = (n as f64, 0.0..n as f64);
    let (line, plane) = (Grid::line(side.clone(), n), Grid::plane([side.clone(), side.clone()], [n; 2]));
    let volume = Grid::volume([side.clone(), side.clone(), side], [n; 3]);
    // Each field of a system starts as a share of the same data.
    macro_rules! run {
        ($scheme:expr, $grid:expr, $wall:expr $(, $shares:expr)? $(; $($setting:tt)*)?) => {{
            let builder = Solver::builder($scheme, $grid).boundary($wall);
            let builder = builder.initial(|at| { let value = size * start(at, n); $(let value = $shares.map(|share| share * value);)? value });
            serve(builder $($($setting)*)?, threads, watched)
        }};
    }
    let alpha = |x: f64| 0.15 + 0.05 * (TAU * x / length).sin();
    let inverse = 1.0 / length;
    let timed =
        HeatTimed { k: move |x: f64, t: f64| 0.2 + 0.1 * (x * inverse) * (1.0 - x * inverse) + 1e-9 * t };
    let (yee, elastic) = ([1.0, 0.9, 0.8, 0.7, 0.6, 0.5], [1.0, 0.9, 0.8, 0.7, 0.6]);
    if rest == ["lent"] {
        return match name.as_str() {
            "W1" => lent::serve(Ader { lambda: 0.5, alpha: 0.2, beta: -1e-6 }, line, &[1.0]),
            "W3" => lent::serve(Heat2d { alpha: 0.2 }, plane, &[1.0]),
            "W5" => lent::serve(Heat3d { alpha: 0.15 }, volume, &[1.0]),
            "W12" => lent::serve(Upwind3 { a: 0.4, b: 0.3 }, plane, &[1.0]),
            "W15" => lent::serve(Yee3d { s: 0.5 }, volume, &yee),
            _ => Err("`lent` is for W1, W3, W5, W12 and W15".into()),
        };
    }
    match name.as_str() {
        "W1" => {
            run!(Ader { lambda: 0.5, alpha: 0.2, beta: -1e-6 }, line, Boundary::periodic(); .time_step(1.0))
        }
        "W2" => run!(MusclMinmod { a: 0.8 }, line, Boundary::periodic(); .time_step(1.0)),
        "W3" => run!(Heat2d { alpha: 0.2 }, plane, Boundary::periodic(); .time_step(1.0)),
        "W4" => {
            run!(AderSteady { lambda: 0.5, alpha, beta: -1e-6 }, line, Boundary::dirichlet(|_, _| 2.0); .time_step(1.0))
        }
        "W5" => run!(Heat3d { alpha: 0.15 }, volume, Boundary::periodic(); .time_step(1.0)),
        "W6" => run!(Euler { gamma: 1.4 }, line, Boundary::periodic(), [1.0, 0.5, 2.625]),
        "W7" => {
            let scheme = Wave3d { m: |x: f64, y: f64, z: f64| 0.1 + 0.01 * (x + y + z) * inverse };
            run!(scheme, volume, Boundary::ghost(|_, _| 2.0); .earlier(move |at, _| start(at, n)).time_step(1.0))
        }
        "W8" => run!(timed, line, Boundary::dirichlet(|_, _| 2.0); .time_step(1.0)),
        "W9" => run!(timed, line, Boundary::dirichlet(|_, _| 2.0); .time_step(1.0).parallel_functions()),
        "W10" => run!(CrankNicolson { alpha: 100.0 }, line, Boundary::dirichlet(|_, _| 2.0); .time_step(1.0)),
        "W11" => run!(Ftcs { alpha: 0.2 }, line, Boundary::dirichlet(|_, _| 2.0); .time_step(1.0)),
        "W12" => run!(Upwind3 { a: 0.4, b: 0.3 }, plane, Boundary::periodic(); .time_step(1.0)),
        "W13" => {
            let scheme = GrayScott { du: 0.16, dv: 0.08, feed: 0.035, kill: 0.06 };
            run!(scheme, plane, Boundary::ghost(|_, _| [0.5, 0.25]), [0.25, 0.125]; .time_step(1.0).allow_unproved())
        }
        "W14" => {
            let scheme = HeatAveraged { k: |x: f64, y: f64| 0.15 + 0.02 * (x + y) * inverse };
            run!(scheme, plane, Boundary::dirichlet(|_, _| 2.0); .time_step(1.0))
        }
        "W15" => {
            let earlier = move |at, _| yee.map(|share| share * start(at, n));
            run!(Yee3d { s: 0.5 }, volume, Boundary::periodic(), yee; .earlier(earlier).time_step(1.0))
        }
        "W16" => {
            let earlier = move |at, _| elastic.map(|share| share * start(at, n));
            run!(Elastic2d { p: 0.6, s: 0.3 }, plane, Boundary::periodic(), elastic; .earlier(earlier).time_step(1.0))
        }
        "W17" => {
            run!(PeacemanRachford { alpha: 10.0 }, plane, Boundary::dirichlet(|_, _| 2.0); .time_step(1.0))
        }
        "W18" => run!(Euler2d { gamma: 1.4 }, plane, Boundary::periodic(), [1.0, 0.5, 0.25, 2.65625]),
        "W19" => {
            let earlier = move |at, _| yee.map(|share| share * start(at, n));
            let wall = |odd| Boundary::reflecting(odd);
            let [x, y, z] = [&["ex", "hy", "hz"], &["ey", "hx", "hz"], &["ez", "hx", "hy"]];
            run!(Yee3d { s: 0.5 }, volume, wall(x), yee; .earlier(earlier).time_step(1.0)
                .boundary_at(Side::Bottom, wall(y)).boundary_at(Side::Top, wall(y))
                .boundary_at(Side::Back, wall(z)).boundary_at(Side::Front, wall(z)))
        }
        "W20" => run!(Upwind3 { a: 0.4, b: 0.3 }, plane, Boundary::dirichlet(|_, _| 2.0); .time_step(1.0)),
        "W21" => {
            let scheme = ImplicitTimed { k: move |x: f64, t: f64| 10.0 + x * inverse + 1e-6 * t };
            run!(scheme, line, Boundary::dirichlet(|_, _| 2.0); .time_step(1.0).allow_unproved())
        }
        "W22" => {
            let scheme = SplitVarying { k: |x: f64, y: f64| 10.0 + (x + y) * inverse };
            run!(scheme, plane, Boundary::dirichlet(|_, _| 2.0); .time_step(1.0).allow_unproved())
        }
        "W23" => run!(Heat2d { alpha: 0.2 }, plane, Boundary::flux(|_, _| 0.001); .time_step(1.0)),
        "W24" => run!(PorousMedium, plane, Boundary::dirichlet(|_, _| 2.0); .time_step(0.03)),
        "W25" => {
            let f = move |x: f64, y: f64, t: f64| 1e-4 * (x * inverse * (y * inverse) + 1e-6 * t);
            run!(HeatSourced { k: 0.2, f }, plane, Boundary::dirichlet(|_, _| 2.0); .time_step(1.0))
        }
        "W26" => {
            run!(BurgersRk4 { nu: 2.0 }, line, Boundary::dirichlet(|_, _| 2.0); .time_step(0.2).allow_unproved())
        }
        "W27" => {
            let scheme = HeatDriven { k: 0.2, loss: |t: f64| 1e-4 * (1.0 + (t / 50.0).sin()) };
            run!(scheme, plane, Boundary::dirichlet(|_, _| 2.0); .time_step(1.0).allow_unproved())
        }
        _ => Err("the workloads are W1 to W27".into()),
    }
}
