//! One field as a matrix, as NumPy shows it: a row for each cell along x. A line may be a single row.
//!
//! It may have labels above it and before it, as pandas writes them. Those are indices or the centres of the cells.

use super::notation::{self, Mark};
use super::placement::{cell_at, counts_up, holds_centres};
use super::rows::{Body, Row, Text};
use super::{Values, header};
use crate::files::{Content, invalid};
use crate::storage::Axis;
use std::io;

/// `None` if the table, whose numbers start in the row `first`, is no matrix of the grid's size.
pub fn read(text: Text, head: &[Row], first: usize, content: Content) -> io::Result<Option<Values>> {
    let (rows, length, width) = match (content.axes, content.names) {
        ([along], [_]) => (1, along.cells, head[first].cells.len()),
        ([down, along], [_]) => (
            down.cells,
            along.cells,
            head[first..].iter().take(2).map(|row| row.cells.len()).max().unwrap_or(0),
        ),
        _ => return Ok(None),
    };
    let is_possible = |cells: usize| width == cells || width == cells + 1;
    if length == 1 || !(is_possible(length) || (rows > 1 && is_possible(rows))) {
        return Ok(None);
    }
    let mut body = Body::find(text, head[first].line - 1, &[0], rows.min(length));
    if body.count == content.cells() || header::contradict_the_usual_order(&head[..first], 0, content) {
        return Ok(None);
    }
    // A first row of numbers is labels if the corner before them is missing, or if it is one row too many.
    let mut above = head[..first]
        .last()
        .filter(|row| !row.is_comment && row.cells.len() == width)
        .and_then(|row| labels(&row.cells[1..]));
    let (top, last) = (labels(&head[first].cells), &content.axes[content.axes.len() - 1]);
    let are_labels = |labels: &[f64]| counts_up(labels) || holds_centres(labels, last);
    if head[first].cells.len() + 1 == width
        || (body.count == rows + 1 && top.as_deref().is_some_and(are_labels))
    {
        (above, body) = (top, Body::find(text, head[first].line, &[0], rows.min(length)));
    }
    if ![rows, length].contains(&body.count) {
        return Ok(None);
    }
    let mut readings = notation::read(&body, width, &Vec::from_iter(0..width), content)?;
    if readings.columns.len() > 1 {
        return invalid(readings.doubt);
    }
    let mut columns = readings.columns.remove(0);
    let has_labels = above.as_ref().map_or(width == length + 1, |above| above.len() + 1 == width);
    let before = has_labels.then(|| columns.remove(0));
    if [body.count, columns.len()] != [rows, length] {
        let (count, found) = (body.count, columns.len());
        return invalid(format!(
            "it is a matrix of {count} rows of {found} values, but the grid needs {rows} rows of {length}: one row for each cell along x; transpose it"
        ));
    }
    let down = order(before.as_deref(), &content.axes[0], rows, "first column")?;
    let along = order(above.as_deref(), last, length, "first row")?;
    let mut values = vec![0.0; rows * length];
    for (column, j) in columns.iter().zip(along) {
        column.iter().zip(&down).for_each(|(value, i)| values[i * length + j] = *value);
    }
    Ok(Some(vec![values]))
}

fn labels(cells: &[String]) -> Option<Vec<f64>> {
    let read = |mark: Mark| cells.iter().map(|cell| mark.number(cell)).collect::<Option<_>>();
    read(Mark::Point).or_else(|| read(Mark::Comma))
}

/// The cell of each row or column.
fn order(labels: Option<&[f64]>, axis: &Axis, count: usize, place: &str) -> io::Result<Vec<usize>> {
    match labels {
        None => Ok((0..count).collect()),
        Some(labels) if labels.len() == count && count == axis.cells && holds_centres(labels, axis) => {
            Ok(labels.iter().filter_map(|&at| cell_at(axis, at)).collect())
        }
        Some(labels) if labels.len() == count && count > 1 && counts_up(labels) => Ok((0..count).collect()),
        Some(_) => invalid(format!(
            "it is a matrix that is larger than the grid, and its {place} has neither indices nor the centres of the cells"
        )),
    }
}
