//! A setting: a value for each step, each parameter, and each field and function at every place.

use crate::real::Real;
use crate::run::{Reals, Run};
use fastrand::Rng;
use scheme_compiler::model::{COORDINATES, Item, Model, Op, Shift, Tape, Update};
use scheme_compiler::syntax::Indices;
use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Step,
    Param,
    Function,
    /// Its value in the first cell. The others follow from the steps.
    Coordinate,
    Field,
}

/// A step, a parameter, a function or a field. The four steps come first.
#[derive(Clone, PartialEq, Eq)]
pub struct Input {
    pub name: String,
    pub kind: Kind,
    /// The axes of a function's arguments, in order.
    arguments: Vec<usize>,
}

/// An input, by its place in the list, at an offset in half steps.
pub type Key = (usize, Shift);

/// A scheme, and which input each of its leaves reads.
pub struct Subject<'a> {
    pub model: &'a Model,
    pub inputs: Vec<Input>,
    pub fields: Vec<usize>,
    pub params: Vec<usize>,
    /// The operations that have been evaluated for it.
    pub work: Cell<usize>,
    /// Whether an exponential has been beyond the range of the arithmetic.
    pub overflowed: Cell<bool>,
}

impl<'a> Subject<'a> {
    pub fn new(model: &'a Model) -> Subject<'a> {
        let plain = |name: String, kind: Kind| Input { name, kind, arguments: Vec::new() };
        let steps = COORDINATES.iter().map(|axis| plain(format!("d{axis}"), Kind::Step));
        let inputs = steps.chain(model.fields.iter().map(|name| plain(name.clone(), Kind::Field))).collect();
        Subject::with_inputs(model, inputs, (4..4 + model.fields.len()).collect())
    }

    /// Two schemes with one list of inputs. Fields match by name, or else by position. Parameters match
    /// by name, if they take the same arguments in the same order.
    pub fn pair(a: &'a Model, b: &'a Model) -> [Subject<'a>; 2] {
        let mut first = Subject::new(a);
        let by_name = b.fields.iter().map(|name| Some(4 + a.fields.iter().position(|other| other == name)?));
        let fields = by_name.collect::<Option<_>>().unwrap_or_else(|| first.fields.clone());
        let second = Subject::with_inputs(b, first.inputs.clone(), fields);
        first.inputs = second.inputs.clone();
        [first, second]
    }

    fn with_inputs(model: &'a Model, mut inputs: Vec<Input>, fields: Vec<usize>) -> Subject<'a> {
        let mut params = Vec::new();
        for param in &model.params {
            let kind = match param.arguments[..] {
                [] => Kind::Param,
                _ if param.is_coordinate => Kind::Coordinate,
                _ => Kind::Function,
            };
            let mut input = Input { name: param.name.clone(), kind, arguments: param.arguments.clone() };
            if inputs.iter().any(|other| (&other.name, other.kind) == (&input.name, kind) && *other != input)
            {
                let arguments: Vec<&str> = param.arguments.iter().map(|&axis| COORDINATES[axis]).collect();
                input.name = format!("{}({})", param.name, arguments.join(", "));
            }
            params.push(inputs.iter().position(|other| *other == input).unwrap_or(inputs.len()));
            if params.last() == Some(&inputs.len()) {
                inputs.push(input);
            }
        }
        Subject { model, inputs, fields, params, work: Cell::new(0), overflowed: Cell::new(false) }
    }

    pub fn input(&self, op: &Op) -> Option<usize> {
        match *op {
            Op::Step(axis) => Some(axis),
            Op::Field(k) => Some(self.fields[k]),
            Op::Param(k) | Op::Function(k, _) => Some(self.params[k]),
            _ => None,
        }
    }

    /// The input of a parameter.
    pub fn parameter(&self, name: &str) -> Option<usize> {
        Some(self.params[self.model.params.iter().position(|param| param.name == name)?])
    }

    /// The axis, if an input is a coordinate.
    pub fn coordinate(&self, input: usize) -> Option<usize> {
        (self.inputs[input].kind == Kind::Coordinate).then(|| self.inputs[input].arguments[0])
    }

    /// The fields and functions.
    pub fn sources(&self) -> BTreeSet<usize> {
        (0..self.inputs.len())
            .filter(|&k| matches!(self.inputs[k].kind, Kind::Field | Kind::Function))
            .collect()
    }

    /// The new values of an explicit step, or else its equations.
    pub fn step(&self) -> &'a Tape {
        match &self.model.update {
            Update::Explicit(_, tape) => tape,
            Update::Implicit(_) => &self.model.residual,
        }
    }

    pub fn exp(&self, argument: &Real) -> Option<Real> {
        let value = argument.exp();
        self.overflowed.set(self.overflowed.get() || value.is_none());
        value
    }

    /// The steps of Newton's method that give the new level exactly.
    pub fn newton_steps(&self) -> usize {
        match &self.model.update {
            Update::Implicit(systems) if !self.model.residual.is_linear_in_fields() => systems.len(),
            _ => 1,
        }
    }

    pub fn is_explicit(&self) -> bool {
        matches!(self.model.update, Update::Explicit(..))
    }

    /// The true offset of an input's value in a cell.
    pub fn site(&self, input: usize) -> Shift {
        self.fields.iter().position(|&field| field == input).map_or([0; 4], |field| self.model.sites[field])
    }

    /// `a`, or `q[i+1]`.
    pub fn name(&self, (input, shift): Key) -> String {
        let Input { name, kind, .. } = &self.inputs[input];
        let site = self.site(input);
        let shift: Shift = std::array::from_fn(|axis| shift[axis] + site[axis]);
        let is_shown = |axis: usize| if axis == 0 { shift[0] != 0 } else { axis <= self.model.dimensions };
        match kind {
            Kind::Step | Kind::Param | Kind::Coordinate => name.clone(),
            _ => {
                name.clone()
                    + &Indices::text(std::array::from_fn(|axis| is_shown(axis).then_some(shift[axis])))
            }
        }
    }
}

/// Which places hold the same values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grid {
    /// None do.
    Unbounded,
    /// It is periodic, with so many cells along each axis.
    Ring(i32, Earlier),
    /// So many cells of each field, continued by their end values, and the same at every level.
    Clamped(i32),
}

/// What the earlier levels of a ring hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Earlier {
    Anything,
    /// The values of level `n`. Functions do not change either.
    Same,
    /// The values of level `n`, moved by a cell for each level, so that their sums are the same.
    Moved,
}

/// Where a tape is evaluated.
#[derive(Clone, Default)]
pub struct Site {
    pub cell: Shift,
    /// The inputs that have their value at the origin everywhere, for this evaluation alone.
    pub frozen: BTreeSet<usize>,
}

impl Site {
    pub fn at(cell: Shift) -> Site {
        Site { cell, frozen: BTreeSet::new() }
    }
}

/// A value that has not been set is drawn from its key and the seed, so it never changes.
#[derive(Clone)]
pub struct Setting {
    pub grid: Grid,
    /// The inputs that have one value everywhere.
    pub constant: BTreeSet<usize>,
    pub values: BTreeMap<Key, Real>,
    /// The values that a witness gave, which are not to be changed.
    pub given: BTreeSet<Key>,
    seed: u64,
}

impl Setting {
    pub fn random(grid: Grid, rng: &mut Rng) -> Setting {
        Setting {
            grid,
            constant: BTreeSet::new(),
            values: BTreeMap::new(),
            given: BTreeSet::new(),
            seed: rng.u64(..),
        }
    }

    /// The key of an input at a place, on this grid.
    pub fn key_at(&self, subject: &Subject, input: usize, mut shift: Shift) -> Key {
        let is_old_field = subject.inputs[input].kind == Kind::Field && shift[0] <= 0;
        if self.constant.contains(&input) && (is_old_field || subject.inputs[input].kind != Kind::Field) {
            return (input, [0; 4]);
        }
        match self.grid {
            Grid::Clamped(cells) if is_old_field => shift = [0, shift[1].clamp(0, 2 * cells - 2), 0, 0],
            Grid::Unbounded | Grid::Clamped(_) => {}
            Grid::Ring(cells, earlier) => {
                if earlier == Earlier::Moved && is_old_field {
                    (shift[0], shift[1]) = (0, shift[1] + shift[0]);
                } else if earlier == Earlier::Same
                    && (is_old_field || subject.inputs[input].kind == Kind::Function)
                {
                    shift[0] = 0;
                }
                shift[1..].iter_mut().for_each(|halves| *halves = halves.rem_euclid(2 * cells));
            }
        }
        (input, shift)
    }

    /// The key that a leaf reads. A constant has none.
    pub fn key(&self, subject: &Subject, leaf: &Item, site: &Site) -> Option<Key> {
        let input = subject.input(&leaf.op)?;
        if leaf.uniform || subject.inputs[input].kind == Kind::Coordinate || site.frozen.contains(&input) {
            return Some((input, [0; 4]));
        }
        Some(self.key_at(subject, input, subject.model.graph.shifted(leaf.value, site.cell).shift))
    }

    /// The seed also sets how plain the values are. Plain ones fall on zeros and ties by themselves.
    pub fn get(&self, key: Key) -> Real {
        if let Some(value) = self.values.get(&key) {
            return value.clone();
        }
        let mixed = key
            .1
            .iter()
            .fold(key.0 as u64, |mixed, &halves| mixed.wrapping_mul(1021).wrapping_add(halves as u64));
        let mut rng = Rng::with_seed(self.seed ^ mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let (largest, finest) = [(1, 1), (2, 2), (5, 4), (9, 7), (40, 13)][(self.seed % 5) as usize];
        let is_positive = key.0 < 4 || (self.seed / 5).is_multiple_of(3);
        let scale = if rng.u8(..16) == 0 { [1, 32][rng.usize(..2)] } else { 1 };
        let size = if is_positive { rng.i64(1..=largest + 1) } else { rng.i64(-largest..=largest) };
        Real::ratio(size * scale, rng.i64(1..=finest) * if rng.u8(..16) == 0 { 64 } else { 1 })
    }

    pub fn run_items(
        &self,
        subject: &Subject,
        tape: &Tape,
        roots: &[usize],
        site: &Site,
    ) -> Option<Run<Real>> {
        subject.work.set(subject.work.get() + tape.items.len());
        Run::new(tape, roots, &Reals(subject, |leaf: &Item| self.read(subject, leaf, site)), &[])
    }

    pub fn read(&self, subject: &Subject, leaf: &Item, site: &Site) -> Real {
        let value = self.key(subject, leaf, site).map_or(Real::ZERO, |key| self.get(key));
        let Some(axis) = subject.model.coordinate(&leaf.op) else { return value };
        let halves = match (leaf.value.shift[axis] + site.cell[axis], self.grid) {
            // Where all else is frozen, so is the time.
            _ if axis == 0 && !site.frozen.is_empty() => 0,
            (halves, Grid::Ring(cells, _)) if axis > 0 => halves.rem_euclid(2 * cells),
            (halves, _) => halves,
        };
        value + &(self.get((axis, [0; 4])) * &Real::ratio(halves.into(), 2))
    }

    /// The roots of a tape. `None` if it is undefined.
    pub fn evaluate(&self, subject: &Subject, tape: &Tape, site: &Site) -> Option<Vec<Real>> {
        Some(self.run_items(subject, tape, &tape.roots, site)?.results(tape))
    }

    /// `dt = 1, a = 1/2, q[i] = 3`: all that the step and the numbers read at `sites`.
    pub fn describe(&self, subject: &Subject, sites: &[Site]) -> String {
        const SHOWN: usize = 60;
        let tapes = || subject.model.numbers.iter().map(|number| &number.tape).chain([subject.step()]);
        let mut keys = BTreeSet::new();
        for site in sites {
            keys.extend(
                tapes().flat_map(|tape| &tape.items).filter_map(|leaf| self.key(subject, leaf, site)),
            );
        }
        keys.retain(|&(input, shift)| shift[0] < 2 || subject.inputs[input].kind != Kind::Field);
        let shown = keys.iter().take(SHOWN).map(|&key| format!("{} = {}", subject.name(key), self.get(key)));
        shown.chain((keys.len() > SHOWN).then(|| "...".into())).collect::<Vec<_>>().join(", ")
    }
}
