//! How far each value of a step is expanded. This is only a guess, since a series knows how far it is right.

use super::folded::Copies;
use crate::model::{Op, Tape};
use std::collections::BTreeMap;

/// The power of `h` by which a difference of copies is smaller than one of them.
pub fn gain(copies: &Copies, powers: [i32; 4]) -> i32 {
    let is_difference = copies.iter().map(|copy| copy.0).sum::<i64>() == 0;
    if is_difference { powers[1] } else { 0 }
}

/// Guesses the precision that each item needs, from the powers of the steps that multiply it.
pub fn needs(tape: &Tape, copies: &BTreeMap<usize, Copies>, powers: [i32; 4], targets: &[i32]) -> Vec<i32> {
    let bounded = |power: i32| power.clamp(-4096, 4096);
    let mut firsts: Vec<i32> = Vec::new();
    for item in &tape.items {
        let args: Vec<i32> = item.args.iter().map(|&arg| firsts[arg]).collect();
        firsts.push(bounded(match (&item.op, args.as_slice()) {
            (Op::Step(axis), _) => powers[*axis],
            (Op::Mul, [a, b]) => a + b,
            (Op::Div, [a, b]) => a - b,
            (Op::Pow(exponent), [a]) => a * exponent,
            (Op::Sqrt, [a]) => a / 2,
            (op, _) if op.is_transcendental() => 0,
            (Op::If(_), [_, a, b]) => *a.min(b),
            _ => args.iter().copied().min().unwrap_or(0),
        }));
    }
    let mut needs = vec![-4096; tape.items.len()];
    for (root, target) in tape.roots.iter().zip(targets) {
        needs[*root] = *target;
    }
    for item in tape.items.iter().rev() {
        let need = needs[item.index];
        for (k, &arg) in item.args.iter().enumerate() {
            let relative = firsts[arg] + need - firsts[item.index];
            let wanted = match item.op {
                Op::Add | Op::Sub | Op::Neg => {
                    need - copies.get(&item.index).map_or(0, |copies| gain(copies, powers))
                }
                Op::Min | Op::Max | Op::Abs | Op::Minmod => need.max(1),
                _ if item.op.is_transcendental() => need.max(1),
                Op::If(_) if k > 0 => need,
                Op::Mul => relative,
                _ => relative.max(firsts[arg] + 1),
            };
            needs[arg] = needs[arg].max(bounded(wanted));
        }
    }
    needs
}
