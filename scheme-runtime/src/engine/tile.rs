//! Several steps on one tile, while it stays in cache.
//!
//! A tile is copied with a halo as deep as the steps will reach, so tiles are independent. It is
//! updated in place: each new level is written over the oldest, a little further back, where the
//! stencil has finished reading. A line is lifted; planes and volumes keep their natural layout.

use super::frame::{Block, Buffer, Frame, Index, LINE, cells, gather};
use super::lift::{copy_finite, join_lanes, lift, lower};
use super::sweep::{Job, Target};
use super::walls::Walls;
use crate::kernel::{Array, Input, Pass};

/// The most stored time levels.
const LEVELS: usize = 9;

/// What a thread keeps from one tile to the next.
#[derive(Default)]
pub struct Workspace {
    room: Buffer,
    walls: Walls,
}

/// The cells of a tile and their places in the workspace.
struct Layout {
    /// The cells that are copied in, and those with the ghost cells.
    inside: Block,
    extent: Block,
    /// The sides that have ghost cells. The others lose cells with each step.
    sides: [[bool; 2]; 3],
    /// The natural layout, from the start of an array.
    frame: Frame,
    /// The values in an array.
    size: usize,
    /// The lanes of a lifted line, or else 1.
    lanes: usize,
    /// How far back a new level is written, and the room before an array's first value.
    lag: usize,
    lead: usize,
    pitch: usize,
}

impl Layout {
    fn new(job: &Job, core: Block) -> Layout {
        let (domain, reach, periods) = (job.domain, job.domain.spec.reach, job.domain.periods());
        let (mut inside, mut extent, mut sides) = (core, core, [[false; 2]; 3]);
        for axis in domain.major..3 {
            let (line, halo) = (&domain.axes[axis], (job.depth * reach[axis]) as isize);
            let (lo, hi, cells) = (core.lo[axis] - halo, core.hi[axis] + halo, line.cells as isize);
            let wraps = periods[axis] == Some(core.shape()[axis] as isize);
            sides[axis] = if line.is_periodic() { [wraps; 2] } else { [lo <= 0, hi >= cells] };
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
        Layout { inside, extent, sides, frame, size, lanes, lag, lead, pitch }
    }

    fn place(&self, cell: Index) -> usize {
        let (natural, vectors) = (self.frame.place(cell), self.size / self.lanes);
        if self.lanes == 1 { natural } else { natural % vectors * self.lanes + natural / vectors }
    }

    fn strides(&self) -> [usize; 3] {
        [self.frame.strides[0], self.frame.strides[1], self.lanes]
    }

    /// The places that hold every cell which is right after `step` steps.
    fn valid(&self, job: &Job, step: usize) -> std::ops::Range<usize> {
        let (major, stride) = (job.domain.major, self.frame.strides[job.domain.major]);
        let reach = job.domain.spec.reach[major];
        let [below, above] = self.sides[major].map(|side| reach * if side { 1 } else { step } * stride);
        if self.lanes == 1 { below..self.size - above } else { 0..self.size }
    }
}

/// A tile in a workspace.
struct Tile<'a> {
    job: &'a Job<'a>,
    layout: Layout,
    walls: &'a Walls,
    /// The levels, each with all its fields, and then the samples.
    arrays: &'a mut [f64],
    /// The rings of a sweep, or a line in its natural layout.
    spare: &'a mut [f64],
    /// Where each level starts, from the newest.
    starts: [usize; LEVELS],
}

impl Workspace {
    /// Advances the cells of `core`, and tells whether they are all finite.
    pub fn advance(&mut self, job: &Job, core: Block, target: &mut Target) -> bool {
        let (layout, spec) = (Layout::new(job, core), job.domain.spec);
        let arrays = (spec.levels * spec.fields.len() + spec.samples.len()) * layout.pitch;
        self.room.fit(
            arrays + if layout.lanes > 1 { layout.size } else { job.program.ring_cells(layout.strides()) },
        );
        self.walls.plan(job.domain, layout.inside, layout.sides, [true; 3], &|cell| layout.place(cell));
        let starts = std::array::from_fn(|back| back * spec.fields.len() * layout.pitch + layout.lead);
        let (arrays, spare) = self.room.split_at_mut(arrays);
        let mut tile = Tile { job, layout, walls: &self.walls, arrays, spare, starts };
        tile.load();
        (1..=job.depth).for_each(|step| tile.step(step));
        tile.store(core, target)
    }
}

impl Tile<'_> {
    fn sample(&self, sample: usize) -> usize {
        let spec = self.job.domain.spec;
        (spec.levels * spec.fields.len() + sample) * self.layout.pitch + self.layout.lead
    }

    fn copy_in(&mut self, source: &[f64], from: &Frame, block: Block, start: usize) {
        let (job, layout) = (self.job, &self.layout);
        let target = if layout.lanes > 1 { &mut *self.spare } else { &mut self.arrays[start..] };
        gather(source, from, job.domain.periods(), block, target, &layout.frame);
        if layout.lanes > 1 {
            lift(job.simd, self.spare, &mut self.arrays[start..], layout.size / layout.lanes);
        }
    }

    fn load(&mut self) {
        let (job, domain) = (self.job, self.job.domain);
        for (back, level) in job.levels.iter().enumerate() {
            for field in 0..domain.spec.fields.len() {
                self.copy_in(
                    &level[field * domain.pitch..],
                    &domain.frame,
                    self.layout.inside,
                    self.starts[back] + field * self.layout.pitch,
                );
            }
            self.complete(self.starts[back], -(back as f64));
        }
        for sample in 0..domain.spec.samples.len() {
            self.copy_in(
                job.samples.values(sample),
                &job.samples.frame,
                self.layout.extent,
                self.sample(sample),
            );
            self.join(self.sample(sample));
        }
    }

    #[inline]
    fn join(&mut self, start: usize) {
        if self.layout.lanes > 1 {
            join_lanes(
                self.arrays,
                start..start + self.layout.size,
                self.job.domain.spec.reach[2] * self.layout.lanes,
            );
        }
    }

    /// Fills the ghost cells of the level that starts at `start`, and is so many steps from now.
    #[inline]
    fn complete(&mut self, start: usize, steps: f64) {
        self.walls.fill(
            self.job.domain,
            cells(&mut self.arrays[start..]),
            self.layout.pitch,
            self.job.clock.after(steps),
        );
        (0..self.job.domain.spec.fields.len()).for_each(|field| self.join(start + field * self.layout.pitch));
    }

    fn step(&mut self, step: usize) {
        let (job, levels, pitch) = (self.job, self.job.levels.len(), self.layout.pitch);
        let (valid, samples, starts) = (self.layout.valid(job, step), self.sample(0), &self.starts);
        let (arrays, new) = (cells(self.arrays), starts[levels - 1] - self.layout.lag);
        (job.program.run)(&Pass {
            simd: job.simd,
            strides: self.layout.strides(),
            count: valid.len(),
            weights: job.weights,
            inputs: &|array| match array {
                Array::Field { field, back } => {
                    Input::shared(arrays, starts[back] + field * pitch + valid.start)
                }
                Array::Sample(sample) => Input::shared(arrays, samples + sample * pitch + valid.start),
            },
            outputs: &|field| &arrays[new + field * pitch + valid.start..],
            rings: cells(self.spare),
        });
        (1..levels).rev().for_each(|back| self.starts[back] = self.starts[back - 1]);
        self.starts[0] = new;
        self.complete(new, step as f64);
    }

    fn store(&mut self, core: Block, target: &mut Target) -> bool {
        let (job, layout, fields) = (self.job, &self.layout, self.job.domain.spec.fields.len());
        let mut finite = true;
        for array in 0..job.written() * fields {
            let mut source = &self.arrays[self.starts[array / fields] + array % fields * layout.pitch..];
            if layout.lanes > 1 {
                lower(job.simd, source, self.spare, layout.size / layout.lanes);
                source = self.spare;
            }
            for cell in core.lines(2) {
                finite &= copy_finite(
                    job.simd,
                    &source[layout.frame.place(cell)..],
                    target.row(array, cell, core.shape()[2]),
                );
            }
        }
        finite
    }
}
