//! What `monotone`, `tvd` and `positive` share. Their provers show conditions that are sufficient and not necessary,
//! so where one fails a counterexample is looked for.

use super::counterexample::{Property, counterexample};
use super::part::{Data, Part, definitions};
use super::{Finding, Mistake, Proof, within};
use crate::analysis::{Case, cases, each_case};
use crate::limits;
use crate::model::{Attempt, Model, Range, Stuck};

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
    show: impl Fn(&Case, &[Part]) -> Shown,
) -> Attempt<Finding> {
    let (mut doubt, mut empty) = (None, true);
    for case in cases(model)? {
        let forms = each_case(&model.symbols, &case.constraints, |split| {
            definitions(model, split, ranges, Data::OneCell)
        })?;
        let parts: Vec<Part> = forms
            .iter()
            .flat_map(|(constraints, definitions)| Part::cover(model, ranges, constraints, definitions, &[]))
            .collect();
        if parts.is_empty() {
            continue;
        }
        empty = false;
        match within(limits::CLAIM_WORK / 2, || Ok(show(&case, &parts))) {
            Ok(Ok(())) => continue,
            Ok(Err(Unshown::Mistake(mistake))) => return Ok(Finding::Malformed(mistake)),
            Ok(Err(Unshown::Doubt(reason))) | Err(reason) => doubt = Some(reason),
        }
        if let Some(evidence) = counterexample(&case, &parts, property) {
            return Ok(Finding::Fails(evidence));
        }
    }
    if let Some(reason) = doubt {
        return Err(reason);
    }
    if empty {
        return Ok(Finding::Empty);
    }
    let mut scope = Vec::new();
    if ranges.iter().filter_map(|range| range.number).any(|k| !model.numbers[k].is_uniform()) {
        scope.push("every cell's numbers in the region".into());
    }
    Ok(Finding::Holds(Proof::within(scope)))
}
