//! A setting: a value for each step, each parameter, and each field and function at every place.

pub use crate::subject::{Key, Kind, Subject};

use crate::elementary::Undefined;
use crate::real::Real;
use crate::run::{Reals, Run};
use fastrand::Rng;
use scheme_compiler::model::{Item, Shift, Tape};
use std::collections::{BTreeMap, BTreeSet};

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

/// What the coordinates do where a ring closes. Neither is real, so a failure there must show with both.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Seam {
    /// They go on, so each cell sees their true offsets.
    Open,
    /// They start again, so the cells at both ends agree on the face between them.
    Wrapped,
}

/// How the function parameters vary.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Profile {
    /// Each place has a value of its own.
    Rough,
    /// Each has its value at the origin everywhere.
    Flat,
    /// Each is its value at the origin, times a cubic in the distance from there.
    Smooth,
}

/// The key of what is added to a function's derivative along an axis. No place has such an offset.
pub fn gradient_key(function: usize, axis: usize) -> Key {
    (function, std::array::from_fn(|other| if other == axis { i32::MAX } else { 0 }))
}

pub fn is_gradient(key: &Key) -> bool {
    key.1.contains(&i32::MAX)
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
    pub seam: Seam,
    pub profile: Profile,
    /// The functions whose gradient a goal may change, since a number of the region measures it.
    pub measured: BTreeSet<usize>,
    /// On a refined grid, the magnitude that no step may pass.
    pub coarsest: Option<i32>,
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
            seam: Seam::Open,
            profile: Profile::Rough,
            measured: BTreeSet::new(),
            coarsest: None,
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
        let has_one_key = match subject.inputs[input].kind {
            Kind::Step | Kind::Param | Kind::Coordinate => true,
            Kind::Function => self.profile != Profile::Rough,
            Kind::Field => false,
        };
        if has_one_key || site.frozen.contains(&input) {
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

    pub fn step(&self, axis: usize) -> Real {
        self.get((axis, [0; 4]))
    }

    /// Whether the steps are as small as a refined grid needs.
    pub fn is_fine_enough(&self) -> bool {
        self.coarsest.is_none_or(|coarsest| (0..4).all(|axis| self.step(axis).magnitude() <= Some(coarsest)))
    }

    pub fn run_items(
        &self,
        subject: &Subject,
        tape: &Tape,
        roots: &[usize],
        site: &Site,
    ) -> Result<Run<Real>, Undefined> {
        subject.charge(tape.items.len());
        Run::new(tape, roots, &Reals(subject, |leaf: &Item| self.read(subject, leaf, site)), &[])
    }

    pub fn read(&self, subject: &Subject, leaf: &Item, site: &Site) -> Real {
        let Some(key) = self.key(subject, leaf, site) else { return Real::ZERO };
        let input = key.0;
        let value = self.get(key);
        let place = || subject.model.graph.shifted(leaf.value, site.cell).shift;
        if let Some(axis) = subject.coordinate(input) {
            let halves = match (self.grid, self.seam) {
                (Grid::Ring(cells, _), Seam::Wrapped) if axis > 0 => place()[axis].rem_euclid(2 * cells),
                _ => place()[axis],
            };
            return value + &self.distance(axis, halves);
        }
        match self.profile {
            _ if subject.inputs[input].kind != Kind::Function => value,
            Profile::Rough => value,
            Profile::Flat => value + &self.rise(input, leaf.value.shift),
            Profile::Smooth => value * &self.cubic(input, place()) + &self.rise(input, leaf.value.shift),
        }
    }

    fn distance(&self, axis: usize, halves: i32) -> Real {
        if halves == 0 { Real::ZERO } else { self.step(axis) * &Real::ratio(halves.into(), 2) }
    }

    /// What the gradient that a goal gave a function adds, at an offset from the cell that reads it.
    fn rise(&self, function: usize, offset: Shift) -> Real {
        let along = |axis: usize| {
            Some(self.values.get(&gradient_key(function, axis))? * &self.distance(axis, offset[axis]))
        };
        (0..4).filter_map(along).sum()
    }

    /// The shape of a smooth function, which is 1 at the origin and has no derivative that is special.
    fn cubic(&self, function: usize, place: Shift) -> Real {
        let mut rng = Rng::with_seed(self.seed.wrapping_add(function as u64));
        let mut coefficient = || Real::ratio(rng.i64(1..32) * [1, -1][rng.usize(..2)], 8);
        let mut ramp = || (0..4).map(|axis| coefficient() * &self.distance(axis, place[axis])).sum::<Real>();
        let [first, second, third] = [ramp(), ramp(), ramp()];
        ((third + &Real::ONE) * &second + &Real::ONE) * &first + &Real::ONE
    }

    /// The roots of a tape. `None` if it is undefined.
    pub fn evaluate(&self, subject: &Subject, tape: &Tape, site: &Site) -> Option<Vec<Real>> {
        Some(self.run_items(subject, tape, &tape.roots, site).ok()?.results(tape))
    }

    /// `dt = 1, a = 1/2, q[i] = 3`: all that the step and the numbers read at `sites`.
    pub fn describe(&self, subject: &Subject, sites: &[Site]) -> String {
        const SHOWN: usize = 60;
        let mut keys = BTreeSet::new();
        for site in sites {
            keys.extend(
                subject.tapes().flat_map(|tape| &tape.items).filter_map(|leaf| self.key(subject, leaf, site)),
            );
        }
        keys.retain(|&(input, shift)| shift[0] < 2 || subject.inputs[input].kind != Kind::Field);
        let shown = keys.iter().take(SHOWN).map(|&key| format!("{} = {}", subject.name(key), self.get(key)));
        shown.chain((keys.len() > SHOWN).then(|| "...".into())).collect::<Vec<_>>().join(", ")
    }
}
