//! The factors of a polynomial that are linear in one variable, such as those that the eigenvalues of a
//! system's Jacobian give its characteristic polynomial.
//!
//! A root is built term by term, the largest first, as in Newton's polygon: at its leading term, the largest terms
//! of the polynomial must cancel. Each factor is confirmed by division.

use crate::{Monomial, Poly, Rational, Var, work};

/// The most terms in a root.
const TERMS: usize = 48;

impl Poly {
    /// Factors whose product is this, up to a number and a monomial. All but the last are linear in `var`.
    pub fn split_by_roots(&self, var: Var) -> Vec<Poly> {
        let (mut factors, mut rest) = (Vec::new(), self.clone());
        while rest.degree(var) > 1
            && let Some(factor) = linear_factor(&rest, var)
            && let Some(quotient) = rest.divide(&factor)
        {
            factors.push(factor);
            rest = quotient;
        }
        factors.push(rest);
        factors
    }
}

fn linear_factor(poly: &Poly, var: Var) -> Option<Poly> {
    // A root times the leading coefficient is a polynomial.
    let lead = poly.coefficient(var, poly.degree(var)).primitive().2;
    let monic = poly.substitute_ratio(var, &Poly::var(var), &lead);
    let root = root_below(&monic, var, None, TERMS)?;
    if root.is_zero() {
        return Some(Poly::var(var));
    }
    let common = lead.gcd(&root);
    Some((lead * Poly::var(var) - root).divide(&common)?.primitive().2)
}

/// A root whose terms are all below `limit`.
fn root_below(poly: &Poly, var: Var, limit: Option<Monomial>, terms: usize) -> Option<Poly> {
    let leads: Vec<(i32, Monomial, Rational)> = poly
        .coefficients(var)
        .into_iter()
        .filter_map(|(power, coefficient)| {
            coefficient.terms().next_back().map(|(top, size)| (power, top, size))
        })
        .collect();
    if leads.first()?.0 > 0 {
        return Some(Poly::ZERO);
    }
    for monomial in
        slopes(&leads).into_iter().filter(|slope| terms > 0 && limit.is_none_or(|limit| *slope < limit))
    {
        let size =
            |(power, top, _): &(i32, Monomial, Rational)| top.times(&monomial.map(|_, own| own * power));
        let largest = leads.iter().map(size).max()?;
        let on_edge = leads.iter().filter(|lead| size(lead) == largest);
        let edge: Poly =
            on_edge.map(|(power, _, weight)| Poly::term(weight.clone(), Monomial::power(var, *power))).sum();
        for (factor, _) in edge.factor().factors.iter().filter(|(factor, _)| factor.degree(var) == 1) {
            let [constant, slope] = [0, 1].map(|power| factor.coefficient(var, power).as_constant());
            let term = Poly::term(-constant? * slope?.recip()?, monomial);
            let moved = poly.substitute(var, &(Poly::var(var) + &term));
            if let Some(rest) = root_below(&moved, var, Some(monomial), terms - 1) {
                return Some(term + rest);
            }
        }
    }
    None
}

/// The monomials at which the leading terms of two coefficients are of one size.
fn slopes(leads: &[(i32, Monomial, Rational)]) -> Vec<Monomial> {
    let mut slopes = Vec::new();
    for (k, (low, first, _)) in leads.iter().enumerate() {
        for (high, second, _) in &leads[k + 1..] {
            work::charge(2);
            let ratio = first.times(&second.recip());
            if ratio.powers().all(|(_, power)| power % (high - low) == 0) {
                slopes.push(ratio.map(|_, power| power / (high - low)));
            }
        }
    }
    slopes.sort();
    slopes.dedup();
    slopes
}
