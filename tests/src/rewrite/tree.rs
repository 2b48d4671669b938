//! Building expressions and taking them apart.
//!
//! The rewriter's trees have no brackets. They are taken out when a block is read, and put back where the
//! precedence needs them when it is printed.

use proc_macro2::{Ident, Span};
use scheme_compiler::syntax::{Condition, Expr, ExprKind, Indices, Name, Operator, Pattern, parse_formula};
use std::collections::BTreeMap;

/// The offsets of an index along `t`, `x`, `y` and `z`, in half steps.
pub type Halves = [Option<i32>; 4];

/// An operand of a sum or a product, with the operator before it. The first has `Add` or `Mul`.
pub type Operand = (Operator, Expr);

pub fn name(text: &str) -> Name {
    Name { text: text.into(), ident: Ident::new(text, Span::call_site()) }
}

fn node(kind: ExprKind) -> Expr {
    Expr { kind, place: Span::call_site().into() }
}

pub fn variable(text: &str) -> Expr {
    node(ExprKind::Name(name(text)))
}

pub fn indices(halves: Halves) -> Indices {
    Indices { halves, place: Span::call_site().into() }
}

pub fn read(grid: Expr, halves: Halves) -> Expr {
    node(ExprKind::Read(grid.into(), indices(halves)))
}

/// The use of a definition on its own arguments: `f`, or `f(a, (b, c))`.
pub fn use_of(definition: &str, arguments: &[Pattern]) -> Expr {
    if arguments.is_empty() {
        return variable(definition);
    }
    node(ExprKind::Call(name(definition), arguments.iter().map(packed).collect()))
}

fn packed(pattern: &Pattern) -> Expr {
    match pattern {
        Pattern::Name(name) => variable(&name.text),
        Pattern::Tuple(parts, _) => node(ExprKind::Tuple(parts.iter().map(packed).collect())),
    }
}

/// Gives each name of a pattern its part of `given`.
pub fn bind(pattern: &Pattern, given: &Expr, bound: &mut BTreeMap<String, Expr>) {
    match pattern {
        Pattern::Name(name) => {
            bound.insert(name.text.clone(), given.clone());
        }
        Pattern::Tuple(patterns, _) => {
            for (k, pattern) in patterns.iter().enumerate() {
                match &given.kind {
                    ExprKind::Tuple(parts) => bind(pattern, &parts[k], bound),
                    _ => bind(pattern, &node(ExprKind::Part(given.clone().into(), k)), bound),
                }
            }
        }
    }
}

/// An expression from its text, with the `operands` in place of `A`, `B` and `C`.
pub fn formula(text: &str, operands: &[&Expr]) -> Expr {
    let mut expr = parse_formula(text).unwrap_or_else(|| panic!("`{text}` is not an expression"));
    remove_brackets(&mut expr);
    let letters = ["A", "B", "C"].map(String::from);
    substituted(&expr, &letters.into_iter().zip(operands.iter().copied().cloned()).collect())
}

/// `expr` with all the `bound` names replaced at once.
pub fn substituted(expr: &Expr, bound: &BTreeMap<String, Expr>) -> Expr {
    match &expr.kind {
        ExprKind::Name(name) => bound.get(&name.text).unwrap_or(expr).clone(),
        _ => with_children(expr, |child| substituted(child, bound)),
    }
}

/// The same operation on the images of its operands.
pub fn with_children(expr: &Expr, mut image: impl FnMut(&Expr) -> Expr) -> Expr {
    let mut copy = expr.clone();
    for child in children_mut(&mut copy) {
        *child = image(child);
    }
    copy
}

pub fn children_mut(expr: &mut Expr) -> Vec<&mut Expr> {
    match &mut expr.kind {
        ExprKind::Literal(..) | ExprKind::Name(_) => Vec::new(),
        ExprKind::Read(inner, _)
        | ExprKind::Bracket(inner)
        | ExprKind::Part(inner, _)
        | ExprKind::Neg(inner) => {
            vec![inner]
        }
        ExprKind::Tuple(parts) | ExprKind::Call(_, parts) => parts.iter_mut().collect(),
        ExprKind::Chain(first, rest) => {
            [&mut **first].into_iter().chain(rest.iter_mut().map(|(_, operand)| operand)).collect()
        }
        ExprKind::Power(base, exponent) => vec![base, exponent],
        ExprKind::If(test, then, otherwise) => {
            let mut children = compared_mut(test);
            children.extend([&mut **then, &mut **otherwise]);
            children
        }
    }
}

fn compared_mut(test: &mut Condition) -> Vec<&mut Expr> {
    match test {
        Condition::Compare(left, _, right) => vec![left, right],
        Condition::All(parts) | Condition::Any(parts) => parts.iter_mut().flat_map(compared_mut).collect(),
    }
}

/// Visits an expression and then everything in it, from left to right.
pub fn visit_mut(expr: &mut Expr, visit: &mut impl FnMut(&mut Expr)) {
    visit(expr);
    for child in children_mut(expr) {
        visit_mut(child, visit);
    }
}

/// What `select` makes of an expression and of everything in it, from left to right.
pub fn find_all<T>(expr: &Expr, select: impl Fn(&Expr) -> Option<T>) -> Vec<T> {
    let mut found = Vec::new();
    visit_mut(&mut expr.clone(), &mut |part| found.extend(select(part)));
    found
}

/// The index of each read in an expression.
pub fn offsets(expr: &Expr) -> Vec<Halves> {
    find_all(expr, |part| match &part.kind {
        ExprKind::Read(_, indices) => Some(indices.halves),
        _ => None,
    })
}

pub fn is_sum(expr: &Expr) -> bool {
    matches!(&expr.kind, ExprKind::Chain(_, rest) if matches!(rest[0].0, Operator::Add | Operator::Sub))
}

pub fn is_product(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Chain(..)) && !is_sum(expr)
}

/// The terms of a sum. Anything else is one term.
pub fn terms(expr: &Expr) -> Vec<Operand> {
    if is_sum(expr) { operands(expr, Operator::Add) } else { vec![(Operator::Add, expr.clone())] }
}

/// The factors and divisors of a product. Anything else is one factor.
pub fn factors(expr: &Expr) -> Vec<Operand> {
    if is_product(expr) { operands(expr, Operator::Mul) } else { vec![(Operator::Mul, expr.clone())] }
}

/// The divisors of a product.
pub fn divisors(expr: &Expr) -> Vec<Expr> {
    let divisors = factors(expr).into_iter().filter(|(operator, _)| *operator == Operator::Div);
    divisors.map(|(_, divisor)| divisor).collect()
}

fn operands(chain: &Expr, leading: Operator) -> Vec<Operand> {
    let ExprKind::Chain(first, rest) = &chain.kind else { unreachable!("only a chain has operands") };
    [(leading, (**first).clone())].into_iter().chain(rest.iter().cloned()).collect()
}

/// The sum of some terms, or the product of some factors. With no operand it is the empty sum.
pub fn joined(mut operands: Vec<Operand>) -> Expr {
    if operands.is_empty() {
        return formula("0", &[]);
    }
    let first = match operands.remove(0) {
        (Operator::Add | Operator::Mul, first) => first,
        (Operator::Sub, first) => formula("-A", &[&first]),
        (Operator::Div, first) => formula("1 / A", &[&first]),
    };
    if operands.is_empty() { first } else { node(ExprKind::Chain(first.into(), operands)) }
}

pub fn remove_brackets(expr: &mut Expr) {
    visit_mut(expr, &mut |part| {
        while let ExprKind::Bracket(inner) = &part.kind {
            *part = (**inner).clone();
        }
    });
}

/// How tightly an expression holds together, from loosest to tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Choice,
    Sum,
    Product,
    Sign,
    Power,
    Suffix,
    Atom,
}

fn precedence(expr: &Expr) -> Precedence {
    match &expr.kind {
        ExprKind::If(..) => Precedence::Choice,
        ExprKind::Chain(..) if is_sum(expr) => Precedence::Sum,
        ExprKind::Chain(..) => Precedence::Product,
        ExprKind::Neg(_) => Precedence::Sign,
        ExprKind::Power(..) => Precedence::Power,
        ExprKind::Read(..) | ExprKind::Part(..) => Precedence::Suffix,
        _ => Precedence::Atom,
    }
}

/// An expression with the brackets that make its text parse as the same tree.
pub fn bracketed(expr: &Expr) -> Expr {
    let own = precedence(expr);
    with_children(expr, |child| {
        let inner = bracketed(child);
        let is_loose = own != Precedence::Atom && precedence(child) <= own;
        if is_loose { node(ExprKind::Bracket(inner.into())) } else { inner }
    })
}
