//! One long line. Substitution is a chain in which each value waits for the one before, so the line is cut into segments
//! that are substituted side by side, each as if zeros came before it. What does come before it is added afterwards, by
//! the segment's response to each of those values. The cuts depend on the length alone.

use super::banded::Plain;
use crate::kernel::{Simd, with_simd};

const SEGMENTS: usize = 4;
/// A shorter segment does not repay its correction.
const SHORTEST: usize = 16;
/// A response ends where it has decayed to the first, and one that grows to the second would lose accuracy.
const DECAYED: f64 = 1e-40;
const GROWN: f64 = 1e2;

pub struct Segments {
    factors: Factors,
    length: usize,
    /// Forward and then backward: for each segment, its response to each value that comes before it.
    responses: [Vec<Vec<Vec<f64>>>; 2],
}

/// As [`Plain`], with the scales and the inverses multiplied in, so that a value waits for one product and one difference.
struct Factors {
    width: usize,
    lower: Vec<f64>,
    upper: Vec<f64>,
    /// What each right-hand side of the backward substitution is multiplied by.
    inverses: Vec<f64>,
}

impl Factors {
    fn new(Plain { width, scales, mut inverses, mut lower, mut upper }: Plain) -> Factors {
        for (row, scale) in scales.iter().enumerate() {
            for k in 0..width {
                lower[row * width + k] *= scales[(row + k).saturating_sub(width)] / scale;
                upper[row * width + k] *= inverses[row];
            }
            inverses[row] *= scale;
        }
        Factors { width, lower, upper, inverses }
    }

    #[inline(always)]
    fn weights<const W: usize, const IS_FORWARD: bool>(&self) -> &[[f64; W]] {
        if IS_FORWARD { self.lower.as_chunks().0 } else { self.upper.as_chunks().0 }
    }
}

/// The direction of a substitution.
const FORWARD: bool = true;
const BACKWARD: bool = false;

impl Segments {
    /// How far the entries of its band may lie from the diagonal. The last two are for two fields and for three, or two on a ring.
    pub const WIDTHS: [usize; 4] = [1, 2, 3, 5];

    pub fn new(factors: Plain) -> Option<Segments> {
        // An odd number of cache lines keeps the segments out of each other's cache sets.
        let length = Some(factors.scales.len() / SEGMENTS)
            .filter(|&length| length >= SHORTEST)
            .map(|length| (length - 8) / 16 * 16 + 8)?;
        let mut segments = Segments { factors: Factors::new(factors), length, responses: Default::default() };
        segments.responses = match segments.factors.width {
            1 => [segments.respond::<1, FORWARD>()?, segments.respond::<1, BACKWARD>()?],
            2 => [segments.respond::<2, FORWARD>()?, segments.respond::<2, BACKWARD>()?],
            3 => [segments.respond::<3, FORWARD>()?, segments.respond::<3, BACKWARD>()?],
            _ => [segments.respond::<5, FORWARD>()?, segments.respond::<5, BACKWARD>()?],
        };
        Some(segments)
    }

    /// The row that is substituted in the given turn.
    #[inline(always)]
    fn row<const IS_FORWARD: bool>(&self, turn: usize) -> usize {
        if IS_FORWARD { turn } else { self.factors.inverses.len() - 1 - turn }
    }

    /// Substitutes one row, from the values before it.
    #[inline(always)]
    fn substitute<const W: usize, const IS_FORWARD: bool>(
        &self,
        row: usize,
        side: f64,
        known: &mut [f64; W],
    ) -> f64 {
        let weights = &self.factors.weights::<W, IS_FORWARD>()[row];
        next::<W, IS_FORWARD>(side, weights, self.factors.inverses[row], known)
    }

    /// Each response is in the order of the rows.
    fn respond<const W: usize, const IS_FORWARD: bool>(&self) -> Option<Vec<Vec<Vec<f64>>>> {
        let response = |segment: usize, unit: usize| {
            let (mut known, mut values) = (std::array::from_fn(|k| f64::from(k == unit)), Vec::new());
            while values.len() < self.length && known.iter().any(|value: &f64| value.abs() > DECAYED) {
                let row = self.row::<IS_FORWARD>(segment * self.length + values.len());
                values.push(self.substitute::<W, IS_FORWARD>(row, 0.0, &mut known));
            }
            if !IS_FORWARD {
                values.reverse();
            }
            values.iter().all(|value| value.abs() < GROWN).then_some(values)
        };
        (1..SEGMENTS).map(|segment| (0..W).map(|unit| response(segment, unit)).collect()).collect()
    }

    /// Replaces a right-hand side by the solution.
    pub fn solve(&self, simd: Simd, x: &mut [f64]) {
        with_simd!(simd, _token => match self.factors.width {
            1 => (self.sweep::<1, FORWARD>(x), self.sweep::<1, BACKWARD>(x)),
            2 => (self.sweep::<2, FORWARD>(x), self.sweep::<2, BACKWARD>(x)),
            3 => (self.sweep::<3, FORWARD>(x), self.sweep::<3, BACKWARD>(x)),
            _ => (self.sweep::<5, FORWARD>(x), self.sweep::<5, BACKWARD>(x)),
        });
    }

    #[inline(always)]
    fn sweep<const W: usize, const IS_FORWARD: bool>(&self, x: &mut [f64]) {
        let (length, factors) = (self.length, &self.factors);
        // The rows of all the segments, in the order of memory.
        let first = if IS_FORWARD { 0 } else { x.len() - SEGMENTS * length };
        let weights = quarters(&factors.weights::<W, IS_FORWARD>()[first..], length);
        let inverses = quarters(&factors.inverses[first..], length);
        let (values, mut known) =
            (quarters(crate::storage::cells(&mut x[first..]), length), [[0.0; W]; SEGMENTS]);
        for turn in 0..length {
            let k = if IS_FORWARD { turn } else { length - 1 - turn };
            for segment in 0..SEGMENTS {
                let value = &values[segment][k];
                value.set(next::<W, IS_FORWARD>(
                    value.get(),
                    &weights[segment][k],
                    inverses[segment][k],
                    &mut known[segment],
                ));
            }
        }
        let before =
            |x: &[f64], turn: usize| std::array::from_fn(|k| x[self.row::<IS_FORWARD>(turn + k - W)]);
        for (responses, segment) in self.responses[usize::from(!IS_FORWARD)].iter().zip(1..) {
            let known: [f64; W] = before(x, segment * length);
            for (response, known) in responses.iter().zip(known) {
                let first =
                    if IS_FORWARD { segment * length } else { x.len() - segment * length - response.len() };
                x[first..].iter_mut().zip(response).for_each(|(value, response)| *value += known * response);
            }
        }
        let mut known = before(x, SEGMENTS * length);
        for row in (SEGMENTS * length..x.len()).map(|turn| self.row::<IS_FORWARD>(turn)) {
            x[row] = self.substitute::<W, IS_FORWARD>(row, x[row], &mut known);
        }
    }
}

#[inline(always)]
fn quarters<T>(values: &[T], length: usize) -> [&[T]; SEGMENTS] {
    [
        &values[..length],
        &values[length..][..length],
        &values[2 * length..][..length],
        &values[3 * length..][..length],
    ]
}

#[inline(always)]
fn next<const W: usize, const IS_FORWARD: bool>(
    side: f64,
    weights: &[f64; W],
    inverse: f64,
    known: &mut [f64; W],
) -> f64 {
    let mut value = if IS_FORWARD { side } else { side * inverse };
    for k in 0..W {
        value -= weights[k] * known[k];
    }
    *known = std::array::from_fn(|k| if k + 1 < W { known[k + 1] } else { value });
    value
}
