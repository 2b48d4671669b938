//! The kernels of an explicit step: those of its phases, for each outcome of the conditions on parameters.

use super::character::{Role, keeps_failures, role};
use super::kernel::{Kernels, Purpose, aligned, index, offset};
use super::recipe::{Made, Phase, fused};
use super::scalar::{self, comparison};
use super::schedule::Array;
use crate::model::{Graph, Op, Value};
use proc_macro2::TokenStream;
use quote::quote;
use scheme_algebra::Signs;
use std::collections::{BTreeMap, BTreeSet};

/// The most conditions on parameters that are lifted out of the loop. Others are tested in it.
const LIFTED: usize = 3;

/// A uniform value, and the signs for which the first branch is taken.
type Test = (Value, Signs);

impl Kernels<'_> {
    /// The fields `steps`, `walled` and `variant` of a `Spec`. `staged` is the step in phases, if it has stages.
    ///
    /// A line is quickest in one phase, and takes several only between walls. For a nonlinear step that would
    /// double the compile time, and gain little.
    pub fn steps(&mut self, roots: &[Value], staged: Option<Vec<Phase>>) -> TokenStream {
        let (usual, walled) = match staged {
            Some(staged) if self.model.dimensions > 1 => (staged, None),
            staged => (fused(roots), staged.filter(|_| self.model.residual.is_linear_in_fields())),
        };
        let (tests, mut steps, mut walled_steps) = (self.tests(roots), Vec::new(), Vec::new());
        for variant in 0..1usize << tests.len() {
            steps.push(self.step(&format!("Step{variant}"), &usual, (&tests, variant)));
            if let Some(walled) = &walled {
                walled_steps.push(self.step(&format!("Walled{variant}"), walled, (&tests, variant)));
            }
        }
        let (setup, values) =
            scalar::evaluate(self.model, &self.graph, &Vec::from_iter(tests.iter().map(|test| test.0)));
        let bits = tests.iter().zip(values).enumerate().map(|(bit, (test, value))| {
            let (is, bit) = (comparison(test.1), index(1 << bit));
            quote!((if #value #is 0.0 { 0 } else { #bit }))
        });
        let choice = if tests.is_empty() { quote!(0) } else { quote!(#(#bits)|*) };
        self.items.extend(quote! {
            #[inline]
            fn variant(parameters: &[f64], steps: [f64; 4]) -> usize {
                #setup
                #choice
            }
        });
        quote!(steps: &[#(#steps),*], walled: &[#(#walled_steps),*], variant)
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

    /// The results of a phase, folded, where each bit of `variant` tells whether a test fails.
    fn results(&mut self, phase: &Phase, (tests, variant): (&[Test], usize)) -> Vec<Value> {
        let roots = Vec::from_iter(phase.iter().map(|result| result.1));
        let roots = self.graph.rewrite(&roots, |graph, old, args| match graph[old].op {
            Op::If(signs) => {
                let bit = tests.iter().position(|&test| test == (graph[old].args[0], signs))?;
                Some(args[1 + (variant >> bit & 1)])
            }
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
        let is_signal =
            |&k: &usize| self.model.params[k].arguments == [0] && role(self.model, k) == Role::Signal;
        (0..self.model.params.len()).filter(is_signal).collect()
    }

    fn step(&mut self, name: &str, phases: &[Phase], case: (&[Test], usize)) -> TokenStream {
        let results = Vec::from_iter(phases.iter().map(|phase| self.results(phase, case)));
        let all = results.concat();
        let is_new = phases.iter().flatten().map(|result| matches!(result.0, Made::New(_)));
        let new = Vec::from_iter(all.iter().zip(is_new).filter(|result| result.1).map(|result| *result.0));
        let keeps_failures = keeps_failures(&self.graph, &new, self.model.stored, &all);

        let (dimensions, mut total, mut items) = (self.model.dimensions, [[0; 3]; 2], Vec::new());
        for (k, (phase, roots)) in phases.iter().zip(&results).enumerate() {
            let (name, purpose) = match phases.len() {
                1 if dimensions == 1 && self.signals().is_empty() => {
                    (name.to_string(), Purpose::Line { keeps_failures })
                }
                1 => (name.to_string(), Purpose::Phase { keeps_failures }),
                _ => (format!("{name}Phase{k}"), Purpose::Phase { keeps_failures }),
            };
            let (program, reach) = (self.kernel(&name, roots, purpose), self.reach_of(roots));
            total = [0, 1].map(|side| [0, 1, 2].map(|axis| total[side][axis] + reach[side][axis]));
            let [below, above] = reach.map(|cells| aligned(cells, dimensions).map(offset));
            let made = phase.iter().map(|result| match result.0 {
                Made::New(field) => {
                    let field = index(field);
                    quote!(rt::Made::New(#field))
                }
                Made::Stage(place) => {
                    let place = index(place);
                    quote!(rt::Made::Stage(#place))
                }
                Made::Kept => quote!(rt::Made::Kept),
            });
            items.push(quote!(rt::Phase { program: #program, reach: [#([#below, #above]),*], results: &[#(#made),*] }));
        }
        self.widen(total);
        quote!(&[#(#items),*])
    }
}
