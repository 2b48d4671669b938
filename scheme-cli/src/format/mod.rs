//! The output formats of `scheme check` and `scheme expand`.

mod json;
mod paper;

pub use json::json;
pub use paper::{latex, markdown};

use crate::output::Failure;
use crate::source::{Source, entries};

/// What `report()` gives for each scheme.
pub fn text(sources: &[Source]) -> String {
    entries(sources).map(|entry| entry.report().to_string()).collect::<Vec<_>>().join("\n")
}

/// What the macro generates.
pub fn rust(sources: &[Source]) -> Result<String, Failure> {
    let blocks = sources.iter().flat_map(|source| &source.blocks);
    let tokens = blocks
        .map(|block| scheme_compiler::expand(&block.checked, &quote::quote!(::scheme_runtime)))
        .collect();
    let file = syn::parse2(tokens).map_err(|cause| {
        Failure::new(format!("an attribute or a visibility is not valid Rust: {cause}"), None)
    })?;
    Ok(prettyplease::unparse(&file))
}
