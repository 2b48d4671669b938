//! The matrix of a system, by its diagonals.
//!
//! Cells are coloured so that no equation reads two of one colour. Moving the values of one colour then shows
//! one weight of each equation, with whatever the walls do to it.

use super::residuals::{Part, Residuals, Values};
use super::{Given, UNKNOWNS};
use crate::kernel::System;
use crate::storage::{Block, Colouring, Domain, Index};
use crate::walls::{Walls, nudge};
use std::array::from_fn;

/// A change beside which all else in a residual is lost in rounding. It is a power of two, so weights are exact.
const HUGE: f64 = f64::from_bits((1023 + 800) << 52);

/// Its rows and columns are the owned cells in the order of memory, and in each cell the unknowns.
pub struct Matrix {
    pub shape: [usize; 3],
    pub periodic: [bool; 3],
    /// How far an entry may lie from its own cell.
    pub reach: [usize; 3],
    pub unknowns: &'static [usize],
    pub diagonals: Vec<Diagonal>,
    /// The array that is being moved, and the residuals to either side.
    trial: Vec<f64>,
    moved: [Vec<f64>; 2],
    /// Along each axis, the offset from each cell to that of the present colour.
    offsets: [Vec<Option<isize>>; 3],
}

/// The weight, in each cell's equation `row`, of the unknown `column` at an offset.
pub struct Diagonal {
    pub row: usize,
    pub column: usize,
    pub offset: Index,
    pub weights: Vec<f64>,
}

impl Matrix {
    pub fn new(domain: &Domain, walls: &Walls, system: &'static System) -> Matrix {
        let reach = from_fn(|axis| match system.coupling[axis] {
            0 => 0,
            coupling => coupling.max(walls.cells_read(axis) - 1) + domain.axes[axis].lead,
        });
        let (shape, periodic) = (domain.owned.shape(), domain.periods().map(|period| period.is_some()));
        let (diagonals, trial, moved, offsets) = Default::default();
        Matrix { shape, periodic, reach, unknowns: system.unknowns, diagonals, trial, moved, offsets }
    }

    pub fn cells(&self) -> usize {
        self.shape.iter().product()
    }

    pub fn size(&self) -> usize {
        self.cells() * self.unknowns.len()
    }

    pub fn strides(&self) -> [usize; 3] {
        [self.shape[1] * self.shape[2], self.shape[2], 1]
    }

    /// Whether every line along an axis has the same weights.
    pub fn has_equal_lines(&self, axis: usize) -> bool {
        let (stride, cells) = (self.strides()[axis], self.shape[axis]);
        self.diagonals.iter().all(|Diagonal { weights, .. }| {
            let mut layers = weights.chunks(stride).zip((0..cells).cycle());
            layers.all(|(layer, cell)| layer.iter().all(|&weight| weight == weights[cell * stride]))
        })
    }

    /// The index so far from another along an axis.
    #[inline]
    pub fn neighbour(&self, axis: usize, index: usize, offset: isize) -> usize {
        let other = index.wrapping_add_signed(offset);
        if other < self.shape[axis] {
            other
        } else {
            (other as isize).rem_euclid(self.shape[axis] as isize) as usize
        }
    }

    /// Calls `visit` with the row, the column and the weight of each entry that is not zero, by rising row.
    pub fn each(&self, mut visit: impl FnMut(usize, usize, f64)) {
        let (count, strides) = (self.unknowns.len(), self.strides());
        let all = Block { lo: [0; 3], hi: self.shape.map(|cells| cells as isize) };
        for (place, cell) in all.each().enumerate() {
            for row in 0..count {
                for diagonal in self
                    .diagonals
                    .iter()
                    .filter(|diagonal| diagonal.row == row && diagonal.weights[place] != 0.0)
                {
                    let other: usize = (0..3)
                        .map(|axis| {
                            self.neighbour(axis, cell[axis] as usize, diagonal.offset[axis]) * strides[axis]
                        })
                        .sum();
                    visit(place * count + row, other * count + diagonal.column, diagonal.weights[place]);
                }
            }
        }
    }

    /// Finds the derivative at `new`, by differences to one side if the residuals are affine.
    pub fn assemble(&mut self, given: &Given, residuals: &mut Residuals, new: Values, is_affine: bool) {
        let (domain, size) = (given.domain, self.size());
        self.diagonals.iter_mut().for_each(|diagonal| diagonal.weights.fill(0.0));
        let colourings: [Colouring; 3] = from_fn(|axis| Colouring::new(&domain.axes[axis], self.reach[axis]));
        let mut moved = std::mem::take(&mut self.moved);
        if is_affine {
            moved[1].resize(size, 0.0);
            residuals.evaluate(given, new, Part::ByRecipe, &mut moved[1]);
        }
        for (column, &unknown) in self.unknowns.iter().enumerate() {
            let (own, mut trial) = (&new[unknown][domain.field(0)], std::mem::take(&mut self.trial));
            trial.clear();
            trial.extend_from_slice(&new[unknown][..domain.pitch]);
            let change = if is_affine { HUGE } else { small_beside(own, given) };
            for colour in (Block { lo: [0; 3], hi: colourings.map(|colouring| colouring.count) }).each() {
                self.find_offsets(domain, colourings, colour);
                let mut evaluate = |change: f64, out: &mut Vec<f64>| {
                    self.move_colour(own, &mut trial[domain.field(0)], change);
                    out.resize(size, 0.0);
                    let values: [&[f64]; UNKNOWNS] = from_fn(|k| if k == unknown { &trial } else { new[k] });
                    residuals.evaluate(given, &values, Part::ByRecipe, out);
                };
                evaluate(change, &mut moved[0]);
                if !is_affine {
                    evaluate(-change, &mut moved[1]);
                }
                self.record(column, [&moved[0], &moved[1]], if is_affine { change } else { 2.0 * change });
            }
            self.trial = trial;
        }
        self.moved = moved;
        for &place in &residuals.fixed {
            let (cell, k) = (place / self.unknowns.len(), place % self.unknowns.len());
            let own = self.diagonal(k, k, [0; 3]);
            self.diagonals[own].weights[cell] = 1.0;
        }
    }

    fn find_offsets(&mut self, domain: &Domain, colourings: [Colouring; 3], colour: Index) {
        for (axis, offsets) in self.offsets.iter_mut().enumerate() {
            let offset =
                |cell| colourings[axis].offset(&domain.axes[axis], self.reach[axis], cell, colour[axis]);
            offsets.clear();
            offsets.extend((domain.owned.lo[axis]..domain.owned.hi[axis]).map(offset));
        }
    }

    /// Sets `values` to `own`, with a change in the cells of the colour.
    fn move_colour(&self, own: &[f64], values: &mut [f64], change: f64) {
        values.copy_from_slice(own);
        let [planes, rows, cells] =
            self.offsets.each_ref().map(|offsets| offsets.iter().map(|offset| *offset == Some(0)));
        let is_coloured = planes.flat_map(|plane| rows.clone().map(move |row| plane && row));
        for (row, _) in
            values.chunks_mut(self.shape[2]).zip(is_coloured).filter(|(_, is_coloured)| *is_coloured)
        {
            row.iter_mut()
                .zip(cells.clone())
                .filter(|(_, is_coloured)| *is_coloured)
                .for_each(|(value, _)| *value += change);
        }
    }

    /// Takes in the weights of one colour, from the residuals at two values that are `change` apart.
    fn record(&mut self, column: usize, [above, below]: [&[f64]; 2], change: f64) {
        let (count, [_, rows, length]) = (self.unknowns.len(), self.shape);
        for line in 0..self.shape[0] * rows {
            let (Some(i), Some(j)) = (self.offsets[0][line / rows], self.offsets[1][line % rows]) else {
                continue;
            };
            for (k, row) in (0..length).flat_map(|k| (0..count).map(move |row| (k, row))) {
                let cell = line * length + k;
                let weight = (above[cell * count + row] - below[cell * count + row]) / change;
                if let Some(k) = self.offsets[2][k].filter(|_| weight != 0.0) {
                    let diagonal = self.diagonal(row, column, [i, j, k]);
                    self.diagonals[diagonal].weights[cell] = weight;
                }
            }
        }
    }

    /// The place of a diagonal. They are kept in order, so that sums do not depend on where a weight was first met.
    #[inline]
    fn diagonal(&mut self, row: usize, column: usize, offset: Index) -> usize {
        let key = |diagonal: &Diagonal| (diagonal.row, diagonal.offset, diagonal.column);
        self.diagonals.binary_search_by_key(&(row, offset, column), key).unwrap_or_else(|place| {
            self.diagonals.insert(place, Diagonal { row, column, offset, weights: vec![0.0; self.cells()] });
            place
        })
    }
}

fn small_beside(values: &[f64], given: &Given) -> f64 {
    let mut largest = [values.iter().fold(0.0, |most, value| value.abs().max(most))];
    given.team.max(&mut largest);
    nudge(largest.into_iter())
}

/// The place of a cell on a ring that is numbered from both ends inward. That turns a cyclic band into a plain
/// one of twice the width.
#[inline]
pub fn folded(cell: usize, cells: usize, periodic: bool) -> usize {
    if periodic { (2 * cell).min(2 * (cells - 1 - cell) + 1) } else { cell }
}
