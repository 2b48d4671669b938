//! Linear algebra over polynomials and rational functions.

pub use crate::simplex::contradictory;
use crate::{Fraction, Var};

/// The determinant of a small square matrix, by cofactors.
pub fn determinant(matrix: &[Vec<Fraction>]) -> Fraction {
    let Some((first, rest)) = matrix.split_first() else { return 1.into() };
    let cofactor = |(column, entry): (usize, &Fraction)| {
        let minor: Vec<Vec<Fraction>> =
            rest.iter().map(|row| [&row[..column], &row[column + 1..]].concat()).collect();
        let term = entry * determinant(&minor);
        if column % 2 == 0 { term } else { -term }
    };
    first.iter().enumerate().filter(|(_, entry)| !entry.is_zero()).map(cofactor).sum()
}

/// The inverse of a small square matrix, unless it is singular.
pub fn inverse(matrix: &[Vec<Fraction>]) -> Option<Vec<Vec<Fraction>>> {
    let scale = determinant(matrix).recip()?;
    let entry = |row: usize, column: usize| {
        let mut replaced = matrix.to_vec();
        replaced[column] = (0..matrix.len()).map(|k| i64::from(k == row).into()).collect();
        determinant(&replaced) * &scale
    };
    Some((0..matrix.len()).map(|row| (0..matrix.len()).map(|column| entry(row, column)).collect()).collect())
}

/// The values of `unknowns` that make each of `equations` zero, if they are linear and fix them all.
pub fn solve(equations: &[Fraction], unknowns: &[Var]) -> Option<Vec<Fraction>> {
    let mut equations = equations.to_vec();
    let mut values: Vec<Fraction> = unknowns.iter().map(|&var| Fraction::var(var)).collect();
    for &var in unknowns {
        let row = equations.iter().position(|equation| equation.has(var))?;
        let equation = equations.remove(row);
        let slope = equation.derivative(var);
        if unknowns.iter().any(|&unknown| slope.has(unknown)) {
            return None;
        }
        let value = Fraction::var(var) - equation.divide(&slope)?;
        for other in equations.iter_mut().chain(&mut values) {
            *other = other.substitute(var, &value)?;
        }
    }
    Some(values)
}
