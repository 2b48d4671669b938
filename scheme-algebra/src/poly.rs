//! Sparse Laurent polynomials over the rationals, held as integers over one denominator.

use crate::int::Int;
use crate::work::{self, Exceeded};
use crate::{Monomial, Rational, Var};
use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Add, Mul, Neg, Sub};

pub(crate) type Terms = Vec<(Monomial, Int)>;

/// A polynomial whose exponents may be negative. Equal polynomials have equal representations.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Poly {
    /// Ascending, with no zero coefficient.
    pub(crate) terms: Terms,
    /// Positive, and coprime to the coefficients' common divisor.
    pub(crate) den: Int,
}

impl Poly {
    /// Zero.
    pub const ZERO: Poly = Poly { terms: Vec::new(), den: Int::ONE };

    /// One.
    pub fn one() -> Poly {
        Poly::from(1)
    }

    /// A variable.
    pub fn var(var: Var) -> Poly {
        Poly::from(Monomial::power(var, 1))
    }

    /// One term.
    pub fn term(coefficient: Rational, monomial: Monomial) -> Poly {
        if coefficient.is_zero() {
            return Poly::ZERO;
        }
        Poly { terms: vec![(monomial, coefficient.num)], den: coefficient.den }
    }

    pub(crate) fn reduced(mut terms: Terms, den: Int) -> Poly {
        let (mut common, mut k) = (den.clone(), 0);
        while !common.is_one() && k < terms.len() {
            common = common.gcd(&terms[k].1);
            k += 1;
        }
        if common.is_one() {
            return Poly { terms, den };
        }
        for term in &mut terms {
            term.1 = term.1.div(&common);
        }
        Poly { terms, den: den.div(&common) }
    }

    /// Whether this is zero.
    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    /// The number of terms.
    pub fn size(&self) -> usize {
        self.terms.len()
    }

    /// The value, if no variable occurs.
    pub fn as_constant(&self) -> Option<Rational> {
        match self.terms.as_slice() {
            [] => Some(Rational::ZERO),
            [(monomial, num)] if monomial.is_one() => {
                Some(Rational { num: num.clone(), den: self.den.clone() })
            }
            _ => None,
        }
    }

    /// The terms, in ascending order.
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (Monomial, Rational)> + '_ {
        self.terms.iter().map(|(monomial, num)| (*monomial, Rational::reduced(num.clone(), self.den.clone())))
    }

    /// The variables that occur.
    pub fn vars(&self) -> BTreeSet<Var> {
        work::charge(self.size());
        let mut vars = BTreeSet::new();
        for (monomial, _) in &self.terms {
            monomial.map(|var, _| {
                vars.insert(var);
                0
            });
        }
        vars
    }

    /// Whether `var` occurs.
    pub fn has(&self, var: Var) -> bool {
        self.terms.iter().any(|(monomial, _)| monomial.exponent(var) != 0)
    }

    /// The highest exponent of `var`.
    pub fn degree(&self, var: Var) -> i32 {
        self.terms.iter().map(|(monomial, _)| monomial.exponent(var)).max().unwrap_or(0)
    }

    /// The product with a number.
    pub fn scale(&self, factor: &Rational) -> Poly {
        self * Poly::from(factor.clone())
    }

    /// The product with a monomial.
    pub fn shift(&self, monomial: &Monomial) -> Poly {
        Poly { terms: scaled(&self.terms, monomial, &Int::ONE), den: self.den.clone() }
    }

    /// A power.
    pub fn pow(&self, exponent: u32) -> Poly {
        (0..exponent).fold(Poly::one(), |power, _| power * self)
    }

    /// Groups the terms by a key. `split` gives a term's key and the monomial that it leaves behind.
    pub fn group<K: Ord>(&self, mut split: impl FnMut(&Monomial) -> (K, Monomial)) -> BTreeMap<K, Poly> {
        work::charge(2 * self.size());
        let mut groups: BTreeMap<K, Vec<Terms>> = BTreeMap::new();
        for (monomial, num) in &self.terms {
            let (key, rest) = split(monomial);
            let runs = groups.entry(key).or_default();
            match runs.last_mut() {
                Some(run) if run[run.len() - 1].0 < rest => run.push((rest, num.clone())),
                _ => runs.push(vec![(rest, num.clone())]),
            }
        }
        groups
            .into_iter()
            .map(|(key, runs)| (key, Poly::reduced(merge_all(runs), self.den.clone())))
            .collect()
    }

    /// The coefficient of each monomial in the variables that `outer` selects.
    pub fn collect(&self, outer: impl Fn(Var) -> bool) -> BTreeMap<Monomial, Poly> {
        self.group(|monomial| {
            let key = monomial.map(|var, exponent| if outer(var) { exponent } else { 0 });
            (key, monomial.times(&key.recip()))
        })
    }

    /// The coefficient of each power of `var`.
    pub fn coefficients(&self, var: Var) -> BTreeMap<i32, Poly> {
        self.group(|monomial| (monomial.exponent(var), monomial.map(|v, e| if v == var { 0 } else { e })))
    }

    /// The coefficient of one power of `var`.
    pub fn coefficient(&self, var: Var, exponent: i32) -> Poly {
        self.coefficients(var).remove(&exponent).unwrap_or(Poly::ZERO)
    }

    /// Replaces each monomial.
    pub fn map_monomials(&self, mut map: impl FnMut(&Monomial) -> Monomial) -> Poly {
        self.group(|monomial| ((), map(monomial))).remove(&()).unwrap_or(Poly::ZERO)
    }

    /// Replaces `var`, which has no negative exponent.
    pub fn substitute(&self, var: Var, value: &Poly) -> Poly {
        self.substitute_ratio(var, value, &Poly::one())
    }

    /// Replaces `var`, which has no negative exponent, by `num / den`, and multiplies by `den` to
    /// the degree of `var`.
    pub fn substitute_ratio(&self, var: Var, num: &Poly, den: &Poly) -> Poly {
        if !self.has(var) {
            return self.clone();
        }
        let mut coefficients = self.coefficients(var);
        let (mut sum, mut weight) = (Poly::ZERO, Poly::one());
        for exponent in (0..=self.degree(var)).rev() {
            sum = sum * num + coefficients.remove(&exponent).unwrap_or(Poly::ZERO) * &weight;
            weight = weight * den;
        }
        assert!(coefficients.is_empty(), "negative powers are substituted through `Fraction`");
        sum
    }

    /// The partial derivative.
    pub fn derivative(&self, var: Var) -> Poly {
        work::charge(self.size());
        let lower = Monomial::power(var, -1);
        let terms = self.terms.iter().filter_map(|(monomial, num)| match monomial.exponent(var) {
            0 => None,
            exponent => Some((monomial.times(&lower), num.mul(&Int::Small(exponent.into())))),
        });
        Poly::reduced(terms.collect(), self.den.clone())
    }

    /// The value at a point, or `None` if a value is missing or a divisor is zero.
    pub fn evaluate(&self, point: &BTreeMap<Var, Rational>) -> Option<Rational> {
        work::charge(4 * self.size());
        self.terms().try_fold(Rational::ZERO, |sum, (monomial, coefficient)| {
            let mut powers = monomial.powers();
            Some(sum + powers.try_fold(coefficient, |term, (var, e)| Some(term * point.get(&var)?.pow(e)?))?)
        })
    }

    /// The lowest exponent of each variable.
    pub fn lowest_powers(&self) -> Monomial {
        self.terms.iter().map(|term| term.0).reduce(|a, b| a.common(&b)).unwrap_or(Monomial::ONE)
    }

    /// Splits off a number and a monomial. What is left has coprime integer coefficients, a positive
    /// last term, no negative exponent, and no variable as a factor.
    pub fn primitive(&self) -> (Rational, Monomial, Poly) {
        let Some(last) = self.terms.last() else { return (Rational::ZERO, Monomial::ONE, Poly::one()) };
        let content = if last.1.sign() < 0 { self.content().neg() } else { self.content() };
        let lowest = self.lowest_powers();
        let down = lowest.recip();
        work::charge(self.size());
        let terms =
            self.terms.iter().map(|(monomial, num)| (monomial.times(&down), num.div(&content))).collect();
        (Rational::reduced(content, self.den.clone()), lowest, Poly { terms, den: Int::ONE })
    }

    pub(crate) fn content(&self) -> Int {
        self.terms
            .iter()
            .fold(Int::ZERO, |common, term| if common.is_one() { common } else { common.gcd(&term.1) })
    }
}

fn scaled(terms: &[(Monomial, Int)], monomial: &Monomial, factor: &Int) -> Terms {
    work::charge(terms.len());
    let (mut result, mut k) = (Vec::with_capacity(terms.len()), 0);
    while k < terms.len() {
        result.push((terms[k].0.times(monomial), terms[k].1.mul(factor)));
        k += 1;
    }
    result
}

fn merge(a: &[(Monomial, Int)], b: &[(Monomial, Int)]) -> Terms {
    work::charge((a.len() + b.len()) / 2);
    let (mut result, mut i, mut j) = (Vec::with_capacity(a.len() + b.len()), 0, 0);
    while i < a.len() && j < b.len() {
        match a[i].0.cmp(&b[j].0) {
            Ordering::Less => {
                result.push((a[i].0, a[i].1.clone()));
                i += 1;
            }
            Ordering::Greater => {
                result.push((b[j].0, b[j].1.clone()));
                j += 1;
            }
            Ordering::Equal => {
                let sum = a[i].1.add(&b[j].1);
                if !sum.is_zero() {
                    result.push((a[i].0, sum));
                }
                i += 1;
                j += 1;
            }
        }
    }
    result.extend_from_slice(&a[i..]);
    result.extend_from_slice(&b[j..]);
    if result.len() > work::MAX_TERMS {
        work::stop(Exceeded::Terms);
    }
    result
}

fn merge_all(mut runs: Vec<Terms>) -> Terms {
    if runs.len() <= 1 {
        return runs.pop().unwrap_or_default();
    }
    let upper = runs.split_off(runs.len() / 2);
    merge(&merge_all(runs), &merge_all(upper))
}

fn product(short: &[(Monomial, Int)], long: &[(Monomial, Int)]) -> Terms {
    match short {
        [] => Vec::new(),
        [(monomial, factor)] => scaled(long, monomial, factor),
        _ => {
            let (lower, upper) = short.split_at(short.len() / 2);
            merge(&product(lower, long), &product(upper, long))
        }
    }
}

impl Add for &Poly {
    type Output = Poly;
    fn add(self, other: &Poly) -> Poly {
        work::charge(2);
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other.clone() } else { self.clone() };
        }
        if self.den == other.den {
            return Poly::reduced(merge(&self.terms, &other.terms), self.den.clone());
        }
        let common = self.den.gcd(&other.den);
        let (a, b) = (other.den.div(&common), self.den.div(&common));
        let terms =
            merge(&scaled(&self.terms, &Monomial::ONE, &a), &scaled(&other.terms, &Monomial::ONE, &b));
        Poly::reduced(terms, self.den.mul(&a))
    }
}

impl Sub for &Poly {
    type Output = Poly;
    fn sub(self, other: &Poly) -> Poly {
        self.add(&other.neg())
    }
}

impl Mul for &Poly {
    type Output = Poly;
    fn mul(self, other: &Poly) -> Poly {
        work::charge(2);
        let (short, long) = if self.size() <= other.size() { (self, other) } else { (other, self) };
        Poly::reduced(product(&short.terms, &long.terms), self.den.mul(&other.den))
    }
}

impl Neg for &Poly {
    type Output = Poly;
    fn neg(self) -> Poly {
        Poly { terms: scaled(&self.terms, &Monomial::ONE, &Int::Small(-1)), den: self.den.clone() }
    }
}

crate::owned_operators!(Poly);

impl std::iter::Sum for Poly {
    fn sum<I: Iterator<Item = Poly>>(parts: I) -> Poly {
        parts.fold(Poly::ZERO, |sum, part| sum + part)
    }
}

impl From<Rational> for Poly {
    fn from(value: Rational) -> Poly {
        Poly::term(value, Monomial::ONE)
    }
}

impl From<i64> for Poly {
    fn from(value: i64) -> Poly {
        Poly::from(Rational::from(value))
    }
}

impl From<Monomial> for Poly {
    fn from(monomial: Monomial) -> Poly {
        Poly::term(Rational::ONE, monomial)
    }
}
