//! The order in which methods are tried on a claim, each under a work limit of its own.
//!
//! The direct conditions come first. They are quick, and their verdicts carry no note on the method.

use super::counterexample::Property as Sufficient;
use super::part::in_any_order;
use super::stable::stable;
use super::{
    Effort, Finding, conservative, harten, methods, monotone, order, positive, sufficient, ties, within,
};
use crate::analysis::Expansion;
use crate::limits::{CLAIM_WORK, METHOD_WORK};
use crate::model::{Attempt, Model, Property, Range, stuck};
use scheme_algebra::Constraint;

/// Looks for a counterexample to a claim that is assumed.
pub fn sample(model: &Model, property: &Property) -> Attempt<Finding> {
    within(CLAIM_WORK / 4, || direct(model, property, Effort::Sample))
}

pub fn decide(model: &Model, property: &Property) -> Attempt<Finding> {
    let found = prove(model, property).or_else(|reason| match as_sufficient(property) {
        Some((ranges, property)) => {
            within(CLAIM_WORK / 2, || sufficient::refute(model, ranges, property)).or(Err(reason))
        }
        None => Err(reason),
    })?;
    if let (Finding::Holds(_), Some(ranges)) = (&found, property.ranges())
        && let Ok(Some(sign)) = within(CLAIM_WORK / 10, || ties::unreached_sign(model, ranges))
    {
        let untied = ranges.iter().map(|range| Range { untied: true, ..range.clone() }).collect();
        if !matches!(prove(model, &property.with_ranges(untied)), Ok(Finding::Holds(_))) {
            return stuck(format!(
                "no setting in the region has `{sign}`, since its numbers take their signs from one parameter; \
                 the claim holds without that part of the range, and may fail in it"
            ));
        }
    }
    Ok(found)
}

/// All but the long search for a counterexample.
pub fn prove(model: &Model, property: &Property) -> Attempt<Finding> {
    let first = || within(CLAIM_WORK, || direct(model, property, Effort::Prove));
    let second = || within(METHOD_WORK, || further(model, property));
    match property {
        Property::Conservative(_) => first(),
        // Cells cover more than a curved region, so the direct conditions would spend their work in vain.
        Property::Stable(ranges, _) if ranges.iter().flat_map(|range| &range.conditions).any(is_curved) => {
            second().or_else(|_| first())
        }
        Property::Stable(..) | Property::Order(..) => first().or_else(|reason| second().or(Err(reason))),
        _ => first().or_else(|_| second()),
    }
}

fn is_curved(condition: &Constraint) -> bool {
    condition.poly.vars().into_iter().all(|var| condition.poly.derivative(var).as_constant().is_none())
}

pub fn direct(model: &Model, property: &Property, effort: Effort) -> Attempt<Finding> {
    match property {
        Property::Order(accuracy, pins, ranges) => {
            order::order(model, *accuracy, pins, ranges, Expansion::Unrolled)
        }
        Property::Stable(ranges, bound) => stable(model, ranges, bound.as_ref(), effort),
        Property::Monotone(ranges) => {
            in_any_order(model, ranges, |ranges| monotone::monotone(model, ranges, effort))
        }
        Property::Tvd(ranges) => in_any_order(model, ranges, |ranges| harten::tvd(model, ranges, effort)),
        Property::Positive(ranges, kept) => {
            in_any_order(model, ranges, |ranges| positive::positive(model, ranges, kept, effort))
        }
        Property::Conservative(sums) => conservative::conservative(model, sums),
    }
}

pub fn further(model: &Model, property: &Property) -> Attempt<Finding> {
    match (property, as_sufficient(property)) {
        (Property::Order(accuracy, pins, ranges), _) => {
            order::order(model, *accuracy, pins, ranges, Expansion::Folded)
        }
        (Property::Stable(ranges, bound), _) => stable(model, ranges, bound.as_ref(), Effort::Further),
        (_, Some((ranges, property))) => methods::prove(model, ranges, property),
        _ => stuck("there is no further method"),
    }
}

fn as_sufficient(property: &Property) -> Option<(&[Range], Sufficient<'_>)> {
    match property {
        Property::Monotone(ranges) => Some((ranges, Sufficient::Monotone)),
        Property::Tvd(ranges) => Some((ranges, Sufficient::Tvd)),
        Property::Positive(ranges, kept) => Some((ranges, Sufficient::Positive(kept))),
        _ => None,
    }
}
