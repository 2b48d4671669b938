//! The step fits the operator that really runs.

use crate::assert_fails;
use crate::kernels::Cell;
use approx::{assert_abs_diff_eq, assert_relative_eq};
use fastrand::Rng;
use scheme_runtime::ErrorKind::{NotFinite, TimeStep};
use scheme_runtime::{Boundary, Builder, Grid, Scheme, Side, Solver, StepLimit};
use scheme_specs::*;
use scheme_tests::noise;
use scheme_tests::schemes::Staggered;
use scheme_tests::walled::*;

type Matrix = Vec<Vec<f64>>;

/// The size of the largest eigenvalue, by Gelfand's formula for the power 2^32.
fn spectral_radius(mut matrix: Matrix) -> f64 {
    let (count, mut logarithm) = (matrix.len(), 0.0);
    for halvings in 0..=32 {
        let size = matrix.iter().flatten().fold(f64::MIN_POSITIVE, |most, entry| most.max(entry.abs()));
        logarithm += size.ln() / 2f64.powi(halvings);
        let entry =
            |i: usize, j: usize| (0..count).map(|k| matrix[i][k] / size * (matrix[k][j] / size)).sum();
        matrix = (0..count).map(|i| (0..count).map(|j| entry(i, j)).collect()).collect();
    }
    logarithm.exp()
}

/// That of the matrix of one step, which is assembled from the steps of unit vectors.
fn radius_at<'a, S: Scheme<D, Value: Cell>, const D: usize>(
    setup: &impl Fn() -> Builder<'a, 'a, S, D>,
    cells: usize,
    dt: f64,
) -> f64 {
    let fields = S::SPEC.fields.len();
    let column = |unit: usize| {
        let values =
            (0..cells).map(|cell| S::Value::new(|field| f64::from(field * cells + cell == unit))).collect();
        let mut solver = setup().initial_values(values).time_step(dt).allow_unproved().build().unwrap();
        solver.step(1).unwrap();
        (0..fields).flat_map(|field| solver.field(field).to_vec()).collect()
    };
    spectral_radius((0..fields * cells).map(column).collect())
}

/// The default step is stable. If it is not the region's, twice that step is not. Tells whether it was shortened.
fn fits<'a, S: Scheme<D, Value: Cell>, const D: usize>(
    case: u64,
    cells: usize,
    setup: impl Fn() -> Builder<'a, 'a, S, D>,
) -> bool {
    let solver = setup()
        .initial(|_| S::Value::new(|_| 1.0))
        .build()
        .unwrap_or_else(|error| panic!("case {case}: {error}"));
    let (dt, is_shortened) = (solver.time_step(), !matches!(solver.step_limit(), StepLimit::Claim(_)));
    assert!(radius_at(&setup, cells, dt) < 1.0 + 1e-6, "case {case} of `{}` grows", S::SPEC.name);
    assert!(
        !is_shortened || radius_at(&setup, cells, 1.25 * dt) > 1.001,
        "case {case} of `{}` is slow",
        S::SPEC.name
    );
    is_shortened
}

/// A constant, a jump of up to 10^4, a thin layer, rough values, or a power of `x`.
fn coefficient(rng: &mut Rng) -> impl Fn(f64) -> f64 + Copy + use<> {
    let (kind, place, seed) = (rng.u8(..6), rng.f64(), rng.u64(..1 << 40));
    let jump = 10f64.powf(8.0 * rng.f64() - 4.0);
    move |x: f64| match kind {
        1 if x < place => jump,
        2 if (x - place).abs() < 0.07 => jump,
        3 => jump.powf(noise(seed + (100.0 * x + 50.0) as u64)),
        4 => 1.0 / (x.abs() + 1e-3),
        5 => x * x + 1e-6,
        _ => 1.0,
    }
}

/// Any wall with no data that does not gain.
fn wall<const D: usize>(rng: &mut Rng, side: usize) -> Boundary<'static, D> {
    let (zero, cooling) = (|_, _| 0.0, 10f64.powf(4.0 * rng.f64() - 1.0));
    match rng.u8(..9) {
        0 => Boundary::dirichlet(zero),
        1 => Boundary::neumann(zero),
        2 => Boundary::outflow(),
        3 => Boundary::reflecting(&[]),
        4 => Boundary::ghost(zero),
        5 => Boundary::pinned(zero),
        6 => Boundary::robin(cooling, [-1.0, 1.0][side % 2], zero),
        7 => Boundary::custom(1, move |ghost| (1.0 - cooling * ghost.spacing()) * ghost.inside(0)),
        _ => Boundary::custom(2, |ghost| ghost.inside(1) / 3.0 - 2.0 * ghost.inside(0)),
    }
}

/// `CASES` sets how many of each family are tried.
#[test]
fn random_problems_have_a_stable_step_near_the_largest() {
    let (count, mut shortened) = (std::env::var("CASES").map_or(12, |cases| cases.parse().unwrap()), 0);
    for case in 0..count {
        let mut rng = Rng::with_seed(case);
        let cells = rng.usize(6..std::env::var("CELLS").map_or(14, |cells| cells.parse().unwrap()));
        let (line, [k, capacity, area]) =
            (Grid::line(0.0..1.0, cells), [(); 3].map(|()| coefficient(&mut rng)));
        let [left, right] = [0, 1].map(|side| wall(&mut rng, side));
        let (a, theta) = (f64::from(rng.bool()) * 10.0 * rng.f64(), 0.5 + rng.f64() / 2.0);
        let vessel = || {
            Solver::builder(Vessel { a, k, capacity, area }, line)
                .boundary(left.clone())
                .boundary_at(Side::Right, right.clone())
        };
        let ring = || Solver::builder(Vessel { a, k, capacity, area }, line).boundary(Boundary::periodic());
        let staged = || {
            Solver::builder(Rk2 { a, k: 1.0, theta }, line)
                .boundary(left.clone())
                .boundary_at(Side::Right, Boundary::flux(|_, _| 0.0))
        };
        let implicit = || {
            Solver::builder(ThetaMethod { alpha: 1.0, theta: theta - 0.5 }, line)
                .boundary(left.clone())
                .boundary_at(Side::Right, right.clone())
        };
        let beam = || {
            Solver::builder(Beam { k: 1.0, load: 0.0, theta: 0.0 }, line)
                .boundary(Boundary::clamped(|_, _| 0.0, |_, _| 0.0))
        };
        let string = || {
            let builder = Solver::builder(Verlet { mass: capacity, tension: k }, line)
                .boundary(Boundary::dirichlet(|_, _| [0.0; 2]));
            builder.boundary_for(Side::Right, "u", Boundary::robin(a + 1.0, 1.0, |_, _| 0.0))
        };
        let sides: [Boundary<2>; 2] = [0, 3].map(|side| wall(&mut rng, side));
        let plane = || {
            let scheme =
                Materials { k: move |x, y| k(x) * area(y), capacity: move |x, y, _| capacity((x + y) / 2.0) };
            let builder = Solver::builder(scheme, Grid::plane([0.0..1.0, 0.0..1.0], [4, 5]))
                .boundary(Boundary::outflow());
            builder.boundary_at(Side::Left, sides[0].clone()).boundary_at(Side::Top, sides[1].clone())
        };
        let found = [
            fits(case, cells, vessel),
            fits(case, cells, ring),
            fits(case, cells, implicit),
            fits(case, cells, beam),
            fits(case, cells, string),
            fits(case, 20, plane),
            a == 0.0 && fits(case, cells, staged),
        ];
        shortened += found.into_iter().filter(|&found| found).count() as u64;
    }
    println!("{shortened} steps were shortened");
    assert!((count..6 * count).contains(&shortened));
}

/// Centred differences grow at any step beside some walls. Such a run must not start.
#[test]
fn a_random_wall_that_no_step_fits_is_refused() {
    let (count, mut refused) = (std::env::var("CASES").map_or(40, |cases| cases.parse().unwrap()), 0);
    for case in 0..count {
        let mut rng = Rng::with_seed(case);
        let (cells, [left, right]) = (rng.usize(6..14), [0, 1].map(|side| wall(&mut rng, side)));
        let setup = || {
            let builder = Solver::builder(LaxWendroff { a: 1.0 }, Grid::line(0.0..1.0, cells));
            builder.boundary(left.clone()).boundary_at(Side::Right, right.clone())
        };
        match setup().initial(|_| 1.0).build() {
            Ok(solver) => assert!(radius_at(&setup, cells, solver.time_step()) < 1.0 + 1e-6, "case {case}"),
            Err(error) => refused += u64::from(error.kind() == TimeStep),
        }
    }
    assert!((1..count / 4).contains(&refused), "{refused}");
}

#[test]
fn the_comparison_notices_a_step_that_grows() {
    let setup =
        || Solver::builder(Ftcs { alpha: 1.0 }, Grid::line(0.0..8.0, 8)).boundary(Boundary::periodic());
    assert_relative_eq!(radius_at(&setup, 8, 0.6), 1.4, max_relative = 1e-8);
}

fn ball<'a>(cells: usize) -> Builder<'a, 'a, impl Scheme<Value = f64>> {
    let scheme = Vessel { a: 0.0, k: |_| 1.0, capacity: |_| 1.0, area: |x: f64| x * x };
    let builder =
        Solver::builder(scheme, Grid::line(0.0..1.0, cells)).boundary(Boundary::dirichlet(|_, _| 0.0));
    builder.boundary_at(Side::Left, Boundary::neumann(|_, _| 0.0))
}

#[test]
fn a_ball_cools_as_it_should() {
    use std::f64::consts::PI;
    let exact = |[x]: [f64; 1], t: f64| (PI * x).sin() / (PI * x) * (-PI * PI * t).exp();
    let mut solver = ball(50).initial(|at| exact(at, 0.0)).build().unwrap();
    solver.advance_to(0.1).unwrap();
    assert!(solver.error(exact).linf < 1e-3 && solver.steps() < 720);
    assert_eq!(solver.step_limit(), StepLimit::Cell([0]));
    assert_eq!(solver.step_limit().to_string(), "the coefficients in cell 0");
}

#[test]
fn a_fixed_step_is_refused_only_if_it_grows() {
    let fixed = |d: f64| ball(10).initial(|_| 1.0).time_step(0.01 * d);
    assert_eq!(fixed(0.39).build().unwrap().step_limit(), StepLimit::Given);
    assert_fails(fixed(0.45).build(), TimeStep, &["would grow from cell 0", "about 0.004"]);
    fixed(0.45).allow_unproved().build().unwrap();
    let inflow = Solver::builder(Upwind { a: 1.0 }, Grid::line(0.0..1.0, 10))
        .boundary(Boundary::dirichlet(|_, _| 1.0));
    inflow.initial(|_| 0.0).time_step(0.1).build().unwrap();
}

#[test]
fn where_no_step_helps_the_error_names_the_cell() {
    let line = Grid::line(0.0..1.0, 10);
    let vessel = |area: fn(f64) -> f64| {
        let builder = Solver::builder(Vessel { a: 0.0, k: |_| 1.0, capacity: |_| 1.0, area }, line);
        builder.boundary(Boundary::outflow()).initial(|_| 1.0).build()
    };
    assert_fails(
        vessel(|x| if (x - 0.65).abs() < 0.01 { -1.0 } else { 1.0 }),
        TimeStep,
        &["any step", "cell 6"],
    );
    assert_fails(vessel(|x| f64::from((x - 0.35).abs() > 0.01)), NotFinite, &["cell 3"]);
    // An end cell that is copied feeds the mode that changes sign at each step.
    let leapfrog =
        Solver::builder(Leapfrog { a: 1.0 }, Grid::line(0.0..1.0, 200)).initial(|_| 1.0).earlier(|_, _| 1.0);
    let leapfrog =
        leapfrog.boundary(Boundary::outflow()).boundary_at(Side::Left, Boundary::ghost(|_, _| 1.0));
    assert_fails(leapfrog.build(), TimeStep, &["any step"]);
}

#[test]
fn growth_that_the_equation_has_is_kept() {
    let builder = Solver::builder(Carried { a: |x: f64| -x }, Grid::line(-1.0..1.0, 40));
    let mut solver = builder.boundary(Boundary::outflow()).initial(|_| 1.0).build().unwrap();
    assert_relative_eq!(solver.time_step(), 0.9 * 0.05, max_relative = 1e-12);
    solver.advance_to(1.0).unwrap();
    assert!(solver.error(|_, t| t.exp()).linf < 0.07);

    let builder = Solver::builder(Ader { lambda: 1.0, alpha: 0.0, beta: 50.0 }, Grid::line(0.0..1.0, 20));
    let solver = builder.boundary(Boundary::outflow()).initial(|_| 1.0).build().unwrap();
    assert_relative_eq!(solver.time_step(), 0.9 * 0.01, max_relative = 1e-12);
}

#[test]
fn the_step_follows_a_material_that_appears_later() {
    let is_air = |x: f64, y: f64| x > 0.5 && y > 0.3;
    let k = move |x, y| if is_air(x, y) { 1e-3 } else { 1.0 };
    let capacity = move |x, y, t| if is_air(x, y) && t > 0.02 { 1e-3 } else { 1.0 };
    let builder = Solver::builder(Materials { k, capacity }, Grid::plane([0.0..1.0, 0.0..1.0], [6, 7]));
    let mut solver =
        builder.boundary(Boundary::outflow()).initial(|[x, y]| f64::from(is_air(x, y))).build().unwrap();
    assert!(matches!(solver.step_limit(), StepLimit::Claim(_)));
    solver.step(60).unwrap();
    assert_eq!(solver.step_limit(), StepLimit::Cell([3, 2]));
    assert!(solver.values().iter().all(|q| q.abs() < 1.5));
}

#[test]
fn the_step_is_in_a_region_of_every_kind_that_has_one() {
    fn limit(scheme: impl Scheme<Value = f64>) -> (f64, String) {
        let builder = Solver::builder(scheme, Grid::line(0.0..9.0, 9)).boundary(Boundary::periodic());
        let solver = builder.initial(|_| 1.0).cfl(1.0).build().unwrap();
        (solver.time_step(), solver.step_limit().to_string())
    }
    assert_eq!(limit(Cautious { k: 1.0 }), (0.25, "the claim `monotone(d in 0..=1/4)`".into()));
    // It is claimed monotone only for a speed that is not negative.
    assert_eq!(limit(FirstOrder { lambda: -1.0, alpha: 0.0, beta: 0.0 }).0, 1.0);
    let builder =
        Solver::builder(Cautious { k: 1.0 }, Grid::line(0.0..9.0, 9)).boundary(Boundary::periodic());
    builder.initial(|_| 1.0).time_step(0.5).build().unwrap();
}

#[test]
fn a_monotone_scheme_keeps_its_bounds_at_a_wall() {
    fn keeps<S: Scheme<D, Value = f64> + Copy, const D: usize>(scheme: S, grid: Grid<D>) -> StepLimit<D> {
        let limits = [[0.0, 1.0], [1.0, -1.0]].map(|[inside, wall]: [f64; 2]| {
            let builder = Solver::builder(scheme, grid).boundary(Boundary::dirichlet(move |_, _| wall));
            let mut solver = builder.initial(|_| inside).cfl(1.0).build().unwrap();
            for _ in 0..12 {
                solver.step(1).unwrap();
                let bounds = inside.min(wall) - 1e-12..=inside.max(wall) + 1e-12;
                assert!(solver.values().iter().all(|q| bounds.contains(q)), "`{}`", S::SPEC.name);
            }
            solver.step_limit()
        });
        limits[0]
    }
    let (line, plane) = (Grid::line(0.0..1.0, 100), Grid::plane([0.0..1.0, 0.0..1.0], [9, 30]));
    assert_eq!(keeps(Upwind { a: 1.0 }, line), StepLimit::Wall(Side::Left));
    assert_eq!(keeps(Upwind { a: -1.0 }, line), StepLimit::Wall(Side::Right));
    assert!(matches!(keeps(LaxFriedrichs { a: 1.0 }, line), StepLimit::Claim(_)));
    keeps(Ftcs { alpha: 1.0 }, line);
    keeps(BurgersGodunov, line);
    keeps(MusclSuperbee { a: 1.0 }, line);
    keeps(CornerTransport { a: 1.0, b: -0.4 }, plane);
    keeps(DonorCell { a: -1.0, b: 0.4 }, plane);
    keeps(Heat3d { alpha: 1.0 }, Grid::volume([0.0..1.0, 0.0..1.0, 0.0..1.0], [4, 5, 6]));
}

#[test]
fn the_times_of_output_do_not_change_a_run_that_could_resonate() {
    fn compare<S: Scheme<Value = [f64; 2]> + Copy>(scheme: S) {
        let [direct, regular, irregular] = [(1, 0.0), (160, 0.0), (300, 0.9)].map(|(frames, scatter)| {
            let builder = Solver::builder(scheme, Grid::line(0.0..1.0, 100)).boundary(Boundary::periodic());
            let mut solver =
                builder.initial(|[x]| [(1.0 - 10.0 * (x - 0.5).abs()).max(0.0), 0.0]).build().unwrap();
            for frame in 1..frames {
                let time = 4.0 * (frame as f64 + scatter * noise(frame)) / frames as f64;
                solver.advance_to(time).unwrap();
                assert_eq!(solver.time(), time);
            }
            solver.advance_to(4.0).unwrap();
            solver.values().to_vec()
        });
        assert_abs_diff_eq!(direct[..], regular[..], epsilon = 1e-12);
        assert_abs_diff_eq!(direct[..], irregular[..], epsilon = 1e-12);
    }
    compare(Verlet { mass: |_| 1.0, tension: |_| 1.0 });
    compare(Staggered { s: 1.0 });
}

#[test]
fn other_systems_go_on_from_where_they_landed() {
    let builder =
        Solver::builder(Acoustics { s: 1.0 }, Grid::line(0.0..1.0, 10)).boundary(Boundary::periodic());
    let mut solver = builder.initial(|[x]| [x, 0.0]).time_step(0.1).build().unwrap();
    solver.advance_to(0.15).and_then(|()| solver.advance_to(0.25)).unwrap();
    assert_eq!(solver.steps(), 3);
}
