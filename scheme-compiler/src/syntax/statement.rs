//! The statements inside a scheme.

use super::claim::claim;
use super::expr::{expression, indices};
use super::tokens::{Depth, Parsed, eat, eat_word, enter, expected, here, name, separated, since, word};
use super::{
    Attribute, Definition, Equation, Expr, ExprKind, Field, Keyword, Name, Operator, Param, Pattern, Scheme,
};
use crate::{Diagnostic, Place};
use proc_macro2::{Delimiter, Ident, TokenStream};
use syn::Token;
use syn::parse::ParseStream;

const STATEMENTS: [&str; 11] =
    ["field", "state", "param", "pde", "number", "fn", "let", "solve", "step", "prove", "assume"];

pub(super) fn starts_statement(input: ParseStream) -> bool {
    input.peek(Token![#]) || word(input).is_some_and(|word| STATEMENTS.contains(&word.as_str()))
}

/// The attributes, and the place of the last.
pub(super) fn attributes(input: ParseStream) -> Parsed<(Vec<Attribute>, Place)> {
    let (mut found, mut place) = (Vec::new(), here(input));
    while input.peek(Token![#]) {
        let hash = here(input);
        eat::<Token![#]>(input);
        place = here(input);
        let Some(inner) = enter(input, Delimiter::Bracket) else {
            return Err(Diagnostic::new(hash, "expected an attribute").help("a comment starts with `//`"));
        };
        let word = word(&inner).unwrap_or_default();
        found.push(Attribute { word, tokens: inner.parse::<TokenStream>().unwrap_or_default() });
    }
    Ok((found, place))
}

pub(super) fn only_comments(attributes: &[Attribute], place: Place) -> Parsed<()> {
    if attributes.iter().all(|attribute| attribute.word == "doc") {
        return Ok(());
    }
    Err(Diagnostic::new(place, "this statement takes no attribute").help("put it on the scheme"))
}

pub(super) fn statement(input: ParseStream, scheme: &mut Scheme) -> Parsed<()> {
    let ((attributes, last_attribute), keyword) = (attributes(input)?, here(input));
    let Some(first) = STATEMENTS.into_iter().find(|word| eat_word(input, word)) else {
        let help = "a statement starts with `field`, `state`, `param`, `pde`, `number`, `fn`, `let`, `solve`, `step`, `prove` or `assume`";
        let error = expected(input, "a statement").help(help);
        return Err(error.suggest(&word(input).unwrap_or_default(), STATEMENTS));
    };
    if first != "param" {
        only_comments(&attributes, last_attribute)?;
    }
    match first {
        "field" | "state" | "param" => declarations(input, first, &attributes, scheme)?,
        "pde" => scheme.pdes.push(equation(input, keyword)?),
        "step" => scheme.steps.push(equation(input, keyword)?),
        "number" => scheme.definitions.extend(definition(input, Keyword::Number)?),
        "fn" => scheme.definitions.extend(definition(input, Keyword::Fn)?),
        "let" => scheme.definitions.extend(definition(input, Keyword::Let)?),
        "solve" => scheme.definitions.extend(definition(input, Keyword::Solve)?),
        _ => scheme.claims.push(claim(input, first == "assume")?),
    }
    if input.is_empty() || input.peek(Token![;]) || starts_statement(input) {
        Ok(())
    } else {
        Err(expected(input, "`;`"))
    }
}

/// The list after `field`, `state` or `param`.
fn declarations(input: ParseStream, kind: &str, attributes: &[Attribute], scheme: &mut Scheme) -> Parsed<()> {
    loop {
        if kind == "param" {
            let name = declared_name(input, "a parameter's name")?;
            let arguments = arguments(input, |input| self::name(input, "an argument's name"))?;
            scheme.params.push(Param { attributes: attributes.to_vec(), name, arguments });
        } else {
            let field = Field { name: name(input, &format!("a {kind}'s name"))?, site: indices(input)? };
            if kind == "field" { &mut scheme.fields } else { &mut scheme.states }.push(field);
        }
        if input.peek(Token![:]) || input.peek(Token![=]) {
            let error = Diagnostic::new(here(input), format!("a `{kind}` has no type or value here"));
            return Err(error.help("write just its name; a constant is `let g = 9.81;`"));
        }
        if !eat::<Token![,]>(input) || input.peek(Token![;]) {
            return Ok(());
        }
    }
}

/// Whether Rust reserves `word`.
pub fn is_keyword(word: &str) -> bool {
    const KEYWORDS: &str = "_ abstract as async await become box break const continue crate do dyn else enum extern \
        false final fn for gen if impl in let loop macro match mod move mut override priv pub ref return self Self \
        static struct super trait true try type typeof unsafe unsized use virtual where while yield";
    KEYWORDS.split(' ').any(|keyword| word == keyword)
}

/// A name that generated code uses as it stands, so it cannot be a keyword.
pub(super) fn declared_name(input: ParseStream, what: &str) -> Parsed<Name> {
    let name = name(input, what)?;
    if is_keyword(&name.ident.to_string()) {
        let error = Diagnostic::new(name.place(), format!("`{}` is a Rust keyword", name.text));
        return Err(error.help("choose another name"));
    }
    Ok(name)
}

fn arguments<T>(input: ParseStream, argument: impl Fn(ParseStream) -> Parsed<T>) -> Parsed<Vec<T>> {
    let place = here(input);
    let Some(inner) = enter(input, Delimiter::Parenthesis) else { return Ok(Vec::new()) };
    let found = separated(&inner, |input| {
        let argument = argument(input)?;
        if input.peek(Token![:]) {
            return Err(
                Diagnostic::new(here(input), "an argument has no type").help("write `fn f(a, b) = ...;`")
            );
        }
        Ok(argument)
    })?;
    if found.is_empty() {
        return Err(Diagnostic::new(place, "this bracket has no argument").help("leave it out"));
    }
    Ok(found)
}

fn pattern(input: ParseStream, what: &str, depth: Depth) -> Parsed<Pattern> {
    let (place, depth) = (here(input), depth.deeper(input)?);
    let mut parts = arguments(input, |input| pattern(input, what, depth))?;
    Ok(match parts.len() {
        0 => Pattern::Name(name(input, what)?),
        1 => parts.remove(0),
        _ => Pattern::Tuple(parts, place),
    })
}

fn equation(input: ParseStream, keyword: Place) -> Parsed<Equation> {
    let left = expression(input)?;
    if input.peek(Token![==]) || !eat::<Token![=]>(input) {
        return Err(
            Diagnostic::new(here(input), "expected one `=`").help("write the equation as `left = right;`")
        );
    }
    Ok(Equation { left, right: expression(input)?, keyword })
}

fn definition(input: ParseStream, keyword: Keyword) -> Parsed<Vec<Definition>> {
    let start = input.cursor();
    let (name, parts) = match pattern(input, "a name", Depth::default())? {
        Pattern::Name(name) => (name, None),
        Pattern::Tuple(parts, place) => {
            let parts = Pattern::Tuple(parts, place);
            (Name { text: parts.to_string(), ident: Ident::new("_", place.start) }, Some(parts))
        }
    };
    let arguments = arguments(input, |input| pattern(input, "an argument's name", Depth::default()))?;
    let site = indices(input)?;
    let help = match (keyword, arguments.is_empty(), site.is_none()) {
        (Keyword::Number, true, true) if parts.is_none() => None,
        (Keyword::Number, ..) => Some("write `number c = ...;`, with no argument or index"),
        (_, false, _) if parts.is_some() => {
            Some("give it one name, and unpack each use: `let (a, b)[i] = f(u)[i];`")
        }
        (Keyword::Fn, false, true) | (Keyword::Let, true, _) | (Keyword::Let | Keyword::Solve, _, false) => {
            None
        }
        (Keyword::Solve, ..) => Some("give it an index: `solve w[i]: left = right;`"),
        _ => Some(
            "a function of values is `fn f(u) = ...;`, and an operator on grid functions is `let f(u)[i] = ...;`",
        ),
    };
    if let Some(help) = help {
        return Err(Diagnostic::new(since(start, input), "this definition has the wrong form").help(help));
    }
    let body = if keyword == Keyword::Solve {
        if !eat::<Token![:]>(input) {
            return Err(
                expected(input, "`:`").help(format!("write `solve {} ...: left = right;`", name.text))
            );
        }
        let Equation { left, right, .. } = equation(input, name.place())?;
        Expr {
            place: left.place.to(right.place),
            kind: ExprKind::Chain(left.into(), vec![(Operator::Sub, right)]),
        }
    } else if eat::<Token![=]>(input) {
        expression(input)?
    } else {
        return Err(expected(input, "`=`").help(format!("write `{} ... = expression;`", name.text)));
    };
    let whole = Definition { keyword, name, parts, arguments, site, body };
    let mut definitions = Vec::new();
    if let Some(parts) = &whole.parts {
        unpack(
            &whole,
            parts,
            Expr { kind: ExprKind::Name(whole.name.clone()), place: whole.name.place() },
            &mut definitions,
        );
    }
    definitions.insert(0, whole);
    Ok(definitions)
}

/// Adds a `let` for each name of `pattern`, which stands for the grid function `part` of `whole`.
fn unpack(whole: &Definition, pattern: &Pattern, part: Expr, definitions: &mut Vec<Definition>) {
    match pattern {
        Pattern::Tuple(parts, _) => {
            for (k, inner) in parts.iter().enumerate() {
                let part = Expr { kind: ExprKind::Part(part.clone().into(), k), place: part.place };
                unpack(whole, inner, part, definitions);
            }
        }
        Pattern::Name(name) => {
            let (site, place) = (whole.site.clone(), part.place);
            let body = site
                .clone()
                .map_or(part.clone(), |site| Expr { kind: ExprKind::Read(part.into(), site), place });
            let (keyword, name) = (Keyword::Let, name.clone());
            definitions.push(Definition { keyword, name, parts: None, arguments: Vec::new(), site, body });
        }
    }
}
