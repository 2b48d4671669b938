//! Small functions that generated code calls outside the loop.

use num_complex::Complex64;

/// The smaller, or NaN if either is.
#[inline]
pub fn min(a: f64, b: f64) -> f64 {
    if a < b || a.is_nan() { a } else { b }
}

/// The larger, or NaN if either is.
#[inline]
pub fn max(a: f64, b: f64) -> f64 {
    if a > b || a.is_nan() { a } else { b }
}

/// A real power, or NaN if the base is negative or either is NaN.
#[inline]
pub fn power(base: f64, exponent: f64) -> f64 {
    if base >= 0.0 && !exponent.is_nan() { base.abs().powf(exponent) } else { f64::NAN }
}

/// `[dt, dx, dy, dz]`
pub fn steps(dt: f64, spacing: &[f64]) -> [f64; 4] {
    std::array::from_fn(|axis| if axis == 0 { dt } else { spacing.get(axis - 1).copied().unwrap_or(1.0) })
}

/// The factor of a step whose terms add up to zero. Each is at the new level or not, and has an offset
/// and a weight.
pub fn amplification(terms: &[(bool, [i32; 3], f64)], theta: &[f64]) -> Complex64 {
    let mut sums = [Complex64::ZERO; 2];
    for (new, offset, weight) in terms {
        let phase = theta.iter().zip(offset).map(|(angle, &cells)| angle * f64::from(cells)).sum();
        sums[usize::from(*new)] += Complex64::from_polar(*weight, phase);
    }
    -sums[0] / sums[1]
}

/// Stands in for a scheme that has a compile error. It never runs.
pub mod stub {
    use crate::kernel::{Character, Limits, Spec};

    pub const SPEC: Spec = Spec {
        name: "",
        fields: &[],
        places: &[],
        parameters: &[],
        functions: &[],
        samples: &[],
        derivations: &[],
        levels: 1,
        reach: [0; 3],
        steps: &[],
        walled: &[],
        variant: |_, _| 0,
        limits: Limits { names: &[], uniform: |_, _, _| (), watch: None, stencils: None, regions: &[] },
        recipes: &[],
        character: Character { linear: false, derivatives: [0; 3], averages: false, resonates: false },
    };

    pub fn amplification(_: &[f64], _: [f64; 4], _: &[f64]) -> num_complex::Complex64 {
        f64::NAN.into()
    }
}
