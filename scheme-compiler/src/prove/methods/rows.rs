//! An implicit step whose weights vary, or depend on the old values. Its systems are taken in turn.
//!
//! A matrix with no positive entry off the diagonal is an M-matrix if each row, or each column, has a positive sum.
//! Its inverse has no negative entry. So the unknowns rise with the right side, and are not negative where that is not.
//! A row may first be divided by its sum, if that is not zero.

use super::data::{Conditions, Data};
use crate::analysis::partial_derivative;
use crate::model::{Graph, NEW, Op, Shift, Symbol, Symbols, System, Tape, Update, Value};
use crate::prove::counterexample::Property;
use crate::prove::plan::Share;
use scheme_algebra::{Constraint, Fraction, Poly, Signs};
use std::collections::BTreeSet;

pub fn prove(data: &Data, property: Property) -> Option<String> {
    let model = data.part.model;
    let Update::Implicit(systems) = &model.update else { return None };
    match property {
        // The weights must be the same for both sets of data.
        Property::Monotone => model.residual.is_linear_in_fields(),
        Property::Positive(kept) => {
            (0..model.stored).all(|field| kept.iter().any(|quantity| quantity.field() == Some(field)))
                && kept.iter().all(|quantity| quantity.field().is_some())
        }
        Property::Tvd => false,
    }
    .then_some(())?;
    let mut graph = model.graph.clone();
    for system in systems {
        let scaled = || {
            let mut matrix = Matrix::new(&mut graph, system, false);
            let [sum] = matrix.sums[..] else { return None };
            is_capacity(data, &Tape::new(&graph, &[sum])?)?;
            matrix.divide(&mut graph, sum);
            matrix.show(data, &graph, property)
        };
        if Share::Shortcut.run(scaled).is_some() {
            continue;
        }
        let sides = [[false, false], [true, false], [false, true], [true, true]];
        let is_shown = |[by_columns, is_negated]: [bool; 2]| {
            let mut matrix = Matrix::new(&mut graph, system, by_columns);
            if is_negated {
                matrix.negate(&mut graph);
            }
            matrix.show(data, &graph, property).is_some()
        };
        sides.into_iter().any(is_shown).then_some(())?;
    }
    Some("an M-matrix for each solve, whose rows or columns have positive sums, and a right side with the same property".into())
}

/// What must have a sign.
struct Matrix {
    /// Of the rows, or of the columns.
    sums: Vec<Value>,
    /// Each with its sign changed.
    off_diagonal: Vec<Value>,
    right_sides: Vec<Value>,
}

impl Matrix {
    fn new(graph: &mut Graph, system: &System, by_columns: bool) -> Matrix {
        let mut matrix = Matrix {
            sums: vec![graph.constant(0); system.rows.len()],
            off_diagonal: Vec::new(),
            right_sides: Vec::new(),
        };
        for (place, row) in system.rows.iter().enumerate() {
            matrix.right_sides.push(graph.make(Op::Neg, &[row.rest]));
            for (&(unknown, shift @ [_, x, y, z]), &weight) in &row.weights {
                if unknown != system.unknowns[place] || shift != [NEW, 0, 0, 0] {
                    matrix.off_diagonal.push(graph.make(Op::Neg, &[weight]));
                }
                let column = system.unknowns.iter().take_while(|&&other| other != unknown).count();
                let (line, entry) = if by_columns {
                    (column, graph.shifted(weight, [0, -x, -y, -z]))
                } else {
                    (place, weight)
                };
                matrix.sums[line] = graph.make(Op::Add, &[matrix.sums[line], entry]);
            }
        }
        matrix
    }

    fn negate(&mut self, graph: &mut Graph) {
        for value in self.sums.iter_mut().chain(&mut self.off_diagonal).chain(&mut self.right_sides) {
            *value = graph.make(Op::Neg, &[*value]);
        }
    }

    /// A system of one equation, by the sum of its row.
    fn divide(&mut self, graph: &mut Graph, sum: Value) {
        for value in self.off_diagonal.iter_mut().chain(&mut self.right_sides) {
            *value = graph.make(Op::Div, &[*value, sum]);
        }
        self.sums = vec![graph.constant(1)];
    }

    fn show(&self, data: &Data, graph: &Graph, property: Property) -> Option<()> {
        let (part, symbols) = (data.part, &data.part.model.symbols);
        let each = |values: &[Value], holds: &dyn Fn(&[Constraint], &Fraction) -> bool| {
            values
                .iter()
                .try_for_each(|&value| on_each_branch(data, &Tape::new(graph, &[value])?, property, holds))
        };
        each(&self.sums, &|given, sum| part.is_positive(given, sum))?;
        each(&self.off_diagonal, &|given, weight| part.is_nonnegative(given, weight))?;
        each(&self.right_sides, &|given, right| match property {
            Property::Monotone => {
                let is_old =
                    |var: &_| matches!(&*symbols.get(*var), Symbol::Read(source, _) if source.is_field);
                let rises = |old| {
                    partial_derivative(symbols, right, old)
                        .is_ok_and(|weight| part.is_nonnegative(given, &weight))
                };
                symbols.all_vars(right).into_iter().filter(is_old).all(rises)
            }
            _ => part.is_nonnegative(given, right),
        })
    }
}

/// That a value is no constant, and each of its factors is a step or divides a number of the region, as a heat capacity does.
/// That number is defined in
/// each cell, so the factor is not zero.
fn is_capacity(data: &Data, tape: &Tape) -> Option<()> {
    let fields = |field, shift| data.field(field, shift);
    let value_of = |tape: &Tape| {
        let mut branches =
            data.branches(&[], Conditions::All, &fields, |split| data.evaluate(split, tape, &fields))?;
        (branches.len() == 1 && tape.reads().next().is_none()).then_some(())?;
        branches.pop()?.1?.pop()
    };
    let readings = data.bounded_numbers().flat_map(|number| &number.readings);
    let divisors =
        Vec::from_iter(readings.filter_map(|reading| value_of(&reading.tape)).map(|value| value.cleared().1));
    let divisors =
        Vec::from_iter(divisors.iter().flat_map(|divisor| divisor.factor().all()).map(|(factor, _)| factor));
    let is_step =
        |factor: &Poly| factor.vars().iter().any(|&var| Symbols::is_step(var) && *factor == Poly::var(var));
    let above = value_of(tape).filter(|value| !value.vars().is_empty())?.cleared().0;
    above.factor().all().iter().all(|(factor, _)| is_step(factor) || divisors.contains(factor)).then_some(())
}

/// Every cell of the grid is in the region, since the new values depend on them all.
fn on_each_branch(
    data: &Data,
    tape: &Tape,
    property: Property,
    holds: &dyn Fn(&[Constraint], &Fraction) -> bool,
) -> Option<()> {
    let (model, fields) = (data.part.model, |field, shift| data.field(field, shift));
    let times = BTreeSet::from_iter(model.stencil_cells().into_iter().map(|cell| cell[0]));
    let places = tape.varying().map(|read| read.value.shift).chain([[0; 4]]);
    let cells: BTreeSet<Shift> = places
        .flat_map(|[_, x, y, z]| times.iter().map(move |&time| [time, x / 2 * 2, y / 2 * 2, z / 2 * 2]))
        .collect();
    let is_positive = matches!(property, Property::Positive(_));
    let branches = data.branches(&Vec::from_iter(cells), Conditions::All, &fields, |split| {
        // Old values are not negative, and neither are the unknowns of earlier systems.
        for (field, shift) in tape.reads().filter(|_| is_positive) {
            split
                .suppose(&Constraint { poly: fields(field, shift).num().clone(), signs: Signs::NONNEGATIVE });
        }
        Ok(data.evaluate(split, tape, &fields)?.remove(0))
    })?;
    branches.iter().all(|(given, value)| value.as_ref().is_none_or(|value| holds(given, value))).then_some(())
}
