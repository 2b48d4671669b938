//! Expressions to graph nodes: resolves names, substitutes functions and operators, unpacks tuples, and
//! checks that each grid function is read where it lives.
//!
//! Here a field is read at its true offset, and a `solve` at any time. `layout` turns that into the model's form.

mod call;
mod grid;
mod parts;
mod solve;

pub use grid::field_site;
pub use solve::Unknown;

use super::names::{self, Meaning};
use super::step::Relation;
use super::{Graph, Op, Shift, Value};
use crate::syntax::{self, Condition, Definition, Equation, Expr, ExprKind, Operator};
use crate::{Diagnostic, Place, limits};
use grid::{ANYWHERE, Grid, Stagger};
use parts::Parts;
use scheme_algebra::{Rational, Signs, work};
use std::collections::{BTreeMap, BTreeSet};

/// A value, and where it lives. In an operator, that is where its index must stand for its reads to land.
#[derive(Clone, Copy, Debug)]
struct Term {
    value: Value,
    stagger: Stagger,
}

type Terms = Parts<Term>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Mode {
    Pde,
    /// A `number` or a `let` with no index, or an operator's argument: names stand for whole grid functions.
    Pointwise,
    /// A `step` or a `let` with an index: reads are relative to `i`, and the value belongs to this site.
    Stencil(Shift),
    /// The same, where `i` and `n` may themselves be half numbers.
    Operator(Shift),
}

/// What an expression can see.
#[derive(Clone)]
struct Scope {
    mode: Mode,
    /// The arguments of a `fn`.
    values: Vec<(String, Terms)>,
    /// The arguments of an operator.
    grids: Vec<(String, Parts<Grid>)>,
}

impl Scope {
    fn new(mode: Mode) -> Scope {
        Scope { mode, values: Vec::new(), grids: Vec::new() }
    }
}

/// An error, or `None` if it has been reported.
type Lowered<T> = Result<T, Option<Diagnostic>>;

fn fail<T>(place: Place, message: String, help: impl Into<String>) -> Lowered<T> {
    Err(Some(Diagnostic::new(place, message).help(help)))
}

pub struct Lowering<'a> {
    scheme: &'a syntax::Scheme,
    errors: &'a mut Vec<Diagnostic>,
    names: BTreeMap<String, Meaning>,
    pub graph: Graph,
    pub dimensions: usize,
    /// The axis of each coordinate that is read. They follow the parameters, as functions.
    pub coordinates: Vec<usize>,
    /// What the solves give. They follow the fields and the states.
    pub unknowns: Vec<Unknown>,
    pending: Vec<solve::Pending>,
    limiters: Vec<Definition>,
    applied: BTreeMap<(usize, Vec<Parts<Grid>>), Parts<Grid>>,
    /// The definitions being substituted, outermost first.
    active: Vec<usize>,
    visited: BTreeSet<usize>,
    failed: BTreeSet<usize>,
    /// Unknown names, and limits, that have had their one error.
    reported: BTreeSet<String>,
    depth: usize,
    /// Whether definitions are being tried on stand-in arguments.
    is_trying: bool,
}

impl<'a> Lowering<'a> {
    pub fn new(scheme: &'a syntax::Scheme, errors: &'a mut Vec<Diagnostic>) -> Option<Lowering<'a>> {
        Some(Lowering {
            names: names::declare(scheme, errors)?,
            scheme,
            errors,
            graph: Graph::default(),
            dimensions: super::dimensions(scheme),
            coordinates: Vec::new(),
            unknowns: Vec::new(),
            pending: Vec::new(),
            limiters: Vec::new(),
            applied: BTreeMap::new(),
            active: Vec::new(),
            visited: BTreeSet::new(),
            failed: BTreeSet::new(),
            reported: scheme.lost.iter().cloned().collect(),
            depth: 0,
            is_trying: false,
        })
    }

    fn report<T>(&mut self, result: Lowered<T>) -> Option<T> {
        result.map_err(|error| self.errors.extend(error)).ok()
    }

    /// One relation for each part of a `pde`.
    pub fn pde(&mut self, equation: &Equation) -> Option<Vec<Relation>> {
        self.relations(equation, Mode::Pde)
    }

    /// One for each part of a `step`. A name with no index is taken at the site of the part's left side.
    pub fn step(&mut self, equation: &Equation) -> Option<Vec<Relation>> {
        let is_staggered = self.scheme.stored().any(|field| field_site(field)[1..] != [0; 3]);
        let site_of = |left: &Expr| match super::first_new_read(left).filter(|_| is_staggered) {
            Some(indices) => std::array::from_fn(|axis| {
                indices.halves[axis].filter(|h| axis > 0 && h % 2 != 0).unwrap_or(0)
            }),
            None => [0; 4],
        };
        let ExprKind::Tuple(lefts) = &equation.left.kind else {
            return self.relations(equation, Mode::Stencil(site_of(&equation.left)));
        };
        let mut relations = Vec::new();
        for (k, left) in lefts.iter().enumerate() {
            let scope = Scope::new(Mode::Stencil(site_of(left)));
            let sides = self.sides(equation, &scope)?;
            let [left, residual] = sides.map(|side| self.part(side, k, left.place).ok());
            relations.extend(flattened(equation, [left?, residual?]));
        }
        Some(relations)
    }

    fn relations(&mut self, equation: &Equation, mode: Mode) -> Option<Vec<Relation>> {
        Some(flattened(equation, self.sides(equation, &Scope::new(mode))?))
    }

    /// The left side and the left side less the right, in one shape.
    fn sides(&mut self, equation: &Equation, scope: &Scope) -> Option<[Terms; 2]> {
        let [left, right] = [&equation.left, &equation.right].map(|side| {
            let terms = self.value(side, scope);
            self.report(terms)
        });
        let (left, right) = (left?, right?);
        let sides =
            self.binary(Operator::Sub, [left.clone(), right], &equation.right, scope).and_then(|residual| {
                Ok([
                    self.each(&[left, residual.clone()], equation.left.place, &mut |_, args| Ok(args[0]))?,
                    residual,
                ])
            });
        self.report(sides)
    }

    /// An expression of the values in one cell, which a claim is about.
    pub fn quantity(&mut self, expr: &Expr) -> Option<Vec<Value>> {
        let terms = self.value(expr, &Scope::new(Mode::Pointwise));
        Some(self.report(terms)?.flattened().iter().map(|term| term.value).collect())
    }

    /// Fails with `error`, which is reported only the first time that `key` is met.
    fn once<T>(&mut self, key: &str, error: Diagnostic) -> Lowered<T> {
        Err(self.reported.insert(key.into()).then_some(error))
    }

    fn value(&mut self, expr: &Expr, scope: &Scope) -> Lowered<Terms> {
        work::charge(1);
        if self.depth >= limits::DEFINITION_DEPTH {
            let message =
                format!("definitions nest past the limit of {} levels here", limits::DEFINITION_DEPTH);
            return self.once("#depth", Diagnostic::new(expr.place, message));
        }
        if self.graph.too_large() {
            let message = format!("the scheme passes the limit of {} operations here", limits::OPERATIONS);
            return self.once("#size", Diagnostic::new(expr.place, message));
        }
        self.depth += 1;
        let terms = self.by_kind(expr, scope);
        self.depth -= 1;
        terms
    }

    fn by_kind(&mut self, expr: &Expr, scope: &Scope) -> Lowered<Terms> {
        match &expr.kind {
            ExprKind::Literal(value, _) => Ok(Parts::One(anywhere(self.graph.constant(value.clone())))),
            ExprKind::Bracket(inner) => self.value(inner, scope),
            ExprKind::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.value(part, scope)).collect::<Lowered<_>>()?;
                self.tuple(parts, expr.place)
            }
            ExprKind::Part(tuple, k) => {
                let tuple = self.value(tuple, scope)?;
                self.part(tuple, *k, expr.place)
            }
            ExprKind::Neg(inner) => {
                let inner = self.value(inner, scope)?;
                Ok(inner.map(|term| Term { value: self.graph.make(Op::Neg, &[term.value]), ..term }))
            }
            ExprKind::Name(name) => self.bare(name, scope),
            ExprKind::Call(name, arguments) => self.call(name, arguments, expr, scope),
            ExprKind::Read(grid, indices) => self.read(grid, indices, scope),
            ExprKind::Chain(first, rest) => {
                rest.iter().try_fold(self.value(first, scope)?, |left, (operator, operand)| {
                    let right = self.value(operand, scope)?;
                    self.binary(*operator, [left, right], operand, scope)
                })
            }
            ExprKind::Power(base, exponent) => {
                let args = [self.value(base, scope)?, self.value(exponent, scope)?];
                self.operation(&args, exponent, scope, |this, args| {
                    this.power([args[0], args[1]], exponent.place)
                })
            }
            ExprKind::If(test, then, otherwise) => {
                let branches = [self.value(then, scope)?, self.value(otherwise, scope)?];
                self.select(test, branches, scope)
            }
        }
    }

    /// An operation on each part of `args`, which must live together. `last` is blamed if they do not.
    fn operation(
        &mut self,
        args: &[Terms],
        last: &Expr,
        scope: &Scope,
        make: impl Fn(&mut Self, &[Value]) -> Lowered<Value>,
    ) -> Lowered<Terms> {
        self.each(args, last.place, &mut |this, terms| {
            let stagger = this.common_stagger(terms, last, scope)?;
            Ok(Term { value: make(this, &Vec::from_iter(terms.iter().map(|term| term.value)))?, stagger })
        })
    }

    fn binary(
        &mut self,
        operator: Operator,
        sides: [Terms; 2],
        right: &Expr,
        scope: &Scope,
    ) -> Lowered<Terms> {
        if let (
            Operator::Add | Operator::Sub,
            [Parts::Tuple(_), Parts::One(one)] | [Parts::One(one), Parts::Tuple(_)],
        ) = (operator, &sides)
            && self.graph[one.value].has_field
        {
            let message = "a tuple meets a single value of the fields here".into();
            return self.misshapen(
                right.place,
                message,
                "give both sides the same parts, or take one with `.0`",
            );
        }
        self.operation(&sides, right, scope, |this, args| {
            let op = match operator {
                Operator::Add => Op::Add,
                Operator::Sub => Op::Sub,
                Operator::Mul => Op::Mul,
                // Inside a function, a division by an argument may be guarded by an `if`.
                Operator::Div if this.graph.is(args[1], 0) && scope.values.is_empty() => {
                    return Err(Some(Diagnostic::new(right.place, "this divisor is zero")));
                }
                Operator::Div => Op::Div,
            };
            Ok(this.graph.make(op, args))
        })
    }

    /// A whole or a half power is algebraic, so the provers know all of it.
    fn power(&mut self, [base, exponent]: [Value; 2], place: Place) -> Lowered<Value> {
        let halves = self.graph.as_constant(exponent).map(|power| power * Rational::from(2));
        let Some(halves) = halves.filter(|halves| halves.floor() == *halves) else {
            return Ok(self.graph.make(Op::Power, &[base, exponent]));
        };
        match halves.to_i32().filter(|halves| halves.unsigned_abs() <= 2 * limits::EXPONENT.unsigned_abs()) {
            Some(halves) if halves % 2 == 0 => Ok(self.graph.make(Op::Pow(halves / 2), &[base])),
            Some(halves) => {
                let root = self.graph.make(Op::Sqrt, &[base]);
                Ok(self.graph.make(Op::Pow(halves), &[root]))
            }
            None => {
                let message = format!("this exponent is past the limit of {}", limits::EXPONENT);
                Err(Some(Diagnostic::new(place, message)))
            }
        }
    }

    fn select(&mut self, test: &Condition, [then, otherwise]: [Terms; 2], scope: &Scope) -> Lowered<Terms> {
        match test {
            Condition::Compare(left, signs, right) => {
                let args = [self.value(left, scope)?, self.value(right, scope)?, then, otherwise];
                self.operation(&args, left, scope, |this, args| {
                    let (sides, signs): (_, Signs) = match this.graph.is(args[0], 0) {
                        true => ([args[1], args[0]], signs.times(-1)),
                        false => ([args[0], args[1]], *signs),
                    };
                    let difference = this.graph.make(Op::Sub, &sides);
                    Ok(this.graph.make(Op::If(signs), &[difference, args[2], args[3]]))
                })
            }
            Condition::All(parts) => parts
                .iter()
                .rev()
                .try_fold(then, |then, part| self.select(part, [then, otherwise.clone()], scope)),
            Condition::Any(parts) => parts
                .iter()
                .rev()
                .try_fold(otherwise, |otherwise, part| self.select(part, [then.clone(), otherwise], scope)),
        }
    }
}

fn anywhere(value: Value) -> Term {
    Term { value, stagger: ANYWHERE }
}

fn flattened(equation: &Equation, [left, residual]: [Terms; 2]) -> Vec<Relation> {
    let relation = |(left, residual): (Term, Term)| Relation {
        left: left.value,
        residual: residual.value,
        keyword: equation.keyword,
        place: equation.left.place,
        is_solve: false,
    };
    left.flattened().into_iter().zip(residual.flattened()).map(relation).collect()
}
