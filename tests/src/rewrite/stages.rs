//! A stage or a solve, written in another unknown.
//!
//! The old name stays, as a `let` of the new unknown. So its uses need no change, and neither does the equation of a
//! solve, which now reads its unknown through that `let`.

use super::draft::{self, Draft, define};
use super::tree::{self, Halves, formula};
use super::walk::{Context, Mode};
use super::{SCALES, pick, some_of};
use fastrand::Rng;
use scheme_compiler::syntax::{Definition, Expr, ExprKind, Keyword, Operator};

/// `w = q + change`, where `q` is a value that the stage reads at its own site.
pub fn as_increments(draft: &mut Draft, rng: &mut Rng) {
    let with_start =
        |(place, site)| Some((place, site, start(draft, &draft.syntax.definitions[place], site)?));
    let candidates = Vec::from_iter(stages(draft).into_iter().filter_map(with_start));
    for (place, site, start) in some_of(candidates, rng) {
        let body = &draft.syntax.definitions[place].body;
        let mut terms = tree::terms(body);
        match terms.iter().position(|(sign, term)| *sign == Operator::Add && is_same(term, &start)) {
            Some(k) if terms.len() > 1 => drop(terms.remove(k)),
            _ => terms.push((Operator::Sub, start.clone())),
        }
        let stage_from = |change: &Expr| formula("A + B", &[&start, change]);
        change_unknown(draft, place, site, "change", tree::joined(terms), stage_from);
    }
}

/// `w = scaled / s`.
pub fn scale(draft: &mut Draft, rng: &mut Rng) {
    for (place, site) in some_of(stages(draft), rng) {
        let scale = formula(pick(&SCALES, rng), &[]);
        let body = formula("A * B", &[&scale, &draft.syntax.definitions[place].body]);
        change_unknown(draft, place, site, "scaled", body, |scaled| formula("A / B", &[scaled, &scale]));
    }
}

/// The place and the site of each grid function that only the steps read.
fn stages(draft: &Draft) -> Vec<(usize, Halves)> {
    let constrained = draft.constrained();
    let mut stages = Vec::new();
    for (place, definition) in draft.syntax.definitions.iter().enumerate() {
        if let Some(site) = &definition.site
            && definition.parts.is_none()
            && !constrained.contains(&definition.name.text)
        {
            stages.push((place, site.halves));
        }
    }
    stages
}

/// Declares a new unknown, and defines the stage at `place` as `stage_from` it. The unknown of a `let` is `body`,
/// and that of a solve keeps the equation.
fn change_unknown(
    draft: &mut Draft,
    place: usize,
    site: Halves,
    stem: &str,
    body: Expr,
    stage_from: impl Fn(&Expr) -> Expr,
) {
    let name = draft::fresh(stem, &mut draft::words(&draft.to_string()));
    let stage = &mut draft.syntax.definitions[place];
    let body = if stage.keyword == Keyword::Solve { stage.body.clone() } else { body };
    let unknown = define(stage.keyword, &name, &stage.arguments, Some(site), body);
    stage.keyword = Keyword::Let;
    stage.body = stage_from(&tree::read(tree::use_of(&name, &stage.arguments), site));
    draft.syntax.definitions.push(unknown);
}

/// A read that has the site and the shape of a stage, and that the stage needs anyway.
fn start(draft: &Draft, stage: &Definition, site: Halves) -> Option<Expr> {
    let context =
        Context { draft, mode: Mode::Stencil(site), arguments: &stage.arguments, is_constrained: false };
    let is_known = |name: &str| {
        // Any other name in the equation of a solve may lead to its unknown.
        context.is_local(name)
            || draft.is_stored(name)
            || (stage.keyword == Keyword::Let && draft.definition(name).is_some())
    };
    let is_at_site = |expr: &Expr| match &expr.kind {
        ExprKind::Read(grid, indices) => {
            matches!(&grid.kind, ExprKind::Name(name) if is_known(&name.text))
                && indices.halves.map(Option::unwrap_or_default) == site.map(Option::unwrap_or_default)
        }
        _ => false,
    };
    let mut candidates = Vec::new();
    for (_, term) in tree::terms(&stage.body) {
        match stage.keyword {
            Keyword::Solve => candidates.extend(tree::terms(&term).into_iter().map(|(_, term)| term)),
            _ => candidates.push(term),
        }
    }
    if context.is_scalar(&stage.body) {
        candidates.extend(tree::find_all(&stage.body, |part| Some(part.clone())));
    }
    candidates.into_iter().find(is_at_site)
}

fn is_same(a: &Expr, b: &Expr) -> bool {
    tree::bracketed(a).to_string() == tree::bracketed(b).to_string()
}
