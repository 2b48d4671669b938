//! The `Spec` of a scheme: its kernels, and the tables that the runtime needs to run them.

use super::kernel::{Kernels, aligned, index, offset};
use super::scalar::{self, comparison, constants};
use super::schedule::{Array, cells};
use crate::model::{Model, Op, Range, Row, Shift, Tape, Update, Value};
use proc_macro2::TokenStream;
use quote::quote;
use scheme_algebra::{Poly, Signs};
use std::collections::BTreeSet;

/// The most conditions on parameters that are lifted out of the loop. Others are tested in it.
const LIFTED: usize = 3;

/// Items that define `SPEC`.
pub fn spec(model: &Model) -> TokenStream {
    let mut kernels = Kernels {
        model,
        graph: model.graph.clone(),
        items: TokenStream::new(),
        samples: Vec::new(),
        reach: [0; 3],
    };
    let (roots, implicit) = match &model.update {
        Update::Explicit(values, _) => (values.clone(), quote!(::core::option::Option::None)),
        Update::Implicit(rows) => {
            let matrix = kernels.matrix(rows);
            (
                rows.iter().map(|row| kernels.graph.make(Op::Neg, &[row.rest])).collect(),
                quote!(::core::option::Option::Some(#matrix)),
            )
        }
    };
    let variants = kernels.variants(&roots);
    let limits = kernels.limits();

    let functions: Vec<usize> =
        (0..model.params.len()).filter(|&k| !model.params[k].arguments.is_empty()).collect();
    let samples = kernels.samples.iter().filter_map(|array| {
        let &Array::Sample(function, time, faces) = array else { return None };
        let (place, time, faces) = (
            index(functions.iter().position(|&k| k == function)?),
            offset(time),
            aligned(faces, model.dimensions),
        );
        Some(quote!(rt::Sample { function: #place, half_steps: #time, faces: [#(#faces),*] }))
    });
    let functions = functions.iter().map(|&k| {
        let (name, has) = (&model.params[k].name, |axis: usize| model.params[k].arguments.contains(&axis));
        let (timed, axes) = (has(0), aligned([1, 2, 3].map(has), model.dimensions));
        quote!(rt::Function { name: #name, timed: #timed, axes: [#(#axes),*] })
    });
    let parameters = constants(model).map(|k| &model.params[k].name);
    let (Model { name, fields, .. }, levels) = (model, index(model.levels));
    let (items, reach) = (&kernels.items, aligned(kernels.reach, model.dimensions).map(offset));
    quote! {
        #items

        pub const SPEC: rt::Spec = rt::Spec {
            name: #name,
            fields: &[#(#fields),*],
            parameters: &[#(#parameters),*],
            functions: &[#(#functions),*],
            samples: &[#(#samples),*],
            levels: #levels,
            reach: [#(#reach),*],
            #variants,
            matrix: #implicit,
            limits: #limits,
        };
    }
}

impl Kernels<'_> {
    /// One program for each outcome of the conditions on parameters, and the function that picks one.
    fn variants(&mut self, roots: &[Value]) -> TokenStream {
        let mut tests: Vec<(Value, Signs)> = Vec::new();
        for node in self.graph.reachable(roots).into_iter().filter(|&node| !self.graph[node].uniform()) {
            if let (&Op::If(signs), &[test, ..]) = (&self.graph[node].op, self.graph[node].args.as_slice())
                && self.graph[test].uniform()
                && !tests.contains(&(test, signs))
                && tests.len() < LIFTED
            {
                tests.push((test, signs));
            }
        }
        let mut programs = Vec::new();
        for variant in 0..1usize << tests.len() {
            let roots = self.graph.rewrite(roots, |graph, old, args| match graph[old].op {
                Op::If(signs) => {
                    let bit = tests.iter().position(|&test| test == (graph[old].args[0], signs))?;
                    Some(args[1 + (variant >> bit & 1)])
                }
                _ => args.is_empty().then_some(old),
            });
            programs.push(self.program(&format!("Step{variant}"), &roots, false));
        }
        let (setup, values) =
            scalar::evaluate(self.model, &self.graph, &tests.iter().map(|test| test.0).collect::<Vec<_>>());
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
        quote!(steps: &[#(#programs),*], variant)
    }

    /// The weights of the new level in an implicit step.
    fn matrix(&mut self, rows: &[Row]) -> TokenStream {
        let (mut entries, mut weights) = (Vec::new(), Vec::new());
        for (row, (&(field, shift), &weight)) in
            rows.iter().enumerate().flat_map(|(k, row)| row.weights.iter().map(move |entry| (k, entry)))
        {
            self.reach = [0, 1, 2].map(|axis| self.reach[axis].max(cells(shift)[axis].abs()));
            let (row, field, by) = (index(row), index(field), offset(cells(shift)[0]));
            entries.push(quote!(rt::Entry { row: #row, field: #field, offset: #by }));
            weights.push(weight);
        }
        let program = self.program("Matrix", &weights, false);
        quote!(rt::Matrix { entries: &[#(#entries),*], program: #program })
    }

    /// The claimed regions, and the code that finds their names' values where `dt` is 1.
    fn limits(&mut self) -> TokenStream {
        let model = self.model;
        let claims: Vec<(&str, &[Range])> = model
            .claims
            .iter()
            .filter_map(|claim| Some((claim.text.as_str(), claim.property.ranges()?)))
            .collect();
        let mut names: Vec<&Range> = Vec::new();
        for range in claims.iter().flat_map(|claim| claim.1) {
            names.extend(names.iter().all(|known| known.var != range.var).then_some(range));
        }
        let (mut uniform, mut watched, mut outputs) = (Vec::new(), Vec::new(), Vec::new());
        for (place, range) in names.iter().enumerate() {
            let param =
                || Op::Param(model.params.iter().position(|param| param.name == range.name).unwrap_or(0));
            let value = range.number.map_or_else(|| self.graph.leaf(param()), |k| model.numbers[k].value);
            uniform.push(if self.graph[value].uniform() { value } else { self.graph.constant(0) });
            for value in range
                .number
                .filter(|_| !self.graph[value].uniform())
                .map_or(Vec::new(), |k| self.at_each_site(&model.numbers[k].tape))
            {
                watched.push(index(place));
                outputs.push(value);
            }
        }
        let watch = if outputs.is_empty() {
            quote!(::core::option::Option::None)
        } else {
            let program = self.program("Numbers", &outputs, true);
            quote!(::core::option::Option::Some(rt::Watch { names: &[#(#watched),*], program: #program }))
        };
        let (setup, values) = scalar::evaluate(model, &self.graph, &uniform);
        self.items.extend(quote! {
            #[inline]
            fn numbers(parameters: &[f64], steps: [f64; 4], out: &mut [f64]) {
                #setup
                out.copy_from_slice(&[#(#values),*]);
            }
        });
        let place = |var| index(names.iter().position(|name| name.var == var).unwrap_or(0));
        let bound = |range: &Range, margin: Poly| {
            let term = |(monomial, weight): (scheme_algebra::Monomial, _)| {
                let (weight, powers) = (
                    scalar::number(&weight),
                    monomial.powers().map(|(var, power)| (place(var), offset(power))),
                );
                let powers = powers.map(|(name, power)| quote!((#name, #power)));
                quote!((#weight, &[#(#powers),*]))
            };
            let (name, terms) = (place(range.var), margin.terms().map(term));
            quote!(rt::Bound { name: #name, terms: &[#(#terms),*] })
        };
        let regions = claims.iter().map(|(claim, ranges)| {
            let margins = |range: &'_ Range| Range::region(std::slice::from_ref(range)).constraints;
            let bounds = ranges
                .iter()
                .flat_map(|range| margins(range).into_iter().map(move |margin| (range, margin.poly)));
            let bounds = bounds.map(|(range, margin)| bound(range, margin));
            quote!(rt::Region { claim: #claim, bounds: &[#(#bounds),*] })
        });
        let names = names.iter().map(|range| {
            let (text, power) =
                (&range.name, offset(range.number.and_then(|k| model.numbers[k].power).unwrap_or(0)));
            quote!(rt::Name { text: #text, power: #power })
        });
        quote!(rt::Limits { names: &[#(#names),*], uniform: numbers, watch: #watch, regions: &[#(#regions),*] })
    }

    /// A number with frozen coefficients: in the cell, or on the faces where the step reads its functions.
    fn at_each_site(&mut self, tape: &Tape) -> Vec<Value> {
        let reads = |function: usize| {
            tape.items.iter().any(|item| matches!(item.op, Op::Function(k, _) if k == function))
        };
        let mut sites: BTreeSet<Shift> = BTreeSet::new();
        for array in &self.samples {
            if let Array::Sample(function, _, [x, y, z]) = *array
                && reads(function)
            {
                sites.extend([1, -1].map(|side| [false, x, y, z].map(|face| i32::from(face) * side)));
            }
        }
        sites.extend(sites.is_empty().then_some([0; 4]));
        let frozen = |site: Shift| {
            let mut images: Vec<Value> = Vec::new();
            for item in &tape.items {
                let args: Vec<Value> = item.args.iter().map(|&arg| images[arg]).collect();
                images.push(match item.op {
                    Op::Function(..) => self.graph.shifted(Value::of(item.value.node), site),
                    _ if args.is_empty() => Value::of(item.value.node),
                    _ => self.graph.make(item.op.clone(), &args),
                });
            }
            images[tape.roots[0]]
        };
        Vec::from_iter(sites.into_iter().map(frozen).collect::<BTreeSet<_>>())
    }
}
