//! Cuts text into rows and cells, and finds the rows that hold the data.

use super::notation::is_number;
use csv_core::{ReadFieldResult, ReaderBuilder};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Separator {
    Semicolon,
    Tab,
    Bar,
    Comma,
    /// Any run of spaces and tabs.
    Blanks,
}

impl Separator {
    /// Those that may also stand in a number come last.
    pub const ALL: [Separator; 5] =
        [Separator::Semicolon, Separator::Tab, Separator::Bar, Separator::Comma, Separator::Blanks];

    fn byte(self) -> u8 {
        match self {
            Separator::Semicolon => b';',
            Separator::Tab => b'\t',
            Separator::Bar => b'|',
            Separator::Comma => b',',
            Separator::Blanks => b' ',
        }
    }
}

pub struct Row<'t> {
    /// It counts from 1.
    pub line: usize,
    /// The first line of it, with no mark of a comment.
    pub text: &'t str,
    /// There is at least one, and the last is not empty.
    pub cells: Vec<String>,
    pub is_comment: bool,
}

impl Row<'_> {
    pub fn is_numeric(&self) -> bool {
        self.cells.iter().all(|cell| is_number(cell))
    }

    /// Whether it is digits on both sides of a comma.
    pub fn could_be_one_number(&self) -> bool {
        let is_digits = |text: &str| text.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit());
        self.text.trim().split_once(',').is_some_and(|(whole, rest)| is_digits(whole) && is_digits(rest))
    }
}

/// The text after the mark, if a line is a comment. A spreadsheet's error, such as `#DIV/0!`, is none.
fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start();
    let first = line.split([',', ';', '\t', '|', ' ']).next().unwrap_or_default();
    let is_error = first == "#N/A" || (first.starts_with('#') && first.ends_with(['!', '?']));
    let is_marked = line.starts_with(['#', '%', '!']) || line.starts_with("//");
    (is_marked && !is_error).then(|| line.trim_start_matches(['#', '%', '!', '/', ' ', '\t']))
}

/// The cells of a row, without the empty ones at its end or a remark after them.
pub fn cells(row: &str, separator: Separator) -> Vec<String> {
    let mut cells: Vec<String> = if row.contains('"') {
        quoted_cells(row, separator)
    } else if separator == Separator::Blanks {
        row.split([' ', '\t']).map(str::to_string).collect()
    } else {
        row.split(char::from(separator.byte())).map(|cell| cell.trim().to_string()).collect()
    };
    if separator == Separator::Blanks {
        cells.retain(|cell| !cell.is_empty());
    }
    while cells.last().is_some_and(String::is_empty) {
        cells.pop();
    }
    cells
}

fn quoted_cells(row: &str, separator: Separator) -> Vec<String> {
    let mut reader = ReaderBuilder::new().delimiter(separator.byte()).build();
    let (mut rest, mut cell, mut length, mut cells) = (row.as_bytes(), vec![0; row.len() + 1], 0, Vec::new());
    loop {
        let (result, read, written) = reader.read_field(rest, &mut cell[length..]);
        (rest, length) = (&rest[read..], length + written);
        match result {
            ReadFieldResult::InputEmpty => {}
            ReadFieldResult::Field { .. } => {
                // A quote after a blank is left in the cell.
                cells.push(String::from_utf8_lossy(&cell[..length]).trim().trim_matches('"').to_string());
                length = 0;
            }
            ReadFieldResult::End | ReadFieldResult::OutputFull => return cells,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Text<'t> {
    pub text: &'t str,
    pub separator: Separator,
}

impl<'t> Text<'t> {
    /// Those that are not empty.
    pub fn rows(self) -> impl Iterator<Item = Row<'t>> {
        let (mut rest, mut next_line) = (self.text, 1);
        let rows = std::iter::from_fn(move || {
            let (whole, line) = (first_row(rest)?, next_line);
            rest = rest.get(whole.len() + 1..).unwrap_or_default();
            next_line += 1 + whole.matches('\n').count();
            let uncommented = comment(whole);
            let whole = uncommented.unwrap_or_else(|| without_remark(whole));
            let text = whole.lines().next().unwrap_or_default();
            Some(Row { line, text, cells: cells(whole, self.separator), is_comment: uncommented.is_some() })
        });
        rows.filter(|row| !row.cells.is_empty())
    }
}

/// The first line, and those that a quoted cell goes on into.
fn first_row(text: &str) -> Option<&str> {
    /// The most lines of one row. A quote that stays open longer is taken as a stray one.
    const LINES: usize = 8;
    let first = text.lines().next()?;
    let is_open = |row: &str| row.matches('"').count() % 2 == 1;
    let starts_a_cell =
        |(before, _): (&str, &str)| before.is_empty() || before.ends_with([',', ';', '\t', '|']);
    if !is_open(first) || comment(first).is_some() || !first.rsplit_once('"').is_some_and(starts_a_cell) {
        return Some(first);
    }
    let ends = text.match_indices('\n').map(|(end, _)| end).chain([text.len()]);
    Some(ends.take(LINES).map(|end| &text[..end]).find(|row| !is_open(row)).unwrap_or(first))
}

/// `1 2 # a remark`
fn without_remark(row: &str) -> &str {
    row.split_once(" # ").map_or(row, |(data, _)| data)
}

/// The rows of data.
pub struct Body<'t> {
    pub text: Text<'t>,
    /// The line before the first.
    after: usize,
    pub count: usize,
}

impl<'t> Body<'t> {
    /// The rows after a line. While there are more than `wanted`, those at either end that have words in the `needed`
    /// columns are left out: units before the data, and notes or totals after them.
    pub fn find(text: Text<'t>, after: usize, needed: &[usize], wanted: usize) -> Body<'t> {
        let mut body = Body { text, after, count: usize::MAX };
        let is_missing = |cell: &str| {
            let marks = ["", "n/a", "na", "null", "none", "?"];
            marks.contains(&cell.to_lowercase().as_str()) || cell.starts_with(['#', '*'])
        };
        let is_words = |row: &Row| {
            let cells = || needed.iter().filter_map(|&column| row.cells.get(column));
            let has_word = cells().chain(&row.cells[..1]).any(|cell| !is_number(cell) && !is_missing(cell));
            has_word && (cells().count() < needed.len() || !cells().all(|cell| is_number(cell)))
        };
        let (mut leading, mut trailing, mut count) = (Vec::new(), 0, 0);
        for row in body.rows() {
            let is_words = is_words(&row);
            if is_words && leading.len() == count {
                // A row of units has no number, unless one is `1`.
                leading.push((row.line, row.cells.iter().all(|cell| cell == "1" || !is_number(cell))));
            } else {
                trailing = if is_words { trailing + 1 } else { 0 };
            }
            count += 1;
        }
        for (line, is_units) in leading {
            if is_units || count - trailing > wanted {
                (body.after, count) = (line, count - 1);
            }
        }
        body.count = if count - trailing >= wanted { count - trailing } else { count };
        body
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'t>> {
        self.text.rows().filter(|row| row.line > self.after && !row.is_comment).take(self.count)
    }

    /// The line of a row, for a message.
    pub fn line(&self, row: usize) -> usize {
        self.rows().nth(row).map_or(self.after, |row| row.line)
    }
}
