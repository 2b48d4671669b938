//! Looks for a growing mode at real settings of a region, with no characteristic polynomial.
//!
//! Only the region's numbers are solved for, so the search does not depend on how large the step is or on which
//! functions it has. Floating point suggests a root, and interval arithmetic confirms it.

use super::modes::{describe_angles, directions};
use super::weights::Weights;
use crate::analysis::{Circle, Pins, Sampler, each_case, enclose, equations};
use crate::model::{Attempt, Item, Model, Range, Symbols};
use crate::prove::counterexample::inputs;
use crate::prove::ledger::Ledger;
use crate::prove::part::{Data, Part, definitions, measured};
use crate::prove::{Evidence, at};
use scheme_algebra::{Constraint, Enclosure, Fraction, Point, Poly, Rational, Var};
use std::collections::{BTreeMap, BTreeSet};

/// The points of each cell of the region.
const POINTS: usize = 8;
/// The values of the other inputs that are tried at each, if the weights vary, and the most that are drawn.
const COMPLETIONS: usize = 6;
const ROUNDS: usize = 24;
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
    let mut charts = Vec::new();
    for (case, definitions) in
        each_case(&model.symbols, &[], |split| definitions(model, split, ranges, Data::Frozen))?
    {
        charts.extend(
            Part::in_charts(model, ranges, &case, &definitions, &[], &[]).into_iter().filter_map(Inputs::new),
        );
    }
    // The conditions of a chart may be too hard to cut into cells, so samples of the region are only tested against them.
    let Some(first) = charts.first() else { return Ok(None) };
    let cells = Range::region(ranges).cells();
    let mut samples = Vec::from_iter(
        cells.iter().flat_map(|cell| first.part.samples(cell, POINTS).into_iter().enumerate()),
    );
    // Each cell has its first corner tried before any has its second.
    samples.sort_by_cached_key(|(place, point)| (!first.part.is_physical(point), *place));
    let circle = Circle::new(&model.symbols);
    let mut sampler = Sampler::default();
    let completions = if model.residual.has_constant_weights() { 1 } else { COMPLETIONS };
    let mut tried = vec![vec![0; charts.len()]; samples.len()];
    // The first round draws only positive values.
    for round in 0..ROUNDS {
        for ((_, point), counts) in samples.iter().zip(&mut tried) {
            for (chart, count) in charts.iter().zip(counts).filter(|(_, count)| **count < completions) {
                let Some(setting) = chart.setting(point, &mut sampler, round) else { continue };
                *count += 1;
                if let Some(evidence) = setting.growing_mode(&circle, bound, ledger) {
                    return Ok(Some(evidence));
                }
            }
        }
    }
    Ok(None)
}

fn needs_small_cells(model: &Model) -> bool {
    model.has_coordinates() && !model.residual.has_constant_weights()
}

/// The steps, parameters, functions and fields as formulas in one chart.
struct Inputs<'a> {
    part: Part<'a>,
    /// Each variable, its formula, and whether that gives its square. Such an input is taken to be positive.
    formulas: Vec<(Var, Fraction, bool)>,
    /// The variables of the chart that the region does not name.
    free: BTreeSet<Var>,
    pins: Pins,
}

impl<'a> Inputs<'a> {
    fn new(mut part: Part<'a>) -> Option<Inputs<'a>> {
        // Most draws fail a short condition.
        part.chart.conditions.sort_by_key(|known| known.poly.size());
        let symbols = &part.model.symbols;
        if !part.chart.exact {
            return None;
        }
        let mut formulas = Vec::new();
        for var in inputs(part.model) {
            let own = part.chart.apply(&Fraction::var(var));
            let is_square = own.is_none();
            formulas.push((var, own.or_else(|| part.chart.apply(&Poly::var(var).pow(2).into()))?, is_square));
        }
        let conditions = part.chart.conditions.iter().map(|known| Fraction::from(known.poly.clone()));
        let values = formulas.iter().map(|formula| formula.1.clone()).chain(conditions);
        let mut free: BTreeSet<Var> = values.flat_map(|value| symbols.all_vars(&value)).collect();
        free.retain(|&var| symbols.as_atom(var).is_none() && !part.is_named(var));
        let on_free = equations(&part.chart.conditions).filter(|poly| poly.vars().is_subset(&free));
        let pins = Pins::default().with(symbols, on_free, |_| true);
        Some(Inputs { part, formulas, free, pins })
    }

    /// `None` unless the sample, with values drawn for the free variables, is a real setting.
    fn setting(&self, sample: &Point, sampler: &mut Sampler, round: usize) -> Option<Setting<'_>> {
        let part = &self.part;
        let (model, symbols) = (part.model, &part.model.symbols);
        let mut point = sample.clone();
        for &var in &self.free {
            let is_step = Symbols::is_step(var);
            let is_small = is_step && needs_small_cells(model);
            point.insert(
                var,
                if is_small { Rational::new(1, 1 << SMALL_CELL) } else { sampler.number(round, is_step) },
            );
        }
        self.pins.complete(&mut point)?;
        for Constraint { poly, signs } in &part.chart.conditions {
            if !signs.admits(enclose(symbols, &poly.clone().into(), &point)?.sign()?) {
                return None;
            }
        }
        let mut values = BTreeMap::new();
        for &(var, ref formula, is_square) in &self.formulas {
            let value = enclose(symbols, formula, &point)?;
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
}

impl Setting<'_> {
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
