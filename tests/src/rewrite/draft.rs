//! One scheme as it is being rewritten, and what its syntax says about its names.

use super::tree::{self, Halves};
use super::{ClaimId, Mapping};
use scheme_compiler::model::COORDINATES;
use scheme_compiler::syntax::{
    Argument, Claim, Definition, Expr, ExprKind, Identity, Keyword, Name, Pattern, Scheme,
};
use std::collections::BTreeSet;
use std::ops::RangeFrom;

/// The steps along `t`, `x`, `y` and `z`.
pub const STEPS: [&str; 4] = ["dt", "dx", "dy", "dz"];

#[derive(Clone)]
pub struct Draft {
    /// It has no claims, and a definition that unpacks a tuple stands alone, as it was written.
    pub syntax: Scheme,
    pub claims: Vec<(ClaimId, Claim)>,
    pub mapping: Mapping,
    pub dimensions: usize,
}

impl Draft {
    pub fn new(mut syntax: Scheme, ids: &mut RangeFrom<ClaimId>) -> Draft {
        remove_unpacking(&mut syntax);
        let claims = syntax.claims.drain(..).zip(ids).map(|(claim, id)| (id, claim)).collect();
        let mapping = Mapping::identity(&syntax);
        let mut draft = Draft { syntax, claims, mapping, dimensions: 1 };
        let mut offsets = Vec::new();
        for expr in draft.expressions_mut() {
            tree::remove_brackets(expr);
            offsets.extend(tree::offsets(expr));
        }
        let is_indexed = |axis: &usize| offsets.iter().any(|halves| halves[*axis].is_some());
        draft.dimensions = (1..4).rfind(is_indexed).unwrap_or(1);
        draft
    }

    pub fn name(&self) -> &str {
        &self.syntax.name.text
    }

    pub fn is_in(&self, identity: &Identity) -> bool {
        identity.left.text == self.name() || identity.right.text == self.name()
    }

    /// Every expression of the statements and the claims.
    pub fn expressions_mut(&mut self) -> Vec<&mut Expr> {
        let mut all =
            Vec::from_iter(self.syntax.definitions.iter_mut().map(|definition| &mut definition.body));
        for equation in self.syntax.pdes.iter_mut().chain(&mut self.syntax.steps) {
            all.extend([&mut equation.left, &mut equation.right]);
        }
        let arguments = self.claims.iter_mut().flat_map(|(_, claim)| &mut claim.arguments);
        all.extend(arguments.flat_map(argument_expressions));
        all
    }

    /// The definition of a name, or of the tuple that it is a part of.
    pub fn definition(&self, name: &str) -> Option<&Definition> {
        let defines = |definition: &&Definition| defined_names(definition).iter().any(|own| own.text == name);
        self.syntax.definitions.iter().find(defines)
    }

    pub fn is_stored(&self, name: &str) -> bool {
        self.syntax.stored().any(|field| field.name.text == name)
    }

    pub fn declares(&self, name: &str) -> bool {
        self.is_stored(name)
            || self.syntax.params.iter().any(|param| param.name.text == name)
            || self.definition(name).is_some()
    }

    /// Whether a name is an operator on grid functions.
    pub fn is_operator(&self, name: &str) -> bool {
        self.definition(name).is_some_and(|found| found.keyword != Keyword::Fn && !found.arguments.is_empty())
    }

    pub fn is_staggered(&self) -> bool {
        let sites = self.syntax.stored().filter_map(|field| field.site.as_ref());
        sites.flat_map(|site| site.halves).flatten().any(|halves| halves != 0)
    }

    /// The index of a cell: `[i]`, `[i, j]` or `[i, j, k]`.
    pub fn cell(&self) -> Halves {
        std::array::from_fn(|axis| (1..=self.dimensions).contains(&axis).then_some(0))
    }

    /// Some names, and all that their definitions lead to.
    pub fn reached(&self, names: impl IntoIterator<Item = String>) -> BTreeSet<String> {
        let mut reached = BTreeSet::new();
        let mut pending = Vec::from_iter(names);
        while let Some(name) = pending.pop() {
            let definition = self.definition(&name);
            if reached.insert(name) {
                pending.extend(definition.into_iter().flat_map(free_names));
            }
        }
        reached
    }

    /// Whether a name's value may differ between cells or times.
    pub fn varies(&self, name: &str) -> bool {
        let is_on_grid = |name: &String| {
            self.is_stored(name)
                || self
                    .syntax
                    .params
                    .iter()
                    .any(|param| param.name.text == *name && !param.arguments.is_empty())
                || self.definition(name).is_some_and(|definition| definition.site.is_some())
                || (COORDINATES.contains(&name.as_str()) && !self.declares(name))
        };
        self.reached([name.to_string()]).iter().any(is_on_grid)
    }

    /// Whether any expression of the scheme is a tuple.
    pub fn has_tuples(&self) -> bool {
        let steps = self.syntax.steps.iter().flat_map(|step| [&step.left, &step.right]);
        steps.chain(self.syntax.definitions.iter().map(|definition| &definition.body)).any(has_tuple)
    }

    /// The names that a `pde`, a number or a claim leads to. The language asks more of these than of the rest: a
    /// number is a power of `dt` with no unit, and neither a `pde` nor a claim's `of` reads a neighbour.
    pub fn constrained(&self) -> BTreeSet<String> {
        let mut roots = Vec::new();
        for pde in &self.syntax.pdes {
            roots.extend(names(&pde.left));
            roots.extend(names(&pde.right));
        }
        let numbers =
            self.syntax.definitions.iter().filter(|definition| definition.keyword == Keyword::Number);
        roots.extend(numbers.map(|number| number.name.text.clone()));
        for argument in self.claims.iter().flat_map(|(_, claim)| &claim.arguments) {
            if let Argument::Named(_, value) = argument {
                roots.extend(names(value));
            }
        }
        self.reached(roots)
    }

    /// The names that the steps lead to.
    pub fn stepped(&self) -> BTreeSet<String> {
        self.reached(self.syntax.steps.iter().flat_map(|step| [&step.left, &step.right]).flat_map(names))
    }
}

/// The parser follows a definition of `(a, b)` with a `let` for each part, and this takes those away again.
fn remove_unpacking(scheme: &mut Scheme) {
    let unpacks = |definition: &Definition| names(&definition.body).iter().any(|name| name.starts_with('('));
    let mut unpacked = BTreeSet::new();
    scheme.definitions.retain(|definition| {
        if unpacks(definition) {
            unpacked.insert(definition.name.text.clone());
        }
        !unpacks(definition)
    });
    // A scheme may have replaced a part that it inherits, and then the tuple no longer gives that name.
    for pattern in scheme.definitions.iter_mut().filter_map(|definition| definition.parts.as_mut()) {
        for part in pattern_names_mut(pattern) {
            if !unpacked.contains(&part.text) {
                *part = tree::name(&format!("unread_{}", part.text));
            }
        }
    }
}

pub fn pattern_names_mut(pattern: &mut Pattern) -> Vec<&mut Name> {
    match pattern {
        Pattern::Name(name) => vec![name],
        Pattern::Tuple(parts, _) => parts.iter_mut().flat_map(pattern_names_mut).collect(),
    }
}

pub fn argument_expressions(argument: &mut Argument) -> Vec<&mut Expr> {
    match argument {
        Argument::Value(value) | Argument::Named(_, value) => vec![value],
        Argument::Range(_, lo, hi) => lo.iter_mut().chain(hi).collect(),
        Argument::Compare(first, rest) => {
            [first].into_iter().chain(rest.iter_mut().map(|(_, side)| side)).collect()
        }
    }
}

/// The name of a definition, or those of its parts.
pub fn defined_names(definition: &Definition) -> Vec<&Name> {
    definition.parts.as_ref().map_or(vec![&definition.name], Pattern::names)
}

/// The names of some arguments.
pub fn locals(arguments: &[Pattern]) -> Vec<String> {
    arguments.iter().flat_map(Pattern::names).map(|name| name.text.clone()).collect()
}

/// The names that an expression reads or calls.
pub fn names(expr: &Expr) -> Vec<String> {
    expr.names().into_iter().map(|name| name.text.clone()).collect()
}

/// The names in a definition's body that are not its arguments.
pub fn free_names(definition: &Definition) -> Vec<String> {
    let locals = locals(&definition.arguments);
    names(&definition.body).into_iter().filter(|name| !locals.contains(name)).collect()
}

pub fn has_tuple(expr: &Expr) -> bool {
    !tree::find_all(expr, |part| matches!(part.kind, ExprKind::Tuple(_)).then_some(())).is_empty()
}

/// A definition that unpacks nothing.
pub fn define(
    keyword: Keyword,
    name: &str,
    arguments: &[Pattern],
    site: Option<Halves>,
    body: Expr,
) -> Definition {
    let site = site.map(tree::indices);
    Definition { keyword, name: tree::name(name), parts: None, arguments: arguments.to_vec(), site, body }
}

/// The words of a text.
pub fn words(text: &str) -> BTreeSet<String> {
    text.split(|sign: char| !sign.is_alphanumeric() && sign != '_').map(String::from).collect()
}

/// A name that starts with `stem` and is not yet `taken`. It is then.
pub fn fresh(stem: &str, taken: &mut BTreeSet<String>) -> String {
    let mut numbered = (1..).map(|count| format!("{stem}{count}"));
    numbered.find(|name| taken.insert(name.clone())).expect("there is no end to the numbers")
}
