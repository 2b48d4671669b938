//! Several steps on one column of a plane or a volume, which is streamed through the cache along the first axis.
//!
//! A *section* is the column's row or plane at one place along that axis. Each level keeps only the few sections
//! that the next step reads, in slots that it takes in turn. A round copies one section in and moves every step
//! on by one, each a stencil behind the step before. The last step writes to the grid itself.

use super::layout::Piece;
use super::sweep::{Job, Target};
use crate::kernel::{Array, Input, Pass, Program, Spec, Tap};
use crate::storage::{Block, Buffer, Frame, Index, LINE, cells, copy, gather};
use crate::walls::{FieldSet, Rules};
use std::cell::Cell;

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

/// What a thread keeps from one column to the next.
#[derive(Default)]
pub struct Workspace {
    room: Buffer,
    walls: SectionWalls,
}

#[derive(Default)]
struct SectionWalls {
    /// Those along the other axes, for a section in the first slot.
    pins: Rules,
    ghosts: Rules,
    /// Those across the first axis, which are planned when they are reached.
    ends: Rules,
}

/// Where the sections lie in the workspace: those of each level's fields, those of the samples, and the kernel's rings.
struct Slots {
    /// Of one section, whose first stride is zero.
    frame: Frame,
    size: usize,
    /// The section in the first slot.
    first: isize,
    /// For a field and for a sample.
    counts: [usize; 2],
    fields: usize,
    levels: usize,
    /// Where the samples and the rings start, and the values in the rings of one step.
    samples: usize,
    rings: usize,
    ring_size: usize,
}

impl Slots {
    fn new(job: &Job, piece: &Piece, core: Block) -> Slots {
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
        let rings = samples
            + if reads_samples_in_place(job) { 0 } else { spec.samples.len() * counts[1] * size }
            + 2 * slack;
        let ring_size = job.program.ring_cells(rows + job.program.warm_up[1], row);
        let first = extent.lo[major] - 3 * spec.reach[major] as isize;
        Slots { frame, size, first, counts, fields, levels, samples, rings, ring_size }
    }

    #[inline]
    fn slot(&self, section: isize, count: usize) -> usize {
        ((section - self.first) as u32 % count as u32) as usize * self.size
    }

    /// Where the slots of a field start, in the level so many steps from now.
    #[inline]
    fn field(&self, level: isize, field: usize) -> usize {
        ((level + self.levels as isize - 1) as usize * self.fields + field) * self.counts[0] * self.size
    }

    #[inline]
    fn sample(&self, sample: usize) -> usize {
        self.samples + sample * self.counts[1] * self.size
    }
}

/// The samples are stored with one stencil around them, which is too little for several steps across a periodic side.
fn reads_samples_in_place(job: &Job) -> bool {
    job.depth == 1 || job.domain.periods()[job.domain.major..].iter().all(Option::is_none)
}

struct Column<'a> {
    job: &'a Job<'a>,
    core: Block,
    piece: Piece,
    slots: Slots,
    room: &'a mut [f64],
    walls: &'a mut SectionWalls,
    /// The fields that are copied in, by how far back their level is. The others are read where they lie.
    copied: [FieldSet; MOST_LEVELS],
    samples_in_place: bool,
}

const MOST_LEVELS: usize = 10;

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

impl Workspace {
    /// Advances the cells of `core`, and tells whether they were finite at every step. `finished` is given each section
    /// of the newest level.
    pub fn advance(
        &mut self,
        job: &Job,
        core: Block,
        target: &mut Target,
        finished: &mut dyn FnMut(Block, &Target),
    ) -> bool {
        let (domain, major, reach) = (job.domain, job.domain.major, job.domain.spec.reach);
        let piece = Piece::new(job, core, major + 1);
        let slots = Slots::new(job, &piece, core);
        self.room.fit(slots.rings + job.depth * slots.ring_size);
        let (SectionWalls { pins, ghosts, .. }, mut sides) = (&mut self.walls, piece.sides);
        let (section, place) = (piece.inside.with(major, 0, 1), |cell| slots.frame.place(cell));
        sides[major] = [false; 2];
        pins.clear();
        pins.add_pins(domain, job.walls, section, sides, &place);
        ghosts.clear();
        ghosts.add_ghosts(domain, job.walls, section, sides, reach, &place);

        let (copied, samples_in_place) =
            (std::array::from_fn(|back| copied(job, back)), reads_samples_in_place(job));
        let mut column = Column {
            job,
            core,
            piece,
            slots,
            room: &mut self.room,
            walls: &mut self.walls,
            copied,
            samples_in_place,
        };
        let (reach, mut finite) = (reach[major] as isize, true);
        for front in piece.extent.lo[major]..core.hi[major] + job.depth as isize * reach {
            column.load(front);
            for step in 1..job.depth {
                finite &= column.step(step, front - step as isize * reach);
            }
            let section = core.layer(major, front - job.depth as isize * reach);
            if section.cells() > 0 {
                finite &= column.last_step(section, target);
                finished(section, target);
            }
        }
        finite
    }
}

impl Column<'_> {
    fn load(&mut self, section: isize) {
        let (job, domain, major) = (self.job, self.job.domain, self.job.domain.major);
        let inside = self.piece.inside.layer(major, section);
        for (level, back) in job.levels.iter().zip(0..) {
            let fields = self.copied[back as usize];
            for field in fields.iter().filter(|_| inside.cells() > 0) {
                let slot = self.slots.field(-back, field) + self.slots.slot(section, self.slots.counts[0]);
                let source = (&level[field * domain.pitch..], &domain.frame);
                gather(
                    job.simd,
                    source,
                    domain.periods(),
                    inside,
                    (&mut self.room[slot..], &self.slots.frame),
                );
            }
            self.fill_walls(-back, section, fields);
        }
        let extent = self.piece.extent.layer(major, section);
        for sample in (0..domain.spec.samples.len()).filter(|_| !self.samples_in_place && extent.cells() > 0)
        {
            let slot = self.slots.sample(sample) + self.slots.slot(section, self.slots.counts[1]);
            let source = (job.coefficients.values(sample), &job.coefficients.frame);
            gather(job.simd, source, domain.periods(), extent, (&mut self.room[slot..], &self.slots.frame));
        }
    }

    /// Makes a section of a level that is not the last, if the next step reads it.
    #[inline]
    fn step(&mut self, step: usize, section: isize) -> bool {
        let (job, major, mut finite) = (self.job, self.job.domain.major, true);
        let mut valid = self.piece.valid(job.domain.spec.reach, step);
        if (valid.lo[major]..valid.hi[major]).contains(&section) {
            // Whole, aligned vectors are quicker. But their other cells hold anything, so only the last step is looked at.
            if job.program.keeps_failures {
                let (start, lanes) = (self.core.lo[2], job.simd.lanes() as isize);
                valid = valid.with(
                    2,
                    start + ((valid.lo[2] - start) & -lanes),
                    start + ((valid.hi[2] - start + lanes - 1) & -lanes),
                );
            }
            let (room, slots, block) =
                (cells(self.room), &self.slots, valid.with(major, section, section + 1));
            let place = slots.slot(section, slots.counts[0]) + slots.frame.place(block.lo);
            let outputs =
                |field| (&room[slots.field(step as isize, field) + place..], slots.frame.strides[1]);
            let reading =
                Reading { job, slots, room, copied: &self.copied, samples_in_place: self.samples_in_place };
            finite = reading.sweep(step, block, section == valid.lo[major], &outputs)
                || job.program.keeps_failures;
        }
        self.fill_walls(step as isize, section, FieldSet::ALL) && finite
    }

    /// Writes a section of each level that the block gives.
    fn last_step(&mut self, block: Block, target: &mut Target) -> bool {
        let (job, slots, major) = (self.job, &self.slots, self.job.domain.major);
        let (place, strides) = (
            slots.slot(block.lo[major], slots.counts[0]) + slots.frame.place(block.lo),
            job.domain.frame.strides,
        );
        let mut finite = true;
        for array in slots.fields..job.written() * slots.fields {
            let source = &self.room
                [slots.field((job.depth - array / slots.fields) as isize, array % slots.fields) + place..];
            finite &= copy(
                job.simd,
                block.shape(),
                (source, slots.frame.strides),
                (target.starting_at(array, block.lo), strides),
            );
        }
        let (outputs, room) = (target.cells_from(block.lo), cells(self.room));
        let reading =
            Reading { job, slots, room, copied: &self.copied, samples_in_place: self.samples_in_place };
        reading.sweep(job.depth, block, block.lo[major] == self.core.lo[major], &|field| {
            (outputs[field], strides[1])
        }) && finite
    }

    /// Completes a section that has just been made, or makes one of ghost cells. Those before the lower wall wait for
    /// the sections that they mirror. Tells whether pinned cells are finite.
    #[inline]
    fn fill_walls(&mut self, level: isize, section: isize, fields: FieldSet) -> bool {
        let (job, major, Piece { inside, sides, .. }) = (self.job, self.job.domain.major, self.piece);
        if sides == [[false; 2]; 3] || fields == FieldSet::default() {
            return true;
        }
        let (domain, slots, room, reach) =
            (job.domain, &self.slots, cells(self.room), job.domain.spec.reach[major]);
        let (SectionWalls { pins, ghosts, ends }, time) =
            (&mut *self.walls, [job.clock.after(level as f64), job.clock.dt]);
        let fill = |rules: &Rules, slot: usize| {
            rules.fill(domain, job.walls, |field| &room[slots.field(level, field) + slot..], fields, time)
        };
        let fill_section = |rules: &mut Rules, section: isize| {
            rules.move_to(domain, job.walls, section);
            fill(rules, slots.slot(section, slots.counts[0]))
        };
        let place = |cell: Index| slots.slot(cell[major], slots.counts[0]) + slots.frame.place(cell);
        let (valid, mut finite) = (self.piece.valid(domain.spec.reach, level.max(0) as usize), true);
        let (lo, hi) = (valid.lo[major], valid.hi[major]);
        if (lo..hi).contains(&section) {
            if section == 0 || section + 1 == hi || section == domain.axes[major].lead as isize {
                let mut across = [[false; 2]; 3];
                across[major] = sides[major];
                ends.clear();
                ends.add_pins(domain, job.walls, inside.layer(major, section), across, &place);
                finite &= fill(ends, 0);
            }
            finite &= fill_section(pins, section) & fill_section(ghosts, section);
        }
        let mut ghost_section = |side: usize, beyond: usize| {
            ends.clear();
            ends.add_layer(domain, job.walls, ([major, side], beyond), inside, &place);
            fill(ends, 0);
            fill_section(ghosts, [lo - beyond as isize, hi - 1 + beyond as isize][side]);
        };
        if sides[major][0] && section == (reach as isize).min(hi - 1) {
            (0..=reach).for_each(|beyond| ghost_section(0, beyond));
        }
        if sides[major][1] && (hi..hi + reach as isize).contains(&section) {
            ghost_section(1, (section + 1 - hi) as usize);
        }
        finite
    }
}

/// What a step reads.
struct Reading<'a> {
    job: &'a Job<'a>,
    slots: &'a Slots,
    room: &'a [Cell<f64>],
    copied: &'a [FieldSet],
    samples_in_place: bool,
}

impl<'a> Reading<'a> {
    /// Makes the cells of `block`, which is one section. Before the first, the kernel's rings are filled.
    #[inline]
    fn sweep(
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
        let (start, count) = match array {
            Array::Field { field, back } if step > 1 || self.copied[back].has(field) => {
                (slots.field(step as isize - 1 - back as isize, field), slots.counts[0])
            }
            Array::Sample(sample) if !self.samples_in_place => (slots.sample(sample), slots.counts[1]),
            Array::Field { field, back } => {
                let place = field * domain.pitch + domain.frame.place(cell);
                return Input::new(&job.levels[back], place).in_row([0; 2], domain.frame.strides);
            }
            Array::Sample(sample) => return job.coefficients.input(sample, cell, [0; 2]),
        };
        let place = start + slots.slot(cell[domain.major], count) + slots.frame.place(cell);
        Input::shared(self.room, place).in_row([0; 2], slots.frame.strides)
    }
}
