//! Grid functions: what a name stands for, where it lives, and its reads.

use super::{Lowered, Lowering, Mode, Parts, Scope, Term, Terms, anywhere, fail};
use crate::model::names::{self, Meaning};
use crate::model::{COORDINATES, Op, Shift, Value};
use crate::syntax::{Expr, ExprKind, Field, Indices, Name};
use crate::{Diagnostic, Place};
use std::array::from_fn;

/// The offsets along one axis at which something has a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Parity {
    Any,
    /// Cells, or whole levels.
    Whole,
    Half,
    /// None. It joins fields of different sites, as a `number` or a `pde` may.
    Mixed,
}

impl Parity {
    /// That of a grid function at the offset `halves`.
    pub fn of(halves: i32) -> Parity {
        if halves % 2 == 0 { Parity::Whole } else { Parity::Half }
    }

    pub fn halves(self) -> i32 {
        i32::from(self == Parity::Half)
    }

    pub fn moved(self, halves: i32) -> Parity {
        match self {
            Parity::Whole | Parity::Half => Parity::of(self.halves() + halves),
            other => other,
        }
    }
}

pub type Stagger = [Parity; 4];

pub const ANYWHERE: Stagger = [Parity::Any; 4];

/// A grid function. Reading it at an offset shifts `origin` by that offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Grid {
    pub origin: Value,
    pub stagger: Stagger,
    /// Whether a stencil must give it an index.
    pub indexed: bool,
}

/// The level and the site that the solver holds in a cell. Of two faces that is the upper.
pub fn field_site(field: &Field) -> Shift {
    let halves = field.site.as_ref().map_or([0; 4], |site| site.halves.map(|halves| halves.unwrap_or(0)));
    from_fn(|axis| if axis == 0 { halves[0] } else { halves[axis].rem_euclid(2) })
}

impl Lowering<'_> {
    /// A name with no index.
    pub(super) fn bare(&mut self, name: &Name, scope: &Scope) -> Lowered<Terms> {
        if let Some((_, terms)) = scope.values.iter().find(|(local, _)| *local == name.text) {
            return Ok(terms.clone());
        }
        let grids = self.named(name, scope)?;
        self.unindexed(&grids, &name.text, name.place(), scope)
    }

    pub(super) fn unindexed(
        &mut self,
        grids: &Parts<Grid>,
        name: &str,
        place: Place,
        scope: &Scope,
    ) -> Lowered<Terms> {
        grids.try_map(&mut |grid| match scope.mode {
            Mode::Stencil(_) | Mode::Operator(_) if grid.indexed => {
                let indices = self.example_indices(grid.stagger);
                fail(place, format!("`{name}` needs an index here"), format!("write `{name}{indices}`"))
            }
            Mode::Stencil(site) | Mode::Operator(site) => self.at(grid, site, name, place, scope),
            Mode::Pde if self.has_offsets(grid.origin) || self.has_steps(grid.origin) => {
                let message = format!("`{name}` belongs to the grid, so a `pde` cannot use it");
                fail(
                    place,
                    message,
                    "write the equation in fields, parameters and derivatives such as `d_x(q)`",
                )
            }
            Mode::Pde => Ok(anywhere(grid.origin)),
            Mode::Pointwise => Ok(Term { value: grid.origin, stagger: grid.stagger }),
        })
    }

    /// Where an operation on `terms` lives.
    pub(super) fn common_stagger(&self, terms: &[Term], last: &Expr, scope: &Scope) -> Lowered<Stagger> {
        let mut common = ANYWHERE;
        for (axis, parity) in terms.iter().flat_map(|term| term.stagger.into_iter().enumerate()) {
            common[axis] = match (common[axis], parity) {
                (Parity::Any, other) | (other, Parity::Any) => other,
                (known, new) if known == new => known,
                _ if scope.mode == Mode::Pointwise
                    && !terms.iter().any(|term| self.has_offsets(term.value)) =>
                {
                    Parity::Mixed
                }
                _ => {
                    let message = format!("`{last}` does not live where the rest of this expression does");
                    return fail(last.place, message, "average one of them with a `let` that has an index");
                }
            };
        }
        Ok(common)
    }

    fn has_offsets(&self, value: Value) -> bool {
        let reads_neighbour = |node: &Value| self.graph[*node].args.iter().any(|arg| arg.shift != [0; 4]);
        value.shift != [0; 4] || self.graph.reachable(&[value]).iter().any(reads_neighbour)
    }

    /// Whether it has a step, a state or a solve in it.
    fn has_steps(&self, value: Value) -> bool {
        self.graph.reachable(&[value]).iter().any(|&node| match self.graph[node].op {
            Op::Field(field) => field >= self.scheme.fields.len(),
            ref op => matches!(op, Op::Step(_)),
        })
    }

    pub(super) fn example_indices(&self, stagger: Stagger) -> String {
        Indices::text(from_fn(|axis| match stagger[axis].halves() {
            halves if axis == 0 => (halves == 1).then_some(1),
            halves => (axis <= self.dimensions).then_some(halves),
        }))
    }

    /// The grid function that a name stands for.
    pub(super) fn named(&mut self, name: &Name, scope: &Scope) -> Lowered<Parts<Grid>> {
        if let Some((_, grids)) = scope.grids.iter().find(|(local, _)| *local == name.text) {
            return Ok(grids.clone());
        }
        let (op, stagger) = match self.names.get(&name.text).copied().or_else(|| names::built_in(&name.text))
        {
            Some(Meaning::Step(axis) | Meaning::Coordinate(axis)) if axis > self.dimensions => {
                let message = format!("a {}-D scheme has no `{}`", self.dimensions, name.text);
                let help = "the indices of the `step` set the dimension: `q[n+1, i, j]` is 2-D";
                return self.once("#dimensions", Diagnostic::new(name.place(), message).help(help));
            }
            // A statement that was lost to a syntax error may have declared it.
            Some(Meaning::Coordinate(_) | Meaning::Pi) if self.scheme.lost.contains(&name.text) => {
                return Err(None);
            }
            Some(Meaning::Step(axis)) => (Op::Step(axis), ANYWHERE),
            Some(Meaning::Pi) => (Op::Pi, ANYWHERE),
            Some(Meaning::Coordinate(axis)) => (self.coordinate(axis), ANYWHERE),
            Some(Meaning::Field(k)) => {
                (Op::Field(k), self.scheme.stored().nth(k).map_or([0; 4], field_site).map(Parity::of))
            }
            Some(Meaning::Param(k)) => match self.scheme.params[k].arguments.as_slice() {
                [] => (Op::Param(k), ANYWHERE),
                arguments => {
                    (Op::Function(k, COORDINATES.map(|c| arguments.iter().any(|a| a.text == c))), ANYWHERE)
                }
            },
            Some(Meaning::Definition(k)) => return self.apply(k, name, Vec::new()),
            None => return self.unknown(name, scope),
        };
        let origin = self.graph.leaf(op);
        self.graph.labels.insert(origin.node, name.text.clone());
        Ok(Parts::One(Grid { origin, stagger, indexed: stagger != ANYWHERE }))
    }

    fn coordinate(&mut self, axis: usize) -> Op {
        if !self.coordinates.contains(&axis) {
            self.coordinates.push(axis);
        }
        let place = self.coordinates.iter().take_while(|&&other| other != axis).count();
        Op::Function(self.scheme.params.len() + place, from_fn(|other| other == axis))
    }

    fn unknown<T>(&mut self, name: &Name, scope: &Scope) -> Lowered<T> {
        let text = name.text.as_str();
        let error = Diagnostic::new(name.place(), format!("`{text}` is not declared"));
        let field = self.scheme.fields.first().map_or("q", |field| &field.name.text);
        let mut jets = self
            .scheme
            .fields
            .iter()
            .map(|field| &field.name)
            .filter(|field| names::derivative(text, &field.text).is_some());
        let error = match text {
            "n" | "i" | "j" => error.help(format!("an index stands in square brackets: `{field}[i]`")),
            "log" => error.help("write `ln`"),
            "pow" | "powi" | "powf" => error.help("write a power with `^`, as in `a^2`"),
            _ => match jets.next() {
                Some(field) => error.help(format!("write `d{}({})`", &text[field.text.len()..], field.text)),
                None => {
                    let locals = scope
                        .values
                        .iter()
                        .map(|local| &local.0)
                        .chain(scope.grids.iter().map(|local| &local.0));
                    let declared = self.names.keys().chain(locals).map(String::as_str);
                    let builtin = names::PRIMITIVES
                        .into_iter()
                        .chain(names::LIMITER_NAMES)
                        .chain(["d_t", "d_x", "d_xx"]);
                    error
                        .help(format!("declare it, as in `param {text};`"))
                        .suggest(text, declared.chain(builtin))
                }
            },
        };
        self.once(text, error)
    }

    /// An expression as a whole grid function.
    pub(super) fn grid(&mut self, expr: &Expr, scope: &Scope) -> Lowered<Parts<Grid>> {
        if let ExprKind::Name(name) = &expr.kind
            && scope.values.iter().all(|(local, _)| *local != name.text)
        {
            return self.named(name, scope);
        }
        if !scope.values.is_empty() {
            let message = "a `fn` works on values, not on grid functions".into();
            return fail(expr.place, message, "declare an operator instead: `let f(u)[i] = ...;`");
        }
        let terms = self.value(expr, &Scope { grids: scope.grids.clone(), ..Scope::new(Mode::Pointwise) })?;
        Ok(terms.map(|Term { value, stagger }| Grid {
            origin: value,
            stagger,
            indexed: self.graph[value].has_field,
        }))
    }

    pub(super) fn read(&mut self, expr: &Expr, indices: &Indices, scope: &Scope) -> Lowered<Terms> {
        let (shift, place) = (indices.halves.map(|halves| halves.unwrap_or(0)), expr.place.to(indices.place));
        let (grids, text) = (self.grid(expr, scope)?, expr.to_string());
        match scope.mode {
            Mode::Stencil(_) | Mode::Operator(_) => grids.try_map(&mut |grid| {
                self.check_indices(indices, self.graph[grid.origin].axes)?;
                self.at(grid, shift, &text, place, scope)
            }),
            Mode::Pointwise if shift == [0; 4] => self.unindexed(&grids, &text, place, scope),
            Mode::Pointwise => {
                let help =
                    "give the definition an index, as in `let f[i] = ...;`, and pass grid functions by name";
                fail(indices.place, "a neighbour cannot be read here".into(), help)
            }
            Mode::Pde => fail(indices.place, "a `pde` has no indices".into(), format!("write `{text}`")),
        }
    }

    /// An index is needed for each axis in `needed`, and allowed for each axis of the scheme.
    pub(super) fn check_indices(&mut self, indices: &Indices, needed: [bool; 4]) -> Lowered<()> {
        let wrong = |axis: usize| match indices.halves[axis] {
            Some(_) => axis > self.dimensions,
            None => axis <= self.dimensions && needed[axis],
        };
        if !(1..4).any(wrong) {
            return Ok(());
        }
        let message = format!("these are not the indices of a {}-D scheme", self.dimensions);
        let help = format!("write `{}`; the first `step` sets the dimension", self.example_indices(ANYWHERE));
        self.once("#dimensions", Diagnostic::new(indices.place, message).help(help))
    }

    fn at(&mut self, grid: Grid, shift: Shift, name: &str, place: Place, scope: &Scope) -> Lowered<Term> {
        if grid.stagger.contains(&Parity::Mixed) {
            let message =
                format!("`{name}` joins values that live on different sites, so it has none on the grid");
            return fail(place, message, "average them with a `let` that has an index");
        }
        let (value, stagger) =
            (self.graph.shifted(grid.origin, shift), from_fn(|axis| grid.stagger[axis].moved(shift[axis])));
        if let Mode::Operator(_) = scope.mode {
            return Ok(Term { value, stagger });
        }
        let example = format!("`{name}{}`", self.example_indices(grid.stagger));
        match stagger.iter().position(|&parity| parity == Parity::Half) {
            None => Ok(anywhere(value)),
            Some(0) => {
                let help = format!("read it whole steps from {example}; name a half step with `let`");
                fail(place, format!("`{name}` has no value at this time"), help)
            }
            Some(axis) if shift[axis] % 2 != 0 => {
                let help = format!("average its two neighbours, or take one side, such as {example}");
                fail(place, format!("`{name}` lives on cells, and is read on a face"), help)
            }
            Some(_) => fail(
                place,
                format!("`{name}` lives on faces, and is read in a cell"),
                format!("write {example}"),
            ),
        }
    }
}
