//! Integers of any size. Those that fit a machine word skip the big-integer library, whose layers
//! of calls dominate when unoptimised.

use crate::work::{self, Exceeded};
use dashu_int::IBig;
use dashu_int::ops::{BitTest, Gcd, SquareRoot, UnsignedAbs};
use std::fmt;

/// `Big` holds only what `Small` cannot, so derived equality is equality of values.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Int {
    Small(i128),
    Big(Box<IBig>),
}
use Int::{Big, Small};

impl Int {
    pub const ZERO: Int = Small(0);
    pub const ONE: Int = Small(1);

    /// What [`Int::logarithm`] gains when a number doubles.
    pub const OCTAVE: i32 = 16;

    pub fn from_big(value: IBig) -> Int {
        match i128::try_from(&value) {
            Ok(small) => Small(small),
            Err(_) if value.bit_len() > work::MAX_BITS => work::stop(Exceeded::Bits),
            Err(_) => Big(Box::new(value)),
        }
    }

    pub fn big(&self) -> IBig {
        match self {
            Small(value) => IBig::from(*value),
            Big(value) => (**value).clone(),
        }
    }

    pub fn words(&self) -> usize {
        match self {
            Small(_) => 2,
            Big(value) => value.bit_len() / 64 + 1,
        }
    }

    /// An operation whose cost is the product of its operands' lengths.
    fn quadratic(&self, other: &Int, operation: fn(IBig, IBig) -> IBig) -> Int {
        work::charge(2 + self.words() * other.words() / 16);
        Int::from_big(operation(self.big(), other.big()))
    }

    /// Roughly the binary logarithm of the size, in sixteenths, and the same on every machine. The number is not zero.
    pub fn logarithm(&self) -> i32 {
        match self {
            Small(value) => {
                let zeros = value.unsigned_abs().leading_zeros();
                (127 - zeros as i32) * Int::OCTAVE + (value.unsigned_abs() << zeros >> 123 & 15) as i32
            }
            Big(value) => {
                let dropped = value.bit_len() - 64;
                Int::from_big(&**value >> dropped).logarithm() + dropped as i32 * Int::OCTAVE
            }
        }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self, Small(0))
    }

    pub fn is_one(&self) -> bool {
        matches!(self, Small(1))
    }

    pub fn sign(&self) -> i32 {
        match self {
            Small(0) => 0,
            Small(1..) => 1,
            Big(value) if **value > IBig::ZERO => 1,
            _ => -1,
        }
    }

    pub fn add(&self, other: &Int) -> Int {
        if let (Small(a), Small(b)) = (self, other)
            && let Some(sum) = a.checked_add(*b)
        {
            return Small(sum);
        }
        work::charge(1 + (self.words() + other.words()) / 32);
        Int::from_big(self.big() + other.big())
    }

    pub fn sub(&self, other: &Int) -> Int {
        self.add(&other.neg())
    }

    pub fn neg(&self) -> Int {
        self.mul(&Small(-1))
    }

    pub fn abs(&self) -> Int {
        if self.sign() < 0 { self.neg() } else { self.clone() }
    }

    pub fn mul(&self, other: &Int) -> Int {
        if let (Small(a), Small(b)) = (self, other)
            && let Some(product) = a.checked_mul(*b)
        {
            return Small(product);
        }
        self.quadratic(other, |a, b| a * b)
    }

    /// The quotient rounded toward zero. `other` is not zero.
    pub fn div(&self, other: &Int) -> Int {
        if let (Small(a), Small(b)) = (self, other)
            && let Some(quotient) = a.checked_div(*b)
        {
            return Small(quotient);
        }
        self.quadratic(other, |a, b| a / b)
    }

    pub fn rem(&self, other: &Int) -> Int {
        self.sub(&self.div(other).mul(other))
    }

    pub fn pow(&self, exponent: u32) -> Int {
        match exponent {
            0 => Int::ONE,
            1 => self.clone(),
            _ if exponent % 2 == 1 => self.mul(&self.pow(exponent - 1)),
            _ => self.mul(self).pow(exponent / 2),
        }
    }

    /// The non-negative greatest common divisor.
    pub fn gcd(&self, other: &Int) -> Int {
        if let (Small(a), Small(b)) = (self, other) {
            let (mut a, mut b) = (a.unsigned_abs(), b.unsigned_abs());
            while b != 0 {
                (a, b) = (b, a % b);
            }
            if a <= i128::MAX as u128 {
                return Small(a as i128);
            }
        }
        self.quadratic(other, |a, b| a.gcd(b).into())
    }

    /// The square root of the absolute value, rounded down.
    pub fn floor_sqrt(&self) -> Int {
        self.quadratic(self, |a, _| a.unsigned_abs().sqrt().into())
    }

    pub fn exact_sqrt(&self) -> Option<Int> {
        let root = self.floor_sqrt();
        (root.mul(&root) == *self).then_some(root)
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Small(value) => value.fmt(f),
            Big(value) => value.fmt(f),
        }
    }
}
