//! Undoes a renaming of fields, parameters and numbers, so that a diff shows only changes of meaning.

use crate::source::{Block, Entry};
use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use scheme_compiler::syntax::{Keyword, Name, Scheme};

fn declared(scheme: &Scheme) -> [Vec<&Name>; 3] {
    let numbers = scheme.definitions.iter().filter(|definition| definition.keyword == Keyword::Number);
    [
        scheme.stored().map(|field| &field.name).collect(),
        scheme.params.iter().map(|param| &param.name).collect(),
        numbers.map(|number| &number.name).collect(),
    ]
}

/// Each old name with its new one: where as many names of a kind came as went, they pair off in order.
pub fn renamings<'a>(old: &'a Scheme, new: &'a Scheme) -> Vec<[&'a Name; 2]> {
    let only = |these: &[&'a Name], those: &[&Name]| {
        Vec::from_iter(these.iter().copied().filter(|name| those.iter().all(|other| other.text != name.text)))
    };
    let kinds =
        declared(old).into_iter().zip(declared(new)).map(|(old, new)| (only(&old, &new), only(&new, &old)));
    kinds
        .filter(|(gone, come)| gone.len() == come.len())
        .flat_map(|(gone, come)| gone.into_iter().zip(come).map(<[_; 2]>::from))
        .collect()
}

/// The entry's block with each pair of names exchanged, if that is well formed.
pub fn exchanged(entry: Entry, pairs: &[[&Name; 2]]) -> Option<Block> {
    let tokens = (!pairs.is_empty()).then(|| exchange(entry.block.tokens.clone(), pairs))?;
    Some(Block { checked: scheme_compiler::check(tokens.clone()), tokens })
        .filter(|block| block.checked.errors.is_empty())
}

fn exchange(tokens: TokenStream, pairs: &[[&Name; 2]]) -> TokenStream {
    let other = |word: &Ident| {
        pairs
            .iter()
            .find_map(|pair| Some(pair[1 - pair.iter().position(|name| name.ident == *word)?].ident.clone()))
    };
    let token = |token: TokenTree| match token {
        TokenTree::Ident(word) => other(&word).unwrap_or(word).into(),
        // Square brackets hold indices, whose names are apart from all others.
        TokenTree::Group(group) if group.delimiter() != Delimiter::Bracket => {
            Group::new(group.delimiter(), exchange(group.stream(), pairs)).into()
        }
        other => other,
    };
    tokens.into_iter().map(token).collect()
}
