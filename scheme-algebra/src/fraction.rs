//! Rational functions.

use crate::{Monomial, Point, Poly, Rational, Var};
use std::collections::BTreeSet;
use std::ops::{Add, Mul, Neg, Sub};

/// A ratio of polynomials with common factors cancelled.
///
/// The denominator is primitive. Monomial divisors live in the numerator as negative exponents, so
/// most fractions have none and cost what a polynomial does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fraction {
    num: Poly,
    den: Option<Poly>,
}

impl Fraction {
    /// Zero.
    pub const ZERO: Fraction = Fraction { num: Poly::ZERO, den: None };

    /// A variable.
    pub fn var(var: Var) -> Fraction {
        Poly::var(var).into()
    }

    /// `num / den`, unless `den` is zero.
    pub fn new(num: &Poly, den: &Poly) -> Option<Fraction> {
        let common = num.gcd(den);
        let (num, den) = if common.size() > 1 {
            (num.divide(&common)?, den.divide(&common)?)
        } else {
            (num.clone(), den.clone())
        };
        let (scale, monomial, den) = den.primitive();
        let num = num * Poly::term(scale.recip()?, monomial.recip());
        Some(Fraction { num, den: (den.size() > 1).then_some(den) })
    }

    fn over(num: &Poly, den: &Poly) -> Fraction {
        Fraction::new(num, den).expect("a product of denominators is not zero")
    }

    /// The numerator, which may have negative exponents.
    pub fn num(&self) -> &Poly {
        &self.num
    }

    /// The denominator.
    pub fn den(&self) -> Poly {
        self.den.clone().unwrap_or_else(Poly::one)
    }

    /// The numerator and denominator with no negative exponent in either.
    pub fn cleared(&self) -> (Poly, Poly) {
        let lift = self.num.lowest_powers().map(|_, exponent| (-exponent).max(0));
        (self.num.shift(&lift), self.den().shift(&lift))
    }

    /// Whether this is zero.
    pub fn is_zero(&self) -> bool {
        self.num.is_zero()
    }

    /// The numerator, if the denominator is 1.
    pub fn as_poly(&self) -> Option<&Poly> {
        self.den.is_none().then_some(&self.num)
    }

    /// The value, if no variable occurs.
    pub fn as_constant(&self) -> Option<Rational> {
        self.as_poly()?.as_constant()
    }

    /// The variables that occur.
    pub fn vars(&self) -> BTreeSet<Var> {
        let mut vars = self.num.vars();
        vars.extend(self.den.iter().flat_map(Poly::vars));
        vars
    }

    /// Whether `var` occurs.
    pub fn has(&self, var: Var) -> bool {
        self.num.has(var) || self.den.as_ref().is_some_and(|den| den.has(var))
    }

    /// Another numerator over this denominator.
    pub fn with_num(&self, num: Poly) -> Fraction {
        match &self.den {
            Some(den) => Fraction::over(&num, den),
            None => num.into(),
        }
    }

    /// The product with a number.
    pub fn scale(&self, factor: &Rational) -> Fraction {
        if factor.is_zero() {
            Fraction::ZERO
        } else {
            Fraction { num: self.num.scale(factor), den: self.den.clone() }
        }
    }

    /// The reciprocal, unless this is zero.
    pub fn recip(&self) -> Option<Fraction> {
        Fraction::new(&self.den(), &self.num)
    }

    /// The quotient, unless `other` is zero.
    pub fn divide(&self, other: &Fraction) -> Option<Fraction> {
        Some(self * other.recip()?)
    }

    /// A power, unless it divides by zero.
    pub fn pow(&self, exponent: i32) -> Option<Fraction> {
        if exponent <= 0 {
            return if exponent == 0 { Some(1.into()) } else { self.recip()?.pow(-exponent) };
        }
        let size = exponent.unsigned_abs();
        Some(Fraction { num: self.num.pow(size), den: self.den.as_ref().map(|den| den.pow(size)) })
    }

    /// The partial derivative.
    pub fn derivative(&self, var: Var) -> Fraction {
        match &self.den {
            Some(den) if den.has(var) => Fraction::over(
                &(self.num.derivative(var) * den - &self.num * den.derivative(var)),
                &(den * den),
            ),
            _ => self.with_num(self.num.derivative(var)),
        }
    }

    /// Replaces `var`, unless that divides by zero.
    pub fn substitute(&self, var: Var, value: &Fraction) -> Option<Fraction> {
        self.substitute_power(var, 1, value)
    }

    /// Replaces `var^power`, unless another power of `var` is left or that divides by zero.
    pub fn substitute_power(&self, var: Var, power: i32, value: &Fraction) -> Option<Fraction> {
        if !self.has(var) {
            return Some(self.clone());
        }
        let replace = |poly: &Poly| {
            poly.coefficients(var).into_iter().try_fold(Fraction::ZERO, |sum, (exponent, coefficient)| {
                let times = (exponent % power == 0).then_some(exponent / power)?;
                Some(sum + value.pow(times)? * Fraction::from(coefficient))
            })
        };
        match &self.den {
            Some(den) => replace(&self.num)?.divide(&replace(den)?),
            None => replace(&self.num),
        }
    }

    /// Solves `self = 0` for a power of `var`: the power, and its value. `var` must occur in the
    /// numerator with just two exponents, or as a factor.
    pub fn solve(&self, var: Var) -> Option<(i32, Fraction)> {
        let coefficients: Vec<(i32, Poly)> = self.num.coefficients(var).into_iter().collect();
        match coefficients.as_slice() {
            [(1.., only)] if only.as_constant().is_some() => Some((1, Fraction::ZERO)),
            [(low, a), (high, b)] => Some((high - low, Fraction::new(&-a, b)?)),
            _ => None,
        }
    }

    /// The value at a point, or `None` if a value is missing or a divisor is zero.
    pub fn evaluate(&self, point: &Point) -> Option<Rational> {
        Some(self.num.evaluate(point)? * self.den().evaluate(point)?.recip()?)
    }
}

impl Add for &Fraction {
    type Output = Fraction;
    fn add(self, other: &Fraction) -> Fraction {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other.clone() } else { self.clone() };
        }
        if self.den == other.den {
            return self.with_num(&self.num + &other.num);
        }
        let (a, b) = (self.den(), other.den());
        let common = a.gcd(&b);
        let part = |den: &Poly| den.divide(&common).expect("a common divisor divides");
        let (rest_a, rest_b) = (part(&a), part(&b));
        Fraction::over(&(&self.num * &rest_b + &other.num * rest_a), &(a * rest_b))
    }
}

impl Sub for &Fraction {
    type Output = Fraction;
    fn sub(self, other: &Fraction) -> Fraction {
        self.add(&other.neg())
    }
}

impl Mul for &Fraction {
    type Output = Fraction;
    fn mul(self, other: &Fraction) -> Fraction {
        let num = &self.num * &other.num;
        match (&self.den, &other.den) {
            (None, None) => num.into(),
            (Some(den), None) | (None, Some(den)) => Fraction::over(&num, den),
            (Some(a), Some(b)) => Fraction::over(&num, &(a * b)),
        }
    }
}

impl Neg for &Fraction {
    type Output = Fraction;
    fn neg(self) -> Fraction {
        Fraction { num: -&self.num, den: self.den.clone() }
    }
}

crate::owned_operators!(Fraction);

impl std::iter::Sum for Fraction {
    fn sum<I: Iterator<Item = Fraction>>(parts: I) -> Fraction {
        parts.fold(Fraction::ZERO, |sum, part| sum + part)
    }
}

macro_rules! from_polynomial {
    ($($type:ty),*) => {$(
        impl From<$type> for Fraction {
            fn from(value: $type) -> Fraction {
                Fraction { num: value.into(), den: None }
            }
        }
    )*};
}
from_polynomial!(Poly, Monomial, Rational, i64);
