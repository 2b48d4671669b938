//! `positive`, from the sign of the new value on each branch.
//!
//! A field that the region's numbers divide by, such as a density, is taken out of the others first. A step of a
//! conservation law is then linear in it, and its weights depend only on speeds.

use super::Method;
use super::data::{Conditions, Data};
use super::step::Step;
use crate::analysis::same_sign;
use crate::model::{Item, Op, Quantity, Shift, Tape, Value, Weights};
use scheme_algebra::{Constraint, Poly, Signs, work};
use std::collections::{BTreeMap, BTreeSet};

struct Values<'a> {
    data: &'a Data<'a>,
    step: &'a Step,
    kept: &'a [Quantity],
    density: Option<usize>,
}

pub fn prove(data: &Data, step: &Step, kept: &[Quantity]) -> Option<Method> {
    let model = data.part.model;
    // The number is defined in each cell, so the density is not zero there, and this loses no data.
    let density = data.bounded_numbers().find_map(|number| divisor(&number.tape));
    let values =
        Values { data, step, kept, density: density.filter(|_| model.levels == 1 && model.fields.len() > 1) };
    for quantity in kept {
        let Some(field) = quantity.field() else {
            values.show(quantity.after.as_ref()?)?;
            continue;
        };
        let by_cells = || shares(step, field)?.iter().try_for_each(|share| values.show(share));
        work::shared(2, by_cells)
            .or_else(|| values.show(&Tape::new(&step.graph, &step.roots[field..=field])?))?;
    }
    let mut text = String::from("the sign of the new value on each branch");
    if let Some(density) = values.density {
        text += &format!(", with the other fields as multiples of `{}`", model.fields[density]);
    }
    Some(Method { text, keeps_bounds: false })
}

impl Values<'_> {
    /// That `new` is not negative.
    fn show(&self, new: &Tape) -> Option<()> {
        let (data, symbols) = (self.data, &self.data.part.model.symbols);
        let is_read = |cell: &Shift| {
            new.varying().any(|read| (0..4).all(|axis| (read.value.shift[axis] - cell[axis]).abs() < 2))
        };
        let cells = Vec::from_iter(self.step.cells.iter().copied().filter(is_read));
        let fields = |field: usize, shift: Shift| match self.density {
            Some(density) if field != density && cells.contains(&shift) => {
                data.field(field, shift) * data.field(density, shift)
            }
            _ => data.field(field, shift),
        };
        let places = BTreeSet::from_iter(new.reads().map(|read| read.1));
        let branches = data.branches(&cells, Conditions::All, &fields, |split| {
            for (quantity, &place) in
                self.kept.iter().flat_map(|kept| places.iter().map(move |place| (kept, place)))
            {
                let old = data.evaluate_at(split, &quantity.before, place, &fields)?.remove(0);
                split.suppose(&Constraint { poly: same_sign(symbols, &old), signs: Signs::NONNEGATIVE });
            }
            Ok(data.evaluate(split, new, &fields)?.remove(0))
        })?;
        branches
            .iter()
            .all(|(given, new)| new.as_ref().is_none_or(|new| data.part.is_nonnegative(given, new)))
            .then_some(())
    }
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

/// What each cell adds to a field's new value, if no term reads two.
fn shares(step: &Step, field: usize) -> Option<Vec<Tape>> {
    let (mut graph, mut weights) = (step.graph.clone(), Weights::default());
    let mut shares: BTreeMap<BTreeSet<Shift>, BTreeMap<Value, Poly>> = BTreeMap::new();
    for (term, weight) in weights.opened(&mut graph, step.roots[field]) {
        let cells = Tape::new(&graph, &[term])?.reads().map(|read| read.1).collect();
        shares.entry(cells).or_default().insert(term, weight);
    }
    (shares.len() > 1 && shares.keys().all(|cells| cells.len() <= 1)).then_some(())?;
    let tape = |share| {
        let total = weights.total(&mut graph, share);
        Tape::new(&graph, &[total])
    };
    shares.values().map(tape).collect()
}
