//! `positive`: no new value is negative when no old value is.
//!
//! An explicit step is one formula on each branch, whose sign is proved where the old values are not negative and
//! the numbers are in the region. An implicit one with no source is positive if it is monotone.

use super::cells::{Cells, moved_leaf};

use super::monotone;
use super::part::Part;
use super::plan::Share;
use super::sufficient::{Shown, require};
use crate::analysis::{Case, CaseSplit, Exact, Switches, each_case, grid_leaf, point_leaf, same_sign};

use crate::model::{Attempt, Item, Limit, Model, Quantity, Range, Shift, Stuck, Tape};
use scheme_algebra::{Constraint, Fraction, Signs};
use std::collections::BTreeSet;

pub fn show(model: &Model, ranges: &[Range], kept: &[Quantity], case: &Case, parts: &[Part]) -> Shown {
    if case.update.is_none() {
        return implicit(model, case, parts, kept);
    }
    for quantity in kept {
        let new = quantity.after.as_ref().ok_or(Stuck::Passes(Limit::Operations))?;
        // Fewer hypotheses are quicker, and those of the cell itself are often enough.
        let attempt = |cells: BTreeSet<Shift>| Explicit { model, ranges, kept, new, cells }.show(case);
        if Share::OwnCell.run(|| attempt([[0; 4]].into()).ok()).is_none() {
            attempt(model.stencil_cells())?;
        }
    }
    Ok(())
}

/// Whether data of zero give zero.
pub(super) fn has_no_source(model: &Model, case: &Case) -> Attempt<bool> {
    let leaf = |item: &Item| if item.has_field { Fraction::ZERO } else { point_leaf(model, item) };
    let sources = each_case(&model.symbols, &case.constraints, |split| {
        case.residual.evaluate(&mut Exact { split, leaf: &leaf, switches: Switches::Atoms })
    })?;
    Ok(!case.residual.has_functions() && sources.iter().flat_map(|found| &found.1).all(Fraction::is_zero))
}

fn implicit(model: &Model, case: &Case, parts: &[Part], kept: &[Quantity]) -> Shown {
    if !has_no_source(model, case)? || kept.iter().any(|quantity| quantity.field().is_none()) {
        return Err(Stuck::ImplicitWithSource.into());
    }
    parts.iter().try_for_each(|part| monotone::implicit(part, case))
}

struct Explicit<'a> {
    model: &'a Model,
    ranges: &'a [Range],
    kept: &'a [Quantity],
    new: &'a Tape,
    /// The cells whose numbers are used.
    cells: BTreeSet<Shift>,
}

/// The new value on one branch, the old values that are not negative, and the numbers.
type Branch = (Fraction, Vec<Fraction>, Cells);

impl Explicit<'_> {
    fn show(&self, case: &Case) -> Shown {
        let (model, symbols) = (self.model, &self.model.symbols);
        let branches = each_case(symbols, &case.constraints, |split| {
            let branch = self.branch(split);
            split.where_defined(branch)
        })?;
        for (conditions, (new, old, cells)) in
            branches.into_iter().filter_map(|(conditions, branch)| Some((conditions, branch?)))
        {
            // The old values stay as variables, so that their signs stay plain.
            let data = Vec::from_iter(old.iter().flat_map(Fraction::vars).filter(|&var| symbols.varies(var)));
            for part in Part::cover_keeping(model, self.ranges, &conditions, &cells.definitions, &[], &data) {
                let Some(new) = part.chart.apply(&new) else {
                    // In such a chart this means that the step divides by zero.
                    require(part.chart.is_one_to_one())?;
                    continue;
                };
                let sign = |old: &Fraction| {
                    Some(Constraint {
                        poly: same_sign(symbols, &part.chart.apply(old)?),
                        signs: Signs::NONNEGATIVE,
                    })
                };
                let given: Vec<Constraint> =
                    old.iter().filter_map(sign).chain(cells.bounds.concat()).collect();
                require(part.is_nonnegative(&given, &new))?;
            }
        }
        Ok(())
    }

    fn branch(&self, split: &mut CaseSplit) -> Attempt<Branch> {
        let model = self.model;
        let mut value = |tape: &Tape, leaf: &dyn Fn(&Item) -> Fraction| {
            Ok(tape.evaluate(&mut Exact { split, leaf, switches: Switches::Branches })?.remove(0))
        };
        let new = value(self.new, &|item| grid_leaf(model, item))?;
        let mut old = Vec::new();
        for place in BTreeSet::from_iter(self.new.reads().map(|read| read.1)) {
            for quantity in self.kept {
                old.push(value(&quantity.before, &|item| moved_leaf(model, item, place))?);
            }
        }
        let mut cells = Cells::new(model, self.ranges, split)?;
        for &cell in &self.cells {
            let numbers =
                self.ranges.iter().filter_map(|range| Some((range.var, &model.numbers[range.number?])));
            let varying = numbers
                .filter(|(_, number)| !number.is_uniform() && model.has_reading(number, cell))
                .collect();
            cells.add(model, self.ranges, &varying, cell, split, |_| true)?;
        }
        Ok((new, old, cells))
    }
}
