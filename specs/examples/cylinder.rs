//! A long rod with a heated core and a cladding of another material, cooled by a fluid at its surface:
//! C T_t = (r k T_r)_r / r + s, with -k T_r = h (T - T_fluid) at r = R. It starts at the fluid's
//! temperature, and must settle to a parabola in the core and a logarithm in the cladding.

mod picture;

use picture::{Chart, PLAIN, Style};
use scheme_runtime::{Boundary, CellData, Grid, Side, Solver, scheme};

scheme! {
    /// Backward Euler on rings. `x` is the radius.
    pub scheme RadialHeat {
        field T;
        param k(x), capacity(x), source(x);
        pde capacity * d_t(T) = d_x(x * k * d_x(T)) / x + source;

        let conductance[i+1/2] = x[i+1/2] * k[i+1/2] / dx;
        let flow[i+1/2] = conductance[i+1/2] * (T[i] - T[i+1]);
        let heating[i] = source[i] - (flow[i+1/2] - flow[i-1/2]) / (x[i] * dx);
        step capacity[i] * (T[n+1, i] - T[i]) / dt = heating[n+1, i];

        // `monotone` speaks of the actual weights, so those of both neighbours are numbers.
        let inward[i] = conductance[i-1/2] * dt / (capacity[i] * x[i] * dx);
        let outward[i] = conductance[i+1/2] * dt / (capacity[i] * x[i] * dx);
        number inner = inward;
        number outer = outward;
        number d = k * dt / (capacity * dx^2);

        prove order(time = 1, space = 2);
        prove stable(d >= 0);
        prove monotone(inner >= 0, outer >= 0);
    }
}

const CORE: f64 = 0.006; // m
const RADIUS: f64 = 0.010; // m
const K_CORE: f64 = 3.0; // W/(m K)
const K_CLAD: f64 = 15.0;
const POWER: f64 = 5e7; // W/m³
const FILM: f64 = 2000.0; // W/(m² K)
const FLUID: f64 = 20.0; // °C

fn steady(r: f64) -> f64 {
    let flow = POWER * CORE * CORE / 2.0;
    let cladding = FLUID + flow / (FILM * RADIUS) + flow / K_CLAD * (RADIUS / r.max(CORE)).ln();
    cladding + POWER * (CORE * CORE - r * r).max(0.0) / (4.0 * K_CORE)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Five rings of 2 mm: three of core and two of cladding.
    let rings = |core, clad| CellData::new(Grid::line(0.0..RADIUS, 5), [core, core, core, clad, clad]);
    let (k, capacity, source) = (rings(K_CORE, K_CLAD)?.harmonic()?, rings(3e6, 4e6)?, rings(POWER, 0.0)?);
    let scheme = RadialHeat { k: k.function(), capacity: capacity.function(), source: source.function() };
    let grid = Grid::line(0.0..RADIUS, 100);
    let mut solver = Solver::builder(scheme, grid)
        .boundary_at(Side::Left, Boundary::reflecting(&[]))
        .boundary_at(Side::Right, Boundary::robin(FILM, K_CLAD, |_, _| FILM * FLUID))
        .initial(|_| FLUID)
        .time_step(0.1)
        .build()?;

    let radii = || grid.centres().map(|[r]| r);
    let mut chart = Chart::new("A heated rod in a cladding", ["radius (mm)", "temperature (°C)"]);
    for (colour, time) in [2.0, 5.0, 12.0, 30.0, 400.0].into_iter().enumerate() {
        solver.advance_to(time)?;
        let profile = radii().zip(solver.values()).map(|(r, &value)| (1e3 * r, value));
        chart.add(&format!("{time} s"), Style::Line, colour, profile);
    }
    chart.add("steady, exact", Style::Dots, PLAIN, radii().step_by(4).map(|r| (1e3 * r, steady(r))));

    let error = solver.error(|[r], _| steady(r)).linf;
    let axis = solver.values()[0];
    println!("The axis settles at {axis:.2} °C. Every cell is within {error:.4} K of the exact state.");
    assert!(error < 0.02);
    chart.save("cylinder.svg")
}
