//! What `monotone`, `tvd` and `positive` share. Their provers show conditions that are sufficient and not necessary,
//! so where one fails a counterexample is looked for.

use super::counterexample::{Property, counterexample, distant_counterexample};
use super::part::{Data, Part, definitions};
use super::{Effort, Finding, Mistake, Proof, within};
use crate::analysis::{Case, cases, each_case};
use crate::limits;
use crate::model::{Attempt, Model, Range, Stuck, Symbol, stuck};

/// Why the conditions were not shown.
pub enum Unshown {
    Doubt(Stuck),
    Mistake(Mistake),
}

pub type Shown<T = ()> = Result<T, Unshown>;

impl Unshown {
    pub fn because(reason: &str) -> Unshown {
        Unshown::Doubt(Stuck::Because(reason.into()))
    }
}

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
    if shown {
        Ok(())
    } else {
        Err(Unshown::because("no sample fails, but the sufficient conditions could not be shown"))
    }
}

/// Asks `show` for a proof of each case. It is given the parts of the region that one cell can be in.
pub fn decide(
    model: &Model,
    ranges: &[Range],
    property: Property,
    effort: Effort,
    show: impl Fn(&Case, &[Part]) -> Shown,
) -> Attempt<Finding> {
    let (mut doubt, mut empty) = (None, true);
    for case in cases(model)? {
        let parts = parts(model, ranges, &case, Roots::Solved)?;
        if parts.is_empty() {
            continue;
        }
        empty = false;
        match within(limits::CLAIM_WORK / 2, || Ok(show(&case, &parts))) {
            Ok(Ok(())) => continue,
            Ok(Err(Unshown::Mistake(mistake))) => return Ok(Finding::Malformed(mistake)),
            Ok(Err(Unshown::Doubt(reason))) | Err(reason) => doubt = Some(reason),
        }
        if let Some(evidence) = counterexample(&case, &parts, property, effort) {
            return Ok(Finding::Fails(evidence));
        }
    }
    if let Some(reason) = doubt {
        return Err(reason);
    }
    if empty {
        return Ok(Finding::Empty);
    }
    Ok(Finding::Holds(Proof::within(scope(model, ranges))))
}

/// Looks further for a counterexample.
pub fn refute(model: &Model, ranges: &[Range], property: Property) -> Attempt<Finding> {
    let mut all = Vec::new();
    for case in cases(model)? {
        all.extend(parts(model, ranges, &case, Roots::Solved)?);
        if model.symbols.has_atoms() {
            all.extend(parts(model, ranges, &case, Roots::Kept)?);
        }
    }
    distant_counterexample(&all, property)
        .map_or_else(|| stuck("no sample fails"), |evidence| Ok(Finding::Fails(evidence)))
}

/// What a chart does with a square root in a number.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Roots {
    Solved,
    /// It stays a variable, so that each point has rational data.
    Kept,
}

fn parts<'a>(model: &'a Model, ranges: &'a [Range], case: &Case, roots: Roots) -> Attempt<Vec<Part<'a>>> {
    let (symbols, mut parts) = (&model.symbols, Vec::new());
    for (constraints, definitions) in
        each_case(symbols, &case.constraints, |split| definitions(model, split, ranges, Data::OneCell))?
    {
        let vars = definitions.iter().flat_map(|definition| definition.value.vars());
        let atoms = vars.filter(|&var| roots == Roots::Kept && symbols.as_atom(var).is_some());
        let kept = Vec::from_iter(atoms.map(|atom| symbols.var(Symbol::Root(atom))));
        parts.extend(Part::cover_keeping(model, ranges, &constraints, &definitions, &[], &kept));
    }
    Ok(parts)
}

pub fn scope(model: &Model, ranges: &[Range]) -> Vec<String> {
    let varies = ranges.iter().filter_map(|range| range.number).any(|k| !model.numbers[k].is_uniform());
    Vec::from_iter(varies.then(|| "every cell's numbers in the region".into()))
}
