//! The procedural macro behind `scheme_runtime::scheme!`. Depend on `scheme-runtime`, not on this.

use proc_macro2::TokenStream;

/// Expands a block. The first token is the path of the runtime, which a user may have renamed.
#[doc(hidden)]
#[proc_macro]
pub fn expand(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let mut tokens = TokenStream::from(input).into_iter();
    let runtime: TokenStream = tokens.next().into_iter().collect();
    scheme_compiler::expand(&scheme_compiler::check(tokens.collect()), &runtime).into()
}
