//! Error norms, and tables of how they fall.

use std::fmt;

/// The size of an error over the grid.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Norms {
    /// The sum of `|e|`, times the volume of a cell.
    pub l1: f64,
    /// The root of the sum of `e^2`, times the volume of a cell.
    pub l2: f64,
    /// The largest `|e|`.
    pub linf: f64,
}

/// The error at the end of a run, and at its worst.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Errors {
    /// At the final time.
    pub last: Norms,
    /// The largest value of each norm over all steps.
    pub worst: Norms,
}

/// The larger, or NaN if either is: a NaN error must not look small.
fn larger(a: f64, b: f64) -> f64 {
    if a > b || a.is_nan() { a } else { b }
}

impl Norms {
    /// The norms of one error for each cell.
    pub fn of(errors: impl IntoIterator<Item = f64>, cell_volume: f64) -> Norms {
        let add =
            |[sum, squares, most]: [f64; 3], e: f64| [sum + e.abs(), squares + e * e, larger(most, e.abs())];
        let [sum, squares, linf] = errors.into_iter().fold([0.0; 3], add);
        Norms { l1: sum * cell_volume, l2: (squares * cell_volume).sqrt(), linf }
    }

    /// The larger value of each norm.
    #[must_use]
    pub fn max(self, other: Norms) -> Norms {
        Norms {
            l1: larger(self.l1, other.l1),
            l2: larger(self.l2, other.l2),
            linf: larger(self.linf, other.linf),
        }
    }

    /// `[l1, l2, linf]`
    pub fn to_array(self) -> [f64; 3] {
        [self.l1, self.l2, self.linf]
    }
}

/// Errors on finer and finer grids. It prints as a table, with the observed orders.
///
/// ```
/// use scheme_runtime::{Convergence, Norms};
///
/// let table: Convergence = [10, 20].map(|n| (n, Norms::of([1.0 / (n * n) as f64], 1.0))).into_iter().collect();
/// assert!((table.orders()[0].l1 - 2.0).abs() < 1e-12);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Convergence {
    rows: Vec<(usize, Norms)>,
}

impl Convergence {
    /// Adds the error on a grid with `cells` cells along an axis.
    pub fn push(&mut self, cells: usize, error: Norms) {
        self.rows.push((cells, error));
    }

    /// The cells and the error of each grid.
    pub fn rows(&self) -> &[(usize, Norms)] {
        &self.rows
    }

    /// The order in each norm, between each grid and the next.
    pub fn orders(&self) -> Vec<Norms> {
        let order = |pair: &[(usize, Norms)]| {
            let (coarse, fine, refinement) = (pair[0].1, pair[1].1, pair[1].0 as f64 / pair[0].0 as f64);
            let of = |coarse: f64, fine: f64| (coarse / fine).ln() / refinement.ln();
            Norms { l1: of(coarse.l1, fine.l1), l2: of(coarse.l2, fine.l2), linf: of(coarse.linf, fine.linf) }
        };
        self.rows.windows(2).map(order).collect()
    }
}

impl FromIterator<(usize, Norms)> for Convergence {
    fn from_iter<I: IntoIterator<Item = (usize, Norms)>>(rows: I) -> Convergence {
        Convergence { rows: rows.into_iter().collect() }
    }
}

impl fmt::Display for Convergence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, " cells          L1  order          L2  order        Linf  order")?;
        let orders = [None].into_iter().chain(self.orders().into_iter().map(Some));
        for ((cells, error), order) in self.rows.iter().zip(orders) {
            let order = |k: usize| order.map_or(String::new(), |order| format!("{:.2}", order.to_array()[k]));
            let columns = [0, 1, 2].map(|k| format!("{:12.4e}{:>7}", error.to_array()[k], order(k)));
            writeln!(f, "{cells:6}{}", columns.concat().trim_end())?;
        }
        Ok(())
    }
}
