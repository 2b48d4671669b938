//! Uniform grids of cells.

use crate::storage::Axis;
use std::ops::Range;

/// A box cut into equal cells, with values at their centres. In memory the last axis is contiguous.
///
/// A grid with no cells or an invalid interval is refused when the solver is built.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid<const D: usize = 1> {
    pub(crate) ends: [[f64; 2]; D],
    cells: [usize; D],
}

impl Grid<1> {
    /// An interval with `cells` cells.
    pub fn line(interval: Range<f64>, cells: usize) -> Grid<1> {
        Grid::new([interval], [cells])
    }
}

impl Grid<2> {
    /// A rectangle. Cell `[i, j]` is at index `i * cells[1] + j`.
    pub fn plane(intervals: [Range<f64>; 2], cells: [usize; 2]) -> Grid<2> {
        Grid::new(intervals, cells)
    }
}

impl Grid<3> {
    /// A box. Cell `[i, j, k]` is at index `(i * cells[1] + j) * cells[2] + k`.
    pub fn volume(intervals: [Range<f64>; 3], cells: [usize; 3]) -> Grid<3> {
        Grid::new(intervals, cells)
    }
}

impl<const D: usize> Grid<D> {
    fn new(intervals: [Range<f64>; D], cells: [usize; D]) -> Grid<D> {
        Grid { ends: intervals.map(|interval| [interval.start, interval.end]), cells }
    }

    /// With walls, and no cell before them.
    pub(crate) fn axes(&self) -> [Axis; D] {
        std::array::from_fn(|k| Axis { ends: self.ends[k], cells: self.cells[k], periodic: false, lead: 0 })
    }

    /// The number of cells along each axis.
    pub fn shape(&self) -> [usize; D] {
        self.cells
    }

    /// The size of a cell along each axis: `dx`, `dy` and `dz`.
    pub fn spacing(&self) -> [f64; D] {
        std::array::from_fn(|axis| (self.ends[axis][1] - self.ends[axis][0]) / self.cells[axis] as f64)
    }

    /// The centre of a cell.
    pub fn centre(&self, cell: [usize; D]) -> [f64; D] {
        let spacing = self.spacing();
        std::array::from_fn(|axis| self.ends[axis][0] + (cell[axis] as f64 + 0.5) * spacing[axis])
    }

    /// The centre of every cell, in the order of the values.
    pub fn centres(&self) -> impl Iterator<Item = [f64; D]> + use<D> {
        let grid = *self;
        (0..grid.cells.iter().product()).map(move |index| grid.centre_of(index))
    }

    /// The centre of the cell whose value is at `index`.
    pub(crate) fn centre_of(&self, mut index: usize) -> [f64; D] {
        let mut cell = [0; D];
        for axis in (1..D).rev() {
            (cell[axis], index) = (index % self.cells[axis], index / self.cells[axis]);
        }
        cell[0] = index;
        self.centre(cell)
    }
}
