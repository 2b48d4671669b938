//! The rows of an implicit step in the cells of an edge.
//!
//! The edge gives the residual of any new level, with every wall in it. A row is that residual's derivative,
//! found by differences. It is exact where the walls are affine. A closure that the user wrote may not be, so
//! it is linearised about the old level, which is right to second order in the step.

use super::unknown;
use crate::schedule::Job;
use crate::storage::{Domain, Index};
use crate::walls::{Inputs, Patch, Scratch, Walls, nudge};

/// A new value beside which all that is added to it is lost in rounding.
const HUGE: f64 = 1e60;

/// The weight of the value `of` in the equation `row`. Each is a cell and a field.
struct Weight {
    row: (Index, usize),
    of: (Index, usize),
    weight: f64,
}

pub struct EdgeRows {
    patches: Vec<Patch>,
    scratch: Scratch,
    is_affine: bool,
    weights: Vec<Weight>,
}

/// Each cell and field of a patch's core.
fn rows(patch: &Patch, fields: usize) -> impl Iterator<Item = (Index, usize)> + use<> {
    patch.core.each().flat_map(move |cell| (0..fields).map(move |field| (cell, field)))
}

impl EdgeRows {
    pub fn new(domain: &Domain, walls: &Walls) -> EdgeRows {
        EdgeRows {
            patches: walls.edge.iter().flat_map(|edge| edge.patches(domain, walls, domain.owned)).collect(),
            scratch: Scratch::default(),
            is_affine: !walls.any(|closure| closure.wall.custom.is_some()),
            weights: Vec::new(),
        }
    }

    pub fn has(&self, cell: usize) -> bool {
        self.patches.iter().any(|patch| (patch.core.lo[2]..patch.core.hi[2]).contains(&(cell as isize)))
    }

    /// The new value about which the rows are taken.
    fn base(is_affine: bool, inputs: &Inputs, (cell, field): (Index, usize)) -> f64 {
        let domain = inputs.domain;
        if is_affine { 0.0 } else { inputs.levels[0][field * domain.pitch + domain.frame.place(cell)] }
    }

    /// Finds a patch's residuals where the new level is the base, with one value changed.
    fn evaluate(&mut self, inputs: &Inputs, patch: usize, changed: Option<(Index, usize)>, change: f64) {
        let patch = &self.patches[patch];
        for field in 0..inputs.domain.spec.fields.len() {
            let level = patch.level(inputs, &mut self.scratch, field, 1);
            for cell in patch.inside.each() {
                let base = EdgeRows::base(self.is_affine, inputs, (cell, field));
                level[patch.frame.place(cell)] =
                    if changed == Some((cell, field)) { base + change } else { base };
            }
        }
        patch.run(inputs, &mut self.scratch);
    }

    fn residual(&self, inputs: &Inputs, patch: usize, (cell, field): (Index, usize)) -> f64 {
        let patch = &self.patches[patch];
        patch.result(inputs, &self.scratch, field)[patch.frame.place(cell)]
    }

    fn differentiate(&mut self, inputs: &Inputs, patch: usize) {
        let (fields, inside) = (inputs.domain.spec.fields.len(), self.patches[patch].inside);
        self.patches[patch].load(inputs, &mut self.scratch);
        for field in 0..fields {
            let bases = inside.each().map(|cell| EdgeRows::base(self.is_affine, inputs, (cell, field)));
            let change = if self.is_affine { HUGE } else { nudge(bases) };
            for of in inside.each().map(|cell| (cell, field)) {
                let first = self.weights.len();
                self.evaluate(inputs, patch, Some(of), change);
                for row in rows(&self.patches[patch], fields) {
                    self.weights.push(Weight { row, of, weight: self.residual(inputs, patch, row) });
                }
                self.evaluate(inputs, patch, Some(of), -change);
                for k in first..self.weights.len() {
                    let below = self.residual(inputs, patch, self.weights[k].row);
                    self.weights[k].weight = (self.weights[k].weight - below) / (2.0 * change);
                }
            }
        }
    }

    /// The cell and the field of each entry's row, its column and its weight.
    pub fn assemble<'s>(&'s mut self, job: &'s Job) -> impl Iterator<Item = (usize, usize, usize, f64)> + 's {
        self.weights.clear();
        if let Some(edge) = &job.walls.edge {
            job.with_inputs(edge, |inputs| {
                (0..self.patches.len()).for_each(|patch| self.differentiate(inputs, patch))
            });
        }
        // A residual that is not finite reaches the right-hand side, and is reported from there.
        self.weights.retain(|entry| entry.weight != 0.0 && entry.weight.is_finite());
        self.weights.iter().map(|&Weight { row, of, weight }| {
            (row.0[2] as usize, row.1, unknown(job.domain, of.0[2] as usize, of.1), weight)
        })
    }

    /// Writes the right-hand sides of its rows.
    pub fn write_sides(&mut self, job: &Job, sides: &mut [f64]) {
        let Some(edge) = &job.walls.edge else { return };
        let place = |(cell, field): (Index, usize)| unknown(job.domain, cell[2] as usize, field);
        job.with_inputs(edge, |inputs| {
            for patch in 0..self.patches.len() {
                self.patches[patch].load(inputs, &mut self.scratch);
                self.evaluate(inputs, patch, None, 0.0);
                for row in rows(&self.patches[patch], job.domain.spec.fields.len()) {
                    sides[place(row)] = -self.residual(inputs, patch, row);
                }
            }
            for &Weight { row, of, weight } in &self.weights {
                sides[place(row)] += weight * EdgeRows::base(self.is_affine, inputs, of);
            }
        });
    }
}
