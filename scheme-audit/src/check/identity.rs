//! `A == B`: takes a step of each from one setting.

use super::{Check, Trial};
use crate::goal::{random_tie, steer};
use crate::resolution::Resolution;
use crate::ring::{self, NoStep};
use crate::setting::{Earlier, Grid, Setting, Site, Subject};
use crate::witness::Witness;
use fastrand::Rng;
use std::cell::Cell;

pub struct Identity<'a> {
    subjects: &'a [Subject<'a>; 2],
    /// Whether the verdict's scope leaves out where one step is singular.
    is_scoped: bool,
    saw_singular: Cell<bool>,
}

impl<'a> Identity<'a> {
    pub fn new(subjects: &'a [Subject<'a>; 2], scope: &[String]) -> Identity<'a> {
        let is_scoped = scope.iter().any(|scope| scope.starts_with("where "));
        Identity { subjects, is_scoped, saw_singular: Cell::new(false) }
    }

    /// An implicit step needs a ring. An even one has the shortest wave.
    fn setting(&self, rng: &mut Rng) -> Setting {
        let grid = match self.subjects[0].model.dimensions {
            _ if self.subjects.iter().all(Subject::is_explicit) => Grid::Unbounded,
            1 => Grid::Ring([4, 4, 5, 6, 8][rng.usize(..5)], Earlier::Anything),
            2 => Grid::Ring(rng.i32(2..=4), Earlier::Anything),
            _ => Grid::Ring([2, 2, 3][rng.usize(..3)], Earlier::Anything),
        };
        Setting::random(grid, rng)
    }

    /// An implicit step carries the jump of a coordinate at a ring's seam to every cell.
    fn differs_by_seam_alone(&self, setting: &Setting) -> bool {
        let [a, b] = self.subjects;
        if setting.grid == Grid::Unbounded || !(a.reads_position() || b.reads_position()) {
            return false;
        }
        // The patch needs more equations than its free values at the edges can meet.
        let side = 2 * (a.reach() + b.reach()) + if a.model.dimensions == 1 { 4 } else { 1 };
        ring::have_common_solution(self.subjects, setting, side) == Some(true)
    }

    fn compare(&self, setting: &Setting) -> Trial {
        let [a, b] = self.subjects;
        let cells = if let Grid::Ring(side, _) = setting.grid { ring::cells(a, side) } else { vec![[0; 4]] };
        let sites: Vec<Site> = cells.iter().map(|&cell| Site::at(cell)).collect();
        let place =
            || format!("{}, and for the second {}", setting.describe(a, &sites), setting.describe(b, &sites));
        match (ring::step(a, setting, &cells), ring::step(b, setting, &cells)) {
            (Ok(first), Ok(second)) => match first.iter().find(|new| !second.contains(new)) {
                Some(_) if self.differs_by_seam_alone(setting) => Trial::Holds,
                Some((key, _)) => Trial::Fails(format!("the new {} differs at {}", a.name(*key), place())),
                None => Trial::Holds,
            },
            (Err(NoStep::Singular), Ok(_)) | (Ok(_), Err(NoStep::Singular)) if !self.is_scoped => {
                Trial::Fails(format!("just one step is singular at {}", place()))
            }
            (first, second) => {
                self.saw_singular
                    .set(self.saw_singular.get() || first.and(second).err() == Some(NoStep::Singular));
                Trial::Outside
            }
        }
    }
}

impl Check for Identity<'_> {
    fn sample(&self, _: Resolution, rng: &mut Rng) -> Trial {
        let mut setting = self.setting(rng);
        let mut ties = Vec::new();
        for _ in 0..rng.usize(..3) {
            let subject = &self.subjects[rng.usize(..2)];
            ties.extend(random_tie(subject, subject.step(), Site::default(), rng));
        }
        steer(&self.subjects[0], &mut setting, ties, rng);
        ring::apart_from_seam(&self.subjects[0], &setting, |setting| self.compare(setting))
    }

    fn replay(&self, witness: &Witness, _: Resolution, rng: &mut Rng) -> Trial {
        let subject = &self.subjects[0];
        let mut setting = self.setting(rng);
        // A field or a function with no index is constant.
        setting.constant = subject.sources();
        setting.constant.retain(|&source| witness.value(&subject.inputs[source].name).is_some());
        if witness.impose(subject, &mut setting).is_none() {
            return Trial::Outside;
        }
        ring::apart_from_seam(subject, &setting, |setting| self.compare(setting))
    }

    fn vacuous(&self, samples: usize) -> Option<String> {
        let is_always_singular = samples >= 20 && self.saw_singular.get();
        is_always_singular.then(|| "the steps are singular at every setting that was tried".into())
    }
}
