//! Frozen coordinates: the limit of a cell that is small beside them, with the numbers held.
//!
//! The weights are found with the true offsets, since a volume such as `x[i+1/2]^3 - x[i-1/2]^3` would be zero
//! without them. The cell's size is then kept out of the change to the numbers, and goes to zero last.

use crate::model::{Model, Op, Symbol, Symbols};
use scheme_algebra::{Constraint, Fraction, Poly, Signs, Var};

pub struct SmallCell {
    /// Of the axes whose coordinate is read at an offset.
    steps: Vec<Var>,
    coordinates: Vec<Var>,
}

impl SmallCell {
    pub fn new(model: &Model) -> SmallCell {
        let axes = model.curved_axes();
        let is_curved = |op: &&Op| model.coordinate(op).is_some_and(|axis| axes.contains(&axis));
        let reads = model.residual.varying().map(|read| &read.op).filter(is_curved);
        let mut coordinates: Vec<Var> = reads.filter_map(|op| model.point_var(&model.symbols, op)).collect();
        coordinates.sort_unstable();
        coordinates.dedup();
        SmallCell { steps: axes.into_iter().map(Symbols::step).collect(), coordinates }
    }

    /// The variables that must not be solved for.
    pub fn kept(&self) -> Vec<Var> {
        [&self.steps[..], &self.coordinates].concat()
    }

    /// No cell is small beside zero.
    pub fn constraints(&self) -> impl Iterator<Item = Constraint> {
        self.coordinates.iter().map(|&var| Constraint { poly: Poly::var(var), signs: Signs::NONZERO })
    }

    /// The terms of lowest degree in the cell's size.
    fn leading(&self, poly: &Poly) -> (i32, Poly) {
        let degree = |monomial: &scheme_algebra::Monomial| {
            self.steps.iter().map(|&step| monomial.exponent(step)).sum()
        };
        poly.group(|monomial| (degree(monomial), *monomial)).pop_first().unwrap_or((0, Poly::ZERO))
    }

    /// Whether all that goes to zero is the cell over a coordinate. A term with a parameter that no number covers
    /// must not, and nor may a size that `conditions` tie to something.
    fn applies(&self, symbols: &Symbols, value: &Fraction, conditions: &[Constraint]) -> bool {
        let is_loose = |var: Var| Symbols::is_step(var) && !self.steps.contains(&var);
        let hides_step = |var: Var| {
            symbols.as_atom(var).is_some()
                && symbols.all_vars(&Fraction::var(var)).into_iter().any(Symbols::is_step)
        };
        let is_tied =
            |known: &Constraint| known.poly.size() > 1 && self.steps.iter().any(|&step| known.poly.has(step));
        !self.steps.is_empty()
            && !value.vars().into_iter().any(|var| is_loose(var) || hides_step(var))
            && !conditions.iter().any(is_tied)
    }

    /// An equation in the limit, up to a factor. `is_held` tells the names of the region.
    pub fn equation(
        &self,
        symbols: &Symbols,
        poly: &Poly,
        conditions: &[Constraint],
        is_held: impl Fn(Var) -> bool,
    ) -> Poly {
        let is_uncovered = |var: Var| matches!(*symbols.get(var), Symbol::Param(_)) && !is_held(var);
        // A factor of every term, such as `capacity / dt`, only scales the equation.
        let is_wave = |var: Var| matches!(*symbols.get(var), Symbol::Wave(_));
        let unscaled =
            poly.shift(&poly.lowest_powers().map(|var, power| if is_wave(var) { 0 } else { -power }));
        if self.applies(symbols, &unscaled.clone().into(), conditions)
            && !unscaled.vars().into_iter().any(is_uncovered)
        {
            self.leading(&unscaled).1
        } else {
            poly.clone()
        }
    }

    /// A value in the limit, or as it is if it has none.
    pub fn value(&self, symbols: &Symbols, value: Fraction) -> Fraction {
        let [(above, num), (below, den)] = [value.num(), &value.den()].map(|poly| self.leading(poly));
        let has_limit = above == below && self.applies(symbols, &value, &[]);
        Fraction::new(&num, &den).filter(|_| has_limit).unwrap_or(value)
    }
}
