//! A step of one phase, on lent arrays where they lie.
//!
//! A sweep reads a little before a row and after it. Lent arrays have no room for that at their two ends, so the few
//! cells there read copies.

use super::Old;
use crate::coefficients::Coefficients;
use crate::kernel::{Array, FIELDS, Input, Pass, Program, Simd, Tap};
use crate::storage::{Block, Domain, Index, LINE, cells};
use std::cell::Cell;

/// A program, with its weights and the instruction set.
type Arithmetic<'a> = (&'a Program, &'a [f64], Simd);

pub struct Direct {
    /// Each is some rows of one plane.
    blocks: Vec<Block>,
    /// Each is at most `END` cells of a row.
    ends: Vec<Block>,
    /// For each tap, a copy of what an end reads, with a margin on both sides.
    copies: Vec<f64>,
    margin: usize,
}

const END: usize = 2 * LINE;

impl Direct {
    /// `cached` is the cells of which every array fits in the cache.
    pub fn new(domain: &Domain, padded: Block, cached: usize) -> Direct {
        let (spec, frame, owned) = (domain.spec, domain.frame, domain.owned);
        let programs = || spec.steps.iter().map(|step| &step[0].program);
        let warm_up = programs().map(|program| program.warm_up[2].max(program.delays[2])).max().unwrap_or(0);
        let margin = warm_up.next_multiple_of(LINE) + spec.reach[2] + LINE;
        // The places of the cells that may be swept where they lie.
        let spare = frame.span(spec.reach) + warm_up.next_multiple_of(LINE);
        let (lowest, end) =
            (spare as isize, padded.cells() as isize - (frame.span(spec.reach) + LINE) as isize);

        let (mut blocks, mut ends): (Vec<Block>, _) = (Vec::new(), Vec::new());
        // A volume is taken in strips, whose planes stay in cache for as long as they are read.
        let rows = (2 * cached / ((2 * spec.reach[0] + 1) * frame.strides[1])).max(8 * spec.reach[1].max(1));
        let strips =
            owned.pieces([usize::MAX, if domain.major == 0 { rows } else { usize::MAX }, usize::MAX]);
        for first in strips.flat_map(|strip| strip.lines(2)) {
            let (start, length) = (frame.place(first) as isize, owned.hi[2]);
            let lo = (lowest - start).clamp(0, length);
            let hi = (end - start).clamp(lo, length);
            // Whole vectors are quickest.
            let hi = if hi < length { lo + (hi - lo) / LINE as isize * LINE as isize } else { hi };
            let row = Block { lo: first, hi: first.map(|index| index + 1) };
            ends.extend(
                [row.with(2, 0, lo), row.with(2, hi, length)]
                    .into_iter()
                    .flat_map(|end| end.pieces([1, 1, END])),
            );
            let row = row.with(2, lo, hi);
            match blocks.last_mut() {
                Some(last) if last.with(1, last.hi[1], last.hi[1] + 1) == row => last.hi[1] += 1,
                _ if lo < hi => blocks.push(row),
                _ => {}
            }
        }
        let taps = programs().map(|program| program.taps.len()).max().unwrap_or(0);
        Direct { blocks, ends, copies: vec![0.0; taps * (END + 2 * margin)], margin }
    }

    /// Gives `false` if a value may not be finite.
    #[inline]
    pub fn sweep(
        &mut self,
        domain: &Domain,
        (program, weights, simd): Arithmetic,
        (old, coefficients): (Old, &Coefficients),
        new: &mut [&mut [f64]],
    ) -> bool {
        let (frame, fields, margin) = (&domain.frame, domain.spec.fields.len(), self.margin);
        let mut targets: [&[Cell<f64>]; FIELDS] = Default::default();
        targets.iter_mut().zip(new).for_each(|(target, array)| *target = cells(array));
        let mut finite = true;
        for block in &self.blocks {
            let first = frame.place(block.lo);
            let field =
                |tap: &Tap, array: usize| Input::new(old[array], first).in_row(tap.row, frame.strides);
            let inputs = &|tap: &Tap| input(tap, (fields, coefficients), block.lo, field);
            let (outputs, [_, rows, count]) =
                (&|field: usize| (&targets[field][first..], frame.strides[1]), block.shape());
            finite &= (program.run)(&Pass::plain(simd, weights, [rows, count], inputs, outputs));
        }
        for end in &self.ends {
            let (first, count, pitch) = (frame.place(end.lo), end.shape()[2], END + 2 * margin);
            for (tap, copy) in program.taps.iter().zip(self.copies.chunks_mut(pitch)) {
                let Array::Field { field, back } = tap.array else { continue };
                let start = frame.place([end.lo[0] + tap.row[0], end.lo[1] + tap.row[1], end.lo[2]]);
                let reach = domain.spec.reach[2];
                copy[margin - reach..][..count + 2 * reach]
                    .copy_from_slice(&old[back * fields + field][start - reach..start + count + reach]);
            }
            let (copies, next) = (&self.copies, Cell::new(0));
            // A pass asks for its taps in order.
            let inputs = &|tap: &Tap| {
                let place = next.replace(next.get() + 1) * pitch + margin;
                input(tap, (fields, coefficients), end.lo, |_, _| Input::new(copies, place))
            };
            let outputs = &|field: usize| (&targets[field][first..], 0);
            finite &= (program.run)(&Pass::plain(simd, weights, [1, count], inputs, outputs));
        }
        finite
    }
}

/// `of_field` is given the place of an array among the old ones.
#[inline(always)]
fn input<'a>(
    tap: &Tap,
    (fields, coefficients): (usize, &'a Coefficients),
    first: Index,
    of_field: impl Fn(&Tap, usize) -> Input<'a>,
) -> Input<'a> {
    match tap.array {
        Array::Field { field, back } => of_field(tap, back * fields + field),
        Array::Sample(sample) => coefficients.input(sample, first, tap.row),
    }
}
