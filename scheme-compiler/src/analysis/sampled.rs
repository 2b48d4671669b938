//! Amplification factors in floating point. They draw pictures and suggest witnesses, and never
//! prove anything.

use crate::model::{Symbol, Symbols};
use num_complex::Complex64;
use scheme_algebra::{Poly, Var, work};

/// A characteristic polynomial, ready for evaluation at many points.
pub struct Spectrum {
    /// By the powers of the amplification factor and of each wave.
    groups: Vec<([i32; 4], Vec<Term>)>,
}

/// A coefficient, and powers of the variables at some places.
type Term = (f64, Vec<(usize, i32)>);

/// A characteristic polynomial at given numbers.
pub struct Modes(Vec<([i32; 4], f64)>);

impl Spectrum {
    /// `None` if `poly` has a variable that is neither a wave nor in `vars`.
    pub(crate) fn new(symbols: &Symbols, poly: &Poly, vars: &[Var]) -> Option<Spectrum> {
        let waves = [0, 1, 2, 3].map(|axis| symbols.var(Symbol::Wave(axis)));
        let mut groups = Vec::new();
        for (key, weight) in poly.collect(|var| waves.contains(&var)) {
            let terms = weight.terms().map(|(monomial, coefficient)| {
                let powers =
                    monomial.powers().map(|(var, power)| Some((vars.iter().position(|&v| v == var)?, power)));
                Some((coefficient.to_f64(), powers.collect::<Option<_>>()?))
            });
            groups.push((waves.map(|var| key.exponent(var)), terms.collect::<Option<_>>()?));
        }
        Some(Spectrum { groups })
    }

    /// The polynomial at the given values of its variables.
    pub fn at(&self, values: &[f64]) -> Modes {
        let term = |(weight, powers): &Term| {
            powers.iter().fold(*weight, |term, &(k, power)| term * values[k].powi(power))
        };
        work::charge(self.groups.iter().map(|group| group.1.len()).sum::<usize>() / 4);
        Modes(self.groups.iter().map(|(powers, terms)| (*powers, terms.iter().map(term).sum())).collect())
    }
}

impl Modes {
    /// The amplification factors at the given angles.
    pub fn factors(&self, angles: &[f64]) -> Vec<Complex64> {
        self.solve(|powers| {
            Complex64::cis(angles.iter().zip(powers).map(|(angle, &power)| angle * f64::from(power)).sum())
        })
    }

    /// Whether two factors are within `tolerance` of each other, and of the circle of radius `bound`.
    pub(crate) fn roots_meet(&self, angles: &[f64], bound: f64, tolerance: f64) -> bool {
        let roots = self.factors(angles);
        let meets = |k: usize| roots[..k].iter().any(|other| (other - roots[k]).norm() < tolerance);
        (0..roots.len()).any(|k| meets(k) && roots[k].norm() > bound - tolerance)
    }

    /// The roots, where each wave stands for `I` times its angle.
    pub(crate) fn exponents(&self, angles: &[f64]) -> Vec<Complex64> {
        self.solve(|powers| {
            angles.iter().zip(powers).map(|(angle, &power)| (Complex64::I * angle).powi(power)).product()
        })
    }

    fn solve(&self, wave: impl Fn(&[i32]) -> Complex64) -> Vec<Complex64> {
        let degree = self.0.iter().map(|term| term.0[0]).max().unwrap_or(0) as usize;
        work::charge(1 + self.0.len() / 8 + (degree * degree).saturating_sub(4));
        let mut coefficients = vec![Complex64::ZERO; degree + 1];
        for (powers, weight) in &self.0 {
            coefficients[powers[0] as usize] += weight * wave(&powers[1..]);
        }
        roots(&coefficients)
    }
}

/// The roots of a polynomial, from its coefficients in rising order, by the Durand-Kerner iteration.
pub(crate) fn roots(coefficients: &[Complex64]) -> Vec<Complex64> {
    match *coefficients {
        [] | [_] => Vec::new(),
        [b, a] => vec![-b / a],
        [c, b, a] => {
            let root = (b * b - 4.0 * a * c).sqrt();
            vec![(root - b) / (2.0 * a), -(root + b) / (2.0 * a)]
        }
        [.., top] => {
            let mut roots: Vec<Complex64> =
                (1..coefficients.len()).map(|k| Complex64::new(0.4, 0.9).powi(k as i32)).collect();
            for _ in 0..100 {
                let mut moved: f64 = 0.0;
                for k in 0..roots.len() {
                    let value = coefficients.iter().rev().fold(Complex64::ZERO, |sum, a| sum * roots[k] + a);
                    let others = (0..roots.len())
                        .filter(|&j| j != k)
                        .fold(top, |product, j| product * (roots[k] - roots[j]));
                    roots[k] -= value / others;
                    moved = moved.max((value / others).l1_norm());
                }
                if moved < 1e-11 {
                    break;
                }
            }
            roots
        }
    }
}
