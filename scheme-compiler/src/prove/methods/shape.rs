//! Which of a region's conditions hold all along the straight line between two sets of data that meet them.

use crate::model::{Number, Op, Range};
use crate::prove::monotone::is_concave;
use scheme_algebra::{Constraint, Inequalities, Poly, Var};
use std::collections::BTreeMap;

/// How a number changes along that line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// It has no field.
    Fixed,
    Affine,
    /// It is a monotone function of one value, and is defined on an interval.
    Monotone,
    /// It is a fixed multiple of the size of such a function. So it stays between zero and one of its ends.
    Size,
    Unknown,
}

impl Shape {
    pub fn of(number: &Number) -> Shape {
        use Shape::*;
        let (tape, mut shapes) = (&number.tape, Vec::new());
        for item in &tape.items {
            let args = Vec::from_iter(item.args.iter().map(|&arg| shapes[arg]));
            let is_root = || matches!(tape.items[item.args[0]].op, Op::Sqrt);
            shapes.push(match (&item.op, &args[..]) {
                _ if !item.has_field => Fixed,
                (Op::Field(_), _) | (Op::Add | Op::Sub, [Fixed | Affine, Fixed | Affine]) => Affine,
                (Op::Neg, &[shape]) | (Op::Mul | Op::Div, &[shape, Fixed]) | (Op::Mul, &[Fixed, shape]) => {
                    shape
                }
                _ if tape.reads().count() > 1 => Unknown,
                (Op::Add | Op::Sub, [Fixed, Monotone] | [Monotone, Fixed]) => Monotone,
                (
                    Op::Sqrt | Op::Exp | Op::Ln | Op::Tanh | Op::Power,
                    [Affine | Monotone] | [Affine | Monotone, Fixed],
                ) => Monotone,
                (Op::Pow(power @ 1..), [Affine | Monotone]) if power % 2 == 1 || is_root() => Monotone,
                (Op::Abs | Op::Pow(1..), [Affine | Monotone | Size]) => Size,
                _ => Unknown,
            });
        }
        shapes[tape.roots[0]]
    }
}

/// Whether `bound` holds between two sets of data. `shapes` has each name that depends on them.
pub fn holds_between(
    bound: &Constraint,
    shapes: &BTreeMap<Var, Shape>,
    ranges: &[Range],
    inequalities: &Inequalities,
) -> bool {
    let moving = Vec::from_iter(
        shapes.iter().filter(|(name, shape)| **shape != Shape::Fixed && bound.poly.has(**name)),
    );
    if !is_concave(&bound.poly, |var| moving.iter().any(|(name, _)| **name == var)) {
        return false;
    }
    match moving[..] {
        [(_, Shape::Monotone)] => true,
        [(&name, Shape::Size)] => inequalities.show(
            &Range::region(ranges).constraints,
            &bound.poly.substitute(name, &Poly::ZERO),
            !bound.signs.admits(0),
        ),
        _ => moving.iter().all(|(_, shape)| **shape == Shape::Affine),
    }
}
