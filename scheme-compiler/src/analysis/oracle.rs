//! Case splitting. An analysis asks the oracle for signs as if they were known. Where both answers
//! are possible it gets one, and is run again later with the other, so the runs cover every case.

use crate::limits;
use crate::model::{Atom, Attempt, Symbol, Symbols, stuck};
use scheme_algebra::{Constraint, Fraction, Monomial, Poly, Signs, Var, linear, work};

/// Answers questions about signs within one case.
pub struct Oracle<'a> {
    pub symbols: &'a Symbols,
    /// The conditions that define the case, each on a different primitive polynomial.
    pub constraints: Vec<Constraint>,
    /// What has been found to follow from them.
    implied: Vec<Constraint>,
    others: Vec<[Vec<Constraint>; 2]>,
}

/// Runs `job` once for each case inside `given`, and returns each case with its result.
pub fn each_case<T>(
    symbols: &Symbols,
    given: &[Constraint],
    mut job: impl FnMut(&mut Oracle) -> Attempt<T>,
) -> Attempt<Vec<(Vec<Constraint>, T)>> {
    let (mut pending, mut results) = (vec![[given.to_vec(), Vec::new()]], Vec::new());
    while let Some([constraints, implied]) = pending.pop() {
        if results.len() >= limits::CASES {
            return stuck(format!("it passes the limit of {} cases", limits::CASES));
        }
        let mut oracle = Oracle { symbols, constraints, implied, others: Vec::new() };
        let result = job(&mut oracle)?;
        pending.append(&mut oracle.others);
        results.push((oracle.constraints, result));
    }
    Ok(results)
}

fn narrow(constraints: &mut Vec<Constraint>, poly: &Poly, signs: Signs) {
    match constraints.iter_mut().find(|known| known.poly == *poly) {
        Some(known) => known.signs = known.signs.and(signs),
        None => constraints.push(Constraint { poly: poly.clone(), signs }),
    }
}

/// The signs that `poly` may have, given that steps are positive and squares are not negative.
pub fn intrinsic_signs(symbols: &Symbols, poly: &Poly) -> Signs {
    let of_term = |monomial: &Monomial| {
        let of_power = |(var, exponent): (Var, i32)| match *symbols.get(var) {
            Symbol::Step(_) | Symbol::Atom(Atom::Exp, _) => Signs::POSITIVE,
            Symbol::Atom(..) => Signs::NONNEGATIVE,
            _ if exponent % 2 == 0 => Signs::NONNEGATIVE,
            _ => Signs::ANY,
        };
        monomial.powers().map(of_power).fold(Signs::POSITIVE, Signs::or)
    };
    let (mut union, mut may_vanish) = (Signs::NONE, true);
    for (monomial, coefficient) in poly.terms() {
        let signs = of_term(&monomial).times(coefficient.sign());
        (union, may_vanish) = (union.or(signs.and(Signs::NONZERO)), may_vanish && signs.admits(0));
        if union == Signs::NONZERO {
            return Signs::ANY;
        }
    }
    if may_vanish { union.or(Signs::ZERO) } else { union }
}

/// Values for the variables that the equations among `constraints` fix. Steps are left free.
pub fn pins(symbols: &Symbols, constraints: &[Constraint]) -> Vec<(Var, Fraction)> {
    let mut pins: Vec<(Var, Fraction)> = Vec::new();
    for constraint in constraints.iter().filter(|constraint| constraint.signs == Signs::ZERO) {
        let Some(equation) = pinned(&pins, &constraint.poly.clone().into()) else { continue };
        let plain = |var: &Var| !Symbols::is_step(*var) && symbols.as_atom(*var).is_none();
        let vars = equation.vars();
        let solved = |&var: &Var| {
            let slope = equation.derivative(var);
            slope.as_constant()?;
            Some((var, Fraction::var(var) - equation.divide(&slope)?))
        };
        pins.extend(vars.iter().all(plain).then(|| vars.iter().rev().find_map(solved)).flatten());
    }
    pins
}

/// `value` with the pins substituted, unless that divides by zero.
pub fn pinned(pins: &[(Var, Fraction)], value: &Fraction) -> Option<Fraction> {
    pins.iter().try_fold(value.clone(), |value, (var, by)| value.substitute(*var, by))
}

impl Oracle<'_> {
    /// The signs of a primitive polynomial that are not ruled out.
    fn possible(&mut self, key: &Poly) -> Signs {
        work::charge(self.constraints.len() + self.implied.len());
        let stated = self.constraints.iter().chain(&self.implied).filter(|known| known.poly == *key);
        let mut signs =
            stated.fold(intrinsic_signs(self.symbols, key), |signs, known| signs.and(known.signs));
        let related = self.related(key);
        for sign in [-1, 0, 1] {
            if signs.admits(sign)
                && signs != Signs::of(sign)
                && related.iter().any(|other| other.poly != *key)
            {
                let supposed = Constraint { poly: key.clone(), signs: Signs::of(sign) };
                if linear::contradictory(&[related.as_slice(), &[supposed]].concat()) {
                    signs = signs.and(Signs::of(sign).complement());
                    narrow(&mut self.implied, key, signs);
                }
            }
        }
        signs
    }

    /// The constraints that share a variable with `key`.
    fn related(&self, key: &Poly) -> Vec<Constraint> {
        let vars = key.vars();
        self.constraints.iter().filter(|known| vars.iter().any(|&var| known.poly.has(var))).cloned().collect()
    }

    /// Whether `key` has one of the `wanted` signs. Signs outside `considered` are left out of all cases.
    fn split(&mut self, key: &Poly, wanted: Signs, considered: Signs) -> bool {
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

    /// The sign of the number in front, and the factors whose sign is not plain, with their powers.
    fn factors(&self, value: &Fraction) -> (i32, Vec<(Poly, i32)>) {
        let (num, den) = (value.num().factor(), value.den().factor());
        let divisors = den.all().into_iter().map(|(factor, count)| (factor, -count));
        let mut sign = num.scale.sign() * den.scale.sign();
        let mut open = Vec::new();
        for (factor, count) in num.all().into_iter().chain(divisors) {
            match intrinsic_signs(self.symbols, &factor) {
                Signs::POSITIVE => {}
                Signs::NEGATIVE => sign *= if count % 2 == 0 { 1 } else { -1 },
                _ => open.push((factor, count)),
            }
        }
        (sign, open)
    }

    /// Whether `value` has one of `signs`.
    pub fn test(&mut self, value: &Fraction, signs: Signs) -> bool {
        let (sign, factors) = self.factors(value);
        match factors.as_slice() {
            [(key, count)] if *count > 0 && count % 2 == 1 => self.split(key, signs.times(sign), Signs::ANY),
            _ => signs.admits(sign * self.product_sign(&factors, false)),
        }
    }

    /// The sign of `value`.
    pub fn sign(&mut self, value: &Fraction) -> i32 {
        let (sign, factors) = self.factors(value);
        sign * self.product_sign(&factors, false)
    }

    /// The sign of `value`, leaving out the states in which it happens to be zero.
    pub fn generic_sign(&mut self, value: &Fraction) -> i32 {
        let (sign, factors) = self.factors(value);
        sign * self.product_sign(&factors, true)
    }

    fn product_sign(&mut self, factors: &[(Poly, i32)], generic: bool) -> i32 {
        let mut sign = 1;
        for (key, count) in factors {
            let vanishes = match generic || *count < 0 {
                true => self.possible(key) == Signs::ZERO,
                false => !self.split(key, Signs::NONZERO, Signs::ANY),
            };
            if vanishes {
                return 0;
            }
            if count % 2 != 0 && !self.split(key, Signs::POSITIVE, Signs::NONZERO) {
                sign = -sign;
            }
        }
        sign
    }
}
