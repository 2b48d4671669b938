//! Offers the expressions of a scheme to a rule, and tells it what may be written where each one stands.

use super::draft::{self, Draft};
use super::equations::sides_of_solve;
use super::tree::{self, Halves};
use fastrand::Rng;
use scheme_compiler::syntax::{Definition, Equation, Expr, ExprKind, Keyword, Pattern};
use std::collections::BTreeSet;

/// Gives an expression with the same value, or `None` if it does not apply.
pub type Rule = fn(&Expr, &Context, &mut Supply) -> Option<Expr>;

/// How many of the places where a rule applies it may take.
#[derive(Clone, Copy)]
pub enum Density {
    /// From one to all of them.
    Any,
    /// A few. This is for a rule that applies nearly everywhere.
    Sparse,
}

/// What names stand for in an expression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Whole grid functions, as in a `pde`, a `let` with no index, or an operator's argument.
    Pointwise,
    /// Values. A name with no index is read at this site.
    Stencil(Halves),
    /// The body of a `fn`, which may be called from either.
    Function,
    /// A step for a tuple of staggered fields, where each part has a site of its own.
    Sites,
}

/// Where an expression stands.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub draft: &'a Draft,
    pub mode: Mode,
    /// The arguments of the definition that it is in.
    pub arguments: &'a [Pattern],
    /// Whether a `pde`, a number or a claim reads it. See [`Draft::constrained`].
    pub is_constrained: bool,
}

/// What a rule may draw on, and what it adds to the scheme.
pub struct Supply<'a> {
    pub rng: &'a mut Rng,
    /// The names that are in use.
    pub taken: BTreeSet<String>,
    pub definitions: Vec<Definition>,
}

impl Context<'_> {
    pub fn is_local(&self, name: &str) -> bool {
        self.arguments.iter().flat_map(Pattern::names).any(|local| local.text == name)
    }

    /// Whether a name has its built-in meaning here.
    pub fn is_built_in(&self, name: &str) -> bool {
        !self.is_local(name) && !self.draft.declares(name)
    }

    pub fn has_local(&self, expr: &Expr) -> bool {
        expr.names().iter().any(|name| self.is_local(&name.text))
    }

    /// Whether an expression may differ between cells, times or uses of its definition.
    pub fn varies(&self, expr: &Expr) -> bool {
        self.has_local(expr) || expr.names().iter().any(|name| self.draft.varies(&name.text))
    }

    /// Whether an expression is sure to be one value, and no tuple.
    pub fn is_scalar(&self, expr: &Expr) -> bool {
        if !self.draft.has_tuples() {
            return true;
        }
        let reached = self.draft.reached(draft::names(expr));
        let mut definitions = reached.iter().filter_map(|name| self.draft.definition(name));
        !self.has_local(expr)
            && !draft::has_tuple(expr)
            && !definitions.any(|definition| draft::has_tuple(&definition.body))
    }
}

/// Applies a rule at random places, and at one at least if it applies anywhere.
pub fn apply(draft: &mut Draft, rule: Rule, density: Density, rng: &mut Rng) {
    let mut odds = match density {
        Density::Any => super::pick(&[1, 2, 4, 16], rng),
        Density::Sparse => super::pick(&[16, 64], rng),
    };
    let taken = draft::words(&draft.to_string());
    let supply = Supply { rng, taken, definitions: Vec::new() };
    let mut walk = Walk { rule, supply, odds, has_fired: false };
    while odds > 0 && !walk.has_fired {
        walk.odds = odds;
        walk.scheme(draft);
        odds /= 2;
    }
    draft.syntax.definitions.append(&mut walk.supply.definitions);
}

struct Walk<'a> {
    rule: Rule,
    supply: Supply<'a>,
    /// One in so many expressions is offered to the rule.
    odds: u32,
    has_fired: bool,
}

impl Walk<'_> {
    fn scheme(&mut self, draft: &mut Draft) {
        let before = &draft.clone();
        let constrained = before.constrained();
        let outside = Context { draft: before, mode: Mode::Pointwise, arguments: &[], is_constrained: true };
        for pde in &mut draft.syntax.pdes {
            self.value(&mut pde.left, &outside);
            self.value(&mut pde.right, &outside);
        }
        for Definition { keyword, name, parts, arguments, site, body } in &mut draft.syntax.definitions {
            let mode = match site {
                Some(site) => Mode::Stencil(site.halves),
                None if *keyword == Keyword::Fn => Mode::Function,
                None => Mode::Pointwise,
            };
            let defined = parts.as_ref().map_or(vec![&*name], Pattern::names);
            let is_constrained = defined.iter().any(|name| constrained.contains(&name.text));
            let context = Context { draft: before, mode, arguments, is_constrained };
            if *keyword == Keyword::Solve {
                sides_of_solve(body).into_iter().for_each(|side| self.value(side, &context));
            } else {
                self.value(body, &context);
            }
        }
        for step in &mut draft.syntax.steps {
            let context = Context { mode: mode_of_step(before, step), is_constrained: false, ..outside };
            // On a staggered grid the form of the left side says where the step lives.
            if !before.is_staggered() {
                self.value(&mut step.left, &context);
            }
            self.value(&mut step.right, &context);
        }
    }

    /// What a rule has written is not offered to it again, so the text grows by a bounded factor.
    fn value(&mut self, expr: &mut Expr, context: &Context) {
        if self.supply.rng.u32(..self.odds) == 0
            && let Some(rewritten) = (self.rule)(expr, context, &mut self.supply)
        {
            *expr = rewritten;
            self.has_fired = true;
            return;
        }
        match &mut expr.kind {
            ExprKind::Read(grid, _) => self.grid(grid, context),
            ExprKind::Call(name, _) if context.draft.is_operator(&name.text) => self.grid(expr, context),
            // An exponent is left as it is, since a whole one allows a negative base and a real one does not.
            ExprKind::Power(base, _) => self.value(base, context),
            _ => tree::children_mut(expr).into_iter().for_each(|child| self.value(child, context)),
        }
    }

    /// An expression that stands for a whole grid function.
    fn grid(&mut self, expr: &mut Expr, context: &Context) {
        let is_solve =
            |name: &str| context.draft.definition(name).is_some_and(|found| found.keyword == Keyword::Solve);
        match &mut expr.kind {
            ExprKind::Name(_) => {}
            // The unknown of a solve is known by the spelling of its arguments.
            ExprKind::Call(name, _) if is_solve(&name.text) => {}
            ExprKind::Call(name, arguments) if context.draft.is_operator(&name.text) => {
                arguments.iter_mut().for_each(|argument| self.grid(argument, context));
            }
            _ => self.value(expr, &Context { mode: Mode::Pointwise, ..*context }),
        }
    }
}

/// A step lives on the faces on which its left side first reads a new level.
fn mode_of_step(draft: &Draft, step: &Equation) -> Mode {
    if !draft.is_staggered() {
        return Mode::Stencil(draft.cell());
    }
    if matches!(step.left.kind, ExprKind::Tuple(_)) {
        return Mode::Sites;
    }
    let mut site = draft.cell();
    let mut offsets = tree::offsets(&step.left).into_iter();
    if let Some(new) = offsets.find(|halves| halves[0] > Some(0) && halves[1].is_some()) {
        for axis in 1..4 {
            site[axis] = new[axis].filter(|halves| halves % 2 != 0).or(site[axis]);
        }
    }
    Mode::Stencil(site)
}
