//! Times a step of Crank-Nicolson for heat: `implicit DIMENSIONS CELLS`, with so many cells along each axis.

use scheme_runtime::{Boundary, Error, Grid, Scheme, Solver, scheme};
use scheme_specs::{CrankNicolson, CrankNicolson2d};
use std::time::{Duration, Instant};

scheme! {
    scheme CrankNicolson3d {
        field q;
        param alpha;
        pde d_t(q) = alpha * (d_xx(q) + d_yy(q) + d_zz(q));
        number mx = alpha * dt / dx^2;
        number my = alpha * dt / dy^2;
        number mz = alpha * dt / dz^2;
        let change[i, j, k] = mx * (q[i+1, j, k] - 2 * q[i, j, k] + q[i-1, j, k])
            + my * (q[i, j+1, k] - 2 * q[i, j, k] + q[i, j-1, k])
            + mz * (q[i, j, k+1] - 2 * q[i, j, k] + q[i, j, k-1]);
        step q[n+1, i, j, k] = q[i, j, k] + (change[i, j, k] + change[n+1, i, j, k]) / 2;
        prove stable(mx in 0.., my in 0.., mz in 0..);
    }
}

fn time<const D: usize>(scheme: impl Scheme<D, Value = f64>, grid: Grid<D>) -> Result<(), Error> {
    let bump = |at: [f64; D]| (-30.0 * at.iter().map(|x| (x - 0.4).powi(2)).sum::<f64>()).exp();
    let builder = Solver::builder(scheme, grid).boundary(Boundary::dirichlet(|_, _| 0.0)).initial(bump);
    let mut solver = builder.time_step(grid.spacing()[0]).build()?;
    solver.step(1)?;
    let start = Instant::now();
    while start.elapsed() < Duration::from_millis(200) {
        solver.step(3)?;
    }
    let seconds = start.elapsed().as_secs_f64() / (solver.steps() - 1) as f64;
    println!(
        "{seconds:.5} s for a step, {:.0} ns for each cell",
        seconds * 1e9 / solver.values().len() as f64
    );
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<usize> =
        std::env::args().skip(1).map(|text| text.parse()).collect::<Result<_, _>>()?;
    match arguments[..] {
        [1, cells] => time(CrankNicolson { alpha: 1.0 }, Grid::line(0.0..1.0, cells))?,
        [2, cells] => time(CrankNicolson2d { alpha: 1.0 }, Grid::plane([0.0..1.0, 0.0..1.0], [cells; 2]))?,
        [3, cells] => {
            time(CrankNicolson3d { alpha: 1.0 }, Grid::volume([0.0..1.0, 0.0..1.0, 0.0..1.0], [cells; 3]))?
        }
        _ => return Err("usage: implicit DIMENSIONS CELLS".into()),
    }
    Ok(())
}
