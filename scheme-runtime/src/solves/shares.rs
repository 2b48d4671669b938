//! How threads divide the lines of a system whose residuals, substitutions and update are done together.

use super::residuals::{Interior, Start};
use crate::storage::{Block, Domain, Index, LINE};
use rayon::prelude::*;

/// What every thread reads.
pub struct Sides<'a> {
    pub interior: &'a Interior,
    pub start: Start<'a>,
    /// The residuals of the rim, and the values that they are the residuals of.
    pub rim: &'a [f64],
    pub old: &'a [f64],
}

impl Sides<'_> {
    /// That of a cell among those that are owned.
    #[inline]
    pub fn place(&self, cell: Index) -> usize {
        self.start.domain.frame.place(cell) - self.start.domain.frame.origin
    }

    /// Writes the residuals of a row, from a cell on.
    #[inline]
    pub fn write(&self, first: Index, out: &mut [f64]) {
        self.interior.row(&self.start, first, &self.rim[self.place(first)..], out);
    }
}

/// The new values of one thread's block, row by row.
pub enum Rows<'a> {
    /// With the length of a row.
    Together(&'a mut [f64], usize),
    Apart(Vec<&'a mut [f64]>),
}

impl Rows<'_> {
    #[inline]
    pub fn get(&mut self, row: usize) -> &mut [f64] {
        match self {
            Rows::Together(values, length) => &mut values[row * *length..][..*length],
            Rows::Apart(rows) => rows[row],
        }
    }
}

/// The block of thread `k`, which has whole lines along `axis`. It may be empty.
pub fn share(domain: &Domain, axis: usize, k: usize, threads: usize) -> Block {
    let divided = if axis == domain.major { axis + 1 } else { domain.major };
    domain.owned.share(divided, k, threads, if divided == 2 { LINE } else { 1 })
}

/// Runs a task on each share, with its new values and one of `own`. Tells whether every one gave `true`.
pub fn each_share<T: Send>(
    (domain, axis): (&Domain, usize),
    new: &mut [f64],
    own: &mut [T],
    task: impl Fn(Block, &mut Rows, &mut T) -> bool + Sync,
) -> bool {
    let (owned, length, threads) = (domain.owned, domain.owned.shape()[2], own.len());
    if let [own] = own {
        return task(owned, &mut Rows::Together(new, length), own);
    }
    let mut parts = Vec::from_iter((0..threads).map(|k| (share(domain, axis, k, threads), Vec::new())));
    for (first, mut row) in owned.lines(2).zip(new.chunks_mut(length)) {
        let has_row =
            |block: &Block| (0..2).all(|axis| (block.lo[axis]..block.hi[axis]).contains(&first[axis]));
        for (block, rows) in parts.iter_mut().filter(|(block, _)| has_row(block)) {
            rows.extend(row.split_off_mut(..block.shape()[2]));
        }
    }
    let parts = parts.into_par_iter().zip(own).filter(|((block, _), _)| block.cells() > 0);
    parts.all(|((block, rows), own)| task(block, &mut Rows::Apart(rows), own))
}

/// The first cell of the row at `k` along `axis`, in one sheet of a block's lines, and its place among the block's rows.
#[inline]
pub fn row_across(block: Block, axis: usize, sheet: usize, k: usize) -> (Index, usize) {
    let [i, j] = if axis == 0 { [k, sheet] } else { [sheet, k] };
    ([block.lo[0] + i as isize, block.lo[1] + j as isize, block.lo[2]], i * block.shape()[1] + j)
}
