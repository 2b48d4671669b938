//! Claims and their regions.

use super::cursor::{Cursor, Parsed};
use super::expr::expression;
use super::{Argument, Claim, Identity};
use crate::Diagnostic;
use proc_macro2::{Delimiter, Span, TokenStream};

pub(super) fn claim(input: &mut Cursor, assumed: bool) -> Parsed<Claim> {
    let name = input.name("a claim")?;
    if input.sees(0, "==") {
        let error = Diagnostic::new(name.place(), "a claim about two schemes stands outside both");
        return Err(error.help("move it after the scheme's closing brace"));
    }
    let arguments = input.enter(Delimiter::Parenthesis).map(|inner| inner.separated(argument)).transpose()?;
    Ok(Claim { assumed, name, arguments: arguments.unwrap_or_default() })
}

pub(super) fn identity(input: &mut Cursor, assumed: bool) -> Parsed<Identity> {
    let left = input.name("a scheme's name")?;
    if !input.eat("==") {
        let help = "outside a scheme the one claim is `A == B`; the others go inside its braces";
        return Err(input.expected("`==`").help(help));
    }
    Ok(Identity { assumed, left, right: input.name("a scheme's name")? })
}

/// Parses what stands in the brackets of `stable(...)`.
pub fn parse_region(tokens: TokenStream) -> Parsed<Vec<Argument>> {
    Cursor::new(tokens, Span::call_site()).separated(argument)
}

fn argument(input: &mut Cursor) -> Parsed<Argument> {
    const RANGE: &str = "write a range as `c in 0..=1`, or `d in 0..` if it has no end";
    let argument = if input.word(0).is_some() && input.word(1).as_deref() == Some("in") {
        let name = input.name("a name")?;
        input.at += 1;
        if input.sees_group(0, Delimiter::Bracket) {
            return Err(input.expected("a range").help(RANGE));
        }
        let lo = if input.sees(0, "..") { None } else { Some(expression(input)?) };
        let dots = input.here();
        if input.eat("..=") {
            Argument::Range(name, lo, Some(expression(input)?))
        } else if !input.eat("..") {
            return Err(input.expected("`..=`").help(RANGE));
        } else if input.done() || input.sees(0, ",") {
            Argument::Range(name, lo, None)
        } else {
            return Err(
                Diagnostic::new(dots.to(input.last()), "a range includes its end").help("write `..=`")
            );
        }
    } else if input.word(0).is_some() && input.sees(1, "=") && !input.sees(1, "==") {
        let name = input.name("a name")?;
        input.at += 1;
        Argument::Named(name, expression(input)?)
    } else {
        Argument::Value(expression(input)?)
    };
    if ["<", ">", "=="].iter().any(|symbol| input.sees(0, symbol)) {
        return Err(
            Diagnostic::new(input.here(), "a region has no comparisons").help(format!("{RANGE}, or `r = 0`"))
        );
    }
    Ok(argument)
}
