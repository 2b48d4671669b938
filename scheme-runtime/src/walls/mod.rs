//! The walls, each checked and prepared once as weights and data.
//!
//! `rules` fills ghost cells in any layout, and that is all that most walls need. Where a wall gives a flux, the
//! user gives the closure, or one kernel fuses several stages, `edge` makes the cells near the wall again.

mod closure;
mod edge;
mod rule;
mod rules;
mod sides;

pub use closure::{Closure, FieldSet};
pub use edge::{Edge, Inputs, Patch, Scratch, stage_times};
pub use rule::Batch;
pub use rules::{Customs, Rules, Table, Wanted};
pub use sides::{GhostCell, Given, Kind, Points, Sides, Wall, nudge};

use crate::Side;
use crate::error::{ErrorKind, Result, fail, require};
use crate::kernel::Step;
use crate::stepping::Clock;
use crate::storage::{COORDINATES, Domain, cells};
use std::array::from_fn;

pub struct Walls<'a> {
    /// By axis and side. Each field is in one closure of a side.
    closures: [[Vec<Closure<'a>>; 2]; 3],
    /// For the layout of the state.
    state: Rules,
    /// The same, for a line whose walls have no data.
    settled: Option<Table>,
    /// The form of an explicit step that suits them, for each case, and its edge.
    pub steps: &'static [Step],
    pub edge: Option<Edge>,
    /// The cells that the value of one cell may depend on after a step or a system, to either side.
    pub reach: [usize; 3],
}

impl<'a> Walls<'a> {
    pub fn new(domain: &Domain, sides: &Sides<'a>) -> Result<Walls<'a>> {
        let mut walls = Walls {
            closures: Default::default(),
            state: Rules::default(),
            settled: None,
            steps: domain.spec.steps,
            edge: None,
            reach: domain.spec.reach,
        };
        for (axis, given) in (domain.major..3).zip(&sides.0) {
            for (side, given) in given.iter().enumerate() {
                walls.closures[axis][side] = closures(domain, [axis, side], given)?;
            }
            let wraps = |given: &Given| given.common.as_ref().is_some_and(|wall| wall.kind == Kind::Periodic);
            require(wraps(&given[0]) == wraps(&given[1]), || {
                format!(
                    "only one side along {} is periodic; set both or neither",
                    COORDINATES[axis - domain.major]
                )
            })?;
        }
        walls.each().try_for_each(|(wall, closure)| check(domain, wall, closure))?;
        let spec = domain.spec;
        if !spec.walled.is_empty() && walls.any(|_| true) {
            walls.steps = spec.walled;
        }
        if !spec.is_implicit() {
            walls.edge = spec.recipes.first().and_then(|recipe| Edge::new(domain, &walls, recipe));
        }
        let has_stages = spec.recipes.iter().any(|recipe| recipe.reaches.len() > 1) && walls.any(|_| true);
        if spec.is_implicit() || walls.edge.is_some() || has_stages || domain.has_leads() {
            for recipe in spec.recipes {
                let reach = Edge::reach(domain, &walls, recipe);
                walls.reach = from_fn(|axis| walls.reach[axis].max(reach[axis]));
            }
        }
        Ok(walls)
    }

    /// Plans for the state, once the domain has its layout.
    pub fn lay_out(&mut self, domain: &Domain) {
        let (owned, periods) = (domain.owned, domain.periods());
        let sides = from_fn(|axis| match domain.axes[axis].periodic {
            true => [periods[axis].is_some(); 2],
            false => [owned.lo[axis] == 0, owned.hi[axis] == domain.axes[axis].cells as isize],
        });
        let depths = from_fn(|axis| if axis == domain.major { domain.spec.reach[axis] } else { 0 });
        let mut state = Rules::new(Customs::AndLeadsSkipped);
        state.plan(domain, self, owned, sides, depths, &|cell| domain.frame.place(cell));
        self.settled = (domain.major == 2 && state.has_no_data(self)).then(|| {
            let mut table = Table::default();
            state.tabulate(self, domain.pitch, &Clock::new(0.0, 1.0), 0..1, &mut table);
            table
        });
        self.state = state;
    }

    /// Fills the walls of a level of the state, and tells whether its pinned cells are finite.
    #[inline]
    pub fn seal(&self, domain: &Domain, level: &mut [f64], time: [f64; 2]) -> bool {
        let level = cells(level);
        if let Some(Table { settings, data }) = &self.settled {
            for (setting, terms) in settings.iter().zip(data) {
                setting.apply(level, 0, *terms);
            }
            return true;
        }
        self.state.fill(domain, self, |field| &level[field * domain.pitch..], FieldSet::ALL, time)
    }

    #[inline]
    pub fn at(&self, [axis, side]: [usize; 2]) -> &[Closure<'a>] {
        &self.closures[axis][side]
    }

    /// The closure of one field.
    pub fn of(&self, wall: [usize; 2], field: usize) -> &Closure<'a> {
        self.at(wall).iter().find(|closure| closure.fields.has(field)).expect("each field has a closure")
    }

    /// Every closure that is not periodic, with its axis and side.
    pub fn each(&self) -> impl Iterator<Item = ([usize; 2], &Closure<'a>)> {
        let walls = (0..3).flat_map(|axis| [[axis, 0], [axis, 1]]);
        let all = walls.flat_map(|wall| self.at(wall).iter().map(move |closure| (wall, closure)));
        all.filter(|(_, closure)| closure.kind() != Kind::Periodic)
    }

    pub fn any(&self, test: impl Fn(&Closure) -> bool) -> bool {
        self.each().any(|(_, closure)| test(closure))
    }

    /// The most cells inside that a closure along `axis` reads for its first ghost cell.
    pub fn cells_read(&self, axis: usize) -> usize {
        self.closures[axis].iter().flatten().map(|closure| closure.kind().cells()).max().unwrap_or(1)
    }

    /// The sides that are mirrors.
    pub fn mirrors(&self) -> [[bool; 2]; 3] {
        let reflects = |closure: &Closure| closure.kind() == Kind::Reflecting;
        from_fn(|axis| from_fn(|side| self.at([axis, side]).iter().any(reflects)))
    }
}

/// The name of a side.
pub fn side_of(domain: &Domain, [axis, side]: [usize; 2]) -> Side {
    Side::ALL[axis - domain.major][side]
}

/// The closures of one side.
fn closures<'a>(domain: &Domain, [axis, side]: [usize; 2], given: &Given<'a>) -> Result<Vec<Closure<'a>>> {
    let (spec, name) = (domain.spec, side_of(domain, [axis, side]));
    let closure = |wall, fields| Closure::new(spec, wall, fields, (&domain.axes[axis], [axis, side]));
    let (mut closures, mut rest) = (Vec::new(), Vec::from_iter(0..spec.fields.len()));
    for (field_name, wall) in &given.single {
        let Some(field) = spec.fields.iter().position(|field| field == field_name) else {
            let message =
                format!("`boundary_for` names `{field_name}`, but the fields are {:?}", spec.fields);
            return fail(ErrorKind::Input, message);
        };
        require(wall.kind != Kind::Periodic && !domain.axes[axis].periodic, || {
            format!(
                "`{field_name}` cannot have its own boundary on Side::{name:?}: an axis is periodic for every field or for none"
            )
        })?;
        rest.retain(|&other| other != field);
        closures.push(closure(wall, (FieldSet::of([field]), field))?);
    }
    match (&given.common, rest.first()) {
        (Some(wall), Some(_)) => {
            // On the wall itself an odd field is zero, and an even one is free.
            let kind = |field: usize| {
                let place = spec.places[field];
                (place, place.faces[axis] && wall.odd.iter().any(|name| name == spec.fields[field]))
            };
            while let Some(&first) = rest.first() {
                let alike = rest.extract_if(.., |&mut field| kind(field) == kind(first));
                closures.push(closure(wall, (FieldSet::of(alike), 0))?);
            }
        }
        (None, Some(&field)) => {
            let which =
                if closures.is_empty() { String::new() } else { format!("`{}` on ", spec.fields[field]) };
            let message = format!(
                "there is no boundary for {which}Side::{name:?}; call `.boundary(...)` or `.boundary_at(...)`"
            );
            return fail(ErrorKind::Input, message);
        }
        (_, None) => {}
    }
    Ok(closures)
}

/// Refuses a wall that makes no sense for the scheme or the grid.
fn check(domain: &Domain, [axis, side]: [usize; 2], closure: &Closure) -> Result {
    let (spec, line) = (domain.spec, &domain.axes[axis]);
    let (scheme, along, wall) = (spec.name, COORDINATES[axis - domain.major], side_of(domain, [axis, side]));
    let needed = (spec.reach[axis] + line.lead).max(closure.kind().cells());
    require(line.inside() >= needed, || {
        format!(
            "the grid is narrower than the stencil: `{scheme}` needs {needed} cells between the walls along {along}, not {}",
            line.inside()
        )
    })?;
    match closure.kind() {
        Kind::Robin { a, b } => {
            require(a.is_finite() && b.is_finite() && (a != 0.0 || b != 0.0), || {
                format!(
                    "`robin({a}, {b}, ...)` on Side::{wall:?} needs two finite weights that are not both zero"
                )
            })?;
            // With the sign that gains, the field grows by a factor `e` over `|b/a|` toward the wall.
            let depth = spec
                .recipes
                .iter()
                .flat_map(|recipe| recipe.reaches)
                .map(|reach| reach[axis])
                .max()
                .unwrap_or(0);
            require(!closure.gains() || (depth as f64 - 0.5) * line.spacing() < (b / a).abs(), || {
                format!(
                    "`robin({a}, {b}, ...)` on Side::{wall:?} feeds the field over the length {}, which the cells are too large to resolve; the derivative is along {along} on both sides, so check the sign of `b`",
                    (b / a).abs()
                )
            })
        }
        Kind::Clamped => require(spec.character.derivatives[axis] >= 3, || {
            format!(
                "`clamped` gives two conditions on Side::{wall:?}, but `{scheme}` has no third or fourth derivative along {along}, so it takes one; use `dirichlet` or `neumann`"
            )
        }),
        Kind::Flux if closure.place.faces[axis] => fail(
            ErrorKind::Input,
            format!(
                "`flux` on Side::{wall:?} is for a field in the cells, but one of `{scheme}` has a value on that wall; give it its own with `boundary_for`"
            ),
        ),
        Kind::Flux => {
            let mut stages = spec
                .recipes
                .iter()
                .flat_map(|recipe| recipe.stages)
                .filter(|stage| closure.fields.has(stage.field));
            stages.try_for_each(|stage| {
                require(stage.balance.is_some(), || {
                    format!(
                        "`flux` on Side::{wall:?} needs a flux form, and the step of `{}` in `{scheme}` has none; write it with `f[i+1/2] - f[i-1/2]` times a factor that is the same in every cell, or use `neumann` or `robin`",
                        spec.fields[stage.field]
                    )
                })
            })
        }
        _ => Ok(()),
    }
}
