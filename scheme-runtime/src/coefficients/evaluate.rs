//! Calls a function parameter over a block, once for each distinct site.

use super::Functions;
use crate::kernel::Sample;
use crate::storage::{Block, Domain, Frame};
use std::array::from_fn;

/// Evenly spaced points along the last axis.
pub struct Line {
    /// `[t, x, y, z]` of every point, but for the coordinate `axis`.
    point: [f64; 4],
    axis: usize,
    start: f64,
    spacing: f64,
    /// The first point, in cells from the start.
    first: f64,
}

impl Line {
    /// Writes `function` of each point.
    #[inline(always)]
    pub fn fill(&self, out: &mut [f64], function: impl Fn([f64; 4]) -> f64) {
        for (chunk, values) in out.chunks_mut(1 << 16).enumerate() {
            let first = self.first + (chunk << 16) as f64;
            for (k, value) in (0i32..1 << 16).zip(values) {
                let along = self.start + (first + f64::from(k)) * self.spacing;
                *value = function(from_fn(|axis| if axis == self.axis { along } else { self.point[axis] }));
            }
        }
    }
}

/// Calls the function at each distinct site of `block`, and copies to the sites that mirror or repeat one.
pub fn evaluate(
    domain: &Domain,
    functions: Functions,
    sample: &Sample,
    time: f64,
    (block, mirrors): (Block, [[bool; 2]; 3]),
    (values, frame): (&mut [f64], &Frame),
) {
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
    let last = &domain.axes[2];
    for [i, j, mut k] in real.lines(2) {
        let mut point = [time, 0.0, 0.0, 0.0];
        for axis in domain.major..2 {
            point[1 + axis - domain.major] = domain.axes[axis].position([i, j][axis], sample.faces[axis]);
        }
        while k < real.hi[2] {
            let (count, cells) =
                (k - last.lead as isize + isize::from(sample.faces[2]), last.inside() as isize);
            let count = if last.periodic { count.rem_euclid(cells) } else { count };
            let mut line = Line {
                point,
                axis: 3 - domain.major,
                start: last.ends[0],
                spacing: last.spacing(),
                first: count as f64,
            };
            line.first += if sample.faces[2] { 0.0 } else { 0.5 };
            // A line ends where the axis wraps. The face on the far wall is exactly there.
            if count >= cells && sample.faces[2] {
                (line.start, line.first) = (last.ends[1], (count - cells) as f64);
            }
            let length = (if count < cells { cells - count } else { isize::MAX }).min(real.hi[2] - k);
            functions(sample.function, &line, &mut values[frame.place([i, j, k])..][..length as usize]);
            k += length;
        }
    }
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
