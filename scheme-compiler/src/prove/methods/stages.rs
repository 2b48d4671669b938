//! Finds a step as a Runge-Kutta method, however it is written, and that as a convex combination of Euler steps.
//!
//! With the Butcher matrix `K`, the stages and the result are `y = q + K L(y)`. For any `r > 0` this is
//! `y = v q + P (y + L(y) / r)`, where `(1 + r K) P = r K` and `(1 + r K) v = 1`. The rows of `v` and `P` add up to 1,
//! so if no entry is negative, each stage is a convex combination of `q` and of Euler steps from earlier stages.

use super::step::Step;
use crate::analysis::Provided;
use crate::model::{Graph, Op, Tape, Value, Weights, add_term};
use scheme_algebra::{Monomial, Poly, Rational, work};
use std::collections::BTreeMap;

/// Terms that are no sums, with weights that are the same in every cell.
type Sum = BTreeMap<Value, Poly>;

/// The Euler step, and its size as a multiple of the first stage's.
pub fn euler_step(step: &Step) -> Option<(Provided<Step>, Rational)> {
    let mut method = RungeKutta { graph: step.graph.clone(), weights: Weights::default(), rates: Vec::new() };
    let butcher = method.butcher(step.roots[0])?;
    let share = largest_radius(&butcher)?.recip()?;
    let RungeKutta { mut graph, weights, rates } = method;
    let mut euler = Sum::from([(graph.leaf(Op::Field(0)), Poly::one())]);
    add(&mut euler, &rates[0].1, &share.clone().into());
    let euler = weights.total(&mut graph, &euler);
    Some((Step::part(&graph, euler)?.after_a_pass(), share))
}

struct RungeKutta {
    graph: Graph,
    weights: Weights,
    /// `L` of each stage, with a term that no earlier one has.
    rates: Vec<(Value, Sum)>,
}

fn add(sum: &mut Sum, terms: &Sum, factor: &Poly) {
    for (&term, weight) in terms {
        add_term(sum, term, weight * factor);
    }
}

impl RungeKutta {
    /// A row for `q`, for each stage and for the result.
    fn butcher(&mut self, root: Value) -> Option<Vec<Vec<Rational>>> {
        let result = self.change(root);
        // The first nonlinear term belongs to `L(q)`. A stage is what stands for `q` in another copy of it.
        let is_nonlinear =
            |term: &&Value| self.graph[**term].has_field && !self.graph[**term].args.is_empty();
        let first = result.keys().find(is_nonlinear)?.node;
        let mut rows = vec![Vec::new()];
        for node in self.graph.reachable(&[root]).into_iter().filter(|node| node.node > first) {
            let Some(stage) = self.in_place(node) else { continue };
            let change = self.change(stage);
            let own = change.keys().copied().find(|term| term.node == first);
            let Some(marker) = self.rates.first().map(|rate| rate.0).or(own) else { continue };
            let copy = self.at_stage(marker, stage)?;
            if !result.keys().any(|term| term.node == copy.node) {
                continue;
            }
            if self.rates.is_empty() {
                self.rates.push((marker, change.clone()));
            }
            rows.push(self.in_rates(change)?);
            let mut rate = Sum::new();
            for (term, weight) in self.rates[0].1.clone() {
                let image = self.at_stage(term, stage)?;
                add(&mut rate, &self.weights.opened(&mut self.graph, image), &weight);
            }
            self.rates.push((copy, rate));
        }
        self.rates.first()?;
        rows.push(self.in_rates(result)?);
        Some(rows)
    }

    /// A node, moved to where it is `q[i]` if no time passes.
    fn in_place(&mut self, node: Value) -> Option<Value> {
        let terms = self.weights.opened(&mut self.graph, node);
        let is_own = |(term, weight): &(&Value, &Poly)| {
            self.graph[**term].op == Op::Field(0)
                && weight.terms().any(|term| term == (Monomial::ONE, Rational::ONE))
        };
        let (own, _) = terms.iter().find(is_own)?;
        Some(self.graph.shifted(node, own.shift.map(|by| -by)))
    }

    /// `value - q`.
    fn change(&mut self, value: Value) -> Sum {
        let own = self.graph.leaf(Op::Field(0));
        let mut sum = self.weights.opened(&mut self.graph, value);
        add(&mut sum, &Sum::from([(own, Poly::one())]), &Poly::from(-1));
        sum
    }

    /// `term`, with `stage` in the place of the field.
    fn at_stage(&mut self, term: Value, stage: Value) -> Option<Value> {
        let mut images: Vec<Value> = Vec::new();
        for item in &Tape::new(&self.graph, &[term])?.items {
            images.push(match item.op {
                Op::Field(_) => self.graph.shifted(stage, item.value.shift),
                _ if !item.has_field => item.value,
                _ => self
                    .graph
                    .make(item.op.clone(), &Vec::from_iter(item.args.iter().map(|&arg| images[arg]))),
            });
        }
        images.pop()
    }

    /// The constant weights with which the rates so far add up to exactly `change`.
    fn in_rates(&self, mut change: Sum) -> Option<Vec<Rational>> {
        let mut row = vec![Rational::ZERO; self.rates.len()];
        for (entry, (marker, rate)) in row.iter_mut().zip(&self.rates).rev() {
            *entry = change.get(marker).unwrap_or(&Poly::ZERO).divide(rate.get(marker)?)?.as_constant()?;
            add(&mut change, rate, &(-&*entry).into());
        }
        change.is_empty().then_some(row)
    }
}

/// Nearly or exactly the largest `r` that gives a convex combination. It is at most 1, since `L` is the first stage's.
fn largest_radius(butcher: &[Vec<Rational>]) -> Option<Rational> {
    if is_convex(butcher, &Rational::ONE) {
        return Some(Rational::ONE);
    }
    let (mut lo, mut hi) = (Rational::ZERO, Rational::ONE);
    for _ in 0..16 {
        let middle = (&lo + &hi) * Rational::new(1, 2);
        if is_convex(butcher, &middle) { lo = middle } else { hi = middle }
    }
    [Rational::simplest_in(&lo, &hi), lo]
        .into_iter()
        .find(|radius| radius.sign() > 0 && is_convex(butcher, radius))
}

fn is_convex(butcher: &[Vec<Rational>], radius: &Rational) -> bool {
    // Each row is an entry of `v`, and then those of `P`.
    let mut rows: Vec<Vec<Rational>> = Vec::new();
    for weights in butcher {
        work::charge(weights.len() * weights.len());
        let mut row =
            Vec::from_iter([Rational::ONE].into_iter().chain(weights.iter().map(|weight| weight * radius)));
        for (weight, earlier) in weights.iter().zip(&rows) {
            for (entry, known) in row.iter_mut().zip(earlier) {
                *entry = &*entry - weight * radius * known;
            }
        }
        rows.push(row);
    }
    rows.iter().flatten().all(|entry| entry.sign() >= 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn radius(rows: &[&[(i64, i64)]]) -> Option<Rational> {
        let row = |row: &&[(i64, i64)]| row.iter().map(|&(a, b)| Rational::new(a, b)).collect();
        largest_radius(&Vec::from_iter(rows.iter().map(row)))
    }

    #[test]
    fn only_strong_stability_preserving_methods_have_a_radius() {
        let third_order = radius(&[&[], &[(1, 1)], &[(1, 4), (1, 4)], &[(1, 6), (1, 6), (2, 3)]]);
        assert_eq!(third_order, Some(Rational::ONE));
        // Ralston's method, whose coefficient is 1/2, in units of its first stage of 2/3.
        assert_eq!(radius(&[&[], &[(1, 1)], &[(3, 8), (9, 8)]]), Some(Rational::new(1, 3)));
        assert_eq!(radius(&[&[], &[(1, 1)], &[(0, 1), (2, 1)]]), None);
        assert_eq!(radius(&[&[], &[(1, 1)], &[(-1, 2), (3, 2)]]), None);
    }
}
