//! What is derived from a scheme, as text that does not depend on how the scheme was written.
//!
//! Each formula has a work limit of its own. One that passes it is left out, with the reason.

mod errors;
mod frozen;
mod meaning;
mod small;
mod symbol;
mod text;

pub use frozen::{Frozen, Region};
pub use meaning::meaning;

use crate::analysis::{Provided, generic_cases};
use crate::formula::{Formula, Printer};
use crate::model::{Attempt, Limit, Model, Stuck, within};
use crate::prove::Verdict;
use crate::{limits, syntax};
use std::collections::BTreeSet;
use std::convert::Infallible;

/// A scheme's formulas and verdicts.
#[derive(Clone, Debug)]
pub struct Report {
    /// The scheme's name.
    pub name: String,
    /// Its equations: the left and the right side of each.
    pub pdes: Vec<[String; 2]>,
    /// The name and the definition of each number.
    pub numbers: Vec<[String; 2]>,
    /// Its space dimensions.
    pub dimensions: usize,
    /// The time and the place of each value in its step, in half steps.
    pub stencil: BTreeSet<[i32; 4]>,
    /// The formulas for each case of the parameters.
    pub cases: Vec<Case>,
    /// Its own claims, and then the identities that name it.
    pub verdicts: Vec<Verdict>,
}

/// The formulas in one case.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Case {
    /// The condition on the parameters, if there is one.
    pub when: Option<String>,
    /// The lowest total degree in the steps of the truncation error.
    pub order: Option<i32>,
    /// In the order of their topics.
    pub sections: Vec<Section>,
}

/// What a section is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Topic {
    /// The weight of each value in the step.
    Weights,
    /// The amplification factor.
    Amplification,
    /// `1 - |A|^2`.
    Damping,
    /// The amplification matrix.
    Matrix,
    /// The characteristic polynomial.
    Characteristic,
    /// The leading truncation error of each field, on one branch.
    Truncation,
    /// The modified equation.
    Modified,
}

/// Formulas under a title. One that could not be derived has just the title.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Section {
    /// What it is about.
    pub topic: Topic,
    /// The heading.
    pub title: String,
    /// The branch of a limited scheme that it holds on.
    pub branch: Option<String>,
    /// The formulas.
    pub formulas: Vec<Formula>,
}

impl Section {
    fn new(topic: Topic, title: impl Into<String>, formulas: Vec<Formula>) -> Section {
        Section { topic, title: title.into(), branch: None, formulas }
    }

    /// Runs `derive` under the work limit. If it is stuck, the one section says why.
    fn attempt(topic: Topic, name: &str, derive: impl FnOnce() -> Attempt<Vec<Section>>) -> Vec<Section> {
        within(limits::FORMULA_WORK, derive)
            .unwrap_or_else(|why| vec![Section::new(topic, format!("no {name}: {why}"), Vec::new())])
    }
}

impl Report {
    pub(crate) fn new(syntax: &syntax::Scheme, model: &Model, verdicts: Vec<Verdict>) -> Report {
        let numbers =
            syntax.definitions.iter().filter(|definition| definition.keyword == syntax::Keyword::Number);
        Report {
            name: model.name.clone(),
            pdes: syntax.pdes.iter().map(|pde| [pde.left.to_string(), pde.right.to_string()]).collect(),
            numbers: numbers.map(|number| [number.name.text.clone(), number.body.to_string()]).collect(),
            dimensions: model.dimensions,
            stencil: model
                .residual
                .reads()
                .map(|(field, shift)| std::array::from_fn(|axis| shift[axis] + model.sites[field][axis]))
                .collect(),
            cases: derive(model),
            verdicts,
        }
    }
}

/// The most cases whose formulas a report holds.
const CASES: usize = 16;

fn derive(model: &Model) -> Vec<Case> {
    let found = within(limits::FORMULA_WORK, || match generic_cases(model)? {
        found if found.len() > CASES => Err(Stuck::Passes(Limit::ReportedCases(CASES))),
        found => Ok(found),
    });
    let found = match found {
        Ok(found) => found,
        Err(why) => {
            let sections = vec![Section::new(Topic::Weights, format!("no formulas: {why}"), Vec::new())];
            return vec![Case { when: None, order: None, sections }];
        }
    };
    let derive = |case: &crate::analysis::Case| {
        let (order, errors) = errors::sections(model, case);
        let sections = [symbol::sections(model, case), errors].concat();
        Case { when: Printer(&model.symbols).conditions(&case.constraints), order, sections }
    };
    let mut cases: Vec<Case> = found.iter().map(derive).collect();
    if cases.iter().all(|case| case.sections == cases[0].sections) {
        return vec![Case { when: None, ..cases.remove(0) }];
    }
    cases.sort_by_key(|case| case.when.as_deref().map(positive_first));
    cases
}

/// An approximation, for a formula whose title says that it is one. Nothing is proved from it.
fn shown<T>(provided: Provided<T>) -> T {
    let Ok(value) = provided.discharge(|_, _| Ok::<(), Infallible>(()));
    value
}

/// A key that puts `a >= 0` before `a < 0`.
fn positive_first(condition: &str) -> String {
    condition.replace('>', "\u{1}").replace('<', "~")
}

/// The conditions that a branch adds to its case.
fn branch(
    model: &Model,
    case: &crate::analysis::Case,
    mut constraints: Vec<scheme_algebra::Constraint>,
) -> Option<String> {
    constraints.retain(|constraint| !case.constraints.contains(constraint));
    Printer(&model.symbols).conditions(&constraints)
}
