//! The one inner loop: runs a kernel along a row of memory, a vector at a time.
//!
//! In the natural layout the lanes of a vector are neighbouring cells. In the lifted layout each lane
//! has its own distant stretch of a line, so the neighbour of a vector is the vector before it, and a
//! delay costs nothing.
//!
//! A tile is updated in place, so reads and writes overlap and cannot be plain slices, and a bounds
//! check on each of them would cost as much as the arithmetic of a small stencil. So this is `unsafe`,
//! and its callers check the bounds once for all their rows.
#![allow(unsafe_code)]
#![allow(
    clippy::needless_range_loop,
    reason = "such loops are unrolled early, which keeps their arrays in registers"
)]

use super::pair::Pair;
use super::vector::{Lanes, Neighbours, Vector};
use super::{Kernel, Site, Tap};
use fearless_simd::SimdBase;

/// The widest vector.
pub const WIDEST: usize = 8;
/// A kernel with at most this many operations is unrolled, so that its carried values need no moves.
const UNROLLED: usize = 24;
/// A slow one with at most this many runs on four sites at once, and any with at most that many has a loop of its own for
/// whole vectors. More would take too long to compile, and so would doing it for the narrowest vectors too.
const IN_FOURS: usize = 128;
const REPEATED: usize = 400;
/// With more taps and results, four sites have too many values at once.
const FEW_ARRAYS: usize = 10;
/// A kernel with more taps has no registers to spare.
const FEW_TAPS: usize = 6;
/// How many values ahead a slow kernel asks for memory, because the processor cannot look that far.
const AHEAD: usize = 128;

/// A kernel reaches less than 2 to this power.
pub const FARTHEST: u32 = 9;

pub const fn is_modest(taps: &[Tap], warm_up: [usize; 3]) -> bool {
    let (mut all, mut k) = (warm_up[0] | warm_up[1] | warm_up[2], 0);
    while k < taps.len() {
        let Tap { row, span, .. } = taps[k];
        all |=
            row[0].unsigned_abs() | row[1].unsigned_abs() | span[0].unsigned_abs() | span[1].unsigned_abs();
        k += 1;
    }
    all < 1 << FARTHEST
}

/// Whether [`Site::behind`] may give a carried value, with vectors of so many lanes.
pub const fn carries_loads(taps: &[Tap], lanes: usize) -> bool {
    let (mut carries, mut k) = (lanes == WIDEST, 0);
    while k < taps.len() {
        carries |= taps.len() <= FEW_TAPS && taps[k].span[1] - taps[k].span[0] >= 2;
        k += 1;
    }
    carries
}

/// Each tap can be read for a vector at each offset of its span, and each ring read and written for a
/// vector, all from `at` values on.
#[derive(Clone, Copy)]
pub struct Cursor<S, const LIFTED: bool, const T: usize, const R: usize> {
    token: S,
    taps: [*const f64; T],
    /// The kernel's own, so that they are constants.
    spans: &'static [Tap; T],
    rings: [*mut f64; R],
    at: usize,
    neighbours: Neighbours,
}

/// The values of a row, from the start of its warm-up. The first two counts are whole vectors.
#[derive(Clone, Copy)]
pub struct Extent {
    /// The results before this are dropped.
    pub warm_up: usize,
    /// The whole vectors end here, and the results here.
    pub whole: usize,
    pub end: usize,
}

/// Each weight in every lane.
#[cfg_attr(not(compact_kernels), inline(always))]
pub fn spread<S: fearless_simd::Simd, const W: usize>(token: S, weights: &[f64]) -> [Lanes<S>; W] {
    // Plain loops stand for `map` and `from_fn` in this module and its callers, because those are not always inlined.
    let mut vectors = [Lanes::new(token, 0.0); W];
    for (vector, &weight) in vectors.iter_mut().zip(&weights[..W]) {
        *vector = Lanes::new(token, weight);
    }
    vectors
}

impl<S: fearless_simd::Simd, const LIFTED: bool, const T: usize, const R: usize> Cursor<S, LIFTED, T, R> {
    #[cfg_attr(not(compact_kernels), inline(always))]
    pub fn new<K, const W: usize, const C: usize, const O: usize>(
        token: S,
        taps: &[*const f64; T],
        rings: &[*mut f64; R],
        neighbours: Neighbours,
    ) -> Self
    where
        K: Kernel<T, W, C, R, O>,
    {
        Cursor { token, taps: *taps, spans: &const { K::TAPS }, rings: *rings, at: 0, neighbours }
    }

    /// Runs along one row. With `SUMS`, or if a failure could vanish, it gives a sum of the results, which is not finite if one of them is not.
    ///
    /// # Safety
    /// The cursor holds for each vector that starts before `extent.end`. Each target can be written from
    /// `extent.warm_up` up to `extent.end`.
    #[cfg_attr(not(compact_kernels), inline(always))]
    pub unsafe fn row<K, const SUMS: bool, const W: usize, const C: usize, const O: usize>(
        mut self,
        weights: &[Lanes<S>; W],
        targets: [*mut f64; O],
        extent: Extent,
    ) -> Lanes<S>
    where
        K: Kernel<T, W, C, R, O>,
    {
        let (lanes, zero) = (S::f64s::LEN, Lanes::new(self.token, 0.0));
        let (mut carry, mut total) = ([zero; C], zero);
        if const { !Self::may_reload(&K::TAPS) || K::SLOW || K::OPERATIONS > UNROLLED } {
            self.neighbours = Neighbours::Shuffled;
        }
        // Stores the results of one site, and gives their sum.
        macro_rules! keep {
            ($results:ident $(.$half:tt)*) => {{
                let mut sum = $results[0] $(.$half)*;
                for k in 0..O {
                    // SAFETY: the callers keep `at` from `warm_up` to a vector before `whole`.
                    unsafe { store($results[k] $(.$half)*, targets[k].wrapping_add(self.at)) };
                    if k > 0 {
                        sum = sum + $results[k] $(.$half)*;
                    }
                }
                self.at += lanes;
                sum
            }};
        }
        macro_rules! site {
            () => {{
                let results = apply::<K, _, T, W, C, R, O>(&mut self, weights, &mut carry);
                keep!(results)
            }};
        }
        let add =
            |total: Lanes<S>, sum: Lanes<S>| if SUMS || !K::KEEPS_FAILURES { total + sum } else { total };
        while self.at < extent.end {
            if self.at == extent.warm_up {
                if const { !K::SLOW && K::OPERATIONS <= UNROLLED } {
                    // Each way to get the neighbours has a loop of its own, with no test in it.
                    #[allow(clippy::if_same_then_else, reason = "each is compiled for its own way")]
                    if const { Self::may_reload(&K::TAPS) } && self.neighbours == Neighbours::Loaded {
                        while self.at + 4 * lanes <= extent.whole {
                            total = add(total, (site!() + site!()) + (site!() + site!()));
                        }
                    } else {
                        while self.at + 4 * lanes <= extent.whole {
                            total = add(total, (site!() + site!()) + (site!() + site!()));
                        }
                    }
                } else if const { K::SLOW && K::OPERATIONS <= IN_FOURS && T + O <= FEW_ARRAYS && S::f64s::LEN > 2 }
                {
                    let (weights, mut wide) = (fours(weights, zero), fours(&carry, zero));
                    while self.at + 4 * lanes <= extent.whole {
                        self.prefetch(&targets, 4 * lanes);
                        let mut sites =
                            Pair(Pair(self.after(0), self.after(1)), Pair(self.after(2), self.after(3)));
                        let results = apply::<K, _, T, W, C, R, O>(&mut sites, &weights, &mut wide);
                        let first = keep!(results.0.0) + keep!(results.0.1);
                        total = add(total, first + (keep!(results.1.0) + keep!(results.1.1)));
                    }
                    for k in 0..C {
                        carry[k] = wide[k].1.1;
                    }
                } else if const { K::OPERATIONS <= REPEATED && S::f64s::LEN > 2 } {
                    while self.at + lanes <= extent.whole {
                        self.prefetch_unshared();
                        total = add(total, site!());
                    }
                }
                if self.at >= extent.end {
                    break;
                }
            }
            let results = apply::<K, _, T, W, C, R, O>(&mut self, weights, &mut carry);
            if self.at < extent.warm_up {
                self.at += lanes;
            } else if LIFTED || self.at < extent.whole {
                total = add(total, keep!(results));
            } else {
                for k in 0..O {
                    // SAFETY: these are the last values before `end`.
                    total = total
                        + unsafe {
                            store_first(results[k], extent.end - self.at, targets[k].wrapping_add(self.at))
                        };
                }
                break;
            }
        }
        total
    }

    const fn may_reload(taps: &[Tap]) -> bool {
        !LIFTED && S::f64s::LEN == 4 && carries_loads(taps, 4)
    }

    /// So many vectors further on.
    #[cfg_attr(not(compact_kernels), inline(always))]
    fn after(&self, vectors: usize) -> Self {
        Cursor { at: self.at + vectors * S::f64s::LEN, ..*self }
    }

    /// Samples and older levels are seldom copied, so they come from memory.
    #[cfg_attr(not(compact_kernels), inline(always))]
    fn prefetch_unshared(&self) {
        for k in 0..T {
            if !LIFTED && !matches!(self.spans[k].array, super::Array::Field { back: 0, .. }) {
                prefetch(self.taps[k].wrapping_add(self.at + AHEAD));
            }
        }
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn prefetch(&self, targets: &[*mut f64], values: usize) {
        if !LIFTED {
            for ahead in (self.at + AHEAD..).step_by(WIDEST).take(values / WIDEST) {
                self.taps.iter().for_each(|tap| prefetch(tap.wrapping_add(ahead)));
                targets.iter().for_each(|target| prefetch(target.wrapping_add(ahead)));
            }
        }
    }
}

/// The kernel's arithmetic is always inlined into this function, so a compact build has one copy of it for all its callers.
#[cfg_attr(not(compact_kernels), inline(always))]
fn apply<K, S: Site, const T: usize, const W: usize, const C: usize, const R: usize, const O: usize>(
    site: &mut S,
    weights: &[S::V; W],
    carry: &mut [S::V; C],
) -> [S::V; O]
where
    K: Kernel<T, W, C, R, O>,
{
    K::apply(site, weights, carry)
}

/// Each value four times.
#[cfg_attr(not(compact_kernels), inline(always))]
fn fours<V: Copy, const N: usize>(values: &[V; N], blank: V) -> [Pair<Pair<V>>; N] {
    let four = |value: V| Pair(Pair(value, value), Pair(value, value));
    let mut wide = [four(blank); N];
    for k in 0..N {
        wide[k] = four(values[k]);
    }
    wide
}

#[cfg_attr(not(compact_kernels), inline(always))]
#[allow(unused_variables)]
pub fn prefetch(place: *const f64) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has SSE, and a prefetch reads nothing, whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(place.cast())
    }
}

/// # Safety
/// A vector can be read at `from`.
#[cfg_attr(not(compact_kernels), inline(always))]
pub unsafe fn load<S: fearless_simd::Simd>(token: S, from: *const f64) -> Lanes<S> {
    // The copy vanishes. A slice of `from` itself would be tested for null at each load.
    let mut lanes = [0.0; WIDEST];
    // SAFETY: by the contract, and no vector is wider than `lanes`.
    unsafe { from.copy_to_nonoverlapping(lanes.as_mut_ptr(), S::f64s::LEN.min(WIDEST)) };
    Lanes(S::f64s::from_slice(token, &lanes[..S::f64s::LEN]), token)
}

/// # Safety
/// A vector can be written at `to`.
#[cfg_attr(not(compact_kernels), inline(always))]
pub unsafe fn store<S: fearless_simd::Simd>(value: Lanes<S>, to: *mut f64) {
    let mut lanes = [0.0; WIDEST];
    value.0.store_slice(&mut lanes[..S::f64s::LEN]);
    // SAFETY: by the contract, and a vector has just fitted in `lanes`.
    unsafe { to.copy_from_nonoverlapping(lanes.as_ptr(), S::f64s::LEN) };
}

/// Stores the first lanes, and gives them with zero in the others.
///
/// # Safety
/// `count` values can be written at `to`.
#[cfg_attr(not(compact_kernels), inline(always))]
unsafe fn store_first<S: fearless_simd::Simd>(value: Lanes<S>, count: usize, to: *mut f64) -> Lanes<S> {
    for lane in 0..S::f64s::LEN - 1 {
        if lane < count {
            // SAFETY: by the contract.
            unsafe { to.add(lane).write(value.0[lane]) };
        }
    }
    let lane = S::f64s::from_slice(value.1, &[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0][..S::f64s::LEN]);
    (Lanes(lane, value.1) - value.splat(count as f64)).if_negative(value, value.splat(0.0))
}

impl<S: fearless_simd::Simd, const LIFTED: bool, const T: usize, const R: usize> Site
    for Cursor<S, LIFTED, T, R>
{
    type V = Lanes<S>;

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn splat(&self, value: f64) -> Lanes<S> {
        Lanes::new(self.token, value)
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn load(&self, tap: usize, offset: isize) -> Lanes<S> {
        assert!(self.spans[tap].span[0] <= offset && offset <= self.spans[tap].span[1]);
        let stride = if LIFTED { S::f64s::LEN as isize } else { 1 };
        // SAFETY: the offset is in the tap's span, and the cursor holds for it.
        unsafe { load(self.token, self.taps[tap].wrapping_offset(self.at as isize + offset * stride)) }
    }

    /// A load that straddles two cache lines costs more than a shuffle, and every widest one does. But a wide stencil would
    /// wait for its shuffles, so it takes the two in turn. Narrower vectors are made from what the site before has loaded, if
    /// that takes one shuffle at most and there are registers to spare.
    #[cfg_attr(not(compact_kernels), inline(always))]
    fn behind(&self, tap: usize, offset: isize, ahead: Lanes<S>, carry: &mut Lanes<S>) -> Lanes<S> {
        let (lanes, [first, last]) = (S::f64s::LEN as isize, self.spans[tap].span);
        // The constant tests keep the other branches out of an unoptimised build, whose stack would hold them all.
        if const { LIFTED || S::f64s::LEN == WIDEST } {
            if LIFTED || offset % 2 != 0 || last - first < 4 {
                self.earlier(ahead, carry)
            } else {
                self.load(tap, offset)
            }
        } else if const { T > FEW_TAPS } || self.neighbours == Neighbours::Loaded {
            self.load(tap, offset)
        } else {
            let by = if offset % lanes == 0 || offset + 2 > last {
                0
            } else if offset + lanes <= last {
                lanes
            } else {
                2
            };
            let later = self.load(tap, offset + by);
            let before = std::mem::replace(carry, later);
            match by {
                0 => later,
                _ if by == lanes => before,
                _ => Lanes::midway(before, later),
            }
        }
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn earlier(&self, value: Lanes<S>, carry: &mut Lanes<S>) -> Lanes<S> {
        let before = std::mem::replace(carry, value);
        if LIFTED { before } else { Lanes::delayed(before, value) }
    }

    #[cfg_attr(not(compact_kernels), inline(always))]
    fn across(&self, value: Lanes<S>, ring: usize) -> Lanes<S> {
        // SAFETY: the cursor holds, and rings are cells, which may be written.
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
    use crate::kernel::Array;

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
