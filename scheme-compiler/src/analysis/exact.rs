//! Exact evaluation, in rational functions of symbols. A square root or a transcendental function becomes a
//! new symbol, an atom, and `sqrt(a)^2` becomes `a`.
//!
//! Atoms may be related in ways that this does not see. So a result that is zero is truly zero, but
//! one that is not needs a witness before it refutes anything.

use super::plateau::{Plateau, smooth_sign};
use super::{CaseSplit, Condition, Coverage, Derivatives, Provided, elementary, intrinsic_signs};
use crate::model::{Atom, Attempt, Domain, Item, Model, Op, Source, Stuck, Symbol, Symbols};
use scheme_algebra::{Fraction, Monomial, Poly, Rational, Signs, Var};
use std::convert::Infallible;

/// What to do at a switch on a field or a function. A switch on parameters always splits the case.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Switches {
    /// Keep it as an atom.
    Atoms,
    /// Split into the two branches.
    Branches,
    /// Split by sign.
    Signs,
    /// Split by sign, for a smooth solution: zero is a case only where the test can stay zero.
    Smooth,
}

pub struct Exact<'a, 'o> {
    pub split: &'a mut CaseSplit<'o>,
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
        Some(Source { coordinate: Some(axis), .. }) => {
            let cells = Rational::new(item.value.shift[axis].into(), 2);
            point_leaf(model, item) + Fraction::var(Symbols::step(axis)).scale(&cells)
        }
        Some(source) => Fraction::var(model.symbols.var(Symbol::Read(source, item.value.shift))),
        None => point_leaf(model, item),
    }
}

/// Replaces `var^power`, inside atoms too. `None` if another power is left, or it divides by zero.
pub fn substitute(
    symbols: &Symbols,
    value: &Fraction,
    var: Var,
    power: i32,
    by: &Fraction,
) -> Option<Fraction> {
    let mut result = value.substitute_power(var, power, by)?;
    if !symbols.has_atoms() {
        return Some(result);
    }
    for old in value.vars().into_iter().filter(|&other| other != var) {
        if let Some((atom, argument)) = symbols.as_atom(old)
            && symbols.all_vars(&argument).contains(&var)
        {
            let argument = substitute(symbols, &argument, var, power, by)?;
            result = result.substitute(old, &atom_at(symbols, atom, &argument))?;
        }
    }
    Some(result)
}

/// An atom, or its value if that is rational.
pub(super) fn atom_at(symbols: &Symbols, atom: Atom, argument: &Fraction) -> Fraction {
    let exact = argument.as_constant().and_then(|constant| match atom {
        Atom::Sqrt => constant.sqrt(),
        Atom::Exp | Atom::Cos => constant.is_zero().then_some(Rational::ONE),
        Atom::Sin | Atom::Tanh => constant.is_zero().then_some(Rational::ZERO),
        Atom::Ln => (constant == Rational::ONE).then_some(Rational::ZERO),
        Atom::Pi => None,
        Atom::Abs => Some(constant.abs()),
        Atom::Test(signs) => Some(i64::from(signs.admits(constant.sign())).into()),
    });
    // `reduce` turns the square of a cosine into that of an earlier atom.
    if atom == Atom::Cos && exact.is_none() {
        symbols.atom(Atom::Sin, argument);
    }
    exact.map_or_else(|| symbols.atom(atom, argument), Fraction::from)
}

/// Takes even powers out of square roots, absolute values and cosines.
pub fn reduce(symbols: &Symbols, mut value: Fraction) -> Attempt<Fraction> {
    let mut below = Var::MAX;
    while symbols.has_atoms()
        && let Some(&var) = value.vars().range(..below).rev().find(|&&var| symbols.as_atom(var).is_some())
    {
        below = var;
        let square = match symbols.as_atom(var) {
            Some((Atom::Sqrt, argument)) => argument,
            Some((Atom::Abs, argument)) => &argument * &argument,
            Some((Atom::Test(_), _)) => Fraction::var(var),
            Some((Atom::Cos, argument)) => {
                let sine = symbols.atom(Atom::Sin, &argument);
                Fraction::from(1) - &sine * &sine
            }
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
                .ok_or(Stuck::Undefined)?;
        }
    }
    Ok(value)
}

/// The largest value whose square is seen to be a factor of `value`.
fn square_part(value: &Fraction) -> Attempt<Fraction> {
    let (num, den) = (value.num().factor(), value.den().factor());
    let divisors = den.all().into_iter().map(|(factor, count)| (factor, -count));
    let mut outside = Fraction::from(num.scale.abs().sqrt().unwrap_or(Rational::ONE));
    for (factor, count) in num.all().into_iter().chain(divisors) {
        outside = outside * Fraction::from(factor).pow(count / 2).ok_or(Stuck::Undefined)?;
    }
    Ok(outside)
}

/// The square root, with square factors taken out. The root that is left is real, unless they are zero.
pub fn sqrt(split: &mut CaseSplit, value: &Fraction) -> Attempt<Provided<Fraction>> {
    let outside = square_part(value)?;
    let Some(inside) = value.divide(&(&outside * &outside)) else {
        return Ok(Provided::exact(Fraction::ZERO));
    };
    let is_negative = inside.as_constant().is_some_and(|inside| inside.sign() < 0);
    if is_negative {
        return Err(Stuck::NegativeRadicand);
    }
    let mut conditions = Vec::new();
    if intrinsic_signs(split.symbols, &(inside.num() * inside.den())).admits(-1) {
        conditions.push(Condition::NonZero(outside.clone()));
    }
    let outside = if split.test(&outside, Signs::NONNEGATIVE) { outside } else { -outside };
    let root = if inside == 1.into() { outside } else { outside * split.symbols.atom(Atom::Sqrt, &inside) };
    Ok(Provided::new(root, conditions))
}

/// A real power. Where the base is zero is a case of its own.
fn power(split: &mut CaseSplit, base: &Fraction, exponent: &Fraction) -> Attempt<Fraction> {
    if !base.is_zero() {
        let power = elementary::power(split.symbols, base, exponent)?;
        if let Some(power) = split.where_nonzero(power) {
            return Ok(power);
        }
    }
    match split.sign(exponent) {
        1 => Ok(Fraction::ZERO),
        0 => Ok(1.into()),
        _ => Err(Stuck::Undefined),
    }
}

/// An operation that has no switch.
pub fn smooth(split: &mut CaseSplit, op: &Op, args: &[&Fraction]) -> Attempt<Fraction> {
    let symbols = split.symbols;
    if let Some(atom) = elementary::atom_of(op) {
        return elementary::value(symbols, atom, args[0]);
    }
    match (op, args) {
        (Op::Const(value), _) => Ok(value.clone().into()),
        (Op::Pi, _) => Ok(elementary::pi(symbols)),
        (Op::Add, &[a, b]) => Ok(a + b),
        (Op::Sub, &[a, b]) => Ok(a - b),
        (Op::Neg, &[a]) => Ok(-a),
        (Op::Mul, &[a, b]) => reduce(symbols, a * b),
        (Op::Div, &[a, b]) => reduce(symbols, a.divide(b).ok_or(Stuck::Undefined)?),
        (Op::Pow(exponent), &[a]) => reduce(symbols, a.pow(*exponent).ok_or(Stuck::Undefined)?),
        (Op::Sqrt, &[a]) => {
            let root = sqrt(split, a)?;
            Ok(split.where_nonzero(root).unwrap_or(Fraction::ZERO))
        }
        (Op::Power, &[a, b]) => power(split, a, b),
        (Op::Derivative(axis), &[a]) => Derivatives::free(symbols).derivative(a, *axis),
        _ => unreachable!("`{op:?}` is a leaf or a switch"),
    }
}

impl Exact<'_, '_> {
    /// Whether `test` has one of `signs`, unless the switch is to stay as an atom.
    fn holds(&mut self, item: &Item, test: &Fraction, signs: Signs) -> Option<bool> {
        let symbols = self.split.symbols;
        let varies = || !item.uniform && !is_uniform(symbols, test);
        match self.switches {
            // This mode evaluates branches that are not taken, in which a test may be undefined.
            Switches::Atoms if varies() || self.split.is_undefined(test) => None,
            Switches::Signs if !item.uniform && (self.split.coverage == Coverage::Every || varies()) => {
                Some(signs.admits(self.split.sign(test)))
            }
            Switches::Smooth if varies() => Some(signs.admits(smooth_sign(self.split, test, &Plateau::NONE))),
            _ => Some(self.split.test(test, signs)),
        }
    }

    /// A root or a real power. Each mode has its own way with the settings where that takes a quantity to be non-zero.
    fn root(&mut self, op: &Op, args: &[&Fraction]) -> Attempt<Fraction> {
        let symbols = self.split.symbols;
        let varies = !is_uniform(symbols, args[0]);
        // Of an argument that varies, only the square factors of a radicand are asked for their sign.
        let asked = match op {
            _ if !varies || self.switches != Switches::Atoms => args[0].clone(),
            Op::Sqrt => square_part(args[0])?,
            _ => Fraction::ZERO,
        };
        match self.switches {
            // A branch that is not taken may be undefined, and no question may be asked of it.
            Switches::Atoms if self.split.is_undefined(&asked) => {
                let root = match args {
                    [base, exponent] => elementary::power(symbols, base, exponent)?,
                    _ => Provided::exact(symbols.atom(Atom::Sqrt, args[0])),
                };
                Ok(as_unknown(root))
            }
            // These never ask for the sign of an atom that varies, or else leave out its isolated zeros.
            Switches::Atoms | Switches::Smooth if varies => Ok(as_unknown(match args {
                [base, exponent] => elementary::power(symbols, base, exponent)?,
                _ => sqrt(self.split, args[0])?,
            })),
            // A number's root becomes a variable that is real, so the case in which it need not be comes apart.
            Switches::Signs
                if *op == Op::Sqrt
                    && self.split.coverage == Coverage::Every
                    && !self.split.test(&square_part(args[0])?, Signs::NONZERO) =>
            {
                Ok(Fraction::ZERO)
            }
            _ => smooth(self.split, op, args),
        }
    }

    fn abs(&mut self, item: &Item, value: &Fraction) -> Fraction {
        match self.holds(item, value, Signs::NONNEGATIVE) {
            Some(true) => value.clone(),
            Some(false) => -value,
            None => {
                let (scale, unit) = normalised(value);
                self.split.symbols.atom(Atom::Abs, &unit).scale(&scale.abs())
            }
        }
    }
}

/// A root or a power whose atom is only an unknown, with no sign. An identity in it holds where it is zero too.
fn as_unknown(root: Provided<Fraction>) -> Fraction {
    let Ok(root) = root.discharge(|_, _| Ok::<(), Infallible>(()));
    root
}

/// `value` with the steps, which are positive, taken out of its square roots.
pub fn with_steps_outside(symbols: &Symbols, value: Fraction) -> Option<Fraction> {
    let mut result = value.clone();
    for var in value.vars() {
        let Some((Atom::Sqrt, radicand)) = symbols.as_atom(var) else { continue };
        let steps =
            radicand.num().lowest_powers().map(|var, power| if Symbols::is_step(var) { power } else { 0 });
        let mut root = atom_at(symbols, Atom::Sqrt, &(radicand * Fraction::from(steps.recip())));
        for (step, power) in steps.powers() {
            root = root * Fraction::from(Monomial::power(step, power.div_euclid(2)));
            if power % 2 != 0 {
                root = root * symbols.atom(Atom::Sqrt, &Fraction::var(step));
            }
        }
        if root != Fraction::var(var) {
            result = result.substitute(var, &root)?;
        }
    }
    if result == value { Some(value) } else { reduce(symbols, result).ok() }
}

/// Whether `value` is the same in every cell at every time.
pub fn is_uniform(symbols: &Symbols, value: &Fraction) -> bool {
    symbols.all_vars(value).into_iter().all(|var| !symbols.varies(var))
}

/// Whether `value` is zero for all values of the other symbols, once each switch in it has taken some
/// branch and each root some sign. Then so is its product with its conjugates.
pub fn vanishes_on_a_branch(symbols: &Symbols, value: &Fraction) -> Attempt<bool> {
    let mut norm = Fraction::from(value.cleared().0);
    let mut below = Var::MAX;
    while let Some(&var) = norm.vars().range(..below).next_back() {
        below = var;
        let conjugate = match symbols.as_atom(var) {
            Some((Atom::Test(_), _)) => Fraction::from(1) - Fraction::var(var),
            Some((Atom::Abs | Atom::Sqrt, _)) => -Fraction::var(var),
            _ => continue,
        };
        let other = norm.substitute(var, &conjugate).ok_or(Stuck::Undefined)?;
        norm = reduce(symbols, norm * other)?.cleared().0.into();
    }
    Ok(norm.is_zero())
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
            (Op::Sqrt | Op::Power, _) => self.root(&item.op, args),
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
                let taken = self.split.symbols.atom(Atom::Test(signs), &unit);
                reduce(self.split.symbols, otherwise + taken * (then - otherwise))
            }
            (op, _) => smooth(self.split, op, args),
        }
    }
}
