//! Where a tile's cells lie in its workspace, and which of them each step computes.

use super::sweep::Job;
use crate::storage::{Block, Frame, Index, LINE};

/// The cells of a tile and their places in the workspace.
#[derive(Clone, Copy)]
pub struct Layout {
    /// The cells that are copied in, and those with the ghost cells.
    pub inside: Block,
    pub extent: Block,
    /// The sides that have ghost cells. The others lose cells with each step.
    pub sides: [[bool; 2]; 3],
    /// The natural layout, from the start of an array.
    pub frame: Frame,
    /// The values in an array.
    pub size: usize,
    /// The lanes of a lifted line, or else 1.
    pub lanes: usize,
    /// How far back a new level is written, and the room before an array's first value.
    lag: usize,
    lead: usize,
    pub pitch: usize,
    levels: usize,
    fields: usize,
    /// How far a wavefront moves along the first axis in a round, if the tile needs one.
    pub slab: Option<usize>,
}

impl Layout {
    pub fn new(job: &Job, core: Block) -> Layout {
        let (domain, reach, periods) = (job.domain, job.domain.spec.reach, job.domain.periods());
        let (mut inside, mut extent, mut sides) = (core, core, [[false; 2]; 3]);
        let sliced = job.plan.is_sliced(core);
        for axis in domain.major..3 {
            let (line, halo) = (&domain.axes[axis], (job.depth * reach[axis]) as isize);
            let (lo, hi, cells) = (core.lo[axis] - halo, core.hi[axis] + halo, line.cells as isize);
            // A wavefront reaches the far end last, so it cannot wrap around.
            let wraps =
                periods[axis] == Some(core.shape()[axis] as isize) && !(sliced && axis == domain.major);
            sides[axis] = if line.periodic { [wraps; 2] } else { [lo <= 0, hi >= cells] };
            inside = inside.with(
                axis,
                if sides[axis][0] { 0 } else { lo },
                if sides[axis][1] { cells } else { hi },
            );
            let [below, above] = sides[axis].map(|side| isize::from(side) * reach[axis] as isize);
            extent = extent.with(axis, inside.lo[axis] - below, inside.hi[axis] + above);
        }
        let lanes = if domain.major == 2 { job.simd.lanes() } else { 1 };
        // An odd number of vectors keeps rows, or lanes, out of each other's cache sets.
        let grain = if lanes > 1 { lanes } else { LINE };
        let row =
            (extent.shape()[2].div_ceil(grain).max(if lanes > 1 { reach[2] + 1 } else { 1 }) | 1) * grain;
        let frame = Frame::new(extent, row, 0);
        let (size, span) =
            (frame.strides[0] * extent.shape()[0], (frame.span(reach) * lanes).next_multiple_of(LINE));
        // A lifted sweep loads each cell once, at the front of the stencil.
        let lag = if lanes > 1 && !job.program.any_tap(|tap| tap.span[1] < 0) { 0 } else { span };
        let lead = 3 * span + job.depth * lag + 2 * LINE;
        let pitch = (lead + size + span + 2 * LINE).next_multiple_of(2 * LINE) + LINE;
        let slab =
            sliced.then(|| job.plan.slab(job.program, frame.strides[domain.major], reach[domain.major]));
        let (levels, fields) = (domain.spec.levels, domain.spec.fields.len());
        Layout { inside, extent, sides, frame, size, lanes, lag, lead, pitch, levels, fields, slab }
    }

    pub fn place(&self, cell: Index) -> usize {
        let (natural, vectors) = (self.frame.place(cell), self.size / self.lanes);
        if self.lanes == 1 { natural } else { natural % vectors * self.lanes + natural / vectors }
    }

    pub fn strides(&self) -> [usize; 3] {
        [self.frame.strides[0], self.frame.strides[1], self.lanes]
    }

    /// Where the level so many steps from now starts. Its fields are `pitch` apart. The levels take their
    /// arrays in turn, and each lap starts `lag` further back.
    #[inline]
    pub fn level(&self, step: isize) -> usize {
        let since = step + self.levels as isize - 1;
        let laps = if self.levels == 1 { since as usize } else { since as usize / self.levels };
        (laps * self.levels).wrapping_sub(step as usize) * self.fields * self.pitch + self.lead
            - laps * self.lag
    }

    pub fn sample(&self, sample: usize) -> usize {
        (self.levels * self.fields + sample) * self.pitch + self.lead
    }

    /// The cells of a step's `part` that are right: along the other axes too, each step loses a stencil.
    pub fn valid(&self, job: &Job, step: usize, mut part: Block) -> Block {
        for axis in job.domain.major + 1..3 {
            let lost = (step * job.domain.spec.reach[axis]) as isize;
            let [below, above] = self.sides[axis].map(|side| if side { 0 } else { lost });
            part = part.with(axis, part.lo[axis] + below, part.hi[axis] - above);
        }
        part
    }

    /// The rounds in which a wavefront crosses the tile.
    pub fn rounds(&self, job: &Job) -> usize {
        let major = job.domain.major;
        self.slab.map_or(1, |slab| {
            (self.inside.shape()[major] + job.depth * job.domain.spec.reach[major]).div_ceil(slab)
        })
    }

    /// The cells that a step computes in a round. Each step stays a stencil behind the one before.
    #[inline]
    pub fn part(&self, job: &Job, step: usize, round: usize) -> Block {
        let (major, reach) = (job.domain.major, job.domain.spec.reach[job.domain.major]);
        let [below, above] = self.sides[major].map(|side| if side { 0 } else { (step * reach) as isize });
        let (lo, hi) = (self.inside.lo[major] + below, self.inside.hi[major] - above);
        let Some(slab) = self.slab else { return self.inside.with(major, lo, hi) };
        // The first part has all the cells that the ghost cells before it are made from.
        let front =
            |round: usize| match self.inside.lo[major] + (round * slab) as isize - (step * reach) as isize {
                front if front < hi.min(lo + reach.max(2) as isize) => lo,
                front => front.min(hi),
            };
        self.inside.with(major, front(round), front(round + 1))
    }
}
