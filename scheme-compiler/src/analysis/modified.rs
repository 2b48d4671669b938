//! The modified equation `q_t = L q` of a linear scheme: the PDE that its solutions satisfy exactly.
//!
//! The principal root of the characteristic polynomial is `exp(dt L)`. Its logarithm `y` is found as
//! a series, one power for each round of a fixed-point iteration.

use super::Linear;
use super::taylor::power_of_h;
use crate::model::{Attempt, Model, Stuck, Symbol, Symbols};
use scheme_algebra::{Fraction, Monomial, Rational, Series, Var};
use std::collections::BTreeMap;

/// How many powers are searched for the two terms.
const SEARCH: i32 = 8;

/// The coefficient of each derivative in `L`, to two terms beyond a PDE of the given order.
///
/// If constants are kept, a term is all derivatives of one order. If they grow or decay, each
/// derivative has a whole series for its coefficient, so a term is one degree in the steps.
pub fn modified_equation(model: &Model, row: &Linear, order: i32) -> Attempt<BTreeMap<[u8; 4], Fraction>> {
    let operators: Vec<Var> = (0..4).map(|axis| model.symbols.var(Symbol::Scratch(axis))).collect();
    let by_derivative = row.values().cloned().sum::<Fraction>().is_zero();
    let first_beyond = if by_derivative { order + 1 } else { 2 };
    let mut terms = Vec::new();
    for depth in first_beyond + 2..first_beyond + SEARCH {
        let y = logarithm(model, row, &operators, by_derivative, depth)?;
        terms = y.terms().map(|(power, term)| (power, term.clone())).collect();
        if let Some(second) = terms.iter().map(|term| term.0).filter(|&power| power >= first_beyond).nth(1) {
            terms.retain(|term| term.0 <= second);
            break;
        }
    }
    let rate = terms.into_iter().map(|term| term.1).sum::<Fraction>()
        * Fraction::from(Monomial::power(Symbols::step(0), -1));
    let orders = |monomial: Monomial| std::array::from_fn(|axis| monomial.exponent(operators[axis]) as u8);
    let groups = rate.num().collect(|var| operators.contains(&var)).into_iter();
    Ok(groups.map(|(monomial, coefficient)| (orders(monomial), rate.with_num(coefficient))).collect())
}

/// `dt L`, below the power `depth`.
fn logarithm(
    model: &Model,
    row: &Linear,
    operators: &[Var],
    by_derivative: bool,
    depth: i32,
) -> Attempt<Series> {
    let failed = || Err(Stuck::NoPrincipalSeries);
    // Weights such as `dt/dx^2` have negative powers of the steps, which cost precision.
    let (mut weights, mut lost) = (Vec::new(), 0);
    for ((_, shift), weight) in row {
        let graded = |poly: &scheme_algebra::Poly| {
            let parts = poly
                .group(|monomial| (if by_derivative { 0 } else { power_of_h(monomial, [1; 4]) }, *monomial));
            Series::new(parts.into_iter().map(|(power, part)| (power, part.into())), None)
        };
        let hidden = |var: Var| {
            model.symbols.as_atom(var).is_some()
                && model.symbols.all_vars(&Fraction::var(var)).into_iter().any(Symbols::is_step)
        };
        let Some(inverse) = graded(&weight.den()).recip(depth + 4) else { return failed() };
        if !by_derivative && weight.vars().into_iter().any(hidden) {
            return failed();
        }
        let weight = graded(weight.num()) * inverse;
        lost = lost.max(-weight.valuation().unwrap_or(0));
        weights.push((shift, weight));
    }
    let (mut levels, mut slope) = (BTreeMap::<i32, Series>::new(), Series::new([], None));
    for (shift, weight) in weights {
        let along = |axis: usize| {
            (Fraction::var(Symbols::step(axis)) * Fraction::var(operators[axis]))
                .scale(&Rational::new(shift[axis].into(), 2))
        };
        let Some(wave) = Series::term((1..4).map(along).sum(), 1).exp(depth + lost + 2) else {
            return failed();
        };
        let level = levels.entry(shift[0] / 2).or_insert_with(|| Series::new([], None));
        *level = &*level + &weight * wave;
        slope = slope + weight * Series::term(i64::from(shift[0] / 2).into(), 0);
    }
    let Some((power, Some(inverse))) = slope.leading().map(|(power, lead)| (power, lead.recip())) else {
        return failed();
    };
    let levels: Vec<(i32, Series)> =
        levels.into_iter().map(|(level, sum)| (level, sum * Series::term(inverse.clone(), -power))).collect();
    // A correction removes the residual that it is made for only if no level outweighs the slope.
    if levels.iter().any(|(_, sum)| sum.valuation().is_some_and(|first| first < 0)) {
        return failed();
    }
    let mut y = Series::new([], None);
    for power in 1..depth {
        let mut residual = Series::new([], None);
        for (level, sum) in &levels {
            let Some(growth) = (&y * Series::term(i64::from(*level).into(), 0)).exp(power + 1) else {
                return failed();
            };
            residual = residual + sum.times(&growth, power + 1);
        }
        if residual.valuation().is_some_and(|first| first < power)
            || residual.precision().is_some_and(|known| known <= power)
        {
            return failed();
        }
        y = y - Series::new(
            residual.terms().filter(|term| term.0 == power).map(|(power, term)| (power, term.clone())),
            None,
        );
    }
    Ok(y)
}
