//! Tables of numbers, as we write them and as people and their programs save them.
//!
//! A reading is accepted only if it accounts for the whole table: each row has its cell, and each value one meaning.
//! Separators are tried in turn. If none gives such a reading, the error is that of the likeliest.

mod header;
mod matrix;
mod notation;
mod placement;
mod rows;

use super::{Content, invalid};
use header::Header;
use placement::Keys;
use rows::{Body, Row, Separator, Text};
use std::io;

/// The values of each name, in the order of the cells.
type Values = Vec<Vec<f64>>;

/// The rows that are searched for a header.
const PREAMBLE: usize = 256;

pub fn read(text: &str, content: Content) -> io::Result<Values> {
    let mut likeliest: Option<((usize, bool), io::Error)> = None;
    for separator in Separator::ALL {
        let text = Text { text, separator };
        let head: Vec<Row> = text.rows().take(PREAMBLE).collect();
        let error = match read_with(text, &head, content) {
            Ok(values) => return Ok(values),
            Err(error) => error,
        };
        let likelihood = (likelihood(&head, separator), head.iter().any(|row| row.cells.len() > 1));
        if likeliest.as_ref().is_none_or(|(best, _)| likelihood > *best) {
            likeliest = Some((likelihood, error));
        }
    }
    Err(likeliest.expect("there are separators").1)
}

/// The rows that a separator cuts into numbers. Commas cut numbers up too, so they count for less.
fn likelihood(head: &[Row], separator: Separator) -> usize {
    let rows = head.iter().filter(|row| !row.is_comment && row.is_numeric());
    rows.map(|row| if row.cells.len() == 1 { 1 } else { 3 - usize::from(separator == Separator::Comma) })
        .sum()
}

fn read_with(text: Text, head: &[Row], content: Content) -> io::Result<Values> {
    let Some(header) = Header::find(head, text.separator, content)? else {
        return read_unnamed(text, head, content);
    };
    let named = read_named(text, head, &header, content);
    if named.is_err() && header.may_be_title {
        return read_unnamed(text, head, content).or(named);
    }
    named
}

fn read_named(text: Text, head: &[Row], header: &Header, content: Content) -> io::Result<Values> {
    let needed = [&header.coordinates[..], &header.fields].concat();
    let body = Body::find(text, head[header.row].line, &needed, content.cells());
    let readings = notation::read(&body, header.width, &needed, content)?;
    if body.count != content.cells() {
        return wrong_count(&body, content);
    }
    placement::place(readings, &body, content, &header.fields, |columns| {
        if header.coordinates.is_empty() {
            placement::unnamed_keys(columns, header, content)
        } else {
            Ok(Keys::Coordinates(header.coordinates.clone()))
        }
    })
}

/// With no header the columns are the fields, after any index and any coordinates. Or the table is a matrix.
fn read_unnamed(text: Text, head: &[Row], content: Content) -> io::Result<Values> {
    let Some(first) = head.iter().position(|row| !row.is_comment && row.is_numeric()) else {
        return if head.is_empty() {
            invalid("it is empty, with no header and no data")
        } else {
            no_header(content)
        };
    };
    if let Some(values) = matrix::read(text, head, first, content)? {
        return Ok(values);
    }
    let (axes, names, width) = (content.axes.len(), content.names.len(), head[first].cells.len());
    let titles = &head[..first];
    if ![names, 1 + names, axes + names, 1 + axes + names].contains(&width)
        || header::contradict_the_usual_order(titles, width, content)
    {
        return no_header(content);
    }
    let body = Body::find(text, head[first].line - 1, &Vec::from_iter(0..width), content.cells());
    // `0,5` and `1 500` could be one number or two.
    let could_be_one_column = titles.iter().all(|row| row.cells.len() != 2)
        && head[first..].iter().all(|row| row.could_be_one_number());
    if width == 1 && [',', ' '].iter().any(|&mark| body.rows().all(|row| row.cells[0].contains(mark))) {
        return no_header(content);
    }
    let readings = notation::read(&body, width, &Vec::from_iter(0..width), content)?;
    if body.count != content.cells() {
        return wrong_count(&body, content);
    }
    let before = width - names;
    placement::place(readings, &body, content, &Vec::from_iter(before..width), |columns| {
        let is_indexed = before > 0 && placement::counts_up(&columns[0]);
        match before {
            0 => Ok(Keys::Order),
            1 if is_indexed && !(text.separator == Separator::Comma && could_be_one_column) => {
                Ok(Keys::Order)
            }
            _ if before == axes || (before == 1 + axes && placement::is_index(&columns[0])) => {
                Ok(Keys::Coordinates((before - axes..before).collect()))
            }
            _ => no_header(content),
        }
    })
}

fn no_header<T>(content: Content) -> io::Result<T> {
    let expected = format!("{},{}", content.coordinates().join(","), content.names.join(","));
    invalid(format!(
        "no header row names every field, and without one the columns are unclear; expected one like `{expected}`"
    ))
}

fn wrong_count<T>(body: &Body, content: Content) -> io::Result<T> {
    let start = body.rows().next().map_or(String::new(), |row| format!(" from line {} on", row.line));
    invalid(format!("it has {} rows of data{start}, but the grid has {} cells", body.count, content.cells()))
}
