//! Products of integer powers of variables. Exponents may be negative.

use crate::work::{self, Exceeded};
use std::cmp::Ordering;

/// A variable. The caller decides what it stands for.
pub type Var = u16;

const CAPACITY: usize = 16;

/// A product of powers, ordered lexicographically. Multiplication keeps that order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Monomial {
    len: u8,
    /// Ascending, and zero past `len`.
    vars: [Var; CAPACITY],
    /// Not zero before `len`, and zero past it.
    exponents: [i16; CAPACITY],
}

impl Monomial {
    /// The empty product.
    pub const ONE: Monomial = Monomial { len: 0, vars: [0; CAPACITY], exponents: [0; CAPACITY] };

    /// One variable to a power.
    pub fn power(var: Var, exponent: i32) -> Monomial {
        let mut result = Monomial::ONE;
        result.push(var, exponent);
        result
    }

    fn push(&mut self, var: Var, exponent: i32) {
        if exponent != 0 {
            let at = self.len as usize;
            if at == CAPACITY || exponent as i16 as i32 != exponent {
                work::stop(Exceeded::Monomial);
            }
            self.vars[at] = var;
            self.exponents[at] = exponent as i16;
            self.len += 1;
        }
    }

    /// Whether this is the empty product.
    pub fn is_one(&self) -> bool {
        self.len == 0
    }

    /// Each variable with its exponent.
    pub fn powers(&self) -> impl Iterator<Item = (Var, i32)> + '_ {
        (0..self.len as usize).map(|k| (self.vars[k], self.exponents[k] as i32))
    }

    /// The exponent of `var`.
    pub fn exponent(&self, var: Var) -> i32 {
        let mut k = 0;
        while k < self.len as usize {
            if self.vars[k] == var {
                return self.exponents[k] as i32;
            }
            k += 1;
        }
        0
    }

    /// Replaces each exponent that is not zero.
    pub fn map(&self, mut exponent: impl FnMut(Var, i32) -> i32) -> Monomial {
        let (mut result, mut k) = (Monomial::ONE, 0);
        while k < self.len as usize {
            result.push(self.vars[k], exponent(self.vars[k], self.exponents[k] as i32));
            k += 1;
        }
        result
    }

    fn combine(&self, other: &Monomial, exponent: fn(i32, i32) -> i32) -> Monomial {
        let (mut result, mut a, mut b) = (Monomial::ONE, 0, 0);
        let (m, n) = (self.len as usize, other.len as usize);
        while a < m || b < n {
            if b == n || (a < m && self.vars[a] < other.vars[b]) {
                result.push(self.vars[a], exponent(self.exponents[a] as i32, 0));
                a += 1;
            } else if a == m || other.vars[b] < self.vars[a] {
                result.push(other.vars[b], exponent(0, other.exponents[b] as i32));
                b += 1;
            } else {
                result.push(self.vars[a], exponent(self.exponents[a] as i32, other.exponents[b] as i32));
                a += 1;
                b += 1;
            }
        }
        result
    }

    /// The product.
    pub fn times(&self, other: &Monomial) -> Monomial {
        if other.len == 0 { *self } else { self.combine(other, |a, b| a + b) }
    }

    /// The lower exponent of each variable.
    pub fn common(&self, other: &Monomial) -> Monomial {
        self.combine(other, |a, b| if a < b { a } else { b })
    }

    /// The reciprocal.
    pub fn recip(&self) -> Monomial {
        self.map(|_, exponent| -exponent)
    }
}

impl Ord for Monomial {
    fn cmp(&self, other: &Monomial) -> Ordering {
        let (m, n, mut k) = (self.len as usize, other.len as usize, 0);
        while k < m || k < n {
            let excess = if k == n || (k < m && self.vars[k] < other.vars[k]) {
                self.exponents[k] as i32
            } else if k == m || other.vars[k] < self.vars[k] {
                -(other.exponents[k] as i32)
            } else {
                self.exponents[k] as i32 - other.exponents[k] as i32
            };
            if excess != 0 {
                return if excess > 0 { Ordering::Greater } else { Ordering::Less };
            }
            k += 1;
        }
        Ordering::Equal
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Monomial) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
