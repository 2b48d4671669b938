//! `conservative`: the sum of the step's equation over a periodic grid.
//!
//! The sum of a grid function does not change when it is shifted. So each term is moved to a standard
//! place, and differences of fluxes cancel without ever being multiplied out.
//!
//! A coordinate is not periodic, so a flux that reads one leaves its values at the two ends. If it is a source in
//! disguise, as `x` itself is, those differ for all data. So some constant data must then keep their sum in each cell.

use super::counterexample::periodic_sum_changes;
use super::ledger::{Ledger, Scope};
use super::{Evidence, Finding};
use crate::analysis::{
    ByCase, Case, CaseSplit, Exact, Pins, Switches, cases, each_case, grid_leaf, point_leaf, reduce, witness,
};
use crate::formula::{Printer, sum};
use crate::model::{Attempt, Domain, Goal, Item, Model, Op, Quantity, Shift, Stuck, Symbol, Tape, Value};
use scheme_algebra::{Constraint, Fraction, Monomial, Signs, Var, linear};

/// What a product of grid functions counts as.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Products {
    /// One unknown. This is quick, and enough for a step that is written with fluxes.
    Whole,
    MultipliedOut,
}

/// Data that are the same in every cell and at every level.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Constant {
    Zero,
    Any,
}

pub fn conservative(model: &Model, kept: &[Quantity], ledger: &Ledger) -> Attempt<Finding> {
    let mut shown = Vec::new();
    for case in cases(model)? {
        let changes = changes(model, &case, kept, Products::Whole, None)?;
        for (constraints, change) in &changes {
            if let Some(evidence) =
                change.as_ref().and_then(|change| linear_change(model, constraints, change))
            {
                return Ok(Finding::Fails(evidence));
            }
        }
        shown.push((case, if changes.is_empty() { Products::Whole } else { Products::MultipliedOut }));
    }
    if shown.iter().any(|(_, products)| *products == Products::MultipliedOut)
        && let Some(evidence) = periodic_sum_changes(model, kept, ledger)
    {
        return Ok(Finding::Fails(evidence));
    }
    let has_coordinate = |item: &Item| model.coordinate(&item.op).is_some_and(|axis| axis > 0);
    for (case, products) in &shown {
        let keeps_sums =
            |constant| Ok::<_, Stuck>(changes(model, case, kept, *products, constant)?.is_empty());
        let is_kept = if case.residual.items.iter().any(has_coordinate) {
            keeps_sums(Some(Constant::Zero)).unwrap_or(false) || keeps_sums(Some(Constant::Any))?
        } else {
            *products == Products::Whole || keeps_sums(None)?
        };
        if !is_kept {
            return Err(Stuck::Unshown(Goal::FluxForm));
        }
        if !can_be_periodic(model, &case.residual) {
            ledger.leave_out(Scope::SameFluxAtEnds);
        }
    }
    ledger.leave_out(Scope::PeriodicGrids);
    if model.levels > 1 {
        ledger.leave_out(Scope::EqualSums);
    }
    Ok(Finding::Holds(ledger.proof()?))
}

/// Whether each coordinate in space is read only through sines and cosines of its multiples.
fn can_be_periodic(model: &Model, tape: &Tape) -> bool {
    let mut is_affine: Vec<bool> = Vec::new();
    for item in &tape.items {
        let has_coordinate = item.args.iter().any(|&arg| is_affine[arg]);
        let is_wave = matches!(item.op, Op::Sin | Op::Cos);
        if has_coordinate && !is_wave && (item.has_field || !tape.is_linear(item)) {
            return false;
        }
        is_affine
            .push((has_coordinate && !is_wave) || model.coordinate(&item.op).is_some_and(|axis| axis > 0));
    }
    true
}

/// The residuals on constant data, with constant functions and the true coordinates.
fn on_constant(
    model: &Model,
    case: &Case,
    split: &mut CaseSplit,
    constant: Constant,
) -> Attempt<Vec<Fraction>> {
    let leaf = |item: &Item| match model.coordinate(&item.op) {
        Some(_) => grid_leaf(model, item),
        None if item.has_field && constant == Constant::Zero => Fraction::ZERO,
        None => point_leaf(model, item),
    };
    case.residual.evaluate(&mut Exact { split, leaf: &leaf, switches: Switches::Atoms })
}

/// The changes of the sums of `kept` that are not seen to be zero. `None` is one that was not found.
/// With `constant`, each also has what a step adds to one cell of such data.
fn changes(
    model: &Model,
    case: &Case,
    kept: &[Quantity],
    products: Products,
    constant: Option<Constant>,
) -> Attempt<ByCase<Option<Fraction>>> {
    let sums = Sums { model, tape: &case.residual };
    let found = each_case(&model.symbols, &case.constraints, |split| {
        let rows = case.residual.evaluate(&mut Opaque { model, split, tape: &case.residual, products })?;
        let mut rows = Vec::from_iter(rows.iter().map(|row| sums.of(row)));
        if let Some(constant) = constant {
            rows = rows
                .iter()
                .zip(on_constant(model, case, split, constant)?)
                .map(|(sum, cell)| sum + cell)
                .collect();
        }
        let pins = Pins::new(&model.symbols, &split.constraints);
        let rows = Vec::from_iter(rows.into_iter().map(|row| pins.simplify(&model.symbols, row)));
        let Some(changes) = sums.changes(&rows) else { return Ok(None) };
        // A quantity is affine, so its change is its value at the fields' changes, less that at zero.
        let mut at = |quantity: &Quantity, field: &dyn Fn(usize) -> Fraction| {
            let leaf = |item: &Item| {
                if let Op::Field(k) = item.op {
                    field(k)
                } else {
                    pins.simplify(&model.symbols, point_leaf(model, item))
                }
            };
            Ok(quantity
                .before
                .evaluate(&mut Exact { split, leaf: &leaf, switches: Switches::Branches })?
                .remove(0))
        };
        let change = |quantity| {
            reduce(
                &model.symbols,
                at(quantity, &|k| changes[k].clone())? - at(quantity, &|_| Fraction::ZERO)?,
            )
        };
        kept.iter().map(change).collect::<Attempt<Vec<_>>>().map(Some)
    })?;
    let mut changes = Vec::new();
    for (constraints, found) in found {
        match found {
            Some(found) => changes.extend(
                found
                    .into_iter()
                    .filter(|change| !change.is_zero())
                    .map(|change| (constraints.clone(), Some(change))),
            ),
            None => changes.push((constraints, None)),
        }
    }
    Ok(changes)
}

/// Sums over a periodic grid. That of a product of grid functions is written as the product at the origin.
struct Sums<'a> {
    model: &'a Model,
    tape: &'a Tape,
}

impl Sums<'_> {
    /// The sum of a field, so many levels after `n`.
    fn total(&self, field: usize, level: i32) -> Var {
        let read = self.tape.items.iter().find(|item| item.op == Op::Field(field));
        self.model
            .symbols
            .var(Symbol::Node(read.map_or(usize::MAX, |read| read.value.node), [2 * level, 0, 0, 0]))
    }

    /// The sum of a step's equation. Every divisor that varies is a single unknown, so the denominator is
    /// the same in each cell. Earlier levels are taken to have the sums of level `n`.
    fn of(&self, row: &Fraction) -> Fraction {
        let model = self.model;
        let mut latest = Vec::new();
        for field in 0..model.fields.len() {
            let sum = |level: i32| Monomial::power(self.total(field, level), 1);
            latest.extend((1..model.levels as i32).map(|back| (sum(-back), sum(0))));
        }
        row.with_num(row.num().map_monomials(|monomial| {
            let term = centred(model, monomial);
            let summed = term.map(|var, power| if model.symbols.varies(var) { power } else { 0 });
            match latest.iter().find(|(earlier, _)| *earlier == summed) {
                Some((earlier, now)) => term.times(&earlier.recip()).times(now),
                None => term,
            }
        }))
    }

    /// The new sum of each field less the old. Solving for it divides by the new level's determinant at
    /// the angle zero, and where that is zero there is no step.
    fn changes(&self, equations: &[Fraction]) -> Option<Vec<Fraction>> {
        let fields = 0..self.model.fields.len();
        let new: Vec<Var> = fields.clone().map(|field| self.total(field, 1)).collect();
        // A sum of products is not the product of the sums, so the new totals must stand alone.
        for weight in equations.iter().flat_map(|equation| new.iter().map(|&var| equation.derivative(var))) {
            if weight.vars().into_iter().any(|var| self.model.symbols.varies(var)) {
                return None;
            }
        }
        let values = linear::solve(equations, &new)?;
        Some(
            fields
                .take(self.model.stored)
                .map(|field| &values[field] - Fraction::var(self.total(field, 0)))
                .collect(),
        )
    }
}

/// Shifts a product of grid functions by whole cells, so that its first factor is at the origin.
fn centred(model: &Model, monomial: &Monomial) -> Monomial {
    let node = |(var, power): (Var, i32)| match *model.symbols.get(var) {
        Symbol::Node(node, shift) => Some((Value { node, shift }, power)),
        _ => None,
    };
    let mut nodes: Vec<(Value, i32)> = monomial.powers().filter_map(node).collect();
    nodes.sort();
    let first = |axis: usize| nodes.iter().find(|(value, _)| axis > 0 && model.graph[*value].axes[axis]);
    let back: Shift =
        std::array::from_fn(|axis| first(axis).map_or(0, |first| -2 * first.0.shift[axis].div_euclid(2)));
    let uniform = monomial.map(|var, power| if model.symbols.varies(var) { 0 } else { power });
    nodes.iter().fold(uniform, |product, &(value, power)| {
        let var = model.symbols.var(Symbol::Node(value.node, model.graph.shifted(value, back).shift));
        product.times(&Monomial::power(var, power))
    })
}

/// The evidence, if a sum changes by a multiple of the old sums.
fn linear_change(model: &Model, constraints: &[Constraint], change: &Fraction) -> Option<Evidence> {
    let (symbols, printer) = (&model.symbols, Printer(&model.symbols));
    let mut terms = Vec::new();
    for (total, weight) in change.num().collect(|var| symbols.varies(var)) {
        let powers: Vec<(Var, i32)> = total.powers().collect();
        let [(var, 1)] = powers[..] else { return None };
        let Symbol::Node(node, [0, ..]) = *symbols.get(var) else { return None };
        let Op::Field(field) = model.graph[Value::of(node)].op else { return None };
        terms.push((change.with_num(weight), format!("sum({})", model.fields[field])));
    }
    let point = witness(symbols, constraints, &terms.first()?.0)?;
    let terms: Vec<String> = terms.iter().map(|(weight, total)| printer.times(weight, total)).collect();
    let when = printer.conditions(constraints).map_or(String::new(), |when| format!(" when {when}"));
    Some(Evidence {
        notes: vec![format!("a step changes the sum by {}{when}", sum(&terms))],
        witness: printer.point(&point),
    })
}

/// Exact evaluation in which each nonlinear node is an unknown. Nothing cancels inside one.
struct Opaque<'a, 'o> {
    model: &'a Model,
    split: &'a mut CaseSplit<'o>,
    tape: &'a Tape,
    products: Products,
}

impl Opaque<'_, '_> {
    fn unknown(&self, item: &Item) -> Fraction {
        Fraction::var(self.model.symbols.var(Symbol::Node(item.value.node, item.value.shift)))
    }
}

impl Domain for Opaque<'_, '_> {
    type Value = Fraction;

    fn known(&mut self, item: &Item) -> Option<Fraction> {
        let opened =
            self.products == Products::MultipliedOut && matches!(item.op, Op::Mul | Op::Div | Op::Pow(1..));
        (!item.uniform && !opened && !self.tape.is_linear(item)).then(|| self.unknown(item))
    }

    fn choose(&mut self, _: &Item, test: &Fraction, signs: Signs) -> Attempt<Option<bool>> {
        Ok(Some(self.split.test(test, signs)))
    }

    fn apply(&mut self, item: &Item, args: &[&Fraction]) -> Attempt<Fraction> {
        let leaf = |item: &Item| point_leaf(self.model, item);
        let mut args = args.to_vec();
        let divisor;
        if item.op == Op::Div && !self.tape.items[item.args[1]].uniform {
            divisor = self.unknown(&self.tape.items[item.args[1]]);
            args[1] = &divisor;
        }
        Exact { split: self.split, leaf: &leaf, switches: Switches::Branches }.apply(item, &args)
    }
}
