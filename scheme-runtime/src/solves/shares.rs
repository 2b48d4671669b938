//! How threads divide the lines of a system whose residuals, substitutions and update are done together.

use super::residuals::{Interior, Start};
use crate::storage::{Block, Domain, Index, LINE};
use rayon::prelude::*;

/// The cells whose residuals repay the start of a kernel.
const BATCH: usize = 1024;

/// What every thread reads.
pub struct Sides<'a> {
    pub interior: &'a Interior,
    pub start: Start<'a>,
    /// The residuals of the rim, and the values that they are the residuals of.
    pub rim: &'a [f64],
    pub old: &'a [f64],
}

impl Sides<'_> {
    /// The old values from a cell on.
    #[inline]
    pub fn old_from(&self, cell: Index) -> &[f64] {
        &self.old[self.start.domain.own_place(cell)..]
    }

    /// Writes the residuals of some rows of a plane, one after another.
    #[inline]
    pub fn write(&self, block: Block, out: &mut [f64]) {
        self.interior.rows(&self.start, block, self.rim, out);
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

    /// A row, and any that follow it in memory.
    #[inline]
    pub fn starting_at(&mut self, row: usize) -> &mut [f64] {
        match self {
            Rows::Together(values, length) => &mut values[row * *length..],
            Rows::Apart(rows) => rows[row],
        }
    }

    /// Gives the row at `k` of a sheet its residuals, and maybe some short ones after it. Tells how many have them.
    #[inline]
    pub fn write_ahead(&mut self, sides: &Sides, block: Block, [axis, sheet, k]: [usize; 3]) -> usize {
        let ((first, row), shape) = (row_across(block, axis, sheet, k), block.shape());
        let is_together = axis == 1 && matches!(self, Rows::Together(..));
        let count = if is_together { (BATCH / shape[2]).clamp(1, shape[1] - k) } else { 1 };
        sides.write(Block::rows(first, count, shape[2]), self.starting_at(row));
        count
    }
}

/// That along which threads divide lines along `axis`.
fn divided(domain: &Domain, axis: usize) -> usize {
    if axis == domain.major { axis + 1 } else { domain.major }
}

/// The block of thread `k`, which has whole lines along `axis`. It may be empty.
pub fn share(domain: &Domain, axis: usize, k: usize, threads: usize) -> Block {
    let divided = divided(domain, axis);
    domain.owned.share(divided, k, threads, if divided == 2 { LINE } else { 1 })
}

/// Runs a task on each share, with its new values and one of `own`. Tells whether every one gave `true`.
pub fn each_share<T: Send>(
    (domain, axis): (&Domain, usize),
    mut new: &mut [f64],
    own: &mut [T],
    task: impl Fn(Block, &mut Rows, &mut T) -> bool + Sync,
) -> bool {
    let (owned, length, threads) = (domain.owned, domain.owned.shape()[2], own.len());
    if let [own] = own {
        return task(owned, &mut Rows::Together(new, length), own);
    }
    let blocks = Vec::from_iter((0..threads).map(|k| share(domain, axis, k, threads)));
    let parts: Vec<Rows> = if divided(domain, axis) == domain.major {
        let together = |block: &Block| Some(Rows::Together(new.split_off_mut(..block.cells())?, length));
        blocks.iter().filter_map(together).collect()
    } else {
        let mut parts = Vec::from_iter(blocks.iter().map(|_| Vec::new()));
        for (first, mut row) in owned.lines(2).zip(new.chunks_mut(length)) {
            let has_row = |block: &Block| (block.lo[1]..block.hi[1]).contains(&first[1]);
            for (block, rows) in blocks.iter().zip(&mut parts).filter(|(block, _)| has_row(block)) {
                rows.extend(row.split_off_mut(..block.shape()[2]));
            }
        }
        parts.into_iter().map(Rows::Apart).collect()
    };
    let parts = blocks.into_par_iter().zip(parts).zip(own).filter(|((block, _), _)| block.cells() > 0);
    parts.all(|((block, mut rows), own)| task(block, &mut rows, own))
}

/// The first cell of the row at `k` along `axis`, in one sheet of a block's lines, and its place among the block's rows.
#[inline]
pub fn row_across(block: Block, axis: usize, sheet: usize, k: usize) -> (Index, usize) {
    let [i, j] = if axis == 0 { [k, sheet] } else { [sheet, k] };
    ([block.lo[0] + i as isize, block.lo[1] + j as isize, block.lo[2]], i * block.shape()[1] + j)
}
