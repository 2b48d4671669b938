//! The levels of the fields, their layout and their halos.

mod buffer;
mod colouring;
mod copy;
mod domain;
mod frame;
mod scan;

pub use buffer::{Buffer, cells, check_room};
pub use colouring::Colouring;
pub use copy::{copy, gather};
pub use domain::{Axis, COORDINATES, Domain};
pub use frame::{Block, Frame, Index, LINE};
pub use scan::{Finiteness, all_finite, extremes};

use crate::kernel::{FIELDS, Place, Simd};

/// Two copies of the stored levels. A block of steps reads one and writes the other, so a block that
/// fails can be taken again.
pub struct Levels {
    /// From the newest. The fields of a level are `pitch` apart.
    pub current: Vec<Buffer>,
    pub spare: Vec<Buffer>,
}

impl Levels {
    /// All values are zero.
    pub fn new(domain: &Domain) -> Levels {
        let (count, size) = (domain.spec.levels, domain.spec.fields.len() * domain.pitch);
        let copy = |first: usize| (first..first + count).map(|colour| Buffer::new(size, colour)).collect();
        Levels { current: copy(0), spare: copy(count) }
    }

    /// The values that they take.
    pub fn size(domain: &Domain) -> f64 {
        (2 * domain.spec.levels * domain.spec.fields.len()) as f64 * domain.pitch as f64
    }

    pub fn field(&self, domain: &Domain, field: usize) -> &[f64] {
        &self.current[0][domain.field(field)]
    }

    pub fn field_mut(&mut self, domain: &Domain, field: usize) -> &mut [f64] {
        &mut self.current[0][domain.field(field)]
    }

    /// Sets the fields that `wanted` selects, in the level so many steps back. `values` writes all fields at a
    /// position and so many half steps from the level's time.
    pub fn sample(
        &mut self,
        domain: &Domain,
        back: usize,
        wanted: impl Fn(Place) -> bool,
        values: impl Fn([f64; 3], isize, &mut [f64]),
    ) {
        let (places, mut all) = (&domain.spec.places[..domain.spec.fields.len()], [0.0; FIELDS]);
        for (k, &site) in
            places.iter().enumerate().filter(|&(k, site)| wanted(*site) && !places[..k].contains(site))
        {
            let (fields, block) = (
                Vec::from_iter((k..places.len()).filter(|&field| places[field] == site)),
                domain.values_of(k),
            );
            for first in block.lines(2) {
                let mut point = domain.position(first, site.faces);
                for (cell, place) in (first[2]..block.hi[2]).zip(domain.frame.place(first)..) {
                    point[2] = domain.axes[2].position(cell, site.faces[2]);
                    values(point, site.half_steps, &mut all);
                    for &field in &fields {
                        self.current[back][field * domain.pitch + place] = all[field];
                    }
                }
            }
        }
    }

    /// Makes the first `written` spare levels the newest. The oldest become spare.
    #[inline]
    pub fn commit(&mut self, written: usize) {
        self.current.rotate_right(written);
        self.current[..written].swap_with_slice(&mut self.spare[..written]);
    }

    /// The first cell of a level that is not finite, with the field and its value.
    pub fn failure(&self, domain: &Domain, simd: Simd, back: usize) -> Option<(Index, usize, f64)> {
        let values = |field: usize| &self.current[back][domain.field(field)];
        let first = |field: usize| Some((values(field).iter().position(|value| !value.is_finite())?, field));
        let failed = (0..domain.spec.fields.len()).filter(|&field| !all_finite(simd, values(field)));
        let (place, field) = failed.filter_map(first).min()?;
        Some((domain.cell_at(place), field, values(field)[place]))
    }
}
