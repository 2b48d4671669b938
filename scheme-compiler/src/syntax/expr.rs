//! Expressions, by precedence climbing. Rust's own grammar would read `c^2/2 + d` as `c ^ (2/2 + d)`.

use super::statement::starts_statement;
use super::tokens::{
    Depth, Parsed, eat, eat_word, enter, expected, here, name, read, separated, since, whole,
};
use super::{Condition, Expr, ExprKind, Indices, Operator};
use crate::{Diagnostic, Place, limits};
use proc_macro2::{Delimiter, Ident, Literal};
use scheme_algebra::{Rational, Signs};
use syn::Token;
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::token::{Brace, Bracket, Paren};

/// Parses a formula of a report.
pub fn parse_formula(text: &str) -> Option<Expr> {
    read(text.parse().ok()?, |input| whole(input, expression).ok())
}

pub(super) fn expression(input: ParseStream) -> Parsed<Expr> {
    sum(input, Depth::default())
}

fn sum(input: ParseStream, depth: Depth) -> Parsed<Expr> {
    let operator = |input: ParseStream| {
        eat::<Token![+]>(input)
            .then_some(Operator::Add)
            .or_else(|| eat::<Token![-]>(input).then_some(Operator::Sub))
    };
    chain(input, operator, || product(input, depth))
}

fn product(input: ParseStream, depth: Depth) -> Parsed<Expr> {
    let operator = |input: ParseStream| {
        eat::<Token![*]>(input)
            .then_some(Operator::Mul)
            .or_else(|| eat::<Token![/]>(input).then_some(Operator::Div))
    };
    chain(input, operator, || signed(input, depth))
}

fn chain(
    input: ParseStream,
    operator: fn(ParseStream) -> Option<Operator>,
    operand: impl Fn() -> Parsed<Expr>,
) -> Parsed<Expr> {
    let (first, mut rest) = (operand()?, Vec::new());
    let mut place = first.place;
    while let (Some((sign, _)), Some(operator)) = (input.cursor().punct(), operator(input)) {
        if input.peek(Token![=]) {
            let error =
                Diagnostic::new(Place::from(sign.span()).to(here(input)), format!("there is no `{sign}=`"));
            return Err(error.help("write the whole equation, as in `step q[n+1, i] = q[i] + ...;`"));
        }
        let next = operand()?;
        place = place.to(next.place);
        rest.push((operator, next));
    }
    Ok(if rest.is_empty() { first } else { Expr { kind: ExprKind::Chain(first.into(), rest), place } })
}

fn signed(input: ParseStream, depth: Depth) -> Parsed<Expr> {
    let (start, depth) = (input.cursor(), depth.deeper(input)?);
    if eat::<Token![+]>(input) {
        return signed(input, depth);
    }
    let kind = if eat::<Token![-]>(input) {
        ExprKind::Neg(signed(input, depth)?.into())
    } else {
        let base = postfix(input, depth)?;
        if !eat::<Token![^]>(input) {
            return Ok(base);
        }
        ExprKind::Power(base.into(), signed(input, depth)?.into())
    };
    Ok(Expr { kind, place: since(start, input) })
}

/// An operand with any parts taken, as in `u.0[i]` and `u[i].0`.
fn postfix(input: ParseStream, depth: Depth) -> Parsed<Expr> {
    let start = input.cursor();
    let expr = Expr { kind: atom(input, depth)?, place: since(start, input) };
    let mut expr = parts(input, expr, depth)?;
    if let Some(indices) = indices_at(input, depth)? {
        expr = Expr { kind: ExprKind::Read(expr.into(), indices), place: since(start, input) };
        expr = parts(input, expr, depth)?;
    }
    slip_after_operand(input).map_or(Ok(expr), Err)
}

fn parts(input: ParseStream, mut expr: Expr, mut depth: Depth) -> Parsed<Expr> {
    while input.peek(Token![.]) && !input.peek(Token![..]) && input.peek2(syn::Lit) {
        eat::<Token![.]>(input);
        let malformed = expected(input, "the number of a part").help("write `.0` for the first part");
        let token: Literal = input.parse().map_err(|_| malformed.clone())?;
        // `.0.1` comes as one literal.
        for digits in token.to_string().split('.') {
            depth = depth.deeper(input)?;
            let (place, part) =
                (expr.place.to(token.span().into()), digits.parse().map_err(|_| malformed.clone())?);
            expr = Expr { kind: ExprKind::Part(expr.into(), part), place };
        }
    }
    Ok(expr)
}

/// Notations from mathematics and other languages.
fn slip_after_operand(input: ParseStream) -> Option<Diagnostic> {
    // Two words in a row start a statement whose predecessor lacks its semicolon.
    let is_lone_word =
        input.peek(Ident::peek_any) && !input.peek2(Ident::peek_any) && !starts_statement(input);
    if is_lone_word || input.peek(Paren) || input.cursor().literal().is_some() {
        Some(expected(input, "an operator").help("write a product with `*`"))
    } else if input.peek(Token![*]) && input.peek2(Token![*]) {
        let stars = here(input).to(input.cursor().punct()?.1.span().into());
        Some(Diagnostic::new(stars, "`**` is not an operator").help("write a power with `^`, as in `c^2`"))
    } else if input.peek(Bracket) {
        Some(Diagnostic::new(here(input), "indices share one bracket").help("write `q[n, i]` or `q[i, j]`"))
    } else if input.peek(Token![.]) && !input.peek(Token![..]) {
        let error = Diagnostic::new(here(input), "there are no methods or fields here");
        Some(error.help("write `abs(a)`, `sqrt(a)`, `max(a, b)` or `a^2`"))
    } else {
        None
    }
}

fn atom(input: ParseStream, depth: Depth) -> Parsed<ExprKind> {
    let list = |input: ParseStream| separated(input, |input| sum(input, depth));
    if let Some(inner) = enter(input, Delimiter::Parenthesis) {
        let first = sum(&inner, depth)?;
        let rest = if eat::<Token![,]>(&inner) { list(&inner)? } else { whole(&inner, |_| Ok(Vec::new()))? };
        return Ok(match rest.is_empty() {
            true => ExprKind::Bracket(first.into()),
            false => ExprKind::Tuple([first].into_iter().chain(rest).collect()),
        });
    }
    if input.peek(Token![if]) {
        return conditional(input, depth);
    }
    if input.peek(Ident::peek_any) {
        let name = name(input, "a name")?;
        return Ok(match enter(input, Delimiter::Parenthesis) {
            Some(arguments) => ExprKind::Call(name, list(&arguments)?),
            None => ExprKind::Name(name),
        });
    }
    if let Ok(token) = input.parse::<Literal>() {
        return literal(&token);
    }
    let error = expected(input, "a value");
    Err(if input.peek(Token![|]) {
        error.help("write `abs(a)`")
    } else if input.peek(Token![.]) {
        error.help("write `0.5`, with the zero")
    } else if input.peek(Brace) || input.peek(Bracket) {
        error.help("group with round brackets")
    } else {
        error
    })
}

fn conditional(input: ParseStream, depth: Depth) -> Parsed<ExprKind> {
    let keyword = here(input);
    eat::<Token![if]>(input);
    let branch = || match enter(input, Delimiter::Brace) {
        Some(inner) => whole(&inner, |input| sum(input, depth)),
        None => Err(expected(input, "`{`").help("write `if a >= 0 { ... } else { ... }`")),
    };
    let (condition, then) = (condition(input, depth)?, branch()?);
    if !eat::<Token![else]>(input) {
        return Err(Diagnostic::new(keyword, "this `if` has no `else`").help("add `else { ... }`"));
    }
    let otherwise = if input.peek(Token![if]) { postfix(input, depth.deeper(input)?)? } else { branch()? };
    Ok(ExprKind::If(condition.into(), then.into(), otherwise.into()))
}

fn condition(input: ParseStream, depth: Depth) -> Parsed<Condition> {
    let (mut any, depth) = (Vec::new(), depth.deeper(input)?);
    loop {
        let mut all = vec![comparison(input, depth)?];
        while eat::<Token![&&]>(input) {
            all.push(comparison(input, depth)?);
        }
        any.push(Condition::All(all));
        if !eat::<Token![||]>(input) {
            return Ok(Condition::Any(any));
        }
    }
}

fn comparison(input: ParseStream, depth: Depth) -> Parsed<Condition> {
    let is_last = input.cursor().token_tree().is_some_and(|(_, rest)| rest.eof());
    let stands_alone = is_last || input.peek2(Brace) || input.peek2(Token![&&]) || input.peek2(Token![||]);
    if stands_alone && let Some(inner) = enter(input, Delimiter::Parenthesis) {
        return whole(&inner, |input| condition(input, depth));
    }
    let left = sum(input, depth)?;
    match relation(input) {
        Some(signs) => Ok(Condition::Compare(left.into(), signs, sum(input, depth)?.into())),
        None => Err(expected(input, "a comparison").help("use `>=`, `>`, `<=`, `<`, `==` or `!=`")),
    }
}

/// Takes a comparison's operator, and gives the signs of its left side less its right.
pub(super) fn relation(input: ParseStream) -> Option<Signs> {
    let relations = [
        (eat::<Token![>=]> as fn(ParseStream) -> bool, Signs::NONNEGATIVE),
        (eat::<Token![<=]>, Signs::NONPOSITIVE),
        (eat::<Token![==]>, Signs::ZERO),
        (eat::<Token![!=]>, Signs::NONZERO),
        (eat::<Token![>]>, Signs::POSITIVE),
        (eat::<Token![<]>, Signs::NEGATIVE),
    ];
    relations.into_iter().find(|(eat, _)| eat(input)).map(|(_, signs)| signs)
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

pub(super) fn indices(input: ParseStream) -> Parsed<Option<Indices>> {
    indices_at(input, Depth::default())
}

fn indices_at(input: ParseStream, depth: Depth) -> Parsed<Option<Indices>> {
    let place = here(input);
    let Some(inner) = enter(input, Delimiter::Bracket) else { return Ok(None) };
    let (mut halves, mut next) = ([None; 4], 0);
    for (axis, offset, place) in separated(&inner, |input| index(input, depth))? {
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
fn index(input: ParseStream, depth: Depth) -> Parsed<(usize, i32, Place)> {
    let start = input.cursor();
    let Some(axis) = ["n", "i", "j", "k"].into_iter().position(|name| eat_word(input, name)) else {
        return Err(
            expected(input, "an index").help("an index is `n`, `i`, `j` or `k` plus a constant, as in `i+1`")
        );
    };
    let moved = input.peek(Token![+]) || input.peek(Token![-]);
    let offset = if moved { constant(&sum(input, depth)?) } else { Some(Rational::ZERO) };
    let place = since(start, input);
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
