//! `monotone`, for an update with roots, divisors, `if`s, or numbers that are not affine in the data.
//!
//! Along the line between two sets of data it must be defined and continuous, and on each branch no partial derivative
//! may be negative. A radicand that is zero is a branch of its own.

use super::Method;
use super::data::{Conditions, Data};
use super::step::Step;
use crate::analysis::{Pins, partial_derivative};
use crate::model::{Graph, Item, Op, Stuck, Symbol, Tape};
use scheme_algebra::{Fraction, Signs, Var, work};
use std::collections::BTreeMap;

pub fn prove(data: &Data, step: &Step, conditions: Conditions) -> Option<Method> {
    let (part, symbols) = (data.part, &data.part.model.symbols);
    let is_tested = |item: &&Item| matches!(item.op, Op::If(_)) && step.tape.items[item.args[0]].has_field;
    step.tape.items.iter().filter(is_tested).all(|item| is_continuous(data, step, item)).then_some(())?;
    let is_old = |var: &Var| matches!(&*symbols.get(*var), Symbol::Read(source, _) if source.is_field);
    let (fields, cells) =
        (|field, shift| data.field(field, shift), Vec::from_iter(step.cells.iter().copied()));
    let branches = data.branches(&cells, conditions, &fields, |split| {
        let mut weights = Vec::new();
        for new in data.evaluate(split, &step.tape, &fields)? {
            for old in symbols.all_vars(&new).into_iter().filter(is_old) {
                weights.push(partial_derivative(symbols, &new, old).map_err(|_| Stuck::UndefinedDerivative)?);
            }
        }
        Ok(weights)
    })?;
    for (given, weights) in branches {
        match weights {
            Some(weights) => weights.iter().all(|weight| part.is_nonnegative(&given, weight)),
            None => part.is_empty(&given),
        }
        .then_some(())?;
    }
    let text = "the sign of each partial derivative, on each branch of a continuous update".into();
    Some(Method { text, keeps_bounds: !step.is_whole && keeps_constants(data, step) })
}

/// The test of each `if` that the step needs `item` in just one branch of, with the signs that it has there or on the edge.
fn guards(tape: &Tape, item: &Item) -> Vec<(usize, Signs)> {
    let mut guards = Vec::new();
    for outer in &tape.items[item.index + 1..] {
        let Op::If(signs) = outer.op else { continue };
        for (side, signs) in [(1, signs), (2, signs.complement())] {
            work::charge(tape.items.len() / 4);
            let mut needs: Vec<bool> = Vec::new();
            for own in &tape.items {
                let mut args =
                    own.args.iter().enumerate().filter(|&(k, _)| own.index != outer.index || k != side);
                needs.push(own.index == item.index || args.any(|(_, &arg)| needs[arg]));
            }
            guards.extend(
                tape.roots.iter().all(|&root| !needs[root]).then_some((outer.args[0], signs.or(Signs::ZERO))),
            );
        }
    }
    guards
}

/// Whether the branches of an `if` agree where its test is zero.
fn is_continuous(data: &Data, step: &Step, item: &Item) -> bool {
    let (symbols, fields) = (&data.part.model.symbols, |field, shift| data.field(field, shift));
    let guards = guards(&step.tape, item);
    let found = data.branches(&[], Conditions::All, &fields, |split| {
        for &(test, signs) in guards.iter().rev() {
            let test = data.evaluate_items(split, (&step.tape, &[test]), &fields, &BTreeMap::new())?;
            if !split.test(&test[0], signs) {
                return Ok(Fraction::ZERO);
            }
        }
        let test = data.evaluate_items(split, (&step.tape, &item.args[..1]), &fields, &BTreeMap::new())?;
        if split.sign(&test[0]) != 0 {
            return Ok(Fraction::ZERO);
        }
        let sides = data.evaluate_items(split, (&step.tape, &item.args[1..]), &fields, &BTreeMap::new())?;
        Ok(Pins::new(symbols, &split.constraints).simplify(symbols, &sides[0] - &sides[1]))
    });
    found.is_some_and(|found| {
        found.iter().all(|(given, jump)| {
            jump.as_ref().map_or_else(|| data.part.is_empty(given), |jump| data.part.is_zero(given, jump))
        })
    })
}

/// A monotone step that leaves each constant as it is gives values between the old ones.
fn keeps_constants(data: &Data, step: &Step) -> bool {
    let mut graph = Graph::default();
    let (new, old) = (step.tape.rebuild(&mut graph, |_| [0; 4])[0], graph.leaf(Op::Field(0)));
    let change = graph.make(Op::Sub, &[new, old]);
    Tape::new(&graph, &[change]).is_some_and(|tape| data.is_zero(&tape))
}
