//! SH waves in layered rock of one density, from a Ricker source on the free surface. The speed at
//! each depth is in `layers.csv`. The first reflection must reach offset x at `sqrt(x² + 4 h²) / v`,
//! where h and v are the thickness and the speed of the top layer.

mod picture;

use picture::{Chart, PLAIN, Style};
use scheme_runtime::{Boundary, CellData, Grid, Solver, scheme};
use std::f64::consts::PI;

scheme! {
    /// Leapfrog for the displacement. `y` is the depth.
    pub scheme ShearWave {
        field u;
        param v(y), wavelet(t), shape(x, y);
        pde d_tt(u) = d_x(v^2 * d_x(u)) + d_y(v^2 * d_y(u)) + wavelet * shape;
        number cx = v * dt / dx;
        number cy = v * dt / dy;

        let sx[i+1/2, j] = v[i+1/2, j]^2 * (u[i+1, j] - u[i, j]) / dx;
        let sy[i, j+1/2] = v[i, j+1/2]^2 * (u[i, j+1] - u[i, j]) / dy;
        let force[i, j] = (sx[i+1/2, j] - sx[i-1/2, j]) / dx + (sy[i, j+1/2] - sy[i, j-1/2]) / dy;
        step u[n+1, i, j] = 2 * u[i, j] - u[n-1, i, j] + dt^2 * (force[i, j] + wavelet[n] * shape[i, j]);

        prove order(time = 2, space = 2);
        prove stable(cx^2 + cy^2 <= 1);
    }
}

const CELL: f64 = 4.0; // m
const SAMPLE: f64 = 0.002; // s
const THICKNESS: f64 = 400.0; // m

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/layers.csv");
    let speed = CellData::read(Grid::line(0.0..1200.0, 12), path, "speed")?;
    let ricker = |a: f64| (1.0 - 2.0 * a * a) * (-a * a).exp();
    let scheme = ShearWave {
        v: |depth: f64| speed.at([depth]),
        wavelet: |t: f64| ricker(PI * 15.0 * (t - 0.1)),
        shape: |x: f64, y: f64| (-(x * x + y * y) / 36.0).exp(),
    };
    // The left wall is a plane of symmetry. The run ends before the far walls are heard.
    let mut solver = Solver::builder(scheme, Grid::plane([0.0..1600.0, 0.0..1200.0], [400, 300]))
        .boundary(Boundary::neumann(|_, _| 0.0))
        .initial(|_| 0.0)
        .earlier(|_, _| 0.0)
        .build()?;

    let mut traces: Vec<_> = (1..=12).map(|k| (6 * k, Vec::new())).collect();
    for sample in 1..=550 {
        solver.advance_to(SAMPLE * f64::from(sample))?;
        for (column, trace) in &mut traces {
            trace.push((solver.time(), solver.values()[*column * 300]));
        }
    }

    let (v, mut worst) = (speed.at([0.0]), 0.0_f64);
    let mut chart = Chart::new("A shot over layered rock", ["time (s)", "offset (m)"]);
    for (column, trace) in &traces {
        let offset = (*column as f64 + 0.5) * CELL;
        let loudest = |after: f64| {
            let later = trace.iter().filter(|(t, _)| *t > after);
            *later.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).unwrap()
        };
        // The direct wave has the same pulse, so it tells how long the peak lags behind the ray.
        let (direct, height) = loudest(0.0);
        let (echo, _) = loudest(direct + 0.15);
        let arrival = echo - (direct - offset / v);
        worst = worst.max((arrival - offset.hypot(2.0 * THICKNESS) / v).abs());

        let wiggle = |&(t, u): &(f64, f64)| (t, offset + (150.0 * u / height).clamp(-11.0, 11.0));
        chart.add("", Style::Line, PLAIN, trace.iter().step_by(2).map(wiggle));
    }
    println!("The first reflection is within {:.1} ms of the ray formula at 12 receivers.", 1e3 * worst);
    assert!(worst < 0.004);
    chart.save("seismic.svg")
}
