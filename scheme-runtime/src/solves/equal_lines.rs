//! Lines that all have the same factors, as in a splitting with constant coefficients. The residuals, both substitutions
//! and the update are done together, while the values are in cache. Each line gets the operations that it would alone.

use super::banded::Plain;
use super::ring::folded;
use super::shares::{Rows, Sides, each_share, row_across};
use crate::kernel::{Simd, with_simd};
use crate::schedule::{lift, lower};
use crate::storage::{Block, Buffer, Finiteness, LINE};
use fearless_simd::SimdBase;

/// The rows that are solved side by side, where the lines are rows.
const PANEL: usize = 16;

pub struct EqualLines {
    axis: usize,
    periodic: bool,
    /// The cell of each row of the band.
    order: Vec<usize>,
    factors: Plain,
    /// For each thread.
    rooms: Vec<Buffer>,
}

/// What every thread reads.
struct Task<'a> {
    periodic: bool,
    order: &'a [usize],
    factors: &'a Plain,
    sides: &'a Sides<'a>,
}

impl EqualLines {
    /// How far the entries of its band may lie from the diagonal.
    pub const WIDTHS: [usize; 2] = [1, 2];

    pub fn new(axis: usize, periodic: bool, factors: Plain) -> EqualLines {
        let cells = factors.scales.len();
        let mut order = vec![0; cells];
        (0..cells).for_each(|cell| order[folded(cell, cells, periodic)] = cell);
        EqualLines { axis, periodic, order, factors, rooms: Vec::new() }
    }

    /// Writes the old values less the solution for their residuals, and tells whether that is finite.
    pub fn step(&mut self, sides: &Sides, new: &mut [f64], threads: usize) -> bool {
        let (task, axis) =
            (Task { periodic: self.periodic, order: &self.order, factors: &self.factors, sides }, self.axis);
        self.rooms.resize_with(threads, Buffer::default);
        each_share((sides.start.domain, axis), new, &mut self.rooms, |block, rows, room| match axis {
            2 => task.along_rows(block, rows, room),
            _ => task.across_rows(axis, block, rows, room),
        })
    }
}

impl Task<'_> {
    /// The lines cross the rows, so a substitution takes a whole row of them at once. It works in the new rows.
    fn across_rows(&self, axis: usize, block: Block, rows: &mut Rows, room: &mut Buffer) -> bool {
        let (Plain { width, scales, inverses, lower, upper }, sides) = (self.factors, self.sides);
        let (simd, length, mut finite) = (sides.start.simd, block.shape()[2], true);
        let pitch = length.next_multiple_of(LINE) + LINE;
        room.fit(2 * pitch);
        for sheet in 0..block.shape()[1 - axis] {
            let mut known = turns(room, pitch, length);
            let mut written = 0;
            for (k, &cell) in self.order.iter().enumerate() {
                let (first, row) = row_across(block, axis, sheet, cell);
                if self.periodic {
                    sides.write(Block::rows(first, 1, length), rows.get(row));
                } else if k == written {
                    written += rows.write_ahead(sides, block, [axis, sheet, k]);
                }
                let row = rows.get(row);
                substitute(simd, [scales[k], 1.0], &lower[k * width..][..*width], &mut known, row, None);
            }
            let mut known = turns(room, pitch, length);
            for (k, &cell) in self.order.iter().enumerate().rev() {
                let (first, row) = row_across(block, axis, sheet, cell);
                let (weights, old) = (&upper[k * width..][..*width], sides.old_from(first));
                finite &= substitute(simd, [1.0, inverses[k]], weights, &mut known, rows.get(row), Some(old));
            }
        }
        finite
    }

    /// The lines are rows. A panel of them is transposed, so that each has a lane.
    fn along_rows(&self, block: Block, rows: &mut Rows, room: &mut Buffer) -> bool {
        let (simd, lanes, length) = (self.sides.start.simd, self.sides.start.simd.lanes(), block.shape()[2]);
        let pitch = (length.div_ceil(LINE) | 1) * LINE;
        room.fit((PANEL + lanes) * pitch);
        let ((natural, panel), mut firsts, mut finite) =
            (room.split_at_mut(lanes * pitch), block.lines(2), true);
        let count = block.cells() / length;
        for start in (0..count).step_by(PANEL) {
            let mut places = [0; PANEL];
            let places = &mut places[..PANEL.min(count - start)];
            for (places, lifted) in places.chunks_mut(lanes).zip(panel.chunks_mut(lanes * pitch)) {
                for ((place, row), first) in places.iter_mut().zip(natural.chunks_mut(pitch)).zip(&mut firsts)
                {
                    *place = self.sides.start.domain.own_place(first);
                    self.sides.write(Block::rows(first, 1, length), row);
                }
                lift(simd, natural, lifted, pitch);
            }
            match self.factors.width {
                1 => with_simd!(simd, token => self.solve_panel::<_, 1>(token, panel, pitch)),
                _ => with_simd!(simd, token => self.solve_panel::<_, 2>(token, panel, pitch)),
            }
            for (group, (places, lifted)) in places.chunks(lanes).zip(panel.chunks(lanes * pitch)).enumerate()
            {
                lower(simd, lifted, natural, pitch);
                for ((&place, excess), row) in
                    places.iter().zip(natural.chunks(pitch)).zip(start + group * lanes..)
                {
                    finite &= super::subtract(simd, &self.sides.old[place..], excess, rows.get(row));
                }
            }
        }
        finite
    }

    #[inline(always)]
    fn solve_panel<S: fearless_simd::Simd, const W: usize>(&self, token: S, panel: &mut [f64], pitch: usize) {
        let (Plain { scales, inverses, lower, upper, .. }, zero) = (self.factors, S::f64s::splat(token, 0.0));
        let mut known = [[zero; W]; PANEL / 2];
        for ((&cell, &scale), weights) in self.order.iter().zip(scales).zip(lower.as_chunks().0) {
            substitute_in_panel(token, (panel, pitch), cell, [Some(scale), None], weights, &mut known);
        }
        known = [[zero; W]; PANEL / 2];
        for ((&cell, &inverse), weights) in self.order.iter().zip(inverses).zip(upper.as_chunks().0).rev() {
            substitute_in_panel(token, (panel, pitch), cell, [None, Some(inverse)], weights, &mut known);
        }
    }
}

/// Substitutes one cell of every line of a panel, which is scaled before or after.
#[inline(always)]
fn substitute_in_panel<S: fearless_simd::Simd, const W: usize>(
    token: S,
    (panel, pitch): (&mut [f64], usize),
    cell: usize,
    [before, after]: [Option<f64>; 2],
    weights: &[f64; W],
    known: &mut [[S::f64s; W]; PANEL / 2],
) {
    let lanes = S::f64s::LEN;
    for (group, known) in known[..PANEL / lanes].iter_mut().enumerate() {
        let values = &mut panel[(group * pitch + cell) * lanes..][..lanes];
        let mut value = S::f64s::from_slice(token, values);
        if let Some(scale) = before {
            value *= scale;
        }
        for k in 0..W {
            value -= known[k] * weights[k];
        }
        if let Some(inverse) = after {
            value *= inverse;
        }
        value.store_slice(values);
        (known[0], known[W - 1]) = (known[W - 1], value);
    }
}

/// Room for the last two rows of a substitution, the older first, which starts from zeros.
fn turns(room: &mut [f64], pitch: usize, length: usize) -> [&mut [f64]; 2] {
    room[..2 * pitch].fill(0.0);
    let (older, newer) = room.split_at_mut(pitch);
    [&mut older[..length], &mut newer[..length]]
}

/// Substitutes a row, which is scaled before and after. With `old`, the row becomes that less the result, and it tells
/// whether that is finite.
fn substitute(
    simd: Simd,
    [before, after]: [f64; 2],
    weights: &[f64],
    known: &mut [&mut [f64]; 2],
    row: &mut [f64],
    old: Option<&[f64]>,
) -> bool {
    let ([older, newer], scales) = (&mut *known, [before, after]);
    let finite = with_simd!(simd, _token => match *weights {
        [weight] => substitute_row::<1>(scales, [0.0, weight], (older, newer), row, old),
        _ => substitute_row::<2>(scales, [weights[0], weights[1]], (older, newer), row, old),
    });
    known.swap(0, 1);
    finite
}

/// The result replaces the older row.
#[inline(always)]
fn substitute_row<const W: usize>(
    [before, after]: [f64; 2],
    weights: [f64; 2],
    (older, newer): (&mut [f64], &[f64]),
    row: &mut [f64],
    old: Option<&[f64]>,
) -> bool {
    let (cells, mut finiteness) = (older.iter_mut().zip(newer).zip(row), Finiteness::default());
    let next = |side: f64, older: &mut f64, newer: f64| {
        let rest = if W == 2 { side * before - weights[0] * *older } else { side * before };
        *older = (rest - weights[1] * newer) * after;
        *older
    };
    match old {
        Some(old) => {
            for (((older, &newer), value), old) in cells.zip(old) {
                *value = finiteness.see(old - next(*value, older, newer));
            }
        }
        None => {
            for ((older, &newer), value) in cells {
                *value = next(*value, older, newer);
            }
        }
    }
    finiteness.holds()
}
