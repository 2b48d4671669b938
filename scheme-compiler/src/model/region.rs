//! The region of a claim: ranges of some numbers, parameters and fields, and inequalities between them.
//!
//! The ranges are kept in an order that does not depend on how they were written, so neither does a
//! verdict.

use super::claim::{Checked, is_subject};
use super::inequality::{self, Absolutes};
use super::{Model, Op, Symbol};
use crate::syntax::{self, Argument, Expr, ExprKind, Name, Operator};
use crate::{Diagnostic, Place, limits};
use scheme_algebra::{Constraint, Poly, Region, Signs, Var};

/// The values of one name in a region. The bounds are polynomials in the region's names.
#[derive(Clone, Debug)]
pub struct Range {
    pub name: String,
    pub var: Var,
    /// Its index among the numbers, unless it is a parameter.
    pub number: Option<usize>,
    pub lo: Option<Poly>,
    pub hi: Option<Poly>,
    /// The region's other inequalities in which this is the last name. Each is `> 0` or `>= 0`.
    pub conditions: Vec<Constraint>,
    /// Whether zero is left out, as it may be in the search for a limit.
    pub(crate) without_zero: bool,
    /// Whether the number is taken to have its sign apart from the others, though they share a parameter.
    pub(crate) untied: bool,
    /// Its place in the claim as that was written.
    pub written: usize,
}

impl Range {
    pub fn constraints(&self) -> Vec<Constraint> {
        let var = Poly::var(self.var);
        let margins = [self.lo.as_ref().map(|lo| &var - lo), self.hi.as_ref().map(|hi| hi - &var)];
        let mut constraints: Vec<Constraint> = margins
            .into_iter()
            .flatten()
            .map(|poly| Constraint { poly, signs: Signs::NONNEGATIVE })
            .collect();
        constraints.extend_from_slice(&self.conditions);
        if self.without_zero {
            constraints.push(Constraint { poly: var, signs: Signs::NONZERO });
        }
        constraints
    }

    pub(crate) fn region(ranges: &[Range]) -> Region {
        Region {
            vars: ranges.iter().map(|range| range.var).collect(),
            constraints: ranges.iter().flat_map(Range::constraints).collect(),
        }
    }

    fn uses(&self, other: &Range) -> bool {
        self.lo.iter().chain(&self.hi).any(|end| end.has(other.var))
    }
}

/// A number or a constant parameter, with no bounds yet.
pub(super) fn quantity(model: &Model, name: &Name) -> Checked<Range> {
    let text = &name.text;
    let number = model.numbers.iter().position(|number| number.name == *text);
    let params =
        model.params.iter().filter(|param| param.arguments.is_empty()).map(|param| param.name.as_str());
    let var = match number {
        Some(k) if model.numbers[k].power.is_none() => {
            let error =
                Diagnostic::new(name.place(), format!("`{text}` is not proportional to a power of `dt`"));
            return Err(error.help("name the numbers that it is made of"));
        }
        Some(k) => model.number_var(k),
        None if params.clone().any(|param| param == text) => model.symbols.var(Symbol::Param(text.clone())),
        None => {
            let error =
                Diagnostic::new(name.place(), format!("`{text}` is not a number, a parameter or a field"));
            let known = model.numbers.iter().map(|number| number.name.as_str()).chain(params);
            let error = match ["dt", "dx", "dy", "dz"].contains(&text.as_str()) {
                true => error.help("bound a number that has it, such as `number c = a * dt / dx;`"),
                false => error.help(format!("declare it as `number {text} = ...;`")).suggest(text, known),
            };
            return Err(error);
        }
    };
    Ok(Range {
        name: text.clone(),
        var,
        number,
        lo: None,
        hi: None,
        conditions: Vec::new(),
        without_zero: false,
        untied: false,
        written: 0,
    })
}

/// The names that a claim's region bounds.
pub(super) fn names(claim: &syntax::Claim) -> Vec<&Name> {
    let has_values = claim.name.text != "order";
    let names =
        claim.arguments.iter().filter(|argument| !is_subject(claim, argument)).map(
            |argument| match argument {
                Argument::Named(name, _) if has_values => vec![name],
                Argument::Range(name, ..) => vec![name],
                Argument::Compare(first, rest) => inequality::names(first, rest),
                _ => Vec::new(),
            },
        );
    names.flatten().collect()
}

/// The ranges of a claim, and its `bound`.
pub(super) fn region(model: &Model, arguments: &[&Argument]) -> Checked<(Vec<Range>, Option<Poly>)> {
    let (mut names, mut ends, mut bound) = (Vec::<Range>::new(), Vec::new(), None);
    let mut comparisons = Vec::new();
    for argument in arguments {
        let (name, lo, hi) = match argument {
            Argument::Named(name, value) if name.text == "bound" => match bound.replace(value) {
                Some(_) => return Err(Diagnostic::new(name.place(), "`bound` is given twice")),
                None => continue,
            },
            Argument::Named(name, value) => (name, Some(value), Some(value)),
            Argument::Range(name, lo, hi) => (name, lo.as_ref(), hi.as_ref()),
            Argument::Value(value) => {
                return Err(Diagnostic::new(value.place, "expected a range")
                    .help("write `c in 0..=1`, `c^2 <= 1` or `r = 0`"));
            }
            Argument::Compare(first, rest) => {
                comparisons.push((first, &rest[..]));
                continue;
            }
        };
        if names.iter().any(|range| range.name == name.text) {
            let error = Diagnostic::new(name.place(), format!("`{}` is in this region twice", name.text));
            return Err(error.help("write two claims for a union"));
        }
        let range = Range { written: names.len(), ..quantity(model, name)? };
        check_reads(model, &range, name.place())?;
        names.push(range);
        ends.push([lo, hi]);
    }
    for name in comparisons.iter().flat_map(|(first, rest)| inequality::names(first, rest)) {
        if names.iter().all(|range| range.name != name.text) {
            names.push(Range { written: names.len(), ..quantity(model, name)? });
            check_reads(model, &names[names.len() - 1], name.place())?;
            ends.push([None; 2]);
        }
    }
    let end = |end: Option<&Expr>| end.map(|end| polynomial(end, &names)).transpose();
    let mut ranges = Vec::new();
    for (name, &[lo, hi]) in names.iter().zip(&ends) {
        ranges.push(Range { lo: end(lo)?, hi: end(hi)?, ..name.clone() });
    }
    let conditions = inequality::conditions(&model.symbols, &comparisons, &mut ranges)?;
    let mut ranges = in_standard_order(ranges, &conditions);
    for (k, range) in ranges.iter().enumerate() {
        if let [Some(lo), Some(hi)] = ends[range.written]
            && Range::region(&ranges[..=k]).cells().is_empty()
        {
            let error =
                Diagnostic::new(lo.place.to(hi.place), format!("the range of `{}` is empty", range.name));
            return Err(error.help(format!("put the lower end first: `{} in {hi}..={lo}`", range.name)));
        }
    }
    for condition in conditions {
        if let Some(last) = ranges.iter_mut().rfind(|range| condition.poly.has(range.var)) {
            last.conditions.push(condition);
        }
    }
    Ok((ranges, end(bound)?))
}

/// Each name follows those in its bounds, as far as it can. Otherwise parameters come first, by name,
/// and then numbers as they are declared. One that an inequality can be solved for comes after the others.
fn in_standard_order(mut waiting: Vec<Range>, conditions: &[Constraint]) -> Vec<Range> {
    let is_straight = |range: &Range| {
        conditions.iter().all(|known| known.poly.derivative(range.var).as_constant().is_some())
    };
    waiting.sort_by_cached_key(|range| (is_straight(range), range.number, range.name.clone()));
    let mut ranges = Vec::new();
    while !waiting.is_empty() {
        let is_ready = |range: &Range| !waiting.iter().any(|other| range.uses(other));
        ranges.push(waiting.remove(waiting.iter().position(is_ready).unwrap_or(0)));
    }
    ranges
}

/// The solver finds the numbers of a region before each step, from the levels that it holds.
fn check_reads(model: &Model, range: &Range, place: Place) -> Checked<()> {
    let Some(number) = range.number.map(|k| &model.numbers[k]) else { return Ok(()) };
    for item in number.tape.varying() {
        let [time, space @ ..] = item.value.shift;
        if space.iter().any(|halves| halves.abs() > 2 * limits::REACH) {
            let message =
                format!("`{}` passes the limit of {} cells to either side", range.name, limits::REACH);
            return Err(Diagnostic::new(place, message));
        }
        if matches!(item.op, Op::Field(_)) && (time > 0 || -time / 2 >= model.levels as i32) {
            let message = format!("`{}` reads a time level that is not held when a step begins", range.name);
            let help = "define it from level `n`, or from an earlier level that the step reads too";
            return Err(Diagnostic::new(place, message).help(help));
        }
    }
    Ok(())
}

pub(super) fn polynomial(expr: &Expr, names: &[Range]) -> Checked<Poly> {
    with_absolutes(expr, names, None)
}

/// A polynomial in the names and, if there is a table for them, in absolute values.
pub(super) fn with_absolutes(expr: &Expr, names: &[Range], absolutes: Option<&Absolutes>) -> Checked<Poly> {
    let polynomial = |expr: &Expr, names: &[Range]| with_absolutes(expr, names, absolutes);
    let not_polynomial = |place: Place| {
        Diagnostic::new(place, "a bound is a polynomial in the names of the region")
            .help("use `+`, `-`, `*`, whole powers and division by a number")
    };
    match &expr.kind {
        ExprKind::Literal(value, _) => Ok(value.clone().into()),
        ExprKind::Bracket(inner) => polynomial(inner, names),
        ExprKind::Neg(inner) => Ok(-polynomial(inner, names)?),
        ExprKind::Name(name) => match names.iter().find(|range| range.name == name.text) {
            Some(range) => Ok(Poly::var(range.var)),
            None => {
                Err(Diagnostic::new(name.place(), format!("`{}` has no range in this region", name.text))
                    .help("give it one; a range with no end is `d in 0..`"))
            }
        },
        ExprKind::Power(base, exponent) => {
            let (base, power) = (polynomial(base, names)?, polynomial(exponent, names)?.as_constant());
            let power = power
                .filter(|power| power.floor() == *power)
                .ok_or_else(|| not_polynomial(exponent.place))?;
            let Some(power) =
                power.to_i32().filter(|power| (-limits::EXPONENT..=limits::EXPONENT).contains(power))
            else {
                let message = format!("this exponent is past the limit of {}", limits::EXPONENT);
                return Err(Diagnostic::new(exponent.place, message));
            };
            let constant = base.as_constant().and_then(|base| base.pow(power)).map(Poly::from);
            constant
                .or_else(|| Some(base.pow(power.try_into().ok()?)))
                .ok_or_else(|| not_polynomial(exponent.place))
        }
        ExprKind::Chain(first, rest) => {
            rest.iter().try_fold(polynomial(first, names)?, |left, (operator, operand)| {
                let right = polynomial(operand, names)?;
                Ok(match operator {
                    Operator::Add => left + right,
                    Operator::Sub => left - right,
                    Operator::Mul => left * right,
                    Operator::Div => left.scale(
                        &right
                            .as_constant()
                            .and_then(|by| by.recip())
                            .ok_or_else(|| not_polynomial(operand.place))?,
                    ),
                })
            })
        }
        ExprKind::Call(function, arguments) if function.text == "abs" && arguments.len() == 1 => {
            match absolutes {
                Some(absolutes) => Ok(absolutes.of(polynomial(&arguments[0], names)?)),
                None => Err(not_polynomial(expr.place)
                    .help("`abs` may stand in an inequality, as in `abs(c) <= 1 - d`")),
            }
        }
        _ => Err(not_polynomial(expr.place)),
    }
}
