//! An explicit step, cut into phases at its stages. Each phase is a sweep, or several if it is split, and the walls are
//! filled between them.
//!
//! Results are counted through the phases. A later phase reads result `r` as the field that is `r` beyond the last.

use super::family;
use super::stand_ins::StandIn;
use crate::limits;
use crate::model::{Graph, Op, Value};
use std::collections::{BTreeMap, BTreeSet};

/// What a result is.
#[derive(Clone, Copy)]
pub enum Made {
    /// The new level of a field.
    New(usize),
    /// A stage, by its place in the recipe.
    Stage(usize),
    /// What a later phase would otherwise compute again in the same cell, as with the slopes of a Runge-Kutta method.
    Kept,
    /// What the next parts of a phase that is split read, in any cell.
    Intermediate,
}

pub type Phase = Vec<(Made, Value)>;

/// The step in one phase.
pub fn fused(roots: &[Value]) -> Vec<Phase> {
    vec![roots.iter().enumerate().map(|(field, &root)| (Made::New(field), root)).collect()]
}

/// A phase for each pass of stages, which come with their times. `None` if there is only one, or one has too many results.
pub fn cut(graph: &mut Graph, stored: usize, passes: &[Vec<(StandIn, Value)>]) -> Option<Vec<Phase>> {
    let (last, earlier) = passes.split_last().filter(|(_, earlier)| !earlier.is_empty())?;
    let (mut phases, mut left, mut places) = (Vec::new(), last.clone(), 0..);
    for pass in earlier {
        let result = |(&(StandIn { field, own }, time), place): (&(StandIn, Value), usize)| {
            // Half of a staggered step is a stage and a new level at once.
            let is_new = last[field].0.own == own && graph.is(time, 1);
            left.retain(|(root, _)| !is_new || root.field != field);
            (if is_new { Made::New(field) } else { Made::Stage(place) }, own)
        };
        phases.push(pass.iter().zip(&mut places).map(result).collect());
    }
    phases.push(left.iter().map(|(root, _)| (Made::New(root.field), root.own)).collect());
    keep_shared(graph, &mut phases);
    if phases.iter().any(|phase| phase.len() > limits::FIELDS) {
        return None;
    }

    let (mut arrays, mut next) = (BTreeMap::new(), stored);
    for phase in &mut phases {
        let images = substitute(graph, &roots(phase), &arrays);
        for ((_, value), image) in phase.iter_mut().zip(images) {
            arrays.insert(family(*value), (graph.leaf(Op::Field(next)), *value));
            (*value, next) = (image, next + 1);
        }
    }
    Some(phases)
}

pub fn roots(phase: &Phase) -> Vec<Value> {
    phase.iter().map(|result| result.1).collect()
}

/// Every value that `roots` are made from, each at its own offset. The search goes no further than a stop.
fn parts(graph: &Graph, roots: &[Value], is_stop: impl Fn(Value) -> bool) -> BTreeSet<Value> {
    let (mut seen, mut open) = (BTreeSet::new(), roots.to_vec());
    while let Some(value) = open.pop() {
        if graph[value].has_field && seen.insert(value) && !is_stop(value) {
            open.extend(graph.args(value));
        }
    }
    seen
}

/// Gives a phase more results, for the differences that it computes and a later phase needs, in its own cell alone.
fn keep_shared(graph: &Graph, phases: &mut [Phase]) {
    let (mut stages, mut computed) = (BTreeSet::new(), Vec::<BTreeSet<Value>>::new());
    for phase in phases.iter() {
        let is_stage = |value: Value| stages.contains(&family(value));
        let mut own = parts(graph, &roots(phase), is_stage);
        own.retain(|&value| !is_stage(value));
        computed.push(own);
        stages.extend(roots(phase).into_iter().map(family));
    }
    let mut later: BTreeMap<Value, BTreeSet<Value>> = BTreeMap::new();
    for &value in computed[1..].iter().flatten() {
        later.entry(family(value)).or_default().insert(value);
    }
    let is_array = |value: Value| stages.contains(&family(value)) || graph[value].args.is_empty();
    let reads_several = |value: Value| {
        let reads = parts(graph, &[value], is_array);
        reads.into_iter().filter(|&read| is_array(read)).count() > 2
    };
    for phase in 1..phases.len() {
        let maker = |value: Value| {
            let maker = computed[..phase].iter().position(|values| values.contains(&value))?;
            (later.get(&family(value))?.len() == 1 && reads_several(value)).then_some(maker)
        };
        let is_stop =
            |value: Value| !computed[phase].contains(&value) || (!is_array(value) && maker(value).is_some());
        for value in parts(graph, &roots(&phases[phase]), is_stop) {
            let Some(maker) = maker(value).filter(|_| !is_array(value)) else { continue };
            if phases[maker].len() < limits::FIELDS && !roots(&phases[maker]).contains(&value) {
                phases[maker].push((Made::Kept, value));
            }
        }
    }
}

/// `roots`, with a read in place of each value that an array holds. Each array comes with the value in its cell 0.
pub fn substitute(
    graph: &mut Graph,
    roots: &[Value],
    arrays: &BTreeMap<Value, (Value, Value)>,
) -> Vec<Value> {
    let mut images: BTreeMap<Value, Value> = BTreeMap::new();
    // Arguments have lower numbers, so they come first.
    for value in parts(graph, roots, |value| arrays.contains_key(&family(value))) {
        let args = graph.args(value).into_iter().map(|arg| images.get(&arg).copied().unwrap_or(arg));
        let image = match (arrays.get(&family(value)), Vec::from_iter(args)) {
            (Some(&(array, own)), _) => {
                graph.shifted(array, std::array::from_fn(|axis| value.shift[axis] - own.shift[axis]))
            }
            (None, args) if args.is_empty() => value,
            (None, args) => graph.make(graph[value].op.clone(), &args),
        };
        graph.inherit_label(value, image);
        images.insert(value, image);
    }
    roots.iter().map(|root| images.get(root).copied().unwrap_or(*root)).collect()
}
