//! Other names, and another order.
//!
//! `A == B` matches parameters by name, and fields by name or else by position. Both rewrites keep that matching.

use super::Spelling;
use super::draft::{self, Draft, pattern_names_mut};
use super::tree;
use fastrand::Rng;
use scheme_compiler::syntax::{Argument, ExprKind, Name};
use std::collections::{BTreeMap, BTreeSet};

/// New names. Some are Greek, some are indices, and some mean something in formulas, in Rust or in SMT-LIB.
const NAMES: &str = "α β ζ λ μ ρ ω a b c d e f g h i j k m n p q r s u v w aa zz theta phi psi reset push \
    div select value cell state flux stage rate sum";

/// Words that the language gives a meaning. A name of the user's that hides one is left as it is, since the same word
/// may have its built-in meaning in another scope.
const BUILT_IN: &str = "t x y z dt dx dy dz pi min max abs sign sqrt exp ln sin cos tan tanh minmod mc superbee \
    van_leer time space fixed of bound";

/// Gives each field, parameter, definition and argument another name, which may have been that of another.
pub fn rename(spelling: &mut Spelling, rng: &mut Rng) {
    let mut matched = BTreeSet::new();
    for draft in &spelling.schemes {
        matched.extend(draft.syntax.stored().map(|field| field.name.text.clone()));
        matched.extend(draft.syntax.params.iter().map(|param| param.name.text.clone()));
    }
    let mut unused = Vec::from_iter(NAMES.split_whitespace().map(String::from));
    let shared = draw(&matched, &mut unused, "name", rng);
    for draft in &mut spelling.schemes {
        let mut own = BTreeSet::new();
        for definition in &draft.syntax.definitions {
            own.extend(draft::defined_names(definition).iter().map(|name| name.text.clone()));
            own.extend(draft::locals(&definition.arguments));
        }
        let mut table = draw(&(&own - &matched), &mut unused.clone(), "local", rng);
        table.extend(shared.clone());
        rename_in(draft, &table);
    }
}

/// A different new name for each old one, from those that are `unused` and then from numbers after a `stem`.
fn draw(
    old: &BTreeSet<String>,
    unused: &mut Vec<String>,
    stem: &str,
    rng: &mut Rng,
) -> BTreeMap<String, String> {
    rng.shuffle(unused);
    let free = old.iter().filter(|name| !BUILT_IN.split_whitespace().any(|word| word == *name));
    let with_new =
        |(count, name): (usize, &String)| (name.clone(), unused.pop().unwrap_or(format!("{stem}{count}")));
    free.enumerate().map(with_new).collect()
}

/// The table is one to one, and covers the arguments too, so no name is captured.
fn rename_in(draft: &mut Draft, table: &BTreeMap<String, String>) {
    let rename = |name: &mut Name| {
        if let Some(new) = table.get(&name.text) {
            *name = tree::name(new);
        }
    };
    let scheme = &mut draft.syntax;
    scheme.fields.iter_mut().chain(&mut scheme.states).for_each(|field| rename(&mut field.name));
    scheme.params.iter_mut().for_each(|param| rename(&mut param.name));
    for definition in &mut scheme.definitions {
        rename(&mut definition.name);
        definition
            .parts
            .iter_mut()
            .chain(&mut definition.arguments)
            .flat_map(pattern_names_mut)
            .for_each(rename);
    }
    for argument in draft.claims.iter_mut().flat_map(|(_, claim)| &mut claim.arguments) {
        if let Argument::Named(name, _) | Argument::Range(name, ..) = argument {
            rename(name);
        }
    }
    for expr in draft.expressions_mut() {
        tree::visit_mut(expr, &mut |part| {
            if let ExprKind::Name(name) | ExprKind::Call(name, _) = &mut part.kind {
                rename(name);
            }
        });
    }
    draft.mapping.rename(|name| table.get(name).cloned().unwrap_or(name.into()));
}

/// Shuffles every list whose order means nothing, and swaps the sides of some identities.
pub fn reorder(spelling: &mut Spelling, rng: &mut Rng) {
    let by_position = matched_by_position(spelling);
    for draft in &mut spelling.schemes {
        if !by_position.contains(draft.name()) {
            rng.shuffle(&mut draft.syntax.fields);
            rng.shuffle(&mut draft.syntax.states);
        }
        rng.shuffle(&mut draft.syntax.params);
        rng.shuffle(&mut draft.syntax.definitions);
        rng.shuffle(&mut draft.syntax.pdes);
        rng.shuffle(&mut draft.syntax.steps);
        rng.shuffle(&mut draft.claims);
        // An `order` claim must hold a number before it gives it a value.
        for (_, claim) in draft.claims.iter_mut().filter(|(_, claim)| claim.name.text != "order") {
            rng.shuffle(&mut claim.arguments);
        }
    }
    rng.shuffle(&mut spelling.schemes);
    for (_, identity) in &mut spelling.identities {
        if rng.bool() {
            std::mem::swap(&mut identity.left, &mut identity.right);
        }
    }
}

/// The schemes that are compared with one whose fields have other names.
fn matched_by_position(spelling: &Spelling) -> BTreeSet<String> {
    let stored =
        |draft: &Draft| BTreeSet::from_iter(draft.syntax.stored().map(|field| field.name.text.clone()));
    let mut schemes = BTreeSet::new();
    for (_, identity) in &spelling.identities {
        let compared = Vec::from_iter(spelling.schemes.iter().filter(|draft| draft.is_in(identity)));
        if compared.iter().any(|draft| stored(draft) != stored(compared[0])) {
            schemes.extend(compared.iter().map(|draft| draft.name().to_string()));
        }
    }
    schemes
}
