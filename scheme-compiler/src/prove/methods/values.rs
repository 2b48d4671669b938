//! `positive`, from the sign of the new value on each branch.
//!
//! A field that the region's numbers divide by, such as a density, is taken out of the others first. A step of a
//! conservation law is then linear in it, and its weights depend only on speeds. Where an `if` guards the division, as on a dry bed, each
//! cell is wet or dry in turn. A dry one has the density zero, and its other fields stay as they are.

use super::Method;
use super::data::{Conditions, Data};
use super::step::Step;
use crate::analysis::same_sign;
use crate::model::{Item, Op, Quantity, Shift, Tape, Value, Weights};
use crate::prove::plan::Share;
use scheme_algebra::{Constraint, Fraction, Poly, Signs};
use std::collections::{BTreeMap, BTreeSet};

struct Values<'a> {
    data: &'a Data<'a>,
    step: &'a Step,
    kept: &'a [Quantity],
    density: Option<Density>,
}

#[derive(Clone, Copy)]
struct Density {
    field: usize,
    may_vanish: bool,
}

/// The most cells that are each taken wet and dry.
const WET_OR_DRY: usize = 5;

pub fn prove(data: &Data, step: &Step, kept: &[Quantity]) -> Option<Method> {
    let model = data.part.model;
    // The number is defined in each cell, so a field that it always divides by is not zero there.
    let density = data
        .bounded_numbers()
        .filter_map(|number| divisor(&number.tape))
        .min_by_key(|found| found.may_vanish);
    let values =
        Values { data, step, kept, density: density.filter(|_| model.levels == 1 && model.fields.len() > 1) };
    for quantity in kept {
        let Some(field) = quantity.field() else {
            values.show(quantity.after.as_ref()?)?;
            continue;
        };
        let by_cells = || shares(step, field)?.iter().try_for_each(|share| values.show(share));
        Share::Shortcut
            .run(by_cells)
            .or_else(|| values.show(&Tape::new(&step.graph, &step.roots[field..=field])?))?;
    }
    let mut text = String::from("the sign of the new value on each branch");
    if let Some(density) = values.density {
        text += &format!(", with the other fields as multiples of `{}`", model.fields[density.field]);
        if density.may_vanish {
            text += " in each cell where that is not zero";
        }
    }
    Some(Method { text, keeps_bounds: false })
}

impl Values<'_> {
    /// That `new` is not negative.
    fn show(&self, new: &Tape) -> Option<()> {
        let is_read = |cell: &Shift| {
            new.varying().any(|read| (0..4).all(|axis| (read.value.shift[axis] - cell[axis]).abs() < 2))
        };
        let cells = Vec::from_iter(self.step.cells.iter().copied().filter(is_read));
        if !self.density.is_some_and(|density| density.may_vanish) {
            return self.show_where(new, &cells, &[]);
        }
        (cells.len() <= WET_OR_DRY).then_some(())?;
        (0..1 << cells.len()).try_for_each(|choice: usize| {
            let dry = cells.iter().enumerate().filter(|(k, _)| choice >> k & 1 == 1).map(|(_, cell)| *cell);
            self.show_where(new, &cells, &Vec::from_iter(dry))
        })
    }

    /// The same, where the density is zero in those of the `cells` that are `dry`, and in no other.
    fn show_where(&self, new: &Tape, cells: &[Shift], dry: &[Shift]) -> Option<()> {
        let (data, symbols) = (self.data, &self.data.part.model.symbols);
        let fields = |field: usize, shift: Shift| match self.density {
            Some(density) if dry.contains(&shift) && field == density.field => Fraction::ZERO,
            Some(density) if !dry.contains(&shift) && field != density.field && cells.contains(&shift) => {
                data.field(field, shift) * data.field(density.field, shift)
            }
            _ => data.field(field, shift),
        };
        let places = BTreeSet::from_iter(new.reads().map(|read| read.1));
        let mut wet = Vec::new();
        if let Some(Density { field, may_vanish: true }) = self.density {
            let is_kept = self.kept.iter().any(|quantity| quantity.field() == Some(field));
            for cell in cells.iter().filter(|cell| !dry.contains(cell)) {
                let signs = if is_kept && places.contains(cell) { Signs::POSITIVE } else { Signs::NONZERO };
                wet.push(Constraint { poly: data.field(field, *cell).num().clone(), signs });
            }
        }
        let branches = data.branches_where(&wet, cells, Conditions::All, &fields, |split| {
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

/// A field that a tape divides by: on every branch, or else on some.
fn divisor(tape: &Tape) -> Option<Density> {
    let needed = tape.unconditional();
    let density = |item: &Item| match (&item.op, item.args.last().map(|&arg| &tape.items[arg].op)) {
        (Op::Div | Op::Pow(..0), Some(&Op::Field(field))) => {
            Some(Density { field, may_vanish: !needed[item.index] })
        }
        _ => None,
    };
    tape.items.iter().filter_map(density).min_by_key(|density| density.may_vanish)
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
