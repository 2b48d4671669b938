//! The factors that a person would find: common factors, repeated factors, rational roots, and
//! quadratics with a square discriminant. Each is split off by exact division, so the product is
//! always right, though a factor may still be reducible.

use crate::int::Int;
use crate::{Monomial, Poly, Rational, Var, work};

/// A polynomial as `scale * monomial * factors`.
#[derive(Clone, Debug)]
pub struct Factors {
    /// The numerical factor.
    pub scale: Rational,
    /// The powers of single variables.
    pub monomial: Monomial,
    /// Distinct primitive polynomials of two or more terms, with their multiplicities.
    pub factors: Vec<(Poly, u32)>,
}

impl Factors {
    /// With each factor taken out of the others that it divides.
    pub(crate) fn refined(mut self) -> Factors {
        self.factors.sort_by_key(|(factor, _)| factor.size());
        for small in 0..self.factors.len() {
            for large in small + 1..self.factors.len() {
                while let Some(rest) =
                    self.factors[large].0.divide(&self.factors[small].0).filter(|rest| rest.size() > 1)
                {
                    self.factors[small].1 += self.factors[large].1;
                    self.factors[large].0 = rest;
                }
            }
        }
        self
    }

    /// Every factor but the number, single variables included.
    pub fn all(&self) -> Vec<(Poly, i32)> {
        let vars = self.monomial.powers().map(|(var, exponent)| (Poly::var(var), exponent));
        vars.chain(self.factors.iter().map(|(factor, count)| (factor.clone(), *count as i32))).collect()
    }
}

/// Coefficients beyond this are not searched for divisors.
const LARGEST_ROOT_PART: i128 = 64;

impl Poly {
    /// Splits this into factors.
    pub fn factor(&self) -> Factors {
        let (scale, monomial, rest) = self.primitive();
        let mut factors: Vec<(Poly, u32)> = Vec::new();
        let mut pending = vec![rest];
        while let Some(poly) = pending.pop() {
            if poly.size() == 1 {
                continue;
            }
            if let Some(known) = factors.iter_mut().find(|(factor, _)| *factor == poly) {
                known.1 += 1;
            } else if let Some((part, rest)) =
                divisor(&poly).and_then(|part| Some((poly.divide(&part)?, part)))
            {
                pending.extend([part, rest]);
            } else {
                factors.push((poly, 1));
            }
        }
        Factors { scale, monomial, factors }
    }

    /// A polynomial whose square this is, if there is one.
    pub fn sqrt(&self) -> Option<Poly> {
        let Some((last, coefficient)) = self.terms().next_back() else { return Some(Poly::ZERO) };
        let (top, scale) = (last.map(|_, exponent| exponent / 2), coefficient.sqrt()?);
        let twice = Poly::term((&scale + &scale).recip()?, top.recip());
        let mut root = Poly::term(scale, top);
        for _ in 0..=self.size() {
            let Some((monomial, coefficient)) = (self - &root * &root).terms().next_back() else {
                return Some(root);
            };
            if monomial >= last || 2 * root.size() > self.size() + 4 {
                break;
            }
            root = root + Poly::term(coefficient, monomial) * &twice;
        }
        None
    }
}

/// A proper primitive divisor of a primitive polynomial.
fn divisor(poly: &Poly) -> Option<Poly> {
    let vars = poly.vars();
    let proper = |part: Poly| (part.size() > 1 && part != *poly).then_some(part);
    let content = |&var: &Var| proper(Poly::gcd_of(poly.coefficients(var).into_values()));
    if let Some(part) = vars.iter().find_map(content) {
        return Some(part);
    }
    // With no content in any variable, every factor holds every variable.
    let var = *vars.iter().min_by_key(|&&var| poly.degree(var))?;
    match poly.degree(var) {
        1 => None,
        2 => {
            let [c, b, a] = [0, 1, 2].map(|exponent| poly.coefficient(var, exponent));
            let root = (&b * &b - &a * c * Poly::from(4)).sqrt()?;
            let multiple = a * Poly::var(var) * Poly::from(2) + b + root;
            let content = Poly::gcd_of(multiple.coefficients(var).into_values());
            proper(multiple.divide(&content)?.primitive().2)
        }
        // A divisor in many variables is costly, and a square, which systems often give, needs none.
        _ => poly
            .sqrt()
            .or_else(|| proper(poly.gcd(&poly.derivative(var))))
            .or_else(|| linear_divisor(poly, var)),
    }
}

/// A divisor `b m var - a n`, where `m` and `n` are the monomials that the two extreme terms allow.
fn linear_divisor(poly: &Poly, var: Var) -> Option<Poly> {
    let degree = poly.degree(var);
    let (lowest, highest) = (poly.coefficient(var, 0), poly.coefficient(var, degree));
    let ([(low, a)], [(high, b)]) = (lowest.terms.as_slice(), highest.terms.as_slice()) else { return None };
    let root = |monomial: &Monomial| monomial.map(|_, exponent| exponent / degree);
    let divisors = |n: &Int| -> Vec<i64> {
        (1..=LARGEST_ROOT_PART).filter(|&k| n.rem(&Int::Small(k)).is_zero()).map(|k| k as i64).collect()
    };
    let ones = poly.vars().into_iter().map(|var| (var, Rational::ONE));
    let mut point: crate::Point = ones.collect();
    for b in divisors(b) {
        for a in divisors(a).into_iter().flat_map(|a| [a, -a]) {
            work::charge(1);
            point.insert(var, Rational::new(a, b));
            if poly.evaluate(&point)?.is_zero() {
                let part =
                    Poly::term(b.into(), root(high)) * Poly::var(var) - Poly::term(a.into(), root(low));
                if poly.divide(&part).is_some() {
                    return Some(part.primitive().2);
                }
            }
        }
    }
    None
}
