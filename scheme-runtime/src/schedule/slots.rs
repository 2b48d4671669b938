//! Where the sections of a column lie, and how a step reads them.

use super::layout::Piece;
use super::sweep::Job;
use crate::kernel::{Array, Input, Pass, Program, Spec, Tap};
use crate::storage::{Block, Frame, Index, LINE};
use crate::walls::FieldSet;
use std::cell::Cell;

/// No scheme stores more.
const MOST_LEVELS: usize = 10;

/// The sections that a level keeps. The ghost cells of a wall are made from a stencil of them.
pub fn sections(spec: &Spec, program: &Program, major: usize) -> usize {
    let reach = spec.reach[major] as isize;
    let age = |tap: &Tap| match tap.array {
        Array::Field { back, .. } => {
            (back as isize + 1) * reach - (tap.row[major] - program.delays[major] as isize).max(-reach)
        }
        Array::Sample(_) => 0,
    };
    program.taps.iter().map(age).fold(2 * reach, isize::max) as usize + 1
}

/// Where the sections lie in the workspace: those of each level's fields, those of the samples, and the kernel's rings.
pub struct Slots {
    /// Of one section, whose first stride is zero.
    pub frame: Frame,
    size: usize,
    /// The section in the first slot.
    first: isize,
    /// For a field and for a sample.
    counts: [usize; 2],
    pub fields: usize,
    levels: usize,
    /// Where the samples and the rings start, and the values in the rings of one step.
    samples: usize,
    rings: usize,
    ring_size: usize,
    /// The values in the whole workspace.
    pub room: usize,
    /// The fields that are copied in, by how far back their level is. The others are read where they lie.
    pub copied: [FieldSet; MOST_LEVELS],
    pub samples_in_place: bool,
}

impl Slots {
    pub fn new(job: &Job, piece: &Piece, core: Block) -> Slots {
        let (spec, major, extent) = (job.domain.spec, job.domain.major, piece.extent);
        // The core starts a cache line. Odd numbers of lines keep rows and sections out of each other's cache sets.
        let before = ((core.lo[2] - extent.lo[2]) as usize).next_multiple_of(LINE);
        let odd = |values: usize| (values.div_ceil(LINE) | 1) * LINE;
        let (row, rows) = (
            odd(before + (extent.hi[2] - core.lo[2]) as usize),
            if major == 0 { extent.shape()[1] } else { 1 },
        );
        let (size, slack) = (
            odd(rows * row),
            (2 * spec.reach[1] * row + 4 * spec.reach[2] + 2 * LINE).next_multiple_of(LINE),
        );
        let first = [0, extent.lo[1], core.lo[2] - before as isize];
        let frame = Frame { first, origin: slack, strides: [0, if major == 0 { row } else { 0 }, 1] };
        let counts = [sections(spec, job.program, major), (job.depth + 1) * spec.reach[major] + 1];
        let (fields, levels) = (spec.fields.len(), spec.levels);
        let samples = (levels + job.depth - 1) * fields * counts[0] * size;
        let samples_in_place = reads_samples_in_place(job);
        let rings =
            samples + if samples_in_place { 0 } else { spec.samples.len() * counts[1] * size } + 2 * slack;
        let ring_size = job.program.ring_cells(rows + job.program.warm_up[1], row);
        let first = extent.lo[major] - 3 * spec.reach[major] as isize;
        let (room, copied) = (rings + job.depth * ring_size, std::array::from_fn(|back| copied(job, back)));
        Slots {
            frame,
            size,
            first,
            counts,
            fields,
            levels,
            samples,
            rings,
            ring_size,
            room,
            copied,
            samples_in_place,
        }
    }

    #[inline]
    fn slot(&self, section: isize, count: usize) -> usize {
        ((section - self.first) as u32 % count as u32) as usize * self.size
    }

    /// The slot of a section, from the start of a field's.
    #[inline]
    pub fn of_field(&self, section: isize) -> usize {
        self.slot(section, self.counts[0])
    }

    /// Where the slots of a field start, in the level so many steps from now.
    #[inline]
    pub fn field(&self, level: isize, field: usize) -> usize {
        ((level + self.levels as isize - 1) as usize * self.fields + field) * self.counts[0] * self.size
    }

    #[inline]
    pub fn of_sample(&self, sample: usize, section: isize) -> usize {
        self.samples + sample * self.counts[1] * self.size + self.slot(section, self.counts[1])
    }
}

/// The samples are stored with one stencil around them, which is too little for several steps across a periodic side.
fn reads_samples_in_place(job: &Job) -> bool {
    job.depth == 1 || job.domain.periods()[job.domain.major..].iter().all(Option::is_none)
}

/// The fields of a level that need ghost cells, or a halo, along the other axes.
fn copied(job: &Job, level: usize) -> FieldSet {
    let (program, major) = (job.program, job.domain.major);
    let is_in_place = job.depth == 1 && program.delays[major + 1..].iter().all(|&cells| cells == 0);
    FieldSet::of(program.taps.iter().filter_map(|tap| match tap.array {
        Array::Field { field, back } if back == level || (back > level && job.depth > 1) => {
            let is_central = tap.span == [0; 2] && (major == 1 || tap.row[1] == 0);
            (!is_in_place || !is_central).then_some(field)
        }
        _ => None,
    }))
}

/// What a step reads.
pub struct Reading<'a> {
    pub job: &'a Job<'a>,
    pub slots: &'a Slots,
    pub room: &'a [Cell<f64>],
}

impl<'a> Reading<'a> {
    /// Makes the cells of `block`, which is one section. Before the first, the kernel's rings are filled.
    #[inline]
    pub fn sweep(
        &self,
        step: usize,
        mut block: Block,
        is_first: bool,
        outputs: &dyn Fn(usize) -> (&'a [Cell<f64>], usize),
    ) -> bool {
        let (job, major, section) = (self.job, self.job.domain.major, block.lo[self.job.domain.major]);
        let dropped = if major == 0 { job.program.warm_up[1] } else { 0 };
        block.lo[1] -= dropped as isize;
        let ([_, rows, count], lowest) = (block.shape(), section - job.domain.spec.reach[major] as isize);
        let rings = &self.room[self.slots.rings + (step - 1) * self.slots.ring_size..];
        let run = if step < job.depth { job.program.run_unchecked } else { job.program.run };
        let pass = |at: isize, dropped: usize| {
            let inputs = &|tap: &Tap| {
                let mut cell = [block.lo[0] + tap.row[0], block.lo[1] + tap.row[1], block.lo[2]];
                // What is read further back than the stencil reaches is of no use.
                cell[major] = (at + tap.row[major]).max(lowest);
                self.input(step, tap.array, cell)
            };
            run(&Pass {
                simd: job.simd,
                weights: job.weights,
                rows,
                count,
                dropped,
                inputs,
                outputs: &|field| outputs(field),
                rings,
            })
        };
        if is_first {
            for at in section - job.program.warm_up[major] as isize..section {
                pass(at, rows);
            }
        }
        pass(section, dropped)
    }

    #[inline]
    fn input(&self, step: usize, array: Array, cell: Index) -> Input<'a> {
        let (job, domain, slots) = (self.job, self.job.domain, self.slots);
        let slot = match array {
            Array::Field { field, back } if step > 1 || slots.copied[back].has(field) => {
                slots.field(step as isize - 1 - back as isize, field) + slots.of_field(cell[domain.major])
            }
            Array::Sample(sample) if !slots.samples_in_place => slots.of_sample(sample, cell[domain.major]),
            Array::Field { field, back } => {
                let place = field * domain.pitch + domain.frame.place(cell);
                return Input::new(&job.levels[back], place).in_row([0; 2], domain.frame.strides);
            }
            Array::Sample(sample) => return job.coefficients.input(sample, cell, [0; 2]),
        };
        Input::shared(self.room, slot + slots.frame.place(cell)).in_row([0; 2], slots.frame.strides)
    }
}
