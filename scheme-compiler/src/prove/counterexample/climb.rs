//! Looks for data on which a property fails, by hill climbing in floating point. What it finds is only a suspect,
//! until a trial has checked it exactly.
//!
//! It uses only the operations that IEEE 754 rounds exactly, unless the step has others, so it finds the same data on
//! every machine.

use super::trial::{Cells, Trial};
use super::{Property, evaluate_leaf};
use crate::analysis::Sampler;
use crate::model::{Op, Range, Shift, Tape};
use crate::prove::Evidence;
use crate::prove::plan::Share;
use scheme_algebra::{Rational, Signs, Var, work};
use std::collections::BTreeMap;

/// The cells of a line whose variation is followed.
const LINE: i32 = 7;
/// Moves from each trial, and then from each of the best few.
const MOVES: [usize; 2] = [120, 2500];
const FINALISTS: usize = 8;
/// The most reads that are raised, from the nearest.
const READS: usize = 12;
/// A fault that is smaller than this may be rounding.
const NOISE: f64 = 1e-9;

pub fn climb(trials: &[Trial], tape: &Tape, property: Property) -> Option<Evidence> {
    let (mut climbs, mut sampler) = (Vec::new(), Sampler::default());
    // Each read has climbs of its own. Otherwise all would end at a weight that is zero.
    let reads = if matches!(property, Property::Monotone) { tape.reads().count().clamp(1, READS) } else { 1 };
    let first_round = Share::FirstClimbs.run(|| {
        for (trial, read) in trials.iter().flat_map(|trial| (0..reads).map(move |read| (trial, read))) {
            let Some(mut climb) = Climb::new(trial, tape, property, read) else { continue };
            let found = climb.run(MOVES[0] / reads.min(4), &mut sampler);
            climbs.push((read, climb));
            if found.is_some() {
                return found;
            }
        }
        None
    });
    first_round.or_else(|| {
        climbs.sort_by(|a, b| b.1.fault.total_cmp(&a.1.fault));
        let mut counts = vec![0; reads];
        climbs.retain(|(read, _)| {
            counts[*read] += 1;
            counts[*read] <= FINALISTS.div_ceil(reads)
        });
        (0..20).find_map(|_| climbs.iter_mut().find_map(|(_, climb)| climb.run(MOVES[1] / 20, &mut sampler)))
    })
}

/// A tape at one cell, with everything but the fields filled in.
struct Program<'a> {
    tape: &'a Tape,
    values: Vec<f64>,
    /// Each read of a field: its item, and its place in the data.
    reads: Vec<(usize, usize)>,
}

impl Program<'_> {
    fn run(&mut self, data: &[f64]) -> Vec<f64> {
        work::charge(2 + self.values.len() / 12);
        for &(item, place) in &self.reads {
            self.values[item] = data[place];
        }
        for item in self.tape.items.iter().filter(|item| !item.args.is_empty()) {
            let (a, b) = (self.values[item.args[0]], self.values[item.args[item.args.len() - 1]]);
            self.values[item.index] = match item.op {
                Op::Add => a + b,
                Op::Sub => a - b,
                Op::Mul => a * b,
                Op::Div => a / b,
                Op::Neg => -a,
                Op::Pow(exponent) => power(a, exponent),
                Op::Min => a.min(b),
                Op::Max => a.max(b),
                Op::Abs => a.abs(),
                Op::Sqrt => a.sqrt(),
                Op::Exp => a.exp(),
                Op::Ln => a.ln(),
                Op::Sin => a.sin(),
                Op::Cos => a.cos(),
                Op::Tanh => a.tanh(),
                Op::Power => a.powf(b),
                Op::If(signs) if signs.admits(i32::from(a > 0.0) - i32::from(a < 0.0)) => {
                    self.values[item.args[1]]
                }
                _ => b,
            };
        }
        self.tape.roots.iter().map(|&root| self.values[root]).collect()
    }
}

fn power(base: f64, exponent: i32) -> f64 {
    let size = (0..exponent.abs()).fold(1.0, |product, _| product * base);
    if exponent < 0 { 1.0 / size } else { size }
}

/// One of the region's conditions, as terms in the names that depend on the data.
type Margin = Vec<(f64, Vec<(Var, i32)>)>;

struct Climb<'a> {
    trial: &'a Trial<'a>,
    tape: &'a Tape,
    property: Property<'a>,
    /// The field and the offset of each value of the data.
    places: Vec<(usize, Shift)>,
    /// The step in each cell that is followed, or the new value of each quantity.
    steps: Vec<Program<'a>>,
    /// The old value of each quantity in each cell.
    kept: Vec<Program<'a>>,
    /// The region's numbers in each cell.
    numbers: Vec<Vec<(Var, Program<'a>)>>,
    margins: Vec<Margin>,
    data: Vec<f64>,
    /// The size of a typical value of each field.
    sizes: Vec<f64>,
    /// The value that is raised, and by what share of its typical size.
    raised: usize,
    rise: f64,
    /// By how much the property fails, and the fault that was last checked.
    fault: f64,
    checked: f64,
}

impl<'a> Climb<'a> {
    fn new(trial: &'a Trial<'a>, tape: &'a Tape, property: Property<'a>, read: usize) -> Option<Climb<'a>> {
        let (model, ranges) = (trial.part.model, trial.part.ranges);
        let line = |cells: std::ops::Range<i32>| Vec::from_iter(cells.map(|cell| [0, 2 * cell, 0, 0]));
        let is_line = matches!(property, Property::Tvd);
        let cells =
            if is_line { line(0..LINE) } else { trial.places(tape).into_iter().chain([[0; 4]]).collect() };
        let mut places = Vec::from_iter(
            cells.iter().flat_map(|&cell| (0..model.fields.len()).map(move |field| (field, cell))),
        );
        places.sort_unstable();
        places.dedup();
        let program = |tape: &'a Tape, cell: Shift| {
            let mut program = Program { tape, values: vec![0.0; tape.items.len()], reads: Vec::new() };
            for item in tape.items.iter().filter(|item| item.args.is_empty()) {
                let mut shift = model.graph.shifted(item.value, cell).shift;
                shift[1] = if is_line { shift[1].clamp(0, 2 * LINE - 2) } else { shift[1] };
                match &item.op {
                    Op::Field(field) => {
                        program.reads.push((item.index, places.binary_search(&(*field, shift)).ok()?))
                    }
                    Op::Const(value) => program.values[item.index] = value.to_f64(),
                    Op::Pi => program.values[item.index] = std::f64::consts::PI,
                    _ => {
                        program.values[item.index] =
                            evaluate_leaf(model, item, &trial.constants, cell, &|_, _| None)?.to_f64()
                    }
                }
            }
            Some(program)
        };
        let (mut steps, mut kept) = (Vec::new(), Vec::new());
        match property {
            Property::Monotone => steps.push(program(tape, [0; 4])?),
            Property::Tvd => {
                steps = line(-width(tape)..LINE + width(tape))
                    .into_iter()
                    .map(|cell| program(tape, cell))
                    .collect::<Option<_>>()?
            }
            Property::Positive(quantities) => {
                for quantity in quantities {
                    steps.push(program(quantity.after.as_ref()?, [0; 4])?);
                    kept.extend(cells.iter().filter_map(|&cell| program(&quantity.before, cell)));
                }
            }
        }
        let named = || ranges.iter().filter_map(|range| Some((range.var, &model.numbers[range.number?])));
        let in_cell = |&cell: &Shift| {
            named().map(|(name, number)| Some((name, program(&number.readings[0].tape, cell)?))).collect()
        };
        let numbers = if named().any(|(_, number)| number.has_field()) {
            cells.iter().filter_map(in_cell).collect()
        } else {
            Vec::new()
        };
        let mut margins = Vec::new();
        for known in
            Range::region(ranges).constraints.iter().filter(|known| known.signs.within(Signs::NONNEGATIVE))
        {
            let terms = known.poly.collect(|var| named().any(|(name, _)| name == var)).into_iter();
            margins.push(
                terms
                    .map(|(term, weight)| {
                        Some((weight.evaluate(&trial.constants)?.to_f64(), term.powers().collect()))
                    })
                    .collect::<Option<_>>()?,
            );
        }
        let data = Vec::from_iter(places.iter().map(|place| trial.state(place.0).to_f64()));
        let sizes = (0..model.fields.len())
            .map(|field| trial.state(field).abs().to_f64())
            .map(|size| if size == 0.0 { 1.0 } else { size })
            .collect();
        let mut reads = Vec::from_iter(tape.reads());
        reads.sort_by_key(|(_, shift)| shift.iter().map(|halves| halves.abs()).sum::<i32>());
        let raised = places.binary_search(reads.get(read)?).unwrap_or(0);
        let (rise, fault, checked) = (1.0 / 256.0, f64::NEG_INFINITY, NOISE);
        Some(Climb {
            trial,
            tape,
            property,
            places,
            steps,
            kept,
            numbers,
            margins,
            data,
            sizes,
            raised,
            rise,
            fault,
            checked,
        })
    }

    fn run(&mut self, moves: usize, sampler: &mut Sampler) -> Option<Evidence> {
        for _ in 0..moves {
            let (mut data, mut rise) = (self.data.clone(), self.rise);
            for _ in 0..1 + sampler.below(3) {
                self.disturb(&mut data, sampler);
            }
            if sampler.below(8) == 0 {
                rise = [2.0, 1.0, 0.25, 1.0 / 16.0, 1.0 / 256.0][sampler.below(5)];
            }
            // A move that changes nothing is taken too, since most data leave no fault at all.
            let Some(fault) = self.fault(&data, rise).filter(|fault| *fault >= self.fault - NOISE) else {
                continue;
            };
            (self.data, self.rise, self.fault) = (data, rise, fault);
            if fault > self.checked {
                self.checked = 2.0 * fault;
                if let Some(evidence) = self.check() {
                    return Some(evidence);
                }
            }
        }
        None
    }

    fn disturb(&self, data: &mut [f64], sampler: &mut Sampler) {
        let place = sampler.below(data.len());
        let (field, cell) = self.places[place];
        let step = self.sizes[field] * [1.0, -1.0][sampler.below(2)] / f64::from(1 << sampler.below(7));
        let alike = |is_alike: &dyn Fn(&(usize, Shift)) -> bool| {
            Vec::from_iter((0..self.places.len()).filter(|&k| is_alike(&self.places[k])))
        };
        match sampler.below(8) {
            0 => data[place] = -data[place],
            1 => data[place] = self.sizes[field] * (sampler.below(9) as f64 - 4.0) / 4.0,
            2 => {
                let others = alike(&|other| other.0 == field);
                data[place] = data[others[sampler.below(others.len())]];
            }
            // All the fields of a cell, which keeps their ratios.
            3 => {
                let factor = [0.125, 0.5, 2.0][sampler.below(3)];
                alike(&|other| other.1 == cell).into_iter().for_each(|k| data[k] *= factor);
            }
            // Every later cell, which changes just one difference.
            4 => {
                alike(&|other| other.0 == field && other.1 >= cell).into_iter().for_each(|k| data[k] += step)
            }
            _ => data[place] += step,
        }
    }

    fn scaled(&self, rise: f64) -> f64 {
        self.sizes[self.places[self.raised].0] * rise
    }

    fn is_admitted(&mut self, data: &[f64]) -> bool {
        let is_moderate = |(value, place): (&f64, &(usize, Shift))| {
            let size = value.abs() / self.sizes[place.0];
            size == 0.0 || (1e-4..1e3).contains(&size)
        };
        data.iter().zip(&self.places).all(is_moderate)
            && self.kept.iter_mut().all(|quantity| quantity.run(data)[0] >= 0.0)
            && self.numbers.iter_mut().all(|numbers| {
                let values: BTreeMap<Var, f64> =
                    numbers.iter_mut().map(|(name, number)| (*name, number.run(data)[0])).collect();
                let term = |(weight, powers): &(f64, Vec<(Var, i32)>)| {
                    powers.iter().fold(*weight, |term, (name, own)| term * power(values[name], *own))
                };
                self.margins.iter().all(|margin| margin.iter().map(term).sum::<f64>() >= -1e-13)
            })
    }

    /// By how much the property fails, as a share of what is at stake. `None` outside the claim.
    fn fault(&mut self, data: &[f64], rise: f64) -> Option<f64> {
        self.is_admitted(data).then_some(())?;
        let largest = |values: &mut dyn Iterator<Item = f64>| values.fold(f64::NEG_INFINITY, f64::max);
        let variation = |values: &[f64]| values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum::<f64>();
        let fault = match self.property {
            Property::Monotone => {
                let (mut lower, rise) = (data.to_vec(), self.scaled(rise));
                lower[self.raised] -= rise;
                self.is_admitted(&lower).then_some(())?;
                let (from, to) = (self.steps[0].run(&lower), self.steps[0].run(data));
                largest(&mut from.iter().zip(to).map(|(from, to)| (from - to) / rise))
            }
            Property::Tvd => {
                variation(&Vec::from_iter(self.steps.iter_mut().map(|step| step.run(data)[0])))
                    / variation(data)
                    - 1.0
            }
            Property::Positive(_) => {
                let old =
                    self.kept.iter_mut().map(|quantity| quantity.run(data)[0]).fold(f64::INFINITY, f64::min);
                largest(&mut self.steps.iter_mut().map(|step| -step.run(data)[0])) / old
            }
        };
        fault.is_finite().then_some(fault)
    }

    fn check(&self) -> Option<Evidence> {
        let exact = |value: f64| {
            let near = Rational::new((value * 2f64.powi(40)).round() as i64, 1 << 40);
            let slack = Rational::new(1, 1 << 38);
            Rational::simplest_in(&(&near - &slack), &(near + slack))
        };
        let mut cells: Cells =
            self.places.iter().zip(&self.data).map(|(place, value)| (*place, exact(*value))).collect();
        match self.property {
            Property::Monotone => {
                let (read, rise) = (self.places[self.raised], exact(self.scaled(self.rise)));
                cells.insert(read, &cells[&read] - &rise);
                self.trial.falls_on(self.tape, &cells, &[read], &rise)
            }
            Property::Tvd => self.trial.variation_grows_on(
                self.tape,
                width(self.tape),
                &Vec::from_iter(cells.into_values()),
            ),
            Property::Positive(kept) => self.trial.turns_negative_on(self.tape, kept, &cells),
        }
    }
}

pub fn width(tape: &Tape) -> i32 {
    tape.reads().map(|read| read.1[1].abs() / 2).max().unwrap_or(0)
}
