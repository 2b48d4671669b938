//! One step on some rows in the natural layout.
#![allow(unsafe_code)]
#![allow(clippy::needless_range_loop, reason = "as in `cursor`")]

use super::cursor::{Cursor, Extent, FARTHEST, WIDEST, carries_loads, is_modest, spread};
use super::vector::{Lanes, Simd, align_stack, with_simd};
use super::{Kernel, Tap};
use fearless_simd::SimdBase;
use std::cell::Cell;
use std::marker::PhantomData;
use std::ptr::{null, null_mut};

/// Memory to read, the place in it of a tap's first cell, and the distance to its next row.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    start: *const f64,
    len: usize,
    first: usize,
    stride: usize,
    borrow: PhantomData<&'a [Cell<f64>]>,
}

impl<'a> Input<'a> {
    #[inline]
    pub fn new(data: &'a [f64], first: usize) -> Input<'a> {
        Input { start: data.as_ptr(), len: data.len(), first, stride: 0, borrow: PhantomData }
    }

    #[inline]
    pub fn shared(data: &'a [Cell<f64>], first: usize) -> Input<'a> {
        Input { start: data.as_ptr().cast(), len: data.len(), first, stride: 0, borrow: PhantomData }
    }

    /// Moves from a cell to its neighbour in the row of a tap, in an array with these strides.
    #[inline]
    pub fn in_row(self, [plane, row]: [isize; 2], strides: [usize; 3]) -> Input<'a> {
        let first = self.first.wrapping_add_signed(plane * strides[0] as isize + row * strides[1] as isize);
        Input { first, stride: strides[1], ..self }
    }
}

/// One sweep over `rows` rows of `count` values.
pub(crate) struct Pass<'a> {
    pub simd: Simd,
    pub weights: &'a [f64],
    pub rows: usize,
    pub count: usize,
    /// The first rows, which only fill the rings.
    pub dropped: usize,
    /// It is asked for each tap in turn. Each needs room for its span and the warm-up before a row, and a vector after it.
    pub inputs: &'a dyn Fn(&Tap) -> Input<'a>,
    /// Each result's memory from the first row that is kept, and the distance to the next.
    pub outputs: &'a dyn Fn(usize) -> (&'a [Cell<f64>], usize),
    /// What the rings hold of the row and of the plane before. Passes of one shape continue each other.
    pub rings: &'a [Cell<f64>],
}

impl<'a> Pass<'a> {
    /// That of a kernel with no rings.
    #[inline]
    pub fn plain(
        simd: Simd,
        weights: &'a [f64],
        [rows, count]: [usize; 2],
        inputs: &'a dyn Fn(&Tap) -> Input<'a>,
        outputs: &'a dyn Fn(usize) -> (&'a [Cell<f64>], usize),
    ) -> Pass<'a> {
        Pass { simd, weights, rows, count, dropped: 0, inputs, outputs, rings: &[] }
    }
}

/// The room in a ring for a row of `count` values.
pub(crate) const fn ring_width(warm_up: usize, count: usize) -> usize {
    warm_up.next_multiple_of(WIDEST) + count.next_multiple_of(WIDEST) + WIDEST
}

/// Without `SUMS` it looks at its results only if a failure could vanish.
pub(super) fn run<
    K,
    const SUMS: bool,
    const T: usize,
    const W: usize,
    const C: usize,
    const R: usize,
    const O: usize,
>(
    pass: &Pass,
) -> bool
where
    K: Kernel<T, W, C, R, O>,
{
    with_simd!(pass.simd, token => sweep::<_, K, SUMS, T, W, C, R, O>(token, pass))
}

#[inline(always)]
fn sweep<
    S,
    K,
    const SUMS: bool,
    const T: usize,
    const W: usize,
    const C: usize,
    const R: usize,
    const O: usize,
>(
    token: S,
    pass: &Pass,
) -> bool
where
    S: fearless_simd::Simd,
    K: Kernel<T, W, C, R, O>,
{
    // Any type may implement `Kernel`. Within these limits none of the sums below can wrap.
    const LARGEST: usize = 1 << (usize::BITS - FARTHEST - 4);
    const { assert!(is_modest(&K::TAPS, K::WARM_UP) && is_modest(&[], K::DELAYS), "a kernel reaches too far") };
    align_stack();
    let (lanes, &Pass { rows, count, dropped, .. }) = (S::f64s::LEN, pass);
    assert!(lanes <= WIDEST && count < LARGEST && rows > 0);
    let span_of = |rows: usize, stride: usize| {
        rows.checked_mul(stride).filter(|&span| span < LARGEST).expect("the rows fit")
    };
    let warm_up = if const { carries_loads(&K::TAPS, S::f64s::LEN) } { K::WARM_UP[2] } else { K::DELAYS[2] }
        .next_multiple_of(lanes);
    let read = count.next_multiple_of(lanes);

    let (mut starts, mut rings) = ([null(); T], [null_mut(); R]);
    let (mut strides, taps) = ([0; T], &const { K::TAPS });
    for k in 0..T {
        let (input, span) = ((pass.inputs)(&taps[k]), taps[k].span);
        assert!(input.first <= input.len);
        let (first, last) = (
            input.first as isize - warm_up as isize,
            (input.first + span_of(rows - 1, input.stride) + read) as isize,
        );
        assert!(first + span[0] >= 0 && last + span[1] <= input.len as isize);
        (starts[k], strides[k]) = (input.start.wrapping_offset(first), input.stride);
    }
    let pointer = |cells: &[Cell<f64>]| cells.as_ptr().cast::<f64>().cast_mut();
    let (mut targets, mut pitches) = ([null_mut(); O], [0; O]);
    if dropped < rows {
        for k in 0..O {
            let (cells, stride) = (pass.outputs)(k);
            targets[k] = pointer(&cells[..span_of(rows - dropped - 1, stride) + count]).wrapping_sub(warm_up);
            pitches[k] = stride;
        }
    }
    let (width, mut room) = (ring_width(K::WARM_UP[2].max(K::DELAYS[2]), count), pass.rings);
    for k in 0..R {
        let size = if K::RINGS[k] == 0 { span_of(rows, width) } else { width };
        rings[k] = pointer(room.split_off(..size).expect("the rings have room"));
    }

    let (weights, mut total) = (spread(token, pass.weights), Lanes::new(token, 0.0));
    let kept = Extent { warm_up, whole: warm_up + count / lanes * lanes, end: warm_up + count };
    for row in 0..rows {
        let extent = if R > 0 && row < dropped { Extent { warm_up: warm_up + read, ..kept } } else { kept };
        if R > 0 || row >= dropped {
            let cursor =
                Cursor::<S, false, T, R>::new::<K, W, C, O>(token, &starts, &rings, pass.simd.neighbours());
            // SAFETY: every row of each tap, ring and target is checked above. A dropped row is all warm-up.
            total = total + unsafe { cursor.row::<K, SUMS, W, C, O>(&weights, targets, extent) };
        }
        for k in 0..T {
            starts[k] = starts[k].wrapping_add(strides[k]);
        }
        for k in 0..R {
            rings[k] = rings[k].wrapping_add(if K::RINGS[k] == 0 { width } else { 0 });
        }
        for k in 0..O {
            targets[k] = targets[k].wrapping_add(if row < dropped { 0 } else { pitches[k] });
        }
    }
    total.0.reduce_sum().is_finite()
}
