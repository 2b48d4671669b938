//! A system that couples the cells along several axes: by factors where those are cheap, and else by iteration.

use super::Failure;
use super::direct::{Budget, Direct};
use super::iteration::{Iteration, Preconditioner};
use super::matrix::Matrix;

#[derive(Default)]
pub enum Sparse {
    #[default]
    Unfactored,
    Direct(Direct),
    Iterated(Iteration),
}

impl Sparse {
    pub fn factor(&mut self, matrix: &Matrix) -> Result<(), Failure> {
        *self = Sparse::Unfactored;
        *self = match Direct::new(matrix, Budget::Cheap) {
            Some(direct) => Sparse::Direct(direct?),
            None => Sparse::Iterated(Iteration::new(matrix)?),
        };
        Ok(())
    }

    /// Replaces a right-hand side by the solution. `sizes` has the largest old value of each unknown. A method
    /// that fails gives way to the next, for as long as the matrix stays.
    pub fn solve(&mut self, matrix: &Matrix, vector: &mut [f64], sizes: &[f64]) -> Result<(), Failure> {
        if let Sparse::Iterated(iteration) = self {
            while !iteration.solve(vector, sizes) {
                if iteration.preconditioner == Preconditioner::Diagonal {
                    *self =
                        Sparse::Direct(Direct::new(matrix, Budget::LastResort).ok_or(Failure::Diverges)??);
                    break;
                }
                iteration.preconditioner = Preconditioner::Diagonal;
            }
        }
        if let Sparse::Direct(direct) = self {
            direct.solve(vector);
        }
        Ok(())
    }
}
