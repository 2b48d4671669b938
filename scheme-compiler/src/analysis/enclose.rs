//! Evaluation at given numbers, with certain signs, and the seeded search for witnesses.

use super::Pins;
use super::elementary::atom_of;
use crate::model::{Atom, Attempt, Domain, Item, Op, Stuck, Symbols};
use scheme_algebra::{Constraint, Enclosure, Fraction, Point, Rational, Signs, Var};
use std::collections::BTreeSet;

/// A fixed sequence of pseudo-random numbers, so that every run finds the same witness.
#[derive(Default)]
pub struct Sampler(u64);

impl Sampler {
    pub fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % count
    }

    /// A small number. Those of early rounds are positive and whole.
    pub fn number(&mut self, round: usize, positive: bool) -> Rational {
        let size = self.below(2 + round.min(24) / 2) as i64 + 1;
        let sign = if positive || round.is_multiple_of(3) { 1 } else { [1, 1, -1, -1, -1, 0][self.below(6)] };
        Rational::new(sign * size, if round < 8 { 1 } else { [1, 2, 4, 16][self.below(4)] })
    }

    /// A value for each of `vars`. Steps are positive.
    pub fn point(&mut self, vars: &BTreeSet<Var>, round: usize) -> Point {
        vars.iter().map(|&var| (var, self.number(round, Symbols::is_step(var)))).collect()
    }
}

/// Evaluates a tape at numbers. It is stuck where the step is undefined or a switch is too close to call.
pub struct Enclosed<'a>(pub &'a dyn Fn(&Item) -> Option<Enclosure>);

impl Domain for Enclosed<'_> {
    type Value = Enclosure;

    fn choose(&mut self, _: &Item, test: &Enclosure, signs: Signs) -> Attempt<Option<bool>> {
        Ok(Some(signs.admits(test.sign().ok_or(Stuck::Shallow)?)))
    }

    fn apply(&mut self, item: &Item, args: &[&Enclosure]) -> Attempt<Enclosure> {
        let value = match (&item.op, args) {
            (Op::Const(value), _) => Some(value.clone().into()),
            (Op::Add, &[a, b]) => Some(a + b),
            (Op::Sub, &[a, b]) => Some(a - b),
            (Op::Mul, &[a, b]) => Some(a * b),
            (Op::Div, &[a, b]) => b.pow(-1).map(|b| a * b),
            (Op::Neg, &[a]) => Some(-a),
            (Op::Pow(exponent), &[a]) => a.pow(*exponent),
            (Op::Min, &[a, b]) => Some(-(-a).max(&-b)),
            (Op::Max, &[a, b]) => Some(a.max(b)),
            (Op::Abs, &[a]) => Some(a.abs()),
            (Op::Sqrt, &[a]) => a.sqrt(),
            (Op::Pi, _) => Some(Enclosure::pi()),
            (Op::Power, &[a, b]) if a.sign() == Some(0) && b.sign() == Some(1) => Some(a.clone()),
            (Op::Power, &[a, b]) => a.ln().and_then(|logarithm| (logarithm * b).exp()),
            (op, &[a]) => atom_of(op).and_then(|atom| enclose_atom(atom, a)),
            _ => (self.0)(item),
        };
        value.ok_or(Stuck::Shallow)
    }
}

fn enclose_atom(atom: Atom, argument: &Enclosure) -> Option<Enclosure> {
    match atom {
        Atom::Sqrt => argument.sqrt(),
        Atom::Exp => argument.exp(),
        Atom::Abs => Some(argument.abs()),
        Atom::Test(signs) => Some(Rational::from(i64::from(signs.admits(argument.sign()?))).into()),
        Atom::Ln => argument.ln(),
        Atom::Sin => argument.sin_cos().map(|[sin, _]| sin),
        Atom::Cos => argument.sin_cos().map(|[_, cos]| cos),
        Atom::Tanh => argument.tanh(),
        Atom::Pi => Some(Enclosure::pi()),
    }
}

/// The value of a formula in irrational constants, such as `2 - sqrt(2)`.
pub fn constant_value(symbols: &Symbols, value: &Fraction) -> Option<Enclosure> {
    let is_atom = |var: &Var| matches!(*symbols.get(*var), crate::model::Symbol::Atom(..));
    let is_constant = value.vars().iter().all(is_atom) && symbols.all_vars(value).iter().all(is_atom);
    is_constant.then(|| enclose(symbols, value, &Point::new()))?
}

/// The value at `point`, with each atom taken as the function that it stands for.
pub fn enclose(symbols: &Symbols, value: &Fraction, point: &Point) -> Option<Enclosure> {
    let mut known = std::collections::BTreeMap::new();
    let at = |known: &std::collections::BTreeMap<Var, Enclosure>, value: &Fraction| {
        Some(Enclosure::of(value.num(), known)? * Enclosure::of(&value.den(), known)?.pow(-1)?)
    };
    for var in symbols.all_vars(value) {
        let inner = match symbols.as_atom(var) {
            None => point.get(&var)?.clone().into(),
            Some((atom, argument)) => enclose_atom(atom, &at(&known, &argument)?)?,
        };
        known.insert(var, inner);
    }
    at(&known, value)
}

/// A point where every constraint holds and `value` is not zero.
pub fn witness(symbols: &Symbols, constraints: &[Constraint], value: &Fraction) -> Option<Point> {
    witnesses(symbols, constraints, value).next()
}

/// Some such points. Their steps are positive.
pub fn witnesses(
    symbols: &Symbols,
    constraints: &[Constraint],
    value: &Fraction,
) -> impl Iterator<Item = Point> {
    let mut conditions: Vec<(Fraction, Signs)> =
        constraints.iter().map(|constraint| (constraint.poly.clone().into(), constraint.signs)).collect();
    conditions.push((value.clone(), Signs::NONZERO));
    let all = conditions.iter().flat_map(|condition| symbols.all_vars(&condition.0));
    let vars: BTreeSet<Var> = all.filter(|&var| symbols.as_atom(var).is_none()).collect();
    let (pins, mut sampler) = (Pins::new(symbols, constraints), Sampler::default());
    (0..400).filter_map(move |round| {
        let mut point = sampler.point(&vars, round);
        pins.complete(&mut point)?;
        let holds = |(value, signs): &(Fraction, Signs)| {
            enclose(symbols, value, &point)
                .and_then(|value| value.sign())
                .is_some_and(|sign| signs.admits(sign))
        };
        conditions.iter().all(holds).then_some(point)
    })
}
