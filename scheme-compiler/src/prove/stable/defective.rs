//! Looks for a defective root on the circle, in a system whose spectral radius is proved.
//!
//! Such a mode grows in proportion to the number of steps. The minimal polynomial of the step is its
//! determinant over the greatest common divisor of its minors, and a root is defective where that has it
//! twice. Samples suggest a place, and exact arithmetic confirms it.

use super::modes::{Modes, directions};
use super::schur_cohn::{coefficients, derivative};
use crate::analysis::{Spectrum, amplification_matrix};
use crate::model::Symbol;
use crate::prove::at;
use crate::prove::plan::Share;
use scheme_algebra::{Fraction, Point, Poly, Rational, linear};

/// The angles that are checked exactly at one point of the region.
const SUSPECTS: usize = 4;

/// Where the first one that is found lies.
pub fn note(problems: &[Modes]) -> Option<String> {
    // Where a wave's speed is zero its roots meet in the equation itself, which says nothing of the scheme.
    let is_wanted = |modes: &&Modes| modes.is_real && !modes.step.has_zero_root;
    let search = || problems.iter().filter(is_wanted).find_map(search);
    let place = Share::DefectiveRoot.run(search)?;
    Some(format!(
        "a defective root lies on the circle{}, so that mode grows linearly with the steps",
        at(&place)
    ))
}

fn search(modes: &Modes) -> Option<Vec<(String, String)>> {
    let (model, minors) = (modes.part.model, minors(modes)?);
    // Fields that never meet share roots at every angle, which is harmless.
    let shared = Poly::gcd_of(minors.iter().cloned().chain([modes.poly.clone()]));
    let spectrum = Spectrum::new(&model.symbols, &modes.poly.divide(&shared)?.primitive().2, &modes.vars)?;
    let mut directions = directions(modes.circle);
    directions.retain(|(angles, _)| angles.iter().any(|&angle| angle != 0.0));
    directions.sort_by_cached_key(|(_, exact)| exact.values().map(Rational::denominator).max());
    for point in modes.cells().iter().flat_map(|cell| modes.part.samples(cell, 16)) {
        // The linearisation divides by each square root, so it says nothing where one is zero.
        let is_zero_root = |(var, value): (_, &Rational)| {
            value.is_zero() && matches!(*model.symbols.get(var), Symbol::Root(_))
        };
        if !modes.has_setting(&point) || point.iter().map(|(var, value)| (*var, value)).any(is_zero_root) {
            continue;
        }
        let (sampled, bound) = (spectrum.at(&modes.values(&point)), modes.bound.evaluate(&point)?);
        let suspects =
            directions.iter().filter(|(angles, _)| sampled.roots_meet(angles, bound.to_f64(), 1e-3));
        for (_, angles) in suspects.take(SUSPECTS) {
            let point: Point = point.iter().chain(angles).map(|(var, value)| (*var, value.clone())).collect();
            if is_defective(modes, &minors, &point) == Some(true) {
                return Some(modes.describe(&point).shown);
            }
        }
    }
    None
}

/// The minors that leave out one row and one column, in the chart's variables, up to factors that are
/// not zero.
fn minors(modes: &Modes) -> Option<Vec<Poly>> {
    let matrix = amplification_matrix(modes.part.model, &modes.step.rows);
    let mut minors = Vec::new();
    for row in 0..matrix.len() {
        for column in 0..matrix.len() {
            let mut rest: Vec<Vec<Fraction>> = matrix.clone();
            rest.remove(row);
            for entries in &mut rest {
                entries.remove(column);
            }
            let minor = modes.part.chart.apply(&linear::determinant(&rest))?.cleared().0;
            let is_unit =
                |var| modes.circle.is_wave(var) || var == modes.growth || !modes.vars.contains(&var);
            minors.push(
                minor.shift(&minor.lowest_powers().map(|var, power| if is_unit(var) { -power } else { 0 })),
            );
        }
    }
    minors.retain(|minor| !minor.is_zero());
    Some(minors)
}

fn is_defective(modes: &Modes, minors: &[Poly], point: &Point) -> Option<bool> {
    let in_growth = |poly: &Poly| {
        trimmed(modes, coefficients(&modes.at(&modes.scaled(poly), point), modes.growth), point)
    };
    let whole = in_growth(&modes.poly)?;
    let mut common = whole.clone();
    for minor in minors {
        let mut other = in_growth(minor)?;
        while !other.is_empty() {
            let [_, remainder] = divide(modes, &common, &other, point)?;
            common = std::mem::replace(&mut other, remainder);
        }
    }
    let [minimal, _] = divide(modes, &whole, &common, point)?;
    // By the Gauss-Lucas theorem, the derivative has a root on the circle only at a multiple root.
    Some(!modes.in_open_disc(&derivative(&minimal), point)?)
}

/// The quotient and the remainder of a multiple of `a` by `b`, at the angles of `point`.
fn divide(modes: &Modes, a: &[Poly], b: &[Poly], point: &Point) -> Option<[Vec<Poly>; 2]> {
    let lead = b.last()?;
    let (mut quotient, mut rest) = (vec![Poly::ZERO; (a.len() + 1).saturating_sub(b.len())], a.to_vec());
    for power in (0..quotient.len()).rev() {
        let top = rest.pop()?;
        for coefficient in quotient.iter_mut().chain(&mut rest) {
            *coefficient = &*coefficient * lead;
        }
        for (coefficient, term) in rest[power..].iter_mut().zip(b) {
            *coefficient = &*coefficient - &top * term;
        }
        quotient[power] = top;
    }
    Some([quotient, trimmed(modes, rest, point)?])
}

/// Drops the leading coefficients that are zero at the angles of `point`.
fn trimmed(modes: &Modes, mut coefficients: Vec<Poly>, point: &Point) -> Option<Vec<Poly>> {
    while let Some(lead) = coefficients.last()
        && modes.circle.is_zero_at(lead, point)?
    {
        coefficients.pop();
    }
    Some(coefficients)
}
