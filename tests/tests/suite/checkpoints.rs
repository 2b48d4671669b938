//! A run that is stopped and resumed is the run that was not.

use crate::assert_fails;
use crate::kernels::{Cell, has_past, rough};
use scheme_runtime::{Boundary, Builder, ErrorKind, Grid, Scheme, Solver, StepLimit};
use scheme_specs::*;
use scheme_tests::forms::*;
use scheme_tests::schemes::*;
use scheme_tests::walled::*;
use scheme_tests::{bits, root};
use std::fs;
use std::path::Path;

fn wall<V: Cell, const D: usize>(at: [f64; D], time: f64) -> V {
    V::new(|field| [1.2, 0.1, 4.0, 30.0, 0.5, -2.0][field] + 0.1 * (at[0] + 3.0 * time).sin())
}

fn state<S: Scheme<D>, const D: usize>(solver: &Solver<S, D>) -> (f64, u64, Vec<Vec<u64>>) {
    (solver.time(), solver.steps(), (0..S::SPEC.fields.len()).map(|k| bits(solver.field(k))).collect())
}

/// Stops after each of some legs, of whole steps and to times between them. `setup` gives all but the start.
fn resumes<'a, S: Scheme<D, Value: Cell>, const D: usize>(setup: impl Fn() -> Builder<'a, 'a, S, D>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let with_past = |builder: Builder<'a, 'a, S, D>| match has_past::<S, D>() {
        true => builder.earlier(|at, time| S::Value::new(|field| rough(field, at, time))),
        false => builder,
    };
    let initial = |at| S::Value::new(|field| rough(field, at, 0.0));
    let mut whole = with_past(setup().initial(initial).start_time(0.3)).build().unwrap();
    let mut stopped = with_past(setup().initial(initial).start_time(0.3)).build().unwrap();
    for leg in 0..6 {
        stopped.checkpoint(&file).unwrap();
        stopped = (if leg == 0 { with_past(setup()) } else { setup() }).resume(file.path()).build().unwrap();
        assert_eq!(state(&stopped), state(&whole));
        let is_kept = has_past::<S, D>() && (leg > 0 || whole.step_limit() == StepLimit::Given);
        let steps = if is_kept { 7.0 } else { 7.4 };
        let end = whole.time() + steps * whole.time_step();
        for solver in [&mut whole, &mut stopped] {
            if leg % 3 == 2 { solver.step(leg / 3 * 4 + 1) } else { solver.advance_to(end) }.unwrap();
        }
        assert!(state(&stopped) == state(&whole), "`{}` differs after leg {leg}", S::SPEC.name);
    }
}

fn walled<'a, S: Scheme<D, Value: Cell>, const D: usize>(scheme: S, grid: Grid<D>) -> Builder<'a, 'a, S, D> {
    Solver::builder(scheme, grid).boundary(Boundary::dirichlet(wall))
}

#[test]
fn every_kind_of_scheme_goes_on_with_the_same_bits() {
    let (line, plane) = (Grid::line(0.1..2.0, 37), Grid::plane([0.0..2.0, 0.0..1.0], [11, 9]));
    resumes(|| walled(Ader { lambda: 1.0, alpha: 0.01, beta: -0.5 }, line));
    resumes(|| Solver::builder(Euler { gamma: 1.4 }, line).boundary(Boundary::ghost(wall)));
    resumes(|| walled(Rk4 { k: 0.1 }, line));
    resumes(|| walled(DuFortFrankel { alpha: 0.1 }, line).time_step(0.003));
    resumes(|| walled(AdamsBashforth { a: 1.0 }, line).time_step(0.003).allow_unproved());
    resumes(|| walled(Wave2d { s: 1.0 }, plane));
    resumes(|| walled(Yee2d { s: 1.0 }, plane));
    resumes(|| walled(Yee2d { s: 1.0 }, plane).boundary(Boundary::periodic()));
    resumes(|| walled(CarriedFaces { a: 1.0 }, line).time_step(0.003).allow_unproved());
    resumes(|| walled(CrankNicolson { alpha: 1.0 }, line).time_step(0.1));
    resumes(|| walled(PeacemanRachford { alpha: 1.0 }, plane).time_step(0.1));
    resumes(|| walled(CrankNicolson2d { alpha: 1.0 }, plane).time_step(0.1));
}

#[test]
fn so_does_one_whose_step_remembers() {
    let (line, plane) = (Grid::line(0.1..2.0, 17), Grid::plane([0.0..2.0, 0.0..1.0], [6, 5]));
    let one: fn(f64) -> f64 = |_| 1.0;
    resumes(|| walled(Verlet { mass: one, tension: one }, line).boundary(Boundary::periodic()));
    let k: fn(f64, f64) -> f64 = |x, _| if x < 1.0 { 1.0 } else { 30.0 };
    let capacity: fn(f64, f64, f64) -> f64 = |x, _, t| if x < 1.0 { 1.0 + 2.0 * (t - 0.3) } else { 30.0 };
    resumes(|| walled(Materials { k, capacity }, plane));
    let radiating = || Boundary::custom(1, |ghost| ghost.inside(0) - 0.2 * f64::powi(ghost.inside(0), 4));
    resumes(|| Solver::builder(Ftcs { alpha: 1.0 }, line).boundary(radiating()));
}

fn leapfrog<'a>(cells: usize) -> Builder<'a, 'a, Leapfrog> {
    Solver::builder(Leapfrog { a: 1.0 }, Grid::line(0.0..4.0, cells)).boundary(Boundary::periodic())
}

/// After two steps of 0.5 from the values `x`, and `x + 1` before them.
fn stored() -> std::path::PathBuf {
    root("tests/stored/leapfrog.checkpoint")
}

#[test]
fn a_checkpoint_of_format_1_opens_and_is_written_again() {
    let mut run = leapfrog(4).initial(|[x]| x).earlier(|[x], _| x + 1.0).time_step(0.5).build().unwrap();
    run.step(2).unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    run.checkpoint(&file).unwrap();
    assert_eq!(fs::read(&file).unwrap(), fs::read(stored()).unwrap());
    let mut resumed = leapfrog(4).resume(stored()).build().unwrap();
    assert_eq!((resumed.time(), resumed.steps(), resumed.time_step()), (1.0, 2, 0.5));
    run.step(3).and(resumed.step(3)).unwrap();
    assert_eq!(state(&resumed), state(&run));
}

#[test]
fn a_start_by_another_scheme_goes_on() {
    let (file, start) = (tempfile::NamedTempFile::new().unwrap(), || leapfrog(9).starter(Fromm { a: 1.0 }));
    let mut whole = start().initial(|[x]| x.sin()).build().unwrap();
    whole.checkpoint(&file).unwrap();
    assert_fails(
        leapfrog(9).resume(file.path()).build(),
        ErrorKind::File,
        &["before the run had its earlier levels"],
    );
    let mut resumed = start().resume(file.path()).build().unwrap();
    whole.advance_to(2.0).and(resumed.advance_to(2.0)).unwrap();
    assert_eq!(state(&resumed), state(&whole));
}

#[test]
fn any_cut_and_any_changed_byte_is_refused() {
    let (bytes, file) = (fs::read(stored()).unwrap(), tempfile::NamedTempFile::new().unwrap());
    let resume = |bytes: &[u8]| {
        fs::write(&file, bytes).unwrap();
        leapfrog(4).resume(file.path()).build()
    };
    for place in 0..bytes.len() {
        assert_fails(resume(&bytes[..place]), ErrorKind::File, &["cut short"]);
        let mut changed = bytes.clone();
        changed[place] ^= 1 << (place % 8);
        // A header that seems longer than the file cannot be told from one that was cut.
        assert_fails(
            resume(&changed),
            ErrorKind::File,
            &[if (16..24).contains(&place) { "it is" } else { "damaged" }],
        );
    }
    assert_fails(resume(&[&bytes[..], &[0]].concat()), ErrorKind::File, &["damaged"]);
    assert_fails(resume(b"x,q\n0.5,1\n"), ErrorKind::File, &["not a checkpoint"]);
}

#[test]
fn one_for_another_problem_is_refused() {
    assert_fails(
        leapfrog(5).resume(stored()).build(),
        ErrorKind::File,
        &["another grid", "4 cells in 0.0..4.0", "5 cells"],
    );
    let upwind = Solver::builder(Upwind { a: 1.0 }, Grid::line(0.0..4.0, 4)).boundary(Boundary::periodic());
    assert_fails(
        upwind.resume(stored()).build(),
        ErrorKind::File,
        &["another scheme", "`Leapfrog`", "`Upwind`"],
    );
    assert_fails(leapfrog(4).resume(stored()).time_step(0.25).build(), ErrorKind::Input, &["stays 0.5"]);
    assert_fails(leapfrog(4).resume(stored()).start_time(1.0).build(), ErrorKind::Input, &["start_time"]);
    assert_fails(
        leapfrog(4).initial_file(stored()).starter(Fromm { a: 1.0 }).build(),
        ErrorKind::File,
        &["`.resume"],
    );
    let faster = Solver::builder(Leapfrog { a: 3.0 }, Grid::line(0.0..4.0, 4)).boundary(Boundary::periodic());
    assert_fails(faster.resume(stored()).build(), ErrorKind::TimeStep, &["`c` = 1.5"]);
}

#[test]
fn a_failed_run_keeps_its_last_checkpoint() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let builder = walled(Ftcs { alpha: 1e9 }, Grid::line(0.0..1.0, 9)).initial(|[x]| x);
    let mut solver = builder.time_step(1.0).allow_unproved().build().unwrap();
    solver.checkpoint(&file).unwrap();
    let good = fs::read(&file).unwrap();
    assert!(solver.step(100).is_err());
    assert_fails(solver.checkpoint(&file), ErrorKind::NotFinite, &["not finite"]);
    assert_eq!(fs::read(&file).unwrap(), good);
}

/// The test starts itself as the writer, and kills that while a draft is there.
#[test]
fn a_writer_that_is_killed_leaves_the_last_one_whole() {
    const WRITER: &str = "CHECKPOINT_WRITER";
    let builder =
        || Solver::builder(Upwind { a: 1.0 }, Grid::line(0.0..1.0, 1 << 17)).boundary(Boundary::periodic());
    if let Some(folder) = std::env::var_os(WRITER) {
        let solver = builder().initial(|_| 7.0).build().unwrap();
        return (0..1000).for_each(|_| solver.checkpoint(Path::new(&folder).join("run")).unwrap());
    }
    let folder = tempfile::tempdir().unwrap();
    let mut command = std::process::Command::new(std::env::current_exe().unwrap());
    command.arg("a_writer_that_is_killed").env(WRITER, folder.path()).stdout(std::process::Stdio::null());
    let mut writer = command.spawn().unwrap();
    while fs::read_dir(folder.path()).unwrap().count() < 2 && writer.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    writer.kill().and_then(|()| writer.wait()).unwrap();
    let resumed = builder().resume(folder.path().join("run")).build().unwrap();
    assert!(resumed.values().iter().all(|&value| value == 7.0));
}
