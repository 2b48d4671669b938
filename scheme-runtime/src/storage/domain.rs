//! The grid, and this process's part of it.

use super::frame::{Block, Frame, Index, LINE};
use crate::error::{Result, require};
use crate::kernel::Spec;
use std::array::from_fn;

pub const COORDINATES: [&str; 3] = ["x", "y", "z"];

/// The cells beyond each end whose positions are listed, and the most cells of an axis that has a list.
const MARGIN: usize = 16;
const LISTED: usize = 1 << 16;

/// One axis of the grid.
#[derive(Clone, Copy)]
pub struct Axis {
    pub ends: [f64; 2],
    /// The cells that are stored.
    pub cells: usize,
    pub periodic: bool,
    /// 1 if a cell is stored before the lower wall, and else 0. A cell holds its upper faces, so that one holds
    /// those on the wall. For a field that is not on them it is the first ghost cell.
    pub lead: usize,
}

impl Axis {
    /// The cells between the ends.
    pub fn inside(&self) -> usize {
        self.cells - self.lead
    }

    pub fn spacing(&self) -> f64 {
        (self.ends[1] - self.ends[0]) / self.inside() as f64
    }

    /// The cell next to a side, and the way from it into the grid.
    pub fn end(&self, side: usize) -> (isize, isize) {
        self.end_of(side, false)
    }

    /// The same for a field, which may be on faces.
    pub fn end_of(&self, side: usize, face: bool) -> (isize, isize) {
        if side == 0 { (if face { 0 } else { self.lead as isize }, 1) } else { (self.cells as isize - 1, -1) }
    }

    /// The centre of a cell, or its upper face. On a periodic axis it is wrapped into the grid.
    pub fn position(&self, cell: isize, face: bool) -> f64 {
        self.position_with(self.spacing(), cell, face)
    }

    /// The same for consecutive cells.
    pub fn positions(&self, first: isize, face: bool, out: &mut [f64]) {
        let spacing = self.spacing();
        let start = first - self.lead as isize + isize::from(face);
        if (start >= 0 && start as usize + out.len() <= self.inside()) || !(self.periodic || face) {
            let start = start as f64 + if face { 0.0 } else { 0.5 };
            out.iter_mut()
                .zip(0i32..)
                .for_each(|(out, k)| *out = self.ends[0] + (start + f64::from(k)) * spacing);
        } else {
            out.iter_mut()
                .zip(first..)
                .for_each(|(out, cell)| *out = self.position_with(spacing, cell, face));
        }
    }

    #[inline]
    fn position_with(&self, spacing: f64, cell: isize, face: bool) -> f64 {
        let (mut count, cells) = (cell - self.lead as isize + isize::from(face), self.inside() as isize);
        if self.periodic && !(0..cells).contains(&count) {
            count = count.rem_euclid(cells);
        }
        match face {
            true if count == cells => self.ends[1],
            _ => self.ends[0] + (count as f64 + if face { 0.0 } else { 0.5 }) * spacing,
        }
    }

    pub fn check(&self, own: usize) -> Result {
        let (name, [lo, hi], cells) = (COORDINATES[own], self.ends, self.cells);
        require(cells > 0, || format!("the grid has no cells along {name}"))?;
        require((hi - lo).is_finite(), || format!("the interval {lo:?}..{hi:?} along {name} is not finite"))?;
        require(lo < hi, || format!("the interval {lo:?}..{hi:?} along {name} is empty or reversed"))?;
        require(self.spacing().is_normal(), || format!("the cells along {name} are too small for an f64"))
    }
}

pub struct Domain {
    pub spec: &'static Spec,
    /// Those before `major` have one cell, and are not the scheme's.
    pub axes: [Axis; 3],
    /// The scheme's first axis, along which threads and ranks divide the grid.
    pub major: usize,
    pub owned: Block,
    /// The most cells beyond `owned` that other ranks supply. `None` on one rank.
    pub halo: Option<usize>,
    /// The layout of a field. It has ghost cells along `major` only, so its own cells are one slice.
    pub frame: Frame,
    /// The distance between two fields of a level.
    pub pitch: usize,
    /// Whether the arrays are a caller's. Those have a halo on every side, and no room beyond it.
    pub is_lent: bool,
    /// Those of the cells and of the faces along each axis of a plane or a volume, with a margin. Walls read them often.
    positions: [[Vec<f64>; 2]; 3],
}

impl Domain {
    /// The whole grid, with no layout yet.
    pub fn new(spec: &'static Spec, own: &[Axis]) -> Result<Domain> {
        let major = 3 - own.len();
        own.iter().enumerate().try_for_each(|(k, axis)| axis.check(k))?;
        let cells: f64 = own.iter().map(|axis| axis.cells as f64).product();
        require(cells < 1e17, || format!("the grid is too large to allocate: it has {cells:.1e} cells"))?;
        let absent = Axis { ends: [0.0, 1.0], cells: 1, periodic: true, lead: 0 };
        let axes: [Axis; 3] = from_fn(|axis| {
            let line = axis.checked_sub(major).map_or(absent, |k| own[k]);
            let lead = usize::from(!line.periodic && spec.has_faces()[axis]);
            Axis { cells: line.cells + lead, lead, ..line }
        });
        let owned = Block { lo: [0; 3], hi: from_fn(|axis| axes[axis].cells as isize) };
        let positions = axes.map(|line| {
            let count = if major < 2 && line.cells <= LISTED { line.cells + 2 * MARGIN } else { 0 };
            [false, true]
                .map(|face| (0..count).map(|k| line.position(k as isize - MARGIN as isize, face)).collect())
        });
        Ok(Domain {
            spec,
            axes,
            major,
            owned,
            halo: None,
            frame: Frame::default(),
            pitch: 0,
            is_lent: false,
            positions,
        })
    }

    pub fn lay_out(&mut self, owned: Block, halo: Option<usize>) {
        let frame = Frame::new(owned, owned.shape()[2], 0);
        // Room for the ghost cells, and for a sweep's warm-up and last vector.
        let pad = frame.span(self.spec.reach)
            + 2 * self.spec.reach[2]
            + halo.unwrap_or(0) * frame.strides[self.major]
            + 2 * LINE;
        let origin = pad.next_multiple_of(LINE);
        (self.owned, self.halo, self.frame) = (owned, halo, Frame { origin, ..frame });
        self.pitch = (owned.cells() + 2 * origin).next_multiple_of(2 * LINE) + LINE;
    }

    /// Lays it out as a caller's arrays are, which have the cells of `padded`.
    pub fn lend(&mut self, padded: Block) {
        let frame = Frame::new(padded, padded.shape()[2], 0);
        self.frame = Frame { first: self.owned.lo, origin: frame.place(self.owned.lo), ..frame };
        self.is_lent = true;
    }

    /// The places of a field's own cells in a level.
    pub fn field(&self, field: usize) -> std::ops::Range<usize> {
        let start = field * self.pitch + self.frame.origin;
        start..start + self.owned.cells()
    }

    /// The place of a cell among those that are owned.
    #[inline]
    pub fn own_place(&self, cell: Index) -> usize {
        self.frame.place(cell) - self.frame.origin
    }

    /// The period of each axis that wraps around within this process.
    pub fn periods(&self) -> [Option<isize>; 3] {
        let wraps = |axis: usize| {
            self.axes[axis].periodic && !self.is_lent && (axis != self.major || self.halo.is_none())
        };
        from_fn(|axis| wraps(axis).then_some(self.axes[axis].cells as isize))
    }

    /// Whether a cell is stored before some wall.
    #[inline]
    pub fn has_leads(&self) -> bool {
        self.axes.iter().any(|line| line.lead > 0)
    }

    pub fn centre(&self, cell: Index) -> [f64; 3] {
        self.position(cell, [false; 3])
    }

    pub fn position(&self, cell: Index, faces: [bool; 3]) -> [f64; 3] {
        from_fn(|axis| self.axes[axis].position(cell[axis], faces[axis]))
    }

    /// Those of consecutive cells or faces along an axis, if they are listed.
    #[inline]
    pub fn listed_positions(&self, axis: usize, face: bool, first: isize, count: usize) -> Option<&[f64]> {
        self.positions[axis][usize::from(face)].get(MARGIN.checked_add_signed(first)?..)?.get(..count)
    }

    /// The owned cells in which a field has a value of its own.
    pub fn values_of(&self, field: usize) -> Block {
        let first = |axis: usize| self.axes[axis].end_of(0, self.spec.places[field].faces[axis]).0;
        Block { lo: from_fn(|axis| self.owned.lo[axis].max(first(axis))), ..self.owned }
    }

    /// A cell as a user counts them. The faces on a lower wall go with the cell inside.
    pub fn counted(&self, cell: Index) -> Index {
        from_fn(|axis| (cell[axis] - self.axes[axis].lead as isize).max(0))
    }

    /// `[dt, dx, dy, dz]`
    pub fn steps(&self, dt: f64) -> [f64; 4] {
        from_fn(|k| if k == 0 { dt } else { self.axes.get(self.major + k - 1).map_or(1.0, Axis::spacing) })
    }

    /// The cells of the whole grid.
    pub fn whole(&self) -> Block {
        Block { lo: [0; 3], hi: from_fn(|axis| self.axes[axis].cells as isize) }
    }

    /// The cell whose value is at `place` in a field.
    pub fn cell_at(&self, place: usize) -> Index {
        let shape = self.owned.shape();
        from_fn(|axis| self.owned.lo[axis] + (place / self.frame.strides[axis] % shape[axis]) as isize)
    }

    /// `cell 7 (x = 0.75)`
    pub fn describe(&self, cell: Index) -> String {
        let cell = self.counted(cell);
        let at: Vec<String> = self.centre(from_fn(|axis| cell[axis] + self.axes[axis].lead as isize))
            [self.major..]
            .iter()
            .zip(COORDINATES)
            .map(|(at, name)| format!("{name} = {at}"))
            .collect();
        let index = if self.major == 2 { cell[2].to_string() } else { format!("{:?}", &cell[self.major..]) };
        format!("cell {index} ({})", at.join(", "))
    }
}
