//! Numbers as they are written: with a decimal point or comma, grouped digits, and Fortran's exponents.
//!
//! `101,325` has two meanings. One table has one decimal mark, so another of its numbers usually tells which.

use super::rows::{Body, Separator};
use crate::files::{Content, invalid};
use std::io;

/// The decimal mark. The other may group digits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

/// What else may stand between groups of digits.
const GROUPING: [char; 7] = [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '\u{2019}', '_'];

impl Mark {
    const BOTH: [Mark; 2] = [Mark::Point, Mark::Comma];

    pub fn number(self, cell: &str) -> Option<f64> {
        if (self == Mark::Point || !cell.contains('.'))
            && let Ok(value) = cell.parse()
        {
            return Some(value);
        }
        // Accounts write a negative number in brackets, or with its sign last.
        let bracketed = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        let cell = match bracketed.or(cell.strip_suffix('-')) {
            Some(size) => format!("-{size}"),
            None => cell.replace(['\u{2212}', '\u{2013}'], "-"),
        };
        let (sign, size) = cell.split_at(usize::from(cell.starts_with(['-', '+'])));
        let (decimal, other) = if self == Mark::Point { ('.', ',') } else { (',', '.') };
        let (digits, exponent) = match (size.split_once(['e', 'E', 'd', 'D']), size.find(['+', '-'])) {
            (Some(parts), _) => parts,
            // Fortran leaves out the letter before three digits.
            (None, Some(at)) if size.len() - at == 4 && size.contains(decimal) => size.split_at(at),
            _ => (size, "0"),
        };
        let (whole, fraction) = digits.split_once(decimal).unwrap_or((digits, ""));
        let groups: Vec<&str> = whole.split(|letter| letter == other || GROUPING.contains(&letter)).collect();
        let is_digits = |text: &&str| text.bytes().all(|byte| byte.is_ascii_digit());
        if !is_grouped_rightly(&groups) || !groups.iter().chain([&fraction]).all(is_digits) {
            return None;
        }
        format!("{sign}{}.{fraction}e{exponent}", groups.concat()).parse().ok()
    }
}

/// In threes, or as in India in twos before the last three.
fn is_grouped_rightly(groups: &[&str]) -> bool {
    let [first, middle @ .., last] = groups else { return true };
    let is_in =
        |size: usize| (1..=size).contains(&first.len()) && middle.iter().all(|group| group.len() == size);
    last.len() == 3 && !first.starts_with('0') && (is_in(3) || is_in(2))
}

/// With either mark.
pub fn is_number(cell: &str) -> bool {
    Mark::BOTH.iter().any(|mark| mark.number(cell).is_some())
}

/// The columns of a table. What is no number is NaN.
pub type Columns = Vec<Vec<f64>>;

/// The meanings that a table can have: one, or else two with the reason.
pub struct Readings {
    pub columns: Vec<Columns>,
    pub doubt: String,
}

/// Reads rows of `width` cells. Those in the `needed` columns must be finite numbers.
pub fn read(body: &Body, width: usize, needed: &[usize], content: Content) -> io::Result<Readings> {
    // Whether a cell before a wall may lack the value is seen once the walls are filled.
    let has_gaps = content.axes.iter().any(|axis| axis.lead > 0);
    let is_semicolon = body.text.separator == Separator::Semicolon && width > 1;
    let (mut marks, mut doubt) = (Mark::BOTH.to_vec(), None);
    for row in body.rows() {
        let line = row.line;
        if row.cells.len() > width {
            let count = row.cells.len();
            let advice = match body.text.separator {
                Separator::Comma => "; a number with a comma needs quotes, or another separator such as `;`",
                _ => "",
            };
            return invalid(format!("line {line} has {count} columns, not {width}{advice}"));
        }
        for &column in needed {
            let cell = row.cells.get(column).map_or("", String::as_str);
            if has_gaps && (cell.is_empty() || cell.eq_ignore_ascii_case("nan")) {
                continue;
            }
            let is_read = |mark: &Mark| mark.number(cell).is_some_and(f64::is_finite);
            marks.retain(is_read);
            if marks.is_empty() && Mark::BOTH.iter().any(is_read) {
                return invalid(format!(
                    "by line {line} numbers have both `.` and `,`, so the decimal mark is unclear"
                ));
            } else if marks.is_empty() {
                let (column, cell) = (column + 1, String::from_iter(cell.chars().take(40)));
                return invalid(format!(
                    "line {line}, column {column} holds `{cell}`, which is not a finite number"
                ));
            }
            // A point is a decimal mark unless something shows otherwise. But semicolons are chosen to leave that role to the comma.
            let doubted = if is_semicolon { '.' } else { ',' };
            if marks.len() == 2 && cell.contains(doubted) && doubt.is_none() {
                doubt = Some(format!(
                    "line {line} holds `{cell}`, and nothing tells whether that `{doubted}` is a decimal mark or groups digits; save the numbers with no grouping, a decimal point and commas between them"
                ));
            }
        }
    }
    if marks.len() == 2 && doubt.is_none() {
        marks = vec![if is_semicolon { Mark::Comma } else { Mark::Point }];
    }
    let columns = marks.into_iter().map(|mark| columns(body, width, mark)).collect();
    Ok(Readings { columns, doubt: doubt.unwrap_or_default() })
}

fn columns(body: &Body, width: usize, mark: Mark) -> Columns {
    let mut columns = vec![Vec::new(); width];
    for row in body.rows() {
        for (k, column) in columns.iter_mut().enumerate() {
            column.push(row.cells.get(k).and_then(|cell| mark.number(cell)).unwrap_or(f64::NAN));
        }
    }
    columns
}
