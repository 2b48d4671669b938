//! Which stand-ins are stages, with walls of their own.
//!
//! A stage has a time, and is read in other cells than its own. A predictor that the step reconstructs
//! from, as in MUSCL-Hancock, is no stage: beyond a wall it is added to the slope of a ghost cell, so it
//! must be made from the same ghost cells.

use super::family;
use super::stand_ins::{StandIn, StandIns, times};
use crate::codegen::schedule::{Cells, cells};
use crate::codegen::solves::Solves;
use crate::model::{Graph, Model, Op, Value};
use std::collections::{BTreeMap, BTreeSet};

/// The lowest and the highest cell along each axis.
pub type Extent = [Cells; 2];

const OWN: Extent = [[0; 3]; 2];

fn widen(extent: &mut Extent, other: Extent) {
    for axis in 0..3 {
        extent[0][axis] = extent[0][axis].min(other[0][axis]);
        extent[1][axis] = extent[1][axis].max(other[1][axis]);
    }
}

/// The cell that `value` stands for, if `own` stands for cell 0.
pub fn cell_of(value: Value, own: Value) -> Cells {
    [1, 2, 3].map(|axis| (value.shift[axis] - own.shift[axis]) / 2)
}

/// What a value reads, up to the stand-ins at which the search stops.
pub struct Reads {
    pub fields: Option<Extent>,
    pub functions: Extent,
    /// By family.
    pub stand_ins: BTreeMap<Value, Extent>,
}

impl Reads {
    pub fn of(graph: &Graph, root: Value, stops: &StandIns) -> Reads {
        let mut reads = Reads { fields: None, functions: OWN, stand_ins: BTreeMap::new() };
        let (mut seen, mut open) = (BTreeSet::new(), vec![root]);
        while let Some(value) = open.pop() {
            if graph[value].uniform() || !seen.insert(value) {
                continue;
            }
            let place = [cells(value.shift); 2];
            match (stops.get(&family(value)), &graph[value].op) {
                (Some(stop), _) if value != root => {
                    let place = [cell_of(value, stop.own); 2];
                    widen(reads.stand_ins.entry(family(value)).or_insert(place), place);
                }
                (_, Op::Field(_)) => widen(reads.fields.get_or_insert(place), place),
                (_, Op::Function(..)) => widen(&mut reads.functions, place),
                _ => open.extend(graph.args(value)),
            }
        }
        reads
    }

    /// The cells of the fields and stand-ins.
    pub fn data(&self) -> Option<Extent> {
        self.fields.iter().chain(self.stand_ins.values()).copied().reduce(|mut all, extent| {
            widen(&mut all, extent);
            all
        })
    }

    /// The cells that anything is read in, to either side.
    pub fn reach(&self) -> Cells {
        let mut all = self.functions;
        widen(&mut all, self.data().unwrap_or(OWN));
        [0, 1, 2].map(|axis| all[1][axis].max(-all[0][axis]))
    }
}

/// The stages among the stand-ins of `roots`, and their times.
pub fn stages(
    model: &Model,
    solves: &Solves,
    graph: &mut Graph,
    roots: &[Value],
    stand_ins: &StandIns,
) -> (StandIns, BTreeMap<Value, Value>) {
    let (mut candidates, mut known_times) = (stand_ins.clone(), BTreeMap::new());
    loop {
        let stages = read_by_neighbours(graph, roots, &candidates);
        let mut dropped = predictors(graph, roots, &stages);
        if dropped.is_empty() {
            let untimed = |stage: &&StandIn| !known_times.contains_key(&family(stage.own));
            let open: Vec<StandIn> = stages.values().filter(untimed).copied().collect();
            known_times.extend(times(model, solves, graph, &open));
            dropped.extend(stages.keys().filter(|stage| !known_times.contains_key(stage)));
        }
        if dropped.is_empty() {
            return (stages, known_times);
        }
        candidates.retain(|candidate, _| !dropped.contains(candidate));
    }
}

/// The outermost candidates that are read in other cells than their own.
fn read_by_neighbours(graph: &Graph, roots: &[Value], candidates: &StandIns) -> StandIns {
    let mut needed: BTreeMap<Value, BTreeSet<Value>> = BTreeMap::new();
    for &root in roots {
        needed.entry(family(root)).or_default().insert(root);
    }
    let mut stages = StandIns::new();
    // Arguments have lower numbers, so all of a family's reads are known when its turn comes.
    while let Some((key, mut values)) = needed.pop_last() {
        if let Some(candidate) = candidates.get(&key)
            && values.iter().any(|&value| value != candidate.own)
        {
            stages.insert(key, *candidate);
            values = [candidate.own].into();
        }
        for arg in values.into_iter().flat_map(|value| graph.args(value)).filter(|&arg| graph[arg].has_field)
        {
            needed.entry(family(arg)).or_default().insert(arg);
        }
    }
    stages
}

/// The stages with a reader that reads the fields itself, on some side, as far as the stage's stencil goes.
fn predictors(graph: &Graph, roots: &[Value], stages: &StandIns) -> BTreeSet<Value> {
    let stencil = |stage: &StandIn| Reads::of(graph, stage.own, &StandIns::new()).fields.unwrap_or(OWN);
    let stencils: BTreeMap<Value, Extent> =
        stages.iter().map(|(key, stage)| (*key, stencil(stage))).collect();
    let mut found = BTreeSet::new();
    for reader in roots.iter().copied().chain(stages.values().map(|stage| stage.own)) {
        let reads = Reads::of(graph, reader, stages);
        let direct = reads.fields.unwrap_or(OWN);
        for (key, read) in &reads.stand_ins {
            for (side, outward) in [(0, -1), (1, 1)] {
                for axis in 0..3 {
                    let [direct, read, stencil] =
                        [direct, *read, stencils[key]].map(|of| outward * of[side][axis]);
                    if read > 0 && stencil > 0 && direct >= read + stencil {
                        found.insert(*key);
                    }
                }
            }
        }
    }
    found
}
