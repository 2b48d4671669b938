//! Schemes and their statements. After an error, parsing resumes at the next statement.

use super::claim::{claim, identity};
use super::cursor::{Cursor, Parsed};
use super::expr::{expression, indices};
use super::{Attribute, Block, Definition, Equation, Keyword, Name, Param, Scheme};
use crate::Diagnostic;
use proc_macro2::{Delimiter, Span, TokenStream};

const STATEMENTS: [&str; 9] = ["field", "param", "pde", "number", "fn", "let", "step", "prove", "assume"];

/// Parses the inside of `scheme! { }`.
pub fn parse(tokens: TokenStream, errors: &mut Vec<Diagnostic>) -> Block {
    let mut input = Cursor::new(tokens, Span::call_site());
    let mut block = Block::default();
    while !input.done() {
        let start = input.at;
        if let Err(error) = item(&mut input, &mut block, errors) {
            errors.push(error);
            input.at = input.at.max(start + 1);
            // Statements that lack their `scheme Name { }` are one mistake.
            while !input.done() && input.word(0).as_deref() != Some("scheme") {
                input.at += 1;
            }
        }
    }
    block
}

fn item(input: &mut Cursor, block: &mut Block, errors: &mut Vec<Diagnostic>) -> Parsed<()> {
    let attributes = attributes(input)?;
    if let Some(word) = ["prove", "assume"].into_iter().find(|word| input.eat_word(word)) {
        only_comments(input, &attributes)?;
        block.identities.push(identity(input, word == "assume")?);
        return semicolon(input);
    }
    let mut visibility = TokenStream::new();
    if input.word(0).as_deref() == Some("pub") {
        visibility.extend(input.take());
        visibility.extend(input.take_group(Delimiter::Parenthesis).map(proc_macro2::TokenTree::from));
    }
    if !input.eat_word("scheme") {
        return Err(input.expected("`scheme`").help("write `pub scheme Name { ... }` around the statements"));
    }
    let name = declared_name(input, "the scheme's name")?;
    let mut body = input.enter(Delimiter::Brace).ok_or_else(|| input.expected("`{`"))?;
    input.eat(";");
    let mut scheme = Scheme {
        attributes,
        visibility,
        name,
        fields: Vec::new(),
        params: Vec::new(),
        definitions: Vec::new(),
        pdes: Vec::new(),
        steps: Vec::new(),
        claims: Vec::new(),
        broken: false,
        lost: Vec::new(),
    };
    while !body.done() {
        let start = body.at;
        match statement(&mut body, &mut scheme) {
            Ok(()) => errors.extend(semicolon(&mut body).err()),
            Err(error) => {
                errors.push(error);
                skip_statement(&mut body, start, &mut scheme);
            }
        }
    }
    block.schemes.push(scheme);
    Ok(())
}

fn skip_statement(body: &mut Cursor, start: usize, scheme: &mut Scheme) {
    scheme.broken = true;
    body.at = start;
    let mut declaring = true;
    while !body.done() && !body.eat(";") {
        declaring &= !body.sees(0, "=") || scheme.lost.iter().any(|word| word == "param");
        scheme.lost.extend(body.word(0).filter(|_| declaring));
        body.at += 1;
    }
}

pub(super) fn starts_statement(input: &Cursor) -> bool {
    input.sees(0, "#") || input.word(0).is_some_and(|word| STATEMENTS.contains(&word.as_str()))
}

fn semicolon(input: &mut Cursor) -> Parsed<()> {
    if !input.eat(";") {
        return Err(
            Diagnostic::new(input.last(), "expected `;` after this").help("end each statement with `;`")
        );
    }
    while input.eat(";") {}
    Ok(())
}

fn attributes(input: &mut Cursor) -> Parsed<Vec<Attribute>> {
    let mut found = Vec::new();
    while input.eat("#") {
        let Some(group) = input.take_group(Delimiter::Bracket) else {
            return Err(
                Diagnostic::new(input.last(), "expected an attribute").help("a comment starts with `//`")
            );
        };
        let mut inner = Cursor::new(group.stream(), group.span());
        let word = inner.enter(Delimiter::None).unwrap_or(inner).word(0).unwrap_or_default();
        found.push(Attribute { word, tokens: group.stream() });
    }
    Ok(found)
}

fn only_comments(input: &Cursor, attributes: &[Attribute]) -> Parsed<()> {
    if attributes.iter().all(|attribute| attribute.word == "doc") {
        return Ok(());
    }
    Err(Diagnostic::new(input.last(), "this statement takes no attribute").help("put it on the scheme"))
}

fn statement(input: &mut Cursor, scheme: &mut Scheme) -> Parsed<()> {
    let attributes = attributes(input)?;
    let Some(word) = STATEMENTS.into_iter().find(|word| input.eat_word(word)) else {
        let help = "a statement starts with `field`, `param`, `pde`, `number`, `fn`, `let`, `step`, `prove` or `assume`";
        return Err(input
            .expected("a statement")
            .help(help)
            .suggest(&input.word(0).unwrap_or_default(), STATEMENTS));
    };
    if word != "param" {
        only_comments(input, &attributes)?;
    }
    match word {
        "field" | "param" => loop {
            if word == "field" {
                scheme.fields.push(input.name("a field's name")?);
            } else {
                let name = declared_name(input, "a parameter's name")?;
                scheme.params.push(Param {
                    attributes: attributes.clone(),
                    name,
                    arguments: arguments(input)?,
                });
            }
            if input.sees(0, ":") || input.sees(0, "=") {
                let error = Diagnostic::new(input.here(), format!("a `{word}` has no type or value here"));
                return Err(error.help("write just its name; a constant is `let g = 9.81;`"));
            }
            if !input.eat(",") || input.sees(0, ";") {
                break;
            }
        },
        "pde" => scheme.pdes.push(equation(input)?),
        "step" => scheme.steps.push(equation(input)?),
        "number" => scheme.definitions.push(definition(input, Keyword::Number)?),
        "fn" => scheme.definitions.push(definition(input, Keyword::Fn)?),
        "let" => scheme.definitions.push(definition(input, Keyword::Let)?),
        _ => scheme.claims.push(claim(input, word == "assume")?),
    }
    if input.done() || input.sees(0, ";") || starts_statement(input) {
        Ok(())
    } else {
        Err(input.expected("`;`"))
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
fn declared_name(input: &mut Cursor, what: &str) -> Parsed<Name> {
    let name = input.name(what)?;
    if is_keyword(&name.ident.to_string()) {
        let error = Diagnostic::new(name.place(), format!("`{}` is a Rust keyword", name.text));
        return Err(error.help("choose another name"));
    }
    Ok(name)
}

fn arguments(input: &mut Cursor) -> Parsed<Vec<Name>> {
    let Some(inner) = input.enter(Delimiter::Parenthesis) else { return Ok(Vec::new()) };
    let names = inner.separated(|input| {
        let name = input.name("an argument's name")?;
        if input.sees(0, ":") {
            return Err(
                Diagnostic::new(input.here(), "an argument has no type").help("write `fn f(a, b) = ...;`")
            );
        }
        Ok(name)
    })?;
    if names.is_empty() {
        return Err(Diagnostic::new(input.last(), "this bracket has no argument").help("leave it out"));
    }
    Ok(names)
}

fn equation(input: &mut Cursor) -> Parsed<Equation> {
    let keyword = input.last();
    let left = expression(input)?;
    if input.sees(0, "==") || !input.eat("=") {
        return Err(
            Diagnostic::new(input.here(), "expected one `=`").help("write the equation as `left = right;`")
        );
    }
    Ok(Equation { left, right: expression(input)?, keyword })
}

fn definition(input: &mut Cursor, keyword: Keyword) -> Parsed<Definition> {
    let name = input.name("a name")?;
    let (arguments, site) = (arguments(input)?, indices(input)?);
    let help = match (keyword, arguments.is_empty(), site.is_none()) {
        (Keyword::Number, true, true)
        | (Keyword::Fn, false, true)
        | (Keyword::Let, true, _)
        | (Keyword::Let, _, false) => None,
        (Keyword::Number, ..) => Some("write `number c = ...;`, with no argument or index"),
        _ => Some(
            "a function of values is `fn f(u) = ...;`, and an operator on grid functions is `let f(u)[i] = ...;`",
        ),
    };
    if let Some(help) = help {
        return Err(
            Diagnostic::new(name.place().to(input.last()), "this definition has the wrong form").help(help)
        );
    }
    if !input.eat("=") {
        return Err(input.expected("`=`").help(format!("write `{} ... = expression;`", name.text)));
    }
    Ok(Definition { keyword, name, arguments, site, body: expression(input)? })
}
