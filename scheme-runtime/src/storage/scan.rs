//! What one pass over some values tells.

use crate::kernel::{Simd, with_simd};
use fearless_simd::SimdBase;

/// Whether the values that it has seen are finite. Unlike a test of each, this is vectorised.
#[derive(Clone, Copy, Default)]
pub struct Finiteness(u64);

impl Finiteness {
    /// Gives the value back.
    #[inline(always)]
    pub fn see(&mut self, value: f64) -> f64 {
        // The largest exponent carries into the top bit.
        const EXPONENT: u64 = 0x7ff << 52;
        self.0 |= (value.to_bits() & EXPONENT) + (1 << 52);
        value
    }

    #[inline(always)]
    pub fn holds(self) -> bool {
        self.0 >> 63 == 0
    }
}

pub fn all_finite(simd: Simd, values: &[f64]) -> bool {
    with_simd!(simd, _token => {
        let mut finiteness = Finiteness::default();
        values.iter().for_each(|&value| _ = finiteness.see(value));
        finiteness.holds()
    })
}

/// The least and the largest. A NaN may be missed.
pub fn extremes(simd: Simd, values: &[f64]) -> [f64; 2] {
    with_simd!(simd, token => extremes_in_lanes(token, values))
}

#[inline(always)]
fn extremes_in_lanes<S: fearless_simd::Simd>(token: S, values: &[f64]) -> [f64; 2] {
    let (lanes, mut lo) = (S::f64s::LEN, S::f64s::splat(token, f64::INFINITY));
    let (pairs, mut hi) = (values.chunks_exact(2 * lanes), -lo);
    let rest = pairs.remainder();
    // Two vectors are compared first, so that the extremes wait half as often.
    for pair in pairs {
        let (a, b) = (S::f64s::from_slice(token, &pair[..lanes]), S::f64s::from_slice(token, &pair[lanes..]));
        (lo, hi) = (lo.min(a.min(b)), hi.max(a.max(b)));
    }
    rest.iter().fold([lo.reduce_min(), hi.reduce_max()], |[lo, hi], &value| [lo.min(value), hi.max(value)])
}
