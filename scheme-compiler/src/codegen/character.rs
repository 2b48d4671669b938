//! Facts about a scheme's form, by which the runtime chooses its walls, its step and its checks.

use super::kernel::{aligned, index};
use super::numeric::Setting;
use crate::model::{Graph, Model, Op, Shift, Tape, Update, Value};
use proc_macro2::TokenStream;
use quote::quote;
use std::collections::BTreeSet;

/// An expression for the scheme's `Character`.
pub fn character(model: &Model) -> TokenStream {
    let linear = model.residual.is_linear_in_fields();
    let derivatives = aligned([1, 2, 3].map(|axis| highest_derivative(&model.pde, axis)), model.dimensions);
    let derivatives = derivatives.map(index);
    let (averages, resonates) =
        (averages(model), model.stored > 1 && (model.has_solves() || !steps_commute(model)));
    quote!(rt::Character {
        linear: #linear, derivatives: [#(#derivatives),*], averages: #averages, resonates: #resonates
    })
}

fn highest_derivative(pde: &Tape, axis: usize) -> usize {
    let mut orders: Vec<usize> = Vec::new();
    for item in &pde.items {
        let inner = item.args.iter().map(|&arg| orders[arg]).max().unwrap_or(0);
        orders.push(inner + usize::from(item.has_field && item.op == Op::Derivative(axis)));
    }
    orders.into_iter().max().unwrap_or(0)
}

/// Whether the step mixes neighbours however short it is, as that of Lax and Friedrichs does.
fn averages(model: &Model) -> bool {
    let Update::Explicit(_, tape) = &model.update else { return false };
    let setting = Setting::new(model, 1e-12);
    let mut values = setting.roots(tape).into_iter().enumerate();
    values.any(|(field, value)| (value - setting.field(field, [0; 4])).abs() > 1e-7)
}

type Matrix = Vec<Vec<f64>>;

/// Whether steps of different lengths have the same modes. Then a mode's factors multiply, and no sequence
/// of stable steps can grow. The symbols are polynomials, so a real wave does as well as a complex one.
fn steps_commute(model: &Model) -> bool {
    let (tape, levels): (&Tape, &[i32]) = match &model.update {
        Update::Explicit(_, tape) => (tape, &[0]),
        Update::Implicit(_) => (&model.residual, &[0, 2]),
    };
    let mut symbols = Vec::new();
    for dt in [0.11, 0.23] {
        symbols.extend(levels.iter().map(|&level| symbol(&Setting::new(model, dt), tape, level)));
    }
    symbols.iter().all(|a| symbols.iter().all(|b| commute(a, b)))
}

/// How each root answers a small wave in each field at one level, about a constant state.
fn symbol(setting: &Setting, tape: &Tape, level: i32) -> Matrix {
    const SMALL: f64 = 1e-7;
    let wave = |[_, x, y, z]: Shift| (0.15 * f64::from(x) - 0.11 * f64::from(y) + 0.07 * f64::from(z)).exp();
    let column = |moved: usize| {
        let [above, below] = [SMALL, -SMALL].map(|size| {
            setting.evaluate_on(tape, &|field, shift| {
                let is_moved = field == moved && shift[0] == level;
                setting.field(field, [0; 4]) + if is_moved { size * wave(shift) } else { 0.0 }
            })
        });
        tape.roots.iter().map(|&root| (above[root] - below[root]) / (2.0 * SMALL)).collect()
    };
    (0..tape.roots.len()).map(column).collect()
}

fn commute(a: &Matrix, b: &Matrix) -> bool {
    let size = |matrix: &Matrix| matrix.iter().flatten().map(|entry| entry.abs()).sum::<f64>();
    let (count, tolerance) = (a.len(), 1e-7 * size(a) * size(b));
    let entry = |i: usize, j: usize| (0..count).map(|k| a[i][k] * b[k][j] - b[i][k] * a[k][j]).sum::<f64>();
    (0..count).all(|i| (0..count).all(|j| entry(i, j).abs() <= tolerance))
}

/// What a function does to the fields. The runtime has the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Source,
    Factor,
    Divisor,
}

pub fn role(model: &Model, function: usize) -> Role {
    let items = &model.residual.items;
    let (mut weighs, mut divides) = (vec![false; items.len()], vec![false; items.len()]);
    for item in items.iter().rev() {
        let scales_field = item.has_field && !matches!(item.op, Op::Add | Op::Sub | Op::Neg);
        for (k, &arg) in item.args.iter().enumerate().filter(|(_, arg)| !items[**arg].has_field) {
            let is_divisor = matches!((&item.op, k), (Op::Div, 1) | (Op::Pow(..0), _));
            let is_weight = scales_field || weighs[item.index];
            weighs[arg] |= is_weight;
            divides[arg] |= is_weight && (is_divisor || divides[item.index]);
        }
    }
    let reads = || items.iter().filter(|item| matches!(item.op, Op::Function(k, _) if k == function));
    if reads().any(|read| divides[read.index]) {
        Role::Divisor
    } else if reads().any(|read| weighs[read.index]) {
        Role::Factor
    } else {
        Role::Source
    }
}

/// Whether a function depends on time alone, in an explicit step.
pub fn is_signal(model: &Model, function: usize) -> bool {
    model.params[function].arguments == [0] && matches!(model.update, Update::Explicit(..))
}

/// Whether a value that is not finite always leaves one in its own cell, in whichever field it is. A
/// switch, a divisor or an exponential can lose it. `results` are those of the phases, which are read as further fields.
pub fn keeps_failures(graph: &Graph, roots: &[Value], fields: usize, results: &[Value]) -> bool {
    let (mut seen, mut kept, mut open) = (BTreeSet::new(), BTreeSet::new(), roots.to_vec());
    while let Some(value) = open.pop() {
        if !graph[value].has_field || !seen.insert(value) {
            continue;
        }
        match graph[value].op {
            Op::Field(field) if value.shift[1..] == [0; 3] => match field.checked_sub(fields) {
                Some(result) => open.push(results[result]),
                None => drop(kept.insert(field)),
            },
            Op::Add | Op::Sub | Op::Mul | Op::MulAdd | Op::Neg | Op::Abs | Op::Sqrt | Op::Pow(1..) => {
                open.extend(graph.args(value))
            }
            Op::Div => open.push(graph.args(value)[0]),
            _ => {}
        }
    }
    kept.len() == fields
}

/// Whether a value only rises or only falls with the one array that it reads, in one cell. Rounding keeps that so.
pub fn is_monotone(graph: &Graph, value: Value) -> bool {
    let args = graph.args(value);
    let varying = Vec::from_iter(args.iter().copied().filter(|&arg| !graph[arg].uniform()));
    match (&graph[value].op, &varying[..]) {
        (Op::Field(_), _) => value.shift == [0; 4],
        (Op::Function(..), _) => true,
        (Op::Add | Op::Sub | Op::Mul | Op::MulAdd | Op::Neg | Op::Sqrt, &[arg]) => is_monotone(graph, arg),
        (Op::Div, &[arg]) => arg == args[0] && is_monotone(graph, arg),
        _ => false,
    }
}

/// Whether a value is a power of one sample, or of its size, times what is uniform. Its extremes are then at those of
/// the sample, or at its zero.
pub fn is_power_of_a_sample(graph: &Graph, value: Value) -> bool {
    let args = graph.args(value);
    let varying = Vec::from_iter(args.iter().copied().filter(|&arg| !graph[arg].uniform()));
    match (&graph[value].op, &varying[..]) {
        (Op::Function(..), _) => true,
        (Op::Mul | Op::Neg | Op::Abs | Op::Sqrt | Op::Pow(1..), &[arg]) => is_power_of_a_sample(graph, arg),
        (Op::Div, &[arg]) => arg == args[0] && is_power_of_a_sample(graph, arg),
        _ => false,
    }
}
