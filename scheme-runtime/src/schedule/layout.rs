//! The cells that a piece of the grid needs for its steps, and where those of a tile lie in its workspace.

use super::sweep::Job;
use crate::kernel::Places;
use crate::storage::{Block, Frame, Index, LINE};

/// A core with a halo as deep as the steps will reach, so that it is independent of the others.
#[derive(Clone, Copy)]
pub struct Piece {
    /// The cells that are copied in, and those with the ghost cells.
    pub inside: Block,
    pub extent: Block,
    /// The sides that have ghost cells. The others lose cells with each step.
    pub sides: [[bool; 2]; 3],
}

impl Piece {
    /// A whole periodic axis has ghost cells, if it is not before `first_wrapped`.
    pub fn new(job: &Job, core: Block, first_wrapped: usize) -> Piece {
        let (domain, reach, periods) = (job.domain, job.domain.spec.reach, job.domain.periods());
        let (mut inside, mut extent, mut sides) = (core, core, [[false; 2]; 3]);
        for axis in domain.major..3 {
            let (line, halo) = (&domain.axes[axis], (job.depth * reach[axis]) as isize);
            let (lo, hi, cells) = (core.lo[axis] - halo, core.hi[axis] + halo, line.cells as isize);
            let wraps = periods[axis] == Some(core.shape()[axis] as isize) && axis >= first_wrapped;
            sides[axis] = if line.periodic { [wraps; 2] } else { [lo <= 0, hi >= cells] };
            inside = inside.with(
                axis,
                if sides[axis][0] { 0 } else { lo },
                if sides[axis][1] { cells } else { hi },
            );
            let [below, above] = sides[axis].map(|side| isize::from(side) * reach[axis] as isize);
            extent = extent.with(axis, inside.lo[axis] - below, inside.hi[axis] + above);
        }
        Piece { inside, extent, sides }
    }

    /// The cells that are right after so many steps.
    #[inline]
    pub fn valid(&self, reach: [usize; 3], step: usize) -> Block {
        (0..3).fold(self.inside, |block, axis| {
            let [below, above] =
                self.sides[axis].map(|side| if side { 0 } else { (step * reach[axis]) as isize });
            block.with(axis, block.lo[axis] + below, block.hi[axis] - above)
        })
    }
}

#[derive(Clone, Copy)]
pub struct Layout {
    pub piece: Piece,
    /// The natural layout, from the start of an array.
    pub frame: Frame,
    /// The values in an array.
    pub size: usize,
    /// The lanes of a lifted line, or else 1.
    pub lanes: usize,
    pub places: Places,
}

/// An odd number of vectors or cache lines keeps lanes, or long rows, out of each other's cache sets.
fn row_length(cells: usize, lifted: usize, lanes: usize, reach: usize) -> usize {
    match lifted {
        1 if cells < 16 * LINE => cells.next_multiple_of(lanes),
        1 => (cells.div_ceil(LINE) | 1) * LINE,
        _ => (cells.div_ceil(lanes).max(reach + 1) | 1) * lanes,
    }
}

impl Layout {
    pub fn new(job: &Job, core: Block) -> Layout {
        let (spec, piece) = (job.domain.spec, Piece::new(job, core, 0));
        let lanes =
            if job.program.march.is_some() && job.resampling.is_none() { job.simd.lanes() } else { 1 };
        let (cells, reach) = (piece.extent.shape()[2], spec.reach);
        let mut frame = Frame::new(piece.extent, row_length(cells, lanes, job.simd.lanes(), reach[2]), 0);
        let (size, span) =
            (frame.strides[0] * piece.extent.shape()[0], (frame.span(reach) * lanes).next_multiple_of(LINE));
        // A sweep row by row starts with the first cell inside, and is quickest if that starts a vector.
        if !job.program.rings.is_empty() {
            frame.origin = (piece.extent.lo[2] - piece.inside.lo[2]).rem_euclid(LINE as isize) as usize;
        }
        // A lifted sweep loads each cell once, at the front of the stencil.
        let lag = if lanes > 1 && !job.program.any_tap(|tap| tap.span[1] < 0) { 0 } else { span };
        let lead = 3 * span + job.depth * lag + 2 * LINE;
        let pitch = (lead + size + span + 3 * LINE).next_multiple_of(2 * LINE) + LINE;
        let places = Places { levels: spec.levels, fields: spec.fields.len(), pitch, lead, lag };
        Layout { piece, frame, size, lanes, places }
    }

    pub fn place(&self, cell: Index) -> usize {
        let natural = self.frame.place(cell);
        if self.lanes == 1 {
            return natural;
        }
        let vectors = self.size / self.lanes;
        natural % vectors * self.lanes + natural / vectors
    }

    /// Where a field starts, in the level so many steps from now.
    #[inline]
    pub fn field(&self, step: isize, field: usize) -> usize {
        self.places.level(step) + field * self.places.pitch
    }
}
