//! The truncation error: the step's residual on a smooth solution, as a series in a small `h` to
//! which the steps are tied.
//!
//! A series knows how far it is right. How far each value is expanded is only a guess, made to save
//! work; if the result comes out too short, everything is expanded further.

mod operations;

use super::folded::{self, Copies, Folded};
use super::precision::{gain, needs};
use super::{CaseSplit, Derivatives, Pins, Plateau, point_leaf};
use crate::model::{Attempt, Item, Model, Op, Source, Stuck, Symbol, Symbols, Tape};
use scheme_algebra::{Fraction, Monomial, Poly, Rational, Series, Var, linear};
use std::collections::BTreeMap;

/// How many times an expansion is deepened before giving up.
const DEEPENINGS: i32 = 14;
static NO_COPIES: BTreeMap<usize, Copies> = BTreeMap::new();

/// How the steps shrink.
pub struct Grading<'a> {
    /// Each step is proportional to `h` to this power. At 0 it stays finite.
    pub powers: [i32; 4],
    /// Values for some parameters, for `dt`, or for sources on the plateau.
    pub pins: &'a Pins,
    pub plateau: &'a Plateau,
    /// The branches that another expansion took. With these, time derivatives are not replaced.
    pub branches: Option<&'a BTreeMap<usize, bool>>,
    pub expansion: Expansion,
    /// The parameter that stands for each of some uniform nodes of the model's graph.
    pub held: &'a BTreeMap<usize, Var>,
}

/// Which operations are expanded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Expansion {
    /// Each one in each cell.
    Unrolled,
    /// Each one once. Every step must shrink.
    Folded,
    /// Each one in each cell, but for the weights that are held.
    BoundedWeights,
}

impl Grading<'_> {
    /// Those of a solution of the PDE. A field is differentiated before its pin is substituted.
    pub fn derivatives<'m>(&self, model: &'m Model, split: &mut CaseSplit) -> Attempt<Derivatives<'m>> {
        let leaf = |item: &Item| match item.uniform {
            true => self.pins.simplify(&model.symbols, point_leaf(model, item)),
            false => point_leaf(model, item),
        };
        Derivatives::new(model, split, &leaf)
    }
}

/// How far to expand.
#[derive(Clone, Copy)]
pub enum Goal {
    /// Every term below this power.
    Below(i32),
    /// The first term, or else every term below this power.
    First(i32),
}

#[derive(Default)]
pub struct Truncation {
    /// The error of each field.
    pub errors: Vec<Series>,
    /// The branch taken at each switch.
    pub branches: BTreeMap<usize, bool>,
    /// The first power of each divisor, radicand and test, by its item, and of each step's weight.
    pub guards: BTreeMap<usize, i32>,
    /// Whether two arguments of a switch were too close to tell apart.
    pub rough: bool,
    /// What was divided by.
    pub divisors: Vec<Poly>,
    /// Whether a folded expansion shows the error to be smooth in each step alone.
    pub is_smooth: bool,
}

pub fn truncation(
    model: &Model,
    tape: &Tape,
    split: &mut CaseSplit,
    grading: &Grading,
    goal: Goal,
) -> Attempt<Truncation> {
    let collapsed = grading.plateau.collapse(model, tape);
    let whole = collapsed.as_ref().unwrap_or(tape);
    let folded = (grading.expansion == Expansion::Folded).then(|| Folded::new(whole));
    let (tape, copies) = folded.as_ref().map_or((whole, &NO_COPIES), |folded| (&folded.tape, &folded.copies));
    let derivatives = match grading.branches {
        Some(_) => Derivatives::free(&model.symbols),
        None => grading.derivatives(model, split)?,
    };
    let (needs, found) = (Vec::new(), Truncation::default());
    let mut taylor = Taylor { model, tape, copies, split, grading, derivatives, needs, nudged: false, found };
    let (scales, inverse) = taylor.weights()?;
    let (Goal::Below(last) | Goal::First(last)) = goal;
    let (mut target, mut slack) = (if matches!(goal, Goal::First(_)) { last.min(2) } else { last }, 0);
    while slack <= DEEPENINGS {
        let rows = taylor.expand(&scales.iter().map(|scale| scale + target + slack).collect::<Vec<_>>())?;
        let Some(rows) = rows else {
            slack += 1;
            continue;
        };
        let mut errors = Vec::new();
        for weights in &inverse {
            let parts = weights.iter().zip(&rows).zip(&scales).filter(|((weight, _), _)| !weight.is_zero());
            let part = |((weight, row), scale): ((&Fraction, &Series), &i32)| {
                row * Series::term(weight.clone(), -scale)
            };
            errors.push(taylor.reduced(parts.map(part).fold(Series::new([], None), |sum, part| sum + part))?);
        }
        let known = errors.iter().filter_map(Series::precision).min().unwrap_or(i32::MAX);
        let shown = errors.iter().any(|error| error.leading().is_some_and(|(power, _)| power < known));
        if known >= last || (shown && matches!(goal, Goal::First(_))) {
            let is_plain = folded.is_some() && grading.powers == [1; 4] && taylor.plain_weights().is_some();
            let mut found = taylor.found;
            let leads =
                found.guards.iter().map(|(&item, &power)| (tape.items[item].value.node, power)).collect();
            found.is_smooth = is_plain && folded::is_smooth_in_each_step(model, whole, split, &leads);
            found
                .guards
                .extend(scales.iter().enumerate().map(|(row, scale)| (tape.items.len() + row, *scale)));
            return Ok(Truncation { errors, ..found });
        }
        if known < target { slack += target - known } else { target += 1 }
    }
    Err(Stuck::Shallow)
}

/// Checks that eliminating the states and the solves has multiplied the error by nothing that is small or
/// large but a number, and gives what that takes to be non-zero.
pub fn pivot_divisors(model: &Model, split: &mut CaseSplit, grading: &Grading) -> Attempt<Vec<Poly>> {
    let Some(Ok(eliminated)) = &model.eliminated else { return Ok(Vec::new()) };
    let tape = &eliminated.pivots;
    let (derivatives, needs, found) = (Derivatives::free(&model.symbols), Vec::new(), Truncation::default());
    let copies = &NO_COPIES;
    let mut taylor = Taylor { model, tape, copies, split, grading, derivatives, needs, nudged: false, found };
    for depth in 1..DEEPENINGS {
        let rows = taylor.expand(&vec![depth; tape.roots.len()]).map_err(|_| Stuck::UndefinedPivot)?;
        let is_unit = |pair: &&[Series]| {
            pair[0].leading().is_some_and(|(power, _)| pair[1].valuation().is_none_or(|rest| rest > power))
        };
        if let Some(rows) = rows.filter(|rows| rows.chunks(2).all(|pair| is_unit(&pair))) {
            rows.iter()
                .step_by(2)
                .filter_map(Series::leading)
                .try_for_each(|(_, lead)| taylor.divide_by(lead))?;
            return Ok(taylor.found.divisors);
        }
    }
    Err(Stuck::SmallPivot)
}

struct Taylor<'a, 'o> {
    model: &'a Model,
    tape: &'a Tape,
    copies: &'a BTreeMap<usize, Copies>,
    split: &'a mut CaseSplit<'o>,
    grading: &'a Grading<'a>,
    derivatives: Derivatives<'a>,
    /// For each item, the power below which its terms are wanted.
    needs: Vec<i32>,
    /// Whether each field's time derivative of highest order has an unknown added, to find its weight.
    nudged: bool,
    found: Truncation,
}

impl Taylor<'_, '_> {
    fn nudge(&self, field: usize) -> Var {
        self.model.symbols.var(Symbol::Scratch(field))
    }

    /// The first power at which a time derivative enters each step, and the inverse of the matrix of
    /// their weights there.
    fn weights(&mut self) -> Attempt<(Vec<i32>, Vec<Vec<Fraction>>)> {
        let nudges: Vec<Var> = (0..self.model.governed()).map(|field| self.nudge(field)).collect();
        let weights = |row: &Series| {
            let mut terms = row.terms().filter(|term| nudges.iter().any(|&var| term.1.has(var)));
            let (power, term) = terms.next()?;
            Some((power, nudges.iter().map(|&var| term.derivative(var)).collect::<Vec<_>>()))
        };
        let rows: Vec<(i32, Vec<Fraction>)> = match self.plain_weights() {
            Some(rows) => rows,
            None => {
                self.nudged = true;
                let mut attempts = (1..DEEPENINGS).map(|depth| {
                    let rows = self.expand(&vec![depth; nudges.len()])?;
                    Ok(rows.and_then(|rows| rows.iter().map(weights).collect::<Option<Vec<_>>>()))
                });
                let missing = || Err(Stuck::NoTimeDerivative);
                attempts.find_map(Result::transpose).unwrap_or_else(missing)?
            }
        };
        self.nudged = false;
        let (scales, matrix): (Vec<i32>, Vec<Vec<Fraction>>) = rows.into_iter().unzip();
        if matrix
            .iter()
            .flatten()
            .any(|weight| nudges.iter().any(|&var| self.model.symbols.all_vars(weight).contains(&var)))
        {
            return Err(Stuck::NonlinearInRate);
        }
        self.divide_by(&linear::determinant(&matrix))?;
        let inverse = linear::inverse(&matrix).ok_or(Stuck::RatesOpen)?;
        Ok((scales, inverse))
    }

    /// The weights, when each step is `q[n+1, i] = ...` and reads nothing else but level `n`.
    fn plain_weights(&self) -> Option<Vec<(i32, Vec<Fraction>)>> {
        self.model.time_orders.iter().all(|&order| order == 1).then_some(())?;
        let mut timed: Vec<bool> = Vec::new();
        for item in &self.tape.items {
            let read = matches!(item.op, Op::Field(_)) && item.value.shift[0] != 0;
            timed.push(read || item.args.iter().any(|&arg| timed[arg]));
        }
        let row = |(field, &root): (usize, &usize)| {
            let Item { op: Op::Sub, args, .. } = &self.tape.items[root] else { return None };
            let new = &self.tape.items[args[0]];
            let weight = |other: usize| if other == field { self.step(0) } else { Fraction::ZERO };
            (new.op == Op::Field(field) && new.value.shift == [2, 0, 0, 0] && !timed[args[1]])
                .then(|| (self.grading.powers[0], (0..self.tape.roots.len()).map(weight).collect()))
        };
        self.tape.roots.iter().enumerate().map(row).collect()
    }

    /// The residuals, aiming at the given precisions. `None` if that was too shallow for some operation.
    fn expand(&mut self, targets: &[i32]) -> Attempt<Option<Vec<Series>>> {
        self.needs = needs(self.tape, self.copies, self.grading.powers, targets);
        self.found.rough = false;
        match self.tape.evaluate(self) {
            Err(Stuck::Shallow) => Ok(None),
            result => result.map(Some),
        }
    }

    fn step(&self, axis: usize) -> Fraction {
        self.grading.pins.simplify(&self.model.symbols, Fraction::var(Symbols::step(axis)))
    }

    /// A field or a function at an offset, by Taylor's theorem.
    fn read(&mut self, source: &Source, item: &Item) -> Attempt<Series> {
        let shift: [i32; 4] = std::array::from_fn(|axis| item.value.shift[axis] + source.site[axis]);
        let (powers, need) = (self.grading.powers, self.needs[item.index].max(1));
        let Grading { pins, plateau, .. } = self.grading;
        let symbols = &self.model.symbols;
        if let Some(axis) = source.coordinate {
            let distance = self.step(axis).scale(&Rational::new(shift[axis].into(), 2));
            return Ok(Series::new([(0, point_leaf(self.model, item)), (powers[axis], distance)], None));
        }
        // A field that a switch holds at one value is taken to stay there. The caller checks that it can.
        let held = pins.simplify(symbols, point_leaf(self.model, item));
        if super::is_uniform(symbols, &held) && !self.nudged {
            return Ok(Series::term(held, 0));
        }
        let at: [i32; 4] = std::array::from_fn(|axis| if powers[axis] == 0 { shift[axis] } else { 0 });
        let mut terms = vec![(0, [0u8; 4], Fraction::from(1))];
        for axis in (0..4).filter(|&axis| shift[axis] != at[axis]) {
            let distance = self.step(axis).scale(&Rational::new(shift[axis].into(), 2));
            for (mut power, mut orders, mut weight) in terms.clone() {
                while power + powers[axis] < need {
                    orders[axis] = orders[axis].checked_add(1).ok_or(Stuck::Shallow)?;
                    power += powers[axis];
                    weight = (weight * &distance).scale(&Rational::new(1, orders[axis].into()));
                    terms.push((power, orders, weight.clone()));
                }
            }
        }
        let mut series = Vec::new();
        for (power, orders, weight) in terms {
            let jet = self.derivatives.jet(source, orders, at)?;
            series.push((power, weight * plateau.restrict(symbols, pins, jet).ok_or(Stuck::Undefined)?));
        }
        if let (Op::Field(field), true) = (&item.op, self.nudged) {
            let elapsed = self.step(0).scale(&Rational::new(shift[0].into(), 2));
            let order = self.model.time_orders[*field];
            let weight = if order == 1 { elapsed } else { (&elapsed * &elapsed).scale(&Rational::new(1, 2)) };
            series.push((powers[0] * i32::from(order), weight * Fraction::var(self.nudge(*field))));
        }
        Ok(Series::new(series, (shift != at).then_some(need)))
    }

    /// A sum of copies of `original`, by Taylor's theorem. `need` is the power below which its terms are wanted.
    fn copied(&mut self, original: &Series, copies: &Copies, need: i32) -> Attempt<Series> {
        let Grading { powers, pins, plateau, .. } = self.grading;
        let Some(first) = original.valuation() else { return Ok(original.clone()) };
        let need = need.max(first + gain(copies, *powers) + 1);
        // Each derivative, with its power of `h` and its weight in each copy.
        let signs = Vec::from_iter(copies.iter().map(|copy| Fraction::from(copy.0)));
        let mut terms = vec![(original.truncate(need), 0, signs)];
        for axis in (1..4).filter(|&axis| copies.iter().any(|copy| copy.1[axis] != 0)) {
            for (mut series, mut power, mut weights) in terms.clone() {
                for order in 1.. {
                    power += powers[axis];
                    if first + power >= need {
                        break;
                    }
                    let (known, mut rates) = (series.truncate(need - power), Vec::new());
                    for (own, term) in known.terms() {
                        let rate = self.derivatives.derivative(term, axis)?;
                        rates.push((
                            own,
                            plateau.restrict(&self.model.symbols, pins, rate).ok_or(Stuck::Undefined)?,
                        ));
                    }
                    series = Series::new(rates, known.precision());
                    for (weight, (_, offset)) in weights.iter_mut().zip(copies) {
                        *weight = (&*weight * self.step(axis))
                            .scale(&Rational::new(offset[axis].into(), 2 * order));
                    }
                    terms.push((series.clone(), power, weights.clone()));
                }
            }
        }
        let term = |(series, power, weights): (Series, i32, Vec<Fraction>)| {
            series * Series::term(weights.into_iter().sum(), power)
        };
        Ok(terms.into_iter().map(term).fold(Series::new([], Some(need)), |sum, term| sum + term))
    }
}

/// The power of `h` in a monomial.
pub fn power_of_h(monomial: &Monomial, powers: [i32; 4]) -> i32 {
    (0..4).map(|axis| monomial.exponent(Symbols::step(axis)) * powers[axis]).sum()
}
