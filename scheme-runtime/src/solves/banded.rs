//! Gaussian elimination with partial pivoting on a band matrix, in time linear in its size.

/// Fill that has decayed below this is dropped, before it turns subnormal and slow.
const NEGLIGIBLE: f64 = 1e-200;

#[derive(Default)]
pub struct Banded {
    size: usize,
    /// How far entries lie from the diagonal. Pivoting doubles that above it.
    width: usize,
    values: Vec<f64>,
    pivots: Vec<usize>,
    /// What each row was multiplied by, to make its largest entry about 1.
    scales: Vec<f64>,
}

impl Banded {
    /// The zero matrix.
    pub fn reset(&mut self, size: usize, width: usize) {
        (self.size, self.width) = (size, width);
        self.values.clear();
        self.values.resize(size * (3 * width + 1), 0.0);
        self.pivots.resize(size, 0);
        self.scales.resize(size, 1.0);
    }

    #[inline]
    fn place(&self, row: usize, column: usize) -> usize {
        row * 3 * self.width + self.width + column
    }

    pub fn add(&mut self, row: usize, column: usize, value: f64) {
        assert!(row.abs_diff(column) <= self.width, "an entry lies outside the band");
        let place = self.place(row, column);
        self.values[place] += value;
    }

    /// Factors in place. It fails with the column whose pivot is lost in rounding.
    pub fn factor(&mut self) -> Result<(), usize> {
        for (row, scale) in self.values.chunks_mut(3 * self.width + 1).zip(&mut self.scales) {
            // A power of two, so that scaling is exact.
            *scale = 1.0
                / f64::from_bits(
                    row.iter().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs())).to_bits() >> 52
                        << 52,
                );
            row.iter_mut().for_each(|value| *value *= *scale);
        }
        let lost = 4.0 * self.size as f64 * f64::EPSILON;
        for k in 0..self.size {
            let (rows, columns) =
                (k..(k + self.width + 1).min(self.size), k..(k + 2 * self.width + 1).min(self.size));
            let size = |row: &usize| self.values[self.place(*row, k)].abs();
            let best = rows
                .clone()
                .rev()
                .max_by(|a, b| size(a).total_cmp(&size(b)))
                .filter(|row| size(row) > lost || size(row).is_nan())
                .ok_or(k)?;
            self.pivots[k] = best;
            let (top, other) = (self.place(k, 0), self.place(best, 0));
            columns.clone().for_each(|column| self.values.swap(top + column, other + column));
            self.values[top + k] = 1.0 / self.values[top + k];
            for row in rows.skip(1) {
                let start = self.place(row, 0);
                let factor = self.values[start + k] * self.values[top + k];
                self.values[start + k] = if factor.abs() < NEGLIGIBLE { 0.0 } else { factor };
                for column in columns.clone().skip(1) {
                    let value =
                        self.values[start + column] - self.values[start + k] * self.values[top + column];
                    self.values[start + column] = if value.abs() < NEGLIGIBLE { 0.0 } else { value };
                }
            }
        }
        Ok(())
    }

    /// Replaces a right-hand side by the solution.
    pub fn solve(&self, x: &mut [f64]) {
        x.iter_mut().zip(&self.scales).for_each(|(value, scale)| *value *= scale);
        for k in 0..self.size {
            x.swap(k, self.pivots[k]);
            for row in k + 1..(k + self.width + 1).min(self.size) {
                x[row] -= self.values[self.place(row, k)] * x[k];
            }
        }
        for k in (0..self.size).rev() {
            let (row, later) =
                (&self.values[self.place(k, 0)..], k + 1..(k + 2 * self.width + 1).min(self.size));
            x[k] = later.rev().fold(x[k], |rest, column| rest - row[column] * x[column]) * row[k];
        }
    }
}
