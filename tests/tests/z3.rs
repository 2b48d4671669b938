//! z3 replays the exported claims. These need it installed: `cargo test --test z3 -- --ignored --nocapture`.

use scheme_audit::{Export, export};
use scheme_compiler::Checked;
use scheme_compiler::model::{Model, Op, Update};
use scheme_compiler::prove::Status;
use scheme_tests::generator::block;
use scheme_tests::{check, checked_files};
use std::io::Write;
use std::process::{Command, Stdio};

/// Whether the claim holds, if z3 decides it in so many seconds.
fn holds(problem: &str, seconds: u32) -> Option<bool> {
    let mut command = Command::new("z3");
    command.args(["-in", &format!("-T:{seconds}")]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut z3 = command.spawn().expect("z3 is installed");
    z3.stdin.take().unwrap().write_all(problem.as_bytes()).unwrap();
    match String::from_utf8(z3.wait_with_output().unwrap().stdout).unwrap().trim() {
        "unsat" => Some(true),
        "sat" => Some(false),
        "unknown" | "timeout" => None,
        other => panic!("z3 says {other} to\n{problem}"),
    }
}

fn is_basic(model: &Model) -> bool {
    let is_linear =
        model.residual.is_linear_in_fields() && model.residual.items.iter().all(|item| item.op != Op::Exp);
    model.dimensions == 1 && model.levels == 1 && matches!(model.update, Update::Explicit(..)) && is_linear
}

#[derive(Debug, Default)]
struct Tally {
    holding: usize,
    failing: usize,
    /// By z3, and then by the provers.
    undecided: [usize; 2],
    not_exported: usize,
}

/// z3 must agree with each verdict. With `patience` it must decide each explicit, linear, two-level 1-D claim.
fn replay(blocks: impl IntoIterator<Item = Checked>, patience: Option<u32>) -> Tally {
    let mut tally = Tally::default();
    for checked in blocks {
        for (models, verdict, export) in export(&checked) {
            let patience = patience.filter(|_| models.iter().all(|model| is_basic(model)));
            let problem = match export {
                Export::Problem(problem) => problem,
                Export::OtherKind(_) => continue,
                Export::Refused(reason) => {
                    assert!(patience.is_none(), "{verdict}is not exported: {reason}");
                    tally.not_exported += 1;
                    continue;
                }
            };
            let Some(holds) = holds(&problem, patience.unwrap_or(1)) else {
                assert!(patience.is_none(), "z3 does not decide {}: {verdict}", models[0].name);
                tally.undecided[0] += 1;
                continue;
            };
            match verdict.status {
                Status::Undecided => tally.undecided[1] += 1,
                Status::Refuted if !holds => tally.failing += 1,
                Status::Proved | Status::Assumed if holds => tally.holding += 1,
                _ => panic!("z3 disagrees with {}: {verdict}{problem}", models[0].name),
            }
        }
    }
    tally
}

#[test]
#[ignore = "needs z3"]
fn the_catalogue() {
    let tally = replay(checked_files(&["specs/src"]), Some(60));
    println!("the catalogue: {tally:?}");
    assert!(tally.holding > 0 && tally.failing == 0);
}

#[test]
#[ignore = "needs z3"]
fn false_claims() {
    let tally = replay(
        checked_files(&["tests/cases", "scheme-runtime/tests/compile_fail/false_claims.rs"]),
        Some(60),
    );
    println!("cases and false claims: {tally:?}");
    assert!(tally.holding > 0 && tally.failing > 0);
}

#[test]
#[ignore = "needs z3"]
fn the_further_methods() {
    let tally = replay(checked_files(&["tests/methods"]), None);
    println!("the further methods: {tally:?}");
    assert!(tally.holding > 0 && tally.failing > 0);
}

/// A hint must not hide a counterexample that is close to a region's edge.
#[test]
#[ignore = "needs z3"]
fn the_papers_scheme_beyond_its_regions() {
    let text = std::fs::read_to_string(scheme_tests::root("specs/src/paper/ader.rs")).unwrap();
    let wider = text.replace("c in -1..=1", "c in -1..=101/100");
    let tally = replay(scheme_tests::blocks(&wider).into_iter().map(scheme_compiler::check), Some(60));
    assert!(tally.failing > 10, "{tally:?}");
}

#[test]
#[ignore = "needs z3"]
fn random_schemes() {
    let count = std::env::var("BLOCKS").map_or(40, |count| count.parse().unwrap());
    let tally = replay((0..count).map(|seed| check(&block(seed))), None);
    println!("random schemes: {tally:?}");
    assert!(tally.holding > 0 && tally.failing > 0);
}
