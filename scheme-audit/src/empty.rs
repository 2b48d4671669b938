//! Shows that a region has no point, by bisection in interval arithmetic.
//!
//! Samples cannot tell an empty region from a thin one, so only this may call a proof vacuous.

use crate::real::Real;
use crate::region::{Polynomial, Region};

/// The boxes that are tried before the question is left open.
const BOXES: usize = 20_000;

/// Each operation rounds outwards. An end may be infinite.
#[derive(Clone, Copy)]
struct Interval {
    lo: f64,
    hi: f64,
}

impl Interval {
    fn outwards(lo: f64, hi: f64) -> Interval {
        Interval { lo: lo.next_down(), hi: hi.next_up() }
    }

    fn of(value: &Real) -> Interval {
        Interval::outwards(value.to_f64(), value.to_f64())
    }

    fn plus(self, other: Interval) -> Interval {
        Interval::outwards(self.lo + other.lo, self.hi + other.hi)
    }

    /// A product with a zero end is exact, so that its sign survives an infinite factor.
    fn times(self, other: Interval) -> Interval {
        let mut product = Interval { lo: f64::INFINITY, hi: f64::NEG_INFINITY };
        for a in [self.lo, self.hi] {
            for b in [other.lo, other.hi] {
                let corner = match a == 0.0 || b == 0.0 {
                    true => Interval { lo: 0.0, hi: 0.0 },
                    false => Interval::outwards(a * b, a * b),
                };
                product = Interval { lo: product.lo.min(corner.lo), hi: product.hi.max(corner.hi) };
            }
        }
        product
    }

    /// The line is cut at zero, a half-line at a doubled distance, and any other interval in the middle.
    fn halves(self) -> [Interval; 2] {
        let cut = match (self.lo.is_finite(), self.hi.is_finite()) {
            (false, false) => 0.0,
            (true, false) => 2.0 * self.lo + 1.0,
            (false, true) => 2.0 * self.hi - 1.0,
            (true, true) => self.lo / 2.0 + self.hi / 2.0,
        };
        [Interval { hi: cut, ..self }, Interval { lo: cut, ..self }]
    }
}

/// A polynomial whose weights are intervals.
struct Margin(Vec<(Interval, Vec<(usize, i32)>)>);

impl Margin {
    fn new(polynomial: &Polynomial, sign: i32) -> Margin {
        let term =
            |(weight, powers): &(Real, Vec<_>)| (Interval::of(&(weight * &sign.into())), powers.clone());
        Margin(polynomial.0.iter().map(term).collect())
    }

    /// How far a name is above a bound for the sign 1, and below it for -1.
    fn of_bound(name: usize, bound: &Polynomial, sign: i32) -> Margin {
        let mut margin = Margin::new(bound, -sign);
        margin.0.push((Interval::of(&sign.into()), vec![(name, 1)]));
        margin
    }

    fn is_negative_on(&self, sides: &[Interval]) -> bool {
        let mut sum = Interval { lo: 0.0, hi: 0.0 };
        for (weight, powers) in &self.0 {
            let factors = powers.iter().flat_map(|&(name, power)| (0..power).map(move |_| sides[name]));
            sum = sum.plus(factors.fold(*weight, Interval::times));
        }
        sum.hi < 0.0
    }
}

/// Whether it was shown that no values of the names meet every inequality.
pub fn is_empty(region: &Region) -> bool {
    let mut margins = Vec::from_iter(region.conditions.iter().map(|(margin, _)| Margin::new(margin, 1)));
    for (name, [lo, hi]) in region.ends.iter().enumerate() {
        margins.extend(lo.iter().map(|lo| Margin::of_bound(name, lo, 1)));
        margins.extend(hi.iter().map(|hi| Margin::of_bound(name, hi, -1)));
    }
    // A name that only has constant bounds of its own cannot empty the others' ranges, so it is not cut.
    let is_coupling =
        |margin: &&Margin| margin.0.iter().flat_map(|term| &term.1).map(|power| power.1).sum::<i32>() > 1;
    let powers = margins.iter().filter(is_coupling).flat_map(|margin| &margin.0).flat_map(|term| &term.1);
    let mut coupled = Vec::from_iter(powers.map(|power| power.0));
    coupled.sort_unstable();
    coupled.dedup();
    if coupled.is_empty() {
        coupled.extend(0..region.ends.len());
    }
    let line = Interval { lo: f64::NEG_INFINITY, hi: f64::INFINITY };
    let mut open = std::collections::VecDeque::from([(vec![line; region.ends.len()], 0)]);
    for _ in 0..BOXES {
        let Some((sides, depth)) = open.pop_front() else { return true };
        if margins.iter().any(|margin| margin.is_negative_on(&sides)) {
            continue;
        }
        let Some(&name) = coupled.get(depth % coupled.len().max(1)) else { return false };
        for half in sides[name].halves() {
            let mut smaller = sides.clone();
            smaller[name] = half;
            open.push_back((smaller, depth + 1));
        }
    }
    false
}
