//! The levels of the fields, their layout and their halos.

mod buffer;
mod copy;
mod domain;
mod frame;

pub use buffer::{Buffer, cells, check_room};
pub use copy::{all_finite, copy, gather};
pub use domain::{Axis, COORDINATES, Domain};
pub use frame::{Block, Frame, Index, LINE};

use crate::kernel::FIELDS;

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

    /// Sets the level so many steps back. `values` writes the fields at a centre.
    pub fn sample(&mut self, domain: &Domain, back: usize, values: &dyn Fn([f64; 3], &mut [f64])) {
        let mut fields = [0.0; FIELDS];
        for first in domain.owned.lines(2) {
            let mut point = domain.centre(first);
            for (k, place) in (first[2]..domain.owned.hi[2]).zip(domain.frame.place(first)..) {
                point[2] = domain.axes[2].position(k, false);
                values(point, &mut fields);
                for (field, value) in fields[..domain.spec.fields.len()].iter().enumerate() {
                    self.current[back][field * domain.pitch + place] = *value;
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
    pub fn failure(&self, domain: &Domain, back: usize) -> Option<(Index, usize, f64)> {
        let values = |field: usize| &self.current[back][domain.field(field)];
        let first = |field: usize| Some((values(field).iter().position(|value| !value.is_finite())?, field));
        let (place, field) = (0..domain.spec.fields.len()).filter_map(first).min()?;
        Some((domain.cell_at(place), field, values(field)[place]))
    }
}
