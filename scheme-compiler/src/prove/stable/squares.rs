//! A round region is a flat one in the squares of its numbers: `cx^2 + cy^2 <= 1` is a triangle.

use super::modes::Modes;
use super::schur_cohn::Prover;
use crate::limits;
use scheme_algebra::{Constraint, Poly, Region, Signs, Var, work};

/// Whether a part with inequalities is proved stable in the squares of the variables that the roots are even in.
pub fn prove(modes: &Modes) -> bool {
    let is_even = |poly: &Poly, var: Var| poly.coefficients(var).keys().all(|power| power % 2 == 0);
    let region = modes.part.region(&[], modes.vars.clone());
    let is_curved = |var: Var| {
        region.constraints.iter().any(|known| known.poly.degree(var) > 1 && is_even(&known.poly, var))
    };
    let squared: Vec<Var> = region
        .vars
        .iter()
        .copied()
        .filter(|&var| is_even(&modes.poly, var) && is_even(&modes.bound, var) && is_curved(var))
        .collect();
    if squared.is_empty() || modes.part.ranges.iter().all(|range| range.conditions.is_empty()) {
        return false;
    }
    let halved = |poly: &Poly| {
        poly.map_monomials(|monomial| {
            monomial.map(|var, power| if squared.contains(&var) { power / 2 } else { power })
        })
    };
    // Leaving out a condition only widens the region.
    let even = region.constraints.iter().filter(|known| squared.iter().all(|&var| is_even(&known.poly, var)));
    let signs = squared.iter().map(|&var| Constraint { poly: Poly::var(var), signs: Signs::NONNEGATIVE });
    let constraints =
        signs.chain(even.map(|known| Constraint { poly: halved(&known.poly), signs: known.signs })).collect();
    let (poly, bound) = (&halved(&modes.poly), &halved(&modes.bound));
    let proof = || {
        let cells = Region { constraints, vars: region.vars.clone() }.cells();
        cells.iter().all(|cell| Prover { modes, poly, bound, cell }.schur_cohn().is_ok())
    };
    work::limited(limits::CLAIM_WORK / 2, proof).unwrap_or(false)
}
