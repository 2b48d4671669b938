//! Rewrites formulas in the declared numbers.
//!
//! Each number's definition is solved for one of its symbols, which is then substituted away. This is
//! a change of variables, so a rewritten formula has the value of the original.

use super::exact::{self, undefined};
use super::oracle::intrinsic_signs;
use super::{Exact, Oracle, Switches, point_leaf};
use crate::model::{Atom, Attempt, Item, Model, Range, Symbol, Symbols, stuck};
use scheme_algebra::{Constraint, Fraction, Poly, Signs, Var};
use std::collections::BTreeSet;

/// `var^power` stands for `value`.
struct Pivot {
    var: Var,
    power: i32,
    value: Fraction,
}

pub struct Numbers<'a> {
    symbols: &'a Symbols,
    pivots: Vec<Pivot>,
    /// What the definitions require of the new variables.
    conditions: Vec<(Fraction, Signs)>,
    /// Each number that became a variable, with its definition.
    pub definitions: Vec<(Var, Fraction)>,
}

/// Formulas in the declared numbers.
pub struct Rewritten<'a> {
    pub numbers: Numbers<'a>,
    pub values: Vec<Fraction>,
}

impl<'a> Numbers<'a> {
    /// Rewrites `values`. The names in `ranges` are preferred, and none of them is substituted away.
    pub fn rewrite(
        model: &'a Model,
        oracle: &mut Oracle,
        ranges: &[Range],
        values: &[Fraction],
    ) -> Attempt<Rewritten<'a>> {
        let symbols = &model.symbols;
        let mut order: Vec<usize> = ranges.iter().filter_map(|range| range.number).collect();
        let named = order.len();
        order
            .extend((0..model.numbers.len()).filter(|&k| ranges.iter().all(|range| range.number != Some(k))));
        let leaf = |item: &Item| point_leaf(model, item);
        let mut exact = Exact { oracle, leaf: &leaf, switches: Switches::Generic };
        let definitions = order
            .iter()
            .map(|&k| Ok((model.number_var(k), model.numbers[k].tape.evaluate(&mut exact)?.remove(0))));
        let definitions: Vec<(Var, Fraction)> = definitions.collect::<Attempt<_>>()?;

        let numbers =
            Numbers { symbols, pivots: Vec::new(), conditions: Vec::new(), definitions: Vec::new() };
        let mut state = Rewritten { numbers, values: values.to_vec() };
        let kept: Vec<Var> = ranges.iter().map(|range| range.var).collect();
        let in_numbers: BTreeSet<Var> =
            definitions.iter().flat_map(|definition| definition.1.vars()).collect();
        for var in in_numbers {
            if let Some((Atom::Sqrt, radicand)) = symbols.as_atom(var) {
                // The root becomes a variable of its own, and one symbol under it is solved for.
                let root = Fraction::var(symbols.var(Symbol::Root(var)));
                let equation = state.numbers.apply(&radicand).ok_or_else(undefined)? - &root * &root;
                if state.eliminate(&equation, &kept, Some(Pivot { var, power: 1, value: root.clone() })) {
                    state.numbers.conditions.push((root, Signs::NONNEGATIVE));
                }
            }
        }
        for (place, (var, definition)) in definitions.into_iter().enumerate() {
            let equation = state.numbers.apply(&definition).map(|value| Fraction::var(var) - value);
            match equation {
                Some(equation) if state.eliminate(&equation, &kept, None) => {
                    state.numbers.definitions.push((var, definition))
                }
                Some(equation) if place < named => state.numbers.conditions.push((equation, Signs::ZERO)),
                None if place < named => return stuck("the numbers of the region cannot be told apart"),
                _ => {}
            }
        }
        Ok(state)
    }

    fn substitute(&self, value: &Fraction, pivot: &Pivot) -> Option<Fraction> {
        let mut result = value.substitute_power(pivot.var, pivot.power, &pivot.value)?;
        for var in value.vars().into_iter().filter(|&var| var != pivot.var) {
            if let Some((atom, argument)) = self.symbols.as_atom(var)
                && self.symbols.all_vars(&argument).contains(&pivot.var)
            {
                let argument = self.substitute(&argument, pivot)?;
                let new = if atom == Atom::Exp {
                    exact::exp(self.symbols, &argument)
                } else {
                    self.symbols.atom(atom, &argument)
                };
                result = result.substitute(var, &new)?;
            }
        }
        Some(result)
    }

    /// Another formula in the same variables.
    pub fn apply(&self, value: &Fraction) -> Option<Fraction> {
        self.pivots.iter().try_fold(value.clone(), |value, pivot| self.substitute(&value, pivot))
    }

    /// The conditions of a case, and of the definitions, in the new variables. The flag tells whether
    /// none had to be left out.
    pub fn constraints(&self, of_case: &[Constraint]) -> (Vec<Constraint>, bool) {
        let of_case = of_case.iter().map(|constraint| (constraint.poly.clone().into(), constraint.signs));
        let (mut constraints, mut complete) = (Vec::new(), true);
        for (value, signs) in of_case.chain(self.conditions.iter().cloned()) {
            let step = |value: Fraction, pivot: &Pivot| {
                Some(self.same_sign(&self.substitute(&value, pivot)?).into())
            };
            let poly = self.pivots.iter().try_fold(self.same_sign(&value).into(), step);
            match poly.map(|poly: Fraction| self.same_sign(&poly)) {
                Some(poly) if poly.vars().into_iter().all(|var| self.symbols.as_atom(var).is_none()) => {
                    constraints.push(Constraint { poly, signs });
                }
                _ => complete = false,
            }
        }
        (constraints, complete)
    }

    /// A polynomial with the sign of `value`, wherever that is defined.
    pub fn same_sign(&self, value: &Fraction) -> Poly {
        let (scale, monomial, rest) = (value.num() * value.den()).primitive();
        let monomial = monomial.map(|var, exponent| match exponent {
            _ if intrinsic_signs(self.symbols, &Poly::var(var)) == Signs::POSITIVE => 0,
            ..0 => exponent.rem_euclid(2),
            _ => 2 - exponent % 2,
        });
        rest * Poly::term(i64::from(scale.sign()).into(), monomial)
    }
}

impl Rewritten<'_> {
    /// Solves `equation` for its most fitting symbol, and substitutes that after `first`.
    fn eliminate(&mut self, equation: &Fraction, kept: &[Var], first: Option<Pivot>) -> bool {
        let symbols = self.numbers.symbols;
        let inside_atoms: BTreeSet<Var> = equation
            .vars()
            .into_iter()
            .filter_map(|var| symbols.as_atom(var))
            .flat_map(|atom| symbols.all_vars(&atom.1))
            .collect();
        let free =
            equation.vars().into_iter().filter(|var| !kept.contains(var) && !inside_atoms.contains(var));
        let mut candidates = Vec::new();
        for var in free {
            let rank = match &*symbols.get(var) {
                Symbol::Root(_) if first.is_none() => 0,
                Symbol::Param(_) => 1,
                Symbol::Jet(source, ..) => 2 + usize::from(source.is_field),
                Symbol::Step(axis) => 8 - axis,
                _ => continue,
            };
            candidates.extend(
                equation
                    .solve(var)
                    .map(|(power, value)| ((power > 1, rank, symbols.get(var)), Pivot { var, power, value })),
            );
        }
        candidates.sort_by(|a, b| a.0.cmp(&b.0));
        for (_, pivot) in candidates {
            let both = |value: &Fraction| {
                first
                    .iter()
                    .chain([&pivot])
                    .try_fold(value.clone(), |value, pivot| self.numbers.substitute(&value, pivot))
            };
            let Some(values) = self.values.iter().map(both).collect() else { continue };
            self.values = values;
            if Symbols::is_step(pivot.var) || pivot.power % 2 == 0 {
                self.numbers.conditions.push((pivot.value.clone(), Signs::NONNEGATIVE));
            }
            self.numbers.pivots.extend(first.into_iter().chain([pivot]));
            return true;
        }
        false
    }
}
