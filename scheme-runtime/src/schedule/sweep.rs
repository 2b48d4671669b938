//! Advances this process's cells by a block of steps: divides them among threads, and then into tiles.

use super::gauge::{Extremes, Gauge};
use super::plan::Plan;
use super::tile::Workspace;
use crate::coefficients::Coefficients;
use crate::kernel::{Array, FIELDS, Input, Pass, Program, Simd};
use crate::stepping::Clock;
use crate::storage::{Block, Buffer, Domain, Frame, Index, LINE, cells, copy};
use crate::walls::{Edge, Inputs, Patch, Scratch, Walls};
use std::cell::Cell;

/// Cells that are swept before their numbers are looked at, while they are still in cache.
const WATCHED: usize = 8192;

/// What every thread shares.
pub struct Job<'a> {
    pub domain: &'a Domain,
    pub walls: &'a Walls<'a>,
    pub plan: &'a Plan,
    pub simd: Simd,
    pub program: &'a Program,
    pub weights: &'a [f64],
    /// From the newest.
    pub levels: &'a [Buffer],
    pub coefficients: &'a Coefficients,
    pub clock: Clock,
    pub depth: usize,
    /// Whether to sweep the arrays where they lie, with no tiles.
    pub whole: bool,
    /// Set if the numbers of the new level are to be found on the way.
    pub gauge: Option<Gauge<'a>>,
}

/// What each thread owns.
#[derive(Default)]
pub struct Worker {
    tiles: Workspace,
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
        self.depth.min(self.levels.len())
    }

    /// Writes the new levels. Gives `false` if a value may not be finite.
    #[inline]
    pub fn run(&self, levels: &mut [Buffer], workers: &mut [Worker]) -> bool {
        let domain = self.domain;
        // On a short line, dividing the work would take as long as doing it.
        if self.whole
            && domain.major == 2
            && workers.len() == 1
            && self.gauge.is_none()
            && self.edge().is_none()
        {
            let level = cells(&mut levels[0]);
            return self.sweep_into(&domain.owned, &|field| &level[domain.field(field)]);
        }
        self.divide(domain.owned, &mut Target::new(domain, levels), workers)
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
        let finite =
            if self.whole { self.sweeps(block, target, worker) } else { self.tiles(block, target, worker) };
        self.edge().is_none_or(|edge| self.redo_edge(edge, block, target, worker)) && finite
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

    /// One step on the arrays where they lie.
    fn sweeps(&self, block: Block, target: &mut Target, worker: &mut Worker) -> bool {
        let (major, mut finite) = (self.domain.major, true);
        let piece = if self.gauge.is_some() { WATCHED } else { usize::MAX };
        for first in (block.lo[major]..block.hi[major]).step_by(piece) {
            let piece = block.with(major, first, first.saturating_add_unsigned(piece).min(block.hi[major]));
            finite &= self.sweep(piece, target);
            self.observe(piece, target, worker);
        }
        // The arrays have no ghost cells along the other axes, so the cells near those sides are redone.
        for axis in major + 1..3 {
            let width = (self.domain.spec.reach[axis] as isize).min(block.hi[axis]);
            if self.domain.axes[axis].periodic && 2 * width < block.hi[axis] {
                finite &= self.tiles(block.with(axis, -width, width), target, worker);
                continue;
            }
            finite &= self.tiles(block.with(axis, 0, width), target, worker);
            finite &= self.tiles(block.with(axis, block.hi[axis] - width, block.hi[axis]), target, worker);
        }
        finite
    }

    fn tiles(&self, block: Block, target: &mut Target, worker: &mut Worker) -> bool {
        self.plan.tiles(block).fold(true, |finite, core| {
            let finite = worker.tiles.advance(self, core, target) && finite;
            self.observe(core, target, worker);
            finite
        })
    }

    fn observe(&self, block: Block, target: &Target, worker: &mut Worker) {
        if let Some(gauge) = &self.gauge {
            worker
                .extremes
                .observe(gauge, block, &|field, cell| &target.arrays[field][target.frame.place(cell)..]);
        }
    }

    fn sweep(&self, block: Block, target: &mut Target) -> bool {
        let mut outputs: [&[Cell<f64>]; FIELDS] = Default::default();
        for (output, array) in outputs.iter_mut().zip(&mut target.arrays[..target.count]) {
            *output = cells(&mut array[target.frame.place(block.lo)..]);
        }
        self.sweep_into(&block, &|field| outputs[field])
    }

    /// One step on a slab, as one stretch of memory.
    #[inline]
    pub fn sweep_into<'o>(&self, block: &Block, outputs: &dyn Fn(usize) -> &'o [Cell<f64>]) -> bool {
        let (domain, first) = (self.domain, self.domain.frame.place(block.lo));
        (self.program.run)(&Pass {
            simd: self.simd,
            strides: domain.frame.strides,
            count: block.cells(),
            weights: self.weights,
            inputs: &|array| match array {
                Array::Field { field, back } => Input::new(&self.levels[back], field * domain.pitch + first),
                Array::Sample(sample) => self.coefficients.input(sample, block.lo),
            },
            outputs: &|k| outputs(k),
            rings: &[],
        })
    }
}
