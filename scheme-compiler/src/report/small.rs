//! Frozen formulas in the declared numbers, for a cell that is small beside its coordinates.

use super::shown;
use crate::analysis::{CaseSplit, Chart, SmallCell, in_numbers, power_of_h};
use crate::model::{Attempt, Model, Symbols};
use scheme_algebra::{Fraction, Poly};

/// What some formulas are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Formulas {
    /// They are shown in the limit only if that is finite and not zero.
    Weights,
    /// Only their roots matter.
    Equations,
}

/// A chart whose values are `values` in the limit. That is taken along each axis whose coordinate the step reads in
/// another cell, and in space only if the numbers cover every other step.
pub fn in_small_cells<'a>(
    model: &'a Model,
    split: &mut CaseSplit,
    values: &[Fraction],
    formulas: Formulas,
) -> Attempt<Chart<'a>> {
    let [in_time, x, y, z] = model.offset_axes();
    let short_step = SmallCell::along(model, [in_time, false, false, false]);
    let small_cell = SmallCell::along(model, [false, x, y, z]);
    let kept = small_cell.vars();
    let in_short_step = |value: &Fraction| {
        let is_coefficient =
            short_step.keeps_coordinates(value.num()) || short_step.keeps_coordinates(&value.den());
        if is_coefficient { shown(short_step.value(value)) } else { value.clone() }
    };
    let mut chart = in_numbers(model, split, &[], &kept, &Vec::from_iter(values.iter().map(in_short_step)))?;
    let lowest = |poly: &Poly| {
        poly.terms().map(|(term, _)| power_of_h(&term, [0, x.into(), y.into(), z.into()])).min()
    };
    for value in &mut chart.values {
        let is_covered = value.vars().into_iter().all(|var| !Symbols::is_step(var) || kept.contains(&var));
        if formulas == Formulas::Equations || (is_covered && lowest(value.num()) == lowest(&value.den())) {
            *value = shown(small_cell.value(value));
        }
    }
    Ok(chart)
}
