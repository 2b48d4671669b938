//! `conservative`: takes a step on a ring, and adds up each field.

use super::{Check, Trial};
use crate::goal::{random_tie, steer};
use crate::real::Real;
use crate::ring;
use crate::setting::{Earlier, Grid, Setting, Site, Subject};
use crate::witness::Witness;
use fastrand::Rng;
use scheme_compiler::model::Quantity;

pub struct Conservative<'a>(pub &'a Subject<'a>, pub &'a [Quantity]);

impl Conservative<'_> {
    fn random_side(&self, rng: &mut Rng) -> i32 {
        rng.i32(2..=[6, 3, 2][self.0.model.dimensions - 1])
    }

    fn sum_changes(&self, setting: &Setting, side: i32) -> Trial {
        let (subject, cells) = (self.0, ring::cells(self.0, side));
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
}

impl Check for Conservative<'_> {
    fn sample(&self, rng: &mut Rng) -> Trial {
        let (subject, side) = (self.0, self.random_side(rng));
        let mut setting = Setting::random(Grid::Ring(side, Earlier::Moved), rng);
        let ties = (0..rng.usize(..3))
            .filter_map(|_| random_tie(subject, subject.step(), Site::default(), rng))
            .collect();
        steer(subject, &mut setting, ties, rng);
        self.sum_changes(&setting, side)
    }

    fn replay(&self, witness: &Witness, rng: &mut Rng) -> Trial {
        let places = witness.inputs(self.0, "").into_iter().map(|((_, shift), _)| shift[1] / 2 + 1);
        let side = places.max().filter(|&side| side > 1).unwrap_or_else(|| self.random_side(rng));
        let mut setting = Setting::random(Grid::Ring(side, Earlier::Same), rng);
        witness.impose(self.0, &mut setting).map(|()| self.sum_changes(&setting, side)).into()
    }
}
