//! The kernels of an explicit step: those of its phases, for each outcome of the conditions on parameters.

use super::character::{is_signal, keeps_failures};
use super::fission::{Part, split};
use super::kernel::{Kernels, Purpose, aligned, index, offset};
use super::recipe::{Made, Phase, fused, roots};
use super::scalar::{self, comparison};
use super::schedule::{Array, Carrying, reach_of};
use crate::model::{Graph, Model, Op, Value};
use proc_macro2::TokenStream;
use quote::quote;
use scheme_algebra::Signs;
use std::array::from_fn;
use std::collections::{BTreeMap, BTreeSet};

/// The most conditions on parameters that are lifted out of the loop. Others are tested in it.
const LIFTED: usize = 3;

/// The fewest multiplications that equal spacings must save, to repay the compiling of kernels for them.
const SAVED: usize = 4;

/// A uniform value, and the signs for which the first branch is taken.
type Test = (Value, Signs);

/// What the kernels of one variant assume.
#[derive(Clone, Copy)]
struct Case<'t> {
    /// Each bit of `failed` tells whether one of them fails.
    tests: &'t [Test],
    failed: usize,
    spacings: Spacings,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Spacings {
    Any,
    /// The cells are squares or cubes, so the axes of a stencil can share their weights.
    Equal,
}

/// A phase, or a part of one.
struct Sweep {
    part: Part,
    made: Vec<Made>,
    purpose: Purpose,
}

impl Kernels<'_> {
    /// The fields `steps`, `walled` and `variant` of a `Spec`. `staged` is the step in phases, if it has stages.
    ///
    /// On a line the stages of a linear step fold into one stencil, so it takes several phases only between walls.
    pub fn steps(&mut self, roots: &[Value], staged: Option<Vec<Phase>>) -> TokenStream {
        let (usual, walled) = match staged {
            Some(staged) if self.model.dimensions > 1 => (staged, None),
            staged if self.model.residual.is_linear_in_fields() => (fused(roots), staged),
            Some(staged) if self.is_as_narrow(&staged, roots) => (staged, None),
            _ => (fused(roots), None),
        };
        let (tests, mut steps, mut walled_steps) = (self.tests(roots), Vec::new(), Vec::new());
        let has_equal = self.gains_from_equal_spacings(&usual, &tests);
        for variant in 0..1 << (tests.len() + usize::from(has_equal)) {
            let spacings = if variant >> tests.len() == 1 { Spacings::Equal } else { Spacings::Any };
            let case = Case { tests: &tests, failed: variant, spacings };
            steps.push(self.step(&format!("Step{variant}"), &usual, case));
            if let Some(walled) = &walled {
                walled_steps.push(self.step(&format!("Walled{variant}"), walled, case));
            }
        }
        let (setup, values) =
            scalar::evaluate(self.model, &self.graph, &Vec::from_iter(tests.iter().map(|test| test.0)));
        let bits = tests.iter().zip(values).enumerate().map(|(bit, (test, value))| {
            let (is, bit) = (comparison(test.1), index(1 << bit));
            quote!((if #value #is 0.0 { 0 } else { #bit }))
        });
        let (others, bit) = ((2..=self.model.dimensions).map(index), index(1 << tests.len()));
        let equal = quote!((if #(steps[1] == steps[#others])&&* { #bit } else { 0 }));
        let bits = Vec::from_iter(bits.chain(has_equal.then_some(equal)));
        let choice = if bits.is_empty() { quote!(0) } else { quote!(#(#bits)|*) };
        self.items.extend(quote! {
            #[inline]
            fn variant(parameters: &[f64], steps: [f64; 4]) -> usize {
                #setup
                #choice
            }
        });
        quote!(steps: &[#(#steps),*], walled: &[#(#walled_steps),*], variant)
    }

    /// Whether the phases of a line together read no further than the whole step does, and so need no wider halo.
    fn is_as_narrow(&self, phases: &[Phase], whole: &[Value]) -> bool {
        let reach = |roots: &[Value]| reach_of(&self.graph, roots).map(|cells| cells[0]);
        let [below, above] = reach(whole);
        (0..2).all(|side| {
            phases.iter().map(|phase| reach(&roots(phase))[side]).sum::<i32>() <= below.max(above)
        })
    }

    fn tests(&self, roots: &[Value]) -> Vec<Test> {
        let mut tests = Vec::new();
        for node in self.graph.reachable(roots).into_iter().filter(|&node| !self.graph[node].uniform()) {
            if let (&Op::If(signs), &[test, ..]) = (&self.graph[node].op, self.graph[node].args.as_slice())
                && self.graph[test].uniform()
                && !tests.contains(&(test, signs))
                && tests.len() < LIFTED
            {
                tests.push((test, signs));
            }
        }
        tests
    }

    fn gains_from_equal_spacings(&mut self, phases: &[Phase], tests: &[Test]) -> bool {
        if self.model.dimensions == 1 || !self.model.residual.is_linear_in_fields() {
            return false;
        }
        let [any, equal] = [Spacings::Any, Spacings::Equal].map(|spacings| {
            let case = Case { tests, failed: 0, spacings };
            let roots = Vec::from_iter(phases.iter().flat_map(|phase| self.results(phase, case)));
            let nodes = self.graph.reachable(&roots).into_iter().map(|node| &self.graph[node]);
            nodes.filter(|node| !node.uniform() && matches!(node.op, Op::Mul | Op::MulAdd)).count()
        });
        equal + SAVED <= any
    }

    /// The results of a phase, folded.
    fn results(&mut self, phase: &Phase, Case { tests, failed, spacings }: Case) -> Vec<Value> {
        let roots = self.graph.rewrite(&roots(phase), |graph, old, args| match graph[old].op {
            Op::If(signs) => {
                let bit = tests.iter().position(|&test| test == (graph[old].args[0], signs))?;
                Some(args[1 + (failed >> bit & 1)])
            }
            Op::Step(2..) if spacings == Spacings::Equal => Some(graph.leaf(Op::Step(1))),
            _ => args.is_empty().then_some(old),
        });
        let roots = self.with_signals_as_weights(&roots);
        self.fold(&roots)
    }

    /// A signal is the same in every cell, so it is read as a parameter, and all that is made of it alone becomes a weight.
    fn with_signals_as_weights(&mut self, roots: &[Value]) -> Vec<Value> {
        let (model, signals) = (self.model, self.signals());
        let mut has_signal = BTreeSet::new();
        for node in self.graph.reachable(roots) {
            let is_signal = matches!(self.graph[node].op, Op::Function(k, _) if signals.contains(&k));
            if is_signal || self.graph[node].args.iter().any(|arg| has_signal.contains(&arg.node)) {
                has_signal.insert(node.node);
            }
        }
        // A node has an image for each time at which it is read. Arguments have lower numbers, so they come first.
        let at_its_time = |value: Value| Value { shift: [value.shift[0], 0, 0, 0], ..value };
        let (mut needed, mut open) = (BTreeSet::new(), roots.to_vec());
        while let Some(value) = open.pop().map(at_its_time) {
            if has_signal.contains(&value.node) && needed.insert(value) {
                open.extend(self.graph.args(value));
            }
        }
        let mut images: BTreeMap<Value, Value> = BTreeMap::new();
        let image = |graph: &Graph, images: &BTreeMap<Value, Value>, value: Value| {
            let [_, x, y, z] = value.shift;
            images.get(&at_its_time(value)).map_or(value, |&image| graph.shifted(image, [0, x, y, z]))
        };
        for value in needed {
            let args = Vec::from_iter(
                self.graph.args(value).into_iter().map(|arg| image(&self.graph, &images, arg)),
            );
            let new = match Array::of(&self.graph, value) {
                Some(array) => {
                    let place = model.params.len() + self.sample(array);
                    self.graph.leaf(Op::Param(place))
                }
                None => self.graph.make(self.graph[value].op.clone(), &args),
            };
            self.graph.inherit_label(value, new);
            images.insert(value, new);
        }
        roots.iter().map(|&root| image(&self.graph, &images, root)).collect()
    }

    fn signals(&self) -> Vec<usize> {
        (0..self.model.params.len()).filter(|&k| is_signal(self.model, k)).collect()
    }

    /// The phases with their folded `results`, and with the large ones in parts. The results are counted anew.
    fn sweeps(&mut self, phases: &[Phase], results: &[Vec<Value>], keeps_failures: bool) -> Vec<Sweep> {
        let Model { stored, dimensions, .. } = *self.model;
        let (mut sweeps, mut fields, mut next) = (Vec::new(), Vec::from_iter(0..stored), stored);
        let is_line = dimensions == 1 && phases.len() == 1;
        for (k, (phase, roots)) in phases.iter().zip(results).enumerate() {
            let roots = self.graph.rewrite(roots, |graph, old, args| match graph[old].op {
                Op::Field(field) => Some(graph.leaf(Op::Field(fields[field]))),
                _ => args.is_empty().then_some(old),
            });
            let mut parts = split(&mut self.graph, &roots, dimensions, next).unwrap_or_default();
            let (part, carrying) = match parts.pop() {
                Some(last) => (last, Carrying::Nothing),
                None => (Part::whole(&roots), Carrying::Costly),
            };
            for part in parts {
                next += part.results.len();
                // A failure that matters reaches the last part.
                let purpose = Purpose::Early { keeps_failures: true, carrying };
                sweeps.push(Sweep { made: vec![Made::Intermediate; part.results.len()], part, purpose });
            }
            let purpose = if is_line && self.signals().is_empty() {
                Purpose::Line { keeps_failures }
            } else if k + 1 == phases.len() {
                Purpose::Last { keeps_failures, carrying }
            } else {
                Purpose::Early { keeps_failures, carrying }
            };
            fields.extend(next..next + phase.len());
            next += phase.len();
            sweeps.push(Sweep { made: phase.iter().map(|result| result.0).collect(), part, purpose });
        }
        sweeps
    }

    fn step(&mut self, name: &str, phases: &[Phase], case: Case) -> TokenStream {
        let results = Vec::from_iter(phases.iter().map(|phase| self.results(phase, case)));
        let all = results.concat();
        let is_new = phases.iter().flatten().map(|result| matches!(result.0, Made::New(_)));
        let new = Vec::from_iter(all.iter().zip(is_new).filter(|result| result.1).map(|result| *result.0));
        let keeps_failures = keeps_failures(&self.graph, &new, self.model.stored, &all);

        let reaches = Vec::from_iter(results.iter().map(|roots| reach_of(&self.graph, roots)));
        self.widen(from_fn(|side| from_fn(|axis| reaches.iter().map(|reach| reach[side][axis]).sum())));
        let results = Vec::from_iter(results.iter().map(|roots| self.with_derived(roots)));
        let sweeps = self.sweeps(phases, &results, keeps_failures);
        let items = sweeps.iter().enumerate().map(|(k, sweep)| match sweeps.len() {
            1 => self.phase(name, sweep),
            _ => self.phase(&format!("{name}Phase{k}"), sweep),
        });
        quote!(&[#(#items),*])
    }

    /// Defines a sweep's kernel, and gives an expression for its `Phase`.
    fn phase(&mut self, name: &str, Sweep { part, made, purpose }: &Sweep) -> TokenStream {
        let program = self.kernel(name, &part.results, *purpose);
        let [reach, outside] = [reach_of(&self.graph, &part.results), part.outside].map(|margins| {
            let [below, above] = margins.map(|cells| aligned(cells, self.model.dimensions).map(offset));
            quote!([#([#below, #above]),*])
        });
        let made = made.iter().map(|made| match *made {
            Made::New(field) => {
                let field = index(field);
                quote!(rt::Made::New(#field))
            }
            Made::Stage(place) => {
                let place = index(place);
                quote!(rt::Made::Stage(#place))
            }
            Made::Kept => quote!(rt::Made::Kept),
            Made::Intermediate => quote!(rt::Made::Intermediate),
        });
        quote!(rt::Phase { program: #program, reach: #reach, outside: #outside, results: &[#(#made),*] })
    }
}
