//! Gives each row of a table its cell. Coordinates place it, so a sorted table loads right and one for another grid is refused.

use super::Values;
use super::header::Header;
use super::notation::{Columns, Readings};
use super::rows::Body;
use crate::files::{Content, invalid};
use crate::storage::{Axis, COORDINATES};
use std::io;

/// How far a coordinate may be from a centre, in cells.
const OFF_CENTRE: f64 = 0.1;

/// What places the rows.
pub enum Keys {
    /// Their order is that of the cells.
    Order,
    /// A column for each axis.
    Coordinates(Vec<usize>),
    /// The same, with the cells counted from 0 or from 1.
    Indices(Vec<usize>),
}

/// The columns of the `fields`, in the order of the cells. Of two readings, only one may fit the grid.
pub fn place(
    readings: Readings,
    body: &Body,
    content: Content,
    fields: &[usize],
    keys: impl Fn(&Columns) -> io::Result<Keys>,
) -> io::Result<Values> {
    let placed = readings.columns.into_iter().map(|columns| {
        let cells = cells_of_rows(&columns, &keys(&columns)?, body, content)?;
        let sorted = |&field: &usize| {
            let mut values = vec![0.0; cells.len()];
            cells.iter().zip(&columns[field]).for_each(|(&cell, &value)| values[cell] = value);
            values
        };
        Ok(fields.iter().map(sorted).collect())
    });
    let either = |first: io::Result<Values>, second: io::Result<Values>| match (first, second) {
        (Ok(first), Ok(second)) if first != second => invalid(readings.doubt.clone()),
        (Err(_), Ok(values)) => Ok(values),
        (first, _) => first,
    };
    placed.reduce(either).expect("a table has a reading")
}

fn cells_of_rows(columns: &Columns, keys: &Keys, body: &Body, content: Content) -> io::Result<Vec<usize>> {
    let (Keys::Coordinates(keyed) | Keys::Indices(keyed)) = keys else {
        return Ok((0..content.cells()).collect());
    };
    let mut cells = vec![0; content.cells()];
    for ((axis, &column), name) in content.axes.iter().zip(keyed).zip(COORDINATES) {
        let least = columns[column].iter().copied().fold(f64::INFINITY, f64::min);
        for (row, (cell, &at)) in cells.iter_mut().zip(&columns[column]).enumerate() {
            let found = match keys {
                Keys::Indices(_) => whole_below(at - least, axis.cells, 0.0),
                _ => cell_at(axis, at),
            };
            let Some(found) = found else {
                let (line, first) = (body.line(row), axis.position(0, false));
                return invalid(match keys {
                    Keys::Indices(_) => {
                        format!("line {line} has the index {at}, which this grid does not have")
                    }
                    _ => format!(
                        "line {line} has {name} = {at}, which is not the centre of a cell of this grid: those start at {first} and are {} apart",
                        axis.spacing()
                    ),
                });
            };
            *cell = *cell * axis.cells + found;
        }
    }
    let mut seen = vec![false; cells.len()];
    match cells.iter().position(|&cell| std::mem::replace(&mut seen[cell], true)) {
        Some(row) => invalid(format!("line {} gives a cell for the second time", body.line(row))),
        None => Ok(cells),
    }
}

fn whole_below(value: f64, end: usize, tolerance: f64) -> Option<usize> {
    let is_near = (value - value.round()).abs() <= tolerance;
    (is_near && (0.0..end as f64).contains(&value.round())).then_some(value.round() as usize)
}

/// The cell that has this centre.
pub fn cell_at(axis: &Axis, at: f64) -> Option<usize> {
    whole_below((at - axis.ends[0]) / axis.spacing() - 0.5 + axis.lead as f64, axis.cells, OFF_CENTRE)
}

/// Whether a column has every centre along an axis, and nothing else.
pub fn holds_centres(column: &[f64], axis: &Axis) -> bool {
    let mut seen = vec![false; axis.cells];
    column.iter().all(|&at| cell_at(axis, at).map(|cell| seen[cell] = true).is_some())
        && !seen.contains(&false)
}

/// Whether a column is 0, 1, 2 and so on, or starts from 1.
pub fn counts_up(column: &[f64]) -> bool {
    [0.0, 1.0].iter().any(|first| column.iter().enumerate().all(|(k, &value)| value == first + k as f64))
}

/// Whether it has different whole numbers, as the index of a table that was cut or sorted does.
pub fn is_index(column: &[f64]) -> bool {
    let sorted = sorted(column);
    sorted.iter().all(|value| *value >= 0.0 && value.fract() == 0.0) && sorted.is_sorted_by(|a, b| a < b)
}

fn sorted(column: &[f64]) -> Vec<f64> {
    let mut sorted = column.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted
}

/// Whether its distinct values are evenly spaced, and as many as the cells along some axis.
fn looks_like_coordinates(column: &[f64], content: Content) -> bool {
    let mut values = sorted(column);
    values.dedup();
    let [first, .., last] = values[..] else { return false };
    let spacing = (last - first) / (values.len() - 1) as f64;
    let is_even = |(k, value): (usize, &f64)| ((value - first) / spacing - k as f64).abs() <= OFF_CENTRE;
    content.axes.iter().any(|axis| axis.cells == values.len()) && values.iter().enumerate().all(is_even)
}

/// What places the rows under a header that names no coordinate. Other columns may hold them under other names.
pub fn unnamed_keys(columns: &Columns, header: &Header, content: Content) -> io::Result<Keys> {
    let (axes, first) = (content.axes, &header.names[0]);
    if header.may_be_title && header.fields.contains(&0) && looks_like_coordinates(&columns[0], content) {
        return invalid(format!(
            "the column under `{first}` looks like coordinates, so those words may be a title; name each column, as in `x {first}`"
        ));
    }
    let others = Vec::from_iter((0..columns.len()).filter(|column| !header.fields.contains(column)));
    let fitting = Vec::from_iter(axes.iter().map(|axis| {
        Vec::from_iter(others.iter().copied().filter(|&column| holds_centres(&columns[column], axis)))
    }));
    if fitting.iter().all(|found| found.len() == 1) && (axes.len() == 1 || fitting[0] != fitting[1]) {
        return Ok(Keys::Coordinates(fitting.concat()));
    }
    let named =
        |name: &&str| others.iter().copied().find(|&column| header.names[column].eq_ignore_ascii_case(name));
    if let Some(indices) = ["i", "j", "k"][..axes.len()].iter().map(named).collect::<Option<Vec<_>>>()
        && indices.iter().all(|&column| looks_like_coordinates(&columns[column], content))
    {
        return Ok(Keys::Indices(indices));
    }
    // Columns before the fields that look like coordinates must run as the cells do.
    let leading =
        others.iter().copied().take_while(|column| header.fields.iter().all(|field| column < field));
    let suspects =
        Vec::from_iter(leading.filter(|&column| looks_like_coordinates(&columns[column], content)));
    let key = |row: usize| suspects.iter().map(move |&column| columns[column][row]);
    if (1..content.cells()).any(|row| key(row - 1).gt(key(row))) {
        let (name, wanted) = (&header.names[suspects[0]], content.coordinates().join("`, `"));
        return invalid(format!(
            "the column `{name}` looks like coordinates, but not those of this grid in its order; sort the rows, or give the centres as `{wanted}`"
        ));
    }
    Ok(Keys::Order)
}
