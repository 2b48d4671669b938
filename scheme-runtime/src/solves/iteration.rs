//! The generalised conjugate residual method, which allows a preconditioner that is not linear.
//!
//! It runs on one thread, so its sums have one order.

use super::Failure;
use super::matrix::Matrix;
use super::multigrid::{Level, Rows, add_multiple, dot};

/// The directions that are kept before a restart.
const DIRECTIONS: usize = 8;
/// It ends when each residual, over the sizes of its row's weights, is this share of its unknown's largest value.
const TOLERANCE: f64 = 2.0 * f64::EPSILON;
/// The share that the residual of the result may have, when it is computed afresh.
const ACCEPTED: f64 = 1e-13;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Preconditioner {
    Multigrid,
    /// For a matrix on which relaxation diverges, as that of centred advection at long steps does.
    Diagonal,
}

pub struct Iteration {
    finest: Level,
    pub preconditioner: Preconditioner,
    /// One over the sum of the sizes of each row's weights.
    scales: Vec<f64>,
    solution: Vec<f64>,
    residual: Vec<f64>,
    /// Each direction, and its scaled image, which has the length 1.
    directions: Vec<[Vec<f64>; 2]>,
    work: Vec<f64>,
}

impl Iteration {
    pub fn new(matrix: &Matrix) -> Result<Iteration, Failure> {
        let rows = Rows::new(matrix).ok_or(Failure::Diverges)?;
        let scales: Vec<f64> = (0..matrix.size()).map(|row| 1.0 / rows.size_of(row)).collect();
        if scales.iter().any(|scale| scale.is_infinite()) {
            return Err(Failure::Singular);
        }
        let kinds = (0..matrix.size()).map(|row| (row % matrix.unknowns.len()) as u8).collect();
        let (finest, preconditioner) = (Level::new(rows, kinds), Preconditioner::Multigrid);
        let [solution, residual, work] = [(); 3].map(|()| vec![0.0; matrix.size()]);
        Ok(Iteration { finest, preconditioner, scales, solution, residual, directions: Vec::new(), work })
    }

    /// Replaces a right-hand side by the solution, and tells whether it could.
    pub fn solve(&mut self, side: &mut [f64], sizes: &[f64]) -> bool {
        // Sums of squares must neither overflow nor vanish.
        let largest = side
            .iter()
            .zip(&self.scales)
            .fold(f64::MIN_POSITIVE, |most, (value, scale)| most.max((value * scale).abs()));
        let unit = f64::from_bits(largest.to_bits() >> 52 << 52);
        let sizes = Vec::from_iter(sizes.iter().map(|size| size / unit));
        self.solution.fill(0.0);
        let mut before = f64::INFINITY;
        // Each round of restarts must gain a digit.
        loop {
            self.finest.rows.multiply(&self.solution, &mut self.work);
            for (((residual, side), image), scale) in
                self.residual.iter_mut().zip(&*side).zip(&self.work).zip(&self.scales)
            {
                *residual = (side / unit - image) * scale;
            }
            let size = dot(&self.residual, &self.residual).sqrt();
            if self.is_within(if before.is_finite() { ACCEPTED } else { TOLERANCE }, &sizes) {
                break;
            }
            if size >= 0.1 * before || size.is_nan() {
                return false;
            }
            before = size;
            let restarts = if self.preconditioner == Preconditioner::Multigrid { 6 } else { 120 };
            (0..restarts).take_while(|_| !self.restart(&sizes)).for_each(drop);
        }
        side.iter_mut().zip(&self.solution).for_each(|(side, solution)| *side = solution * unit);
        true
    }

    fn is_within(&self, share: f64, sizes: &[f64]) -> bool {
        let largest = |values: &[f64]| {
            values.iter().step_by(sizes.len()).fold(0, |most: u64, value| most.max(value.abs().to_bits()))
        };
        sizes.iter().enumerate().all(|(k, size)| {
            let [residual, solution] =
                [&self.residual, &self.solution].map(|values| f64::from_bits(largest(&values[k..])));
            residual <= share * size.max(solution) || residual <= share * share
        })
    }

    /// Takes one round of directions, and tells whether there is no use in another.
    fn restart(&mut self, sizes: &[f64]) -> bool {
        for k in 0..DIRECTIONS {
            if self.directions.len() == k {
                self.directions.push([(); 2].map(|()| vec![0.0; self.scales.len()]));
            }
            let (earlier, [[direction, image], ..]) = self.directions.split_at_mut(k) else { return true };
            for ((work, residual), scale) in self.work.iter_mut().zip(&self.residual).zip(&self.scales) {
                *work = residual / scale;
            }
            match self.preconditioner {
                Preconditioner::Multigrid => self.finest.cycle(&self.work, direction),
                Preconditioner::Diagonal => self.finest.rows.divide_by_diagonal(&self.work, direction),
            }
            self.finest.rows.multiply(direction, image);
            image.iter_mut().zip(&self.scales).for_each(|(image, scale)| *image *= scale);
            for [old_direction, old_image] in &*earlier {
                let share = -dot(image, old_image);
                add_multiple(image, share, old_image);
                add_multiple(direction, share, old_direction);
            }
            let inverse = 1.0 / dot(image, image).sqrt();
            if !inverse.is_normal() {
                return true;
            }
            image.iter_mut().chain(&mut *direction).for_each(|value| *value *= inverse);
            let share = dot(&self.residual, image);
            add_multiple(&mut self.solution, share, direction);
            add_multiple(&mut self.residual, -share, image);
            if self.is_within(TOLERANCE, sizes) {
                return true;
            }
        }
        false
    }
}
