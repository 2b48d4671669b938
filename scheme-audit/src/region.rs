//! Points of a claimed region, and whether a setting is in it.

use crate::goal::{Goal, Quantity};
use crate::real::Real;
use crate::setting::{Grid, Kind, Setting, Site, Subject};
use fastrand::Rng;
use scheme_compiler::model::{Number, Range, Shift};
use std::collections::BTreeSet;

/// A polynomial in a region's names: each term's weight, and the powers of the names at some places.
pub struct Polynomial(pub Vec<(Real, Vec<(usize, i32)>)>);

impl Polynomial {
    pub fn at(&self, point: &[Real]) -> Real {
        let term = |(weight, powers): &(Real, Vec<(usize, i32)>)| {
            powers.iter().fold(weight.clone(), |term, &(name, power)| {
                term * &point[name].pow(power).unwrap_or(Real::ZERO)
            })
        };
        self.0.iter().map(term).sum()
    }
}

/// Reads a polynomial of the model.
macro_rules! polynomial {
    ($poly:expr, $ranges:expr) => {
        $crate::region::Polynomial(Vec::from_iter($poly.terms().map(|(monomial, weight)| {
            let place = |var| {
                $ranges.iter().position(|range| range.var == var).expect("a bound uses the region's names")
            };
            (
                $crate::real::Real::constant(&weight),
                monomial.powers().map(|(var, power)| (place(var), power)).collect(),
            )
        })))
    };
}
pub(crate) use polynomial;

pub struct Region<'a> {
    subject: &'a Subject<'a>,
    pub ranges: &'a [Range],
    /// The lower and the upper end of each name.
    pub ends: Vec<[Option<Polynomial>; 2]>,
    /// What else must not be negative, and whether it may be zero.
    pub conditions: Vec<(Polynomial, bool)>,
}

/// For each name, the quantities that it bounds.
pub type Bounded<'a> = Vec<Vec<Quantity<'a>>>;

impl<'a> Region<'a> {
    pub fn new(subject: &'a Subject<'a>, ranges: &'a [Range]) -> Region<'a> {
        let ends = |range: &Range| {
            [&range.lo, &range.hi].map(|end| end.as_ref().map(|end| polynomial!(end, ranges)))
        };
        let conditions = ranges.iter().flat_map(|range| &range.conditions);
        let conditions =
            conditions.map(|known| (polynomial!(known.poly, ranges), known.signs.admits(0))).collect();
        Region { subject, ranges, ends: ranges.iter().map(ends).collect(), conditions }
    }

    pub fn number(&self, name: usize) -> Option<&'a Number> {
        self.ranges[name].number.map(|k| &self.subject.model.numbers[k])
    }

    pub fn varies(&self, name: usize) -> bool {
        self.number(name).is_some_and(|number| !number.is_uniform())
    }

    fn parameter(&self, name: usize) -> Quantity<'a> {
        Quantity::Input(
            self.subject.parameter(&self.ranges[name].name).expect("a name is a number or a parameter"),
        )
    }

    /// Each name with frozen coefficients. A number that reads a stencil sees the constant value of each
    /// source that such a value can change it by, and the grid's own values of the others.
    pub fn frozen(&self, rng: &mut Rng) -> Bounded<'a> {
        let mut quantity = |name: usize| match self.number(name) {
            None => self.parameter(name),
            Some(number) => {
                let frozen = if number.reads_stencil() {
                    state_of(self.subject, number, rng)
                } else {
                    BTreeSet::new()
                };
                Quantity::root(self.subject, &number.tape, Site { cell: [0; 4], frozen })
            }
        };
        (0..self.ranges.len()).map(|name| vec![quantity(name)]).collect()
    }

    /// Each name at a constant state, with the functions as the setting has them. Also the functions of
    /// which a number measures nothing but differences.
    pub fn at_constant_state(&self, rng: &mut Rng) -> (Bounded<'a>, BTreeSet<usize>) {
        let functions = self.subject.inputs_of(Kind::Function);
        let mut bounded = self.frozen(rng);
        let mut measured = BTreeSet::new();
        for quantity in bounded.iter_mut().flatten() {
            let Quantity::Items { tape, site, .. } = quantity else { continue };
            let neighbours = tape.varying().filter(|leaf| leaf.value.shift != [0; 4]);
            let read = neighbours.filter_map(|leaf| self.subject.input(&leaf.op));
            measured.extend(read.filter(|input| functions.contains(input) && !site.frozen.contains(input)));
            site.frozen.retain(|input| !functions.contains(input));
        }
        (bounded, measured)
    }

    /// The values of each name in one cell.
    pub fn in_cell(&self, cell: Shift) -> Bounded<'a> {
        let quantities = |name: usize| match self.number(name) {
            None => vec![self.parameter(name)],
            Some(number) => {
                let time = if self.subject.model.has_reading(number, cell) { cell[0] } else { 0 };
                let site = Site::at([time, cell[1], cell[2], cell[3]]);
                number
                    .readings
                    .iter()
                    .map(|reading| Quantity::root(self.subject, &reading.tape, site.clone()))
                    .collect()
            }
        };
        (0..self.ranges.len()).map(quantities).collect()
    }

    pub fn contains(&self, point: &[Real]) -> bool {
        let holds =
            |(margin, may_be_zero): &(Polynomial, bool)| margin.at(point).sign() >= i32::from(!may_be_zero);
        self.conditions.iter().all(holds)
            && self.ends.iter().zip(point).all(|([lo, hi], value)| {
                lo.iter().all(|lo| lo.at(point) <= *value) && hi.iter().all(|hi| *value <= hi.at(point))
            })
    }

    /// One combination of the names' values, if every combination is in the region.
    pub fn admits(&self, setting: &Setting, bounded: &Bounded) -> Option<Vec<Real>> {
        let mut points = vec![Vec::new()];
        for quantities in bounded {
            let mut values: Vec<Real> =
                quantities.iter().map(|quantity| quantity.value(setting)).collect::<Option<_>>()?;
            values.dedup();
            let with_each = |point: &Vec<Real>| {
                Vec::from_iter(values.iter().map(|value| [&point[..], std::slice::from_ref(value)].concat()))
            };
            points = points.iter().flat_map(with_each).collect();
        }
        if points.iter().all(|point| self.contains(point)) { points.pop() } else { None }
    }

    /// A point near `base`, in which each name that `redraw` selects has a new value.
    fn redrawn(&self, base: &[Real], redraw: impl Fn(usize) -> bool, rng: &mut Rng) -> Vec<Real> {
        let mut point = base.to_vec();
        for name in (0..point.len()).filter(|&name| redraw(name)) {
            let [lo, hi] = self.ends[name].each_ref().map(|end| end.as_ref().map(|end| end.at(&point)));
            point[name] = draw(lo, hi, rng);
        }
        point
    }

    /// A point of the region for another cell: only the names that vary differ from `base`.
    pub fn neighbour(&self, base: &[Real], rng: &mut Rng) -> Vec<Real> {
        let mut points = (0..20).map(|_| self.redrawn(base, |name| self.varies(name), rng));
        points.find(|point| self.contains(point)).unwrap_or_else(|| base.to_vec())
    }

    /// A point that is most often on a corner, an edge or a zero. Bounds that depend on each other may
    /// leave it outside.
    pub fn sample(&self, rng: &mut Rng) -> Vec<Real> {
        let start = vec![Real::ratio(rng.i64(0..=4), 4); self.ranges.len()];
        let mut outside = self.redrawn(&start, |_| true, rng);
        if self.conditions.is_empty() || self.contains(&outside) {
            return outside;
        }
        // An inequality cuts it off, so its edge is approached from inside.
        let mut others = (0..40).map(|_| self.redrawn(&start, |_| true, rng));
        let Some(mut inside) = others.find(|point| self.contains(point)) else { return outside };
        for _ in 0..12 {
            let middle =
                Vec::from_iter(inside.iter().zip(&outside).map(|(a, b)| (a + b) * &Real::ratio(1, 2)));
            if self.contains(&middle) { inside = middle } else { outside = middle }
        }
        inside
    }

    /// What is wrong with a proof about this region, if it has no point.
    pub fn vacuous(&self) -> Option<String> {
        crate::empty::is_empty(self).then(|| "its region is empty".into())
    }

    /// The goals that give the names that `wanted` selects their values at `point`.
    pub fn goals(
        &self,
        bounded: &Bounded<'a>,
        point: &[Real],
        wanted: impl Fn(usize) -> bool,
    ) -> Vec<Goal<'a>> {
        let mut goals = Vec::new();
        for name in (0..point.len()).filter(|&name| wanted(name)) {
            goals.extend(
                bounded[name]
                    .iter()
                    .map(|quantity| Goal { quantity: quantity.clone(), target: point[name].clone() }),
            );
        }
        goals
    }
}

fn draw(lo: Option<Real>, hi: Option<Real>, rng: &mut Rng) -> Real {
    let has_zero = lo.iter().all(|lo| lo.sign() <= 0) && hi.iter().all(|hi| hi.sign() >= 0);
    if has_zero && rng.u8(..5) == 0 {
        return Real::ZERO;
    }
    let share = match rng.u8(..10) {
        0..=1 => Real::ZERO,
        2..=4 => Real::ONE,
        5 => Real::ratio([1, 255][rng.usize(..2)], 256),
        _ => Real::ratio(rng.i64(1..12), 12),
    };
    let length = Real::from([1, 1, 4, 100][rng.usize(..4)]);
    match (lo, hi) {
        (Some(lo), Some(hi)) => (hi - &lo) * &share + &lo,
        (Some(lo), None) => length * &share + &lo,
        (None, Some(hi)) => hi - &(length * &share),
        (None, None) => length * &(share - &Real::ratio(1, 2)),
    }
}

/// The sources whose constant value changes a number.
fn state_of(subject: &Subject, number: &Number, rng: &mut Rng) -> BTreeSet<usize> {
    let site = Site { cell: [0; 4], frozen: subject.sources() };
    let read: BTreeSet<usize> = number.tape.varying().filter_map(|leaf| subject.input(&leaf.op)).collect();
    let mut changes = |source: usize| {
        (0..24).any(|_| {
            let mut setting = Setting::random(Grid::Unbounded, rng);
            let before = setting.evaluate(subject, &number.tape, &site);
            setting.values.insert((source, [0; 4]), Real::ratio(rng.i64(-50..50), 7));
            before
                .zip(setting.evaluate(subject, &number.tape, &site))
                .is_some_and(|(before, after)| before != after)
        })
    };
    read.into_iter().filter(|&source| changes(source)).collect()
}
