//! The equations of a case, solved for some of their variables.
//!
//! A variable is solved for only where its weight can never be zero, so a substitution loses no point of
//! the case. An equation that has no such variable is left alone, which loses only a simplification.

use super::exact::substitute;
use super::{equations, intrinsic_signs};
use crate::model::Symbols;
use scheme_algebra::{Constraint, Fraction, Point, Poly, Signs, Var};

/// Values for variables, to be substituted in order.
#[derive(Clone, Default)]
pub struct Pins(Vec<(Var, Fraction)>);

impl Pins {
    /// Solves each equation among `constraints` that can be.
    pub fn new(symbols: &Symbols, constraints: &[Constraint]) -> Pins {
        Pins::default().with(symbols, equations(constraints), |_| true)
    }

    /// These pins, and those that `equations` give with a value that `accept` agrees to.
    pub fn with<'p>(
        mut self,
        symbols: &Symbols,
        equations: impl IntoIterator<Item = &'p Poly>,
        accept: impl Fn(&Fraction) -> bool,
    ) -> Pins {
        for equation in equations {
            let Some(equation) = self.apply(symbols, &equation.clone().into()) else { continue };
            if let Some((var, value)) = solve(symbols, &equation.cleared().0)
                && accept(&value)
            {
                self.push(var, value);
            }
        }
        self
    }

    pub fn push(&mut self, var: Var, value: Fraction) {
        self.0.push((var, value));
    }

    pub fn iter(&self) -> impl Iterator<Item = &(Var, Fraction)> {
        self.0.iter()
    }

    /// `value` with the pins substituted, unless that divides by zero.
    pub fn apply(&self, symbols: &Symbols, value: &Fraction) -> Option<Fraction> {
        self.0.iter().try_fold(value.clone(), |value, (var, by)| substitute(symbols, &value, *var, 1, by))
    }

    /// `value` with the pins substituted, or as it is. Both are equal to it throughout the case.
    pub fn simplify(&self, symbols: &Symbols, value: Fraction) -> Fraction {
        self.apply(symbols, &value).unwrap_or(value)
    }

    /// Gives the pinned variables their values at `point`.
    pub fn complete(&self, point: &mut Point) -> Option<()> {
        for (var, value) in self.0.iter().rev() {
            point.insert(*var, value.evaluate(point)?);
        }
        Some(())
    }
}

/// The last variable of `equation` that is no step, and whose weight is never zero, with its value.
pub(super) fn solve(symbols: &Symbols, equation: &Poly) -> Option<(Var, Fraction)> {
    let vars = equation.vars();
    if vars.iter().any(|&var| symbols.as_atom(var).is_some()) {
        return None;
    }
    for &var in vars.iter().rev().filter(|&&var| !Symbols::is_step(var)) {
        let weight = equation.derivative(var);
        if !weight.has(var) && intrinsic_signs(symbols, &weight).within(Signs::NONZERO) {
            return Some((var, Fraction::var(var) - Fraction::new(equation, &weight)?));
        }
    }
    None
}
