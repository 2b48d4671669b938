//! What each name of a scheme stands for, and which names may be declared.

use super::COORDINATES;
use crate::syntax::{self, Definition, Name};
use crate::{Diagnostic, limits};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug)]
pub enum Meaning {
    Step(usize),
    Field(usize),
    Param(usize),
    Definition(usize),
}

pub const STEPS: [&str; 4] = ["dt", "dx", "dy", "dz"];

/// Built-in functions that are operations of the graph. A user's definition hides one.
pub const PRIMITIVES: [&str; 6] = ["min", "max", "abs", "sqrt", "exp", "sign"];

/// The limiters. Each takes the differences on the two sides of a cell and gives the slope.
const LIMITERS: &str = "scheme Limiters {
    fn minmod(a, b) = max(0, min(a, b)) + min(0, max(a, b));
    fn mc(a, b) = max(0, min(2*min(a, b), (a + b)/2)) + min(0, max(2*max(a, b), (a + b)/2));
    fn superbee(a, b) = max(0, min(2*a, b), min(a, 2*b)) + min(0, max(2*a, b), max(a, 2*b));
    fn van_leer(a, b) = if a*b > 0 { 2*a*b/(a + b) } else { 0 };
}";
pub const LIMITER_NAMES: [&str; 4] = ["minmod", "mc", "superbee", "van_leer"];

pub fn limiters() -> Vec<Definition> {
    let tokens = LIMITERS.parse().expect("the limiters are tokens");
    syntax::parse(tokens, &mut Vec::new()).schemes.remove(0).definitions
}

/// The axes of a derivative's name, such as `d_xy` with the prefix `d`.
pub fn derivative(name: &str, prefix: &str) -> Option<Vec<usize>> {
    let letters = name.strip_prefix(prefix)?.strip_prefix('_').filter(|letters| !letters.is_empty())?;
    letters.chars().map(|letter| "txyz".find(letter)).collect()
}

/// The table of names. `None` if there are too many to go on.
pub fn declare(scheme: &syntax::Scheme, errors: &mut Vec<Diagnostic>) -> Option<BTreeMap<String, Meaning>> {
    let fields = scheme.fields.iter().enumerate().map(|(k, name)| (name, Meaning::Field(k)));
    let params = scheme.params.iter().enumerate().map(|(k, param)| (&param.name, Meaning::Param(k)));
    let definitions =
        scheme.definitions.iter().enumerate().map(|(k, let_)| (&let_.name, Meaning::Definition(k)));
    let all: Vec<(&Name, Meaning)> = fields.chain(params).chain(definitions).collect();
    for (extra, limit, what) in [
        (scheme.fields.get(limits::FIELDS), limits::FIELDS, "fields"),
        (all.get(limits::NAMES).map(|entry| entry.0), limits::NAMES, "names"),
    ] {
        if let Some(name) = extra {
            errors.push(Diagnostic::new(name.place(), format!("this is past the limit of {limit} {what}")));
            return None;
        }
    }
    let mut table: BTreeMap<String, Meaning> =
        STEPS.iter().enumerate().map(|(axis, name)| (name.to_string(), Meaning::Step(axis))).collect();
    for (name, meaning) in all {
        let printed = match meaning {
            Meaning::Definition(k) => scheme.definitions[k].keyword == syntax::Keyword::Number,
            _ => true,
        };
        let (message, help) = match table.get(&name.text) {
            Some(Meaning::Step(_)) => ("is a step of the grid", "remove it: every scheme has `dt` and `dx`"),
            Some(_) => ("is declared twice", "remove one, or choose another name"),
            None => {
                table.insert(name.text.clone(), meaning);
                match reserved(scheme, &name.text).filter(|_| printed) {
                    Some(message) => (message, "choose another name"),
                    None => continue,
                }
            }
        };
        errors.push(Diagnostic::new(name.place(), format!("`{}` {message}", name.text)).help(help));
    }
    let argument_lists = scheme.params.iter().map(|param| &param.arguments);
    for arguments in argument_lists.chain(scheme.definitions.iter().map(|let_| &let_.arguments)) {
        let mut seen = std::collections::BTreeSet::new();
        if let Some(name) = arguments.iter().find(|name| !seen.insert(&name.text)) {
            errors.push(Diagnostic::new(name.place(), format!("`{}` is an argument twice", name.text)));
        }
    }
    let coordinates = &COORDINATES[..=super::dimensions(scheme)];
    for name in scheme.params.iter().flat_map(|param| &param.arguments) {
        if !coordinates.contains(&name.text.as_str()) {
            let message = format!("`{}` is not a coordinate of this scheme", name.text);
            let help = format!(
                "a parameter may depend on {}; a function of the solution is `fn k(u) = ...;`",
                crate::diagnostic::list(coordinates)
            );
            errors.push(Diagnostic::new(name.place(), message).help(help));
        }
    }
    Some(table)
}

/// Why a name would make derived formulas ambiguous.
fn reserved(scheme: &syntax::Scheme, name: &str) -> Option<&'static str> {
    let functions = scheme.params.iter().filter(|param| !param.arguments.is_empty()).map(|param| &param.name);
    match name {
        "I" => Some("is the imaginary unit in derived formulas"),
        "theta_x" | "theta_y" | "theta_z" => Some("is an angle in derived formulas"),
        "bound" => Some("has a meaning of its own in a region"),
        "if" | "else" | "in" => Some("is a keyword"),
        _ => (scheme.fields.iter().chain(functions))
            .any(|source| derivative(name, &source.text).is_some())
            .then_some("is a derivative in derived formulas"),
    }
}
