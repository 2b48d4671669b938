//! Proves the sign of a polynomial on a cell.
//!
//! Halving alone never ends near a zero that no corner hits. So zeros are first taken out of the
//! way: factors are proved one by one, squares are dropped, and a variable in which the polynomial
//! is concave is replaced by its two ends.

use crate::bernstein::{self, Faces, Search};
use crate::{Cell, Point, Poly, Rational, Var};

/// The result of an attempt to prove a sign.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It holds on the whole cell.
    Proved,
    /// It fails at this point of the region.
    Fails(Point),
    /// Neither was shown.
    Unknown,
}

/// Boxes looked at before, and after, the polynomial is taken apart.
const GLANCE: usize = 24;
const SEARCH: usize = 600;

impl Cell {
    /// Tries to prove `poly > 0`, if `strict`, or else `poly >= 0`. No exponent may be negative. It may be
    /// zero on a face that the region leaves out.
    pub fn prove(&self, poly: &Poly, strict: bool) -> Outcome {
        let poly = self.pin(poly);
        match self.halving(&poly, strict, GLANCE) {
            Outcome::Unknown if self.by_parts(&poly, strict) => Outcome::Proved,
            Outcome::Unknown => self.halving(&poly, strict, SEARCH),
            decided => decided,
        }
    }

    /// 1 or -1, if `poly` is proved to keep that sign. Unless `strict`, it may also be zero.
    pub fn sign(&self, poly: &Poly, strict: bool) -> Option<i32> {
        let middle = self.point(|_| Rational::new(3, 7)).and_then(|point| poly.evaluate(&point));
        let possible = |sign: &i32| middle.as_ref().is_none_or(|value| value.sign() != -sign);
        let holds = |&sign: &i32| self.prove(&poly.scale(&i64::from(sign).into()), strict) == Outcome::Proved;
        [1, -1].into_iter().filter(possible).find(holds)
    }

    /// What a short search makes of the sign.
    pub(crate) fn glance(&self, poly: &Poly, strict: bool) -> Outcome {
        self.halving(&self.pin(poly), strict, GLANCE / 2)
    }

    /// Whether a short search proves the sign.
    pub(crate) fn plainly(&self, poly: &Poly, strict: bool) -> bool {
        self.halving(poly, strict, GLANCE) == Outcome::Proved
    }

    fn halving(&self, poly: &Poly, strict: bool, patches: usize) -> Outcome {
        if !self.covers(poly) {
            return Outcome::Unknown;
        }
        let open: Faces = self.intervals.iter().map(|range| (range.var, range.left_out())).collect();
        // A variable that does not matter may have an end that the region leaves out.
        let witness = |corner: &Point| {
            [Rational::ZERO, Rational::new(1, 2)].into_iter().find_map(|other| {
                let point = self.point(|var| corner.get(&var).unwrap_or(&other).clone())?;
                (poly.evaluate(&point)?.sign() < i32::from(strict)).then_some(point)
            })
        };
        match bernstein::search(&self.on_unit_box(poly), strict, &open, patches, witness) {
            Search::Holds => Outcome::Proved,
            Search::Fails(point) => Outcome::Fails(point),
            Search::GaveUp => Outcome::Unknown,
        }
    }

    fn by_parts(&self, poly: &Poly, strict: bool) -> bool {
        self.by_factors(poly, strict) || self.by_ends(poly, strict) || self.by_halves(poly, strict)
    }

    fn by_factors(&self, poly: &Poly, strict: bool) -> bool {
        let factors = poly.factor();
        let all = factors.all();
        if matches!(all.as_slice(), [] | [(_, 1)]) {
            return false;
        }
        let sign = all.iter().try_fold(factors.scale.sign(), |sign, (factor, count)| match count % 2 {
            0 if strict => self.sign(factor, true).map(|_| sign),
            0 => Some(sign),
            _ => Some(sign * self.sign(factor, strict)?),
        });
        sign == Some(1)
    }

    /// A concave function is least at an end.
    fn by_ends(&self, poly: &Poly, strict: bool) -> bool {
        let free = |k: usize| {
            let mut later = self.intervals[k + 1..].iter().filter(|range| poly.has(range.var));
            later.all(|range| range.lo.iter().chain(&range.hi).all(|bound| bound.as_constant().is_some()))
        };
        let concave = |var: Var| match poly.degree(var) {
            1 => true,
            2 => self.plainly(&-poly.coefficient(var, 2), false),
            _ => false,
        };
        let ends = self.intervals.iter().enumerate().rev().find_map(|(k, range)| {
            let ends = [range.lo.as_ref()?, range.hi.as_ref()?];
            (free(k) && concave(range.var)).then(|| ends.map(|end| poly.substitute(range.var, end)))
        });
        ends.is_some_and(|ends| ends.iter().all(|end| self.prove(end, strict) == Outcome::Proved))
    }

    /// Zeros gather where a variable is zero, so that is made an edge.
    fn by_halves(&self, poly: &Poly, strict: bool) -> bool {
        let has_sign = |bound: &Option<Poly>, sign: i32| {
            bound.as_ref().is_none_or(|bound| bound.as_constant().is_some_and(|value| value.sign() == sign))
        };
        let mut ranges = self.intervals.iter().filter(|range| poly.has(range.var));
        ranges.find(|range| has_sign(&range.lo, -1) && has_sign(&range.hi, 1)).is_some_and(|range| {
            let var = Poly::var(range.var);
            let halves = [self.clone().restrict(&var, false), self.clone().restrict(&-var, false)].concat();
            halves.iter().all(|half| half.prove(poly, strict) == Outcome::Proved)
        })
    }
}
