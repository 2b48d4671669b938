//! The derived amplification factor, as a function that a user can call.

use super::kernel::offset;
use super::scalar::{self, comparison};
use super::schedule::cells;
use crate::analysis::{each_generic_case, eliminated_row, generic_cases, linearise};
use crate::limits;
use crate::model::{Model, Stuck, within};
use proc_macro2::TokenStream;
use quote::quote;

/// Defines `amplification`, if the scheme has one factor that does not depend on the state.
pub fn amplification(model: &Model) -> Option<TokenStream> {
    let plain = model.params.iter().all(|param| param.arguments.is_empty());
    (plain && model.stored == 1 && model.levels == 1 && model.residual.has_constant_weights())
        .then_some(())?;
    let branches = within(limits::FORMULA_WORK, || {
        let mut branches = Vec::new();
        for case in generic_cases(model)? {
            for (constraints, row) in each_generic_case(&model.symbols, &case.constraints, |split| {
                eliminated_row(model, linearise(model, &case.residual, split)?.unconditional()?.rows)
            })? {
                let mut graph = model.graph.clone();
                let formulas =
                    constraints.iter().map(|known| known.poly.clone().into()).chain(row.values().cloned());
                let Some(roots) = formulas
                    .map(|value| scalar::from_formula(model, &mut graph, &value))
                    .collect::<Option<Vec<_>>>()
                else {
                    return Err(Stuck::NotInNumbers);
                };
                let (setup, mut tests) = scalar::evaluate(model, &graph, &roots);
                let weights = tests.split_off(constraints.len());
                let signs = constraints.iter().map(|known| comparison(known.signs));
                let terms = row.keys().zip(weights).map(|((_, shift), weight)| {
                    let (new, cells) = (shift[0] == 2, cells(*shift).map(offset));
                    quote!((#new, [#(#cells),*], #weight))
                });
                let factor = quote!(rt::amplification(&[#(#terms),*], theta));
                branches.push((
                    quote!(#setup if #(#tests #signs 0.0)&&* { return #factor; }),
                    quote!(#setup #factor),
                ));
            }
        }
        Ok(branches)
    });
    let mut branches = branches.ok()?;
    let (last, others) = (branches.pop()?.1, branches.iter().map(|branch| &branch.0));
    Some(quote! {
        #[inline]
        pub fn amplification(parameters: &[f64], steps: [f64; 4], theta: &[f64]) -> rt::Complex64 {
            #({ #others })*
            #last
        }
    })
}
