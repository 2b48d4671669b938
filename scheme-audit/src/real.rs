//! Real numbers: exact fractions, until a root or an exponential makes them balls.
//!
//! A ball that holds zero counts as zero, so rounding never breaks a claim.

use crate::ball::{self, Ball};
use dashu_int::ops::{BitTest, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, Sign, UBig};
use dashu_ratio::RBig;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

#[derive(Clone, Debug)]
pub enum Real {
    Exact(RBig),
    Rounded(Ball),
}

use Real::{Exact, Rounded};

impl Real {
    pub const ZERO: Real = Exact(RBig::ZERO);
    pub const ONE: Real = Exact(RBig::ONE);

    pub fn ratio(above: i64, below: i64) -> Real {
        Exact(RBig::from_parts_signed(above.into(), below.into()))
    }

    /// `3` or `-1/2`
    pub fn parse(text: &str) -> Option<Real> {
        Some(Exact(text.parse().ok()?))
    }

    /// A constant of the model, which comes across as text so that no arithmetic is shared.
    pub fn constant(value: &impl fmt::Display) -> Real {
        Real::parse(&value.to_string()).expect("a constant prints as a fraction")
    }

    pub fn power_of_two(exponent: i32) -> Real {
        let power = UBig::ONE << exponent.unsigned_abs() as usize;
        Exact(if exponent < 0 { RBig::from_parts(IBig::ONE, power) } else { power.into() })
    }

    /// A fraction, unless it has grown too long.
    fn new(value: RBig) -> Real {
        let longest = ball::longest();
        if value.numerator().bit_len().min(value.denominator().bit_len()) <= longest {
            Exact(value)
        } else {
            Rounded(Ball::of(&value, longest))
        }
    }

    fn centre(&self) -> RBig {
        match self {
            Exact(value) => value.clone(),
            Rounded(ball) => ball.centre(),
        }
    }

    /// `3` or `1/2`, with every digit.
    pub fn fraction(&self) -> String {
        self.centre().to_string()
    }

    pub fn to_f64(&self) -> f64 {
        self.centre().to_f64().value()
    }

    /// The bits of the longer of its numerator and its denominator.
    pub fn length(&self) -> usize {
        let value = self.centre();
        value.numerator().bit_len().max(value.denominator().bit_len())
    }

    /// About the logarithm to base 2 of its size. `None` for zero.
    pub fn magnitude(&self) -> Option<i32> {
        match self {
            _ if self.is_zero() => None,
            Exact(value) => Some(ball::magnitude(value) as i32),
            Rounded(ball) => Some(ball.magnitude() as i32),
        }
    }

    pub fn sign(&self) -> i32 {
        match self {
            Exact(value) if value.is_zero() => 0,
            Exact(value) if value.sign() == Sign::Positive => 1,
            Exact(_) => -1,
            Rounded(ball) => ball.sign(),
        }
    }

    pub fn is_zero(&self) -> bool {
        self.sign() == 0
    }

    /// Only such a term may be left out of a sum, since a ball around zero adds its error.
    pub fn is_exactly_zero(&self) -> bool {
        matches!(self, Exact(value) if value.is_zero())
    }

    pub fn abs(&self) -> Real {
        if self.sign() < 0 { -self } else { self.clone() }
    }

    pub fn over(&self, divisor: &Real) -> Option<Real> {
        if divisor.is_zero() {
            return None;
        }
        Some(match (self, divisor) {
            _ if self.is_exactly_zero() => Real::ZERO,
            (Exact(a), Exact(b)) => Real::new(a / b),
            (Exact(a), Rounded(b)) => Rounded(b.factor(a).over(b)),
            (Rounded(a), Exact(b)) => Rounded(a.over(&a.factor(b))),
            (Rounded(a), Rounded(b)) => Rounded(a.over(b)),
        })
    }

    pub fn pow(&self, exponent: i32) -> Option<Real> {
        let power = match self {
            Exact(value) => Real::new(value.pow(exponent.unsigned_abs() as _)),
            Rounded(_) => (0..exponent.abs()).fold(Real::ONE, |power, _| power * self),
        };
        if exponent < 0 { Real::ONE.over(&power) } else { Some(power) }
    }

    pub fn sqrt(&self) -> Option<Real> {
        match self {
            _ if self.sign() < 0 => None,
            _ if self.is_zero() => Some(Real::ZERO),
            Rounded(ball) => Some(Rounded(ball.sqrt())),
            Exact(value) => {
                let square = value.numerator().unsigned_abs() * value.denominator();
                let root = square.sqrt();
                if &root * &root == square {
                    Some(Exact(RBig::from_parts(root.into(), value.denominator().clone())))
                } else {
                    Some(Rounded(Ball::of(value, ball::precision()).sqrt()))
                }
            }
        }
    }

    /// A ball that holds it.
    pub fn ball(&self) -> Ball {
        match self {
            Exact(value) => Ball::of(value, ball::precision()),
            Rounded(ball) => ball.clone(),
        }
    }

    /// The nearest whole number.
    pub fn round(&self) -> Real {
        Exact(self.centre().round().into())
    }
}

impl From<i32> for Real {
    fn from(value: i32) -> Real {
        Exact(value.into())
    }
}

impl PartialEq for Real {
    fn eq(&self, other: &Real) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for Real {
    fn partial_cmp(&self, other: &Real) -> Option<Ordering> {
        Some(match (self, other) {
            (Exact(a), Exact(b)) => a.cmp(b),
            _ => (self - other).sign().cmp(&0),
        })
    }
}

impl Add<&Real> for &Real {
    type Output = Real;
    fn add(self, other: &Real) -> Real {
        match (self, other) {
            (Exact(a), any) | (any, Exact(a)) if a.is_zero() => any.clone(),
            (Exact(a), Exact(b)) => Real::new(a + b),
            (Exact(a), Rounded(b)) | (Rounded(b), Exact(a)) => Rounded(b.plus(&b.term(a))),
            (Rounded(a), Rounded(b)) => Rounded(a.plus(b)),
        }
    }
}

impl Sub<&Real> for &Real {
    type Output = Real;
    fn sub(self, other: &Real) -> Real {
        match (self, other) {
            (Exact(a), Exact(b)) => Real::new(a - b),
            _ => self + &-other,
        }
    }
}

impl Mul<&Real> for &Real {
    type Output = Real;
    fn mul(self, other: &Real) -> Real {
        match (self, other) {
            (Exact(a), _) | (_, Exact(a)) if a.is_zero() => Real::ZERO,
            (Exact(a), any) | (any, Exact(a)) if a.is_one() => any.clone(),
            (Exact(a), Exact(b)) => Real::new(a * b),
            (Exact(a), Rounded(b)) | (Rounded(b), Exact(a)) => Rounded(b.times(&b.factor(a))),
            (Rounded(a), Rounded(b)) => Rounded(a.times(b)),
        }
    }
}

macro_rules! by_value {
    ($trait:ident, $method:ident) => {
        impl $trait<&Real> for Real {
            type Output = Real;
            fn $method(self, other: &Real) -> Real {
                $trait::$method(&self, other)
            }
        }
    };
}
by_value!(Add, add);
by_value!(Sub, sub);
by_value!(Mul, mul);

impl Neg for &Real {
    type Output = Real;
    fn neg(self) -> Real {
        match self {
            Exact(value) => Exact(-value),
            Rounded(ball) => Rounded(ball.negated()),
        }
    }
}

impl std::iter::Sum for Real {
    fn sum<I: Iterator<Item = Real>>(terms: I) -> Real {
        terms.fold(Real::ZERO, |sum, term| sum + &term)
    }
}

impl fmt::Display for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Exact(value) if self.length() <= 64 => write!(f, "{value}"),
            _ if self.is_zero() => f.write_str("about 0"),
            _ => write!(f, "about {:e}", self.to_f64()),
        }
    }
}

/// Whether some linear equations have a solution. Each row ends with its right side.
pub fn is_consistent(mut rows: Vec<Vec<Real>>) -> bool {
    while let Some(row) = rows.pop() {
        let Some(pivot) = row.iter().position(|entry| !entry.is_zero()) else { continue };
        if pivot == row.len() - 1 {
            return false;
        }
        for other in &mut rows {
            let Some(factor) = other[pivot].over(&row[pivot]) else { continue };
            for (entry, own) in other.iter_mut().zip(&row) {
                *entry = &*entry - &(&factor * own);
            }
        }
    }
    true
}

/// The solution of a square linear system, by elimination. `None` if it is singular.
pub fn solve(mut matrix: Vec<Vec<Real>>, mut right: Vec<Real>) -> Option<Vec<Real>> {
    for column in 0..right.len() {
        let pivot = (column..right.len()).find(|&row| !matrix[row][column].is_zero())?;
        matrix.swap(column, pivot);
        right.swap(column, pivot);
        let pivot_row = matrix[column].clone();
        let pivot_right = right[column].clone();
        for row in (0..right.len()).filter(|&row| row != column) {
            let factor = matrix[row][column].over(&pivot_row[column])?;
            if !factor.is_exactly_zero() {
                for (entry, above) in matrix[row].iter_mut().zip(&pivot_row).skip(column) {
                    *entry = &*entry - &(&factor * above);
                }
                right[row] = &right[row] - &(factor * &pivot_right);
            }
        }
    }
    right.iter().enumerate().map(|(row, value)| value.over(&matrix[row][row])).collect()
}
