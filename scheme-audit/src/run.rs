//! Evaluates a tape as it is written: only the branch that is taken, and with nothing cancelled.

use crate::elementary::{self, Undefined};
use crate::real::Real;
use crate::setting::Subject;
use scheme_compiler::model::{Item, Op, Tape};

/// A kind of number.
pub trait Arithmetic {
    type Number: Clone;

    /// An operation that is no switch.
    fn apply(&self, item: &Item, args: &[&Self::Number]) -> Result<Self::Number, Undefined>;

    /// The sign of `a - b`, or of `a`.
    fn compare(&self, a: &Self::Number, b: Option<&Self::Number>) -> Option<i32>;

    fn negated(&self, value: &Self::Number) -> Self::Number;
}

/// Real numbers, with this value at each leaf.
pub struct Reals<'a, F>(pub &'a Subject<'a>, pub F);

impl<F: Fn(&Item) -> Real> Arithmetic for Reals<'_, F> {
    type Number = Real;

    fn apply(&self, item: &Item, args: &[&Real]) -> Result<Real, Undefined> {
        match (&item.op, args) {
            (Op::Const(_), _) => Ok(self.0.constant(item)),
            (Op::Pi, _) => Ok(elementary::pi()),
            (_, []) => Ok(self.1(item)),
            (Op::Add, &[a, b]) => Ok(a + b),
            (Op::Sub, &[a, b]) => Ok(a - b),
            (Op::Mul, &[a, b]) => Ok(a * b),
            (Op::Div, &[a, b]) => a.over(b).ok_or(Undefined::ZeroDivisor),
            (Op::Neg, &[a]) => Ok(-a),
            (Op::Pow(exponent), &[a]) => a.pow(*exponent).ok_or(Undefined::ZeroDivisor),
            (Op::Sqrt, &[a]) => a.sqrt().ok_or(Undefined::Domain),
            (op, _) => self.0.transcendental(op, args),
        }
    }

    fn compare(&self, a: &Real, b: Option<&Real>) -> Option<i32> {
        Some(b.map_or_else(|| a.sign(), |b| (a - b).sign()))
    }

    fn negated(&self, value: &Real) -> Real {
        -value
    }
}

/// The value of each item that was needed.
pub struct Run<N> {
    pub values: Vec<Option<N>>,
    /// The sign that each switch's test had, or was taken to have.
    pub signs: Vec<Option<i32>>,
}

pub fn is_switch(item: &Item) -> bool {
    matches!(item.op, Op::If(_) | Op::Min | Op::Max | Op::Abs)
}

/// The arguments whose difference, or whose value, a switch tests.
pub fn tested(item: &Item) -> &[usize] {
    if matches!(item.op, Op::If(_)) { &item.args[..1] } else { &item.args }
}

/// The argument that a switch passes on.
fn taken(item: &Item, sign: i32) -> usize {
    item.args[match item.op {
        Op::If(signs) if signs.admits(sign) => 1,
        Op::If(_) => 2,
        Op::Max => usize::from(sign < 0),
        Op::Min => usize::from(sign > 0),
        _ => 0,
    }]
}

impl<N: Clone> Run<N> {
    /// Evaluates the items at `roots`. A switch that has a sign in `forced` takes it.
    pub fn new(
        tape: &Tape,
        roots: &[usize],
        arithmetic: &impl Arithmetic<Number = N>,
        forced: &[Option<i32>],
    ) -> Result<Run<N>, Undefined> {
        let mut run = Run { values: vec![None; tape.items.len()], signs: vec![None; tape.items.len()] };
        let mut stack = roots.to_vec();
        while let Some(&top) = stack.last() {
            let item = &tape.items[top];
            let needed = if is_switch(item) { tested(item) } else { &item.args };
            if run.values[top].is_some() {
                stack.pop();
            } else if let Some(&missing) = needed.iter().find(|&&arg| run.values[arg].is_none()) {
                stack.push(missing);
            } else if is_switch(item) {
                let sign = match forced.get(top).copied().flatten() {
                    Some(sign) => sign,
                    None => arithmetic
                        .compare(run.value(needed[0]), needed.get(1).map(|&arg| run.value(arg)))
                        .ok_or(Undefined::Domain)?,
                };
                run.signs[top] = Some(sign);
                match &run.values[taken(item, sign)] {
                    None => stack.push(taken(item, sign)),
                    Some(value) if item.op == Op::Abs && sign < 0 => {
                        run.values[top] = Some(arithmetic.negated(value))
                    }
                    Some(value) => run.values[top] = Some(value.clone()),
                }
            } else {
                let args: Vec<&N> = needed.iter().map(|&arg| run.value(arg)).collect();
                run.values[top] = Some(arithmetic.apply(item, &args)?);
            }
        }
        Ok(run)
    }

    pub fn value(&self, item: usize) -> &N {
        self.values[item].as_ref().expect("an argument is evaluated first")
    }

    pub fn results(&self, tape: &Tape) -> Vec<N> {
        tape.roots.iter().map(|&root| self.value(root).clone()).collect()
    }
}

impl Run<Real> {
    /// The derivative of `root` by each read of a field, on the branches that were taken. `None` if one is
    /// infinite.
    pub fn gradient<'t>(&self, tape: &'t Tape, root: usize) -> Option<Vec<(&'t Item, Real)>> {
        let mut adjoints = vec![Real::ZERO; root + 1];
        adjoints[root] = Real::ONE;
        let mut gradient = Vec::new();
        for item in tape.items[..=root].iter().rev().filter(|item| item.has_field) {
            let adjoint = std::mem::replace(&mut adjoints[item.index], Real::ZERO);
            if adjoint.is_exactly_zero() {
                continue;
            }
            if item.args.is_empty() {
                gradient.push((item, adjoint));
                continue;
            }
            let partials = match self.partials(tape, item) {
                Some(partials) => partials,
                None if adjoint.is_zero() => continue,
                None => return None,
            };
            for (arg, partial) in partials {
                adjoints[arg] = &adjoints[arg] + &(partial * &adjoint);
            }
        }
        Some(gradient)
    }

    fn partials(&self, tape: &Tape, item: &Item) -> Option<Vec<(usize, Real)>> {
        let own = self.value(item.index);
        let minus = Real::from(-1);
        if let Some(sign) = self.signs[item.index] {
            return Some(vec![(
                taken(item, sign),
                if item.op == Op::Abs && sign < 0 { minus } else { Real::ONE },
            )]);
        }
        let arg = |k: usize| self.value(item.args[k]);
        let partials = match item.op {
            Op::Add => vec![Real::ONE, Real::ONE],
            Op::Sub => vec![Real::ONE, minus],
            Op::Neg => vec![minus],
            Op::Mul => vec![arg(1).clone(), arg(0).clone()],
            Op::Div => vec![Real::ONE.over(arg(1))?, (-own).over(arg(1))?],
            Op::Pow(exponent) => vec![arg(0).pow(exponent - 1)? * &exponent.into()],
            Op::Sqrt => vec![Real::ratio(1, 2).over(own)?],
            Op::Power if !tape.items[item.args[1]].has_field => {
                vec![elementary::apply(&Op::Power, &[arg(0), &(arg(1) - &Real::ONE)]).ok()? * arg(1)]
            }
            Op::Power => {
                vec![(own * arg(1)).over(arg(0))?, own * &elementary::taylor(&Op::Ln, arg(0), 1)?[0]]
            }
            Op::Exp => vec![own.clone()],
            _ => elementary::taylor(&item.op, arg(0), 2)?.split_off(1),
        };
        Some(item.args.iter().copied().zip(partials).collect())
    }
}
