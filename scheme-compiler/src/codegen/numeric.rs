//! A declaration in `f64`, on made-up data.
//!
//! This finds what the runtime needs to know of a scheme's form, such as the time that a stage stands
//! for. No verdict rests on it.

use crate::model::{Item, Model, Op, Shift, Tape};

/// Values for the steps and parameters, and smooth data with no symmetry.
#[derive(Clone)]
pub struct Setting {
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

impl Setting {
    pub fn new(model: &Model, dt: f64) -> Setting {
        let params = (0..model.params.len()).map(|k| 1.1 + 0.5 * scattered(k)).collect();
        Setting { dt, spacing: 1.0, params, seed: 0, rates: vec![0.0; model.fields.len()] }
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
        let size = 1.5 + (field * field) as f64 / 2.0 + self.wave(field, shift);
        let change = self.rates[field] * f64::from(shift[0]) / 2.0 * self.dt;
        change + if self.seed == NEGATIVE { -size } else { size }
    }

    /// The value of every item of a tape.
    pub fn evaluate(&self, tape: &Tape) -> Vec<f64> {
        self.evaluate_on(tape, &|field, shift| self.field(field, shift))
    }

    /// The same, with other values of the fields.
    pub fn evaluate_on(&self, tape: &Tape, fields: &dyn Fn(usize, Shift) -> f64) -> Vec<f64> {
        let mut values = Vec::with_capacity(tape.items.len());
        for item in &tape.items {
            values.push(self.apply(item, &values, fields));
        }
        values
    }

    fn apply(&self, item: &Item, values: &[f64], fields: &dyn Fn(usize, Shift) -> f64) -> f64 {
        let (arg, shift) = (|k: usize| values[item.args[k]], item.value.shift);
        match &item.op {
            Op::Const(constant) => constant.to_f64(),
            Op::Step(0) => self.dt,
            Op::Step(axis) => self.spacing * (0.9 + 0.1 * *axis as f64),
            Op::Param(k) => self.params[*k],
            Op::Field(field) => fields(*field, shift),
            Op::Function(k, _) => {
                self.params[*k] + self.wave(20 + k, shift) + f64::from(shift[0]) * self.dt / 8.0
            }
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
    pub fn moving(mut self, model: &Model) -> Setting {
        self.rates.fill(0.0);
        let still = self.roots(&model.residual);
        self.rates.fill(1.0);
        let unit = self.roots(&model.residual);
        self.rates = still.iter().zip(unit).map(|(still, unit)| still / (still - unit)).collect();
        self
    }
}
