//! A sign to be proved, and what is given.

use super::is_contradictory;
use crate::{Constraint, Monomial, Poly, Region, Signs, Var};
use std::collections::BTreeSet;

/// That `poly > 0`, if `strict`, or else `poly >= 0`, wherever `given` holds.
#[derive(Clone, PartialEq)]
pub(super) struct Problem {
    pub given: Vec<Constraint>,
    pub poly: Poly,
    pub strict: bool,
}

impl Problem {
    pub fn and(&self, poly: Poly, signs: Signs) -> Problem {
        let mut narrower = self.clone();
        narrower.given.push(Constraint { poly, signs });
        narrower
    }

    /// Another sign on this region.
    pub fn asking(&self, poly: Poly, strict: bool) -> Problem {
        Problem { given: self.given.clone(), poly, strict }
    }

    /// With `change` made to every polynomial.
    pub fn map(&self, change: impl Fn(&Poly) -> Poly) -> Problem {
        let given =
            self.given.iter().map(|known| Constraint { poly: change(&known.poly), signs: known.signs });
        Problem { given: given.collect(), poly: change(&self.poly), strict: self.strict }
    }

    pub fn polys(&self) -> impl Iterator<Item = &Poly> {
        self.given.iter().map(|known| &known.poly).chain([&self.poly])
    }

    pub fn vars(&self) -> BTreeSet<Var> {
        self.polys().flat_map(Poly::vars).collect()
    }

    /// The signs that a condition on `var` alone allows it.
    pub fn signs_of(&self, var: Var) -> Signs {
        let mut signs = Signs::ANY;
        for known in self.given.iter().filter(|known| known.poly.size() <= 2 && known.poly.has(var)) {
            // From `var + offset`, which has these signs, the offset is taken away.
            let offset = known.poly.coefficient(var, 0).as_constant();
            if let Some((slope, offset)) = known.poly.derivative(var).as_constant().zip(offset) {
                signs = signs.and(known.signs.sum(Signs::of(-offset.sign())).times(slope.sign()));
            }
        }
        signs
    }

    /// What is given, and that the sign fails.
    pub fn with_denial(&self) -> Vec<Constraint> {
        self.and(self.poly.clone(), if self.strict { Signs::NONPOSITIVE } else { Signs::NEGATIVE }).given
    }

    /// Whether the signs of the variables show it, term by term.
    pub fn is_plain(&self) -> bool {
        let known = Vec::from_iter(self.poly.vars().into_iter().map(|var| (var, self.signs_of(var))));
        let wanted = if self.strict { Signs::POSITIVE } else { Signs::NONNEGATIVE };
        let mut total = Signs::ZERO;
        for (monomial, coefficient) in self.poly.terms() {
            let mut term = Signs::of(coefficient.sign());
            for &(var, signs) in &known {
                term = term.product(signs.power(monomial.exponent(var)));
            }
            total = total.sum(term);
            if total.admits(-1) {
                return false;
            }
        }
        total.within(wanted)
    }

    /// The same problem, with one condition on each polynomial, no variable that has one value, and no factor
    /// that is a variable with a known sign. `None` if the region is seen to be empty.
    pub fn tidied(mut self) -> Option<Problem> {
        loop {
            self.given = self.merged()?;
            let Some((var, value)) = self.given.iter().find_map(pin) else { break };
            self = self.map(|poly| poly.substitute(var, &value));
        }
        let (sign, poly) = self.without_units(&self.poly);
        Some(Problem { poly: poly.scale(&i64::from(sign).into()), ..self })
    }

    fn merged(&self) -> Option<Vec<Constraint>> {
        let mut merged: Vec<Constraint> = Vec::new();
        for known in &self.given {
            // A condition on one variable is what gives it a sign, so it stays as it is.
            let (sign, poly) = match known.poly.vars().len() {
                0 | 1 => {
                    Problem { given: Vec::new(), poly: Poly::ZERO, strict: false }.without_units(&known.poly)
                }
                _ => self.without_units(&known.poly),
            };
            if poly.as_constant().is_some() {
                known.signs.admits(sign).then_some(())?;
                continue;
            }
            match merged.iter_mut().find(|other| other.poly == poly) {
                Some(other) => other.signs = other.signs.and(known.signs.times(sign)),
                None => merged.push(Constraint { poly, signs: known.signs.times(sign) }),
            }
        }
        merged.retain(|known| known.signs != Signs::ANY);
        merged.iter().all(|known| known.signs != Signs::NONE).then_some(merged)
    }

    /// `poly` over a factor that is never zero, and the sign of that factor.
    fn without_units(&self, poly: &Poly) -> (i32, Poly) {
        let (scale, monomial, rest) = poly.primitive();
        let mut sign = scale.sign();
        let kept: Monomial = monomial.map(|var, power| match self.signs_of(var) {
            Signs::POSITIVE => 0,
            Signs::NEGATIVE => {
                sign *= if power % 2 == 0 { 1 } else { -1 };
                0
            }
            Signs::NONZERO => power % 2,
            _ => 2 - power % 2,
        });
        (sign, rest.shift(&kept))
    }

    /// Without the conditions that no chain of shared variables ties to the polynomial, and without those that
    /// leave out only a thin set.
    pub fn without_unrelated(&self) -> Problem {
        let is_thin =
            |known: &Constraint| known.signs == Signs::NONZERO && !self.strict && known.poly.size() > 1;
        // A constant is wrong everywhere or nowhere, so all that matters is whether the region is empty.
        let (mut vars, mut is_related) =
            (self.poly.vars(), vec![self.poly.as_constant().is_some(); self.given.len()]);
        while let Some(next) = (0..self.given.len()).find(|&k| {
            !is_related[k] && !is_thin(&self.given[k]) && vars.iter().any(|&var| self.given[k].poly.has(var))
        }) {
            is_related[next] = true;
            vars.extend(self.given[next].poly.vars());
        }
        let given = self.given.iter().zip(is_related).filter(|pair| pair.1).map(|pair| pair.0.clone());
        Problem { given: given.collect(), ..self.clone() }
    }

    pub fn is_empty(&self) -> bool {
        is_contradictory(&self.given)
            || crate::work::shared(4, || self.region().cells().is_empty().then_some(())).is_some()
    }

    /// The variables, each as far as can be after those that its bounds have, and the conditions that are then
    /// no bounds.
    fn arranged(&self) -> (Vec<Var>, Vec<&Constraint>) {
        let (mut waiting, mut left) = (Vec::from_iter(self.vars()), Vec::from_iter(&self.given));
        let (mut order, mut curved) = (Vec::new(), Vec::new());
        let is_bound = |known: &Constraint, var: Var| known.poly.derivative(var).as_constant().is_some();
        while let Some(place) = (0..waiting.len()).rev().min_by_key(|&k| {
            let own = left.iter().filter(|known| known.poly.has(waiting[k]));
            (own.clone().filter(|known| !is_bound(known, waiting[k])).count(), own.count())
        }) {
            let var = waiting.remove(place);
            curved.extend(left.iter().filter(|known| !is_bound(known, var)));
            left.retain(|known| !known.poly.has(var));
            order.insert(0, var);
        }
        (order, curved)
    }

    pub fn region(&self) -> Region {
        let mut constraints = self.given.clone();
        constraints.retain(|known| self.strict || known.signs != Signs::NONZERO);
        constraints.sort_by_cached_key(|known| (known.poly.vars().len(), known.poly.size()));
        Region { vars: self.arranged().0, constraints }
    }

    /// The conditions that cells do not follow.
    pub fn curved(&self) -> Vec<&Constraint> {
        self.arranged().1.into_iter().filter(|known| known.signs != Signs::NONZERO).collect()
    }
}

/// A variable that an equation fixes with no division, and its value.
fn pin(known: &Constraint) -> Option<(Var, Poly)> {
    (known.signs == Signs::ZERO).then_some(())?;
    let vars = known.poly.vars();
    if let (1, 1, Some(&var)) = (known.poly.size(), vars.len(), vars.first()) {
        return Some((var, Poly::ZERO));
    }
    vars.into_iter().rev().find_map(|var| {
        let inverse = known.poly.derivative(var).as_constant()?.recip()?;
        Some((var, Poly::var(var) - known.poly.scale(&inverse)))
    })
}
