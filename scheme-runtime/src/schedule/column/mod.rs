//! Several steps on one column of the grid, which goes through the cache along the first axis.
//!
//! A *section* is the column's cell, row or plane at one place along that axis. A round copies a few sections in, and
//! moves every sweep on by as many. Each level goes back to the grid as it is made. A tile is a column that takes one round.

mod kernels;
mod route;
mod sections;
mod walls;

pub use route::{Layout, Request, Route};

use super::piece::Piece;
use super::sweep::{Job, Target};
use crate::coefficients::{Resampling, Spread};
use crate::storage::{Block, Buffer, Frame, copy, gather};
use route::{Home, Sweep};
use sections::Sections;
use std::ops::Range;
use walls::ColumnWalls;

/// Beyond any section, with room for a lag.
const FAR: isize = isize::MAX / 2;

/// What a thread keeps from one column to the next.
#[derive(Default)]
pub struct Workspace {
    room: Buffer,
    /// For one step, and for several.
    routes: [Route; 2],
    walls: ColumnWalls,
    /// How far each sample has moved in a tile.
    spreads: Vec<Spread>,
}

struct Column<'a> {
    job: &'a Job<'a>,
    route: &'a Route,
    layout: Layout,
    core: Block,
    piece: Piece,
    sections: Sections,
    walls: &'a mut ColumnWalls,
    room: &'a mut [f64],
    spreads: &'a mut [Spread],
    /// The sweeps whose kernels keep their rings at the same time.
    ring_sets: usize,
}

impl Workspace {
    /// Advances the cells of `core`. Tells whether they were finite at every step, and any samples within their allowance.
    /// `finished` is given the sections of the newest level as they are written.
    pub fn advance(
        &mut self,
        job: &Job,
        core: Block,
        target: &mut Target,
        finished: &mut dyn FnMut(Block, &Target),
    ) -> bool {
        let (major, route) = (job.domain.major, &mut self.routes[usize::from(job.depth > 1)]);
        let (layout, round) =
            (job.plan.layout(job.step, job.depth, job.resampling.is_some()), job.plan.round(job.depth));
        route.plan(job.domain, Request { step: job.step, depth: job.depth, layout });
        let piece =
            Piece::new(job, core, route.halo, route.ghosts, if round.is_some() { major + 1 } else { 0 });
        let sections = Sections::new(job, route, layout, (&piece, core), round);
        let ring_sets = if round.is_some() { route.sweeps.len() } else { 1 };
        self.room.fit(sections.kernel_rings + ring_sets * sections.kernel_ring_size);
        self.walls.plan(job, &piece, &sections, route.ghosts);
        self.spreads.clear();
        self.spreads.extend((0..job.domain.spec.samples.len()).map(|k| job.coefficients.first_spread(k)));
        let (walls, room, spreads) = (&mut self.walls, &mut self.room[..], &mut self.spreads[..]);
        let mut column =
            Column { job, route, layout, core, piece, sections, walls, room, spreads, ring_sets };

        let (mut front, mut is_sound) = (-FAR, true);
        while front < FAR {
            let next = column.next_front(front);
            is_sound &= column.round(front..next, target, finished);
            front = next;
        }
        is_sound
    }
}

impl Column<'_> {
    /// How far the next round copies in. Every sweep takes all the sections that a wall mirrors in one round.
    fn next_front(&self, front: isize) -> isize {
        let (major, thickness) = (self.job.domain.major, self.sections.thickness as isize);
        let Piece { inside, sides, mirrored, .. } = self.piece;
        let ([lower, upper], mirrored) = (sides[major], mirrored[major] as isize);
        let lag = self.route.sweeps.last().map_or(0, |sweep| sweep.lag as isize);
        let least = if front == -FAR && lower { mirrored + lag } else { front.max(inside.lo[major]) + 1 };
        let next = (front.max(inside.lo[major]) + thickness).max(least);
        let end = inside.hi[major] - if upper { mirrored } else { 0 };
        let is_tile = thickness >= inside.shape()[major] as isize;
        if is_tile || least > end || (next >= end && !upper) { FAR } else { next.min(end) }
    }

    fn round(
        &mut self,
        fronts: Range<isize>,
        target: &mut Target,
        finished: &mut dyn FnMut(Block, &Target),
    ) -> bool {
        let (job, major, route, mut is_sound) = (self.job, self.job.domain.major, self.route, true);
        self.load(fronts.clone());
        for (k, sweep) in route.sweeps.iter().enumerate() {
            let is_written_out = route.arrays[sweep.results.start].home == Home::Grid;
            let valid = if is_written_out {
                self.core
            } else {
                self.piece.valid(sweep.left, job.step[sweep.phase].outside)
            };
            let lag = sweep.lag as isize;
            let block = valid.within(valid.with(major, fronts.start - lag, fronts.end - lag));
            if block.lo[major] >= block.hi[major] {
                continue;
            }
            if let Some(resampling) = job.resampling.as_ref().filter(|_| sweep.step > 1 && sweep.phase == 0) {
                is_sound &= self.resample(resampling, sweep.step);
            }
            let seems_finite = self.sweep(k, block, block.lo[major] == valid.lo[major], target);
            is_sound &= self.fill_walls(sweep.fills.clone(), block.lo[major]..block.hi[major]);
            // What goes to the grid is looked at on the way. An earlier level is looked at if a failure could vanish.
            if !seems_finite {
                let is_left = job.step[sweep.phase].program.keeps_failures || sweep.step == job.depth;
                is_sound &= !is_written_out && (is_left || self.is_finite(sweep, block));
            }
            if sweep.step + job.written() > job.depth && !is_written_out {
                is_sound &= self.store(sweep, block.within(self.core), target);
            }
            if k + 1 == route.sweeps.len() {
                finished(block.within(self.core), target);
            }
        }
        is_sound
    }

    /// The parts of a block whose sections follow each other in a slot.
    fn runs(&self, shift: usize, mut left: Block) -> impl Iterator<Item = Block> + use<> {
        let (major, sections) = (self.job.domain.major, self.sections);
        std::iter::from_fn(move || {
            let (first, count) = (left.lo[major], left.shape()[major]);
            left.lo[major] += sections.run(shift, first).min(count) as isize;
            (count > 0).then(|| left.with(major, first, left.lo[major]))
        })
    }

    fn load(&mut self, fronts: Range<isize>) {
        let (job, domain, route) = (self.job, self.job.domain, self.route);
        let (samples, fields) = (domain.spec.samples.len(), domain.spec.fields.len());
        let reached = |block: Block| block.within(block.with(domain.major, fronts.start, fronts.end));
        let inside = reached(self.piece.inside);
        for array in route.loaded.clone() {
            let Home::Slot { slot, shift } = route.arrays[array].home else { continue };
            let (source, block) = match array.checked_sub(samples) {
                None => {
                    ((job.coefficients.values(array), &job.coefficients.frame), reached(self.piece.extent))
                }
                Some(k) => ((job.old(k / fields, k % fields), &domain.frame), inside),
            };
            for run in self.runs(shift, block) {
                let origin = self.sections.place((slot, shift), run.lo);
                let frame = Frame { first: run.lo, origin, ..self.sections.frame };
                gather(job.simd, source, domain.periods(), run, (self.room, &frame));
            }
        }
        self.fill_walls(route.first_fills.clone(), inside.lo[domain.major]..inside.hi[domain.major]);
    }

    /// Samples the functions of time for a step, and tells whether they are within their allowances. Only a tile does this.
    fn resample(&mut self, resampling: &Resampling, step: usize) -> bool {
        let (job, extent, mut is_allowed) = (self.job, self.piece.extent, true);
        let time = |half_steps: isize| job.clock.after((step - 1) as f64 + half_steps as f64 / 2.0);
        for sample in 0..job.domain.spec.samples.len() {
            let Home::Slot { slot, shift } = self.route.arrays[sample].home else { continue };
            let frame = Frame { first: extent.lo, origin: 0, ..self.sections.frame };
            let values = (&mut self.room[self.sections.place((slot, shift), extent.lo)..], &frame, extent);
            is_allowed &= job.coefficients.resample(
                job.domain,
                resampling,
                (sample, time),
                values,
                &mut self.spreads[sample],
            );
        }
        is_allowed
    }

    /// Copies to the grid those of a sweep's results that the block gives, and tells whether they are finite. A strip may
    /// straddle the start of a periodic axis. Its cells before that go to the end.
    fn store(&mut self, sweep: &Sweep, block: Block, target: &mut Target) -> bool {
        if let Some(axis) = (0..3).find(|&axis| block.lo[axis] < 0 && block.hi[axis] > 0) {
            let halves = [block.with(axis, block.lo[axis], 0), block.with(axis, 0, block.hi[axis])];
            return self.store(sweep, halves[0], target) & self.store(sweep, halves[1], target);
        }
        let (domain, mut finite) = (self.job.domain, true);
        for array in sweep.results.clone() {
            let (Some(place), home) = (self.route.arrays[array].target, self.route.slot(array)) else {
                continue;
            };
            for run in self.runs(home.1, block) {
                let first =
                    std::array::from_fn(|axis| run.lo[axis].rem_euclid(domain.axes[axis].cells as isize));
                let from = (&self.room[self.sections.place(home, run.lo)..], self.sections.frame.strides);
                finite &= copy(
                    self.job.simd,
                    run.shape(),
                    from,
                    (target.starting_at(place, first), domain.frame.strides),
                );
            }
        }
        finite
    }
}
