//! What each name of a scheme stands for, and which names may be declared.

use super::COORDINATES;
use crate::syntax::{self, Definition, Keyword, Name, Pattern};
use crate::{Diagnostic, limits};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug)]
pub enum Meaning {
    Step(usize),
    Field(usize),
    Param(usize),
    Definition(usize),
    Coordinate(usize),
    Pi,
}

/// What a name means where the scheme does not declare it.
pub fn built_in(name: &str) -> Option<Meaning> {
    let coordinate = COORDINATES.iter().position(|axis| *axis == name).map(Meaning::Coordinate);
    coordinate.or((name == "pi").then_some(Meaning::Pi))
}

pub const STEPS: [&str; 4] = ["dt", "dx", "dy", "dz"];

/// Built-in functions that are operations of the graph. A user's definition hides one.
pub const PRIMITIVES: [&str; 11] =
    ["min", "max", "abs", "sqrt", "exp", "sign", "ln", "sin", "cos", "tan", "tanh"];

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
    let fields = scheme.stored().enumerate().map(|(k, field)| (&field.name, Meaning::Field(k)));
    let params = scheme.params.iter().enumerate().map(|(k, param)| (&param.name, Meaning::Param(k)));
    let definitions =
        scheme.definitions.iter().enumerate().map(|(k, let_)| (&let_.name, Meaning::Definition(k)));
    let all: Vec<(&Name, Meaning)> = fields.chain(params).chain(definitions).collect();
    for (extra, limit, what) in [
        (scheme.stored().nth(limits::FIELDS).map(|field| &field.name), limits::FIELDS, "fields"),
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
            Meaning::Definition(k) => {
                matches!(scheme.definitions[k].keyword, Keyword::Number | Keyword::Solve)
            }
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
    check_sites(scheme, errors);
    let argument_lists = scheme.params.iter().map(|param| Vec::from_iter(&param.arguments));
    let patterns =
        scheme.definitions.iter().map(|let_| let_.arguments.iter().flat_map(Pattern::names).collect());
    for arguments in argument_lists.chain(patterns) {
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

/// The brackets of a field name its own cell or a face of it, along each axis.
fn check_sites(scheme: &syntax::Scheme, errors: &mut Vec<Diagnostic>) {
    let dimensions = super::dimensions(scheme);
    for (name, site) in scheme.stored().filter_map(|field| Some((&field.name.text, field.site.as_ref()?))) {
        if site.halves.iter().flatten().any(|halves| halves.abs() > 1) {
            let error = Diagnostic::new(site.place, "a site is at most half a step from `[n, i]`");
            errors.push(error.help(format!("write `{name}[i]`, `{name}[i+1/2]` or `{name}[n-1/2, i+1/2]`")));
        } else if (1..4).any(|axis| site.halves[axis].is_some() != (axis <= dimensions)) {
            let error =
                Diagnostic::new(site.place, format!("these are not the indices of a {dimensions}-D scheme"));
            errors.push(error.help("give one for each axis; the first `step` sets the dimension"));
        }
    }
}

/// Why a name would make derived formulas ambiguous.
fn reserved(scheme: &syntax::Scheme, name: &str) -> Option<&'static str> {
    let functions = scheme.params.iter().filter(|param| !param.arguments.is_empty()).map(|param| &param.name);
    match name {
        "I" => Some("is the imaginary unit in derived formulas"),
        "theta_x" | "theta_y" | "theta_z" => Some("is an angle in derived formulas"),
        "bound" => Some("has a meaning of its own in a region"),
        "if" | "else" | "in" => Some("is a keyword"),
        _ => (scheme.stored().map(|field| &field.name).chain(functions))
            .any(|source| derivative(name, &source.text).is_some())
            .then_some("is a derivative in derived formulas"),
    }
}
