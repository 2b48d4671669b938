//! Factors that are cancelled from the determinant of a step.
//!
//! Where such a factor is zero the new level is singular. That is outside every claim only if there is no step to
//! speak of: the step divides by the factor, or one whole equation reads `0 = 0`.

use super::part::Part;
use crate::analysis::{Linearised, intrinsic_signs};
use crate::model::Update;
use scheme_algebra::{Fraction, Poly};

/// Whether the zeros of `factor`, which is in the part's variables, are outside the claim.
pub fn is_harmless(part: &Part, step: &Linearised, factor: &Poly) -> bool {
    // The weight of an explicit step's new value is a divisor.
    if matches!(part.model.update, Update::Explicit(..)) {
        return true;
    }
    let vanishes = |value: &Fraction| {
        let charted = part.chart.apply(value).or_else(|| part.chart.apply(&(value * value)));
        charted.is_some_and(|value| has_factor(&value.cleared().0, factor))
    };
    let mut divisors = step.provisos.iter().filter(|(_, signs)| !signs.admits(0) && !step.on_both_branches);
    divisors.any(|(divisor, _)| vanishes(divisor))
        || says_nothing(step, vanishes)
        || is_never_zero(part, factor)
}

/// Whether each weight of some equation `vanishes`, and its source too.
pub fn says_nothing(step: &Linearised, vanishes: impl Fn(&Fraction) -> bool) -> bool {
    step.rows.iter().zip(&step.values).any(|(row, value)| row.values().chain([value]).all(&vanishes))
}

/// Whether `factor` is proved to have no zero on the part.
pub fn is_never_zero(part: &Part, factor: &Poly) -> bool {
    !intrinsic_signs(&part.model.symbols, factor).admits(0) || part.is_positive(&[], &factor.pow(2).into())
}

pub fn has_factor(poly: &Poly, factor: &Poly) -> bool {
    poly.divide(factor).is_some_and(|quotient| quotient.lowest_powers().powers().all(|(_, power)| power >= 0))
}
