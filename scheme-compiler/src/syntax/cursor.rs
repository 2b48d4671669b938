//! A position in the tokens of one bracket.

use super::Name;
use crate::{Diagnostic, Place, limits};
use proc_macro2::{Delimiter, Group, Spacing, Span, TokenStream, TokenTree};

pub type Parsed<T> = Result<T, Diagnostic>;

pub struct Cursor {
    tokens: Vec<TokenTree>,
    pub at: usize,
    /// The closing bracket.
    end: Span,
    depth: usize,
}

/// Opens the invisible groups that `macro_rules!` puts around its arguments. One that holds an
/// expression stays, and acts as a bracket.
fn flatten(stream: TokenStream, tokens: &mut Vec<TokenTree>) {
    for token in stream {
        match token {
            TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
                let inner: Vec<TokenTree> = group.stream().into_iter().collect();
                let visibility = matches!(inner.first(), Some(TokenTree::Ident(word)) if word == "pub");
                if inner.len() <= 1 || visibility {
                    flatten(group.stream(), tokens);
                } else {
                    tokens.push(group.into());
                }
            }
            token => tokens.push(token),
        }
    }
}

impl Cursor {
    pub fn new(stream: TokenStream, end: Span) -> Cursor {
        let mut tokens = Vec::new();
        flatten(stream, &mut tokens);
        Cursor { tokens, at: 0, end, depth: 0 }
    }

    pub fn peek(&self, ahead: usize) -> Option<&TokenTree> {
        self.tokens.get(self.at + ahead)
    }

    pub fn done(&self) -> bool {
        self.at >= self.tokens.len()
    }

    pub fn take(&mut self) -> Option<TokenTree> {
        let token = self.peek(0).cloned()?;
        self.at += 1;
        Some(token)
    }

    /// The next token, or else the closing bracket.
    pub fn here(&self) -> Place {
        self.peek(0).map_or(self.end, TokenTree::span).into()
    }

    /// The token just taken.
    pub fn last(&self) -> Place {
        self.at.checked_sub(1).map_or(self.here(), |at| self.tokens[at].span().into())
    }

    pub fn word(&self, ahead: usize) -> Option<String> {
        match self.peek(ahead) {
            Some(TokenTree::Ident(ident)) => Some(ident.to_string()),
            _ => None,
        }
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        let found = self.word(0).is_some_and(|next| next == word);
        self.at += usize::from(found);
        found
    }

    /// Whether the punctuation `symbol` starts `ahead` tokens on.
    pub fn sees(&self, ahead: usize, symbol: &str) -> bool {
        symbol.chars().enumerate().all(|(k, wanted)| match self.peek(ahead + k) {
            Some(TokenTree::Punct(punct)) => {
                punct.as_char() == wanted && (k + 1 == symbol.len() || punct.spacing() == Spacing::Joint)
            }
            _ => false,
        })
    }

    pub fn eat(&mut self, symbol: &str) -> bool {
        let found = self.sees(0, symbol);
        self.at += if found { symbol.len() } else { 0 };
        found
    }

    pub fn expect(&mut self, symbol: &str) -> Parsed<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.peek(0) {
            None => return Diagnostic::new(self.last(), format!("expected {what} after this")),
            Some(TokenTree::Group(group)) => match group.delimiter() {
                Delimiter::Brace => "{".into(),
                Delimiter::Bracket => "[".into(),
                _ => "(".into(),
            },
            Some(token) => token.to_string().chars().take(40).collect::<String>(),
        };
        Diagnostic::new(self.here(), format!("expected {what}, found `{found}`"))
    }

    pub fn name(&mut self, what: &str) -> Parsed<Name> {
        let Some(TokenTree::Ident(ident)) = self.peek(0).cloned() else { return Err(self.expected(what)) };
        self.at += 1;
        Ok(Name { text: ident.to_string().trim_start_matches("r#").into(), ident })
    }

    pub fn sees_group(&self, ahead: usize, delimiter: Delimiter) -> bool {
        matches!(self.peek(ahead), Some(TokenTree::Group(group)) if group.delimiter() == delimiter)
    }

    pub fn take_group(&mut self, delimiter: Delimiter) -> Option<Group> {
        match self.peek(0) {
            Some(TokenTree::Group(group)) if group.delimiter() == delimiter => {
                let group = group.clone();
                self.at += 1;
                Some(group)
            }
            _ => None,
        }
    }

    /// Enters the next token, if it is such a bracket.
    pub fn enter(&mut self, delimiter: Delimiter) -> Option<Cursor> {
        let group = self.take_group(delimiter)?;
        Some(Cursor { depth: self.depth, ..Cursor::new(group.stream(), group.span_close()) })
    }

    /// Runs `parse` one level deeper. Every recursion of the parser goes through here.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Cursor) -> Parsed<T>) -> Parsed<T> {
        if self.depth > limits::NESTING {
            let message = format!("this is nested past the limit of {} levels", limits::NESTING);
            let opening = match self.peek(0) {
                Some(TokenTree::Group(group)) => group.span_open().into(),
                _ => self.here(),
            };
            return Err(Diagnostic::new(opening, message).help("name the inner parts with `let`"));
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// Parses all that is left as one thing.
    pub fn whole<T>(mut self, parse: impl FnOnce(&mut Cursor) -> Parsed<T>) -> Parsed<T> {
        let value = parse(&mut self)?;
        if self.done() { Ok(value) } else { Err(self.expected("an operator or a closing bracket")) }
    }

    /// Parses all that is left as a list with commas.
    pub fn separated<T>(mut self, mut parse: impl FnMut(&mut Cursor) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.done() {
            items.push(parse(&mut self)?);
            if !self.done() {
                self.expect(",")?;
            }
        }
        Ok(items)
    }
}
