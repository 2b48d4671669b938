//! One implicit step, solved on a ring of cells. In more dimensions the data are the same on each line along `x`.

use super::trial::Trial;
use super::{Property, evaluate_leaf, listed, variation};
use crate::analysis::Enclosed;
use crate::model::{Item, NEW, Op, Shift, System, Tape, Update};
use crate::prove::Evidence;
use scheme_algebra::{Enclosure, Rational};

/// The value of each field in each cell.
type Ring<T> = Vec<Vec<T>>;

/// The most data that are tried for several fields.
const PATTERNS: usize = 16;

impl Trial<'_> {
    /// Tries spikes and plateaus.
    pub fn on_ring(&self, property: Property, cells: usize) -> Option<Evidence> {
        let model = self.part.model;
        if model.dimensions > 2
            || model.levels > 1
            || model.sites[..model.stored].iter().any(|site| *site != [0; 4])
        {
            return None;
        }
        let is_plain = model.stored == 1
            && model.residual.is_linear_in_fields()
            && !self.numbers().any(|number| number.has_field());
        let widths = if is_plain { vec![1, cells / 2] } else { vec![1, cells / 2, cells, 0] };
        (0..widths.len().saturating_pow(model.stored as u32).min(PATTERNS)).find_map(|pattern| {
            let field = |field: usize| {
                let width = widths[pattern / widths.len().saturating_pow(field as u32) % widths.len()];
                let size = if is_plain { Rational::ONE } else { self.state(field).abs() };
                (0..cells).map(|cell| if cell < width { size.clone() } else { Rational::ZERO }).collect()
            };
            let old: Ring<Rational> = (0..model.stored).map(field).collect();
            let lists =
                Vec::from_iter(model.fields.iter().cloned().zip(old.iter().map(|values| listed(values))));
            let shown = Vec::from_iter(lists.iter().map(|(_, list)| list.as_str())).join(" and ");
            self.evidence(self.fault_on_ring(property, &old, &shown)?, lists)
        })
    }

    /// What fails on these data, which are not negative, in words.
    fn fault_on_ring(&self, property: Property, old: &Ring<Rational>, shown: &str) -> Option<String> {
        let least = |values: Vec<Enclosure>| {
            let negative = values.into_iter().filter(|value| value.sign() == Some(-1));
            negative.min_by(|a, b| a.to_f64().total_cmp(&b.to_f64()))
        };
        let new = self.step_on_ring(old)?;
        Some(match property {
            Property::Monotone => {
                let from = self.step_on_ring(&vec![vec![Rational::ZERO; old[0].len()]; old.len()])?;
                let change =
                    least(new.concat().iter().zip(from.concat()).map(|(to, from)| to - from).collect())?;
                format!("raising a periodic grid from zero to {shown} changes a new value by {change}")
            }
            Property::Positive(kept) => {
                let values: Vec<Vec<Enclosure>> = kept
                    .iter()
                    .map(|quantity| Some(new[quantity.field()?].clone()))
                    .collect::<Option<_>>()?;
                format!("a step from the periodic cells {shown} gives the value {}", least(values.concat())?)
            }
            Property::Tvd => {
                let closed = |values: &[Enclosure]| variation(&[values, &values[..1]].concat());
                let (before, after) =
                    (closed(&Vec::from_iter(old[0].iter().cloned().map(Enclosure::from))), closed(&new[0]));
                ((&after - &before).sign()? > 0).then_some(())?;
                format!("the total variation of the periodic cells {shown} grows from {before} to {after}")
            }
        })
    }

    /// The new values, if every cell is in the region and no system may be singular.
    fn step_on_ring(&self, old: &Ring<Rational>) -> Option<Ring<Enclosure>> {
        let (model, cells) = (self.part.model, old[0].len());
        let read = |op: &Op, shift: Shift| match *op {
            Op::Field(field) => Some(old.get(field)?[wrapped(0, shift, cells)].clone()),
            _ => None,
        };
        for cell in 0..if self.numbers().any(|number| number.has_field()) { cells } else { 1 } {
            self.admitted(&read, [0, 2 * cell as i32, 0, 0])?;
        }
        let Update::Implicit(systems) = &model.update else { return None };
        let mut new: Ring<Enclosure> = vec![Vec::new(); model.fields.len()];
        for system in systems {
            let values = solve(self.equations(system, old, &new)?)?;
            for (place, &unknown) in system.unknowns.iter().enumerate() {
                new[unknown] = values[place..].iter().step_by(system.unknowns.len()).cloned().collect();
            }
        }
        new.truncate(model.stored);
        self.ledger.note_sample();
        Some(new)
    }

    /// A system's rows, cell by cell. Each ends with its known terms.
    fn equations(
        &self,
        system: &System,
        old: &Ring<Rational>,
        new: &Ring<Enclosure>,
    ) -> Option<Vec<Vec<Enclosure>>> {
        let (model, cells, count) = (self.part.model, old[0].len(), system.unknowns.len());
        let mut rows = vec![vec![Enclosure::from(Rational::ZERO); cells * count + 1]; cells * count];
        for (place, row) in system.rows.iter().enumerate() {
            let tape =
                Tape::new(&model.graph, &Vec::from_iter(row.weights.values().copied().chain([row.rest])))?;
            for cell in 0..cells {
                let leaf = |item: &Item| match (&item.op, wrapped(cell, item.value.shift, cells)) {
                    (&Op::Field(field), at) if item.value.shift[0] == NEW => new[field].get(at).cloned(),
                    (&Op::Field(field), at) => Some(old.get(field)?[at].clone().into()),
                    _ => Some(evaluate_leaf(model, item, &self.constants, [0; 4], &|_, _| None)?.into()),
                };
                let column = |(unknown, shift): &(usize, Shift)| {
                    wrapped(cell, *shift, cells) * count
                        + system.unknowns.iter().take_while(|other| *other != unknown).count()
                };
                let entries = &mut rows[cell * count + place];
                for (column, value) in row
                    .weights
                    .keys()
                    .map(column)
                    .chain([cells * count])
                    .zip(tape.evaluate(&mut Enclosed(&leaf)).ok()?)
                {
                    entries[column] = &entries[column] + value;
                }
            }
        }
        Some(rows)
    }
}

/// Gaussian elimination. `None` if a pivot may be zero.
fn solve(mut rows: Vec<Vec<Enclosure>>) -> Option<Vec<Enclosure>> {
    let (size, is_zero) = (rows.len(), |value: &Enclosure| value.sign() == Some(0));
    for column in 0..size {
        let height = |row: usize| rows[row][column].to_f64().abs();
        let pivot = (column..size).max_by(|&a, &b| height(a).total_cmp(&height(b)))?;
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
    Some(values)
}

fn wrapped(cell: usize, shift: Shift, cells: usize) -> usize {
    (cell as i32 + shift[1] / 2).rem_euclid(cells as i32) as usize
}
