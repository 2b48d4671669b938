//! Advances this process's cells by a block of steps: divides them among threads, and then into pieces.

use super::gauge::{Extremes, Gauge};
use super::plan::{Plan, Way};
use super::{column, line};
use crate::coefficients::{Coefficients, Resampling};
use crate::kernel::{Array, FIELDS, Input, Pass, Simd, Step, Tap};
use crate::stepping::Clock;
use crate::storage::{Block, Buffer, Domain, Frame, Index, LINE, cells, copy};
use crate::walls::{Edge, Inputs, Patch, Scratch, Walls};
use std::cell::Cell;

/// What every thread shares.
pub struct Job<'a> {
    pub domain: &'a Domain,
    pub walls: &'a Walls<'a>,
    pub plan: &'a Plan,
    pub simd: Simd,
    pub step: Step,
    /// Those of each phase: for every step, or for each in turn.
    pub weights: &'a [Vec<f64>],
    pub stage_times: &'a [f64],
    /// From the newest.
    pub levels: &'a [Buffer],
    /// A caller's arrays in their place: each field of each level.
    pub lent: Option<&'a [&'a [f64]]>,
    pub coefficients: &'a Coefficients,
    pub clock: Clock,
    pub depth: usize,
    /// Set if the functions of time are sampled in the tiles.
    pub resampling: Option<Resampling<'a>>,
    /// Set if the numbers of the new level are to be found on the way.
    pub gauge: Option<Gauge<'a>>,
}

/// What each thread owns.
#[derive(Default)]
pub struct Worker {
    lines: line::Workspace,
    columns: column::Workspace,
    pub extremes: Extremes,
    /// The block that it last had, and the patches of the edge in that.
    patches: (Block, Vec<Patch>),
    scratch: Scratch,
}

impl Worker {
    pub fn new(extremes: Extremes) -> Worker {
        Worker { extremes, ..Worker::default() }
    }
}

/// One slab of each new array: the fields of the newest level, then those of the one before.
pub struct Target<'a> {
    arrays: [&'a mut [f64]; FIELDS],
    count: usize,
    frame: Frame,
}

impl<'a> Target<'a> {
    fn new(domain: &Domain, levels: &'a mut [Buffer]) -> Target<'a> {
        let mut target =
            Target { arrays: Default::default(), count: 0, frame: Frame { origin: 0, ..domain.frame } };
        for level in levels {
            let mut rest = &mut level[..];
            while let Some(field) = rest.split_off_mut(..domain.pitch) {
                target.arrays[target.count] = &mut field[domain.field(0)];
                target.count += 1;
            }
        }
        target
    }

    /// An array from a cell on.
    pub fn starting_at(&mut self, array: usize, cell: Index) -> &mut [f64] {
        &mut self.arrays[array][self.frame.place(cell)..]
    }

    /// Each array from a cell on.
    pub fn cells_from(&mut self, cell: Index) -> [&[Cell<f64>]; FIELDS] {
        let (mut outputs, place): ([&[Cell<f64>]; FIELDS], _) = (Default::default(), self.frame.place(cell));
        for (output, array) in outputs.iter_mut().zip(&mut self.arrays[..self.count]) {
            *output = cells(&mut array[place..]);
        }
        outputs
    }

    /// Takes away the part from `first` on.
    fn split_off(&mut self, first: Index) -> Target<'a> {
        let mut upper =
            Target { arrays: Default::default(), count: self.count, frame: Frame { first, ..self.frame } };
        for (lower, upper) in self.arrays.iter_mut().zip(&mut upper.arrays).take(self.count) {
            (*lower, *upper) = std::mem::take(lower).split_at_mut(self.frame.place(first));
        }
        upper
    }
}

impl Job<'_> {
    /// The levels that the block gives.
    pub fn written(&self) -> usize {
        self.depth.min(self.domain.spec.levels)
    }

    /// A field so many steps back, in the domain's frame.
    #[inline]
    pub fn old(&self, back: usize, field: usize) -> &[f64] {
        match self.lent {
            Some(lent) => lent[back * self.domain.spec.fields.len() + field],
            None => &self.levels[back][field * self.domain.pitch..],
        }
    }

    #[inline]
    pub fn weights(&self, step: usize, phase: usize) -> &[f64] {
        let is_shared = self.weights.len() == self.step.len();
        &self.weights[if is_shared { phase } else { (step - 1) * self.step.len() + phase }]
    }

    /// Writes the new levels. Gives `false` if a value may not be finite.
    #[inline]
    pub fn run(&self, levels: &mut [Buffer], workers: &mut [Worker]) -> bool {
        let domain = self.domain;
        // On a short line, dividing the work would take as long as doing it.
        if self.depth == 1
            && domain.major == 2
            && self.plan.way(1) == Way::Whole
            && workers.len() == 1
            && self.gauge.is_none()
            && self.edge().is_none()
        {
            let level = cells(&mut levels[0]);
            return self.sweep(&domain.owned, &|field| (&level[domain.field(field)], 0));
        }
        self.divide(domain.owned, &mut Target::new(domain, levels), workers)
    }

    /// The same for a caller's arrays, on this thread and in columns.
    pub fn run_on_lent(&self, new: &mut [&mut [f64]], worker: &mut Worker) -> bool {
        let frame = self.domain.frame;
        let mut target =
            Target { arrays: Default::default(), count: new.len(), frame: Frame { origin: 0, ..frame } };
        for (array, new) in target.arrays.iter_mut().zip(new) {
            *array = &mut new[frame.origin..];
        }
        self.columns(self.domain.owned, &mut target, worker)
    }

    fn divide(&self, block: Block, target: &mut Target, workers: &mut [Worker]) -> bool {
        let major = self.domain.major;
        let [worker] = workers else {
            let (count, half) = (workers.len(), workers.len() / 2);
            let cut = block.share(major, half, count, if major == 2 { LINE } else { 1 }).lo[major];
            let (lower, upper) =
                (block.with(major, block.lo[major], cut), block.with(major, cut, block.hi[major]));
            let (mut rest, (these, those)) = (target.split_off(upper.lo), workers.split_at_mut(half));
            let (a, b) =
                rayon::join(|| self.divide(lower, target, these), || self.divide(upper, &mut rest, those));
            return a && b;
        };
        let finite = match self.plan.way(self.depth) {
            Way::Whole => self.sweeps(block, target, worker),
            Way::Tiles if self.is_lifted() => self.lines(block, target, worker),
            Way::Tiles | Way::Columns => self.columns(block, target, worker),
        };
        self.edge().is_none_or(|edge| self.redo_edge(edge, block, target, worker)) && finite
    }

    fn is_lifted(&self) -> bool {
        self.step[0].program.march.is_some() && self.resampling.is_none() && !self.domain.has_leads()
    }

    #[inline]
    fn edge(&self) -> Option<&Edge> {
        self.walls.edge.as_ref()
    }

    fn redo_edge(&self, edge: &Edge, block: Block, target: &mut Target, worker: &mut Worker) -> bool {
        let (domain, mut finite) = (self.domain, true);
        if worker.patches.0 != block {
            worker.patches = (block, edge.patches(domain, self.walls, block));
        }
        let Job { walls, coefficients, levels, simd, clock, .. } = *self;
        let inputs = &Inputs { domain, walls, edge, coefficients, levels, new: &[], simd, clock };
        for patch in &worker.patches.1 {
            patch.load(inputs, &mut worker.scratch);
            patch.run(inputs, &mut worker.scratch);
            for field in 0..domain.spec.fields.len() {
                let values =
                    &patch.result(inputs, &worker.scratch, field)[patch.frame.place(patch.core.lo)..];
                let to = (target.starting_at(field, patch.core.lo), domain.frame.strides);
                finite &= copy(self.simd, patch.core.shape(), (values, patch.frame.strides), to);
            }
        }
        finite
    }

    /// One step on the arrays where they lie, a slab at a time, so that what follows finds the slab in cache.
    fn sweeps(&self, block: Block, target: &mut Target, worker: &mut Worker) -> bool {
        let (major, row, mut finite) = (self.domain.major, block.shape()[2], true);
        let mut most = [usize::MAX; 3];
        if major < 2 {
            most[major] = (4 * self.plan.cached / self.domain.frame.strides[major])
                .max(16 * self.domain.spec.reach[major].max(1));
        } else if self.gauge.is_some() {
            most[major] = self.plan.cached;
        }
        for slab in block.pieces(most) {
            // The rows of a sample are longer than those of a field, so with one a sweep takes a single plane.
            for part in slab.pieces([
                if self.domain.spec.samples.is_empty() { usize::MAX } else { 1 },
                usize::MAX,
                usize::MAX,
            ]) {
                let outputs = target.cells_from(part.lo);
                finite &= self.sweep(&part, &|field| (outputs[field], row));
            }
            for axis in
                (major + 1..3).filter(|&axis| !self.edge().is_some_and(|edge| edge.covers_sides(axis)))
            {
                finite &= self.redo_sides(slab, axis, target, worker);
            }
            observe(&self.gauge, slab, target, &mut worker.extremes);
        }
        finite
    }

    /// The arrays have ghost cells along the first axis only, so the cells near the other sides are made again in tiles.
    fn redo_sides(&self, slab: Block, axis: usize, target: &mut Target, worker: &mut Worker) -> bool {
        let (end, line) = (slab.hi[axis], &self.domain.axes[axis]);
        let width = (self.domain.spec.reach[axis] as isize).min(end);
        let mut redo = |lo: isize, hi: isize| {
            let strips = self.plan.pieces(slab.with(axis, lo, hi), 1);
            strips.fold(true, |finite, strip| {
                worker.columns.advance(self, strip, target, &mut |_, _| ()) & finite
            })
        };
        if line.periodic && 2 * width < end {
            redo(-width, width)
        } else {
            redo(0, width) & redo(end - width, end)
        }
    }

    fn lines(&self, block: Block, target: &mut Target, worker: &mut Worker) -> bool {
        self.plan.pieces(block, self.depth).fold(true, |finite, core| {
            let finite = worker.lines.advance(self, core, target) && finite;
            observe(&self.gauge, core, target, &mut worker.extremes);
            finite
        })
    }

    fn columns(&self, block: Block, target: &mut Target, worker: &mut Worker) -> bool {
        let Worker { columns, extremes, .. } = worker;
        let finished = &mut |section: Block, target: &Target| observe(&self.gauge, section, target, extremes);
        self.plan
            .pieces(block, self.depth)
            .fold(true, |finite, core| columns.advance(self, core, target, finished) & finite)
    }

    /// One step on a slab. Unless it has samples, whose rows are longer, it is one stretch of memory.
    #[inline]
    fn sweep<'o>(&self, slab: &Block, outputs: &dyn Fn(usize) -> (&'o [Cell<f64>], usize)) -> bool {
        let (domain, first, [planes, rows, row]) =
            (self.domain, self.domain.frame.place(slab.lo), slab.shape());
        let (rows, count) =
            if domain.spec.samples.is_empty() { (1, planes * rows * row) } else { (rows, row) };
        let inputs = &|tap: &Tap| match tap.array {
            Array::Field { field, back } => Input::new(&self.levels[back], field * domain.pitch + first)
                .in_row(tap.row, domain.frame.strides),
            Array::Sample(sample) => self.coefficients.input(sample, slab.lo, tap.row),
        };
        (self.step[0].program.run)(&Pass::plain(
            self.simd,
            &self.weights[0],
            [rows, count],
            inputs,
            &|field| outputs(field),
        ))
    }
}

fn observe(gauge: &Option<Gauge>, block: Block, target: &Target, extremes: &mut Extremes) {
    if let Some(gauge) = gauge {
        extremes.observe(gauge, block, &|field, cell| &target.arrays[field][target.frame.place(cell)..]);
    }
}
