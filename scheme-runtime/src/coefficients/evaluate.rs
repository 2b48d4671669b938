//! Calls a function parameter over a block, once for each distinct site.

use super::spread::{Comparison, GROUP, Tally};
use super::{Functions, Spread};
use crate::kernel::{Sample, Simd, with_simd};
use crate::storage::{Block, Domain, Frame};
use std::array::from_fn;
use std::cell::Cell;

/// The samples that repay waking a thread.
const THREAD_SAMPLES: usize = 1 << 16;

/// Evenly spaced points along the last axis.
pub struct Line {
    /// `[t, x, y, z]` of every point, but for the coordinate along the line.
    point: [f64; 4],
    start: f64,
    spacing: f64,
    /// The first point, in cells from the start.
    first: f64,
    simd: Simd,
    /// Whether to find how far the new values are from those that they replace.
    compares: bool,
    change: Cell<f64>,
}

impl Line {
    /// Writes `function` of each point, on a grid with `D` axes.
    #[inline(always)]
    pub fn fill<const D: usize>(&self, out: &mut [f64], function: impl Fn([f64; 4]) -> f64) {
        const OFFSETS: [f64; GROUP] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
        with_simd!(self.simd, token => {
            let Line { point, start, spacing, first, compares, .. } = *self;
            let at = |cells: f64| {
                let mut point = point;
                point[D] = start + cells * spacing;
                function(point)
            };
            let ((groups, rest), mut tally) = (out.as_chunks_mut::<GROUP>(), Tally::new(token));
            let mut cells = OFFSETS.map(|offset| first + offset);
            for group in groups {
                // A store between two calls might change what the closure has captured, for all that the compiler knows.
                let mut values = [0.0; GROUP];
                for k in 0..GROUP {
                    values[k] = at(cells[k]);
                    cells[k] += GROUP as f64;
                }
                if compares {
                    tally.add(&values, group);
                }
                *group = values;
            }
            for (value, cells) in rest.iter_mut().zip(cells) {
                let old = std::mem::replace(value, at(cells));
                tally.add(&[*value; GROUP], &[old; GROUP]);
            }
            if compares {
                self.change.set(tally.change());
            }
        })
    }
}

/// One sample at one time.
#[derive(Clone, Copy)]
pub struct Sampling<'a> {
    pub domain: &'a Domain,
    pub sample: &'a Sample,
    pub time: f64,
    pub simd: Simd,
    pub comparison: Option<Comparison>,
}

impl Sampling<'_> {
    /// Divides the sites among at most so many threads.
    fn call(
        &self,
        functions: Functions,
        threads: usize,
        block: Block,
        (values, frame): (&mut [f64], &Frame),
    ) -> Spread {
        let (major, threads) = (self.domain.major, threads.min(block.cells() / THREAD_SAMPLES));
        match functions {
            Functions::Parallel(shared) if threads > 1 && block.shape()[major] > 1 => {
                let halves = [0, 1].map(|half| block.share(major, half, 2, 1));
                let (lower, upper) = values.split_at_mut(frame.place(halves[1].lo));
                let rest = Frame { first: halves[1].lo, origin: 0, ..*frame };
                let (first, second) = rayon::join(
                    || self.call(Functions::Parallel(shared), threads.div_ceil(2), halves[0], (lower, frame)),
                    || self.call(Functions::Parallel(shared), threads.div_ceil(2), halves[1], (upper, &rest)),
                );
                first.or(second)
            }
            _ => self.call_here(functions, block, values, frame),
        }
    }

    fn call_here(&self, functions: Functions, block: Block, values: &mut [f64], frame: &Frame) -> Spread {
        let (Sampling { domain, sample, time, simd, comparison }, mut spread) = (*self, Spread::NONE);
        let last = &domain.axes[2];
        for [i, j, mut k] in block.lines(2) {
            let mut point = [time, 0.0, 0.0, 0.0];
            for axis in domain.major..2 {
                point[1 + axis - domain.major] = domain.axes[axis].position([i, j][axis], sample.faces[axis]);
            }
            while k < block.hi[2] {
                let (count, cells) =
                    (k - last.lead as isize + isize::from(sample.faces[2]), last.inside() as isize);
                let count = if last.periodic { count.rem_euclid(cells) } else { count };
                let first = count as f64 + if sample.faces[2] { 0.0 } else { 0.5 };
                let mut line = Line {
                    point,
                    start: last.ends[0],
                    spacing: last.spacing(),
                    first,
                    simd,
                    compares: comparison.is_some(),
                    change: Cell::new(0.0),
                };
                // A line ends where the axis wraps. The face on the far wall is exactly there.
                if count >= cells && sample.faces[2] {
                    (line.start, line.first) = (last.ends[1], (count - cells) as f64);
                }
                let length =
                    (if count < cells { cells - count } else { isize::MAX }).min(block.hi[2] - k) as usize;
                let values = &mut values[frame.place([i, j, k])..][..length];
                functions.call(sample.function, &line, values);
                if let Some(comparison) = comparison {
                    spread = spread.or(comparison.spread(simd, values, line.change.get()));
                }
                k += length as isize;
            }
        }
        spread
    }
}

/// Calls the function at each distinct site of `block`, and copies to the sites that mirror or repeat one.
pub fn evaluate(
    sampling: Sampling,
    (functions, threads): (Functions, usize),
    (block, mirrors): (Block, [[bool; 2]; 3]),
    (values, frame): (&mut [f64], &Frame),
) -> Spread {
    let Sampling { domain, sample, .. } = sampling;
    let varies = domain.spec.functions[sample.function].axes;
    let period = |axis: usize| match (varies[axis], domain.axes[axis].periodic) {
        (false, _) => 1,
        (true, true) => domain.axes[axis].cells.min(block.shape()[axis]),
        (true, false) => block.shape()[axis],
    };
    let distinct = Block { hi: from_fn(|axis| block.lo[axis] + period(axis) as isize), ..block };
    // The first and the last site that is not behind a mirror.
    let ends = |axis: usize| {
        [
            domain.axes[axis].lead as isize - isize::from(sample.faces[axis]),
            domain.axes[axis].cells as isize - 1,
        ]
    };
    let mut real = distinct;
    for axis in (0..3).filter(|&axis| varies[axis]) {
        if mirrors[axis][0] {
            real.lo[axis] = real.lo[axis].max(ends(axis)[0]);
        }
        if mirrors[axis][1] {
            real.hi[axis] = real.hi[axis].min(ends(axis)[1] + 1);
        }
    }
    let spread = sampling.call(functions, threads, real, (values, frame));
    for axis in 0..3 {
        let ([first, last], gap) = (ends(axis), isize::from(!sample.faces[axis]));
        let below = (distinct.lo[axis]..real.lo[axis]).map(|site| (site, 2 * first - gap - site));
        let above = (real.hi[axis]..distinct.hi[axis]).map(|site| (site, 2 * last + gap - site));
        for (site, image) in below.chain(above) {
            for mut cell in real.with(axis, site, site + 1).each() {
                let place = frame.place(cell);
                cell[axis] = image;
                values[place] = values[frame.place(cell)];
            }
        }
        real = real.with(axis, distinct.lo[axis], distinct.hi[axis]);
    }
    repeat(block, distinct, values, frame);
    spread
}

/// Fills `block` with copies of its first part.
fn repeat(block: Block, distinct: Block, values: &mut [f64], frame: &Frame) {
    for axis in (0..3).rev() {
        let outer = (0..axis)
            .fold(block, |outer, before| outer.with(before, distinct.lo[before], distinct.hi[before]));
        let outer =
            (axis + 1..3).fold(outer, |outer, after| outer.with(after, block.lo[after], block.lo[after] + 1));
        let whole = block.shape()[axis] * frame.strides[axis];
        for start in outer.lines(axis).map(|cell| frame.place(cell)) {
            let mut done = distinct.shape()[axis] * frame.strides[axis];
            while done < whole {
                values.copy_within(start..start + done.min(whole - done), start + done);
                done *= 2;
            }
        }
    }
}
