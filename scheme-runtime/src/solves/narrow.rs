//! One line with a narrow band, whose weights serve a single step. Each row is eliminated as it is read, with no
//! pivoting, from the few before it. Those stay in registers.

use super::banded::kept;
use super::lines::Line;
use super::matrix::Matrix;
use super::tridiagonal::{GROWTH, largest, least_pivot};

/// How far entries may lie from the diagonal.
const WIDEST: usize = 5;
/// The cells whose rows are gathered at once. It is even, so that both halves of a ring have as many.
const CHUNK: usize = 128;

pub struct Narrow {
    line: Line,
    width: usize,
    /// The rows of a chunk.
    band: Vec<f64>,
    /// Of every row: the entries above the diagonal, over their pivot.
    upper: Vec<f64>,
    solution: Vec<f64>,
}

/// What an elimination carries from one row to the next, with `W` entries to either side of the diagonal.
struct Elimination<const W: usize> {
    /// The last rows and their right-hand sides, over their pivots. The oldest is first.
    rows: [[f64; W]; W],
    sides: [f64; W],
    least: f64,
    /// Whether no factor has grown too large, and no pivot has been lost in rounding.
    is_sound: bool,
}

impl Narrow {
    /// `None` if the band is too wide, or on a ring so short that two weights of a row could be of one cell.
    pub fn new(matrix: &Matrix, axis: usize) -> Option<Narrow> {
        let (line, size) = (Line::new(matrix, axis), matrix.size());
        let width = line.width(matrix).max(2);
        (width <= WIDEST && line.cells > 2 * matrix.reach[axis]).then(|| Narrow {
            line,
            width,
            band: vec![0.0; CHUNK * matrix.unknowns.len() * (2 * width + 1)],
            upper: vec![0.0; size * width],
            solution: vec![0.0; size],
        })
    }

    /// Replaces a right-hand side by the solution. Gives `false`, and leaves it, if the line needs pivoting or may be singular.
    pub fn solve(&mut self, matrix: &Matrix, vector: &mut [f64]) -> bool {
        self.line.each(|row, place| self.solution[row] = vector[place]);
        let is_sound = match self.width {
            2 => self.solve_rows::<2, 5>(matrix),
            3 => self.solve_rows::<3, 7>(matrix),
            4 => self.solve_rows::<4, 9>(matrix),
            _ => self.solve_rows::<WIDEST, 11>(matrix),
        };
        if is_sound {
            self.line.each(|row, place| vector[place] = self.solution[row]);
        }
        is_sound
    }

    /// A row has `N` entries.
    fn solve_rows<const W: usize, const N: usize>(&mut self, matrix: &Matrix) -> bool {
        let least = least_pivot(matrix.size());
        let mut elimination = Elimination { rows: [[0.0; W]; W], sides: [0.0; W], least, is_sound: true };
        for first in (0..self.line.cells).step_by(CHUNK) {
            self.gather(matrix, first);
            let start = first * matrix.unknowns.len();
            let results = self.upper.as_chunks_mut().0[start..].iter_mut().zip(&mut self.solution[start..]);
            for (&row, (upper, value)) in self.band.as_chunks::<N>().0.iter().zip(results) {
                (*upper, *value) = elimination.take_in(row, *value);
            }
        }
        let mut known = [0.0; W];
        for (upper, value) in self.upper.as_chunks::<W>().0.iter().zip(&mut self.solution).rev() {
            *value = (0..W).fold(*value, |rest, k| rest - upper[W - 1 - k] * known[k]);
            push(&mut known, *value);
        }
        elimination.is_sound
    }

    /// Fills the band with the rows of a chunk, from a place in their order on.
    fn gather(&mut self, matrix: &Matrix, first: usize) {
        let (line, width, reach) = (self.line, self.width, matrix.reach[self.line.axis]);
        let (cells, middle, end) = (line.cells, line.cells.div_ceil(2), line.cells.min(first + CHUNK));
        // Each half of the line, and the chunk's cells in it.
        let halves = if line.periodic {
            [(0..middle, first / 2..end.div_ceil(2)), (middle..cells, cells - end / 2..cells - first / 2)]
        } else {
            [(0..cells, first..end), (0..0, 0..0)]
        };
        let before = first * matrix.unknowns.len() * (2 * width + 1);
        self.band.fill(0.0);
        for (half, own) in halves {
            // Away from the ends of a half, the places of a diagonal are evenly spaced.
            let start = (half.start + reach).clamp(own.start, own.end);
            let even = start..half.end.saturating_sub(reach).clamp(start, own.end);
            for diagonal in &matrix.diagonals {
                let offset = diagonal.offset[line.axis];
                let place = |cell: usize| {
                    let column = line.row(matrix.neighbour(line.axis, cell, offset), diagonal.column);
                    line.row(cell, diagonal.row) * 2 * width + width + column - before
                };
                let exists = |&cell: &usize| line.periodic || cell.wrapping_add_signed(offset) < cells;
                for cell in (own.start..even.start).chain(even.end..own.end).filter(exists) {
                    self.band[place(cell)] = diagonal.weights[cell];
                }
                if !even.is_empty() {
                    let mut next = place(even.start);
                    let stride = place((even.start + 1).min(even.end - 1)).wrapping_sub(next);
                    for &weight in &diagonal.weights[even.clone()] {
                        (self.band[next], next) = (weight, next.wrapping_add(stride));
                    }
                }
            }
        }
    }
}

impl<const W: usize> Elimination<W> {
    /// Gives what is left of a row above the diagonal, and of its right-hand side, over its pivot.
    #[inline(always)]
    fn take_in<const N: usize>(&mut self, mut row: [f64; N], mut side: f64) -> ([f64; W], f64) {
        let size = largest(&row);
        for k in 0..W {
            for column in 0..W {
                row[k + 1 + column] -= row[k] * self.rows[k][column];
            }
            side -= row[k] * self.sides[k];
        }
        let inverse = 1.0 / row[W];
        let upper = std::array::from_fn(|column| kept(row[W + 1 + column] * inverse));
        let is_modest = (largest(&row[..W]) <= GROWTH * size) & (largest(&upper) <= GROWTH);
        self.is_sound &= is_modest & (row[W].abs() > self.least * size);
        push(&mut self.rows, upper);
        push(&mut self.sides, side * inverse);
        (upper, side * inverse)
    }
}

/// Drops the oldest.
#[inline(always)]
fn push<T: Copy, const W: usize>(last: &mut [T; W], new: T) {
    for k in 1..W {
        last[k - 1] = last[k];
    }
    last[W - 1] = new;
}

#[cfg(test)]
mod tests {
    use super::{Matrix, Narrow};

    /// Whether it is accepted, and then the largest error against a known solution.
    fn error<const N: usize>(cells: usize, periodic: bool, row: impl Fn(usize) -> [f64; N]) -> Option<f64> {
        let (matrix, exact) =
            (Matrix::of_line(cells, periodic, row), |cell: usize| (1.0 + cell as f64).sin());
        let mut x = vec![0.0; cells];
        matrix.each(|row, column, weight| x[row] += weight * exact(column));
        Narrow::new(&matrix, 2)?
            .solve(&matrix, &mut x)
            .then(|| x.iter().zip(0..).map(|(value, cell)| (value - exact(cell)).abs()).fold(0.0, f64::max))
    }

    #[test]
    fn lines_and_rings_of_several_chunks_are_solved() {
        for (cells, periodic) in [5, 6, 127, 128, 129, 301].into_iter().flat_map(|n| [(n, false), (n, true)])
        {
            let own = |cell: usize| 4.0 + (cell % 3) as f64;
            assert!(error(cells, periodic, |cell| [-1.0, own(cell), -2.0]).unwrap() < 1e-13);
            assert!(error(cells, periodic, |cell| [0.25, -1.0, own(cell), -2.0, 0.5]).unwrap() < 1e-13);
        }
    }

    #[test]
    fn small_pivots_short_rings_and_wide_bands_are_refused() {
        assert_eq!(error(30, true, |cell| [1.0, if cell == 0 { 1e-9 } else { 3.0 }, 1.0]), None);
        assert_eq!(error(30, true, |_| [-0.1, 0.2, -0.1]), None);
        assert_eq!(error(4, true, |_| [0.1, 0.1, 1.0, 0.1, 0.1]), None);
        assert_eq!(error(30, true, |_| [0.1, 0.1, 0.1, 1.0, 0.1, 0.1, 0.1]), None);
    }
}
