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

/// The least and the largest. Both are infinite if a value is not finite.
pub fn extremes(simd: Simd, values: &[f64]) -> [f64; 2] {
    let (range, sum) = with_simd!(simd, token => extremes_and_sum(token, values));
    if sum.is_finite() || all_finite(simd, values) { range } else { [f64::NEG_INFINITY, f64::INFINITY] }
}

/// The extremes may miss a NaN, and the sum does not.
#[inline(always)]
fn extremes_and_sum<S: fearless_simd::Simd>(token: S, values: &[f64]) -> ([f64; 2], f64) {
    let (lanes, mut lo) = (S::f64s::LEN, S::f64s::splat(token, f64::INFINITY));
    let (pairs, mut hi, mut sum) = (values.chunks_exact(2 * lanes), -lo, S::f64s::splat(token, 0.0));
    let rest = pairs.remainder();
    // Two vectors are compared first, so that the extremes wait half as often.
    for pair in pairs {
        let (a, b) = (S::f64s::from_slice(token, &pair[..lanes]), S::f64s::from_slice(token, &pair[lanes..]));
        (lo, hi, sum) = (lo.min(a.min(b)), hi.max(a.max(b)), sum + (a + b));
    }
    let (mut lo, mut hi, mut sum) = (lo.reduce_min(), hi.reduce_max(), sum.reduce_sum());
    for &value in rest {
        (lo, hi, sum) = (lo.min(value), hi.max(value), sum + value);
    }
    ([lo, hi], sum)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_place_hides_an_extreme_or_a_failure() {
        for (simd, place) in Simd::available().into_iter().flat_map(|simd| (0..37).map(move |k| (simd, k))) {
            let with = |value: f64| {
                let mut values = [1e308; 37];
                values[place] = value;
                extremes(simd, &values)
            };
            assert_eq!([with(-2.0), with(f64::MAX)], [[-2.0, 1e308], [1e308, f64::MAX]]);
            assert_eq!([f64::NAN, f64::INFINITY].map(with), [[f64::NEG_INFINITY, f64::INFINITY]; 2]);
        }
    }
}
