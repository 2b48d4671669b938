//! Functions of time: sampled in parallel, and checked against a step that the user fixed.

use scheme_runtime::__private::Tuning;
use scheme_runtime::{Boundary, Builder, ErrorKind, Grid, Scheme, Solver, scheme};
use scheme_specs::{AderVariable, Upwind};
use scheme_tests::bits;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

scheme! {
    scheme Heat {
        field q;
        param k(x, t);
        pde d_t(q) = d_x(k * d_x(q));
        number d = k * dt / dx^2;
        let flux[i+1/2] = k[i+1/2] * (q[i+1] - q[i]) / dx;
        step q[n+1, i] = q[i] + dt/dx * (flux[i+1/2] - flux[i-1/2]);
        prove stable(d in 0..=1/2);
    }

    scheme Heated {
        field q;
        param f(x, y, t);
        pde d_t(q) = d_xx(q) + d_yy(q) + f;
        number mx = dt / dx^2;
        number my = dt / dy^2;
        step q[n+1, i, j] = q[i, j] + dt * f[n+1/2, i, j]
            + mx * (q[i+1, j] - 2 * q[i, j] + q[i-1, j]) + my * (q[i, j+1] - 2 * q[i, j] + q[i, j-1]);
        prove stable(mx in 0..=1/4, my in 0..=1/4);
    }

    /// `w` and `sin(t)` depend on time alone, so they go into the weights.
    scheme Driven {
        field q;
        param w(t), shape(x, y);
        pde d_t(q) = d_xx(q) + d_yy(q) + w * shape + sin(t);
        let f(u)[i+1/2, j] = (u[i+1, j] - u[i, j]) / dx;
        let g(u)[i, j+1/2] = (u[i, j+1] - u[i, j]) / dy;
        let rate(u)[i, j] = (f(u)[i+1/2, j] - f(u)[i-1/2, j]) / dx + (g(u)[i, j+1/2] - g(u)[i, j-1/2]) / dy;
        let first[i, j] = q[i, j] + dt * (rate(q)[i, j] + w[n] * shape[i, j] + sin(t[n]));
        step q[n+1, i, j] = (q[i, j] + first[i, j] + dt * (rate(first)[i, j] + w[n+1] * shape[i, j] + sin(t[n+1]))) / 2;
    }

    scheme DrivenByArrays {
        field q;
        param f(x, y, t);
        pde d_t(q) = d_xx(q) + d_yy(q) + f;
        let across(u)[i+1/2, j] = (u[i+1, j] - u[i, j]) / dx;
        let along(u)[i, j+1/2] = (u[i, j+1] - u[i, j]) / dy;
        let rate(u)[i, j] = (across(u)[i+1/2, j] - across(u)[i-1/2, j]) / dx + (along(u)[i, j+1/2] - along(u)[i, j-1/2]) / dy;
        let first[i, j] = q[i, j] + dt * (rate(q)[i, j] + f[n, i, j]);
        step q[n+1, i, j] = (q[i, j] + first[i, j] + dt * (rate(first)[i, j] + f[n+1, i, j])) / 2;
    }

    /// Its speed goes into the weights too.
    scheme Gust {
        field q;
        param a(t);
        pde d_t(q) + a * d_x(q) = 0;
        number c = a * dt / dx;
        step q[n+1, i] = q[i] - c * (q[i] - q[i-1]);
        prove stable(c in 0..=1);
    }

    /// Its number needs the signal in every cell.
    scheme Tide {
        field q;
        param a(t), shape(x);
        pde d_t(q) + a * shape * d_x(q) = 0;
        number c = a * shape * dt / dx;
        step q[n+1, i] = q[i] - c * (q[i] - q[i-1]);
        prove stable(c in 0..=1);
    }

    /// Only tests and a limiter read what they make of `a`, `b` and `c`.
    scheme Switched {
        field q;
        param a(t), b(t), c(t);
        pde d_t(q) = 0;
        let chosen[i] = if ln(a[n]) > 0 { q[i] } else { q[i-1] };
        step q[n+1, i] = min(sqrt(b[n]), 1 / chosen[i]) * if sqrt(c[n]) > 2 { 1/2 } else { 1 };
    }

    /// Its number reads the function only ahead of its own cell.
    scheme Ahead {
        field q;
        param k(x);
        pde d_t(q) = k * d_xx(q);
        let right[i] = k[i+2] * dt / dx^2;
        number d = right;
        step q[n+1, i] = q[i] + right[i] * (q[i+1] - 2 * q[i] + q[i-1]);
        assume stable(d in 0..=1/2);
    }

    scheme Summed {
        field q;
        param w(t);
        pde d_t(q) = w;
        step q[n+1, i] = q[i] + dt/2 * (w[n] + w[n+1]);
    }
}

const SMALL_TILES: Tuning = Tuning {
    tile: Some([1, 9, 23]),
    depth: Some(5),
    streamed: false,
    by_rows: false,
    narrower: 0,
    other_neighbours: false,
    eager: true,
};

fn walls<const D: usize>() -> [Boundary<'static, D>; 3] {
    [Boundary::periodic(), Boundary::reflecting(&[]), Boundary::dirichlet(|at, t| at[0] + t)]
}

fn assert_same_bits<'a, S: Scheme<D> + Sync, const D: usize>(builder: impl Fn() -> Builder<'a, 'a, S, D>) {
    let run = |builder: Builder<S, D>| {
        let mut solver = builder.build().unwrap();
        solver.step(23).unwrap();
        solver.advance_to(solver.time() * 1.37).unwrap();
        bits(solver.values())
    };
    let expected = run(builder().threads(1));
    assert!(run(builder().parallel_functions()) == expected);
    assert!(run(builder().parallel_functions().tuning(SMALL_TILES).threads(3)) == expected);
}

#[test]
fn parallel_functions_change_no_bit() {
    let line = Grid::line(0.0..7.0, 70);
    for (wall, speed) in walls().into_iter().flat_map(|wall| [(wall.clone(), 0.01), (wall, 30.0)]) {
        let k = move |x: f64, t: f64| 0.1 + 0.05 * (x + speed * t).sin();
        let ader = || {
            Solver::builder(AderVariable { lambda: 1.0, alpha: k, beta: 0.0 }, line).boundary(wall.clone())
        };
        assert_same_bits(|| ader().initial(|[x]| x.cos()));
        assert_same_bits(|| ader().initial(|[x]| x.cos()).time_step(0.01));
        assert_same_bits(|| {
            Solver::builder(Heat { k }, line).boundary(wall.clone()).initial(|[x]| x.cos()).time_step(0.01)
        });
    }
    for wall in walls() {
        let (scheme, plane) = (
            Heated { f: |x: f64, y: f64, t: f64| (x * y + t).sin() },
            Grid::plane([0.0..3.0, 0.0..4.0], [21, 40]),
        );
        assert_same_bits(|| Solver::builder(scheme, plane).boundary(wall.clone()).initial(|[x, y]| x - y));
    }
}

#[test]
fn a_source_of_time_alone_gives_what_an_array_of_it_does() {
    fn run<'a, S: Scheme<2, Value = f64>>(
        builder: Builder<'a, 'a, S, 2>,
        wall: &Boundary<'a, 2>,
        calls: [usize; 2],
    ) -> Vec<f64> {
        let builder = builder.boundary(wall.clone()).initial(|[x, y]| x - y);
        let mut solver = builder.time_step(1e-3).allow_unproved().build().unwrap();
        (0..calls[0]).try_for_each(|_| solver.step(calls[1])).unwrap();
        solver.values().to_vec()
    }
    let (w, shape) = (|t: f64| (90.0 * t).cos(), |x: f64, y: f64| 1.0 + x * y);
    let plane = Grid::plane([0.0..3.0, 0.0..4.0], [21, 40]);
    let driven = || Solver::builder(Driven { w, shape }, plane);
    for wall in walls().into_iter().chain([Boundary::flux(|_, t| t)]) {
        let (together, f) = (run(driven(), &wall, [1, 23]), move |x, y, t: f64| w(t) * shape(x, y) + t.sin());
        assert!(bits(&together) == bits(&run(driven(), &wall, [23, 1])));
        assert!(bits(&together) == bits(&run(driven().tuning(SMALL_TILES).threads(3), &wall, [1, 23])));
        let expected = run(Solver::builder(DrivenByArrays { f }, plane), &wall, [1, 23]);
        assert!(together.iter().zip(expected).all(|(value, expected)| (value - expected).abs() < 1e-13));
    }
}

#[test]
fn a_source_of_time_alone_is_called_once_for_each_time() {
    let calls = AtomicUsize::new(0);
    let w = |t: f64| {
        calls.fetch_add(1, Relaxed);
        2.0 * t
    };
    let builder = Solver::builder(Summed { w }, Grid::line(0.0..1.0, 50))
        .tuning(SMALL_TILES)
        .boundary(Boundary::periodic());
    let mut solver = builder.initial(|_| 0.0).time_step(1.0).allow_unproved().build().unwrap();
    solver.step(30).unwrap();
    assert_eq!((solver.values(), calls.load(Relaxed)), (&[900.0; 50][..], 31));
}

fn on_ring<'a, S: Scheme<Value = f64>>(scheme: S) -> Builder<'a, 'a, S> {
    Solver::builder(scheme, Grid::line(0.0..70.0, 70)).boundary(Boundary::periodic()).initial(|[x]| x.sin())
}

#[test]
fn a_factor_of_time_alone_is_checked_at_each_step_of_a_block() {
    for (bad, kind) in
        [(1.01, ErrorKind::TimeStep), (-1e-9, ErrorKind::TimeStep), (f64::NAN, ErrorKind::NotFinite)]
    {
        for usual in [0.0, 0.3, 1.0] {
            let a = move |t: f64| if t == 13.0 { bad } else { usual };
            let mut solver = on_ring(Gust { a }).time_step(1.0).build().unwrap();
            assert_eq!((solver.step(40).unwrap_err().kind(), solver.steps()), (kind, 13));
            let mut solver =
                on_ring(Tide { a, shape: |x: f64| f64::from(x > 60.0) }).time_step(1.0).build().unwrap();
            assert_eq!((solver.step(40).unwrap_err().kind(), solver.steps()), (kind, 13));
        }
    }
}

/// It leaves its allowance several times on the way, which ends a block early.
#[test]
fn a_factor_of_time_alone_is_called_once_for_each_time_and_gives_the_bits_of_single_steps() {
    let run = |calls: usize, count: usize| {
        let called = AtomicUsize::new(0);
        let a = |t: f64| {
            called.fetch_add(1, Relaxed);
            0.25 + t / 512.0
        };
        let mut solver = on_ring(Gust { a }).time_step(1.0).build().unwrap();
        (0..calls).try_for_each(|_| solver.step(count)).unwrap();
        assert_eq!((solver.steps(), solver.time(), called.load(Relaxed)), (300, 300.0, 300));
        bits(solver.values())
    };
    assert!(run(1, 300) == run(300, 1));
}

#[test]
fn the_default_step_follows_a_factor_of_time_alone() {
    let a = |t: f64| 1.0 + t;
    let mut gust = on_ring(Gust { a }).cfl(1.0).build().unwrap();
    let mut tide = on_ring(Tide { a, shape: |x: f64| f64::from(x > 60.0) }).cfl(1.0).build().unwrap();
    gust.step(3).and(tide.step(3)).unwrap();
    assert!((gust.time() - 1.9).abs() < 1e-14 && (tide.time() - 1.9).abs() < 1e-14);
    assert!(gust.error(|[x], _| (x - 3.0).rem_euclid(70.0).sin()).linf < 1e-14);
}

#[test]
fn no_test_hides_a_failure_in_a_factor_of_time_alone() {
    for failing in 0..3 {
        let [a, b, c] = [0, 1, 2].map(|k| move |t: f64| if k == failing && t == 5.0 { -1.0 } else { 2.0 });
        let mut solver = on_ring(Switched { a, b, c }).time_step(1.0).allow_unproved().build().unwrap();
        assert_eq!((solver.step(9).unwrap_err().kind(), solver.steps()), (ErrorKind::NotFinite, 6));
    }
}

#[test]
fn a_number_may_read_a_function_in_another_cell() {
    let builder = Solver::builder(Ahead { k: |x: f64| x }, Grid::line(0.0..8.0, 8)).initial(|[x]| x);
    let solver = builder.boundary(Boundary::outflow()).cfl(1.0).build().unwrap();
    assert!((solver.time_step() - 0.5 / 9.5).abs() < 1e-15);
}

#[test]
fn threads_share_the_sampling_of_a_long_line() {
    let run = |is_parallel: bool| {
        let builder =
            Solver::builder(Heat { k: |x: f64, t: f64| 1.0 + x * (1.0 + t) }, Grid::line(0.0..1.0, 200_001));
        let builder = builder
            .boundary(Boundary::periodic())
            .initial(|[x]| x)
            .time_step(1e-12)
            .allow_unproved()
            .threads(3);
        let mut solver = if is_parallel { builder.parallel_functions() } else { builder }.build().unwrap();
        solver.step(2).unwrap();
        bits(solver.values())
    };
    assert!(run(true) == run(false));
}

/// The function leaves the region in a few cells for one step, in the middle of a block.
#[test]
fn a_fixed_step_is_refused_at_the_very_step_at_which_a_function_leaves_the_region() {
    for (bad, kind) in
        [(0.51, ErrorKind::TimeStep), (-1e-9, ErrorKind::TimeStep), (f64::NAN, ErrorKind::NotFinite)]
    {
        for (usual, is_parallel) in
            [(0.0, false), (0.0, true), (0.5, false), (0.5, true), (0.3, false), (0.3, true)]
        {
            let k = move |x: f64, t: f64| if t == 13.0 && (30.0..33.0).contains(&x) { bad } else { usual };
            let builder = Solver::builder(Heat { k }, Grid::line(0.0..70.0, 70)).tuning(SMALL_TILES);
            let builder = builder.boundary(Boundary::periodic()).initial(|[x]| x.sin()).time_step(1.0);
            let mut solver =
                if is_parallel { builder.parallel_functions() } else { builder }.build().unwrap();
            let error = solver.step(40).unwrap_err();
            assert_eq!((error.kind(), solver.steps()), (kind, 13), "{error}");
        }
    }
}

#[test]
fn a_slow_rise_is_refused_where_it_passes_the_edge() {
    for is_parallel in [false, true] {
        let builder = Solver::builder(Heat { k: |_, t: f64| 0.25 + t / 4096.0 }, Grid::line(0.0..70.0, 70));
        let builder = builder.boundary(Boundary::periodic()).initial(|[x]| x.sin()).time_step(1.0);
        let mut solver = if is_parallel { builder.parallel_functions() } else { builder }.build().unwrap();
        assert_eq!((solver.step(2000).unwrap_err().kind(), solver.steps()), (ErrorKind::TimeStep, 1025));
    }
}

#[test]
fn a_serial_function_is_called_once_for_each_site_and_time() {
    let calls = AtomicUsize::new(0);
    let k = |_, t: f64| {
        calls.fetch_add(1, Relaxed);
        0.25 + t / 200.0
    };
    let builder = Solver::builder(Heat { k }, Grid::line(0.0..3000.0, 3000)).boundary(Boundary::periodic());
    builder.initial(|[x]| x.sin()).time_step(1.0).build().unwrap().step(30).unwrap();
    assert_eq!(calls.into_inner(), 30 * 3000);
}

#[test]
fn parallel_functions_need_a_function() {
    let builder = Solver::builder(Upwind { a: 1.0 }, Grid::line(0.0..1.0, 9)).boundary(Boundary::periodic());
    let error = builder.initial(|[x]| x).parallel_functions().build().unwrap_err();
    assert!(error.to_string().contains("has no function"), "{error}");
}
