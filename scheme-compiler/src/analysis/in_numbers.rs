//! Rewrites formulas in the declared numbers, for a reader.
//!
//! The result equals the original as a rational function. It may divide by a parameter that can be zero,
//! so no proof starts from it: those use [`Chart::cover`].

use super::chart::Pivot;
use super::{CaseSplit, Chart, Exact, Switches, point_leaf};
use crate::model::{Atom, Attempt, Item, Model, Stuck, Symbol};
use scheme_algebra::{Fraction, Signs, Var};
use std::collections::BTreeSet;

/// A chart whose values are `values`. The numbers in `first` are used before the others, and no variable
/// of `kept` is solved for.
pub fn in_numbers<'a>(
    model: &'a Model,
    split: &mut CaseSplit,
    first: &[usize],
    kept: &[Var],
    values: &[Fraction],
) -> Attempt<Chart<'a>> {
    let symbols = &model.symbols;
    let others = (0..model.numbers.len()).filter(|k| model.numbers[*k].is_declared && !first.contains(k));
    let leaf = |item: &Item| point_leaf(model, item);
    let mut definitions = Vec::new();
    for k in first.iter().copied().chain(others) {
        let mut exact = Exact { split, leaf: &leaf, switches: Switches::Signs };
        definitions.push((model.number_var(k), model.numbers[k].tape.evaluate(&mut exact)?.remove(0)));
    }
    let mut chart = Chart::identity(symbols, &split.constraints, values);
    let vars: BTreeSet<Var> = definitions.iter().flat_map(|definition| definition.1.vars()).collect();
    for var in vars {
        if let Some((Atom::Sqrt, radicand)) = symbols.as_atom(var) {
            // The root becomes a variable of its own, and one symbol under it is solved for.
            let root = Fraction::var(symbols.var(Symbol::Root(var)));
            let equation = chart.apply(&radicand).ok_or(Stuck::Undefined)? - &root * &root;
            if eliminate(&mut chart, &equation, kept, Some(Pivot { var, power: 1, value: root.clone() })) {
                chart.require(&root, Signs::NONNEGATIVE);
            }
        }
    }
    for (var, definition) in definitions {
        if let Some(value) = chart.apply(&definition) {
            eliminate(&mut chart, &(Fraction::var(var) - value), kept, None);
        }
    }
    Ok(chart)
}

/// Solves `equation` for its most fitting symbol, if it can, and substitutes that after `root`.
fn eliminate(chart: &mut Chart, equation: &Fraction, kept: &[Var], root: Option<Pivot>) -> bool {
    let symbols = chart.symbols;
    let mut candidates = chart.pivots_of(equation, kept);
    if root.is_some() {
        candidates.retain(|(_, pivot)| !matches!(*symbols.get(pivot.var), Symbol::Root(_)));
    }
    candidates.sort_by_key(|(rank, pivot)| (pivot.power > 1, *rank, symbols.get(pivot.var)));
    for (_, pivot) in candidates {
        let pivots: Vec<Pivot> = root.iter().cloned().chain([pivot]).collect();
        let rewritten = |value: &Fraction| {
            pivots.iter().try_fold(value.clone(), |value, pivot| chart.substitute(&value, pivot))
        };
        if let Some(values) = chart.values.iter().map(rewritten).collect() {
            chart.values = values;
            for pivot in pivots {
                chart.adopt(pivot);
            }
            return true;
        }
    }
    false
}
