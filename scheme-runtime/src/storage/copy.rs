//! Copies boxes of cells between the grid and a tile.

use super::Finiteness;
use super::frame::{Block, Frame, LINE};
use crate::kernel::{Simd, prefetch, with_simd};
use fearless_simd::{SimdBase, SimdFloat};
use std::array::from_fn;

/// Copies a block. Along an axis with a `period`, the source's cells wrap around.
pub fn gather(
    simd: Simd,
    (source, from): (&[f64], &Frame),
    periods: [Option<isize>; 3],
    block: Block,
    (target, to): (&mut [f64], &Frame),
) {
    let wrap = |axis: usize| periods[axis].map_or(block.lo[axis], |period| block.lo[axis].rem_euclid(period));
    let first: [isize; 3] = from_fn(wrap);
    let end = |axis: usize| {
        periods[axis]
            .map_or(block.hi[axis], |period| block.hi[axis].min(block.lo[axis] + period - first[axis]))
    };
    let mut part = block;
    for axis in 0..3 {
        if end(axis) < block.hi[axis] {
            gather(simd, (source, from), periods, part.with(axis, end(axis), block.hi[axis]), (target, to));
            part.hi[axis] = end(axis);
        }
    }
    if part.cells() > 0 {
        copy(
            simd,
            part.shape(),
            (&source[from.place(first)..], from.strides),
            (&mut target[to.place(part.lo)..], to.strides),
        );
    }
}

/// Copies a box between arrays with the given strides, and tells whether every value is finite.
pub fn copy(
    simd: Simd,
    shape: [usize; 3],
    (source, from): (&[f64], [usize; 3]),
    (target, to): (&mut [f64], [usize; 3]),
) -> bool {
    if from[2] == 1 && to[2] == 1 {
        with_simd!(simd, token => copy_rows(token, shape, (source, from), (target, to)))
    } else {
        copy_cells(shape, (source, from), (target, to))
    }
}

/// For a layout in which the cells of a row are apart.
fn copy_cells(
    shape: [usize; 3],
    (source, from): (&[f64], [usize; 3]),
    (target, to): (&mut [f64], [usize; 3]),
) -> bool {
    // The longer of the last two axes is the inner loop.
    let ([outer, inner], mut finiteness) =
        (if shape[1] > shape[2] { [2, 1] } else { [1, 2] }, Finiteness::default());
    for plane in 0..shape[0] {
        for line in 0..shape[outer] {
            let source = &source[plane * from[0] + line * from[outer]..];
            let target = &mut target[plane * to[0] + line * to[outer]..];
            for k in 0..shape[inner] {
                target[k * to[inner]] = finiteness.see(source[k * from[inner]]);
            }
        }
    }
    finiteness.holds()
}

/// How many rows ahead short ones are asked for. Each is in a cache line of its own, which the processor cannot foresee.
const ROWS_AHEAD: usize = 8;

#[inline(always)]
fn copy_rows<S: fearless_simd::Simd>(
    token: S,
    [planes, rows, length]: [usize; 3],
    (source, from): (&[f64], [usize; 3]),
    (target, to): (&mut [f64], [usize; 3]),
) -> bool {
    // The bits of a NaN survive an `or`.
    let (lanes, mut carried) = (S::f64s::LEN, S::f64s::splat(token, 0.0).to_bits());
    let mut lone = Finiteness::default();
    for plane in 0..planes {
        let (source, target) = (&source[plane * from[0]..], &mut target[plane * to[0]..]);
        for row in 0..rows {
            let (source, target) = (&source[row * from[1]..][..length], &mut target[row * to[1]..][..length]);
            if length <= 2 * LINE {
                let ahead = source.as_ptr().wrapping_add(ROWS_AHEAD * from[1]);
                prefetch(ahead);
                prefetch(ahead.wrapping_add(length.saturating_sub(1)));
                prefetch(target.as_ptr().wrapping_add(ROWS_AHEAD * to[1]));
            }
            if length < lanes {
                for k in 0..lanes - 1 {
                    if k < length {
                        target[k] = lone.see(source[k]);
                    }
                }
                continue;
            }
            // The last vector may overlap the one before.
            let whole = target.chunks_exact_mut(lanes).zip(source.chunks_exact(lanes));
            for (to, from) in whole {
                carried |= copy_vector(token, from, to).to_bits();
            }
            if !length.is_multiple_of(lanes) {
                carried |=
                    copy_vector(token, &source[length - lanes..], &mut target[length - lanes..]).to_bits();
            }
        }
    }
    lone.holds() && S::f64s::from_bits(carried).reduce_sum() == 0.0
}

/// Gives zero in each lane that is finite, and otherwise NaN.
#[inline(always)]
fn copy_vector<S: fearless_simd::Simd>(token: S, from: &[f64], to: &mut [f64]) -> S::f64s {
    let vector = S::f64s::from_slice(token, from);
    vector.store_slice(to);
    vector * 0.0
}
