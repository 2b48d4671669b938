//! The matrix of a system, by its diagonals.
//!
//! Cells are coloured so that no equation reads two of one colour. Moving the values of one colour then shows
//! one weight of each equation, with whatever the walls do to it. Weights that change with each step come from a kernel instead,
//! in the interior.

use super::residuals::{Part, Residuals, Start, Values};
use super::{Given, UNKNOWNS};
use crate::kernel::{ENTRIES, Entries, Entry, System};
use crate::storage::{Block, Colouring, Domain, Index, cells, copy};
use crate::walls::{Walls, nudge};
use std::array::from_fn;
use std::cell::Cell;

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
    entries: Option<&'static Entries>,
    colourings: [Colouring; 3],
    /// From each cell of a row, the offset to that of a colour.
    offsets: Vec<Option<isize>>,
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
        let reach: [usize; 3] = from_fn(|axis| match system.coupling[axis] {
            0 => 0,
            coupling => coupling.max(walls.cells_read(axis) - 1) + domain.axes[axis].lead,
        });
        let (shape, periodic) = (domain.owned.shape(), domain.periods().map(|period| period.is_some()));
        let (diagonals, trial, moved, offsets) = Default::default();
        let colourings = from_fn(|axis| Colouring::new(&domain.axes[axis], reach[axis]));
        let (unknowns, entries) = (system.unknowns, system.entries.as_ref());
        Matrix { shape, periodic, reach, unknowns, diagonals, trial, moved, entries, colourings, offsets }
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
        let (domain, owned) = (given.domain, given.domain.owned);
        // The cells whose weights are known, and those that the others do not depend on.
        let (part, known, unread) = match self.entries {
            Some(entries) => {
                self.write_interior(&Start::new(given, new), residuals, entries);
                (Part::Rim, residuals.interior.block, residuals.unread_by_rim())
            }
            None => (Part::ByRecipe, Block::default(), Block::default()),
        };
        self.clear(domain, known);
        let (mut moved, mut trial) = (std::mem::take(&mut self.moved), std::mem::take(&mut self.trial));
        moved.iter_mut().for_each(|moved| moved.resize(self.size(), 0.0));
        trial.resize(domain.pitch, 0.0);
        if is_affine {
            residuals.evaluate(given, new, part, &mut moved[1]);
        }
        for (column, &unknown) in self.unknowns.iter().enumerate() {
            let own = new[unknown];
            copy_around(given, unread, own, &mut trial);
            let change = if is_affine { HUGE } else { small_beside(&own[domain.field(0)], given) };
            for colour in (Block { lo: [0; 3], hi: self.colourings.map(|colouring| colouring.count) }).each()
            {
                let places = owned.around(unread).flat_map(|block| self.coloured(domain, block, colour));
                for (change, out) in
                    [change, -change].into_iter().zip(&mut moved).take(if is_affine { 1 } else { 2 })
                {
                    places.clone().for_each(|place| trial[place] = own[place] + change);
                    let values: [&[f64]; UNKNOWNS] = from_fn(|k| if k == unknown { &trial } else { new[k] });
                    residuals.evaluate(given, &values, part, out);
                }
                places.for_each(|place| trial[place] = own[place]);
                for block in owned.around(known) {
                    let apart = if is_affine { change } else { 2.0 * change };
                    self.record(domain, block, (column, colour), [&moved[0], &moved[1]], apart);
                }
            }
        }
        (self.moved, self.trial) = (moved, trial);
        for &place in &residuals.fixed {
            let (cell, k) = (place / self.unknowns.len(), place % self.unknowns.len());
            let own = self.diagonal(k, k, [0; 3]);
            self.diagonals[own].weights[cell] = 1.0;
        }
    }

    /// Zeroes the weights of the cells that are not in a block.
    fn clear(&mut self, domain: &Domain, kept: Block) {
        for block in domain.owned.around(kept) {
            for start in block.lines(2).map(|first| domain.own_place(first)) {
                for diagonal in &mut self.diagonals {
                    diagonal.weights[start..][..block.shape()[2]].fill(0.0);
                }
            }
        }
    }

    fn write_interior(&mut self, start: &Start, residuals: &Residuals, entries: &Entries) {
        // Where there is none, an offset may be wider than the grid.
        if residuals.interior.block.cells() == 0 {
            return;
        }
        entries
            .places
            .iter()
            .for_each(|&Entry { row, column, offset }| _ = self.diagonal(row, column, offset));
        let mut outputs: [&[Cell<f64>]; ENTRIES] = [&[]; ENTRIES];
        for Diagonal { row, column, offset, weights } in &mut self.diagonals {
            let is_own = |entry: &Entry| (entry.row, entry.column, entry.offset) == (*row, *column, *offset);
            if let Some(k) = entries.places.iter().position(is_own) {
                outputs[k] = cells(weights);
            }
        }
        residuals.interior.write_entries(start, entries, &outputs);
    }

    /// The places in a level of a block's cells of one colour.
    fn coloured(
        &self,
        domain: &Domain,
        block: Block,
        colour: Index,
    ) -> impl Iterator<Item = usize> + Clone + use<> {
        let (colourings, frame) = (self.colourings, domain.frame);
        let along =
            move |axis: usize| colourings[axis].cells(colour[axis], block.lo[axis], block.shape()[axis]);
        let rows =
            along(0).flat_map(move |i| along(1).map(move |j| frame.place(block.lo) + frame.span([i, j, 0])));
        rows.flat_map(move |row| along(2).map(move |k| row + k))
    }

    /// Takes in a block's weights of one colour of an unknown, from the residuals at two values that are `change` apart.
    fn record(
        &mut self,
        domain: &Domain,
        block: Block,
        (column, colour): (usize, Index),
        [above, below]: [&[f64]; 2],
        change: f64,
    ) {
        let (count, colourings, reach) = (self.unknowns.len(), self.colourings, self.reach);
        let offset =
            |axis: usize, cell| colourings[axis].offset(&domain.axes[axis], reach[axis], cell, colour[axis]);
        let mut offsets = std::mem::take(&mut self.offsets);
        offsets.clear();
        offsets.extend((block.lo[2]..block.hi[2]).map(|cell| offset(2, cell)));
        for first in block.lines(2) {
            let (Some(i), Some(j)) = (offset(0, first[0]), offset(1, first[1])) else { continue };
            let start = domain.own_place(first);
            for (k, row) in
                (-(reach[2] as isize)..=reach[2] as isize).flat_map(|k| (0..count).map(move |row| (k, row)))
            {
                let mut found = None;
                for (cell, _) in (start..).zip(&offsets).filter(|(_, offset)| **offset == Some(k)) {
                    let weight = (above[cell * count + row] - below[cell * count + row]) / change;
                    if weight != 0.0 {
                        let diagonal = *found.get_or_insert_with(|| self.diagonal(row, column, [i, j, k]));
                        self.diagonals[diagonal].weights[cell] = weight;
                    }
                }
            }
        }
        self.offsets = offsets;
    }

    /// Whether it has one unknown, and reads only the next cells along an axis with walls.
    pub fn is_tridiagonal(&self, axis: usize) -> bool {
        self.unknowns.len() == 1 && self.reach[axis] == 1 && !self.periodic[axis]
    }

    /// The weights below, on and above the diagonal, if it is tridiagonal.
    pub fn three_diagonals(&mut self, axis: usize) -> Option<[&[f64]; 3]> {
        self.is_tridiagonal(axis).then_some(())?;
        let offsets = [-1, 0, 1].map(|by| from_fn(|own| if own == axis { by } else { 0 }));
        let places = offsets.map(|offset| self.diagonal(0, 0, offset));
        Some(places.map(|place| &self.diagonals[place].weights[..]))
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

/// Copies an array with its halo, but for a block.
fn copy_around(&Given { domain, simd, .. }: &Given, left_out: Block, source: &[f64], target: &mut [f64]) {
    let halo = from_fn(|axis| [domain.halo.filter(|_| axis == domain.major).unwrap_or(0); 2]);
    for block in domain.owned.widened(halo).around(left_out) {
        let (start, strides) = (domain.frame.place(block.lo), domain.frame.strides);
        copy(simd, block.shape(), (&source[start..], strides), (&mut target[start..], strides));
    }
}

fn small_beside(values: &[f64], given: &Given) -> f64 {
    let mut largest = [values.iter().fold(0.0, |most, value| value.abs().max(most))];
    given.team.max(&mut largest);
    nudge(largest.into_iter())
}

#[cfg(test)]
impl Matrix {
    /// That of one unknown on a line. `row` gives a cell's weights, from the lowest offset on.
    pub fn of_line<const N: usize>(cells: usize, periodic: bool, row: impl Fn(usize) -> [f64; N]) -> Matrix {
        let (axis, reach) = (crate::storage::Axis { ends: [0.0, 1.0], cells, periodic, lead: 0 }, N / 2);
        let diagonal = |k: usize| {
            let exists = |cell: usize| periodic || (reach..cells + reach).contains(&(cell + k));
            let weights = (0..cells).map(|cell| if exists(cell) { row(cell)[k] } else { 0.0 }).collect();
            Diagonal { row: 0, column: 0, offset: [0, 0, k as isize - reach as isize], weights }
        };
        Matrix {
            shape: [1, 1, cells],
            periodic: [false, false, periodic],
            reach: [0, 0, reach],
            unknowns: &[0],
            diagonals: (0..N).map(diagonal).collect(),
            trial: Vec::new(),
            moved: Default::default(),
            entries: None,
            colourings: [Colouring::new(&axis, reach); 3],
            offsets: Vec::new(),
        }
    }
}
