//! A declaration in `f64`, on made-up data.
//!
//! This finds what the runtime needs to know of a scheme's form, such as the time that a stage stands
//! for. No verdict rests on it.

use super::solves::Solves;
use crate::model::{Item, Model, Op, Shift, Tape};
use std::array::from_fn;
use std::cell::RefCell;
use std::collections::BTreeMap;

/// Values for the steps and parameters, and smooth data with no symmetry.
#[derive(Clone)]
pub struct Setting<'a> {
    pub model: &'a Model,
    /// Without these, what a solve gives is data like any other.
    pub solves: Option<&'a Solves>,
    pub solved: RefCell<BTreeMap<(usize, Shift), f64>>,
    pub dt: f64,
    /// About the size of a cell. The data vary on a length of 1.
    pub spacing: f64,
    pub params: Vec<f64>,
    /// Which data. Those of `NEGATIVE` are below zero, and the others above.
    pub seed: usize,
    /// How fast each field changes in time.
    pub rates: Vec<f64>,
}

pub const NEGATIVE: usize = 3;

/// A number between 0 and 1 that has nothing to do with those for other `k`.
fn scattered(k: usize) -> f64 {
    ((k as f64 + 2.0).powi(2) * 0.618_033_988_749_895).fract()
}

impl<'a> Setting<'a> {
    pub fn new(model: &'a Model, dt: f64) -> Setting<'a> {
        let params = (0..model.params.len()).map(|k| 1.1 + 0.5 * scattered(k)).collect();
        let (solved, rates) = (RefCell::default(), vec![0.0; model.fields.len()]);
        Setting { model, solves: None, solved, dt, spacing: 1.0, params, seed: 0, rates }
    }

    fn step(&self, axis: usize) -> f64 {
        if axis == 0 { self.dt } else { self.spacing * (0.9 + 0.1 * axis as f64) }
    }

    fn wave(&self, source: usize, shift: Shift) -> f64 {
        let along = |axis: usize| {
            let key = 100 * self.seed + 4 * source + axis;
            let position = f64::from(shift[axis]) / 2.0 * self.spacing;
            0.05 * ((0.8 + scattered(key)) * position + 6.0 * scattered(key + 7)).sin()
        };
        along(1) + along(2) + along(3)
    }

    /// Later fields are larger, so that a gas has a positive pressure.
    pub fn field(&self, field: usize, shift: Shift) -> f64 {
        if let Some(solves) = self.solves.filter(|_| field >= self.model.stored) {
            let known = self.solved.borrow().get(&(field, shift)).copied();
            let value = known.unwrap_or_else(|| solves.value(self, field, shift));
            self.solved.borrow_mut().insert((field, shift), value);
            return value;
        }
        let size = 1.5
            + (field * field) as f64 / 2.0
            + self.wave(field, from_fn(|axis| shift[axis] + self.model.sites[field][axis]));
        let change = self.rates[field] * f64::from(shift[0]) / 2.0 * self.dt;
        change + if self.seed == NEGATIVE { -size } else { size }
    }

    /// The value of every item of a tape.
    pub fn evaluate(&self, tape: &Tape) -> Vec<f64> {
        self.evaluate_on(tape, &|field, shift| self.field(field, shift))
    }

    /// The same, with other values of the fields.
    pub fn evaluate_on(&self, tape: &Tape, fields: &dyn Fn(usize, Shift) -> f64) -> Vec<f64> {
        self.evaluate_at(tape, [0; 4], fields)
    }

    pub fn evaluate_at(&self, tape: &Tape, cell: Shift, fields: &dyn Fn(usize, Shift) -> f64) -> Vec<f64> {
        let mut values = Vec::with_capacity(tape.items.len());
        for item in &tape.items {
            values.push(self.apply(item, cell, &values, fields));
        }
        values
    }

    fn apply(&self, item: &Item, cell: Shift, values: &[f64], fields: &dyn Fn(usize, Shift) -> f64) -> f64 {
        let moves = |axis: usize| !matches!(item.op, Op::Function(_, axes) if !axes[axis]);
        let shift: Shift = from_fn(|axis| item.value.shift[axis] + if moves(axis) { cell[axis] } else { 0 });
        let arg = |k: usize| values[item.args[k]];
        match &item.op {
            Op::Const(constant) => constant.to_f64(),
            Op::Pi => std::f64::consts::PI,
            Op::Step(axis) => self.step(*axis),
            Op::Param(k) => self.params[*k],
            Op::Field(field) => fields(*field, shift),
            Op::Function(k, _) => match self.model.coordinate(&item.op) {
                Some(axis) => 70.3 * self.spacing + 0.4 + f64::from(shift[axis]) / 2.0 * self.step(axis),
                None => self.params[*k] + self.wave(20 + k, shift) + f64::from(shift[0]) * self.dt / 8.0,
            },
            Op::Add => arg(0) + arg(1),
            Op::Sub => arg(0) - arg(1),
            Op::Mul => arg(0) * arg(1),
            Op::Div => arg(0) / arg(1),
            Op::Neg => -arg(0),
            Op::Pow(power) => arg(0).powi(*power),
            Op::Min => arg(0).min(arg(1)),
            Op::Max => arg(0).max(arg(1)),
            Op::Abs => arg(0).abs(),
            Op::Sqrt => arg(0).sqrt(),
            Op::Exp => arg(0).exp(),
            Op::Ln => arg(0).ln(),
            Op::Sin => arg(0).sin(),
            Op::Cos => arg(0).cos(),
            Op::Tanh => arg(0).tanh(),
            Op::Power => arg(0).powf(arg(1)),
            Op::If(signs) => match arg(0).partial_cmp(&0.0) {
                Some(sign) if signs.admits(sign as i32) => arg(1),
                Some(_) => arg(2),
                None => f64::NAN,
            },
            Op::Derivative(_) | Op::MulAdd | Op::Minmod => f64::NAN,
        }
    }

    /// The values of a tape's roots.
    pub fn roots(&self, tape: &Tape) -> Vec<f64> {
        let values = self.evaluate(tape);
        tape.roots.iter().map(|&root| values[root]).collect()
    }

    /// This setting, with the rates that satisfy the step in cell 0, to first order in `dt`.
    pub fn moving(mut self) -> Setting<'a> {
        let [still, unit] = [0.0, 1.0].map(|rate| {
            self.rates.fill(rate);
            let residuals = self.roots(&self.model.residual);
            self.solved.get_mut().clear();
            residuals
        });
        self.rates = still.iter().zip(unit).map(|(still, unit)| still / (still - unit)).collect();
        self
    }
}
