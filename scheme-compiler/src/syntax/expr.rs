//! Expressions, by precedence climbing. Rust's own grammar would read `c^2/2 + d` as `c ^ (2/2 + d)`.

use super::cursor::{Cursor, Parsed};
use super::{Condition, Expr, ExprKind, Indices, Operator};
use crate::{Diagnostic, Place, limits};
use proc_macro2::{Delimiter, Literal, Span, TokenTree};
use scheme_algebra::{Rational, Signs};

/// Parses a formula of a report.
pub fn parse_formula(text: &str) -> Option<Expr> {
    Cursor::new(text.parse().ok()?, Span::call_site()).whole(expression).ok()
}

pub(super) fn expression(input: &mut Cursor) -> Parsed<Expr> {
    chain(input, [("+", Operator::Add), ("-", Operator::Sub)], |input| {
        chain(input, [("*", Operator::Mul), ("/", Operator::Div)], signed)
    })
}

fn chain(
    input: &mut Cursor,
    operators: [(&str, Operator); 2],
    operand: fn(&mut Cursor) -> Parsed<Expr>,
) -> Parsed<Expr> {
    let first = operand(input)?;
    let mut rest = Vec::new();
    while let Some((symbol, operator)) = operators.into_iter().find(|(symbol, _)| input.eat(symbol)) {
        if input.sees(0, "=") {
            let error = Diagnostic::new(input.last().to(input.here()), format!("there is no `{symbol}=`"));
            return Err(error.help("write the whole equation, as in `step q[n+1, i] = q[i] + ...;`"));
        }
        rest.push((operator, operand(input)?));
    }
    let place = first.place.to(input.last());
    Ok(if rest.is_empty() { first } else { Expr { kind: ExprKind::Chain(first.into(), rest), place } })
}

fn signed(input: &mut Cursor) -> Parsed<Expr> {
    input.nested(|input| {
        let start = input.here();
        if input.eat("+") {
            return signed(input);
        }
        let kind = if input.eat("-") {
            ExprKind::Neg(signed(input)?.into())
        } else {
            let base = postfix(input)?;
            if !input.eat("^") {
                return Ok(base);
            }
            ExprKind::Power(base.into(), signed(input)?.into())
        };
        Ok(Expr { kind, place: start.to(input.last()) })
    })
}

fn postfix(input: &mut Cursor) -> Parsed<Expr> {
    let start = input.here();
    let mut expr = Expr { kind: atom(input)?, place: start.to(input.last()) };
    if let Some(indices) = indices(input)? {
        expr = Expr { kind: ExprKind::Read(expr.into(), indices), place: start.to(input.last()) };
    }
    slip_after_operand(input).map_or(Ok(expr), Err)
}

/// Notations from mathematics and other languages.
fn slip_after_operand(input: &Cursor) -> Option<Diagnostic> {
    let here = input.here();
    let operand_follows = match input.peek(0)? {
        TokenTree::Group(group) => group.delimiter() == Delimiter::Parenthesis,
        TokenTree::Literal(_) => true,
        // Two words in a row start a statement whose predecessor lacks its semicolon.
        TokenTree::Ident(_) => input.word(1).is_none() && !super::item::starts_statement(input),
        TokenTree::Punct(_) => false,
    };
    if operand_follows {
        Some(input.expected("an operator").help("write a product with `*`"))
    } else if input.sees(0, "**") {
        let stars = here.to(input.peek(1)?.span().into());
        Some(Diagnostic::new(stars, "`**` is not an operator").help("write a power with `^`, as in `c^2`"))
    } else if input.sees_group(0, Delimiter::Bracket) {
        Some(Diagnostic::new(here, "indices share one bracket").help("write `q[n, i]` or `q[i, j]`"))
    } else if input.sees(0, ".") && !input.sees(0, "..") {
        let error = Diagnostic::new(here, "there are no methods or fields here");
        Some(error.help("write `abs(a)`, `sqrt(a)`, `max(a, b)` or `a^2`"))
    } else {
        None
    }
}

fn atom(input: &mut Cursor) -> Parsed<ExprKind> {
    if let Some(inner) = input.enter(Delimiter::Parenthesis).or_else(|| input.enter(Delimiter::None)) {
        return Ok(ExprKind::Bracket(inner.whole(expression)?.into()));
    }
    if input.eat_word("if") {
        return conditional(input);
    }
    match input.peek(0) {
        Some(TokenTree::Literal(token)) => {
            let token = token.clone();
            input.at += 1;
            literal(&token)
        }
        Some(TokenTree::Ident(_)) => {
            let name = input.name("a name")?;
            Ok(match input.enter(Delimiter::Parenthesis) {
                Some(arguments) => ExprKind::Call(name, arguments.separated(expression)?),
                None => ExprKind::Name(name),
            })
        }
        _ if input.sees(0, "|") => Err(input.expected("a value").help("write `abs(a)`")),
        _ if input.sees(0, ".") => Err(input.expected("a value").help("write `0.5`, with the zero")),
        Some(TokenTree::Group(_)) => Err(input.expected("a value").help("group with round brackets")),
        _ => Err(input.expected("a value")),
    }
}

fn conditional(input: &mut Cursor) -> Parsed<ExprKind> {
    let keyword = input.last();
    let branch = |input: &mut Cursor| match input.enter(Delimiter::Brace) {
        Some(inner) => inner.whole(expression),
        None => Err(input.expected("`{`").help("write `if a >= 0 { ... } else { ... }`")),
    };
    let (condition, then) = (condition(input)?, branch(input)?);
    if !input.eat_word("else") {
        return Err(Diagnostic::new(keyword, "this `if` has no `else`").help("add `else { ... }`"));
    }
    let otherwise =
        if input.word(0).as_deref() == Some("if") { input.nested(postfix)? } else { branch(input)? };
    Ok(ExprKind::If(condition.into(), then.into(), otherwise.into()))
}

fn condition(input: &mut Cursor) -> Parsed<Condition> {
    let mut any = Vec::new();
    loop {
        let mut all = vec![input.nested(comparison)?];
        while input.eat("&&") {
            all.push(input.nested(comparison)?);
        }
        any.push(Condition::All(all));
        if !input.eat("||") {
            return Ok(Condition::Any(any));
        }
    }
}

fn comparison(input: &mut Cursor) -> Parsed<Condition> {
    let stands_alone = input.peek(1).is_none()
        || input.sees_group(1, Delimiter::Brace)
        || input.sees(1, "&&")
        || input.sees(1, "||");
    if stands_alone && let Some(inner) = input.enter(Delimiter::Parenthesis) {
        return inner.whole(condition);
    }
    let left = expression(input)?;
    let all = [
        Signs::NONNEGATIVE,
        Signs::NONPOSITIVE,
        Signs::ZERO,
        Signs::NONZERO,
        Signs::POSITIVE,
        Signs::NEGATIVE,
    ];
    match all.into_iter().find(|signs| input.eat(signs.operator())) {
        Some(signs) => Ok(Condition::Compare(left.into(), signs, expression(input)?.into())),
        None => Err(input.expected("a comparison").help("use `>=`, `>`, `<=`, `<`, `==` or `!=`")),
    }
}

fn literal(token: &Literal) -> Parsed<ExprKind> {
    let written = token.to_string();
    let error = |message: String| Diagnostic::new(token.span(), message);
    let text = written.replace('_', "");
    // `macro_rules!` can hand over a negative literal as one token.
    let (negative, text) = text.strip_prefix('-').map_or((false, text.as_str()), |rest| (true, rest));
    let digits = |text: &str| text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len());
    let (whole, rest) = text.split_at(digits(text));
    let (fraction, rest) = rest.strip_prefix('.').map_or(("", rest), |rest| rest.split_at(digits(rest)));
    let (exponent, suffix) = match rest.strip_prefix(['e', 'E']) {
        Some(tail) if digits(tail.trim_start_matches(['+', '-'])) > 0 => {
            tail.split_at(1 + digits(&tail[1..]))
        }
        _ => ("0", rest),
    };
    if whole.is_empty() {
        return Err(error("expected a number, found text".into()));
    }
    if whole.len() + fraction.len() > limits::DIGITS {
        return Err(error(format!("this number is longer than the limit of {} digits", limits::DIGITS)));
    }
    if !matches!(suffix, "" | "f64") {
        let number = &text[..text.len() - suffix.len()];
        return Err(
            error(format!("`{written}` is not a number")).help(format!("write `{number} * {suffix}`"))
        );
    }
    let limit = limits::DECIMAL_EXPONENT;
    let exponent = exponent.parse::<i32>().ok().filter(|exponent| (-limit..=limit).contains(exponent));
    let value =
        exponent.and_then(|e| Rational::decimal(&format!("{whole}{fraction}"), e - fraction.len() as i32));
    let value = value.ok_or_else(|| error(format!("this number's exponent is past the limit of {limit}")))?;
    Ok(ExprKind::Literal(if negative { -value } else { value }, written))
}

pub(super) fn indices(input: &mut Cursor) -> Parsed<Option<Indices>> {
    let place = input.here();
    let Some(inner) = input.enter(Delimiter::Bracket) else { return Ok(None) };
    let (mut halves, mut next) = ([None; 4], 0);
    for (axis, offset, place) in inner.separated(index)? {
        if axis < next {
            let error = Diagnostic::new(place, "this index is repeated or out of order");
            return Err(error.help("write them in the order `[n, i, j, k]`"));
        }
        (halves[axis], next) = (Some(offset), axis + 1);
    }
    if next == 0 {
        return Err(Diagnostic::new(place, "this bracket has no index").help("write `[i]`"));
    }
    Ok(Some(Indices { halves, place }))
}

/// An axis, and an offset in half steps.
fn index(input: &mut Cursor) -> Parsed<(usize, i32, Place)> {
    let start = input.here();
    let Some(axis) = ["n", "i", "j", "k"].into_iter().position(|name| input.eat_word(name)) else {
        return Err(input
            .expected("an index")
            .help("an index is `n`, `i`, `j` or `k` plus a constant, as in `i+1`"));
    };
    let moved = input.sees(0, "+") || input.sees(0, "-");
    let offset = if moved { constant(&expression(input)?) } else { Some(Rational::ZERO) };
    let place = start.to(input.last());
    let halves = offset.map(|offset| offset * Rational::from(2)).filter(|halves| halves.floor() == *halves);
    let Some(halves) = halves else {
        let error = Diagnostic::new(place, "an offset is a whole or half number");
        return Err(error.help("write `i+1` for a cell, or `i+1/2` for a face"));
    };
    match halves.to_i32().filter(|halves| halves.unsigned_abs() <= 2 * limits::REACH.unsigned_abs()) {
        Some(halves) => Ok((axis, halves, place)),
        None => {
            Err(Diagnostic::new(place, format!("this offset is past the limit of {} cells", limits::REACH)))
        }
    }
}

/// The value of a few literals joined by `+ - * /`.
fn constant(expr: &Expr) -> Option<Rational> {
    let value = match &expr.kind {
        ExprKind::Literal(value, _) => return Some(value.clone()),
        ExprKind::Bracket(inner) => constant(inner)?,
        ExprKind::Neg(inner) => -constant(inner)?,
        ExprKind::Chain(first, rest) if rest.len() < 8 => {
            rest.iter().try_fold(constant(first)?, |left, (operator, right)| {
                let right = constant(right)?;
                Some(match operator {
                    Operator::Add => left + right,
                    Operator::Sub => left - right,
                    Operator::Mul => left * right,
                    Operator::Div => left * right.recip()?,
                })
            })?
        }
        _ => return None,
    };
    (value.to_string().len() <= 2 * limits::DIGITS).then_some(value)
}
