//! A dam at x = 0 holds back 1 m of still water from a bed that is exactly dry, and vanishes at t = 0.
//! The shallow water equations must give Ritter's parabola, and the depth must never be negative.

mod picture;

use picture::{Chart, PLAIN, Style};
use scheme_runtime::{Boundary, Grid, Solver, scheme};

scheme! {
    /// Rusanov's flux, for the depth `h` and the discharge `m`.
    pub scheme DryBed {
        field h, m;
        param g;
        pde d_t((h, m)) + d_x((m, m^2 / h + g * h^2 / 2)) = 0;

        let u[i] = if h[i] > 0 { m[i] / h[i] } else { 0 };
        let speed[i] = abs(u[i]) + sqrt(g * h[i]);
        number c = speed * dt / dx;

        let q[i] = (h[i], m[i]);
        let f[i] = u[i] * q[i] + (0, g * h[i]^2 / 2);
        let flux[i+1/2] = (f[i] + f[i+1] - max(speed[i], speed[i+1]) * (q[i+1] - q[i])) / 2;
        step q[n+1, i] = q[i] - dt/dx * (flux[i+1/2] - flux[i-1/2]);

        prove order(1, h > 0);
        prove conservative;
        prove stable(c in 0..=1);
        prove positive(c in 0..=1, of = h);
    }
}

const G: f64 = 9.81;

fn ritter(x: f64, t: f64) -> f64 {
    ((2.0 - x / (t * G.sqrt())) / 3.0).clamp(0.0, 1.0).powi(2)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let grid = Grid::line(-5.0..10.0, 2000);
    let mut solver = Solver::builder(DryBed { g: G }, grid)
        .boundary(Boundary::outflow())
        .initial(|[x]| [if x < 0.0 { 1.0 } else { 0.0 }, 0.0])
        .build()?;

    let mut least = f64::INFINITY;
    while solver.step_toward(1.0)? {
        least = solver.values().iter().copied().fold(least, f64::min);
    }
    let (steps, error) = (solver.steps(), solver.error(|[x], t| ritter(x, t)).l1);
    println!("After {steps} steps the L1 error is {error:.4} m², and the least depth was {least} m.");
    assert!(error < 0.04 && least >= 0.0);

    let centres = || grid.centres().map(|[x]| x);
    let mut chart = Chart::new("A dam break onto a dry bed, after 1 s", ["x (m)", "depth (m)"]);
    chart.add("Ritter", Style::Line, PLAIN, centres().step_by(10).map(|x| (x, ritter(x, 1.0))));
    chart.add("computed", Style::Dots, 0, centres().zip(solver.values().to_vec()).step_by(32));
    chart.save("dam_break.svg")
}
