//! Solves the `step` equations for the new time level, as far as that can be done cell by cell.

use super::{Graph, Op, Shift, Tape, Value};
use crate::syntax::{self, Equation};
use crate::{Diagnostic, limits};
use std::collections::{BTreeMap, BTreeSet};

/// Level `n+1`, in half steps.
const NEW: i32 = 2;

/// An equation `sum(weight * new value) + rest = 0`.
#[derive(Clone, Debug)]
pub struct Row {
    /// By field and offset.
    pub weights: BTreeMap<(usize, Shift), Value>,
    pub rest: Value,
}

/// How the new level is found.
pub enum Update {
    /// The new value of each field, from the old levels.
    Explicit(Vec<Value>, Tape),
    /// One row of a linear system for each field.
    Implicit(Vec<Row>),
}

/// From the left side and the residual of each step: the residuals in the order of the fields, the
/// update, and the number of stored levels.
pub fn solve(
    scheme: &syntax::Scheme,
    graph: &mut Graph,
    steps: &[[Value; 2]],
) -> Result<(Tape, Update, usize), Diagnostic> {
    let mut candidates = Vec::new();
    for (equation, &[left, residual]) in scheme.steps.iter().zip(steps) {
        let new_fields = |value: Value| -> Result<BTreeSet<usize>, Diagnostic> {
            Ok(unroll(graph, &[value], equation)?
                .reads()
                .filter(|read| read.1[0] == NEW)
                .map(|read| read.0)
                .collect())
        };
        let (on_left, anywhere) = (new_fields(left)?, new_fields(residual)?);
        if anywhere.is_empty() {
            let (field, space) =
                (&scheme.fields[0].text, ["i", "i, j", "i, j, k"][super::dimensions(scheme) - 1]);
            let error =
                Diagnostic::new(equation.left.place, "this step gives no value at the new level `n+1`");
            return Err(error.help(format!("write `step {field}[n+1, {space}] = ...;`")));
        }
        candidates.push(if on_left.is_empty() { anywhere } else { on_left });
    }
    let order = assign(scheme, candidates)?;
    let equations: Vec<&Equation> = order.iter().map(|&k| &scheme.steps[k]).collect();
    let residuals: Vec<Value> = order.iter().map(|&k| steps[k][1]).collect();
    let residual = unroll(graph, &residuals, equations[0])?;
    let update = match explicit(graph, &equations, &residuals)? {
        Some(values) => Update::Explicit(values.clone(), unroll(graph, &values, equations[0])?),
        None => {
            let rows =
                equations.iter().zip(&residuals).map(|(equation, &residual)| row(graph, residual, equation));
            Update::Implicit(rows.collect::<Result<_, _>>()?)
        }
    };
    let oldest = residual.reads().map(|(_, shift)| shift[0] / 2).min().unwrap_or(0).min(0);
    Ok((residual, update, 1 + oldest.unsigned_abs() as usize))
}

/// A tape, within the limits on size and reach.
fn unroll(graph: &Graph, roots: &[Value], equation: &Equation) -> Result<Tape, Diagnostic> {
    let past =
        |what: String| Diagnostic::new(equation.keyword, format!("this step passes the limit of {what}"));
    let tape = Tape::new(graph, roots).filter(|_| !graph.too_large());
    let tape = tape.ok_or_else(|| past(format!("{} unrolled operations", limits::UNROLLED_OPERATIONS)))?;
    for item in &tape.items {
        let [time, space @ ..] = item.value.shift;
        if !item.args.is_empty() {
            continue;
        }
        if space.iter().any(|halves| halves.abs() > 2 * limits::REACH) {
            return Err(past(format!("{} cells to either side", limits::REACH)));
        }
        if time.abs() > 2 * limits::EARLIER_LEVELS {
            return Err(past(format!("{} time levels from `n`", limits::EARLIER_LEVELS)));
        }
        if item.has_field && time > NEW {
            let error = Diagnostic::new(equation.keyword, "this step reads a field after level `n+1`");
            return Err(error.help("number the levels so that the newest is `n+1`"));
        }
    }
    Ok(tape)
}

/// The step that belongs to each field. The least ambiguous step chooses first.
fn assign(scheme: &syntax::Scheme, candidates: Vec<BTreeSet<usize>>) -> Result<Vec<usize>, Diagnostic> {
    let mut waiting: Vec<(usize, BTreeSet<usize>)> = candidates.into_iter().enumerate().collect();
    let mut owners = BTreeMap::new();
    while let Some(next) = (0..waiting.len()).min_by_key(|&k| waiting[k].1.len()) {
        let (step, fields) = waiting.remove(next);
        let Some(&field) = fields.first() else {
            let missing = (0..scheme.fields.len()).filter(|field| !owners.contains_key(field));
            let missing = crate::diagnostic::list(missing.map(|field| &scheme.fields[field].text));
            let error = Diagnostic::new(scheme.steps[step].left.place, "this field has a step already");
            return Err(error.help(format!("write one step for each field: there is none for {missing}")));
        };
        owners.insert(field, step);
        for (_, others) in &mut waiting {
            others.remove(&field);
        }
    }
    Ok(owners.into_values().collect())
}

/// The new values, if the steps can be solved one after another with no neighbour unknown.
fn explicit(
    graph: &mut Graph,
    equations: &[&Equation],
    residuals: &[Value],
) -> Result<Option<Vec<Value>>, Diagnostic> {
    let mut solved: BTreeMap<usize, Value> = BTreeMap::new();
    'next: while solved.len() < residuals.len() {
        for field in (0..residuals.len()).filter(|field| !solved.contains_key(field)) {
            let tape = unroll(graph, &residuals[field..=field], equations[field])?;
            let new: Vec<(usize, Shift)> = tape.reads().filter(|read| read.1[0] == NEW).collect();
            let unknown: Vec<&(usize, Shift)> =
                new.iter().filter(|read| !solved.contains_key(&read.0)).collect();
            let &[&(_, shift)] = unknown.as_slice() else { continue };
            if unknown[0].0 != field {
                continue;
            }
            let residual = if new.len() > 1 { substitute(graph, &tape, &solved) } else { residuals[field] };
            let Row { weights, rest } = row(graph, residual, equations[field])?;
            let Some(&weight) = weights.values().next() else { continue };
            let rest = graph.make(Op::Neg, &[rest]);
            let value = graph.make(Op::Div, &[rest, weight]);
            solved.insert(field, graph.shifted(value, [0, -shift[1], -shift[2], -shift[3]]));
            continue 'next;
        }
        return Ok(None);
    }
    Ok(Some(solved.into_values().collect()))
}

/// The root of `tape`, with the new values of the `solved` fields written out.
fn substitute(graph: &mut Graph, tape: &Tape, solved: &BTreeMap<usize, Value>) -> Value {
    let mut images: Vec<Value> = Vec::new();
    for item in &tape.items {
        let [time, x, y, z] = item.value.shift;
        let args: Vec<Value> = item.args.iter().map(|&arg| images[arg]).collect();
        images.push(match item.op {
            Op::Field(field) if time == NEW && solved.contains_key(&field) => {
                graph.shifted(solved[&field], [0, x, y, z])
            }
            _ if args.is_empty() => item.value,
            _ => graph.make(item.op.clone(), &args),
        });
    }
    images[tape.roots[0]]
}

/// Splits a residual into its terms at the new level and the rest.
fn row(graph: &mut Graph, residual: Value, equation: &Equation) -> Result<Row, Diagnostic> {
    let tape = unroll(graph, &[residual], equation)?;
    let (zero, one) = (graph.constant(0), graph.constant(1));
    let mut rows: Vec<Row> = Vec::new();
    for item in &tape.items {
        let args: Vec<&Row> = item.args.iter().map(|&arg| &rows[arg]).collect();
        let old: Vec<bool> = args.iter().map(|arg| arg.weights.is_empty()).collect();
        // The argument that multiplies, divides or selects, and is not itself split.
        let factor = match (&item.op, old.as_slice()) {
            (&Op::Field(field), _) if item.value.shift[0] == NEW => {
                rows.push(Row { weights: [((field, item.value.shift), one)].into(), rest: zero });
                continue;
            }
            _ if !old.contains(&false) => {
                rows.push(Row { weights: BTreeMap::new(), rest: item.value });
                continue;
            }
            (Op::Add | Op::Sub | Op::Neg, _) => None,
            (Op::Mul | Op::If(_), [true, ..]) => Some(0),
            (Op::Mul | Op::Div, [_, true]) => Some(1),
            _ => {
                let error =
                    Diagnostic::new(equation.keyword, "this step is not linear in the new level `n+1`");
                return Err(error.help("take the nonlinear factor at level `n`, as in `q[n, i] * q[n+1, i]`"));
            }
        };
        let mut part = |pick: &dyn Fn(&Row) -> Value| {
            let parts =
                args.iter().enumerate().map(|(k, arg)| if Some(k) == factor { arg.rest } else { pick(arg) });
            let parts: Vec<Value> = parts.collect();
            if item.op == Op::Div && parts[0] == zero { zero } else { graph.make(item.op.clone(), &parts) }
        };
        let keys: BTreeSet<(usize, Shift)> =
            args.iter().flat_map(|arg| arg.weights.keys().copied()).collect();
        let weights =
            keys.into_iter().map(|key| (key, part(&|arg| arg.weights.get(&key).copied().unwrap_or(zero))));
        let weights = weights.filter(|(_, weight)| *weight != zero).collect();
        let rest = part(&|arg| arg.rest);
        rows.push(Row { weights, rest });
    }
    Ok(rows.swap_remove(tape.roots[0]))
}
