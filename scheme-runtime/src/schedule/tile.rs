//! Several steps on one tile, while it stays in cache.
//!
//! A tile is copied with a halo as deep as the steps will reach, so tiles are independent. It is
//! updated in place: each new level is written over the oldest, a little further back, where the
//! stencil has finished reading. A line is lifted; planes and volumes keep their natural layout.
//!
//! A tile that is larger than the cache is crossed by a wavefront. Each round copies a slab in, moves
//! every step on by a slab, and copies one out, so only the slabs between those need to stay in cache.

use super::layout::Layout;
use super::lift::{join_lanes, lift, lower};
use super::sweep::{Job, Target};
use crate::kernel::{Array, Input, Pass};
use crate::storage::{Block, Buffer, Frame, all_finite, cells, copy, gather};
use crate::walls::{FieldSet, Rules};

/// What a thread keeps from one tile to the next.
#[derive(Default)]
pub struct Workspace {
    room: Buffer,
    rules: Rules,
}

/// A tile in a workspace.
struct Tile<'a> {
    job: &'a Job<'a>,
    layout: Layout,
    rules: &'a mut Rules,
    /// The levels, each with all its fields, and then the samples.
    arrays: &'a mut [f64],
    /// The rings of a sweep, or a line in its natural layout.
    spare: &'a mut [f64],
}

impl Workspace {
    /// Advances the cells of `core`, and tells whether they were finite at every step.
    pub fn advance(&mut self, job: &Job, core: Block, target: &mut Target) -> bool {
        let (layout, spec, major) = (Layout::new(job, core), job.domain.spec, job.domain.major);
        let arrays = (spec.levels * spec.fields.len() + spec.samples.len()) * layout.pitch;
        self.room.fit(
            arrays + if layout.lanes > 1 { layout.size } else { job.program.ring_cells(layout.strides()) },
        );
        let (arrays, spare) = self.room.split_at_mut(arrays);
        let (mut tile, mut finite) = (Tile { job, layout, rules: &mut self.rules, arrays, spare }, true);
        tile.load_samples();
        for round in 0..tile.layout.rounds(job) {
            for step in 0..=job.depth {
                let part = tile.layout.part(job, step, round);
                if part.lo[major] == part.hi[major] {
                    continue;
                }
                if step == 0 || tile.layout.slab.is_some() {
                    tile.plan_walls(part);
                }
                if step == 0 {
                    tile.load(part);
                } else {
                    finite &= tile.step(step as isize, &part);
                }
                // The store looks at the last step. An earlier one is looked at if a failure could vanish.
                if !job.program.keeps_failures && (1..job.depth).contains(&step) {
                    finite &= tile.is_finite(step, part);
                }
                if step == job.depth {
                    let (lo, hi) = (core.lo[major].max(part.lo[major]), core.hi[major].min(part.hi[major]));
                    finite &= lo >= hi || tile.store(core.with(major, lo, hi), target);
                }
            }
        }
        finite
    }
}

impl Tile<'_> {
    fn plan_walls(&mut self, part: Block) {
        let (Layout { inside, mut sides, .. }, major) = (self.layout, self.job.domain.major);
        sides[major][0] &= part.lo[major] == inside.lo[major];
        sides[major][1] &= part.hi[major] == inside.hi[major];
        let (domain, place) = (self.job.domain, |cell| self.layout.place(cell));
        self.rules.plan(domain, self.job.walls, part, sides, domain.spec.reach, &place);
    }

    fn copy_in(&mut self, source: &[f64], from: &Frame, block: Block, start: usize) {
        let (job, layout) = (self.job, &self.layout);
        let target = if layout.lanes > 1 { &mut *self.spare } else { &mut self.arrays[start..] };
        gather(job.simd, (source, from), job.domain.periods(), block, (target, &layout.frame));
        if layout.lanes > 1 {
            lift(job.simd, self.spare, &mut self.arrays[start..], layout.size / layout.lanes);
        }
    }

    fn load(&mut self, part: Block) {
        let (job, domain) = (self.job, self.job.domain);
        for (level, back) in job.levels.iter().zip(0..) {
            for field in 0..domain.spec.fields.len() {
                let start = self.layout.level(-back) + field * self.layout.pitch;
                self.copy_in(&level[field * domain.pitch..], &domain.frame, part, start);
            }
            self.complete(-back);
        }
    }

    fn load_samples(&mut self) {
        let samples = self.job.coefficients;
        for sample in 0..self.job.domain.spec.samples.len() {
            self.copy_in(
                samples.values(sample),
                &samples.frame,
                self.layout.extent,
                self.layout.sample(sample),
            );
            self.join(self.layout.sample(sample));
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

    /// Fills the ghost cells of the level so many steps from now, and tells whether pinned cells are finite.
    #[inline]
    fn complete(&mut self, step: isize) -> bool {
        let (start, time) = (self.layout.level(step), self.job.clock.after(step as f64));
        let (level, pitch) = (cells(&mut self.arrays[start..]), self.layout.pitch);
        let finite = self.rules.fill(
            self.job.domain,
            self.job.walls,
            |field| &level[field * pitch..],
            FieldSet::ALL,
            [time, self.job.clock.dt],
        );
        (0..self.job.domain.spec.fields.len()).for_each(|field| self.join(start + field * pitch));
        finite
    }

    fn step(&mut self, step: isize, part: &Block) -> bool {
        let (job, layout, major) = (self.job, &self.layout, self.job.domain.major);
        let place = |cell: isize| (cell - layout.extent.lo[major]) as usize * layout.frame.strides[major];
        let (first, end) =
            if layout.lanes > 1 { (0, layout.size) } else { (place(part.lo[major]), place(part.hi[major])) };
        let arrays = cells(self.arrays);
        let field = |step: isize, field: usize| layout.level(step) + field * layout.pitch + first;
        (job.program.run)(&Pass {
            simd: job.simd,
            strides: layout.strides(),
            count: end - first,
            weights: job.weights,
            inputs: &|array| match array {
                Array::Field { field: k, back } => Input::shared(arrays, field(step - 1 - back as isize, k)),
                Array::Sample(sample) => Input::shared(arrays, layout.sample(sample) + first),
            },
            outputs: &|k| &arrays[field(step, k)..],
            rings: cells(self.spare),
        });
        self.complete(step)
    }

    /// Whether the cells that a step has made are finite. What lies around them may be anything.
    fn is_finite(&mut self, step: usize, part: Block) -> bool {
        let (job, layout) = (self.job, &self.layout);
        let valid = layout.valid(job, step, part);
        (0..job.domain.spec.fields.len()).all(|field| {
            let mut values = &self.arrays[layout.level(step as isize) + field * layout.pitch..];
            if layout.lanes > 1 {
                if all_finite(job.simd, &values[..layout.size]) {
                    return true;
                }
                lower(job.simd, values, self.spare, layout.size / layout.lanes);
                values = self.spare;
            }
            let row = |start| &values[layout.frame.place(start)..][..valid.shape()[2]];
            valid.lines(2).all(|start| all_finite(job.simd, row(start)))
        })
    }

    /// A strip may straddle the start of a periodic axis. Its cells before that go to the end.
    fn store(&mut self, block: Block, target: &mut Target) -> bool {
        if let Some(axis) = (0..3).find(|&axis| block.lo[axis] < 0 && block.hi[axis] > 0) {
            let halves = [block.with(axis, block.lo[axis], 0), block.with(axis, 0, block.hi[axis])];
            return self.store(halves[0], target) & self.store(halves[1], target);
        }
        let first =
            std::array::from_fn(|axis| block.lo[axis].rem_euclid(self.job.domain.axes[axis].cells as isize));
        let (job, layout, fields) = (self.job, &self.layout, self.job.domain.spec.fields.len());
        (0..job.written() * fields).fold(true, |finite, array| {
            let mut source = &self.arrays
                [layout.level((job.depth - array / fields) as isize) + array % fields * layout.pitch..];
            if layout.lanes > 1 {
                lower(job.simd, source, self.spare, layout.size / layout.lanes);
                source = self.spare;
            }
            let from = (&source[layout.frame.place(block.lo)..], layout.frame.strides);
            copy(job.simd, block.shape(), from, (target.starting_at(array, first), job.domain.frame.strides))
                && finite
        })
    }
}
