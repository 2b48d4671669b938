//! Expressions to graph nodes: resolves names, substitutes functions and operators, and checks that
//! each grid function is read where it lives.

mod call;

use super::names::{self, Meaning};
use super::{COORDINATES, Graph, Op, Shift, Value};
use crate::syntax::{self, Condition, Definition, Expr, ExprKind, Indices, Name, Operator};
use crate::{Diagnostic, Place, limits};
use scheme_algebra::{Rational, Signs, work};
use std::collections::{BTreeMap, BTreeSet};

/// Along each axis: on faces, on cells, or (`None`) anywhere.
type Stagger = [Option<bool>; 4];

/// A grid function. Reading it at an offset shifts `origin` by that offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Grid {
    origin: Value,
    stagger: Stagger,
    /// Whether a stencil must give it an index.
    indexed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Mode {
    Pde,
    /// A `number` or a `let` with no index, or an operator's argument: names stand for whole grid functions.
    Pointwise,
    /// A `step` or a `let` with an index: reads are relative to `i`, and the value belongs to this site.
    Stencil(Shift),
}

/// What an expression can see.
pub struct Scope {
    mode: Mode,
    /// The arguments of a `fn`.
    values: Vec<(String, Value)>,
    /// The arguments of an operator.
    grids: Vec<(String, Grid)>,
    /// Where the pointwise expression lives, as far as it has been read.
    stagger: Stagger,
}

impl Scope {
    fn new(mode: Mode) -> Scope {
        Scope { mode, values: Vec::new(), grids: Vec::new(), stagger: [None; 4] }
    }

    pub fn pde() -> Scope {
        Scope::new(Mode::Pde)
    }

    pub fn step() -> Scope {
        Scope::new(Mode::Stencil([0; 4]))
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
    limiters: Vec<Definition>,
    applied: BTreeMap<(usize, Vec<Grid>), Grid>,
    /// The definitions being substituted, outermost first.
    active: Vec<usize>,
    visited: BTreeSet<usize>,
    failed: BTreeSet<usize>,
    /// Unknown names, and limits, that have had their one error.
    reported: BTreeSet<String>,
    depth: usize,
}

impl<'a> Lowering<'a> {
    pub fn new(scheme: &'a syntax::Scheme, errors: &'a mut Vec<Diagnostic>) -> Option<Lowering<'a>> {
        Some(Lowering {
            names: names::declare(scheme, errors)?,
            scheme,
            errors,
            graph: Graph::default(),
            dimensions: super::dimensions(scheme),
            limiters: Vec::new(),
            applied: BTreeMap::new(),
            active: Vec::new(),
            visited: BTreeSet::new(),
            failed: BTreeSet::new(),
            reported: scheme.lost.iter().cloned().collect(),
            depth: 0,
        })
    }

    pub fn statement(&mut self, expr: &Expr, mut scope: Scope) -> Option<Value> {
        let value = self.value(expr, &mut scope);
        value.map_err(|error| self.errors.extend(error)).ok()
    }

    /// Fails with `error`, which is reported only the first time that `key` is met.
    fn once<T>(&mut self, key: &str, error: Diagnostic) -> Lowered<T> {
        Err(self.reported.insert(key.into()).then_some(error))
    }

    fn value(&mut self, expr: &Expr, scope: &mut Scope) -> Lowered<Value> {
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
        let value = match &expr.kind {
            ExprKind::Literal(value, _) => Ok(self.graph.constant(value.clone())),
            ExprKind::Bracket(inner) => self.value(inner, scope),
            ExprKind::Neg(inner) => self.value(inner, scope).map(|inner| self.graph.make(Op::Neg, &[inner])),
            ExprKind::Name(name) => self.bare(name, scope),
            ExprKind::Call(name, arguments) => self.call(name, arguments, scope),
            ExprKind::Read(grid, indices) => self.read(grid, indices, scope),
            ExprKind::Chain(first, rest) => self.chain(first, rest, scope),
            ExprKind::Power(base, exponent) => self.power(base, exponent, scope),
            ExprKind::If(test, then, otherwise) => self
                .value(then, scope)
                .and_then(|then| Ok([then, self.value(otherwise, scope)?]))
                .and_then(|branches| self.select(test, branches, scope)),
        };
        self.depth -= 1;
        value
    }

    fn chain(&mut self, first: &Expr, rest: &[(Operator, Expr)], scope: &mut Scope) -> Lowered<Value> {
        let mut left = self.value(first, scope)?;
        for (operator, operand) in rest {
            let right = self.value(operand, scope)?;
            let op = match operator {
                Operator::Add => Op::Add,
                Operator::Sub => Op::Sub,
                Operator::Mul => Op::Mul,
                // Inside a function, a division by an argument may be guarded by an `if`.
                Operator::Div if self.graph.is(right, 0) && scope.values.is_empty() => {
                    return Err(Some(Diagnostic::new(operand.place, "this divisor is zero")));
                }
                Operator::Div => Op::Div,
            };
            left = self.graph.make(op, &[left, right]);
        }
        Ok(left)
    }

    fn power(&mut self, base: &Expr, exponent: &Expr, scope: &mut Scope) -> Lowered<Value> {
        let (base, power) = (self.value(base, scope)?, self.value(exponent, scope)?);
        let halves = self.graph.as_constant(power).map(|power| power * Rational::from(2));
        let Some(halves) = halves.filter(|halves| halves.floor() == *halves) else {
            let message = "an exponent is a constant whole or half number".into();
            return fail(exponent.place, message, "write `c^2`, `q^(3/2)` or `exp(r)`");
        };
        match halves.to_i32().filter(|halves| halves.unsigned_abs() <= 2 * limits::EXPONENT.unsigned_abs()) {
            Some(halves) if halves % 2 == 0 => Ok(self.graph.make(Op::Pow(halves / 2), &[base])),
            Some(halves) => {
                let root = self.graph.make(Op::Sqrt, &[base]);
                Ok(self.graph.make(Op::Pow(halves), &[root]))
            }
            None => {
                let message = format!("this exponent is past the limit of {}", limits::EXPONENT);
                Err(Some(Diagnostic::new(exponent.place, message)))
            }
        }
    }

    fn select(
        &mut self,
        test: &Condition,
        [then, otherwise]: [Value; 2],
        scope: &mut Scope,
    ) -> Lowered<Value> {
        match test {
            Condition::Compare(left, signs, right) => {
                let (left, right) = (self.value(left, scope)?, self.value(right, scope)?);
                let (sides, signs): (_, Signs) = if self.graph.is(left, 0) {
                    ([right, left], signs.times(-1))
                } else {
                    ([left, right], *signs)
                };
                let difference = self.graph.make(Op::Sub, &sides);
                Ok(self.graph.make(Op::If(signs), &[difference, then, otherwise]))
            }
            Condition::All(parts) => {
                parts.iter().rev().try_fold(then, |then, part| self.select(part, [then, otherwise], scope))
            }
            Condition::Any(parts) => parts
                .iter()
                .rev()
                .try_fold(otherwise, |otherwise, part| self.select(part, [then, otherwise], scope)),
        }
    }

    /// A name with no index.
    fn bare(&mut self, name: &Name, scope: &mut Scope) -> Lowered<Value> {
        if let Some((_, value)) = scope.values.iter().find(|(local, _)| *local == name.text) {
            return Ok(*value);
        }
        let grid = self.named(name, scope)?;
        self.unindexed(grid, &name.text, name.place(), scope)
    }

    fn unindexed(&mut self, grid: Grid, text: &str, place: Place, scope: &mut Scope) -> Lowered<Value> {
        let (indices, name) = (self.example_indices(grid.stagger), text);
        match scope.mode {
            Mode::Stencil(_) if grid.indexed => {
                fail(place, format!("`{name}` needs an index here"), format!("write `{name}{indices}`"))
            }
            Mode::Stencil(site) => self.at(grid, site, name, place),
            Mode::Pde if self.uses_steps_or_offsets(grid.origin) => {
                let message = format!("`{name}` belongs to the grid, so a `pde` cannot use it");
                fail(
                    place,
                    message,
                    "write the equation in fields, parameters and derivatives such as `d_x(q)`",
                )
            }
            Mode::Pde => Ok(grid.origin),
            Mode::Pointwise => {
                for (known, new) in scope.stagger.iter_mut().zip(grid.stagger) {
                    if known.is_some() && new.is_some() && *known != new {
                        let message =
                            format!("`{name}` does not live where the rest of this expression does");
                        return fail(place, message, "average one of them with a `let` that has an index");
                    }
                    *known = known.or(new);
                }
                Ok(grid.origin)
            }
        }
    }

    fn uses_steps_or_offsets(&self, value: Value) -> bool {
        let discrete = |node: &Value| {
            matches!(self.graph[*node].op, Op::Step(_))
                || self.graph[*node].args.iter().any(|arg| arg.shift != [0; 4])
        };
        value.shift != [0; 4] || self.graph.reachable(&[value]).iter().any(discrete)
    }

    fn example_indices(&self, stagger: Stagger) -> String {
        let half = |axis: usize| i32::from(stagger[axis] == Some(true));
        Indices::text(std::array::from_fn(|axis| {
            (if axis == 0 { half(0) == 1 } else { axis <= self.dimensions }).then_some(half(axis))
        }))
    }

    /// The grid function that a name stands for.
    fn named(&mut self, name: &Name, scope: &Scope) -> Lowered<Grid> {
        if let Some((_, grid)) = scope.grids.iter().find(|(local, _)| *local == name.text) {
            return Ok(*grid);
        }
        let (op, stagger) = match self.names.get(&name.text).copied() {
            Some(Meaning::Step(axis)) if axis > self.dimensions => {
                let message = format!("a {}-D scheme has no `{}`", self.dimensions, name.text);
                let help = "the indices of the `step` set the dimension: `q[n+1, i, j]` is 2-D";
                return self.once("#dimensions", Diagnostic::new(name.place(), message).help(help));
            }
            Some(Meaning::Step(axis)) => (Op::Step(axis), None),
            Some(Meaning::Field(k)) => (Op::Field(k), Some(false)),
            Some(Meaning::Param(k)) => match self.scheme.params[k].arguments.as_slice() {
                [] => (Op::Param(k), None),
                arguments => {
                    (Op::Function(k, COORDINATES.map(|c| arguments.iter().any(|a| a.text == c))), None)
                }
            },
            Some(Meaning::Definition(k)) => return self.apply(k, name, Vec::new()),
            None => return self.unknown(name, scope),
        };
        let origin = self.graph.leaf(op);
        self.graph.labels.insert(origin.node, name.text.clone());
        Ok(Grid { origin, stagger: [stagger; 4], indexed: stagger.is_some() })
    }

    fn unknown<T>(&mut self, name: &Name, scope: &Scope) -> Lowered<T> {
        let text = name.text.as_str();
        let error = Diagnostic::new(name.place(), format!("`{text}` is not declared"));
        let field = self.scheme.fields.first().map_or("q", |field| &field.text);
        let mut jets =
            self.scheme.fields.iter().filter(|field| names::derivative(text, &field.text).is_some());
        let error = match text {
            "t" | "x" | "y" | "z" => error.help(format!("pass it through a function: `param f({text});`")),
            "n" | "i" | "j" => error.help(format!("an index stands in square brackets: `{field}[i]`")),
            "sin" | "cos" | "tan" | "tanh" | "log" | "ln" | "pow" | "powi" | "powf" => error.help(
                "the functions are `min`, `max`, `abs`, `sign`, `sqrt` and `exp`, and a power is `a^2`",
            ),
            _ => match jets.next() {
                Some(field) => error.help(format!("write `d{}({})`", &text[field.text.len()..], field.text)),
                None => {
                    let locals = scope
                        .values
                        .iter()
                        .map(|local| &local.0)
                        .chain(scope.grids.iter().map(|local| &local.0));
                    let declared = self.names.keys().chain(locals).map(String::as_str);
                    let builtin = names::PRIMITIVES
                        .into_iter()
                        .chain(names::LIMITER_NAMES)
                        .chain(["d_t", "d_x", "d_xx"]);
                    error
                        .help(format!("declare it, as in `param {text};`"))
                        .suggest(text, declared.chain(builtin))
                }
            },
        };
        self.once(text, error)
    }

    /// An expression as a whole grid function.
    fn grid(&mut self, expr: &Expr, scope: &Scope) -> Lowered<Grid> {
        if let ExprKind::Name(name) = &expr.kind
            && scope.values.iter().all(|(local, _)| *local != name.text)
        {
            return self.named(name, scope);
        }
        if !scope.values.is_empty() {
            let message = "a `fn` works on values, not on grid functions".into();
            return fail(expr.place, message, "declare an operator instead: `let f(u)[i] = ...;`");
        }
        let mut inner = Scope { grids: scope.grids.clone(), ..Scope::new(Mode::Pointwise) };
        let origin = self.value(expr, &mut inner)?;
        Ok(Grid { origin, stagger: inner.stagger, indexed: self.graph[origin].has_field })
    }

    fn read(&mut self, expr: &Expr, indices: &Indices, scope: &mut Scope) -> Lowered<Value> {
        let (shift, place) = (indices.halves.map(|halves| halves.unwrap_or(0)), expr.place.to(indices.place));
        let (grid, text) = (self.grid(expr, scope)?, expr.to_string());
        match scope.mode {
            Mode::Stencil(_) => {}
            Mode::Pointwise if shift == [0; 4] => return self.unindexed(grid, &text, place, scope),
            Mode::Pointwise => {
                let help =
                    "give the definition an index, as in `let f[i] = ...;`, and pass grid functions by name";
                return fail(indices.place, "a neighbour cannot be read here".into(), help);
            }
            Mode::Pde => {
                return fail(indices.place, "a `pde` has no indices".into(), format!("write `{text}`"));
            }
        }
        self.check_indices(indices, self.graph[grid.origin].axes)?;
        self.at(grid, shift, &text, place)
    }

    /// An index is needed for each axis in `needed`, and allowed for each axis of the scheme.
    fn check_indices(&mut self, indices: &Indices, needed: [bool; 4]) -> Lowered<()> {
        let wrong = |axis: usize| match indices.halves[axis] {
            Some(_) => axis > self.dimensions,
            None => axis <= self.dimensions && needed[axis],
        };
        if !(1..4).any(wrong) {
            return Ok(());
        }
        let message = format!("these are not the indices of a {}-D scheme", self.dimensions);
        let help =
            format!("write `{}`; the first `step` sets the dimension", self.example_indices([None; 4]));
        self.once("#dimensions", Diagnostic::new(indices.place, message).help(help))
    }

    fn at(&mut self, grid: Grid, shift: Shift, name: &str, place: Place) -> Lowered<Value> {
        let misplaced = |&axis: &usize| grid.stagger[axis].is_some_and(|face| face != (shift[axis] % 2 != 0));
        let example = format!("`{name}{}`", self.example_indices(grid.stagger));
        match (0..4).find(misplaced) {
            None => Ok(self.graph.shifted(grid.origin, shift)),
            Some(0) => {
                let help = format!("read it whole steps from {example}; name a half step with `let`");
                fail(place, format!("`{name}` has no value at this time"), help)
            }
            Some(axis) if shift[axis] % 2 != 0 => {
                let help = format!("average its two neighbours, or take one side, such as {example}");
                fail(place, format!("`{name}` lives on cells, and is read on a face"), help)
            }
            Some(_) => fail(
                place,
                format!("`{name}` lives on faces, and is read in a cell"),
                format!("write {example}"),
            ),
        }
    }
}
