//! One formula of a wall, along lines of cells.

use super::closure::{Closure, Formula};
use super::{GhostCell, Points};
use crate::kernel::{FIELDS, Setting};
use crate::storage::{Domain, Index};
use std::cell::Cell;
use std::ops::Range;

/// The data that are asked for at once.
pub const BATCH: usize = 128;

#[derive(Clone, Copy)]
pub struct Rule {
    pub formula: Formula,
    /// The closure's wall, and its place among those of the wall.
    pub wall: [usize; 2],
    pub closure: usize,
    pub depth: usize,
    /// Whether its cells are outside those that the state holds.
    pub is_beyond: bool,
    /// The first cell, and its position.
    pub cell: Index,
    pub point: [f64; 3],
    pub along: usize,
    pub count: usize,
    /// Places in memory.
    pub to: usize,
    pub from: [usize; 2],
    pub stride: usize,
    /// So many lines, so far apart. A rule of a closure that the user wrote has one.
    pub lines: [usize; 2],
    /// Whether its lines are the rows of a plane, with only ghost cells between them.
    pub is_plane: bool,
}

/// Room for the data of some points.
pub struct Batch {
    data: [[f64; BATCH]; 2],
}

impl Default for Batch {
    fn default() -> Batch {
        Batch { data: [[0.0; BATCH]; 2] }
    }
}

impl Batch {
    /// The points that it has room for.
    #[inline]
    pub fn room(closure: &Closure) -> usize {
        BATCH >> closure.wall.width.next_power_of_two().ilog2()
    }

    /// Reads the data of the value, and of any slope.
    #[inline]
    pub fn read(&mut self, closure: &Closure, points: &Points) {
        closure.wall.data.iter().zip(&mut self.data).for_each(|(data, out)| data(points, out));
    }

    /// The same for some cells along an axis, whose other coordinates and time are `common`.
    #[inline]
    pub fn read_line(
        &mut self,
        (domain, closure): (&Domain, &Closure),
        common: [f64; 4],
        axis: usize,
        cells: Range<isize>,
    ) {
        let mut room = None;
        let along = positions(domain, (axis, closure.place.faces[axis]), cells, &mut room);
        self.read(closure, &Points { common, axis, along });
    }

    /// The value of a field at point `k`.
    #[inline]
    pub fn value(&self, closure: &Closure, field: usize, k: usize) -> f64 {
        self.data[0][k * closure.wall.width + field - closure.first]
    }

    /// The terms that a formula takes from the data of a field at point `k`.
    #[inline]
    pub fn terms(&self, closure: &Closure, formula: &Formula, field: usize, k: usize) -> [f64; 2] {
        let place = k * closure.wall.width + field - closure.first;
        let slope = if closure.wall.data.len() > 1 { self.data[1][place] } else { 0.0 };
        [formula.data[0] * self.data[0][place], formula.data[1] * slope]
    }
}

/// The axis along which the lines of a wall across `axis` follow each other.
pub fn across(axis: usize) -> usize {
    usize::from(axis == 0)
}

/// Those of at most a batch of cells along an axis, or of their faces.
#[inline]
fn positions<'p>(
    domain: &'p Domain,
    (axis, face): (usize, bool),
    cells: Range<isize>,
    room: &'p mut Option<[f64; BATCH]>,
) -> &'p [f64] {
    domain.listed_positions(axis, face, cells.start, cells.len()).unwrap_or_else(|| {
        let room = &mut room.get_or_insert([0.0; BATCH])[..cells.len()];
        domain.axes[axis].positions(cells.start, face, room);
        room
    })
}

/// Sets the cells of a line that are `stride` apart, each from its own in another line.
#[inline(always)]
fn set_each(to: &[Cell<f64>], from: &[Cell<f64>], stride: usize, value: impl Fn(f64) -> f64) {
    let (from, mut k) = (&from[..to.len()], 0);
    if stride == 1 {
        // The lines may overlap, for all that the compiler knows. So it is told to read four cells before it writes one.
        for (to, from) in to.as_chunks::<4>().0.iter().zip(from.as_chunks::<4>().0) {
            let values =
                [value(from[0].get()), value(from[1].get()), value(from[2].get()), value(from[3].get())];
            to.iter().zip(values).for_each(|(to, value)| to.set(value));
        }
        k = to.len() / 4 * 4;
    }
    while k < to.len() {
        to[k].set(value(from[k].get()));
        k += stride;
    }
}

impl Rule {
    #[inline]
    pub fn has_data(&self, closure: &Closure) -> bool {
        self.formula.data != [0.0; 2] && !closure.wall.data.is_empty()
    }

    /// What it does to its first cell.
    #[inline]
    pub fn setting(&self, closure: &Closure, field: usize) -> Setting {
        let (Formula { weights: [a, b], data, .. }, has_data) = (self.formula, self.has_data(closure));
        let weights = [a * closure.sign(field), b];
        Setting {
            to: self.to,
            from: self.from,
            weights,
            has_second: b != 0.0 || (has_data && data[1] != 0.0),
        }
    }

    /// Terms that change no bit of a sum, and leave zero where there is none.
    #[inline]
    pub fn no_data(&self) -> [f64; 2] {
        [if self.formula.weights[0] == 0.0 { 0.0 } else { -0.0 }, -0.0]
    }

    #[inline]
    pub fn with_weights(&self, closure: &Closure, field: usize, values: &[Cell<f64>]) {
        let (setting, terms) = (self.setting(closure, field), self.no_data());
        if self.count == 1 && self.lines[0] == 1 {
            setting.apply(values, 0, terms);
            return;
        }
        // Lines that continue each other are one. So are the rows of a plane, with the ghost cells that are filled later.
        let (count, lines) = match self.lines {
            [lines, gap] if self.count * self.stride == gap => (self.count * lines, 1),
            [lines, gap] if self.is_plane => ((lines - 1) * gap + self.count, 1),
            [lines, _] => (self.count, lines),
        };
        let (weight, length) = (setting.weights[0], (count - 1) * self.stride + 1);
        for shift in (0..lines).map(|line| line * self.lines[1]) {
            let (to, from) =
                (&values[self.to + shift..][..length], &values[self.from[0] + shift..][..length]);
            if setting.has_second {
                (0..count).for_each(|k| _ = setting.apply(values, shift + k * self.stride, terms));
            } else if weight == 0.0 {
                set_each(to, from, self.stride, |_| 0.0);
            } else {
                set_each(to, from, self.stride, |inside| weight * inside);
            }
        }
    }

    /// For a rule of one cell. Tells whether all that it wrote is finite.
    #[inline]
    pub fn with_one_datum<'v>(
        &self,
        closure: &Closure,
        arrays: impl Fn(usize) -> &'v [Cell<f64>],
        fields: impl Iterator<Item = usize>,
        time: f64,
    ) -> bool {
        let ([x, y, z], mut data) = (self.point, [[0.0; FIELDS]; 2]);
        let points = Points { common: [x, y, z, time], axis: 3, along: &[time] };
        closure
            .wall
            .data
            .iter()
            .zip(&mut data)
            .for_each(|(read, out)| read(&points, &mut out[closure.first..]));
        fields.fold(true, |finite, field| {
            let terms = [0, 1].map(|k| self.formula.data[k] * data[k][field]);
            self.setting(closure, field).apply(arrays(field), 0, terms).is_finite() && finite
        })
    }

    /// The same for lines of cells.
    pub fn with_data<'v>(
        &self,
        (domain, closure): (&Domain, &Closure),
        arrays: impl Fn(usize) -> &'v [Cell<f64>],
        fields: impl Iterator<Item = usize> + Clone,
        time: f64,
        batch: &mut Batch,
    ) -> bool {
        let ([x, y, z], across, faces) = (self.point, across(self.wall[0]), closure.place.faces);
        let (mut common, mut done, mut finite, mut room) = ([x, y, z, time], 0, true, None);
        while done < self.count {
            let (first, count) =
                (self.cell[self.along] + done as isize, Batch::room(closure).min(self.count - done));
            let along =
                positions(domain, (self.along, faces[self.along]), first..first + count as isize, &mut room);
            for line in 0..self.lines[0] {
                if domain.major == 0 {
                    common[across] =
                        domain.axes[across].position(self.cell[across] + line as isize, faces[across]);
                }
                batch.read(closure, &Points { common, axis: self.along, along });
                let shift = done * self.stride + line * self.lines[1];
                for field in fields.clone() {
                    finite &= self.with_batch((closure, field), &arrays(field)[shift..], count, batch);
                }
            }
            done += count;
        }
        finite
    }

    /// Sets the first cells of a line from their data.
    #[inline(always)]
    fn with_batch(
        &self,
        (closure, field): (&Closure, usize),
        values: &[Cell<f64>],
        count: usize,
        batch: &Batch,
    ) -> bool {
        let setting = self.setting(closure, field);
        if !setting.has_second && self.depth > 0 {
            let data = &batch.data[0][field - closure.first..];
            self.with_one_term(setting, values, count, (data, closure.wall.width));
            return true;
        }
        let mut finite = true;
        for k in 0..count {
            let terms = batch.terms(closure, &self.formula, field, k);
            finite &= setting.apply(values, k * self.stride, terms).is_finite();
        }
        finite
    }

    /// The usual case, in a loop with no tests but of its end. The data of a cell are `width` apart.
    #[inline]
    fn with_one_term(
        &self,
        setting: Setting,
        values: &[Cell<f64>],
        count: usize,
        (data, width): (&[f64], usize),
    ) {
        let (length, factor, weight) =
            ((count - 1) * self.stride + 1, self.formula.data[0], setting.weights[0]);
        let (to, from) = (&values[self.to..][..length], &values[self.from[0]..][..length]);
        let value = |datum: f64, from: &Cell<f64>| {
            if weight == 0.0 { factor * datum } else { factor * datum + weight * from.get() }
        };
        if self.stride == 1 && width == 1 {
            return to.iter().zip(from).zip(data).for_each(|((to, from), &datum)| to.set(value(datum, from)));
        }
        let (mut k, mut place) = (0, 0);
        while k < length {
            to[k].set(value(data[place], &from[k]));
            (k, place) = (k + self.stride, place + width);
        }
    }

    fn point(&self, domain: &Domain, closure: &Closure, k: usize) -> [f64; 3] {
        let mut point = self.point;
        if k > 0 {
            point[self.along] = domain.axes[self.along]
                .position(self.cell[self.along] + k as isize, closure.place.faces[self.along]);
        }
        point
    }

    pub fn with_custom<'v>(
        &self,
        domain: &Domain,
        closure: &Closure,
        arrays: &dyn Fn(usize) -> &'v [Cell<f64>],
        fields: impl Iterator<Item = usize> + Clone,
        time: f64,
    ) {
        let Some(custom) = &closure.wall.custom else { return };
        let inward = (self.from[0] as isize - self.to as isize) / self.depth as isize;
        let (spacing, mut values) = (domain.axes[self.wall[0]].spacing(), [0.0; FIELDS]);
        for k in 0..self.count {
            let end = self.from[0] + k * self.stride;
            let inside = |field: usize, cells: usize| {
                let ([axis, side], field) = (self.wall, closure.first + field);
                let further =
                    domain.axes[axis].end_of(side, domain.spec.places[field].faces[axis]).0 - closure.end;
                arrays(field)[end.wrapping_add_signed((cells as isize + further) * inward)].get()
            };
            let cell = GhostCell {
                centre: self.point(domain, closure, k),
                time,
                depth: self.depth - 1,
                spacing,
                inside: &inside,
            };
            custom(&cell, &mut values[closure.first..]);
            fields.clone().for_each(|field| arrays(field)[self.to + k * self.stride].set(values[field]));
        }
    }
}
