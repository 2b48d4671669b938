//! `stable`: the von Neumann condition.
//!
//! The region is cut into parts, on each of which the step has one characteristic polynomial, and each part
//! into cells. The strategies are tried on every cell in turn, the cheapest first.

mod defective;
mod modes;
mod pointwise;
mod schur_cohn;

use super::part::{Data, Part, definitions, in_any_order, lost_by_freezing};
use super::{Effort, Evidence, Finding, Proof};
use crate::analysis::{
    CaseSplit, Circle, Linearised, SmallCell, UNDEFINED_AT_STATE, cases, characteristic, determinant,
    each_case, linearise, linearise_through_kinks,
};
use crate::formula::Printer;
use crate::limits;
use crate::model::{Attempt, Model, Range, Stuck, Symbol, Tape, stuck};
use modes::Modes;
use pointwise::Pointwise;
use scheme_algebra::{Cell, Constraint, Fraction, Inequalities, Point, Poly, Var, work};
use schur_cohn::Prover;

#[derive(Clone, Copy)]
enum Strategy {
    /// For one factor: its weights add up to at most the bound, or it is a product of stable 1-D factors.
    WeightsOrAxes,
    /// The Schur-Cohn conditions, with a tenth of the work.
    BriefSchurCohn,
    /// A growing mode among samples. This comes before a proof that may be long.
    SampleModes,
    SchurCohn,
}

/// What a strategy made of a cell.
enum Progress {
    Proved,
    Refuted(Evidence),
    Open,
}

fn strategies(modes: &Modes, effort: Effort) -> &'static [Strategy] {
    use Strategy::*;
    match effort {
        Effort::Sample | Effort::Further => &[SampleModes],
        Effort::Prove if modes.circle.angles.len() == 1 && modes.degree() == 1 => {
            &[BriefSchurCohn, SampleModes, SchurCohn]
        }
        Effort::Prove => &[WeightsOrAxes, SampleModes, SchurCohn],
    }
}

pub fn stable(model: &Model, ranges: &[Range], bound: Option<&Poly>, effort: Effort) -> Attempt<Finding> {
    match effort {
        Effort::Prove => in_any_order(model, ranges, |ranges| decide(model, ranges, bound, effort)),
        Effort::Sample | Effort::Further => decide(model, ranges, bound, effort),
    }
}

fn decide(model: &Model, ranges: &[Range], bound: Option<&Poly>, effort: Effort) -> Attempt<Finding> {
    let circle = Circle::new(&model.symbols);
    let (mut problems, mut doubt) = (Vec::new(), None);
    let pieces = linearised_parts(model, ranges, effort)?;
    if pieces.is_empty() {
        return Ok(Finding::Empty);
    }
    for piece in pieces {
        match piece {
            Piece::Undefined => {}
            // Of several reasons this one says most.
            Piece::Doubtful(_) if doubt == Some(Stuck::Because(UNDEFINED_AT_STATE.into())) => {}
            Piece::Doubtful(reason) => doubt = Some(reason),
            Piece::Linear(part, step, poly) => {
                if let Err(mistake) = part.check_names(&[poly.clone().into()]) {
                    return Ok(Finding::Malformed(mistake));
                }
                problems.push(Modes::new(*part, step, poly, bound, &circle));
            }
        }
    }
    if problems.is_empty() {
        return Err(doubt.unwrap_or(Stuck::Undefined));
    }

    let inequalities = Inequalities::default();
    let pointwise = Pointwise::new(&circle, &inequalities);
    let is_proved = || problems.iter().all(|modes| pointwise.proves(modes)).then_some(());
    let mut open: Vec<(&Modes, &Cell)> = Vec::new();
    if effort != Effort::Further || doubt.is_some() || work::mostly(is_proved).is_none() {
        open.extend(problems.iter().flat_map(|modes| modes.cells().iter().map(move |cell| (modes, cell))));
    }
    for round in 0..3 {
        for (modes, cell) in std::mem::take(&mut open) {
            let strategy = strategies(modes, effort).get(round);
            match strategy.map_or(Progress::Open, |&strategy| attempt(strategy, modes, cell)) {
                Progress::Proved => {}
                Progress::Refuted(evidence) => return Ok(Finding::Fails(evidence)),
                Progress::Open => open.push((modes, cell)),
            }
        }
    }
    if let (Effort::Prove | Effort::Further, Some((modes, _))) = (effort, open.first()) {
        return stuck(match Printer(&model.symbols).conditions(&modes.part.case) {
            Some(case) if modes.step.one_sided => {
                format!(
                    "where {case} a switch sits on the constant state, and one of its sides may be unstable"
                )
            }
            _ => "no sampled mode grows, but the sign of `1 - |A|^2` could not be shown on the whole region"
                .into(),
        });
    }
    if let Some(reason) = doubt {
        return Err(reason);
    }
    if let (Effort::Prove | Effort::Further, Some(number)) = (effort, lost_by_freezing(model, ranges)) {
        return stuck(format!(
            "`{}` measures differences that the step depends on, and at a constant state they are zero",
            number.name
        ));
    }
    let mut proof = Proof::within(scope(model, effort));
    if effort == Effort::Further {
        proof = proof.by(vec![pointwise.method()], &inequalities);
    }
    if effort != Effort::Sample && model.stored > 1 {
        proof.notes.extend(defective::note(&problems));
    }
    Ok(Finding::Holds(proof))
}

fn attempt(strategy: Strategy, modes: &Modes, cell: &Cell) -> Progress {
    let prover = Prover { modes, cell };
    let settle = |proof: Result<(), Option<Point>>| match proof {
        Ok(()) => Progress::Proved,
        Err(suspect) => {
            suspect.and_then(|point| modes.around(&point)).map_or(Progress::Open, Progress::Refuted)
        }
    };
    match strategy {
        Strategy::WeightsOrAxes if prover.by_weights_or_axes() => Progress::Proved,
        Strategy::WeightsOrAxes => Progress::Open,
        Strategy::BriefSchurCohn => {
            work::limited(limits::CLAIM_WORK / 10, || prover.schur_cohn()).map_or(Progress::Open, settle)
        }
        Strategy::SampleModes => modes.search(cell).map_or(Progress::Open, Progress::Refuted),
        Strategy::SchurCohn => settle(prover.schur_cohn()),
    }
}

/// The step on one part of a region.
enum Piece<'a> {
    /// With its characteristic polynomial, in the chart's variables.
    Linear(Box<Part<'a>>, Linearised, Poly),
    /// It divides by zero, or its equations are `0 = 0`.
    Undefined,
    Doubtful(Stuck),
}

fn linearised_parts<'a>(model: &'a Model, ranges: &'a [Range], effort: Effort) -> Attempt<Vec<Piece<'a>>> {
    let (mut pieces, small) = (Vec::new(), SmallCell::new(model));
    // The bounds on parameters rule out cases before any work is spent on them.
    let is_param = |var: Var| ranges.iter().any(|range| range.var == var && range.number.is_none());
    let mut bounds = Range::region(ranges).constraints;
    bounds.retain(|bound| effort == Effort::Further && bound.poly.vars().into_iter().all(is_param));
    for case in cases(model)? {
        each_case(&model.symbols, &case.constraints, |split| {
            bounds.iter().for_each(|bound| split.suppose(bound));
            // Once a proof is out of reach, only a general case that may refute the claim is worth its work.
            let is_doubtful = pieces.iter().any(|piece| matches!(piece, Piece::Doubtful(_)));
            if is_doubtful && split.has_equation() {
                return Ok(());
            }
            let step = linear_step(model, &case.residual, split, effort);
            if let (true, Err(reason)) = (is_doubtful, &step) {
                pieces.push(Piece::Doubtful(reason.clone()));
                return Ok(());
            }
            let data = if effort == Effort::Further { Data::Pinned } else { Data::Frozen };
            let definitions = definitions(model, split, ranges, data);
            let Some(definitions) = split.where_defined(definitions)? else { return Ok(()) };
            let values: Vec<Fraction> = step.iter().flatten().map(|(_, poly)| poly.clone().into()).collect();
            let conditions =
                Vec::from_iter(on_settings(model, &split.constraints).into_iter().chain(small.constraints()));
            let parts = Part::in_charts(model, ranges, &conditions, &definitions, &values, &small.kept());
            let may_have_cells = |part: &Part| match effort {
                Effort::Further => {
                    work::limited(limits::CLAIM_WORK / 400, || part.has_cells()).unwrap_or(true)
                }
                Effort::Prove | Effort::Sample => part.has_cells(),
            };
            for part in parts.into_iter().filter(may_have_cells) {
                pieces.push(match &step {
                    Ok(Some((step, poly))) => in_chart(part, step, poly, &small),
                    Ok(None) => Piece::Undefined,
                    Err(reason) => Piece::Doubtful(reason.clone()),
                });
            }
            Ok(())
        })?;
    }
    Ok(pieces)
}

/// The linearised step and its characteristic polynomial. `None` in a case where it is undefined.
fn linear_step(
    model: &Model,
    residual: &Tape,
    split: &mut CaseSplit,
    effort: Effort,
) -> Attempt<Option<(Linearised, Poly)>> {
    let step = match effort {
        Effort::Further => linearise_through_kinks(model, residual, split),
        Effort::Prove | Effort::Sample => linearise(model, residual, split),
    };
    let Some(step) = split.where_defined(step)? else { return Ok(None) };
    if split.has_equation() && determinant(model, &step.rows)?.is_zero() {
        return Ok(None);
    }
    let poly = characteristic(model, &step.rows)?;
    Ok(Some((step, poly)))
}

/// Leaves out the conditions that chose the sides of ties, which are on data and not on the setting.
fn on_settings(model: &Model, constraints: &[Constraint]) -> Vec<Constraint> {
    let symbols = &model.symbols;
    let is_data = |var: Var| matches!(*symbols.get(var), Symbol::Scratch(_) | Symbol::Node(..));
    let has_data = |known: &Constraint| symbols.all_vars(&known.poly.clone().into()).into_iter().any(is_data);
    constraints.iter().filter(|known| !has_data(known)).cloned().collect()
}

fn in_chart<'a>(part: Part<'a>, step: &Linearised, before: &Poly, small: &SmallCell) -> Piece<'a> {
    let growth = part.model.symbols.var(Symbol::Wave(0));
    // The chart's divisors are not zero, so the numerator has the same roots.
    let poly =
        &small.equation(&part.model.symbols, part.chart.values[0].num(), &part.chart.conditions, |var| {
            part.is_named(var)
        });
    if poly.is_zero() {
        return Piece::Undefined;
    }
    if poly.degree(growth) < before.degree(growth) {
        return Piece::Doubtful(Stuck::Because("the step does not fix the new level".into()));
    }
    let poly = without_common_factors(part.model, poly, |var| part.is_named(var));
    Piece::Linear(Box::new(part), step.clone(), poly)
}

/// Cancels the factors that only scale the equation: where one is zero, it reads `0 = 0`. A sum in the
/// variables that `is_named` accepts stays, so that its zeros are reported as singular.
pub(crate) fn without_common_factors(model: &Model, poly: &Poly, is_named: impl Fn(Var) -> bool) -> Poly {
    let mut poly = poly.primitive().2;
    let is_wave = |var: Var| matches!(*model.symbols.get(var), Symbol::Wave(_));
    for (factor, count) in Poly::gcd_of(poly.collect(is_wave).into_values()).factor().factors {
        if !factor.vars().into_iter().all(&is_named) {
            poly = poly.divide(&factor.pow(count)).unwrap_or(poly);
        }
    }
    poly
}

fn scope(model: &Model, effort: Effort) -> Vec<String> {
    let tape = &model.residual;
    let scope = [
        (!tape.has_constant_weights(), "frozen coefficients"),
        (!tape.is_linear_in_fields(), "linearised about a constant state"),
        (model.stored > 1, "spectral radius"),
        (model.levels > 1 && model.stored == 1 && model.time_orders == [1], "root condition"),
        (
            model.levels > 1 && model.stored == 1 && model.time_orders == [2],
            "roots on the circle may be double",
        ),
        (!model.curved_axes().is_empty(), "cells that are small beside their coordinates"),
        (effort == Effort::Sample, "sampled"),
    ];
    scope.into_iter().filter(|entry| entry.0).map(|entry| entry.1.into()).collect()
}
