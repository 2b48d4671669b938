//! One implicit step of a linear scheme for one field, solved on a ring of cells. In more dimensions the data are the
//! same on each line along `x`.

use super::trial::Trial;
use super::{Property, evaluate, listed, variation};
use crate::model::{NEW, Op, Shift};
use crate::prove::Evidence;
use scheme_algebra::{Enclosure, Rational};

/// A read, and its weight in each equation.
type Column = ((usize, Shift), Vec<Enclosure>);

impl Trial<'_> {
    /// Tries a spike and a plateau.
    pub fn on_ring(&self, property: Property, cells: usize) -> Option<Evidence> {
        let model = self.part.model;
        if model.dimensions > 2
            || model.stored > 1
            || model.levels > 1
            || !model.residual.is_linear_in_fields()
        {
            return None;
        }
        let weights = self.weights()?;
        [1, cells / 2].into_iter().find_map(|ones| {
            let old: Vec<Rational> = (0..cells).map(|cell| i64::from(cell < ones).into()).collect();
            self.admit_ring(&old)?;
            let new = solve(&weights, &old)?;
            let least = || {
                new.iter()
                    .filter(|value| value.sign() == Some(-1))
                    .min_by(|a, b| a.to_f64().total_cmp(&b.to_f64()))
            };
            let note = match property {
                Property::Monotone => {
                    self.admit_ring(&vec![Rational::ZERO; cells])?;
                    format!(
                        "raising a periodic grid from zero to {} changes a new value by {}",
                        listed(&old),
                        least()?
                    )
                }
                Property::Positive(kept) => {
                    (kept.iter().all(|kept| kept.field().is_some()) && self.has_no_source()?).then_some(())?;
                    format!("a step from the periodic cells {} gives the value {}", listed(&old), least()?)
                }
                Property::Tvd => {
                    let after = variation(&[&new[..], &new[..1]].concat());
                    ((&after - Enclosure::from(Rational::from(2))).sign()? > 0).then_some(())?;
                    format!(
                        "the total variation of the periodic cells {} grows from 2 to {after}",
                        listed(&old)
                    )
                }
            };
            self.evidence(note, vec![(model.fields[0].clone(), listed(&old))])
        })
    }

    fn admit_ring(&self, values: &[Rational]) -> Option<()> {
        let read = |op: &Op, shift: Shift| {
            matches!(op, Op::Field(_)).then(|| values[wrapped(0, shift, values.len())].clone())
        };
        let cells = if self.numbers().any(|number| number.has_field()) { values.len() } else { 1 };
        (0..cells as i32).try_for_each(|cell| self.admitted(&read, [0, 2 * cell, 0, 0]).map(drop))
    }

    /// The equations where one value is 1, and all others are zero.
    fn residuals(&self, one: Option<(usize, Shift)>) -> Option<Vec<Enclosure>> {
        let data = |op: &Op, shift: Shift| match *op {
            Op::Field(field) => Some(i64::from(Some((field, shift)) == one).into()),
            _ => None,
        };
        evaluate(self.part.model, &self.part.model.residual, &self.constants, [0; 4], &data)
    }

    fn has_no_source(&self) -> Option<bool> {
        Some(self.residuals(None)?.iter().all(|source| source.sign() == Some(0)))
    }

    fn weights(&self) -> Option<Vec<Column>> {
        let sources = self.residuals(None)?;
        let column = |read| {
            Some((read, self.residuals(Some(read))?.iter().zip(&sources).map(|(a, b)| a - b).collect()))
        };
        self.part.model.residual.reads().map(column).collect()
    }
}

/// The field's new values, less those that data of zero give. `None` if the step may be singular.
fn solve(weights: &[Column], old: &[Rational]) -> Option<Vec<Enclosure>> {
    let (cells, unknowns) = (old.len(), weights.first()?.1.len());
    let size = cells * unknowns;
    // Each row ends with its terms in the old values.
    let mut rows = vec![vec![Enclosure::from(Rational::ZERO); size + 1]; size];
    for (place, row) in rows.iter_mut().enumerate() {
        for ((unknown, shift), weights) in weights {
            let (at, weight) = (wrapped(place / unknowns, *shift, cells), &weights[place % unknowns]);
            let (column, value) = if shift[0] == NEW {
                (at * unknowns + unknown, Rational::ONE)
            } else {
                (size, old[at].clone())
            };
            row[column] = &row[column] + weight * Enclosure::from(value);
        }
    }
    let is_zero = |value: &Enclosure| value.sign() == Some(0);
    for column in 0..size {
        let pivot = (column..size)
            .max_by(|&a, &b| rows[a][column].to_f64().abs().total_cmp(&rows[b][column].to_f64().abs()))?;
        rows.swap(column, pivot);
        let inverse = rows[column][column].pow(-1)?;
        let (done, rest) = rows.split_at_mut(column + 1);
        for row in rest.iter_mut().filter(|row| !is_zero(&row[column])) {
            let factor = &row[column] * &inverse;
            for (entry, known) in
                row.iter_mut().zip(&done[column]).skip(column + 1).filter(|pair| !is_zero(pair.1))
            {
                *entry = &*entry - &factor * known;
            }
        }
    }
    let mut values = vec![Enclosure::from(Rational::ZERO); size];
    for (place, row) in rows.iter().enumerate().rev() {
        let later = (place + 1..size).filter(|&column| !is_zero(&row[column]));
        values[place] = -later.fold(row[size].clone(), |sum, column| sum + &row[column] * &values[column])
            * row[place].pow(-1)?;
    }
    Some(values.into_iter().step_by(unknowns).collect())
}

fn wrapped(cell: usize, shift: Shift, cells: usize) -> usize {
    (cell as i32 + shift[1] / 2).rem_euclid(cells as i32) as usize
}
