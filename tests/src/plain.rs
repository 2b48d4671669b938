//! Evaluates a declaration straight from its syntax, in `f64`. It shares only the parser with the
//! product: no model, no folding, no schedule.

use scheme_compiler::syntax::{Condition, Definition, Expr, ExprKind, Indices, Keyword, Operator, Scheme};
use std::cell::RefCell;
use std::collections::HashMap;

/// Half steps along `t`, `x`, `y` and `z`.
pub type Site = [i32; 4];

/// A declaration with its inputs.
pub struct Plain<'a> {
    scheme: &'a Scheme,
    /// The value of a step, a parameter, a field or a function, by name.
    input: &'a dyn Fn(&str, Site) -> f64,
    known: RefCell<HashMap<(Grid, Site), f64>>,
}

/// A grid function: a name, and the arguments of an operator.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Grid(String, Vec<Grid>);

#[derive(Default)]
struct Scope<'a> {
    /// What is added to the indices.
    origin: Site,
    values: Vec<(&'a str, f64)>,
    grids: Vec<(&'a str, &'a Grid)>,
}

fn halves(indices: &Indices) -> Site {
    indices.halves.map(Option::unwrap_or_default)
}

impl<'a> Plain<'a> {
    /// `input` gives each name that the declaration does not define.
    pub fn new(scheme: &'a Scheme, input: &'a dyn Fn(&str, Site) -> f64) -> Plain<'a> {
        Plain { scheme, input, known: RefCell::default() }
    }

    /// The two sides of each step, at a cell.
    pub fn sides(&self, origin: Site) -> Vec<[f64; 2]> {
        self.scheme
            .steps
            .iter()
            .map(|step| [&step.left, &step.right].map(|side| self.at(side, origin)))
            .collect()
    }

    /// Any expression, at a cell.
    pub fn at(&self, expr: &Expr, origin: Site) -> f64 {
        self.value(expr, &Scope { origin, ..Scope::default() })
    }

    fn definition(&self, name: &str) -> Option<&'a Definition> {
        self.scheme.definitions.iter().find(|definition| definition.name.text == name)
    }

    fn grid(expr: &Expr, scope: &Scope) -> Grid {
        match &expr.kind {
            ExprKind::Name(name) => scope
                .grids
                .iter()
                .find(|bound| bound.0 == name.text)
                .map_or(Grid(name.text.clone(), Vec::new()), |bound| bound.1.clone()),
            ExprKind::Call(name, arguments) => Grid(
                name.text.clone(),
                arguments.iter().map(|argument| Plain::grid(argument, scope)).collect(),
            ),
            _ => panic!("`{expr}` is no grid function"),
        }
    }

    fn read(&self, grid: Grid, site: Site) -> f64 {
        let Some(definition) = self.definition(&grid.0) else { return (self.input)(&grid.0, site) };
        let key = (grid, site);
        if let Some(&value) = self.known.borrow().get(&key) {
            return value;
        }
        let own = definition.site.as_ref().map_or([0; 4], halves);
        let grids = definition.arguments.iter().map(|name| name.text.as_str()).zip(&key.0.1).collect();
        let value = self.value(
            &definition.body,
            &Scope { origin: std::array::from_fn(|k| site[k] - own[k]), values: Vec::new(), grids },
        );
        self.known.borrow_mut().insert(key, value);
        value
    }

    fn value(&self, expr: &Expr, scope: &Scope) -> f64 {
        let of = |expr: &Expr| self.value(expr, scope);
        match &expr.kind {
            ExprKind::Literal(_, written) => written.replace('_', "").parse().unwrap(),
            ExprKind::Name(name) => match scope.values.iter().find(|bound| bound.0 == name.text) {
                Some(bound) => bound.1,
                None => self.read(Plain::grid(expr, scope), scope.origin),
            },
            ExprKind::Read(grid, indices) => self.read(
                Plain::grid(grid, scope),
                std::array::from_fn(|k| scope.origin[k] + halves(indices)[k]),
            ),
            ExprKind::Bracket(inner) => of(inner),
            ExprKind::Neg(inner) => -of(inner),
            ExprKind::Power(base, power) => of(base).powf(of(power)),
            ExprKind::If(test, then, otherwise) => of(if self.holds(test, scope) { then } else { otherwise }),
            ExprKind::Chain(first, rest) => {
                rest.iter().fold(of(first), |left, (operator, right)| match operator {
                    Operator::Add => left + of(right),
                    Operator::Sub => left - of(right),
                    Operator::Mul => left * of(right),
                    Operator::Div => left / of(right),
                })
            }
            ExprKind::Call(name, arguments) => {
                let arguments: Vec<f64> = arguments.iter().map(of).collect();
                let Some(function) = self.definition(&name.text).filter(|found| found.keyword == Keyword::Fn)
                else {
                    return built_in(&name.text, &arguments);
                };
                let values =
                    function.arguments.iter().map(|name| name.text.as_str()).zip(arguments).collect();
                self.value(&function.body, &Scope { origin: scope.origin, values, grids: Vec::new() })
            }
        }
    }

    fn holds(&self, test: &Condition, scope: &Scope) -> bool {
        match test {
            Condition::All(parts) => parts.iter().all(|part| self.holds(part, scope)),
            Condition::Any(parts) => parts.iter().any(|part| self.holds(part, scope)),
            Condition::Compare(left, signs, right) => {
                signs.admits(self.value(left, scope).partial_cmp(&self.value(right, scope)).unwrap() as i32)
            }
        }
    }
}

/// The limiters are written as in textbooks: as functions of the ratio of the differences.
fn built_in(name: &str, arguments: &[f64]) -> f64 {
    match (name, arguments) {
        ("min", _) => arguments.iter().copied().fold(f64::INFINITY, f64::min),
        ("max", _) => arguments.iter().copied().fold(f64::NEG_INFINITY, f64::max),
        ("abs", [a]) => a.abs(),
        ("sqrt", [a]) => a.sqrt(),
        ("exp", [a]) => a.exp(),
        ("cos", [a]) => a.cos(),
        ("sin", [a]) => a.sin(),
        ("sign", &[a]) => f64::from(i32::from(a > 0.0) - i32::from(a < 0.0)),
        (_, [a, b]) if a * b <= 0.0 => 0.0,
        ("minmod", [a, b]) => b * (a / b).min(1.0),
        ("mc", [a, b]) => b * (2.0 * a / b).min((1.0 + a / b) / 2.0).min(2.0),
        ("superbee", [a, b]) => b * (2.0 * a / b).min(1.0).max((a / b).min(2.0)),
        ("van_leer", [a, b]) => b * 2.0 * (a / b) / (1.0 + a / b),
        _ => panic!("`{name}` is not built in"),
    }
}
