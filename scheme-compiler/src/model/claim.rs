//! Checks the form of each claim.

use super::Model;
use super::region::{Range, polynomial, quantity, region};
use crate::syntax::{self, Argument, Expr, ExprKind};
use crate::{Diagnostic, Place, limits};
use scheme_algebra::{Poly, Rational};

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
    Order(Accuracy, Vec<(Range, Rational)>),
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

impl Property {
    pub fn ranges(&self) -> Option<&[Range]> {
        match self {
            Property::Stable(ranges, _) | Property::Monotone(ranges) | Property::Tvd(ranges) => Some(ranges),
            _ => None,
        }
    }
}

pub(super) type Checked<T> = Result<T, Diagnostic>;

pub(crate) fn lower_claim(model: &Model, claim: &syntax::Claim) -> Checked<Claim> {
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
                    || pins.iter().any(|(given, _): &(Range, _)| given.var == range.var)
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
                    range,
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
