//! `stable`: the von Neumann condition, for each case on its own part of the region.

use super::Finding;
use super::region::{Part, empty_region};
use super::roots::{Proof, Prover, coefficients, derivative};
use super::unstable::Modes;
use crate::analysis::{Circle, cases, characteristic, each_case, linearise};
use crate::limits;
use crate::model::{Attempt, Model, Range, Symbol, stuck};
use scheme_algebra::{Cell, Fraction, Outcome, Poly, Var, work};

/// Each case's part of the region, with its characteristic polynomial in the numbers.
pub(crate) fn frozen_factors<'a>(
    model: &'a Model,
    ranges: &'a [Range],
) -> Attempt<Vec<(Part<'a>, Attempt<Poly>)>> {
    let mut parts = Vec::new();
    for case in cases(model)? {
        let found = each_case(&model.symbols, &case.constraints, |oracle| {
            let poly = linearise(model, &case.residual, oracle).and_then(|rows| characteristic(model, &rows));
            let (part, values) =
                Part::new(model, oracle, ranges, &Vec::from_iter(poly.clone().map(Fraction::from)))?;
            let poly = poly.map(|_| without_units(&part, values[0].num()));
            Ok((part, poly))
        })?;
        parts.extend(found.into_iter().map(|(_, found)| found).filter(|(part, _)| !part.is_empty()));
    }
    Ok(parts)
}

/// Drops the factors that only scale the equation. One that is in the region's names alone stays:
/// where it is zero the step is undefined.
fn without_units(part: &Part, poly: &Poly) -> Poly {
    let poly = poly.primitive().2;
    let is_wave = |var: Var| matches!(*part.model.symbols.get(var), Symbol::Wave(_));
    let content = Poly::gcd_of(poly.collect(is_wave).into_values()).factor();
    let units =
        content.factors.iter().filter(|(factor, _)| factor.vars().into_iter().any(|var| !part.is_named(var)));
    units.fold(poly, |poly, (factor, count)| poly.divide(&factor.pow(*count)).unwrap_or(poly))
}

pub fn stable(model: &Model, ranges: &[Range], bound: Option<&Poly>, sample_only: bool) -> Attempt<Finding> {
    let parts = frozen_factors(model, ranges)?;
    if parts.is_empty() {
        return Ok(empty_region());
    }
    let circle = Circle::new(&model.symbols);
    let growth = model.symbols.var(Symbol::Wave(0));
    let mut problems = Vec::new();
    let mut doubt = None;
    for (part, poly) in &parts {
        let Ok(poly) = poly.as_ref().map_err(|stuck| doubt = Some(stuck.clone())) else { continue };
        let vars = poly.vars().into_iter().filter(|&var| var != growth && !circle.is_wave(var)).collect();
        if let Some(error) = part.missing(&vars) {
            return Ok(error);
        }
        let region = part.region(&[], vars);
        let (bound, simple) =
            (bound.cloned().unwrap_or_else(Poly::one), model.levels > 1 && model.fields.len() == 1);
        problems.push((
            region.cells(),
            Modes { part, circle: &circle, growth, poly, bound, simple, vars: region.vars },
        ));
    }
    // Where a proof may be long, a counterexample is looked for first.
    let mut open = Vec::new();
    for (cells, modes) in &problems {
        let plain = model.dimensions == 1 && modes.poly.degree(growth) == 1;
        for cell in cells {
            if sample_only || !(plain || quick_proof(modes, cell)) {
                if let Some(evidence) = modes.search(cell) {
                    return Ok(Finding::Fails(evidence));
                }
            } else if !plain {
                continue;
            }
            open.push((modes, cell, plain));
        }
    }
    for (modes, cell, plain) in open.into_iter().filter(|_| !sample_only) {
        let short = plain.then(|| work::limited(limits::FORMULA_WORK, || proof(modes, cell)).ok()).flatten();
        if plain
            && short.is_none()
            && let Some(evidence) = modes.search(cell)
        {
            return Ok(Finding::Fails(evidence));
        }
        if let Err(suspect) = short.unwrap_or_else(|| proof(modes, cell)) {
            let evidence = suspect.and_then(|point| modes.around(&point));
            if let Some(evidence) = evidence.or_else(|| plain.then(|| modes.search(cell))?) {
                return Ok(Finding::Fails(evidence));
            }
            doubt = stuck::<()>(
                "no sampled mode grows, but the sign of `1 - |A|^2` could not be shown on the whole region",
            )
            .err();
        }
    }
    doubt.map_or_else(|| Ok(Finding::Holds(scope(model, sample_only))), Err)
}

fn scope(model: &Model, sampled: bool) -> Vec<String> {
    let tape = &model.residual;
    let scope = [
        (!tape.has_constant_weights(), "frozen coefficients"),
        (!tape.is_linear_in_fields(), "linearised about a constant state"),
        (model.fields.len() > 1, "spectral radius"),
        (model.levels > 1 && model.fields.len() == 1, "root condition"),
        (sampled, "sampled"),
    ];
    scope.into_iter().filter(|entry| entry.0).map(|entry| entry.1.into()).collect()
}

/// The two methods that work in any dimension, for a single factor.
fn quick_proof(modes: &Modes, cell: &Cell) -> bool {
    let prover = Prover { circle: modes.circle, cell };
    let [a, b] = &coefficients(&modes.scaled(modes.poly), modes.growth)[..] else { return false };
    cell.prove(&modes.bound, true) == Outcome::Proved
        && prover.never_zero(b).is_ok()
        && (prover.by_weights(a, b) || prover.by_axes(a, b))
}

fn proof(modes: &Modes, cell: &Cell) -> Proof {
    let prover = Prover { circle: modes.circle, cell };
    let whole = coefficients(modes.poly, modes.growth);
    prover.never_zero(&whole[whole.len() - 1])?;
    // Scaling the roots by the bound needs it to be positive. A single root can be compared with zero.
    match cell.prove(&modes.bound, whole.len() > 2) {
        Outcome::Proved => {}
        Outcome::Fails(point) => return Err(Some(point)),
        Outcome::Unknown => return Err(None),
    }
    let factors =
        if whole.len() > 2 { cell.pin(modes.poly).factor().factors } else { vec![(modes.poly.clone(), 1)] };
    for (factor, _) in factors.iter().filter(|factor| factor.0.has(modes.growth)) {
        let p = coefficients(&modes.scaled(factor), modes.growth);
        if p.len() != factor.degree(modes.growth) as usize + 1 {
            return Err(None);
        }
        if !(p.len() == 2 && modes.circle.angles.len() > 1 && prover.by_weights(&p[0], &p[1])) {
            prover.in_closed_disc(&p)?;
        }
    }
    // By the Gauss-Lucas theorem, the derivative has a root on the circle only at a multiple root.
    if modes.simple {
        prover.in_open_disc(&derivative(&coefficients(&modes.scaled(modes.poly), modes.growth)))
    } else {
        Ok(())
    }
}
