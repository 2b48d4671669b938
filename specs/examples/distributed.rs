//! Advection, diffusion and reaction in 2-D, across MPI ranks.
//!
//! ```text
//! cargo build --release --features mpi --example distributed
//! mpirun -np 2 target/release/examples/distributed OUT.npy
//! ```

use scheme_runtime::mpi::{self, traits::Communicator};
use scheme_runtime::{Boundary, Grid, Solver};
use scheme_specs::Ader2d;
use std::error::Error;
use std::f64::consts::PI;
use std::ops::ControlFlow;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("give the file to write, as in `distributed OUT.npy`")?;
    let universe = mpi::initialize().ok_or("MPI is running already")?;
    let world = universe.world();

    let scheme = Ader2d { a: 1.0, b: -0.5, alpha: 1e-4, beta: -0.5 };
    let exact = |[x, y]: [f64; 2], t: f64| {
        let decay = (scheme.beta - 20.0 * PI * PI * scheme.alpha) * t;
        decay.exp() * (2.0 * PI * (x - scheme.a * t)).sin() * (4.0 * PI * (y - scheme.b * t)).cos()
    };
    let mut solver = Solver::builder(scheme, Grid::plane([0.0..2.0, 0.0..1.0], [1200, 800]))
        .boundary(Boundary::periodic())
        .initial(|at| exact(at, 0.0))
        .communicator(&world)
        .build()?;

    solver.advance_with(1.0, |progress| {
        if world.rank() == 0 {
            eprint!("{:3.0}%\r", 100.0 * progress.fraction);
        }
        ControlFlow::Continue(())
    })?;

    solver.write_npy(&path)?;
    let error = solver.error(exact);
    if world.rank() == 0 {
        println!(
            "{} steps on {} ranks; the largest error is {:.2e}; wrote {}",
            solver.steps(),
            world.size(),
            error.linf,
            path.display()
        );
    }
    Ok(())
}
