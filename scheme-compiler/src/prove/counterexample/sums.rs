//! Counterexamples to `conservative`.

use super::{EFFORT, evaluate, inputs};
use crate::analysis::Sampler;
use crate::formula::Printer;
use crate::model::{Model, Op, Shift, Symbol, Tape, Update};
use crate::prove::{Evidence, assignments};
use scheme_algebra::{Enclosure, Rational, Var};
use std::collections::{BTreeMap, BTreeSet};

/// Data on a small periodic grid whose sum a step changes.
pub fn periodic_sum_changes(model: &Model) -> Option<Evidence> {
    let Update::Explicit(_, tape) = &model.update else { return None };
    // On a ring narrower than the stencil, distant terms can cancel by chance.
    let width = tape.reads().map(|read| read.1[1].abs() + 1).max().unwrap_or(0);
    let sides = if model.dimensions == 1 { vec![4, width.max(5)] } else { vec![3] };
    sides.into_iter().find_map(|side| sum_changes(model, tape, side))
}

fn sum_changes(model: &Model, tape: &Tape, side: i32) -> Option<Evidence> {
    let (mut sampler, printer) = (Sampler::default(), Printer(&model.symbols));
    let uniform: BTreeSet<Var> =
        inputs(model).into_iter().filter(|&var| !model.symbols.varies(var)).collect();
    let cells: Vec<[i32; 3]> = (0..side.pow(model.dimensions as u32))
        .map(|k| [k % side, k / side % side, k / side / side])
        .collect();
    (0..(EFFORT / (cells.len() * tape.items.len())).clamp(2, 60)).find_map(|round| {
        let constants = sampler.point(&uniform, round);
        // A function has a value at each cell and face, and a field the same values at every level.
        let place = |shift: Shift| -> Shift {
            std::array::from_fn(|axis| if axis == 0 { 0 } else { shift[axis].rem_euclid(2 * side) })
        };
        let table = std::cell::RefCell::new((&mut sampler, BTreeMap::new()));
        let data = |op: &Op, shift: Shift| {
            let (sampler, values) = &mut *table.borrow_mut();
            let var = model.symbols.var(Symbol::Read(model.source(op)?, place(shift)));
            Some(values.entry(var).or_insert_with(|| sampler.number(round, false)).clone())
        };
        let new: Vec<Vec<Enclosure>> = cells
            .iter()
            .map(|&cell| evaluate(model, tape, &constants, [0, 2 * cell[0], 2 * cell[1], 2 * cell[2]], &data))
            .collect::<Option<_>>()?;
        let (field, change) = (0..model.fields.len()).find_map(|field| {
            let old = |&[i, j, k]: &[i32; 3]| {
                data(&Op::Field(field), [0, 2 * i, 2 * j, 2 * k]).map(Enclosure::from)
            };
            let change =
                cells.iter().zip(&new).try_fold(Enclosure::from(Rational::ZERO), |sum, (cell, new)| {
                    Some(sum + &new[field] - old(cell)?)
                })?;
            (change.sign()? != 0).then_some((field, change))
        })?;
        let witness = [printer.point(&constants), printer.point(&table.into_inner().1)].concat();
        let note = format!(
            "on a periodic grid of {} cells the sum of `{}` changes by {change}",
            cells.len(),
            model.fields[field]
        );
        Some(Evidence { notes: vec![note, format!("the values are {}", assignments(&witness))], witness })
    })
}
