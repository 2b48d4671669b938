//! The operations of a recipe, on one value and on whole arrays. None of them loses a NaN in a test.

use crate::kernel::{Operation, Simd, max, min, power, with_simd};

/// The argument that an `if` takes. `None` if the test is NaN.
#[inline(always)]
pub fn branch([negative, zero, positive]: [bool; 3], test: f64) -> Option<usize> {
    let taken = (negative && test < 0.0) | (zero && test == 0.0) | (positive && test > 0.0);
    (!test.is_nan()).then_some(if taken { 1 } else { 2 })
}

#[inline(always)]
pub fn scalar(operation: Operation, [a, b, c]: [f64; 3]) -> f64 {
    match operation {
        Operation::Add => a + b,
        Operation::Sub => a - b,
        Operation::Mul => a * b,
        Operation::Div => a / b,
        Operation::Neg => -a,
        Operation::Pow(2) => a * a,
        Operation::Pow(exponent) => a.powi(exponent),
        Operation::Min => min(a, b),
        Operation::Max => max(a, b),
        Operation::Abs => a.abs(),
        Operation::Sqrt => a.sqrt(),
        Operation::Exp => a.exp(),
        Operation::Ln => a.ln(),
        Operation::Sin => a.sin(),
        Operation::Cos => a.cos(),
        Operation::Tanh => a.tanh(),
        Operation::Power => power(a, b),
        Operation::If(taken) => match branch(taken, a) {
            Some(1) => b,
            Some(_) => c,
            None => f64::NAN,
        },
    }
}

#[derive(Clone, Copy)]
pub enum Operand<'a> {
    Uniform(f64),
    /// As long as the result.
    Array(&'a [f64]),
}

impl Operand<'_> {
    #[inline(always)]
    fn at(self, k: usize) -> f64 {
        match self {
            Operand::Uniform(value) => value,
            Operand::Array(values) => values[k],
        }
    }
}

/// A loop of its own for each kind of operand, so that each is vectorised. A closure would not be inlined.
#[inline(always)]
fn each(operation: Operation, out: &mut [f64], operands: &[Operand; 3]) {
    match *operands {
        [Operand::Array(a), Operand::Array(b), _] => {
            for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
                *out = scalar(operation, [a, b, 0.0]);
            }
        }
        [Operand::Array(a), Operand::Uniform(b), _] => {
            for (out, &a) in out.iter_mut().zip(a) {
                *out = scalar(operation, [a, b, 0.0]);
            }
        }
        [Operand::Uniform(a), Operand::Array(b), _] => {
            for (out, &b) in out.iter_mut().zip(b) {
                *out = scalar(operation, [a, b, 0.0]);
            }
        }
        [Operand::Uniform(a), Operand::Uniform(b), _] => out.fill(scalar(operation, [a, b, 0.0])),
    }
}

/// With no operation, the first operand is copied.
pub fn apply(simd: Simd, operation: Option<Operation>, out: &mut [f64], operands: &[Operand; 3]) {
    use Operation::*;
    let Some(operation) = operation else {
        return match operands[0] {
            Operand::Uniform(value) => out.fill(value),
            Operand::Array(values) => out.copy_from_slice(values),
        };
    };
    with_simd!(simd, _token => match operation {
        Add => each(Add, out, operands),
        Sub => each(Sub, out, operands),
        Mul => each(Mul, out, operands),
        Div => each(Div, out, operands),
        Min => each(Min, out, operands),
        Max => each(Max, out, operands),
        Neg => each(Neg, out, operands),
        Abs => each(Abs, out, operands),
        Sqrt => each(Sqrt, out, operands),
        Pow(2) => each(Pow(2), out, operands),
        Pow(_) | Exp | Ln | Sin | Cos | Tanh | Power | If(_) => {
            for (k, out) in out.iter_mut().enumerate() {
                *out = scalar(operation, [operands[0].at(k), operands[1].at(k), operands[2].at(k)]);
            }
        }
    })
}
