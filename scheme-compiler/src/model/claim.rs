//! Checks the form of each claim.

use super::region::{Range, polynomial, quantity, region};
use super::{Model, Op, Tape, Update, Value, domain};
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
    /// With values for some parameters, or for the fixed number, and a region that may be everything.
    Order(Accuracy, Vec<(Range, Rational)>, Vec<Range>),
    Stable(Vec<Range>, Option<Poly>),
    Monotone(Vec<Range>),
    Tvd(Vec<Range>),
    /// These are not negative after a step if none of them was before it.
    Positive(Vec<Range>, Vec<Quantity>),
    /// The sum of each of these stays as it is.
    Conservative(Vec<Quantity>),
}

/// A function of the fields in one cell.
#[derive(Clone, Debug)]
pub struct Quantity {
    pub name: String,
    pub before: Tape,
    /// Its value after an explicit step, from the old levels.
    pub after: Option<Tape>,
}

impl Quantity {
    /// What stands after `of =` in a claim that takes it.
    pub(super) fn written(claim: &syntax::Claim) -> Option<&Expr> {
        claim.arguments.iter().find_map(|argument| match argument {
            Argument::Named(_, value) if is_subject(claim, argument) => Some(value),
            _ => None,
        })
    }

    /// What a claim is about. `subject` is its lowered `of`.
    pub(super) fn of_claim(
        model: &mut Model,
        claim: &syntax::Claim,
        subject: Option<Vec<Value>>,
    ) -> Checked<Vec<Quantity>> {
        let count = match claim.name.text.as_str() {
            "positive" => model.stored,
            "conservative" => model.governed(),
            _ => return Ok(Vec::new()),
        };
        let (place, mut named): (Place, Vec<(String, Value)>) = match Quantity::written(claim).zip(subject) {
            Some((of, values)) if values.len() == 1 => (of.place, vec![(of.to_string(), values[0])]),
            Some((of, values)) => (
                of.place,
                values.into_iter().zip(0..).map(|(value, k)| (format!("{of}.{k}"), value)).collect(),
            ),
            None => {
                let field = |k: usize| (model.fields[k].clone(), model.graph.leaf(Op::Field(k)));
                (claim.name.place(), (0..count).map(field).collect())
            }
        };
        if claim.name.text == "positive" {
            // A value that is no real number is not positive, so each root must stay real.
            for (name, value) in named.clone() {
                let margins = domain::margins(&mut model.graph, value);
                named.extend(margins.into_iter().map(|margin| (format!("radicand in {name}"), margin)));
            }
        }
        let quantity = |(name, value)| {
            Quantity::new(model, name, value).ok_or_else(|| {
                let error = Diagnostic::new(place, "this is not a function of the fields in one cell");
                error.help("name a field, or a `let` that reads no neighbour, no function and no solve")
            })
        };
        named.into_iter().map(quantity).collect()
    }

    fn new(model: &mut Model, name: String, value: Value) -> Option<Quantity> {
        let before = Tape::new(&model.graph, &[value])?;
        let is_own = |read: &super::Item| {
            read.value.shift == [0; 4] && matches!(read.op, Op::Field(k) if k < model.stored)
        };
        (before.reads().next().is_some() && before.varying().all(is_own)).then_some(())?;
        let Update::Explicit(new, _) = &model.update else {
            return Some(Quantity { name, before, after: None });
        };
        let after = model.graph.rewrite(&[value], |graph, old, _| match graph[old].op {
            Op::Field(field) => Some(new[field]),
            _ => None,
        });
        Some(Quantity { name, before, after: Tape::new(&model.graph, &after) })
    }

    /// The field, if it is just one.
    pub fn field(&self) -> Option<usize> {
        self.before.reads().next().filter(|_| self.before.items.len() == 1).map(|read| read.0)
    }
}

pub(super) fn is_subject(claim: &syntax::Claim, argument: &Argument) -> bool {
    matches!(claim.name.text.as_str(), "positive" | "conservative")
        && matches!(argument, Argument::Named(name, _) if name.text == "of")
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
    /// The region, if it is one in which the solver takes its steps.
    pub fn ranges(&self) -> Option<&[Range]> {
        match self {
            Property::Stable(ranges, _)
            | Property::Monotone(ranges)
            | Property::Tvd(ranges)
            | Property::Positive(ranges, _) => Some(ranges),
            _ => None,
        }
    }

    /// The same property, with another such region.
    pub(crate) fn with_ranges(&self, ranges: Vec<Range>) -> Property {
        match self {
            Property::Stable(_, bound) => Property::Stable(ranges, bound.clone()),
            Property::Monotone(_) => Property::Monotone(ranges),
            Property::Tvd(_) => Property::Tvd(ranges),
            Property::Positive(_, kept) => Property::Positive(ranges, kept.clone()),
            other => other.clone(),
        }
    }
}

pub(super) type Checked<T> = Result<T, Diagnostic>;

pub(super) fn lower_claim(model: &Model, claim: &syntax::Claim, quantities: Vec<Quantity>) -> Checked<Claim> {
    const CLAIMS: [&str; 6] = ["order", "stable", "conservative", "monotone", "tvd", "positive"];
    let place = claim.name.place();
    let arguments: Vec<&Argument> =
        claim.arguments.iter().filter(|argument| !is_subject(claim, argument)).collect();
    if claim.arguments.len() > arguments.len() + 1 {
        return Err(Diagnostic::new(place, "`of` is given twice").help("give a tuple, as in `of = (h, p)`"));
    }
    let unbounded = || match region(model, &arguments)? {
        (ranges, None) => Ok(ranges),
        _ => Err(Diagnostic::new(place, "only `stable` takes a `bound`")),
    };
    let property = match claim.name.text.as_str() {
        "order" => order(model, claim)?,
        "stable" => region(model, &arguments).map(|(ranges, bound)| Property::Stable(ranges, bound))?,
        "monotone" => Property::Monotone(unbounded()?),
        "tvd" if model.dimensions > 1 || model.stored > 1 => {
            return Err(
                Diagnostic::new(place, "`tvd` is for one field in one dimension").help("claim `monotone`")
            );
        }
        "tvd" => Property::Tvd(unbounded()?),
        "positive" => Property::Positive(unbounded()?, quantities),
        "conservative" if !arguments.is_empty() => {
            return Err(Diagnostic::new(place, "`conservative` takes no region")
                .help("write `conservative`, or `conservative(of = u + v)`"));
        }
        "conservative" if quantities.iter().all(|quantity| quantity.before.is_affine()) => {
            Property::Conservative(quantities)
        }
        "conservative" => {
            let error = Diagnostic::new(
                Quantity::written(claim).map_or(place, |of| of.place),
                "this is not a sum of fields",
            );
            return Err(error.help("its weights may be constants or parameters, as in `of = u + 2 * v`"));
        }
        other => {
            let error = Diagnostic::new(place, format!("there is no claim `{other}`"));
            let error = error.help(format!("the claims are {}", crate::diagnostic::list(CLAIMS)));
            return Err(error.suggest(other, CLAIMS));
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
    let mut conditions = Vec::new();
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
            Argument::Range(..) | Argument::Compare(..) => conditions.push(argument),
        }
    }
    let accuracy = match (joint, time, space, fixed) {
        (Some(p), None, None, None) => Accuracy::Joint(p),
        (Some(p), None, None, Some(number)) => Accuracy::Fixed(p, number),
        (None, Some(time), Some(space), None) => Accuracy::Separate { time, space },
        _ => return Err(malformed(claim.name.place())),
    };
    Ok(Property::Order(accuracy, pins, region(model, &conditions)?.0))
}
