//! Dimensional analysis: is each `number` dimensionless, in the units that the `pde` implies?
//!
//! A unit is a linear form in the logarithms of unknown base units. Each sum in the `pde` equates
//! two forms. The test is lenient: all axes share one length, all fields share one unit, and a
//! parameter that the `pde` lacks may have any unit.

use super::{Model, Op, Tape};
use crate::{Diagnostic, Place};
use scheme_algebra::{Poly, Rational, Var};

const TIME: Var = 0;
const LENGTH: Var = 1;
const FIELD: Var = 2;
const FIRST_PARAM: Var = 3;

/// The unit of each item. `None` is zero, which has every unit. `equate` is told of each pair that
/// must agree.
fn units(tape: &Tape, leaf: impl Fn(&Op) -> Poly, mut equate: impl FnMut(Poly)) -> Vec<Option<Poly>> {
    let mut units: Vec<Option<Poly>> = Vec::new();
    for item in &tape.items {
        let args: Vec<Option<Poly>> = item.args.iter().map(|&arg| units[arg].clone()).collect();
        let mut same = |a: &Option<Poly>, b: &Option<Poly>| {
            a.iter().zip(b).for_each(|(a, b)| equate(a - b));
            a.clone().or(b.clone())
        };
        units.push(match (&item.op, args.as_slice()) {
            (Op::Const(value), _) => (!value.is_zero()).then_some(Poly::ZERO),
            (Op::Pi, _) => Some(Poly::ZERO),
            (op, []) => Some(leaf(op)),
            (Op::Add | Op::Sub | Op::Min | Op::Max, [a, b]) | (Op::If(_), [_, a, b]) => same(a, b),
            (Op::Power, [Some(a), exponent]) => match &tape.items[item.args[1]].op {
                Op::Const(exponent) => Some(a.scale(exponent)),
                _ => {
                    same(&Some(Poly::ZERO), exponent);
                    same(&Some(Poly::ZERO), &args[0])
                }
            },
            (op, [a]) if op.is_transcendental() => same(&Some(Poly::ZERO), a),
            (Op::Mul, [Some(a), Some(b)]) => Some(a + b),
            (Op::Div, [Some(a), Some(b)]) => Some(a - b),
            (Op::Pow(exponent), [Some(a)]) => Some(a.scale(&i64::from(*exponent).into())),
            (Op::Sqrt, [Some(a)]) => Some(a.scale(&Rational::new(1, 2))),
            (Op::Derivative(axis), [Some(a)]) => Some(a - leaf(&Op::Step(*axis))),
            (Op::Neg | Op::Abs, [a]) => a.clone(),
            _ => None,
        });
    }
    units
}

/// The power of `dt` that the root is proportional to, if there is one.
pub fn power_of_dt(tape: &Tape) -> Option<i32> {
    power_of(tape, |op| *op == Op::Step(0))
}

/// The same for the size of the cell, with its shape held.
pub fn power_of_dx(tape: &Tape) -> Option<i32> {
    power_of(tape, |op| matches!(op, Op::Step(1..)))
}

fn power_of(tape: &Tape, is_scaled: fn(&Op) -> bool) -> Option<i32> {
    let leaf = |op: &Op| Poly::from(i64::from(is_scaled(op)));
    let mut homogeneous = true;
    let unit = units(tape, leaf, |difference| homogeneous &= difference.is_zero()).swap_remove(tape.roots[0]);
    unit.unwrap_or(Poly::ZERO).as_constant()?.to_i32().filter(|_| homogeneous)
}

/// The base units that are known in terms of the others, in the order in which they are substituted.
type Solved = Vec<(Var, Poly)>;

fn reduce(solved: &Solved, unit: Poly) -> Poly {
    solved.iter().fold(unit, |unit, (var, by)| unit.substitute(*var, by))
}

fn equate(solved: &mut Solved, difference: Poly) {
    let difference = reduce(solved, difference);
    if let Some(&var) = difference.vars().last()
        && let Some(slope) = difference.derivative(var).as_constant().and_then(|slope| slope.recip())
    {
        solved.push((var, Poly::var(var) - difference.scale(&slope)));
    }
}

/// An error for each number that has a unit.
pub fn check(model: &Model, places: &[Place]) -> Vec<Diagnostic> {
    let leaf = |op: &Op| match *op {
        Op::Step(0) => Poly::var(TIME),
        Op::Step(_) => Poly::var(LENGTH),
        Op::Function(k, axes) if model.params[k].is_coordinate => {
            Poly::var(if axes[0] { TIME } else { LENGTH })
        }
        Op::Param(k) | Op::Function(k, _) => Poly::var(FIRST_PARAM + k as Var),
        _ => Poly::var(FIELD),
    };
    let mut solved = Solved::new();
    let in_pde = units(&model.pde, leaf, |difference| equate(&mut solved, difference));
    let in_pde: Vec<Var> = in_pde.iter().flatten().flat_map(Poly::vars).collect();
    let mut errors = Vec::new();
    for (number, place) in model.numbers.iter().zip(places) {
        // The number's own sums count too, so that the order of their terms does not matter.
        let mut solved = solved.clone();
        let own = units(&number.tape, leaf, |difference| equate(&mut solved, difference));
        let Some(unit) = own[number.tape.roots[0]].clone() else { continue };
        if unit.vars().iter().any(|var| *var >= FIRST_PARAM && !in_pde.contains(var))
            || reduce(&solved, unit.clone()).is_zero()
        {
            continue;
        }
        let error = Diagnostic::new(*place, format!("`{}` is not dimensionless for this `pde`", number.name));
        let fixes = [(0, 1), (0, -1), (1, 0), (-1, 0), (0, 2), (0, -2), (-1, 2), (1, -2), (1, -1), (-1, 1)];
        let fixed = |&(time, length): &(i64, i64)| {
            let factor = Poly::var(TIME).scale(&time.into()) + Poly::var(LENGTH).scale(&length.into());
            reduce(&solved, &unit + factor).is_zero()
        };
        let power = |name: &str, exponent: i64| match exponent {
            0 => String::new(),
            _ => format!(
                " {} {name}{}",
                if exponent > 0 { "*" } else { "/" },
                if exponent.abs() > 1 { "^2" } else { "" }
            ),
        };
        errors.push(
            match fixes.into_iter().find(fixed).filter(|_| unit.vars().iter().any(|&var| var >= FIELD)) {
                Some((time, length)) => error.help(format!(
                    "`{}{}{}` is dimensionless; a quantity with a unit is declared with `let`",
                    number.name,
                    power("dt", time),
                    power("dx", length)
                )),
                None => error
                    .help("include the speed or coefficient, as in `a * dt / dx`, or declare it with `let`"),
            },
        );
    }
    errors
}
