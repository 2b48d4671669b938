//! The schemes and identities of a block. After an error, parsing resumes at the next statement.

use super::claim::identity;
use super::statement::{attributes, declared_name, only_comments, statement};
use super::tokens::{Parsed, eat, eat_word, enter, expected, name, read, since, take, word};
use super::{Block, Scheme, family};
use crate::Diagnostic;
use proc_macro2::{Delimiter, TokenStream};
use syn::Token;
use syn::buffer::Cursor;
use syn::parse::ParseStream;
use syn::parse::discouraged::Speculative;
use syn::token::Paren;

/// Parses the inside of `scheme! { }`.
pub fn parse(tokens: TokenStream, errors: &mut Vec<Diagnostic>) -> Block {
    let mut block = Block::default();
    read(tokens, |input| {
        while !input.is_empty() {
            let start = input.cursor();
            let Err(mut error) = item(input, &mut block, errors) else { continue };
            // The block has no closing bracket of its own to point at.
            if let (true, Some(what)) = (input.is_empty(), error.message.strip_suffix("before this")) {
                (error.place, error.message) = (since(start, input).end.into(), format!("{what}after this"));
            }
            errors.push(error);
            // Statements that lack their `scheme Name { }` are one mistake.
            while (input.cursor() == start || word(input).as_deref() != Some("scheme"))
                && take(input).is_some()
            {}
        }
    });
    family::inherit(&mut block.schemes, errors);
    block
}

fn item(input: ParseStream, block: &mut Block, errors: &mut Vec<Diagnostic>) -> Parsed<()> {
    let (start, (attributes, last_attribute)) = (input.cursor(), attributes(input)?);
    if let Some(word) = ["prove", "assume"].into_iter().find(|word| eat_word(input, word)) {
        only_comments(&attributes, last_attribute)?;
        block.identities.push(identity(input, word == "assume")?);
        return semicolon(start, input);
    }
    let mut visibility = TokenStream::new();
    if input.peek(Token![pub]) {
        visibility.extend(take(input));
        if input.peek(Paren) {
            visibility.extend(take(input));
        }
    }
    if !eat_word(input, "scheme") {
        return Err(expected(input, "`scheme`").help("write `pub scheme Name { ... }` around the statements"));
    }
    let own = declared_name(input, "the scheme's name")?;
    let parent =
        eat::<Token![:]>(input).then(|| name(input, "the name of a scheme in this block")).transpose()?;
    let body = enter(input, Delimiter::Brace).ok_or_else(|| expected(input, "`{`"))?;
    eat::<Token![;]>(input);
    let mut scheme = Scheme {
        attributes,
        visibility,
        name: own,
        parent,
        fields: Vec::new(),
        states: Vec::new(),
        params: Vec::new(),
        definitions: Vec::new(),
        pdes: Vec::new(),
        steps: Vec::new(),
        claims: Vec::new(),
        broken: false,
        lost: Vec::new(),
    };
    while !body.is_empty() {
        let (start, attempt) = (body.cursor(), body.fork());
        match statement(&attempt, &mut scheme) {
            Ok(()) => {
                body.advance_to(&attempt);
                errors.extend(semicolon(start, &body).err());
            }
            Err(error) => {
                errors.push(error);
                skip_statement(&body, &mut scheme);
            }
        }
    }
    block.schemes.push(scheme);
    Ok(())
}

fn skip_statement(body: ParseStream, scheme: &mut Scheme) {
    scheme.broken = true;
    let mut declaring = true;
    while !body.is_empty() && !eat::<Token![;]>(body) {
        declaring &= !body.peek(Token![=]) || scheme.lost.iter().any(|word| word == "param");
        scheme.lost.extend(word(body).filter(|_| declaring));
        // The names of a tuple that is unpacked.
        if let Some(parts) = enter(body, Delimiter::Parenthesis) {
            while !parts.is_empty() {
                scheme.lost.extend(word(&parts).filter(|_| declaring));
                take(&parts);
            }
        } else {
            take(body);
        }
    }
}

/// Ends the statement that began at `start`.
fn semicolon(start: Cursor, input: ParseStream) -> Parsed<()> {
    if !eat::<Token![;]>(input) {
        let error = Diagnostic::new(since(start, input).end, "expected `;` after this");
        return Err(error.help("end each statement with `;`"));
    }
    while eat::<Token![;]>(input) {}
    Ok(())
}
