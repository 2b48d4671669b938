//! The one inner loop: runs a kernel along a stretch of memory, a vector at a time.
//!
//! In the natural layout the lanes of a vector are neighbouring cells. In the lifted layout each lane
//! has its own distant stretch of a line, so the neighbour of a vector is the vector before it, and a
//! delay costs nothing.
//!
//! A tile is updated in place, so reads and writes overlap and cannot be plain slices, and a bounds
//! check on each of them would cost as much as the arithmetic of a small stencil. So this is `unsafe`,
//! and checks the bounds once for each pass.
#![allow(unsafe_code)]

use super::pair::Pair;
use super::vector::{Lanes, Simd, Vector, with_simd};
use super::{Array, Tap};
use fearless_simd::SimdBase;
use std::cell::Cell;
use std::marker::PhantomData;
use std::ptr::{null, null_mut};

/// A scheme's arithmetic, with `T` taps, `W` weights, `C` carried values, `R` rings and `O` results.
pub trait Kernel<const T: usize, const W: usize, const C: usize, const R: usize, const O: usize> {
    const TAPS: [Tap; T];
    /// The axis along which each ring delays.
    const RINGS: [usize; R];
    /// How far back along each axis a sweep must start, to fill the carried values and the rings.
    const WARM_UP: [usize; 3];
    const OPERATIONS: usize;
    /// Whether one of them is a division, a root or an exponential.
    const SLOW: bool;
    /// Whether a value that is not finite always leaves another in its cell.
    const KEEPS_FAILURES: bool;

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
/// A kernel with at most this many operations is unrolled, so that its carried values need no moves.
const UNROLLED: usize = 24;
/// A slow one with at most this many runs on four sites at once. More would take too long to compile, and
/// so would doing it for the narrowest vectors too.
const INTERLEAVED: usize = 128;
/// How many values ahead a slow kernel asks for memory, because the processor cannot look that far.
const AHEAD: usize = 128;

/// A kernel reaches less than 2 to this power.
const FARTHEST: u32 = 9;

const fn is_modest(taps: &[Tap], warm_up: [usize; 3]) -> bool {
    let (mut all, mut k) = (warm_up[0] | warm_up[1] | warm_up[2], 0);
    while k < taps.len() {
        let Tap { row, span, .. } = taps[k];
        all |=
            row[0].unsigned_abs() | row[1].unsigned_abs() | span[0].unsigned_abs() | span[1].unsigned_abs();
        k += 1;
    }
    all < 1 << FARTHEST
}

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
#[derive(Clone, Copy)]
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
    // Plain loops stand for `map` and `from_fn` here, because those are not always inlined.
    let lanes = S::f64s::LEN;
    let strides = [pass.strides[0], pass.strides[1], if LIFTED { lanes } else { 1 }];
    assert!(lanes <= WIDEST && strides[2] == pass.strides[2]);
    // Any type may implement `Kernel`. Within these limits none of the sums below can wrap.
    const { assert!(is_modest(&K::TAPS, K::WARM_UP), "a kernel reaches too far") };
    assert!((strides[0] | strides[1] | pass.count) < 1 << (usize::BITS - FARTHEST - 4));
    let warm_up = K::WARM_UP[0] * strides[0] + K::WARM_UP[1] * strides[1] + K::WARM_UP[2] * strides[2];
    let (count, warm_up) = (pass.count, warm_up.next_multiple_of(lanes));
    let (whole, end) = (warm_up + count / lanes * lanes, warm_up + count.next_multiple_of(lanes));
    let mut start = Cursor::<S, LIFTED, T, R> {
        token,
        taps: [null(); T],
        spans: [[0; 2]; T],
        rings: [null_mut(); R],
        at: 0,
    };
    for k in 0..T {
        let (Tap { array, row, span }, step) = (K::TAPS[k], strides[2] as isize);
        let input = (pass.inputs)(array);
        assert!(input.first <= input.len);
        let first = input.first as isize - warm_up as isize
            + row[0] * strides[0] as isize
            + row[1] * strides[1] as isize;
        assert!(first + span[0] * step >= 0 && first + span[1] * step + end as isize <= input.len as isize);
        (start.taps[k], start.spans[k]) = (input.start.wrapping_offset(first), span);
    }
    let (mut outputs, mut rings, mut room) = ([&pass.rings[..0]; O], [&pass.rings[..0]; R], pass.rings);
    for (k, output) in outputs.iter_mut().enumerate() {
        *output = &(pass.outputs)(k)[..count];
    }
    for (ring, axis) in rings.iter_mut().zip(K::RINGS) {
        assert!(strides[axis].is_multiple_of(lanes));
        *ring = room.split_off(..strides[axis]).expect("the rings have room");
    }

    let zero = Lanes::new(token, 0.0);
    let (mut weights, mut carry, mut total) = ([zero; W], [zero; C], zero);
    for (vector, &weight) in weights.iter_mut().zip(&pass.weights[..W]) {
        *vector = zero.splat(weight);
    }
    let (mut spill, mut done) = ([[0.0; WIDEST]; O], 0);
    while done < end {
        // A segment is all warm-up, all whole vectors or the last part of one, and no ring wraps in it.
        let kept = (warm_up..whole).contains(&done);
        let mut length = if done < warm_up {
            warm_up
        } else if kept {
            whole
        } else {
            end
        } - done;
        let pointer = |cells: &[Cell<f64>]| cells.as_ptr().cast::<f64>().cast_mut();
        let (mut cursor, mut targets, mut sum) = (start, [null_mut(); O], zero);
        for tap in &mut cursor.taps {
            *tap = tap.wrapping_add(done);
        }
        for (place, ring) in cursor.rings.iter_mut().zip(rings) {
            let rest = &ring[done % ring.len()..];
            (*place, length) = (pointer(rest), length.min(rest.len()));
        }
        for ((target, output), spill) in targets.iter_mut().zip(outputs).zip(&mut spill) {
            *target = if kept { pointer(&output[done - warm_up..]) } else { spill.as_mut_ptr() };
        }
        macro_rules! keep {
            ($results:ident $(.$half:tt)*) => {
                let place = if kept { cursor.at } else { 0 };
                for k in 0..O {
                    // SAFETY: `at + lanes <= length`, which is within the output, and a vector fits in the
                    // spill. Both may be written through these pointers.
                    unsafe { store($results[k] $(.$half)*, targets[k].add(place)) };
                    if !LIFTED {
                        sum = sum + $results[k] $(.$half)*;
                    }
                }
                cursor.at += lanes;
            };
        }
        macro_rules! site {
            () => {
                let results = K::apply(&mut cursor, &weights, &mut carry);
                keep!(results);
            };
        }
        if const { !K::SLOW && K::OPERATIONS <= UNROLLED } && kept {
            while cursor.at + 4 * lanes <= length {
                site!();
                site!();
                site!();
                site!();
            }
        }
        if const { K::SLOW && K::OPERATIONS <= INTERLEAVED && S::f64s::LEN > 2 } && kept {
            let (weights, mut wide) = (fours(&weights, zero), fours(&carry, zero));
            while cursor.at + 4 * lanes <= length {
                if !LIFTED {
                    for ahead in (cursor.at + AHEAD..).step_by(WIDEST).take(lanes.div_ceil(2)) {
                        cursor.taps.iter().for_each(|tap| prefetch(tap.wrapping_add(ahead)));
                        targets.iter().for_each(|target| prefetch(target.wrapping_add(ahead)));
                    }
                }
                let site = |k: usize| Cursor { at: cursor.at + k * lanes, ..cursor };
                let mut sites = Pair(Pair(site(0), site(1)), Pair(site(2), site(3)));
                let results = K::apply(&mut sites, &weights, &mut wide);
                keep!(results.0.0);
                keep!(results.0.1);
                keep!(results.1.0);
                keep!(results.1.1);
            }
            for (carry, wide) in carry.iter_mut().zip(&wide) {
                *carry = wide.1.1;
            }
        }
        while cursor.at < length {
            site!();
        }
        if kept {
            total = total + sum;
        }
        done += length;
    }
    let mut total = total.0.reduce_sum();
    for (output, spill) in outputs.iter().zip(&spill) {
        for (cell, &value) in output[whole - warm_up..].iter().zip(spill) {
            cell.set(value);
            total += value;
        }
    }
    total.is_finite()
}

/// Each value four times.
#[inline(always)]
fn fours<V: Copy, const N: usize>(values: &[V; N], blank: V) -> [Pair<Pair<V>>; N] {
    let four = |value: V| Pair(Pair(value, value), Pair(value, value));
    let mut wide = [four(blank); N];
    for (wide, &value) in wide.iter_mut().zip(values) {
        *wide = four(value);
    }
    wide
}

#[inline(always)]
#[allow(unused_variables)]
fn prefetch(place: *const f64) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and a prefetch reads nothing, whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(place.cast())
    }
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

    /// A load that straddles two cache lines costs more than a shuffle, and every widest one does. But a
    /// wide stencil would wait for its shuffles, so it takes the two in turn.
    #[inline(always)]
    fn behind(&self, tap: usize, offset: isize, ahead: Lanes<S>, carry: &mut Lanes<S>) -> Lanes<S> {
        let shuffled =
            S::f64s::LEN == WIDEST && (offset % 2 != 0 || self.spans[tap][1] - self.spans[tap][0] < 4);
        if LIFTED || shuffled { self.earlier(ahead, carry) } else { self.load(tap, offset) }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reach_that_could_wrap_is_not_modest() {
        let tap = |row, span| [Tap { array: Array::Sample(0), row, span }];
        assert!(is_modest(&tap([-128, 128], [-128, 128]), [256; 3]));
        for far in [isize::MIN, -512, 512, 1 << 61, isize::MAX] {
            assert!(!is_modest(&tap([far, 0], [0; 2]), [0; 3]) && !is_modest(&tap([0, far], [0; 2]), [0; 3]));
            assert!(!is_modest(&tap([0; 2], [far, 0]), [0; 3]) && !is_modest(&tap([0; 2], [0, far]), [0; 3]));
            assert!(!is_modest(&[], [0, 0, far as usize]));
        }
    }
}
