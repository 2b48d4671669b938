//! The `Spec` of a scheme: its kernels, and the tables that the runtime needs to run them.

use super::character::{character, is_monotone, is_power_of_a_sample, is_signal, role};
use super::kernel::{Kernels, Purpose, aligned, index, offset};
use super::scalar::{self, constants};
use super::schedule::Array;
use crate::model::{Claim, Model, Op, Property, Range, Update, Value};
use proc_macro2::TokenStream;
use quote::quote;
use scheme_algebra::Poly;

/// Items that define `SPEC`.
pub fn spec(model: &Model) -> TokenStream {
    let mut kernels = Kernels {
        model,
        graph: model.graph.clone(),
        items: TokenStream::new(),
        samples: Vec::new(),
        derived: Vec::new(),
        reach: [0; 3],
        is_risky: false,
    };
    let (recipes, staged) = super::recipe::recipes(&mut kernels);
    let steps = match &model.update {
        Update::Explicit(values, _) => kernels.steps(values, staged),
        Update::Implicit(_) => quote!(steps: &[], walled: &[], variant: |_, _| 0),
    };
    let limits = kernels.limits();
    let derivations = kernels.derivations();
    let sites = model.sites.iter().map(|&[time, x, y, z]| {
        let (faces, time) = (aligned([x, y, z].map(|halves| halves != 0), model.dimensions), offset(time));
        quote!(rt::Place { faces: [#(#faces),*], half_steps: #time })
    });
    for axis in (0..3).filter(|&axis| model.sites.iter().any(|site| site[axis + 1] != 0)) {
        kernels.reach[axis] = kernels.reach[axis].max(1);
    }
    let character = character(model);

    let functions: Vec<usize> = (0..model.params.len() + kernels.derived.len())
        .filter(|&k| constants(model).all(|constant| constant != k))
        .collect();
    let samples = kernels.samples.iter().filter_map(|array| {
        let &Array::Sample(function, time, faces) = array else { return None };
        let (place, time, faces) = (
            index(functions.iter().position(|&k| k == function)?),
            offset(time),
            aligned(faces, model.dimensions),
        );
        Some(quote!(rt::Sample { function: #place, half_steps: #time, faces: [#(#faces),*] }))
    });
    let functions = functions.iter().map(|&k| function(model, k));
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
            derivations: #derivations,
            levels: #levels,
            reach: [#(#reach),*],
            #steps,
            limits: #limits,
            recipes: #recipes,
            character: #character,
        };
    }
}

/// An expression for a `Function`. Those beyond the parameters are derived.
fn function(model: &Model, k: usize) -> TokenStream {
    let Some(param) = model.params.get(k) else { return quote!(rt::Function::DERIVED) };
    let (name, has) = (&param.name, |axis: usize| param.arguments.contains(&axis));
    let (timed, axes) = (has(0), aligned([1, 2, 3].map(has), model.dimensions));
    let role = quote::format_ident!("{}", format!("{:?}", role(model, k)));
    let is_signal = is_signal(model, k);
    quote!(rt::Function { name: #name, timed: #timed, axes: [#(#axes),*], role: rt::Role::#role, is_signal: #is_signal })
}

impl Kernels<'_> {
    /// A kernel that gives each value, with the place of its name.
    fn watch(&mut self, kernel: &str, values: &[(usize, Value)]) -> TokenStream {
        if values.is_empty() {
            return quote!(::core::option::Option::None);
        }
        let (names, outputs): (Vec<_>, Vec<_>) =
            values.iter().map(|&(name, value)| (index(name), value)).unzip();
        let folded = self.fold(&outputs);
        let (program, reach) =
            (self.kernel(kernel, &folded, Purpose::Numbers), super::schedule::reach_of(&self.graph, &folded));
        self.widen(reach);
        let powers = outputs.iter().all(|&value| is_power_of_a_sample(&self.graph, value));
        let monotone = folded.iter().all(|&value| is_monotone(&self.graph, value));
        quote!(::core::option::Option::Some(rt::Watch {
            names: &[#(#names),*], monotone: #monotone, powers_of_samples: #powers, program: #program
        }))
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
