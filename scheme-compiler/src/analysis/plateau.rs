//! Smooth solutions that lie on a switch for a whole stretch, such as a coefficient that is zero in a layer.
//!
//! The truncation error is taken away from where a switch changes branch, so a test that is zero at an
//! isolated place is left out. But a test may be zero throughout a neighbourhood, and then nothing changes
//! branch there. If it depends on one field or function alone, that one is constant: it has a plateau.

use super::exact::substitute;
use super::{CaseSplit, Coverage, Pins, equations, intrinsic_signs};
use crate::model::{Graph, Item, Model, Op, Source, Symbol, Symbols, Tape};
use scheme_algebra::{Constraint, Fraction, Poly, Signs, work};
use std::collections::BTreeSet;

/// The functions that are constant, and the fields that are constant in space.
#[derive(Clone)]
pub struct Plateau(BTreeSet<Source>);

impl Plateau {
    pub const NONE: Plateau = Plateau(BTreeSet::new());

    /// The plateaus on which a difference in a test of `step` is exactly zero: those of any of the functions
    /// that tests read, and, if an `if` reads a field, that of everything. The first is no plateau.
    pub fn all(model: &Model, step: &Tape) -> Vec<Plateau> {
        let (mut tested, mut jumps) = (vec![false; step.items.len()], false);
        let mut plateaus = vec![Plateau::NONE];
        for item in step.items.iter().rev() {
            let tests = match item.op {
                _ if tested[item.index] => &item.args[..],
                Op::If(_) => &item.args[..1],
                Op::Min | Op::Max | Op::Abs | Op::Sqrt | Op::Power => &item.args[..],
                _ => &[],
            };
            for &test in tests {
                tested[test] = true;
            }
            jumps |= matches!(item.op, Op::If(_)) && step.items[item.args[0]].has_field;
            if let Some(function) = model
                .source(&item.op)
                .filter(|source| tested[item.index] && !source.is_field && source.coordinate.is_none())
                && !plateaus[plateaus.len() - 1].0.contains(&function)
            {
                work::charge(100 * plateaus.len());
                for mut plateau in plateaus.clone() {
                    plateau.0.insert(function.clone());
                    plateaus.push(plateau);
                }
            }
        }
        if jumps {
            let reads = step.varying().chain(model.pde.varying());
            plateaus.push(Plateau(
                reads
                    .filter_map(|item| model.source(&item.op))
                    .filter(|source| source.coordinate.is_none())
                    .collect(),
            ));
        }
        plateaus
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|source| source.name.as_str())
    }

    pub fn is_none(&self) -> bool {
        self.0.is_empty()
    }

    /// This one, with each source that an equation among `constraints` holds constant.
    pub fn with(mut self, symbols: &Symbols, constraints: &[Constraint]) -> Plateau {
        loop {
            let mut others = equations(constraints).filter_map(|poly| self.others(symbols, poly));
            let Some(source) = others.find(|others| others.len() == 1) else { return self };
            drop(others);
            self.0.extend(source);
        }
    }

    /// The sources of `poly` that are not constant. `None` if it has a derivative or a coordinate.
    fn others(&self, symbols: &Symbols, poly: &Poly) -> Option<BTreeSet<Source>> {
        let mut others = BTreeSet::new();
        for var in symbols.all_vars(&poly.clone().into()) {
            match &*symbols.get(var) {
                Symbol::Jet(source, orders, _) if *orders != [0; 4] || source.coordinate.is_some() => {
                    return None;
                }
                Symbol::Scratch(_) => return None,
                Symbol::Jet(source, ..) if !self.0.contains(source) => {
                    others.insert(source.clone());
                }
                _ => {}
            }
        }
        Some(others)
    }

    /// Whether `factor` is zero on a plateau, if at all. If not, its zeros are extrema or switches.
    pub fn may_vanish(&self, symbols: &Symbols, factor: &Poly) -> bool {
        self.others(symbols, factor).is_some_and(|others| others.len() <= 1)
    }

    /// The tape with each constant source read at one place, so that its differences are exactly zero.
    pub fn collapse(&self, model: &Model, tape: &Tape) -> Option<Tape> {
        if self.0.is_empty() {
            return None;
        }
        let moved = |leaf: &Item| match model.source(&leaf.op) {
            Some(source) if self.0.contains(&source) && source.is_field => [leaf.value.shift[0], 0, 0, 0],
            Some(source) if self.0.contains(&source) => [0; 4],
            _ => leaf.value.shift,
        };
        let mut graph = Graph::default();
        let roots = tape.rebuild(&mut graph, moved);
        Tape::new(&graph, &roots)
    }

    /// A formula in derivatives, on the plateau and with `pins`. `None` if it divides by zero there.
    pub fn restrict(&self, symbols: &Symbols, pins: &Pins, value: Fraction) -> Option<Fraction> {
        if self.0.is_empty() {
            return Some(value);
        }
        let mut result = value.clone();
        for var in symbols.all_vars(&value) {
            let Symbol::Jet(source, [in_time, in_space @ ..], at) = &*symbols.get(var) else { continue };
            let is_zero = match source.is_field {
                // A field may leave its plateau, so this is known only at the present time.
                true => *in_time == 0 && at[0] == 0 && *in_space != [0; 3],
                false => *in_time > 0 || *in_space != [0; 3],
            };
            if is_zero && self.0.contains(source) {
                result = substitute(symbols, &result, var, 1, &Fraction::ZERO)?;
            }
        }
        pins.apply(symbols, &result)
    }
}

/// The sign that `value` has on a smooth solution, away from the places where it changes.
pub fn smooth_sign(split: &mut CaseSplit, value: &Fraction, plateau: &Plateau) -> i32 {
    let symbols = split.symbols;
    if split.coverage == Coverage::Every && parameters_cancel(split, value) {
        return 0;
    }
    split.sign_where(value, |factor| plateau.may_vanish(symbols, factor))
}

/// Whether the parameters make `value` zero for every solution, as `a = b = 0` does to `a*u + b*v`.
fn parameters_cancel(split: &mut CaseSplit, value: &Fraction) -> bool {
    let symbols = split.symbols;
    let varies = |var| !super::is_uniform(symbols, &Fraction::var(var));
    let weights: Vec<Poly> = value.num().collect(varies).into_values().collect();
    if weights.iter().any(|weight| !intrinsic_signs(symbols, weight).admits(0)) {
        return false;
    }
    weights.into_iter().all(|weight| !split.test(&weight.into(), Signs::NONZERO))
}
