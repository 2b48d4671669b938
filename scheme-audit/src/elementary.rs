//! The transcendental functions, by their series.

use crate::real::Real;
use scheme_compiler::model::Op;

/// The sum of `first`, and of each term times `ratio` of the next one's place, until they are negligible.
fn series(first: Real, ratio: impl Fn(i64) -> Real) -> Real {
    let (mut sum, mut term) = (Real::ZERO, first.rounded());
    for k in 1.. {
        sum = sum + &term;
        term = term * &ratio(k);
        if term.is_below_precision() {
            break;
        }
    }
    sum
}

/// The arctangent for the sign -1, and the area tangent for 1.
fn inverse_tangent(x: &Real, sign: i64) -> Real {
    let square = x * x;
    series(x.clone(), |k| &square * &Real::ratio(sign * (2 * k - 1), 2 * k + 1))
}

pub fn pi() -> Real {
    thread_local!(static PI: Real = (inverse_tangent(&Real::ratio(1, 2), -1) + &inverse_tangent(&Real::ratio(1, 3), -1)) * &4.into());
    PI.with(Real::clone)
}

fn ln(x: &Real) -> Option<Real> {
    (x.sign() > 0 && x.magnitude()?.abs() < 4096).then_some(())?;
    let root = (0..20).try_fold(x.clone(), |value, _| value.sqrt())?;
    Some(inverse_tangent(&(&root - &Real::ONE).over(&(root + &Real::ONE))?, 1) * &Real::power_of_two(21))
}

fn sin_cos(x: &Real) -> Option<[Real; 2]> {
    (x.magnitude() < Some(16)).then_some(())?;
    let small = x * &Real::power_of_two(-30);
    let square = &small * &small;
    let sin = series(small, |k| &square * &Real::ratio(-1, 2 * k * (2 * k + 1)));
    let cos = series(Real::ONE, |k| &square * &Real::ratio(-1, 2 * k * (2 * k - 1)));
    Some((0..30).fold([sin, cos], |[sin, cos], _| [&sin * &cos * &2.into(), &cos * &cos - &(&sin * &sin)]))
}

/// `None` where it is undefined, or too large to be of use. `exp` notes that.
pub fn apply(op: &Op, args: &[&Real], exp: impl Fn(&Real) -> Option<Real>) -> Option<Real> {
    match (op, args) {
        (Op::Exp, &[x]) => exp(x),
        (Op::Ln, &[x]) => ln(x),
        (Op::Sin, &[x]) => sin_cos(x).map(|[sin, _]| sin),
        (Op::Cos, &[x]) => sin_cos(x).map(|[_, cos]| cos),
        (Op::Tanh, &[x]) => {
            exp(&(x + x)).and_then(|growth| (&growth - &Real::ONE).over(&(growth + &Real::ONE)))
        }
        (Op::Power, &[base, exponent]) if base.is_zero() => {
            (exponent.sign() >= 0).then(|| i32::from(exponent.is_zero()).into())
        }
        (Op::Power, &[base, exponent]) => exp(&(ln(base)? * exponent)),
        _ => None,
    }
}

/// The first `count` coefficients of the Taylor series of a function of one argument.
pub fn taylor(op: &Op, x: &Real, count: usize) -> Option<Vec<Real>> {
    let mut terms = vec![apply(op, &[x], Real::exp)?];
    for k in 1..count {
        let over = Real::ratio(1, k as i64);
        terms.push(match (op, k) {
            (Op::Exp, _) => &terms[k - 1] * &over,
            (Op::Ln, _) => x.pow(-(k as i32))? * &over * &[-1, 1][k % 2].into(),
            (Op::Sin, 1) => apply(&Op::Cos, &[x], Real::exp)?,
            (Op::Cos, 1) => -&apply(&Op::Sin, &[x], Real::exp)?,
            (Op::Sin | Op::Cos, _) => &terms[k - 2] * &over * &Real::ratio(-1, k as i64 - 1),
            // The derivative of the hyperbolic tangent is 1 less its square.
            _ => {
                (Real::from(i32::from(k == 1)) - &(0..k).map(|j| &terms[j] * &terms[k - 1 - j]).sum()) * &over
            }
        });
    }
    Some(terms)
}
