//! How far a function's samples range, and how far they have moved. It is found as they are made, and spares
//! most steps a pass over them to check the step.

use crate::kernel::Simd;
use crate::storage::extremes;
use fearless_simd::{Bytes, SimdBase};

/// The samples that are made at once.
pub const GROUP: usize = 8;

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
}

/// What is known of the values that new samples replace, and how much is wanted of the new ones.
#[derive(Clone, Copy)]
pub struct Comparison {
    pub old: [f64; 2],
    /// Any bound on their range that lies within this one will do.
    pub allowed: [f64; 2],
}

impl Comparison {
    /// The spread of `values`, which have moved by at most `change`. That usually bounds their range well enough.
    pub fn spread(&self, simd: Simd, values: &[f64], change: f64) -> Spread {
        if !change.is_finite() {
            return Spread::ANY;
        }
        let bound =
            [(self.old[0] - change.next_up()).next_down(), (self.old[1] + change.next_up()).next_up()];
        let will_do = self.allowed[0] < bound[0] && bound[1] < self.allowed[1];
        Spread { range: if will_do { bound } else { extremes(simd, values) }, change }
    }
}

/// The largest change so far.
pub struct Tally<S: fearless_simd::Simd> {
    token: S,
    /// The largest of each half of the changes' bits, in each lane. Such a maximum is quick, and keeps a NaN.
    halves: S::u32s,
}

impl<S: fearless_simd::Simd> Tally<S> {
    #[inline(always)]
    pub fn new(token: S) -> Self {
        Tally { token, halves: S::u32s::splat(token, 0) }
    }

    #[inline(always)]
    pub fn add(&mut self, new: &[f64; GROUP], old: &[f64; GROUP]) {
        let lanes = S::f64s::LEN;
        for k in 0..GROUP / lanes {
            let value = S::f64s::from_slice(self.token, &new[k * lanes..][..lanes]);
            let change = (value - S::f64s::from_slice(self.token, &old[k * lanes..][..lanes])).abs();
            self.halves = self.halves.max(change.bitcast::<S::u32s>());
        }
    }

    /// It is too large by a millionth at most, and infinite if a value is not finite.
    #[inline(always)]
    pub fn change(&self) -> f64 {
        let changes = self.halves.bitcast::<S::f64s>();
        if changes.reduce_sum().is_finite() { changes.reduce_max() } else { f64::INFINITY }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::with_simd;

    #[test]
    fn no_change_is_missed_in_any_lane() {
        for (simd, lane) in
            Simd::available().into_iter().flat_map(|simd| (0..GROUP).map(move |lane| (simd, lane)))
        {
            let change = |value: f64| {
                let mut new = [1.0 + 1e-3 / 3.0; GROUP];
                new[lane] = value;
                with_simd!(simd, token => {
                    let mut tally = Tally::new(token);
                    tally.add(&new, &[1.0; GROUP]);
                    tally.add(&[0.9999; GROUP], &[1.0; GROUP]);
                    tally.change()
                })
            };
            assert!((0.25..0.250_001).contains(&change(0.75)) && (0.5..0.500_001).contains(&change(1.5)));
            assert_eq!([f64::NAN, -f64::NAN, f64::NEG_INFINITY].map(change), [f64::INFINITY; 3]);
        }
    }

    #[test]
    fn a_range_is_exact_unless_its_bound_is_allowed() {
        let range = |allowed| {
            Comparison { old: [1.0, 2.0], allowed }.spread(Simd::available()[0], &[1.25, 2.25], 0.25).range
        };
        let [lo, hi] = range([0.0, 3.0]);
        assert!((0.749..=0.75).contains(&lo) && (2.25..2.251).contains(&hi));
        assert_eq!([range([1.0, 3.0]), range([0.0, 2.1])], [[1.25, 2.25]; 2]);
    }
}
