//! Von Neumann analysis: the step, linearised about a constant state with frozen coefficients, acts on
//! each Fourier mode as a small matrix.

use super::exact::reduce;
use super::{Condition, Linear, Provided};
use crate::model::{Attempt, Model, Shift, Stuck, Symbol, Symbols};
use scheme_algebra::{Fraction, Monomial, Poly, Var, linear};

/// What the weights of one field do to a mode: a function of the `Wave` variables.
pub fn in_waves(model: &Model, row: &Linear, field: usize) -> Fraction {
    let wave = |shift: &Shift| {
        let along = |axis: usize| Monomial::power(model.symbols.var(Symbol::Wave(axis)), shift[axis] / 2);
        Fraction::from(
            (0..=model.dimensions).fold(Monomial::ONE, |product, axis| product.times(&along(axis))),
        )
    };
    row.iter().filter(|((read, _), _)| *read == field).map(|((_, shift), weight)| weight * wave(shift)).sum()
}

/// What each equation does to a mode of each field. It is singular at the amplification factors.
pub fn amplification_matrix(model: &Model, rows: &[Linear]) -> Vec<Vec<Fraction>> {
    rows.iter()
        .map(|row| (0..model.fields.len()).map(|field| in_waves(model, row, field)).collect())
        .collect()
}

/// It is zero if the equations say too little to fix even the old levels, as `0 = 0` does.
pub fn determinant(model: &Model, rows: &[Linear]) -> Attempt<Fraction> {
    reduce(&model.symbols, linear::determinant(&amplification_matrix(model, rows)))
}

/// The equation of the one field alone, with its solves eliminated.
pub fn eliminated_row(model: &Model, mut rows: Vec<Linear>) -> Attempt<Linear> {
    if rows.len() == 1 {
        return Ok(rows.remove(0));
    }
    let (poly, waves) =
        (characteristic(model, &rows)?, [0, 1, 2, 3].map(|axis| model.symbols.var(Symbol::Wave(axis))));
    let back = [poly.degree(waves[0]) - 1, 0, 0, 0];
    let term = |(powers, weight): (Monomial, Poly)| {
        ((0, std::array::from_fn(|axis| 2 * (powers.exponent(waves[axis]) - back[axis]))), weight.into())
    };
    Ok(poly.collect(|var| waves.contains(&var)).into_iter().map(term).collect())
}

/// The polynomial whose roots in `Wave(0)` are the amplification factors, up to a factor that has no
/// wave in it. A factor with a wave is kept: where it vanishes the new level is singular.
pub fn characteristic(model: &Model, rows: &[Linear]) -> Attempt<Poly> {
    let fields = model.fields.len();
    let determinant = determinant(model, rows)?;
    let growth = model.symbols.var(Symbol::Wave(0));
    if determinant.is_zero() || determinant.num().degree(growth) != fields as i32 {
        return Err(Stuck::NewLevelOpen);
    }
    Ok(determinant.num().shift(&Monomial::power(growth, -determinant.num().lowest_powers().exponent(growth))))
}

/// A characteristic polynomial without its factors that have no wave, but for those that are to stay.
pub fn cancel(symbols: &Symbols, poly: &Poly, stays: impl Fn(&Poly) -> bool) -> Provided<Poly> {
    let is_wave = |var: Var| matches!(*symbols.get(var), Symbol::Wave(_));
    let (_, monomial, mut rest) = poly.primitive();
    let mut conditions = Vec::new();
    for (factor, count) in Poly::gcd_of(rest.collect(is_wave).into_values()).factor().factors {
        if !stays(&factor) {
            rest = rest.divide(&factor.pow(count)).unwrap_or(rest);
            conditions.push(Condition::Regular(factor));
        }
    }
    for (var, _) in monomial.powers().filter(|&(var, power)| power > 0 && !is_wave(var)) {
        let factor = Poly::var(var);
        if stays(&factor) {
            rest = rest * factor;
        } else {
            conditions.push(Condition::Regular(factor));
        }
    }
    Provided::new(rest, conditions)
}
