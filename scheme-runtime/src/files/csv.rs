//! Tables with one row for each cell, as we write them and as spreadsheets save them.
//!
//! Columns are found by their names. Rows are placed by their coordinates, if they have any, so a
//! sorted table loads right and a table for another grid is refused.

use super::{Fields, first_cell, invalid, shape, write_alone};
use crate::error::Result;
use crate::storage::{Domain, Levels};
use csv::{ReaderBuilder, StringRecord, Trim};
use std::io::{self, Read};
use std::path::Path;

const AXES: [&str; 3] = ["x", "y", "z"];
/// The rows that are searched for the header.
const PREAMBLE: usize = 32;
/// How far a coordinate may be from a centre, in cells.
const OFF_CENTRE: f64 = 0.1;

/// The names of the coordinates. One that is also a field's is marked.
fn coordinates(domain: &Domain) -> Vec<String> {
    let name = |axis: &&str| {
        if domain.spec.fields.iter().any(|field| field.eq_ignore_ascii_case(axis)) {
            format!("{axis} (centre)")
        } else {
            axis.to_string()
        }
    };
    AXES[..3 - domain.major].iter().map(name).collect()
}

pub(crate) fn write(path: &Path, state: &Fields) -> Result {
    let domain = state.domain;
    write_alone(path, state, |out| {
        let mut table = csv::Writer::from_writer(out);
        table.write_record(
            coordinates(domain).iter().map(String::as_str).chain(domain.spec.fields.iter().copied()),
        )?;
        for cell in domain.owned.each() {
            let values = (0..domain.spec.fields.len()).map(|field| state.value(field, cell));
            table.write_record(
                domain
                    .centre(cell)
                    .into_iter()
                    .skip(domain.major)
                    .chain(values)
                    .map(|value| format!("{value:?}")),
            )?;
        }
        table.flush()
    })
}

/// UTF-8 or UTF-16, with or without a mark, or else Latin-1.
fn decode(bytes: Vec<u8>) -> io::Result<String> {
    let wide = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>())
    };
    let text = match bytes[..] {
        [0xff, 0xfe, ..] | [1..=0xff, 0, ..] => wide(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0xff, ..] => wide(u16::from_be_bytes),
        _ => String::from_utf8(bytes)
            .unwrap_or_else(|error| error.as_bytes().iter().map(|&byte| char::from(byte)).collect()),
    };
    if text.contains('\0') {
        return invalid("it is neither CSV text nor a `.npy` array");
    }
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

/// The rows that are not empty, each with its line.
fn rows(text: &str, separator: u8) -> impl Iterator<Item = (u64, StringRecord)> {
    let reader = ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .trim(Trim::All)
        .from_reader(text.as_bytes());
    reader.into_records().flatten().filter_map(move |mut row| {
        let place = row.position()?;
        let line = place.line()
            + text.as_bytes()[place.byte() as usize..].iter().take_while(|&&byte| byte == b'\n').count()
                as u64;
        if separator == b' ' {
            row = row.iter().filter(|cell| !cell.is_empty()).collect();
        }
        row.truncate(row.len() - row.iter().rev().take_while(|cell| cell.is_empty()).count());
        (!row.is_empty()).then_some((line, row))
    })
}

/// A spreadsheet's error, such as `#DIV/0!`, is no comment.
fn is_comment(cell: &str) -> bool {
    cell.starts_with('#') && !(cell == "#N/A" || (cell.ends_with(['!', '?']) && !cell.contains(' ')))
}

fn number(cell: &str) -> Option<f64> {
    cell.replace(',', ".").replace('\u{2212}', "-").parse().ok()
}

/// Where things are in a table.
struct Layout {
    separator: u8,
    /// The rows before the data, and the columns in a row.
    skipped: usize,
    width: usize,
    /// Empty if the table has no coordinates.
    coordinates: Vec<usize>,
    fields: Vec<usize>,
}

impl Layout {
    fn find(text: &str, domain: &Domain) -> io::Result<Layout> {
        const SEPARATORS: [u8; 5] = *b";\t|, ";
        let (axes, fields) = (coordinates(domain), domain.spec.fields);
        let mut best: Option<io::Result<Layout>> = None;
        for separator in SEPARATORS {
            let head: Vec<StringRecord> = rows(text, separator).take(PREAMBLE).map(|row| row.1).collect();
            let is_data = |row: &StringRecord| row.iter().all(|cell| number(cell).is_some());
            let mut headers = (0..head.len()).rev().filter(|&k| !is_data(&head[k]));
            if let Some(found) =
                headers.find_map(|k| Layout::named(&head[k], separator, k + 1, &axes, fields))
            {
                return found;
            }
            // With no header the columns are the fields, after the coordinates if there are enough.
            let width = head.first().filter(|row| is_data(row)).map_or(0, StringRecord::len);
            if (width == fields.len() && (width > 1 || !text.contains(',')))
                || width == axes.len() + fields.len()
            {
                let first = width - fields.len();
                best.get_or_insert(Ok(Layout {
                    separator,
                    skipped: 0,
                    width,
                    coordinates: (0..first).collect(),
                    fields: (first..width).collect(),
                }));
            }
        }
        let expected =
            || axes.iter().map(String::as_str).chain(fields.iter().copied()).collect::<Vec<_>>().join(",");
        best.unwrap_or_else(|| {
            invalid(format!("no header row names every field; expected one like `{}`", expected()))
        })
    }

    /// The layout under `row`, if that names every field.
    fn named(
        row: &StringRecord,
        separator: u8,
        skipped: usize,
        axes: &[String],
        fields: &[&str],
    ) -> Option<io::Result<Layout>> {
        // NumPy writes the header as a comment.
        let cells: Vec<&str> =
            row.iter().filter(|cell| *cell != "#").map(|cell| cell.trim_start_matches(['#', ' '])).collect();
        let columns = |name: &str| {
            let matching = |same: &dyn Fn(&str) -> bool| {
                (0..cells.len()).filter(|&k| same(cells[k])).collect::<Vec<_>>()
            };
            let loosely =
                || matching(&|cell| cell.to_lowercase() == name.to_lowercase() && !fields.contains(&cell));
            Some(matching(&|cell| cell == name)).filter(|exact| !exact.is_empty()).unwrap_or_else(loosely)
        };
        let (found, placed): (Vec<_>, Vec<_>) = (
            fields.iter().map(|name| columns(name)).collect(),
            axes.iter().map(|name| columns(name)).collect(),
        );
        found.iter().all(|columns| !columns.is_empty()).then_some(())?;
        let names = fields.iter().copied().chain(axes.iter().map(String::as_str));
        let some_placed = placed.iter().any(|columns| !columns.is_empty());
        Some(
            match names
                .zip(found.iter().chain(&placed))
                .find(|(_, columns)| columns.len() > 1 || (columns.is_empty() && some_placed))
            {
                Some((name, columns)) => {
                    invalid(format!("the header has {} columns for `{name}`", columns.len()))
                }
                None => Ok(Layout {
                    separator,
                    skipped,
                    width: cells.len(),
                    coordinates: placed.concat(),
                    fields: found.concat(),
                }),
            },
        )
    }
}

pub fn read(mut file: impl Read, domain: &Domain, levels: &mut Levels) -> io::Result<()> {
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    let text = decode(bytes)?;
    let layout = Layout::find(&text, domain)?;
    let (first, cells) = (first_cell(domain), shape(domain).iter().product::<usize>());
    let data = || rows(&text, layout.separator).skip(layout.skipped).filter(|(_, row)| !is_comment(&row[0]));
    let has_gaps = domain.axes.iter().any(|axis| axis.lead > 0);
    let (mut seen, mut marks) = (vec![false; cells], [false; 2]);
    let count = data().count();
    for (order, (line, row)) in data().enumerate() {
        if row.len() > layout.width {
            return invalid(format!(
                "line {line} has {} columns, not {}; decimal commas need another separator, such as `;`",
                row.len(),
                layout.width
            ));
        }
        let mut value = |column: usize| {
            let cell = row.get(column).unwrap_or_default();
            marks = [marks[0] || cell.contains('.'), marks[1] || cell.contains(',')];
            match number(cell).filter(|value| value.is_finite()) {
                _ if marks == [true; 2] => invalid(format!(
                    "by line {line} numbers have both `.` and `,`, so the decimal mark is unclear"
                )),
                Some(value) => Ok(value),
                // Whether this cell may lack the value is seen once the walls are filled.
                None if has_gaps && (cell.is_empty() || cell.eq_ignore_ascii_case("nan")) => Ok(f64::NAN),
                None => invalid(format!(
                    "line {line}, column {} holds `{}`, which is not a finite number",
                    column + 1,
                    cell.chars().take(40).collect::<String>()
                )),
            }
        };
        let values: Vec<f64> = layout
            .coordinates
            .iter()
            .chain(&layout.fields)
            .map(|&column| value(column))
            .collect::<io::Result<_>>()?;
        if count != cells {
            continue;
        }
        let (point, values) = values.split_at(layout.coordinates.len());
        let index = if point.is_empty() { order } else { cell_at(domain, point, line)? };
        if std::mem::replace(&mut seen[index], true) {
            return invalid(format!("line {line} gives a cell for the second time"));
        }
        for (field, value) in values.iter().enumerate() {
            levels
                .field_mut(domain, field)
                .get_mut(index.wrapping_sub(first))
                .into_iter()
                .for_each(|cell| *cell = *value);
        }
    }
    if count == cells {
        Ok(())
    } else {
        invalid(format!("it has {count} rows of data, but the grid has {cells} cells"))
    }
}

/// The index of the cell whose centre is `point`.
fn cell_at(domain: &Domain, point: &[f64], line: u64) -> io::Result<usize> {
    domain.axes[domain.major..].iter().zip(point).zip(AXES).try_fold(0, |index, ((axis, at), name)| {
        let cells = (at - axis.ends[0]) / axis.spacing() - 0.5 + axis.lead as f64;
        if (cells - cells.round()).abs() > OFF_CENTRE || !(0.0..axis.cells as f64).contains(&cells.round()) {
            return invalid(format!(
                "line {line} has {name} = {at}, which is not the centre of a cell of this grid"
            ));
        }
        Ok(index * axis.cells + cells.round() as usize)
    })
}
