//! Looks for a growing mode at real settings of a region, with no characteristic polynomial.
//!
//! Only the region's numbers are solved for, so the search does not depend on how large the step is or on which
//! functions it has. Floating point suggests a root, and interval arithmetic confirms it.

use super::modes::{describe_angles, directions};
use super::weights::Weights;
use crate::analysis::{Circle, Sampler, each_case, enclose};
use crate::model::{Attempt, Item, Model, Range, Symbols};
use crate::prove::counterexample::inputs;
use crate::prove::ledger::Ledger;
use crate::prove::part::{Data, Part, definitions, measured};
use crate::prove::{Evidence, at};
use scheme_algebra::{Constraint, Enclosure, Fraction, Point, Poly, Rational, Var};
use std::collections::{BTreeMap, BTreeSet};

/// The points of each cell, and for a step whose weights vary, the values of the other inputs that are tried at each.
const POINTS: usize = 8;
const COMPLETIONS: [usize; 4] = [0, 9, 12, 10];
/// Where the weights read a coordinate, the steps are 2 to the power of minus this. The growth must then pass the
/// bound by the margin, which is far more than the size of such a cell can explain.
const SMALL_CELL: u32 = 40;
const MARGIN: (i64, i64) = (1, 1000);
/// It must do so this many cells to either side too.
const NEARBY: i64 = 1 << 20;

/// A point of a chart, with the value of each input there.
struct Setting<'a> {
    part: &'a Part<'a>,
    point: Point,
    inputs: BTreeMap<Var, Enclosure>,
}

pub fn growing_mode(
    model: &Model,
    ranges: &[Range],
    bound: Option<&Poly>,
    ledger: &Ledger,
) -> Attempt<Option<Evidence>> {
    let mut numbers = ranges.iter().filter_map(|range| range.number).map(|k| &model.numbers[k]);
    // A number that measures differences has no value but zero at a constant state.
    if numbers.any(|number| !measured(model, number).is_empty()) {
        return Ok(None);
    }
    let mut parts = Vec::new();
    for (case, definitions) in
        each_case(&model.symbols, &[], |split| definitions(model, split, ranges, Data::Frozen))?
    {
        parts.extend(
            Part::cover(model, ranges, &case, &definitions, &[]).into_iter().filter(|part| part.chart.exact),
        );
    }
    let mut points = Vec::new();
    for part in &parts {
        let signed = part.chart.conditions.iter().flat_map(|condition| condition.poly.vars());
        for cell in part.region(&[], signed).cells() {
            points.extend(
                part.samples(&cell, POINTS)
                    .into_iter()
                    .enumerate()
                    .map(|(place, point)| (place, part, point)),
            );
        }
    }
    // Each cell has its first corner tried before any has its second.
    points.sort_by_key(|(place, part, point)| (!part.is_physical(point), *place));
    let circle = Circle::new(&model.symbols);
    let mut sampler = Sampler::default();
    let rounds = if model.residual.has_constant_weights() { &COMPLETIONS[..1] } else { &COMPLETIONS[..] };
    for &round in rounds {
        for (_, part, point) in &points {
            let Some(setting) = Setting::new(part, point, &mut sampler, round) else { continue };
            if let Some(evidence) = setting.growing_mode(&circle, bound, ledger) {
                return Ok(Some(evidence));
            }
        }
    }
    Ok(None)
}

fn needs_small_cells(model: &Model) -> bool {
    model.has_coordinates() && !model.residual.has_constant_weights()
}

impl<'a> Setting<'a> {
    /// `None` unless the sample, with values for the variables that it leaves free, is a real setting.
    fn new(part: &'a Part<'a>, sample: &Point, sampler: &mut Sampler, round: usize) -> Option<Setting<'a>> {
        let (model, symbols) = (part.model, &part.model.symbols);
        let small = Rational::new(1, 1 << SMALL_CELL);
        // An input that is known only by its square is taken to be positive.
        let mut formulas = Vec::new();
        for var in inputs(model) {
            let own = part.chart.apply(&Fraction::var(var));
            let is_square = own.is_none();
            formulas.push((var, own.or_else(|| part.chart.apply(&Poly::var(var).pow(2).into()))?, is_square));
        }
        let conditions = part.chart.conditions.iter().map(|known| Fraction::from(known.poly.clone()));
        let values = formulas.iter().map(|formula| formula.1.clone()).chain(conditions);
        let free: BTreeSet<Var> = values.flat_map(|value| symbols.all_vars(&value)).collect();
        let mut point = sample.clone();
        point.retain(|&var, _| symbols.as_atom(var).is_none() && (round == 0 || part.is_named(var)));
        for var in free.into_iter().filter(|&var| symbols.as_atom(var).is_none()) {
            if Symbols::is_step(var) && needs_small_cells(model) {
                point.insert(var, small.clone());
            }
            point.entry(var).or_insert_with(|| sampler.number(round, Symbols::is_step(var)));
        }
        for Constraint { poly, signs } in &part.chart.conditions {
            if !signs.admits(enclose(symbols, &poly.clone().into(), &point)?.sign()?) {
                return None;
            }
        }
        let mut values = BTreeMap::new();
        for (var, formula, is_square) in formulas {
            let value = enclose(symbols, &formula, &point)?;
            let value = if is_square { value.sqrt()? } else { value };
            if Symbols::is_step(var) && value.sign()? <= 0 {
                return None;
            }
            values.insert(var, value);
        }
        let is_small = |axis: usize| values.get(&Symbols::step(axis)).is_none_or(|step| step.to_f64() < 1e-9);
        let is_fine = (0..4).all(|axis| model.coordinate_var(axis).is_none() || is_small(axis));
        (is_fine || !needs_small_cells(model)).then_some(Setting { part, point, inputs: values })
    }

    /// A leaf of the step, so many cells further along every axis.
    fn input(&self, item: &Item, away: i64) -> Option<Enclosure> {
        let model = self.part.model;
        let value = self.inputs.get(&model.point_var(&model.symbols, &item.op)?)?;
        let Some(axis) = model.coordinate(&item.op) else { return Some(value.clone()) };
        let cells = Enclosure::from(Rational::new(i64::from(item.value.shift[axis]) + 2 * away, 2));
        Some(value + cells * self.inputs.get(&Symbols::step(axis))?)
    }

    fn growing_mode(&self, circle: &Circle, bound: Option<&Poly>, ledger: &Ledger) -> Option<Evidence> {
        let model = self.part.model;
        let weights = Weights::new(model, &|item| self.input(item, 0))?;
        let bound = bound.map_or(Some(Rational::ONE), |bound| bound.evaluate(&self.point))?;
        let approximate = weights.approximate();
        let roots = directions(circle)
            .into_iter()
            .filter_map(|(angles, exact)| Some((approximate.largest_root(&angles)?, exact, angles)));
        let (root, angles, radians) = roots.max_by(|a, b| a.0.norm().total_cmp(&b.0.norm()))?;
        ledger.note_sample();
        let margin =
            if needs_small_cells(model) { Rational::new(MARGIN.0, MARGIN.1) } else { Rational::ZERO };
        let least = &bound + margin;
        if root.norm() < least.to_f64() + 1e-7 {
            return None;
        }
        // The scope leaves out an axis, and the isolated cells in which a coefficient jumps.
        let grows_at = |away: i64| {
            let root = Weights::new(model, &|item| self.input(item, away))
                .and_then(|weights| weights.approximate().largest_root(&radians));
            root.is_some_and(|root| root.norm() > least.to_f64())
        };
        if needs_small_cells(model) && !(grows_at(NEARBY) && grows_at(-NEARBY)) {
            return None;
        }
        let mut waves = Vec::new();
        for angle in &circle.angles {
            let cos = &angles[&angle.cos];
            let sin = Enclosure::from(Rational::ONE - cos * cos).sqrt()?
                * Enclosure::from(angles[&angle.sin].clone());
            waves.push([cos.clone().into(), sin]);
        }
        if !weights.has_root_beyond(&waves, root, &least.into())? {
            return None;
        }
        let mut shown = self.point.clone();
        for field in (0..model.fields.len())
            .filter(|&field| field >= model.stored || model.residual.is_linear_in_fields())
        {
            shown.remove(&model.jet(field, [0; 4]));
        }
        let place = describe_angles(circle, &angles, self.part.describe(&shown));
        let size = format!("|A| is about {:.9}", root.norm());
        let what = if bound == Rational::ONE { size } else { format!("the bound is {bound}, but {size}") };
        Some(Evidence { notes: vec![what + &at(&place.shown)], witness: place.witness })
    }
}
