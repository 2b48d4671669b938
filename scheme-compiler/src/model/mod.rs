//! A checked scheme. The analyses and the code generator both read this, so what is proved is what
//! runs. The audit and the export read it too, and nothing else of this crate.
#![allow(missing_docs, reason = "what a name leaves unsaid is documented")]

mod claim;
mod graph;
mod lower;
mod names;
mod number;
mod region;
mod step;
mod symbols;
mod tape;
mod units;

pub(crate) use claim::lower_claim;
pub use claim::{Accuracy, Claim, Property};
pub use graph::{Axes, Graph, Op, Shift, Value};
pub use number::{Number, Reading};
pub use region::Range;
pub use step::{Row, Update};
pub(crate) use symbols::{Atom, Source, Symbol, Symbols};
pub(crate) use tape::{Attempt, Domain, Stuck, stuck};
pub use tape::{Item, Tape};

use crate::syntax::{self, Keyword};
use crate::{Diagnostic, Place, limits};
use lower::{Lowering, Scope};
use scheme_algebra::{Var, work};

/// The names of the axes.
pub const COORDINATES: [&str; 4] = ["t", "x", "y", "z"];

/// A parameter.
pub struct Param {
    pub name: String,
    /// The axes of a function's arguments, in their declared order.
    pub arguments: Vec<usize>,
}

/// A checked scheme.
pub struct Model {
    pub name: String,
    pub graph: Graph,
    pub(crate) symbols: Symbols,
    pub dimensions: usize,
    pub fields: Vec<String>,
    pub params: Vec<Param>,
    pub numbers: Vec<Number>,
    /// Left side less right side of each `pde`.
    pub pde: Tape,
    /// Left side less right side of each field's `step`.
    pub residual: Tape,
    pub update: Update,
    /// The stored time levels: 1 if the step reads just `n`.
    pub levels: usize,
    pub claims: Vec<Claim>,
}

impl Model {
    /// Checks a scheme. `None` if it has an error; an error in a claim loses only that claim.
    pub(crate) fn new(scheme: &syntax::Scheme, errors: &mut Vec<Diagnostic>) -> Option<Model> {
        let before = errors.len();
        let result = work::limited(limits::READING_WORK, || build(scheme, errors));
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

    /// The field or function that `op` reads.
    pub(crate) fn source(&self, op: &Op) -> Option<Source> {
        match *op {
            Op::Field(k) => Some(Source { is_field: true, name: self.fields[k].clone(), axes: [true; 4] }),
            Op::Function(k, axes) => {
                Some(Source { is_field: false, name: self.params[k].name.clone(), axes })
            }
            _ => None,
        }
    }

    /// The variable for a derivative of a field.
    pub(crate) fn jet(&self, field: usize, orders: [u8; 4]) -> Var {
        let source = Source { is_field: true, name: self.fields[field].clone(), axes: [true; 4] };
        self.symbols.var(Symbol::Jet(source, orders, [0; 4]))
    }

    pub(crate) fn number_var(&self, number: usize) -> Var {
        self.symbols.var(Symbol::Number(self.numbers[number].name.clone()))
    }
}

/// The number of space dimensions, from the first step. A best guess if the scheme has errors.
pub(crate) fn dimensions(scheme: &syntax::Scheme) -> usize {
    fn first_read(expr: &syntax::Expr) -> Option<&syntax::Indices> {
        use syntax::ExprKind::*;
        match &expr.kind {
            Read(_, indices) if indices.halves[0] == Some(2) => Some(indices),
            Bracket(inner) | Neg(inner) => first_read(inner),
            Chain(first, rest) => {
                first_read(first).or_else(|| rest.iter().find_map(|(_, term)| first_read(term)))
            }
            _ => None,
        }
    }
    let in_step = scheme.steps.iter().flat_map(|step| [&step.left, &step.right]).find_map(first_read);
    let on_left = scheme.steps.iter().find_map(|step| match &step.left.kind {
        syntax::ExprKind::Read(_, indices) => Some(indices),
        _ => None,
    });
    let indices =
        in_step.or(on_left).or_else(|| scheme.definitions.iter().find_map(|let_| let_.site.as_ref()));
    indices.map_or(1, |indices| indices.halves[1..].iter().flatten().count().max(1))
}

fn build(scheme: &syntax::Scheme, errors: &mut Vec<Diagnostic>) -> Option<Model> {
    let before = errors.len();
    let mut lowering = Lowering::new(scheme, errors)?;
    lowering.plain_definitions();
    let mut equations = |equations: &[syntax::Equation], scope: fn() -> Scope| -> Vec<Option<[Value; 2]>> {
        let sides = |equation: &syntax::Equation| {
            let [left, right] =
                [&equation.left, &equation.right].map(|side| lowering.statement(side, scope()));
            Some([left?, lowering.graph.make(Op::Sub, &[left?, right?])])
        };
        equations.iter().map(sides).collect()
    };
    let (pdes, steps) = (equations(&scheme.pdes, Scope::pde), equations(&scheme.steps, Scope::step));
    lowering.unused_definitions();
    let numbers: Vec<(&syntax::Name, Option<(Value, Shift)>)> = (scheme.definitions.iter().enumerate())
        .filter(|(_, definition)| definition.keyword == Keyword::Number)
        .map(|(k, definition)| (&definition.name, lowering.plain_value(k)))
        .collect();
    let Lowering { mut graph, dimensions, .. } = lowering;
    if scheme.broken || errors.len() > before {
        return None;
    }
    let pdes: Vec<Value> = pdes.into_iter().map(|sides| Some(sides?[1])).collect::<Option<_>>()?;
    let steps: Vec<[Value; 2]> = steps.into_iter().collect::<Option<_>>()?;
    let checked = counts(scheme).and_then(|()| step::solve(scheme, &mut graph, &steps));
    let (residual, update, levels) = checked.map_err(|error| errors.push(error)).ok()?;
    let mut lowered = Vec::new();
    for (name, value) in &numbers {
        let (value, site) = (*value)?;
        let Some(number) = Number::new(&mut graph, &name.text, value, site, &residual) else {
            let message =
                format!("this passes the limit of {} unrolled operations", limits::UNROLLED_OPERATIONS);
            errors.push(Diagnostic::new(name.place(), message));
            return None;
        };
        lowered.push(number);
    }
    let param = |param: &syntax::Param| Param {
        name: param.name.text.clone(),
        arguments: param
            .arguments
            .iter()
            .filter_map(|name| COORDINATES.iter().position(|c| *c == name.text))
            .collect(),
    };
    let mut model = Model {
        name: scheme.name.text.clone(),
        symbols: Symbols::new(dimensions),
        dimensions,
        fields: scheme.fields.iter().map(|name| name.text.clone()).collect(),
        params: scheme.params.iter().map(param).collect(),
        numbers: lowered,
        pde: Tape::new(&graph, &pdes)?,
        residual,
        update,
        levels,
        claims: Vec::new(),
        graph,
    };
    let places: Vec<Place> = numbers.iter().map(|(name, _)| name.place()).collect();
    errors.extend(crate::analysis::check_pde(&model, scheme).err());
    if errors.len() == before {
        errors.extend(units::check(&model, &places));
    }
    if errors.len() > before {
        return None;
    }
    let claims = scheme.claims.iter().map(|claim| lower_claim(&model, claim));
    model.claims = claims.filter_map(|claim| claim.map_err(|error| errors.push(error)).ok()).collect();
    Some(model)
}

/// One `pde` and one `step` for each field.
fn counts(scheme: &syntax::Scheme) -> Result<(), Diagnostic> {
    let (name, fields) = (&scheme.name, scheme.fields.len());
    let Some(field) = scheme.fields.last() else {
        return Err(
            Diagnostic::new(name.place(), format!("`{}` has no field", name.text)).help("add `field q;`")
        );
    };
    let examples = [format!("pde d_t({}) = ...;", field.text), format!("step {}[n+1, i] = ...;", field.text)];
    for ((word, equations), example) in
        [("pde", &scheme.pdes), ("step", &scheme.steps)].into_iter().zip(examples)
    {
        if let Some(extra) = equations.get(fields) {
            let error = Diagnostic::new(extra.keyword, format!("this is one `{word}` too many"));
            return Err(error.help(format!("write one `{word}` for each field; name a stage with `let`")));
        }
        if equations.len() < fields {
            let message =
                format!("`{}` needs one `{word}` for each field, and has {}", name.text, equations.len());
            return Err(Diagnostic::new(name.place(), message).help(format!("add one, such as `{example}`")));
        }
    }
    Ok(())
}
