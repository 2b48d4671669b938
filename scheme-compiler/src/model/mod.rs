//! A checked scheme. The analyses and the code generator both read this, so what is proved is what
//! runs. The audit and the export read it too, and nothing else of this crate.
#![allow(missing_docs, reason = "what a name leaves unsaid is documented")]

mod build;
mod claim;
mod domain;
mod elimination;
mod graph;
mod inequality;
mod layout;
mod lower;
mod names;
mod number;
mod region;
mod step;
mod stuck;
mod symbols;
mod tape;
mod units;
mod weights;

pub use claim::{Accuracy, Claim, Property, Quantity};
use elimination::Eliminated;
pub use graph::{Axes, Graph, Op, Shift, Value};
pub use number::{Number, Reading};
pub use region::Range;
pub(crate) use step::Relation;
pub use step::{NEW, Row, System, Update};
pub(crate) use stuck::{Attempt, Goal, Limit, Obstacle, Stuck, Unmet, within};
pub(crate) use symbols::{Atom, Source, Symbol, Symbols};
pub(crate) use tape::Domain;
pub use tape::{Item, Tape};
pub(crate) use weights::{Weights, add as add_term};

use crate::{Diagnostic, limits, syntax};
use scheme_algebra::{Var, work};

/// The names of the axes.
pub const COORDINATES: [&str; 4] = ["t", "x", "y", "z"];

/// A parameter, or a coordinate that is read.
pub struct Param {
    pub name: String,
    /// The axes of a function's arguments, in their declared order.
    pub arguments: Vec<usize>,
    pub is_coordinate: bool,
}

/// A checked scheme.
pub struct Model {
    pub name: String,
    pub graph: Graph,
    pub(crate) symbols: Symbols,
    pub dimensions: usize,
    /// Every unknown of a step: the fields, then the states, and then what the solves give.
    pub fields: Vec<String>,
    /// The true offset of each one's value in a cell. Tapes count whole cells and levels from there. A solve
    /// is read at the new level.
    pub sites: Vec<Shift>,
    /// The order in time of each field that has a `pde`.
    pub time_orders: Vec<u8>,
    /// The count of the fields and the states.
    pub stored: usize,
    pub params: Vec<Param>,
    pub numbers: Vec<Number>,
    /// Left side less right side of each `pde`.
    pub pde: Tape,
    /// Left side less right side of each unknown's `step` or `solve`.
    pub residual: Tape,
    /// The fields' own equations, if there are states or solves to eliminate.
    pub(crate) eliminated: Option<Attempt<Eliminated>>,
    pub update: Update,
    /// The stored time levels: 1 if the step reads just `n`.
    pub levels: usize,
    pub claims: Vec<Claim>,
}

impl Model {
    /// Checks a scheme. `None` if it has an error; an error in a claim loses only that claim.
    pub(crate) fn new(scheme: &syntax::Scheme, errors: &mut Vec<Diagnostic>) -> Option<Model> {
        let before = errors.len();
        let result = work::limited(limits::READING_WORK, || build::build(scheme, errors));
        result.unwrap_or_else(|limit| {
            if errors.len() == before {
                errors.push(Diagnostic::new(
                    scheme.name.place(),
                    format!("reading this scheme passes {limit}"),
                ));
            }
            None
        })
    }

    /// The variable for a field's or parameter's value at one point.
    pub(crate) fn point_var(&self, symbols: &Symbols, op: &Op) -> Option<Var> {
        Some(match *op {
            Op::Step(axis) => symbols.var(Symbol::Step(axis)),
            Op::Param(k) => symbols.var(Symbol::Param(self.params[k].name.clone())),
            _ => symbols.var(Symbol::Jet(self.source(op)?, [0; 4], [0; 4])),
        })
    }

    /// The count of the fields, which have a `pde`.
    pub fn governed(&self) -> usize {
        self.time_orders.len()
    }

    pub fn has_solves(&self) -> bool {
        self.fields.len() > self.stored
    }

    /// The axis, if `op` reads a coordinate.
    pub fn coordinate(&self, op: &Op) -> Option<usize> {
        let Op::Function(k, _) = *op else { return None };
        self.params[k].is_coordinate.then(|| self.params[k].arguments[0])
    }

    pub fn has_coordinates(&self) -> bool {
        self.params.iter().any(|param| param.is_coordinate)
    }

    /// The axes in space whose coordinate the step reads anywhere but in its own cell.
    pub fn curved_axes(&self) -> Vec<usize> {
        let offset = self.offset_axes();
        (1..=self.dimensions).filter(|&axis| offset[axis]).collect()
    }

    /// The same, and time.
    pub(crate) fn offset_axes(&self) -> Axes {
        std::array::from_fn(|axis| {
            let mut reads = self.residual.varying();
            reads.any(|read| self.coordinate(&read.op) == Some(axis) && read.value.shift[axis] != 0)
        })
    }

    /// The variable of a coordinate, if the scheme reads it.
    pub(crate) fn coordinate_var(&self, axis: usize) -> Option<Var> {
        let place = self.params.iter().position(|param| param.is_coordinate && param.arguments == [axis])?;
        self.point_var(&self.symbols, &Op::Function(place, std::array::from_fn(|other| other == axis)))
    }

    /// The field or function that `op` reads.
    pub(crate) fn source(&self, op: &Op) -> Option<Source> {
        match *op {
            Op::Field(k) => Some(self.field(k)),
            Op::Function(k, axes) => {
                let (name, coordinate) = (self.params[k].name.clone(), self.coordinate(op));
                Some(Source { is_field: false, name, axes, site: [0; 4], coordinate })
            }
            _ => None,
        }
    }

    pub(crate) fn field(&self, k: usize) -> Source {
        Source {
            is_field: true,
            name: self.fields[k].clone(),
            axes: [true; 4],
            site: self.sites[k],
            coordinate: None,
        }
    }

    /// The variable for a derivative of a field.
    pub(crate) fn jet(&self, field: usize, orders: [u8; 4]) -> Var {
        self.symbols.var(Symbol::Jet(self.field(field), orders, [0; 4]))
    }

    pub(crate) fn number_var(&self, number: usize) -> Var {
        self.symbols.var(Symbol::Number(self.numbers[number].name.clone()))
    }
}

/// The indices of the first read of a new level, among the terms of a side.
fn first_new_read(expr: &syntax::Expr) -> Option<&syntax::Indices> {
    use syntax::ExprKind::*;
    match &expr.kind {
        Read(_, indices) if indices.halves[0] > Some(0) => Some(indices),
        Bracket(inner) | Neg(inner) | Part(inner, _) => first_new_read(inner),
        Tuple(parts) => parts.iter().find_map(first_new_read),
        Chain(first, rest) => {
            first_new_read(first).or_else(|| rest.iter().find_map(|(_, term)| first_new_read(term)))
        }
        _ => None,
    }
    .filter(|indices| indices.halves[1].is_some())
}

/// The number of space dimensions, from the first step. A best guess if the scheme has errors.
pub(crate) fn dimensions(scheme: &syntax::Scheme) -> usize {
    let whole = |indices: &&syntax::Indices| {
        indices.halves[0] == Some(NEW) || scheme.stored().any(|field| field.site.is_some())
    };
    let in_step =
        scheme.steps.iter().flat_map(|step| [&step.left, &step.right]).filter_map(first_new_read).find(whole);
    let on_left = scheme.steps.iter().find_map(|step| match &step.left.kind {
        syntax::ExprKind::Read(_, indices) => Some(indices),
        _ => None,
    });
    let indices =
        in_step.or(on_left).or_else(|| scheme.definitions.iter().find_map(|let_| let_.site.as_ref()));
    indices.map_or(1, |indices| indices.halves[1..].iter().flatten().count().max(1))
}
