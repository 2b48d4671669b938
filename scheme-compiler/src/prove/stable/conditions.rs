//! Settles the side conditions of the von Neumann analysis, on one part of a region.
//!
//! Freezing a coefficient leaves out the terms that its variation adds. The scope can answer for those only if they
//! vanish as the cells shrink with the region's numbers held, and if they are small beside something that stays: each
//! number, parameter and coefficient in them must be one that the frozen factor has too, itself or in one of its numbers.
//! In a system, a coefficient that acts only through its differences, as a bed does in shallow water, may add terms of
//! order `dt`.

use super::parts::Piece;
use crate::analysis::{
    Condition, Definition, Linearised, Provided, Refinement, Size, Trace, Variation, equations, is_uniform,
};
use crate::formula::Printer;
use crate::model::{Atom, NEW, Op, Source, Symbol, Symbols, Unmet};
use crate::prove::ledger::{Ledger, Scope};
use crate::prove::part::{Part, measured};
use crate::prove::singular::{has_factor, is_harmless, is_never_zero};
use scheme_algebra::{Constraint, Fraction, Monomial, Poly, Var};
use std::collections::BTreeSet;
use std::convert::Infallible;

/// The linearised step on one part.
pub struct Charted<'a> {
    pub part: Part<'a>,
    pub step: Linearised,
    /// The characteristic polynomial, in the chart's variables.
    pub poly: Poly,
    pub definitions: Vec<Definition>,
    /// The axes along which the limit of small cells has changed it.
    pub small_axes: Vec<usize>,
}

/// The piece, with each of its conditions discharged or entered in the ledger.
pub fn settle<'a>(piece: Provided<Piece<'a>>, ledger: &Ledger) -> Piece<'a> {
    let Ok(piece) = piece.discharge(|piece, condition| {
        match (condition, piece) {
            (Condition::Frozen | Condition::SmallCell(0), _) => ledger.leave_out(Scope::FrozenCoefficients),
            (Condition::SmallCell(_), _) => ledger.leave_out(Scope::SmallCells),
            (_, Piece::Doubtful(_) | Piece::Undefined) => {}
            (_, Piece::Linear(charted)) => {
                if let Some(unmet) = charted.unmet(condition, ledger) {
                    ledger.owe(unmet);
                }
            }
        }
        Ok::<(), Infallible>(())
    });
    piece
}

/// Whether the cell can shrink beside its coordinate while the region's names keep their values.
pub fn can_be_small(part: &Part, axis: usize) -> bool {
    let symbols = &part.model.symbols;
    let Some(coordinate) = part.model.coordinate_var(axis) else { return false };
    let step = Symbols::step(axis);
    let square = Fraction::from(Monomial::power(step, 2).times(&Monomial::power(coordinate, -2)));
    let is_free = |var: Var| {
        Symbols::is_step(var) || symbols.source(var).is_some_and(|source| source.coordinate.is_some())
    };
    let is_tied = |var: Var| {
        let ties = |known: &Constraint| {
            known.poly.size() > 1
                && known.poly.has(var)
                && known.poly.vars().into_iter().any(|other| part.is_named(other))
        };
        part.chart.conditions.iter().any(ties)
    };
    let can_recede = part.chart.apply(&Fraction::var(coordinate)) == Some(Fraction::var(coordinate))
        && !is_tied(coordinate);
    part.chart.apply(&square).is_some_and(|ratio| ratio.vars().into_iter().any(is_free))
        && (can_recede || !is_tied(step))
}

impl Charted<'_> {
    fn unmet(&self, condition: &Condition, ledger: &Ledger) -> Option<Unmet> {
        let model = self.part.model;
        match condition {
            Condition::SlowVariation(trace) if self.is_slow(trace) && !self.loses_a_divisor(trace) => None,
            Condition::SlowVariation(_) => Some(Unmet::Variation),
            Condition::ConstantState => {
                ledger.leave_out(Scope::ConstantState);
                let mut numbers = self.part.numbers();
                let number =
                    numbers.find(|number| measured(model, number).iter().any(|source| source.is_field))?;
                Some(Unmet::Differences(number.name.clone()))
            }
            Condition::Regular(factor) if self.can_cancel(factor) => None,
            Condition::Regular(factor) => {
                Some(Unmet::Cancellation(Printer(&model.symbols).expanded(&factor.clone().into())))
            }
            Condition::Frozen
            | Condition::SmallCell(_)
            | Condition::NonZero(_)
            | Condition::SameSite(..)
            | Condition::AfterPass => Some(Unmet::Unexpected),
        }
    }

    /// Whether the zeros of `factor` are outside the claim. If it came from dropping small terms, the step is defined at its
    /// zeros, and only those terms are left there. A coordinate is not zero beside a small cell.
    fn can_cancel(&self, factor: &Poly) -> bool {
        if self.is_large(factor) {
            return true;
        }
        if self.is_in_whole_step(factor) {
            return is_harmless(&self.part, &self.step, factor);
        }
        is_never_zero(&self.part, factor)
    }

    /// Whether the new level had `factor` before any small term was dropped.
    pub fn is_in_whole_step(&self, factor: &Poly) -> bool {
        let symbols = &self.part.model.symbols;
        let marker = symbols.var(Symbol::Variation);
        let growth = symbols.var(Symbol::Wave(0));
        let whole = self.part.chart.values[0].num();
        if self.small_axes.is_empty() && !whole.has(marker) {
            return true;
        }
        let new_level = whole.coefficient(growth, whole.degree(growth)).substitute(marker, &Poly::one());
        has_factor(&Fraction::from(new_level).cleared().0, factor)
    }

    fn is_large(&self, factor: &Poly) -> bool {
        self.large_coordinates().any(|var| *factor == Poly::var(var))
    }

    /// Whether freezing makes a sum vanish somewhere in the region, where the step divides by it or takes its root.
    /// So it does `k[i+1] - w * k[i]` at `w = 1`, and the error of freezing is then not small beside the sum.
    fn loses_a_divisor(&self, trace: &Trace) -> bool {
        let mut in_divisor = vec![false; trace.values.len()];
        for item in trace.tape.items.iter().rev().filter(|item| !item.uniform) {
            let divisors = match item.op {
                _ if in_divisor[item.index] => &item.args[..],
                Op::Div => &item.args[1..],
                Op::Pow(..0) | Op::Sqrt | Op::Ln | Op::Power => &item.args[..1],
                _ => &[],
            };
            for &divisor in divisors {
                in_divisor[divisor] = true;
            }
            if in_divisor[item.index]
                && matches!(item.op, Op::Add | Op::Sub)
                && let (Some(sum), Some(term)) = (&trace.values[item.index], &trace.values[item.args[0]])
                && self.may_cancel(sum, term)
            {
                return true;
            }
        }
        false
    }

    /// Whether `sum` has a factor in the parameters that its first `term` has not, and that may be zero in the region.
    fn may_cancel(&self, sum: &Fraction, term: &Fraction) -> bool {
        let symbols = &self.part.model.symbols;
        let varies = |var: Var| !is_uniform(symbols, &Fraction::var(var));
        let factor = Poly::gcd_of(sum.num().primitive().2.collect(varies).into_values());
        if factor.size() <= 1 || has_factor(term.num(), &factor) {
            return false;
        }
        let charted = self.part.chart.apply(&factor.into());
        !charted.is_some_and(|factor| is_never_zero(&self.part, factor.num()))
    }

    fn large_coordinates(&self) -> impl Iterator<Item = Var> {
        self.small_axes.iter().filter_map(|&axis| self.part.model.coordinate_var(axis))
    }

    /// The power of the cell's size that `dt` must follow, for the region's numbers to stay bounded.
    fn time_power(&self) -> i32 {
        let of = |number: &crate::model::Number| {
            Some(-number.space_power? / number.power.filter(|&power| power > 0)?)
        };
        self.part.numbers().filter_map(of).max().unwrap_or(1).max(1)
    }

    /// Whether the `dropped` terms of a characteristic polynomial are negligible beside those that are `kept`. Both are in
    /// the scheme's own symbols.
    pub fn is_negligible(&self, dropped: &Poly, kept: &Poly) -> bool {
        let chart = &self.part.chart;
        let growth = self.part.model.symbols.var(Symbol::Wave(0));
        let new_level = kept.coefficient(growth, kept.degree(growth));
        let Some(charted) = chart.apply(&kept.clone().into()) else { return false };
        let present = Present::new(self, charted.num());
        self.refinements().any(|refinement| {
            let size =
                refinement.size(&dropped.clone().into()).over(&refinement.size(&new_level.clone().into()));
            present.dwarfs(&size, 0, refinement)
        })
    }

    /// Whether the `dropped` terms vanish beside the new level of those that are `kept`. Both are in the chart's variables.
    /// To vanish beside other terms is not enough, since those may cancel somewhere in the region.
    pub fn is_below_new_level(&self, dropped: &Poly, kept: &Poly) -> bool {
        let growth = self.part.model.symbols.var(Symbol::Wave(0));
        let new_level = kept.coefficient(growth, kept.degree(growth));
        self.refinements().any(|refinement| refinement.poly(dropped).is_below(&refinement.poly(&new_level)))
    }

    /// The cells may shrink with `dt` in proportion, or with the parameters fixed.
    fn refinements(&self) -> impl Iterator<Item = Refinement<'_>> {
        BTreeSet::from([1, self.time_power()])
            .into_iter()
            .map(|time_power| Refinement { chart: &self.part.chart, time_power })
    }

    fn is_slow(&self, trace: &Trace) -> bool {
        let model = self.part.model;
        let in_equations =
            equations(&self.part.case).flat_map(|poly| model.symbols.all_vars(&poly.clone().into()));
        let constant: BTreeSet<Source> = in_equations.filter_map(|var| model.symbols.source(var)).collect();
        let measured: BTreeSet<Source> =
            self.part.numbers().flat_map(|number| measured(model, number)).collect();
        let present = Present::new(self, &self.poly);
        self.refinements().any(|refinement| {
            let roots =
                Variation { model, refinement, constant: &constant, measured: &measured }.roots(trace);
            if trace.tape.reads().next().is_none() {
                // This is a number of the region.
                return roots.iter().all(|root| root.value.error.is_below(&Size::ONE));
            }
            let scales = self.scales(refinement);
            let errors = |row: usize| {
                let scale = &scales[row];
                roots[row].slopes.iter().map(move |(&field, slope)| (field, slope.error.over(scale)))
            };
            let mut coupling = self.coupling(refinement, &scales);
            for (row, orders) in coupling.iter_mut().enumerate() {
                for (field, error) in errors(row) {
                    orders[field] = orders[field].min(error.order());
                }
            }
            close(&mut coupling);
            // An error in one field's weight of another moves a root only through the way back.
            (0..roots.len()).all(|row| {
                errors(row).all(|(field, error)| present.dwarfs(&error, coupling[field][row], refinement))
            })
        })
    }

    /// The size of the weights of each equation's new level.
    fn scales(&self, refinement: Refinement) -> Vec<Size> {
        let scale = |(own, row): (usize, &crate::analysis::Linear)| {
            let new = row.iter().filter(|((field, shift), _)| *field == own && shift[0] == NEW);
            new.fold(Size::Zero, |sum, (_, weight)| sum.plus(&refinement.size(weight)))
        };
        self.step.rows.iter().enumerate().map(scale).collect()
    }

    /// The order with which each equation reads each field.
    fn coupling(&self, refinement: Refinement, scales: &[Size]) -> Vec<Vec<i32>> {
        let mut orders = vec![vec![Size::Zero.order(); scales.len()]; scales.len()];
        for (own, row) in self.step.rows.iter().enumerate() {
            orders[own][own] = 0;
            for ((field, _), weight) in row.iter().filter(|((field, _), _)| *field != own) {
                orders[own][*field] =
                    orders[own][*field].min(refinement.size(weight).over(&scales[own]).order());
            }
        }
        orders
    }
}

/// The order of a product, where the greatest stands for zero and the least for what is not known.
fn product(a: i32, b: i32) -> i32 {
    match (a, b) {
        (i32::MAX, _) | (_, i32::MAX) => i32::MAX,
        (i32::MIN, _) | (_, i32::MIN) => i32::MIN,
        _ => a.saturating_add(b),
    }
}

/// Lowers each order to that of the strongest chain of couplings, by the method of Floyd and Warshall.
fn close(orders: &mut [Vec<i32>]) {
    for through in 0..orders.len() {
        let onward = orders[through].clone();
        for row in orders.iter_mut() {
            let first = row[through];
            for (order, &second) in row.iter_mut().zip(&onward) {
                *order = (*order).min(product(first, second));
            }
        }
    }
}

/// What the frozen factor depends on, itself or through its numbers.
struct Present<'a> {
    part: &'a Part<'a>,
    vars: BTreeSet<Var>,
    sources: BTreeSet<Source>,
    /// The coordinates beside which the cell is small, for which the scope answers already.
    coordinates: Vec<Var>,
    /// Whether the part is where some coefficient has one value, so that the factor may have lost any of them.
    is_special: bool,
}

impl<'a> Present<'a> {
    fn new(charted: &'a Charted<'a>, kept: &Poly) -> Present<'a> {
        let symbols = &charted.part.model.symbols;
        let mut vars = symbols.all_vars(&kept.clone().into());
        for definition in charted.definitions.iter().filter(|definition| kept.has(definition.var)) {
            vars.extend(symbols.all_vars(&definition.value));
        }
        let sources = vars.iter().filter_map(|&var| symbols.source(var)).collect();
        let is_special = equations(&charted.part.case).any(|poly| !is_uniform(symbols, &poly.clone().into()));
        Present {
            part: &charted.part,
            vars,
            sources,
            coordinates: charted.large_coordinates().collect(),
            is_special,
        }
    }

    /// Whether a term of this size, times one of the order `beside`, is negligible.
    fn dwarfs(&self, size: &Size, beside: i32, refinement: Refinement) -> bool {
        let symbols = &self.part.model.symbols;
        let order = product(size.order(), beside);
        let zero = Some(Poly::ZERO);
        let mut zeros = self.part.ranges.iter().filter(|range| range.lo == zero && range.hi == zero);
        if order == Size::Zero.order() || zeros.any(|range| size.vanishes_with(range.var)) {
            return true;
        }
        let is_coupling_term = self.part.model.stored > 1 && order >= refinement.step(0).order();
        let is_covered = |var: Var| match &*symbols.get(var) {
            Symbol::Param(_) | Symbol::Number(_) => self.vars.contains(&var),
            Symbol::Jet(source, ..) | Symbol::Read(source, _) => {
                source.is_field || self.sources.contains(source) || is_coupling_term
            }
            _ => true,
        };
        let factors = size.vars().into_iter().filter(|var| !self.coordinates.contains(var));
        let mut vars = factors.flat_map(|var| symbols.all_vars(&Fraction::var(var)));
        order > 0 && (self.is_special || vars.all(is_covered))
    }
}

/// Drops each term that a frozen gradient has added and that is negligible, and then takes the mark off the others.
pub fn drop_negligible_gradients(charted: &mut Charted) {
    let symbols = &charted.part.model.symbols;
    let marker = symbols.var(Symbol::Variation);
    let growth = symbols.var(Symbol::Wave(0));
    let refinement = Refinement { chart: &charted.part.chart, time_power: charted.time_power() };
    let new_level = charted.poly.coefficient(growth, charted.poly.degree(growth));
    let terms = new_level.terms().map(|(term, _)| term);
    let Some(base) = terms.min_by_key(|term| (refinement.term(term).order(), term.exponent(marker))) else {
        return;
    };
    let relative = |term: &Monomial| refinement.term(&term.times(&base.recip()));
    let is_small =
        |term: &Monomial| term.exponent(marker) > base.exponent(marker) && relative(term).order() > 0;
    let select = |is_kept: &dyn Fn(&Monomial) -> bool| {
        charted.poly.group(|term| (is_kept(term), *term)).remove(&true).unwrap_or(Poly::ZERO)
    };
    let present = Present::new(charted, &select(&|term| !is_small(term)));
    let kept = select(&|term| !is_small(term) || !present.dwarfs(&relative(term), 0, refinement));
    let unmarked =
        |poly: &Poly| poly.map_monomials(|term| term.map(|var, power| if var == marker { 0 } else { power }));
    charted.poly = in_cosines(symbols, unmarked(&kept));
    for known in &mut charted.part.constraints {
        known.poly = unmarked(&known.poly);
    }
}

/// Writes the square of a sine by its cosine where only that has odd powers, so that the two do not range apart.
fn in_cosines(symbols: &Symbols, mut poly: Poly) -> Poly {
    for cos in poly.vars() {
        let Some((Atom::Cos, argument)) = symbols.as_atom(cos) else { continue };
        let rest = Fraction::from(Poly::one() - Poly::var(cos).pow(2));
        for sin in symbols.atom(Atom::Sin, &argument).vars() {
            poly = Fraction::from(poly.clone())
                .substitute_power(sin, 2, &rest)
                .map_or(poly, |even| even.num().clone());
        }
    }
    poly
}
