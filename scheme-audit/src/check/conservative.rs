//! `conservative`: takes a step on a ring, and adds up each field.
//!
//! Coordinates are not periodic, and keep their true values. So a step that reads one is given data that are
//! constant near both ends, where no flux of a conservative step can then differ. An implicit step carries any
//! other data to the ends, so it is given a constant state alone, or else tried with both seams.

use super::{Check, Trial};
use crate::goal::{random_tie, steer};
use crate::real::Real;
use crate::resolution::Resolution;
use crate::ring;
use crate::setting::{Earlier, Grid, Setting, Site, Subject};
use crate::witness::Witness;
use fastrand::Rng;
use scheme_compiler::model::Quantity;
use std::collections::BTreeSet;

pub struct Conservative<'a>(pub &'a Subject<'a>, pub &'a [Quantity]);

/// The constant value of the fields near the ends.
#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Zero,
    Any,
}

impl Conservative<'_> {
    fn random_side(&self, rng: &mut Rng) -> i32 {
        rng.i32(2..=[6, 3, 2][self.0.model.dimensions - 1])
    }

    fn sum_changes(&self, setting: &Setting, side: i32) -> Trial {
        let subject = self.0;
        let cells = ring::cells(subject, side);
        let Ok(new) = ring::step(subject, setting, &cells) else { return Trial::Outside };
        let mut stepped = setting.clone();
        stepped.values.extend(new);
        for quantity in self.1 {
            let total = |setting: &Setting| {
                cells
                    .iter()
                    .map(|&cell| setting.evaluate(subject, &quantity.before, &Site::at(cell))?.pop())
                    .sum::<Option<Real>>()
            };
            let Some(change) = total(&stepped).zip(total(setting)).map(|(new, old)| new - &old) else {
                return Trial::Outside;
            };
            if !change.is_zero() {
                let values = setting.describe(subject, &Vec::from_iter(cells.into_iter().map(Site::at)));
                return Trial::Fails(format!(
                    "the sum of `{}` changes by {change} at {values}",
                    quantity.name
                ));
            }
        }
        Trial::Holds
    }

    /// Puts the data of `setting`, in so many cells along each axis, between margins in which each field and
    /// function is constant. The fields are zero there, unless that leaves the step undefined.
    fn sum_changes_between_margins(&self, setting: &Setting, inside: i32) -> Trial {
        let subject = self.0;
        let margin = subject.reach() + subject.model.levels as i32 - 1;
        let whole = (inside + 2 * margin).max(2);
        let mut ring = setting.clone();
        ring.grid = Grid::Ring(whole, Earlier::Moved);
        let mut in_margins = BTreeSet::new();
        for site in ring::cells(subject, whole).into_iter().map(Site::at) {
            for leaf in subject.step().varying().filter(|leaf| subject.model.coordinate(&leaf.op).is_none()) {
                let Some((input, place)) = ring.key(subject, leaf, &site) else { continue };
                let is_in_margin = |axis: usize| {
                    subject.model.graph[leaf.value].axes[axis]
                        && !(2 * margin..2 * (margin + inside) - 1).contains(&place[axis])
                };
                if (1..=subject.model.dimensions).any(is_in_margin) {
                    in_margins.insert((input, place));
                }
            }
        }
        let with_state = |state: State| {
            let mut padded = ring.clone();
            for &(input, place) in &in_margins {
                let is_empty = state == State::Zero && subject.fields.contains(&input);
                let value = if is_empty { Real::ZERO } else { setting.get((input, [0; 4])) };
                padded.values.insert((input, place), value);
            }
            self.sum_changes(&padded, whole)
        };
        match with_state(State::Zero) {
            Trial::Outside => with_state(State::Any),
            trial => trial,
        }
    }
}

impl Check for Conservative<'_> {
    fn sample(&self, _: Resolution, rng: &mut Rng) -> Trial {
        let subject = self.0;
        let side = self.random_side(rng);
        let mut setting = Setting::random(Grid::Ring(side, Earlier::Moved), rng);
        let ties = (0..rng.usize(..3))
            .filter_map(|_| random_tie(subject, subject.step(), Site::default(), rng))
            .collect();
        steer(subject, &mut setting, ties, rng);
        if !subject.reads_position() {
            self.sum_changes(&setting, side)
        } else if subject.is_explicit() {
            self.sum_changes_between_margins(&setting, side - 1)
        } else if rng.bool() {
            self.sum_changes_between_margins(&setting, 0)
        } else {
            ring::apart_from_seam(subject, &setting, |setting| self.sum_changes(setting, side))
        }
    }

    fn replay(&self, witness: &Witness, _: Resolution, rng: &mut Rng) -> Trial {
        let places = witness.inputs(self.0, "").into_iter().map(|((_, shift), _)| shift[1] / 2 + 1);
        let side = places.max().filter(|&side| side > 1).unwrap_or_else(|| self.random_side(rng));
        let mut setting = Setting::random(Grid::Ring(side, Earlier::Same), rng);
        witness.impose(self.0, &mut setting).map(|()| self.sum_changes(&setting, side)).into()
    }
}
