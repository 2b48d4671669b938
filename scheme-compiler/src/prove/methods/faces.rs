//! `tvd` for a step in flux form, by Harten's conditions on one face at a time.
//!
//! Let `f` be the flux of constant data. A face takes `P = F - f(left)` from the cell on its left, and
//! `Q = f(right) - F` from that on its right. With `Δ` the difference across the face, and `Δ-` and `Δ+` its
//! neighbours, suppose that `P = B Δ- - D Δ` and `Q = C Δ - A Δ+`, where no weight is negative, `C + D <= own`,
//! `B <= behind` and `A <= ahead`. If these three shares add up to at most 1, so do the weights that act on any one
//! difference, and the total variation does not grow.
//!
//! Each new value also lies between its old neighbours. That is plain where the data are monotone, since `B` and `A`
//! are used only there. At a minimum `u` between `a` and `b` the rise is at most
//! `own (a + b - 2u) / 2 + (f(a) - f(b)) / 2`, and a single jump shows that `|f(a) - f(b)| <= own |a - b|`.

use super::Method;
use super::data::{Conditions, Data};
use super::limiter::{Limiter, limiters};
use super::step::Step;
use crate::analysis::CaseSplit;
use crate::formula::Printer;
use crate::model::{Attempt, Shift, Symbol, Tape};
use crate::prove::part::Part;
use crate::prove::plan::Share;
use scheme_algebra::{Constraint, Fraction, Rational, Signs};
use std::collections::{BTreeMap, BTreeSet};

/// The constant shares that are tried for `behind` and `ahead`.
const SHARES: [(i64, i64); 9] = [(0, 1), (1, 16), (1, 8), (1, 6), (1, 5), (1, 4), (3, 10), (1, 3), (1, 2)];

/// One branch of the flux. Each value is multiplied by the sign of `Δ`.
struct Branch {
    given: Vec<Constraint>,
    /// `P` and `Q`.
    taken: [Fraction; 2],
    difference: Fraction,
    /// No more than `Δ-` and `Δ+`, or zero where that has the other sign.
    neighbours: [Fraction; 2],
}

struct Face<'a> {
    part: &'a Part<'a>,
    branches: Vec<Branch>,
}

pub fn prove(data: &Data, step: &Step) -> Option<Method> {
    let flux = step.flux(data)?;
    let bounded = || {
        let limiters = limiters(data, &flux)?;
        let bound = Printer(&data.part.model.symbols).factored(&limiters[0].bound);
        let (shares, bound) = (shares(data, &flux, &limiters)?, bound.trim_start_matches('-'));
        Some(format!("{shares}, where a limiter is at most {bound} times either difference"))
    };
    let shares = Share::Proof.run(bounded).or_else(|| shares(data, &flux, &[]))?;
    Some(Method { text: format!("Harten's conditions, with {shares}"), keeps_bounds: true })
}

/// The shares that work, in words.
fn shares(data: &Data, flux: &Tape, limiters: &[Limiter]) -> Option<String> {
    let face = Face::new(data, flux, limiters)?;
    let [own, behind, ahead] = single_jump(data, flux)
        .into_iter()
        .flatten()
        .find_map(|own| face.around(own))
        .or_else(|| face.constant_shares())?;
    let printer = Printer(&data.part.model.symbols);
    let [own, behind, ahead] = [own, behind, ahead].map(|share| printer.factored(&share));
    Some(format!(
        "weights of at most {own} on a face's own difference, {behind} on the one behind and {ahead} on the one ahead"
    ))
}

/// Each form of `C + D` at a single jump, if the speeds do not depend on the data.
fn single_jump(data: &Data, flux: &Tape) -> Option<Vec<Fraction>> {
    (!data.has_field_numbers()).then_some(())?;
    let found = data.branches(&[], Conditions::All, &|_, _| Fraction::ZERO, |split| {
        let mut at = |first: i32| {
            Ok(data.evaluate(split, flux, &|_, shift| i64::from(shift[1] >= first).into())?.remove(0))
        };
        Ok(at(i32::MIN)? + at(i32::MAX)? - at(2)?.scale(&2.into()))
    });
    let mut forms = Vec::from_iter(found?.into_iter().filter_map(|branch| branch.1));
    forms.sort_by_key(|own| own.num().size());
    forms.dedup();
    Some(forms)
}

impl<'a> Face<'a> {
    fn new(data: &'a Data, flux: &Tape, limiters: &[Limiter]) -> Option<Face<'a>> {
        let part = data.part;
        let mut cells = BTreeSet::from([[0; 4], [0, 2, 0, 0]]);
        cells.extend(flux.reads().map(|read| read.1).filter(|_| limiters.is_empty()));
        let fields = |field, shift| data.field(field, shift);
        let found = data.branches(&Vec::from_iter(cells), Conditions::Shared, &fields, |split| {
            Branch::new(data, split, flux, limiters)
        })?;
        let mut branches = Vec::new();
        for (given, branch) in found {
            match branch {
                Some(branch) if branch.difference.is_zero() => {
                    branch.taken.iter().all(|taken| part.is_zero(&given, taken)).then_some(())?;
                }
                Some(branch) => branches.push(Branch { given, ..branch }),
                None => part.is_empty(&given).then_some(())?,
            }
        }
        Some(Face { part, branches })
    }

    /// Whether `C + D <= share`.
    fn own_is_within(&self, share: &Fraction) -> bool {
        self.branches.iter().all(|Branch { given, taken: [left, right], difference, .. }| {
            let room = share * difference;
            [&room + left - right, &room + left, room - right]
                .iter()
                .all(|spare| self.part.is_nonnegative(given, spare))
        })
    }

    /// Whether `B <= share`, on the side 0, or `A <= share`, on the side 1.
    fn side_is_within(&self, side: usize, share: &Fraction) -> bool {
        self.branches.iter().all(|Branch { given, taken, neighbours, .. }| {
            let away = if side == 0 { taken[0].clone() } else { -&taken[1] };
            self.part.is_nonnegative(given, &(share * &neighbours[side] - away))
        })
    }

    /// Shares with this one for the face's own difference.
    fn around(&self, own: Fraction) -> Option<[Fraction; 3]> {
        let rest = Fraction::from(1) - &own;
        (self.part.is_nonnegative(&[], &own)
            && self.part.is_nonnegative(&[], &rest)
            && self.own_is_within(&own))
        .then_some(())?;
        [2, 0, 1].into_iter().find_map(|halves| {
            let [behind, ahead] = [halves, 2 - halves].map(|halves| rest.scale(&Rational::new(halves, 2)));
            (self.side_is_within(0, &behind) && self.side_is_within(1, &ahead))
                .then(|| [own.clone(), behind, ahead])
        })
    }

    fn constant_shares(&self) -> Option<[Fraction; 3]> {
        let least = |side: usize| {
            let mut shares = SHARES.into_iter().map(|(a, b)| Fraction::from(Rational::new(a, b)));
            shares
                .find(|share| Share::Harten.run(|| self.side_is_within(side, share).then_some(())).is_some())
        };
        let (behind, ahead) = (least(0)?, least(1)?);
        let own = Fraction::from(1) - &behind - &ahead;
        self.own_is_within(&own).then_some([own, behind, ahead])
    }
}

impl Branch {
    fn new(data: &Data, split: &mut CaseSplit, flux: &Tape, limiters: &[Limiter]) -> Attempt<Branch> {
        let value = |cell: i32| data.field(0, [0, 2 * cell, 0, 0]);
        let sign = Rational::from(i64::from(split.sign(&(value(1) - value(0)))));
        let is_flat = sign.is_zero();
        let fields = |_, shift: Shift| if is_flat && shift[1] == 2 { value(0) } else { value(shift[1] / 2) };
        let difference = fields(0, [0, 2, 0, 0]) - value(0);
        let (mut neighbours, mut replaced) = ([Fraction::ZERO; 2], BTreeMap::new());
        for limiter in limiters {
            // The limiter over its bound lies between zero and either difference.
            let reach = if is_flat {
                Fraction::ZERO
            } else {
                Fraction::var(data.part.model.symbols.var(Symbol::Scratch(limiter.cell as usize)))
            };
            for margin in [&reach, &(&difference - &reach)] {
                split.suppose(&Constraint { poly: margin.num().scale(&sign), signs: Signs::NONNEGATIVE });
            }
            replaced.insert(limiter.item, limiter.value(fields(0, [0, 2 * limiter.cell, 0, 0]), &reach));
            neighbours[limiter.cell as usize] = reach.scale(&sign);
        }
        for (side, (outer, from, to)) in [(-1, -1, 0), (2, 1, 2)].into_iter().enumerate() {
            let neighbour = (value(to) - value(from)).scale(&sign);
            if limiters.is_empty()
                && flux.reads().any(|read| read.1[1] == 2 * outer)
                && split.test(&neighbour, Signs::POSITIVE)
            {
                neighbours[side] = neighbour;
            }
        }
        let through = data.evaluate_items(split, (flux, &flux.roots), &fields, &replaced)?.remove(0);
        let mut constant = |cell: i32| {
            let own = fields(0, [0, 2 * cell, 0, 0]);
            let flat = limiters
                .iter()
                .map(|limiter| (limiter.item, limiter.value(own.clone(), &Fraction::ZERO)))
                .collect();
            Ok(data.evaluate_items(split, (flux, &flux.roots), &|_, _| own.clone(), &flat)?.remove(0))
        };
        let taken = [&through - constant(0)?, constant(1)? - &through];
        let taken = if is_flat { taken } else { taken.map(|taken| taken.scale(&sign)) };
        Ok(Branch { given: Vec::new(), taken, difference: difference.scale(&sign), neighbours })
    }
}
