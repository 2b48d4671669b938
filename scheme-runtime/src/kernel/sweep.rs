//! The one inner loop: runs a kernel along a stretch of memory, a vector at a time.
//!
//! In the natural layout the lanes of a vector are neighbouring cells. In the lifted layout each lane
//! has its own distant stretch of a line, so the neighbour of a vector is the vector before it, and a
//! delay costs nothing.
//!
//! This is the only `unsafe` in the project. A tile is updated in place, so reads and writes overlap
//! and cannot be plain slices, and a bounds check on each of them would cost as much as the arithmetic
//! of a small stencil. The bounds are checked once for each pass instead.
#![allow(unsafe_code)]

use super::vector::{Lanes, Simd, Vector, with_simd};
use super::{Array, Tap};
use fearless_simd::SimdBase;
use std::array::from_fn;
use std::cell::Cell;
use std::marker::PhantomData;

/// A scheme's arithmetic, with `T` taps, `W` weights, `C` carried values, `R` rings and `O` results.
pub trait Kernel<const T: usize, const W: usize, const C: usize, const R: usize, const O: usize> {
    const TAPS: [Tap; T];
    /// The axis along which each ring delays.
    const RINGS: [usize; R];
    /// How far back along each axis a sweep must start, to fill the carried values and the rings.
    const WARM_UP: [usize; 3];
    const OPERATIONS: usize;

    /// What is the same in every cell, from the parameters and `[dt, dx, dy, dz]`.
    fn weights(parameters: &[f64], steps: [f64; 4]) -> [f64; W];

    fn apply<S: Site>(at: &mut S, weights: &[S::V; W], carry: &mut [S::V; C]) -> [S::V; O];
}

/// A vector of cells in a sweep.
pub trait Site {
    type V: Vector;

    fn splat(&self, value: f64) -> Self::V;
    fn load(&self, tap: usize, offset: isize) -> Self::V;
    /// The load one cell behind `ahead`.
    fn behind(&self, tap: usize, offset: isize, ahead: Self::V, carry: &mut Self::V) -> Self::V;
    /// What `value` was one cell earlier.
    fn earlier(&self, value: Self::V, carry: &mut Self::V) -> Self::V;
    /// What `value` was one row or plane earlier.
    fn across(&self, value: Self::V, ring: usize) -> Self::V;
}

/// Memory to read, and the place in it of a pass's first cell.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    start: *const f64,
    len: usize,
    first: usize,
    borrow: PhantomData<&'a [Cell<f64>]>,
}

impl<'a> Input<'a> {
    #[inline]
    pub fn new(data: &'a [f64], first: usize) -> Input<'a> {
        Input { start: data.as_ptr(), len: data.len(), first, borrow: PhantomData }
    }

    #[inline]
    pub fn shared(data: &'a [Cell<f64>], first: usize) -> Input<'a> {
        Input { start: data.as_ptr().cast(), len: data.len(), first, borrow: PhantomData }
    }
}

/// One sweep over `count` consecutive values.
pub(crate) struct Pass<'a> {
    pub simd: Simd,
    /// The last stride is 1 in the natural layout, and the number of lanes in the lifted one.
    pub strides: [usize; 3],
    pub count: usize,
    pub weights: &'a [f64],
    /// Each needs room for the stencil and the warm-up before the first cell, and a vector after the last.
    pub inputs: &'a dyn Fn(Array) -> Input<'a>,
    pub outputs: &'a dyn Fn(usize) -> &'a [Cell<f64>],
    pub rings: &'a [Cell<f64>],
}

/// The widest vector.
const WIDEST: usize = 8;
/// Room for results that are not wanted.
const SPILL: usize = 8 * WIDEST;
/// A kernel with at most this many operations is unrolled, so that its carried values need no moves.
const SMALL: usize = 24;

pub(super) fn run<K, const T: usize, const W: usize, const C: usize, const R: usize, const O: usize>(
    pass: &Pass,
) -> bool
where
    K: Kernel<T, W, C, R, O>,
{
    match pass.strides[2] {
        1 => with_simd!(pass.simd, token => sweep::<_, K, false, T, W, C, R, O>(token, pass)),
        _ => with_simd!(pass.simd, token => sweep::<_, K, true, T, W, C, R, O>(token, pass)),
    }
}

/// Each tap can be read for a vector at each offset of its span, and each ring read and written for a
/// vector, all from `at` values on.
struct Cursor<S, const LIFTED: bool, const T: usize, const R: usize> {
    token: S,
    taps: [*const f64; T],
    spans: [[isize; 2]; T],
    rings: [*mut f64; R],
    at: usize,
}

#[inline(always)]
fn sweep<
    S,
    K,
    const LIFTED: bool,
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
    let lanes = S::f64s::LEN;
    let strides = [pass.strides[0], pass.strides[1], if LIFTED { lanes } else { 1 }];
    assert!(
        lanes <= WIDEST
            && strides == pass.strides
            && (R == 0 || K::RINGS.iter().all(|&axis| strides[axis].is_multiple_of(lanes)))
    );
    let warm_up = (0..3).map(|axis| K::WARM_UP[axis] * strides[axis]).sum::<usize>().next_multiple_of(lanes);
    let (count, end) = (pass.count, warm_up + pass.count.next_multiple_of(lanes));
    let taps: [*const f64; T] = from_fn(|k| {
        let (Tap { array, row, span }, strides) = (K::TAPS[k], strides.map(|stride| stride as isize));
        let input = (pass.inputs)(array);
        let first = input.first as isize - warm_up as isize + row[0] * strides[0] + row[1] * strides[1];
        assert!(
            first + span[0] * strides[2] >= 0
                && first + span[1] * strides[2] + end as isize <= input.len as isize
        );
        input.start.wrapping_offset(first)
    });
    let outputs: [&[Cell<f64>]; O] = from_fn(|k| &(pass.outputs)(k)[..count]);
    let mut room = pass.rings;
    let rings = K::RINGS.map(|axis| room.split_off(..strides[axis]).expect("the rings have room"));

    let zero = Lanes::new(token, 0.0);
    let (mut weights, mut carry, mut total) = ([zero; W], [zero; C], zero);
    for (vector, &weight) in weights.iter_mut().zip(&pass.weights[..W]) {
        *vector = zero.splat(weight);
    }
    let mut spill = [[0.0; SPILL]; O];
    let (mut done, mut finite) = (0, true);
    while done < end {
        // A segment is all warm-up, all whole vectors or the last part of one, and no ring wraps in it.
        let kept = done >= warm_up && done + lanes <= warm_up + count;
        let mut length = if kept {
            (warm_up + count - done) / lanes * lanes
        } else {
            warm_up.saturating_sub(done).clamp(lanes, SPILL)
        };
        let rings = rings.map(|ring| &ring[done % ring.len()..]);
        length = rings.iter().fold(length, |length, ring| length.min(ring.len()));
        let pointer = |cells: &[Cell<f64>]| cells.as_ptr().cast::<f64>().cast_mut();
        let spilled = spill.as_mut_ptr().cast::<f64>();
        let targets: [*mut f64; O] = from_fn(|k| {
            if kept { pointer(&outputs[k][done - warm_up..]) } else { spilled.wrapping_add(k * SPILL) }
        });
        let (taps, spans) = (taps.map(|tap| tap.wrapping_add(done)), K::TAPS.map(|tap| tap.span));
        let mut cursor = Cursor::<S, LIFTED, T, R> { token, taps, spans, rings: rings.map(pointer), at: 0 };
        let mut sum = zero;
        macro_rules! site {
            () => {{
                let results = K::apply(&mut cursor, &weights, &mut carry);
                for k in 0..O {
                    // SAFETY: `at + lanes <= length`, which is within the output or the spill, and both
                    // may be written through these pointers.
                    unsafe { store(results[k], targets[k].add(cursor.at)) };
                    if !LIFTED {
                        sum = sum + results[k];
                    }
                }
                cursor.at += lanes;
            }};
        }
        if const { K::OPERATIONS <= SMALL } {
            while cursor.at + 4 * lanes <= length {
                site!();
                site!();
                site!();
                site!();
            }
        }
        while cursor.at < length {
            site!();
        }
        if kept {
            total = total + sum;
        } else if done >= warm_up {
            for (output, spilled) in outputs.iter().zip(&spill) {
                for (cell, &value) in output[done - warm_up..].iter().zip(spilled) {
                    cell.set(value);
                    finite &= value.is_finite();
                }
            }
        }
        done += length;
    }
    finite && total.0.reduce_sum().is_finite()
}

/// # Safety
/// A vector can be read at `from`.
#[inline(always)]
unsafe fn load<S: fearless_simd::Simd>(token: S, from: *const f64) -> Lanes<S> {
    // SAFETY: by the contract. The slice lives only for the copy, during which nothing is written.
    Lanes(S::f64s::from_slice(token, unsafe { std::slice::from_raw_parts(from, S::f64s::LEN) }), token)
}

/// # Safety
/// A vector can be written at `to`.
#[inline(always)]
unsafe fn store<S: fearless_simd::Simd>(value: Lanes<S>, to: *mut f64) {
    // SAFETY: by the contract. The slice lives only for the copy, during which nothing else is touched.
    value.0.store_slice(unsafe { std::slice::from_raw_parts_mut(to, S::f64s::LEN) });
}

impl<S: fearless_simd::Simd, const LIFTED: bool, const T: usize, const R: usize> Site
    for Cursor<S, LIFTED, T, R>
{
    type V = Lanes<S>;

    #[inline(always)]
    fn splat(&self, value: f64) -> Lanes<S> {
        Lanes::new(self.token, value)
    }

    #[inline(always)]
    fn load(&self, tap: usize, offset: isize) -> Lanes<S> {
        assert!(self.spans[tap][0] <= offset && offset <= self.spans[tap][1]);
        let stride = if LIFTED { S::f64s::LEN as isize } else { 1 };
        // SAFETY: the offset is in the tap's span, which `sweep` has checked for every site of the pass.
        unsafe { load(self.token, self.taps[tap].wrapping_offset(self.at as isize + offset * stride)) }
    }

    /// A load that straddles two cache lines costs more than a shuffle, and every widest one does.
    #[inline(always)]
    fn behind(&self, tap: usize, offset: isize, ahead: Lanes<S>, carry: &mut Lanes<S>) -> Lanes<S> {
        if LIFTED || S::f64s::LEN == WIDEST { self.earlier(ahead, carry) } else { self.load(tap, offset) }
    }

    #[inline(always)]
    fn earlier(&self, value: Lanes<S>, carry: &mut Lanes<S>) -> Lanes<S> {
        let before = std::mem::replace(carry, value).0;
        let delayed = if LIFTED {
            before
        } else if const { S::f64s::LEN == 2 } {
            before.slide::<1>(value.0)
        } else if const { S::f64s::LEN == 4 } {
            before.slide::<3>(value.0)
        } else {
            before.slide::<7>(value.0)
        };
        Lanes(delayed, self.token)
    }

    #[inline(always)]
    fn across(&self, value: Lanes<S>, ring: usize) -> Lanes<S> {
        // SAFETY: a segment ends before any ring does, and rings are cells, which may be written.
        unsafe {
            let slot = self.rings[ring].add(self.at);
            let before = load(self.token, slot);
            store(value, slot);
            before
        }
    }
}
