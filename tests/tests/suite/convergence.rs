//! The measured order of each catalogue scheme, in the L1 norm, against exact solutions.

use crate::kernels::Cell;
use scheme_runtime::{Boundary, Builder, Convergence, Grid, Scheme, Solver};
use scheme_specs::*;
use std::array::from_fn;
use std::f64::consts::TAU;
use std::fmt::Write;
use std::ops::Range;

/// Adds a line to the table, and checks it.
struct Table(String);

impl Table {
    fn row<'a, S: Scheme<D>, const D: usize>(
        &mut self,
        order: f64,
        cells: usize,
        end: f64,
        exact: impl Fn([f64; D], f64) -> f64,
        setup: impl Fn(usize) -> Builder<'a, 'a, S, D>,
    ) {
        let error = |cells: usize| {
            let mut solver = setup(cells).build().unwrap();
            solver.advance_to(end).unwrap();
            (cells, solver.error(&exact))
        };
        let (name, measured) =
            (S::SPEC.name, Convergence::from_iter([cells, 2 * cells].map(error)).orders()[0].l1);
        assert!((measured - order).abs() < 0.25, "`{name}` converges at the rate {measured}, not {order}");
        writeln!(self.0, "{name:24}{order:3}{measured:6.1}").unwrap();
    }

    /// A sine wave under `q_t + a q_x = alpha q_xx + beta q`. `dt` is given the cell size.
    fn wave<S: Scheme<Value = f64> + Copy>(
        &mut self,
        order: f64,
        scheme: S,
        [a, alpha, beta]: [f64; 3],
        dt: Option<fn(f64) -> f64>,
    ) {
        let exact = move |[x]: [f64; 1], t: f64| ((beta - alpha) * t).exp() * (x - a * t).sin();
        self.row(order, if order > 3.0 { 24 } else { 96 }, 1.0, exact, |cells| {
            let builder = Solver::builder(scheme, Grid::line(0.0..TAU, cells))
                .boundary(Boundary::periodic())
                .initial(move |x| exact(x, 0.0));
            let builder = if S::SPEC.levels > 1 { builder.earlier(exact) } else { builder };
            if let Some(dt) = dt {
                builder.time_step(1.0 / (1.0 / dt(TAU / cells as f64)).ceil())
            } else {
                builder.cfl(0.6)
            }
        });
    }

    fn plane<S: Scheme<2, Value = f64> + Copy>(
        &mut self,
        order: f64,
        scheme: S,
        [a, b, alpha, beta]: [f64; 4],
    ) {
        let exact = move |[x, y]: [f64; 2], t: f64| {
            ((beta - 5.0 * alpha) * t).exp() * (x - a * t + 2.0 * (y - b * t)).sin()
        };
        self.row(order, 32, 0.5, exact, |cells| {
            Solver::builder(scheme, Grid::plane([0.0..TAU, 0.0..TAU / 2.0], [cells, cells + cells / 2]))
                .boundary(Boundary::periodic())
                .initial(move |at| exact(at, 0.0))
                .cfl(0.5)
        });
    }
}

/// A wave in which `value` moves at `speed(value)`, before it breaks.
fn simple_wave(start: fn(f64) -> f64, speed: fn(f64) -> f64) -> impl Fn([f64; 1], f64) -> f64 + Copy {
    move |[x], t| (0..60).fold(start(x), |value, _| start(x - speed(value) * t))
}

#[test]
fn each_scheme_converges_at_its_order() {
    let mut table = Table(String::new());
    let (all, constant) = ([-1.3, 0.004, -0.5], |_, _| 0.004);
    let [lambda, alpha, beta] = all;
    table.wave(2.0, Ader { lambda, alpha, beta }, all, None);
    table.wave(2.0, MusclHancock { lambda, alpha, beta }, all, None);
    table.wave(2.0, AderExpanded { lambda, alpha, beta }, all, None);
    table.wave(2.0, AderVariable { lambda, alpha: constant, beta }, all, None);
    table.wave(2.0, MusclHancockVariable { lambda, alpha: constant, beta }, all, None);
    table.wave(2.0, AderVariableExpanded { lambda, alpha: constant, beta }, all, None);
    table.wave(1.0, FirstOrder { lambda, alpha, beta }, all, None);
    table.wave(2.0, AdvectionReaction { lambda, beta }, [lambda, 0.0, beta], None);
    table.wave(2.0, LimitedAder { lambda, beta }, [lambda, 0.0, beta], None);

    let (a, advection) = (1.3, [1.3, 0.0, 0.0]);
    table.wave(1.0, Upwind { a }, advection, None);
    table.wave(1.0, LaxFriedrichs { a }, advection, Some(|dx| dx / 2.0));
    table.wave(2.0, LaxWendroff { a }, advection, None);
    table.wave(2.0, TwoStepLaxWendroff { a }, advection, None);
    table.wave(2.0, MacCormack { a }, advection, None);
    table.wave(2.0, BeamWarming { a }, advection, Some(|dx| dx / 4.0));
    table.wave(2.0, Fromm { a }, advection, Some(|dx| dx / 8.0));
    table.wave(3.0, Quickest { a }, advection, None);
    table.wave(2.0, Leapfrog { a }, advection, None);
    table.wave(2.0, MusclMinmod { a }, advection, None);
    table.wave(2.0, MusclMc { a }, advection, Some(|dx| dx / 8.0));
    table.wave(2.0, MusclSuperbee { a }, advection, None);
    table.wave(2.0, MusclVanLeer { a }, advection, None);
    table.wave(5.0, Weno5 { a }, advection, Some(|dx| dx.powf(5.0 / 3.0) / 2.0));

    let (alpha, heat) = (0.1, [0.0, 0.1, 0.0]);
    table.wave(2.0, Ftcs { alpha }, heat, None);
    table.wave(1.0, BackwardEuler { alpha: 2.0 }, [0.0, 2.0, 0.0], Some(|dx| dx));
    table.wave(2.0, CrankNicolson { alpha }, heat, Some(|dx| dx));
    table.wave(1.0, ThetaMethod { alpha: 2.0, theta: 0.8 }, [0.0, 2.0, 0.0], Some(|dx| dx));
    table.wave(2.0, DuFortFrankel { alpha }, heat, Some(|dx| dx * dx));
    let line = |cells| Grid::line(0.0..TAU, cells);
    let decaying = |[x]: [f64; 1], t: f64| (-t).exp() * x.sin();
    table.row(4.0, 16, TAU * TAU / 96.0, decaying, |cells| {
        let builder = Solver::builder(Ftcs { alpha: 1.0 }, line(cells))
            .boundary(Boundary::periodic())
            .initial(|[x]| x.sin());
        builder.time_step((TAU / cells as f64).powi(2) / 6.0)
    });
    let fast = |[x]: [f64; 1], t: f64| (t + 2.0).sinh() / ((t + 2.0).cosh() - x.sin());
    table.row(2.0, 32, 0.5, fast, |cells| {
        Solver::builder(FastDiffusion, line(cells))
            .boundary(Boundary::periodic())
            .initial(move |x| fast(x, 0.0))
    });

    let burgers = simple_wave(|x| 0.3 + x.sin() / 2.0, |u| u);
    table.row(1.0, 96, 0.8, burgers, |cells| {
        Solver::builder(BurgersGodunov, line(cells))
            .boundary(Boundary::periodic())
            .initial(move |x| burgers(x, 0.0))
    });
    table.row(2.0, 96, 0.8, burgers, |cells| {
        Solver::builder(BurgersMuscl, line(cells))
            .boundary(Boundary::periodic())
            .initial(move |x| burgers(x, 0.0))
    });
    table.row(
        2.0,
        48,
        3.0,
        |[x], t| x.cos() * (2.0 * t).cos(),
        |cells| {
            Solver::builder(Acoustics { s: 2.0 }, line(cells))
                .boundary(Boundary::reflecting(&["u"]))
                .initial(|[x]| [x.cos(), 0.0])
                .cfl(0.5)
        },
    );
    let depth = simple_wave(|x| 1.0 + x.sin() / 5.0, |h| 3.0 * h.sqrt() - 2.0);
    table.row(1.0, 96, 1.0, depth, |cells| {
        let state = move |x| [depth(x, 0.0), 2.0 * depth(x, 0.0) * (depth(x, 0.0).sqrt() - 1.0)];
        Solver::builder(ShallowWater { g: 1.0 }, line(cells)).boundary(Boundary::periodic()).initial(state)
    });
    // At `gamma = 3` and `p = rho^3/3` the speed of sound is the density.
    let density = simple_wave(|x| 1.0 + x.sin() / 5.0, |rho| 2.0 * rho - 1.0);
    table.row(2.0, 96, 0.8, density, |cells| {
        let state = move |x| {
            Some(density(x, 0.0))
                .map(|rho| [rho, rho * (rho - 1.0), rho.powi(3) / 6.0 + rho * (rho - 1.0).powi(2) / 2.0])
                .unwrap()
        };
        Solver::builder(Euler { gamma: 3.0 }, line(cells)).boundary(Boundary::periodic()).initial(state)
    });

    table.plane(2.0, Heat2d { alpha: 0.1 }, [0.0, 0.0, 0.1, 0.0]);
    table.plane(1.0, DonorCell { a: 1.0, b: -0.7 }, [1.0, -0.7, 0.0, 0.0]);
    table.plane(1.0, CornerTransport { a: -1.0, b: 0.7 }, [-1.0, 0.7, 0.0, 0.0]);
    table.plane(2.0, Ader2d { a: 1.0, b: -0.7, alpha: 0.002, beta: -0.5 }, [1.0, -0.7, 0.002, -0.5]);
    let cooling = |[x, y, z]: [f64; 3], t: f64| (-3.0 * t).exp() * x.sin() * y.cos() * (z + 0.3).sin();
    table.row(2.0, 8, 0.1, cooling, |cells| {
        let grid = Grid::volume([0.0..1.0, 0.0..2.0, 0.0..3.0], [cells, 3 * cells / 2, 2 * cells]);
        Solver::builder(Heat3d { alpha: 1.0 }, grid)
            .boundary(Boundary::dirichlet(cooling))
            .initial(move |at| cooling(at, 0.0))
    });
    waves(&mut table);
    with_solves_and_states(&mut table);
    insta::assert_snapshot!(table.0);
}

/// A periodic grid of `D` turns, with fewer cells along each later axis.
fn torus<const D: usize>(grid: fn([Range<f64>; D], [usize; D]) -> Grid<D>, cells: usize) -> Grid<D> {
    grid(from_fn(|_| 0.0..TAU), from_fn(|axis| cells - axis * cells / 8))
}

fn waves(table: &mut Table) {
    /// The fields are multiples of one travelling wave.
    fn row<S: Scheme<D, Value: Cell> + Copy, const D: usize>(
        table: &mut Table,
        (order, cells, scheme): (f64, usize, S),
        grid: impl Fn(usize) -> Grid<D>,
        (numbers, frequency, sizes): ([f64; D], f64, &[f64]),
    ) {
        let wave = move |at: [f64; D], t: f64| {
            (0..D).fold(-frequency * t, |phase, k| phase + numbers[k] * at[k]).sin()
        };
        let state = move |at, t| S::Value::new(|field| sizes[field] * wave(at, t));
        table.row(
            order,
            cells,
            0.5,
            |at, t| sizes[0] * wave(at, t),
            |cells| {
                let builder = Solver::builder(scheme, grid(cells)).boundary(Boundary::periodic());
                let builder = builder.initial(move |at| state(at, 0.0)).earlier(state);
                builder.time_step(if order > 2.0 {
                    0.5 / (cells as f64 / 6.0).powi(4)
                } else {
                    1.0 / cells as f64
                })
            },
        );
    }
    let (plane, root) = (|cells| torus(Grid::plane, cells), 2f64.sqrt());
    row(table, (2.0, 32, Yee1d { s: 1.0 }), |cells| Grid::line(0.0..TAU, cells), ([1.0], 1.0, &[1.0, -1.0]));
    row(table, (2.0, 32, Yee2d { s: root }), plane, ([1.0, 1.0], 2.0, &[root, 1.0, -1.0]));
    let light = ([1.0, 2.0, 2.0], 3.0, &[2.0, 1.0, -2.0, -2.0, 2.0, -1.0][..]);
    row(table, (2.0, 16, Yee3d { s: 1.0 }), |cells| torus(Grid::volume, cells), light);
    row(table, (2.0, 32, Wave2d { s: root }), plane, ([1.0, 1.0], 2.0, &[1.0]));
    row(table, (8.0, 24, Wave2dEighth { s: root }), plane, ([1.0, 1.0], 2.0, &[1.0]));
    let pressure = ([1.0, 1.0], 2.0, &[-1.5, -1.5, -0.5, 1.0, 1.0][..]);
    row(table, (2.0, 32, Elastic2d { p: root, s: 1.0 / root }), plane, pressure);
}

fn with_solves_and_states(table: &mut Table) {
    fn cooling<S: Scheme<2, Value = f64> + Copy>(table: &mut Table, scheme: S) {
        let exact = |[x, y]: [f64; 2], t: f64| (-5.0 * t).exp() * (x + 2.0 * y).sin();
        table.row(2.0, 16, 0.25, exact, |cells| {
            let builder = Solver::builder(scheme, Grid::plane([0.0..1.0, 0.0..2.0], [cells, 2 * cells]));
            builder
                .boundary(Boundary::dirichlet(exact))
                .initial(move |at| exact(at, 0.0))
                .time_step(1.0 / cells as f64)
        });
    }
    cooling(table, CrankNicolson2d { alpha: 1.0 });
    cooling(table, PeacemanRachford { alpha: 1.0 });
    table.wave(2.0, TrBdf2 { alpha: 2.0 }, [0.0, 2.0, 0.0], Some(|dx| dx));
    table.wave(6.0, CompactRk4 { a: 1.3 }, [1.3, 0.0, 0.0], Some(|dx| dx.powf(1.5) / 4.0));
    table.row(
        2.0,
        48,
        1.0,
        |[x], t| (x - t).sin(),
        |cells| {
            let state = move |[x]: [f64; 1]| [x.sin(), x.cos() * TAU / cells as f64 / 2.0];
            Solver::builder(GalerkinP1 { a: 1.0 }, Grid::line(0.0..TAU, cells))
                .boundary(Boundary::periodic())
                .initial(state)
        },
    );
    let density = |[x, y]: [f64; 2], t: f64| 1.0 + (x + y - 0.5 * t).sin() / 5.0;
    table.row(2.0, 48, 0.5, density, |cells| {
        let state =
            move |at| Some(density(at, 0.0)).map(|rho| [rho, rho, -0.5 * rho, 1.0 + 0.625 * rho]).unwrap();
        Solver::builder(Euler2d { gamma: 1.4 }, torus(Grid::plane, cells))
            .boundary(Boundary::periodic())
            .initial(state)
    });
}

/// The exact density in Sod's shock tube, from the pressure at which the two waves agree on a velocity.
fn sod([x]: [f64; 1], t: f64) -> f64 {
    let (sound, speed) = (1.4f64.sqrt(), (x - 0.5) / t);
    let after_fan = |p: f64| 5.0 * sound * (1.0 - p.powf(1.0 / 7.0));
    let after_shock = |p: f64| (p - 0.1) * (2.0 / 2.4 / 0.125 / (p + 0.1 / 6.0)).sqrt();
    let [p, _] = (0..60).fold([0.1, 1.0], |[lo, hi]: [f64; 2], _| {
        if after_fan(lo.midpoint(hi)) > after_shock(lo.midpoint(hi)) {
            [lo.midpoint(hi), hi]
        } else {
            [lo, lo.midpoint(hi)]
        }
    });
    let (u, shocked) = (after_fan(p), 0.125 * (6.0 * p + 0.1) / (p + 0.6));
    assert!((p - 0.30313).abs() < 1e-5 && (u - 0.92745).abs() < 1e-5);
    match speed {
        _ if speed < u => (5.0 / 6.0 - speed / (6.0 * sound)).powi(5).clamp(p.powf(1.0 / 1.4), 1.0),
        _ if speed < u * shocked / (shocked - 0.125) => shocked,
        _ => 0.125,
    }
}

#[test]
fn euler_solves_sods_shock_tube() {
    let errors = [100, 400].map(|cells| {
        let builder =
            Solver::builder(Euler { gamma: 1.4 }, Grid::line(0.0..1.0, cells)).boundary(Boundary::outflow());
        let mut solver = builder
            .initial(|[x]| if x < 0.5 { [1.0, 0.0, 2.5] } else { [0.125, 0.0, 0.25] })
            .build()
            .unwrap();
        solver.advance_to(0.2).unwrap();
        approx::assert_relative_eq!(
            solver.values().iter().sum::<f64>() / cells as f64,
            0.5625,
            max_relative = 1e-9
        );
        solver.error(sod).l1
    });
    assert!(errors[0] < 8e-3 && errors[1] < errors[0] / 3.0, "{errors:?}");
}

#[test]
fn euler_in_a_plane_solves_sods_shock_tube_along_each_axis() {
    for axis in 0..2 {
        let errors = [50, 200].map(|cells| {
            let grid = Grid::plane([0.0..1.0, 0.0..1.0], from_fn(|k| if k == axis { cells } else { 3 }));
            let state = move |at: [f64; 2]| {
                if at[axis] < 0.5 { [1.0, 0.0, 0.0, 2.5] } else { [0.125, 0.0, 0.0, 0.25] }
            };
            let builder = Solver::builder(Euler2d { gamma: 1.4 }, grid).boundary(Boundary::outflow());
            let mut solver = builder.initial(state).build().unwrap();
            solver.advance_to(0.2).unwrap();
            solver.error(|at, t| sod([at[axis]], t)).l1
        });
        assert!(errors[1] < 5e-3 && errors[1] < errors[0] / 3.0, "{errors:?}");
    }
}
