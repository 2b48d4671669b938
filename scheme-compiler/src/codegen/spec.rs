//! The `Spec` of a scheme: its kernels, and the tables that the runtime needs to run them.

use super::character::{character, is_monotone_in_a_sample, role};
use super::kernel::{Kernels, Purpose, aligned, index, offset};
use super::scalar::{self, comparison, constants};
use super::schedule::Array;
use crate::model::{Claim, Model, Op, Property, Range, Update, Value};
use proc_macro2::TokenStream;
use quote::quote;
use scheme_algebra::{Poly, Signs};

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
    let steps = match &model.update {
        Update::Explicit(values, _) => kernels.variants(values),
        Update::Implicit(_) => quote!(steps: &[], variant: |_, _| 0),
    };
    let limits = kernels.limits();
    let recipes = super::recipe::recipes(&mut kernels);
    let sites = model.sites.iter().map(|&[time, x, y, z]| {
        let (faces, time) = (aligned([x, y, z].map(|halves| halves != 0), model.dimensions), offset(time));
        quote!(rt::Place { faces: [#(#faces),*], half_steps: #time })
    });
    for axis in (0..3).filter(|&axis| model.sites.iter().any(|site| site[axis + 1] != 0)) {
        kernels.reach[axis] = kernels.reach[axis].max(1);
    }
    let character = character(model);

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
        let role = role(model, k);
        quote!(rt::Function { name: #name, timed: #timed, axes: [#(#axes),*], role: #role })
    });
    let parameters = constants(model).map(|k| &model.params[k].name);
    let (name, fields, levels) = (&model.name, &model.fields[..model.stored], index(model.levels));
    let (items, reach) = (&kernels.items, aligned(kernels.reach, model.dimensions).map(offset));
    quote! {
        #items

        pub const SPEC: rt::Spec = rt::Spec {
            name: #name,
            fields: &[#(#fields),*],
            places: &[#(#sites),*],
            parameters: &[#(#parameters),*],
            functions: &[#(#functions),*],
            samples: &[#(#samples),*],
            levels: #levels,
            reach: [#(#reach),*],
            #steps,
            limits: #limits,
            recipes: #recipes,
            character: #character,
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
            programs.push(self.program(&format!("Step{variant}"), &roots, Purpose::Step));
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

    /// A kernel that gives each value, with the place of its name.
    fn watch(&mut self, kernel: &str, values: &[(usize, Value)]) -> TokenStream {
        if values.is_empty() {
            return quote!(::core::option::Option::None);
        }
        let (names, outputs): (Vec<_>, Vec<_>) =
            values.iter().map(|&(name, value)| (index(name), value)).unzip();
        let program = self.program(kernel, &outputs, Purpose::Numbers);
        let monotone = outputs.iter().all(|&value| is_monotone_in_a_sample(&self.graph, value));
        quote!(::core::option::Option::Some(rt::Watch { names: &[#(#names),*], monotone: #monotone, program: #program }))
    }

    /// The claimed regions, and the code that finds their names' values where `dt` is 1.
    fn limits(&mut self) -> TokenStream {
        let model = self.model;
        let claims: Vec<(&Claim, &[Range])> =
            model.claims.iter().filter_map(|claim| Some((claim, claim.property.ranges()?))).collect();
        let mut names: Vec<&Range> = Vec::new();
        for range in claims.iter().flat_map(|claim| as_written(claim.1)) {
            if names.iter().all(|known| known.var != range.var) {
                names.push(range);
            }
        }
        let (mut uniform, mut in_cell, mut on_stencil) = (Vec::new(), Vec::new(), Vec::new());
        for (place, range) in names.iter().enumerate() {
            match range.number.map(|k| &model.numbers[k]) {
                None => {
                    let param = model.params.iter().position(|param| param.name == range.name);
                    uniform.push(self.graph.leaf(Op::Param(param.unwrap_or(0))));
                }
                Some(number) if number.is_uniform() => uniform.push(number.readings[0].value),
                Some(number) => {
                    uniform.push(self.graph.constant(0));
                    let watched = if number.has_field() && number.reads_stencil() {
                        &mut on_stencil
                    } else {
                        &mut in_cell
                    };
                    watched.extend(number.readings.iter().map(|reading| (place, reading.value)));
                }
            }
        }
        let (watch, stencils) = (self.watch("Numbers", &in_cell), self.watch("StencilNumbers", &on_stencil));
        let (setup, values) = scalar::evaluate(model, &self.graph, &uniform);
        self.items.extend(quote! {
            #[inline]
            fn numbers(parameters: &[f64], steps: [f64; 4], out: &mut [f64]) {
                #setup
                out.copy_from_slice(&[#(#values),*]);
            }
        });
        let place = |var| index(names.iter().position(|name| name.var == var).unwrap_or(0));
        let terms = |poly: &Poly| {
            let term = |(monomial, weight): (scheme_algebra::Monomial, _)| {
                let (weight, powers) = (
                    scalar::number(&weight),
                    monomial.powers().map(|(var, power)| (place(var), offset(power))),
                );
                let powers = powers.map(|(name, power)| quote!((#name, #power)));
                quote!((#weight, &[#(#powers),*]))
            };
            let terms = poly.terms().map(term);
            quote!(&[#(#terms),*])
        };
        let regions = claims.iter().map(|(claim, ranges)| {
            let mut bounds = Vec::new();
            for range in as_written(ranges) {
                for margin in range.constraints() {
                    let (name, terms, strict) =
                        (place(range.var), terms(&margin.poly), !margin.signs.admits(0));
                    bounds.push(quote!(rt::Bound { name: #name, terms: #terms, strict: #strict }));
                }
            }
            let (kind, loss) = match &claim.property {
                Property::Stable(_, Some(bound)) => (quote!(Stable), Poly::one() - bound),
                Property::Stable(_, None) => (quote!(Stable), Poly::ZERO),
                Property::Monotone(_) => (quote!(Monotone), Poly::ZERO),
                Property::Positive(..) => (quote!(Positive), Poly::ZERO),
                _ => (quote!(Tvd), Poly::ZERO),
            };
            let (text, proved, loss) = (&claim.text, !claim.assumed, terms(&loss));
            quote!(rt::Region {
                claim: #text, kind: rt::Claim::#kind, proved: #proved, bounds: &[#(#bounds),*], loss: #loss
            })
        });
        let names = names.iter().map(|range| {
            let (text, power) =
                (&range.name, offset(range.number.and_then(|k| model.numbers[k].power).unwrap_or(0)));
            quote!(rt::Name { text: #text, power: #power })
        });
        quote!(rt::Limits { names: &[#(#names),*], uniform: numbers, watch: #watch, stencils: #stencils, regions: &[#(#regions),*] })
    }
}

fn as_written(ranges: &[Range]) -> impl Iterator<Item = &Range> {
    (0..ranges.len()).filter_map(|place| ranges.iter().find(|range| range.written == place))
}
