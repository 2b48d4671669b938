//! Finds the row that names the columns, and tells it from a title that only mentions a name.

use super::notation::is_number;
use super::rows::{Row, Separator, cells};
use crate::files::{Content, invalid};
use std::io;

pub struct Header {
    /// Its place among the rows.
    pub row: usize,
    /// The columns of the data, and the name of each, with no unit.
    pub width: usize,
    pub names: Vec<String>,
    /// The columns of each coordinate, unless it names none, and of each field.
    pub coordinates: Vec<usize>,
    pub fields: Vec<usize>,
    /// Whether it could be prose: it has words that mean nothing to us, and nothing but blanks parts them.
    pub may_be_title: bool,
}

impl Header {
    /// The last row that names every field, and has a cell for each column below it.
    pub fn find(head: &[Row], separator: Separator, content: Content) -> io::Result<Option<Header>> {
        for (k, row) in head.iter().enumerate().rev().filter(|(_, row)| !row.is_numeric()) {
            let has_data = |row: &&Row| !row.is_comment && row.cells.iter().any(|cell| is_number(cell));
            let below: Vec<&Row> = head[k + 1..].iter().filter(has_data).collect();
            // A comment need not have the separator of the data.
            let others = Separator::ALL.into_iter().filter(|_| row.is_comment);
            for own in [separator].into_iter().chain(others) {
                let is_prose = row.is_comment || own == Separator::Blanks;
                let mut labels = labels(row, own);
                if has_unnamed_index(&below, labels.len()) {
                    labels.insert(0, String::new());
                }
                if is_prose {
                    drop_remark(&mut labels, &below, content);
                }
                let is_sentence = labels.iter().any(|label| is_number(label) || label == "=");
                let fits =
                    below.last().is_none_or(|_| below.iter().any(|row| row.cells.len() == labels.len()));
                if is_prose && (is_sentence || !fits) {
                    continue;
                }
                if let Some(header) = Header::of(k, &labels, content)? {
                    let known = header.fields.len() + labels.iter().filter(|label| label.is_empty()).count();
                    let may_be_title =
                        own == Separator::Blanks && header.coordinates.is_empty() && known < labels.len();
                    return Ok(Some(Header { may_be_title, ..header }));
                }
            }
        }
        Ok(None)
    }

    /// `None` unless the labels name every field.
    fn of(row: usize, labels: &[String], content: Content) -> io::Result<Option<Header>> {
        let columns = |name: &str| columns(name, labels, content);
        if content.names.iter().any(|name| columns(name).is_empty()) {
            return Ok(None);
        }
        let single = |name: &str| match columns(name)[..] {
            [column] => Ok(column),
            ref found => invalid(format!("the header has {} columns for `{name}`", found.len())),
        };
        let fields = content.names.iter().map(|name| single(name)).collect::<io::Result<_>>()?;
        let mut axes = content.coordinates();
        if axes.iter().all(|name| columns(name).is_empty()) {
            axes.clear();
        }
        let coordinates = axes.iter().map(|name| single(name)).collect::<io::Result<_>>()?;
        let names = labels.iter().map(|label| bare(label).to_string()).collect();
        Ok(Some(Header { row, width: labels.len(), names, coordinates, fields, may_be_title: false }))
    }
}

/// The cells of a row that may be a header. Between blanks, a unit in brackets goes with the name before it.
fn labels(row: &Row, separator: Separator) -> Vec<String> {
    // `# columns: x q`
    let introduced = row.text.split_once([':', '=']).filter(|(before, _)| {
        let words = ["columns", "column", "cols", "fields", "variables", "format", "header", "names"];
        before.split_whitespace().last().is_some_and(|word| words.contains(&word.to_lowercase().as_str()))
    });
    let cells = match introduced {
        Some((_, after)) => cells(after.trim(), separator),
        None if row.is_comment => cells(row.text, separator),
        None => row.cells.clone(),
    };
    if separator != Separator::Blanks {
        return cells;
    }
    let mut labels: Vec<String> = Vec::new();
    let is_open = |label: &str| label.matches(['(', '[']).count() > label.matches([')', ']']).count();
    for cell in cells {
        match labels.last_mut() {
            Some(last) if cell.starts_with(['(', '[']) || is_open(last) => *last = format!("{last} {cell}"),
            _ => labels.push(cell),
        }
    }
    labels
}

/// In `# x q at the start`, each column has a name of ours, and the rest is a remark.
fn drop_remark(labels: &mut Vec<String>, below: &[&Row], content: Content) {
    let (axes, width) = (content.coordinates(), below.last().map_or(usize::MAX, |row| row.cells.len()));
    let Some(first) = labels.get(..width) else { return };
    let ours = axes.iter().map(String::as_str).chain(content.names.iter().copied());
    if ours.map(|name| columns(name, first, content).len()).sum::<usize>() == width {
        labels.truncate(width);
    }
}

/// pandas and R write a first column that has no name, and sometimes no cell in the header either.
fn has_unnamed_index(below: &[&Row], named: usize) -> bool {
    let index = |row: &&Row| row.cells[0].parse::<u64>().ok().filter(|_| row.cells.len() == named + 1);
    let Some(mut indices) = below.iter().map(index).collect::<Option<Vec<u64>>>() else { return false };
    indices.sort_unstable();
    !indices.is_empty() && indices.windows(2).all(|pair| pair[0] < pair[1])
}

/// A label without its unit or number: `x` of `x [m]`, `x (m)`, `x/m`, `x, m`, `x in m` and `1:x`.
fn bare(label: &str) -> &str {
    let numbered = label.split_once(':').filter(|(number, _)| number.parse::<u32>().is_ok());
    let label = numbered.map_or(label, |(_, name)| name);
    let Some(at) = label.find(['[', '(', '{', '/', ',', '\n']).or(label.find(" in ")) else {
        return label.trim().trim_matches(['\'', '$']);
    };
    let (name, unit) = label.split_at(at);
    let is_one_unit = match unit.as_bytes()[0] {
        b'[' | b'(' | b'{' => unit.find([']', ')', '}']).is_some() && unit.ends_with([']', ')', '}']),
        b',' => unit.starts_with(", ") && !unit[1..].contains(','),
        _ => !unit.contains([',', ';', '\t']),
    };
    if is_one_unit { name.trim().trim_matches(['\'', '$']) } else { label }
}

/// The columns that have a name. A closer match leaves out the others.
fn columns(name: &str, labels: &[String], content: Content) -> Vec<usize> {
    let is_alike =
        |label: &str| label.to_lowercase() == name.to_lowercase() && !content.names.contains(&label);
    let axes = content.coordinates();
    let is_taken = |label: &String| label != name && axes.contains(label);
    let tests: [&dyn Fn(&str) -> bool; 4] =
        [&|label| label == name, &is_alike, &|label| bare(label) == name, &|label| is_alike(bare(label))];
    let matching = |test: &dyn Fn(&str) -> bool| {
        Vec::from_iter((0..labels.len()).filter(|&k| !is_taken(&labels[k]) && test(&labels[k])))
    };
    tests.into_iter().map(matching).find(|columns| !columns.is_empty()).unwrap_or_default()
}

/// Whether the rows above a table with no header of ours suggest that its columns are something else: one names other
/// columns, or has our names in another order.
pub fn contradict_the_usual_order(titles: &[Row], width: usize, content: Content) -> bool {
    let axes = content.coordinates();
    let ours: Vec<&str> = axes.iter().map(String::as_str).chain(content.names.iter().copied()).collect();
    let place = |word: &str| ours.iter().position(|name| name.eq_ignore_ascii_case(bare(word)));
    titles.iter().any(|row| {
        let words = row.text.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
        let mut mentioned: Vec<usize> = words.filter_map(place).filter(|&k| k >= axes.len()).collect();
        mentioned.dedup();
        let names_columns = |separator: Separator| {
            let labels = labels(row, separator);
            let is_name = |label: &String| !is_number(label) && !label.contains(['=', ':']);
            let is_short = |label: &String| bare(label).split_whitespace().count() <= 1;
            let is_apart = !row.is_comment && separator != Separator::Blanks && labels.iter().all(is_short);
            let names_ours = labels.iter().any(|label| place(label).is_some());
            let names_all = content.names.iter().all(|name| !columns(name, &labels, content).is_empty());
            labels.len() == width && labels.iter().all(is_name) && !names_all && (is_apart || names_ours)
        };
        !mentioned.is_sorted() || Separator::ALL.into_iter().any(names_columns)
    })
}
