//! Definitions written out where they are used, and parts of expressions given names.

use super::draft::{self, Draft, define};
use super::tree::{self, Halves};
use super::walk::{self, Context, Density, Mode, Supply};
use fastrand::Rng;
use scheme_compiler::syntax::{Definition, Expr, ExprKind, Keyword};
use std::collections::BTreeMap;

/// Inlines some uses, and removes the definitions that nothing reads any more.
pub fn inline(draft: &mut Draft, rng: &mut Rng) {
    walk::apply(draft, inlined, Density::Any, rng);
    let mut read = draft.stepped();
    read.append(&mut draft.constrained());
    let is_read = |definition: &Definition| {
        draft::defined_names(definition).iter().any(|name| read.contains(&name.text))
    };
    draft.syntax.definitions.retain(is_read);
    let remaining = draft.clone();
    draft.mapping.names.retain(|_, name| remaining.declares(name));
}

/// The body of a definition, in place of a use.
pub fn inlined(expr: &Expr, context: &Context, _: &mut Supply) -> Option<Expr> {
    let (used, index) = match &expr.kind {
        ExprKind::Read(grid, indices) => (&**grid, Some(indices.halves)),
        _ => (expr, None),
    };
    let (name, arguments) = match &used.kind {
        ExprKind::Name(name) if !context.is_local(&name.text) => (name, &[][..]),
        ExprKind::Call(name, arguments) => (name, &arguments[..]),
        _ => return None,
    };
    let definition = context.draft.definition(&name.text)?;
    let is_captured = draft::free_names(definition).iter().any(|name| context.is_local(name));
    if definition.keyword == Keyword::Solve || definition.parts.is_some() || is_captured {
        return None;
    }
    let mut bound = BTreeMap::new();
    for (pattern, argument) in definition.arguments.iter().zip(arguments) {
        tree::bind(pattern, argument, &mut bound);
    }
    let body = &definition.body;
    match (&definition.site, index, context.mode) {
        (None, None, _) if definition.keyword == Keyword::Fn => Some(tree::substituted(body, &bound)),
        (None, None, _) if !context.varies(body) && tree::offsets(body).is_empty() => Some(body.clone()),
        (None, None, Mode::Pointwise) if tree::offsets(body).is_empty() => Some(body.clone()),
        (None, _, Mode::Stencil(site)) if definition.keyword != Keyword::Fn => {
            Some(read_at(body, index.unwrap_or(site), context))
        }
        (Some(site), Some(index), Mode::Stencil(_)) if !calls_varying_function(body, context.draft) => {
            let by = std::array::from_fn(|axis| index[axis].unwrap_or(0) - site.halves[axis].unwrap_or(0));
            Some(Translation { by, site: site.halves, bound, context }.of(body))
        }
        _ => None,
    }
}

/// A `fn` that reads the grid does so from the site of its caller, so its call cannot be moved to another.
fn calls_varying_function(expr: &Expr, draft: &Draft) -> bool {
    let is_function = |name: &str| draft.definition(name).is_some_and(|found| found.keyword == Keyword::Fn);
    draft::names(expr).iter().any(|name| is_function(name) && draft.varies(name))
}

/// The value of a pointwise expression at an index, with the index on each grid function in it.
fn read_at(expr: &Expr, index: Halves, context: &Context) -> Expr {
    match &expr.kind {
        ExprKind::Read(grid, _) => read_at(grid, index, context),
        _ if !context.varies(expr) => expr.clone(),
        // The other parts of a tuple may live elsewhere, so a part is taken before it is read.
        ExprKind::Name(_) | ExprKind::Part(..) => tree::read(expr.clone(), index),
        ExprKind::Call(name, _) if context.draft.varies(&name.text) => tree::read(expr.clone(), index),
        _ => tree::with_children(expr, |child| read_at(child, index, context)),
    }
}

/// Moves the body of a grid function from its own site to that of a use.
struct Translation<'a> {
    /// In half steps.
    by: [i32; 4],
    site: Halves,
    /// The grid functions that the use gives as arguments.
    bound: BTreeMap<String, Expr>,
    context: &'a Context<'a>,
}

impl Translation<'_> {
    fn of(&self, expr: &Expr) -> Expr {
        match &expr.kind {
            ExprKind::Read(grid, indices) => self.read(grid, indices.halves),
            ExprKind::Name(_) => self.read(expr, self.site),
            _ => tree::with_children(expr, |child| self.of(child)),
        }
    }

    fn read(&self, grid: &Expr, index: Halves) -> Expr {
        // Only `n` is implied where it is left out. A read with no index along an axis is constant along it.
        let moved = std::array::from_fn(|axis| match index[axis] {
            None if axis == 0 && self.by[0] != 0 => Some(self.by[0]),
            offset => offset.map(|offset| offset + self.by[axis]),
        });
        read_at(&tree::substituted(grid, &self.bound), moved, self.context)
    }
}

/// The use of a new definition, whose body is the expression.
pub fn pulled_out(expr: &Expr, context: &Context, supply: &mut Supply) -> Option<Expr> {
    let offsets = tree::offsets(expr);
    // A step must show its new level, from which the compiler takes the dimension and the field.
    let reads_new_level = offsets.iter().any(|halves| halves[0] > Some(0));
    let has_derivative = draft::names(expr).iter().any(|name| name.starts_with("d_"));
    if matches!(expr.kind, ExprKind::Name(_) | ExprKind::Read(..)) || reads_new_level || has_derivative {
        return None;
    }
    let has_local = context.has_local(expr);
    let (keyword, arguments, site) = match context.mode {
        _ if !context.varies(expr) && offsets.is_empty() => (Keyword::Let, &[][..], None),
        Mode::Pointwise if !has_local => (Keyword::Let, &[][..], None),
        Mode::Function if has_local => (Keyword::Fn, context.arguments, None),
        // An operator lives wherever its arguments do. A part without them would be tied to one site.
        Mode::Stencil(site) if has_local || context.arguments.is_empty() => {
            (Keyword::Let, context.arguments, Some(site))
        }
        _ => return None,
    };
    let name = draft::fresh("part", &mut supply.taken);
    supply.definitions.push(define(keyword, &name, arguments, site, expr.clone()));
    let used = tree::use_of(&name, arguments);
    Some(match site {
        Some(site) => tree::read(used, site),
        None => used,
    })
}
