//! The order in which methods are tried on a claim, each under a work limit of its own.
//!
//! The direct conditions come first. They are quick, and their verdicts carry no note on the method.

use super::counterexample::Property as Sufficient;
use super::part::in_any_order;
use super::stable::{Effort, stable};
use super::{Finding, Mode, conservative, harten, methods, monotone, order, positive, sufficient, within};
use crate::limits::{CLAIM_WORK, METHOD_WORK};
use crate::model::{Attempt, Model, Property};

pub fn decide(model: &Model, property: &Property, mode: Mode) -> Attempt<Finding> {
    if mode == Mode::Assume {
        return within(CLAIM_WORK / 4, || direct(model, property, Effort::Sample));
    }
    let first = || within(CLAIM_WORK, || direct(model, property, Effort::Prove));
    let second = || within(METHOD_WORK, || further(model, property));
    match property {
        // Cells cover more than a curved region, so the direct conditions would spend their work in vain.
        Property::Stable(ranges, _) if ranges.iter().flat_map(|range| &range.conditions).any(is_curved) => {
            second().or_else(|_| first())
        }
        _ => first().or_else(|reason| {
            second().or_else(|_| within(CLAIM_WORK, || refute(model, property))).or(Err(reason))
        }),
    }
}

fn is_curved(condition: &scheme_algebra::Constraint) -> bool {
    condition.poly.vars().into_iter().all(|var| condition.poly.derivative(var).as_constant().is_none())
}

pub fn direct(model: &Model, property: &Property, effort: Effort) -> Attempt<Finding> {
    match property {
        Property::Order(accuracy, pins, ranges) => order::order(model, *accuracy, pins, ranges),
        Property::Stable(ranges, bound) => stable(model, ranges, bound.as_ref(), effort),
        Property::Monotone(ranges) => in_any_order(model, ranges, |ranges| monotone::monotone(model, ranges)),
        Property::Tvd(ranges) => in_any_order(model, ranges, |ranges| harten::tvd(model, ranges)),
        Property::Positive(ranges, kept) => {
            in_any_order(model, ranges, |ranges| positive::positive(model, ranges, kept))
        }
        Property::Conservative(sums) => conservative::conservative(model, sums),
    }
}

fn as_sufficient(property: &Property) -> Option<(&[crate::model::Range], Sufficient<'_>)> {
    match property {
        Property::Monotone(ranges) => Some((ranges, Sufficient::Monotone)),
        Property::Tvd(ranges) => Some((ranges, Sufficient::Tvd)),
        Property::Positive(ranges, kept) => Some((ranges, Sufficient::Positive(kept))),
        _ => None,
    }
}

fn further(model: &Model, property: &Property) -> Attempt<Finding> {
    match (property, as_sufficient(property)) {
        (Property::Stable(ranges, bound), _) => stable(model, ranges, bound.as_ref(), Effort::Further),
        (_, Some((ranges, property))) => methods::prove(model, ranges, property),
        _ => crate::model::stuck("no method applies"),
    }
}

fn refute(model: &Model, property: &Property) -> Attempt<Finding> {
    match as_sufficient(property) {
        Some((ranges, property)) => sufficient::refute(model, ranges, property),
        None => crate::model::stuck("no method applies"),
    }
}
