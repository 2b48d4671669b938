//! What the grammar needs beside `syn::parse`: errors that carry help, places, and a bound on nesting.

use super::Name;
use crate::{Diagnostic, Place, limits};
use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use syn::buffer::Cursor;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseBuffer, ParseStream, Parser};
use syn::token::Token;

pub type Parsed<T> = Result<T, Diagnostic>;

/// Runs `parse` on all of `tokens`.
pub fn read<T>(tokens: TokenStream, parse: impl FnOnce(ParseStream) -> T) -> T {
    let mut result = None;
    // Our own errors say what is wrong, so syn's complaint about tokens that are left is not needed.
    let _ = Parser::parse2(
        |input: ParseStream| {
            result = Some(parse(input));
            Ok(())
        },
        prepared(tokens, Context::Grammar, 0),
    );
    result.expect("syn calls the parser")
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Context {
    Grammar,
    /// Its tokens are passed on as they are.
    Attribute,
}

/// Empties the brackets that are far past the limit on nesting, because syn recurses through all of them.
/// Of the invisible groups that `macro_rules!` makes, one that holds an expression becomes a bracket.
fn prepared(tokens: TokenStream, context: Context, depth: usize) -> TokenStream {
    let mut kept: Vec<TokenTree> = Vec::new();
    for token in tokens.into_iter().filter(|_| depth < 2 * limits::NESTING) {
        let TokenTree::Group(group) = token else {
            kept.push(token);
            continue;
        };
        let follows_hash = matches!(kept.last(), Some(TokenTree::Punct(sign)) if sign.as_char() == '#');
        let context = if follows_hash { Context::Attribute } else { context };
        let (inner, mut delimiter) = (prepared(group.stream(), context, depth + 1), group.delimiter());
        if delimiter == Delimiter::None && context == Context::Grammar {
            let start: Vec<TokenTree> = inner.clone().into_iter().take(2).collect();
            if start.len() < 2 || matches!(&start[0], TokenTree::Ident(word) if word == "pub") {
                kept.extend(inner);
                continue;
            }
            delimiter = Delimiter::Parenthesis;
        }
        let mut copy = Group::new(delimiter, inner);
        copy.set_span(group.span());
        kept.push(copy.into());
    }
    kept.into_iter().collect()
}

/// How many expressions are open. Every recursion of the parser goes one deeper.
#[derive(Clone, Copy, Default)]
pub struct Depth(usize);

impl Depth {
    pub fn deeper(self, input: ParseStream) -> Parsed<Depth> {
        if self.0 > limits::NESTING {
            let message = format!("this is nested past the limit of {} levels", limits::NESTING);
            return Err(Diagnostic::new(input.span(), message).help("name the inner parts with `let`"));
        }
        Ok(Depth(self.0 + 1))
    }
}

/// The next token, or else the closing bracket.
pub fn here(input: ParseStream) -> Place {
    input.cursor().token_tree().map_or(input.span(), |(token, _)| token.span()).into()
}

/// The tokens that have been taken since `start`.
pub fn since(mut start: Cursor, input: ParseStream) -> Place {
    let mut place: Option<Place> = None;
    while let Some((token, rest)) = start.token_tree().filter(|_| start != input.cursor()) {
        place = Some(Place { start: place.map_or(token.span(), |place| place.start), end: token.span() });
        start = rest;
    }
    place.unwrap_or_else(|| here(input))
}

/// Takes the next token, if it is a `T`.
pub fn eat<T: Token + Parse>(input: ParseStream) -> bool {
    input.parse::<Option<T>>().is_ok_and(|token| token.is_some())
}

pub fn take(input: ParseStream) -> Option<TokenTree> {
    input.parse().ok()
}

pub fn word(input: ParseStream) -> Option<String> {
    input.cursor().ident().map(|(ident, _)| ident.to_string())
}

pub fn eat_word(input: ParseStream, wanted: &str) -> bool {
    word(input).is_some_and(|next| next == wanted) && take(input).is_some()
}

pub fn name(input: ParseStream, what: &str) -> Parsed<Name> {
    let ident = Ident::parse_any(input).map_err(|_| expected(input, what))?;
    Ok(Name { text: ident.to_string().trim_start_matches("r#").into(), ident })
}

pub fn expected(input: ParseStream, what: &str) -> Diagnostic {
    let found = match input.cursor().token_tree() {
        None => return Diagnostic::new(input.span(), format!("expected {what} before this")),
        Some((TokenTree::Group(group), _)) => match group.delimiter() {
            Delimiter::Brace => "{".into(),
            Delimiter::Bracket => "[".into(),
            _ => "(".into(),
        },
        Some((token, _)) => token.to_string().chars().take(40).collect::<String>(),
    };
    Diagnostic::new(here(input), format!("expected {what}, found `{found}`"))
}

/// Enters the next token, if it is such a bracket.
pub fn enter<'a>(input: &ParseBuffer<'a>, delimiter: Delimiter) -> Option<ParseBuffer<'a>> {
    let open = || {
        let content;
        let _: Span = match delimiter {
            Delimiter::Brace => syn::braced!(content in input).span.join(),
            Delimiter::Bracket => syn::bracketed!(content in input).span.join(),
            _ => syn::parenthesized!(content in input).span.join(),
        };
        Ok(content)
    };
    input.cursor().group(delimiter).and_then(|_| open().ok())
}

/// Parses all that is left as one thing.
pub fn whole<T>(input: ParseStream, parse: impl FnOnce(ParseStream) -> Parsed<T>) -> Parsed<T> {
    let value = parse(input)?;
    if input.is_empty() { Ok(value) } else { Err(expected(input, "an operator or a closing bracket")) }
}

/// Parses all that is left as a list with commas.
pub fn separated<T>(input: ParseStream, mut parse: impl FnMut(ParseStream) -> Parsed<T>) -> Parsed<Vec<T>> {
    let mut items = Vec::new();
    while !input.is_empty() {
        items.push(parse(input)?);
        if !input.is_empty() && !eat::<syn::Token![,]>(input) {
            return Err(expected(input, "`,`"));
        }
    }
    Ok(items)
}
