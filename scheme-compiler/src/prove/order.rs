//! `order`: no term of the truncation error is too large.

use super::{Evidence, Finding, assignments};
use crate::analysis::{Case, Exact, Goal, Grading, Oracle, Switches, Truncation};
use crate::analysis::{cases, each_case, pinned, pins, point_leaf, power_of_h, truncation, witness};
use crate::formula::{Printer, sum};
use crate::model::{Accuracy, Attempt, Item, Model, Op, Stuck, Symbols, stuck};
use scheme_algebra::{Constraint, Fraction, Monomial, Poly, Rational, Signs, Var, linear};

/// The highest order that a report looks for.
const SEARCHED: i32 = 9;
/// Terms of an error that a note shows.
const SHOWN: usize = 8;

/// How the steps shrink, and the values that are given.
struct Path {
    powers: [i32; 4],
    pins: Vec<(Var, Fraction)>,
}

/// The truncation error up to its first term, on each branch of a case.
pub(crate) fn leading_error(model: &Model, case: &Case) -> Attempt<Vec<(Vec<Constraint>, Truncation)>> {
    let pins = pins(&model.symbols, &case.constraints);
    let grading = Grading { powers: [1; 4], pins: &pins, branches: None };
    each_case(&model.symbols, &case.constraints, |oracle| {
        truncation(model, &case.residual, oracle, &grading, Goal::First(SEARCHED))
    })
}

pub fn order(model: &Model, accuracy: Accuracy, given: &[(Var, Rational)]) -> Attempt<Finding> {
    let (mut divisors, mut doubt) = (Vec::new(), None);
    for case in cases(model)? {
        let path = match path(model, &case, accuracy, given)? {
            Ok(path) => path,
            Err(malformed) => return Ok(malformed),
        };
        let joint = !matches!(accuracy, Accuracy::Separate { .. });
        let Some(constraints) = reached(model, &case.constraints, &path, joint) else { continue };
        let path = Path { pins: [path.pins, pins(&model.symbols, &constraints)].concat(), ..path };
        let mut refutation = None;
        let found = each_case(&model.symbols, &constraints, |oracle| {
            let branch = Branch { model, case: &case, path: &path, accuracy };
            match branch.examine(oracle)? {
                Ok(found) => Ok(found),
                Err(evidence) => Err((refutation = Some(evidence), Stuck::Shallow).1),
            }
        });
        match (refutation, found) {
            (Some(evidence), _) => return Ok(Finding::Fails(evidence)),
            (None, Ok(found)) => divisors.extend(found.into_iter().flat_map(|branch| branch.1)),
            (None, Err(stuck)) => doubt = Some(stuck),
        }
    }
    let is_switch = |item: &Item| match item.op {
        Op::If(_) => !model.residual.items[item.args[0]].uniform,
        _ => !item.uniform && matches!(item.op, Op::Min | Op::Max | Op::Abs),
    };
    let mut scope = vec!["smooth solutions".to_string()];
    scope.extend(model.residual.items.iter().any(is_switch).then(|| "away from extrema and switches".into()));
    let printer = Printer(&model.symbols);
    let divisors: std::collections::BTreeSet<String> = divisors
        .into_iter()
        .filter_map(|poly| printer.conditions(&[Constraint { poly, signs: Signs::NONZERO }]))
        .collect();
    scope.extend((!divisors.is_empty()).then(|| format!("where {}", Vec::from_iter(divisors).join(" and "))));
    doubt.map_or(Ok(Finding::Holds(scope)), Err)
}

fn path(
    model: &Model,
    case: &Case,
    accuracy: Accuracy,
    given: &[(Var, Rational)],
) -> Attempt<Result<Path, Finding>> {
    let mut pins: Vec<(Var, Fraction)> =
        given.iter().map(|(var, value)| (*var, value.clone().into())).collect();
    let Accuracy::Fixed(_, held) = accuracy else { return Ok(Ok(Path { powers: [1; 4], pins })) };
    let (number, var) = (&model.numbers[held], model.number_var(held));
    let value = pins.iter().position(|pin| pin.0 == var).map(|place| pins.remove(place).1);
    let leaf = |item: &Item| point_leaf(model, item);
    let forms = each_case(&model.symbols, &case.constraints, |oracle| {
        Ok(number.tape.evaluate(&mut Exact { oracle, leaf: &leaf, switches: Switches::Atoms })?.remove(0))
    })?;
    let degree = |poly: &Poly| {
        let degrees = poly.group(|monomial| (power_of_h(monomial, [0, 1, 1, 1]), *monomial));
        (degrees.len() == 1).then(|| degrees.into_keys().sum::<i32>())
    };
    let form =
        pinned(&pins, &forms[0].1).filter(|form| forms.len() == 1 && !hides_steps(&model.symbols, form));
    let space =
        form.as_ref().and_then(|form| Some(degree(&form.den())? - degree(form.num())?)).filter(|&m| m > 0);
    let (Some(form), Some(space), Some(time)) = (form, space, number.power) else {
        let message = format!("`{}` does not tie `dt` to `dx`", number.name);
        return Ok(Err(Finding::Malformed(message, "hold a number such as `alpha * dt / dx^2`".into())));
    };
    if let Some(value) = value {
        let uniform = !model.symbols.all_vars(&form).into_iter().any(|var| model.symbols.varies(var));
        match (form - value).solve(Symbols::step(0)) {
            Some((1, dt)) if uniform && !dt.is_zero() => pins.push((Symbols::step(0), dt)),
            _ => {
                return stuck(format!(
                    "`{}` cannot be given this value in every cell by choosing `dt`",
                    number.name
                ));
            }
        }
    }
    Ok(Ok(Path { powers: [space, time, time, time], pins }))
}

fn hides_steps(symbols: &Symbols, value: &Fraction) -> bool {
    let inside = value.vars().into_iter().filter_map(|var| symbols.as_atom(var));
    inside.flat_map(|atom| symbols.all_vars(&atom.1)).any(Symbols::is_step)
}

/// The terms of a condition that decide it as the steps shrink.
fn dominant(poly: &Poly, powers: [i32; 4]) -> Poly {
    poly.group(|monomial| (power_of_h(monomial, powers), *monomial))
        .into_values()
        .next()
        .unwrap_or(Poly::ZERO)
}

/// The conditions of a case at the given values. `None` if the path never ends in the case.
fn reached(model: &Model, constraints: &[Constraint], path: &Path, joint: bool) -> Option<Vec<Constraint>> {
    let mut kept = Vec::new();
    let mut in_limit: Vec<Constraint> = (0..4)
        .map(|axis| Constraint { poly: Poly::var(Symbols::step(axis)), signs: Signs::POSITIVE })
        .collect();
    for Constraint { poly, signs } in constraints {
        let value = pinned(&path.pins, &poly.clone().into());
        let poly = value.map_or(poly.clone(), |value| {
            <[Poly; 2]>::from(value.cleared()).iter().fold(Poly::one(), |a, b| a * b)
        });
        match poly.as_constant() {
            Some(value) if !signs.admits(value.sign()) => return None,
            Some(_) => continue,
            None if joint && !hides_steps(&model.symbols, &poly.clone().into()) => {
                in_limit
                    .push(Constraint { poly: dominant(&poly, path.powers), signs: signs.or(Signs::ZERO) });
            }
            None => {}
        }
        kept.push(Constraint { poly, signs: *signs });
    }
    (!linear::contradictory(&in_limit)).then_some(kept)
}

/// One case, on the branch that an oracle picks.
struct Branch<'a> {
    model: &'a Model,
    case: &'a Case,
    path: &'a Path,
    accuracy: Accuracy,
}

impl Branch<'_> {
    /// The divisors, if the claim holds.
    fn examine(&self, oracle: &mut Oracle) -> Attempt<Result<Vec<Poly>, Evidence>> {
        let grading = Grading { powers: self.path.powers, pins: &self.path.pins, branches: None };
        let expand =
            |oracle: &mut Oracle, goal| truncation(self.model, &self.case.residual, oracle, &grading, goal);
        let below = match self.accuracy {
            Accuracy::Joint(order) => order,
            Accuracy::Fixed(order, _) => order * self.path.powers[1],
            Accuracy::Separate { time, space } => time.max(space),
        };
        let found = expand(oracle, Goal::Below(below))?;
        if let Some(evidence) = self.offence(oracle, &found, below)? {
            return Ok(Err(evidence));
        }
        if matches!(self.accuracy, Accuracy::Separate { .. })
            && !self.is_smooth_in_each_step(oracle, &found)?
        {
            // A negative power of a step may hide in a term of higher degree.
            let deeper = expand(oracle, Goal::Below(below + 3))?;
            let evidence = self.offence(oracle, &deeper, below + 3)?;
            return evidence.map_or_else(
                || stuck("the error could not be bounded when one step shrinks much faster than another"),
                |found| Ok(Err(found)),
            );
        }
        Ok(Ok(found.divisors))
    }

    /// Whether a monomial in the steps is within the claim. Young's inequality bounds mixed terms.
    fn allows(&self, steps: &Monomial) -> bool {
        let Accuracy::Separate { time, space } = self.accuracy else { return false };
        steps.powers().all(|power| power.1 >= 0)
            && power_of_h(steps, [space, time, time, time]) >= time * space
    }

    /// The first terms below the power `below` that the claim does not allow.
    fn offence(&self, oracle: &Oracle, found: &Truncation, below: i32) -> Attempt<Option<Evidence>> {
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
            if term.is_zero() {
                continue;
            }
            let free = oracle
                .constraints
                .iter()
                .all(|known| !symbols.all_vars(&known.poly.clone().into()).into_iter().any(Symbols::is_step));
            let evidence =
                (too_low || (plain && free)).then(|| self.evidence(oracle, field, &term)).flatten();
            let doubt = || {
                Stuck::Because(format!(
                    "the term `{}` could not be shown to vanish or to stay",
                    self.text(&term)
                ))
            };
            return evidence.map(Some).ok_or_else(doubt);
        }
        Ok(None)
    }

    fn text(&self, term: &Fraction) -> String {
        let terms = Printer(&self.model.symbols).by_state(term);
        sum(&terms[..terms.len().min(SHOWN)]) + if terms.len() > SHOWN { " + ..." } else { "" }
    }

    fn evidence(&self, oracle: &Oracle, field: usize, term: &Fraction) -> Option<Evidence> {
        let (symbols, printer) = (&self.model.symbols, Printer(&self.model.symbols));
        let mut conditions = Vec::new();
        for Constraint { poly, signs } in &oracle.constraints {
            (!hides_steps(symbols, &poly.clone().into())).then_some(())?;
            let first = dominant(poly, self.path.powers);
            conditions.push(Constraint {
                signs: if first == *poly { *signs } else { signs.and(Signs::NONZERO) },
                poly: first,
            });
        }
        for (var, value) in &self.path.pins {
            conditions.extend(
                value.as_constant().map(|value| Constraint {
                    poly: Poly::var(*var) - Poly::from(value),
                    signs: Signs::ZERO,
                }),
            );
        }
        let witness = printer.point(&witness(symbols, &conditions, term)?);
        let of = if self.model.fields.len() > 1 {
            format!(" of `{}`", self.model.fields[field])
        } else {
            String::new()
        };
        let when =
            printer.conditions(&oracle.constraints).map_or(String::new(), |when| format!(" when {when}"));
        let mut notes = vec![format!("the truncation error{of} has the term {}{when}", self.text(term))];
        notes.extend(
            (symbols.has_atoms() && !witness.is_empty())
                .then(|| format!("it is not zero at {}", assignments(&witness))),
        );
        Some(Evidence { notes, witness })
    }

    /// Whether the error is a smooth function of the steps up to where any of them is zero. It is if it
    /// stays bounded as each shrinks alone, and each divisor is a product of steps and a unit.
    fn is_smooth_in_each_step(&self, oracle: &mut Oracle, joint: &Truncation) -> Attempt<bool> {
        let mut guards = joint.guards.clone();
        for axis in 0..=self.model.dimensions {
            let powers = std::array::from_fn(|other| i32::from(other == axis));
            let grading = Grading { powers, pins: &self.path.pins, branches: Some(&joint.branches) };
            let alone = truncation(self.model, &self.case.residual, oracle, &grading, Goal::Below(0))?;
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
