//! One wall, as the weights that give each of its ghost cells.

use super::sides::{Kind, Wall};
use crate::error::{Result, require};
use crate::kernel::{Place, Spec};
use crate::storage::Axis;

/// Some of the fields, as bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FieldSet(u32);

impl FieldSet {
    pub const ALL: FieldSet = FieldSet(u32::MAX);

    pub fn of(fields: impl IntoIterator<Item = usize>) -> FieldSet {
        FieldSet(fields.into_iter().fold(0, |bits, field| bits | 1 << field))
    }

    #[inline]
    pub fn has(self, field: usize) -> bool {
        self.0 >> field & 1 == 1
    }

    pub fn insert(&mut self, field: usize) {
        self.0 |= 1 << field;
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        self.among(FieldSet::ALL)
    }

    /// Those that are in `other` too.
    #[inline]
    pub fn among(self, other: FieldSet) -> impl Iterator<Item = usize> + Clone {
        let mut bits = self.0 & other.0;
        std::iter::from_fn(move || {
            let field = (bits != 0).then(|| bits.trailing_zeros() as usize);
            bits &= bits.wrapping_sub(1);
            field
        })
    }
}

/// A cell on one axis as `weights` times the cells `from`, plus `data` times the wall's data at `at`.
#[derive(Clone, Copy)]
pub struct Formula {
    pub from: [isize; 2],
    pub weights: [f64; 2],
    pub data: [f64; 2],
    pub at: f64,
}

impl Formula {
    /// For a field on faces, whose end value lies on the wall. That one has the depth 0.
    fn on_faces(kind: Kind, line: &Axis, side: usize, depth: isize) -> Formula {
        let (end, inward) = line.end_of(side, true);
        let (mirror, gap) = (end + depth * inward, (-2 * depth * inward) as f64 * line.spacing());
        let of = |from, weights, data| Formula { from, weights, data, at: line.ends[side] };
        let beyond = line.position(end - depth * inward, true);
        match (kind, depth) {
            (Kind::Periodic, _) => Formula::on_cells(kind, line, side, depth),
            (Kind::Reflecting, 0) => of([end; 2], [0.0; 2], [0.0; 2]),
            (Kind::Robin { a, b: 0.0 }, 0) => of([end; 2], [0.0; 2], [1.0 / a, 0.0]),
            (_, 0) | (Kind::Ghost, _) => Formula { at: beyond, ..of([end; 2], [0.0; 2], [1.0, 0.0]) },
            (Kind::Outflow | Kind::Custom { .. }, _) => {
                Formula { at: beyond, ..of([end; 2], [1.0, 0.0], [0.0; 2]) }
            }
            (Kind::Reflecting, _) => of([mirror; 2], [1.0, 0.0], [0.0; 2]),
            (Kind::Dirichlet | Kind::Flat | Kind::Robin { b: 0.0, .. }, _) => {
                of([mirror, end], [-1.0, 2.0], [0.0; 2])
            }
            (Kind::Neumann, _) => of([mirror; 2], [1.0, 0.0], [gap, 0.0]),
            (Kind::Robin { a, b }, _) => of([mirror, end], [1.0, -gap * a / b], [gap / b, 0.0]),
            (Kind::Clamped, _) => of([mirror; 2], [1.0, 0.0], [0.0, gap]),
            (Kind::Pinned | Kind::Flux, _) => {
                of([end, end + inward], [(depth + 1) as f64, -depth as f64], [0.0; 2])
            }
        }
    }

    /// For the ghost cell so many cells beyond the end cell. A pinned end cell has the depth 0.
    fn on_cells(kind: Kind, line: &Axis, side: usize, depth: isize) -> Formula {
        let (end, inward) = line.end(side);
        let (cell, mirror) = (end - depth * inward, end + (depth - 1) * inward);
        let of = |from: isize, weight: f64, data: f64| Formula {
            from: [from; 2],
            weights: [weight, 0.0],
            data: [data, 0.0],
            at: line.ends[side],
        };
        let of_two =
            |weights, data| Formula { from: [end, end + inward], weights, data, at: line.ends[side] };
        let gap = (cell - mirror) as f64 * line.spacing();
        match kind {
            Kind::Periodic => of(cell.rem_euclid(line.cells as isize), 1.0, 0.0),
            Kind::Outflow => of(end, 1.0, 0.0),
            Kind::Reflecting => of(mirror, 1.0, 0.0),
            Kind::Dirichlet => of(mirror, -1.0, 2.0),
            Kind::Flat => of(end, 0.0, 1.0),
            Kind::Neumann => of(mirror, 1.0, gap),
            Kind::Robin { a, b } => {
                let own = b / gap + a / 2.0;
                of(mirror, (b / gap - a / 2.0) / own, 1.0 / own)
            }
            // The cubic with the wall's value and slope that meets the first two cells, `x` cells inside.
            Kind::Clamped => {
                let x = 0.5 - depth as f64;
                let [near, far] = [4.0 * x * x * (1.5 - x), 4.0 / 9.0 * x * x * (x - 0.5)];
                let slope = (x - 0.5 * near - 1.5 * far) * inward as f64 * line.spacing();
                of_two([near, far], [1.0 - near - far, slope])
            }
            Kind::Pinned | Kind::Flux if depth > 0 => of_two([(depth + 1) as f64, -depth as f64], [0.0; 2]),
            Kind::Ghost | Kind::Pinned | Kind::Flux => {
                Formula { at: line.position(cell, false), ..of(end, 0.0, 1.0) }
            }
            // This stands in where the cells that read it are made again.
            Kind::Custom { .. } => Formula { at: line.position(cell, false), ..of(end, 1.0, 0.0) },
        }
    }
}

/// A wall of some of the fields, which have one place.
pub struct Closure<'a> {
    pub wall: Wall<'a>,
    pub fields: FieldSet,
    /// The field that the wall's data start with.
    pub first: usize,
    odd: FieldSet,
    pub place: Place,
    /// Their end cell, the way from it into the grid, and whether the wall sets it.
    pub end: isize,
    inward: isize,
    pub pins: bool,
    /// By depth.
    pub formulas: Vec<Formula>,
}

impl<'a> Closure<'a> {
    /// `first` is 0 for a wall whose data have every field.
    pub fn new(
        spec: &Spec,
        wall: &Wall<'a>,
        (fields, first): (FieldSet, usize),
        (line, [axis, side]): (&Axis, [usize; 2]),
    ) -> Result<Closure<'a>> {
        for name in &wall.odd {
            require(spec.fields.contains(&name.as_str()), || {
                format!("`reflecting` names `{name}`, but the fields are {:?}", spec.fields)
            })?;
        }
        let is_odd = |field: &usize| wall.odd.iter().any(|name| name == spec.fields[*field]);
        let odd = FieldSet::of((0..spec.fields.len()).filter(is_odd));
        let place = fields.iter().next().map_or(Place::default(), |field| spec.places[field]);
        let (is_on_wall, deepest) =
            (place.faces[axis] && !line.periodic, spec.reach[axis].max(1) + line.lead);
        let formula = if is_on_wall { Formula::on_faces } else { Formula::on_cells };
        let formulas = (0..=deepest as isize).map(|depth| formula(wall.kind, line, side, depth)).collect();
        let pins = match wall.kind {
            Kind::Pinned => true,
            Kind::Dirichlet | Kind::Flat | Kind::Clamped | Kind::Robin { b: 0.0, .. } => is_on_wall,
            Kind::Reflecting => is_on_wall && odd.among(fields).next().is_some(),
            _ => false,
        };
        let (end, inward) = line.end_of(side, is_on_wall);
        Ok(Closure { wall: wall.clone(), fields, first, odd, place, end, inward, pins, formulas })
    }

    #[inline]
    pub fn kind(&self) -> Kind {
        self.wall.kind
    }

    #[inline]
    pub fn sign(&self, field: usize) -> f64 {
        if self.odd.has(field) { -1.0 } else { 1.0 }
    }

    /// The time of its fields in a level, for a step of `dt`.
    #[inline]
    pub fn time(&self, [time, dt]: [f64; 2]) -> f64 {
        if self.place.half_steps == 0 { time } else { time + self.place.half_steps as f64 * dt / 2.0 }
    }

    /// The weight of the end cell in the first ghost cell.
    pub fn feedback(&self) -> f64 {
        self.formulas[1].weights[0]
    }

    /// Whether it feeds the field in proportion to its value, as a Robin wall of the sign that heats does.
    pub fn gains(&self) -> bool {
        matches!(self.kind(), Kind::Robin { a, b } if a * b * self.inward as f64 > 0.0)
    }

    /// Whether a ghost cell can fall when a cell inside rises.
    pub fn has_negative_weight(&self) -> bool {
        let is_odd = self.odd.among(self.fields).next().is_some();
        is_odd || self.wall.custom.is_some() || self.formulas[1].weights.iter().any(|&weight| weight < 0.0)
    }
}
