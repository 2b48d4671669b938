//! A letter such as `é` has two spellings in Unicode. rustc takes them as one name, in the composed form, and so does the command.

use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use unicode_normalization::UnicodeNormalization;

pub fn composed(text: &str) -> String {
    text.nfc().collect()
}

/// Each token keeps its place in the source.
pub fn with_composed_names(tokens: TokenStream) -> TokenStream {
    if tokens.to_string().is_ascii() {
        return tokens;
    }
    let token = |token: TokenTree| match token {
        TokenTree::Ident(word) => {
            let text = composed(&word.to_string());
            match text.strip_prefix("r#") {
                Some(raw) => Ident::new_raw(raw, word.span()).into(),
                None => Ident::new(&text, word.span()).into(),
            }
        }
        TokenTree::Group(group) => {
            let mut copy = Group::new(group.delimiter(), with_composed_names(group.stream()));
            copy.set_span(group.span());
            copy.into()
        }
        other => other,
    };
    tokens.into_iter().map(token).collect()
}
