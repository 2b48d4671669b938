//! Signs on the positive orthant, by cutting it into pieces that are each the orthant again.
//!
//! A polynomial with no negative coefficient is not negative there. Otherwise the orthant is cut where a
//! variable is `y^k`, and `x = y^k (1 + x')` and `x = y^k / (1 + x')` map it onto the two sides. With `k = 0` this
//! halves a box, as in `bernstein`. With any other `k` it blows up a corner, which halving alone never leaves
//! behind if the polynomial is zero there.

use crate::int::Int;
use crate::{Poly, work};
use std::collections::BTreeMap;

/// The most variables. Each exponent has 16 bits of a `Powers`.
const VARIABLES: usize = 8;
const MAX_DEGREE: i32 = 200;
/// The most cuts inside one another.
const DEPTH: usize = 48;

type Powers = u128;

fn exponent(powers: Powers, var: usize) -> i32 {
    i32::from((powers >> (16 * var)) as u16)
}

/// What adds `by` to one exponent.
fn raise(var: usize, by: i32) -> Powers {
    (i128::from(by) << (16 * var)) as Powers
}

/// A polynomial, up to a positive factor.
struct Form {
    terms: BTreeMap<Powers, Int>,
    degrees: Vec<i32>,
}

/// Where `x = 2^scale y^power`.
#[derive(Clone, Copy)]
struct Cut {
    x: usize,
    y: usize,
    power: i32,
    scale: i32,
}

/// Whether `poly`, which has no negative exponent, is shown not to be negative where no variable is.
pub(crate) fn is_nonnegative(poly: &Poly) -> bool {
    let vars = Vec::from_iter(poly.vars());
    if vars.len() > VARIABLES || vars.iter().any(|&var| poly.degree(var) > MAX_DEGREE) {
        return false;
    }
    let mut terms = Vec::new();
    for (monomial, coefficient) in &poly.terms {
        let powers = vars.iter().enumerate().map(|(k, &var)| raise(k, monomial.exponent(var))).sum();
        terms.push((powers, coefficient.clone()));
    }
    let mut pending = vec![(terms, 0)];
    while let Some((terms, depth)) = pending.pop() {
        if terms.iter().all(|(_, coefficient)| coefficient.sign() >= 0) {
            continue;
        }
        let form = Form::new(terms, vars.len());
        if depth == DEPTH || form.is_seen_negative() || form.degrees.iter().any(|&degree| degree > MAX_DEGREE)
        {
            return false;
        }
        let Some(cut) = form.best_cut() else { return false };
        pending.extend(form.sides(cut).map(|side| (side, depth + 1)));
    }
    true
}

impl Form {
    /// Divides by the common monomial, and takes a power of a variable for the variable where that is all there is.
    fn new(mut terms: Vec<(Powers, Int)>, variables: usize) -> Form {
        work::charge(terms.len() * (2 + variables) / 4);
        let mut degrees = Vec::new();
        for var in 0..variables {
            let (mut lowest, mut highest, mut stride) = (i32::MAX, 0, 0);
            let first = exponent(terms[0].0, var);
            for (powers, _) in &terms {
                let own = exponent(*powers, var);
                (lowest, highest) = (lowest.min(own), highest.max(own));
                let mut gap = (own - first).abs();
                while stride != 1 && gap != 0 {
                    (stride, gap) = (gap, stride % gap);
                }
            }
            let stride = stride.max(1);
            if lowest > 0 || stride > 1 {
                for (powers, _) in &mut terms {
                    let own = exponent(*powers, var);
                    *powers = powers.wrapping_add(raise(var, (own - lowest) / stride - own));
                }
            }
            degrees.push((highest - lowest) / stride);
        }
        Form { terms: terms.into_iter().collect(), degrees }
    }

    /// Whether it is negative where every variable is 1, or where its first or last term outweighs the rest.
    fn is_seen_negative(&self) -> bool {
        let mut coefficients = self.terms.values();
        let total = coefficients.clone().fold(Int::ZERO, |sum, coefficient| sum.add(coefficient));
        [coefficients.next(), coefficients.next_back(), Some(&total)]
            .into_iter()
            .flatten()
            .any(|value| value.sign() < 0)
    }

    /// The nearest positive term on the line through `powers` that a cut mixes: its distance and its size.
    fn neighbour(&self, powers: Powers, cut: Cut, side: i32) -> Option<(i32, i32)> {
        let (x, y) = (exponent(powers, cut.x), exponent(powers, cut.y));
        let mut distance = 1;
        loop {
            let (along, across) = (side * distance, -side * distance * cut.power);
            if !(0..=self.degrees[cut.x]).contains(&(x + along))
                || !(0..=self.degrees[cut.y]).contains(&(y + across))
            {
                return None;
            }
            work::charge(1);
            match self.terms.get(&powers.wrapping_add(raise(cut.x, along)).wrapping_add(raise(cut.y, across)))
            {
                Some(found) if found.sign() > 0 => return Some((distance, found.logarithm())),
                _ => distance += 1,
            }
        }
    }

    /// If a negative term stands between two positive ones: the logarithm of its size over their geometric mean,
    /// and the cut near where they balance.
    fn excess(&self, powers: Powers, cut: Cut) -> Option<(i32, Cut)> {
        let (below, low) = self.neighbour(powers, cut, -1)?;
        let (above, high) = self.neighbour(powers, cut, 1)?;
        let mean = (low * above + high * below) / (above + below);
        // Cuts at 1 reach every rational point in the end, so they are left only for a point that is far away.
        let balance = (low - high) / (above + below) / Int::OCTAVE;
        let scale = if balance.abs() < 4 { 0 } else { balance - 2 * balance.signum() };
        Some((self.terms[&powers].logarithm() - mean, Cut { scale, ..cut }))
    }

    /// The cut that does most for the worst negative term.
    fn best_cut(&self) -> Option<Cut> {
        let vars = Vec::from_iter((0..self.degrees.len()).filter(|&var| self.degrees[var] > 0));
        let halvings = Vec::from_iter(vars.iter().map(|&x| Cut { x, y: x, power: 0, scale: 0 }));
        let best = |powers: Powers, cuts: &[Cut]| {
            cuts.iter().filter_map(|&cut| self.excess(powers, cut)).min_by_key(|found| found.0)
        };
        let negative = self.terms.iter().filter(|term| term.1.sign() < 0).map(|term| *term.0);
        let (mut worst, mut cornered): (Option<(i32, Cut)>, _) = (None, Vec::new());
        for powers in negative {
            match best(powers, &halvings) {
                Some(found) if worst.is_none_or(|worst| found.0 > worst.0) => worst = Some(found),
                Some(_) => {}
                None => cornered.push(powers),
            }
        }
        for sizes in [[1, -1], [2, -2], [3, -3]] {
            let mut blow_ups = Vec::new();
            for (&x, &y) in vars.iter().flat_map(|x| vars.iter().map(move |y| (x, y))).filter(|(x, y)| x != y)
            {
                blow_ups.extend(sizes.map(|power| Cut { x, y, power, scale: 0 }));
            }
            let found = cornered.iter().take(16).filter_map(|&powers| best(powers, &blow_ups));
            if let Some((_, cut)) = found.max_by_key(|found| found.0) {
                return Some(cut);
            }
        }
        // Halving fills the gaps of a sparse polynomial, and so gives a term neighbours.
        let fills = |powers: &Powers| {
            let is_inside = |cut: &&Cut| (1..self.degrees[cut.x]).contains(&exponent(*powers, cut.x));
            halvings.iter().filter(is_inside).max_by_key(|cut| self.degrees[cut.x]).copied()
        };
        worst.map(|worst| worst.1).or_else(|| cornered.first().and_then(fills))
    }

    /// The terms on each side of a cut.
    fn sides(&self, Cut { x, y, power, scale }: Cut) -> [Vec<(Powers, Int)>; 2] {
        let degree = self.degrees[x];
        let factors = Vec::from_iter((0..=degree).map(|own| {
            Int::Small(2).pow((if scale < 0 { (own - degree) * scale } else { own * scale }) as u32)
        }));
        let mut lines: BTreeMap<Powers, Vec<Int>> = BTreeMap::new();
        for (&powers, coefficient) in &self.terms {
            let own = exponent(powers, x);
            let moved = if power < 0 { (own - degree) * power } else { own * power };
            let line = lines.entry(powers - raise(x, own) + raise(y, moved));
            line.or_insert_with(|| vec![Int::ZERO; factors.len()])[own as usize] =
                coefficient.mul(&factors[own as usize]);
        }
        if lines.len() * factors.len() > work::MAX_TERMS {
            work::stop(work::Exceeded::Terms);
        }
        [false, true].map(|is_below| {
            let mut terms = Vec::new();
            for (&powers, line) in &lines {
                let mut line = line.clone();
                if is_below {
                    line.reverse();
                }
                shift_by_one(&mut line);
                let line = line.into_iter().zip(0..).filter(|term| !term.0.is_zero());
                terms.extend(line.map(|(coefficient, own)| (powers + raise(x, own), coefficient)));
            }
            terms
        })
    }
}

/// Replaces the coefficients of `p(x)` by those of `p(1 + x)`.
fn shift_by_one(line: &mut [Int]) {
    let length = line.iter().rposition(|coefficient| !coefficient.is_zero()).map_or(0, |last| last + 1);
    work::charge(1 + length * (length + 4) / 16);
    let mut round = 1;
    while round < length {
        let mut k = length - 1;
        while k >= round {
            line[k - 1] = line[k - 1].add(&line[k]);
            k -= 1;
        }
        round += 1;
    }
}
