//! Colours for the cells of an axis, such that no stencil has two of one colour.

use super::Axis;

/// Colours repeat with `period` up to the cell `end`. On a periodic axis the rest have one each.
#[derive(Clone, Copy)]
pub struct Colouring {
    period: isize,
    end: isize,
    pub count: isize,
}

impl Colouring {
    pub fn new(line: &Axis, reach: usize) -> Colouring {
        let (cells, period) = (line.cells as isize, (2 * reach + 1).min(line.cells) as isize);
        let rest = if line.periodic { cells % period } else { 0 };
        Colouring { period, end: cells - rest, count: period + rest }
    }

    pub fn of(self, cell: isize) -> isize {
        if cell < self.end { cell % self.period } else { self.period + cell - self.end }
    }

    /// The places of a colour's cells among `count` cells from `first` on.
    pub fn cells(self, colour: isize, first: isize, count: usize) -> impl Iterator<Item = usize> + Clone {
        let (start, end) = match colour - self.period {
            own if own >= 0 => (self.end + own, self.end + own + 1),
            _ => (first + (colour - first).rem_euclid(self.period), self.end),
        };
        let cells = (start..end.min(first + count as isize)).step_by(self.period as usize);
        cells.filter(move |&cell| cell >= first).map(move |cell| (cell - first) as usize)
    }

    /// The offset from `cell` to the cell of a colour that is within `reach`, if there is one.
    pub fn offset(self, line: &Axis, reach: usize, cell: isize, colour: isize) -> Option<isize> {
        let (cells, far) = (line.cells as isize, reach as isize);
        if far <= cell && cell + far < self.end && self.period == 2 * far + 1 {
            return (colour < self.period).then(|| (colour - cell + far).rem_euclid(self.period) - far);
        }
        let has_colour = |offset: &isize| match cell + offset {
            other if line.periodic => self.of(other.rem_euclid(cells)) == colour,
            other => (0..cells).contains(&other) && self.of(other) == colour,
        };
        (0..=far).flat_map(|distance| [distance, -distance]).find(has_colour)
    }
}
