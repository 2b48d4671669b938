//! The boundaries as they were given, with their types erased.

use crate::kernel::{FIELDS, Spec};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Periodic,
    Dirichlet,
    /// The ghost cells take the value on the wall itself. It is first order, and never overshoots.
    Flat,
    Neumann,
    Robin {
        a: f64,
        b: f64,
    },
    Flux,
    Clamped,
    Outflow,
    Reflecting,
    Ghost,
    Pinned,
    Custom {
        cells: usize,
    },
}

impl Kind {
    /// The cells inside that the first ghost cell is made from.
    pub fn cells(self) -> usize {
        match self {
            Kind::Pinned | Kind::Flux | Kind::Clamped => 2,
            Kind::Custom { cells } => cells.max(1),
            _ => 1,
        }
    }
}

/// Points that differ in one coordinate. The time follows the three axes, of which a scheme has the last.
pub struct Points<'p> {
    pub common: [f64; 4],
    pub axis: usize,
    pub along: &'p [f64],
}

/// Writes the fields at each point in turn. One call for many lets the user's closure be inlined.
type Data<'a> = dyn Fn(&Points, &mut [f64]) + Send + Sync + 'a;
/// Writes the fields of a ghost cell.
type Custom<'a> = dyn Fn(&GhostCell, &mut [f64]) + Send + Sync + 'a;

pub struct GhostCell<'g> {
    pub centre: [f64; 3],
    pub time: f64,
    pub depth: usize,
    pub spacing: f64,
    /// A field, so many cells inside.
    pub inside: &'g dyn Fn(usize, usize) -> f64,
}

#[derive(Clone)]
pub struct Wall<'a> {
    pub kind: Kind,
    /// With none, the data are zero.
    pub data: Vec<Arc<Data<'a>>>,
    /// The values that the data have for a point.
    pub width: usize,
    pub custom: Option<Arc<Custom<'a>>>,
    /// The fields that a reflection negates.
    pub odd: Vec<String>,
}

/// The walls of one side.
#[derive(Clone, Default)]
pub struct Given<'a> {
    pub common: Option<Wall<'a>>,
    /// Those of single fields, by name.
    pub single: Vec<(String, Wall<'a>)>,
}

/// Both sides along each of the scheme's axes.
#[derive(Clone)]
pub struct Sides<'a>(pub Vec<[Given<'a>; 2]>);

impl<'a> Sides<'a> {
    pub fn periodic(axes: usize) -> Sides<'a> {
        let wall = Wall { kind: Kind::Periodic, data: Vec::new(), width: 0, custom: None, odd: Vec::new() };
        let given = Given { common: Some(wall), single: Vec::new() };
        Sides(vec![[given.clone(), given]; axes])
    }

    pub fn is_periodic(&self, axis: usize) -> bool {
        self.0[axis][0].common.as_ref().is_some_and(|wall| wall.kind == Kind::Periodic)
    }

    /// Each wall, and the name of its field if it has only one.
    fn walls(&mut self) -> impl Iterator<Item = (Option<&String>, &mut Wall<'a>)> {
        self.0.iter_mut().flatten().flat_map(|Given { common, single }| {
            let single = single.iter_mut().map(|(name, wall)| (Some(&*name), wall));
            common.iter_mut().map(|wall| (None, wall)).chain(single)
        })
    }

    pub fn flatten_dirichlet(&mut self) {
        for (_, wall) in self.walls().filter(|(_, wall)| wall.kind == Kind::Dirichlet) {
            wall.kind = Kind::Flat;
        }
    }

    /// The walls that a disturbance meets, at a time when the fields are about `state`.
    pub fn homogeneous(mut self, spec: &Spec, state: &[f64], time: f64) -> Sides<'a> {
        for (name, wall) in self.walls() {
            let field = name.and_then(|name| spec.fields.iter().position(|field| field == name));
            let state = field.map_or(state, |field| &state[field..=field]).to_vec();
            let cells = if let Kind::Custom { cells } = wall.kind { cells } else { 0 };
            wall.data.clear();
            wall.custom = wall.custom.take().map(|custom| linearised(custom, cells, state, time));
        }
        self
    }
}

/// The derivative of a closure at a constant state, by central differences. It is zero where there is none.
fn linearised<'a>(custom: Arc<Custom<'a>>, cells: usize, state: Vec<f64>, time: f64) -> Arc<Custom<'a>> {
    let nudge = nudge(state.iter().copied());
    Arc::new(move |cell: &GhostCell, out: &mut [f64]| {
        let values = (0..state.len()).flat_map(|field| (0..cells).map(move |k| (cell.inside)(field, k)));
        let scale = nudge / values.fold(1.0, |most: f64, value| most.max(value.abs()));
        let [above, below] = [scale, -scale].map(|scale| {
            let mut values = [0.0; FIELDS];
            let inside = |field: usize, k: usize| state[field] + scale * (cell.inside)(field, k);
            custom(&GhostCell { inside: &inside, time, ..*cell }, &mut values);
            values
        });
        for field in 0..state.len() {
            let change = above[field] - below[field];
            out[field] = if change.is_finite() { change / (2.0 * scale) } else { 0.0 };
        }
    })
}

/// A change that is small beside `values`, and large beside their rounding.
pub fn nudge(values: impl Iterator<Item = f64>) -> f64 {
    let size = values.fold(0.0, |most: f64, value| most.max(value.abs()));
    1e-4 * if size.is_normal() { size } else { 1.0 }
}
