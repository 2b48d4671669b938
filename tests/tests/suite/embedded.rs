//! A step on the caller's arrays is the solver's step.

use crate::assert_fails;
use crate::kernels::{Cell, has_past, rough};
use scheme_runtime::ndarray::{Array2, ShapeBuilder};
use scheme_runtime::{Boundary, ErrorKind, Grid, Kernel, Scheme, Solver};
use scheme_specs::*;
use scheme_tests::bits;
use scheme_tests::large::Vortices;
use scheme_tests::schemes::*;
use scheme_tests::steady::Layered;
use scheme_tests::walled::*;
use std::f64::consts::TAU;

const DT: f64 = 1.0 / 1024.0;

/// For each cell of a padded array, the index of the cell that it is or repeats, and whether it is inside.
fn images<const D: usize>(shape: [usize; D], halo: [usize; D]) -> Vec<(usize, bool)> {
    (0..D).fold(vec![(0, true)], |outer, axis| {
        let (cells, halo) = (shape[axis] as isize, halo[axis] as isize);
        let row = |&(index, is_inside): &(usize, bool)| {
            let cell = move |k: isize| {
                (index * cells as usize + k.rem_euclid(cells) as usize, is_inside && (0..cells).contains(&k))
            };
            (-halo..cells + halo).map(cell)
        };
        outer.iter().flat_map(row).collect()
    })
}

/// On a periodic grid. `tolerance` is for functions, which the solver wraps around and a kernel does not.
fn agrees<S: Scheme<D, Value: Cell> + Clone, const D: usize>(scheme: S, grid: Grid<D>, tolerance: f64) {
    let state = |at, time| S::Value::new(|field| rough(field, at, time));
    let builder =
        Solver::builder(scheme.clone(), grid).boundary(Boundary::periodic()).initial(|at| state(at, 0.0));
    let builder = if has_past::<S, D>() { builder.earlier(state) } else { builder };
    let mut solver = builder.time_step(DT).allow_unproved().build().unwrap();
    let mut kernel = Kernel::new(scheme, grid).unwrap().allow_unproved();
    let (images, fields) = (images(grid.shape(), kernel.halo()), kernel.fields().len());
    assert_eq!(images.len(), kernel.shape().iter().product());

    let mut old: Vec<Vec<f64>> = Vec::new();
    for _ in 0..kernel.levels() {
        solver.step(1).unwrap();
        old.splice(..0, (0..fields).map(|k| images.iter().map(|image| solver.field(k)[image.0]).collect()));
    }
    let mut new = vec![vec![7.0; images.len()]; fields];
    let (from, mut to) = (
        Vec::from_iter(old.iter().map(Vec::as_slice)),
        Vec::from_iter(new.iter_mut().map(Vec::as_mut_slice)),
    );
    let used = allocation_counter::measure(|| kernel.step(&from, &mut to, solver.time(), DT).unwrap());
    assert_eq!(used.count_total, 0, "`{}` allocates", S::SPEC.name);
    solver.step(1).unwrap();
    for (k, new) in new.iter().enumerate() {
        let right = Vec::from_iter(
            images.iter().map(|&(cell, is_inside)| if is_inside { solver.field(k)[cell] } else { 7.0 }),
        );
        let is_near = new.iter().zip(&right).all(|(a, b)| (a - b).abs() < tolerance);
        assert!(bits(new) == bits(&right) || is_near, "`{}` differs on {:?}", S::SPEC.name, grid.shape());
    }
}

#[test]
fn on_a_line() {
    for cells in [1, 2, 7, 16, 17, 40, 101] {
        let line = Grid::line(0.0..TAU, cells);
        agrees(Ader { lambda: -1.0, alpha: 0.01, beta: -0.5 }, line, 0.0);
        agrees(Weno5 { a: 1.0 }, line, 0.0);
        agrees(Euler { gamma: 1.4 }, line, 0.0);
        agrees(AdamsBashforth { a: 1.0 }, line, 0.0);
        agrees(Yee1d { s: 1.0 }, line, 0.0);
        agrees(Rk4 { k: 0.1 }, line, 0.0);
        let (alpha, a) = (|x: f64, t: f64| 0.1 * (2.0 + (x + t).sin()), |t: f64| 1.0 + 99.0 * t);
        agrees(AderVariable { lambda: 1.0, alpha, beta: 0.0 }, line, 1e-14);
        agrees(Gusty { a }, line, 0.0);
    }
}

#[test]
fn in_a_plane_and_a_volume() {
    for cells in [[1, 1], [3, 2], [2, 37], [19, 5], [9, 130]] {
        let plane = Grid::plane([0.0..TAU, 0.0..TAU], cells);
        agrees(Heat2d { alpha: 0.5 }, plane, 0.0);
        agrees(Ader2d { a: 1.0, b: -0.5, alpha: 0.01, beta: -0.5 }, plane, 0.0);
        agrees(Wave2dEighth { s: 1.0 }, plane, 0.0);
        agrees(Elastic2d { p: 0.6, s: 0.3 }, plane, 0.0);
        agrees(Heun2d { k: 0.1 }, plane, 0.0);
        agrees(Euler2d { gamma: 1.4 }, plane, 0.0);
        agrees(Vortices, plane, 0.0);
        agrees(
            Layered { k: |x: f64, y: f64| 2.0 + (x + y).sin(), heat: |y: f64| 2.0 + y.cos() },
            plane,
            1e-11,
        );
    }
    for cells in [[1, 2, 1], [5, 4, 11], [3, 9, 100]] {
        let volume = Grid::volume([0.0..TAU, 0.0..TAU, 0.0..TAU], cells);
        agrees(Heat3d { alpha: 0.5 }, volume, 0.0);
        agrees(Yee3d { s: 1.0 }, volume, 0.0);
        let k: fn(f64, f64) -> f64 = |z, x| 2.0 + (z + 2.0 * x).sin();
        agrees(Porous3d { k }, volume, 1e-10);
    }
    // These are too large for one tile.
    agrees(Heun2d { k: 0.001 }, Grid::plane([0.0..TAU, 0.0..TAU], [700, 800]), 0.0);
    agrees(Yee3d { s: 1.0 }, Grid::volume([0.0..TAU, 0.0..TAU, 0.0..TAU], [20, 50, 100]), 0.0);
}

#[test]
fn the_step_is_bounded_by_the_values_and_their_halo() {
    let mut kernel = Kernel::new(BurgersGodunov, Grid::line(0.0..2.0, 4)).unwrap();
    let (mut old, mut new) = ([1.0, 1.0, -2.0, 1.0, 1.0, 1.0], [0.0; 6]);
    let used = allocation_counter::measure(|| {
        assert_eq!(kernel.largest_step(&[&old], 0.0).unwrap(), 0.25);
        kernel.step(&[&old], &mut [&mut new], 0.0, 0.25).unwrap();
    });
    assert_eq!(used.count_total, 0);
    old[0] = 5.0;
    assert_eq!(kernel.largest_step(&[&old], 0.0).unwrap(), 0.1);
    assert_fails(
        kernel.step(&[&old], &mut [&mut new], 0.0, 0.25),
        ErrorKind::TimeStep,
        &["largest step that fits is 0.1"],
    );
    old[5] = f64::NAN;
    assert_fails(kernel.largest_step(&[&old], 0.0), ErrorKind::NotFinite, &["halo"]);

    let mut kernel = Kernel::new(Upwind { a: 2.0 }, Grid::line(0.0..2.0, 4)).unwrap();
    old = [1.0, 1.0, 1.0, f64::INFINITY, 1.0, 1.0];
    assert_eq!((kernel.halo(), kernel.largest_step(&[&old], 0.0).unwrap()), ([1], 0.25));
    assert_fails(kernel.step(&[&old], &mut [&mut new], 0.0, 0.125), ErrorKind::NotFinite, &["cell 2"]);
    assert_fails(kernel.step(&[&old], &mut [&mut new], 0.0, -1.0), ErrorKind::Input, &["dt = -1"]);
}

#[test]
fn stages_that_read_to_either_side_need_no_more_halo_than_their_step() {
    scheme_runtime::scheme! {
        scheme Viscous {
            field u;
            pde d_t(u) + d_x(u^2 / 2) = d_xx(u);
            let p[i] = u[i] - dt/dx * (u[i+1]^2 - u[i]^2) / 2;
            step u[n+1, i] = (u[i] + p[i]) / 2 - dt/dx * (p[i]^2 - p[i-1]^2) / 4 + dt/dx^2 * (u[i+1] - 2 * u[i] + u[i-1]);
        }
    }
    assert_eq!(Kernel::new(Viscous, Grid::line(0.0..1.0, 9)).unwrap().halo(), [1]);
    agrees(Viscous, Grid::line(0.0..TAU, 9), 0.0);
}

#[test]
fn wrong_shapes_and_solves_are_refused() {
    let plane = Grid::plane([0.0..2.0, 0.0..1.0], [4, 3]);
    let mut kernel = Kernel::new(Heat2d { alpha: 1.0 }, plane).unwrap();
    let (old, mut new) = (Array2::from_elem((6, 5), 3.0), Array2::zeros((6, 5)));
    let dt = kernel.largest_step_of_views(&[old.view()], 0.0).unwrap();
    kernel.step_views(&[old.view()], &mut [new.view_mut()], 0.0, dt).unwrap();
    approx::assert_relative_eq!(new.sum(), 36.0, max_relative = 1e-15);
    let mut step = |old: Array2<f64>| kernel.step_views(&[old.view()], &mut [new.view_mut()], 0.0, dt);
    assert_fails(step(Array2::zeros((5, 6))), ErrorKind::Input, &["[5, 6]", "[6, 5]"]);
    assert_fails(step(Array2::zeros((6, 5).f())), ErrorKind::Input, &["standard layout"]);
    assert_fails(
        kernel.step(&[&[0.0; 30]], &mut [&mut [0.0; 12]], 0.0, dt),
        ErrorKind::Input,
        &["new", "12 values", "[1, 1]"],
    );
    assert_fails(kernel.step(&[], &mut [], 0.0, dt), ErrorKind::Input, &["there are 0"]);
    assert_fails(Kernel::new(PeacemanRachford { alpha: 1.0 }, plane), ErrorKind::Unsupported, &["`Solver`"]);
}
