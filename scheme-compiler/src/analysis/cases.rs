//! The cases that conditions on parameters give, each with those conditions taken out of its tapes.

use super::{CaseSplit, Coverage, Exact, Switches, point_leaf};
use crate::model::{Attempt, Domain, Item, Model, Op, Stuck, Tape, Update};
use scheme_algebra::{Constraint, Signs};

/// A scheme in one case of its parameters.
pub struct Case {
    pub constraints: Vec<Constraint>,
    pub residual: Tape,
    /// The new values of an explicit step.
    pub update: Option<Tape>,
    eliminated: Option<Attempt<Tape>>,
}

impl Case {
    /// The equation of each field, with no state or solve in it.
    pub fn equations(&self) -> Attempt<&Tape> {
        match &self.eliminated {
            None => Ok(&self.residual),
            Some(equations) => equations.as_ref().map_err(Stuck::clone),
        }
    }
}

/// Every case in which the step is defined.
pub fn cases(model: &Model) -> Attempt<Vec<Case>> {
    split_cases(model, Coverage::Every, &[])
}

/// The cases of a report. The numbers and the `pde` have one form in each.
pub fn generic_cases(model: &Model) -> Attempt<Vec<Case>> {
    let others: Vec<&Tape> = model.numbers.iter().map(|number| &number.tape).chain([&model.pde]).collect();
    split_cases(model, Coverage::Generic, &others)
}

fn split_cases(model: &Model, coverage: Coverage, others: &[&Tape]) -> Attempt<Vec<Case>> {
    let found = coverage.each_case(&model.symbols, &[], |split| {
        let Some(residual) = specialise(model, split, &model.residual)? else { return Ok(None) };
        for tape in others {
            specialise(model, split, tape)?;
        }
        let update = match &model.update {
            Update::Explicit(_, tape) => match specialise(model, split, tape)? {
                None => return Ok(None),
                update => update,
            },
            Update::Implicit(_) => None,
        };
        let eliminated = match &model.eliminated {
            None => None,
            Some(Ok(eliminated)) => {
                Some(specialise(model, split, &eliminated.equations)?.ok_or(Stuck::UndefinedPivot))
            }
            Some(Err(reason)) => Some(Err(reason.clone())),
        };
        Ok(Some(Case { constraints: Vec::new(), residual, update, eliminated }))
    })?;
    Ok(found.into_iter().filter_map(|(constraints, case)| Some(Case { constraints, ..case? })).collect())
}

/// The tape in the current case. `None` if it needs a test that divides by zero.
fn specialise(model: &Model, split: &mut CaseSplit, old: &Tape) -> Attempt<Option<Tape>> {
    let mut copier = Copier { model, split, old, items: Vec::new(), undefined: Vec::new() };
    let roots = old.evaluate(&mut copier)?;
    let tape = Tape { items: copier.items, roots };
    let needed = tape.unconditional();
    let is_defined = copier.undefined.iter().all(|&place| !needed[place]);
    Ok(is_defined.then_some(tape))
}

/// Copies the items that a case needs. Its values are places on the new tape.
struct Copier<'a, 'o> {
    model: &'a Model,
    split: &'a mut CaseSplit<'o>,
    old: &'a Tape,
    items: Vec<Item>,
    /// The switches that stay, because their test divides by zero. A branch that is not taken may hold one.
    undefined: Vec<usize>,
}

impl Copier<'_, '_> {
    /// Whether the item at `places[0]`, less any at `places[1]`, has one of `signs`. `None` if it is undefined.
    fn holds(&mut self, places: &[usize], signs: Signs) -> Attempt<Option<bool>> {
        let leaf = |item: &Item| point_leaf(self.model, item);
        let mut exact = Exact { split: self.split, leaf: &leaf, switches: Switches::Atoms };
        let values = self.old.evaluate_at(places, &mut exact)?;
        let test = values[1..].iter().fold(values[0].clone(), |a, b| a - b);
        if self.split.is_undefined(&test) {
            return Ok(None);
        }
        Ok(Some(self.split.test(&test, signs)))
    }

    fn push(&mut self, op: Op, old: &Item, args: Vec<usize>) -> usize {
        let (mut uniform, mut has_field) = (old.uniform, old.has_field);
        if !args.is_empty() {
            uniform = args.iter().all(|&arg| self.items[arg].uniform);
            has_field = args.iter().any(|&arg| self.items[arg].has_field);
        }
        let index = self.items.len();
        self.items.push(Item { op, value: old.value, index, args, uniform, has_field });
        index
    }

    /// The side that `min`, `max` or `abs` of parameters takes, unless it is undefined.
    fn extreme(&mut self, item: &Item, args: &[usize]) -> Attempt<Option<usize>> {
        let (mut places, mut args) = (item.args.clone(), args.to_vec());
        // `max(0, a)` splits at `a >= 0`, as `max(a, 0)` does.
        if matches!(self.items[args[0]].op, Op::Const(_)) {
            places.reverse();
            args.reverse();
        }
        let Some(first_is_larger) = self.holds(&places, Signs::NONNEGATIVE)? else { return Ok(None) };
        Ok(Some(match (&item.op, first_is_larger) {
            (Op::Abs, false) => self.push(Op::Neg, item, args),
            (Op::Min, true) | (Op::Max, false) => args[1],
            _ => args[0],
        }))
    }
}

impl Domain for Copier<'_, '_> {
    type Value = usize;

    fn choose(&mut self, item: &Item, _: &usize, signs: Signs) -> Attempt<Option<bool>> {
        if self.old.items[item.args[0]].uniform { self.holds(&item.args[..1], signs) } else { Ok(None) }
    }

    fn apply(&mut self, item: &Item, args: &[&usize]) -> Attempt<usize> {
        let args: Vec<usize> = args.iter().map(|arg| **arg).collect();
        match item.op {
            Op::Min | Op::Max | Op::Abs if item.uniform => match self.extreme(item, &args)? {
                Some(place) => return Ok(place),
                None => self.undefined.push(self.items.len()),
            },
            Op::If(_) if self.old.items[item.args[0]].uniform => self.undefined.push(self.items.len()),
            _ => {}
        }
        Ok(self.push(item.op.clone(), item, args))
    }
}
