//! Many tridiagonal lines between walls, by elimination with no pivoting, where that is found to be stable.
//!
//! The residuals, both substitutions and the update are done together. Each line gets the operations that it would alone,
//! and that it would among equal lines.

use super::banded::Plain;
use super::panels::Panels;
use super::shares::{Rows, Sides, each_share, row_across, share};
use crate::kernel::{Simd, with_simd};
use crate::storage::{Block, Buffer, Domain, Finiteness};
use rayon::prelude::*;

/// An elimination may change a pivot by so many times the largest weight of its row.
pub const GROWTH: f64 = 8.0;

/// The share of that weight below which a pivot is lost in rounding, on a line of so many cells.
pub fn least_pivot(cells: usize) -> f64 {
    4.0 * cells as f64 * f64::EPSILON
}

/// The largest size. Unlike `f64::max`, it takes one instruction for each value. A NaN that it drops still reaches a pivot.
#[inline(always)]
pub fn largest(values: &[f64]) -> f64 {
    let mut most = values[0].abs();
    for value in &values[1..] {
        most = if value.abs() > most { value.abs() } else { most };
    }
    most
}

pub struct Tridiagonal {
    axis: usize,
    shares: Vec<Share>,
}

/// The factors of one thread's block.
enum Share {
    Along(Panels),
    Across(Crossing),
    Empty,
}

/// Those of lines that cross the rows. They lie as the cells do, so nothing is gathered.
struct Crossing {
    block: Block,
    lower: Vec<f64>,
    inverses: Vec<f64>,
    room: Buffer,
}

/// The weights below, on and above the diagonal, of each cell that is owned.
pub type Diagonals<'d> = [&'d [f64]; 3];

impl Tridiagonal {
    pub fn new(domain: &Domain, axis: usize, threads: usize) -> Tridiagonal {
        let own = |block: Block| match block.cells() {
            0 => Share::Empty,
            _ if axis == 2 => Share::Along(Panels::new(block)),
            cells => Share::Across(Crossing {
                block,
                lower: vec![0.0; cells],
                inverses: vec![0.0; cells],
                room: Buffer::new(2 * block.shape()[2], 0),
            }),
        };
        Tridiagonal { axis, shares: (0..threads).map(|k| own(share(domain, axis, k, threads))).collect() }
    }

    /// Gives `false` if a line needs pivoting, or may be singular.
    pub fn factor(&mut self, simd: Simd, domain: &Domain, diagonals: Diagonals, are_equal: bool) -> bool {
        let axis = self.axis;
        let factor = |share: &mut Share| match share {
            Share::Along(panels) => with_simd!(simd, _token => panels.factor(domain, diagonals, are_equal)),
            Share::Across(lines) => with_simd!(simd, _token => lines.factor(axis, domain, diagonals)),
            Share::Empty => true,
        };
        match &mut self.shares[..] {
            [share] => factor(share),
            shares => shares.par_iter_mut().all(factor),
        }
    }

    /// The factors of the first line, if it crosses the rows. `stride` is the distance between its cells in `above`.
    pub fn first_line(&self, above: &[f64], stride: usize) -> Option<Plain> {
        let first = self.shares.iter().find(|share| !matches!(share, Share::Empty))?;
        let Share::Across(Crossing { block, lower, inverses, .. }) = first else { return None };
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
        let (axis, simd) = (self.axis, sides.start.simd);
        each_share((sides.start.domain, axis), new, &mut self.shares, |_, rows, share| match share {
            Share::Along(panels) => with_simd!(simd, token => panels.step(token, sides, rows.starting_at(0))),
            Share::Across(lines) => with_simd!(simd, _token => lines.step(axis, sides, above, rows)),
            Share::Empty => true,
        })
    }
}

/// A cell's multiplier and inverse pivot, from the inverse pivot and the weight above of the cell before, and whether they are sound.
#[inline(always)]
pub fn eliminate([below, own, above]: [f64; 3], before: [f64; 2], least: f64) -> (f64, f64, bool) {
    let (multiplier, largest) = (below * before[0], largest(&[below, above, own]));
    let change = multiplier * before[1];
    let pivot = own - change;
    (multiplier, 1.0 / pivot, (change.abs() <= GROWTH * largest) & (pivot.abs() > least * largest))
}

impl Crossing {
    #[inline(always)]
    fn factor(&mut self, axis: usize, domain: &Domain, [below, own, above]: Diagonals) -> bool {
        let (shape, length, mut failures) = (self.block.shape(), self.block.shape()[2], 0);
        for sheet in 0..shape[1 - axis] {
            self.room.fill(0.0);
            let (last_inverses, rest) = self.room.split_at_mut(length);
            let mut last_above = &rest[..length];
            for k in 0..shape[axis] {
                let (first, row) = row_across(self.block, axis, sheet, k);
                let start = domain.own_place(first);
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

    /// A substitution takes a whole row of lines at once. It works in the new rows.
    #[inline(always)]
    fn step(&mut self, axis: usize, sides: &Sides, above: &[f64], rows: &mut Rows) -> bool {
        let (shape, length, mut finiteness) =
            (self.block.shape(), self.block.shape()[2], Finiteness::default());
        let known = &mut self.room[..length];
        for sheet in 0..shape[1 - axis] {
            known.fill(0.0);
            let mut written = 0;
            for k in 0..shape[axis] {
                if k == written {
                    written += rows.write_ahead(sides, self.block, [axis, sheet, k]);
                }
                let (_, row) = row_across(self.block, axis, sheet, k);
                let (values, lower) = (&mut rows.get(row)[..length], &self.lower[row * length..][..length]);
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
                let (above, old) = (
                    &above[sides.start.domain.own_place(first)..][..length],
                    &sides.old_from(first)[..length],
                );
                for cell in 0..length {
                    known[cell] = (values[cell] - above[cell] * known[cell]) * inverses[cell];
                    values[cell] = finiteness.see(old[cell] - known[cell]);
                }
            }
        }
        finiteness.holds()
    }
}
