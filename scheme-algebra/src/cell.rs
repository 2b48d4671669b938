//! Regions of the space of some variables, covered by cells that map onto the unit box.
//!
//! The cells may cover more than the region, never less. So a proof on every cell is a proof on the
//! region, while a counterexample counts only if the region itself contains it.

use crate::{Constraint, Poly, Rational, Var, work};
use std::collections::BTreeMap;
use std::rc::Rc;

/// A value for each of some variables.
pub type Point = BTreeMap<Var, Rational>;

/// The points where every constraint holds.
#[derive(Clone, Debug, Default)]
pub struct Region {
    /// The variables. Cells are tightest when each constraint is linear in the last one that it has.
    pub vars: Vec<Var>,
    /// Conditions on those variables.
    pub constraints: Vec<Constraint>,
}

/// The values of one variable. The bounds are polynomials in the variables before it.
#[derive(Clone, Debug)]
pub(crate) struct Interval {
    pub var: Var,
    pub lo: Option<Poly>,
    pub hi: Option<Poly>,
    /// Whether the region leaves out the lower end, and the upper.
    pub open: [bool; 2],
}

/// A piece of a region, in which each variable has at least one bound.
#[derive(Clone, Debug)]
pub struct Cell {
    pub(crate) intervals: Vec<Interval>,
    region: Rc<Region>,
}

impl Interval {
    /// Whether 0, and 1, of the unit box stand for no point of the region.
    pub fn left_out(&self) -> [bool; 2] {
        match (&self.lo, &self.hi) {
            (Some(_), Some(_)) => self.open,
            (Some(_), None) => [self.open[0], true],
            (None, _) => [self.open[1], true],
        }
    }
}

impl Region {
    /// Whether every constraint holds at `point`.
    pub fn contains(&self, point: &Point) -> bool {
        self.constraints.iter().all(|constraint| constraint.holds(point))
    }

    /// Cells that cover the region. If there are none, it is empty.
    pub fn cells(&self) -> Vec<Cell> {
        let intervals =
            self.vars.iter().map(|&var| Interval { var, lo: None, hi: None, open: [false; 2] }).collect();
        let mut cells = vec![Cell { intervals, region: Rc::new(self.clone()) }];
        for constraint in &self.constraints {
            let parts = constraint.inequalities();
            cells = parts.iter().flat_map(|part| restrict_all(cells.clone(), part)).collect();
        }
        // A later constraint may have fixed the variables of an earlier one.
        let fails = |cell: &Cell, known: &Constraint| {
            cell.pin(&known.poly).as_constant().is_some_and(|value| !known.signs.admits(value.sign()))
        };
        cells.retain(|cell| !self.constraints.iter().any(|known| fails(cell, known)));
        cells.into_iter().flat_map(Cell::anchored).collect()
    }
}

fn restrict_all(cells: Vec<Cell>, inequalities: &[(Poly, bool)]) -> Vec<Cell> {
    inequalities.iter().fold(cells, |cells, (poly, strict)| {
        cells.into_iter().flat_map(|cell| cell.restrict(poly, *strict)).collect()
    })
}

impl Cell {
    /// Splits at zero each variable that has no bound.
    fn anchored(self) -> Vec<Cell> {
        let Some(k) = self.intervals.iter().position(|range| range.lo.is_none() && range.hi.is_none()) else {
            return vec![self];
        };
        work::charge(20);
        let (mut above, mut below) = (self.clone(), self);
        above.intervals[k].lo = Some(Poly::ZERO);
        below.intervals[k].hi = Some(Poly::ZERO);
        [above.anchored(), below.anchored()].concat()
    }

    /// Cells that cover the part where `poly > 0`, if `strict`, or else `poly >= 0`.
    pub(crate) fn restrict(self, poly: &Poly, strict: bool) -> Vec<Cell> {
        work::charge(20);
        let poly = self.pin(poly);
        if let Some(value) = poly.as_constant() {
            return if value.sign() >= i32::from(strict) { vec![self] } else { vec![] };
        }
        let Some(k) = self.intervals.iter().rposition(|range| poly.has(range.var)) else { return vec![self] };
        let var = self.intervals[k].var;
        match poly.derivative(var).as_constant().and_then(|slope| slope.recip()) {
            _ if !self.covers(&poly) => vec![self],
            Some(inverse) => self.clip(k, Poly::var(var) - poly.scale(&inverse), inverse.sign() > 0, strict),
            None => self.restrict_by_factors(&poly, strict),
        }
    }

    /// Whether every variable of `poly` has a range here.
    pub(crate) fn covers(&self, poly: &Poly) -> bool {
        poly.vars().iter().all(|&var| self.intervals.iter().any(|range| range.var == var))
    }

    /// The part where variable `k` is above `bound`, or else below it.
    fn clip(self, k: usize, bound: Poly, above: bool, strict: bool) -> Vec<Cell> {
        let Interval { lo, hi, .. } = self.intervals[k].clone();
        let (near, far) = if above { (lo, hi) } else { (hi, lo) };
        let beyond = |end: Poly| if above { end - &bound } else { &bound - end };
        let (mut untouched, mut conditions) = (Vec::new(), Vec::new());
        if let Some(margin) = near.map(beyond) {
            untouched = self.clone().restrict(&margin, strict);
            conditions.push((-margin, !strict));
        }
        conditions.extend(far.map(|end| (beyond(end), strict)));
        let mut clipped = restrict_all(vec![self], &conditions);
        for cell in &mut clipped {
            let range = &mut cell.intervals[k];
            *(if above { &mut range.lo } else { &mut range.hi }) = Some(bound.clone());
            range.open[usize::from(!above)] = strict;
        }
        [untouched, clipped].concat()
    }

    fn restrict_by_factors(self, poly: &Poly, strict: bool) -> Vec<Cell> {
        let fails = |cell: &Cell| cell.plainly(&-poly, !strict);
        let holds = |cell: &Cell| cell.plainly(poly, strict);
        let pieces = self.clone().anchored();
        if pieces.iter().all(holds) {
            return vec![self];
        }
        let Some((first, rest)) =
            poly.factor().all().first().and_then(|f| Some((f.0.clone(), poly.divide(&f.0)?)))
        else {
            return vec![self];
        };
        if rest.as_constant().is_some() {
            return if pieces.iter().all(fails) { vec![] } else { vec![self] };
        }
        let negative = restrict_all(vec![self.clone()], &[(-&first, strict), (-&rest, strict)]);
        [restrict_all(vec![self], &[(first, strict), (rest, strict)]), negative].concat()
    }

    /// Substitutes the variables that have just one value.
    pub fn pin(&self, poly: &Poly) -> Poly {
        self.intervals.iter().rev().fold(poly.clone(), |poly, range| match &range.lo {
            Some(value) if range.lo == range.hi => poly.substitute(range.var, value),
            _ => poly,
        })
    }

    /// `poly` on the unit box, up to a positive factor. An unbounded variable goes to infinity at 1.
    pub(crate) fn on_unit_box(&self, poly: &Poly) -> Poly {
        self.intervals.iter().rev().fold(poly.clone(), |poly, Interval { var, lo, hi, .. }| {
            let s = Poly::var(*var);
            let rest = Poly::one() - &s;
            match (lo, hi) {
                (Some(lo), Some(hi)) => poly.substitute(*var, &(lo + (hi - lo) * s)),
                (Some(lo), None) => poly.substitute_ratio(*var, &(lo * &rest + s), &rest),
                (None, Some(hi)) => poly.substitute_ratio(*var, &(hi * &rest - s), &rest),
                (None, None) => unreachable!("cells are anchored"),
            }
        })
    }

    /// `poly` on the positive orthant, up to a positive factor. A bounded variable reaches its upper end at infinity.
    pub(crate) fn on_orthant(&self, poly: &Poly) -> Poly {
        self.intervals.iter().rev().fold(poly.clone(), |poly, Interval { var, lo, hi, .. }| {
            let z = Poly::var(*var);
            match (lo, hi) {
                (Some(lo), Some(hi)) if lo == hi => poly.substitute(*var, lo),
                (Some(lo), Some(hi)) => poly.substitute_ratio(*var, &(lo + hi * &z), &(Poly::one() + z)),
                (Some(lo), None) => poly.substitute(*var, &(lo + z)),
                (None, Some(hi)) => poly.substitute(*var, &(hi - z)),
                (None, None) => unreachable!("cells are anchored"),
            }
        })
    }

    /// Whether `poly` is zero everywhere in the cell. If not, it is non-zero on a dense part.
    pub fn vanishes(&self, poly: &Poly) -> bool {
        self.on_unit_box(poly).is_zero()
    }

    /// The point at the given places in `0..=1` along each variable, if it is finite and in the region.
    pub fn point(&self, place: impl FnMut(Var) -> Rational) -> Option<Point> {
        self.position(place).filter(|point| self.region.contains(point))
    }

    /// The same, though it may be outside the region.
    pub fn position(&self, mut place: impl FnMut(Var) -> Rational) -> Option<Point> {
        let mut point = Point::new();
        for Interval { var, lo, hi, .. } in &self.intervals {
            let s = place(*var);
            let at = |bound: &Option<Poly>| bound.as_ref().and_then(|bound| bound.evaluate(&point));
            let distance = || Some(&s * (Rational::ONE - &s).recip()?);
            let value = match (at(lo), at(hi)) {
                (Some(lo), Some(hi)) => &lo + (hi - &lo) * &s,
                (Some(lo), None) => lo + distance()?,
                (None, hi) => hi? - distance()?,
            };
            point.insert(*var, value);
        }
        Some(point)
    }

    /// This cell, with `var` ranging over `lo..=hi` as well. `lo` is nowhere above `hi`.
    pub fn with(&self, var: Var, lo: impl Into<Poly>, hi: impl Into<Poly>) -> Cell {
        let mut cell = self.clone();
        cell.intervals.push(Interval { var, lo: Some(lo.into()), hi: Some(hi.into()), open: [false; 2] });
        cell
    }
}
