//! Orders of magnitude, as the cells shrink with a region's numbers held.
//!
//! A chart writes each formula in those numbers and in the variables that are left. Along a path on which the cells
//! shrink, only the steps among those change.

use super::Chart;
use crate::model::{Atom, Symbol, Symbols};
use scheme_algebra::{Fraction, Monomial, Poly, Var, work};
use std::collections::BTreeMap;

/// Powers are counted in parts of this size, so that two square roots can be taken.
const UNIT: i32 = 4;

/// A bound on the size of a quantity.
#[derive(Clone, PartialEq)]
pub enum Size {
    Zero,
    /// At most a multiple of the cell's size to the power `order`. `degrees` has the least and the greatest power of
    /// each other variable in that multiple.
    Bounded {
        order: i32,
        degrees: BTreeMap<Var, [i32; 2]>,
    },
    Unknown,
}

impl Size {
    pub const ONE: Size = Size::Bounded { order: 0, degrees: BTreeMap::new() };

    pub fn is_zero(&self) -> bool {
        *self == Size::Zero
    }

    /// The power of the cell's size, which is greatest for zero and least for what is not known.
    pub fn order(&self) -> i32 {
        match self {
            Size::Zero => i32::MAX,
            Size::Bounded { order, .. } => *order,
            Size::Unknown => i32::MIN,
        }
    }

    /// Whether it vanishes beside `other`, which is an exact size.
    pub fn is_below(&self, other: &Size) -> bool {
        self.is_zero() || (*other != Size::Unknown && self.order() > other.order())
    }

    /// The variables that the multiple depends on.
    pub fn vars(&self) -> Vec<Var> {
        match self {
            Size::Bounded { degrees, .. } => {
                degrees.iter().filter(|(_, ends)| **ends != [0; 2]).map(|(var, _)| *var).collect()
            }
            Size::Zero | Size::Unknown => Vec::new(),
        }
    }

    /// Whether the multiple is zero where `var` is.
    pub fn vanishes_with(&self, var: Var) -> bool {
        matches!(self, Size::Bounded { degrees, .. } if degrees.get(&var).is_some_and(|ends| ends[0] > 0))
    }

    pub fn plus(&self, other: &Size) -> Size {
        match (self, other) {
            (Size::Zero, size) | (size, Size::Zero) => size.clone(),
            _ => self.combine(other, i32::min, i32::max),
        }
    }

    pub fn times(&self, other: &Size) -> Size {
        if self.is_zero() || other.is_zero() {
            return Size::Zero;
        }
        self.combine(other, i32::saturating_add, i32::saturating_add)
    }

    /// The power `above / below`. A negative one is right only for an exact size.
    pub fn power(&self, above: i32, below: i32) -> Size {
        let Size::Bounded { order, degrees } = self else {
            return if above > 0 { self.clone() } else { Size::Unknown };
        };
        let scaled = |power: i32| power.saturating_mul(above).div_euclid(below);
        let ends =
            |[lo, hi]: [i32; 2]| if above > 0 { [scaled(lo), scaled(hi)] } else { [scaled(hi), scaled(lo)] };
        Size::Bounded {
            order: scaled(*order),
            degrees: degrees.iter().map(|(var, own)| (*var, ends(*own))).collect(),
        }
    }

    /// The quotient by an exact size.
    pub fn over(&self, other: &Size) -> Size {
        self.times(&other.power(-1, 1))
    }

    fn combine(&self, other: &Size, least: fn(i32, i32) -> i32, greatest: fn(i32, i32) -> i32) -> Size {
        let (Size::Bounded { order: first, degrees: ours }, Size::Bounded { order: second, degrees: theirs }) =
            (self, other)
        else {
            return Size::Unknown;
        };
        work::charge(1);
        let mut degrees = BTreeMap::new();
        for var in ours.keys().chain(theirs.keys()) {
            let [a, b] = [ours, theirs].map(|known| known.get(var).copied().unwrap_or([0; 2]));
            degrees.insert(*var, [least(a[0], b[0]), greatest(a[1], b[1])]);
        }
        Size::Bounded { order: least(*first, *second), degrees }
    }
}

/// A way for the cells to shrink in one chart.
#[derive(Clone, Copy)]
pub struct Refinement<'a> {
    pub chart: &'a Chart<'a>,
    /// Unless the chart has solved for it, `dt` is proportional to the cell's size to this power.
    pub time_power: i32,
}

impl Refinement<'_> {
    /// The exact size of a formula in the scheme's own symbols.
    pub fn size(&self, value: &Fraction) -> Size {
        if let Some(charted) = self.chart.apply(value) {
            return self.charted(&charted);
        }
        // The chart may know a variable only by its square.
        self.chart.apply(&(value * value)).map_or(Size::Unknown, |square| self.charted(&square).power(1, 2))
    }

    pub fn step(&self, axis: usize) -> Size {
        self.size(&Fraction::var(Symbols::step(axis)))
    }

    fn charted(&self, value: &Fraction) -> Size {
        self.poly(value.num()).over(&self.poly(&value.den()))
    }

    /// The size of a polynomial in the chart's variables.
    pub fn poly(&self, poly: &Poly) -> Size {
        poly.terms().fold(Size::Zero, |sum, (term, _)| sum.plus(&self.term(&term)))
    }

    /// The size of a term in the chart's variables.
    pub fn term(&self, term: &Monomial) -> Size {
        term.powers().fold(Size::ONE, |product, (var, power)| product.times(&self.var(var).power(power, 1)))
    }

    fn var(&self, var: Var) -> Size {
        let symbols = self.chart.symbols;
        if let Some((Atom::Sqrt, radicand)) = symbols.as_atom(var) {
            return self.charted(&radicand).power(1, 2);
        }
        match *symbols.get(var) {
            Symbol::Step(0) => Size::Bounded { order: UNIT * self.time_power, degrees: BTreeMap::new() },
            Symbol::Step(_) => Size::Bounded { order: UNIT, degrees: BTreeMap::new() },
            Symbol::Variation | Symbol::Wave(_) => Size::ONE,
            _ => Size::Bounded { order: 0, degrees: [(var, [UNIT; 2])].into() },
        }
    }
}
