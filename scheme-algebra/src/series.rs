//! Laurent series in one small quantity `h`, which know how far they are right.
//!
//! Every operation derives the precision of its result from that of its arguments, so a term that
//! was cut off can never be mistaken for a term that is zero.

use crate::{Fraction, Rational};
use std::collections::BTreeMap;
use std::ops::{Add, Mul, Neg, Sub};

/// A sum of `coefficient * h^power`, plus `O(h^precision)`.
#[derive(Clone, Debug)]
pub struct Series {
    /// Not zero, and below the precision.
    terms: BTreeMap<i32, Fraction>,
    /// `None` when nothing was cut off.
    precision: Option<i32>,
}

fn lower(a: Option<i32>, b: Option<i32>) -> Option<i32> {
    a.into_iter().chain(b).min()
}

impl Series {
    /// The sum of `terms`, known below the power `precision`, or exactly.
    pub fn new(terms: impl IntoIterator<Item = (i32, Fraction)>, precision: Option<i32>) -> Series {
        let mut sums: BTreeMap<i32, Fraction> = BTreeMap::new();
        for (power, term) in terms {
            if power.unsigned_abs() > 1 << 15 {
                crate::work::stop(crate::work::Exceeded::Monomial);
            }
            if precision.is_none_or(|precision| power < precision) {
                let sum = sums.remove(&power).map(|sum| sum + &term).unwrap_or(term);
                if !sum.is_zero() {
                    sums.insert(power, sum);
                }
            }
        }
        Series { terms: sums, precision: precision.map(|precision| precision.clamp(-(1 << 28), 1 << 20)) }
    }

    /// Exactly `coefficient * h^power`.
    pub fn term(coefficient: Fraction, power: i32) -> Series {
        Series::new([(power, coefficient)], None)
    }

    /// The first power that is not known, or `None` if all are.
    pub fn precision(&self) -> Option<i32> {
        self.precision
    }

    /// The known terms that are not zero, from the lowest power up.
    pub fn terms(&self) -> impl Iterator<Item = (i32, &Fraction)> {
        self.terms.iter().map(|(power, term)| (*power, term))
    }

    /// The lowest term, if one is known.
    pub fn leading(&self) -> Option<(i32, &Fraction)> {
        self.terms().next()
    }

    /// A power below which every term is zero. `None` for an exact zero.
    pub fn valuation(&self) -> Option<i32> {
        self.leading().map(|(power, _)| power).or(self.precision)
    }

    /// Forgets the terms from the power `precision` up.
    pub fn truncate(&self, precision: i32) -> Series {
        let kept = self.terms.range(..precision).map(|(power, term)| (*power, term.clone()));
        Series::new(kept, lower(self.precision, Some(precision)))
    }

    /// The leading term's power and coefficient, and `u` such that this is that term times `1 + u`.
    fn normalised(&self) -> Option<(i32, &Fraction, Series)> {
        let (power, lead) = self.leading()?;
        Some((power, lead, self * Series::term(lead.recip()?, -power) - Series::term(1.into(), 0)))
    }

    /// `sum(a_k self^k)` below the power `depth`, where `a_0 = 1` and `a_k = a_(k-1) ratio(k)`.
    /// Every term of `self` has a positive power.
    fn power_series(&self, depth: i32, ratio: impl Fn(i64) -> Rational) -> Series {
        let mut term = Series::term(1.into(), 0);
        if self.valuation().is_none() {
            return term;
        }
        let small = self.truncate(depth);
        let depth = small.precision.unwrap_or(depth);
        let mut sum = term.truncate(depth);
        for k in 1..i64::from(depth) {
            term = term.product(&small, Some(depth)) * Series::term(ratio(k).into(), 0);
            sum = sum + &term;
        }
        sum
    }

    /// The reciprocal, to at most `depth` powers from its first. `None` if no term is known.
    pub fn recip(&self, depth: i32) -> Option<Series> {
        let (power, lead, rest) = self.normalised()?;
        Some(rest.power_series(depth, |_| (-1).into()) * Series::term(lead.recip()?, -power))
    }

    /// The square root, given `root` of the leading coefficient. `None` unless a leading term is known
    /// and has an even power.
    pub fn sqrt(&self, root: Fraction, depth: i32) -> Option<Series> {
        let (power, _, rest) = self.normalised().filter(|(power, ..)| power % 2 == 0)?;
        Some(rest.power_series(depth, |k| Rational::new(3 - 2 * k, 2 * k)) * Series::term(root, power / 2))
    }

    /// The exponential, below the power `depth`. `None` unless every term has a positive power.
    pub fn exp(&self, depth: i32) -> Option<Series> {
        self.valuation()
            .is_none_or(|power| power > 0)
            .then(|| self.power_series(depth, |k| Rational::new(1, k)))
    }

    /// The product, leaving out terms from the power `below` up. Its first term is always kept.
    pub fn times(&self, other: &Series, below: i32) -> Series {
        let single = |series: &Series| series.precision.is_none() && series.terms.len() <= 1;
        let first = self.valuation().zip(other.valuation()).map(|(a, b)| a + b);
        self.product(
            other,
            first.filter(|_| !(single(self) && single(other))).map(|first| below.max(first + 1)),
        )
    }

    fn product(&self, other: &Series, cap: Option<i32>) -> Series {
        let error = |a: &Series, b: &Series| Some(a.precision? + b.valuation()?);
        let precision = lower(cap, lower(error(self, other), error(other, self)));
        let pairs = self.terms().flat_map(|a| other.terms().map(move |b| (a, b)));
        let wanted = pairs.filter(|(a, b)| precision.is_none_or(|precision| a.0 + b.0 < precision));
        Series::new(wanted.map(|(a, b)| (a.0 + b.0, a.1 * b.1)), precision)
    }
}

impl Add for &Series {
    type Output = Series;
    fn add(self, other: &Series) -> Series {
        let terms = self.terms().chain(other.terms()).map(|(power, term)| (power, term.clone()));
        Series::new(terms, lower(self.precision, other.precision))
    }
}

impl Sub for &Series {
    type Output = Series;
    fn sub(self, other: &Series) -> Series {
        self.add(&other.neg())
    }
}

impl Mul for &Series {
    type Output = Series;
    fn mul(self, other: &Series) -> Series {
        self.product(other, None)
    }
}

impl Neg for &Series {
    type Output = Series;
    fn neg(self) -> Series {
        Series {
            terms: self.terms().map(|(power, term)| (power, -term)).collect(),
            precision: self.precision,
        }
    }
}

crate::owned_operators!(Series);
