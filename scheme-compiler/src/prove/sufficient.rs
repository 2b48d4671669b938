//! What `monotone`, `tvd` and `positive` share. Their provers show conditions that are sufficient and not necessary,
//! so where one fails a counterexample is looked for.

use super::counterexample::{Property, Search, counterexample, distant_counterexample};
use super::ledger::{Ledger, Scope};
use super::part::{Data, Part, definitions};
use super::plan::Share;
use super::{Finding, Mistake};
use crate::analysis::{Case, cases, each_case};

use crate::model::{Attempt, Goal, Model, Range, Stuck, Symbol};

use scheme_algebra::Constraint;

/// Why the conditions were not shown.
pub enum Unshown {
    Doubt(Stuck),
    Mistake(Mistake),
}

pub type Shown<T = ()> = Result<T, Unshown>;

impl From<Stuck> for Unshown {
    fn from(reason: Stuck) -> Unshown {
        Unshown::Doubt(reason)
    }
}

impl From<Mistake> for Unshown {
    fn from(mistake: Mistake) -> Unshown {
        Unshown::Mistake(mistake)
    }
}

pub fn require(shown: bool) -> Shown {
    if shown { Ok(()) } else { Err(Stuck::Unshown(Goal::SufficientConditions).into()) }
}

/// Asks `show` for a proof of each case. It is given the parts of the region that one cell can be in.
pub fn decide(
    model: &Model,
    ranges: &[Range],
    property: Property,
    search: Search,
    ledger: &Ledger,
    show: impl Fn(&Case, &[Part]) -> Shown,
) -> Attempt<Finding> {
    let (mut doubt, mut empty) = (None, true);
    for case in cases(model)? {
        let parts = parts(model, ranges, &case.constraints, Roots::Solved)?;
        if parts.is_empty() {
            continue;
        }
        empty = false;
        match Share::Case.attempt(|| Ok(show(&case, &parts))) {
            Ok(Ok(())) => continue,
            Ok(Err(Unshown::Mistake(mistake))) => return Ok(Finding::Malformed(mistake)),
            Ok(Err(Unshown::Doubt(reason))) | Err(reason) => doubt = Some(reason),
        }
        if let Some(evidence) = counterexample(&case, &parts, property, search, ledger) {
            return Ok(Finding::Fails(evidence));
        }
    }
    if let Some(reason) = doubt {
        return Err(reason);
    }
    if empty {
        return Ok(Finding::Empty);
    }
    leave_out(model, ranges, ledger);
    Ok(Finding::Holds(ledger.proof()?))
}

/// Looks further for a counterexample.
pub fn refute(model: &Model, ranges: &[Range], property: Property, ledger: &Ledger) -> Attempt<Finding> {
    let mut all = Vec::new();
    // The cases only guide the search to the zeros of the step's tests, so it goes on if they are too many.
    let own_cases = Share::Samples
        .run(|| cases(model).ok())
        .map(|cases| cases.into_iter().map(|case| case.constraints).collect());
    for case in own_cases.unwrap_or_else(|| vec![Vec::new()]) {
        all.extend(parts(model, ranges, &case, Roots::Solved)?);
        if model.symbols.has_atoms() {
            all.extend(parts(model, ranges, &case, Roots::Kept)?);
        }
    }
    distant_counterexample(&all, property, ledger).map(Finding::Fails).ok_or(Stuck::NothingSampled)
}

/// What a chart does with a square root in a number.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Roots {
    Solved,
    /// It stays a variable, so that each point has rational data.
    Kept,
}

fn parts<'a>(
    model: &'a Model,
    ranges: &'a [Range],
    case: &[Constraint],
    roots: Roots,
) -> Attempt<Vec<Part<'a>>> {
    let (symbols, mut parts) = (&model.symbols, Vec::new());
    for (constraints, definitions) in
        each_case(symbols, case, |split| definitions(model, split, ranges, Data::OneCell))?
    {
        let vars = definitions.iter().flat_map(|definition| definition.value.vars());
        let atoms = vars.filter(|&var| roots == Roots::Kept && symbols.as_atom(var).is_some());
        let kept = Vec::from_iter(atoms.map(|atom| symbols.var(Symbol::Root(atom))));
        parts.extend(Part::cover_keeping(model, ranges, &constraints, &definitions, &[], &kept));
    }
    Ok(parts)
}

pub fn leave_out(model: &Model, ranges: &[Range], ledger: &Ledger) {
    if ranges.iter().filter_map(|range| range.number).any(|k| !model.numbers[k].is_uniform()) {
        ledger.leave_out(Scope::EveryCell);
    }
}
