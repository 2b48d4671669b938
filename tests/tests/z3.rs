//! z3 and cvc5 replay the exported claims, as they are. These tests need both installed:
//! `cargo test --test z3 -- --ignored --nocapture`.

use scheme_audit::{Export, export};
use scheme_compiler::Checked;
use scheme_compiler::model::{Model, Op, Update};
use scheme_compiler::prove::{Status, Verdict};
use scheme_tests::generator::block;
use scheme_tests::{check, checked_files};
use std::collections::BTreeMap;
use std::io::{Seek, Write};
use std::process::Command;

/// The seconds for a problem that a solver must decide. It takes about one.
const PATIENCE: u32 = 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Solver {
    Z3,
    Cvc5,
}

/// How long a solver may take.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Demand {
    /// It must decide the problem.
    Answer,
    /// It must read the problem, and may give up soon.
    Attempt,
}

impl Solver {
    fn command(self, demand: Demand) -> Command {
        let (program, arguments) = match (self, demand) {
            (Solver::Z3, Demand::Answer) => ("z3", format!("-in -T:{PATIENCE}")),
            (Solver::Z3, Demand::Attempt) => ("z3", "-in -T:1".into()),
            (Solver::Cvc5, Demand::Answer) => ("cvc5", format!("--strict-parsing --tlimit={PATIENCE}000")),
            // It does not count its work while it multiplies out, so it has a limit on time too.
            (Solver::Cvc5, Demand::Attempt) => {
                ("cvc5", "--strict-parsing --rlimit-per=30000 --tlimit=1000".into())
            }
        };
        let mut command = Command::new(program);
        command.args(arguments.split(' '));
        command
    }

    /// Whether the claim holds, if the solver decides it. Any other output, such as an error, is a failure.
    fn holds(self, problem: &str, demand: Demand) -> Option<bool> {
        // A solver that stops early would break a pipe.
        let mut input = tempfile::tempfile().unwrap();
        input.write_all(problem.as_bytes()).unwrap();
        input.rewind().unwrap();
        let output = self.command(demand).stdin(input).output();
        let output = output.unwrap_or_else(|error| panic!("{self:?} must be installed: {error}"));
        match String::from_utf8([output.stdout, output.stderr].concat()).unwrap().trim() {
            "unsat" => Some(true),
            "sat" => Some(false),
            "unknown" | "timeout" | "cvc5 interrupted by timeout." => None,
            other => panic!("{self:?} says {other} to\n{problem}"),
        }
    }

    /// Debian's cvc5 has no complete method for polynomials, so only a hint makes sure of its answer.
    fn demand(self, models: &[&Model], problem: &str) -> Demand {
        let is_in_reach = match self {
            Solver::Z3 => models.iter().all(|model| is_basic(model)),
            Solver::Cvc5 => problem.contains("; Hints.") || problem.contains("; A hint"),
        };
        if is_in_reach { Demand::Answer } else { Demand::Attempt }
    }
}

/// Whether a scheme is explicit, linear and algebraic, with two levels, one dimension and no coordinate.
fn is_basic(model: &Model) -> bool {
    let is_algebraic =
        model.residual.items.iter().all(|item| !item.op.is_transcendental() && item.op != Op::Pi);
    model.dimensions == 1
        && model.levels == 1
        && matches!(model.update, Update::Explicit(..))
        && model.residual.is_linear_in_fields()
        && is_algebraic
        && !model.has_coordinates()
}

/// What one solver made of the claims.
#[derive(Debug, Default)]
struct Tally {
    holding: usize,
    failing: usize,
    unknown: usize,
    /// Those that it decided and the provers did not.
    beyond_the_provers: usize,
    not_exported: usize,
}

impl Tally {
    /// Counts an answer, unless it contradicts the verdict.
    fn agrees(&mut self, verdict: &Verdict, holds: Option<bool>) -> bool {
        match (verdict.status, holds) {
            (_, None) => self.unknown += 1,
            (Status::Undecided, _) => self.beyond_the_provers += 1,
            (Status::Refuted, Some(false)) => self.failing += 1,
            (Status::Proved | Status::Assumed, Some(true)) => self.holding += 1,
            _ => return false,
        }
        true
    }
}

/// Each solver must read each problem, and agree with the verdict and with the other solver. With `Demand::Answer` it
/// must also decide those that are within its reach.
fn replay(title: &str, blocks: impl IntoIterator<Item = Checked>, demand: Demand) -> BTreeMap<Solver, Tally> {
    let mut tallies = BTreeMap::from([Solver::Z3, Solver::Cvc5].map(|solver| (solver, Tally::default())));
    for checked in blocks {
        for (models, verdict, export) in export(&checked) {
            let claim = format!("{}: {verdict}", models[0].name);
            let problem = match export {
                Export::Problem(problem) => problem,
                Export::OtherKind(_) => continue,
                Export::Refused(reason) => {
                    let has_stencil_number = models[0].numbers.iter().any(|number| number.reads_stencil());
                    let is_needed = demand == Demand::Answer
                        && !has_stencil_number
                        && models.iter().all(|model| is_basic(model));
                    assert!(!is_needed, "{claim}is not exported: {reason}");
                    tallies.values_mut().for_each(|tally| tally.not_exported += 1);
                    continue;
                }
            };
            let mut answers = Vec::new();
            for (solver, tally) in &mut tallies {
                let demand = if demand == Demand::Answer { solver.demand(&models, &problem) } else { demand };
                let holds = solver.holds(&problem, demand);
                assert!(holds.is_some() || demand == Demand::Attempt, "{solver:?} does not decide {claim}");
                assert!(tally.agrees(verdict, holds), "{solver:?} disagrees with {claim}{problem}");
                answers.extend(holds);
            }
            assert_eq!(answers.first(), answers.last(), "the solvers disagree on {claim}{problem}");
        }
    }
    for (solver, tally) in &tallies {
        println!("{title}, {solver:?}: {tally:?}");
    }
    tallies
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn the_catalogue() {
    let tallies = replay("the catalogue", checked_files(&["specs/src"]), Demand::Answer);
    assert!(tallies.values().all(|tally| tally.holding > 0 && tally.failing == 0));
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn false_claims() {
    let blocks = checked_files(&["tests/cases", "scheme-runtime/tests/compile_fail/false_claims.rs"]);
    let tallies = replay("cases and false claims", blocks, Demand::Answer);
    assert!(tallies.values().all(|tally| tally.holding > 0 && tally.failing > 0));
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn the_further_methods() {
    let tallies = replay("the further methods", checked_files(&["tests/methods"]), Demand::Attempt);
    assert!(tallies[&Solver::Z3].holding > 0 && tallies[&Solver::Z3].failing > 0);
}

/// A hint must not hide a counterexample that is close to a region's edge.
#[test]
#[ignore = "needs z3 and cvc5"]
fn the_papers_scheme_beyond_its_regions() {
    let text = std::fs::read_to_string(scheme_tests::root("specs/src/paper/ader.rs")).unwrap();
    let wider = text.replace("c in -1..=1", "c in -1..=101/100");
    let blocks = scheme_tests::blocks(&wider).into_iter().map(scheme_compiler::check);
    assert!(replay("wider regions", blocks, Demand::Answer).values().all(|tally| tally.failing > 10));
}

/// Each name is a command, a binder, a sort or a function of the standard or of a solver, or is not in ASCII.
#[test]
#[ignore = "needs z3 and cvc5"]
fn names_that_mean_something_to_a_solver() {
    let names = "reset push assert exit echo par exists lambda NUMERAL Real Int exp abs div ite not and distinct select \
        simplify include is update tuple char e pi euler _x s w0 margin λ Δ é 速度";
    let upwind = |name: &str| {
        check(&format!(
            "scheme S {{ field q; param {name}; pde d_t(q) + {name} * d_x(q) = 0; number c = {name} * dt / dx;
                step q[n+1, i] = q[i] - c * (q[i] - q[i-1]); prove monotone(c in 0..=2); }}
            scheme T {{ field {name}; pde d_t({name}) = 0; step {name}[n+1, i] = {name}[i]^2 / 2;
                prove stable({name} in 0..=2); }}"
        ))
    };
    let count = names.split_whitespace().count();
    let tallies = replay("awkward names", names.split_whitespace().map(upwind), Demand::Answer);
    assert!(tallies.values().all(|tally| tally.failing == 2 * count));
}

/// With `k` frozen this step changes nothing, and a problem would be `unsat` though the claim is false.
#[test]
fn a_difference_that_freezing_loses_is_not_exported() {
    let checked = check(
        "scheme Drift { field q; param k(x); pde d_t(q) + d_x(k) * d_x(q) = 0;
            let u[i] = (k[i+1/2] - k[i-1/2]) * dt / dx^2; number c = u;
            step q[n+1, i] = q[i] - u[i] * (q[i] - q[i-1]); prove stable(c in 0..=100); }",
    );
    assert!(matches!(export(&checked)[..], [(_, _, Export::Refused(_))]));
}

#[test]
#[ignore = "needs z3 and cvc5"]
fn random_schemes() {
    let count = std::env::var("BLOCKS").map_or(40, |count| count.parse().unwrap());
    let tallies = replay("random schemes", (0..count).map(|seed| check(&block(seed))), Demand::Attempt);
    assert!(tallies.values().all(|tally| tally.holding > 0 && tally.failing > 0));
}
