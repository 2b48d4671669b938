//! The transcendental functions, by their series in ball arithmetic.

use crate::ball::{Ball, precision};
use crate::real::Real;
use scheme_compiler::model::Op;
use std::cell::RefCell;
use std::collections::BTreeMap;

/// An argument is halved until it is below 2 to minus this power, so that its series is short.
const REDUCED: i32 = 12;
/// The magnitude of the largest argument of an exponential.
const LARGEST: i32 = 12;

/// Why an operation has no value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Undefined {
    ZeroDivisor,
    /// A root, a logarithm or a real power is taken outside its domain.
    Domain,
    /// It has one, but that is beyond this arithmetic.
    Overflow,
}

/// The sum of `first`, and of each term times `ratio` of the next one's place. No ratio is above 1/2.
fn series(first: &Real, ratio: impl Fn(i64) -> Real) -> Real {
    if first.is_exactly_zero() {
        return Real::ZERO;
    }
    let mut term = first.ball();
    let mut sum = term.clone();
    let negligible = term.magnitude() - precision() as isize;
    for k in 1.. {
        term = term.times(&ratio(k).ball());
        if term.magnitude() < negligible {
            break;
        }
        sum = sum.plus(&term);
    }
    Real::Rounded(sum.plus(&Ball::around_zero(negligible + 2)))
}

/// The arctangent for the sign -1, and the area tangent for 1.
fn inverse_tangent(x: &Real, sign: i64) -> Real {
    let square = x * x;
    series(x, |k| &square * &Real::ratio(sign * (2 * k - 1), 2 * k + 1))
}

pub fn pi() -> Real {
    thread_local!(static BY_PRECISION: RefCell<BTreeMap<usize, Real>> = RefCell::default());
    let machin = || {
        inverse_tangent(&Real::ratio(1, 5), -1) * &16.into()
            - &(inverse_tangent(&Real::ratio(1, 239), -1) * &4.into())
    };
    BY_PRECISION.with_borrow_mut(|known| known.entry(precision()).or_insert_with(machin).clone())
}

/// The halvings that make `x` small.
fn halvings(x: &Real) -> i32 {
    if x.is_exactly_zero() { 0 } else { (x.ball().magnitude() as i32 + REDUCED).max(0) }
}

/// `exp(x) - 1`, which keeps its digits however small `x` is.
fn exp_less_one(x: &Real) -> Result<Real, Undefined> {
    let halvings = halvings(x);
    if halvings > LARGEST + REDUCED {
        return Err(Undefined::Overflow);
    }
    let small = x * &Real::power_of_two(-halvings);
    let mut excess = series(&small, |k| &small * &Real::ratio(1, k + 1));
    for _ in 0..halvings {
        excess = (&excess + &2.into()) * &excess;
    }
    Ok(excess)
}

fn exp(x: &Real) -> Result<Real, Undefined> {
    if x.magnitude() > Some(0) && x.sign() < 0 {
        return Real::ONE.over(&exp(&-x)?).ok_or(Undefined::Overflow);
    }
    Ok(exp_less_one(x)? + &Real::ONE)
}

fn ln(x: &Real) -> Result<Real, Undefined> {
    let magnitude = x.magnitude().filter(|_| x.sign() > 0).ok_or(Undefined::Domain)?;
    let halvings = REDUCED + (magnitude.abs() + 1).ilog2() as i32;
    let root = (0..halvings).try_fold(x.clone(), |value, _| value.sqrt()).ok_or(Undefined::Overflow)?;
    let small = (&root - &Real::ONE).over(&(root + &Real::ONE)).ok_or(Undefined::Overflow)?;
    if self::halvings(&small) >= REDUCED {
        return Err(Undefined::Overflow);
    }
    Ok(inverse_tangent(&small, 1) * &Real::power_of_two(halvings + 1))
}

/// The sine, and 1 less the cosine.
fn sine_and_versine(x: &Real) -> Result<[Real; 2], Undefined> {
    let mut angle = x.clone();
    if x.magnitude() > Some(3) {
        let turn = pi() * &2.into();
        angle = x - &(x.over(&turn).ok_or(Undefined::Overflow)?.round() * &turn);
    }
    let halvings = halvings(&angle);
    if halvings > REDUCED + 5 {
        return Err(Undefined::Overflow);
    }
    let small = angle * &Real::power_of_two(-halvings);
    let square = &small * &small;
    let mut sine = series(&small, |k| &square * &Real::ratio(-1, 2 * k * (2 * k + 1)));
    let mut versine =
        series(&(&square * &Real::ratio(1, 2)), |k| &square * &Real::ratio(-1, (2 * k + 1) * (2 * k + 2)));
    for _ in 0..halvings {
        let twice = &sine + &sine;
        let cosine = Real::ONE - &versine;
        versine = &twice * &sine;
        sine = twice * &cosine;
    }
    Ok([sine, versine])
}

fn tanh(x: &Real) -> Result<Real, Undefined> {
    if x.sign() < 0 {
        return Ok(-&tanh(&-x)?);
    }
    let decay = exp(&(x * &(-2).into()))?;
    (Real::ONE - &decay).over(&(decay + &Real::ONE)).ok_or(Undefined::Overflow)
}

fn power(base: &Real, exponent: &Real) -> Result<Real, Undefined> {
    match (base.sign(), exponent.sign()) {
        (0, 1) => Ok(Real::ZERO),
        (0, 0) => Ok(Real::ONE),
        (0, _) => Err(Undefined::ZeroDivisor),
        _ => exp(&(ln(base)? * exponent)),
    }
}

pub fn apply(op: &Op, args: &[&Real]) -> Result<Real, Undefined> {
    match (op, args) {
        (Op::Exp, &[x]) => exp(x),
        (Op::Ln, &[x]) => ln(x),
        (Op::Sin, &[x]) => sine_and_versine(x).map(|[sine, _]| sine),
        (Op::Cos, &[x]) => sine_and_versine(x).map(|[_, versine]| Real::ONE - &versine),
        (Op::Tanh, &[x]) => tanh(x),
        (Op::Power, &[base, exponent]) => power(base, exponent),
        _ => unreachable!("the caller takes each operation that is not transcendental"),
    }
}

/// The first `count` coefficients of the Taylor series of a function of one argument.
pub fn taylor(op: &Op, x: &Real, count: usize) -> Option<Vec<Real>> {
    let mut terms = vec![apply(op, &[x]).ok()?];
    for k in 1..count {
        let over = Real::ratio(1, k as i64);
        terms.push(match (op, k) {
            (Op::Exp, _) => &terms[k - 1] * &over,
            (Op::Ln, _) => x.pow(-(k as i32))? * &over * &[-1, 1][k % 2].into(),
            (Op::Sin, 1) => apply(&Op::Cos, &[x]).ok()?,
            (Op::Cos, 1) => -&apply(&Op::Sin, &[x]).ok()?,
            (Op::Sin | Op::Cos, _) => &terms[k - 2] * &over * &Real::ratio(-1, k as i64 - 1),
            // The derivative of the hyperbolic tangent is 1 less its square.
            _ => {
                (Real::from(i32::from(k == 1)) - &(0..k).map(|j| &terms[j] * &terms[k - 1 - j]).sum()) * &over
            }
        });
    }
    Some(terms)
}
