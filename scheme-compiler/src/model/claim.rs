//! Checks the form of each claim.

use super::{Model, Symbol};
use crate::syntax::{self, Argument, Expr, ExprKind, Name, Operator};
use crate::{Diagnostic, Place, limits};
use scheme_algebra::{Constraint, Poly, Rational, Region, Signs, Var};

#[derive(Clone, Debug)]
pub struct Claim {
    pub text: String,
    pub place: Place,
    pub assumed: bool,
    pub property: Property,
}

#[derive(Clone, Debug)]
pub enum Property {
    /// With values for some parameters, or for the fixed number.
    Order(Accuracy, Vec<(Var, Rational)>),
    Stable(Vec<Range>, Option<Poly>),
    Monotone(Vec<Range>),
    Tvd(Vec<Range>),
    Conservative,
}

#[derive(Clone, Copy, Debug)]
pub enum Accuracy {
    /// All steps shrink together.
    Joint(i32),
    Separate {
        time: i32,
        space: i32,
    },
    /// The number with this index is held.
    Fixed(i32, usize),
}

/// The values of one name in a region. The bounds are polynomials in the names before it.
#[derive(Clone, Debug)]
pub struct Range {
    pub name: String,
    pub var: Var,
    /// Its index among the numbers, unless it is a parameter.
    pub number: Option<usize>,
    pub lo: Option<Poly>,
    pub hi: Option<Poly>,
}

impl Range {
    pub fn region(ranges: &[Range]) -> Region {
        let constraints = ranges.iter().flat_map(|range| {
            let var = Poly::var(range.var);
            let margins = [range.lo.as_ref().map(|lo| &var - lo), range.hi.as_ref().map(|hi| hi - &var)];
            margins.into_iter().flatten().map(|poly| Constraint { poly, signs: Signs::NONNEGATIVE })
        });
        Region { vars: ranges.iter().map(|range| range.var).collect(), constraints: constraints.collect() }
    }
}

impl Property {
    pub fn ranges(&self) -> Option<&[Range]> {
        match self {
            Property::Stable(ranges, _) | Property::Monotone(ranges) | Property::Tvd(ranges) => Some(ranges),
            _ => None,
        }
    }
}

type Checked<T> = Result<T, Diagnostic>;

pub fn lower_claim(model: &Model, claim: &syntax::Claim) -> Checked<Claim> {
    let place = claim.name.place();
    let unbounded = || match region(model, claim)? {
        (ranges, None) => Ok(ranges),
        _ => Err(Diagnostic::new(place, "only `stable` takes a `bound`")),
    };
    let property = match claim.name.text.as_str() {
        "order" => order(model, claim)?,
        "stable" => region(model, claim).map(|(ranges, bound)| Property::Stable(ranges, bound))?,
        "monotone" => Property::Monotone(unbounded()?),
        "tvd" if model.dimensions > 1 || model.fields.len() > 1 => {
            return Err(
                Diagnostic::new(place, "`tvd` is for one field in one dimension").help("claim `monotone`")
            );
        }
        "tvd" => Property::Tvd(unbounded()?),
        "conservative" if claim.arguments.is_empty() => Property::Conservative,
        "conservative" => return Err(Diagnostic::new(place, "`conservative` takes no arguments")),
        other => {
            let error = Diagnostic::new(place, format!("there is no claim `{other}`"));
            let error = error.help("the claims are `order`, `stable`, `conservative`, `monotone` and `tvd`");
            return Err(error.suggest(other, ["order", "stable", "conservative", "monotone", "tvd"]));
        }
    };
    Ok(Claim { text: claim.to_string(), place, assumed: claim.assumed, property })
}

/// A number or a constant parameter, with no bounds yet.
fn quantity(model: &Model, name: &Name) -> Checked<Range> {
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
                Diagnostic::new(name.place(), format!("`{text}` is not a number or a constant parameter"));
            let known = model.numbers.iter().map(|number| number.name.as_str()).chain(params);
            return Err(error.help(format!("declare it as `number {text} = ...;`")).suggest(text, known));
        }
    };
    Ok(Range { name: text.clone(), var, number, lo: None, hi: None })
}

fn region(model: &Model, claim: &syntax::Claim) -> Checked<(Vec<Range>, Option<Poly>)> {
    let (mut ranges, mut bound) = (Vec::<Range>::new(), None);
    for argument in &claim.arguments {
        let (name, lo, hi) = match argument {
            Argument::Named(name, value) if name.text == "bound" => match bound.replace(value) {
                Some(_) => return Err(Diagnostic::new(name.place(), "`bound` is given twice")),
                None => continue,
            },
            Argument::Named(name, value) => (name, Some(value), Some(value)),
            Argument::Range(name, lo, hi) => (name, lo.as_ref(), hi.as_ref()),
            Argument::Value(value) => {
                return Err(
                    Diagnostic::new(value.place, "expected a range").help("write `c in 0..=1` or `r = 0`")
                );
            }
        };
        if ranges.iter().any(|range| range.name == name.text) {
            let error = Diagnostic::new(name.place(), format!("`{}` is in this region twice", name.text));
            return Err(error.help("write two claims for a union"));
        }
        let end = |end: Option<&Expr>| end.map(|end| polynomial(end, &ranges)).transpose();
        let range = quantity(model, name)?;
        ranges.push(Range { lo: end(lo)?, hi: end(hi)?, ..range });
        if let (Some(lo), Some(hi)) = (lo, hi)
            && Range::region(&ranges).cells().is_empty()
        {
            let error =
                Diagnostic::new(lo.place.to(hi.place), format!("the range of `{}` is empty", name.text));
            return Err(error.help(format!("put the lower end first: `{} in {hi}..={lo}`", name.text)));
        }
    }
    let bound = bound.map(|bound| polynomial(bound, &ranges)).transpose()?;
    Ok((ranges, bound))
}

fn polynomial(expr: &Expr, earlier: &[Range]) -> Checked<Poly> {
    let not_polynomial = |place: Place| {
        Diagnostic::new(place, "a bound is a polynomial in the names before it")
            .help("use `+`, `-`, `*`, whole powers and division by a number; reorder the names if that helps")
    };
    match &expr.kind {
        ExprKind::Literal(value, _) => Ok(value.clone().into()),
        ExprKind::Bracket(inner) => polynomial(inner, earlier),
        ExprKind::Neg(inner) => Ok(-polynomial(inner, earlier)?),
        ExprKind::Name(name) => match earlier.iter().find(|range| range.name == name.text) {
            Some(range) => Ok(Poly::var(range.var)),
            None => {
                Err(Diagnostic::new(name.place(), format!("`{}` has no range before this bound", name.text))
                    .help("list it earlier in the region; a range with no end is `d in 0..`"))
            }
        },
        ExprKind::Power(base, exponent) => {
            let (base, power) = (polynomial(base, earlier)?, polynomial(exponent, earlier)?.as_constant());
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
            rest.iter().try_fold(polynomial(first, earlier)?, |left, (operator, operand)| {
                let right = polynomial(operand, earlier)?;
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
        _ => Err(not_polynomial(expr.place)),
    }
}

fn order(model: &Model, claim: &syntax::Claim) -> Checked<Property> {
    let malformed = |place: Place| {
        Diagnostic::new(place, "this is not a form of `order`")
            .help("write `order(2)`, `order(time = 1, space = 2)` or `order(2, fixed = d)`")
    };
    let constant = |value: &Expr| polynomial(value, &[]).ok().and_then(|value| value.as_constant());
    let degree = |value: &Expr| {
        let degree =
            constant(value).and_then(|value| value.to_i32()).filter(|p| (1..=limits::ORDER).contains(p));
        let message = format!("an order is a whole number from 1 to the limit of {}", limits::ORDER);
        degree.ok_or_else(|| Diagnostic::new(value.place, message))
    };
    let (mut joint, mut time, mut space, mut fixed, mut pins) = (None, None, None, None, Vec::new());
    for argument in &claim.arguments {
        match argument {
            Argument::Value(value) if joint.is_none() => joint = Some(degree(value)?),
            Argument::Named(name, value) if name.text == "time" && time.is_none() => {
                time = Some(degree(value)?)
            }
            Argument::Named(name, value) if name.text == "space" && space.is_none() => {
                space = Some(degree(value)?)
            }
            Argument::Named(name, value) if name.text == "fixed" && fixed.is_none() => {
                let ExprKind::Name(number) = &value.kind else { return Err(malformed(value.place)) };
                let held = quantity(model, number)?.number.filter(|&k| model.numbers[k].power > Some(0));
                let message = format!("`{}` is not a number that ties `dt` to `dx`", number.text);
                fixed = Some(held.ok_or_else(|| Diagnostic::new(number.place(), message))?);
            }
            Argument::Named(name, value) => {
                let range = quantity(model, name).map_err(|_| malformed(name.place()))?;
                if range.number.is_some() && range.number != fixed
                    || pins.iter().any(|(var, _)| *var == range.var)
                {
                    let error = Diagnostic::new(
                        name.place(),
                        format!("`{}` cannot be given a value here", name.text),
                    );
                    return Err(
                        error.help("give each once, and hold a number first: `order(4, fixed = d, d = 1/6)`")
                    );
                }
                pins.push((
                    range.var,
                    constant(value).ok_or_else(|| Diagnostic::new(value.place, "expected a constant"))?,
                ));
            }
            Argument::Value(value) => return Err(malformed(value.place)),
            Argument::Range(name, ..) => return Err(malformed(name.place())),
        }
    }
    let accuracy = match (joint, time, space, fixed) {
        (Some(p), None, None, None) => Accuracy::Joint(p),
        (Some(p), None, None, Some(number)) => Accuracy::Fixed(p, number),
        (None, Some(time), Some(space), None) => Accuracy::Separate { time, space },
        _ => return Err(malformed(claim.name.place())),
    };
    Ok(Property::Order(accuracy, pins))
}
