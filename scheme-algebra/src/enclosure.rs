//! Intervals with rational ends that are sure to hold a real number.
//!
//! Arithmetic on rationals of modest size stays exact. Square roots, exponentials and very long
//! fractions are rounded outward, so a sign that an enclosure shows is a fact.

use crate::int::Int;
use crate::{Poly, Rational, Var, work};
use std::collections::BTreeMap;
use std::ops::{Add, Mul, Neg, Sub};

/// Binary places that rounding keeps.
const PLACES: u32 = 256;

/// A real number between two rationals.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Enclosure {
    lo: Rational,
    hi: Rational,
}

fn unit() -> Rational {
    Rational { num: Int::Small(2).pow(PLACES), den: Int::ONE }
}

fn rounded_down(value: Rational) -> Rational {
    work::charge(2);
    if value.den.words() <= 12 {
        return value;
    }
    Rational::reduced((value * unit()).floor().num, unit().num)
}

impl Enclosure {
    fn new(lo: Rational, hi: Rational) -> Enclosure {
        Enclosure { lo: rounded_down(lo), hi: -rounded_down(-hi) }
    }

    /// The value of a polynomial, unless one of its variables has none or it may divide by zero.
    pub fn of(poly: &Poly, values: &BTreeMap<Var, Enclosure>) -> Option<Enclosure> {
        poly.terms().try_fold(Enclosure::from(Rational::ZERO), |sum, (monomial, coefficient)| {
            let times = |term: Enclosure, (var, power)| Some(term * values.get(&var)?.pow(power)?);
            Some(sum + monomial.powers().try_fold(coefficient.into(), times)?)
        })
    }

    /// The number, if it is known exactly.
    pub fn as_exact(&self) -> Option<&Rational> {
        (self.lo == self.hi).then_some(&self.lo)
    }

    /// An `f64` near the number.
    pub fn to_f64(&self) -> f64 {
        self.lo.to_f64()
    }

    /// The sign, if it is certain.
    pub fn sign(&self) -> Option<i32> {
        (self.lo.sign() == self.hi.sign()).then(|| self.lo.sign())
    }

    /// The larger of two numbers.
    pub fn max(&self, other: &Enclosure) -> Enclosure {
        Enclosure { lo: (&self.lo).max(&other.lo).clone(), hi: (&self.hi).max(&other.hi).clone() }
    }

    /// The absolute value.
    pub fn abs(&self) -> Enclosure {
        self.max(&-self)
    }

    /// A power, unless it may divide by zero.
    pub fn pow(&self, exponent: i32) -> Option<Enclosure> {
        let power =
            (0..exponent.unsigned_abs()).fold(Enclosure::from(Rational::ONE), |power, _| power * self);
        if exponent >= 0 {
            return Some(power);
        }
        power.sign()?;
        Some(Enclosure::new(power.hi.recip()?, power.lo.recip()?))
    }

    /// The square root, unless the number may be negative.
    pub fn sqrt(&self) -> Option<Enclosure> {
        if self.lo.sign() < 0 {
            return None;
        }
        let root = |value: &Rational, excess: i128| {
            value.sqrt().unwrap_or_else(|| {
                let scaled = (value * unit() * unit()).floor().num.floor_sqrt();
                Rational::reduced(scaled.add(&Int::Small(excess)), unit().num)
            })
        };
        Some(Enclosure { lo: root(&self.lo, 0), hi: root(&self.hi, 1) })
    }

    /// The exponential, unless the number may be beyond 64 in size.
    pub fn exp(&self) -> Option<Enclosure> {
        if self.abs().hi > Rational::from(64) {
            return None;
        }
        let small = self * Enclosure::from(Rational::new(1, 256));
        let mut term = Enclosure::from(Rational::ONE);
        let mut sum = term.clone();
        for k in 1..=16 {
            term = term * &small * Enclosure::from(Rational::new(1, k));
            sum = sum + &term;
        }
        // Each later term is at most a quarter of the one before, so the last bounds their sum.
        let tail = term.abs().hi;
        Some((0..8).fold(sum + Enclosure::new(-&tail, tail), |power, _| &power * &power))
    }

    /// The ends, moved outward to multiples of 2^-40.
    pub fn coarse_ends(&self) -> [Rational; 2] {
        let down = |value: Rational| (value * Rational::from(1 << 40)).floor() * Rational::new(1, 1 << 40);
        [down(self.lo.clone()), -down(-&self.hi)]
    }

    /// The sum of `weight(k) self^(2k+1)`. Each term must be at most half the one before, so that the last
    /// bounds the rest.
    fn odd_series(&self, weight: impl Fn(i64) -> Rational) -> Enclosure {
        let (square, mut power) = (self * self, self.clone());
        let (mut sum, mut term) = (Enclosure::from(Rational::ZERO), self.clone());
        for k in 0..24 {
            term = &power * Enclosure::from(weight(k));
            (sum, power) = (sum + &term, power * &square);
        }
        let tail = term.abs().hi;
        sum + Enclosure::new(-&tail, tail)
    }

    /// Pi, by Machin's formula.
    pub fn pi() -> Enclosure {
        let arctangent = |of: i64| {
            Enclosure::from(Rational::new(1, of)).odd_series(|k| Rational::new(1 - k % 2 * 2, 2 * k + 1))
        };
        arctangent(5) * Enclosure::from(Rational::from(16))
            - arctangent(239) * Enclosure::from(Rational::from(4))
    }

    /// The logarithm, unless the number may be outside `2^-64..2^64`.
    pub fn ln(&self) -> Option<Enclosure> {
        let one = Enclosure::from(Rational::ONE);
        // Eight square roots bring it near 1, where it is twice the area tangent of this ratio.
        let root = (0..8).try_fold(self.clone(), |value, _| value.sqrt())?;
        let ratio = (&root - &one) * (root + one).pow(-1)?;
        let is_small = ratio.abs().hi < Rational::new(1, 11);
        is_small.then(|| ratio.odd_series(|k| Rational::new(512, 2 * k + 1)))
    }

    /// The sine and the cosine, unless the number may be beyond 4096 in size.
    pub fn sin_cos(&self) -> Option<[Enclosure; 2]> {
        (self.abs().hi <= Rational::from(4096)).then_some(())?;
        let halvings = (0..13).take_while(|&count| self.abs().hi > Rational::new(1 << count, 2)).count();
        let weight =
            |k: i64| (1..=k).fold(Rational::ONE, |weight, j| weight * Rational::new(-1, 2 * j * (2 * j + 1)));
        let sin = (self * Enclosure::from(Rational::new(1, 1 << halvings))).odd_series(weight);
        let cos = (Enclosure::from(Rational::ONE) - &sin * &sin).sqrt()?;
        let doubled = |[sin, cos]: [Enclosure; 2], _| [&sin * &cos + &sin * &cos, &cos * &cos - &sin * &sin];
        Some((0..halvings).fold([sin, cos], doubled))
    }

    /// The hyperbolic tangent, unless the number may be beyond 32 in size.
    pub fn tanh(&self) -> Option<Enclosure> {
        let (growth, one) = ((self + self).exp()?, Enclosure::from(Rational::ONE));
        Some((&growth - &one) * (growth + one).pow(-1)?)
    }
}

/// The exact value if it is short, or else a decimal near it.
impl std::fmt::Display for Enclosure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.as_exact().map(Rational::to_string) {
            Some(exact) if exact.len() <= 40 => f.write_str(&exact),
            _ => write!(f, "about {}", self.to_f64()),
        }
    }
}

impl From<Rational> for Enclosure {
    fn from(value: Rational) -> Enclosure {
        Enclosure { lo: value.clone(), hi: value }
    }
}

impl Add for &Enclosure {
    type Output = Enclosure;
    fn add(self, other: &Enclosure) -> Enclosure {
        Enclosure::new(&self.lo + &other.lo, &self.hi + &other.hi)
    }
}

impl Sub for &Enclosure {
    type Output = Enclosure;
    fn sub(self, other: &Enclosure) -> Enclosure {
        self.add(&other.neg())
    }
}

impl Mul for &Enclosure {
    type Output = Enclosure;
    fn mul(self, other: &Enclosure) -> Enclosure {
        if let (Some(a), Some(b)) = (self.as_exact(), other.as_exact()) {
            let product = a * b;
            return Enclosure::new(product.clone(), product);
        }
        let mut ends =
            [&self.lo * &other.lo, &self.lo * &other.hi, &self.hi * &other.lo, &self.hi * &other.hi];
        ends.sort();
        let [lo, _, _, hi] = ends;
        Enclosure::new(lo, hi)
    }
}

impl Neg for &Enclosure {
    type Output = Enclosure;
    fn neg(self) -> Enclosure {
        Enclosure { lo: -&self.hi, hi: -&self.lo }
    }
}

crate::owned_operators!(Enclosure);
