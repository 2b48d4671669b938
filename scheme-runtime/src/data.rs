//! Values that were measured or computed elsewhere, to stand where a function does.

use crate::Grid;
use crate::error::{Error, require};
use crate::files::{self, Content};
use crate::storage::{Axis, check_room};
use std::path::Path;
use std::sync::Arc;

/// A point that is so near a face, in cells, is on it.
const ON_FACE: f64 = 1e-6;

/// A value for each cell of a grid, as a coefficient, initial values or the data of a wall.
///
/// Its grid need not be the solver's. It is constant in each of its cells. On a face it is the mean of the cells that
/// meet there, and beyond the grid it is that of the nearest cell. Clones share the values.
///
/// ```
/// use scheme_runtime::{CellData, Grid};
///
/// let k = CellData::new(Grid::line(0.0..3.0, 3), [1.0, 1.0, 4.0])?;
/// assert_eq!([k.at([0.3]), k.at([2.0]), k.at([3.5])], [1.0, 2.5, 4.0]);
/// let k = k.harmonic()?.function(); // a closure `|x|`, for `param k(x)`
/// assert_eq!(k(2.0), 1.6);
/// # Ok::<(), scheme_runtime::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct CellData<const D: usize = 1> {
    grid: Grid<D>,
    values: Arc<Vec<f64>>,
    periodic: [bool; D],
    mean: Mean,
}

#[derive(Clone, Copy, Debug)]
enum Mean {
    Arithmetic,
    Harmonic,
}

/// Those of a grid that is valid, and whose values fit in memory.
fn axes<const D: usize>(grid: &Grid<D>) -> Result<[Axis; D], Error> {
    let axes = grid.axes();
    axes.iter().enumerate().try_for_each(|(k, axis)| axis.check(k))?;
    check_room(axes.iter().map(|axis| axis.cells as f64).product())?;
    Ok(axes)
}

impl<const D: usize> CellData<D> {
    /// From values in the order of [`Solver::values`](crate::Solver::values), with the last axis contiguous.
    ///
    /// # Errors
    /// If the grid is invalid, there is not one value for each cell, or one is not finite.
    pub fn new(grid: Grid<D>, values: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let (values, cells) = (values.into(), axes(&grid)?.iter().map(|axis| axis.cells).product::<usize>());
        require(values.len() == cells, || format!("there are {} values for {cells} cells", values.len()))?;
        let data = CellData { grid, values: Arc::new(values), periodic: [false; D], mean: Mean::Arithmetic };
        data.require(f64::is_finite, "the data must be finite")?;
        Ok(data)
    }

    /// From a table or a `.npy` array, as [`initial_file`](crate::Builder::initial_file) reads them. If a table
    /// has a header, `column` names the one to take.
    ///
    /// # Errors
    /// If the file cannot be read, or does not give each cell one finite value.
    pub fn read(grid: Grid<D>, path: impl AsRef<Path>, column: &str) -> Result<Self, Error> {
        let axes = axes(&grid)?;
        let mut values = vec![0.0; grid.shape().iter().product()];
        files::read(path.as_ref(), Content { axes: &axes, names: &[column] }, &mut |_, cell, value| {
            values[cell] = value;
        })?;
        CellData::new(grid, values)
    }

    /// Takes the harmonic mean on a face. That is right for a conductivity that jumps there.
    ///
    /// # Errors
    /// If a value is negative.
    pub fn harmonic(self) -> Result<Self, Error> {
        self.require(|value| value >= 0.0, "a harmonic mean needs values that are not negative")?;
        Ok(CellData { mean: Mean::Harmonic, ..self })
    }

    /// Wraps around along these axes, so that the first cell and the last meet on a face.
    #[must_use]
    pub fn periodic(self, axes: [bool; D]) -> Self {
        CellData { periodic: axes, ..self }
    }

    /// The value of each cell.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The value at a point.
    pub fn at(&self, point: [f64; D]) -> f64 {
        if point.iter().any(|at| at.is_nan()) {
            return f64::NAN;
        }
        let around: [[usize; 2]; D] = std::array::from_fn(|axis| self.cells_at(axis, point[axis]));
        self.mean_over(&around, 0)
    }

    /// The cells on both sides of a coordinate. They are the same unless it is on a face.
    fn cells_at(&self, axis: usize, at: f64) -> [usize; 2] {
        let count = self.grid.shape()[axis] as i64;
        let cells = (at - self.grid.ends[axis][0]) / self.grid.spacing()[axis];
        [cells - ON_FACE, cells + ON_FACE].map(|cells| {
            let cell = cells.floor() as i64;
            (if self.periodic[axis] { cell.rem_euclid(count) } else { cell.clamp(0, count - 1) }) as usize
        })
    }

    /// The mean along the last axes, which have the cells `around`. Along those before them the index is `outer`.
    fn mean_over(&self, around: &[[usize; 2]], outer: usize) -> f64 {
        let [[below, above], inner @ ..] = around else { return self.values[outer] };
        let value = |cell: &usize| self.mean_over(inner, outer * self.grid.shape()[D - around.len()] + cell);
        let a = value(below);
        let b = if below == above { a } else { value(above) };
        match self.mean {
            _ if a == b => a,
            Mean::Arithmetic => a.midpoint(b),
            Mean::Harmonic => 2.0 / (1.0 / a.abs() + 1.0 / b.abs()),
        }
    }

    fn require(&self, test: impl Fn(f64) -> bool, rule: &str) -> Result<(), Error> {
        let Some(index) = self.values.iter().position(|&value| !test(value)) else { return Ok(()) };
        require(false, || {
            format!("{rule}, but the cell at {:?} has {}", self.grid.centre_of(index), self.values[index])
        })
    }
}

impl CellData<1> {
    /// As a closure, for `param k(x)`.
    pub fn function(&self) -> impl Fn(f64) -> f64 + Clone + Send + Sync + use<> {
        let data = self.clone();
        move |x| data.at([x])
    }
}

impl CellData<2> {
    /// As a closure, for `param k(x, y)`.
    pub fn function(&self) -> impl Fn(f64, f64) -> f64 + Clone + Send + Sync + use<> {
        let data = self.clone();
        move |x, y| data.at([x, y])
    }
}

impl CellData<3> {
    /// As a closure, for `param k(x, y, z)`.
    pub fn function(&self) -> impl Fn(f64, f64, f64) -> f64 + Clone + Send + Sync + use<> {
        let data = self.clone();
        move |x, y, z| data.at([x, y, z])
    }
}
