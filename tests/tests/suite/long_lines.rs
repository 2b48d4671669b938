//! Banded systems that are large enough to be cut into segments, or solved in panels.

use scheme_runtime::{Boundary, Grid, Solver, scheme};
use scheme_specs::{CrankNicolson, PeacemanRachford};
use scheme_tests::bits;
use std::f64::consts::PI;

scheme! {
    /// The sum of its fields diffuses, and so does their difference, at a third of the rate.
    scheme Mixture {
        field u, v;
        param k;
        pde d_t((u, v)) = k/3 * d_xx((2 * u + v, u + 2 * v));
        let mixed = k/3 * (2 * u + v, u + 2 * v);
        let change[i] = dt / dx^2 * (mixed[i+1] - 2 * mixed[i] + mixed[i-1]);
        let state = (u, v);
        step state[n+1, i] - change[n+1, i] / 2 = state[i] + change[i] / 2;
    }
}

/// What a step of Crank-Nicolson makes of `sin(waves * pi * x)` on so many cells of the unit interval.
fn factor(d: f64, waves: f64, cells: usize) -> f64 {
    let half = 2.0 * d * (waves * PI / (2 * cells) as f64).sin().powi(2);
    (1.0 - half) / (1.0 + half)
}

/// Both kinds of wall have these modes, and with periodic ones the band is twice as wide.
fn walls<const D: usize>() -> [Boundary<'static, D>; 2] {
    [Boundary::periodic(), Boundary::dirichlet(|_, _| 0.0)]
}

/// With a long step, a segment feels those before it all the way through.
#[test]
fn each_mode_of_a_line_decays_by_its_factor() {
    for (cells, d) in [(64, 0.3), (67, 900.0), (1000, 0.3), (1003, 1e5), (4099, 40.0)] {
        for wall in walls() {
            let wave = |x: f64, steps: i32| -> f64 {
                [2.0, 6.0, 30.0]
                    .iter()
                    .map(|&waves| factor(d, waves, cells).powi(steps) * (waves * PI * x).sin())
                    .sum()
            };
            let builder = Solver::builder(
                CrankNicolson { alpha: d / (cells * cells) as f64 },
                Grid::line(0.0..1.0, cells),
            );
            let mut solver = builder.boundary(wall).initial(|[x]| wave(x, 0)).time_step(1.0).build().unwrap();
            solver.step(3).unwrap();
            let error = solver.error(|[x], _| wave(x, 3)).linf;
            assert!(error < 1e-13 * (1.0 + d), "{error} on {cells} cells at d = {d}");
        }
    }
}

#[test]
fn so_does_each_mode_of_two_fields() {
    for (cells, d) in [(32, 0.3), (67, 900.0), (1003, 40.0)] {
        for wall in [Boundary::periodic(), Boundary::dirichlet(|_, _| [0.0; 2])] {
            let waves = |x: f64, steps: i32| {
                let sum = factor(d, 2.0, cells).powi(steps) * (2.0 * PI * x).sin();
                let difference = factor(d / 3.0, 6.0, cells).powi(steps) * (6.0 * PI * x).sin();
                [sum + difference, sum - difference]
            };
            let builder =
                Solver::builder(Mixture { k: d / (cells * cells) as f64 }, Grid::line(0.0..1.0, cells));
            let builder = builder.boundary(wall).initial(|[x]| waves(x, 0));
            let mut solver = builder.time_step(1.0).allow_unproved().build().unwrap();
            solver.step(3).unwrap();
            for (cell, [x]) in solver.grid().centres().enumerate() {
                let errors = [0, 1].map(|field| (solver.field(field)[cell] - waves(x, 3)[field]).abs());
                assert!(errors.iter().all(|&error| error < 1e-13 * (1.0 + d)), "on {cells} cells at d = {d}");
            }
        }
    }
}

/// A solver's first step takes the general way, and its later ones that of equal lines.
#[test]
fn equal_lines_give_the_modes_and_the_bits_of_the_general_way() {
    for (shape, wall) in
        [[37, 150], [150, 37]].into_iter().flat_map(|shape| walls().map(|wall| (shape, wall)))
    {
        let wave = |[x, y]: [f64; 2]| (2.0 * PI * x).sin() * (6.0 * PI * y).sin();
        let builder = || {
            let grid = Grid::plane([0.0..1.0, 0.0..1.0], shape);
            Solver::builder(PeacemanRachford { alpha: 1e-3 }, grid).boundary(wall.clone()).time_step(1.0)
        };
        let mut solver = builder().initial(wave).build().unwrap();
        solver.step(2).unwrap();
        let mut fresh = builder().initial_values(solver.values().to_vec()).build().unwrap();
        solver.step(1).and(fresh.step(1)).unwrap();
        assert!(bits(solver.values()) == bits(fresh.values()));
        let decay = |cells: usize, waves: f64| factor(1e-3 * (cells * cells) as f64, waves, cells).powi(3);
        assert!(solver.error(|at, _| wave(at) * decay(shape[0], 2.0) * decay(shape[1], 6.0)).linf < 1e-13);
    }
}
