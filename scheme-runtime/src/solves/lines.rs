//! A system that couples the cells along one axis: a band for each line, in batches across lanes and threads.

use super::Failure;
use super::banded::Banded;
use super::equal_lines::EqualLines;
use super::matrix::Matrix;
use super::ring::{fold, folded, unfold};
use super::segments::Segments;
use crate::kernel::{Simd, with_simd};
use rayon::prelude::*;
use std::array::from_fn;

/// The lines in a batch.
const LANES: usize = 8;

pub enum Lines {
    Single(Batches<1>, Option<Box<Segments>>),
    Many(Batches<LANES>),
}

pub struct Batches<const L: usize> {
    line: Line,
    batches: Vec<Batch<L>>,
}

/// The layout of every line.
#[derive(Clone, Copy)]
pub struct Line {
    pub axis: usize,
    pub cells: usize,
    /// The distance between two of its cells.
    stride: usize,
    pub periodic: bool,
    unknowns: usize,
}

struct Batch<const L: usize> {
    /// The first cell of each line. The last line is repeated to fill the lanes.
    starts: [usize; L],
    factors: Banded<L>,
    solution: Vec<[f64; L]>,
}

impl Lines {
    pub fn new(matrix: &Matrix, axis: usize) -> Lines {
        if matrix.cells() == matrix.shape[axis] {
            Lines::Single(Batches::new(matrix, axis), None)
        } else {
            Lines::Many(Batches::new(matrix, axis))
        }
    }

    pub fn factor(&mut self, simd: Simd, matrix: &Matrix, threads: usize) -> Result<(), Failure> {
        match self {
            Lines::Single(batches, segments) => {
                *segments = None;
                batches.factor(simd, matrix, threads)
            }
            Lines::Many(batches) => batches.factor(simd, matrix, threads),
        }
    }

    /// Prepares factors that will serve many steps. Gives a quicker way to take those, if the lines are all equal.
    pub fn settle(&mut self, matrix: &Matrix) -> Option<EqualLines> {
        match self {
            Lines::Single(batches, segments) => {
                *segments =
                    batches.batches[0].factors.plain(&Segments::WIDTHS).and_then(Segments::new).map(Box::new);
                None
            }
            Lines::Many(Batches { line, batches }) => {
                (line.unknowns == 1 && matrix.has_equal_lines(line.axis)).then_some(())?;
                Some(EqualLines::new(
                    line.axis,
                    line.periodic,
                    batches[0].factors.plain(&EqualLines::WIDTHS)?,
                ))
            }
        }
    }

    /// Replaces a right-hand side by the solution.
    pub fn solve(&mut self, simd: Simd, vector: &mut [f64], threads: usize) {
        match self {
            Lines::Single(batches, Some(segments)) if !batches.line.periodic => segments.solve(simd, vector),
            Lines::Single(Batches { line, batches }, Some(segments)) => {
                let rows = batches[0].solution.as_flattened_mut();
                if line.unknowns == 1 {
                    fold(vector, rows);
                    segments.solve(simd, rows);
                    unfold(rows, vector);
                } else {
                    line.each(|row, place| rows[row] = vector[place]);
                    segments.solve(simd, rows);
                    line.each(|row, place| vector[place] = rows[row]);
                }
            }
            Lines::Single(batches, None) => batches.solve(simd, vector, threads),
            Lines::Many(batches) => batches.solve(simd, vector, threads),
        }
    }
}

impl Line {
    pub fn new(matrix: &Matrix, axis: usize) -> Line {
        let (cells, stride, unknowns) = (matrix.shape[axis], matrix.strides()[axis], matrix.unknowns.len());
        Line { axis, cells, stride, unknowns, periodic: matrix.periodic[axis] && matrix.reach[axis] > 0 }
    }

    /// How far entries lie from the diagonal of the band.
    pub fn width(&self, matrix: &Matrix) -> usize {
        (matrix.reach[self.axis] * if self.periodic { 2 } else { 1 } + 1) * self.unknowns - 1
    }

    /// The row of an unknown in the band.
    #[inline(always)]
    pub fn row(&self, cell: usize, unknown: usize) -> usize {
        folded(cell, self.cells, self.periodic) * self.unknowns + unknown
    }

    /// Calls `visit` with each row of the band, and its place in a vector from the line's start.
    #[inline(always)]
    pub fn each(&self, mut visit: impl FnMut(usize, usize)) {
        for unknown in 0..self.unknowns {
            for cell in 0..self.cells {
                visit(self.row(cell, unknown), cell * self.stride * self.unknowns + unknown);
            }
        }
    }
}

impl<const L: usize> Batches<L> {
    fn new(matrix: &Matrix, axis: usize) -> Self {
        let line @ Line { cells, stride, unknowns, .. } = Line::new(matrix, axis);
        let count = matrix.cells() / cells;
        let start = |k: usize| k / stride * stride * cells + k % stride;
        let batch = |first: usize| Batch {
            starts: from_fn(|lane| start((first + lane).min(count - 1))),
            factors: Banded::default(),
            solution: vec![[0.0; L]; cells * unknowns],
        };
        Batches { line, batches: (0..count).step_by(L).map(batch).collect() }
    }

    fn for_each(
        &mut self,
        threads: usize,
        task: impl Fn(&mut Batch<L>) -> Result<(), Failure> + Sync,
    ) -> Result<(), Failure> {
        let share = self.batches.len().div_ceil(threads);
        if share == self.batches.len() {
            return self.batches.iter_mut().try_for_each(task);
        }
        self.batches.par_chunks_mut(share).try_for_each(|batches| batches.iter_mut().try_for_each(&task))
    }

    fn factor(&mut self, simd: Simd, matrix: &Matrix, threads: usize) -> Result<(), Failure> {
        let (line, width) = (self.line, self.line.width(matrix));
        self.for_each(threads, |Batch { starts, factors, .. }| {
            factors.reset(line.cells * line.unknowns, width);
            for diagonal in &matrix.diagonals {
                for cell in 0..line.cells {
                    let weights = starts.map(|start| diagonal.weights[start + cell * line.stride]);
                    if weights != [0.0; L] {
                        let other = matrix.neighbour(line.axis, cell, diagonal.offset[line.axis]);
                        factors.add(line.row(cell, diagonal.row), line.row(other, diagonal.column), weights);
                    }
                }
            }
            with_simd!(simd, _token => factors.factor())
        })
    }

    fn solve(&mut self, simd: Simd, vector: &mut [f64], threads: usize) {
        let (line, sides) = (self.line, &*vector);
        let _ = self.for_each(threads, |Batch { starts, factors, solution }| {
            line.each(|row, place| solution[row] = starts.map(|start| sides[start * line.unknowns + place]));
            with_simd!(simd, _token => factors.solve(solution));
            Ok(())
        });
        for Batch { starts, solution, .. } in &self.batches {
            line.each(|row, place| {
                (0..L).for_each(|lane| vector[starts[lane] * line.unknowns + place] = solution[row][lane])
            });
        }
    }
}
