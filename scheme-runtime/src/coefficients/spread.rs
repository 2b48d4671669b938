//! How far a function's samples range, and how far they have moved. It is found as they are made, and spares
//! most steps a pass over them to check the step.

use fearless_simd::{Simd, SimdBase};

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

/// The spread so far, in each lane.
pub struct Tally<S: Simd> {
    token: S,
    range: [S::f64s; 2],
    change: S::f64s,
    /// It is not finite if a value is not.
    sum: S::f64s,
}

impl<S: Simd> Tally<S> {
    #[inline(always)]
    pub fn new(token: S) -> Self {
        let splat = |value: f64| S::f64s::splat(token, value);
        Tally {
            token,
            range: [splat(f64::INFINITY), splat(f64::NEG_INFINITY)],
            change: splat(0.0),
            sum: splat(0.0),
        }
    }

    #[inline(always)]
    pub fn add(&mut self, new: &[f64; GROUP], old: &[f64; GROUP]) {
        let lanes = S::f64s::LEN;
        for k in 0..GROUP / lanes {
            let value = S::f64s::from_slice(self.token, &new[k * lanes..][..lanes]);
            let change = (value - S::f64s::from_slice(self.token, &old[k * lanes..][..lanes])).abs();
            self.range = [self.range[0].min(value), self.range[1].max(value)];
            (self.change, self.sum) = (self.change.max(change), self.sum + change);
        }
    }

    #[inline(always)]
    pub fn spread(&self) -> Spread {
        let range = [self.range[0].reduce_min(), self.range[1].reduce_max()];
        if self.sum.reduce_sum().is_finite() {
            Spread { range, change: self.change.reduce_max() }
        } else {
            Spread::ANY
        }
    }
}
