//! An explicit step, or a part of one, as a graph that can be taken apart.

use super::data::Data;
use crate::analysis::{Condition, Provided};
use crate::model::{Graph, Model, Op, Shift, Tape, Value, Weights};
use scheme_algebra::{Poly, work};
use std::collections::{BTreeMap, BTreeSet};

/// The most places at which a step is tried as two passes.
const CUTS: usize = 3;

pub struct Step {
    pub graph: Graph,
    /// The new value of each field.
    pub roots: Vec<Value>,
    pub tape: Tape,
    /// Those whose numbers are in the region.
    pub cells: BTreeSet<Shift>,
    pub is_whole: bool,
}

impl Step {
    pub fn whole(model: &Model, update: &Tape) -> Option<Step> {
        let mut graph = Graph::default();
        let roots = update.rebuild(&mut graph, |leaf| leaf.value.shift);
        let tape = Tape::new(&graph, &roots)?;
        Some(Step { graph, roots, tape, cells: model.stencil_cells(), is_whole: true })
    }

    /// A step of one field and one level, which reads no function.
    pub fn part(graph: &Graph, root: Value) -> Option<Step> {
        let tape = Tape::new(graph, &[root])?;
        work::charge(tape.items.len());
        let cells = tape.reads().map(|read| read.1).collect();
        Some(Step { graph: graph.clone(), roots: vec![root], tape, cells, is_whole: false })
    }

    /// `F[i+1/2]`, if the step is `q[i] - (F[i+1/2] - F[i-1/2])` on a line.
    pub fn flux(&self, data: &Data) -> Option<Tape> {
        let model = data.part.model;
        (model.dimensions == 1 && model.fields.len() == 1 && model.levels == 1 && !self.tape.has_functions())
            .then_some(())?;
        let (mut graph, mut weights) = (self.graph.clone(), Weights::default());
        let own = graph.leaf(Op::Field(0));
        let loss = graph.make(Op::Sub, &[own, self.roots[0]]);
        let terms = weights.opened(&mut graph, loss);
        // The flux through a face has the weights of all the terms beyond it.
        let (mut flux, mut totals) = (BTreeMap::new(), Vec::new());
        for node in BTreeSet::from_iter(terms.keys().map(|term| term.node)) {
            let reads = Vec::from_iter(terms.iter().filter(|term| term.0.node == node));
            let beyond = |cell: i32| {
                reads.iter().filter(|read| read.0.shift[1] >= cell).map(|read| read.1.clone()).sum::<Poly>()
            };
            let (first, last) = (reads[0].0.shift[1], reads[reads.len() - 1].0.shift[1]);
            flux.extend(
                (first + 2..=last)
                    .step_by(2)
                    .map(|cell| (Value { node, shift: [0, cell, 0, 0] }, beyond(cell))),
            );
            totals.push(weights.value(&mut graph, &beyond(first)));
        }
        data.is_zero(&Tape::new(&graph, &totals)?).then_some(())?;
        let flux = weights.total(&mut graph, &flux);
        Tape::new(&graph, &[flux])
    }

    /// Ways to write the step as one pass after another: the second reads the field only through the first.
    pub fn passes(&self) -> Vec<(Step, Provided<Step>)> {
        let mut found = Vec::new();
        for cut in self.graph.reachable(&self.roots).into_iter().rev() {
            if found.len() < CUTS && self.is_cut(cut) {
                found.extend(self.split_at(cut));
            }
        }
        found
    }

    fn is_cut(&self, cut: Value) -> bool {
        if !self.graph[cut].has_field || self.graph[cut].args.is_empty() {
            return false;
        }
        work::charge(self.tape.items.len() / 8);
        let mut reads_field: Vec<bool> = Vec::new();
        for item in &self.tape.items {
            let reads = matches!(item.op, Op::Field(_)) || item.args.iter().any(|&arg| reads_field[arg]);
            reads_field.push(reads && item.value.node != cut.node);
        }
        let copies = self.tape.items.iter().filter(|item| item.value.node == cut.node).count();
        copies > 1 && !reads_field[self.tape.roots[0]]
    }

    /// The node's own cell is taken to be the middle of those where it is read.
    fn split_at(&self, cut: Value) -> Option<(Step, Provided<Step>)> {
        let copies = Vec::from_iter(
            self.tape.items.iter().filter(|item| item.value.node == cut.node).map(|item| item.value),
        );
        let middle = BTreeSet::from_iter(&copies).into_iter().nth(copies.len() / 2)?;
        let mut graph = self.graph.clone();
        let second = graph.rewrite(&self.roots, |graph, old, _| {
            let field = graph.leaf(Op::Field(0));
            (old.node == cut.node).then(|| graph.shifted(field, middle.shift.map(|by| -by)))
        });
        Some((Step::part(&graph, *middle)?, Step::part(&graph, second[0])?.after_a_pass()))
    }

    /// This step, as one that is applied to the result of another.
    pub fn after_a_pass(self) -> Provided<Step> {
        Provided::new(self, vec![Condition::AfterPass])
    }
}
