//! Takes out of the loop what is slow to compute and the same at every step, as `sin(x)` or one over a density is.
//!
//! Such a value becomes a *derived* function, whose samples the runtime makes from those of the others. A kernel reads it
//! as a function that follows the scheme's parameters.

use super::fold::fuse;
use super::kernel::{Kernels, Purpose, aligned, index, offset};
use super::schedule::{Array, Carrying, Cells, Instruction, Risky, is_slow, reach_of, schedule};
use crate::model::{Graph, Op, Value};
use proc_macro2::TokenStream;
use quote::quote;
use std::collections::BTreeSet;

/// The most derived functions in a scheme. Each takes an array.
const MOST: usize = 8;
/// Roughly, in additions: reading one more array, a division or a root, and a transcendental function.
const ARRAY: usize = 8;
const DIVISION: usize = 8;
const TRANSCENDENTAL: usize = 64;

impl Kernels<'_> {
    /// Folded `roots`, which read derived functions if that is quicker.
    pub fn with_derived(&mut self, roots: &[Value]) -> Vec<Value> {
        if self.graph.reachable(roots).iter().all(|&node| !self.graph[node].has_function) {
            return roots.to_vec();
        }
        let known = self.derived.len();
        let products = self.with_reciprocals(roots);
        let hoisted = self.hoisted(&products);
        let hoisted = fuse(&mut self.graph, &hoisted);
        if self.derived.len() <= MOST
            && self.cost(&hoisted) < self.cost(roots)
            && self.stays_within(&hoisted, roots)
        {
            return hoisted;
        }
        self.derived.truncate(known);
        roots.to_vec()
    }

    /// Whether the default step is chosen anew each time. Otherwise a derived function may hold `dt`.
    fn step_changes(&self) -> bool {
        let mut readings = self.model.numbers.iter().flat_map(|number| &number.readings);
        self.model.levels == 1 && readings.any(|reading| self.graph[reading.value].axes[0])
    }

    /// The nodes that vary over the grid and not with time. A signal is a parameter by now, and does.
    fn steady(&self, roots: &[Value]) -> BTreeSet<usize> {
        let (mut steady, mut changing, step_changes) =
            (BTreeSet::new(), BTreeSet::new(), self.step_changes());
        for value in self.graph.reachable(roots) {
            let node = &self.graph[value];
            let changes = match node.op {
                Op::Param(k) => k >= self.model.params.len(),
                Op::Step(0) => step_changes,
                _ => node.axes[0],
            };
            if changes || node.args.iter().any(|arg| changing.contains(&arg.node)) {
                changing.insert(value.node);
            } else if node.has_function {
                steady.insert(value.node);
            }
        }
        steady
    }

    /// Multiplies by the reciprocal of each steady divisor.
    fn with_reciprocals(&mut self, roots: &[Value]) -> Vec<Value> {
        let steady = self.steady(roots);
        self.graph.rewrite(roots, |graph, old, args| match graph[old].op {
            Op::Div if !steady.contains(&old.node) && steady.contains(&graph[old].args[1].node) => {
                let reciprocal = graph.make(Op::Pow(-1), &args[1..]);
                Some(graph.make(Op::Mul, &[args[0], reciprocal]))
            }
            _ => args.is_empty().then_some(old),
        })
    }

    /// Reads a derived function for each steady value that holds a slow operation, and is no part of a larger one.
    fn hoisted(&mut self, roots: &[Value]) -> Vec<Value> {
        let (steady, nodes, mut slow) = (self.steady(roots), self.graph.reachable(roots), BTreeSet::new());
        let mut outermost = BTreeSet::from_iter(roots.iter().map(|root| root.node));
        for value in nodes {
            let node = &self.graph[value];
            if !steady.contains(&value.node) {
                outermost.extend(node.args.iter().map(|arg| arg.node));
            } else if is_slow(&node.op) || node.args.iter().any(|arg| slow.contains(&arg.node)) {
                slow.insert(value.node);
            }
        }
        let (first, derived) = (self.model.params.len(), &mut self.derived);
        self.graph.rewrite(roots, |graph, old, args| {
            if !(slow.contains(&old.node) && outermost.contains(&old.node)) {
                return args.is_empty().then_some(old);
            }
            let own = centred(graph, old);
            let place = derived.iter().position(|&known| known == own).unwrap_or(derived.len());
            derived.extend((place == derived.len()).then_some(own));
            let leaf = graph.leaf(Op::Function(first + place, graph[old].axes));
            Some(graph.shifted(leaf, own.shift.map(|by| -by)))
        })
    }

    /// The samples that `roots` read, and their slow operations.
    fn needs(&self, roots: &[Value]) -> (BTreeSet<Array>, Vec<Op>) {
        let stream = schedule(&self.graph, roots, self.model.dimensions, Carrying::Costly, Risky::NONE);
        let arrays =
            stream.taps.iter().map(|tap| tap.array).filter(|array| matches!(array, Array::Sample(..)));
        let slow = stream.lines.iter().filter_map(|line| match &line.instruction {
            Instruction::Apply(op, _) if is_slow(op) => Some(op.clone()),
            _ => None,
        });
        (arrays.collect(), slow.collect())
    }

    fn cost(&self, roots: &[Value]) -> usize {
        let (samples, slow) = self.needs(roots);
        let of_one = |op: &Op| if op.is_transcendental() { TRANSCENDENTAL } else { DIVISION };
        ARRAY * samples.len() + slow.iter().map(of_one).sum::<usize>()
    }

    /// Whether neither `hoisted` nor what it derives reads further than `roots`, so that a scheme's halo stays as it is.
    fn stays_within(&self, hoisted: &[Value], roots: &[Value]) -> bool {
        let [below, above] = reach_of(&self.graph, roots);
        let widest: Cells = std::array::from_fn(|axis| below[axis].max(above[axis]));
        let is_within = |value: &[Value], most: [Cells; 2]| {
            reach_of(&self.graph, value)
                .as_flattened()
                .iter()
                .zip(most.as_flattened())
                .all(|(own, most)| own <= most)
        };
        let mut derived = self.needs(hoisted).0.into_iter().filter_map(|array| self.definition(array));
        is_within(hoisted, [below, above]) && derived.all(|value| is_within(&[value], [widest; 2]))
    }

    /// What a sample holds in cell 0, if its function is derived.
    fn definition(&self, array: Array) -> Option<Value> {
        let Array::Sample(function, _, faces) = array else { return None };
        let own = *self.derived.get(function.checked_sub(self.model.params.len())?)?;
        let [x, y, z] = faces.map(i32::from);
        Some(self.graph.shifted(own, [0, x, y, z]))
    }

    /// Defines the kernel of each derived sample, and gives an expression for their list. The other kernels must be there.
    pub fn derivations(&mut self) -> TokenStream {
        let mut items = Vec::new();
        for (sample, array) in self.samples.clone().into_iter().enumerate() {
            let Some(value) = self.definition(array) else { continue };
            let program = self.kernel(&format!("Derived{sample}"), &[value], Purpose::Numbers);
            let reads_step =
                self.graph.reachable(&[value]).iter().any(|&node| self.graph[node].op == Op::Step(0));
            let [below, above] = reach_of(&self.graph, &[value])
                .map(|cells| aligned(cells, self.model.dimensions).map(offset));
            let sample = index(sample);
            items.push(quote!(rt::Derivation {
                sample: #sample, program: #program, reach: [#([#below, #above]),*], reads_step: #reads_step
            }));
        }
        quote!(&[#(#items),*])
    }
}

/// A value, moved by whole cells until it reads about as far to either side.
fn centred(graph: &Graph, value: Value) -> Value {
    let [below, above] = reach_of(graph, &[value]);
    let [x, y, z] = [0, 1, 2].map(|axis| (below[axis] - above[axis]) / 2 * 2);
    graph.shifted(value, [0, x, y, z])
}
