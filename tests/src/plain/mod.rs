//! Evaluates a declaration straight from its syntax, in `f64`. It shares only the parser with the
//! product: no model, no folding, no schedule.

mod solve;
mod value;

use scheme_compiler::syntax::{
    Condition, Definition, Expr, ExprKind, Indices, Keyword, Operator, Pattern, Scheme,
};
use solve::Solution;
use std::array::from_fn;
use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use value::{Value, built_in};

/// Half steps along `t`, `x`, `y` and `z`.
pub type Site = [i32; 4];

/// A declaration with its inputs.
pub struct Plain<'a> {
    scheme: &'a Scheme,
    /// The value of a step, a parameter, a field or a function, by name.
    input: &'a dyn Fn(&str, Site) -> f64,
    /// The cells of the periodic grid on which solves are made.
    shape: &'a [usize],
    known: RefCell<HashMap<(Grid, Site), Value>>,
    solutions: Rc<RefCell<HashMap<(Grid, Site), Solution>>>,
}

/// A grid function.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Grid {
    /// With the arguments of an operator.
    Named(String, Vec<Grid>),
    Part(Box<Grid>, usize),
    /// An expression, with the arguments that it sees.
    Pointwise(Shared, Vec<(String, Grid)>),
}

/// An expression, which is known by its text.
#[derive(Clone)]
struct Shared(String, Rc<Expr>);

impl PartialEq for Shared {
    fn eq(&self, other: &Shared) -> bool {
        self.0 == other.0
    }
}

impl Eq for Shared {}

impl std::hash::Hash for Shared {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        self.0.hash(hasher);
    }
}

#[derive(Default)]
struct Scope {
    /// What is added to the indices, and where a name with none is read.
    origin: Site,
    site: Site,
    values: Vec<(String, Value)>,
    grids: Vec<(String, Grid)>,
}

fn halves(indices: &Indices) -> Site {
    indices.halves.map(Option::unwrap_or_default)
}

/// Each name of some patterns, with its part of what is given.
fn bound<T: Clone>(patterns: &[Pattern], given: &[T], part: &impl Fn(&T, usize) -> T) -> Vec<(String, T)> {
    let bind = |(pattern, given): (&Pattern, &T)| match pattern {
        Pattern::Name(name) => vec![(name.text.clone(), given.clone())],
        Pattern::Tuple(inner, _) => {
            bound(inner, &Vec::from_iter((0..inner.len()).map(|k| part(given, k))), part)
        }
    };
    patterns.iter().zip(given).flat_map(bind).collect()
}

fn find<'b, T>(bound: &'b [(String, T)], name: &str) -> Option<&'b T> {
    bound.iter().find(|bound| bound.0 == name).map(|bound| &bound.1)
}

impl<'a> Plain<'a> {
    /// `input` gives each name that the declaration does not define.
    pub fn new(scheme: &'a Scheme, input: &'a dyn Fn(&str, Site) -> f64) -> Plain<'a> {
        Plain { scheme, input, shape: &[], known: RefCell::default(), solutions: Rc::default() }
    }

    /// Gives the periodic grid that a `solve` needs.
    pub fn on_grid(self, shape: &'a [usize]) -> Plain<'a> {
        Plain { shape, ..self }
    }

    /// The two sides of each part of each step, at a cell.
    pub fn sides(&self, origin: Site) -> Vec<[f64; 2]> {
        let mut sides = Vec::new();
        for step in &self.scheme.steps {
            let own = if let ExprKind::Read(_, indices) = &step.left.kind { halves(indices) } else { [0; 4] };
            let site = from_fn(|axis| origin[axis] + if axis > 0 { own[axis] % 2 } else { 0 });
            let both = [&step.left, &step.right]
                .map(|side| self.value(side, &Scope { origin, site, ..Scope::default() }));
            let [left, right] = [0, 1].map(|k| Value::each(&both, &|both| both[k]).numbers());
            sides.extend(left.into_iter().zip(right).map(<[f64; 2]>::from));
        }
        sides
    }

    /// Any expression, at a cell.
    pub fn at(&self, expr: &Expr, origin: Site) -> f64 {
        self.value(expr, &Scope { origin, site: origin, ..Scope::default() }).number()
    }

    fn definition(&self, name: &str) -> Option<&'a Definition> {
        self.scheme.definitions.iter().find(|definition| definition.name.text == name)
    }

    fn is_operator(&self, name: &str) -> bool {
        self.definition(name).is_some_and(|found| found.keyword != Keyword::Fn && !found.arguments.is_empty())
    }

    fn grid(&self, expr: &Expr, scope: &Scope) -> Grid {
        match &expr.kind {
            ExprKind::Name(name) => {
                find(&scope.grids, &name.text).cloned().unwrap_or(Grid::Named(name.text.clone(), Vec::new()))
            }
            ExprKind::Call(name, arguments) if self.is_operator(&name.text) => Grid::Named(
                name.text.clone(),
                arguments.iter().map(|argument| self.grid(argument, scope)).collect(),
            ),
            _ => Grid::Pointwise(Shared(expr.to_string(), Rc::new(expr.clone())), scope.grids.clone()),
        }
    }

    fn read(&self, grid: Grid, site: Site) -> Value {
        let definition = match &grid {
            Grid::Named(name, _) => self.definition(name).ok_or(name),
            Grid::Part(whole, k) => return self.read((**whole).clone(), site).part(*k),
            Grid::Pointwise(expr, grids) => {
                return self
                    .value(&expr.1, &Scope { origin: site, site, values: Vec::new(), grids: grids.clone() });
            }
        };
        match definition {
            Err(name) => Value::One((self.input)(name, site)),
            Ok(definition) if definition.keyword == Keyword::Solve => self.solved(&grid, site),
            Ok(_) => {
                let key = (grid, site);
                if let Some(value) = self.known.borrow().get(&key) {
                    return value.clone();
                }
                let value = self.defined(&key.0, site);
                self.known.borrow_mut().insert(key, value.clone());
                value
            }
        }
    }

    /// The body of a grid function's definition.
    fn defined(&self, grid: &Grid, site: Site) -> Value {
        let Grid::Named(name, arguments) = grid else { unreachable!("only a name has a definition") };
        let definition = self.definition(name).unwrap();
        let own = definition.site.as_ref().map_or([0; 4], halves);
        let grids =
            bound(&definition.arguments, arguments, &|whole, k| Grid::Part(Box::new(whole.clone()), k));
        self.value(
            &definition.body,
            &Scope { origin: from_fn(|k| site[k] - own[k]), site, values: Vec::new(), grids },
        )
    }

    fn value(&self, expr: &Expr, scope: &Scope) -> Value {
        let of = |expr: &Expr| self.value(expr, scope);
        match &expr.kind {
            ExprKind::Literal(_, written) => Value::One(written.replace('_', "").parse().unwrap()),
            ExprKind::Name(name) if find(&scope.values, &name.text).is_some() => {
                find(&scope.values, &name.text).unwrap().clone()
            }
            ExprKind::Name(_) => self.read(self.grid(expr, scope), scope.site),
            ExprKind::Read(grid, indices) => {
                self.read(self.grid(grid, scope), from_fn(|k| scope.origin[k] + halves(indices)[k]))
            }
            ExprKind::Bracket(inner) => of(inner),
            ExprKind::Tuple(parts) => Value::Tuple(parts.iter().map(of).collect()),
            ExprKind::Part(whole, k) => of(whole).part(*k),
            ExprKind::Neg(inner) => Value::each(&[of(inner)], &|a| -a[0]),
            ExprKind::Power(base, power) => Value::each(&[of(base), of(power)], &|a| a[0].powf(a[1])),
            ExprKind::If(test, then, otherwise) => of(if self.holds(test, scope) { then } else { otherwise }),
            ExprKind::Chain(first, rest) => rest.iter().fold(of(first), |left, (operator, right)| {
                Value::each(&[left, of(right)], &|a| match operator {
                    Operator::Add => a[0] + a[1],
                    Operator::Sub => a[0] - a[1],
                    Operator::Mul => a[0] * a[1],
                    Operator::Div => a[0] / a[1],
                })
            }),
            ExprKind::Call(name, _) if self.is_operator(&name.text) => {
                self.read(self.grid(expr, scope), scope.site)
            }
            ExprKind::Call(name, arguments) => {
                let arguments: Vec<Value> = arguments.iter().map(of).collect();
                let Some(function) = self.definition(&name.text).filter(|found| found.keyword == Keyword::Fn)
                else {
                    return Value::each(&arguments, &|arguments| built_in(&name.text, arguments));
                };
                let values = bound(&function.arguments, &arguments, &Value::part);
                self.value(&function.body, &Scope { values, grids: Vec::new(), ..*scope })
            }
        }
    }

    fn holds(&self, test: &Condition, scope: &Scope) -> bool {
        match test {
            Condition::All(parts) => parts.iter().all(|part| self.holds(part, scope)),
            Condition::Any(parts) => parts.iter().any(|part| self.holds(part, scope)),
            Condition::Compare(left, signs, right) => {
                let [left, right] = [left, right].map(|side| self.value(side, scope).number());
                signs.admits(left.partial_cmp(&right).unwrap() as i32)
            }
        }
    }
}
