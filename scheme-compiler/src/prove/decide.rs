//! Runs a claim's table of methods, each with its own work and its own ledger.

use super::counterexample::{Property as Sufficient, Search, periodic_sum_changes};
use super::ledger::Ledger;
use super::plan::{Method, Role, Row, Share, Table, When, plan, take_passed_limit};
use super::stable::{self, Approach};
use super::{Finding, conservative, harten, inhabited, methods, monotone, order, positive, sufficient, ties};
use crate::analysis::Expansion;
use crate::model::{Accuracy, Attempt, Limit, Model, Op, Property, Range, Stuck, Unmet, within};
use scheme_algebra::Constraint;
use std::cell::Cell;
use std::collections::BTreeSet;

/// Why a claim is undecided.
#[derive(Clone, Debug)]
pub struct Doubt {
    pub reason: Stuck,
    /// A limit that cut some method short, unless that is the reason.
    pub limit: Option<Limit>,
    /// Whether the claim was tried at any setting.
    pub is_sampled: bool,
}

pub type Decision = Result<Finding, Doubt>;

impl From<Stuck> for Doubt {
    fn from(reason: Stuck) -> Doubt {
        Doubt { reason, limit: None, is_sampled: false }
    }
}

impl std::fmt::Display for Doubt {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.reason {
            Stuck::Unshown(goal) if self.is_sampled => write!(f, "{}, but {goal}", goal.on_samples()),
            Stuck::Unshown(goal) => write!(f, "no setting could be sampled, and {goal}"),
            _ => self.reason.fmt(f),
        }
    }
}

/// Makes one attempt with a new ledger.
pub type Attempts<'a> = &'a dyn Fn(&dyn Fn(&Ledger) -> Attempt<Finding>) -> Attempt<Finding>;

/// Tries the rows in turn.
pub fn run_table<'t>(
    rows: impl Iterator<Item = &'t Row>,
    run: impl Fn(Method, Attempts) -> Attempt<Finding>,
) -> Decision {
    let mut doubt = Doubt::from(Stuck::NothingSampled);
    let is_sampled = Cell::new(false);
    let attempts = |job: &dyn Fn(&Ledger) -> Attempt<Finding>| job(&Ledger::new(&is_sampled));
    for row in rows {
        take_passed_limit();
        match (within(row.steps, || run(row.method, &attempts)), row.role) {
            (Ok(finding), Role::Main | Role::Other) => return Ok(finding),
            (Ok(finding @ Finding::Holds(_)), Role::Proves) => return Ok(finding),
            (Ok(finding @ Finding::Fails(_)), Role::Refutes) => return Ok(finding),
            (Err(reason), Role::Main) => doubt.reason = reason,
            (Err(Stuck::Passes(limit)), Role::Other | Role::Proves) => doubt.limit = Some(limit),
            _ => {}
        }
        doubt.limit = doubt.limit.or(take_passed_limit());
    }
    if matches!(doubt.reason, Stuck::Passes(_)) {
        doubt.limit = None;
    }
    Err(Doubt { is_sampled: is_sampled.get(), ..doubt })
}

/// Tries one of a claim's tables.
pub fn by_table(model: &Model, property: &Property, table: Table) -> Decision {
    let rows = table.iter().filter(|row| applies(row.when, model, property));
    run_table(rows, |method, attempts| match (method, property.ranges()) {
        (Method::SchurCohn | Method::DirectSigns | Method::SampledSigns, Some(ranges)) => {
            in_any_order(model, ranges, |ranges| {
                attempts(&|ledger| run(method, model, &property.with_ranges(ranges.to_vec()), ledger))
            })
        }
        _ => attempts(&|ledger| run(method, model, property, ledger)),
    })
}

/// The decision on a claim that is to be proved. A proof counts only if the region means what it seems to.
pub fn decide(model: &Model, property: &Property) -> Decision {
    let table = plan(property).prove;
    let found = by_table(model, property, table);
    let ranges = match (&found, property) {
        (Ok(Finding::Fails(_) | Finding::Empty | Finding::Malformed(_)), _) => return found,
        (_, Property::Order(_, _, ranges)) => ranges,
        _ => property.ranges().unwrap_or_default(),
    };
    match Share::Inhabitant.attempt(|| inhabited::is_inhabited(model, ranges)) {
        Ok(true) => {}
        Ok(false) => return Ok(Finding::Empty),
        Err(_) if found.is_err() => {}
        Err(Stuck::Passes(limit)) => {
            return Err(Doubt { limit: Some(limit), ..Stuck::Unmet(Unmet::Inhabited).into() });
        }
        Err(reason) => return Err(reason.into()),
    }
    let proof = found?;
    if let Some(ranges) = property.ranges()
        && let Ok(Some(sign)) = Share::UnreachedSign.attempt(|| ties::unreached_sign(model, ranges))
    {
        let untied = ranges.iter().map(|range| Range { untied: true, ..range.clone() }).collect();
        if !matches!(by_table(model, &property.with_ranges(untied), table), Ok(Finding::Holds(_))) {
            return Err(Stuck::UnreachedSign(sign).into());
        }
    }
    Ok(proof)
}

fn applies(when: When, model: &Model, property: &Property) -> bool {
    let mut conditions = property.ranges().unwrap_or_default().iter().flat_map(|range| &range.conditions);
    match when {
        When::Always => true,
        When::CurvedRegion => conditions.any(is_curved),
        When::StraightRegion => !conditions.any(is_curved),
        When::VaryingCoefficients => {
            let has_offset =
                model.residual.varying().any(|read| !read.has_field && read.value.shift != [0; 4]);
            !model.residual.has_constant_weights() && (has_offset || model.has_coordinates())
        }
        When::SeparateOrders => matches!(property, Property::Order(Accuracy::Separate { .. }, ..)),
    }
}

fn is_curved(condition: &Constraint) -> bool {
    condition.poly.vars().into_iter().all(|var| condition.poly.derivative(var).as_constant().is_none())
}

fn run(method: Method, model: &Model, property: &Property, ledger: &Ledger) -> Attempt<Finding> {
    let refuted = |evidence: Option<_>| evidence.map(Finding::Fails).ok_or(Stuck::NothingSampled);
    match property {
        Property::Order(accuracy, given, region) => {
            let expansion = match method {
                Method::FoldedSeries => Expansion::Folded,
                Method::BoundedWeights => Expansion::BoundedWeights,
                _ => Expansion::Unrolled,
            };
            order::order(model, *accuracy, given, region, expansion, ledger)
        }
        Property::Stable(ranges, bound) => {
            let approach = match method {
                Method::RealSettings => {
                    return refuted(stable::growing_mode(model, ranges, bound.as_ref(), ledger)?);
                }
                Method::Pointwise => Approach::Pointwise,
                Method::FrozenGradients => Approach::Gradients,
                Method::SampledModes => Approach::Samples,
                _ => Approach::SchurCohn,
            };
            stable::stable(model, ranges, bound.as_ref(), approach, ledger)
        }
        Property::Monotone(ranges) => signs(method, model, ranges, Sufficient::Monotone, ledger),
        Property::Tvd(ranges) => signs(method, model, ranges, Sufficient::Tvd, ledger),
        Property::Positive(ranges, kept) => signs(method, model, ranges, Sufficient::Positive(kept), ledger),
        Property::Conservative(kept) if method == Method::PeriodicData => {
            refuted(periodic_sum_changes(model, kept, ledger))
        }
        Property::Conservative(kept) => conservative::conservative(model, kept, ledger),
    }
}

fn signs(
    method: Method,
    model: &Model,
    ranges: &[Range],
    property: Sufficient,
    ledger: &Ledger,
) -> Attempt<Finding> {
    let search = match method {
        Method::Literature => return methods::prove(model, ranges, property, ledger),
        Method::DistantData => return sufficient::refute(model, ranges, property, ledger),
        Method::SampledSigns => Search::Full,
        _ => Search::Brief,
    };
    sufficient::decide(model, ranges, property, search, ledger, |case, parts| match property {
        Sufficient::Monotone => monotone::show(model, ranges, case, parts),
        Sufficient::Tvd => harten::show(model, ranges, case, parts),
        Sufficient::Positive(kept) => positive::show(model, ranges, kept, case, parts),
    })
}

/// Tries `prove` on the ranges in their standard order. Numbers that share a parameter may be tied, as `c`
/// and `c^2` are. The first then stands in the formulas, and its range may not be the one that a proof
/// needs. So each is tried in the first place and in the last.
fn in_any_order(
    model: &Model,
    ranges: &[Range],
    prove: impl Fn(&[Range]) -> Attempt<Finding>,
) -> Attempt<Finding> {
    let found = prove(ranges);
    if found.is_ok() {
        return found;
    }
    let inputs = |range: &Range| -> BTreeSet<Op> {
        let items = range.number.iter().flat_map(|&k| &model.numbers[k].tape.items);
        items
            .map(|item| item.op.clone())
            .filter(|op| matches!(op, Op::Param(_) | Op::Function(..) | Op::Field(_)))
            .collect()
    };
    let mut tried = vec![Vec::from_iter(0..ranges.len())];
    for (place, range) in ranges.iter().enumerate() {
        let is_tied = |other: &Range| {
            other.var != range.var && other.number.is_some() && {
                let (own, others) = (inputs(range), inputs(other));
                !own.is_disjoint(&others) || own.is_empty() || others.is_empty()
            }
        };
        if range.number.is_none() || !ranges.iter().any(is_tied) {
            continue;
        }
        for new_place in [0, ranges.len() - 1] {
            let mut order = tried[0].clone();
            order.remove(place);
            order.insert(new_place, place);
            if tried.contains(&order) {
                continue;
            }
            let reordered: Vec<Range> = order.iter().map(|&k| ranges[k].clone()).collect();
            if let Ok(finding @ (Finding::Holds(_) | Finding::Fails(_))) =
                Share::Reordering.attempt(|| prove(&reordered))
            {
                return Ok(finding);
            }
            tried.push(order);
        }
    }
    found
}
