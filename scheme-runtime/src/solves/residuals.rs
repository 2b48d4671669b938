//! The residuals of one system over the grid.
//!
//! Its recipe gives them for any values, patch by patch, with every wall. For the values that a step starts from, the
//! recipe is followed only along the grid's sides, and a compiled kernel gives the rest.

use super::Given;
use crate::coefficients::Coefficients;
use crate::kernel::{Array, Entries, Input, Pass, Program, Recipe, Simd, System, Tap, prefetch};
use crate::storage::{Block, Buffer, Domain, Frame, Index, cells, copy};
use crate::walls::{Edge, Inputs, Patch, Scratch, Walls};
use rayon::prelude::*;
use std::array::from_fn;
use std::cell::Cell;
use std::ops::Range;

/// The cells whose residuals are interleaved at once, in a system of several unknowns.
const CHUNK: usize = 512;

/// The array of each unknown, as far as it is known.
pub type Values<'v> = &'v [&'v [f64]];

pub struct Residuals {
    edge: Edge,
    slabs: Vec<Slab>,
    pub interior: Interior,
    unknowns: usize,
    /// The places of the values that a wall sets. They have no equation.
    pub fixed: Vec<usize>,
}

/// The cells that read no side of the grid, and their kernels.
pub struct Interior {
    pub block: Block,
    system: &'static System,
    /// Those of the kernel of the residuals, and of that of the entries.
    weights: [Vec<f64>; 2],
}

/// One thread's share of the first axis.
struct Slab {
    block: Block,
    /// The patches that cover it, unless a kernel gives the entries, and those of its rim.
    patches: Vec<Patch>,
    rim: Vec<Patch>,
    scratch: Scratch,
    apart: Vec<f64>,
}

/// Which residuals are found, and how.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// Those of any values.
    ByRecipe,
    /// Those of the start.
    Start,
    /// Those of any values, but not the interior's.
    Rim,
}

impl Residuals {
    pub fn new(domain: &Domain, walls: &Walls, recipe: &'static Recipe, threads: usize) -> Residuals {
        let edge = Edge::new(domain, walls, recipe).expect("a system has an edge");
        let system = recipe.system.as_ref().expect("a system's recipe");
        let widths: [usize; 3] = from_fn(|axis| {
            let reach = |tap: &Tap| {
                if axis == 2 { tap.span[0].abs().max(tap.span[1].abs()) } else { tap.row[axis].abs() }
            };
            let programs = system.entries.iter().map(|entries| &entries.program).chain([&system.program]);
            let read = programs.flat_map(|program| program.taps).map(reach).max().unwrap_or(0) as usize;
            // A pinned cell is felt one cell further in, and so is a leading one.
            let pins = walls.each().any(|([own, _], closure)| own == axis && closure.pins);
            read.max(edge.reach[axis]) + usize::from(pins || domain.axes[axis].lead > 0)
        });
        let whole = domain.whole();
        let block = Block {
            lo: widths.map(|cells| cells as isize),
            hi: from_fn(|axis| whole.hi[axis] - widths[axis] as isize),
        };
        let interior = Interior { block, system, weights: Default::default() };
        let slab = |k: usize| {
            let block = domain.owned.share(domain.major, k, threads, 1);
            let patches =
                if system.entries.is_some() { Vec::new() } else { edge.patches(domain, walls, block) };
            let rim = edge.rim(domain, walls, block, widths.map(|cells| [cells; 2]));
            Slab { block, patches, rim, scratch: Scratch::default(), apart: Vec::new() }
        };
        let slabs = (0..threads).map(slab).collect();
        let mut fixed = Vec::new();
        for (k, &unknown) in system.unknowns.iter().enumerate() {
            let solve = system.solves.iter().find(|solve| solve.unknown == unknown);
            let field = solve.map_or(Some(unknown), |solve| solve.stands_for.map(|[field, _]| field));
            let pinned = walls
                .each()
                .filter(|(_, closure)| closure.pins && field.is_some_and(|field| closure.fields.has(field)));
            let layers = pinned.map(|([axis, _], closure)| domain.owned.layer(axis, closure.end));
            let ghosts = (0..3).map(|axis| {
                domain.owned.with(axis, domain.owned.lo[axis], domain.values_of(unknown).lo[axis])
            });
            let cells = layers.chain(ghosts).flat_map(Block::each);
            fixed.extend(cells.map(|cell| domain.own_place(cell) * system.unknowns.len() + k));
        }
        Residuals { edge, slabs, interior, unknowns: system.unknowns.len(), fixed }
    }

    pub fn prepare(&mut self, domain: &Domain, parameters: &[f64], dt: f64) {
        self.edge.prepare(domain, parameters, dt);
        let Interior { system, weights, .. } = &mut self.interior;
        (system.program.weights)(parameters, domain.steps(dt), &mut weights[0]);
        if let Some(entries) = &system.entries {
            (entries.program.weights)(parameters, domain.steps(dt), &mut weights[1]);
        }
    }

    /// The cells that no residual of the rim depends on.
    pub fn unread_by_rim(&self) -> Block {
        let (Block { lo, hi }, reach) = (self.interior.block, self.edge.reach.map(|cells| cells as isize));
        Block { lo: from_fn(|axis| lo[axis] + reach[axis]), hi: from_fn(|axis| hi[axis] - reach[axis]) }
    }

    /// Writes the residuals that the values `new` leave. Those of a cell are together. Gives `false` if one may not be finite.
    pub fn evaluate(&mut self, given: &Given, new: Values, part: Part, out: &mut [f64]) -> bool {
        let Given { domain, walls, coefficients, levels, clock, simd, .. } = *given;
        let inputs = &Inputs { domain, walls, edge: &self.edge, coefficients, levels, new, clock, simd };
        let (interior, unknowns) = (&self.interior, self.unknowns);
        let evaluate = |slab: &mut Slab, out: &mut [f64]| {
            let finite = slab.follow_recipe(inputs, part, unknowns, out);
            (part != Part::Start || slab.sweep(interior, inputs, unknowns, out)) && finite
        };
        let finite = if let [slab] = &mut self.slabs[..] {
            evaluate(slab, out)
        } else {
            let mut rest = &mut *out;
            let parts = self
                .slabs
                .iter_mut()
                .filter_map(|slab| Some((rest.split_off_mut(..unknowns * slab.block.cells())?, slab)));
            Vec::from_iter(parts)
                .into_par_iter()
                .map(|(out, slab)| evaluate(slab, out))
                .reduce(|| true, |a, b| a && b)
        };
        self.fixed.iter().for_each(|&place| out[place] = 0.0);
        finite
    }
}

/// What the kernel of a system reads.
#[derive(Clone, Copy)]
pub struct Start<'a> {
    pub domain: &'a Domain,
    pub coefficients: &'a Coefficients,
    pub levels: &'a [Buffer],
    pub new: Values<'a>,
    pub simd: Simd,
}

impl<'a> Start<'a> {
    pub fn new(given: &Given<'a>, new: Values<'a>) -> Start<'a> {
        let Given { domain, coefficients, levels, simd, .. } = *given;
        Start { domain, coefficients, levels, new, simd }
    }

    /// Runs a kernel on some rows of a plane. Its results have them `stride` apart. Gives `false` if a result may not be finite.
    #[inline]
    fn run<'o>(
        &self,
        (program, weights): (&Program, &[f64]),
        block: Block,
        stride: usize,
        outputs: impl Fn(usize) -> &'o [Cell<f64>],
    ) -> bool {
        let (domain, first, [_, rows, count]) = (self.domain, block.lo, block.shape());
        let place = domain.frame.place(first);
        let inputs = &|tap: &Tap| match tap.array {
            Array::Field { field, back: 0 } => {
                Input::new(self.new[field], place).in_row(tap.row, domain.frame.strides)
            }
            Array::Field { field, back } => Input::new(&self.levels[back - 1], field * domain.pitch + place)
                .in_row(tap.row, domain.frame.strides),
            Array::Sample(sample) => self.coefficients.input(sample, first, tap.row),
        };
        let outputs = &|k: usize| (outputs(k), stride);
        (program.run)(&Pass::plain(self.simd, weights, [rows, count], inputs, outputs))
    }
}

impl Interior {
    /// Its part of `count` cells of a row, counted from `first`.
    #[inline]
    fn within(&self, first: Index, count: usize) -> Range<usize> {
        let Block { lo, hi } = self.block;
        let is_crossed = (0..2).all(|axis| (lo[axis]..hi[axis]).contains(&first[axis]));
        let start = (lo[2] - first[2]).clamp(0, count as isize);
        if is_crossed {
            start as usize..(hi[2] - first[2]).clamp(start, count as isize) as usize
        } else {
            0..0
        }
    }

    /// Writes the residuals of some rows of a plane, one after another, with those of each equation `pitch` apart.
    #[inline]
    fn sweep(&self, start: &Start, block: Block, (out, pitch): (&mut [f64], usize)) -> bool {
        let out = cells(out);
        start.run((&self.system.program, &self.weights[0]), block, block.shape()[2], |k| &out[k * pitch..])
    }

    /// Writes each entry of its owned cells to an array of all those that are owned.
    pub fn write_entries(&self, start: &Start, entries: &Entries, out: &[&[Cell<f64>]]) {
        let domain = start.domain;
        for plane in self.block.within(domain.owned).pieces([1, usize::MAX, usize::MAX]) {
            let (place, stride) = (domain.own_place(plane.lo), domain.frame.strides[1]);
            start.run((&entries.program, &self.weights[1]), plane, stride, |k| &out[k][place..]);
        }
    }

    /// Writes the residuals of one equation in some rows of a plane, one after another. `rim` has those of the owned cells
    /// that are not in the interior.
    #[inline]
    pub fn rows(&self, start: &Start, block: Block, rim: &[f64], out: &mut [f64]) {
        let (domain, length, inner) = (start.domain, block.shape()[2], self.block.within(block));
        let (rim, stride) = (&rim[domain.own_place(block.lo)..], domain.frame.strides[1]);
        let from = |axis: usize| (inner.lo[axis] - block.lo[axis]) as usize;
        let [rows, own] = [1, 2]
            .map(|axis| if inner.cells() > 0 { from(axis)..from(axis) + inner.shape()[axis] } else { 0..0 });
        if !rows.is_empty() {
            // The ends are in lines of their own, which arrive while the kernel runs.
            for row in rows.clone() {
                prefetch(rim.as_ptr().wrapping_add(row * stride));
                prefetch(rim.as_ptr().wrapping_add(row * stride + own.end));
            }
            // Whole rows have more aligned vectors. What the kernel makes of their ends is replaced.
            self.sweep(start, inner.with(2, block.lo[2], block.hi[2]), (&mut out[rows.start * length..], 0));
        }
        for row in 0..block.shape()[1] {
            let (rim, out) = (&rim[row * stride..][..length], &mut out[row * length..][..length]);
            if !rows.contains(&row) {
                out.copy_from_slice(rim);
                continue;
            }
            for k in (0..own.start).chain(own.end..length) {
                out[k] = rim[k];
            }
        }
    }
}

impl Slab {
    fn sweep(&mut self, interior: &Interior, inputs: &Inputs, unknowns: usize, out: &mut [f64]) -> bool {
        let Inputs { domain, coefficients, levels, new, simd, .. } = *inputs;
        let (start, length) = (&Start { domain, coefficients, levels, new, simd }, self.block.shape()[2]);
        self.apart.resize(unknowns * CHUNK, 0.0);
        let mut finite = true;
        for ([i, j, k], out) in self.block.lines(2).zip(out.chunks_mut((unknowns * length).max(1))) {
            let own = interior.within([i, j, k], length);
            let row = |first: usize, count: usize| Block::rows([i, j, k + first as isize], 1, count);
            if unknowns == 1 && !own.is_empty() {
                finite &= interior.sweep(start, row(own.start, own.len()), (&mut out[own], 0));
                continue;
            }
            for first in own.clone().step_by(CHUNK) {
                let count = CHUNK.min(own.end - first);
                finite &= interior.sweep(start, row(first, count), (&mut self.apart, CHUNK));
                for (equation, values) in self.apart.chunks(CHUNK).enumerate() {
                    let places = out[first * unknowns + equation..].iter_mut().step_by(unknowns);
                    places.zip(&values[..count]).for_each(|(out, value)| *out = *value);
                }
            }
        }
        finite
    }

    fn follow_recipe(&mut self, inputs: &Inputs, part: Part, unknowns: usize, out: &mut [f64]) -> bool {
        let frame = Frame { first: self.block.lo, origin: 0, ..inputs.domain.frame };
        let mut finite = true;
        for patch in if part == Part::ByRecipe { &self.patches } else { &self.rim } {
            patch.load(inputs, &mut self.scratch);
            patch.run(inputs, &mut self.scratch);
            for k in 0..unknowns {
                let values = patch.result(inputs, &self.scratch, k);
                let source = (&values[patch.frame.place(patch.core.lo)..], patch.frame.strides);
                let target = &mut out[frame.place(patch.core.lo) * unknowns + k..];
                finite &= copy(
                    inputs.simd,
                    patch.core.shape(),
                    source,
                    (target, frame.strides.map(|stride| stride * unknowns)),
                );
            }
        }
        finite
    }
}
