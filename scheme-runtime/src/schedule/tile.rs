//! Several steps on one tile, while it stays in cache.
//!
//! A tile is updated in place: each new level is written over the oldest, a little further back, where the
//! stencil has finished reading. A line is lifted, unless its functions are sampled in the tile.

use super::layout::{Layout, Piece};
use super::lift::{join_lanes, lift, lower};
use super::sweep::{Job, Target};
use crate::coefficients::Resampling;
use crate::kernel::{Array, Input, March, Pass, Tap};
use crate::storage::{Block, Buffer, Frame, all_finite, cells, copy, gather};
use crate::walls::{FieldSet, Rules, Table};

/// The steps of a line whose walls are read at once.
const TABULATED: isize = 128;

/// What a thread keeps from one tile to the next.
#[derive(Default)]
pub struct Workspace {
    room: Buffer,
    rules: Rules,
    table: Table,
}

/// A tile in a workspace.
struct Tile<'a> {
    job: &'a Job<'a>,
    layout: Layout,
    rules: &'a Rules,
    arrays: &'a mut [f64],
    /// A lifted line in its natural layout, or the rings of a sweep.
    spare: &'a mut [f64],
}

impl Workspace {
    /// Advances the cells of `core`. Tells whether they were finite at every step, and any samples within their allowance.
    pub fn advance(&mut self, job: &Job, core: Block, target: &mut Target) -> bool {
        let (layout, domain) = (Layout::new(job, core), job.domain);
        let arrays = layout.places.sample(domain.spec.samples.len()) - layout.places.lead;
        let rings = job
            .program
            .ring_cells(layout.piece.extent.shape()[1] + job.program.warm_up[1], layout.frame.strides[1]);
        self.room.fit(arrays + if layout.lanes > 1 { layout.size } else { rings });
        let Piece { inside, sides, .. } = layout.piece;
        self.rules.plan(domain, job.walls, inside, sides, domain.spec.reach, &|cell| layout.place(cell));
        let (arrays, spare) = self.room.split_at_mut(arrays);
        let mut tile = Tile { job, layout, rules: &self.rules, arrays, spare };
        tile.load();
        let is_sound = if layout.lanes > 1 { tile.march(&mut self.table) } else { tile.steps(core) };
        tile.store(core, target) && is_sound
    }
}

impl Tile<'_> {
    fn copy_in(&mut self, source: &[f64], from: &Frame, block: Block, start: usize) {
        let (job, layout) = (self.job, &self.layout);
        let target = if layout.lanes > 1 { &mut *self.spare } else { &mut self.arrays[start..] };
        gather(job.simd, (source, from), job.domain.periods(), block, (target, &layout.frame));
        if layout.lanes > 1 {
            lift(job.simd, self.spare, &mut self.arrays[start..], layout.size / layout.lanes);
        }
    }

    fn load(&mut self) {
        let (job, domain, layout) = (self.job, self.job.domain, self.layout);
        for sample in 0..domain.spec.samples.len() {
            let start = layout.places.sample(sample);
            self.copy_in(
                job.coefficients.values(sample),
                &job.coefficients.frame,
                layout.piece.extent,
                start,
            );
            self.join(start);
        }
        for (level, back) in job.levels.iter().zip(0..) {
            let fields = 0..domain.spec.fields.len();
            for field in fields.clone() {
                self.copy_in(
                    &level[field * domain.pitch..],
                    &domain.frame,
                    layout.piece.inside,
                    layout.field(-back, field),
                );
            }
            self.fill_walls(-back);
            fields.for_each(|field| self.join(layout.field(-back, field)));
        }
    }

    fn join(&mut self, start: usize) {
        let Layout { lanes, size, .. } = self.layout;
        if lanes > 1 {
            join_lanes(self.arrays, start..start + size, self.job.domain.spec.reach[2] * lanes);
        }
    }

    /// Fills the ghost cells of the level so many steps from now, and tells whether pinned cells are finite.
    fn fill_walls(&mut self, step: isize) -> bool {
        let (job, layout, arrays) = (self.job, &self.layout, cells(self.arrays));
        let time = [job.clock.after(step as f64), job.clock.dt];
        self.rules.fill(
            job.domain,
            job.walls,
            |field| &arrays[layout.field(step, field)..],
            FieldSet::ALL,
            time,
        )
    }

    /// Takes the steps of a lifted line.
    fn march(&mut self, table: &mut Table) -> bool {
        let (job, Layout { places, size, .. }, mut finite) = (self.job, self.layout, true);
        let (march, last) = (job.program.march.expect("only a line is lifted"), job.depth as isize);
        for first in (1..=last).step_by(TABULATED as usize) {
            let mut steps = first..(first + TABULATED).min(last + 1);
            finite &= self.rules.tabulate(job.walls, places.pitch, &job.clock, steps.clone(), table);
            while let Some(suspect) = march(&March {
                simd: job.simd,
                weights: job.weights,
                arrays: cells(self.arrays),
                places,
                size,
                reach: job.domain.spec.reach[2],
                steps: steps.clone(),
                settings: &table.settings,
                data: &table.data[(steps.start - first) as usize * table.settings.len()..],
            }) {
                finite &= self.is_finite(suspect as usize);
                steps.start = suspect + 1;
            }
        }
        finite
    }

    /// Takes the steps in the natural layout.
    fn steps(&mut self, core: Block) -> bool {
        let (job, mut is_sound) = (self.job, true);
        for step in 1..=job.depth {
            if let Some(resampling) = job.resampling.as_ref().filter(|_| step > 1) {
                is_sound &= self.resample(resampling, step, core);
            }
            let seems_finite = self.step(step);
            is_sound &= self.fill_walls(step as isize);
            // The store looks at the last step. An earlier one is looked at if a failure could vanish.
            if !seems_finite && !job.program.keeps_failures && step < job.depth {
                is_sound &= self.is_finite(step);
            }
        }
        is_sound
    }

    /// Samples the functions of time for a step, and tells whether they are within their allowances around `core`.
    fn resample(&mut self, resampling: &Resampling, step: usize, core: Block) -> bool {
        let (job, layout) = (self.job, &self.layout);
        (0..job.domain.spec.samples.len()).fold(true, |is_allowed, sample| {
            let time = |half_steps: isize| job.clock.after((step - 1) as f64 + half_steps as f64 / 2.0);
            let values = (&mut self.arrays[layout.places.sample(sample)..], &layout.frame);
            job.coefficients.resample(
                job.domain,
                resampling,
                (sample, time),
                [layout.piece.extent, core],
                values,
            ) && is_allowed
        })
    }

    /// A kernel with rings goes row by row. Any other takes the tile as one stretch of memory, ghost cells and all.
    fn step(&mut self, step: usize) -> bool {
        let (job, layout, major) = (self.job, &self.layout, self.job.domain.major);
        let (mut valid, Piece { inside, extent, .. }) =
            (layout.piece.valid(job.domain.spec.reach, step), layout.piece);
        let (arrays, rings, strides) = (cells(self.arrays), cells(self.spare), layout.frame.strides);
        // `first` is the place of the first cell that is read for, and `kept` of the first that is written.
        let sweep = |[first, kept]: [usize; 2], [rows, dropped, count]: [usize; 3]| {
            let inputs = &|tap: &Tap| {
                let start = match tap.array {
                    Array::Field { field, back } => layout.field(step as isize - 1 - back as isize, field),
                    Array::Sample(sample) => layout.places.sample(sample),
                };
                Input::shared(arrays, start.wrapping_add(first)).in_row(tap.row, strides)
            };
            let outputs =
                &|field| (&arrays[layout.field(step as isize, field).wrapping_add(kept)..], strides[1]);
            (job.program.run_unchecked)(&Pass {
                simd: job.simd,
                weights: job.weights,
                rows,
                count,
                dropped,
                inputs,
                outputs,
                rings,
            })
        };
        if job.program.rings.is_empty() {
            let stretch =
                if major == 2 { extent } else { extent.with(major, valid.lo[major], valid.hi[major]) };
            let count = if major == 2 { layout.size } else { stretch.shape()[major] * strides[major] };
            return sweep([layout.frame.place(stretch.lo); 2], [1, 0, count]);
        }
        if job.program.keeps_failures {
            valid = valid.with(
                2,
                inside.lo[2],
                inside.lo[2] + inside.shape()[2].next_multiple_of(job.simd.lanes()) as isize,
            );
        }
        let ([planes, rows, _], [_, kept, count]) = (job.program.warm_up, valid.shape());
        (valid.lo[0] - planes as isize..valid.hi[0]).fold(true, |finite, plane| {
            let places = [valid.lo[1] - rows as isize, valid.lo[1]]
                .map(|row| layout.frame.place([plane, row, valid.lo[2]]));
            sweep(places, [rows + kept, if plane < valid.lo[0] { rows + kept } else { rows }, count])
                && finite
        })
    }

    /// Whether the cells that a step has made are finite. What lies around them may be anything.
    fn is_finite(&mut self, step: usize) -> bool {
        let (job, layout) = (self.job, &self.layout);
        let valid = layout.piece.valid(job.domain.spec.reach, step);
        (0..job.domain.spec.fields.len()).all(|field| {
            let mut values = &self.arrays[layout.field(step as isize, field)..];
            if layout.lanes > 1 {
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
            let mut source =
                &self.arrays[layout.field((job.depth - array / fields) as isize, array % fields)..];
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
