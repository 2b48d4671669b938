//! Fields on faces and at half steps, and states.

use crate::assert_fails;
use crate::kernels::{Cell, has_past, rough};
use approx::assert_abs_diff_eq;
use scheme_runtime::ErrorKind::Input;
use scheme_runtime::{Boundary, Builder, Convergence, Grid, Scheme, Side, Solver};
use scheme_specs::*;
use scheme_tests::bits;
use scheme_tests::forms::*;
use std::f64::consts::PI;

/// The frequency of Yee's scheme for some wave numbers, and what its differences make of each.
fn dispersion<const D: usize>(numbers: [f64; D], spacing: [f64; D], dt: f64) -> (f64, [f64; D]) {
    let discrete: [f64; D] =
        std::array::from_fn(|k| 2.0 / spacing[k] * (numbers[k] * spacing[k] / 2.0).sin());
    let size = discrete.iter().map(|k| k * k).sum::<f64>().sqrt();
    (2.0 / dt * (size * dt / 2.0).asin(), discrete.map(|k| k / size))
}

fn assert_rings<S: Scheme<D, Value = [f64; N]>, const D: usize, const N: usize>(
    builder: Builder<S, D>,
    mode: impl Fn([f64; D], f64) -> [f64; N],
) {
    let mut solver = builder.build().unwrap();
    solver.step(500).unwrap();
    for k in 0..N {
        let error = solver.field_error(k, |at, t| mode(at, t)[k]).linf;
        assert!(error < 1e-12, "field {k} of `{}` is off by {error}", S::SPEC.name);
    }
}

#[test]
fn a_cavity_with_conducting_walls_rings_at_its_discrete_frequency() {
    let dt = 0.02;
    let line = Grid::line(0.0..1.0, 23);
    let (omega, _) = dispersion([3.0 * PI], line.spacing(), dt);
    let mode = move |[x]: [f64; 1], t: f64| {
        [(3.0 * PI * x).sin() * (omega * t).cos(), (3.0 * PI * x).cos() * (omega * t).sin()]
    };
    let builder = Solver::builder(Yee1d { s: 1.0 }, line).boundary(Boundary::reflecting(&["e"]));
    assert_rings(builder.initial(|at| mode(at, 0.0)).earlier(mode).time_step(dt), mode);

    let (plane, [k, l]) = (Grid::plane([0.0..1.0, 0.0..2.0], [17, 22]), [2.0 * PI, 1.5 * PI]);
    let (omega, [a, b]) = dispersion([k, l], plane.spacing(), dt);
    let mode = move |[x, y]: [f64; 2], t: f64| {
        let ((sx, cx), (sy, cy), (st, ct)) = ((k * x).sin_cos(), (l * y).sin_cos(), (omega * t).sin_cos());
        [sx * sy * ct, -b * sx * cy * st, a * cx * sy * st]
    };
    let builder = Solver::builder(Yee2d { s: 1.0 }, plane)
        .boundary(Boundary::reflecting(&["ez", "hx"]))
        .boundary_at(Side::Bottom, Boundary::reflecting(&["ez", "hy"]))
        .boundary_at(Side::Top, Boundary::reflecting(&["ez", "hy"]));
    assert_rings(builder.initial(|at| mode(at, 0.0)).earlier(mode).time_step(dt), mode);

    let (volume, [k, l, m]) =
        (Grid::volume([0.0..1.0, 0.0..2.0, 0.0..1.0], [7, 9, 8]), [PI, 1.5 * PI, 2.0 * PI]);
    let (omega, [a, b, c]) = dispersion([k, l, m], volume.spacing(), dt);
    let mode = move |[x, y, z]: [f64; 3], t: f64| {
        let ([sx, sy, sz], [cx, cy, cz]) =
            ([k * x, l * y, m * z].map(f64::sin), [k * x, l * y, m * z].map(f64::cos));
        let (st, ct) = (omega * t).sin_cos();
        let h = [-a * c * sx * cy * cz, -b * c * cx * sy * cz, (a * a + b * b) * cx * cy * sz];
        [b * cx * sy * sz * ct, -a * sx * cy * sz * ct, 0.0, h[0] * st, h[1] * st, h[2] * st]
    };
    let mut builder = Solver::builder(Yee3d { s: 1.0 }, volume);
    for (sides, odd) in [
        ([Side::Left, Side::Right], ["ey", "ez", "hx"]),
        ([Side::Bottom, Side::Top], ["ex", "ez", "hy"]),
        ([Side::Back, Side::Front], ["ex", "ey", "hz"]),
    ] {
        builder = sides
            .into_iter()
            .fold(builder, |builder, side| builder.boundary_at(side, Boundary::reflecting(&odd)));
    }
    assert_rings(builder.initial(|at| mode(at, 0.0)).earlier(mode).time_step(dt), mode);
}

/// `a` times a wave of `e_t = h_x, h_t = e_x`, plus `b` times its derivative.
fn wave([a, b]: [f64; 2]) -> impl Fn([f64; 1], f64) -> [f64; 2] + Copy + Send + Sync {
    move |[x], t| {
        let part = |phase: f64, k: f64| a * phase.sin() + b * k * phase.cos();
        let (left, right) = (part(3.0 * (x + t), 3.0), part(2.0 * (x - t) + 0.4, 2.0));
        [left + right, left - right]
    }
}

#[test]
fn each_wall_is_of_second_order_for_a_field_in_the_cells_and_for_one_on_the_wall() {
    fn order<S: Scheme<Value = [f64; 2]> + Copy>(
        scheme: S,
        wall: impl Fn(f64) -> Boundary<'static, 1, [f64; 2]>,
    ) -> f64 {
        let exact = wave([1.0, 0.0]);
        let error = |cells: usize| {
            let builder =
                Solver::builder(scheme, Grid::line(0.0..1.0, cells)).initial(move |at| exact(at, 0.0));
            let builder = builder.boundary_at(Side::Left, wall(-1.0)).boundary_at(Side::Right, wall(1.0));
            let builder = if has_past::<S, 1>() { builder.earlier(exact) } else { builder };
            let mut solver = builder.time_step(0.5 / cells as f64).build().unwrap();
            solver.advance_to(1.5).unwrap();
            let [e, h] = [0, 1].map(|k| solver.field_error(k, |at, t| exact(at, t)[k]));
            (cells, if e.l1 > h.l1 { e } else { h })
        };
        Convergence::from_iter([40, 80].map(error)).orders()[0].l1
    }
    for kind in ["dirichlet", "neumann", "robin", "ghost", "pinned", "custom"] {
        let wall = |outward: f64| match kind {
            "dirichlet" => Boundary::dirichlet(wave([1.0, 0.0])),
            "neumann" => Boundary::neumann(wave([0.0, 1.0])),
            "robin" => Boundary::robin(2.0, outward, wave([2.0, outward])),
            "ghost" => Boundary::ghost(wave([1.0, 0.0])),
            "pinned" => Boundary::pinned(wave([1.0, 0.0])),
            _ => Boundary::custom(1, |ghost| wave([1.0, 0.0])(ghost.centre(), ghost.time())),
        };
        let orders = [order(Yee1d { s: 1.0 }, wall), order(MidpointYee { s: 1.0 }, wall)];
        assert!(orders.iter().all(|&order| order > 1.8), "{kind}: {orders:?}");
    }
}

fn basin<'a>() -> Builder<'a, 'a, CGrid<impl Fn(f64, f64) -> f64>, 2> {
    let depth = |x: f64, y: f64| if x + y > 2.0 { 100.0 } else { 1.0 + x };
    Solver::builder(CGrid { g: 9.81, depth }, Grid::plane([0.0..2.0, 0.0..1.0], [11, 7]))
        .boundary(Boundary::reflecting(&["u"]))
        .boundary_at(Side::Bottom, Boundary::reflecting(&["v"]))
        .boundary_at(Side::Top, Boundary::reflecting(&["v"]))
}

#[test]
fn a_closed_basin_keeps_its_volume_and_has_one_more_face_along_each_wall() {
    let mut solver = basin().initial(|at| [rough(0, at, 0.0), 0.0, 0.0]).build().unwrap();
    assert_eq!([0, 1, 2].map(|k| solver.view(k).shape().to_vec()), [[11, 7], [12, 7], [11, 8]]);
    let volume: f64 = solver.values().iter().sum();
    for frame in 1..=300 {
        solver.advance_to(0.0137 * f64::from(frame)).unwrap();
    }
    assert_abs_diff_eq!(solver.values().iter().sum::<f64>(), volume, epsilon = 1e-10);
    assert!(solver.values().iter().all(|h| h.abs() < 10.0));
    assert_eq!([&solver.field(1)[..7], &solver.field(1)[77..]], [[0.0; 7]; 2]);
}

#[test]
fn a_run_resumes_from_its_files_with_the_same_bits() {
    fn resumes<'a, S: Scheme<D, Value: Cell>, const D: usize>(setup: impl Fn() -> Builder<'a, 'a, S, D>) {
        let (folder, state) =
            (tempfile::tempdir().unwrap(), |at, time| S::Value::new(|k| rough(k, at, time)));
        let builder = setup().time_step(0.001).initial(move |at| state(at, 0.0));
        let mut whole = if has_past::<S, D>() { builder.earlier(state) } else { builder }.build().unwrap();
        whole.step(7).unwrap();
        let [csv, npy, vtk] = ["q.csv", "q.npy", "q.vtk"].map(|name| folder.path().join(name));
        whole.write_csv(&csv).and(whole.write_npy(&npy)).and(whole.write_vtk(&vtk)).unwrap();
        let cells: usize = whole.grid().shape().iter().product();
        assert!(
            String::from_utf8_lossy(&std::fs::read(vtk).unwrap()).contains(&format!("CELL_DATA {cells}\n"))
        );
        let time = whole.time();
        whole.step(5).unwrap();
        for path in [csv, npy] {
            let mut resumed = setup().time_step(0.001).initial_file(path).start_time(time).build().unwrap();
            resumed.step(5).unwrap();
            (0..S::SPEC.fields.len()).for_each(|k| assert_eq!(bits(resumed.field(k)), bits(whole.field(k))));
        }
    }
    let (line, volume) = (Grid::line(0.0..1.0, 9), Grid::volume([0.0..1.0, 0.0..2.0, 0.0..1.0], [3, 5, 4]));
    resumes(basin);
    resumes(|| Solver::builder(CarriedFaces { a: 1.0 }, line).boundary(Boundary::outflow()));
    resumes(|| Solver::builder(GalerkinP1 { a: 1.0 }, line).boundary(Boundary::periodic()));
    resumes(|| Solver::builder(Yee1d { s: 1.0 }, line).boundary(Boundary::periodic()));
    resumes(|| Solver::builder(Yee3d { s: 1.0 }, volume).boundary(Boundary::dirichlet(|_, _| [0.0; 6])));
}

#[test]
fn what_a_staggered_field_cannot_have_is_refused() {
    let yee = || Solver::builder(Yee1d { s: 1.0 }, Grid::line(0.0..1.0, 9)).initial(|_| [0.0; 2]);
    assert_fails(yee().boundary(Boundary::outflow()).build(), Input, &["half a step", "`.earlier(...)`"]);
    let yee = || yee().earlier(|_, _| [0.0; 2]);
    assert_fails(
        yee().boundary(Boundary::flux(|_, _| [0.0; 2])).build(),
        Input,
        &["`flux`", "`boundary_for`"],
    );
    let mut solver = yee().boundary(Boundary::outflow()).build().unwrap();
    solver.advance_to(1.0).unwrap();
    assert_fails(solver.advance_to(1.01), scheme_runtime::ErrorKind::TimeStep, &["cannot land on t = 1.01"]);
}
