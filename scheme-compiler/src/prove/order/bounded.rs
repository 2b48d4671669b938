//! Weights that stay bounded however the steps shrink, such as `1 / (1 + d^2)`.
//!
//! Such a weight has no series that holds on every path. But if the step is a polynomial in it, so is the error, and
//! an order that holds for each of its values holds for all of them at once.

use crate::analysis::{CaseSplit, Exact, Switches, intrinsic_signs, point_leaf};
use crate::model::{Attempt, Item, Model, Op, Symbol, Symbols, Tape};
use scheme_algebra::{Fraction, Monomial, Poly, Signs, Var};
use std::collections::BTreeMap;

/// A parameter for the node of each such weight. There are none unless the tape is a polynomial in them.
pub fn bounded_weights(model: &Model, tape: &Tape, split: &mut CaseSplit) -> Attempt<BTreeMap<usize, Var>> {
    let symbols = &model.symbols;
    let mut weights = BTreeMap::new();
    let mut has_weight: Vec<bool> = Vec::new();
    for item in &tape.items {
        let with_weight = Vec::from_iter(item.args.iter().map(|&arg| has_weight[arg]));
        let is_polynomial = match item.op {
            Op::Add | Op::Sub | Op::Neg | Op::Mul | Op::Pow(0..) => true,
            Op::Div => !with_weight[1],
            Op::If(_) => !with_weight[0],
            _ => !with_weight.contains(&true),
        };
        if !is_polynomial {
            return Ok(BTreeMap::new());
        }
        let is_weight = item.uniform && !with_weight.contains(&true) && is_bounded(model, tape, item, split)?;
        if is_weight {
            weights
                .insert(item.value.node, symbols.var(Symbol::Param(format!("weight {}", item.value.node))));
        }
        has_weight.push(is_weight || with_weight.contains(&true));
    }
    Ok(weights)
}

/// Whether a uniform item depends on the steps, and is bounded for all of them.
fn is_bounded(model: &Model, tape: &Tape, item: &Item, split: &mut CaseSplit) -> Attempt<bool> {
    if !matches!(item.op, Op::Div | Op::Pow(..0) | Op::Sin | Op::Cos | Op::Tanh) {
        return Ok(false);
    }
    let symbols = &model.symbols;
    let mut exact = Exact { split, leaf: &|leaf| point_leaf(model, leaf), switches: Switches::Atoms };
    let value: Fraction = tape.evaluate_at(&[item.index], &mut exact)?.remove(0);
    if !symbols.all_vars(&value).into_iter().any(Symbols::is_step) {
        return Ok(false);
    }
    if item.op.is_transcendental() {
        return Ok(true);
    }
    // Each term above is at most a term below, or the geometric mean of two.
    let (above, below) = value.cleared();
    let is_nonnegative =
        |(term, weight)| intrinsic_signs(symbols, &Poly::term(weight, term)).within(Signs::NONNEGATIVE);
    let lower = Vec::from_iter(below.terms().map(|(term, _)| term));
    let is_mean =
        |term: Monomial| lower.iter().any(|first| lower.contains(&term.times(&term).times(&first.recip())));
    Ok(below.terms().all(is_nonnegative) && above.terms().all(|(term, _)| is_mean(term)))
}
