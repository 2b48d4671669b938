//! A step's operations on series: what each divides by, and which branch each switch takes as the steps shrink.

use super::Taylor;
use crate::analysis::exact::{self, reduce};
use crate::analysis::plateau::smooth_sign;
use crate::analysis::{
    Condition, Coverage, Expansion, elementary, equations, intrinsic_signs, point_leaf, witness,
};
use crate::model::{Atom, Attempt, Domain, Item, Op, Stuck, Unmet};
use scheme_algebra::{Fraction, Poly, Rational, Series, Signs};

impl Taylor<'_, '_> {
    pub(super) fn reduced(&self, series: Series) -> Attempt<Series> {
        if !self.model.symbols.has_atoms() {
            return Ok(series);
        }
        let terms =
            series.terms().map(|(power, term)| Ok((power, reduce(&self.model.symbols, term.clone())?)));
        Ok(Series::new(terms.collect::<Attempt<Vec<_>>>()?, series.precision()))
    }

    /// Takes `value` to be non-zero, which it is for almost all states. An atom or an equation could make
    /// it zero for all, so then one state must show that it is not.
    fn not_zero(&self, value: &Fraction) -> Attempt<()> {
        let (symbols, constraints) = (&self.model.symbols, &self.split.constraints);
        let vars = value.vars();
        let shares =
            |poly: &Poly| symbols.all_vars(&poly.clone().into()).iter().any(|var| vars.contains(var));
        let atoms =
            Vec::from_iter(symbols.all_vars(value).into_iter().filter_map(|var| symbols.as_atom(var)));
        // A value in square roots is not zero if its product with its conjugates is not.
        let has_norm = self.grading.expansion == Expansion::Folded
            && !self.split.has_equation()
            && atoms.iter().all(|atom| atom.0 == Atom::Sqrt)
            && !exact::vanishes_on_a_branch(symbols, value)?;
        let hidden = !has_norm && (!atoms.is_empty() || equations(constraints).any(shares));
        if hidden && value.as_constant().is_none() && witness(symbols, constraints, value).is_none() {
            return Err(Stuck::ZeroThroughoutCase);
        }
        Ok(())
    }

    /// Records the factors of a divisor, for the scope of a verdict.
    pub(super) fn divide_by(&mut self, value: &Fraction) -> Attempt<()> {
        self.not_zero(value)?;
        for (factor, _) in value.num().factor().all().into_iter().filter(|factor| factor.1 > 0) {
            if intrinsic_signs(&self.model.symbols, &factor).admits(0)
                && !self.found.divisors.contains(&factor)
            {
                self.found.divisors.push(factor);
            }
        }
        Ok(())
    }

    /// The first term of a divisor, radicand or test. `None` if it is exactly zero.
    fn lead(&mut self, item: &Item, series: &Series) -> Attempt<Option<(i32, Fraction)>> {
        let Some(power) = series.valuation() else { return Ok(None) };
        self.found.guards.insert(item.index, power);
        Ok(Some((power, series.leading().ok_or(Stuck::Shallow)?.1.clone())))
    }

    fn recip(&mut self, item: &Item, series: &Series) -> Attempt<Series> {
        let (_, lead) = self.lead(item, series)?.ok_or(Stuck::Undefined)?;
        self.divide_by(&lead)?;
        self.reduced(series.recip(self.depth(item, series)).ok_or(Stuck::Shallow)?)
    }

    /// A transcendental function of a series, by Taylor's theorem about its constant term.
    fn composed(&mut self, item: &Item, atom: Atom, argument: &Series) -> Attempt<Series> {
        let (symbols, need) = (&self.model.symbols, self.needs[item.index].max(1));
        if argument.leading().is_some_and(|(power, _)| power < 0) {
            return Err(Stuck::ArgumentGrows(format!("{atom:?}").to_lowercase()));
        }
        let constant =
            argument.leading().filter(|term| term.0 == 0).map_or(Fraction::ZERO, |term| term.1.clone());
        let rest = argument - Series::term(constant.clone(), 0);
        if rest.valuation().is_some_and(|power| power <= 0) {
            return Err(Stuck::Shallow);
        }
        let first = Series::term(elementary::value(symbols, atom, &constant)?, 0);
        if atom == Atom::Exp {
            return Ok(rest.exp(need).ok_or(Stuck::Shallow)? * first);
        }
        if atom == Atom::Ln {
            self.divide_by(&constant)?;
        }
        if rest.valuation().is_none() {
            return Ok(first);
        }
        let (mut sum, mut term) = (first.truncate(need), Series::term(1.into(), 0));
        for order in 1..need {
            term = term.times(&rest, need) * Series::term(Rational::new(1, order.into()).into(), 0);
            sum = sum + &term * Series::term(elementary::derivative(symbols, atom, &constant, order)?, 0);
        }
        Ok(sum)
    }

    /// Whether the test of an `if` depends on `item`. Then a stretch on which that is zero is more than a singularity,
    /// which the scope could leave out.
    fn decides_a_branch(&self, item: &Item) -> bool {
        let mut depends: Vec<bool> = Vec::new();
        self.split.coverage == Coverage::Every
            && self.tape.items.iter().any(|other| {
                depends.push(other.index == item.index || other.args.iter().any(|&arg| depends[arg]));
                matches!(other.op, Op::If(_)) && depends[other.args[0]]
            })
    }

    /// How many powers of `argument` are wanted, from its first.
    fn depth(&self, item: &Item, argument: &Series) -> i32 {
        (self.needs[item.args[item.args.len() - 1]] - argument.valuation().unwrap_or(0)).max(1)
    }

    fn holds(&mut self, item: &Item, test: &Series, signs: Signs) -> Attempt<bool> {
        if let Some(&taken) = self.grading.branches.and_then(|branches| branches.get(&item.index)) {
            self.found.guards.extend(test.valuation().map(|power| (item.index, power)));
            return Ok(taken);
        }
        let holds = signs.admits(self.sign(item, test)?);
        self.found.branches.insert(item.index, holds);
        Ok(holds)
    }

    /// The sign of a test as the steps shrink: that of its first term which is not zero in this case.
    fn sign(&mut self, item: &Item, test: &Series) -> Attempt<i32> {
        let (symbols, plateau) = (&self.model.symbols, self.grading.plateau);
        for (power, term) in test.terms() {
            let sign = smooth_sign(self.split, term, plateau);
            if sign == 0 {
                continue;
            }
            if self.split.coverage == Coverage::Generic || !plateau.may_vanish(symbols, term.num()) {
                self.not_zero(term)?;
            }
            self.found.guards.insert(item.index, power);
            return Ok(sign);
        }
        if test.precision().is_some() { Err(Stuck::Shallow) } else { Ok(0) }
    }

    /// It differs from `a` by no more than `b` does, so if they cannot be told apart no sign is needed.
    fn minmod(&mut self, item: &Item, a: &Series, b: &Series) -> Attempt<Series> {
        let difference = a - b;
        if let (None, Some(precision)) = (difference.leading(), difference.precision()) {
            return Ok(a.truncate(precision));
        }
        let (sign, zero) = (self.sign(item, a)?, Series::new([], None));
        match sign * self.sign(item, b)? {
            1 if sign > 0 => self.switch(item, &difference, b, a),
            1 => self.switch(item, &difference, a, b),
            _ => Ok(zero),
        }
    }

    /// `first` if `test` is not negative, or else `second`. They differ by a multiple of `test`.
    fn switch(&mut self, item: &Item, test: &Series, first: &Series, second: &Series) -> Attempt<Series> {
        if let (Some(precision), None) = (test.precision(), self.grading.branches)
            && test.terms().all(|(_, term)| self.split.makes_zero(term))
        {
            self.found.rough = true;
            return Ok(first.truncate(precision));
        }
        Ok(if self.holds(item, test, Signs::NONNEGATIVE)? { first } else { second }.clone())
    }
}

impl Domain for Taylor<'_, '_> {
    type Value = Series;

    fn known(&mut self, item: &Item) -> Option<Series> {
        // On a plateau the tape is rebuilt, and its nodes are others.
        let weight = self.grading.held.get(&item.value.node).filter(|_| self.grading.plateau.is_none())?;
        Some(Series::term(Fraction::var(*weight), 0))
    }

    fn choose(&mut self, item: &Item, test: &Series, signs: Signs) -> Attempt<Option<bool>> {
        self.holds(item, test, signs).map(Some)
    }

    fn apply(&mut self, item: &Item, args: &[&Series]) -> Attempt<Series> {
        let need = self.needs[item.index];
        if let Some(copies) = self.copies.get(&item.index) {
            return self.copied(args[0], copies, need);
        }
        let product = match (&item.op, args) {
            (Op::Const(value), _) => return Ok(Series::term(value.clone().into(), 0)),
            (Op::Pi, _) => return Ok(Series::term(elementary::pi(&self.model.symbols), 0)),
            (Op::Step(axis), _) => return Ok(Series::term(self.step(*axis), self.grading.powers[*axis])),
            (Op::Param(_), _) => {
                let value = self.grading.pins.simplify(&self.model.symbols, point_leaf(self.model, item));
                return Ok(Series::term(value, 0));
            }
            (op, []) => return self.read(&self.model.source(op).ok_or(Stuck::Undefined)?, item),
            (Op::Add, &[a, b]) => return Ok(a + b),
            (Op::Sub, &[a, b]) => return Ok(a - b),
            (Op::Neg, &[a]) => return Ok(-a),
            (Op::Abs, &[a]) => return self.switch(item, a, a, &-a),
            (Op::Max, &[a, b]) => return self.switch(item, &(a - b), a, b),
            (Op::Min, &[a, b]) => return self.switch(item, &(a - b), b, a),
            (Op::Minmod, &[a, b]) => return self.minmod(item, a, b),
            (Op::Mul, &[a, b]) => a.times(b, need),
            (Op::Div, &[a, b]) => a.times(&self.recip(item, b)?, need),
            (Op::Pow(exponent), &[a]) => {
                let base = if *exponent < 0 { self.recip(item, a)? } else { a.clone() };
                let (size, first) = (exponent.abs(), base.valuation().unwrap_or(0));
                (1..size).fold(base.clone(), |power, k| power.times(&base, need - (size - 1 - k) * first))
            }
            (Op::Sqrt, &[a]) => {
                let Some((_, lead)) = self.lead(item, a)? else { return Ok(a.clone()) };
                self.divide_by(&lead)?;
                let first = exact::sqrt(self.split, &lead)?.discharge(|_, condition| match condition {
                    Condition::NonZero(factor) => self.divide_by(factor),
                    _ => Err(Stuck::Unmet(Unmet::Unexpected)),
                })?;
                let root = a.sqrt(first, self.depth(item, a));
                root.ok_or(Stuck::HalfPowerOfStep)?
            }
            (Op::Power, &[base, exponent]) => {
                if self.decides_a_branch(item) && self.sign(item, base)? == 0 {
                    // A power of zero is 0, 1 or undefined.
                    return match self.sign(item, exponent)? {
                        1 => Ok(Series::new([], None)),
                        0 => Ok(Series::term(1.into(), 0)),
                        _ => Err(Stuck::Undefined),
                    };
                }
                let logarithm = self.composed(item, Atom::Ln, base)?;
                self.composed(item, Atom::Exp, &logarithm.times(exponent, need.max(1)))?
            }
            (op, _) => {
                self.composed(item, elementary::atom_of(op).expect("a step has no other operation"), args[0])?
            }
        };
        self.reduced(product)
    }
}
