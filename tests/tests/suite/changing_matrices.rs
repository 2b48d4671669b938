//! Systems whose weights change with each step. A new level is put back into its equations, which are written out here.

use crate::kernels::Cell;
use scheme_runtime::__private::Tuning;
use scheme_runtime::{Boundary, ErrorKind, Grid, Scheme, Solver, scheme};

scheme! {
    scheme Line {
        field q;
        param a(x, t), b(x, t);
        pde d_t(q) + 2 * a * d_x(q) + b * q = 0;
        step q[n+1, i] + dt * (a[i] * (q[n+1, i+1] - q[n+1, i-1]) / dx + b[i] * q[n+1, i]) = q[i];
    }

    scheme Wide {
        field q;
        param a(x, t), b(x, t);
        pde d_t(q) + 6 * a * d_x(q) + b * q = 0;
        step q[n+1, i] + dt * (a[i] * (q[n+1, i+2] + q[n+1, i+1] - q[n+1, i-1] - q[n+1, i-2]) / dx + b[i] * q[n+1, i]) = q[i];
    }

    scheme Pair {
        field u, v;
        param a(x, t), b(x, t);
        pde d_t(u) + 2 * a * d_x(v) + b * u = 0;
        pde d_t(v) + 2 * a * d_x(u) + b * v = 0;
        step u[n+1, i] + dt * (a[i] * (v[n+1, i+1] - v[n+1, i-1]) / dx + b[i] * u[n+1, i]) = u[i];
        step v[n+1, i] + dt * (a[i] * (u[n+1, i+1] - u[n+1, i-1]) / dx + b[i] * v[n+1, i]) = v[i];
    }

    scheme Split {
        field q;
        param a(x, y, z, t), b(x, y, z, t);
        pde d_t(q) + 2 * a * (d_x(q) + d_y(q) + d_z(q)) + 3 * b * q = 0;
        let own(w)[i, j, k] = (1 + dt * b[i, j, k]) * w[i, j, k];
        solve u[i, j, k]: own(u)[i, j, k] + dt/dx * a[i, j, k] * (u[i+1, j, k] - u[i-1, j, k]) = q[i, j, k];
        solve v[i, j, k]: own(v)[i, j, k] + dt/dy * a[i, j, k] * (v[i, j+1, k] - v[i, j-1, k]) = u[i, j, k];
        step (1 + dt * b[i, j, k]) * q[n+1, i, j, k]
            + dt/dz * a[i, j, k] * (q[n+1, i, j, k+1] - q[n+1, i, j, k-1]) = v[i, j, k];
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Ends {
    Periodic,
    Outflow,
}

/// Whether the first pivot of one line vanishes, in every other step.
#[derive(Clone, Copy, PartialEq)]
enum Pivots {
    Sound,
    Vanishing,
}

fn a(at: &[f64], time: f64) -> f64 {
    0.4 + 0.1 * (at.iter().zip([1.0, 0.7, 0.3]).map(|(x, k)| x * k).sum::<f64>() + time).sin()
}

fn b(pivots: Pivots, at: &[f64], time: f64) -> f64 {
    let is_weak = pivots == Pivots::Vanishing && at.iter().all(|&x| x < 1.0) && time % 2.0 == 1.0;
    if is_weak { a(at, time) - 1.0 } else { 1.0 + a(at, -time) }
}

/// The left side of the system along an axis. The cells and the step have unit size.
fn left_side(
    values: &[f64],
    shape: &[usize],
    axis: usize,
    (ends, pivots): (Ends, Pivots),
    time: f64,
) -> Vec<f64> {
    let stride = |axis: usize| shape[axis + 1..].iter().product::<usize>();
    let side = |place: usize| {
        let (index, cells) = (|axis: usize| place / stride(axis) % shape[axis], shape[axis]);
        let at = Vec::from_iter((0..shape.len()).map(|axis| index(axis) as f64 + 0.5));
        let [before, after] = match ends {
            Ends::Periodic => [(index(axis) + cells - 1) % cells, (index(axis) + 1) % cells],
            Ends::Outflow => [index(axis).saturating_sub(1), (index(axis) + 1).min(cells - 1)],
        }
        .map(|other| values[place - index(axis) * stride(axis) + other * stride(axis)]);
        (1.0 + b(pivots, &at, time)) * values[place] + a(&at, time) * (after - before)
    };
    (0..values.len()).map(side).collect()
}

/// Checks three steps, and gives the last level.
fn checked<S: Scheme<D, Value = f64>, const D: usize>(
    scheme: S,
    grid: Grid<D>,
    case: (Ends, Pivots),
    threads: usize,
) -> Vec<f64> {
    let wall = if case.0 == Ends::Periodic { Boundary::periodic() } else { Boundary::outflow() };
    let builder = Solver::builder(scheme, grid).boundary(wall).initial(|at| a(&at, 0.3).powi(2));
    let builder = builder.threads(threads).tuning(Tuning { eager: true, ..Tuning::default() });
    let mut solver = builder.time_step(1.0).allow_unproved().build().unwrap();
    for _ in 0..3 {
        let (old, time) = (solver.values().to_vec(), solver.time());
        solver.step(1).unwrap();
        let undo = |values: Vec<f64>, axis| left_side(&values, &grid.shape(), axis, case, time);
        for (found, old) in (0..D).rev().fold(solver.values().to_vec(), undo).iter().zip(old) {
            assert!((found - old).abs() < 1e-12, "{found} for {old} on {:?} at t = {time}", grid.shape());
        }
    }
    solver.values().to_vec()
}

const CASES: [(Ends, Pivots); 3] =
    [(Ends::Outflow, Pivots::Sound), (Ends::Outflow, Pivots::Vanishing), (Ends::Periodic, Pivots::Sound)];

#[test]
fn a_line_satisfies_its_equations() {
    for case @ (_, pivots) in CASES {
        for cells in [2, 3, 4, 7, 40, 41] {
            let scheme = Line { a: |x: f64, t: f64| a(&[x], t), b: |x: f64, t: f64| b(pivots, &[x], t) };
            checked(scheme, Grid::line(0.0..cells as f64, cells), case, 1);
        }
    }
}

/// `change` gives the differences in the equation of a field, from a field so many cells on.
fn check_band<S: Scheme<Value: Cell>>(
    scheme: S,
    cells: usize,
    (ends, pivots): (Ends, Pivots),
    change: impl Fn(usize, &dyn Fn(usize, isize) -> f64) -> f64,
) {
    let wall = if ends == Ends::Periodic { Boundary::periodic() } else { Boundary::outflow() };
    let builder = Solver::builder(scheme, Grid::line(0.0..cells as f64, cells)).boundary(wall);
    let builder = builder.initial(|at| S::Value::new(|field| a(&at, field as f64).powi(2)));
    let mut solver = builder.time_step(1.0).allow_unproved().build().unwrap();
    for _ in 0..3 {
        let (old, time) =
            (Vec::from_iter((0..S::SPEC.fields.len()).map(|k| solver.field(k).to_vec())), solver.time());
        solver.step(1).unwrap();
        for (field, cell) in (0..old.len()).flat_map(|field| (0..cells).map(move |cell| (field, cell))) {
            let new = |field: usize, by: isize| {
                let (other, count) = (cell as isize + by, cells as isize);
                solver.field(field)[if ends == Ends::Periodic {
                    other.rem_euclid(count)
                } else {
                    other.clamp(0, count - 1)
                } as usize]
            };
            let at = [cell as f64 + 0.5];
            let found = (1.0 + b(pivots, &at, time)) * new(field, 0) + a(&at, time) * change(field, &new);
            assert!(
                (found - old[field][cell]).abs() < 1e-12,
                "{found} in cell {cell} of {cells} at t = {time}"
            );
        }
    }
}

#[test]
fn wider_bands_and_systems_satisfy_theirs() {
    for case @ (_, pivots) in CASES.into_iter().chain([(Ends::Periodic, Pivots::Vanishing)]) {
        let (a, b) = (|x: f64, t: f64| a(&[x], t), |x: f64, t: f64| b(pivots, &[x], t));
        for cells in [3, 4, 5, 6, 9, 10, 11, 129, 130, 259] {
            check_band(Wide { a, b }, cells, case, |_, q| q(0, 2) + q(0, 1) - q(0, -1) - q(0, -2));
            check_band(Pair { a, b }, cells, case, |field, q| q(1 - field, 1) - q(1 - field, -1));
        }
    }
}

#[test]
fn a_singular_ring_is_refused() {
    let scheme = Line { a: |_: f64, _: f64| 0.5, b: |_: f64, t: f64| -1.0 + t };
    let builder = Solver::builder(scheme, Grid::line(0.0..20.0, 20)).boundary(Boundary::periodic());
    let mut solver = builder.initial(|[x]| x).time_step(1.0).allow_unproved().build().unwrap();
    crate::assert_fails(solver.step(1), ErrorKind::Singular, &["`Line` is singular"]);
}

#[test]
fn lines_along_each_axis_satisfy_theirs_with_the_same_bits_on_any_threads() {
    for case @ (_, pivots) in CASES {
        for shape in [[2, 3, 5], [7, 9, 19]] {
            let run = |threads: usize| {
                let scheme = Split {
                    a: |x: f64, y: f64, z: f64, t: f64| a(&[x, y, z], t),
                    b: |x: f64, y: f64, z: f64, t: f64| b(pivots, &[x, y, z], t),
                };
                checked(scheme, Grid::volume(shape.map(|cells| 0.0..cells as f64), shape), case, threads)
            };
            assert!(run(1) == run(3));
        }
    }
}
