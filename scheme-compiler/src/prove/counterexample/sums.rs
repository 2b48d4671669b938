//! Counterexamples to `conservative`.

use super::{EFFORT, evaluate, inputs};
use crate::analysis::{Enclosed, Sampler};
use crate::formula::Printer;
use crate::model::{Item, Model, Op, Quantity, Shift, Symbol, Tape, Update};
use crate::prove::ledger::Ledger;
use crate::prove::{Evidence, assignments};
use scheme_algebra::{Enclosure, Rational, Var};
use std::collections::{BTreeMap, BTreeSet};

/// Data on a small periodic grid whose sum a step changes.
pub fn periodic_sum_changes(model: &Model, kept: &[Quantity], ledger: &Ledger) -> Option<Evidence> {
    // A coordinate in space cannot be given periodic values.
    if (1..4).any(|axis| model.coordinate_var(axis).is_some()) {
        return None;
    }
    let Update::Explicit(_, tape) = &model.update else { return None };
    // On a ring narrower than the stencil, distant terms can cancel by chance.
    let width = tape.reads().map(|read| read.1[1].abs() + 1).max().unwrap_or(0);
    let sides = if model.dimensions == 1 { vec![4, width.max(5)] } else { vec![3] };
    sides.into_iter().find_map(|side| sum_changes(model, tape, kept, side, ledger))
}

fn sum_changes(
    model: &Model,
    tape: &Tape,
    kept: &[Quantity],
    side: i32,
    ledger: &Ledger,
) -> Option<Evidence> {
    let (mut sampler, printer) = (Sampler::default(), Printer(&model.symbols));
    let weights = kept
        .iter()
        .flat_map(|sum| &sum.before.items)
        .filter_map(|item| model.point_var(&model.symbols, &item.op));
    let uniform: BTreeSet<Var> = inputs(model)
        .into_iter()
        .chain(weights)
        .filter(|&var| !model.symbols.varies(var) || model.coordinate_var(0) == Some(var))
        .collect();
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
        ledger.note_sample();
        let (name, change) = kept.iter().find_map(|quantity| {
            let old = |&[i, j, k]: &[i32; 3]| {
                evaluate(model, &quantity.before, &constants, [0, 2 * i, 2 * j, 2 * k], &data)?.pop()
            };
            let after = |new: &[Enclosure]| {
                let leaf = |item: &Item| match item.op {
                    Op::Field(field) => Some(new[field].clone()),
                    _ => Some(constants.get(&model.point_var(&model.symbols, &item.op)?)?.clone().into()),
                };
                quantity.before.evaluate(&mut Enclosed(&leaf)).ok()?.pop()
            };
            let change =
                cells.iter().zip(&new).try_fold(Enclosure::from(Rational::ZERO), |sum, (cell, new)| {
                    Some(sum + after(new)? - old(cell)?)
                })?;
            (change.sign()? != 0).then_some((&quantity.name, change))
        })?;
        let witness = [printer.point(&constants), printer.point(&table.into_inner().1)].concat();
        let note =
            format!("on a periodic grid of {} cells the sum of `{name}` changes by {change}", cells.len());
        Some(Evidence { notes: vec![note, format!("the values are {}", assignments(&witness))], witness })
    })
}
