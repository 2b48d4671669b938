//! Runs a sweep's kernel on some sections of a column.

use super::route::{Home, Layout, Sweep, ahead};
use super::{Column, Target};
use crate::kernel::{Array, Input, Pass, Tap};
use crate::storage::{Block, Index, all_finite, cells};
use std::cell::Cell;

/// The operations that repay the start of a row.
const ROW_START: usize = 1024;

impl<'a> Column<'a> {
    /// Makes the cells of `block` in sweep `k`. Before its first section, the kernel's rings are filled. Gives `false` if a
    /// result may not be finite.
    pub(super) fn sweep(&mut self, k: usize, mut block: Block, is_first: bool, target: &mut Target) -> bool {
        let (job, major, route) = (self.job, self.job.domain.major, self.route);
        let (sweep, end) = (&route.sweeps[k], block.hi[major]);
        let program = &job.step[sweep.phase].program;
        let is_written_out = route.arrays[sweep.results.start].home == Home::Grid;
        if major == 2 {
            block = self.piece.extent;
        } else if self.layout != Layout::Compact && program.keeps_failures && !is_written_out {
            // Whole, aligned vectors are quicker. But their other cells hold anything, so they cannot be looked at.
            let (start, lanes) = (self.core.lo[2], job.simd.lanes() as isize);
            let [lo, hi] =
                [block.lo[2], block.hi[2] + lanes - 1].map(|cell| start + ((cell - start) & -lanes));
            block = block.with(2, lo, hi);
        }
        let (mut finite, mut is_first) = (true, is_first);
        while block.lo[major] < end {
            let run = block.lo[major] + self.run(sweep, block.lo[major]).min(block.shape()[major]) as isize;
            finite &= self.pass(k, block.with(major, block.lo[major], run), is_first, target);
            (block.lo[major], is_first) = (run, false);
        }
        finite
    }

    /// How many sections from one on a sweep can take at once.
    fn run(&self, sweep: &Sweep, section: isize) -> usize {
        let (major, route) = (self.job.domain.major, self.route);
        if self.sections.thickness == 1 || (major == 0 && self.layout != Layout::Compact) {
            return 1;
        }
        let taps = self.job.step[sweep.phase].program.taps.iter();
        let reads = taps.map(|tap| (route.read(sweep.step, tap.array), section + ahead(tap, major)));
        let all = reads.chain(sweep.results.clone().map(|array| (array, section)));
        all.fold(usize::MAX, |most, (array, section)| match route.arrays[array].home {
            Home::Slot { shift, .. } => most.min(self.sections.run(shift, section)),
            Home::Grid | Home::None => most,
        })
    }

    fn pass(&mut self, k: usize, mut block: Block, is_first: bool, target: &mut Target) -> bool {
        let (job, major, route, sections) = (self.job, self.job.domain.major, self.route, &self.sections);
        let (sweep, room) = (&route.sweeps[k], cells(self.room));
        let (phase, section) = (&job.step[sweep.phase], block.lo[major]);
        let is_written_out = route.arrays[sweep.results.start].home == Home::Grid;
        if self.layout == Layout::Compact && major < 2 {
            block.lo[2] = self.piece.extent.lo[2];
        }
        let (first, written) = (block.lo, is_written_out.then(|| target.cells_from(block.lo)));
        // A compact sweep that takes each plane as a row leaves out the ghost rows between them.
        let between = sections.size.saturating_sub(block.shape()[1] * sections.frame.strides[1]);
        let takes_planes =
            self.layout == Layout::Compact && major == 0 && between * phase.program.operations > ROW_START;
        let stride = sections.frame.strides[if takes_planes { 0 } else { 1 }];
        let outputs = &|result: usize| {
            let array = sweep.results.start + result;
            match (&written, route.arrays[array].target) {
                (Some(written), Some(place)) => (written[place], job.domain.frame.strides[1]),
                _ => (&room[sections.place(route.slot(array), first)..], stride),
            }
        };
        let dropped = if major == 0 { phase.program.warm_up[1] } else { 0 };
        block.lo[1] -= dropped as isize;
        let (rows, count) = match (self.layout, block.shape()) {
            (Layout::Compact, [planes, rows, count]) if takes_planes => {
                (planes, sections.frame.span([0, rows - 1, count]))
            }
            (Layout::Compact, shape) => (1, sections.frame.span(shape.map(|cells| cells - 1)) + 1),
            (Layout::Rows { .. }, [_, rows, count]) => (rows, count),
        };

        let lowest = section - phase.reach[major][0] as isize;
        let rings = &room[sections.kernel_rings + k % self.ring_sets * sections.kernel_ring_size..];
        let run = if is_written_out { phase.program.run } else { phase.program.run_unchecked };
        let reading = Reading { job, route, sections, room, stride };
        let pass = |at: isize, rows: usize, dropped: usize| {
            let inputs = &|tap: &Tap| {
                let mut cell = [block.lo[0] + tap.row[0], block.lo[1] + tap.row[1], block.lo[2]];
                // What is read further back than the stencil reaches is of no use.
                cell[major] = (at + ahead(tap, major)).max(lowest);
                reading.input(sweep.step, tap.array, cell)
            };
            let weights = job.weights(sweep.step, sweep.phase);
            let outputs = &|result| outputs(result);
            run(&Pass { simd: job.simd, weights, rows, count, dropped, inputs, outputs, rings })
        };
        if is_first && major < 2 {
            let rows = if major == 0 { rows } else { 1 };
            (section - phase.program.warm_up[major] as isize..section)
                .for_each(|at| _ = pass(at, rows, rows));
        }
        pass(section, rows, dropped)
    }

    /// Whether the levels that a sweep has made in `block` are finite. What lies around it may be anything.
    pub(super) fn is_finite(&self, sweep: &Sweep, block: Block) -> bool {
        let mut levels = sweep.results.clone().filter(|&array| self.route.arrays[array].is_level);
        levels.all(|array| {
            let row =
                |first| &self.room[self.sections.place(self.route.slot(array), first)..][..block.shape()[2]];
            block.lines(2).all(|first| all_finite(self.job.simd, row(first)))
        })
    }
}

struct Reading<'a> {
    job: &'a super::Job<'a>,
    route: &'a super::Route,
    sections: &'a super::Sections,
    room: &'a [Cell<f64>],
    /// The distance between two rows of a pass, in a slot.
    stride: usize,
}

impl<'a> Reading<'a> {
    #[inline]
    fn input(&self, step: usize, array: Array, cell: Index) -> Input<'a> {
        let (job, domain) = (self.job, self.job.domain);
        match (self.route.arrays[self.route.read(step, array)].home, array) {
            (Home::Slot { slot, shift }, _) => {
                Input::shared(self.room, self.sections.place((slot, shift), cell))
                    .in_row([0; 2], [0, self.stride, 1])
            }
            (_, Array::Sample(sample)) => job.coefficients.input(sample, cell, [0; 2]),
            (_, Array::Field { field, back }) => {
                let place = field * domain.pitch + domain.frame.place(cell);
                Input::new(&job.levels[back + 1 - step], place).in_row([0; 2], domain.frame.strides)
            }
        }
    }
}
