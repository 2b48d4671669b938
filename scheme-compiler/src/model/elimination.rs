//! The fields' equations, with the states and the solves eliminated.
//!
//! Stencils with constant weights commute. So from `P w + a = 0` and `Q w + b = 0` follows `P b - Q a = 0`,
//! whatever `a` and `b` are. That is the second equation with `w` solved for, times `P`. It has the same
//! order wherever `P` does to a smooth function about what it does to a constant, which `order` checks.

use super::weights::add;
use super::{Attempt, Graph, Limit, NEW, Op, Shift, Stuck, Tape, Value, Weights, within};
use crate::limits;
use scheme_algebra::Poly;
use std::collections::BTreeMap;

pub struct Eliminated {
    /// One for each field.
    pub equations: Tape,
    /// For each `P`, two roots: what it makes of 1, and what it makes of the first field beyond that multiple.
    pub pivots: Tape,
}

/// Grid functions, with weights that are the same everywhere.
type Sum = BTreeMap<Value, Poly>;

/// `None` if there is nothing to eliminate.
pub fn eliminate(graph: &mut Graph, residual: &Tape, fields: usize) -> Option<Attempt<Eliminated>> {
    if residual.roots.len() == fields {
        return None;
    }
    let mut trial = graph.clone();
    let found = within(limits::FORMULA_WORK, || eliminated(&mut trial, residual, fields));
    if found.is_ok() {
        *graph = trial;
    }
    Some(found)
}

fn eliminated(graph: &mut Graph, residual: &Tape, fields: usize) -> Attempt<Eliminated> {
    let (mut weights, mut rows, mut pivots) = (Weights::default(), Vec::new(), Vec::new());
    for &root in &residual.roots {
        rows.push(
            expanded(graph, &mut weights, residual.items[root].value, fields).ok_or(Stuck::VaryingSolve)?,
        );
    }
    let first = graph.leaf(Op::Field(0));
    for unknown in (fields..rows.len()).rev() {
        let own = rows.remove(unknown);
        let pivot = stencil(graph, &own, unknown);
        for row in &mut rows {
            let other = stencil(graph, row, unknown);
            if !other.is_empty() {
                let mut combined = Sum::new();
                apply(graph, &pivot, row, 1, &mut combined);
                apply(graph, &other, &own, -1, &mut combined);
                *row = combined;
            }
        }
        let on_constant: Poly = pivot.iter().map(|(_, weight)| weight.clone()).sum();
        let mut beyond = Sum::from([(first, -&on_constant)]);
        apply(graph, &pivot, &Sum::from([(first, Poly::one())]), 1, &mut beyond);
        pivots.extend([weights.value(graph, &on_constant), weights.total(graph, &beyond)]);
    }
    let equations: Vec<Value> = rows.iter().map(|row| weights.total(graph, row)).collect();
    match (Tape::new(graph, &equations), Tape::new(graph, &pivots)) {
        (Some(equations), Some(pivots)) if !graph.too_large() => Ok(Eliminated { equations, pivots }),
        _ => Err(Stuck::Passes(Limit::Operations)),
    }
}

/// Opens every sum with uniform weights. `None` if an unknown beyond the fields is left inside a term.
fn expanded(graph: &mut Graph, weights: &mut Weights, root: Value, fields: usize) -> Option<Sum> {
    let sum = weights.opened(graph, root);
    let is_other = |node: &Value| matches!(graph[*node].op, Op::Field(field) if field >= fields);
    let hides_other =
        |term: &Value| !graph[*term].args.is_empty() && graph.reachable(&[*term]).iter().any(is_other);
    (!sum.keys().any(hides_other)).then_some(sum)
}

/// The weights of one unknown, by their offsets from its new value.
fn stencil(graph: &Graph, row: &Sum, unknown: usize) -> Vec<(Shift, Poly)> {
    let own = row.iter().filter(|(value, _)| graph[**value].op == Op::Field(unknown));
    own.map(|(&Value { shift: [time, x, y, z], .. }, weight)| ([time - NEW, x, y, z], weight.clone()))
        .collect()
}

/// Adds a stencil of `row`, with a sign, to `sum`.
fn apply(graph: &Graph, stencil: &[(Shift, Poly)], row: &Sum, sign: i64, sum: &mut Sum) {
    for (shift, factor) in stencil {
        for (&value, weight) in row {
            add(sum, graph.shifted(value, *shift), (factor * weight).scale(&sign.into()));
        }
    }
}
