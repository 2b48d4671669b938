//! Copies boxes of cells between the grid and a tile.

use super::frame::{Block, Frame};
use crate::kernel::{Simd, with_simd};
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

/// The top bit is set if the value is not finite. Unlike a test, this is vectorised.
#[inline(always)]
fn overflow(value: f64) -> u64 {
    const EXPONENT: u64 = 0x7ff << 52;
    (value.to_bits() & EXPONENT) + (1 << 52)
}

pub fn all_finite(simd: Simd, values: &[f64]) -> bool {
    with_simd!(simd, _token => values.iter().fold(0, |carried, &value| carried | overflow(value)) >> 63 == 0)
}

/// Copies a box between arrays with the given strides, and tells whether every value is finite.
pub fn copy(
    simd: Simd,
    shape: [usize; 3],
    (source, from): (&[f64], [usize; 3]),
    (target, to): (&mut [f64], [usize; 3]),
) -> bool {
    with_simd!(simd, _token => {
        let mut carried = 0;
        let mut copy = |to: &mut f64, from: f64| {
            *to = from;
            carried |= overflow(from);
        };
        for plane in 0..shape[0] {
            let (source, target) = (&source[plane * from[0]..], &mut target[plane * to[0]..]);
            macro_rules! rows {
                ($length:expr) => {
                    for row in 0..shape[1] {
                        let target = target[row * to[1]..][..$length].iter_mut();
                        target.zip(&source[row * from[1]..][..$length]).for_each(|(to, from)| copy(to, *from));
                    }
                };
            }
            // The strips along a grid's sides are narrow, and a loop of unknown length is slow to start.
            match shape[2] {
                1 => rows!(1),
                2 => rows!(2),
                length => rows!(length),
            }
        }
        carried >> 63 == 0
    })
}
