//! A scheme's struct, its methods and its `Scheme` implementation.

use super::kernel::index;
use crate::Scheme;
use crate::model::{COORDINATES, dimensions};
use crate::report::Report;
use crate::syntax::{self, Param};
use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::quote;
use std::collections::BTreeSet;

/// A malformed scheme gets the same items with nothing behind them, so that its one error is not
/// followed by one for each use.
pub fn scheme(scheme: &Scheme, report: Option<&Report>, runtime: &TokenStream) -> TokenStream {
    let syntax = &scheme.syntax;
    let mut seen = BTreeSet::new();
    let params: Vec<&Param> = syntax.params.iter().filter(|param| seen.insert(&param.name.text)).collect();
    let (functions, constants): (Vec<&Param>, Vec<&Param>) =
        params.iter().partition(|param| !param.arguments.is_empty());
    let types = type_names(syntax, &functions);
    let bounds = functions.iter().zip(&types).map(|(function, name)| {
        let arguments = function.arguments.iter().map(|_| quote!(::core::primitive::f64));
        quote!(#name: ::core::ops::Fn(#(#arguments),*) -> ::core::primitive::f64)
    });
    let (bounds, arguments) =
        if types.is_empty() { Default::default() } else { (quote!(<#(#bounds),*>), quote!(<#(#types),*>)) };
    let text = report.map_or(String::new(), Report::to_string);
    let definition = definition(syntax, &params, &types, &bounds, &text);

    let (name, visibility, space) = (&syntax.name.ident, &syntax.visibility, dimensions(syntax));
    let (dimensions, constants) = (index(space), constants.iter().map(|param| &param.name.ident));
    let parameters = quote!([#(self.#constants),*]);
    let factor = scheme.model.as_ref().and_then(super::factor::amplification);
    let method = (factor.is_some() || scheme.model.is_none()).then(|| quote! {
        /// The derived amplification factor of the Fourier mode with the angles `theta`, for the
        /// time step `dt` and the cell sizes `dx`.
        #visibility fn amplification(&self, dt: f64, dx: [f64; #dimensions], theta: [f64; #dimensions]) -> rt::Complex64 {
            kernels::amplification(&#parameters, rt::steps(dt, &dx), &theta)
        }
    });
    let items = scheme.model.as_ref().map_or(
        quote!(
            pub use rt::stub::{SPEC, amplification};
        ),
        super::spec::spec,
    );
    let value = match syntax.stored().count() {
        0 | 1 => quote!(f64),
        count => {
            let count = index(count);
            quote!([f64; #count])
        }
    };
    let samplers = functions.iter().enumerate().map(|(place, function)| {
        let axes = function
            .arguments
            .iter()
            .map(|name| index(COORDINATES.iter().position(|axis| *axis == name.text).unwrap_or(0)));
        let (place, name) = (index(place), &function.name.ident);
        quote!(if function == #place { line.fill::<#dimensions>(out, |at| (self.#name)(#(at[#axes]),*)); })
    });
    let all = scheme.model.iter().flat_map(|model| &model.params);
    let coordinates =
        all.filter(|param| param.is_coordinate).zip(functions.len()..).map(|(coordinate, place)| {
            let (place, axis) = (index(place), index(coordinate.arguments[0]));
            quote!(if function == #place { line.fill::<#dimensions>(out, |at| at[#axis]); })
        });
    let samplers: Vec<TokenStream> = samplers.chain(coordinates).collect();
    let sample = (!samplers.is_empty()).then(
        || quote!(fn sample(&self, function: usize, line: &rt::Line, out: &mut [f64]) { #(#samplers)* }),
    );
    // The report does not depend on the closures, so a caller should not have to name their types.
    let pointers = functions.iter().map(|function| {
        let arguments = function.arguments.iter().map(|_| quote!(f64));
        quote!(fn(#(#arguments),*) -> f64)
    });
    let pointers = (!functions.is_empty()).then(|| quote!(<#(#pointers),*>));
    let method = method.map(|method| quote!(impl #bounds #name #arguments { #method }));
    let conditions = syntax
        .attributes
        .iter()
        .filter(|attribute| attribute.word == "cfg")
        .map(|attribute| &attribute.tokens);
    let code = quote! {
        #(#[#conditions])*
        #[allow(dead_code, deprecated)]
        const _: () = {
            use #runtime::__private as rt;

            #[allow(non_snake_case, unused_imports, unused_parens, unused_variables, clippy::all, clippy::pedantic, clippy::nursery)]
            mod kernels {
                use #runtime::__private::{self as rt, Vector};

                #items
                #factor
            }

            impl #name #pointers {
                /// The derived formulas and the verdicts, as text for a snapshot.
                #[must_use]
                #visibility const fn report() -> &'static str {
                    #text
                }
            }

            #method

            impl #bounds #runtime::Scheme<#dimensions> for #name #arguments {
                type Value = #value;
                const SPEC: &'static rt::Spec = &kernels::SPEC;

                fn parameters(&self) -> rt::Vec<f64> {
                    #parameters.to_vec()
                }

                #sample
            }
        };
    };
    // A scheme that has the name of a helper would be hidden by it.
    let code = if ["rt", "kernels"].contains(&syntax.name.text.as_str()) {
        quote!(::core::compile_error!("name this scheme with a capital letter");)
    } else {
        code
    };
    quote!(#definition #code)
}

/// `AlphaFunction` for the closure `alpha`.
fn type_names(syntax: &syntax::Scheme, functions: &[&Param]) -> Vec<Ident> {
    let mut taken = BTreeSet::from([syntax.name.text.clone()]);
    let name = |function: &&Param| {
        let letters: String = function.name.text.chars().filter(char::is_ascii_alphabetic).collect();
        let (first, rest) = letters.split_at(letters.len().min(1));
        let mut text = format!("{}{rest}Function", first.to_uppercase());
        while !taken.insert(text.clone()) {
            text += "X";
        }
        Ident::new(&text, Span::call_site())
    };
    functions.iter().map(name).collect()
}

fn definition(
    syntax: &syntax::Scheme,
    params: &[&Param],
    types: &[Ident],
    bounds: &TokenStream,
    report: &str,
) -> TokenStream {
    let own: Vec<String> =
        syntax.attributes.iter().flat_map(|attribute| derived(attribute.tokens.clone())).collect();
    let plain = [("Debug", quote!(fmt::Debug)), ("PartialEq", quote!(cmp::PartialEq))]
        .into_iter()
        .filter(|_| types.is_empty());
    let derives = [("Clone", quote!(clone::Clone)), ("Copy", quote!(marker::Copy))].into_iter().chain(plain);
    let derives = derives.filter(|derive| !own.iter().any(|word| word == derive.0)).map(|derive| derive.1);
    let mut types = types.iter();
    let fields = params.iter().map(|param| {
        let (name, attributes) =
            (&param.name.ident, param.attributes.iter().map(|attribute| &attribute.tokens));
        let arguments: Vec<&str> = param.arguments.iter().map(|name| name.text.as_str()).collect();
        let (doc, kind) = match if arguments.is_empty() { None } else { types.next() } {
            Some(kind) => {
                (format!(" The function `{}({})`.", param.name.text, arguments.join(", ")), quote!(#kind))
            }
            None => (format!(" The parameter `{}`.", param.name.text), quote!(::core::primitive::f64)),
        };
        let doc =
            param.attributes.iter().all(|attribute| attribute.word != "doc").then(|| quote!(#[doc = #doc]));
        quote!(#(#[#attributes])* #doc pub #name: #kind)
    });
    let body = if params.is_empty() { quote!(;) } else { quote!({ #(#fields),* }) };
    let (name, visibility) = (&syntax.name.ident, &syntax.visibility);
    let attributes = syntax.attributes.iter().map(|attribute| &attribute.tokens);
    let lines =
        ["", "# Formulas and verdicts", "", "```text"].into_iter().chain(report.lines()).chain(["```"]);
    let lines = lines.map(|line| format!(" {line}").trim_end().to_string());
    let capitals = params
        .iter()
        .any(|param| param.name.text.chars().any(char::is_uppercase))
        .then(|| quote!(#[allow(non_snake_case)]));
    quote! {
        #(#[#attributes])*
        #(#[doc = #lines])*
        #[derive(#(::core::#derives),*)]
        #capitals
        #visibility struct #name #bounds #body
    }
}

/// The words inside any `derive(...)` of an attribute.
fn derived(tokens: TokenStream) -> Vec<String> {
    let (mut words, mut inside) = (Vec::new(), false);
    for token in tokens {
        match &token {
            TokenTree::Group(group) if inside => {
                words.extend(group.stream().into_iter().map(|word| word.to_string()))
            }
            TokenTree::Group(group) if group.delimiter() == proc_macro2::Delimiter::None => {
                words.extend(derived(group.stream()))
            }
            _ => {}
        }
        inside = matches!(&token, TokenTree::Ident(word) if word == "derive");
    }
    words
}
