//! The flux form of a stage or a step: what is in its own cell, plus `G[i+1/2] - G[i-1/2]` along each axis.
//!
//! Sums are opened from the outside, until a grid function's weights add up to zero. Those terms
//! telescope, so the fluxes are the ones that the user wrote. What is left must read one cell alone.

use super::family;
use super::stages::Reads;
use super::stand_ins::StandIns;
use crate::codegen::numeric::Setting;
use crate::codegen::solves::Solves;
use crate::model::{Graph, Model, Op, Row, Tape, Value, Weights};
use scheme_algebra::{Poly, Rational, work};
use std::collections::BTreeMap;

/// `divisor * value = inside + the differences of the fluxes`. For an implicit step the value is the residual.
pub struct Balance {
    pub divisor: Value,
    pub inside: Value,
    /// Through the upper face along each axis.
    pub fluxes: Vec<Value>,
    /// The levels and stages of the same field that are in `inside`, with their weights.
    pub shares: Vec<(Value, Value)>,
}

/// The weight of each value.
type Sum = BTreeMap<Value, Poly>;

pub struct Balancer<'a> {
    model: &'a Model,
    solves: &'a Solves,
    graph: &'a mut Graph,
    stand_ins: &'a StandIns,
    stages: &'a StandIns,
    weights: Weights,
    /// The terms that are not yet placed, by family.
    open: BTreeMap<Value, Sum>,
    inside: Sum,
    fluxes: Vec<Sum>,
}

impl<'a> Balancer<'a> {
    pub fn new(
        model: &'a Model,
        solves: &'a Solves,
        graph: &'a mut Graph,
        stand_ins: &'a StandIns,
        stages: &'a StandIns,
    ) -> Self {
        let (weights, open, inside) = Default::default();
        Balancer {
            model,
            solves,
            graph,
            stand_ins,
            stages,
            weights,
            open,
            inside,
            fluxes: vec![Sum::new(); model.dimensions],
        }
    }

    /// `None` if a term that reads a neighbour is no difference of fluxes. `row` is there if `root` is a residual.
    pub fn balance(mut self, field: usize, root: Value, row: Option<&Row>) -> Option<Balance> {
        let (sum, divisor) = match (&self.graph[root].op, &self.graph.args(root)[..]) {
            (Op::Div, &[sum, divisor]) if self.graph[divisor].uniform() => (sum, divisor),
            _ => (root, self.graph.constant(1)),
        };
        let unit = self.unit(divisor, row);
        self.add(sum, Poly::one());
        while let Some((key, terms)) = self.open.pop_last() {
            self.place(key, &terms, root, unit)?;
        }
        let mut shares = Vec::new();
        for (&value, weight) in &self.inside {
            let stage = self.stages.get(&family(value));
            let is_level =
                matches!(self.graph[value].op, Op::Field(read) if self.solves.field(read) == Some(field));
            if is_level || stage.is_some_and(|stage| stage.field == field) {
                shares.push((value, self.weights.value(self.graph, weight)));
            }
        }
        let (inside, fluxes) = (std::mem::take(&mut self.inside), std::mem::take(&mut self.fluxes));
        let fluxes = fluxes.iter().map(|flux| self.weights.total(self.graph, flux)).collect();
        Some(Balance { divisor, inside: self.weights.total(self.graph, &inside), fluxes, shares })
    }

    /// The size of a uniform value for a very short step.
    fn size(&self, value: Value) -> f64 {
        let tape = Tape::new(self.graph, &[value]);
        tape.map_or(f64::NAN, |tape| Setting::new(self.model, 1e-12).roots(&tape)[0].abs())
    }

    /// The size of the new value's weight, for a very short step.
    fn unit(&self, divisor: Value, row: Option<&Row>) -> f64 {
        match row {
            Some(row) => row.weights.values().map(|&weight| self.size(weight)).fold(0.0, f64::max),
            None => self.size(divisor),
        }
    }

    fn add(&mut self, value: Value, weight: Poly) {
        work::charge(1);
        let terms = self.open.entry(family(value)).or_default();
        let total = terms.remove(&value).unwrap_or(Poly::ZERO) + weight;
        if !total.is_zero() {
            terms.insert(value, self.weights.shortened(self.graph, total));
        }
    }

    /// Places the terms of one family.
    fn place(&mut self, key: Value, terms: &Sum, root: Value, unit: f64) -> Option<()> {
        let total: Poly = terms.values().cloned().sum();
        if total.is_zero() {
            self.telescope(terms, middle(key, terms));
        } else if let Some(&stand_in) = self.stand_ins.get(&key) {
            self.telescope(terms, stand_in.own);
            // With a weight that vanishes with the step it is a source, and its own fluxes cross no wall.
            let weight = self.weights.value(self.graph, &total);
            let is_whole =
                self.size(weight) < 1e-6 * unit || (self.stages.contains_key(&key) && stand_in.own != root);
            if is_whole {
                self.inside.insert(stand_in.own, total);
            } else if !self.expand(stand_in.own, &total) {
                self.keep(&[(stand_in.own, total.clone())].into(), total)?;
            }
        } else if !self.graph[key].has_field {
            self.inside.extend(terms.clone());
        } else if !terms.iter().all(|(&value, weight)| self.expand(value, weight)) {
            self.keep(terms, total)?;
        }
        Some(())
    }

    /// Opens a value that is a sum with uniform weights, and tells whether it is one.
    fn expand(&mut self, value: Value, weight: &Poly) -> bool {
        let Some(parts) = self.weights.terms(self.graph, value) else { return false };
        for (part, factor) in parts {
            self.add(part, factor * weight);
        }
        true
    }

    /// Keeps a grid function that reads one cell, moved to its own.
    fn keep(&mut self, terms: &Sum, total: Poly) -> Option<()> {
        let (&value, _) = terms.first_key_value()?;
        let [lo, hi] = Reads::of(self.graph, value, self.stand_ins).data()?;
        if lo != hi {
            return None;
        }
        let own = self.graph.shifted(value, [0, -2 * lo[0], -2 * lo[1], -2 * lo[2]]);
        self.telescope(terms, own);
        self.inside.insert(own, total);
        Some(())
    }

    /// Writes each term, less the same at `own`, as differences of fluxes. A way across several axes is
    /// taken in both orders, for half each, so that no axis is preferred.
    fn telescope(&mut self, terms: &Sum, own: Value) {
        for (target, weight) in terms {
            let half = weight.scale(&Rational::new(1, 2));
            for order in [[1, 2, 3], [3, 2, 1]] {
                let mut at = own;
                for axis in order {
                    while at.shift[axis] != target.shift[axis] {
                        let (before, is_up) = (at, at.shift[axis] < target.shift[axis]);
                        at.shift[axis] += if is_up { 2 } else { -2 };
                        let (upper, change) = if is_up { (at, half.clone()) } else { (before, -&half) };
                        let flux = self.fluxes[axis - 1].entry(upper).or_insert(Poly::ZERO);
                        *flux = &*flux + change;
                    }
                }
            }
        }
    }
}

/// The member of a family that is in the middle of `terms`.
fn middle(key: Value, terms: &Sum) -> Value {
    let median = |axis: usize| {
        let mut shifts: Vec<i32> = terms.keys().map(|value| value.shift[axis]).collect();
        shifts.sort_unstable();
        shifts.get(shifts.len() / 2).copied().unwrap_or(key.shift[axis])
    };
    Value { shift: std::array::from_fn(median), ..key }
}
