//! The transcendental functions, as atoms, and their derivatives.

use super::exact::{atom_at, reduce};
use super::{Condition, Provided};
use crate::model::{Atom, Attempt, Op, Stuck, Symbols};
use scheme_algebra::{Fraction, Poly, Rational};

/// The atom of a function of one argument.
pub fn atom_of(op: &Op) -> Option<Atom> {
    Some(match op {
        Op::Exp => Atom::Exp,
        Op::Ln => Atom::Ln,
        Op::Sin => Atom::Sin,
        Op::Cos => Atom::Cos,
        Op::Tanh => Atom::Tanh,
        _ => return None,
    })
}

pub fn pi(symbols: &Symbols) -> Fraction {
    symbols.atom(Atom::Pi, &Fraction::ZERO)
}

/// The function at `argument`.
pub fn value(symbols: &Symbols, atom: Atom, argument: &Fraction) -> Attempt<Fraction> {
    if atom == Atom::Ln && argument.as_constant().is_some_and(|constant| constant.sign() <= 0) {
        return Err(Stuck::NonPositiveLogarithm);
    }
    Ok(atom_at(symbols, atom, argument))
}

/// `base^exponent`, as an exponential. That is positive, and so does not stand for a power of zero.
pub fn power(symbols: &Symbols, base: &Fraction, exponent: &Fraction) -> Attempt<Provided<Fraction>> {
    let power = value(symbols, Atom::Exp, &(value(symbols, Atom::Ln, base)? * exponent))?;
    Ok(Provided::new(power, vec![Condition::NonZero(base.clone())]))
}

/// The derivative of a given order, at `argument`.
pub fn derivative(symbols: &Symbols, atom: Atom, argument: &Fraction, order: i32) -> Attempt<Fraction> {
    let at = |atom: Atom| value(symbols, atom, argument);
    match (atom, order) {
        (_, 0) | (Atom::Exp, _) => at(atom),
        (Atom::Ln, _) => {
            let weight = (1..i64::from(order)).fold(Rational::ONE, |weight, k| weight * Rational::from(-k));
            Ok(argument.pow(-order).ok_or(Stuck::Undefined)?.scale(&weight))
        }
        (Atom::Sin | Atom::Cos, _) => {
            let quarters = order + i32::from(atom == Atom::Cos);
            let size = at(if quarters % 2 == 0 { Atom::Sin } else { Atom::Cos })?;
            Ok(if quarters % 4 < 2 { size } else { -size })
        }
        // Each derivative of the hyperbolic tangent is a polynomial in it.
        _ => {
            let slope = Poly::one() - Poly::var(0).pow(2);
            let poly = (0..order).fold(Poly::var(0), |poly, _| poly.derivative(0) * &slope);
            reduce(symbols, Fraction::from(poly).substitute(0, &at(atom)?).ok_or(Stuck::Undefined)?)
        }
    }
}
