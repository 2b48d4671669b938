//! The methods of the literature for `monotone`, `tvd` and `positive`. They are tried where the direct conditions
//! decide nothing, and each names itself in the verdict.

mod data;
mod derivatives;
mod faces;
mod inverse;
mod limiter;
mod rows;
mod shape;
mod stages;
mod step;
mod values;

use super::counterexample::Property;
use super::part::{Data as Taken, Part, definitions};
use super::{Finding, Proof, harten, sufficient};
use crate::analysis::{Case, cases, each_case};
use crate::model::{Attempt, Model, Range, stuck};
use data::Data;
use scheme_algebra::{Inequalities, work};
use step::Step;

/// How a property was shown.
struct Method {
    /// It follows the word "by".
    text: String,
    /// Whether each new value is also shown to lie between old ones.
    keeps_bounds: bool,
}

pub fn prove(model: &Model, ranges: &[Range], property: Property) -> Attempt<Finding> {
    let (inequalities, mut methods) = (Inequalities::default(), Vec::new());
    for case in cases(model)? {
        let forms = each_case(&model.symbols, &case.constraints, |split| {
            definitions(model, split, ranges, Taken::Unknown)
        })?;
        for (constraints, definitions) in forms {
            for part in Part::cover(model, ranges, &constraints, &definitions, &[]) {
                let part = Part { inequalities: Some(&inequalities), ..part };
                match on_part(&part, &case, property) {
                    Some(method) => methods.push(method),
                    None => return stuck(reason(&case, property)),
                }
            }
        }
    }
    if methods.is_empty() {
        return Ok(Finding::Empty);
    }
    Ok(Finding::Holds(Proof::within(sufficient::scope(model, ranges)).by(methods, &inequalities)))
}

/// What the methods need.
fn reason(case: &Case, property: Property) -> String {
    let needed = match (property, &case.update) {
        (Property::Tvd, None) => {
            "monotone, or to have a dominant diagonal; that is tried only for constant weights"
        }
        (_, None) => "a product of M-matrices, with a right side that has the property",
        (Property::Tvd, _) => {
            "a flux form that is monotone or meets Harten's conditions; that is tried only for two time levels and constant parameters"
        }
        (Property::Monotone, _) if case.residual.is_linear_in_fields() => {
            "free of negative weights; where coefficients vary, name each neighbour's weight as a number, and bound those"
        }
        (Property::Monotone, _) => {
            "continuous with no negative derivative, where only bounds that are convex in the data count"
        }
        (Property::Positive(_), _) => "positive on each branch",
    };
    format!("no sample fails, but neither the step nor its stages could be shown to be {needed}")
}

fn on_part(part: &Part, case: &Case, property: Property) -> Option<String> {
    let is_linear =
        case.residual.has_constant_weights() && part.model.levels == 1 && !case.residual.has_functions();
    if matches!(property, Property::Tvd) && is_linear && harten::linear(part, case).is_ok() {
        return Some("the sizes of the weights, which add up to no more than the diagonal's margin".into());
    }
    // A number that is known only by its square cannot be put into the step's own operations.
    let data = part.chart.is_one_to_one().then(|| Data::new(part));
    match &case.update {
        Some(update) => Some(explicit(&data?, &Step::whole(part.model, update)?, property)?.text),
        None => {
            work::mostly(|| inverse::prove(part, case, property)).or_else(|| rows::prove(&data?, property))
        }
    }
}

fn explicit(data: &Data, step: &Step, property: Property) -> Option<Method> {
    let model = data.part.model;
    if model.fields.len() > 1 || model.levels > 1 || step.tape.has_functions() {
        return direct(data, step, property);
    }
    let is_of_field =
        |kept: &[crate::model::Quantity]| kept.iter().all(|quantity| quantity.field().is_some());
    if matches!(property, Property::Positive(kept) if !is_of_field(kept)) {
        return direct(data, step, property);
    }
    // A stage's numbers are in the region if they do not depend on it, or if it lies between old values.
    let keeps_region = |method: &Method| method.keeps_bounds || !data.has_field_numbers();
    let by_stages = || {
        let (euler, share) = stages::euler_step(step)?;
        let method = direct(data, &euler, property).filter(keeps_region)?;
        let text = format!(
            "the Shu-Osher form: the step is a convex combination of Euler steps, each {share} times the first stage's, which have the property by {}",
            method.text
        );
        Some(Method { text, ..method })
    };
    let by_passes = || {
        step.passes().into_iter().find_map(|[first, second]| {
            let first = work::mostly(|| explicit(data, &first, property)).filter(keeps_region)?;
            let second = work::mostly(|| explicit(data, &second, property))?;
            Some(Method {
                text: format!("two passes: the first by {}, and the second by {}", first.text, second.text),
                keeps_bounds: first.keeps_bounds && second.keeps_bounds,
            })
        })
    };
    work::mostly(by_stages).or_else(|| work::mostly(by_passes)).or_else(|| direct(data, step, property))
}

/// The methods that take a step whole.
fn direct(data: &Data, step: &Step, property: Property) -> Option<Method> {
    match property {
        Property::Monotone => derivatives::prove(data, step),
        Property::Tvd => work::mostly(|| faces::prove(data, step)).or_else(|| {
            step.flux(data)?;
            let method = derivatives::prove(data, step)?;
            Some(Method { text: format!("the flux form, and monotonicity from {}", method.text), ..method })
        }),
        Property::Positive(kept) => {
            let between = || {
                kept.iter().all(|quantity| quantity.field().is_some()).then_some(())?;
                work::mostly(|| faces::prove(data, step))
            };
            // The stronger result comes first where a later stage may need it.
            if step.is_whole {
                work::mostly(|| values::prove(data, step, kept)).or_else(between)
            } else {
                between().or_else(|| values::prove(data, step, kept))
            }
        }
    }
}
