//! The paper's test problems, each on one mesh.

use super::schemes::{Ader, AderVariable, AdvectionReaction, FastDiffusion};
use scheme_runtime::{Boundary, Error, Errors, Grid, Norms, Scheme, Solver};
use std::f64::consts::{PI, SQRT_2};

/// The final values on a mesh, and the exact ones where they are known.
pub struct Solution {
    pub x: Vec<f64>,
    pub computed: Vec<f64>,
    pub exact: Vec<f64>,
    pub errors: Errors,
}

fn measured<S: Scheme>(
    mut solver: Solver<S>,
    exact: impl Fn([f64; 1], f64) -> f64,
) -> Result<Solution, Error> {
    let errors = solver.measure_to(1.0, &exact)?;
    let x: Vec<f64> = solver.grid().centres().map(|[x]| x).collect();
    Ok(Solution {
        exact: x.iter().map(|&x| exact([x], 1.0)).collect(),
        computed: solver.values().to_vec(),
        x,
        errors,
    })
}

/// Test 1.1: a decaying Gaussian, at `c = 1`.
pub fn gaussian(cells: usize) -> Result<Solution, Error> {
    let exact = |[x]: [f64; 1], t: f64| (-2.0 * (x - t).powi(2) - t).exp();
    let builder = Solver::builder(AdvectionReaction { lambda: 1.0, beta: -1.0 }, Grid::line(0.0..2.0, cells));
    measured(builder.boundary(Boundary::pinned(exact)).initial(|x| exact(x, 0.0)).cfl(1.0).build()?, exact)
}

/// Test 1.2: a decaying box, at `c = 1/2`. The scheme has `lambda = 1/2` and `beta = -1`.
pub fn jump(scheme: impl Scheme<Value = f64>, cells: usize) -> Result<Solution, Error> {
    let exact = |[x]: [f64; 1], t: f64| if (0.125..=0.5).contains(&(x - t / 2.0)) { (-t).exp() } else { 0.0 };
    let builder = Solver::builder(scheme, Grid::line(0.0..1.5, cells)).time_step(1.5 / cells as f64);
    measured(builder.boundary(Boundary::pinned(exact)).initial(|x| exact(x, 0.0)).build()?, exact)
}

/// Test 2.1: a sine wave with all three terms, at `c = 1/10`.
pub fn sine(cells: usize) -> Result<Solution, Error> {
    let scheme = Ader { lambda: 10.0, alpha: 1e-5, beta: -5.0 };
    let exact = move |[x]: [f64; 1], t: f64| {
        ((scheme.beta - scheme.alpha * PI * PI) * t).exp() * (PI * (x - scheme.lambda * t)).sin()
    };
    let builder = Solver::builder(scheme, Grid::line(-1.0..1.0, cells)).time_step(0.02 / cells as f64);
    measured(builder.boundary(Boundary::ghost(exact)).initial(|x| exact(x, 0.0)).build()?, exact)
}

/// Each norm of the final error, over the same norm of the exact solution.
pub fn relative(solution: &Solution) -> Norms {
    let (size, mut error) =
        (Norms::of(solution.exact.iter().copied(), solution.x[1] - solution.x[0]), solution.errors.last);
    (error.l1, error.l2, error.linf) = (error.l1 / size.l1, error.l2 / size.l2, error.linf / size.linf);
    error
}

/// The cells of Test 2.2's reference solution.
pub const REFERENCE: usize = 512;

fn alpha(x: f64, t: f64) -> f64 {
    1e-5 * (x * (t - 1.0).powi(2)).exp()
}

/// Test 2.2: diffusion that varies in space and time, at `c = 1/2`. The reference takes the place of
/// the exact solution, averaged over each cell.
pub fn variable(cells: usize) -> Result<Solution, Error> {
    let solver = |cells: usize| {
        let builder = Solver::builder(
            AderVariable { lambda: 10.0, alpha, beta: -5.0 },
            Grid::line(0.0..2.0 * PI, cells),
        );
        builder
            .boundary(Boundary::periodic())
            .initial(|[x]| x.sin().powi(2).exp())
            .time_step(0.1 * PI / cells as f64)
            .build()
    };
    let (mut coarse, mut fine, mut errors, mut exact) =
        (solver(cells)?, solver(REFERENCE)?, Errors::default(), Vec::new());
    while coarse.step_toward(1.0)? {
        fine.advance_to(coarse.time())?;
        exact = fine
            .values()
            .chunks(REFERENCE / cells)
            .map(|part| part.iter().sum::<f64>() / part.len() as f64)
            .collect();
        errors.last =
            Norms::of(coarse.values().iter().zip(&exact).map(|(a, b)| a - b), coarse.grid().spacing()[0]);
        errors.worst = errors.worst.max(errors.last);
    }
    Ok(Solution {
        x: coarse.grid().centres().map(|[x]| x).collect(),
        computed: coarse.values().to_vec(),
        exact,
        errors,
    })
}

/// Test 2.2's `c`, its least and greatest `d`, and `r`.
pub fn variable_numbers(cells: usize) -> [f64; 4] {
    let (dx, dt) = (2.0 * PI / cells as f64, 0.1 * PI / cells as f64);
    [10.0 * dt / dx, alpha(0.0, 0.0) * dt / (dx * dx), alpha(2.0 * PI, 0.0) * dt / (dx * dx), -5.0 * dt]
}

/// Test 3: nonlinear diffusion, with the largest `d` at 1/4 in each step.
pub fn nonlinear(cells: usize) -> Result<Solution, Error> {
    let exact = |[x]: [f64; 1], t: f64| {
        (2.0 * t + 2.0).sinh() / ((2.0 * t + 2.0).cosh() - (SQRT_2 * (x - 1.0)).sin())
    };
    let builder = Solver::builder(FastDiffusion, Grid::line(-SQRT_2 * PI..SQRT_2 * PI, cells));
    measured(builder.boundary(Boundary::periodic()).initial(|x| exact(x, 0.0)).cfl(1.0).build()?, exact)
}
