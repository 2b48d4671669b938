//! `conservative`: the sum of the step's equation over a periodic grid.
//!
//! The sum of a grid function does not change when it is shifted. So each term is moved to a standard
//! place, and differences of fluxes cancel without ever being multiplied out.

use super::experiment::periodic_sum_changes;
use super::{Evidence, Finding};
use crate::analysis::{Case, Exact, Oracle, Switches, cases, each_case, pinned, pins, point_leaf, witness};
use crate::formula::{Printer, sum};
use crate::model::{Attempt, Domain, Item, Model, Op, Shift, Symbol, Tape, Value, stuck};
use scheme_algebra::{Constraint, Fraction, Monomial, Signs, Var, linear};

pub fn conservative(model: &Model) -> Attempt<Finding> {
    let mut searched = false;
    for case in cases(model)? {
        let mut left = leftovers(model, &case, false)?;
        if let Some(evidence) =
            left.iter().find_map(|(constraints, change)| linear_change(model, constraints, change))
        {
            return Ok(Finding::Fails(evidence));
        }
        if !left.is_empty() {
            if let Some(evidence) = (!searched).then(|| periodic_sum_changes(model)).flatten() {
                return Ok(Finding::Fails(evidence));
            }
            searched = true;
            left = leftovers(model, &case, true)?;
        }
        if !left.is_empty() {
            return stuck(
                "no sample changes the sum, but the step could not be written as a difference of fluxes",
            );
        }
    }
    let levels = (model.levels > 1).then(|| "earlier levels with equal sums".to_string());
    Ok(Finding::Holds(["periodic grids".to_string()].into_iter().chain(levels).collect()))
}

/// The changes of the fields' sums that are not seen to be zero, each with its case.
fn leftovers(model: &Model, case: &Case, multiply: bool) -> Attempt<Vec<(Vec<Constraint>, Fraction)>> {
    let symbols = &model.symbols;
    let node = |field: usize| {
        case.residual.items.iter().find(|item| item.op == Op::Field(field)).map(|item| item.value.node)
    };
    let total = |field: usize, level: i32| {
        symbols.var(Symbol::Node(node(field).unwrap_or(usize::MAX), [2 * level, 0, 0, 0]))
    };
    let fields = 0..model.fields.len();
    let found = each_case(symbols, &case.constraints, |oracle| {
        let rows = case.residual.evaluate(&mut Opaque { model, oracle, tape: &case.residual, multiply })?;
        let pins = pins(symbols, &oracle.constraints);
        let mut sums = Vec::new();
        for row in rows {
            let sum = row.with_num(row.num().map_monomials(|monomial| {
                let term = centred(model, monomial);
                let summed = term.map(|var, power| if symbols.varies(var) { power } else { 0 });
                let is_earlier = |&field: &usize| {
                    (1..model.levels as i32).any(|back| summed == Monomial::power(total(field, -back), 1))
                };
                let latest =
                    |field: usize| term.times(&summed.recip()).times(&Monomial::power(total(field, 0), 1));
                fields.clone().find(is_earlier).map_or(term, latest)
            }));
            sums.push(pinned(&pins, &sum).unwrap_or(sum));
        }
        // A sum of products is not the product of the sums, so the new totals must stand alone.
        let new: Vec<Var> = fields.clone().map(|field| total(field, 1)).collect();
        let alone = |sum: &Fraction| {
            new.iter().all(|&var| !sum.derivative(var).vars().into_iter().any(|var| symbols.varies(var)))
        };
        let Some(values) = linear::solve(&sums, &new).filter(|_| sums.iter().all(alone)) else {
            return Ok(vec![Fraction::var(new[0])]);
        };
        Ok(values
            .into_iter()
            .zip(fields.clone())
            .map(|(value, field)| value - Fraction::var(total(field, 0)))
            .collect())
    })?;
    let each = found.into_iter().flat_map(|(constraints, changes)| {
        changes.into_iter().map(move |change| (constraints.clone(), change))
    });
    Ok(each.filter(|(_, change)| !change.is_zero()).collect())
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

/// Exact evaluation in which each nonlinear node is an unknown. With `multiply`, products are opened.
struct Opaque<'a, 'o> {
    model: &'a Model,
    oracle: &'a mut Oracle<'o>,
    tape: &'a Tape,
    multiply: bool,
}

impl Opaque<'_, '_> {
    fn unknown(&self, item: &Item) -> Fraction {
        Fraction::var(self.model.symbols.var(Symbol::Node(item.value.node, item.value.shift)))
    }
}

impl Domain for Opaque<'_, '_> {
    type Value = Fraction;

    fn known(&mut self, item: &Item) -> Option<Fraction> {
        let opened = self.multiply && matches!(item.op, Op::Mul | Op::Div | Op::Pow(1..));
        (!item.uniform && !opened && !self.tape.is_linear(item)).then(|| self.unknown(item))
    }

    fn choose(&mut self, _: &Item, test: &Fraction, signs: Signs) -> Attempt<Option<bool>> {
        Ok(Some(self.oracle.test(test, signs)))
    }

    fn apply(&mut self, item: &Item, args: &[&Fraction]) -> Attempt<Fraction> {
        let leaf = |item: &Item| point_leaf(self.model, item);
        let divisor = item
            .args
            .get(1)
            .map(|&arg| &self.tape.items[arg])
            .filter(|arg| item.op == Op::Div && !arg.uniform);
        let divisor = divisor.map(|arg| self.unknown(arg));
        let args = divisor.as_ref().map_or(args.to_vec(), |divisor| vec![args[0], divisor]);
        Exact { oracle: self.oracle, leaf: &leaf, switches: Switches::Branches }.apply(item, &args)
    }
}
