//! The weights that the real step has in one cell, about a constant state.

use crate::real::{Real, solve};
use crate::run::{Reals, Run, tested};
use crate::setting::{Kind, Setting, Site, Subject};
use fastrand::Rng;
use scheme_compiler::model::{Item, NEW, Op, Shift};
use std::collections::BTreeMap;

/// The disturbances that must agree on the derivative, where a switch is at its tie.
const DIRECTIONS: usize = 12;

/// For each equation, the weight of each field at each offset.
pub type Weights = Vec<BTreeMap<(usize, Shift), Real>>;

/// One cell of a setting whose fields are constant. Functions and coordinates are read where the step reads them.
pub struct Cell<'a> {
    subject: &'a Subject<'a>,
    setting: &'a Setting,
    site: Site,
}

/// Where the fields are constant, and all else is as the setting has it.
pub fn constant_state(subject: &Subject, cell: Shift) -> Site {
    Site { cell, frozen: subject.inputs_of(Kind::Field) }
}

impl<'a> Cell<'a> {
    pub fn new(subject: &'a Subject<'a>, setting: &'a Setting, cell: Shift) -> Cell<'a> {
        Cell { subject, setting, site: constant_state(subject, cell) }
    }

    /// The step with `new` at the new level, and `nudge` added to each old value.
    fn run(&self, new: &[Real], nudge: &dyn Fn(&Item) -> Real, forced: &[Option<i32>]) -> Option<Run<Real>> {
        let subject = self.subject;
        let tape = subject.step();
        subject.charge(tape.items.len());
        let read = |leaf: &Item| match leaf.op {
            Op::Field(field) if leaf.value.shift[0] == NEW => new[field].clone(),
            Op::Field(_) => self.setting.read(subject, leaf, &self.site) + &nudge(leaf),
            _ => self.setting.read(subject, leaf, &self.site),
        };
        Run::new(tape, &tape.roots, &Reals(subject, read), forced).ok()
    }

    fn weights_of(&self, run: &Run<Real>) -> Option<Weights> {
        let tape = self.subject.step();
        let mut rows = Weights::new();
        for (own, &root) in tape.roots.iter().enumerate() {
            let mut row = BTreeMap::new();
            if self.subject.is_explicit() {
                row.insert((own, [NEW, 0, 0, 0]), Real::from(-1));
            }
            for (leaf, weight) in run.gradient(tape, root)? {
                if let Op::Field(field) = leaf.op {
                    row.insert((field, leaf.value.shift), weight);
                }
            }
            rows.push(row);
        }
        Some(rows)
    }

    /// What the step makes of the constant state. It matters only where a weight depends on it.
    fn image(&self) -> Option<Vec<Real>> {
        let tape = self.subject.step();
        let mut new = vec![Real::ZERO; self.subject.fields.len()];
        if self.subject.is_explicit() || tape.is_linear_in_fields() {
            return Some(new);
        }
        let total = |row: &BTreeMap<(usize, Shift), Real>, field: usize| {
            row.iter()
                .filter(|((read, shift), _)| *read == field && shift[0] == NEW)
                .map(|(_, weight)| weight.clone())
                .sum()
        };
        for _ in 0..self.subject.newton_steps() {
            let run = self.run(&new, &|_| Real::ZERO, &[])?;
            let rows = self.weights_of(&run)?;
            let matrix = rows.iter().map(|row| (0..new.len()).map(|field| total(row, field)).collect());
            // If it is singular the angle zero shows that, whatever stands here.
            let Some(excess) = solve(matrix.collect(), run.results(tape)) else { break };
            new = new.iter().zip(&excess).map(|(value, excess)| value - excess).collect();
        }
        Some(new)
    }

    /// The derivative of the step. At a tie it has one only if the branches that disturbances of 2 to the
    /// power `-depth` take all agree with the state's value, and with each other's weights.
    pub fn weights(&self, depth: i32, rng: &mut Rng) -> Option<Weights> {
        let tape = self.subject.step();
        let new = self.image()?;
        let still = self.run(&new, &|_| Real::ZERO, &[])?;
        let is_tied = |item: &Item| {
            still.signs[item.index] == Some(0) && tested(item).iter().any(|&arg| tape.items[arg].has_field)
        };
        if !tape.items.iter().any(is_tied) {
            return self.weights_of(&still);
        }
        let mut agreed = None;
        for direction in 0..DIRECTIONS {
            let seed = rng.u64(..);
            let size = Real::power_of_two(-depth) * &Real::from([1, -1][direction % 2]);
            let nudge = |leaf: &Item| {
                let noise = Rng::with_seed(seed.wrapping_add(leaf.index as u64)).i32(-999..999);
                let along: i32 = leaf.value.shift.iter().sum();
                // Rough data, and then data that rise or fall throughout.
                let ramp =
                    [0, 0, 0, 1500, 1500, 1500][direction / 2] * (along + (direction as i32 / 2 - 4) * 40);
                &size * &Real::from(noise + ramp)
            };
            let signs = self.run(&new, &nudge, &[])?.signs;
            let run = self.run(&new, &|_| Real::ZERO, &signs)?;
            let weights = self.weights_of(&run)?;
            if run.results(tape) != still.results(tape)
                || *agreed.get_or_insert_with(|| weights.clone()) != weights
            {
                return None;
            }
        }
        agreed
    }

    /// Whether an equation that is solved cell by cell is defined, and has lost its new value but not all else.
    pub fn loses_new_value(&self) -> bool {
        let tape = &self.subject.model.residual;
        let Ok(run) = self.setting.run_items(self.subject, tape, &tape.roots, &self.site) else {
            return false;
        };
        let is_singular = |(own, &root): (usize, &usize)| {
            let mut weights = run.gradient(tape, root).unwrap_or_default();
            weights.retain(|(_, weight)| !weight.is_zero());
            let has_new =
                weights.iter().any(|(leaf, _)| leaf.op == Op::Field(own) && leaf.value.shift[0] == NEW);
            let says_nothing = weights.is_empty() && run.value(root).is_zero();
            !has_new && !says_nothing
        };
        self.subject.is_explicit() && tape.roots.iter().enumerate().any(is_singular)
    }
}

/// Whether a whole equation reads `0 = 0`.
pub fn has_void_equation(weights: &Weights) -> bool {
    weights.iter().any(|row| row.values().all(Real::is_zero))
}
