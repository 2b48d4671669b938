//! Multigrid by aggregation. Each level joins strongly coupled unknowns in fours, so it follows jumps and
//! long cells. A coarse system gets two minimal-residual steps, which keeps the rate the same on any grid.

use super::matrix::Matrix;

/// No unknown of a coarser level.
const NONE: u32 = u32::MAX;
/// A row whose diagonal is this many times the rest needs no coarser level.
const DOMINANCE: f64 = 3.0;

/// A matrix by rows, with its diagonal apart.
#[derive(Default)]
pub struct Rows {
    /// Where each row's entries start, and where those right of the diagonal do.
    starts: Vec<[u32; 2]>,
    columns: Vec<u32>,
    weights: Vec<f64>,
    diagonal: Vec<f64>,
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest), mut sums) = (a.as_chunks::<8>(), b.as_chunks::<8>(), [0.0; 8]);
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|k| sums[k] + a[k] * b[k]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

pub fn add_multiple(sum: &mut [f64], factor: f64, values: &[f64]) {
    sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

impl Rows {
    /// `None` if its entries cannot be counted in 32 bits.
    pub fn new(matrix: &Matrix) -> Option<Rows> {
        (matrix.cells().checked_mul(matrix.diagonals.len())? < NONE as usize).then_some(())?;
        let (mut rows, mut entries) = (Rows::default(), Vec::new());
        matrix.each(|row, column, weight| {
            while rows.len() < row {
                rows.push(&mut entries);
            }
            entries.push((column as u32, weight));
        });
        while rows.len() < matrix.size() {
            rows.push(&mut entries);
        }
        Some(rows)
    }

    fn len(&self) -> usize {
        self.diagonal.len()
    }

    /// Takes the next row. Entries of one column are added up.
    fn push(&mut self, entries: &mut Vec<(u32, f64)>) {
        let (own, mut diagonal, start) = (self.len() as u32, 0.0, self.columns.len());
        entries.sort_by_key(|entry| entry.0);
        for same in entries.chunk_by(|a, b| a.0 == b.0) {
            let weight = same.iter().map(|entry| entry.1).sum();
            if same[0].0 == own {
                diagonal = weight;
            } else {
                self.columns.push(same[0].0);
                self.weights.push(weight);
            }
        }
        let middle = start + self.columns[start..].partition_point(|&column| column < own);
        self.starts.truncate(own as usize);
        self.starts.extend([[start as u32, middle as u32], [self.columns.len() as u32; 2]]);
        self.diagonal.push(diagonal);
        entries.clear();
    }

    /// The ends of a row's entries left of the diagonal, and right of it.
    #[inline(always)]
    fn bounds(&self, row: usize) -> [usize; 3] {
        [self.starts[row][0], self.starts[row][1], self.starts[row + 1][0]].map(|place| place as usize)
    }

    fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let [start, _, end] = self.bounds(row);
        self.columns[start..end]
            .iter()
            .zip(&self.weights[start..end])
            .map(|(&column, &weight)| (column as usize, weight))
    }

    #[inline(always)]
    fn sum(&self, start: usize, end: usize, x: &[f64]) -> f64 {
        let mut sum = 0.0;
        for (&column, weight) in self.columns[start..end].iter().zip(&self.weights[start..end]) {
            sum += weight * x[column as usize];
        }
        sum
    }

    /// The sum of the sizes of a row's weights.
    pub fn size_of(&self, row: usize) -> f64 {
        self.diagonal[row].abs() + self.entries(row).map(|entry| entry.1.abs()).sum::<f64>()
    }

    pub fn multiply(&self, x: &[f64], out: &mut [f64]) {
        for (row, out) in out.iter_mut().enumerate() {
            let [start, _, end] = self.bounds(row);
            *out = self.diagonal[row] * x[row] + self.sum(start, end, x);
        }
    }

    pub fn divide_by_diagonal(&self, side: &[f64], out: &mut [f64]) {
        for ((out, side), &diagonal) in out.iter_mut().zip(side).zip(&self.diagonal) {
            *out = if diagonal == 0.0 { *side } else { side / diagonal };
        }
    }

    /// Joins each unknown that `is_kept` with the free one of its kind that it is most strongly coupled to. Gives
    /// each one's pair, and each pair's kind.
    fn pairs(&self, kinds: &[u8], is_kept: impl Fn(usize) -> bool) -> (Vec<u32>, Vec<u8>) {
        let (mut pairs, mut coarse_kinds) = (vec![NONE; self.len()], Vec::new());
        for row in (0..self.len()).filter(|&row| is_kept(row)) {
            if pairs[row] != NONE {
                continue;
            }
            let alike = || self.entries(row).filter(|&(column, _)| kinds[column] == kinds[row]);
            let strength = |weight: f64| -weight * self.diagonal[row].signum();
            let (mut least, mut partner) =
                (0.25 * alike().map(|entry| strength(entry.1)).fold(0.0, f64::max), row);
            for (column, weight) in alike().filter(|&(column, _)| pairs[column] == NONE && is_kept(column)) {
                // Rounding must not decide between equal neighbours, or the pairs would not line up.
                if strength(weight) > least {
                    (least, partner) = (1.01 * strength(weight), column);
                }
            }
            (pairs[row], pairs[partner]) = (coarse_kinds.len() as u32, coarse_kinds.len() as u32);
            coarse_kinds.push(kinds[row]);
        }
        (pairs, coarse_kinds)
    }

    /// The matrix of the sums of the equations of each pair, for values that are equal within a pair.
    fn joined(&self, pairs: &[u32], count: usize) -> Rows {
        let mut members = vec![[NONE; 2]; count];
        for (row, &pair) in pairs.iter().enumerate().filter(|(_, pair)| **pair != NONE) {
            let slots = &mut members[pair as usize];
            slots[usize::from(slots[0] != NONE)] = row as u32;
        }
        let (mut coarse, mut entries) = (Rows::default(), Vec::new());
        for members in members {
            for row in members.into_iter().filter(|&row| row != NONE).map(|row| row as usize) {
                let all = self.entries(row).chain([(row, self.diagonal[row])]);
                entries.extend(
                    all.map(|(column, weight)| (pairs[column], weight)).filter(|entry| entry.0 != NONE),
                );
            }
            coarse.push(&mut entries);
        }
        coarse
    }
}

pub struct Level {
    pub rows: Rows,
    inverse_diagonal: Vec<f64>,
    coarse: Option<Box<Coarse>>,
}

struct Coarse {
    level: Level,
    /// The coarse unknown of each fine one.
    aggregates: Vec<u32>,
    /// Whether it is small enough to be cycled twice at no great cost.
    is_repeated: bool,
    side: Vec<f64>,
    /// Two directions, and their images.
    directions: [Vec<f64>; 2],
    images: [Vec<f64>; 2],
}

impl Level {
    /// `kinds` tells which unknown of its cell each row is for.
    pub fn new(rows: Rows, kinds: Vec<u8>) -> Level {
        let is_kept =
            |row: usize| (DOMINANCE + 1.0) * rows.diagonal[row].abs() < DOMINANCE * rows.size_of(row);
        let (first, kinds) = rows.pairs(&kinds, is_kept);
        let halved = rows.joined(&first, kinds.len());
        let (second, kinds) = halved.pairs(&kinds, |_| true);
        let (count, inverse_diagonal) =
            (kinds.len(), rows.diagonal.iter().map(|weight| 1.0 / weight).collect());
        let coarse = (count > 0 && 5 * count < 4 * rows.len()).then(|| {
            let quartered = halved.joined(&second, count);
            drop(halved);
            Box::new(Coarse {
                level: Level::new(quartered, kinds),
                aggregates: first
                    .iter()
                    .map(|&pair| second.get(pair as usize).copied().unwrap_or(NONE))
                    .collect(),
                is_repeated: 5 * count < 2 * rows.len(),
                side: vec![0.0; count],
                directions: [(); 2].map(|()| vec![0.0; count]),
                images: [(); 2].map(|()| vec![0.0; count]),
            })
        });
        Level { rows, inverse_diagonal, coarse }
    }

    /// An approximate solution: a Gauss-Seidel sweep forward from zero, a coarse correction, and a sweep back.
    pub fn cycle(&mut self, side: &[f64], x: &mut [f64]) {
        let rows = &self.rows;
        for row in 0..rows.len() {
            let [start, middle, _] = rows.bounds(row);
            x[row] = (side[row] - rows.sum(start, middle, x)) * self.inverse_diagonal[row];
        }
        if let Some(coarse) = &mut self.coarse {
            coarse.side.fill(0.0);
            for (row, &aggregate) in
                coarse.aggregates.iter().enumerate().filter(|(_, aggregate)| **aggregate != NONE)
            {
                let [_, middle, end] = rows.bounds(row);
                coarse.side[aggregate as usize] -= rows.sum(middle, end, x);
            }
            coarse.solve();
            for (x, &aggregate) in x.iter_mut().zip(&coarse.aggregates) {
                *x += coarse.directions[0].get(aggregate as usize).unwrap_or(&0.0);
            }
        }
        for row in (0..rows.len()).rev() {
            let [start, middle, end] = rows.bounds(row);
            x[row] = (side[row] - rows.sum(start, middle, x) - rows.sum(middle, end, x))
                * self.inverse_diagonal[row];
        }
    }
}

impl Coarse {
    /// Leaves in the first direction the combination whose residual is orthogonal to both.
    fn solve(&mut self) {
        let Coarse { level, side, directions: [first, second], images: [first_image, second_image], .. } =
            self;
        level.cycle(side, first);
        level.rows.multiply(first, first_image);
        let energy = dot(first, first_image);
        let mut share = dot(first, side) / energy;
        if !share.is_finite() {
            return;
        }
        let mut second_share = 0.0;
        if self.is_repeated {
            add_multiple(side, -share, first_image);
            level.cycle(side, second);
            level.rows.multiply(second, second_image);
            let overlap = dot(first, second_image) / energy;
            second_share =
                dot(second, side) / (dot(second, second_image) - overlap * dot(second, first_image));
            second_share = if second_share.is_finite() { second_share } else { 0.0 };
            share -= second_share * overlap;
        }
        first
            .iter_mut()
            .zip(&*second)
            .for_each(|(first, second)| *first = share * *first + second_share * second);
    }
}
