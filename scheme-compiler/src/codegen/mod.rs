//! Rust code for a block: each scheme's struct, its kernels, and the errors.
//!
//! Generated code holds a scheme's arithmetic and tables. Loops, lanes, tiles and threads live in the
//! runtime.

mod character;
mod derived;
mod factor;
mod fission;
mod fold;
mod kernel;
mod numeric;
mod recipe;
mod scalar;
mod schedule;
mod solves;
mod spec;
mod step;
mod structure;

use crate::{Checked, Diagnostic};
use proc_macro2::{Literal, TokenStream};
use quote::{quote, quote_spanned};

/// The expansion of a block. `runtime` is the path of the `scheme-runtime` crate.
pub fn expand(checked: &Checked, runtime: &TokenStream) -> TokenStream {
    let schemes = (checked.schemes.iter().enumerate())
        .map(|(place, scheme)| structure::scheme(scheme, checked.report(place).as_ref(), runtime));
    let errors =
        checked.errors.iter().cloned().chain(checked.verdicts().filter_map(|verdict| verdict.error()));
    let errors = errors.map(|error| compile_error(&error));
    quote!(#(#errors)* #(#schemes)*)
}

/// A stable macro cannot attach notes, so they go into the message.
fn compile_error(error: &Diagnostic) -> TokenStream {
    let notes = error.notes.iter().map(|note| format!("\n= note: {note}"));
    let help = error.help.iter().map(|help| format!("\n= help: {help}"));
    let mut message =
        Literal::string(&notes.chain(help).fold(error.message.clone(), |text, line| text + &line));
    message.set_span(error.place.end);
    let (start, end) = (
        quote_spanned!(error.place.start=> ::core::compile_error!),
        quote_spanned!(error.place.end=> { #message }),
    );
    quote!(#start #end)
}
