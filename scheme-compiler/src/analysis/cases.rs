//! The cases that conditions on parameters give, each with those conditions taken out of its tapes.

use super::{Exact, Oracle, Switches, each_case, point_leaf};
use crate::model::{Attempt, Domain, Item, Model, Op, Tape, Update};
use scheme_algebra::{Constraint, Signs};

/// A scheme in one case of its parameters.
pub struct Case {
    pub constraints: Vec<Constraint>,
    pub residual: Tape,
    /// The new values of an explicit step.
    pub update: Option<Tape>,
}

pub fn cases(model: &Model) -> Attempt<Vec<Case>> {
    let found = each_case(&model.symbols, &[], |oracle| {
        let residual = specialise(model, oracle, &model.residual)?;
        for tape in model.numbers.iter().map(|number| &number.tape).chain([&model.pde]) {
            specialise(model, oracle, tape)?;
        }
        match &model.update {
            Update::Explicit(_, tape) => Ok((residual, Some(specialise(model, oracle, tape)?))),
            Update::Implicit(_) => Ok((residual, None)),
        }
    })?;
    Ok(found
        .into_iter()
        .map(|(constraints, (residual, update))| Case { constraints, residual, update })
        .collect())
}

fn specialise(model: &Model, oracle: &mut Oracle, old: &Tape) -> Attempt<Tape> {
    let mut copier = Copier { model, oracle, old, items: Vec::new() };
    let roots = old.evaluate(&mut copier)?;
    Ok(Tape { items: copier.items, roots })
}

/// Copies the items that a case needs. Its values are places on the new tape.
struct Copier<'a, 'o> {
    model: &'a Model,
    oracle: &'a mut Oracle<'o>,
    old: &'a Tape,
    items: Vec<Item>,
}

impl Copier<'_, '_> {
    /// Whether the item at `places[0]`, less any at `places[1]`, has one of `signs`.
    fn holds(&mut self, places: &[usize], signs: Signs) -> Attempt<bool> {
        let leaf = |item: &Item| point_leaf(self.model, item);
        let mut exact = Exact { oracle: self.oracle, leaf: &leaf, switches: Switches::Branches };
        let values = self.old.evaluate_at(places, &mut exact)?;
        Ok(self.oracle.test(&values[1..].iter().fold(values[0].clone(), |a, b| a - b), signs))
    }
}

impl Domain for Copier<'_, '_> {
    type Value = usize;

    fn choose(&mut self, item: &Item, _: &usize, signs: Signs) -> Attempt<Option<bool>> {
        self.old.items[item.args[0]].uniform.then(|| self.holds(&item.args[..1], signs)).transpose()
    }

    fn apply(&mut self, item: &Item, args: &[&usize]) -> Attempt<usize> {
        let mut op = item.op.clone();
        if item.uniform && matches!(op, Op::Min | Op::Max | Op::Abs) {
            // `max(0, a)` splits at `a >= 0`, as `max(a, 0)` does.
            let swap = usize::from(args.len() == 2 && matches!(self.items[*args[0]].op, Op::Const(_)));
            let places: Vec<usize> = (0..args.len()).map(|k| item.args[k ^ swap]).collect();
            match (&op, self.holds(&places, Signs::NONNEGATIVE)?) {
                (Op::Abs, false) => op = Op::Neg,
                (Op::Min, true) | (Op::Max, false) => return Ok(*args[1 - swap]),
                _ => return Ok(*args[swap]),
            }
        }
        let args: Vec<usize> = args.iter().map(|arg| **arg).collect();
        let (index, leaf) = (self.items.len(), args.is_empty());
        let uniform = if leaf { item.uniform } else { args.iter().all(|&arg| self.items[arg].uniform) };
        let has_field = if leaf { item.has_field } else { args.iter().any(|&arg| self.items[arg].has_field) };
        self.items.push(Item { op, value: item.value, index, args, uniform, has_field });
        Ok(index)
    }
}
