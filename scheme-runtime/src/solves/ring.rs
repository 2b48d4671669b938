//! A periodic line, numbered from both ends inward. That turns a cyclic band into a plain one of twice the width.
//!
//! The cells of the first half have the even rows, and those of the second the odd ones, backward.

/// The row of a cell.
#[inline]
pub fn folded(cell: usize, cells: usize, periodic: bool) -> usize {
    if periodic { (2 * cell).min(2 * (cells - 1 - cell) + 1) } else { cell }
}

/// Puts one value of each cell in its row.
pub fn fold(cells: &[f64], rows: &mut [f64]) {
    let ((first, second), (pairs, middle)) = (cells.split_at(cells.len().div_ceil(2)), rows.as_chunks_mut());
    for (pair, (&a, &b)) in pairs.iter_mut().zip(first.iter().zip(second.iter().rev())) {
        *pair = [a, b];
    }
    middle.copy_from_slice(&first[second.len()..]);
}

/// Puts them back.
pub fn unfold(rows: &[f64], cells: &mut [f64]) {
    let ((first, second), (pairs, middle)) = (cells.split_at_mut(rows.len().div_ceil(2)), rows.as_chunks());
    for (pair, (a, b)) in pairs.iter().zip(first.iter_mut().zip(second.iter_mut().rev())) {
        [*a, *b] = *pair;
    }
    first[pairs.len()..].copy_from_slice(middle);
}
