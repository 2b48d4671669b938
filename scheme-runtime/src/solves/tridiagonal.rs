//! Many tridiagonal lines between walls, by elimination with no pivoting, where that is found to be stable.
//!
//! The factors lie as the cells do, so nothing is gathered. The residuals, both substitutions and the update are done
//! together. Each line gets the operations that it would alone, and that it would among equal lines.

use super::banded::Plain;
use super::shares::{Rows, Sides, each_share, row_across, share};
use crate::kernel::{Simd, with_simd};
use crate::storage::{Block, Buffer, Domain, Finiteness, Index, cells};
use rayon::prelude::*;
use std::array::from_fn;
use std::cell::Cell;

/// The rows that are solved side by side, where the lines are rows. Each is a chain, in which a value waits for the one before.
const CHAINS: usize = 4;
/// An elimination may change a pivot by so many times the largest weight of its row.
pub const GROWTH: f64 = 8.0;

/// The share of that weight below which a pivot is lost in rounding, on a line of so many cells.
pub fn least_pivot(cells: usize) -> f64 {
    4.0 * cells as f64 * f64::EPSILON
}

pub struct Tridiagonal {
    axis: usize,
    shares: Vec<Share>,
}

/// The factors of one thread's block, row by row.
struct Share {
    block: Block,
    lower: Vec<f64>,
    inverses: Vec<f64>,
    room: Buffer,
}

/// The weights below, on and above the diagonal, of each cell that is owned.
type Diagonals<'d> = [&'d [f64]; 3];

impl Tridiagonal {
    pub fn new(domain: &Domain, axis: usize, threads: usize) -> Tridiagonal {
        let own = |block: Block| {
            let zeros = || vec![0.0; block.cells()];
            Share {
                block,
                lower: zeros(),
                inverses: zeros(),
                room: Buffer::new(CHAINS * block.shape()[2], 0),
            }
        };
        Tridiagonal { axis, shares: (0..threads).map(|k| own(share(domain, axis, k, threads))).collect() }
    }

    /// Gives `false` if a line needs pivoting, or may be singular.
    pub fn factor(&mut self, simd: Simd, domain: &Domain, diagonals: Diagonals) -> bool {
        let (axis, place) = (self.axis, |cell: Index| domain.frame.place(cell) - domain.frame.origin);
        let factor = |share: &mut Share| {
            share.block.cells() == 0
                || with_simd!(simd, _token => match axis {
                    2 => share.factor_rows(place(share.block.lo), diagonals),
                    _ => share.factor_across(axis, place, diagonals),
                })
        };
        match &mut self.shares[..] {
            [share] => factor(share),
            shares => shares.par_iter_mut().all(factor),
        }
    }

    /// The factors of the first line. `stride` is the distance between its cells in `above`.
    pub fn first_line(&self, above: &[f64], stride: usize) -> Option<Plain> {
        let Share { block, lower, inverses, .. } =
            self.shares.iter().find(|share| share.block.cells() > 0)?;
        let (cells, own) = (block.shape()[self.axis], block.shape()[self.axis + 1..].iter().product());
        let line =
            |values: &[f64], stride: usize| values.iter().step_by(stride).take(cells).copied().collect();
        Some(Plain {
            width: 1,
            scales: vec![1.0; cells],
            inverses: line(inverses, own),
            lower: line(lower, own),
            upper: line(above, stride),
        })
    }

    /// Writes the old values less the solution for their residuals, and tells whether that is finite.
    pub fn step(&mut self, sides: &Sides, above: &[f64], new: &mut [f64]) -> bool {
        let axis = self.axis;
        each_share((sides.start.domain, axis), new, &mut self.shares, |_, rows, share| {
            with_simd!(sides.start.simd, _token => match axis {
                2 => share.solve_rows(sides, above, rows),
                _ => share.solve_across(axis, sides, above, rows),
            })
        })
    }
}

/// A cell's multiplier and inverse pivot, from the inverse pivot and the weight above of the cell before, and whether they are sound.
#[inline(always)]
fn eliminate([below, own, above]: [f64; 3], before: [f64; 2], least: f64) -> (f64, f64, bool) {
    let larger = |a: f64, b: f64| if a > b { a } else { b };
    let (multiplier, largest) = (below * before[0], larger(larger(below.abs(), above.abs()), own.abs()));
    let change = multiplier * before[1];
    let pivot = own - change;
    (multiplier, 1.0 / pivot, (change.abs() <= GROWTH * largest) & (pivot.abs() > least * largest))
}

/// A few rows, from one on. The last of all is repeated, to make up the count.
#[inline(always)]
fn chains<T>(values: &[T], first: usize, [rows, length]: [usize; 2]) -> [&[T]; CHAINS] {
    let row = |chain: usize| &values[(first + chain).min(rows - 1) * length..][..length];
    [row(0), row(1), row(2), row(3)]
}

impl Share {
    /// Where the lines are rows, a block's cells follow each other from `start` on.
    #[inline(always)]
    fn factor_rows(&mut self, start: usize, [below, own, above]: Diagonals) -> bool {
        let (length, mut is_stable) = (self.block.shape()[2], true);
        let shape = [self.block.cells() / length, length];
        let (lower, inverses) = (cells(&mut self.lower), cells(&mut self.inverses));
        for first in (0..shape[0]).step_by(CHAINS) {
            let (below, own) = (chains(&below[start..], first, shape), chains(&own[start..], first, shape));
            let above = chains(&above[start..], first, shape);
            let (lower, inverses) = (chains(lower, first, shape), chains(inverses, first, shape));
            let mut before = [[0.0; 2]; CHAINS];
            for k in 0..length {
                for row in 0..CHAINS {
                    let weights = [below[row][k], own[row][k], above[row][k]];
                    let (multiplier, inverse, is_sound) =
                        eliminate(weights, before[row], least_pivot(length));
                    lower[row][k].set(multiplier);
                    inverses[row][k].set(inverse);
                    (before[row], is_stable) = ([inverse, weights[2]], is_stable & is_sound);
                }
            }
        }
        is_stable
    }

    #[inline(always)]
    fn factor_across(
        &mut self,
        axis: usize,
        place: impl Fn(Index) -> usize,
        [below, own, above]: Diagonals,
    ) -> bool {
        let (shape, length, mut failures) = (self.block.shape(), self.block.shape()[2], 0);
        for sheet in 0..shape[1 - axis] {
            self.room.fill(0.0);
            let (last_inverses, rest) = self.room.split_at_mut(length);
            let mut last_above = &rest[..length];
            for k in 0..shape[axis] {
                let (first, row) = row_across(self.block, axis, sheet, k);
                let start = place(first);
                let (below, own, above) =
                    (&below[start..][..length], &own[start..][..length], &above[start..][..length]);
                let lower = &mut self.lower[row * length..][..length];
                for cell in 0..length {
                    let (weights, before) =
                        ([below[cell], own[cell], above[cell]], [last_inverses[cell], last_above[cell]]);
                    let is_sound;
                    (lower[cell], last_inverses[cell], is_sound) =
                        eliminate(weights, before, least_pivot(shape[axis]));
                    failures |= u64::from(!is_sound);
                }
                self.inverses[row * length..][..length].copy_from_slice(last_inverses);
                last_above = above;
            }
        }
        failures == 0
    }

    #[inline(always)]
    fn solve_rows(&mut self, sides: &Sides, above: &[f64], rows: &mut Rows) -> bool {
        let (length, start, mut finite) = (self.block.shape()[2], sides.place(self.block.lo), true);
        let (shape, mut firsts) = ([self.block.cells() / length, length], self.block.lines(2));
        for first in (0..shape[0]).step_by(CHAINS) {
            for (row, cell) in self.room.chunks_exact_mut(length).zip(&mut firsts) {
                sides.write(cell, row);
            }
            let values: [&[Cell<f64>]; CHAINS] = chains(cells(&mut self.room), 0, [CHAINS, length]);
            let (lower, mut known) = (chains(&self.lower, first, shape), [0.0; CHAINS]);
            for k in 0..length {
                known = from_fn(|row| values[row][k].get() - lower[row][k] * known[row]);
                (0..CHAINS).for_each(|row| values[row][k].set(known[row]));
            }
            let (inverses, above) =
                (chains(&self.inverses, first, shape), chains(&above[start..], first, shape));
            known = [0.0; CHAINS];
            for k in (0..length).rev() {
                known = from_fn(|row| (values[row][k].get() - above[row][k] * known[row]) * inverses[row][k]);
                (0..CHAINS).for_each(|row| values[row][k].set(known[row]));
            }
            for (excess, row) in self.room.chunks_exact(length).zip(first..shape[0]) {
                finite &= super::subtract(
                    sides.start.simd,
                    &sides.old[start + row * length..],
                    excess,
                    rows.get(row),
                );
            }
        }
        finite
    }

    /// A substitution takes a whole row of lines at once. It works in the new rows.
    #[inline(always)]
    fn solve_across(&mut self, axis: usize, sides: &Sides, above: &[f64], rows: &mut Rows) -> bool {
        let (shape, length, mut finiteness) =
            (self.block.shape(), self.block.shape()[2], Finiteness::default());
        let known = &mut self.room[..length];
        for sheet in 0..shape[1 - axis] {
            known.fill(0.0);
            for k in 0..shape[axis] {
                let (first, row) = row_across(self.block, axis, sheet, k);
                let (values, lower) = (&mut rows.get(row)[..length], &self.lower[row * length..][..length]);
                sides.write(first, values);
                for cell in 0..length {
                    known[cell] = values[cell] - lower[cell] * known[cell];
                    values[cell] = known[cell];
                }
            }
            known.fill(0.0);
            for k in (0..shape[axis]).rev() {
                let (first, row) = row_across(self.block, axis, sheet, k);
                let (values, inverses) =
                    (&mut rows.get(row)[..length], &self.inverses[row * length..][..length]);
                let (above, old) =
                    (&above[sides.place(first)..][..length], &sides.old[sides.place(first)..][..length]);
                for cell in 0..length {
                    known[cell] = (values[cell] - above[cell] * known[cell]) * inverses[cell];
                    values[cell] = finiteness.see(old[cell] - known[cell]);
                }
            }
        }
        finiteness.holds()
    }
}
