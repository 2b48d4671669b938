//! Exact rational numbers.

use crate::int::Int;
use dashu_int::IBig;
use dashu_int::ops::UnsignedAbs;
use dashu_ratio::RBig;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

/// A rational number in lowest terms, with a positive denominator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rational {
    pub(crate) num: Int,
    pub(crate) den: Int,
}

impl Rational {
    /// Zero.
    pub const ZERO: Rational = Rational { num: Int::ZERO, den: Int::ONE };
    /// One.
    pub const ONE: Rational = Rational { num: Int::ONE, den: Int::ONE };

    /// `num / den`. The denominator is not zero.
    pub fn new(num: i64, den: i64) -> Rational {
        Rational::reduced(Int::Small(num.into()), Int::Small(den.into()))
    }

    pub(crate) fn reduced(num: Int, den: Int) -> Rational {
        assert!(!den.is_zero(), "a denominator is never zero");
        if den.is_one() {
            return Rational { num, den };
        }
        let common = if den.sign() < 0 { num.gcd(&den).neg() } else { num.gcd(&den) };
        Rational { num: num.div(&common), den: den.div(&common) }
    }

    /// `digits` times ten to the `exponent`, or `None` if `digits` is no decimal integer.
    pub fn decimal(digits: &str, exponent: i32) -> Option<Rational> {
        let num = Int::from_big(IBig::from_str_radix(digits, 10).ok()?);
        Some(Rational { num, den: Int::ONE } * Rational::from(10).pow(exponent)?)
    }

    /// -1, 0 or 1.
    pub fn sign(&self) -> i32 {
        self.num.sign()
    }

    /// Whether this is zero.
    pub fn is_zero(&self) -> bool {
        self.num.is_zero()
    }

    /// The absolute value.
    pub fn abs(&self) -> Rational {
        Rational { num: self.num.abs(), den: self.den.clone() }
    }

    /// The numerator, with the sign.
    pub fn numerator(&self) -> Rational {
        Rational { num: self.num.clone(), den: Int::ONE }
    }

    /// The denominator.
    pub fn denominator(&self) -> Rational {
        Rational { num: self.den.clone(), den: Int::ONE }
    }

    /// The reciprocal, unless this is zero.
    pub fn recip(&self) -> Option<Rational> {
        (!self.is_zero()).then(|| Rational::reduced(self.den.clone(), self.num.clone()))
    }

    /// A power, unless it divides by zero.
    pub fn pow(&self, exponent: i32) -> Option<Rational> {
        let size = exponent.unsigned_abs();
        let power = Rational { num: self.num.pow(size), den: self.den.pow(size) };
        if exponent < 0 { power.recip() } else { Some(power) }
    }

    /// The square root, if it is rational.
    pub fn sqrt(&self) -> Option<Rational> {
        Some(Rational { num: self.num.exact_sqrt()?, den: self.den.exact_sqrt()? })
    }

    /// The largest integer that is not above this.
    pub fn floor(&self) -> Rational {
        let toward_zero = Rational { num: self.num.div(&self.den), den: Int::ONE };
        if toward_zero > *self { toward_zero - Rational::ONE } else { toward_zero }
    }

    /// The fraction with the smallest denominator in `lo..=hi`, where `lo <= hi`.
    pub fn simplest_in(lo: &Rational, hi: &Rational) -> Rational {
        if hi.sign() < 0 {
            return -Rational::simplest_in(&-hi, &-lo);
        }
        if lo.sign() <= 0 {
            return Rational::ZERO;
        }
        let whole = lo.floor();
        match ((hi - &whole).recip(), (lo - &whole).recip()) {
            (Some(a), Some(b)) if a > Rational::ONE => {
                whole + Rational::simplest_in(&a, &b).recip().expect("the interval is above 1")
            }
            (_, Some(_)) => whole + Rational::ONE,
            _ => whole,
        }
    }

    /// The value, if it is an integer that fits.
    pub fn to_i32(&self) -> Option<i32> {
        match self.num {
            Int::Small(value) if self.den.is_one() => value.try_into().ok(),
            _ => None,
        }
    }

    /// The nearest `f64`.
    pub fn to_f64(&self) -> f64 {
        const EXACT: u128 = 1 << 53;
        match (&self.num, &self.den) {
            (Int::Small(a), Int::Small(b)) if a.unsigned_abs() < EXACT && b.unsigned_abs() < EXACT => {
                *a as f64 / *b as f64
            }
            _ => RBig::from_parts(self.num.big(), self.den.big().unsigned_abs()).to_f64().value(),
        }
    }
}

impl From<i64> for Rational {
    fn from(value: i64) -> Rational {
        Rational { num: Int::Small(value.into()), den: Int::ONE }
    }
}

impl Add for &Rational {
    type Output = Rational;
    fn add(self, other: &Rational) -> Rational {
        Rational::reduced(self.num.mul(&other.den).add(&other.num.mul(&self.den)), self.den.mul(&other.den))
    }
}

impl Sub for &Rational {
    type Output = Rational;
    fn sub(self, other: &Rational) -> Rational {
        self.add(&other.neg())
    }
}

impl Mul for &Rational {
    type Output = Rational;
    fn mul(self, other: &Rational) -> Rational {
        Rational::reduced(self.num.mul(&other.num), self.den.mul(&other.den))
    }
}

impl Neg for &Rational {
    type Output = Rational;
    fn neg(self) -> Rational {
        Rational { num: self.num.neg(), den: self.den.clone() }
    }
}

crate::owned_operators!(Rational);

impl Ord for Rational {
    fn cmp(&self, other: &Rational) -> Ordering {
        self.num.mul(&other.den).sub(&other.num.mul(&self.den)).sign().cmp(&0)
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Rational) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.den.is_one() { write!(f, "{}", self.num) } else { write!(f, "{}/{}", self.num, self.den) }
    }
}
