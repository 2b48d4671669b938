//! One tridiagonal line whose weights serve a single step. Elimination is a chain of divisions, so it starts from both ends,
//! as two chains that meet in the middle.

use super::tridiagonal::{GROWTH, least_pivot};
use fearless_simd::{Simd, SimdBase, f64x2};

/// What the eliminations carry from one row to the next: that from the start in the first lane, and that from the end in the second.
struct Chains<S: Simd> {
    pivot: f64x2<S>,
    /// The weight toward the middle, and the right-hand side over the pivot.
    ahead: f64x2<S>,
    value: f64x2<S>,
    /// How far a pivot has changed too much, or has been too small. It is negative if none has.
    excess: f64x2<S>,
    least: f64,
}

impl<S: Simd> Chains<S> {
    /// Takes in two rows, whose weights go toward the middle. Gives the weights ahead, over the pivots.
    #[inline(always)]
    fn eliminate(&mut self, [behind, own, ahead]: [f64x2<S>; 3], sides: f64x2<S>) -> f64x2<S> {
        // The next pivot waits for this division alone.
        let change = behind * self.ahead / self.pivot;
        (self.pivot, self.ahead) = (own - change, ahead);
        let (inverse, largest) = (1.0 / self.pivot, behind.abs().max(ahead.abs()).max(own.abs()));
        self.value = (sides - behind * self.value) * inverse;
        self.excess =
            self.excess.max((change.abs() - largest * GROWTH).max(largest * self.least - self.pivot.abs()));
        ahead * inverse
    }
}

/// Replaces a right-hand side by the solution, which is not finite if a weight is NaN. Gives `false`, and leaves anything
/// there, if the line needs pivoting or may be singular. `ratios` is room.
#[inline(always)]
pub fn solve<S: Simd>(
    token: S,
    [below, own, above]: [&[f64]; 3],
    x: &mut [f64],
    ratios: &mut [[f64; 2]],
) -> bool {
    let (cells, middle, pair) = (x.len(), x.len() / 2, |a: f64, b: f64| f64x2::from_slice(token, &[a, b]));
    let (below, own, above, zeros) = (&below[..cells], &own[..cells], &above[..cells], pair(0.0, 0.0));
    let least = least_pivot(cells);
    let mut chains =
        Chains { pivot: pair(1.0, 1.0), ahead: zeros, value: zeros, excess: pair(-1.0, -1.0), least };
    // With an even count of cells, the chain from the start has one more.
    let (pairs, mut first_ratio) = (cells - 1 - middle, 0.0);
    if pairs < middle {
        first_ratio = chains.eliminate([zeros, pair(own[0], 1.0), pair(above[0], 0.0)], pair(x[0], 0.0))[0];
        x[0] = chains.value[0];
    }
    let ratios = &mut ratios[..pairs];
    for (distance, ratios) in ratios.iter_mut().enumerate().rev() {
        let (i, j) = (middle - 1 - distance, middle + 1 + distance);
        let weights = [pair(below[i], above[j]), pair(own[i], own[j]), pair(above[i], below[j])];
        chains.eliminate(weights, pair(x[i], x[j])).store_slice(ratios);
        (x[i], x[j]) = (chains.value[0], chains.value[1]);
    }

    let beside = pair(below[middle], above[middle]);
    let (changes, largest) =
        (beside * chains.ahead / chains.pivot, beside.abs().reduce_max().max(own[middle].abs()));
    let pivot = own[middle] - changes.reduce_sum();
    x[middle] = (x[middle] - (beside * chains.value).reduce_sum()) / pivot;
    let is_sound = changes.abs().reduce_max() <= GROWTH * largest && pivot.abs() > least * largest;

    let [mut left, mut right] = [x[middle]; 2];
    for (distance, ratios) in ratios.iter().enumerate() {
        let (i, j) = (middle - 1 - distance, middle + 1 + distance);
        (left, right) = (x[i] - ratios[0] * left, x[j] - ratios[1] * right);
        (x[i], x[j]) = (left, right);
    }
    if pairs < middle {
        x[0] -= first_ratio * left;
    }
    is_sound && chains.excess.reduce_max() < 0.0
}

#[cfg(test)]
mod tests {
    use crate::kernel::{Simd, with_simd};

    /// Whether it is accepted, and then the largest error against a known solution.
    fn error(cells: usize, row: impl Fn(usize) -> [f64; 3]) -> Option<f64> {
        let exact = |cell: usize| (1.0 + cell as f64).sin();
        let weight =
            |cell: usize, k: usize| if (1..=cells).contains(&(cell + k)) { row(cell)[k] } else { 0.0 };
        let [below, own, above] = [0, 1, 2].map(|k| Vec::from_iter((0..cells).map(|cell| weight(cell, k))));
        let side = |cell: usize| (0..3).map(|k| weight(cell, k) * exact((cell + k).max(1) - 1)).sum();
        let (mut x, mut room) = (Vec::from_iter((0..cells).map(side)), vec![[0.0; 2]; cells / 2]);
        with_simd!(Simd::available()[0], token => super::solve(token, [&below, &own, &above], &mut x, &mut room))
            .then(|| x.iter().zip(0..).map(|(value, cell)| (value - exact(cell)).abs()).fold(0.0, f64::max))
    }

    #[test]
    fn lines_of_every_length_are_solved() {
        for cells in 1..20 {
            assert!(error(cells, |cell| [-1.0 - cell as f64, 3.0 + cell as f64, -0.5]).unwrap() < 1e-13);
            assert!(error(cells, |_| [-2.0, 1.0, 2.0]).unwrap() < 1e-13);
        }
    }

    #[test]
    fn a_small_pivot_anywhere_is_refused() {
        for (cells, weak) in [(9, 0), (9, 8), (10, 0), (10, 9)] {
            assert_eq!(error(cells, |cell| [1.0, if cell == weak { 1e-9 } else { 3.0 }, 1.0]), None);
        }
        for (cells, empty) in (9..=10).flat_map(|cells| (0..cells).map(move |empty| (cells, empty))) {
            assert_eq!(error(cells, |cell| if cell == empty { [0.0; 3] } else { [1.0, 3.0, 1.0] }), None);
        }
        // The second difference between insulated walls is singular.
        assert_eq!(error(31, |cell| [-0.1, if cell % 30 == 0 { 0.1 } else { 0.2 }, -0.1]), None);
    }
}
