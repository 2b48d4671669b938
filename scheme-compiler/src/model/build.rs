//! From a scheme's syntax to its model.

use super::claim::{Quantity, lower_claim};
use super::layout::Layout;
use super::lower::Lowering;
use super::step::{self, Relation};
use super::{
    COORDINATES, Graph, Model, Number, Op, Param, Shift, Symbols, Tape, Value, elimination, region, units,
};
use crate::syntax::{self, Keyword, Name};
use crate::{Diagnostic, Place, limits};

/// An error, or `None` if it has been reported.
type Built<T> = Result<T, Option<Diagnostic>>;

/// What the lowering made of a scheme's statements.
struct Lowered<'a> {
    pdes: Vec<Relation>,
    steps: Vec<Relation>,
    /// The numbers, with their own sites, and then the fields and functions that regions bound.
    numbers: Vec<(&'a Name, Value, Shift)>,
    /// For each claim, the parts of its `of`.
    subjects: Vec<Option<Vec<Value>>>,
}

pub fn build(scheme: &syntax::Scheme, errors: &mut Vec<Diagnostic>) -> Option<Model> {
    let before = errors.len();
    let mut lowering = Lowering::new(scheme, errors)?;
    let lowered = lower(scheme, &mut lowering);
    let Lowering { graph, coordinates, unknowns, .. } = lowering;
    let lowered = lowered.filter(|_| !scheme.broken && errors.len() == before)?;
    let model = assemble(scheme, &lowered, graph, &coordinates, Layout::new(scheme, &unknowns));
    let mut model = model.map_err(|error| errors.extend(error)).ok()?;

    errors.extend(crate::analysis::check_pde(&model, &lowered.pdes).err());
    if errors.len() == before {
        let declared = lowered.numbers.iter().zip(&model.numbers).filter(|(_, number)| number.is_declared);
        errors.extend(units::check(&model, &Vec::from_iter(declared.map(|(number, _)| number.0.place()))));
    }
    if errors.len() > before {
        return None;
    }
    for (claim, subject) in scheme.claims.iter().zip(lowered.subjects) {
        let quantities = Quantity::of_claim(&mut model, claim, subject);
        match quantities.and_then(|quantities| lower_claim(&model, claim, quantities)) {
            Ok(claim) => model.claims.push(claim),
            Err(error) => errors.push(error),
        }
    }
    Some(model)
}

/// Every statement is lowered even after an error, so that all errors are found in one pass.
fn lower<'a>(scheme: &'a syntax::Scheme, lowering: &mut Lowering) -> Option<Lowered<'a>> {
    lowering.plain_definitions();
    let pdes: Vec<_> = scheme.pdes.iter().map(|pde| lowering.pde(pde)).collect();
    let steps: Vec<_> = scheme.steps.iter().map(|step| lowering.step(step)).collect();
    let mut numbers = Vec::new();
    for (k, definition) in scheme.definitions.iter().enumerate() {
        if definition.keyword == Keyword::Number {
            numbers.push(lowering.number(k).map(|(value, site)| (&definition.name, value, site)));
        }
    }
    for name in scheme.claims.iter().flat_map(region::names) {
        if numbers.iter().flatten().all(|number| number.0.text != name.text) {
            numbers.extend(lowering.bounded(name).map(|value| Some((name, value, [0; 4]))));
        }
    }
    let mut subject =
        |claim| Quantity::written(claim).map_or(Some(None), |of| lowering.quantity(of).map(Some));
    let subjects: Vec<_> = scheme.claims.iter().map(&mut subject).collect();
    lowering.solve_equations();
    lowering.unused_definitions();
    lowering.solve_equations();
    Some(Lowered {
        pdes: pdes.into_iter().collect::<Option<Vec<_>>>()?.concat(),
        steps: steps.into_iter().collect::<Option<Vec<_>>>()?.concat(),
        numbers: numbers.into_iter().collect::<Option<_>>()?,
        subjects: subjects.into_iter().collect::<Option<_>>()?,
    })
}

fn assemble(
    scheme: &syntax::Scheme,
    lowered: &Lowered,
    mut graph: Graph,
    coordinates: &[usize],
    mut layout: Layout,
) -> Built<Model> {
    counts(scheme, lowered)?;
    let mut steps = lowered.steps.clone();
    for step in &mut steps {
        step.left = layout.convert(&mut graph, step.left, step.keyword)?;
        step.residual = layout.convert(&mut graph, step.residual, step.keyword)?;
    }
    let solves = layout.solves(&mut graph)?;
    let (residual, update, levels) = step::solve(scheme, &mut graph, &steps, &solves)?;
    let (fields, sites, dimensions) = (layout.names(scheme), layout.sites(), super::dimensions(scheme));
    let declared =
        scheme.definitions.iter().filter(|definition| definition.keyword == Keyword::Number).count();
    let mut numbers = Vec::new();
    for (k, number) in lowered.numbers.iter().enumerate() {
        let number = self::number(&mut graph, &mut layout, *number, &residual, steps.len())?;
        numbers.push(Number { is_declared: k < declared, ..number });
    }
    let pde = Tape::new(&graph, &Vec::from_iter(lowered.pdes.iter().map(|pde| pde.residual))).ok_or(None)?;
    Ok(Model {
        name: scheme.name.text.clone(),
        symbols: Symbols::new(dimensions),
        dimensions,
        eliminated: elimination::eliminate(&mut graph, &residual, scheme.fields.len()),
        fields,
        sites,
        time_orders: (0..scheme.fields.len()).map(|field| time_order(&pde, field).max(1)).collect(),
        stored: steps.len(),
        params: params(scheme, coordinates),
        numbers,
        pde,
        residual,
        update,
        levels,
        claims: Vec::new(),
        graph,
    })
}

/// A number with no stencil takes each field at its own site in one cell.
fn number(
    graph: &mut Graph,
    layout: &mut Layout,
    (name, mut value, mut site): (&Name, Value, Shift),
    step: &Tape,
    stored: usize,
) -> Built<Number> {
    let too_large = |place: Place| {
        Diagnostic::new(
            place,
            format!("this passes the limit of {} unrolled operations", limits::UNROLLED_OPERATIONS),
        )
    };
    let tape = Tape::new(graph, &[value]).ok_or_else(|| too_large(name.place()))?;
    if tape.reads().any(|(field, _)| field >= stored) {
        let error = Diagnostic::new(
            name.place(),
            format!("`{}` reads a solve, which has no value until the step is chosen", name.text),
        );
        return Err(Some(error.help("define it from the fields")));
    }
    if layout.is_staggered() && tape.varying().any(|read| read.value.shift != [0; 4]) {
        site[0] = -site[0];
        value = layout.convert(graph, value, name.place())?;
    }
    Ok(Number::new(graph, &name.text, value, site, step).ok_or_else(|| too_large(name.place()))?)
}

fn params(scheme: &syntax::Scheme, coordinates: &[usize]) -> Vec<Param> {
    let axis = |name: &Name| COORDINATES.iter().position(|axis| *axis == name.text);
    let declared = scheme.params.iter().map(|param| Param {
        name: param.name.text.clone(),
        arguments: param.arguments.iter().filter_map(axis).collect(),
        is_coordinate: false,
    });
    let coordinate =
        |&axis: &usize| Param { name: COORDINATES[axis].into(), arguments: vec![axis], is_coordinate: true };
    declared.chain(coordinates.iter().map(coordinate)).collect()
}

/// The most time derivatives that the `pde` takes of a field.
fn time_order(pde: &Tape, field: usize) -> u8 {
    let mut orders: Vec<Option<u8>> = Vec::new();
    for item in &pde.items {
        let inner = item
            .args
            .iter()
            .map(|&arg| orders[arg])
            .max()
            .unwrap_or((item.op == Op::Field(field)).then_some(0));
        orders.push(inner.map(|order| order.saturating_add(u8::from(item.op == Op::Derivative(0)))));
    }
    orders.into_iter().flatten().max().unwrap_or(0)
}

/// One `pde` for each field, and one `step` for each field and each state.
fn counts(scheme: &syntax::Scheme, lowered: &Lowered) -> Result<(), Diagnostic> {
    let name = &scheme.name;
    let (Some(field), Some(last)) = (scheme.fields.last(), scheme.stored().last()) else {
        return Err(
            Diagnostic::new(name.place(), format!("`{}` has no field", name.text)).help("add `field q;`")
        );
    };
    let stored = if scheme.states.is_empty() { "field" } else { "field and each state" };
    for (word, equations, wanted, each, example) in [
        ("pde", &lowered.pdes, scheme.fields.len(), "field", format!("pde d_t({}) = ...;", field.name.text)),
        (
            "step",
            &lowered.steps,
            scheme.stored().count(),
            stored,
            format!("step {}[n+1, i] = ...;", last.name.text),
        ),
    ] {
        if let Some(extra) = equations.get(wanted) {
            let error = Diagnostic::new(extra.keyword, format!("this is one `{word}` too many"));
            return Err(error.help(format!("write one `{word}` for each {each}; name a stage with `let`")));
        }
        if equations.len() < wanted {
            let message =
                format!("`{}` needs one `{word}` for each {each}, and has {}", name.text, equations.len());
            return Err(Diagnostic::new(name.place(), message).help(format!("add one, such as `{example}`")));
        }
    }
    Ok(())
}
