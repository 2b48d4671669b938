//! Gaussian elimination with partial pivoting on `L` band matrices at once, one in each SIMD lane.
//!
//! Each lane has its own pivots, so its result does not depend on the others.

use super::Failure;
use std::array::from_fn;

/// Fill that has decayed below this is dropped, before it turns subnormal and slow.
const NEGLIGIBLE: f64 = 1e-200;

pub struct Banded<const L: usize> {
    size: usize,
    /// How far entries lie from the diagonal. Pivoting doubles that above it.
    width: usize,
    values: Vec<[f64; L]>,
    /// How far below the diagonal each pivot was found, and whether any was.
    pivots: Vec<[u32; L]>,
    is_pivoted: bool,
    /// What each row was multiplied by, to make its largest entry about 1.
    scales: Vec<[f64; L]>,
}

/// The factors of one matrix. Each row has `width` weights below the diagonal and as many above, the furthest first.
pub struct Plain {
    pub width: usize,
    pub scales: Vec<f64>,
    pub inverses: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl<const L: usize> Default for Banded<L> {
    fn default() -> Self {
        Banded {
            size: 0,
            width: 0,
            values: Vec::new(),
            pivots: Vec::new(),
            is_pivoted: false,
            scales: Vec::new(),
        }
    }
}

#[inline(always)]
pub fn kept(value: f64) -> f64 {
    if value.abs() < NEGLIGIBLE { 0.0 } else { value }
}

impl<const L: usize> Banded<L> {
    /// The zero matrices.
    pub fn reset(&mut self, size: usize, width: usize) {
        (self.size, self.width, self.is_pivoted) = (size, width.min(size - 1), false);
        self.values.clear();
        self.values.resize(size * (3 * self.width + 1), [0.0; L]);
        self.pivots.resize(size, [0; L]);
        self.scales.resize(size, [1.0; L]);
    }

    #[inline(always)]
    fn place(&self, row: usize, column: usize) -> usize {
        row * 3 * self.width + self.width + column
    }

    #[inline(always)]
    pub fn add(&mut self, row: usize, column: usize, values: [f64; L]) {
        assert!(row.abs_diff(column) <= self.width, "an entry lies outside the band");
        let place = self.place(row, column);
        self.values[place] = from_fn(|lane| self.values[place][lane] + values[lane]);
    }

    /// Factors in place. It fails if a pivot is lost in rounding.
    #[inline(always)]
    pub fn factor(&mut self) -> Result<(), Failure> {
        for (row, scale) in self.values.chunks_mut(3 * self.width + 1).zip(&mut self.scales) {
            let largest = row.iter().fold([f64::MIN_POSITIVE; L], |most, entry| {
                from_fn(|lane| most[lane].max(entry[lane].abs()))
            });
            // A power of two, so that scaling is exact.
            *scale = largest.map(|largest| 1.0 / f64::from_bits(largest.to_bits() >> 52 << 52));
            row.iter_mut().for_each(|entry| *entry = from_fn(|lane| entry[lane] * scale[lane]));
        }
        for k in 0..self.size {
            self.pivot(k)?;
            let (top, last) = (self.place(k, 0), (k + self.reach_above()).min(self.size - 1));
            let inverse = self.values[top + k].map(|pivot| 1.0 / pivot);
            self.values[top + k] = inverse;
            for row in k + 1..(k + self.width + 1).min(self.size) {
                let start = self.place(row, 0);
                let (above, below) = self.values.split_at_mut(start + k);
                let factor: [f64; L] = from_fn(|lane| kept(below[0][lane] * inverse[lane]));
                below[0] = factor;
                for (entry, upper) in below[1..].iter_mut().zip(&above[top + k + 1..=top + last]) {
                    *entry = from_fn(|lane| kept(entry[lane] - factor[lane] * upper[lane]));
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn reach_above(&self) -> usize {
        if self.is_pivoted { 2 * self.width } else { self.width }
    }

    /// Brings a large entry of a column to the diagonal. The one that is there stays unless it is much smaller.
    #[inline(always)]
    fn pivot(&mut self, k: usize) -> Result<(), Failure> {
        let lost = 4.0 * self.size as f64 * f64::EPSILON;
        for lane in 0..L {
            let size = |row: usize| self.values[self.place(row, k)][lane].abs();
            let largest = (k..(k + self.width + 1).min(self.size))
                .fold(k, |best, row| if size(row) > size(best) { row } else { best });
            let best = if size(largest) > 2.0 * size(k) { largest } else { k };
            if size(best) <= lost {
                return Err(Failure::Singular);
            }
            self.pivots[k][lane] = (best - k) as u32;
            self.is_pivoted |= best != k;
            for column in (k..(k + 2 * self.width + 1).min(self.size)).filter(|_| best != k) {
                let (own, other) = (self.place(k, column), self.place(best, column));
                (self.values[own][lane], self.values[other][lane]) =
                    (self.values[other][lane], self.values[own][lane]);
            }
        }
        Ok(())
    }

    /// The factors of the first lane, if they have one of some widths and no rows were exchanged.
    pub fn plain(&self, widths: &[usize]) -> Option<Plain> {
        let (width, rows) = (self.width, || self.values.chunks_exact(3 * self.width + 1));
        (!self.is_pivoted && widths.contains(&width)).then(|| Plain {
            width,
            scales: self.scales.iter().map(|scale| scale[0]).collect(),
            inverses: rows().map(|row| row[width][0]).collect(),
            lower: rows().flat_map(|row| (0..width).map(|k| row[k][0])).collect(),
            upper: rows().flat_map(|row| (0..width).map(|k| row[2 * width - k][0])).collect(),
        })
    }

    /// Replaces the right-hand sides by the solutions.
    #[inline(always)]
    pub fn solve(&self, x: &mut [[f64; L]]) {
        match (self.is_pivoted, self.width) {
            (false, 1) => self.solve_narrow::<1>(x),
            (false, 2) => self.solve_narrow::<2>(x),
            _ => self.solve_any(x),
        }
    }

    /// The same operations, with the last `W` values kept in registers.
    #[inline(always)]
    fn solve_narrow<const W: usize>(&self, x: &mut [[f64; L]]) {
        let (rows, mut known) = (self.values.chunks_exact(3 * W + 1), [[0.0; L]; W]);
        for ((value, row), scale) in x.iter_mut().zip(rows.clone()).zip(&self.scales) {
            let mut rest: [f64; L] = from_fn(|lane| value[lane] * scale[lane]);
            for k in 0..W {
                rest = from_fn(|lane| rest[lane] - row[k][lane] * known[k][lane]);
            }
            *value = rest;
            known = from_fn(|k| if k + 1 < W { known[k + 1] } else { rest });
        }
        known = [[0.0; L]; W];
        for (value, row) in x.iter_mut().zip(rows).rev() {
            let mut rest = *value;
            for k in 0..W {
                rest = from_fn(|lane| rest[lane] - row[2 * W - k][lane] * known[k][lane]);
            }
            *value = from_fn(|lane| rest[lane] * row[W][lane]);
            known = from_fn(|k| if k + 1 < W { known[k + 1] } else { *value });
        }
    }

    #[inline(always)]
    fn solve_any(&self, x: &mut [[f64; L]]) {
        x.iter_mut()
            .zip(&self.scales)
            .for_each(|(value, scale)| *value = from_fn(|lane| value[lane] * scale[lane]));
        for k in 0..self.size {
            for lane in (0..L).filter(|_| self.is_pivoted) {
                let other = k + self.pivots[k][lane] as usize;
                (x[k][lane], x[other][lane]) = (x[other][lane], x[k][lane]);
            }
            let known = x[k];
            for (row, value) in (k + 1..).zip(&mut x[k + 1..(k + self.width + 1).min(self.size)]) {
                let factor = &self.values[self.place(row, k)];
                *value = from_fn(|lane| value[lane] - factor[lane] * known[lane]);
            }
        }
        for k in (0..self.size).rev() {
            let (row, mut rest) = (&self.values[self.place(k, 0)..], x[k]);
            for column in (k + 1..(k + self.reach_above() + 1).min(self.size)).rev() {
                rest = from_fn(|lane| rest[lane] - row[column][lane] * x[column][lane]);
            }
            x[k] = from_fn(|lane| rest[lane] * row[k][lane]);
        }
    }
}
