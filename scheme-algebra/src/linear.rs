//! Linear algebra over polynomials and rational functions.

use crate::{Constraint, Fraction, Monomial, Poly, Rational, Var, work};

/// Whether the constraints contradict each other when each monomial is taken as an unknown of its
/// own, by Fourier-Motzkin elimination. `false` does not mean that they can be met.
pub fn contradictory(constraints: &[Constraint]) -> bool {
    let convex = constraints.iter().map(Constraint::inequalities).filter(|union| union.len() == 1);
    let mut rows: Vec<(Poly, bool)> = convex.flatten().flatten().collect();
    let weight = |poly: &Poly, unknown: Monomial| {
        poly.terms().find(|term| term.0 == unknown).map_or(Rational::ZERO, |term| term.1)
    };
    loop {
        let violated = |value: Rational, strict: bool| value.sign() < i32::from(strict);
        if rows.iter().any(|(poly, strict)| poly.as_constant().is_some_and(|value| violated(value, *strict)))
        {
            return true;
        }
        let mut monomials = rows.iter().flat_map(|row| row.0.terms()).map(|term| term.0);
        let Some(unknown) = monomials.find(|monomial| !monomial.is_one()) else { return false };
        drop(monomials);
        let weighted: Vec<_> = rows.drain(..).map(|row| (weight(&row.0, unknown), row)).collect();
        for (a, row) in &weighted {
            if a.is_zero() {
                rows.push(row.clone());
            }
            for (b, other) in weighted.iter().filter(|(b, _)| a.sign() > 0 && b.sign() < 0) {
                work::charge(1 + rows.len() / 4);
                let sum = (row.0.scale(&-b) + other.0.scale(a), row.1 || other.1);
                if !rows.contains(&sum) {
                    rows.push(sum);
                }
            }
        }
    }
}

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
