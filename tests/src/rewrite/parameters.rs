//! Parameters for literals, literals for parameters, and parameters in other units.
//!
//! These change what a region names, so they rewrite the claims too.

use super::draft::{self, Draft, argument_expressions, define};
use super::tree::{self, formula};
use super::walk::{self, Context, Density, Supply};
use super::{Origin, SCALES, Spelling, pick};
use crate::plain::Plain;
use fastrand::Rng;
use scheme_compiler::syntax::{Argument, Claim, Expr, ExprKind, Keyword, Param};
use std::collections::BTreeMap;

/// Makes parameters of some literals in one scheme's steps.
pub fn parameter_for_literal(spelling: &mut Spelling, rng: &mut Rng) {
    let place = rng.usize(..spelling.schemes.len());
    let draft = &mut spelling.schemes[place];
    let known = draft.syntax.definitions.len();
    walk::apply(draft, named_literal, Density::Sparse, rng);
    let literals = draft.syntax.definitions.split_off(known);
    if literals.is_empty() {
        return;
    }
    // These claims have no region, so they would be about every value of the new parameters.
    draft.claims.retain(|(_, claim)| claim.name.text != "conservative");
    spelling.identities.retain(|(_, identity)| !draft.is_in(identity));
    for literal in literals {
        for (_, claim) in &mut draft.claims {
            claim.arguments.push(Argument::Named(literal.name.clone(), literal.body.clone()));
        }
        let origin = Origin::Literal(value(draft, &literal.body));
        draft.mapping.parameters.insert(literal.name.text.clone(), origin);
        draft.syntax.params.push(Param { attributes: Vec::new(), name: literal.name, arguments: Vec::new() });
    }
}

fn named_literal(expr: &Expr, context: &Context, supply: &mut Supply) -> Option<Expr> {
    if context.is_constrained || !matches!(expr.kind, ExprKind::Literal(..)) {
        return None;
    }
    let name = draft::fresh("weight", &mut supply.taken);
    supply.definitions.push(define(Keyword::Let, &name, &[], None, expr.clone()));
    Some(tree::variable(&name))
}

/// Defines a parameter as the value that a claim gives it, and keeps the claims that give it that value.
pub fn literal_for_parameter(spelling: &mut Spelling, rng: &mut Rng) {
    let mut candidates = Vec::new();
    for (place, draft) in spelling.schemes.iter().enumerate() {
        for param in draft.syntax.params.iter().filter(|param| param.arguments.is_empty()) {
            let name = &param.name.text;
            let literals = draft.claims.iter().filter_map(|(_, claim)| given(claim, name));
            let allowed = literals.filter(|literal| can_be_literal(draft, name, value(draft, literal)));
            candidates.extend(allowed.map(|literal| (place, name.clone(), literal.clone())));
        }
    }
    let Some((place, name, literal)) = rng.choice(candidates) else { return };
    let draft = &mut spelling.schemes[place];
    spelling.identities.retain(|(_, identity)| !draft.is_in(identity));
    let written = tree::bracketed(&literal).to_string();
    let is_kept =
        |claim: &Claim| given(claim, &name).is_some_and(|own| tree::bracketed(own).to_string() == written);
    draft.claims.retain(|(_, claim)| is_kept(claim));
    for (_, claim) in &mut draft.claims {
        claim.arguments.retain(|argument| !matches!(argument, Argument::Named(own, _) if own.text == name));
        substitute(claim, &name, &literal);
    }
    draft.mapping.pin(&name, value(draft, &literal));
    draft.syntax.params.retain(|param| param.name.text != name);
    draft.syntax.definitions.push(define(Keyword::Let, &name, &[], None, literal));
}

/// The constant that a claim gives to a name.
fn given<'a>(claim: &'a Claim, name: &str) -> Option<&'a Expr> {
    claim.arguments.iter().find_map(|argument| match argument {
        Argument::Named(own, value) if own.text == name && value.names().is_empty() => Some(value),
        _ => None,
    })
}

/// A whole exponent allows a negative base, which a parameter does not. And the language refuses a divisor that is
/// the literal zero, even in a branch that is not taken.
fn can_be_literal(draft: &Draft, name: &str, value: f64) -> bool {
    let delicate = |part: &Expr| match &part.kind {
        ExprKind::Power(_, exponent) => Some(draft::names(exponent)),
        ExprKind::Chain(..) if value == 0.0 => {
            Some(tree::divisors(part).iter().flat_map(draft::names).collect())
        }
        _ => None,
    };
    let mut copy = draft.clone();
    let names = copy.expressions_mut().into_iter().flat_map(|expr| tree::find_all(expr, delicate).concat());
    !draft.reached(names).contains(name)
}

/// Writes one parameter as a multiple of a new one. `A == B` matches parameters by name, so every scheme does.
pub fn scaled_parameter(spelling: &mut Spelling, rng: &mut Rng) {
    let params = spelling.schemes.iter().flat_map(|draft| &draft.syntax.params);
    let Some(old) = rng.choice(Vec::from_iter(params.map(|param| param.name.text.clone()))) else { return };
    let new = draft::fresh(&old, &mut spelling.words());
    let scale = formula(pick(&["A", "A", "-A"], rng), &[&formula(pick(&SCALES, rng), &[])]);
    let product = formula("A * B", &[&scale, &tree::variable(&new)]);
    for draft in &mut spelling.schemes {
        let factor = value(draft, &scale);
        let Some(param) = draft.syntax.params.iter_mut().find(|param| param.name.text == old) else {
            continue;
        };
        param.name = tree::name(&new);
        draft.syntax.definitions.push(define(Keyword::Let, &old, &[], None, product.clone()));
        draft.mapping.scale(&old, &new, 1.0 / factor);
        for (_, claim) in &mut draft.claims {
            substitute(claim, &old, &product);
            for argument in &mut claim.arguments {
                let (Argument::Named(name, _) | Argument::Range(name, ..)) = argument else { continue };
                if name.text == old {
                    *name = tree::name(&new);
                    divide_range(argument, &scale, factor);
                }
            }
        }
    }
}

/// Divides the ends of a range by `scale`, whose value is `factor`.
fn divide_range(range: &mut Argument, scale: &Expr, factor: f64) {
    for end in argument_expressions(range) {
        *end = formula("A / B", &[end, scale]);
    }
    if let Argument::Range(_, lo, hi) = range
        && factor < 0.0
    {
        std::mem::swap(lo, hi);
    }
}

/// Replaces a name in the bounds and the inequalities of a claim.
fn substitute(claim: &mut Claim, name: &str, by: &Expr) {
    let bound = BTreeMap::from([(name.to_string(), by.clone())]);
    for expr in claim.arguments.iter_mut().flat_map(argument_expressions) {
        *expr = tree::substituted(expr, &bound);
    }
}

/// The value of an expression with no names.
fn value(draft: &Draft, constant: &Expr) -> f64 {
    Plain::new(&draft.syntax, &|name, _| panic!("a constant reads `{name}`")).at(constant, [0; 4])
}
