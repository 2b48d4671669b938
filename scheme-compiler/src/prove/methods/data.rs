//! Values on the grid, as formulas in one part's variables, and what the region says of them.

use super::shape::{Shape, holds_between};
use super::step::Step;
use crate::analysis::{
    CaseSplit, Condition, Exact, Provided, Switches, each_case, grid_leaf, same_sign, with_steps_outside,
};
use crate::model::{Attempt, Domain, Item, Number, Op, Range, Shift, Stuck, Tape, Value};
use crate::prove::part::Part;
use scheme_algebra::{Constraint, Fraction, Poly, Signs, Var};
use std::cell::RefCell;
use std::collections::BTreeMap;

pub struct Data<'a> {
    pub part: &'a Part<'a>,
    /// The region's names that vary, and read the fields only in their own cell.
    numbers: BTreeMap<Var, &'a Number>,
    /// The conditions that the data are known to meet.
    known: Conditions,
    leaves: RefCell<BTreeMap<(Op, Shift), Fraction>>,
}

/// The conditions of a region that a proof may use. Each kind has fewer than the one before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Conditions {
    All,
    /// Those that also hold between any two sets of data that meet them.
    Convex,
    /// Of those, the ones that are the same in every cell, and so hold between the values of different cells.
    Shared,
    /// Those that hold whatever the data are.
    FreeOfData,
}

/// What a pass is shown to keep.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kept {
    /// Each new value lies between old ones.
    Bounds,
    Nothing,
}

/// The value of a field, by its index and its offset.
pub type Fields<'a> = &'a dyn Fn(usize, Shift) -> Fraction;

/// A number that reads only functions has its value in each cell, whatever the data are.
fn reads_neighbours(number: &Number) -> bool {
    number.has_field() && number.reads_stencil()
}

impl<'a> Data<'a> {
    /// The part's chart is one to one.
    pub fn new(part: &'a Part<'a>) -> Data<'a> {
        let numbers =
            part.ranges.iter().filter_map(|range| Some((range.var, &part.model.numbers[range.number?])));
        let numbers =
            numbers.filter(|(_, number)| !number.is_uniform() && !reads_neighbours(number)).collect();
        Data { part, numbers, known: Conditions::All, leaves: RefCell::default() }
    }

    /// A later pass, with the data that it is given: they meet only the conditions that the earlier passes keep.
    pub fn after(&self, pass: Provided<Step>, kept: Kept) -> Option<(Data<'a>, Step)> {
        let mut later = Data { known: self.known, ..Data::new(self.part) };
        let pass = pass.discharge(|_, condition| {
            let Condition::AfterPass = condition else { return Err(()) };
            later.known = later.known.max(if kept == Kept::Bounds {
                Conditions::Shared
            } else {
                Conditions::FreeOfData
            });
            Ok(())
        });
        Some((later, pass.ok()?))
    }

    /// Those that a condition is on, and so are defined in each cell.
    pub fn bounded_numbers(&self) -> impl Iterator<Item = &Number> {
        let bounds = self.usable(Conditions::All);
        let is_bounded = move |name: Var| bounds.iter().any(|bound| bound.poly.has(name));
        self.numbers.iter().filter(move |(name, _)| is_bounded(**name)).map(|(_, number)| *number)
    }

    pub fn has_field_numbers(&self) -> bool {
        self.numbers.values().any(|number| number.has_field())
    }

    /// A field's own variable.
    pub fn field(&self, field: usize, shift: Shift) -> Fraction {
        let model = self.part.model;
        Fraction::var(model.symbols.var(crate::model::Symbol::Read(model.field(field), shift)))
    }

    /// Runs `job` on each branch. What it finds is `None` where it is undefined. Otherwise it is with the branch's
    /// conditions, which include the region's on each of `cells`.
    pub fn branches<T>(
        &self,
        cells: &[Shift],
        conditions: Conditions,
        fields: Fields,
        job: impl FnMut(&mut CaseSplit) -> Attempt<T>,
    ) -> Option<Vec<(Vec<Constraint>, Option<T>)>> {
        self.branches_where(&[], cells, conditions, fields, job)
    }

    /// The same, for the data that meet some conditions.
    pub fn branches_where<T>(
        &self,
        supposed: &[Constraint],
        cells: &[Shift],
        conditions: Conditions,
        fields: Fields,
        mut job: impl FnMut(&mut CaseSplit) -> Attempt<T>,
    ) -> Option<Vec<(Vec<Constraint>, Option<T>)>> {
        let (usable, start) = (self.usable(conditions), &self.part.constraints);
        let found = each_case(&self.part.model.symbols, start, |split| {
            supposed.iter().for_each(|known| split.suppose(known));
            let bounds = match self.bounds(split, cells, &usable, fields) {
                // These data are not in the region.
                Err(Stuck::Undefined) => return Ok(None),
                bounds => bounds?,
            };
            match job(split) {
                Err(Stuck::Undefined) => Ok(Some((bounds, None))),
                found => Ok(Some((bounds, Some(found?)))),
            }
        });
        let branch = |(mut given, found): (Vec<Constraint>, Option<(Vec<Constraint>, _)>)| {
            let (bounds, found) = found?;
            given.retain(|known| !start.contains(known));
            Some(([given, bounds].concat(), found))
        };
        Some(found.ok()?.into_iter().filter_map(branch).collect())
    }

    /// The conditions on numbers that vary.
    fn usable(&self, conditions: Conditions) -> Vec<Constraint> {
        let (part, model) = (self.part, self.part.model);
        let shapes: BTreeMap<Var, Shape> =
            self.numbers.iter().map(|(name, number)| (*name, Shape::of(number))).collect();
        let reads_stencil = |range: &Range| range.number.is_some_and(|k| reads_neighbours(&model.numbers[k]));
        let mut bounds = Range::region(part.ranges).constraints;
        bounds.retain(|bound| {
            self.numbers.keys().any(|&name| bound.poly.has(name))
                && !part.ranges.iter().any(|range| reads_stencil(range) && bound.poly.has(range.var))
                && bound.signs.within(Signs::NONNEGATIVE)
        });
        bounds.retain(|bound| {
            let numbers =
                || self.numbers.iter().filter(|(name, _)| bound.poly.has(**name)).map(|(_, number)| number);
            let has_data = numbers().any(|number| number.has_field());
            let is_convex =
                || part.inequalities.is_some_and(|prover| holds_between(bound, &shapes, part.ranges, prover));
            match conditions.max(self.known) {
                Conditions::All => true,
                Conditions::Convex => is_convex(),
                Conditions::Shared => {
                    !has_data || (!numbers().any(|number| number.tape.has_functions()) && is_convex())
                }
                Conditions::FreeOfData => !has_data,
            }
        });
        bounds
    }

    fn bounds(
        &self,
        split: &mut CaseSplit,
        cells: &[Shift],
        usable: &[Constraint],
        fields: Fields,
    ) -> Attempt<Vec<Constraint>> {
        let model = self.part.model;
        let mut bounds = Vec::new();
        for &cell in cells {
            let mut readings: BTreeMap<Var, Vec<Fraction>> = BTreeMap::new();
            for (&name, number) in &self.numbers {
                if usable.iter().any(|bound| bound.poly.has(name)) && model.has_reading(number, cell) {
                    for reading in &number.readings {
                        readings.entry(name).or_default().extend(self.evaluate_at(
                            split,
                            &reading.tape,
                            cell,
                            fields,
                        )?);
                    }
                }
            }
            for Constraint { poly, signs } in usable {
                let mut margins = vec![Fraction::from(poly.clone())];
                for &name in self.numbers.keys().filter(|&&name| poly.has(name)) {
                    let values = readings.get(&name).map_or(&[][..], Vec::as_slice);
                    margins = margins
                        .iter()
                        .flat_map(|margin| values.iter().filter_map(|value| margin.substitute(name, value)))
                        .collect();
                }
                for margin in margins {
                    let margin = crate::analysis::reduce(&model.symbols, margin)?;
                    bounds.push(Constraint { poly: same_sign(&model.symbols, &margin), signs: *signs });
                }
            }
        }
        Ok(bounds)
    }

    pub fn evaluate(&self, split: &mut CaseSplit, tape: &Tape, fields: Fields) -> Attempt<Vec<Fraction>> {
        self.evaluate_at(split, tape, [0; 4], fields)
    }

    /// A tape of the model's own graph, moved to `cell`. At the origin it may be of any graph.
    pub fn evaluate_at(
        &self,
        split: &mut CaseSplit,
        tape: &Tape,
        cell: Shift,
        fields: Fields,
    ) -> Attempt<Vec<Fraction>> {
        tape.evaluate(&mut Guarded { data: self, split, cell, fields, replaced: &BTreeMap::new() })
    }

    /// The items at `places`, with values given for those that are `replaced`.
    pub fn evaluate_items(
        &self,
        split: &mut CaseSplit,
        (tape, places): (&Tape, &[usize]),
        fields: Fields,
        replaced: &BTreeMap<usize, Fraction>,
    ) -> Attempt<Vec<Fraction>> {
        tape.evaluate_at(places, &mut Guarded { data: self, split, cell: [0; 4], fields, replaced })
    }

    /// Whether the roots are zero throughout the part, for all data.
    pub fn is_zero(&self, tape: &Tape) -> bool {
        let fields = |field, shift| self.field(field, shift);
        let found = self.branches(&[], Conditions::All, &fields, |split| self.evaluate(split, tape, &fields));
        found.is_some_and(|found| {
            found.iter().all(|(given, values)| match values {
                Some(values) => values.iter().all(|value| self.part.is_zero(given, value)),
                None => self.part.is_empty(given),
            })
        })
    }

    fn leaf(&self, item: &Item, cell: Shift, fields: Fields) -> Attempt<Fraction> {
        let model = self.part.model;
        let value: Value = if cell == [0; 4] { item.value } else { model.graph.shifted(item.value, cell) };
        if let Op::Field(field) = item.op {
            return Ok(fields(field, value.shift));
        }
        let key = (item.op.clone(), value.shift);
        if let Some(known) = self.leaves.borrow().get(&key) {
            return Ok(known.clone());
        }
        let Some(found) = self.part.chart.apply(&grid_leaf(model, &Item { value, ..item.clone() })) else {
            return Err(Stuck::NotInNumbers);
        };
        let pinned = self
            .part
            .ranges
            .iter()
            .filter(|range| range.lo == range.hi && !self.numbers.contains_key(&range.var));
        let found = pinned.fold(found, |found, range| {
            let value = range.lo.as_ref().and_then(Poly::as_constant);
            value.and_then(|value| found.substitute(range.var, &value.into())).unwrap_or(found)
        });
        self.leaves.borrow_mut().insert(key, found.clone());
        Ok(found)
    }
}

/// Exact evaluation in which a divisor or a radicand that is zero is a branch of its own, and so is one where the
/// operation is undefined.
struct Guarded<'a, 'o> {
    data: &'a Data<'a>,
    split: &'a mut CaseSplit<'o>,
    cell: Shift,
    fields: Fields<'a>,
    replaced: &'a BTreeMap<usize, Fraction>,
}

impl Domain for Guarded<'_, '_> {
    type Value = Fraction;

    fn known(&mut self, item: &Item) -> Option<Fraction> {
        self.replaced.get(&item.index).cloned()
    }

    fn choose(&mut self, _: &Item, test: &Fraction, signs: Signs) -> Attempt<Option<bool>> {
        Ok(Some(self.split.test(test, signs)))
    }

    fn apply(&mut self, item: &Item, args: &[&Fraction]) -> Attempt<Fraction> {
        match (&item.op, args) {
            (Op::Step(_) | Op::Param(_) | Op::Field(_) | Op::Function(..), _) => {
                return self.data.leaf(item, self.cell, self.fields);
            }
            (Op::Div, &[_, divisor]) | (Op::Pow(..0), &[divisor])
                if item.has_field && !self.split.test(divisor, Signs::NONZERO) =>
            {
                return Err(Stuck::Undefined);
            }
            (Op::Sqrt | Op::Ln | Op::Power, &[base, ..]) if item.has_field => {
                match (self.split.sign(base), &item.op) {
                    (1, _) => {}
                    (0, Op::Sqrt) => return Ok(Fraction::ZERO),
                    (0, Op::Power) => return Err(Stuck::ZeroBase),
                    _ => return Err(Stuck::Undefined),
                }
            }
            _ => {}
        }
        let symbols = self.split.symbols;
        let value = Exact { split: self.split, leaf: &|_| Fraction::ZERO, switches: Switches::Branches }
            .apply(item, args)?;
        if item.op == Op::Sqrt && item.uniform {
            with_steps_outside(symbols, value).ok_or(Stuck::Undefined)
        } else {
            Ok(value)
        }
    }
}
