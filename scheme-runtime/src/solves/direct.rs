//! Factors of a whole sparse system: faer's with that feature, and otherwise those of one wide band.

use super::Failure;
use super::matrix::Matrix;

#[cfg(not(feature = "faer"))]
pub use band::Direct;
#[cfg(feature = "faer")]
pub use library::Direct;

/// How much a factorisation may cost.
#[derive(Clone, Copy)]
pub enum Budget {
    /// No more than iterating would.
    Cheap,
    /// About a gigabyte, once the iteration has failed.
    LastResort,
}

#[cfg(not(feature = "faer"))]
mod band {
    use super::super::banded::Banded;
    use super::super::ring::folded;
    use super::{Budget, Failure, Matrix};

    pub struct Direct {
        /// The row of each unknown in the band.
        rows: Vec<usize>,
        factors: Banded<1>,
        solution: Vec<[f64; 1]>,
    }

    impl Direct {
        /// `None` if that is past the budget.
        pub fn new(matrix: &Matrix, budget: Budget) -> Option<Result<Direct, Failure>> {
            // The band is narrowest if the longest axis is the slowest.
            let (shape, strides, count) = (matrix.shape, matrix.strides(), matrix.unknowns.len());
            let mut axes = [0, 1, 2];
            axes.sort_by_key(|&axis| (matrix.reach[axis] > 0, std::cmp::Reverse(shape[axis])));
            let row = |place: usize| {
                let index = |axis: usize| {
                    folded(place / count / strides[axis] % shape[axis], shape[axis], matrix.periodic[axis])
                };
                axes.iter().fold(0, |row, &axis| row * shape[axis] + index(axis)) * count + place % count
            };
            let (rows, mut width) = (Vec::from_iter((0..matrix.size()).map(row)), 0);
            matrix.each(|row, column, _| width = width.max(rows[row].abs_diff(rows[column])));
            let (size, band) = (rows.len() as f64, width as f64);
            match budget {
                Budget::Cheap => size * band * band < 2e7,
                Budget::LastResort => size * band < 4e7 && size * band * band < 3e10,
            }
            .then_some(())?;
            let mut factors = Banded::default();
            factors.reset(rows.len(), width);
            matrix.each(|row, column, weight| factors.add(rows[row], rows[column], [weight]));
            Some(factors.factor().map(|()| Direct { solution: vec![[0.0]; rows.len()], rows, factors }))
        }

        /// Replaces a right-hand side by the solution.
        pub fn solve(&mut self, vector: &mut [f64]) {
            self.rows.iter().zip(&*vector).for_each(|(&row, value)| self.solution[row] = [*value]);
            self.factors.solve(&mut self.solution);
            self.rows.iter().zip(vector).for_each(|(&row, value)| *value = self.solution[row][0]);
        }
    }
}

#[cfg(feature = "faer")]
mod library {
    use super::{Budget, Failure, Matrix};
    use faer::linalg::solvers::Solve;
    use faer::sparse::linalg::solvers::Lu;
    use faer::sparse::{SparseColMat, Triplet};

    pub struct Direct(Lu<usize, f64>);

    impl Direct {
        /// `None` if that is past the budget.
        pub fn new(matrix: &Matrix, budget: Budget) -> Option<Result<Direct, Failure>> {
            let (size, is_volume) = (matrix.size(), matrix.reach.iter().all(|&reach| reach > 0));
            let most = match (budget, is_volume) {
                (Budget::Cheap, false) => 1 << 16,
                (Budget::Cheap, true) => 1 << 12,
                (Budget::LastResort, false) => 1 << 19,
                (Budget::LastResort, true) => 1 << 16,
            };
            (size <= most).then_some(())?;
            let (mut entries, mut row_sizes) = (Vec::new(), vec![0.0; size]);
            matrix.each(|row, column, weight| {
                entries.push(Triplet::new(row, column, weight));
                row_sizes[row] += weight.abs();
            });
            let Ok(factors) = SparseColMat::try_new_from_triplets(size, size, &entries).ok()?.sp_lu() else {
                return Some(Err(Failure::Singular));
            };
            // A pivot that is lost in rounding shows as a huge answer to a modest, uneven right-hand side.
            let mut direct = Direct(factors);
            let mut trial = Vec::from_iter(
                row_sizes.iter().zip(1..).map(|(size, k)| size * (1.0 + f64::from(k).sqrt().sin())),
            );
            direct.solve(&mut trial);
            let is_regular = trial.iter().all(|value| value.abs() < 0.01 / f64::EPSILON);
            Some(if is_regular { Ok(direct) } else { Err(Failure::Singular) })
        }

        /// Replaces a right-hand side by the solution.
        pub fn solve(&mut self, vector: &mut [f64]) {
            let size = vector.len();
            self.0.solve_in_place(faer::MatMut::from_column_major_slice_mut(vector, size, 1));
        }
    }
}
