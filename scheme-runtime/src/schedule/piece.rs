//! The cells that a piece of the grid needs for its steps.

use super::sweep::Job;
use crate::storage::Block;
use std::array::from_fn;

/// Cells below and above, along each axis.
pub type Margins = [[usize; 2]; 3];

/// A core with a halo as deep as the steps will reach, so that it is independent of the others.
#[derive(Clone, Copy)]
pub struct Piece {
    /// The core. Where a wall is near, it goes up to that wall and holds all that the ghost cells are made from.
    wanted: Block,
    /// The cells that are copied in, and those with the ghost cells.
    pub inside: Block,
    pub extent: Block,
    /// The sides that have ghost cells. The others lose cells with each step.
    pub sides: [[bool; 2]; 3],
    /// How many cells a wall's ghost cells are made from.
    pub mirrored: [usize; 3],
}

impl Piece {
    /// A whole periodic axis has ghost cells, if it is not before `first_wrapped`.
    pub fn new(job: &Job, core: Block, halo: Margins, ghosts: [usize; 3], first_wrapped: usize) -> Piece {
        let (domain, periods) = (job.domain, job.domain.periods());
        let (mut wanted, mut sides, mut mirrored) = (core, [[false; 2]; 3], [0; 3]);
        for (axis, line) in domain.axes.iter().enumerate().skip(domain.major) {
            let (mut lo, mut hi, cells) = (core.lo[axis], core.hi[axis], line.cells as isize);
            if line.periodic {
                sides[axis] = [periods[axis] == Some(hi - lo) && axis >= first_wrapped; 2];
                continue;
            }
            mirrored[axis] = (ghosts[axis] + line.lead).max(job.walls.cells_read(axis)) + line.lead;
            let ([below, above], least) = (halo[axis].map(|cells| cells as isize), mirrored[axis] as isize);
            // What one wall adds may bring the other within reach.
            for _ in 0..2 {
                sides[axis] = [lo - below <= line.lead as isize, hi + above >= cells];
                if sides[axis][0] {
                    (lo, hi) = (0, hi.max(least));
                }
                if sides[axis][1] {
                    (lo, hi) = (lo.min(cells - least), cells);
                }
            }
            wanted = wanted.with(axis, lo, hi);
        }
        let on_sides = |of_wall: bool, cells: Margins| {
            from_fn(|axis| from_fn(|side| if sides[axis][side] == of_wall { cells[axis][side] } else { 0 }))
        };
        let inside = wanted.widened(on_sides(false, halo));
        let extent = inside.widened(on_sides(true, ghosts.map(|cells| [cells; 2])));
        Piece { wanted, inside, extent, sides, mirrored }
    }

    /// The cells that must be right while so much of the halo is still to be used, with so many ghost cells.
    #[inline]
    pub fn valid(&self, left: Margins, outside: Margins) -> Block {
        self.wanted.widened(left).within(self.inside.widened(outside))
    }
}
