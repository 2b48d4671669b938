//! Our entry in the comparison of `benches/peers`: `workload NAME CELLS THREADS [watched]`.
//!
//! It prints a checksum after three steps. Then, for each count of steps on standard input, it takes
//! them and prints the seconds. With `watched` it takes them one call at a time.

use scheme_runtime::{Boundary, Builder, Grid, Scheme, Solver, scheme};
use scheme_specs::{Ader, Euler, Heat2d, Heat3d, MusclMinmod};
use std::error::Error;
use std::f64::consts::TAU;
use std::time::Instant;

scheme! {
    /// ADER with a coefficient that varies in space alone.
    scheme AderSteady {
        field q;
        param lambda, alpha(x), beta;
        pde d_t(q) + lambda * d_x(q) = d_x(alpha * d_x(q)) + beta * q;
        number c = lambda * dt / dx;
        number d = alpha * dt / dx^2;
        number r = beta * dt;

        let slope[i] = (q[i+1] - q[i-1]) / (2 * dx);
        let diffusion(u)[i] = (alpha[i+1/2] * (u[i+1] - u[i]) - alpha[i-1/2] * (u[i] - u[i-1])) / dx^2;
        let half[i] = q[i] + dt/2 * (-lambda * slope[i] + diffusion(q)[i] + beta * q[i]);
        let flux[i+1/2] = lambda * (half[i] + dx/2 * (1 + r/2) * slope[i]);
        step q[n+1, i] = q[i] - dt/dx * (flux[i+1/2] - flux[i-1/2]) + dt * diffusion(half)[i] + r * half[i];

        prove order(2);
        prove stable(c in 0..=1, d in 0..=1/4, r in -1/2..=0);
    }
}

type Outcome = Result<(), Box<dyn Error>>;

fn noise(index: usize) -> f64 {
    (index % 1009 * 7919 % 1009) as f64 / 1009.0
}

/// Cells have unit size, so that a centre tells its index.
fn start<const D: usize>(at: [f64; D], side: usize) -> f64 {
    let index = at.iter().fold(0, |index, &x| index * side + x as usize);
    2.0 + (TAU * index as f64 / side.pow(D as u32) as f64).sin() + 0.1 * noise(index)
}

fn serve<S: Scheme<D>, const D: usize>(builder: Builder<S, D>, threads: usize, watched: bool) -> Outcome {
    let builder = builder.threads(threads);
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
    let first = solver.part().start * solver.grid().shape()[1..].iter().product::<usize>();
    solver.values().iter().zip(first..).map(|(value, index)| value * noise(index)).sum()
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
        return Err("usage: workload NAME CELLS THREADS [watched]".into());
    };
    let (n, threads, watched): (usize, usize, bool) = (n.parse()?, threads.parse()?, !rest.is_empty());
    let (length, line) = (n as f64, Grid::line(0.0..n as f64, n));
    macro_rules! periodic {
        ($scheme:expr, $grid:expr) => {
            serve(
                Solver::builder($scheme, $grid)
                    .boundary(Boundary::periodic())
                    .initial(|at| start(at, n))
                    .time_step(1.0),
                threads,
                watched,
            )
        };
    }
    match name.as_str() {
        "W1" => periodic!(Ader { lambda: 0.5, alpha: 0.2, beta: -1e-6 }, line),
        "W2" => periodic!(MusclMinmod { a: 0.8 }, line),
        "W3" => periodic!(Heat2d { alpha: 0.2 }, Grid::plane([0.0..length, 0.0..length], [n; 2])),
        "W4" => {
            let scheme = AderSteady {
                lambda: 0.5,
                alpha: |x: f64| 0.15 + 0.05 * (TAU * x / length).sin(),
                beta: -1e-6,
            };
            serve(
                Solver::builder(scheme, line)
                    .boundary(Boundary::dirichlet(|_, _| 2.0))
                    .initial(|at| start(at, n))
                    .time_step(1.0),
                threads,
                watched,
            )
        }
        "W5" => {
            periodic!(Heat3d { alpha: 0.15 }, Grid::volume([0.0..length, 0.0..length, 0.0..length], [n; 3]))
        }
        "W6" => {
            let state = |at| [1.0, 0.5, 2.625].map(|share| share * start(at, n));
            serve(
                Solver::builder(Euler { gamma: 1.4 }, line).boundary(Boundary::periodic()).initial(state),
                threads,
                watched,
            )
        }
        _ => Err("the workloads are W1 to W6".into()),
    }
}
