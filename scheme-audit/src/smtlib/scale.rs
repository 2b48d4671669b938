//! Takes steps to be 1 where that loses nothing, which spares a solver their unknowns.
//!
//! Let each input be multiplied by a power of some `s > 0`. If the terms of every sum and comparison get
//! equal powers, and the region's names get none, then a counterexample stays one. So a step that gets the
//! first power can be brought to 1.

use crate::real::Real;
use crate::region::Region;
use crate::setting::Subject;
use scheme_compiler::model::{Op, Tape};

/// A power of `s`, as a combination of those of the inputs.
type Power = Vec<Real>;

fn combination(a: &Power, factor: &Real, b: &Power) -> Power {
    a.iter().zip(b).map(|(a, b)| a + &(factor * b)).collect()
}

/// The power of each root, or `None` for zero, which has any. Combinations that must be zero go to `equations`.
fn powers(subject: &Subject, tape: &Tape, equations: &mut Vec<Power>) -> Vec<Option<Power>> {
    let (none, minus) = (vec![Real::ZERO; subject.inputs.len()], Real::from(-1));
    let mut powers: Vec<Option<Power>> = Vec::new();
    for item in &tape.items {
        let args: Vec<Option<&Power>> = item.args.iter().map(|&arg| powers[arg].as_ref()).collect();
        let power = match (&item.op, &args[..]) {
            (Op::Const(value), _) => (!Real::constant(value).is_zero()).then(|| none.clone()),
            (op, []) => subject.input(op).map(|input| unit(subject, input)),
            (Op::Add | Op::Sub | Op::Min | Op::Max, &[a, b]) | (Op::If(_), &[_, a, b]) => {
                equations.extend(a.zip(b).map(|(a, b)| combination(a, &minus, b)));
                a.or(b).cloned()
            }
            (Op::Mul, &[Some(a), Some(b)]) => Some(combination(a, &Real::ONE, b)),
            (Op::Div, &[Some(a), Some(b)]) => Some(combination(a, &minus, b)),
            (&Op::Pow(exponent), &[Some(a)]) => Some(combination(&none, &exponent.into(), a)),
            (Op::Sqrt, &[Some(a)]) => Some(combination(&none, &Real::ratio(1, 2), a)),
            (Op::Neg | Op::Abs, &[a]) => a.cloned(),
            _ => None,
        };
        powers.push(power);
    }
    tape.roots.iter().map(|&root| powers[root].clone()).collect()
}

fn unit(subject: &Subject, input: usize) -> Power {
    (0..subject.inputs.len()).map(|other| i32::from(other == input).into()).collect()
}

/// Powers of the inputs that solve the equations, with the first power for `step`.
fn solution(equations: &[Power], step: usize, inputs: usize) -> Option<Power> {
    let mut solved: Vec<(usize, Power)> = Vec::new();
    for equation in equations {
        let mut rest = equation.clone();
        for (pivot, row) in &solved {
            rest = combination(&rest, &-&rest[*pivot], row);
        }
        let Some(pivot) = (0..inputs).rev().find(|&input| input != step && !rest[input].is_zero()) else {
            if rest[step].is_zero() {
                continue;
            }
            return None;
        };
        let row = combination(&vec![Real::ZERO; inputs], &Real::ONE.over(&rest[pivot])?, &rest);
        for (_, other) in &mut solved {
            *other = combination(other, &-&other[pivot], &row);
        }
        solved.push((pivot, row));
    }
    let mut powers = vec![Real::ZERO; inputs];
    powers[step] = Real::ONE;
    for (pivot, row) in solved {
        powers[pivot] = -&row[step];
    }
    Some(powers)
}

/// The steps that can be taken to be 1, and for each a sentence that lets a reader check it.
pub fn units(subjects: &[&Subject], steps: &[&Tape], region: Option<&Region>) -> (Vec<usize>, Vec<String>) {
    let (first, mut equations) = (subjects[0], Vec::new());
    for (subject, tape) in subjects.iter().zip(steps) {
        let roots = powers(subject, tape, &mut equations);
        // New values are compared with each other, so each scales as its field does.
        if std::ptr::eq(*tape, subject.step()) && subject.is_explicit() {
            let own = |(root, &field): (Option<Power>, &usize)| {
                Some(combination(&root?, &(-1).into(), &unit(subject, field)))
            };
            equations.extend(roots.into_iter().zip(&subject.fields).filter_map(own));
        }
    }
    for (name, range) in region.iter().flat_map(|region| region.ranges.iter().enumerate()) {
        let power = match region.and_then(|region| region.number(name)) {
            Some(number) => powers(first, &number.tape, &mut equations).remove(0),
            None => first.parameter(&range.name).map(|input| unit(first, input)),
        };
        equations.extend(power);
    }
    let (mut units, mut comments) = (Vec::new(), Vec::new());
    for step in 0..=first.model.dimensions {
        let Some(powers) = solution(&equations, step, first.inputs.len()) else { continue };
        let scaled = powers.iter().zip(&first.inputs).filter(|(power, _)| !power.is_zero());
        let scaled: Vec<String> =
            scaled.map(|(power, input)| format!("{} by s^{power}", input.name)).collect();
        comments.push(format!(
            "{} = 1 loses nothing: the problem is the same after scaling {}.",
            first.inputs[step].name,
            scaled.join(", ")
        ));
        equations.push(unit(first, step));
        units.push(step);
    }
    (units, comments)
}
