//! The grid functions that stand for a field, and the times that they stand for.
//!
//! `w` stands for `q` if it is `q` where `dt` is zero. It stands for `q` at the time `t + c dt` if it is
//! `q + c dt q_t` to first order, whatever the data. Half of a split step has no such time.

use super::family;
use crate::codegen::numeric::{NEGATIVE, Setting};
use crate::codegen::solves::Solves;
use crate::model::{Graph, Model, NEW, Op, Shift, Tape, Value};
use scheme_algebra::Rational;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy)]
pub struct StandIn {
    pub field: usize,
    /// The value that stands for the field in cell 0.
    pub own: Value,
}

/// By family.
pub type StandIns = BTreeMap<Value, StandIn>;

/// Those on a tape that depend on `dt`, and do not read the new values of `unknowns`.
pub fn stand_ins(model: &Model, solves: &Solves, tape: &Tape, unknowns: &[usize]) -> StandIns {
    let setting = Setting { solves: Some(solves), ..Setting::new(model, 1e-10) };
    let cells: BTreeSet<(usize, Shift)> =
        tape.reads().filter_map(|(read, [_, x, y, z])| Some((solves.field(read)?, [0, x, y, z]))).collect();
    let data: Vec<_> =
        cells.into_iter().map(|(field, cell)| (setting.field(field, cell), field, cell)).collect();
    let (mut found, mut tried) = (StandIns::new(), BTreeSet::new());
    let (mut has_step, mut is_new) = (Vec::new(), Vec::new());
    for (item, value) in tape.items.iter().zip(setting.evaluate(tape)) {
        let new =
            if let (Op::Field(field), NEW) = (&item.op, item.value.shift[0]) { Some(field) } else { None };
        has_step.push(item.op == Op::Step(0) || new.is_some() || item.args.iter().any(|&arg| has_step[arg]));
        is_new.push(
            new.is_some_and(|field| unknowns.contains(field)) || item.args.iter().any(|&arg| is_new[arg]),
        );
        let is_made = item.has_field && !item.args.is_empty();
        if !is_made || !has_step[item.index] || is_new[item.index] || !tried.insert(family(item.value)) {
            continue;
        }
        let near = data.iter().filter(|known| (known.0 - value).abs() < 1e-6);
        if let Some(&(_, field, cell)) =
            near.min_by(|a, b| (a.0 - value).abs().total_cmp(&(b.0 - value).abs()))
        {
            let own = model.graph.shifted(item.value, cell.map(|by| -by));
            found.insert(family(own), StandIn { field, own });
        }
    }
    found
}

/// How closely the rates of a stage and of the step are compared.
struct Scale {
    spacing: f64,
    dt: f64,
    tolerance: f64,
}

/// A stage with the step's own operator shows its time on any data. One with another stencil for the same
/// equation, as MacCormack's has, shows it on data that the grid resolves.
const SCALES: [Scale; 2] =
    [Scale { spacing: 1.0, dt: 1e-6, tolerance: 1e-6 }, Scale { spacing: 1e-3, dt: 1e-9, tolerance: 0.02 }];

/// The time of each stand-in that has one, in steps, by family. It is a constant, or affine in the
/// parameters, as in a family of Runge-Kutta methods.
pub fn times(
    model: &Model,
    solves: &Solves,
    graph: &mut Graph,
    stand_ins: &[StandIn],
) -> BTreeMap<Value, Value> {
    let mut times = BTreeMap::new();
    for scale in &SCALES {
        let open: Vec<StandIn> =
            stand_ins.iter().filter(|stand_in| !times.contains_key(&family(stand_in.own))).copied().collect();
        let roots: Vec<Value> = open.iter().map(|stand_in| stand_in.own).collect();
        if let Some(tape) = Tape::new(graph, &roots).filter(|_| !roots.is_empty()) {
            times.extend(Timer { model, solves, stand_ins: &open, tape, scale }.fit(graph));
        }
    }
    times
}

struct Timer<'a> {
    model: &'a Model,
    solves: &'a Solves,
    stand_ins: &'a [StandIn],
    tape: Tape,
    scale: &'a Scale,
}

impl Timer<'_> {
    /// How far each stand-in has moved, over how far its field does in a step, as `dt` goes to zero.
    fn measure(&self, params: &[f64], seed: usize) -> Vec<f64> {
        let [fine, coarse] = [1.0, 2.0].map(|factor| {
            let plain = Setting::new(self.model, factor * self.scale.dt);
            let setting = Setting {
                spacing: self.scale.spacing,
                params: params.to_vec(),
                seed,
                solves: Some(self.solves),
                ..plain
            };
            let setting = setting.moving();
            let share = |(value, &StandIn { field, .. }): (f64, &StandIn)| {
                (value - setting.field(field, [0; 4])) / (setting.dt * setting.rates[field])
            };
            Vec::from_iter(setting.roots(&self.tape).into_iter().zip(self.stand_ins).map(share))
        });
        fine.iter().zip(coarse).map(|(fine, coarse)| 2.0 * fine - coarse).collect()
    }

    fn fit(&self, graph: &mut Graph) -> BTreeMap<Value, Value> {
        const MOVE: f64 = 0.5;
        let params = Setting::new(self.model, 0.0).params;
        let other_params: Vec<f64> = params.iter().map(|value| value * value / 3.0).collect();
        let agree = |a: f64, b: f64| (a - b).abs() <= 4.0 * self.scale.tolerance;
        let [first, second, third, negative] = [0, 1, 2, NEGATIVE].map(|seed| self.measure(&params, seed));
        let other = self.measure(&other_params, 0);
        let mut moved: Vec<Vec<f64>> = Vec::new();
        let mut times = BTreeMap::new();
        for (k, stand_in) in self.stand_ins.iter().enumerate() {
            // A step with a root need not be defined on negative data.
            let time = first[k];
            if !(agree(time, second[k])
                && agree(time, third[k])
                && (agree(time, negative[k]) || negative[k].is_nan()))
            {
                continue;
            }
            let mut slopes = Vec::new();
            if !agree(time, other[k]) {
                for param in moved.len()..params.len() {
                    let mut changed = params.clone();
                    changed[param] += MOVE;
                    moved.push(self.measure(&changed, 0));
                }
                slopes.extend(moved.iter().map(|moved| self.simplest((moved[k] - time) / MOVE)));
            }
            let rise = |params: &[f64]| -> f64 {
                slopes.iter().zip(params).map(|(slope, param)| slope.to_f64() * param).sum()
            };
            let constant = time - rise(&params);
            if agree(constant + rise(&other_params), other[k]) {
                let mut total = graph.constant(self.simplest(constant));
                for (param, slope) in slopes.into_iter().enumerate() {
                    let factors = [graph.constant(slope), graph.leaf(Op::Param(param))];
                    let term = graph.make(Op::Mul, &factors);
                    total = graph.make(Op::Add, &[total, term]);
                }
                times.insert(family(stand_in.own), total);
            }
        }
        times
    }

    /// The simplest fraction that the measurement allows.
    fn simplest(&self, value: f64) -> Rational {
        const UNIT: i64 = 1 << 40;
        let [lo, hi] = [-1.0, 1.0].map(|side| {
            Rational::new(((value.clamp(-1e6, 1e6) + side * self.scale.tolerance) * UNIT as f64) as i64, UNIT)
        });
        Rational::simplest_in(&lo, &hi)
    }
}
