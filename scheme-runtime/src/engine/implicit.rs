//! The linear system of an implicit step on a line.
//!
//! Ghost cells of the new level are replaced by their formulas. A periodic line is numbered from both
//! ends inward, which turns its cyclic matrix into a band of twice the width.

use super::banded::Banded;
use super::domain::Domain;
use super::frame::{Buffer, cells};
use super::sweep::Job;
use super::walls::{FIELDS, Formula};
use crate::boundary::Kind;
use crate::error::{ErrorKind, Result, fail};
use crate::kernel::{Array, Matrix};

pub struct System {
    matrix: &'static Matrix,
    /// Whether the weights depend on nothing that changes but the step.
    steady: bool,
    /// The step that the factors are for.
    factored: Option<f64>,
    factors: Banded,
    weights: Vec<f64>,
    /// Each entry of the stencil, in every cell.
    entries: Buffer,
    unknowns: Vec<f64>,
    sources: Vec<Source>,
}

/// Boundary data in the right-hand side of one row.
struct Source {
    row: usize,
    side: usize,
    field: usize,
    at: f64,
    weight: f64,
    /// Whether it is all of the right-hand side.
    pinned: bool,
}

/// The place of a field's value among the unknowns.
fn unknown(domain: &Domain, cell: usize, field: usize) -> usize {
    let (line, back) = (&domain.axes[2], domain.axes[2].cells - 1 - cell);
    let order = if line.is_periodic() { (2 * cell).min(2 * back + 1) } else { cell };
    order * domain.spec.fields.len() + field
}

/// How far an entry may lie from the diagonal.
pub fn bandwidth(domain: &Domain, matrix: &Matrix) -> usize {
    let reach = matrix.entries.iter().map(|entry| entry.offset.unsigned_abs()).max().unwrap_or(0);
    (reach * if domain.axes[2].is_periodic() { 2 } else { 1 } + 1) * domain.spec.fields.len() - 1
}

impl System {
    pub fn new(domain: &Domain, matrix: &'static Matrix) -> System {
        let (spec, cells) = (domain.spec, domain.owned.cells());
        let steady = !matrix.program.any_tap(|tap| match tap.array {
            Array::Field { .. } => true,
            Array::Sample(sample) => spec.functions[spec.samples[sample].function].timed,
        });
        let (entries, unknowns) =
            (Buffer::new(matrix.entries.len() * cells, 0), vec![0.0; spec.fields.len() * cells]);
        System {
            matrix,
            steady,
            factored: None,
            factors: Banded::default(),
            weights: Vec::new(),
            entries,
            unknowns,
            sources: Vec::new(),
        }
    }

    /// Replaces the right-hand sides in `level` by the new values.
    pub fn solve(&mut self, job: &Job, parameters: &[f64], level: &mut [f64]) -> Result {
        let (domain, fields) = (job.domain, job.domain.spec.fields.len());
        if !self.steady || self.factored != Some(job.clock.dt) {
            self.factored = None;
            self.assemble(job, parameters);
            if self.factors.factor().is_err() {
                let (name, time, dt) = (domain.spec.name, job.clock.now, job.clock.dt);
                return fail(
                    ErrorKind::Singular,
                    format!(
                        "the linear system of `{name}` is singular at t = {time} with dt = {dt}; change the step or the boundaries"
                    ),
                );
            }
            self.factored = Some(job.clock.dt);
        }
        for field in 0..fields {
            level[domain.field(field)]
                .iter()
                .enumerate()
                .for_each(|(cell, value)| self.unknowns[unknown(domain, cell, field)] = *value);
        }
        for source in &self.sources {
            let mut values = [0.0; FIELDS];
            let data = domain.axes[2].walls[source.side].iter().filter_map(|wall| wall.data.as_ref());
            data.for_each(|data| data([0.0, 0.0, source.at], job.clock.after(1.0), &mut values));
            self.unknowns[source.row] = source.weight * values[source.field]
                + if source.pinned { 0.0 } else { self.unknowns[source.row] };
        }
        self.factors.solve(&mut self.unknowns);
        for field in 0..fields {
            level[domain.field(field)]
                .iter_mut()
                .enumerate()
                .for_each(|(cell, value)| *value = self.unknowns[unknown(domain, cell, field)]);
        }
        Ok(())
    }

    fn assemble(&mut self, job: &Job, parameters: &[f64]) {
        let (domain, count) = (job.domain, job.domain.owned.cells());
        (self.matrix.program.weights)(parameters, domain.steps(job.clock.dt), &mut self.weights);
        let entries = cells(&mut self.entries);
        Job { program: &self.matrix.program, weights: &self.weights, ..*job }
            .sweep_into(&domain.owned, &|k| &entries[k * count..]);
        self.factors.reset(self.unknowns.len(), bandwidth(domain, self.matrix));
        self.sources.clear();
        for cell in 0..count {
            if let Some(side) = [1, 0]
                .into_iter()
                .find(|&side| cell == side * (count - 1) && domain.axes[2].kind(side) == Kind::Pinned)
            {
                for field in 0..domain.spec.fields.len() {
                    let (row, at) =
                        (unknown(domain, cell, field), domain.axes[2].position(cell as isize, false));
                    self.factors.add(row, row, 1.0);
                    self.sources.push(Source { row, side, field, at, weight: 1.0, pinned: true });
                }
                continue;
            }
            for (k, entry) in self.matrix.entries.iter().enumerate() {
                let (row, field, weight) =
                    (unknown(domain, cell, entry.row), entry.field, entries[k * count + cell].get());
                let read = cell as isize + entry.offset;
                if (0..count as isize).contains(&read) {
                    self.factors.add(row, unknown(domain, read as usize, field), weight);
                    continue;
                }
                let side = usize::from(read > 0);
                let ghost = Formula::new(domain, 2, side, read);
                for (from, share) in ghost.from.into_iter().zip(ghost.weights).filter(|part| part.1 != 0.0) {
                    self.factors.add(
                        row,
                        unknown(domain, from as usize, field),
                        weight * share * ghost.sign(field),
                    );
                }
                self.sources.extend((ghost.data != 0.0).then_some(Source {
                    row,
                    side,
                    field,
                    at: ghost.at,
                    weight: -weight * ghost.data,
                    pinned: false,
                }));
            }
        }
    }
}
