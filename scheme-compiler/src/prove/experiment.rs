//! Counterexamples found by taking one step on a few cells, in exact arithmetic.
//!
//! An experiment reads only the declaration as it stands, so it checks the analyses' rewriting too.

use super::region::{Part, samples};
use super::{Evidence, assignments, at};
use crate::analysis::{Dice, Enclosed, enclose};
use crate::formula::Printer;
use crate::model::{Item, Model, Op, Range, Shift, Symbol, Tape, Update};
use scheme_algebra::{Enclosure, Fraction, Point, Rational, Var, linear};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Property {
    Monotone,
    Tvd,
}

/// Operations that one search may spend.
const EFFORT: usize = 40_000;
/// The cells of the ring on which an implicit step is tried.
const RING: usize = 8;

/// The value of a field or a function at an offset from the first cell.
type Data<'a> = &'a dyn Fn(&Op, Shift) -> Option<Rational>;

fn evaluate(
    model: &Model,
    tape: &Tape,
    constants: &Point,
    cell: [i32; 3],
    data: Data,
) -> Option<Vec<Enclosure>> {
    let leaf = |item: &Item| {
        let shift = model.graph.shifted(item.value, [0, 2 * cell[0], 2 * cell[1], 2 * cell[2]]).shift;
        let given = (!item.uniform).then(|| data(&item.op, shift)).flatten();
        Some(given.or_else(|| constants.get(&model.point_var(&model.symbols, &item.op)?).cloned())?.into())
    };
    tape.evaluate(&mut Enclosed(&leaf)).ok()
}

/// The variables of the steps, parameters and fields.
fn inputs(model: &Model) -> BTreeSet<Var> {
    let tapes = model.numbers.iter().map(|number| &number.tape).chain([&model.residual]);
    tapes.flat_map(|tape| &tape.items).filter_map(|item| model.point_var(&model.symbols, &item.op)).collect()
}

fn listed<T: ToString>(values: &[T]) -> String {
    format!("[{}]", values.iter().map(T::to_string).collect::<Vec<_>>().join(", "))
}

/// Data on a small periodic grid whose sum a step changes.
pub fn periodic_sum_changes(model: &Model) -> Option<Evidence> {
    let Update::Explicit(_, tape) = &model.update else { return None };
    // On a ring narrower than the stencil, distant terms can cancel by chance.
    let width = tape.reads().map(|read| read.1[1].abs() + 1).max().unwrap_or(0);
    let sides = if model.dimensions == 1 { vec![4, width.max(5)] } else { vec![3] };
    sides.into_iter().find_map(|side| sum_changes(model, tape, side))
}

fn sum_changes(model: &Model, tape: &Tape, side: i32) -> Option<Evidence> {
    let (mut dice, printer) = (Dice::default(), Printer(&model.symbols));
    let uniform: BTreeSet<Var> =
        inputs(model).into_iter().filter(|&var| !model.symbols.varies(var)).collect();
    let cells: Vec<[i32; 3]> = (0..side.pow(model.dimensions as u32))
        .map(|k| [k % side, k / side % side, k / side / side])
        .collect();
    (0..(EFFORT / (cells.len() * tape.items.len())).clamp(2, 60)).find_map(|round| {
        let constants = dice.point(&uniform, round);
        // A function has a value at each cell and face, and a field the same values at every level.
        let place = |shift: Shift| -> Shift {
            std::array::from_fn(|axis| if axis == 0 { 0 } else { shift[axis].rem_euclid(2 * side) })
        };
        let table = std::cell::RefCell::new((&mut dice, BTreeMap::new()));
        let data = |op: &Op, shift: Shift| {
            let (dice, values) = &mut *table.borrow_mut();
            let var = model.symbols.var(Symbol::Read(model.source(op)?, place(shift)));
            Some(values.entry(var).or_insert_with(|| dice.number(round, false)).clone())
        };
        let new: Vec<Vec<Enclosure>> = cells
            .iter()
            .map(|&cell| evaluate(model, tape, &constants, cell, &data))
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

/// Cell values on which the property fails, somewhere in the part.
pub fn counterexample(part: &Part, property: Property) -> Option<Evidence> {
    let model = part.model;
    let cells = part.region(&[], []).cells();
    let points: Vec<Point> = cells.iter().flat_map(|cell| samples(cell, 12)).collect();
    let trials: Vec<Trial> = points.iter().filter_map(|point| Trial::new(part, point)).collect();
    let Update::Explicit(_, tape) = &model.update else {
        return trials.iter().find_map(|trial| trial.implicit(property));
    };
    let width = tape.reads().map(|read| read.1[1].abs() / 2).max().unwrap_or(0);
    let cost = tape.items.len()
        * if property == Property::Tvd { 6 + 2 * width as usize } else { 1 + tape.reads().count() };
    let mut dice = Dice::default();
    // Simple data come first, and each is tried at every point.
    let rounds = (0..).flat_map(|round| trials.iter().map(move |trial| (round, trial)));
    rounds.take(if trials.is_empty() { 0 } else { (4 * EFFORT / cost).max(trials.len()) }).find_map(
        |(round, trial)| match property {
            Property::Monotone => trial.falls(tape, &mut dice, round),
            Property::Tvd => trial.variation_grows(tape, width, &mut dice, round),
        },
    )
}

/// Steps and parameters that give one point of a region.
struct Trial<'a> {
    part: &'a Part<'a>,
    constants: Point,
}

impl<'a> Trial<'a> {
    fn new(part: &'a Part<'a>, point: &Point) -> Option<Trial<'a>> {
        let symbols = &part.model.symbols;
        let value = |var: Var| {
            let formula = part.numbers.apply(&Fraction::var(var))?;
            let mut point = point.clone();
            for free in symbols.all_vars(&formula) {
                point.entry(free).or_insert(Rational::ONE);
            }
            let value = enclose(symbols, &formula, &point)?.as_exact()?.clone();
            (value.sign() > 0 || !crate::model::Symbols::is_step(var)).then_some((var, value))
        };
        let named = point
            .iter()
            .filter(|(var, _)| part.is_named(**var))
            .map(|(var, value)| Some((*var, value.clone())));
        Some(Trial {
            part,
            constants: named.chain(inputs(part.model).into_iter().map(value)).collect::<Option<_>>()?,
        })
    }

    /// The region's names where each field has the value that `state` gives, if that is in the region.
    fn numbers(&self, state: Data) -> Option<Point> {
        let model = self.part.model;
        let value = |range: &Range| match range.number {
            Some(k) => Some(
                evaluate(model, &model.numbers[k].tape, &self.constants, [0; 3], state)?[0]
                    .as_exact()?
                    .clone(),
            ),
            None => self.constants.get(&range.var).cloned(),
        };
        let point =
            self.part.ranges.iter().map(|range| Some((range.var, value(range)?))).collect::<Option<_>>()?;
        Range::region(self.part.ranges).contains(&point).then_some(point)
    }

    /// A value for a cell. Where the numbers depend on the field, it is a fraction of the trial's state.
    fn draw(&self, field: usize, dice: &mut Dice, round: usize) -> Rational {
        let model = self.part.model;
        if model.numbers.iter().any(|number| model.graph[number.value].has_field) {
            let state = self.constants.get(&model.jet(field, [0; 4])).cloned().unwrap_or(Rational::ONE);
            return state * Rational::new(4 - dice.below(5 + round % 2 * 4) as i64, 4);
        }
        let spread = [2, 3, 5, 9, 33][round % 5];
        Rational::from(dice.below(spread) as i64) * Rational::from(if round % 7 == 6 { -1 } else { 1 })
    }

    fn evidence(&self, note: String, values: Vec<(String, String)>) -> Option<Evidence> {
        let model = self.part.model;
        let mut shown = self.part.describe(&self.numbers(&|_, _| None)?);
        if model.numbers.iter().any(|number| !model.graph[number.value].uniform()) {
            let is_constant = |var: Var| {
                !self.part.is_named(var) && !(0..model.fields.len()).any(|k| model.jet(k, [0; 4]) == var)
            };
            let constants = self
                .constants
                .iter()
                .filter(|(var, _)| is_constant(**var))
                .map(|(var, value)| (*var, value.clone()));
            shown = Printer(&model.symbols).point(&constants.collect());
        }
        Some(Evidence { notes: vec![note + &at(&shown)], witness: [shown, values].concat() })
    }

    fn falls(&self, tape: &Tape, dice: &mut Dice, round: usize) -> Option<Evidence> {
        let (model, printer) = (self.part.model, Printer(&self.part.model.symbols));
        let places: BTreeSet<Shift> = tape.reads().map(|read| read.1).collect();
        let reads = places.iter().flat_map(|&shift| (0..model.fields.len()).map(move |field| (field, shift)));
        let zeros = round == 0 && tape.is_linear_in_fields();
        let data: BTreeMap<(usize, Shift), Rational> = reads
            .map(|read| (read, if zeros { Rational::ZERO } else { self.draw(read.0, dice, round) }))
            .collect();
        let step = |data: &BTreeMap<(usize, Shift), Rational>| {
            let read = |op: &Op, shift: Shift| {
                if let Op::Field(field) = *op { data.get(&(field, shift)).cloned() } else { None }
            };
            places.iter().try_for_each(|&place| self.numbers(&|op, _| read(op, place)).map(drop))?;
            evaluate(model, tape, &self.constants, [0; 3], &read)
        };
        let before = step(&data)?;
        let name = |read: &(usize, Shift)| {
            model.source(&Op::Field(read.0)).map_or(String::new(), |source| printer.read(&source, read.1))
        };
        tape.reads().find_map(|read| {
            let mut raised = data.clone();
            let higher = (&data[&read]
                + if zeros { Rational::ONE } else { Rational::new(1, 1 << (round % 3)) })
            .clone();
            raised.insert(read, higher.clone());
            let after = step(&raised)?;
            let field =
                (0..after.len()).find(|&field| (&after[field] - &before[field]).sign() == Some(-1))?;
            let values: Vec<(String, String)> =
                data.iter().map(|(read, value)| (name(read), value.to_string())).collect();
            let (from, to, new) = (&before[field], &after[field], &model.fields[field]);
            let note = format!(
                "with {}, raising {} to {higher} lowers the new `{new}` from {from} to {to}",
                assignments(&values),
                name(&read)
            );
            self.evidence(
                note,
                [values, vec![(format!("raised {}", name(&read)), higher.to_string())]].concat(),
            )
        })
    }

    fn variation_grows(&self, tape: &Tape, width: i32, dice: &mut Dice, round: usize) -> Option<Evidence> {
        let model = self.part.model;
        let mut old: Vec<Rational> =
            (0..[2, 3, 3, 4, 4, 5][round % 6]).map(|_| self.draw(0, dice, round)).collect();
        if round == 0 && !model.numbers.iter().any(|number| model.graph[number.value].has_field) {
            old = vec![Rational::ONE, Rational::ZERO];
        } else if round.is_multiple_of(2) {
            old.sort();
        }
        old.iter().try_for_each(|value| {
            self.numbers(&|op, _| matches!(op, Op::Field(_)).then(|| value.clone())).map(drop)
        })?;
        let last = old.len() as i32 - 1;
        let read = |op: &Op, shift: Shift| {
            matches!(op, Op::Field(_)).then(|| old[(shift[1] / 2).clamp(0, last) as usize].clone())
        };
        let new = (-width..=last + width)
            .map(|cell| Some(evaluate(model, tape, &self.constants, [cell, 0, 0], &read)?.remove(0)));
        let after = variation(&new.collect::<Option<Vec<_>>>()?);
        let before = variation(&old.iter().cloned().map(Enclosure::from).collect::<Vec<_>>());
        ((&after - &before).sign()? > 0).then_some(())?;
        let note = format!(
            "the total variation of the cells {}, continued by their end values, grows from {before} to {after}",
            listed(&old)
        );
        self.evidence(note, vec![(model.fields[0].clone(), listed(&old))])
    }

    /// Solves a scalar linear step on a ring of cells, from a spike and from a plateau.
    fn implicit(&self, property: Property) -> Option<Evidence> {
        let (model, tape) = (self.part.model, &self.part.model.residual);
        (model.dimensions == 1 && model.fields.len() == 1 && model.levels == 1 && tape.is_linear_in_fields())
            .then_some(())?;
        let residual = |one: Option<Shift>| {
            let data = |op: &Op, shift: Shift| {
                matches!(op, Op::Field(_)).then(|| i64::from(Some(shift) == one).into())
            };
            evaluate(model, tape, &self.constants, [0; 3], &data)?[0].as_exact().cloned()
        };
        let weights: Vec<(Shift, Rational)> = tape
            .reads()
            .map(|read| Some((read.1, residual(Some(read.1))? - residual(None)?)))
            .collect::<Option<_>>()?;
        let unknowns: Vec<Var> = (0..RING).map(|k| model.symbols.var(Symbol::Scratch(k))).collect();
        [1, RING / 2].into_iter().find_map(|ones| {
            let old: Vec<Rational> = (0..RING).map(|cell| i64::from(cell < ones).into()).collect();
            let term = |cell: usize, (shift, weight): &(Shift, Rational)| {
                let at = (cell as i32 + shift[1] / 2).rem_euclid(RING as i32) as usize;
                if shift[0] == 2 { Fraction::var(unknowns[at]) } else { old[at].clone().into() }.scale(weight)
            };
            let rows: Vec<Fraction> =
                (0..RING).map(|cell| weights.iter().map(|weight| term(cell, weight)).sum()).collect();
            let new: Vec<Rational> =
                linear::solve(&rows, &unknowns)?.iter().map(Fraction::as_constant).collect::<Option<_>>()?;
            let after =
                variation(&new.iter().chain(&new[..1]).cloned().map(Enclosure::from).collect::<Vec<_>>());
            let note = match property {
                Property::Monotone => format!(
                    "raising a periodic grid from zero to {} changes a new value by {}",
                    listed(&old),
                    new.iter().min().filter(|least| least.sign() < 0)?
                ),
                Property::Tvd if after.as_exact()? > &2.into() => format!(
                    "the total variation of the periodic cells {} grows from 2 to {after}",
                    listed(&old)
                ),
                Property::Tvd => return None,
            };
            self.evidence(note, vec![(model.fields[0].clone(), listed(&old))])
        })
    }
}

fn variation(values: &[Enclosure]) -> Enclosure {
    values.windows(2).fold(Rational::ZERO.into(), |sum, pair| sum + (&pair[1] - &pair[0]).abs())
}
