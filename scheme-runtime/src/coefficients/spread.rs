//! How far a function's samples range, and how far they have moved. It is found while they are in cache, and spares
//! most steps a pass over them to check the step.

use crate::kernel::{Simd, with_simd};
use fearless_simd::SimdBase;

#[derive(Clone, Copy)]
pub struct Spread {
    pub range: [f64; 2],
    /// It is infinite if a value is not finite.
    pub change: f64,
}

impl Spread {
    pub const NONE: Spread = Spread { range: [f64::INFINITY, f64::NEG_INFINITY], change: 0.0 };
    pub const ANY: Spread = Spread { range: [f64::NEG_INFINITY, f64::INFINITY], change: f64::INFINITY };

    /// That of two sets of sites.
    pub fn or(self, other: Spread) -> Spread {
        let range = [self.range[0].min(other.range[0]), self.range[1].max(other.range[1])];
        Spread { range, change: self.change.max(other.change) }
    }

    pub fn is_within(&self, allowance: &Spread) -> bool {
        allowance.range[0] <= self.range[0]
            && self.range[1] <= allowance.range[1]
            && self.change <= allowance.change
    }

    /// That of `new`, where it was `old`.
    pub fn of(simd: Simd, new: &[f64], old: &[f64]) -> Spread {
        with_simd!(simd, token => of(token, new, &old[..new.len()]))
    }
}

#[inline(always)]
fn of<S: fearless_simd::Simd>(token: S, new: &[f64], old: &[f64]) -> Spread {
    let (lanes, splat) = (S::f64s::LEN, |value: f64| S::f64s::splat(token, value));
    let (mut lo, mut hi, mut most, mut sum) =
        (splat(f64::INFINITY), splat(f64::NEG_INFINITY), splat(0.0), splat(0.0));
    let (new_pairs, old_pairs) = (new.chunks_exact(2 * lanes), old.chunks_exact(2 * lanes));
    let rest = new_pairs.remainder().iter().zip(old_pairs.remainder());
    for (new, old) in new_pairs.zip(old_pairs) {
        let (a, b) = (S::f64s::from_slice(token, &new[..lanes]), S::f64s::from_slice(token, &new[lanes..]));
        let first = (a - S::f64s::from_slice(token, &old[..lanes])).abs();
        let second = (b - S::f64s::from_slice(token, &old[lanes..])).abs();
        (lo, hi, most, sum) =
            (lo.min(a.min(b)), hi.max(a.max(b)), most.max(first.max(second)), sum + (first + second));
    }
    let (mut spread, mut sum) =
        (Spread { range: [lo.reduce_min(), hi.reduce_max()], change: most.reduce_max() }, sum.reduce_sum());
    for (&new, &old) in rest {
        spread = spread.or(Spread { range: [new; 2], change: (new - old).abs() });
        sum += new - old;
    }
    if sum.is_finite() { spread } else { Spread::ANY }
}
