//! `order`: no term of the truncation error is too large.
//!
//! Each case is followed along its path, on each branch of the switches, for solutions in general and for
//! those that have a plateau.

mod path;

use super::{Evidence, Finding, Proof, assignments};
use crate::analysis::{ByCase, Case, CaseSplit, Expansion, Goal, Grading, Pins, Plateau, Truncation};
use crate::analysis::{
    cases, each_case, each_generic_case, equations, is_uniform, pivot_divisors, power_of_h, smooth_sign,
    truncation, witness,
};
use crate::diagnostic::list;
use crate::formula::{Printer, sum};
use crate::model::{Accuracy, Attempt, Item, Model, Op, Range, Stuck, Symbols, stuck};
use path::{Path, hides_steps, paths};
use scheme_algebra::{Constraint, Fraction, Monomial, Poly, Rational, Signs};
use std::collections::BTreeSet;

/// The highest order that a report looks for.
const SEARCHED: i32 = 9;
/// Terms of an error that a note shows.
const SHOWN: usize = 8;

/// The truncation error up to its first term, on each generic branch of a case.
pub(crate) fn leading_error(model: &Model, case: &Case) -> Attempt<ByCase<Truncation>> {
    let pins = Pins::default().with(&model.symbols, equations(&case.constraints), has_no_step);
    let grading = Grading {
        powers: [1; 4],
        pins: &pins,
        plateau: &Plateau::NONE,
        branches: None,
        expansion: Expansion::Unrolled,
    };
    each_generic_case(&model.symbols, &case.constraints, |split| {
        let equations = case.equations(model)?;
        pivot_divisors(model, split, &grading)?;
        truncation(model, equations, split, &grading, Goal::First(SEARCHED))
    })
}

fn has_no_step(value: &Fraction) -> bool {
    !value.vars().into_iter().any(Symbols::is_step)
}

/// What was found on one branch.
enum Outcome {
    /// The claim holds where none of these divisors is zero.
    Holds(Vec<Poly>),
    Fails(Evidence),
    /// The step is undefined on it, or a solution only passes through it.
    Void,
}

pub fn order(
    model: &Model,
    accuracy: Accuracy,
    given: &[(Range, Rational)],
    region: &[Range],
    expansion: Expansion,
) -> Attempt<Finding> {
    let (mut divisors, mut doubt, mut empty) = (Vec::new(), None, true);
    for case in cases(model)? {
        let paths = match paths(model, &case, accuracy, given, region)? {
            Ok(paths) => paths,
            Err(mistake) => return Ok(Finding::Malformed(mistake)),
        };
        for path in paths {
            let path = &Path { expansion, ..path };
            empty = false;
            for plateau in Plateau::all(model, case.equations(model)?) {
                for outcome in outcomes(model, &case, path, &plateau, accuracy)? {
                    match outcome {
                        Ok(Outcome::Holds(found)) => divisors.extend(found),
                        Ok(Outcome::Fails(evidence)) => return Ok(Finding::Fails(evidence)),
                        Ok(Outcome::Void) => {}
                        Err(reason) => doubt = Some(reason),
                    }
                }
            }
        }
    }
    match doubt {
        Some(reason) => Err(reason),
        None if empty => Ok(Finding::Empty),
        None => {
            let method =
                "by the series of each definition, and Taylor's theorem for its copies in other cells";
            let notes = Vec::from_iter((expansion == Expansion::Folded).then(|| method.into()));
            Ok(Finding::Holds(Proof { scope: scope(model, divisors), notes }))
        }
    }
}

/// The outcome on each branch, up to the first that fails.
fn outcomes(
    model: &Model,
    case: &Case,
    path: &Path,
    plateau: &Plateau,
    accuracy: Accuracy,
) -> Attempt<Vec<Attempt<Outcome>>> {
    let mut outcomes = Vec::new();
    each_case(&model.symbols, &path.constraints, |split| {
        if !matches!(outcomes.last(), Some(Ok(Outcome::Fails(_)))) {
            outcomes.push(Branch::new(model, case, path, plateau, accuracy, split).examine(split));
        }
        Ok(())
    })?;
    Ok(outcomes)
}

fn scope(model: &Model, divisors: Vec<Poly>) -> Vec<String> {
    let is_switch = |item: &Item| match item.op {
        Op::If(_) => !model.residual.items[item.args[0]].uniform,
        _ => !item.uniform && matches!(item.op, Op::Min | Op::Max | Op::Abs),
    };
    let mut scope = vec!["smooth solutions".to_string()];
    if model.stored > model.governed() {
        scope.push("the fields' own mode".into());
    }
    if model.residual.items.iter().any(is_switch) {
        scope.push("away from extrema and switches".into());
    }
    let condition =
        |poly: Poly| Printer(&model.symbols).conditions(&[Constraint { poly, signs: Signs::NONZERO }]);
    let conditions: BTreeSet<String> = divisors.into_iter().filter_map(condition).collect();
    if !conditions.is_empty() {
        scope.push(format!("where {}", Vec::from_iter(conditions).join(" and ")));
    }
    scope
}

/// One case, on the branch that a split picks.
struct Branch<'a> {
    model: &'a Model,
    case: &'a Case,
    path: &'a Path,
    accuracy: Accuracy,
    plateau: Plateau,
    pins: Pins,
}

impl<'a> Branch<'a> {
    fn new(
        model: &'a Model,
        case: &'a Case,
        path: &'a Path,
        plateau: &Plateau,
        accuracy: Accuracy,
        split: &CaseSplit,
    ) -> Self {
        let symbols = &model.symbols;
        let plateau = plateau.clone().with(symbols, &split.constraints);
        // A pin stands for a parameter in every term, so it may not change as the steps shrink.
        let is_steady = |value: &Fraction| match accuracy {
            Accuracy::Separate { .. } => has_no_step(value),
            _ => path.keeps(value),
        };
        let held = equations(&split.constraints).filter(|poly| plateau.may_vanish(symbols, poly));
        let pins = path.pins.clone().with(symbols, held, is_steady);
        Branch { model, case, path, accuracy, plateau, pins }
    }

    fn grading(&self) -> Grading<'_> {
        Grading {
            powers: self.path.powers,
            pins: &self.pins,
            plateau: &self.plateau,
            branches: None,
            expansion: self.path.expansion,
        }
    }

    /// The power of `h` below which the claim speaks of terms.
    fn target(&self) -> i32 {
        match self.accuracy {
            Accuracy::Joint(order) => order,
            Accuracy::Fixed(order, _) => order * self.path.powers[1],
            Accuracy::Separate { time, space } => time.max(space),
        }
    }

    fn examine(&self, split: &mut CaseSplit) -> Attempt<Outcome> {
        match self.expand(split) {
            Err(Stuck::Undefined) if split.has_equation() || !self.plateau.is_none() => Ok(Outcome::Void),
            outcome => outcome,
        }
    }

    fn expand(&self, split: &mut CaseSplit) -> Attempt<Outcome> {
        if !self.lasts(split)? {
            return Ok(Outcome::Void);
        }
        let (grading, below) = (self.grading(), self.target());
        let pivots = pivot_divisors(self.model, split, &grading)?;
        let expand = |split: &mut CaseSplit, below| {
            truncation(self.model, self.case.equations(self.model)?, split, &grading, Goal::Below(below))
        };
        let mut found = expand(split, below)?;
        found.divisors.extend(pivots);
        if let Some(evidence) = self.offence(split, &found, below)? {
            return Ok(Outcome::Fails(evidence));
        }
        if matches!(self.accuracy, Accuracy::Separate { .. })
            && !self.is_smooth_in_each_step(split, &found, 0)?
        {
            // A negative power of a step may hide in a term of higher degree.
            let deeper = expand(split, below + 3)?;
            return match self.offence(split, &deeper, below + 3)? {
                Some(evidence) => Ok(Outcome::Fails(evidence)),
                // The further terms may tell the two sides of a switch apart.
                None if self.is_smooth_in_each_step(split, &deeper, 3)? => {
                    Ok(self.holds([found.divisors, deeper.divisors].concat()))
                }
                None => {
                    stuck("the error could not be bounded when one step shrinks much faster than another")
                }
            };
        }
        Ok(self.holds(found.divisors))
    }

    fn holds(&self, mut divisors: Vec<Poly>) -> Outcome {
        if !self.plateau.is_none() {
            // The others are what the general divisors come to there.
            divisors.retain(|divisor| is_uniform(&self.model.symbols, &divisor.clone().into()));
        }
        Outcome::Holds(divisors)
    }

    /// Whether a solution stays on the plateau, as far as the claim can tell. If not, it is crossing a switch.
    fn lasts(&self, split: &mut CaseSplit) -> Attempt<bool> {
        let symbols = &self.model.symbols;
        let mut ties: Vec<Fraction> = equations(&split.constraints).map(|poly| poly.clone().into()).collect();
        ties.retain(|tie| !is_uniform(symbols, tie) && self.plateau.may_vanish(symbols, tie.num()));
        if ties.is_empty() {
            return Ok(true);
        }
        let mut derivatives = self.grading().derivatives(self.model, split)?;
        for mut rate in ties {
            for _ in 0..=self.target() / self.path.powers[0] {
                rate = derivatives.derivative(&rate, 0)?;
                let here =
                    self.plateau.restrict(symbols, &self.pins, rate.clone()).ok_or(Stuck::Undefined)?;
                if smooth_sign(split, &here, &self.plateau) != 0 {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Whether a monomial in the steps is within the claim. Young's inequality bounds mixed terms.
    fn allows(&self, steps: &Monomial) -> bool {
        let Accuracy::Separate { time, space } = self.accuracy else { return false };
        steps.powers().all(|power| power.1 >= 0)
            && power_of_h(steps, [space, time, time, time]) >= time * space
    }

    /// The first terms below the power `below` that the claim does not allow.
    fn offence(&self, split: &mut CaseSplit, found: &Truncation, below: i32) -> Attempt<Option<Evidence>> {
        let symbols = &self.model.symbols;
        let mut terms: Vec<_> = found
            .errors
            .iter()
            .enumerate()
            .flat_map(|(field, error)| error.terms().map(move |(power, term)| (power, field, term)))
            .collect();
        terms.sort_by_key(|term| term.0);
        for (power, field, term) in terms.into_iter().filter(|term| term.0 < below) {
            let plain = !hides_steps(symbols, term) && !term.den().vars().into_iter().any(Symbols::is_step);
            let too_low = match self.accuracy {
                Accuracy::Separate { time, space } => power < time.min(space),
                _ => true,
            };
            let parts = term
                .num()
                .collect(Symbols::is_step)
                .into_iter()
                .filter(|(steps, _)| !(plain && self.allows(steps)));
            let term = term.with_num(parts.map(|(steps, part)| part.shift(&steps)).sum());
            if split.makes_zero(&term) {
                continue;
            }
            let free = split
                .constraints
                .iter()
                .all(|known| !symbols.all_vars(&known.poly.clone().into()).into_iter().any(Symbols::is_step));
            // A mixed term refutes the claim only if each step is free to shrink alone.
            if (too_low || (plain && free))
                && let Some(evidence) = self.evidence(split, found, field, &term)
            {
                return Ok(Some(evidence));
            }
            return stuck(format!("the term `{}` could not be shown to vanish or to stay", self.text(&term)));
        }
        Ok(None)
    }

    fn text(&self, term: &Fraction) -> String {
        let terms = Printer(&self.model.symbols).by_state(term);
        sum(&terms[..terms.len().min(SHOWN)]) + if terms.len() > SHOWN { " + ..." } else { "" }
    }

    fn evidence(
        &self,
        split: &CaseSplit,
        found: &Truncation,
        field: usize,
        term: &Fraction,
    ) -> Option<Evidence> {
        let (symbols, printer) = (&self.model.symbols, Printer(&self.model.symbols));
        let mut conditions = Vec::new();
        for Constraint { poly, signs } in &split.constraints {
            if hides_steps(symbols, &poly.clone().into()) {
                return None;
            }
            let first = self.path.dominant(poly);
            let signs = if first == *poly { *signs } else { signs.and(Signs::NONZERO) };
            conditions.push(Constraint { poly: first, signs });
        }
        for (var, value) in self.pins.iter() {
            if let Some(value) = value.as_constant() {
                conditions.push(Constraint { poly: Poly::var(*var) - Poly::from(value), signs: Signs::ZERO });
            }
        }
        conditions.extend(
            found.divisors.iter().map(|poly| Constraint { poly: poly.clone(), signs: Signs::NONZERO }),
        );
        let witness = printer.point(&witness(symbols, &conditions, term)?);
        let of = if self.model.governed() > 1 {
            format!(" of `{}`", self.model.fields[field])
        } else {
            String::new()
        };
        let when =
            printer.conditions(&split.constraints).map_or(String::new(), |when| format!(" when {when}"));
        let mut notes = vec![format!("the truncation error{of} has the term {}{when}", self.text(term))];
        if !self.plateau.is_none() {
            notes.push(format!(
                "this is where the values of {} are the same in every cell",
                list(self.plateau.names())
            ));
        }
        if symbols.has_atoms() && !witness.is_empty() {
            notes.push(format!("it is not zero at {}", assignments(&witness)));
        }
        Some(Evidence { notes, witness })
    }

    /// Whether the error is a smooth function of the steps up to where any of them is zero. It is if it
    /// stays bounded as each shrinks alone, and each divisor is a product of steps and a unit. To show that, a divisor
    /// may have to be followed to some `depth` in a cell's size.
    fn is_smooth_in_each_step(&self, split: &mut CaseSplit, joint: &Truncation, depth: i32) -> Attempt<bool> {
        if self.path.expansion == Expansion::Folded {
            return Ok(joint.is_smooth);
        }
        let mut guards = joint.guards.clone();
        for axis in 0..=self.model.dimensions {
            let powers = std::array::from_fn(|other| i32::from(other == axis));
            let grading = Grading { powers, branches: Some(&joint.branches), ..self.grading() };
            let alone = truncation(
                self.model,
                self.case.equations(self.model)?,
                split,
                &grading,
                Goal::Below(if axis == 0 { 0 } else { depth }),
            )?;
            if alone.errors.iter().any(|error| error.valuation().is_some_and(|power| power < 0)) {
                return Ok(false);
            }
            for (item, left) in &mut guards {
                *left -= alone.guards.get(item).copied().unwrap_or(0);
            }
        }
        Ok(!joint.rough && guards.values().all(|&left| left <= 0))
    }
}
