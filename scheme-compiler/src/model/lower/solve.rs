//! `solve`. A use gets its unknowns at once, and its equation later, so the equation may read them.

use super::grid::Grid;
use super::{Lowered, Lowering, Parts, Scope, Term, anywhere};
use crate::model::{Op, Shift, Value};
use crate::syntax::{Expr, ExprKind, Operator};
use crate::{Diagnostic, Place, limits};

/// One grid function that a `solve` gives.
pub struct Unknown {
    pub name: String,
    pub place: Place,
    /// Half a step along each axis on whose faces it lives.
    pub site: Shift,
    /// As a grid function, with the unknown's own site.
    pub equation: Option<Value>,
}

/// A use whose equation is yet to be lowered.
pub struct Pending {
    definition: usize,
    site: Shift,
    scope: Scope,
    unknowns: Parts<Grid>,
    first: usize,
}

/// The terms of a sum.
fn summands(expr: &Expr) -> Vec<&Expr> {
    match &expr.kind {
        ExprKind::Chain(first, rest) if matches!(rest[0].0, Operator::Add | Operator::Sub) => {
            [&**first].into_iter().chain(rest.iter().map(|term| &term.1)).flat_map(summands).collect()
        }
        _ => vec![expr],
    }
}

impl Lowering<'_> {
    /// The unknowns of one use. They have the parts and the sites of the terms that do not name them.
    pub(super) fn unknowns_of(&mut self, k: usize, site: Shift, scope: Scope) -> Lowered<Parts<Grid>> {
        let definition = &self.scheme.definitions[k];
        let names = definition.parts.as_ref().map_or(vec![&definition.name], |parts| parts.names());
        let zero = anywhere(self.graph.constant(0));
        let mut shape =
            definition.parts.as_ref().map_or(Parts::One(zero), |parts| Parts::like(parts, &mut |_| zero));
        for term in summands(&definition.body) {
            if definition.parts.is_none() && term.names().iter().all(|name| !self.may_read(&name.text, k)) {
                let known = self.value(term, &scope)?;
                shape = self.operation(&[shape, known], term, &scope, |_, _| Ok(zero.value))?;
            }
        }
        let (first, stored) = (self.unknowns.len(), self.scheme.stored().count());
        if first + shape.flattened().len() > limits::PARTS {
            let message = format!("this passes the limit of {} solves", limits::SOLVES);
            return self.once("#solves", Diagnostic::new(definition.name.place(), message));
        }
        let unknowns = shape.map(|Term { stagger, .. }| {
            let leaf = self.graph.leaf(Op::Field(stored + self.unknowns.len()));
            let stagger = self.at_site(Term { value: leaf, stagger }, site).stagger;
            let name = names[(self.unknowns.len() - first).min(names.len() - 1)];
            let (name, place, site) =
                (name.text.clone(), name.place(), stagger.map(|parity| parity.halves()));
            self.unknowns.push(Unknown { name, place, site, equation: None });
            Grid { origin: leaf, stagger, indexed: true }
        });
        self.pending.push(Pending { definition: k, site, scope, unknowns: unknowns.clone(), first });
        Ok(unknowns)
    }

    /// Whether a name is definition `k`, or may lead to it or to one that is being substituted.
    fn may_read(&self, name: &str, k: usize) -> bool {
        let definitions = &self.scheme.definitions;
        let (mut open, mut seen) = (vec![name], Vec::new());
        while let Some(name) = open.pop() {
            let Some(&crate::model::names::Meaning::Definition(place)) = self.names.get(name) else {
                continue;
            };
            if place == k || (self.active.contains(&place) && definitions[place].arguments.is_empty()) {
                return true;
            }
            // Another solve has its unknowns without its equation.
            if !seen.contains(&place) && definitions[place].keyword != crate::syntax::Keyword::Solve {
                scheme_algebra::work::charge(1 + seen.len() / 16);
                seen.push(place);
                open.extend(definitions[place].body.names().into_iter().map(|name| name.text.as_str()));
            }
        }
        false
    }

    /// Lowers the equation of each use so far, and of those that they make.
    pub fn solve_equations(&mut self) {
        while let Some(pending) = self.pending.pop() {
            if !self.failed.contains(&pending.definition) {
                let result = self.equations(&pending);
                if self.report(result).is_none() {
                    self.failed.insert(pending.definition);
                }
            }
        }
    }

    fn equations(&mut self, Pending { definition, site, scope, unknowns, first }: &Pending) -> Lowered<()> {
        let definition = &self.scheme.definitions[*definition];
        let equations = self.value(&definition.body, scope)?.flattened();
        let (wanted, place) = (unknowns.flattened().len(), definition.name.place());
        if equations.len() != wanted {
            let message = format!("there are {} equations here for {wanted} unknown", equations.len());
            let message = message + if wanted == 1 { "" } else { "s" };
            return self.misshapen(place, message, "name each part, as in `solve (a, b)[i]: ...;`");
        }
        for (k, equation) in equations.into_iter().enumerate() {
            let equation = self.at_site(equation, *site);
            if equation.stagger.map(|parity| parity.halves()) != self.unknowns[first + k].site {
                let error = Diagnostic::new(place, "this equation does not live where its unknown does");
                return Err(Some(error.help("read the unknown at whole steps from the index in its head")));
            }
            self.unknowns[first + k].equation = Some(equation.origin);
        }
        Ok(())
    }
}
