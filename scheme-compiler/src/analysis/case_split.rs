//! Case splitting. An analysis asks for signs as if they were known. Where several answers are possible
//! it gets one, and is run again later with each of the others, so the runs cover every case.

use super::{Condition, Provided};
use crate::limits;
use crate::model::{Atom, Attempt, Limit, Stuck, Symbol, Symbols};
use scheme_algebra::{Constraint, Fraction, Monomial, Poly, Signs, Var, linear, work};
use std::collections::BTreeSet;

/// Which settings the cases cover.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Coverage {
    /// All of them: where a quantity is zero is a case of its own. A proof needs this.
    Every,
    /// All but those where a quantity happens to be zero. This is enough for a formula in a report.
    Generic,
}

/// One case, which narrows as it answers questions about signs.
pub struct CaseSplit<'a> {
    pub symbols: &'a Symbols,
    pub coverage: Coverage,
    /// The conditions that define the case, each on a different primitive polynomial.
    pub constraints: Vec<Constraint>,
    /// What has been found to follow from them.
    implied: Vec<Constraint>,
    /// The constraints, and what they imply, of each case that was set aside.
    others: Vec<[Vec<Constraint>; 2]>,
}

/// Each case's conditions, with the result in it.
pub type ByCase<T> = Vec<(Vec<Constraint>, T)>;

/// Runs `job` once for each case inside `given`.
pub fn each_case<T>(
    symbols: &Symbols,
    given: &[Constraint],
    job: impl FnMut(&mut CaseSplit) -> Attempt<T>,
) -> Attempt<ByCase<T>> {
    Coverage::Every.each_case(symbols, given, job)
}

/// Runs `job` once for each generic case inside `given`.
pub fn each_generic_case<T>(
    symbols: &Symbols,
    given: &[Constraint],
    job: impl FnMut(&mut CaseSplit) -> Attempt<T>,
) -> Attempt<ByCase<T>> {
    Coverage::Generic.each_case(symbols, given, job)
}

impl Coverage {
    pub fn each_case<T>(
        self,
        symbols: &Symbols,
        given: &[Constraint],
        mut job: impl FnMut(&mut CaseSplit) -> Attempt<T>,
    ) -> Attempt<ByCase<T>> {
        let (mut pending, mut results) = (vec![[given.to_vec(), Vec::new()]], Vec::new());
        while let Some([constraints, implied]) = pending.pop() {
            if results.len() >= limits::CASES {
                return Err(Stuck::Passes(Limit::Cases));
            }
            let mut split = CaseSplit { symbols, coverage: self, constraints, implied, others: Vec::new() };
            let result = job(&mut split)?;
            pending.append(&mut split.others);
            results.push((split.constraints, result));
        }
        Ok(results)
    }
}

/// Adds a condition to a list that has at most one on each polynomial.
pub fn narrow(constraints: &mut Vec<Constraint>, poly: &Poly, signs: Signs) {
    match constraints.iter_mut().find(|known| known.poly == *poly) {
        Some(known) => known.signs = known.signs.and(signs),
        None => constraints.push(Constraint { poly: poly.clone(), signs }),
    }
}

/// The polynomials that `constraints` set to zero.
pub fn equations(constraints: &[Constraint]) -> impl Iterator<Item = &Poly> {
    constraints.iter().filter(|constraint| constraint.signs == Signs::ZERO).map(|constraint| &constraint.poly)
}

/// The signs that `poly` may have, given that steps are positive and squares are not negative.
pub fn intrinsic_signs(symbols: &Symbols, poly: &Poly) -> Signs {
    if symbols.has_atoms()
        && let Some(sign) =
            super::constant_value(symbols, &poly.clone().into()).and_then(|value| value.sign())
    {
        return Signs::of(sign);
    }
    let of_power = |(var, exponent): (Var, i32)| match *symbols.get(var) {
        Symbol::Step(_) | Symbol::Variation | Symbol::Atom(Atom::Exp | Atom::Pi, _) => Signs::POSITIVE,
        Symbol::Atom(Atom::Sqrt | Atom::Abs | Atom::Test(_), _) => Signs::NONNEGATIVE,
        _ if exponent % 2 == 0 => Signs::NONNEGATIVE,
        _ => Signs::ANY,
    };
    let of_monomial =
        |monomial: &Monomial| monomial.powers().map(of_power).fold(Signs::POSITIVE, Signs::product);
    let mut signs = Signs::ZERO;
    for (monomial, coefficient) in poly.terms() {
        signs = signs.sum(of_monomial(&monomial).times(coefficient.sign()));
        if signs == Signs::ANY {
            break;
        }
    }
    signs
}

/// A factor of a fraction, and its power. That of a divisor is negative.
type Factor = (Poly, i32);

impl CaseSplit<'_> {
    /// Whether some quantity is zero throughout this case.
    pub fn has_equation(&self) -> bool {
        equations(&self.constraints).next().is_some()
    }

    /// Takes a condition as given.
    pub fn suppose(&mut self, known: &Constraint) {
        let (scale, monomial, rest) = known.poly.primitive();
        if !scale.is_zero() {
            narrow(&mut self.constraints, &rest.shift(&monomial), known.signs.times(scale.sign()));
        }
    }

    /// `None` if the step divides by zero because of this case's equations. No claim speaks of such a case.
    pub fn where_defined<T>(&self, result: Attempt<T>) -> Attempt<Option<T>> {
        match result {
            Err(Stuck::Undefined) if self.has_equation() => Ok(None),
            result => result.map(Some),
        }
    }

    /// The signs of a primitive polynomial that are not ruled out. Inequalities may leave only zero, and then the case
    /// gains that equation: the analyses look for equations to know that a case is special.
    fn possible(&mut self, key: &Poly) -> Signs {
        let signs = self.not_ruled_out(key);
        if signs == Signs::ZERO && self.coverage == Coverage::Every {
            narrow(&mut self.constraints, key, signs);
        }
        signs
    }

    fn not_ruled_out(&mut self, key: &Poly) -> Signs {
        work::charge(self.constraints.len() + self.implied.len());
        let stated = self.constraints.iter().chain(&self.implied).filter(|known| known.poly == *key);
        let mut signs =
            stated.fold(intrinsic_signs(self.symbols, key), |signs, known| signs.and(known.signs));
        let mut related = self.related(key);
        if self.coverage == Coverage::Every && self.symbols.has_atoms() {
            let terms = related.iter().map(|known| &known.poly).chain([key]).flat_map(Poly::terms);
            let terms = BTreeSet::from_iter(terms.map(|(term, _)| term));
            related.extend(terms.into_iter().filter_map(|term| self.sign_of_root_term(term)));
        }
        if related.iter().all(|other| other.poly == *key) {
            return related.iter().fold(signs, |signs, known| signs.and(known.signs));
        }
        for sign in [-1, 0, 1] {
            if signs.admits(sign) && signs != Signs::of(sign) {
                let supposed = Constraint { poly: key.clone(), signs: Signs::of(sign) };
                if linear::contradictory(&[related.as_slice(), &[supposed]].concat()) {
                    signs = signs.and(Signs::of(sign).complement());
                    narrow(&mut self.implied, key, signs);
                }
            }
        }
        signs
    }

    /// What the signs of its variables say of a term that has a square root.
    fn sign_of_root_term(&self, term: Monomial) -> Option<Constraint> {
        term.powers().find(|&(var, _)| matches!(*self.symbols.get(var), Symbol::Atom(Atom::Sqrt, _)))?;
        Some(Constraint { poly: term.into(), signs: self.sign_of_term(&term) })
    }

    fn sign_of_term(&self, term: &Monomial) -> Signs {
        let mut signs = Signs::POSITIVE;
        for (var, exponent) in term.powers() {
            let stated = self.constraints.iter().filter(|known| known.poly == Poly::var(var));
            let mut own = stated
                .fold(intrinsic_signs(self.symbols, &Poly::var(var)), |own, known| own.and(known.signs));
            if let Some((Atom::Sqrt, radicand)) = self.symbols.as_atom(var)
                && radicand.num().size() == 1
                && !self.sign_of_term(&radicand.num().lowest_powers()).admits(0)
            {
                own = own.and(Signs::NONZERO);
            }
            signs = signs.product(own.power(exponent.abs()));
        }
        signs
    }

    /// The constraints that share a variable with `key`.
    fn related(&self, key: &Poly) -> Vec<Constraint> {
        let vars = key.vars();
        self.constraints.iter().filter(|known| vars.iter().any(|&var| known.poly.has(var))).cloned().collect()
    }

    /// Whether `key` has one of the `wanted` signs. Signs outside `considered` are left out of all cases.
    fn ask(&mut self, key: &Poly, wanted: Signs, considered: Signs) -> bool {
        let possible = self.possible(key).and(considered);
        let (yes, no) = (possible.and(wanted), possible.and(wanted.complement()));
        if yes != Signs::NONE && no != Signs::NONE {
            let mut other = self.constraints.clone();
            narrow(&mut other, key, no);
            self.others.push([other, self.implied.clone()]);
            narrow(&mut self.constraints, key, yes);
        }
        yes != Signs::NONE
    }

    /// The sign of the number in front, and the factors whose sign is not plain.
    fn factors(&self, value: &Fraction) -> (i32, Vec<Factor>) {
        let (num, den) = (value.num().factor(), value.den().factor());
        let divisors = den.all().into_iter().map(|(factor, count)| (factor, -count));
        let sign = num.scale.sign() * den.scale.sign();
        let mut open = Vec::new();
        for (factor, count) in num.all().into_iter().chain(divisors) {
            if intrinsic_signs(self.symbols, &factor) != Signs::POSITIVE {
                open.push((factor, count));
            }
        }
        (sign, open)
    }

    /// The signs that `value` may have, without narrowing the case.
    pub fn known_signs(&mut self, value: &Fraction) -> Signs {
        let (sign, factors) = self.factors(value);
        let mut signs = Signs::of(sign);
        for (key, count) in factors {
            let of_factor = self.possible(&key);
            signs = signs.product(of_factor);
            if count % 2 == 0 {
                signs = signs.product(of_factor);
            }
        }
        signs
    }

    /// Whether the equations of the case make `value` zero.
    pub fn makes_zero(&mut self, value: &Fraction) -> bool {
        value.is_zero() || (self.has_equation() && self.known_signs(value) == Signs::ZERO)
    }

    /// Whether `value` divides by zero, or takes a root or a logarithm outside its domain. The other questions take
    /// `value` to be defined, and leave such settings out. So this comes first for a value that the step may not need.
    pub fn is_undefined(&mut self, value: &Fraction) -> bool {
        if self.coverage == Coverage::Generic {
            return false;
        }
        for var in value.vars() {
            let Some((atom, argument)) = self.symbols.as_atom(var) else { continue };
            let domain = match atom {
                Atom::Sqrt => Signs::NONNEGATIVE,
                Atom::Ln => Signs::POSITIVE,
                _ => Signs::ANY,
            };
            if self.is_undefined(&argument) || (domain != Signs::ANY && !self.test(&argument, domain)) {
                return true;
            }
        }
        let (_, factors) = self.factors(value);
        factors.iter().any(|(key, count)| *count < 0 && !self.ask(key, Signs::NONZERO, Signs::ANY))
    }

    /// A root or a power, unless this is the case in which a quantity that it takes to be non-zero is zero.
    pub fn where_nonzero(&mut self, provided: Provided<Fraction>) -> Option<Fraction> {
        let value = provided.discharge(|_, condition| match condition {
            Condition::NonZero(_) if self.coverage == Coverage::Generic => Ok(()),
            Condition::NonZero(quantity) if self.test(quantity, Signs::NONZERO) => Ok(()),
            _ => Err(()),
        });
        value.ok()
    }

    /// Whether `value` has one of `signs`. Zero is covered, whatever the coverage.
    pub fn test(&mut self, value: &Fraction, signs: Signs) -> bool {
        let (sign, factors) = self.factors(value);
        match factors.as_slice() {
            [(key, count)] if *count > 0 && count % 2 == 1 => self.ask(key, signs.times(sign), Signs::ANY),
            _ => signs.admits(sign * self.product_sign(&factors, |_| true)),
        }
    }

    /// The sign of `value`.
    pub fn sign(&mut self, value: &Fraction) -> i32 {
        self.sign_where(value, |_| true)
    }

    /// The sign of `value`. The zeros of a factor are left out of all cases, unless `may_vanish` accepts it.
    pub fn sign_where(&mut self, value: &Fraction, may_vanish: impl Fn(&Poly) -> bool) -> i32 {
        let (sign, factors) = self.factors(value);
        let coverage = self.coverage;
        sign * self.product_sign(&factors, |factor| coverage == Coverage::Every && may_vanish(factor))
    }

    fn product_sign(&mut self, factors: &[Factor], may_vanish: impl Fn(&Poly) -> bool) -> i32 {
        let mut sign = 1;
        for (key, count) in factors {
            let vanishes = if *count > 0 && may_vanish(key) {
                !self.ask(key, Signs::NONZERO, Signs::ANY)
            } else {
                self.possible(key) == Signs::ZERO
            };
            if vanishes {
                return 0;
            }
            if count % 2 != 0 && !self.ask(key, Signs::POSITIVE, Signs::NONZERO) {
                sign = -sign;
            }
        }
        sign
    }
}
