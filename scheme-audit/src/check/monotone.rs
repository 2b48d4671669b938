//! `monotone`, `tvd` and `positive`: takes steps from data that keep every cell in the region.

use super::{Check, Trial};
use crate::elementary::Undefined;
use crate::goal::{Goal, random_tie, random_zero, steer};
use crate::real::Real;
use crate::region::Region;
use crate::resolution::Resolution;
use crate::ring;
use crate::setting::{Earlier, Grid, Key, Kind, Setting, Site, Subject};
use crate::witness::Witness;
use fastrand::Rng;
use scheme_compiler::model::{Quantity, Shift};
use std::collections::BTreeSet;

#[derive(Clone, Copy)]
pub enum Property<'a> {
    Monotone,
    Tvd,
    Positive(&'a [Quantity]),
}

pub struct Monotone<'a> {
    pub subject: &'a Subject<'a>,
    pub region: Region<'a>,
    pub property: Property<'a>,
}

/// How the numbers that vary are spread over the cells.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Spread {
    /// Every cell is at one point of the region.
    Even,
    /// Each is at one of two points, as at a jump.
    Jump,
    /// Each is at a point of its own.
    Uneven,
    /// A factor of each is zero, so that the region says nothing of its other factors.
    Vanishing,
}

/// Some cells of a grid.
struct Patch {
    /// Those whose new values are found.
    stepped: Vec<Shift>,
    /// Those whose numbers must be in the region.
    bounded: Vec<Shift>,
}

impl Monotone<'_> {
    fn patch(&self, grid: Grid) -> Patch {
        let stencil = self.subject.model.stencil_cells();
        let stepped = match grid {
            Grid::Unbounded => vec![[0; 4]],
            Grid::Ring(side, _) => ring::cells(self.subject, side),
            Grid::Clamped(cells) => {
                let reach = self.subject.reach() + 1;
                (-reach..cells + reach).map(|cell| [0, 2 * cell, 0, 0]).collect()
            }
        };
        let times: BTreeSet<i32> = stencil.iter().map(|cell| cell[0]).collect();
        let bounded = match grid {
            _ if !(0..self.region.ranges.len()).any(|name| self.region.varies(name)) => vec![[0; 4]],
            Grid::Unbounded => stencil.into_iter().collect(),
            _ => times
                .iter()
                .flat_map(|&time| stepped.iter().map(move |&[_, x, y, z]| [time, x, y, z]))
                .collect(),
        };
        Patch { stepped, bounded }
    }

    fn admits(&self, setting: &Setting, patch: &Patch) -> Option<()> {
        patch
            .bounded
            .iter()
            .try_for_each(|&cell| self.region.admits(setting, &self.region.in_cell(cell)).map(drop))
    }

    fn describe(&self, setting: &Setting, patch: &Patch) -> String {
        setting.describe(self.subject, &Vec::from_iter(patch.stepped.iter().map(|&cell| Site::at(cell))))
    }

    /// The old values that the step reads.
    fn old_values(&self, setting: &Setting) -> Vec<Key> {
        let leaves = self.subject.step().varying().filter(|leaf| leaf.has_field && leaf.value.shift[0] <= 0);
        leaves.filter_map(|leaf| setting.key(self.subject, leaf, &Site::default())).collect()
    }

    /// Compares the steps from two settings, of which `high` is nowhere below `low`.
    fn compare(&self, low: &Setting, high: &Setting, patch: &Patch) -> Option<Trial> {
        let step = |setting: &Setting| ring::step(self.subject, setting, &patch.stepped).ok();
        let falls = step(low)?.into_iter().zip(step(high)?).find(|(low, high)| high.1 < low.1);
        let Some(((key, from), (_, to))) = falls else { return Some(Trial::Holds) };
        self.admits(low, patch)?;
        self.admits(high, patch)?;
        let name = self.subject.name(key);
        let low = self.describe(low, patch);
        let high = self.describe(high, patch);
        Some(Trial::Fails(format!("the new {name} falls from {from} at {low}, to {to} at {high}")))
    }

    /// Moves each old value a little to either side, and then far.
    fn raise_each(&self, setting: &Setting, patch: &Patch, rng: &mut Rng) -> Option<Trial> {
        let mut keys = self.old_values(setting);
        rng.shuffle(&mut keys);
        for &key in keys.iter().take(if self.subject.is_explicit() { 8 } else { 2 }) {
            // At a corner of the region the values tie. This breaks the ties in favour of the one that moves.
            let mut setting = setting.clone();
            if rng.u8(..3) == 0 {
                for &other in keys.iter().filter(|&&other| other != key) {
                    setting.values.insert(other, setting.get(other) * &Real::ratio(255, 256));
                }
            }
            let setting = &setting;
            let rise = [Real::power_of_two(-12), Real::power_of_two(-12), Real::ratio(rng.i64(1..9), 4)]
                [rng.usize(..3)]
            .clone();
            let moved = |by: &Real| {
                let mut moved = setting.clone();
                moved.values.insert(key, setting.get(key) + by);
                moved
            };
            let trial = if rng.bool() {
                self.compare(setting, &moved(&rise), patch)
            } else {
                self.compare(&moved(&-&rise), setting, patch)
            };
            if let Some(Trial::Fails(failure)) = trial {
                return Some(Trial::Fails(failure));
            }
        }
        ring::step(self.subject, setting, &patch.stepped).ok().map(|_| Trial::Holds)
    }

    fn variation_grows(&self, setting: &Setting, patch: &Patch) -> Option<Trial> {
        let new: Vec<(Key, Real)> = ring::step(self.subject, setting, &patch.stepped).ok()?;
        let old = new
            .iter()
            .map(|&((field, cell), _)| setting.get(setting.key_at(self.subject, field, cell)))
            .collect();
        let variation = |mut values: Vec<Real>| {
            if matches!(setting.grid, Grid::Ring(..)) {
                values.push(values[0].clone());
            }
            values.windows(2).map(|pair| (&pair[1] - &pair[0]).abs()).sum::<Real>()
        };
        let before = variation(old);
        let after = variation(new.into_iter().map(|(_, value)| value).collect());
        if after <= before {
            return Some(Trial::Holds);
        }
        Some(Trial::Fails(format!(
            "the total variation grows from {before} to {after} at {}",
            self.describe(setting, patch)
        )))
    }

    /// Each cell and level whose old values a step of the patch reads.
    fn places(&self, patch: &Patch) -> BTreeSet<Shift> {
        let reads =
            || self.subject.step().reads().map(|read| read.1).chain([[0; 4]]).filter(|shift| shift[0] <= 0);
        let around = |cell: &Shift| {
            Vec::from_iter(reads().map(|shift| std::array::from_fn(|axis| cell[axis] + shift[axis])))
        };
        patch.stepped.iter().flat_map(around).collect()
    }

    /// Takes the sign off each field that a kept quantity reads alone, and empties some cells of it.
    fn make_positive(&self, setting: &mut Setting, patch: &Patch, kept: &[Quantity], rng: &mut Rng) {
        for place in self.places(patch) {
            let alone = |quantity: &Quantity| {
                let mut reads = quantity.before.reads();
                reads.next().filter(|_| reads.next().is_none())
            };
            for (field, _) in kept.iter().filter_map(alone) {
                let key = setting.key_at(self.subject, self.subject.fields[field], place);
                setting
                    .values
                    .insert(key, if rng.u8(..4) == 0 { Real::ZERO } else { setting.get(key).abs() });
            }
        }
    }

    fn turns_negative(&self, setting: &Setting, patch: &Patch, kept: &[Quantity]) -> Option<Trial> {
        let value = |setting: &Setting, quantity: &Quantity, cell: Shift| {
            let tape = &quantity.before;
            let run = setting.run_items(self.subject, tape, &tape.roots, &Site::at(cell))?;
            Ok(run.value(tape.roots[0]).clone())
        };
        for cell in self.places(patch) {
            if !kept.iter().all(|quantity| value(setting, quantity, cell).is_ok_and(|old| old.sign() >= 0)) {
                return None;
            }
        }
        let mut stepped = setting.clone();
        stepped.values.extend(ring::step(self.subject, setting, &patch.stepped).ok()?);
        for (quantity, &cell) in
            kept.iter().flat_map(|quantity| patch.stepped.iter().map(move |cell| (quantity, cell)))
        {
            let new = match value(&stepped, quantity, cell) {
                Ok(new) if new.sign() >= 0 => continue,
                Ok(new) => new.to_string(),
                Err(Undefined::Domain) => "not a real number".into(),
                Err(Undefined::ZeroDivisor | Undefined::Overflow) => return None,
            };
            let values = self.describe(setting, patch);
            return Some(Trial::Fails(format!("the new `{}` is {new} at {values}", quantity.name)));
        }
        Some(Trial::Holds)
    }

    /// The goals for the numbers that vary, in each cell.
    fn spread(&self, spread: Spread, point: &[Real], patch: &Patch, rng: &mut Rng) -> Vec<Goal<'_>> {
        let region = &self.region;
        let other_side = region.neighbour(point, rng);
        let mut goals = Vec::new();
        for &cell in &patch.bounded {
            let bounded = region.in_cell(cell);
            let own = match spread {
                Spread::Jump if rng.bool() => other_side.clone(),
                Spread::Even | Spread::Jump => point.to_vec(),
                Spread::Uneven => region.neighbour(point, rng),
                Spread::Vanishing => {
                    goals.extend(bounded.iter().flatten().filter_map(|number| random_zero(number, rng)));
                    continue;
                }
            };
            goals.extend(region.goals(&bounded, &own, |name| region.varies(name)));
        }
        goals
    }

    fn try_sample(&self, rng: &mut Rng) -> Option<Trial> {
        let subject = self.subject;
        let region = &self.region;
        let grid = match (self.property, subject.model.dimensions) {
            (Property::Monotone | Property::Positive(_), _) if subject.is_explicit() => Grid::Unbounded,
            (Property::Tvd, _) if subject.is_explicit() && subject.reads_position() => {
                Grid::Clamped(rng.i32(2..=5))
            }
            (_, 1) => Grid::Ring(rng.i32(2..=7), Earlier::Anything),
            (_, dimensions) => Grid::Ring(5 - dimensions as i32, Earlier::Anything),
        };
        let mut setting = Setting::random(grid, rng);
        let patch = self.patch(grid);
        if let Property::Positive(kept) = self.property {
            self.make_positive(&mut setting, &patch, kept, rng);
        }
        if matches!(self.property, Property::Tvd) && rng.bool() {
            // Data that rise throughout have no variation to spare.
            let mut level = Real::ZERO;
            for &cell in &patch.stepped {
                level = level + &Real::ratio([0, 1, 1, 2, 5, 30][rng.usize(..6)], rng.i64(1..4));
                setting.values.insert((subject.fields[0], cell), level.clone());
            }
        }
        let point = region.sample(rng);
        let mut goals = region.goals(&region.in_cell([0; 4]), &point, |name| !region.varies(name));
        rng.shuffle(&mut goals);
        for _ in 0..rng.usize(..3) {
            if let Some(tie) = random_tie(subject, subject.step(), Site::default(), rng) {
                goals.insert(rng.usize(..=goals.len()), tie);
            }
        }
        let spreads =
            [Spread::Even, Spread::Even, Spread::Jump, Spread::Uneven, Spread::Uneven, Spread::Vanishing];
        let spread = spreads[rng.usize(..spreads.len())];
        if spread == Spread::Vanishing {
            // Whatever the region leaves free may be huge. The goals bring back what it does not.
            for param in subject.inputs_of(Kind::Param) {
                setting.values.insert((param, [0; 4]), setting.get((param, [0; 4])) * &1024.into());
            }
        }
        goals.extend(self.spread(spread, &point, &patch, rng));
        steer(subject, &mut setting, goals, rng);
        let trial = |setting: &Setting| {
            self.admits(setting, &patch)?;
            match self.property {
                Property::Monotone => self.raise_each(setting, &patch, &mut rng.clone()),
                Property::Tvd => self.variation_grows(setting, &patch),
                Property::Positive(kept) => self.turns_negative(setting, &patch, kept),
            }
        };
        Some(ring::apart_from_seam(subject, &setting, |setting| trial(setting).into()))
    }

    fn try_replay(&self, witness: &Witness, rng: &mut Rng) -> Option<Trial> {
        let subject = self.subject;
        let region = &self.region;
        let cells = witness.list(&subject.model.fields[0]);
        let grid = match &cells {
            Some(cells) if subject.is_explicit() => Grid::Clamped(cells.len() as i32),
            Some(cells) => Grid::Ring(cells.len() as i32, Earlier::Anything),
            None => Grid::Unbounded,
        };
        let mut setting = Setting::random(grid, rng);
        let patch = self.patch(grid);
        setting.constant = subject.sources();
        setting.constant.retain(|&input| subject.inputs[input].kind == Kind::Function);
        witness.impose(subject, &mut setting)?;
        let mut low = Vec::new();
        for (name, &field) in subject.model.fields.iter().zip(&subject.fields).filter(|_| cells.is_some()) {
            let values = witness.list(name).unwrap_or_default();
            // In more dimensions the data are the same on each line along `x`.
            let places = patch
                .stepped
                .iter()
                .filter_map(|&place| Some((place, values.get(usize::try_from(place[1] / 2).ok()?)?)));
            for (place, value) in places {
                setting.values.insert((field, place), value.clone());
                setting.given.insert((field, place));
                low.push(((field, place), Real::ZERO));
            }
        }
        let values: Vec<Option<Real>> =
            region.ranges.iter().map(|range| witness.value(&range.name)).collect();
        let point: Vec<Real> = values.iter().map(|value| value.clone().unwrap_or(Real::ZERO)).collect();
        let mut goals = region.goals(&region.in_cell([0; 4]), &point, |name| values[name].is_some());
        rng.shuffle(&mut goals);
        if !steer(subject, &mut setting, goals, rng) {
            return None;
        }
        self.admits(&setting, &patch)?;
        let raised = witness.inputs(subject, "raised ");
        let mut other = setting.clone();
        match self.property {
            Property::Tvd => self.variation_grows(&setting, &patch),
            Property::Positive(kept) => self.turns_negative(&setting, &patch, kept),
            Property::Monotone if cells.is_some() => {
                other.values.extend(low);
                self.compare(&other, &setting, &patch)
            }
            Property::Monotone if raised.is_empty() => self.raise_each(&setting, &patch, rng),
            Property::Monotone if raised.iter().any(|(key, value)| *value < setting.get(*key)) => None,
            Property::Monotone => {
                other.values.extend(raised);
                self.compare(&setting, &other, &patch)
            }
        }
    }
}

impl Check for Monotone<'_> {
    fn sample(&self, _: Resolution, rng: &mut Rng) -> Trial {
        self.try_sample(rng).into()
    }

    fn replay(&self, witness: &Witness, _: Resolution, rng: &mut Rng) -> Trial {
        self.try_replay(witness, rng).into()
    }

    fn vacuous(&self, _: usize) -> Option<String> {
        self.region.vacuous()
    }
}
