//! `positive`, from the sign of the new value on each branch.
//!
//! A field that the region's numbers divide by, such as a density, is taken out of the others first. A step of a
//! conservation law is then linear in it, and its weights depend only on speeds.

use super::Method;
use super::data::{Conditions, Data};
use super::step::Step;
use crate::analysis::same_sign;
use crate::model::{Attempt, Item, Op, Quantity, Shift, Symbol, Tape};
use crate::prove::part::Part;
use scheme_algebra::{Constraint, Fraction, Poly, Signs};
use std::collections::{BTreeMap, BTreeSet};

pub fn prove(data: &Data, step: &Step, kept: &[Quantity]) -> Option<Method> {
    let (part, model) = (data.part, data.part.model);
    let cells = Vec::from_iter(step.cells.iter().copied());
    // The number is defined in each cell, so the density is not zero there, and this loses no data.
    let density =
        data.numbers().filter(|number| is_bounded(data, number)).find_map(|number| divisor(&number.tape));
    let fields = |field: usize, shift: Shift| match density {
        Some(density) if field != density && model.levels == 1 && cells.contains(&shift) => {
            data.field(field, shift) * data.field(density, shift)
        }
        _ => data.field(field, shift),
    };
    let places = BTreeSet::from_iter(step.tape.reads().map(|read| read.1));
    for quantity in kept {
        let new = match quantity.field() {
            Some(field) => Tape::new(&step.graph, &step.roots[field..=field])?,
            None => quantity.after.clone()?,
        };
        let branches =
            data.branches(&cells, Conditions::All, &fields, |split| -> Attempt<Option<Fraction>> {
                for (quantity, &place) in
                    kept.iter().flat_map(|quantity| places.iter().map(move |place| (quantity, place)))
                {
                    let old = data.evaluate_at(split, &quantity.before, place, &fields)?.remove(0);
                    if !split.test(&same_sign(&model.symbols, &old).into(), Signs::NONNEGATIVE) {
                        return Ok(None);
                    }
                }
                Ok(data.evaluate(split, &new, &fields)?.pop())
            })?;
        for (given, new) in branches {
            if let Some(Some(new)) = new {
                (by_cells(part, &given, &new) || part.is_nonnegative(&given, &new)).then_some(())?;
            }
        }
    }
    let text = match density.filter(|_| model.fields.len() > 1) {
        Some(density) => format!(
            "the sign of the new value on each branch, with the other fields as multiples of `{}`",
            model.fields[density]
        ),
        None => "the sign of the new value on each branch".into(),
    };
    Some(Method { text, keeps_bounds: false })
}

fn is_bounded(data: &Data, number: &crate::model::Number) -> bool {
    let model = data.part.model;
    data.part.ranges.iter().any(|range| {
        range.number.is_some_and(|k| model.numbers[k].name == number.name) && !range.constraints().is_empty()
    })
}

/// A field that a tape divides by, whichever branches it takes.
fn divisor(tape: &Tape) -> Option<usize> {
    let needed = tape.unconditional();
    let field = |item: &Item| match (&item.op, item.args.last().map(|&arg| &tape.items[arg].op)) {
        (Op::Div | Op::Pow(..0), Some(&Op::Field(field))) if needed[item.index] => Some(field),
        _ => None,
    };
    tape.items.iter().find_map(field)
}

/// Whether `new` is a sum of one term for each of several cells, none of which is negative.
fn by_cells(part: &Part, given: &[Constraint], new: &Fraction) -> bool {
    let symbols = &part.model.symbols;
    let mut shares: BTreeMap<BTreeSet<Shift>, Poly> = BTreeMap::new();
    for (monomial, coefficient) in new.num().terms() {
        let cell = |var| if let Symbol::Read(_, shift) = *symbols.get(var) { Some(shift) } else { None };
        let cells = symbols.all_vars(&monomial.into()).into_iter().filter_map(cell).collect();
        let share = shares.entry(cells).or_insert(Poly::ZERO);
        *share = &*share + Poly::term(coefficient, monomial);
    }
    let is_shown = |share: &Poly| part.is_nonnegative(given, &new.with_num(share.clone()));
    shares.len() > 1 && shares.keys().all(|cells| cells.len() <= 1) && shares.values().all(is_shown)
}
