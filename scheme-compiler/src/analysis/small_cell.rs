//! The limit of a cell that is small beside its coordinates.
//!
//! A term is dropped only if it is a power of `dx / x` times a multiple of a term that stays. So the `dx / 2` of
//! `x + dx / 2` goes, however the face was named, and a reaction stays, however it is written. Time is an axis like
//! any other. Coordinates keep their true offsets until then, since a volume such as `x[i+1/2]^3 - x[i-1/2]^3` would
//! be zero without them.

use super::{Condition, Provided};
use crate::model::{Axes, Model, Symbol, Symbols};
use scheme_algebra::{Fraction, Monomial, Poly, Var, work};
use std::collections::{BTreeMap, BTreeSet};

pub struct SmallCell<'a> {
    symbols: &'a Symbols,
    /// Each axis of the limit, with the variable of its coordinate.
    coordinates: Vec<(usize, Var)>,
}

/// The power of the cell's size along each axis.
type Degrees = [i32; 4];

impl<'a> SmallCell<'a> {
    /// Along those of `axes` whose coordinate is read.
    pub fn along(model: &'a Model, axes: Axes) -> SmallCell<'a> {
        let coordinates =
            (0..4).filter(|&axis| axes[axis]).filter_map(|axis| Some((axis, model.coordinate_var(axis)?)));
        SmallCell { symbols: &model.symbols, coordinates: coordinates.collect() }
    }

    /// The coordinates, and the sizes of the cell along them.
    pub fn vars(&self) -> Vec<Var> {
        self.coordinates.iter().flat_map(|&(axis, coordinate)| [Symbols::step(axis), coordinate]).collect()
    }

    pub fn axes(&self) -> Vec<usize> {
        self.coordinates.iter().map(|&(axis, _)| axis).collect()
    }

    /// Whether the limit drops any term.
    pub fn changes(&self, poly: &Poly) -> bool {
        !self.limit(poly).1.is_empty()
    }

    /// Whether the roots of `poly` still depend on each coordinate in the limit.
    pub fn keeps_coordinates(&self, poly: &Poly) -> bool {
        let limit = self.limit(poly).0.primitive().2;
        self.coordinates.iter().all(|&(_, coordinate)| limit.has(coordinate))
    }

    /// A fraction in the limit.
    pub fn value(&self, value: &Fraction) -> Provided<Fraction> {
        if !self.coordinates.iter().any(|&(_, coordinate)| value.has(coordinate)) {
            return Provided::exact(value.clone());
        }
        self.poly(value.num()).and_then(|above| {
            // The terms that stay are some of the denominator's own, so their sum is not zero.
            self.poly(&value.den())
                .map(|below| Fraction::new(&above, &below).unwrap_or_else(|| value.clone()))
        })
    }

    /// A polynomial in the limit. Its terms are compared without their waves and reads, which are of size one.
    pub fn poly(&self, poly: &Poly) -> Provided<Poly> {
        let (kept, axes) = self.limit(poly);
        Provided::new(kept, axes.into_iter().map(Condition::SmallCell).collect())
    }

    /// The terms that stay, and the axes along which the others are small.
    fn limit(&self, poly: &Poly) -> (Poly, BTreeSet<usize>) {
        if !self.coordinates.iter().any(|&(_, coordinate)| poly.has(coordinate)) {
            return (poly.clone(), BTreeSet::new());
        }
        let mut classes: BTreeMap<Monomial, BTreeSet<Degrees>> = BTreeMap::new();
        for (term, _) in poly.terms() {
            let (class, degrees) = self.classify(&term);
            classes.entry(class).or_default().insert(degrees);
        }
        let mut small_axes = BTreeSet::new();
        let mut by_size = poly.group(|term| {
            let (class, own) = self.classify(term);
            work::charge(classes[&class].len());
            let is_larger = |other: &&Degrees| **other != own && (0..4).all(|axis| other[axis] <= own[axis]);
            let larger = classes[&class].iter().find(is_larger);
            if let Some(larger) = larger {
                small_axes.extend((0..4).filter(|&axis| larger[axis] < own[axis]));
            }
            (larger.is_none(), *term)
        });
        (by_size.remove(&true).unwrap_or(Poly::ZERO), small_axes)
    }

    /// Terms of one class differ only by powers of `dx / x`.
    fn classify(&self, term: &Monomial) -> (Monomial, Degrees) {
        let is_unit = |var: Var| matches!(*self.symbols.get(var), Symbol::Wave(_) | Symbol::Read(..));
        let mut class = term.map(|var, power| if is_unit(var) { 0 } else { power });
        let mut degrees = [0; 4];
        for &(axis, coordinate) in &self.coordinates {
            let step = Symbols::step(axis);
            degrees[axis] = term.exponent(step);
            class = class.times(&Monomial::power(step, -degrees[axis]));
            class = class.times(&Monomial::power(coordinate, degrees[axis]));
        }
        (class, degrees)
    }
}
