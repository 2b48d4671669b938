//! Counterexamples found by taking one step on a few cells, in exact arithmetic.
//!
//! A trial reads only the declaration as it stands, so it checks the analyses' rewriting too.

mod climb;
mod ring;
mod sums;
mod trial;

pub use sums::periodic_sum_changes;

use super::ledger::Ledger;
use super::part::Part;
use super::plan::Share;
use super::weights::{Weights, is_diagonal};
use super::{Evidence, at};
use crate::analysis::{Case, Enclosed, Sampler};
use crate::formula::Printer;
use crate::model::{Item, Model, Op, Quantity, Shift, Symbols, Tape, Update};
use scheme_algebra::{Enclosure, Fraction, Point, Rational, Var};
use std::collections::BTreeSet;
use trial::Trial;

#[derive(Clone, Copy)]
pub enum Property<'a> {
    Monotone,
    Tvd,
    Positive(&'a [Quantity]),
}

/// How long the samples of a step are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Search {
    /// There are further methods to come.
    Brief,
    Full,
}

/// Operations that one search may spend.
const EFFORT: usize = 40_000;
/// The cells of a ring. A long one is for weights that fall off slowly.
const RING: usize = 8;
const LONG_RING: usize = 20;

/// The value of a field or a function at an offset from the first cell.
type Data<'a> = &'a dyn Fn(&Op, Shift) -> Option<Rational>;

/// A tape at `cell`. What `data` does not give is taken from `constants`.
fn evaluate(
    model: &Model,
    tape: &Tape,
    constants: &Point,
    cell: Shift,
    data: Data,
) -> Option<Vec<Enclosure>> {
    tape.evaluate(&mut Enclosed(&|item| Some(evaluate_leaf(model, item, constants, cell, data)?.into()))).ok()
}

fn evaluate_leaf(model: &Model, item: &Item, constants: &Point, cell: Shift, data: Data) -> Option<Rational> {
    let shift = model.graph.shifted(item.value, cell).shift;
    let constant = || constants.get(&model.point_var(&model.symbols, &item.op)?).cloned();
    if let Some(axis) = model.coordinate(&item.op) {
        return Some(
            constant()? + constants.get(&Symbols::step(axis))? * Rational::new(shift[axis].into(), 2),
        );
    }
    if item.uniform { None } else { data(&item.op, shift) }.or_else(constant)
}

/// The variables of the steps, parameters and fields.
pub fn inputs(model: &Model) -> BTreeSet<Var> {
    let tapes = model.numbers.iter().map(|number| &number.tape).chain([&model.residual]);
    let items = || tapes.clone().flat_map(|tape| &tape.items);
    let steps = items().filter_map(|item| model.coordinate(&item.op)).map(Symbols::step);
    items().filter_map(|item| model.point_var(&model.symbols, &item.op)).chain(steps).collect()
}

fn listed<T: ToString>(values: &[T]) -> String {
    format!("[{}]", values.iter().map(T::to_string).collect::<Vec<_>>().join(", "))
}

/// Settings at the corners and edges of the parts, and inside them. Those that are physical come first.
fn trials<'a>(parts: &'a [Part<'a>], ledger: &'a Ledger<'a>) -> Vec<Trial<'a>> {
    let mut trials = Vec::new();
    for part in parts {
        let signed = part.chart.conditions.iter().flat_map(|condition| condition.poly.vars());
        let points = part.region(&[], signed).cells().into_iter().flat_map(|cell| part.samples(&cell, 12));
        trials.extend(
            points.filter_map(|point| Some((part.is_physical(&point), Trial::new(part, &point, ledger)?))),
        );
    }
    trials.sort_by_key(|(is_physical, _)| !is_physical);
    trials.into_iter().map(|(_, trial)| trial).collect()
}

/// Data on which the property fails that are harder to find: after a climb, or on a long ring.
pub fn distant_counterexample(parts: &[Part], property: Property, ledger: &Ledger) -> Option<Evidence> {
    let (model, trials) = (parts.first()?.model, trials(parts, ledger));
    match &model.update {
        Update::Explicit(..) if model.has_coordinates() && matches!(property, Property::Tvd) => None,
        Update::Explicit(_, tape) => Share::Samples
            .run(|| among_samples(model, &trials, tape, property))
            .or_else(|| climb::climb(&trials, tape, property)),
        Update::Implicit(_) if model.has_coordinates() => None,
        Update::Implicit(_) => {
            let cells = if model.dimensions == 1 && model.stored == 1 { LONG_RING } else { RING };
            trials.iter().find_map(|trial| trial.on_ring(property, cells))
        }
    }
}

/// Data on which the property fails, somewhere in the parts.
pub fn counterexample(
    case: &Case,
    parts: &[Part],
    property: Property,
    search: Search,
    ledger: &Ledger,
) -> Option<Evidence> {
    let (model, trials) = (parts.first()?.model, trials(parts, ledger));
    let Update::Explicit(_, tape) = &model.update else {
        // A few cells cannot stand for a whole grid if the step depends on where they are.
        let is_simple = !model.has_coordinates()
            && model.dimensions == 1
            && model.fields.len() == 1
            && model.residual.is_linear_in_fields();
        return trials.iter().filter(|_| is_simple).find_map(|trial| trial.on_ring(property, RING));
    };
    let samples = || among_samples(model, &trials, tape, property);
    let found = match search {
        Search::Brief => Share::BriefSearch.run(samples),
        Search::Full => samples(),
    };
    match property {
        Property::Monotone => found.or_else(|| parts.iter().find_map(|part| negative_weight(part, case))),
        Property::Tvd | Property::Positive(_) => found,
    }
}

fn among_samples(model: &Model, trials: &[Trial], tape: &Tape, property: Property) -> Option<Evidence> {
    let width = climb::width(tape);
    let evaluations = match property {
        Property::Monotone => 1 + tape.reads().count(),
        Property::Tvd if model.has_coordinates() => return None,
        Property::Tvd => 6 + 2 * width as usize,
        Property::Positive(kept) => 1 + kept.len(),
    };
    let rounds = (4 * EFFORT / (tape.items.len() * evaluations)).div_ceil(trials.len().max(1));
    let mut sampler = Sampler::default();
    // Simple data come first, and each is tried at every point.
    (0..rounds.max(1)).find_map(|round| {
        trials.iter().find_map(|trial| match property {
            Property::Monotone => trial.falls(tape, &mut sampler, round),
            Property::Tvd => trial.variation_grows(tape, width, &mut sampler, round),
            Property::Positive(kept) => trial.turns_negative(tape, kept, &mut sampler, round),
        })
    })
}

/// A weight of a linear step that is negative at a point. This needs no steps that give the point, and
/// those may be irrational. Any data will do, so no number may depend on them.
fn negative_weight(part: &Part, case: &Case) -> Option<Evidence> {
    let model = part.model;
    let mut numbers = part.ranges.iter().filter_map(|range| range.number);
    if !part.chart.exact || numbers.any(|k| !model.numbers[k].is_uniform()) {
        return None;
    }
    for Weights { given, row } in Weights::of(part, case).ok()? {
        let region = part.region(&given, row.values().flat_map(Fraction::vars));
        if region.vars.iter().any(|&var| model.symbols.as_atom(var).is_some()) {
            continue;
        }
        let points: Vec<Point> = region.cells().iter().flat_map(|cell| part.samples(cell, 32)).collect();
        for (read, weight) in row.iter().filter(|(read, _)| !is_diagonal(read)) {
            for point in &points {
                if let Some(change) = (-weight).evaluate(point).filter(|change| change.sign() < 0) {
                    let name = Printer(&model.symbols).read(&model.source(&Op::Field(read.0))?, read.1);
                    let witness = part.describe(point);
                    let note =
                        format!("raising {name} by 1 changes the new value by {change}{}", at(&witness));
                    return Some(Evidence {
                        notes: [note].into_iter().chain(part.hidden_case()).collect(),
                        witness,
                    });
                }
            }
        }
    }
    None
}

fn variation(values: &[Enclosure]) -> Enclosure {
    values.windows(2).fold(Rational::ZERO.into(), |sum, pair| sum + (&pair[1] - &pair[0]).abs())
}
