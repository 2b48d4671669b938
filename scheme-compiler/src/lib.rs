//! Parses, analyses and proves `scheme!` declarations, and turns them into Rust or a report.
//!
//! This crate is internal to `scheme-runtime` and `scheme-cli`, and its interface may change in any
//! release. [`check`] is the whole pipeline up to the verdicts.

mod analysis;
mod codegen;
mod diagnostic;
pub mod formula;
pub mod limits;
pub mod model;
pub mod prove;
pub mod report;
pub mod syntax;

pub use analysis::Modes;
pub use codegen::expand;
pub use diagnostic::{Diagnostic, Place};
pub use model::Model;

use proc_macro2::TokenStream;
use prove::Verdict;
use std::collections::BTreeMap;

/// A `scheme!` block, checked and judged.
pub struct Checked {
    /// Its schemes, in order.
    pub schemes: Vec<Scheme>,
    /// Each `A == B`, with the places of its two schemes.
    pub identities: Vec<([usize; 2], Verdict)>,
    /// What is malformed. A claim that fails is a verdict, and is not here.
    pub errors: Vec<Diagnostic>,
}

/// One scheme of a block.
pub struct Scheme {
    /// As it was written.
    pub syntax: syntax::Scheme,
    /// `None` if the scheme is malformed.
    pub model: Option<Model>,
    /// On its own claims.
    pub verdicts: Vec<Verdict>,
}

/// Parses the inside of `scheme! { }`, checks each scheme, and judges each claim.
pub fn check(tokens: TokenStream) -> Checked {
    check_with(tokens, true)
}

/// As [`check`], but leaves the claims unjudged.
pub fn read(tokens: TokenStream) -> Checked {
    check_with(tokens, false)
}

fn check_with(tokens: TokenStream, judged: bool) -> Checked {
    let mut errors = Vec::new();
    let block = syntax::parse(tokens, &mut errors);
    let parsed = errors.is_empty();
    let (mut schemes, mut places) = (Vec::new(), BTreeMap::new());
    for syntax in block.schemes {
        if places.contains_key(&syntax.name.text) {
            let error =
                Diagnostic::new(syntax.name.place(), format!("`{}` is declared twice", syntax.name.text));
            errors.push(error.help("remove one, or choose another name"));
            continue;
        }
        places.insert(syntax.name.text.clone(), schemes.len());
        // A malformed parent has had its errors.
        let parent = syntax.parent.as_ref().and_then(|parent| places.get(&parent.text));
        let is_orphan =
            parent.and_then(|&k| schemes.get(k)).is_some_and(|parent: &Scheme| parent.model.is_none());
        let model = if is_orphan && !errors.is_empty() { None } else { Model::new(&syntax, &mut errors) };
        let claims = model
            .iter()
            .filter(|_| judged)
            .flat_map(|model| model.claims.iter().map(move |claim| prove::judge(model, claim)));
        let verdicts =
            claims.filter_map(|verdict| verdict.map_err(|error| errors.push(error)).ok()).collect();
        schemes.push(Scheme { syntax, model, verdicts });
    }
    let mut identities = Vec::new();
    for syntax::Identity { assumed, left, right } in block.identities.iter().filter(|_| judged) {
        let found = [left, right].map(|name| {
            let place = places.get(&name.text).copied();
            if place.is_none() && parsed {
                let error = Diagnostic::new(
                    name.place(),
                    format!("there is no scheme `{}` in this block", name.text),
                );
                let error = error.help("declare both schemes in one `scheme!`");
                errors.push(error.suggest(&name.text, places.keys().map(String::as_str)));
            }
            Some((place?, schemes[place?].model.as_ref()?))
        });
        if let [Some((i, a)), Some((j, b))] = found {
            let mode = if *assumed { prove::Mode::Assume } else { prove::Mode::Prove };
            identities.push(([i, j], prove::judge_identity(a, b, left.place().to(right.place()), mode)));
        }
    }
    Checked { schemes, identities, errors }
}

impl Checked {
    /// Every verdict.
    pub fn verdicts(&self) -> impl Iterator<Item = &Verdict> {
        self.schemes
            .iter()
            .flat_map(|scheme| &scheme.verdicts)
            .chain(self.identities.iter().map(|identity| &identity.1))
    }

    /// The derived formulas and the verdicts of the scheme at `place`, unless it is malformed.
    pub fn report(&self, place: usize) -> Option<report::Report> {
        let scheme = &self.schemes[place];
        let identities = self.identities.iter().filter(|identity| identity.0.contains(&place));
        let verdicts = scheme.verdicts.iter().chain(identities.map(|identity| &identity.1));
        Some(report::Report::new(&scheme.syntax, scheme.model.as_ref()?, verdicts.cloned().collect()))
    }
}
