//! Whether a region has any setting in it at which the step is real. Every claim holds on one that has none.
//!
//! The cells of a curved region cover more than it does, so that they exist shows nothing. A setting is found by
//! samples and then by a descent. On a region that an equation makes thin it may be irrational, and is then shown to
//! lie between two points.

use super::part::{Data, Part, definitions};
use super::plan::Share;
use crate::analysis::{CaseSplit, Exact, Sampler, Switches, each_case, point_leaf};
use crate::model::{Attempt, Model, Op, Range, Stuck, Symbol, Unmet};
use scheme_algebra::{Cell, Constraint, Inequalities, Outcome, Point, Poly, Rational, Region, Signs, Var};
use std::collections::BTreeMap;

/// The moves of one descent, and the descents in one cell.
const MOVES: usize = 300;
const DESCENTS: usize = 3;

/// `false` if the region is proved to be empty.
pub fn is_inhabited(model: &Model, ranges: &[Range]) -> Attempt<bool> {
    let mut parts = Vec::new();
    let forms = each_case(&model.symbols, &[], |split| {
        if !has_real_roots(model, split) {
            return Ok(None);
        }
        let definitions = definitions(model, split, ranges, Data::OneCell);
        split.where_defined(definitions)
    })?;
    for (case, definitions) in forms {
        let Some(definitions) = definitions else { continue };
        for part in Part::in_charts(model, ranges, &case, &definitions, &[], &[]) {
            let region = part.region(&[], []);
            if region.cells().iter().any(|cell| !part.plain_samples(cell, 4).is_empty()) {
                return Ok(true);
            }
            parts.push(region);
        }
    }
    let place = model.symbols.var(Symbol::Scratch(0));
    if parts.iter().any(|region| point_in(region).is_some() || is_crossed(region, place)) {
        return Ok(true);
    }
    if parts.iter().all(is_empty) {
        return Ok(false);
    }
    Err(Stuck::Unmet(Unmet::Inhabited))
}

/// Whether each root and logarithm of the parameters that the step always needs is real in this case.
fn has_real_roots(model: &Model, split: &mut CaseSplit) -> bool {
    let tape = &model.residual;
    let needed = tape.unconditional();
    tape.items.iter().filter(|item| item.uniform && needed[item.index]).all(|item| {
        let domain = match item.op {
            Op::Sqrt | Op::Power => Signs::NONNEGATIVE,
            Op::Ln => Signs::POSITIVE,
            _ => return true,
        };
        let mut exact = Exact { split, leaf: &|leaf| point_leaf(model, leaf), switches: Switches::Branches };
        tape.evaluate_at(&item.args[..1], &mut exact).is_ok_and(|argument| split.test(&argument[0], domain))
    })
}

/// Whether some of a region's inequalities are proved to deny another.
fn is_empty(region: &Region) -> bool {
    let inequalities = Inequalities::default();
    let is_denied = |place: usize| {
        let mut others = region.constraints.clone();
        let Constraint { poly, signs } = others.remove(place);
        signs.within(Signs::NONNEGATIVE) && inequalities.show(&others, &-poly, signs.admits(0))
    };
    inequalities.show(&region.constraints, &Poly::from(-1), false)
        || (0..region.constraints.len())
            .any(|place| Share::Shortcut.run(|| is_denied(place).then_some(())).is_some())
}

fn point_in(region: &Region) -> Option<Point> {
    let mut sampler = Sampler::default();
    region.cells().iter().find_map(|cell| (0..DESCENTS).find_map(|_| descend(region, cell, &mut sampler)))
}

/// Moves through a cell so as to lessen the worst breach of a condition. Floating point only guides it.
fn descend(region: &Region, cell: &Cell, sampler: &mut Sampler) -> Option<Point> {
    let at = |shares: &BTreeMap<Var, Rational>| cell.position(|var| shares[&var].clone());
    let breach = |point: &Point| {
        let of = |known: &Constraint| match known.poly.evaluate(point) {
            Some(value) if known.signs.admits(value.sign()) => 0.0,
            Some(value) => value.to_f64().abs().max(f64::MIN_POSITIVE),
            None => f64::INFINITY,
        };
        region.constraints.iter().map(of).sum::<f64>()
    };
    let mut shares: BTreeMap<Var, Rational> =
        region.vars.iter().map(|&var| (var, Rational::new(1 + sampler.below(7) as i64, 8))).collect();
    let mut least = f64::INFINITY;
    for round in 0..MOVES {
        let mut moved = shares.clone();
        let length = Rational::new(1, 4 << sampler.below(1 + round / 16));
        for share in moved.values_mut() {
            let step = &length * Rational::from(sampler.below(5) as i64 - 2);
            *share = (&*share + step).clamp(Rational::ZERO, Rational::ONE);
        }
        let Some(point) = at(&moved) else { continue };
        if region.contains(&point) {
            return Some(point);
        }
        if breach(&point) < least {
            least = breach(&point);
            shares = moved;
        }
    }
    // A region of one point is met only if the descent is rounded to it.
    let nearest = at(&shares)?;
    let rounded = |places: u32| {
        let slack = Rational::new(1, 1 << places);
        let round = |value: &Rational| Rational::simplest_in(&(value - &slack), &(value + &slack));
        nearest.iter().map(|(var, value)| (*var, round(value))).collect()
    };
    (3..16).map(rounded).find(|point| region.contains(point))
}

/// Whether a polynomial that may be zero changes sign along a segment on which the other conditions hold.
fn is_crossed(region: &Region, place: Var) -> bool {
    region.constraints.iter().any(|edge| {
        let is_alike =
            |known: &Constraint| known.poly.divide(&edge.poly).is_some_and(|by| by.as_constant().is_some());
        let (alike, others): (Vec<Constraint>, Vec<Constraint>) =
            region.constraints.iter().cloned().partition(is_alike);
        let on_side = |signs: Signs| {
            let side = Constraint { poly: edge.poly.clone(), signs };
            point_in(&Region { vars: region.vars.clone(), constraints: [&others[..], &[side]].concat() })
        };
        if !alike.iter().all(|known| known.signs.admits(0)) {
            return false;
        }
        let Some(below) = on_side(Signs::NEGATIVE) else { return false };
        let Some(above) = on_side(Signs::POSITIVE) else { return false };
        others.iter().all(|known| holds_between(known, [&below, &above], place))
    })
}

/// Whether a condition that holds at both ends of a segment holds along it. `place` runs from 0 to 1 there.
fn holds_between(known: &Constraint, [from, to]: [&Point; 2], place: Var) -> bool {
    let mut along = known.poly.clone();
    for (var, start) in from {
        along = along
            .substitute(*var, &(Poly::from(start.clone()) + Poly::var(place).scale(&(&to[var] - start))));
    }
    let ends = [Poly::var(place), Poly::one() - Poly::var(place)];
    let constraints = ends.map(|poly| Constraint { poly, signs: Signs::NONNEGATIVE }).into();
    let segment = Region { vars: vec![place], constraints }.cells();
    let keeps_sign = |sign: i32| {
        let margin = along.scale(&i64::from(sign).into());
        known.signs.admits(sign)
            && segment.iter().all(|cell| cell.prove(&margin, !known.signs.admits(0)) == Outcome::Proved)
    };
    along.is_zero() || keeps_sign(1) || keeps_sign(-1)
}
