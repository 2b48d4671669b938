//! Whether linear inequalities contradict each other, by the simplex method in integers.
//!
//! By Motzkin's theorem they do just when some sum of them, with weights that are not negative, is a constant that
//! is negative, or is zero and has a strict one in it. The sum that is found is checked.

use crate::int::Int;
use crate::{Constraint, Monomial, Poly, Rational, work};
use std::collections::BTreeMap;

/// Whether the constraints contradict each other when each monomial is taken as an unknown of its own. `false` does
/// not mean that they can be met.
pub fn contradictory(constraints: &[Constraint]) -> bool {
    let convex = constraints.iter().map(Constraint::inequalities).filter(|union| union.len() == 1);
    let mut rows: Vec<(Poly, bool)> = convex.flatten().flatten().collect();
    // This takes up what a negative constant lacks of zero.
    rows.push((Poly::one(), true));
    let rows = without_idle(rows);
    let Some(weights) = weights(&rows) else { return false };
    let used = || rows.iter().zip(&weights).filter(|(_, weight)| !weight.is_zero());
    let term = |((poly, _), weight): (&(Poly, bool), &Int)| {
        poly.scale(&Rational { num: weight.mul(&poly.den), den: Int::ONE })
    };
    used().all(|(_, weight)| weight.sign() > 0)
        && used().any(|(row, _)| row.1)
        && used().map(term).sum::<Poly>().is_zero()
}

/// An inequality is of no use if nothing can cancel one of its terms.
fn without_idle(mut rows: Vec<(Poly, bool)>) -> Vec<(Poly, bool)> {
    loop {
        let mut signs: BTreeMap<Monomial, [bool; 2]> = BTreeMap::new();
        for (monomial, coefficient) in rows.iter().flat_map(|row| &row.0.terms) {
            work::charge(1);
            signs.entry(*monomial).or_default()[usize::from(coefficient.sign() > 0)] = true;
        }
        if signs.values().all(|seen| *seen == [true; 2]) {
            return rows;
        }
        rows.retain(|row| row.0.terms.iter().all(|term| signs[&term.0] == [true; 2]));
    }
}

/// Weights for the rows' numerators, with which they cancel while those of the strict ones add up to more than zero.
fn weights(rows: &[(Poly, bool)]) -> Option<Vec<Int>> {
    // An equation for each monomial, and one that fixes the scale. Each ends with its right side.
    let mut equations: BTreeMap<Monomial, Vec<Int>> = BTreeMap::new();
    for (column, (poly, _)) in rows.iter().enumerate() {
        for (monomial, coefficient) in &poly.terms {
            equations.entry(*monomial).or_insert_with(|| vec![Int::ZERO; rows.len() + 1])[column] =
                coefficient.clone();
        }
    }
    let mut table: Vec<Vec<Int>> = equations.into_values().collect();
    table.push(rows.iter().map(|row| Int::Small(row.1.into())).chain([Int::ONE]).collect());
    // Each equation starts with an unknown of its own, and their sum is brought down to zero.
    let sum = (0..=rows.len())
        .map(|column| table.iter().fold(Int::ZERO, |sum, row| sum.add(&row[column])))
        .collect();
    let (goal, right) = (table.len(), rows.len());
    let (mut basis, mut scale) = (Vec::from_iter((0..goal).map(|row| right + row)), Int::ONE);
    table.push(sum);
    while !table[goal][right].is_zero() {
        // Bland's rule, which never cycles.
        let column = (0..right).find(|&column| table[goal][column].sign() > 0)?;
        let excess = |a: usize, b: usize| {
            table[a][right].mul(&table[b][column]).sub(&table[b][right].mul(&table[a][column]))
        };
        let candidates = (0..goal).filter(|&row| table[row][column].sign() > 0);
        let row = candidates.min_by(|&a, &b| excess(a, b).sign().cmp(&0).then(basis[a].cmp(&basis[b])))?;
        scale = pivot(&mut table, row, column, &scale);
        basis[row] = column;
    }
    let weight = |column: usize| {
        basis.iter().position(|&own| own == column).map_or(Int::ZERO, |row| table[row][right].clone())
    };
    Some((0..right).map(weight).collect())
}

/// Clears a column by Bareiss's rule, in which each division is exact. The entries are over the scale that it gives.
fn pivot(table: &mut [Vec<Int>], row: usize, column: usize, scale: &Int) -> Int {
    let known = table[row].clone();
    work::charge(1 + table.len() * known.len() / 6);
    for (_, entries) in table.iter_mut().enumerate().filter(|(other, _)| *other != row) {
        let (factor, mut k) = (entries[column].neg(), 0);
        while k < known.len() {
            entries[k] = entries[k].mul(&known[column]).add(&factor.mul(&known[k])).div(scale);
            k += 1;
        }
    }
    known[column].clone()
}
