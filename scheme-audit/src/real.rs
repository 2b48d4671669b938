//! Real numbers: exact fractions, until a root or an exponential makes them irrational.

use dashu_int::ops::{BitTest, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, Sign, UBig};
use dashu_ratio::RBig;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

/// The bits that a rounded number keeps.
const PRECISION: usize = 640;
/// A rounded number below 2 to minus this power counts as zero, so rounding never breaks a claim.
const NEGLIGIBLE: usize = 420;
/// The bits beyond which a fraction is rounded.
const LONGEST: usize = 16_384;

#[derive(Clone, Debug)]
pub struct Real {
    value: RBig,
    exact: bool,
}

impl Real {
    pub const ZERO: Real = Real { value: RBig::ZERO, exact: true };
    pub const ONE: Real = Real { value: RBig::ONE, exact: true };

    pub fn ratio(above: i64, below: i64) -> Real {
        Real { value: RBig::from_parts_signed(above.into(), below.into()), exact: true }
    }

    /// `3` or `-1/2`
    pub fn parse(text: &str) -> Option<Real> {
        Some(Real { value: text.parse().ok()?, exact: true })
    }

    /// A constant of the model, which comes across as text so that no arithmetic is shared.
    pub fn constant(value: &impl fmt::Display) -> Real {
        Real::parse(&value.to_string()).expect("a constant prints as a fraction")
    }

    pub fn power_of_two(exponent: i32) -> Real {
        let power = UBig::ONE << exponent.unsigned_abs() as usize;
        let value = if exponent < 0 { RBig::from_parts(IBig::ONE, power) } else { power.into() };
        Real { value, exact: true }
    }

    fn new(value: RBig, exact: bool) -> Real {
        let (above, below) = (value.numerator().bit_len(), value.denominator().bit_len());
        if above.min(below) <= if exact { LONGEST } else { PRECISION + 64 } {
            return Real { value, exact };
        }
        let scale = Real::power_of_two((PRECISION + below) as i32 - above as i32).value;
        Real { value: RBig::from((value * &scale).round()) / scale, exact: false }
    }

    /// `3` or `1/2`, with every digit.
    pub fn fraction(&self) -> String {
        self.value.to_string()
    }

    /// About the logarithm to base 2 of its size. `None` for zero.
    pub fn magnitude(&self) -> Option<i32> {
        let bits = self.value.numerator().bit_len() as i32 - self.value.denominator().bit_len() as i32;
        let is_zero = self.value.is_zero() || (!self.exact && bits < -(NEGLIGIBLE as i32));
        (!is_zero).then_some(bits)
    }

    pub fn sign(&self) -> i32 {
        match (self.magnitude(), self.value.sign()) {
            (None, _) => 0,
            (_, Sign::Positive) => 1,
            (_, Sign::Negative) => -1,
        }
    }

    pub fn is_zero(&self) -> bool {
        self.sign() == 0
    }

    pub fn abs(&self) -> Real {
        if self.value.sign() == Sign::Negative { -self } else { self.clone() }
    }

    pub fn over(&self, divisor: &Real) -> Option<Real> {
        (!divisor.is_zero()).then(|| Real::new(&self.value / &divisor.value, self.exact && divisor.exact))
    }

    pub fn pow(&self, exponent: i32) -> Option<Real> {
        let power = Real::new(self.value.pow(exponent.unsigned_abs() as _), self.exact);
        if exponent < 0 { Real::ONE.over(&power) } else { Some(power) }
    }

    pub fn sqrt(&self) -> Option<Real> {
        match self.sign() {
            -1 => return None,
            0 => return Some(Real::ZERO),
            _ => {}
        }
        let square = self.value.numerator().unsigned_abs() * self.value.denominator();
        let root = square.sqrt();
        if &root * &root == square {
            return Some(Real::new(
                RBig::from_parts(root.into(), self.value.denominator().clone()),
                self.exact,
            ));
        }
        let root = (square << (2 * PRECISION)).sqrt();
        Some(Real::new(RBig::from_parts(root.into(), self.value.denominator() << PRECISION), false))
    }

    /// `None` if the argument is too large to be of use.
    pub fn exp(&self) -> Option<Real> {
        const HALVINGS: usize = 40;
        const PLACES: usize = PRECISION + 256;
        match self.magnitude() {
            None => return Some(Real::ONE),
            Some(7..) => return None,
            _ => {}
        }
        let small = (&self.value * RBig::from(UBig::ONE << (PLACES - HALVINGS))).round();
        let (mut sum, mut term) = (IBig::ZERO, IBig::ONE << PLACES);
        for k in 1..PLACES / (HALVINGS - 8) {
            sum += &term;
            term = ((term * &small) >> PLACES) / k;
        }
        let power = (0..HALVINGS).fold(sum, |power, _| (&power * &power) >> PLACES);
        Some(Real::new(RBig::from_parts(power, UBig::ONE << PLACES), false))
    }

    /// The same number, no longer counted as exact.
    pub fn rounded(&self) -> Real {
        Real::new(self.value.clone(), self.value.is_zero())
    }

    /// Whether it may be nothing but the rounding of a number of this magnitude.
    pub fn is_lost_beside(&self, magnitude: Option<i32>) -> bool {
        !self.exact
            && self.magnitude().zip(magnitude).is_some_and(|(own, other)| own + (NEGLIGIBLE as i32) < other)
    }

    pub fn is_below_precision(&self) -> bool {
        self.value.is_zero()
            || self.value.numerator().bit_len() + PRECISION + 64 < self.value.denominator().bit_len()
    }

    /// The short fraction that a rounded number is very near, if there is one.
    pub fn recognised(&self) -> Real {
        if self.exact {
            return self.clone();
        }
        let margin = Real::power_of_two(-(NEGLIGIBLE as i32)).value;
        let value = RBig::simplest_in(&self.value - &margin, &self.value + margin);
        if value.denominator().bit_len() < NEGLIGIBLE / 3 {
            Real { value, exact: true }
        } else {
            self.clone()
        }
    }
}

impl From<i32> for Real {
    fn from(value: i32) -> Real {
        Real { value: value.into(), exact: true }
    }
}

impl PartialEq for Real {
    fn eq(&self, other: &Real) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for Real {
    fn partial_cmp(&self, other: &Real) -> Option<Ordering> {
        Some(if self.exact && other.exact {
            self.value.cmp(&other.value)
        } else {
            (self - other).sign().cmp(&0)
        })
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident) => {
        impl $trait<&Real> for &Real {
            type Output = Real;
            fn $method(self, other: &Real) -> Real {
                Real::new($trait::$method(&self.value, &other.value), self.exact && other.exact)
            }
        }

        impl $trait<&Real> for Real {
            type Output = Real;
            fn $method(self, other: &Real) -> Real {
                Real::new($trait::$method(self.value, &other.value), self.exact && other.exact)
            }
        }
    };
}
operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);

impl Neg for &Real {
    type Output = Real;
    fn neg(self) -> Real {
        Real { value: -&self.value, exact: self.exact }
    }
}

impl std::iter::Sum for Real {
    fn sum<I: Iterator<Item = Real>>(terms: I) -> Real {
        terms.fold(Real::ZERO, |sum, term| sum + &term)
    }
}

impl fmt::Display for Real {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.value.to_string();
        if self.exact && text.len() <= 40 {
            f.write_str(&text)
        } else {
            write!(f, "about {:e}", self.value.to_f64().value())
        }
    }
}

/// The solution of a square linear system, by elimination. `None` if it is singular.
pub fn solve(mut matrix: Vec<Vec<Real>>, mut right: Vec<Real>) -> Option<Vec<Real>> {
    for column in 0..right.len() {
        let pivot = (column..right.len()).find(|&row| !matrix[row][column].is_zero())?;
        matrix.swap(column, pivot);
        right.swap(column, pivot);
        let (pivot_row, pivot_right) = (matrix[column].clone(), right[column].clone());
        for row in (0..right.len()).filter(|&row| row != column) {
            let factor = matrix[row][column].over(&pivot_row[column])?;
            if !factor.is_zero() {
                for (entry, above) in matrix[row].iter_mut().zip(&pivot_row).skip(column) {
                    *entry = &*entry - &(&factor * above);
                }
                right[row] = &right[row] - &(factor * &pivot_right);
            }
        }
    }
    right.iter().enumerate().map(|(row, value)| value.over(&matrix[row][row])).collect()
}
