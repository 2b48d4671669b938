//! `order`: no term of the truncation error is too large.
//!
//! Each case is followed along its path, on each branch of the switches, for solutions in general and for
//! those that have a plateau.

mod bounded;
mod path;

use super::ledger::{Ledger, Scope};
use super::{Evidence, Finding, assignments};
use crate::analysis::{ByCase, Case, CaseSplit, Expansion, Goal, Grading, Pins, Plateau, Truncation};
use crate::analysis::{
    cases, each_case, each_generic_case, equations, is_uniform, pivot_divisors, power_of_h, smooth_sign,
    truncation, witness,
};
use crate::diagnostic::list;
use crate::formula::{Printer, sum};
use crate::model::{Accuracy, Attempt, Item, Model, Op, Range, Stuck, Symbols};
use path::{Path, hides_steps, paths};
use scheme_algebra::{Constraint, Fraction, Monomial, Poly, Rational, Signs, Var};
use std::collections::{BTreeMap, BTreeSet};

/// The highest order that a report looks for.
const SEARCHED: i32 = 9;
/// The highest power of the others to which one step is tied, on a path that is to refute a claim.
const FASTEST: i32 = 24;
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
        held: &BTreeMap::new(),
    };
    each_generic_case(&model.symbols, &case.constraints, |split| {
        let equations = case.equations()?;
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
    ledger: &Ledger,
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
            for plateau in Plateau::all(model, case.equations()?) {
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
            leave_out(model, divisors, ledger);
            let mut proof = ledger.proof()?;
            let method = match expansion {
                Expansion::Unrolled => None,
                Expansion::Folded => Some(
                    "by the series of each definition, and Taylor's theorem for its copies in other cells",
                ),
                Expansion::BoundedWeights => Some("by series in which each bounded weight is a parameter"),
            };
            proof.notes.extend(method.map(String::from));
            Ok(Finding::Holds(proof))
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
            let mut branch = Branch::new(model, case, path, plateau, accuracy, split);
            if path.expansion == Expansion::BoundedWeights {
                branch.held = bounded::bounded_weights(model, case.equations()?, split)?;
                if branch.held.is_empty() {
                    return Err(Stuck::UnboundedApart);
                }
            }
            outcomes.push(branch.examine(split));
        }
        Ok(())
    })?;
    Ok(outcomes)
}

fn leave_out(model: &Model, divisors: Vec<Poly>, ledger: &Ledger) {
    let is_switch = |item: &Item| match item.op {
        Op::If(_) => !model.residual.items[item.args[0]].uniform,
        _ => !item.uniform && matches!(item.op, Op::Min | Op::Max | Op::Abs),
    };
    ledger.leave_out(Scope::SmoothSolutions);
    if model.stored > model.governed() {
        ledger.leave_out(Scope::OwnMode);
    }
    if model.residual.items.iter().any(is_switch) {
        ledger.leave_out(Scope::AwayFromSwitches);
    }
    for poly in divisors {
        if let Some(condition) =
            Printer(&model.symbols).conditions(&[Constraint { poly, signs: Signs::NONZERO }])
        {
            ledger.leave_out(Scope::Where(condition));
        }
    }
}

/// One case, on the branch that a split picks.
struct Branch<'a> {
    model: &'a Model,
    case: &'a Case,
    path: &'a Path,
    accuracy: Accuracy,
    plateau: Plateau,
    pins: Pins,
    /// The parameter that stands for each bounded weight, by its node.
    held: BTreeMap<usize, Var>,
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
        Branch { model, case, path, accuracy, plateau, pins, held: BTreeMap::new() }
    }

    fn grading(&self) -> Grading<'_> {
        Grading {
            powers: self.path.powers,
            pins: &self.pins,
            plateau: &self.plateau,
            branches: None,
            expansion: self.path.expansion,
            held: &self.held,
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
            truncation(self.model, self.case.equations()?, split, &grading, Goal::Below(below))
        };
        let mut found = expand(split, below)?;
        found.divisors.extend(pivots);
        // The error must be a polynomial in each weight that is held.
        if found.divisors.iter().any(|divisor| self.held.values().any(|&weight| divisor.has(weight))) {
            return Err(Stuck::UnboundedApart);
        }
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
                None => Err(Stuck::UnboundedApart),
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
            let evidence = if too_low {
                self.evidence(split, found, field, &term)
            } else {
                self.along_a_path(split, &term)
            };
            if evidence.is_some() {
                return Ok(evidence);
            }
            return Err(Stuck::DoubtfulTerm(self.text(&term)));
        }
        Ok(None)
    }

    /// The evidence, if the error is too large along a path on which a mixed term of `suspect` would be. The term itself
    /// shows nothing, since the series that it comes from need not hold where one step shrinks much faster.
    fn along_a_path(&self, split: &mut CaseSplit, suspect: &Fraction) -> Option<Evidence> {
        let Accuracy::Separate { time, space } = self.accuracy else { return None };
        let symbols = &self.model.symbols;
        let target = |powers: [i32; 4]| {
            (1..=self.model.dimensions).map(|axis| space * powers[axis]).fold(time * powers[0], i32::min)
        };
        let mut paths = BTreeSet::new();
        for steps in suspect.num().collect(Symbols::is_step).into_keys() {
            let faster = |axis: usize| {
                (2..=FASTEST)
                    .map(move |power| std::array::from_fn(|other| if other == axis { power } else { 1 }))
            };
            let all =
                [[space, time, time, time]].into_iter().chain((0..=self.model.dimensions).flat_map(faster));
            paths.extend(
                all.filter(|&powers| power_of_h(&steps, powers) < target(powers))
                    .min_by_key(|powers| powers.iter().sum::<i32>()),
            );
        }
        paths.into_iter().find_map(|powers| {
            let grading = Grading { powers, ..self.grading() };
            pivot_divisors(self.model, split, &grading).ok()?;
            let found = truncation(
                self.model,
                self.case.equations().ok()?,
                split,
                &grading,
                Goal::Below(target(powers)),
            )
            .ok()?;
            // Each step must be free to shrink at its own rate.
            let has_step = |known: &Constraint| {
                symbols.all_vars(&known.poly.clone().into()).into_iter().any(Symbols::is_step)
            };
            if split.constraints.iter().any(has_step) {
                return None;
            }
            let mut terms = found
                .errors
                .iter()
                .enumerate()
                .flat_map(|(field, error)| error.terms().map(move |term| (field, term)));
            terms.find_map(|(field, (power, term))| {
                if power < target(powers) { self.evidence(split, &found, field, term) } else { None }
            })
        })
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
                self.case.equations()?,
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
