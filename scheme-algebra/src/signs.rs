//! Sets of signs, and conditions on the sign of a polynomial.

use crate::{Point, Poly};

/// A subset of {negative, zero, positive}.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Signs(u8);

impl Signs {
    /// No sign.
    pub const NONE: Signs = Signs(0b000);
    /// `< 0`
    pub const NEGATIVE: Signs = Signs(0b001);
    /// `== 0`
    pub const ZERO: Signs = Signs(0b010);
    /// `<= 0`
    pub const NONPOSITIVE: Signs = Signs(0b011);
    /// `> 0`
    pub const POSITIVE: Signs = Signs(0b100);
    /// `!= 0`
    pub const NONZERO: Signs = Signs(0b101);
    /// `>= 0`
    pub const NONNEGATIVE: Signs = Signs(0b110);
    /// Every sign.
    pub const ANY: Signs = Signs(0b111);

    /// The one sign of `value`.
    pub fn of(value: i32) -> Signs {
        Signs(1 << (value.signum() + 1))
    }

    /// Whether `value` has one of these signs.
    pub fn admits(self, value: i32) -> bool {
        Signs::of(value).within(self)
    }

    /// Whether each of these signs is in `other`.
    pub fn within(self, other: Signs) -> bool {
        self.and(other) == self
    }

    /// The intersection.
    pub fn and(self, other: Signs) -> Signs {
        Signs(self.0 & other.0)
    }

    /// The union.
    pub fn or(self, other: Signs) -> Signs {
        Signs(self.0 | other.0)
    }

    /// The other signs.
    pub fn complement(self) -> Signs {
        Signs(Signs::ANY.0 - self.0)
    }

    /// The signs after multiplication by `factor`.
    pub fn times(self, factor: i32) -> Signs {
        let signs = [-1, 0, 1].into_iter().filter(|&sign| self.admits(sign));
        signs.fold(Signs::NONE, |set, sign| set.or(Signs::of(sign * factor)))
    }

    /// The signs of a sum of two values.
    pub fn sum(self, other: Signs) -> Signs {
        self.combine(other, |a, b| if a * b < 0 { Signs::ANY } else { Signs::of(a + b) })
    }

    /// The signs of a product of two values.
    pub fn product(self, other: Signs) -> Signs {
        self.combine(other, |a, b| Signs::of(a * b))
    }

    /// The signs of a power that is not negative.
    pub fn power(self, exponent: i32) -> Signs {
        match exponent {
            0 => Signs::POSITIVE,
            _ if exponent % 2 == 1 => self,
            _ => self.product(self).and(Signs::NONNEGATIVE),
        }
    }

    fn combine(self, other: Signs, rule: fn(i32, i32) -> Signs) -> Signs {
        let mut signs = Signs::NONE;
        for a in [-1, 0, 1].into_iter().filter(|&a| self.admits(a)) {
            for b in [-1, 0, 1].into_iter().filter(|&b| other.admits(b)) {
                signs = signs.or(rule(a, b));
            }
        }
        signs
    }

    /// The comparison with zero that admits these signs.
    pub fn operator(self) -> &'static str {
        ["<>", "<", "==", "<=", ">", "!=", ">=", "<=>"][usize::from(self.0)]
    }
}

/// The condition that `poly`, which has no negative exponent, has one of `signs`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constraint {
    /// The polynomial.
    pub poly: Poly,
    /// The signs that it may have.
    pub signs: Signs,
}

impl Constraint {
    /// Whether the condition holds at `point`. It does not if a value is missing.
    pub fn holds(&self, point: &Point) -> bool {
        self.poly.evaluate(point).is_some_and(|value| self.signs.admits(value.sign()))
    }

    /// The condition as a union of intersections of `p > 0` (true) and `p >= 0` (false).
    pub(crate) fn inequalities(&self) -> Vec<Vec<(Poly, bool)>> {
        let side = |sign: i64, strict: bool| (self.poly.scale(&sign.into()), strict);
        match self.signs {
            Signs::ANY => vec![vec![]],
            Signs::ZERO => vec![vec![side(1, false), side(-1, false)]],
            signs => {
                let sides = [1, -1].into_iter().filter(|&sign| signs.admits(sign));
                sides.map(|sign| vec![side(sign.into(), !signs.admits(0))]).collect()
            }
        }
    }
}
