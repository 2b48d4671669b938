//! Several steps on one column of a plane or a volume, which is streamed through the cache along the first axis.
//!
//! A *section* is the column's row or plane at one place along that axis. Each level keeps only the few sections
//! that the next step reads, in slots that it takes in turn. A round copies one section in and moves every step
//! on by one, each a stencil behind the step before. The last step writes to the grid itself.

use super::layout::Piece;
use super::slots::{Reading, Slots};
use super::sweep::{Job, Target};
use crate::storage::{Block, Buffer, Index, cells, copy, gather};
use crate::walls::{FieldSet, Rules};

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

struct Column<'a> {
    job: &'a Job<'a>,
    core: Block,
    piece: Piece,
    slots: Slots,
    room: &'a mut [f64],
    walls: &'a mut SectionWalls,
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
        self.room.fit(slots.room);
        let (SectionWalls { pins, ghosts, .. }, mut sides) = (&mut self.walls, piece.sides);
        let (section, place) = (piece.inside.with(major, 0, 1), |cell| slots.frame.place(cell));
        sides[major] = [false; 2];
        pins.clear();
        pins.add_pins(domain, job.walls, section, sides, &place);
        ghosts.clear();
        ghosts.add_ghosts(domain, job.walls, section, sides, reach, &place);

        let mut column = Column { job, core, piece, slots, room: &mut self.room, walls: &mut self.walls };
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
            let fields = self.slots.copied[back as usize];
            for field in fields.iter().filter(|_| inside.cells() > 0) {
                let slot = self.slots.field(-back, field) + self.slots.of_field(section);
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
        for sample in
            (0..domain.spec.samples.len()).filter(|_| !self.slots.samples_in_place && extent.cells() > 0)
        {
            let slot = self.slots.of_sample(sample, section);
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
            let place = slots.of_field(section) + slots.frame.place(block.lo);
            let outputs =
                |field| (&room[slots.field(step as isize, field) + place..], slots.frame.strides[1]);
            let reading = Reading { job, slots, room };
            finite = reading.sweep(step, block, section == valid.lo[major], &outputs)
                || job.program.keeps_failures;
        }
        self.fill_walls(step as isize, section, FieldSet::ALL) && finite
    }

    /// Writes a section of each level that the block gives.
    fn last_step(&mut self, block: Block, target: &mut Target) -> bool {
        let (job, slots, major) = (self.job, &self.slots, self.job.domain.major);
        let (place, strides) =
            (slots.of_field(block.lo[major]) + slots.frame.place(block.lo), job.domain.frame.strides);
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
        let reading = Reading { job, slots, room };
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
            fill(rules, slots.of_field(section))
        };
        let place = |cell: Index| slots.of_field(cell[major]) + slots.frame.place(cell);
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
