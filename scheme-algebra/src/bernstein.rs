//! Signs on the unit box, from exact Bernstein coefficients.
//!
//! A polynomial is a convex combination of its Bernstein coefficients, and equals those at the
//! corners. So it is non-negative if they all are, and a negative corner is a counterexample.
//! Otherwise the box is halved, which draws the coefficients toward the values.

use crate::int::Int;
use crate::{Point, Poly, Rational, Var, work};
use std::collections::{BTreeMap, VecDeque};

/// For each variable, whether the faces where it is 0 and 1 are left out.
pub(crate) type Faces = BTreeMap<Var, [bool; 2]>;

#[derive(Clone)]
struct Axis {
    var: Var,
    degree: usize,
    stride: usize,
    lo: Rational,
    hi: Rational,
    halvings: u32,
    /// Whether the face at `lo`, and at `hi`, is left out.
    open: [bool; 2],
}

/// The coefficients on a box, up to one positive factor.
#[derive(Clone)]
struct Patch {
    axes: Vec<Axis>,
    coefficients: Vec<Int>,
}

/// A corner that fails but is turned down rules out a proof. So many more are tried as witnesses.
const REFUSALS: usize = 24;

/// How a search ended.
pub(crate) enum Search<T> {
    Holds,
    Fails(T),
    GaveUp,
}

/// Decides `poly > 0`, if `strict`, or else `poly >= 0`, looking at no more than `patches` boxes.
/// `accept` may turn down a counterexample.
pub(crate) fn search<T>(
    poly: &Poly,
    strict: bool,
    open: &Faces,
    patches: usize,
    accept: impl Fn(&Point) -> Option<T>,
) -> Search<T> {
    let (mut queue, mut refusals) = (VecDeque::from([Patch::new(poly, open)]), 0);
    for _ in 0..patches {
        let Some(patch) = queue.pop_front() else { break };
        let bad = patch.bad_corners(strict);
        if let Some(found) = bad.iter().find_map(&accept) {
            return Search::Fails(found);
        }
        refusals += usize::from(!bad.is_empty());
        if refusals > REFUSALS {
            return Search::GaveUp;
        }
        // Each point of the box gives positive weight to some corner that is not left out, once every
        // axis has an end that is not.
        if strict && let Some(axis) = patch.axes.iter().position(|axis| axis.open == [true; 2]) {
            queue.extend(patch.halve(axis));
        } else if !bad.is_empty() || patch.coefficients.iter().any(|coefficient| coefficient.sign() < 0) {
            let Some(axis) = patch.axis_to_halve() else { return Search::GaveUp };
            queue.extend(patch.halve(axis));
        }
    }
    if queue.is_empty() { Search::Holds } else { Search::GaveUp }
}

impl Patch {
    fn new(poly: &Poly, open: &Faces) -> Patch {
        let (mut axes, mut size) = (Vec::new(), 1usize);
        for var in poly.vars() {
            let degree = poly.degree(var) as usize;
            let (lo, hi) = (Rational::ZERO, Rational::ONE);
            axes.push(Axis { var, degree, stride: size, lo, hi, halvings: 0, open: open[&var] });
            size = size.saturating_mul(degree + 1);
        }
        if size > work::MAX_TERMS {
            work::stop(work::Exceeded::Terms);
        }
        let mut patch = Patch { axes, coefficients: vec![Int::ZERO; size] };
        for (monomial, coefficient) in &poly.terms {
            let place = |axis: &Axis| {
                usize::try_from(monomial.exponent(axis.var)).expect("a polynomial") * axis.stride
            };
            patch.coefficients[patch.axes.iter().map(place).sum::<usize>()] = coefficient.clone();
        }
        for axis in patch.axes.clone() {
            // b_k = sum over j of C(k, j) a_j / C(n, j). Times n! that is a binomial sum of integers.
            let factorial =
                |n: usize| (1..=n).fold(Int::ONE, |product, k| product.mul(&Int::Small(k as i128)));
            let weights: Vec<Int> =
                (0..=axis.degree).map(|j| factorial(j).mul(&factorial(axis.degree - j))).collect();
            let common = weights.iter().fold(Int::ZERO, |common, weight| common.gcd(weight));
            let weights: Vec<Int> = weights.iter().map(|weight| weight.div(&common)).collect();
            for start in patch.lines(&axis) {
                let line = &mut patch.coefficients[start..];
                for (j, weight) in weights.iter().enumerate() {
                    line[j * axis.stride] = line[j * axis.stride].mul(weight);
                }
                pascal(line, &axis);
            }
        }
        patch
    }

    /// Where each line of coefficients along `axis` starts.
    fn lines(&self, axis: &Axis) -> Vec<usize> {
        work::charge(self.coefficients.len() * (axis.degree + 4) / 8);
        let blocks = (0..self.coefficients.len()).step_by(axis.stride * (axis.degree + 1));
        blocks.flat_map(|block| block..block + axis.stride).collect()
    }

    /// The corners where the claim fails, worst first.
    fn bad_corners(&self, strict: bool) -> Vec<Point> {
        work::charge(4 + (1 << self.axes.len()) + self.coefficients.len() / 8);
        let mut bad = Vec::new();
        for corner in 0..1usize << self.axes.len() {
            let ends = || self.axes.iter().enumerate().map(|(k, axis)| (axis, corner >> k & 1 == 1));
            let place: usize = ends().map(|(axis, high)| usize::from(high) * axis.degree * axis.stride).sum();
            let value = &self.coefficients[place];
            let left_out = |(axis, high): (&Axis, bool)| axis.open[usize::from(high)];
            if value.sign() < i32::from(strict) && !ends().any(left_out) {
                let point =
                    ends().map(|(axis, high)| (axis.var, if high { &axis.hi } else { &axis.lo }.clone()));
                bad.push((Rational { num: value.clone(), den: Int::ONE }, point.collect::<Point>()));
            }
        }
        bad.sort_by(|a, b| a.0.cmp(&b.0));
        bad.into_iter().map(|(_, point)| point).collect()
    }

    /// The axis along which halving raises the lowest coefficient most, or else the widest.
    fn axis_to_halve(&self) -> Option<usize> {
        let at = |place: usize| Rational { num: self.coefficients[place].clone(), den: Int::ONE };
        let negative = (0..self.coefficients.len()).filter(|&place| self.coefficients[place].sign() < 0);
        let gain = |lowest: usize, k: usize| {
            let Axis { stride, degree, .. } = self.axes[k];
            (1..degree)
                .contains(&(lowest / stride % (degree + 1)))
                .then(|| (at(lowest - stride) + at(lowest + stride), k))
        };
        let best = negative
            .min_by_key(|&place| at(place))
            .and_then(|lowest| (0..self.axes.len()).filter_map(|k| gain(lowest, k)).max());
        best.map(|best| best.1).or_else(|| (0..self.axes.len()).min_by_key(|&k| self.axes[k].halvings))
    }

    /// De Casteljau's algorithm, scaled to stay in integers.
    fn halve(&self, k: usize) -> [Patch; 2] {
        let axis = &self.axes[k];
        let middle = (&axis.lo + &axis.hi) * Rational::new(1, 2);
        let scales: Vec<Int> =
            (0..=axis.degree).map(|j| Int::Small(2).pow((axis.degree - j) as u32)).collect();
        [false, true].map(|upper| {
            let mut half = self.clone();
            half.axes[k].halvings += 1;
            half.axes[k].open[usize::from(!upper)] = false;
            *(if upper { &mut half.axes[k].lo } else { &mut half.axes[k].hi }) = middle.clone();
            for start in self.lines(axis) {
                let line = &mut half.coefficients[start..];
                if upper {
                    reverse(line, axis);
                }
                pascal(line, axis);
                for (j, scale) in scales.iter().enumerate() {
                    line[j * axis.stride] = line[j * axis.stride].mul(scale);
                }
                if upper {
                    reverse(line, axis);
                }
            }
            half
        })
    }
}

/// Replaces `a_k` by the sum over `j` of `C(k, j) a_j`.
fn pascal(line: &mut [Int], axis: &Axis) {
    let mut round = 1;
    while round <= axis.degree {
        let mut k = axis.degree;
        while k >= round {
            line[k * axis.stride] = line[k * axis.stride].add(&line[(k - 1) * axis.stride]);
            k -= 1;
        }
        round += 1;
    }
}

fn reverse(line: &mut [Int], axis: &Axis) {
    for j in 0..axis.degree.div_ceil(2) {
        line.swap(j * axis.stride, (axis.degree - j) * axis.stride);
    }
}
