//! `monotone`: no partial derivative of the update is negative, on any branch.

use super::experiment::{Property, counterexample};
use super::region::{Part, empty_region, samples};
use super::{Evidence, Finding, at};
use crate::analysis::{Case, Exact, Linear, Oracle, Switches, cases, each_case, grid_leaf, linearise};
use crate::formula::Printer;
use crate::model::{Attempt, Item, Model, Op, Range, Shift, Symbol, Tape, stuck};
use scheme_algebra::{Constraint, Fraction, Point, Var};
use std::collections::BTreeSet;

pub fn monotone(model: &Model, ranges: &[Range]) -> Attempt<Finding> {
    by_cases(model, ranges, Property::Monotone, |part, case, oracle| match &case.update {
        Some(update) => explicit(part, update, oracle),
        None => implicit(part, case, oracle),
    })
}

/// Whether a condition was shown, unless the claim is at fault.
pub type Shown = Attempt<Result<bool, Finding>>;

/// Looks for a counterexample, and then asks `shows` for a proof of each case.
pub fn by_cases(
    model: &Model,
    ranges: &[Range],
    property: Property,
    shows: impl Fn(&Part, &Case, &mut Oracle) -> Shown,
) -> Attempt<Finding> {
    let (mut doubt, mut empty) = (None, true);
    for case in cases(model)? {
        let found = each_case(&model.symbols, &case.constraints, |oracle| {
            let (part, _) = Part::new(model, oracle, ranges, &[])?;
            if part.is_empty() {
                return Ok(None);
            }
            empty = false;
            match super::within(crate::limits::CLAIM_WORK / 2, || shows(&part, &case, oracle)) {
                Ok(Ok(true)) => return Ok(None),
                Ok(Err(malformed)) => return Ok(Some(malformed)),
                Ok(Ok(false)) => {
                    doubt =
                        stuck::<()>("no sample fails, but the sufficient conditions could not be shown").err()
                }
                Err(stuck) => doubt = Some(stuck),
            }
            let by_weight =
                || (property == Property::Monotone).then(|| negative_weight(&part, &case, oracle))?;
            Ok(counterexample(&part, property).or_else(by_weight).map(Finding::Fails))
        })?;
        if let Some(finding) = found.into_iter().find_map(|case| case.1) {
            return Ok(finding);
        }
    }
    let varying = ranges
        .iter()
        .filter_map(|range| range.number)
        .any(|k| !model.graph[model.numbers[k].value].uniform());
    let scope = varying.then(|| "every cell's numbers in the region".to_string());
    doubt.map_or(Ok(if empty { empty_region() } else { Finding::Holds(scope.into_iter().collect()) }), Err)
}

/// A weight of a linear step that is negative at a point. This needs no steps that give the point, and
/// those may be irrational.
fn negative_weight(part: &Part, case: &Case, oracle: &mut Oracle) -> Option<Evidence> {
    let (model, printer) = (part.model, Printer(&part.model.symbols));
    (part.complete && case.update.is_some()).then_some(())?;
    let row = weights(part, case, oracle).ok()?.ok()?;
    let points: Vec<Point> = part.region(&[], []).cells().iter().flat_map(|cell| samples(cell, 32)).collect();
    row.iter().filter(|(read, _)| !is_diagonal(read)).find_map(|(read, weight)| {
        let (point, value) = points
            .iter()
            .find_map(|point| Some((point, -weight.evaluate(point).filter(|value| value.sign() > 0)?)))?;
        let (name, witness) =
            (printer.read(&model.source(&Op::Field(read.0))?, read.1), part.describe(point));
        let note = format!("raising {name} by 1 changes the new value by {value}{}", at(&witness));
        Some(Evidence { notes: vec![note], witness })
    })
}

fn explicit(part: &Part, update: &Tape, oracle: &Oracle) -> Shown {
    let (model, symbols) = (part.model, &part.model.symbols);
    let has_field = |item: &Item, k: usize| update.items[item.args[k]].has_field;
    let may_jump = |item: &Item| match item.op {
        Op::If(_) | Op::Pow(..0) => has_field(item, 0),
        Op::Div => has_field(item, 1),
        _ => false,
    };
    if update.items.iter().any(may_jump) {
        return stuck(
            "the update may jump at an `if` or a divisor, so its derivatives do not decide the claim",
        );
    }
    // Its case is that of one cell, and says nothing of a stencil that straddles the switch.
    let switches =
        |item: &Item| !item.uniform && matches!(item.op, Op::If(_) | Op::Min | Op::Max | Op::Abs | Op::Sqrt);
    if part
        .ranges
        .iter()
        .filter_map(|range| range.number)
        .any(|k| model.numbers[k].tape.items.iter().any(switches))
    {
        return stuck("a number of the region has a switch or a root in it; give the signed number a range");
    }
    let leaf = |item: &Item| grid_leaf(model, item);
    let branches = each_case(symbols, &oracle.constraints, |oracle| {
        update.evaluate(&mut Exact { oracle, leaf: &leaf, switches: Switches::Branches })
    })?;
    let mut shown = true;
    for (conditions, values) in branches {
        let mut sites = Sites { part, constraints: Vec::new() };
        for Constraint { poly, signs } in conditions {
            let poly = sites.rewrite(&poly.into()).map(|value| part.numbers.same_sign(&value));
            sites.constraints.extend(poly.map(|poly| Constraint { poly, signs }));
        }
        for value in values {
            let is_old =
                |var: &Var| matches!(&*symbols.get(*var), Symbol::Read(source, _) if source.is_field);
            if value.vars().into_iter().any(|var| {
                symbols.as_atom(var).is_some_and(|atom| symbols.all_vars(&atom.1).iter().any(is_old))
            }) {
                return stuck("an old value is inside `sqrt` or `exp`");
            }
            for var in value.vars().into_iter().filter(is_old) {
                let Some(weight) = sites.rewrite(&value.derivative(var)) else { return Ok(Ok(false)) };
                if let Some(error) = part
                    .missing(&weight.vars())
                    .filter(|_| !weight.vars().into_iter().any(|var| symbols.varies(var)))
                {
                    return Ok(Err(error));
                }
                shown = shown && part.shows(&sites.constraints, &weight, false);
            }
        }
    }
    Ok(Ok(shown))
}

/// Gives each value on the grid its own copy of the number that it sets.
struct Sites<'a> {
    part: &'a Part<'a>,
    constraints: Vec<Constraint>,
}

impl Sites<'_> {
    fn rewrite(&mut self, value: &Fraction) -> Option<Fraction> {
        let (model, symbols) = (self.part.model, &self.part.model.symbols);
        let varying = (0..model.numbers.len()).filter(|&k| !model.graph[model.numbers[k].value].uniform());
        let varying: BTreeSet<Var> = varying.map(|k| model.number_var(k)).collect();
        let local = |value: &Fraction| -> Vec<Var> {
            symbols
                .all_vars(value)
                .into_iter()
                .filter(|var| varying.contains(var) || symbols.varies(*var))
                .collect()
        };
        let reads: Vec<Var> = local(value);
        let mut result = self.part.numbers.apply(value)?;
        // A number that varies may have replaced a parameter, which is the same in every cell.
        (local(&result) == reads).then_some(())?;
        for read in reads {
            let Symbol::Read(source, _) = &*symbols.get(read) else { return None };
            let state = self.part.numbers.apply(&Fraction::var(symbols.var(Symbol::Jet(
                source.clone(),
                [0; 4],
                [0; 4],
            ))))?;
            let [number] = local(&state)[..] else { continue };
            if !self.part.is_named(number)
                || state.num().degree(number) != 1
                || state.derivative(number).has(number)
            {
                continue;
            }
            let copy = Fraction::var(symbols.var(Symbol::Scratch(read.into())));
            result = result.substitute(read, &state.substitute(number, &copy)?)?;
            for Constraint { poly, signs } in Range::region(self.part.ranges).constraints {
                let constraint = Constraint { poly: poly.substitute(number, copy.num()), signs };
                if local(&poly.into()) == [number] && !self.constraints.contains(&constraint) {
                    self.constraints.push(constraint);
                }
            }
        }
        Some(result)
    }
}

/// The weights of a scalar step with constant coefficients, in the numbers. They are scaled so that
/// those of the new level add up to 1.
pub fn weights(part: &Part, case: &Case, oracle: &mut Oracle) -> Attempt<Result<Linear, Finding>> {
    if part.model.fields.len() > 1 || !case.residual.has_constant_weights() {
        return stuck("an implicit step is decided only for one field with constant weights");
    }
    let row = linearise(part.model, &case.residual, oracle)?.remove(0);
    let total: Fraction =
        row.iter().filter(|(read, _)| read.1[0] == 2).map(|(_, weight)| weight.clone()).sum();
    let scaled =
        row.into_iter().map(|(read, weight)| Some((read, part.numbers.apply(&weight.divide(&total)?)?)));
    let Some(row) = scaled.collect::<Option<Linear>>() else {
        return stuck("the weights cannot be written in the numbers");
    };
    if let Some(error) = part.missing(&row.values().flat_map(Fraction::vars).collect()) {
        return Ok(Err(error));
    }
    let defined = |weight: &Fraction| part.shows(&[], &weight.cleared().1.pow(2).into(), true);
    if row.values().all(defined) { Ok(Ok(row)) } else { stuck("a weight may be undefined in the region") }
}

/// Whether a read is the new value of the cell itself.
pub fn is_diagonal(read: &(usize, Shift)) -> bool {
    read.1 == [2, 0, 0, 0]
}

/// The inverse of an M-matrix has no negative entry.
fn implicit(part: &Part, case: &Case, oracle: &mut Oracle) -> Shown {
    let row = weights(part, case, oracle)?;
    Ok(row.map(|row| row.iter().all(|(read, weight)| is_diagonal(read) || part.shows(&[], &-weight, false))))
}
