//! From a step to its characteristic polynomial on each part of a region.
//!
//! Each approximation on the way adds its conditions, and `conditions` settles them all before a strategy sees the
//! polynomial.

use super::Approach;
use super::conditions::{self, Charted};
use crate::analysis::{
    CaseSplit, Condition, Definition, Freezing, Kinks, Linearised, Provided, SmallCell, cancel, cases,
    characteristic, determinant, each_case, linearise_with, same_sign,
};
use crate::model::{Attempt, Axes, Model, Range, Stuck, Symbol, Symbols, Tape, Update};
use crate::prove::ledger::Ledger;
use crate::prove::part::{Data, Part, definitions};
use crate::prove::plan::Share;
use crate::prove::singular::{is_harmless, says_nothing};
use scheme_algebra::{Constraint, Fraction, Poly, Var};

/// The step on one part of a region.
pub enum Piece<'a> {
    Linear(Box<Charted<'a>>),
    /// It divides by zero, or one of its equations is `0 = 0`.
    Undefined,
    Doubtful(Stuck),
}

pub struct Parts<'a> {
    pub model: &'a Model,
    pub ranges: &'a [Range],
    pub approach: Approach,
}

/// A linearised step, with its characteristic polynomial in the scheme's own symbols.
type Step = (Linearised, Poly);

impl<'a> Parts<'a> {
    pub fn pieces(&self, ledger: &Ledger) -> Attempt<Vec<Piece<'a>>> {
        let mut pieces = Vec::new();
        // The bounds on parameters rule out cases before any work is spent on them.
        let is_param = |var: Var| self.ranges.iter().any(|range| range.var == var && range.number.is_none());
        let mut bounds = Range::region(self.ranges).constraints;
        bounds.retain(|bound| {
            self.approach == Approach::Pointwise && bound.poly.vars().into_iter().all(is_param)
        });
        for case in cases(self.model)? {
            each_case(&self.model.symbols, &case.constraints, |split| {
                bounds.iter().for_each(|bound| split.suppose(bound));
                self.add_case(&case.residual, split, ledger, &mut pieces)
            })?;
        }
        Ok(pieces)
    }

    fn add_case(
        &self,
        residual: &Tape,
        split: &mut CaseSplit,
        ledger: &Ledger,
        pieces: &mut Vec<Piece<'a>>,
    ) -> Attempt<()> {
        // Once a proof is out of reach, only a general case that may refute the claim is worth its work.
        let is_doubtful = pieces.iter().any(|piece| matches!(piece, Piece::Doubtful(_)));
        if is_doubtful && split.has_equation() {
            return Ok(());
        }
        let step = match self.linear_step(residual, split) {
            Ok(step) => step,
            Err(reason) if is_doubtful => {
                pieces.push(Piece::Doubtful(reason));
                return Ok(());
            }
            Err(reason) => Provided::exact(Err(reason)),
        };
        let definitions = self.definitions(split);
        let Some(definitions) = split.where_defined(definitions)? else { return Ok(()) };
        let case = on_settings(self.model, &split.constraints);
        let found =
            step.and_then(|step| definitions.map(|definitions| self.in_charts(&case, &definitions, &step)));
        for piece in found.each() {
            pieces.push(conditions::settle(piece.and_then(|piece| piece), ledger));
        }
        Ok(())
    }

    /// The step in one case. It is `None` if it is undefined there.
    fn linear_step(
        &self,
        residual: &Tape,
        split: &mut CaseSplit,
    ) -> Attempt<Provided<Attempt<Option<Step>>>> {
        let kinks = if self.approach == Approach::Pointwise { Kinks::Cancelled } else { Kinks::Multiplied };
        let step = linearise_with(self.model, residual, split, kinks, self.approach.freezing());
        let Some(step) = split.where_defined(step)? else { return Ok(Provided::exact(Ok(None))) };
        step.try_map(|step| {
            if split.has_equation() && determinant(self.model, &step.rows)?.is_zero() {
                let is_undefined = self.is_explicit() || says_nothing(&step, Fraction::is_zero);
                return if is_undefined { Ok(Ok(None)) } else { Err(Stuck::NewLevelOpen) };
            }
            let poly = characteristic(self.model, &step.rows)?;
            Ok(Ok(Some((step, poly))))
        })
    }

    fn is_explicit(&self) -> bool {
        matches!(self.model.update, Update::Explicit(..))
    }

    /// The region's numbers. With frozen gradients, one that reads a stencil of coefficients is frozen as the step is.
    fn definitions(&self, split: &mut CaseSplit) -> Attempt<Provided<Vec<Definition>>> {
        let data = if self.approach == Approach::Pointwise { Data::Pinned } else { Data::Frozen };
        let mut all = Provided::exact(Vec::new());
        for range in self.ranges {
            let Some(number) = range.number.map(|k| &self.model.numbers[k]) else { continue };
            let own = if self.approach == Approach::Gradients && number.reads_stencil() && !number.has_field()
            {
                let frozen =
                    linearise_with(self.model, &number.tape, split, Kinks::Multiplied, Freezing::Gradients)?;
                frozen.map(|frozen| vec![Definition::of_frozen(range.var, frozen)])
            } else {
                Provided::exact(definitions(self.model, split, std::slice::from_ref(range), data)?)
            };
            all = all.and_then(|earlier| own.map(|own| [earlier, own].concat()));
        }
        Ok(all)
    }

    fn in_charts(
        &self,
        case: &[Constraint],
        definitions: &[Definition],
        step: &Attempt<Option<Step>>,
    ) -> Vec<Provided<Piece<'a>>> {
        let values = Vec::from_iter(step.iter().flatten().map(|(_, poly)| Fraction::from(poly.clone())));
        let mut pieces = Vec::new();
        for mut part in Part::in_charts(self.model, self.ranges, case, definitions, &values, &[]) {
            if let Ok(Some((step, _))) = step {
                restrict_to_domain(&mut part, step);
            }
            let may_have_cells = match self.approach {
                Approach::Pointwise => Share::NoCells.run(|| Some(part.has_cells())).unwrap_or(true),
                _ => part.has_cells(),
            };
            if may_have_cells {
                pieces.push(match step {
                    Ok(Some(step)) => self.in_chart(part, step, definitions),
                    Ok(None) => Provided::exact(Piece::Undefined),
                    Err(reason) => Provided::exact(Piece::Doubtful(reason.clone())),
                });
            }
        }
        pieces
    }

    fn in_chart(
        &self,
        part: Part<'a>,
        (step, before): &Step,
        definitions: &[Definition],
    ) -> Provided<Piece<'a>> {
        // The chart's divisors are not zero, so the numerator has the same roots.
        let poly = part.chart.values[0].num().clone();
        let charted = Charted {
            part,
            step: step.clone(),
            poly,
            definitions: definitions.to_vec(),
            small_axes: Vec::new(),
        };
        if let Some(axis) = self.axis_through(&charted, before) {
            return Provided::new(Piece::Undefined, vec![Condition::SmallCell(axis)]);
        }
        self.in_small_cells(charted, before).and_then(|mut charted| {
            if self.approach == Approach::Gradients {
                conditions::drop_negligible_gradients(&mut charted);
            }
            self.without_factors(charted, before)
        })
    }

    /// An axis whose coordinate is zero throughout the part, if the limit would change the step elsewhere.
    fn axis_through(&self, charted: &Charted, before: &Poly) -> Option<usize> {
        (0..4).find(|&axis| {
            let coordinate = self.model.coordinate_var(axis).map(Fraction::var);
            let is_zero = coordinate.and_then(|x| charted.part.chart.apply(&x)).is_some_and(|x| x.is_zero());
            is_zero
                && has_steps(&charted.poly)
                && self.small_cell(std::array::from_fn(|other| other == axis)).changes(before)
        })
    }

    fn small_cell(&self, axes: Axes) -> SmallCell<'a> {
        SmallCell::along(self.model, axes)
    }

    /// Takes the limit along each axis on which the region lets the cell be small, if the numbers leave a step uncovered.
    fn in_small_cells(&self, charted: Charted<'a>, before: &Poly) -> Provided<Charted<'a>> {
        if !self.model.has_coordinates() || !has_steps(&charted.poly) {
            return Provided::exact(charted);
        }
        let mut axes: Axes = std::array::from_fn(|axis| conditions::can_be_small(&charted.part, axis));
        // A step in which time stands only as `dt / t` has a reaction, and no coefficient that is to be frozen.
        axes[0] &= self.small_cell([true, false, false, false]).keeps_coordinates(before);
        let small = self.small_cell(axes);
        // A chart that has solved for a coordinate hides its ratio to the cell. The limit is then taken first, and
        // since the terms that it compares may cancel, what it drops is checked in the chart.
        let is_hidden =
            |&var: &Var| charted.part.chart.apply(&Fraction::var(var)) != Some(Fraction::var(var));
        let first = if small.vars().iter().any(is_hidden) {
            small.poly(before)
        } else {
            Provided::exact(before.clone())
        };
        first.and_then(|limit| {
            let is_sound = limit != *before && charted.is_negligible(&(before - &limit), &limit);
            let poly = charted.part.chart.apply(&limit.into()).filter(|_| is_sound);
            let whole = poly.as_ref().map_or(&charted.poly, Fraction::num).clone();
            small.poly(&whole).map(|limit| {
                let poly = if charted.is_below_new_level(&(&whole - &limit), &limit) { limit } else { whole };
                let small_axes = if poly == charted.poly { Vec::new() } else { small.axes() };
                Charted { poly, small_axes, ..charted }
            })
        })
    }

    /// Cancels the factors that have no wave. One in the region's names stays if its zeros are to be reported as singular.
    fn without_factors(&self, charted: Charted<'a>, before: &Poly) -> Provided<Piece<'a>> {
        let Charted { part, step, poly, .. } = &charted;
        let growth = self.model.symbols.var(Symbol::Wave(0));
        if poly.is_zero() {
            let vanishes = |value: &Fraction| part.chart.apply(value).is_some_and(|value| value.is_zero());
            let is_undefined = self.is_explicit()
                || says_nothing(step, vanishes)
                || step.provisos.iter().any(|(value, signs)| !signs.admits(0) && vanishes(value));
            return Provided::exact(if is_undefined {
                Piece::Undefined
            } else {
                Piece::Doubtful(Stuck::NewLevelOpen)
            });
        }
        if poly.degree(growth) < before.degree(growth) {
            return Provided::exact(Piece::Doubtful(Stuck::NewLevelOpen));
        }
        let stays = |factor: &Poly| {
            factor.vars().into_iter().all(|var| part.is_named(var))
                && charted.is_in_whole_step(factor)
                && (factor.size() > 1 || !is_harmless(part, step, factor))
        };
        cancel(&self.model.symbols, poly, stays)
            .map(|poly| Piece::Linear(Box::new(Charted { poly, ..charted })))
    }
}

/// Whether the roots of a polynomial depend on a step.
fn has_steps(poly: &Poly) -> bool {
    poly.primitive().2.vars().into_iter().any(Symbols::is_step)
}

/// No claim covers a root of a negative number, so the signs of radicands bound the region's names.
fn restrict_to_domain(part: &mut Part, step: &Linearised) {
    if step.on_both_branches {
        return;
    }
    let symbols: &Symbols = &part.model.symbols;
    for (value, signs) in step.provisos.iter().filter(|(_, signs)| !signs.admits(-1)) {
        let Some(poly) = part.chart.apply(value).map(|value| same_sign(symbols, &value)) else { continue };
        let bound = Constraint { poly, signs: *signs };
        if bound.poly.vars().into_iter().all(|var| part.is_named(var)) && !part.constraints.contains(&bound) {
            part.constraints.push(bound);
        }
    }
}

/// Leaves out the conditions that chose the sides of ties, which are on data and not on the setting.
fn on_settings(model: &Model, constraints: &[Constraint]) -> Vec<Constraint> {
    let symbols = &model.symbols;
    let is_data = |var: Var| matches!(*symbols.get(var), Symbol::Scratch(_) | Symbol::Node(..));
    let has_data = |known: &Constraint| symbols.all_vars(&known.poly.clone().into()).into_iter().any(is_data);
    constraints.iter().filter(|known| !has_data(known)).cloned().collect()
}
