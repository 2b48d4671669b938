//! Ball arithmetic: a binary number with a bound on its error, which each operation carries along.
//!
//! So whether a result is more than rounding never depends on its scale.

use dashu_int::ops::{BitTest, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, Sign, UBig};
use dashu_ratio::RBig;
use std::cell::Cell;

/// The bits of a radius that are kept. Those of the centre below them mean nothing.
const GUARD: usize = 32;

thread_local!(static PRECISION: Cell<usize> = const { Cell::new(4096) });

/// The bits to which a root or a transcendental function is found.
pub fn precision() -> usize {
    PRECISION.get()
}

/// The bits beyond which any number is rounded, even a fraction.
pub fn longest() -> usize {
    4 * precision()
}

/// Runs `job` at another precision.
pub fn with_precision<T>(bits: usize, job: impl FnOnce() -> T) -> T {
    let outer = PRECISION.replace(bits);
    let result = job();
    PRECISION.set(outer);
    result
}

/// The numbers within `radius` of `centre`, both in units of 2 to the power `exponent`.
#[derive(Clone, Debug)]
pub struct Ball {
    centre: IBig,
    radius: UBig,
    exponent: isize,
}

impl Ball {
    fn new(centre: IBig, radius: UBig, exponent: isize) -> Ball {
        let blurred = radius.bit_len().saturating_sub(GUARD);
        let excess = blurred.max(centre.bit_len().saturating_sub(longest()));
        if excess == 0 {
            return Ball { centre, radius, exponent };
        }
        Ball {
            centre: centre >> excess,
            radius: (radius >> excess) + 2u8,
            exponent: exponent + excess as isize,
        }
    }

    /// Any number whose size is at most 2 to this power.
    pub fn around_zero(exponent: isize) -> Ball {
        Ball { centre: IBig::ZERO, radius: UBig::ONE, exponent }
    }

    /// A fraction, to so many bits.
    pub fn of(value: &RBig, bits: usize) -> Ball {
        let exponent = magnitude(value) - bits.min(longest()) as isize;
        let centre = if exponent < 0 {
            (value.numerator() << exponent.unsigned_abs()) / value.denominator()
        } else {
            value.numerator() / (value.denominator() << exponent.unsigned_abs())
        };
        Ball { centre, radius: UBig::ONE, exponent }
    }

    /// A fraction, with enough bits to add nothing to the error of its sum with this ball.
    pub fn term(&self, value: &RBig) -> Ball {
        Ball::of(value, (magnitude(value) - self.exponent).max(0).unsigned_abs() + GUARD)
    }

    /// A fraction, with enough bits to add nothing to the error of its product with this ball.
    pub fn factor(&self, value: &RBig) -> Ball {
        Ball::of(value, self.centre.bit_len() + GUARD)
    }

    pub fn centre(&self) -> RBig {
        let power = UBig::ONE << self.exponent.unsigned_abs();
        if self.exponent < 0 {
            RBig::from_parts(self.centre.clone(), power)
        } else {
            RBig::from(&self.centre * power)
        }
    }

    /// It is zero if the ball holds zero.
    pub fn sign(&self) -> i32 {
        let is_wide = self.centre.bit_len() <= 2 * GUARD && (&self.centre).unsigned_abs() <= self.radius;
        match self.centre.sign() {
            _ if is_wide => 0,
            Sign::Positive => 1,
            Sign::Negative => -1,
        }
    }

    /// About the logarithm to base 2 of its largest number.
    pub fn magnitude(&self) -> isize {
        self.centre.bit_len().max(self.radius.bit_len()) as isize + self.exponent
    }

    pub fn negated(&self) -> Ball {
        Ball { centre: -&self.centre, radius: self.radius.clone(), exponent: self.exponent }
    }

    pub fn plus(&self, other: &Ball) -> Ball {
        if self.exponent < other.exponent {
            return other.plus(self);
        }
        let gap = self.exponent.abs_diff(other.exponent);
        let centre = &self.centre + (&other.centre >> gap);
        Ball::new(centre, &self.radius + (&other.radius >> gap) + 2u8, self.exponent)
    }

    pub fn times(&self, other: &Ball) -> Ball {
        let largest = (&self.centre).unsigned_abs() + &self.radius;
        let radius = largest * &other.radius + (&other.centre).unsigned_abs() * &self.radius;
        Ball::new(&self.centre * &other.centre, radius, self.exponent + other.exponent)
    }

    /// The divisor must not hold zero.
    pub fn over(&self, divisor: &Ball) -> Ball {
        let shift = divisor.centre.bit_len() + GUARD;
        let centre = (&self.centre << shift) / &divisor.centre;
        let spread = (&self.radius << shift) + ((&centre).unsigned_abs() + 1u8) * &divisor.radius;
        let radius = spread / ((&divisor.centre).unsigned_abs() - &divisor.radius) + 2u8;
        Ball::new(centre, radius, self.exponent - divisor.exponent - shift as isize)
    }

    /// The ball must be positive.
    pub fn sqrt(&self) -> Ball {
        let shift = self.centre.bit_len() / 2 * 2 + GUARD + self.exponent.rem_euclid(2).unsigned_abs();
        let root = ((&self.centre).unsigned_abs() << shift).sqrt();
        let radius = (&self.radius << shift) / &root + 2u8;
        Ball::new(root.into(), radius, (self.exponent - shift as isize) / 2)
    }
}

/// About the logarithm to base 2 of the size of a fraction.
pub fn magnitude(value: &RBig) -> isize {
    value.numerator().bit_len() as isize - value.denominator().bit_len() as isize
}
