//! Exact division, and common divisors by the heuristic of Char, Geddes and Gonnet: evaluate at a
//! large integer, take the divisor of the values, and read its digits as coefficients.
//!
//! Every candidate is confirmed by division. The result always divides both arguments; on the rare
//! failure it is not the greatest, which costs a simplification and never a proof.

use crate::int::Int;
use crate::{Monomial, Poly, Rational, Var, work};

impl Poly {
    /// The quotient, if `divisor` divides this as Laurent polynomials.
    pub fn divide(&self, divisor: &Poly) -> Option<Poly> {
        if self.is_zero() || divisor.is_zero() {
            return (!divisor.is_zero()).then_some(Poly::ZERO);
        }
        let (scale, shift, mut rest) = self.primitive();
        let (divisor_scale, divisor_shift, divisor) = divisor.primitive();
        let outer = Poly::term(scale * divisor_scale.recip()?, shift.times(&divisor_shift.recip()));
        if divisor.size() == 1 {
            return Some(rest * outer);
        }
        let (lead, lead_coefficient) = divisor.terms.last()?;
        let mut quotient = Vec::new();
        while let Some((monomial, coefficient)) = rest.terms.last() {
            // By Gauss's lemma a quotient of primitive polynomials has integer coefficients.
            let term = (monomial.times(&lead.recip()), coefficient.div(lead_coefficient));
            if term.0.powers().any(|(_, e)| e < 0) || !coefficient.rem(lead_coefficient).is_zero() {
                return None;
            }
            rest = rest + &divisor * Poly { terms: vec![(term.0, term.1.neg())], den: Int::ONE };
            quotient.push(term);
        }
        quotient.reverse();
        Some(Poly { terms: quotient, den: Int::ONE } * outer)
    }

    /// A primitive common divisor. Numbers and monomials count as units.
    pub fn gcd(&self, other: &Poly) -> Poly {
        if self.is_zero() || other.is_zero() {
            return (self + other).primitive().2;
        }
        if self.size() == 1 || other.size() == 1 {
            return Poly::one();
        }
        let (a, b) = (self.primitive().2, other.primitive().2);
        if a == b {
            return a;
        }
        let (in_a, in_b) = (a.vars(), b.vars());
        if in_a != in_b {
            let alone = |var| !(in_a.contains(&var) && in_b.contains(&var));
            return Poly::gcd_of(a.collect(alone).into_values().chain(b.collect(alone).into_values()));
        }
        heuristic(&a, &b).map_or_else(Poly::one, |divisor| divisor.primitive().2)
    }

    /// A primitive common divisor of them all.
    pub fn gcd_of(polys: impl IntoIterator<Item = Poly>) -> Poly {
        let mut polys: Vec<Poly> = polys.into_iter().collect();
        polys.sort_by_key(Poly::size);
        polys.iter().fold(Poly::ZERO, |common, poly| common.gcd(poly)).primitive().2
    }
}

/// The divisor of two polynomials over the integers, with its content and monomial.
fn heuristic(a: &Poly, b: &Poly) -> Option<Poly> {
    if a.is_zero() || b.is_zero() {
        return Some(a + b);
    }
    let content = Rational { num: a.content().gcd(&b.content()), den: Int::ONE };
    let unit = Poly::term(content, a.lowest_powers().common(&b.lowest_powers()));
    if a.size() == 1 || b.size() == 1 {
        return Some(unit);
    }
    let (a, b) = (a.primitive().2, b.primitive().2);
    let var = *a.vars().first()?;
    let height = |poly: &Poly| poly.terms().map(|(_, coefficient)| coefficient.abs()).max();
    let mut base = height(&a)?.min(height(&b)?).num.mul(&Int::Small(2)).add(&Int::Small(29));
    for _ in 0..5 {
        let at = Poly::from(Rational { num: base.clone(), den: Int::ONE });
        let value = heuristic(&a.substitute(var, &at), &b.substitute(var, &at))?;
        let candidate = digits(&value, var, &base).primitive().2;
        if candidate.size() == 1 || (a.divide(&candidate).is_some() && b.divide(&candidate).is_some()) {
            return Some(candidate * unit);
        }
        base = base.mul(&Int::Small(73_794)).div(&Int::Small(27_011));
    }
    None
}

/// Writes each coefficient in balanced base `base`, with `var` standing for the base.
fn digits(value: &Poly, var: Var, base: &Int) -> Poly {
    let half = base.div(&Int::Small(2));
    let mut terms = Vec::new();
    for (monomial, coefficient) in &value.terms {
        let (mut rest, mut place) = (coefficient.clone(), 0);
        while !rest.is_zero() {
            work::charge(2);
            let higher = if rest.sign() > 0 { rest.add(&half) } else { rest.sub(&half) }.div(base);
            let digit = rest.sub(&higher.mul(base));
            if !digit.is_zero() {
                terms.push((monomial.times(&Monomial::power(var, place)), digit));
            }
            (rest, place) = (higher, place + 1);
        }
    }
    terms.sort_by_key(|term| term.0);
    Poly { terms, den: Int::ONE }
}
