//! Several steps on a lifted line, in place. On a short line a call for each step would cost more than the step.
#![allow(unsafe_code)]

use super::cursor::{Cursor, Extent, FARTHEST, is_modest, load, spread, store};
use super::vector::{Lanes, Neighbours, Simd, align_stack, with_simd};
use super::{Array, Kernel};
use fearless_simd::SimdBase;
use std::cell::Cell;
use std::ops::Range;
use std::ptr::{null, null_mut};

/// Where the arrays of a tile lie: the levels, each with all its fields, and then the samples.
#[derive(Clone, Copy)]
pub(crate) struct Places {
    pub levels: usize,
    pub fields: usize,
    /// The distance between two arrays, and the room before the first value of one.
    pub pitch: usize,
    pub lead: usize,
    /// How far back a new level is written.
    pub lag: usize,
}

impl Places {
    /// Where the level so many steps from now starts. The levels take their arrays in turn, and each lap starts
    /// `lag` further back.
    #[inline(always)]
    pub fn level(&self, step: isize) -> usize {
        if self.levels == 1 {
            return self.lead - step as usize * self.lag;
        }
        let laps = (step + self.levels as isize - 1) as usize / self.levels;
        (laps * self.levels).wrapping_sub(step as usize) * self.fields * self.pitch + self.lead
            - laps * self.lag
    }

    #[inline(always)]
    pub fn sample(&self, sample: usize) -> usize {
        (self.levels * self.fields + sample) * self.pitch + self.lead
    }
}

/// A cell that a wall sets from two others and from its data. Places count from the start of a level.
#[derive(Clone, Copy)]
pub(crate) struct Setting {
    pub to: usize,
    pub from: [usize; 2],
    pub weights: [f64; 2],
    /// Whether there is a second term.
    pub has_second: bool,
}

impl Setting {
    /// Adds each term of `data` to that of a cell. A cell with no weight is not read, since it may hold anything.
    #[inline(always)]
    pub fn apply(&self, values: &[Cell<f64>], shift: usize, data: [f64; 2]) -> f64 {
        let mut value = data[0];
        if self.weights[0] != 0.0 {
            value += self.weights[0] * values[self.from[0] + shift].get();
        }
        if self.has_second {
            value += self.weights[1] * values[self.from[1] + shift].get() + data[1];
        }
        values[self.to + shift].set(value);
        value
    }
}

pub(crate) struct March<'a> {
    pub simd: Simd,
    pub weights: &'a [f64],
    pub arrays: &'a [Cell<f64>],
    pub places: Places,
    /// The values in an array, and the cells that a step reads to either side.
    pub size: usize,
    pub reach: usize,
    pub steps: Range<isize>,
    /// What is set after each step, and for each step in turn the data of each setting.
    pub settings: &'a [Setting],
    pub data: &'a [[f64; 2]],
}

/// Stops after a step that may have made a value which is not finite and could vanish, and gives that step.
pub(super) fn run<K, const T: usize, const W: usize, const C: usize, const R: usize, const O: usize>(
    march: &March,
) -> Option<isize>
where
    K: Kernel<T, W, C, R, O>,
{
    with_simd!(march.simd, token => steps::<_, K, T, W, C, R, O>(token, march))
}

#[inline(always)]
fn steps<S, K, const T: usize, const W: usize, const C: usize, const R: usize, const O: usize>(
    token: S,
    march: &March,
) -> Option<isize>
where
    S: fearless_simd::Simd,
    K: Kernel<T, W, C, R, O>,
{
    const { assert!(is_modest(&K::TAPS, K::WARM_UP), "a kernel reaches too far") };
    align_stack();
    let (lanes, &March { arrays, places, size, reach, settings, .. }) = (S::f64s::LEN, march);
    assert!(R == 0 && size.is_multiple_of(lanes) && reach < 1 << FARTHEST && reach * lanes < size);
    let (warm_up, halo, taps) = (K::WARM_UP[2] * lanes, reach * lanes, &const { K::TAPS });
    // Nothing is read or written further than this from an array.
    let margin = warm_up + halo;
    for tap in taps {
        assert!(tap.span[0].unsigned_abs() <= reach && tap.span[1].unsigned_abs() <= reach);
    }
    let starts = margin..arrays.len().saturating_sub(size.saturating_add(halo));
    let array = |place: usize| {
        assert!(starts.contains(&place));
        arrays.as_ptr().cast::<f64>().cast_mut().wrapping_add(place)
    };
    let (weights, mut data) = (spread(token, march.weights), march.data);
    let extent = Extent { warm_up, whole: warm_up + size, end: warm_up + size };
    for step in march.steps.clone() {
        let mut sources = [null(); T];
        for k in 0..T {
            let place = match taps[k].array {
                Array::Field { field, back } => places.level(step - 1 - back as isize) + field * places.pitch,
                Array::Sample(sample) => places.sample(sample),
            };
            sources[k] = array(place).wrapping_sub(warm_up);
        }
        let (level, mut targets) = (places.level(step), [null_mut(); O]);
        for (k, target) in targets.iter_mut().enumerate() {
            *target = array(level + k * places.pitch).wrapping_sub(warm_up);
        }
        let cursor = Cursor::<S, true, T, R>::new::<K, W, C, O>(
            token,
            &sources,
            &[null_mut(); R],
            Neighbours::Shuffled,
        );
        // SAFETY: each array has been checked to have its size and the margins, and there are no rings.
        let total = unsafe { cursor.row::<K, false, W, C, O>(&weights, targets, extent) };
        for (setting, data) in
            settings.iter().zip(data.split_off(..settings.len()).expect("each step has data"))
        {
            setting.apply(arrays, level, *data);
        }
        for target in targets {
            // SAFETY: as above.
            unsafe { join(token, target.wrapping_add(warm_up), size, halo) };
        }
        if !K::KEEPS_FAILURES && !total.0.reduce_sum().is_finite() {
            return Some(step);
        }
    }
    None
}

/// Continues each lane into its neighbours. Whole vectors are moved, since each was just stored as one.
///
/// # Safety
/// The `size` values at `line`, and `halo` more on both sides, can be read and written. `halo` is no larger.
#[inline(always)]
unsafe fn join<S: fearless_simd::Simd>(token: S, line: *mut f64, size: usize, halo: usize) {
    let mut at = 0;
    while at < halo {
        // SAFETY: by the contract.
        unsafe {
            let (first, last) = (load(token, line.add(at)), load(token, line.add(size - halo + at)));
            store(Lanes::delayed(last, last), line.add(at).sub(halo));
            store(Lanes(first.0.slide::<1>(first.0), token), line.add(size + at));
        }
        at += S::f64s::LEN;
    }
}
