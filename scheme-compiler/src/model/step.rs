//! Solves the `step` equations for the new time level, as far as that can be done cell by cell.

use super::{Graph, Op, Shift, Tape, Value};
use crate::{Diagnostic, Place, limits, syntax};
use std::collections::{BTreeMap, BTreeSet};

/// Level `n+1`, in half steps.
pub const NEW: i32 = 2;

/// One scalar equation of a `pde`, a `step` or a `solve`.
#[derive(Clone, Copy)]
pub struct Relation {
    pub left: Value,
    /// The left side less the right.
    pub residual: Value,
    /// The start of its statement, and its left side.
    pub keyword: Place,
    pub place: Place,
    pub is_solve: bool,
}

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
    /// Linear systems, each of which needs only those before it.
    Implicit(Vec<System>),
}

/// Equations that are solved together. They are linear in their own unknowns.
pub struct System {
    /// The fields, states and solves whose new values they give.
    pub unknowns: Vec<usize>,
    pub rows: Vec<Row>,
}

/// From the steps, and then the equation of each solve: the residuals in the order of the unknowns, the
/// update, and the number of stored levels.
pub fn solve(
    scheme: &syntax::Scheme,
    graph: &mut Graph,
    steps: &[Relation],
    solves: &[Relation],
) -> Result<(Tape, Update, usize), Diagnostic> {
    let mut candidates = Vec::new();
    for step in steps {
        let new_fields =
            |value: Value| Ok(new_reads(graph, value, step)?.range(..steps.len()).copied().collect());
        let (on_left, anywhere): (BTreeSet<usize>, BTreeSet<usize>) =
            (new_fields(step.left)?, new_fields(step.residual)?);
        if anywhere.is_empty() {
            return Err(no_new_level(scheme, step));
        }
        candidates.push(if on_left.is_empty() { anywhere } else { on_left });
    }
    let order = assign(scheme, steps, candidates)?;
    let equations: Vec<&Relation> = order.iter().map(|&k| &steps[k]).chain(solves).collect();
    let residuals: Vec<Value> = equations.iter().map(|equation| equation.residual).collect();
    let residual = unroll(graph, &residuals, equations[0])?;
    let values = if solves.is_empty() { explicit(graph, &equations, &residuals)? } else { None };
    let update = match values {
        Some(values) => Update::Explicit(values.clone(), unroll(graph, &values, equations[0])?),
        None => {
            // On a line one band costs little, and a closure that the user writes may join any fields.
            let all = Vec::from_iter(0..equations.len());
            let joined =
                (solves.is_empty() && super::dimensions(scheme) == 1).then(|| system(graph, &equations, all));
            match joined {
                Some(Ok(system)) => Update::Implicit(vec![system]),
                _ => Update::Implicit(systems(graph, &equations)?),
            }
        }
    };
    let oldest = residual.reads().map(|(_, shift)| shift[0] / 2).min().unwrap_or(0).min(0);
    Ok((residual, update, 1 + oldest.unsigned_abs() as usize))
}

fn no_new_level(scheme: &syntax::Scheme, step: &Relation) -> Diagnostic {
    let (field, dimensions) = (&scheme.fields[0], super::dimensions(scheme));
    let site = super::lower::field_site(field);
    let new = std::array::from_fn(|axis| {
        (axis <= dimensions).then_some(site[axis] + if axis == 0 { NEW } else { 0 })
    });
    let error = Diagnostic::new(step.place, "this step gives no value at the new level `n+1`");
    error.help(format!("write `step {}{} = ...;`", field.name.text, syntax::Indices::text(new)))
}

/// The unknowns whose new values `value` reads.
fn new_reads(graph: &Graph, value: Value, equation: &Relation) -> Result<BTreeSet<usize>, Diagnostic> {
    Ok(unroll(graph, &[value], equation)?
        .reads()
        .filter(|read| read.1[0] == NEW)
        .map(|read| read.0)
        .collect())
}

/// The smallest systems: unknowns go together only if each needs the other.
fn systems(graph: &mut Graph, equations: &[&Relation]) -> Result<Vec<System>, Diagnostic> {
    let mut needs = Vec::new();
    for (own, equation) in equations.iter().enumerate() {
        needs.push(new_reads(graph, equation.residual, equation)?);
        needs[own].insert(own);
    }
    for through in 0..needs.len() {
        let further = needs[through].clone();
        needs.iter_mut().filter(|need| need.contains(&through)).for_each(|need| need.extend(&further));
    }
    // An unknown needs more than any that it waits for.
    let groups: BTreeSet<(usize, Vec<usize>)> = needs
        .iter()
        .map(|need| (need.len(), (0..needs.len()).filter(|&other| needs[other] == *need).collect()))
        .collect();
    groups.into_iter().map(|(_, unknowns)| system(graph, equations, unknowns)).collect()
}

fn system(graph: &mut Graph, equations: &[&Relation], unknowns: Vec<usize>) -> Result<System, Diagnostic> {
    let mut rows = Vec::new();
    for &unknown in &unknowns {
        let equation = equations[unknown];
        let row = row(graph, equation.residual, &unknowns, equation)?;
        if row.weights.is_empty() {
            let error = Diagnostic::new(equation.place, "this equation does not have its unknown in it");
            return Err(error.help("a grid function that is given outright is a `let`"));
        }
        rows.push(row);
    }
    Ok(System { unknowns, rows })
}

/// A tape, within the limits on size and reach.
fn unroll(graph: &Graph, roots: &[Value], equation: &Relation) -> Result<Tape, Diagnostic> {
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
            let error = Diagnostic::new(equation.keyword, "this step reads a field after its new level");
            return Err(error.help(
                "number the levels so that the newest is `n+1`, or one after a staggered field's own",
            ));
        }
    }
    Ok(tape)
}

/// The step that belongs to each field. The least ambiguous step chooses first.
fn assign(
    scheme: &syntax::Scheme,
    steps: &[Relation],
    candidates: Vec<BTreeSet<usize>>,
) -> Result<Vec<usize>, Diagnostic> {
    let mut waiting: Vec<(usize, BTreeSet<usize>)> = candidates.into_iter().enumerate().collect();
    let mut owners = BTreeMap::new();
    while let Some(next) = (0..waiting.len()).min_by_key(|&k| waiting[k].1.len()) {
        let (step, fields) = waiting.remove(next);
        let Some(&field) = fields.first() else {
            let missing = scheme.stored().enumerate().filter(|(field, _)| !owners.contains_key(field));
            let missing = crate::diagnostic::list(missing.map(|(_, field)| &field.name.text));
            let error = Diagnostic::new(steps[step].place, "this field has a step already");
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
    equations: &[&Relation],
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
            let Row { weights, rest } = row(graph, residual, &[field], equations[field])?;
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

/// Splits a residual into its terms in the new values of `unknowns`, and the rest.
fn row(
    graph: &mut Graph,
    residual: Value,
    unknowns: &[usize],
    equation: &Relation,
) -> Result<Row, Diagnostic> {
    let tape = unroll(graph, &[residual], equation)?;
    let (zero, one) = (graph.constant(0), graph.constant(1));
    let mut rows: Vec<Row> = Vec::new();
    for item in &tape.items {
        let args: Vec<&Row> = item.args.iter().map(|&arg| &rows[arg]).collect();
        let old: Vec<bool> = args.iter().map(|arg| arg.weights.is_empty()).collect();
        // The argument that multiplies, divides or selects, and is not itself split.
        let factor = match (&item.op, old.as_slice()) {
            (&Op::Field(field), _) if item.value.shift[0] == NEW && unknowns.contains(&field) => {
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
            _ if equation.is_solve => {
                let error = Diagnostic::new(equation.keyword, "this equation is not linear in its unknown");
                return Err(error.help("take the nonlinear factor from a known value, as in `q[i] * w[i]`"));
            }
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
