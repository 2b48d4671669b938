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
use super::ledger::Ledger;
use super::part::{Data as Taken, Part, definitions};
use super::plan::Share;
use super::{Finding, harten, sufficient};
use crate::analysis::{Case, cases, each_case};
use crate::model::{Attempt, Goal, Model, Range, Stuck};
use data::{Conditions, Data, Kept};
use scheme_algebra::Inequalities;
use step::Step;

/// How a property was shown.
struct Method {
    /// It follows the word "by".
    text: String,
    /// Whether each new value is also shown to lie between old ones.
    keeps_bounds: bool,
}

pub fn prove(model: &Model, ranges: &[Range], property: Property, ledger: &Ledger) -> Attempt<Finding> {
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
                    None => return Err(Stuck::Unshown(goal(&case, property))),
                }
            }
        }
    }
    if methods.is_empty() {
        return Ok(Finding::Empty);
    }
    sufficient::leave_out(model, ranges, ledger);
    Ok(Finding::Holds(ledger.proof()?.by(methods, &inequalities)))
}

/// What the methods need.
fn goal(case: &Case, property: Property) -> Goal {
    match (property, &case.update) {
        (Property::Tvd, None) => Goal::DominantDiagonal,
        (_, None) => Goal::MMatrices,
        (Property::Tvd, _) => Goal::Harten,
        (Property::Monotone, _) if case.residual.is_linear_in_fields() => Goal::NonnegativeWeights,
        (Property::Monotone, _) => Goal::NonnegativeDerivatives,
        (Property::Positive(_), _) => Goal::NonnegativeValues,
    }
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
        None => Share::Proof
            .run(|| inverse::prove(part, case, property))
            .or_else(|| rows::prove(&data?, property)),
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
    let by_stages = || {
        let (euler, share) = stages::euler_step(step)?;
        // Each stage lies between old values if the Euler step is shown to keep bounds on data that do.
        let (staged, euler) = data.after(euler, Kept::Bounds)?;
        let method = direct(&staged, &euler, property)
            .filter(|method| method.keeps_bounds || !data.has_field_numbers())?;
        let text = format!(
            "the Shu-Osher form: the step is a convex combination of Euler steps, each {share} times the first stage's, which have the property by {}",
            method.text
        );
        Some(Method { text, ..method })
    };
    let by_passes = || {
        step.passes().into_iter().find_map(|(first, second)| {
            let first = Share::Proof.run(|| explicit(data, &first, property))?;
            let (later, second) =
                data.after(second, if first.keeps_bounds { Kept::Bounds } else { Kept::Nothing })?;
            let second = Share::Proof.run(|| explicit(&later, &second, property))?;
            Some(Method {
                text: format!("two passes: the first by {}, and the second by {}", first.text, second.text),
                keeps_bounds: first.keeps_bounds && second.keeps_bounds,
            })
        })
    };
    Share::Proof
        .run(by_stages)
        .or_else(|| Share::Proof.run(by_passes))
        .or_else(|| direct(data, step, property))
}

/// The methods that take a step whole.
fn direct(data: &Data, step: &Step, property: Property) -> Option<Method> {
    match property {
        // A whole step compares two sets of data cell by cell. The others also compare one cell with another.
        Property::Monotone if step.is_whole => derivatives::prove(data, step, Conditions::Convex),
        Property::Monotone => derivatives::prove(data, step, Conditions::Shared),
        Property::Tvd => Share::Proof.run(|| faces::prove(data, step)).or_else(|| {
            step.flux(data)?;
            let method = derivatives::prove(data, step, Conditions::Shared)?;
            Some(Method { text: format!("the flux form, and monotonicity from {}", method.text), ..method })
        }),
        Property::Positive(kept) => {
            let between = || {
                kept.iter().all(|quantity| quantity.field().is_some()).then_some(())?;
                Share::Proof.run(|| faces::prove(data, step))
            };
            // The stronger result comes first where a later stage may need it.
            if step.is_whole {
                Share::Proof.run(|| values::prove(data, step, kept)).or_else(between)
            } else {
                between().or_else(|| values::prove(data, step, kept))
            }
        }
    }
}
