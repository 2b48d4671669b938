//! Exact evaluation, in rational functions of symbols. A square root or an exponential becomes a new
//! symbol, an atom, and `sqrt(a)^2` becomes `a`.
//!
//! Atoms may be related in ways that this does not see. So a result that is zero is truly zero, but
//! one that is not needs a witness before it refutes anything.

use super::{Flow, Oracle};
use crate::model::{Atom, Attempt, Domain, Item, Model, Op, Stuck, Symbol, Symbols};
use scheme_algebra::{Fraction, Monomial, Poly, Rational, Signs};

/// What to do at a switch on a field or a function. A switch on parameters always splits the case.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Switches {
    /// Keep it as an atom.
    Atoms,
    /// Split into the two branches.
    Branches,
    /// Split by sign, with zero as a case of its own.
    Signs,
    /// Split by sign, leaving out zero.
    Generic,
}

pub struct Exact<'a, 'o> {
    pub oracle: &'a mut Oracle<'o>,
    pub leaf: &'a dyn Fn(&Item) -> Fraction,
    pub switches: Switches,
}

/// Fields and functions as their values at one point.
pub fn point_leaf(model: &Model, item: &Item) -> Fraction {
    model.point_var(&model.symbols, &item.op).map_or(Fraction::ZERO, Fraction::var)
}

/// Fields and functions as their values on the grid.
pub fn grid_leaf(model: &Model, item: &Item) -> Fraction {
    match model.source(&item.op) {
        Some(source) => Fraction::var(model.symbols.var(Symbol::Read(source, item.value.shift))),
        None => point_leaf(model, item),
    }
}

pub fn undefined() -> Stuck {
    Stuck::Because("the step divides by zero".into())
}

/// Takes even powers out of square roots and absolute values.
pub fn reduce(symbols: &Symbols, mut value: Fraction) -> Attempt<Fraction> {
    let mut below = scheme_algebra::Var::MAX;
    while symbols.has_atoms()
        && let Some(&var) = value.vars().range(..below).rev().find(|&&var| symbols.as_atom(var).is_some())
    {
        below = var;
        let square = match symbols.as_atom(var) {
            Some((Atom::Sqrt, argument)) => argument,
            Some((Atom::Abs, argument)) => &argument * &argument,
            Some((Atom::Test(_), _)) => Fraction::var(var),
            _ => continue,
        };
        let lowered = |poly: &Poly| {
            let term = |(exponent, coefficient): (i32, Poly)| {
                let odd = Monomial::power(var, exponent.rem_euclid(2));
                Some(Fraction::from(coefficient.shift(&odd)) * square.pow(exponent.div_euclid(2))?)
            };
            poly.coefficients(var).into_iter().map(term).sum::<Option<Fraction>>()
        };
        if value.num().degree(var) > 1
            || value.den().degree(var) > 1
            || value.num().lowest_powers().exponent(var) < 0
        {
            value = lowered(value.num())
                .zip(lowered(&value.den()))
                .and_then(|(a, b)| a.divide(&b))
                .ok_or_else(undefined)?;
        }
    }
    Ok(value)
}

/// The square root, with square factors taken out.
pub fn sqrt(oracle: &mut Oracle, value: &Fraction) -> Attempt<Fraction> {
    let (num, den) = (value.num().factor(), value.den().factor());
    let divisors = den.all().into_iter().map(|(factor, count)| (factor, -count));
    let mut outside = Fraction::from(num.scale.abs().sqrt().unwrap_or(Rational::ONE));
    for (factor, count) in num.all().into_iter().chain(divisors) {
        outside = outside * Fraction::from(factor).pow(count / 2).ok_or_else(undefined)?;
    }
    let Some(inside) = value.divide(&(&outside * &outside)) else { return Ok(Fraction::ZERO) };
    if inside.as_constant().is_some_and(|inside| inside.sign() < 0) {
        return Err(Stuck::Because("the step takes the square root of a negative number".into()));
    }
    let outside = if oracle.test(&outside, Signs::NONNEGATIVE) { outside } else { -outside };
    Ok(if inside == 1.into() { outside } else { outside * oracle.symbols.atom(Atom::Sqrt, &inside) })
}

pub fn exp(symbols: &Symbols, value: &Fraction) -> Fraction {
    if value.is_zero() { 1.into() } else { symbols.atom(Atom::Exp, value) }
}

/// An operation that has no switch.
pub fn smooth(oracle: &mut Oracle, op: &Op, args: &[&Fraction]) -> Attempt<Fraction> {
    let symbols = oracle.symbols;
    match (op, args) {
        (Op::Const(value), _) => Ok(value.clone().into()),
        (Op::Add, &[a, b]) => Ok(a + b),
        (Op::Sub, &[a, b]) => Ok(a - b),
        (Op::Neg, &[a]) => Ok(-a),
        (Op::Mul, &[a, b]) => reduce(symbols, a * b),
        (Op::Div, &[a, b]) => reduce(symbols, a.divide(b).ok_or_else(undefined)?),
        (Op::Pow(exponent), &[a]) => reduce(symbols, a.pow(*exponent).ok_or_else(undefined)?),
        (Op::Sqrt, &[a]) => sqrt(oracle, a),
        (Op::Exp, &[a]) => Ok(exp(symbols, a)),
        (Op::Derivative(axis), &[a]) => Flow::free(symbols).derivative(a, *axis),
        _ => unreachable!("`{op:?}` is a leaf or a switch"),
    }
}

impl Exact<'_, '_> {
    /// Whether `test` has one of `signs`, unless the switch is to stay as an atom.
    fn holds(&mut self, item: &Item, test: &Fraction, signs: Signs) -> Option<bool> {
        match self.switches {
            _ if test.as_constant().is_some() || item.uniform => Some(self.oracle.test(test, signs)),
            Switches::Atoms if self.is_uniform(test) => Some(self.oracle.test(test, signs)),
            Switches::Atoms => None,
            Switches::Branches => Some(self.oracle.test(test, signs)),
            Switches::Signs => Some(signs.admits(self.oracle.sign(test))),
            Switches::Generic if self.is_uniform(test) => Some(self.oracle.test(test, signs)),
            Switches::Generic => Some(signs.admits(self.oracle.generic_sign(test))),
        }
    }

    fn is_uniform(&self, value: &Fraction) -> bool {
        let symbols = self.oracle.symbols;
        symbols.all_vars(value).into_iter().all(|var| !symbols.varies(var))
    }

    fn abs(&mut self, item: &Item, value: &Fraction) -> Fraction {
        match self.holds(item, value, Signs::NONNEGATIVE) {
            Some(true) => value.clone(),
            Some(false) => -value,
            None => {
                let (scale, unit) = normalised(value);
                self.oracle.symbols.atom(Atom::Abs, &unit).scale(&scale.abs())
            }
        }
    }
}

/// A number and a fraction whose product is `value`. Proportional values give the same fraction.
fn normalised(value: &Fraction) -> (Rational, Fraction) {
    let scale = value.num().primitive().0;
    (scale.clone(), value.scale(&scale.recip().unwrap_or(Rational::ONE)))
}

impl Domain for Exact<'_, '_> {
    type Value = Fraction;

    fn choose(&mut self, item: &Item, test: &Fraction, signs: Signs) -> Attempt<Option<bool>> {
        Ok(self.holds(item, test, signs))
    }

    fn apply(&mut self, item: &Item, args: &[&Fraction]) -> Attempt<Fraction> {
        let half = Rational::new(1, 2);
        match (&item.op, args) {
            (Op::Step(_) | Op::Param(_) | Op::Field(_) | Op::Function(..), _) => Ok((self.leaf)(item)),
            (Op::Abs, &[a]) => Ok(self.abs(item, a)),
            (Op::Min, &[a, b]) => Ok((a + b - self.abs(item, &(a - b))).scale(&half)),
            (Op::Max, &[a, b]) => Ok((a + b + self.abs(item, &(a - b))).scale(&half)),
            (Op::If(signs), &[test, then, otherwise]) => {
                let (scale, unit) = normalised(test);
                let signs = signs.times(scale.sign());
                let (signs, then, otherwise) = if signs.admits(0) {
                    (signs.complement(), otherwise, then)
                } else {
                    (signs, then, otherwise)
                };
                let taken = self.oracle.symbols.atom(Atom::Test(signs), &unit);
                reduce(self.oracle.symbols, otherwise + taken * (then - otherwise))
            }
            (op, _) => smooth(self.oracle, op, args),
        }
    }
}
