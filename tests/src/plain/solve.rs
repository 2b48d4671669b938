//! A `solve` on a periodic grid, as one dense system.

use super::{Grid, Plain, Site, Value};
use std::rc::Rc;

/// The values of a solve in each cell.
pub type Solution = Rc<Vec<Value>>;

impl Plain<'_> {
    pub(super) fn solved(&self, grid: &Grid, site: Site) -> Value {
        let first: Site =
            std::array::from_fn(|axis| if axis == 0 { site[0] } else { site[axis].rem_euclid(2) });
        let key = (grid.clone(), first);
        if !self.solutions.borrow().contains_key(&key) {
            self.solve(&key);
        }
        let cell = |place: i32, (cells, half): (&usize, &i32)| {
            place * *cells as i32 + half.div_euclid(2).rem_euclid(*cells as i32)
        };
        self.solutions.borrow()[&key][self.shape.iter().zip(&site[1..]).fold(0, cell) as usize].clone()
    }

    fn solve(&self, key @ (grid, first): &(Grid, Site)) {
        let cells: usize = self.shape.iter().product();
        let site = |mut cell: usize| {
            let mut site = *first;
            for (axis, cells) in self.shape.iter().enumerate().rev() {
                site[axis + 1] += 2 * (cell % cells) as i32;
                cell /= cells;
            }
            site
        };
        let residuals = |guess: Vec<Value>| {
            self.solutions.borrow_mut().insert(key.clone(), Rc::new(guess));
            let fresh = Plain { known: Default::default(), solutions: self.solutions.clone(), ..*self };
            Vec::from_iter((0..cells).map(|cell| fresh.defined(grid, site(cell))))
        };
        let numbers = |values: &[Value]| Vec::from_iter(values.iter().flat_map(Value::numbers));
        let at_zero = residuals(vec![Value::One(0.0); cells]);
        let shaped = |numbers: Vec<f64>| {
            let mut numbers = numbers.into_iter();
            Vec::from_iter(at_zero.iter().map(|shape| shape.filled(&mut numbers)))
        };
        let constant = numbers(&at_zero);
        let mut rows = vec![Vec::new(); constant.len()];
        for column in 0..constant.len() {
            let unit = shaped((0..constant.len()).map(|k| f64::from(k == column)).collect());
            for ((row, moved), still) in rows.iter_mut().zip(numbers(&residuals(unit))).zip(&constant) {
                row.push(moved - still);
            }
        }
        rows.iter_mut().zip(&constant).for_each(|(row, constant)| row.push(-constant));
        self.solutions.borrow_mut().insert(key.clone(), Rc::new(shaped(eliminated(rows))));
    }
}

/// Gauss-Jordan elimination. Each row ends with its right side.
fn eliminated(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    for k in 0..rows.len() {
        let best = (k..rows.len()).max_by(|&a, &b| rows[a][k].abs().total_cmp(&rows[b][k].abs())).unwrap();
        rows.swap(k, best);
        let pivot = rows[k].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|(other, row)| *other != k && row[k] != 0.0) {
            let factor = row[k] / pivot[k];
            row.iter_mut().zip(&pivot).skip(k).for_each(|(entry, above)| *entry -= factor * above);
        }
    }
    rows.iter().enumerate().map(|(k, row)| row[row.len() - 1] / row[k]).collect()
}
