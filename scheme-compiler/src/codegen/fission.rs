//! Splits a phase that would carry more values from site to site than there are registers.
//!
//! A value that is needed in several cells becomes an array, which an earlier part of the phase writes. Each part is then
//! a sweep that only loads its neighbours. The operations on each value stay the same.

use super::recipe::substitute;
use super::schedule::{
    Carrying, Cells, Instruction, Line, Risky, cells, family, is_slow, reach_of, schedule,
};
use crate::model::{Graph, Op, Value};
use std::array::from_fn;
use std::collections::{BTreeMap, BTreeSet};

/// A sweep that would carry so many values is split.
const CARRIED: usize = 10;
/// The most operations in a part whose arrays share none.
const JOINED: usize = 64;
/// What it costs to store a value and load it again, in additions.
const ROUND_TRIP: usize = 2;

/// For each family that has an array, the member that is in its cell 0.
type Arrays = BTreeMap<Value, Value>;

/// One sweep of a phase.
#[derive(Clone)]
pub struct Part {
    pub results: Vec<Value>,
    /// The cells below and above those of the phase in which later parts read them.
    pub outside: [Cells; 2],
}

impl Part {
    pub fn whole(roots: &[Value]) -> Part {
        Part { results: roots.to_vec(), outside: [[0; 3]; 2] }
    }

    fn joined(&self, other: &Part) -> Part {
        let outside = from_fn(|side| from_fn(|axis| self.outside[side][axis].max(other.outside[side][axis])));
        Part { results: [&self.results[..], &other.results].concat(), outside }
    }

    /// Whether it depends on no cell beyond a reach.
    fn stays_within(&self, graph: &Graph, reach: [Cells; 2]) -> bool {
        let own = reach_of(graph, &self.results);
        (0..2).all(|side| (0..3).all(|axis| self.outside[side][axis] + own[side][axis] <= reach[side][axis]))
    }
}

/// The last part gives `roots`. The results of the others are counted in order, and read as the fields from `first` on.
/// `None` if one sweep does better.
pub fn split(graph: &mut Graph, roots: &[Value], dimensions: usize, first: usize) -> Option<Vec<Part>> {
    let is_carried =
        |line: &&Line| matches!(line.instruction, Instruction::Earlier { .. } | Instruction::Across { .. });
    // A line has no rings, and its parts would be no quicker.
    (dimensions > 1).then_some(())?;
    let carried = schedule(graph, roots, dimensions, Carrying::Costly, Risky::NONE)
        .lines
        .iter()
        .filter(is_carried)
        .count();
    (carried >= CARRIED).then_some(())?;
    let mut parts = parts(graph, roots, &arrays(graph, roots)).filter(|parts| parts.len() > 1)?;
    let (mut written, mut fields) = (BTreeMap::new(), first..);
    for part in &mut parts {
        let images = substitute(graph, &part.results, &written);
        for (own, field) in std::mem::replace(&mut part.results, images).into_iter().zip(&mut fields) {
            written.insert(family(own), (graph.leaf(Op::Field(field)), own));
        }
    }
    // What depends on no field is found again for each cell that reads it, and so is what several parts need in one cell.
    let after: usize = parts.iter().map(|part| cost(graph, computed(graph, &part.results, |_| false))).sum();
    let before = cost(graph, graph.reachable(roots).into_iter().filter(|&node| is_computed(graph, node)));
    (after <= before + ROUND_TRIP * carried).then_some(parts)
}

fn is_computed(graph: &Graph, value: Value) -> bool {
    !graph[value].uniform() && !graph[value].args.is_empty()
}

/// The operations that give `roots`, each at its own offset. The search goes no further than a stop, which is listed too.
fn computed(graph: &Graph, roots: &[Value], is_stop: impl Fn(Value) -> bool) -> BTreeSet<Value> {
    let (mut seen, mut open) = (BTreeSet::new(), roots.to_vec());
    while let Some(value) = open.pop() {
        if is_computed(graph, value) && seen.insert(value) && !is_stop(value) {
            open.extend(graph.args(value));
        }
    }
    seen
}

/// Roughly, in additions.
fn cost(graph: &Graph, operations: impl IntoIterator<Item = Value>) -> usize {
    let of_one = |value: Value| match &graph[value].op {
        op if is_slow(op) => 8,
        Op::Minmod | Op::If(_) => 4,
        _ => 1,
    };
    operations.into_iter().map(of_one).sum()
}

/// The families that are needed in several cells, but for those that are quicker to compute again.
fn arrays(graph: &Graph, roots: &[Value]) -> Arrays {
    let (mut chosen, is_root) = (BTreeSet::new(), |key: Value| roots.iter().any(|&root| family(root) == key));
    for (key, members) in needed(graph, roots, |key, members| members > 1 && !is_root(key)) {
        let is_chosen = |value: Value| chosen.contains(&family(value));
        let own = computed(graph, &[key], is_chosen).into_iter().filter(|&value| !is_chosen(value));
        if cost(graph, own) * (members.len() - 1) > ROUND_TRIP {
            chosen.insert(key);
        }
    }
    let arrays = needed(graph, roots, |key, _| chosen.contains(&key));
    arrays.into_iter().map(|(key, members)| (key, furthest(key, &members))).collect()
}

fn furthest(key: Value, members: &BTreeSet<Value>) -> Value {
    Value { shift: from_fn(|axis| members.iter().map(|member| member.shift[axis]).max().unwrap_or(0)), ..key }
}

/// The members of each array that are read, if it is computed at the furthest of them. `is_array` is asked of each family,
/// with their count.
fn needed(
    graph: &Graph,
    roots: &[Value],
    is_array: impl Fn(Value, usize) -> bool,
) -> BTreeMap<Value, BTreeSet<Value>> {
    let (mut open, mut arrays) = (BTreeMap::<Value, BTreeSet<Value>>::new(), BTreeMap::new());
    let mut reads = roots.to_vec();
    loop {
        for value in reads.into_iter().filter(|&value| graph[value].has_field && is_computed(graph, value)) {
            open.entry(family(value)).or_default().insert(value);
        }
        // Arguments have lower numbers, so every member of the last family is known.
        let Some((key, members)) = open.pop_last() else { return arrays };
        if is_array(key, members.len()) {
            reads = graph.args(furthest(key, &members));
            arrays.insert(key, members);
        } else {
            reads = members.into_iter().flat_map(|member| graph.args(member)).collect();
        }
    }
}

/// The values that `results` read from arrays, but for one another.
fn reads(graph: &Graph, results: &[Value], arrays: &Arrays) -> impl Iterator<Item = Value> {
    let is_read = move |value: Value| arrays.contains_key(&family(value)) && !results.contains(&value);
    computed(graph, results, is_read).into_iter().filter(move |&value| is_read(value))
}

/// The arrays by layers, from the last. Each is as late as it can be: before those that read it in another cell.
fn layers(graph: &Graph, arrays: &Arrays) -> Vec<Vec<Value>> {
    let (mut layers, mut depths) = (Vec::<Vec<Value>>::new(), BTreeMap::<Value, usize>::new());
    for (key, &own) in arrays.iter().rev() {
        let depth = depths.get(key).copied().unwrap_or(0);
        layers.resize(layers.len().max(depth + 1), Vec::new());
        layers[depth].push(own);
        for read in reads(graph, &[own], arrays) {
            let known = depths.entry(family(read)).or_default();
            *known = (*known).max(depth + usize::from(arrays[&family(read)] != read));
        }
    }
    layers
}

/// The arrays of a layer, gathered where they share an operation.
fn groups(graph: &Graph, layer: &[Value], arrays: &Arrays) -> Vec<Vec<Value>> {
    let is_read = |value: Value| arrays.contains_key(&family(value)) && !layer.contains(&value);
    let mut groups: Vec<(Vec<Value>, BTreeSet<Value>)> = Vec::new();
    for &own in layer {
        let mut shared = computed(graph, &[own], is_read);
        shared.retain(|&value| !is_read(value));
        let (mut members, mut operations) = (vec![own], shared.clone());
        for (others, theirs) in groups.extract_if(.., |group| !group.1.is_disjoint(&shared)) {
            members.extend(others);
            operations.extend(theirs);
        }
        groups.push((members, operations));
    }
    groups.into_iter().map(|group| group.0).collect()
}

/// Moves a group that depends only on cells ahead of its own back, until the first of those is its own.
fn drawn_back(graph: &Graph, group: &[Value]) -> Vec<Value> {
    let operands =
        Vec::from_iter(computed(graph, group, |_| false).into_iter().flat_map(|value| graph.args(value)));
    let ahead = |axis: usize| {
        let varying = operands.iter().filter(|&&operand| graph[operand].axes[axis + 1]);
        varying.map(|operand| cells(operand.shift)[axis]).min().unwrap_or(0).max(0)
    };
    group.iter().map(|&own| graph.shifted(own, [0, -2 * ahead(0), -2 * ahead(1), -2 * ahead(2)])).collect()
}

/// Each layer is as few parts as keep within the phase's reach, so that a scheme's halo does not depend on the split.
fn parts(graph: &Graph, roots: &[Value], arrays: &Arrays) -> Option<Vec<Part>> {
    let (reach, mut parts) = (reach_of(graph, roots), vec![Part::whole(roots)]);
    // For each part so far, what it reads and how far out it is made.
    let mut readers = Vec::new();
    for layer in layers(graph, arrays) {
        let later = parts.len();
        for part in &parts[readers.len()..] {
            readers.push((Vec::from_iter(reads(graph, &part.results, arrays)), part.outside));
        }
        for group in groups(graph, &layer, arrays) {
            let results = drawn_back(graph, &group);
            let part = Part { outside: outside(&results, &readers), results };
            part.stays_within(graph, reach).then_some(())?;
            let is_sweep = |joined: Part| {
                let is_read =
                    |value: Value| arrays.contains_key(&family(value)) && !joined.results.contains(&value);
                joined.stays_within(graph, reach) && computed(graph, &joined.results, is_read).len() <= JOINED
            };
            match parts[later..].iter_mut().find(|other| is_sweep(other.joined(&part))) {
                Some(other) => *other = other.joined(&part),
                None => parts.push(part),
            }
        }
    }
    parts.reverse();
    Some(parts)
}

/// The cells below and above those of the phase in which some arrays are read.
fn outside(results: &[Value], readers: &[(Vec<Value>, [Cells; 2])]) -> [Cells; 2] {
    let mut most = [[0; 3]; 2];
    for (reads, [below, above]) in readers {
        for read in reads {
            let Some(own) = results.iter().find(|own| family(**own) == family(*read)) else { continue };
            for axis in 0..3 {
                let by = cells(read.shift)[axis] - cells(own.shift)[axis];
                most[0][axis] = most[0][axis].max(below[axis] - by);
                most[1][axis] = most[1][axis].max(above[axis] + by);
            }
        }
    }
    most
}
