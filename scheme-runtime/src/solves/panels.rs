//! Tridiagonal lines that are rows. In a row each value waits for the one before, so a *panel* of rows is solved side by
//! side, with a lane for each.

use super::shares::Sides;
use super::tridiagonal::{Diagonals, eliminate, least_pivot};
use crate::storage::{Block, Buffer, Domain, cells};
use fearless_simd::{Simd, SimdBase, f64x8};

const PANEL: usize = 8;

/// One value of each row of a panel.
type Column = [f64; PANEL];

/// The factors of one thread's block, panel by panel.
pub struct Panels {
    block: Block,
    lower: Vec<Column>,
    /// The weights above the diagonal, and the inverse pivots.
    upper: Vec<[Column; 2]>,
    residuals: Buffer,
    forward: Vec<Column>,
}

fn panels(block: Block) -> impl Iterator<Item = Block> {
    block.pieces([1, PANEL, usize::MAX])
}

/// The rows of a panel, which follow each other from the start of `values`. The last is repeated to fill the lanes.
#[inline(always)]
fn rows<T>(values: &[T], [_, count, length]: [usize; 3]) -> [&[T]; PANEL] {
    let row = |lane: usize| &values[lane.min(count - 1) * length..][..length];
    [row(0), row(1), row(2), row(3), row(4), row(5), row(6), row(7)]
}

#[inline(always)]
fn column(rows: &[&[f64]; PANEL], k: usize) -> Column {
    let mut values = [0.0; PANEL];
    for (value, row) in values.iter_mut().zip(rows) {
        *value = row[k];
    }
    values
}

impl Panels {
    pub fn new(block: Block) -> Panels {
        let (length, residuals) = (block.shape()[2], Buffer::new(PANEL * block.shape()[2], 0));
        Panels { block, lower: Vec::new(), upper: Vec::new(), residuals, forward: vec![[0.0; PANEL]; length] }
    }

    /// Gives `false` if a line needs pivoting, or may be singular. Equal lines have the factors of one panel.
    #[inline(always)]
    pub fn factor(&mut self, domain: &Domain, diagonals: Diagonals, are_equal: bool) -> bool {
        let (length, count) = (self.block.shape()[2], if are_equal { 1 } else { panels(self.block).count() });
        self.lower.resize(count * length, [0.0; PANEL]);
        self.upper.resize(count * length, [[0.0; PANEL]; 2]);
        let (factors, mut is_stable) =
            (self.lower.chunks_exact_mut(length).zip(self.upper.chunks_exact_mut(length)), [true; PANEL]);
        for (panel, (lower, upper)) in panels(self.block).zip(factors) {
            let of = |k: usize| rows(&diagonals[k][domain.own_place(panel.lo)..], panel.shape());
            let (below, own, above) = (of(0), of(1), of(2));
            let (mut last_above, mut inverses) = ([0.0; PANEL], [0.0; PANEL]);
            for (k, (lower, upper)) in lower.iter_mut().zip(upper).enumerate() {
                let (below, own, above) = (column(&below, k), column(&own, k), column(&above, k));
                for lane in 0..PANEL {
                    let (weights, before) =
                        ([below[lane], own[lane], above[lane]], [inverses[lane], last_above[lane]]);
                    let is_sound;
                    (lower[lane], inverses[lane], is_sound) = eliminate(weights, before, least_pivot(length));
                    is_stable[lane] &= is_sound;
                }
                (*upper, last_above) = ([above, inverses], above);
            }
        }
        is_stable == [true; PANEL]
    }

    /// Writes the old values less the solution for their residuals, and tells whether that is finite.
    #[inline(always)]
    pub fn step<S: Simd>(&mut self, token: S, sides: &Sides, new: &mut [f64]) -> bool {
        let (domain, length, new) = (sides.start.domain, self.block.shape()[2], cells(new));
        let factors = self.lower.chunks_exact(length).zip(self.upper.chunks_exact(length));
        let (vector, zeros) = (|values: Column| f64x8::from_slice(token, &values), f64x8::splat(token, 0.0));
        let (forward, mut failures) = (&mut self.forward[..length], zeros);
        for (panel, (lower, upper)) in panels(self.block).zip(factors.cycle()) {
            let (shape, place) = (panel.shape(), domain.own_place(panel.lo));
            sides.write(panel, &mut self.residuals);
            let (residuals, mut known) = (rows(&self.residuals, shape), zeros);
            for k in 0..length {
                known = vector(column(&residuals, k)) - vector(lower[k]) * known;
                known.store_slice(&mut forward[k]);
            }
            let (old, new) = (
                rows(&sides.old[place..], shape),
                rows(&new[place - domain.own_place(self.block.lo)..], shape),
            );
            known = zeros;
            for k in (0..length).rev() {
                known = (vector(forward[k]) - vector(upper[k][0]) * known) * vector(upper[k][1]);
                let values = vector(column(&old, k)) - known;
                failures += values * 0.0;
                for (lane, row) in new.iter().enumerate() {
                    row[k].set(values[lane]);
                }
            }
        }
        failures.reduce_sum() == 0.0
    }
}
