//! `monotone`: the new value never falls when an old value rises.
//!
//! An explicit update that is continuous rises along the straight line between two sets of data, if no
//! partial derivative is negative on any branch that the line meets. Both ends have every cell's numbers in
//! the region. So does the line, for those conditions that are convex in the data, and only they are used.

use super::cells::{Cells, moved_leaf};

use super::part::Part;
use super::sufficient::{Shown, Unshown, require};
use super::weights::{Weights, is_diagonal};

use crate::analysis::{Case, CaseSplit, Exact, Switches, each_case, grid_leaf, is_uniform};
use crate::model::{Attempt, Item, Model, Number, Op, Range, Shift, Stuck, Symbol, Tape};
use scheme_algebra::{Fraction, Poly, Var};
use std::collections::{BTreeMap, BTreeSet};

pub fn show(model: &Model, ranges: &[Range], case: &Case, parts: &[Part]) -> Shown {
    match &case.update {
        Some(update) => {
            explicit(model, ranges, case, update).map_err(|unshown| blame_number(model, ranges, unshown))
        }
        None => parts.iter().try_for_each(|part| implicit(part, case)),
    }
}

/// With weights of the new level that add up to 1 and are not positive off the diagonal, it is an
/// M-matrix, whose inverse has no negative entry. The old levels stand on the same side of the equation.
pub(super) fn implicit(part: &Part, case: &Case) -> Shown {
    for Weights { given, row } in Weights::of(part, case)? {
        for (_, weight) in row.iter().filter(|(read, _)| !is_diagonal(read)) {
            require(part.is_nonnegative(&given, &-weight))?;
        }
    }
    Ok(())
}

fn explicit(model: &Model, ranges: &[Range], case: &Case, update: &Tape) -> Shown {
    let has_field = |item: &Item, k: usize| update.items[item.args[k]].has_field;
    let may_jump = |item: &Item| match item.op {
        Op::If(_) | Op::Pow(..0) => has_field(item, 0),
        Op::Div => has_field(item, 1),
        _ => false,
    };
    if update.items.iter().any(may_jump) {
        return Err(Stuck::MayJump.into());
    }
    let branches =
        each_case(&model.symbols, &case.constraints, |split| Branch::new(model, ranges, update, split))?;
    // A mistake in the claim is reported even after a weight that was not shown.
    let mut shown = true;
    for (conditions, branch) in branches {
        for part in Part::cover(model, ranges, &conditions, &branch.cells.definitions, &[]) {
            for weight in &branch.weights {
                let Some(weight) = part.chart.apply(weight) else {
                    // In such a chart this means that the step divides by zero.
                    shown &= part.chart.is_one_to_one();
                    continue;
                };
                if is_uniform(&model.symbols, &weight) {
                    part.check_names(std::slice::from_ref(&weight))?;
                }
                shown = shown && part.is_nonnegative(&branch.cells.bounds_on(&part, &weight), &weight);
            }
        }
    }
    require(shown)
}

/// Says so if a number was of no use to a proof that failed.
fn blame_number(model: &Model, ranges: &[Range], unshown: Unshown) -> Unshown {
    let mut numbers = ranges.iter().filter_map(|range| range.number).map(|k| &model.numbers[k]);
    match unshown {
        Unshown::Doubt(Stuck::Passes(_)) => unshown,
        Unshown::Doubt(_) if numbers.any(|number| !number.tape.is_linear_in_fields()) => {
            Stuck::NumberNotAffine.into()
        }
        other => other,
    }
}

/// The update on one of its branches.
struct Branch {
    /// The derivative of each new value by each old one.
    weights: Vec<Fraction>,
    /// Those whose numbers matter.
    cells: Cells,
}

impl Branch {
    fn new(model: &Model, ranges: &[Range], update: &Tape, split: &mut CaseSplit) -> Attempt<Branch> {
        let symbols = &model.symbols;
        let leaf = |item: &Item| grid_leaf(model, item);
        let is_old = |var: &Var| matches!(&*symbols.get(*var), Symbol::Read(source, _) if source.is_field);
        let mut weights = Vec::new();
        for value in update.evaluate(&mut Exact { split, leaf: &leaf, switches: Switches::Branches })? {
            for (_, argument) in value.vars().into_iter().filter_map(|var| symbols.as_atom(var)) {
                if symbols.all_vars(&argument).iter().any(is_old) {
                    return Err(Stuck::DataInsideFunction);
                }
            }
            weights.extend(value.vars().into_iter().filter(is_old).map(|var| value.derivative(var)));
        }
        let tests = split.constraints.iter().map(|constraint| Fraction::from(constraint.poly.clone()));
        let used: BTreeSet<Var> =
            tests.chain(weights.iter().cloned()).flat_map(|value| symbols.all_vars(&value)).collect();
        let mut branch = Branch { weights, cells: Cells::new(model, ranges, split)? };
        for cell in model.stencil_cells() {
            let numbers = convex_numbers(model, ranges, cell);
            let reads = numbers
                .values()
                .flat_map(|number| &number.readings)
                .flat_map(|reading| reading.tape.varying());
            if reads.map(|read| moved_leaf(model, read, cell)).any(|read| !read.vars().is_disjoint(&used)) {
                let on_data = |var: Var| numbers.get(&var).is_some_and(|number| number.has_field());
                branch.cells.add(model, ranges, &numbers, cell, split, |bound| is_concave(bound, on_data))?;
            }
        }
        Ok(branch)
    }
}

/// The numbers of a region that vary, have a value at `cell`, and are affine in the fields.
fn convex_numbers<'a>(model: &'a Model, ranges: &[Range], cell: Shift) -> BTreeMap<Var, &'a Number> {
    let numbers = ranges.iter().filter_map(|range| Some((range.var, &model.numbers[range.number?])));
    let is_usable = |number: &Number| {
        !number.is_uniform() && number.tape.is_linear_in_fields() && model.has_reading(number, cell)
    };
    numbers.filter(|(_, number)| is_usable(number)).collect()
}

/// Whether `poly` is affine in the variables that `on_data` selects, less constant multiples of their squares.
pub(super) fn is_concave(poly: &Poly, on_data: impl Fn(Var) -> bool) -> bool {
    poly.collect(on_data).iter().all(|(monomial, weight)| match monomial.powers().collect::<Vec<_>>()[..] {
        [] | [(_, 1)] => true,
        [(_, 2)] => weight.as_constant().is_some_and(|weight| weight.sign() < 0),
        _ => false,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_bounds_that_hold_along_a_line_are_concave() {
        let (u, v, b) = (Poly::var(0), Poly::var(1), Poly::var(2));
        for poly in [&b * &u - &v, &b - u.pow(2)] {
            assert!(is_concave(&poly, |var| var < 2));
        }
        for poly in [u.pow(2) - &b, -(&u * &v), -u.pow(3), -(&b * u.pow(2))] {
            assert!(!is_concave(&poly, |var| var < 2));
        }
    }
}
