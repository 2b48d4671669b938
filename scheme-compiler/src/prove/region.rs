//! The part of a claimed region that belongs to one case of the parameters.

use super::Finding;
use crate::analysis::{Dice, Numbers, Oracle, Rewritten};
use crate::diagnostic::list;
use crate::formula::Printer;
use crate::model::{Atom, Attempt, Model, Range, Source, Symbol, Symbols};
use scheme_algebra::{Cell, Constraint, Fraction, Outcome, Point, Poly, Rational, Region, Signs, Var};
use std::collections::BTreeSet;

pub struct Part<'a> {
    pub model: &'a Model,
    pub ranges: &'a [Range],
    pub numbers: Numbers<'a>,
    /// Those of the region, the case and the numbers' definitions.
    pub constraints: Vec<Constraint>,
    /// Whether every point that meets them is truly in the case, and so may be a witness.
    pub complete: bool,
}

impl<'a> Part<'a> {
    /// The part that is in the oracle's case, and `values` in its variables.
    pub fn new(
        model: &'a Model,
        oracle: &mut Oracle,
        ranges: &'a [Range],
        values: &[Fraction],
    ) -> Attempt<(Part<'a>, Vec<Fraction>)> {
        let Rewritten { numbers, values } = Numbers::rewrite(model, oracle, ranges, values)?;
        let (of_case, complete) = numbers.constraints(&oracle.constraints);
        let constraints = [Range::region(ranges).constraints, of_case].concat();
        Ok((Part { model, ranges, numbers, constraints, complete }, values))
    }

    pub fn is_named(&self, var: Var) -> bool {
        self.ranges.iter().any(|range| range.var == var)
    }

    /// The part, within `more` conditions, as a region in which each of `vars` can range.
    pub fn region(&self, more: &[Constraint], vars: impl IntoIterator<Item = Var>) -> Region {
        let mut constraints = [&self.constraints, more].concat();
        let mentioned = constraints.iter().flat_map(|constraint| constraint.poly.vars());
        let others: BTreeSet<Var> = mentioned.chain(vars).filter(|&var| !self.is_named(var)).collect();
        for &var in &others {
            // An atom ranges over more than its values, which is enough for a proof.
            let atom = self.model.symbols.as_atom(var);
            if Symbols::is_step(var) || atom.is_some() {
                let signs = if atom.is_some() { Signs::NONNEGATIVE } else { Signs::POSITIVE };
                constraints.insert(0, Constraint { poly: Poly::var(var), signs });
            }
            if let Some((Atom::Exp, argument)) = atom
                && argument.vars().into_iter().all(|var| self.is_named(var))
                && self.shows(&[], &-argument, false)
            {
                constraints
                    .insert(0, Constraint { poly: Poly::one() - Poly::var(var), signs: Signs::NONNEGATIVE });
            }
        }
        Region { vars: self.ranges.iter().map(|range| range.var).chain(others).collect(), constraints }
    }

    pub fn is_empty(&self) -> bool {
        self.region(&[], []).cells().is_empty()
    }

    /// Whether `value` is proved positive, if `strict`, or else not negative wherever it is defined.
    pub fn shows(&self, more: &[Constraint], value: &Fraction, strict: bool) -> bool {
        let poly = self.numbers.same_sign(value);
        if poly.as_constant().is_some_and(|constant| constant.sign() >= i32::from(strict)) {
            return true;
        }
        let cells = self.region(more, poly.vars()).cells();
        cells.iter().all(|cell| cell.prove(&poly, strict) == Outcome::Proved)
    }

    /// The error, if a formula in `vars` cannot be decided by the names in the region.
    pub fn missing(&self, vars: &BTreeSet<Var>) -> Option<Finding> {
        let symbols = &self.model.symbols;
        let all = vars.iter().flat_map(|&var| symbols.all_vars(&Fraction::var(var)));
        let left: BTreeSet<Var> =
            all.filter(|&var| !self.is_named(var) && symbols.as_atom(var).is_none()).collect();
        let names = |wanted: &dyn Fn(&Symbol) -> bool| -> Vec<String> {
            left.iter()
                .filter(|&&var| wanted(&symbols.get(var)))
                .map(|&var| Printer(symbols).name(var))
                .collect()
        };
        // What is left of the state may take any value, and drags the steps and parameters along.
        if !names(&|symbol| {
            matches!(symbol, Symbol::Jet(Source { is_field: true, .. }, ..) | Symbol::Root(_))
        })
        .is_empty()
        {
            return None;
        }
        let (mut open, steps) = (
            names(&|symbol| matches!(symbol, Symbol::Number(_))),
            names(&|symbol| matches!(symbol, Symbol::Step(_))),
        );
        let params = names(&|symbol| matches!(symbol, Symbol::Param(_) | Symbol::Jet(..)));
        if open.is_empty() && !steps.is_empty() {
            let message = format!(
                "this claim depends on {}, which no number covers",
                list(params.iter().chain(&steps))
            );
            let help = "declare a dimensionless number for it, such as `number c = a * dt / dx;`, and give that a range";
            return Some(Finding::Malformed(message, help.into()));
        }
        open.extend(params.into_iter().filter(|_| steps.is_empty()));
        let first = open.first()?;
        let help = format!("add a range such as `{first} in 0..=1`, or a value such as `{first} = 0`");
        Some(Finding::Malformed(format!("this region misses {}", list(&open)), help))
    }

    /// The values of the region's names in their order, and then of any others.
    pub fn describe(&self, point: &Point) -> Vec<(String, String)> {
        let named = self
            .ranges
            .iter()
            .filter_map(|range| Some((range.name.clone(), point.get(&range.var)?.to_string())));
        let others =
            point.iter().filter(|(var, _)| !self.is_named(**var)).map(|(var, value)| (*var, value.clone()));
        named.chain(Printer(&self.model.symbols).point(&others.collect())).collect()
    }
}

pub fn empty_region() -> Finding {
    let help = "steps are positive, so check the sign that each number's definition gives it";
    Finding::Malformed("this region is empty".into(), help.into())
}

/// Up to about `count` points of a cell: corners first, then edges, then the inside.
pub fn samples(cell: &Cell, count: usize) -> Vec<Point> {
    let mut dice = Dice::default();
    let mut points: Vec<Point> = Vec::new();
    for round in 0..2 * count {
        let corner = |top: Rational| {
            let mut bits = (0..).map(|bit| round.checked_shr(bit).unwrap_or(0) % 2);
            cell.point(|_| if bits.next() == Some(0) { top.clone() } else { Rational::ZERO })
        };
        let edges = [(0, 1), (1, 1), (1, 2), (1, 64), (63, 64), (1, 4)].map(|(a, b)| Rational::new(a, b));
        let point = match 4 * round / count {
            // A corner at infinity is approached.
            0 | 1 => corner(Rational::ONE).or_else(|| corner(Rational::new(1000, 1001))),
            2..=4 => cell.point(|_| edges[dice.below(edges.len())].clone()),
            _ => cell.point(|_| Rational::new(dice.below(33) as i64, 32)),
        };
        points.extend(point.filter(|point| !points.contains(point)));
    }
    points
}
