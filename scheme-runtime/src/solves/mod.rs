//! The linear system of an implicit step on a line.
//!
//! Ghost cells of the new level are replaced by their formulas. A periodic line is numbered from both
//! ends inward, which turns its cyclic matrix into a band of twice the width.

mod banded;
mod edge_rows;

use crate::error::{ErrorKind, Result, fail};
use crate::kernel::{Array, FIELDS, Matrix};
use crate::schedule::Job;
use crate::storage::{Buffer, Domain, cells};
use crate::walls::{Formula, Kind, Walls};
use banded::Banded;
use edge_rows::EdgeRows;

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
    edge: EdgeRows,
}

/// A wall's data in the right-hand side of one row.
struct Source {
    row: usize,
    side: usize,
    field: usize,
    formula: Formula,
    weight: f64,
    /// Whether it is all of the right-hand side.
    pinned: bool,
}

/// The place of a field's value among the unknowns.
fn unknown(domain: &Domain, cell: usize, field: usize) -> usize {
    let (line, back) = (&domain.axes[2], domain.axes[2].cells - 1 - cell);
    let order = if line.periodic { (2 * cell).min(2 * back + 1) } else { cell };
    order * domain.spec.fields.len() + field
}

/// How far an entry may lie from the diagonal.
fn bandwidth(domain: &Domain, walls: &Walls, matrix: &Matrix) -> usize {
    let reach = matrix.entries.iter().map(|entry| entry.offset.unsigned_abs()).max().unwrap_or(0);
    let reach = if domain.axes[2].periodic { 2 * reach } else { reach.max(walls.cells_read(2) - 1) };
    (reach + 1) * domain.spec.fields.len() - 1
}

impl System {
    /// The values that it takes.
    pub fn size(domain: &Domain, walls: &Walls, matrix: &Matrix) -> f64 {
        let band = domain.spec.fields.len() * (3 * bandwidth(domain, walls, matrix) + 4);
        (matrix.entries.len() + band) as f64 * domain.owned.cells() as f64
    }

    pub fn new(domain: &Domain, walls: &Walls, matrix: &'static Matrix) -> System {
        let (spec, cells) = (domain.spec, domain.owned.cells());
        let varies = matrix.program.any_tap(|tap| match tap.array {
            Array::Field { .. } => true,
            Array::Sample(sample) => spec.functions[spec.samples[sample].function].timed,
        });
        let (entries, unknowns) =
            (Buffer::new(matrix.entries.len() * cells, 0), vec![0.0; spec.fields.len() * cells]);
        System {
            matrix,
            steady: !varies && !walls.any(|closure| closure.wall.custom.is_some()),
            factored: None,
            factors: Banded::default(),
            weights: Vec::new(),
            entries,
            unknowns,
            sources: Vec::new(),
            edge: EdgeRows::new(domain, walls),
        }
    }

    /// The coefficients have been replaced.
    pub fn forget_factors(&mut self) {
        self.factored = None;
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
        self.edge.write_sides(job, &mut self.unknowns);
        for &Source { row, side, field, formula, weight, pinned } in &self.sources {
            let (closure, mut values) = (job.walls.of([2, side], field), [0.0; FIELDS]);
            if pinned {
                self.unknowns[row] = 0.0;
            }
            for (k, share) in formula.data.into_iter().enumerate().filter(|(_, share)| *share != 0.0) {
                closure.data(k, [0.0, 0.0, formula.at], job.clock.after(1.0), &mut values);
                self.unknowns[row] += weight * share * values[field];
            }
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
        self.factors.reset(self.unknowns.len(), bandwidth(domain, job.walls, self.matrix));
        self.sources.clear();
        let pin = |cell: usize, field: usize| {
            let is_pinned = |&side: &usize| job.walls.of([2, side], field).kind() == Kind::Pinned;
            [1, 0].into_iter().filter(|side| cell == side * (count - 1)).find(is_pinned)
        };
        for cell in (0..count).filter(|&cell| !self.edge.has(cell)) {
            for (k, entry) in
                self.matrix.entries.iter().enumerate().filter(|(_, entry)| pin(cell, entry.row).is_none())
            {
                let (row, field, weight) =
                    (unknown(domain, cell, entry.row), entry.field, entries[k * count + cell].get());
                for (column, share) in
                    columns(job, field, cell as isize + entry.offset, row, weight, &mut self.sources)
                {
                    self.factors.add(row, unknown(domain, column, field), weight * share);
                }
            }
        }
        for (cell, field, column, weight) in self.edge.assemble(job) {
            if pin(cell, field).is_none() {
                self.factors.add(unknown(domain, cell, field), column, weight);
            }
        }
        for (cell, field) in (0..domain.spec.fields.len()).flat_map(|field| [(0, field), (count - 1, field)])
        {
            if let Some(side) = pin(cell, field) {
                let (row, formula) =
                    (unknown(domain, cell, field), job.walls.of([2, side], field).formulas[0]);
                self.factors.add(row, row, 1.0);
                self.sources.push(Source { row, side, field, formula, weight: 1.0, pinned: true });
            }
        }
    }
}

/// The cells that stand for the cell `read`, each with its share. The data of a ghost cell go to `sources`.
fn columns(
    job: &Job,
    field: usize,
    read: isize,
    row: usize,
    weight: f64,
    sources: &mut Vec<Source>,
) -> impl Iterator<Item = (usize, f64)> + use<> {
    let (side, last) = (usize::from(read > 0), job.domain.axes[2].cells as isize - 1);
    let mut parts = [(read, 1.0), (read, 0.0)];
    if !(0..=last).contains(&read) {
        let closure = job.walls.of([2, side], field);
        let formula = closure.formulas[(-read).max(read - last) as usize];
        parts = [0, 1].map(|k| (formula.from[k], formula.weights[k] * closure.sign(field)));
        if formula.data[0] != 0.0 {
            sources.push(Source { row, side, field, formula, weight: -weight, pinned: false });
        }
    }
    parts.into_iter().filter(|part| part.1 != 0.0).map(|(cell, share)| (cell as usize, share))
}
