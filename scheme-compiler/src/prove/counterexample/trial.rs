//! One explicit step at real steps and parameters, on data that keep every cell in the region.

use super::{Data, evaluate, inputs, listed, variation};
use crate::analysis::{Sampler, enclose, grid_leaf};
use crate::formula::Printer;
use crate::model::{Number, Op, Quantity, Range, Shift, Symbols, Tape};
use crate::prove::ledger::Ledger;
use crate::prove::part::Part;
use crate::prove::{Evidence, assignments, at};
use scheme_algebra::{Constraint, Enclosure, Fraction, Point, Rational, Var};
use std::collections::{BTreeMap, BTreeSet};

/// Steps, parameters and constant functions that give one point of a region.
pub struct Trial<'a> {
    pub part: &'a Part<'a>,
    /// With a typical value of each field.
    pub constants: Point,
    pub ledger: &'a Ledger<'a>,
}

/// The value of each field at each place.
pub type Cells = BTreeMap<(usize, Shift), Rational>;

fn read(data: &Cells, op: &Op, shift: Shift) -> Option<Rational> {
    let Op::Field(field) = *op else { return None };
    data.get(&(field, shift)).cloned()
}

impl<'a> Trial<'a> {
    /// `None` if the point needs a step that is not positive.
    pub fn new(part: &'a Part<'a>, point: &Point, ledger: &'a Ledger<'a>) -> Option<Trial<'a>> {
        // A free variable is 1, unless a function that is irrational there then misses a number's only value.
        let is_inside = |trial: &Trial| trial.admitted(&|_, _| None, [0; 4]).is_some();
        let plain = Trial::with_free(part, point, ledger, &Rational::ONE);
        if !part.model.symbols.has_atoms() || plain.as_ref().is_some_and(is_inside) {
            return plain;
        }
        Trial::with_free(part, point, ledger, &Rational::ZERO).filter(is_inside).or(plain)
    }

    fn with_free(
        part: &'a Part<'a>,
        point: &Point,
        ledger: &'a Ledger<'a>,
        default: &Rational,
    ) -> Option<Trial<'a>> {
        let (model, symbols) = (part.model, &part.model.symbols);
        let mut trial = Trial { part, constants: point.clone(), ledger };
        trial.constants.retain(|var, _| part.is_named(*var));
        let mut formulas: BTreeMap<Var, Fraction> =
            inputs(model).into_iter().map(|var| (var, Fraction::var(var))).collect();
        for read in trial.numbers().flat_map(|number| number.readings[0].tape.varying()) {
            if model.coordinate(&read.op).is_none() {
                formulas.insert(model.point_var(symbols, &read.op)?, grid_leaf(model, read));
            }
        }
        for (var, formula) in formulas {
            let at_point = |formula: Fraction| {
                let mut point = point.clone();
                for free in symbols.all_vars(&formula) {
                    point.entry(free).or_insert(if Symbols::is_step(free) {
                        Rational::ONE
                    } else {
                        default.clone()
                    });
                }
                enclose(symbols, &formula, &point)
            };
            let value = match part.chart.apply(&formula) {
                // An irrational value is taken a little too small. The numbers are checked later.
                Some(formula) => {
                    let value = at_point(formula)?;
                    let [near, _] = value.coarse_ends();
                    let ends = [&near * Rational::new(999, 1000), &near * Rational::new(9999, 10_000)];
                    let short = || Rational::simplest_in((&ends[0]).min(&ends[1]), (&ends[0]).max(&ends[1]));
                    value.as_exact().cloned().unwrap_or_else(short)
                }
                // One that is known by its square is taken a little too large.
                None => {
                    let [root, _] =
                        at_point(part.chart.apply(&(&formula * &formula))?)?.sqrt()?.coarse_ends();
                    Rational::simplest_in(&root, &(&root * Rational::new(201, 200)))
                }
            };
            if Symbols::is_step(var) && value.sign() <= 0 {
                return None;
            }
            trial.constants.insert(var, value);
        }
        Some(trial)
    }

    pub fn numbers(&self) -> impl Iterator<Item = &'a Number> + use<'a> {
        self.part.numbers()
    }

    /// Each combination of the values that the region's names have at `cell`, if all are in the region.
    pub fn admitted(&self, data: Data, cell: Shift) -> Option<Vec<BTreeMap<Var, Enclosure>>> {
        let model = self.part.model;
        let mut points = vec![BTreeMap::new()];
        for range in self.part.ranges {
            let mut values: Vec<Enclosure> = Vec::new();
            match range.number.map(|k| &model.numbers[k]) {
                None => values.push(self.constants.get(&range.var)?.clone().into()),
                Some(number) => {
                    let cell =
                        if model.has_reading(number, cell) { cell } else { [0, cell[1], cell[2], cell[3]] };
                    for reading in &number.readings {
                        values.extend(evaluate(model, &reading.tape, &self.constants, cell, data)?);
                    }
                }
            }
            values.dedup();
            let with = |point: &BTreeMap<Var, Enclosure>, value: &Enclosure| {
                point.clone().into_iter().chain([(range.var, value.clone())]).collect()
            };
            points = points.iter().flat_map(|point| values.iter().map(|value| with(point, value))).collect();
        }
        for Constraint { poly, signs } in Range::region(self.part.ranges).constraints {
            for point in &points {
                signs.admits(Enclosure::of(&poly, point)?.sign()?).then_some(())?;
            }
        }
        Some(points)
    }

    /// A value for a cell. Where the numbers depend on the field, it is a fraction of the trial's state.
    fn draw(&self, field: usize, sampler: &mut Sampler, round: usize) -> Rational {
        if self.part.model.numbers.iter().any(Number::has_field) {
            return self.state(field) * Rational::new(4 - sampler.below(5 + round % 2 * 4) as i64, 4);
        }
        let spread = [2, 3, 5, 9, 33][round % 5];
        Rational::from(sampler.below(spread) as i64) * Rational::from(if round % 7 == 6 { -1 } else { 1 })
    }

    pub fn state(&self, field: usize) -> Rational {
        self.constants.get(&self.part.model.jet(field, [0; 4])).cloned().unwrap_or(Rational::ONE)
    }

    /// Data at `places`. A number that reads a stencil is most easily kept in its range by data that
    /// change evenly, so every other round has a geometric or an arithmetic progression.
    fn data(&self, places: &BTreeSet<Shift>, tape: &Tape, sampler: &mut Sampler, round: usize) -> Cells {
        let is_even = self.numbers().any(Number::reads_stencil) && round % 4 != 3;
        let rate = if is_even {
            Rational::new([-4, -1, 0, 1, 4, 7, 16][sampler.below(7)], 8)
        } else {
            Rational::ZERO
        };
        let mut cells = Cells::new();
        for &place in places {
            let distance = place.iter().sum::<i32>() / 2;
            for field in 0..self.part.model.fields.len() {
                let value = if is_even && round.is_multiple_of(2) {
                    self.state(field) * (Rational::ONE + &rate).pow(distance).unwrap_or(Rational::ONE)
                } else if is_even {
                    self.state(field) + &rate * Rational::from(i64::from(distance))
                } else if round == 0 && tape.is_linear_in_fields() {
                    Rational::ZERO
                } else {
                    self.draw(field, sampler, round)
                };
                cells.insert((field, place), value);
            }
        }
        cells
    }

    /// The note, and a witness of the setting and then `values`.
    pub fn evidence(&self, note: String, values: Vec<(String, String)>) -> Option<Evidence> {
        let model = self.part.model;
        let exact = |(name, value): (Var, Enclosure)| Some((name, value.as_exact()?.clone()));
        let names = || {
            self.admitted(&|_, _| None, [0; 4])?.remove(0).into_iter().map(exact).collect::<Option<Point>>()
        };
        let shown = if let Some(names) = self.is_fixed_by_names().then(names).flatten() {
            self.part.describe(&names)
        } else {
            let mut constants = self.constants.clone();
            constants.retain(|&var, _| {
                inputs(model).contains(&var)
                    || self.part.ranges.iter().any(|range| range.var == var && range.number.is_none())
            });
            for field in 0..model.fields.len() {
                constants.remove(&model.jet(field, [0; 4]));
            }
            Printer(&model.symbols).point(&constants)
        };
        Some(Evidence { notes: vec![note + &at(&shown)], witness: [shown, values].concat() })
    }

    /// Whether the values of the region's names say all that matters of the setting.
    fn is_fixed_by_names(&self) -> bool {
        let part = self.part;
        let is_named = |known: &Constraint| known.poly.vars().into_iter().all(|var| part.is_named(var));
        part.model.numbers.iter().all(Number::is_uniform)
            && !part.model.residual.has_functions()
            && !part.chart.degenerate
            && part.hidden_case().is_none()
            && part.chart.conditions.iter().all(is_named)
    }

    /// The places whose values a step and the numbers of its cells read.
    pub fn places(&self, tape: &Tape) -> BTreeSet<Shift> {
        let (model, cells) = (self.part.model, self.part.model.stencil_cells());
        let mut places: BTreeSet<Shift> = tape.reads().map(|read| read.1).collect();
        for number in self.numbers().filter(|number| number.has_field()) {
            for (_, shift) in number.readings.iter().flat_map(|reading| reading.tape.reads()) {
                let cells = cells.iter().map(|&cell| {
                    if model.has_reading(number, cell) { cell } else { [0, cell[1], cell[2], cell[3]] }
                });
                places.extend(cells.map(|cell| std::array::from_fn(|axis| cell[axis] + shift[axis])));
            }
        }
        places
    }

    /// A tape at `cell`.
    fn evaluate(&self, tape: &Tape, data: &Cells, cell: Shift) -> Option<Vec<Enclosure>> {
        evaluate(self.part.model, tape, &self.constants, cell, &|op, shift| read(data, op, shift))
    }

    /// A tape, if every cell of the stencil is in the region.
    fn step(&self, tape: &Tape, data: &Cells) -> Option<Vec<Enclosure>> {
        let (model, cells) = (self.part.model, self.part.model.stencil_cells());
        let varies = self.numbers().any(Number::has_field) || model.has_coordinates();
        for &cell in cells.iter().take(if varies { cells.len() } else { 1 }) {
            self.admitted(&|op, shift| read(data, op, shift), cell)?;
        }
        let new = self.evaluate(tape, data, [0; 4])?;
        self.ledger.note_sample();
        Some(new)
    }

    fn name(&self, &(field, shift): &(usize, Shift)) -> String {
        Printer(&self.part.model.symbols).read(&self.part.model.field(field), shift)
    }

    /// Looks for data in which nothing that is kept is negative, and after which something is.
    pub fn turns_negative(
        &self,
        tape: &Tape,
        kept: &[Quantity],
        sampler: &mut Sampler,
        round: usize,
    ) -> Option<Evidence> {
        let mut places = self.places(tape);
        places.insert([0; 4]);
        let mut data = self.data(&places, tape, sampler, round + 1);
        // A value is most easily lost beside cells that have little of it.
        for value in data.values_mut().filter(|_| round % 2 == 1) {
            *value = &*value * Rational::new([1, 64, 64][sampler.below(3)], 64);
        }
        self.turns_negative_on(tape, kept, &data)
    }

    pub fn turns_negative_on(&self, tape: &Tape, kept: &[Quantity], data: &Cells) -> Option<Evidence> {
        let places = BTreeSet::from_iter(data.keys().map(|read| read.1));
        for (quantity, &cell) in
            kept.iter().flat_map(|quantity| places.iter().map(move |cell| (quantity, cell)))
        {
            (self.evaluate(&quantity.before, data, cell)?[0].sign()? >= 0).then_some(())?;
        }
        self.step(tape, data)?;
        kept.iter().find_map(|quantity| {
            let new = self
                .evaluate(quantity.after.as_ref()?, data, [0; 4])?
                .pop()
                .filter(|new| new.sign() == Some(-1))?;
            let values =
                Vec::from_iter(data.iter().map(|(read, value)| (self.name(read), value.to_string())));
            self.evidence(
                format!("with {}, the new `{}` is {new}", assignments(&values), quantity.name),
                values,
            )
        })
    }

    /// Raises each old value in turn, and looks for a new value that falls.
    pub fn falls(&self, tape: &Tape, sampler: &mut Sampler, round: usize) -> Option<Evidence> {
        let data = self.data(&self.places(tape), tape, sampler, round);
        let rise = if self.numbers().any(Number::reads_stencil) {
            Rational::new(1, 64)
        } else {
            Rational::new(1, 1 << (round % 3))
        };
        self.falls_on(tape, &data, &Vec::from_iter(tape.reads()), &rise)
    }

    pub fn falls_on(
        &self,
        tape: &Tape,
        data: &Cells,
        reads: &[(usize, Shift)],
        rise: &Rational,
    ) -> Option<Evidence> {
        let (model, step) = (self.part.model, |data: &Cells| self.step(tape, data));
        let (before, name) = (step(data)?, |read: &(usize, Shift)| self.name(read));
        reads.iter().find_map(|&read| {
            let (mut raised, higher) = (data.clone(), &data[&read] + rise);
            raised.insert(read, higher.clone());
            let after = step(&raised)?;
            let field =
                (0..after.len()).find(|&field| (&after[field] - &before[field]).sign() == Some(-1))?;
            let mut values: Vec<(String, String)> =
                data.iter().map(|(read, value)| (name(read), value.to_string())).collect();
            let (from, to, new) = (&before[field], &after[field], &model.fields[field]);
            let note = format!(
                "with {}, raising {} to {higher} lowers the new `{new}` from {from} to {to}",
                assignments(&values),
                name(&read)
            );
            values.push((format!("raised {}", name(&read)), higher.to_string()));
            self.evidence(note, values)
        })
    }

    /// Takes a step from a few cells that are continued by their end values.
    pub fn variation_grows(
        &self,
        tape: &Tape,
        width: i32,
        sampler: &mut Sampler,
        round: usize,
    ) -> Option<Evidence> {
        let model = self.part.model;
        let mut old: Vec<Rational> =
            (0..[2, 3, 3, 4, 4, 5][round % 6]).map(|_| self.draw(0, sampler, round)).collect();
        if round == 0 && !model.numbers.iter().any(Number::has_field) {
            old = vec![Rational::ONE, Rational::ZERO];
        } else if round.is_multiple_of(2) {
            old.sort();
        }
        self.variation_grows_on(tape, width, &old)
    }

    pub fn variation_grows_on(&self, tape: &Tape, width: i32, old: &[Rational]) -> Option<Evidence> {
        let (model, last) = (self.part.model, old.len() as i32 - 1);
        let read = |op: &Op, shift: Shift| {
            matches!(op, Op::Field(_)).then(|| old[(shift[1] / 2).clamp(0, last) as usize].clone())
        };
        let reads = self.numbers().flat_map(|number| number.tape.reads());
        let checked =
            reads.map(|read| read.1[1].abs() / 2 + 1).max().map_or(0..=0, |reach| -reach..=last + reach);
        for cell in checked {
            self.admitted(&read, [0, 2 * cell, 0, 0])?;
        }
        let new = (-width..=last + width)
            .map(|cell| Some(evaluate(model, tape, &self.constants, [0, 2 * cell, 0, 0], &read)?.remove(0)));
        let after = variation(&new.collect::<Option<Vec<_>>>()?);
        self.ledger.note_sample();
        let before = variation(&old.iter().cloned().map(Enclosure::from).collect::<Vec<_>>());
        if (&after - &before).sign()? <= 0 {
            return None;
        }
        let note = format!(
            "the total variation of the cells {}, continued by their end values, grows from {before} to {after}",
            listed(old)
        );
        self.evidence(note, vec![(model.fields[0].clone(), listed(old))])
    }
}
