//! Claims and their regions.

use super::expr::{expression, relation};
use super::tokens::{Parsed, eat, enter, expected, here, name, read, separated, since};
use super::{Argument, Claim, Identity};
use crate::Diagnostic;
use proc_macro2::{Delimiter, Ident, TokenStream};
use syn::Token;
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::token::Bracket;

const RANGE: &str = "write a range as `c in 0..=1`, or `d in 0..` if it has no end";

pub(super) fn claim(input: ParseStream, assumed: bool) -> Parsed<Claim> {
    let name = name(input, "a claim")?;
    if input.peek(Token![==]) {
        let error = Diagnostic::new(name.place(), "a claim about two schemes stands outside both");
        return Err(error.help("move it after the scheme's closing brace"));
    }
    let arguments =
        enter(input, Delimiter::Parenthesis).map(|inner| separated(&inner, argument)).transpose()?;
    Ok(Claim { assumed, name, arguments: arguments.unwrap_or_default() })
}

pub(super) fn identity(input: ParseStream, assumed: bool) -> Parsed<Identity> {
    let left = name(input, "a scheme's name")?;
    if !eat::<Token![==]>(input) {
        let help = "outside a scheme the one claim is `A == B`; the others go inside its braces";
        return Err(expected(input, "`==`").help(help));
    }
    Ok(Identity { assumed, left, right: name(input, "a scheme's name")? })
}

/// Parses what stands in the brackets of `stable(...)`.
pub fn parse_region(tokens: TokenStream) -> Parsed<Vec<Argument>> {
    read(tokens, |input| separated(input, argument))
}

fn argument(input: ParseStream) -> Parsed<Argument> {
    let is_named = input.peek(Ident::peek_any);
    let argument = if is_named && input.peek2(Token![in]) {
        range(input)?
    } else if is_named && input.peek2(Token![=]) && !input.peek2(Token![==]) {
        let name = name(input, "a name")?;
        eat::<Token![=]>(input);
        Argument::Named(name, expression(input)?)
    } else {
        let (first, mut rest) = (expression(input)?, Vec::new());
        while let Some(signs) = relation(input) {
            rest.push((signs, expression(input)?));
        }
        if rest.is_empty() { Argument::Value(first) } else { Argument::Compare(first, rest) }
    };
    if input.peek(Token![&&]) || input.peek(Token![||]) {
        let help = "all conditions of a region hold, so part them with `,`; write two claims for a union";
        return Err(Diagnostic::new(here(input), "a region has no `&&` or `||`").help(help));
    }
    Ok(argument)
}

fn range(input: ParseStream) -> Parsed<Argument> {
    let name = name(input, "a name")?;
    eat::<Token![in]>(input);
    if input.peek(Bracket) {
        return Err(expected(input, "a range").help(RANGE));
    }
    let lo = if input.peek(Token![..]) { None } else { Some(expression(input)?) };
    let dots = input.cursor();
    if eat::<Token![..=]>(input) {
        Ok(Argument::Range(name, lo, Some(expression(input)?)))
    } else if !eat::<Token![..]>(input) {
        Err(expected(input, "`..=`").help(RANGE))
    } else if input.is_empty() || input.peek(Token![,]) {
        Ok(Argument::Range(name, lo, None))
    } else {
        Err(Diagnostic::new(since(dots, input), "a range includes its end").help("write `..=`"))
    }
}
