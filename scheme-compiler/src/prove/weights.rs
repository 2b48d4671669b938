//! The weights of a step for one field whose coefficients are constant.

use super::part::Part;
use super::sufficient::Shown;
use crate::analysis::{Case, Linear, Provided, each_case, linearise};
use crate::model::{Shift, Stuck};
use scheme_algebra::{Constraint, Fraction};

/// The step's equation in a part's variables, scaled so that the weights of the new level add up to 1.
pub struct Weights {
    /// The conditions, beyond those of the part, under which it has this form.
    pub given: Vec<Constraint>,
    pub row: Linear,
}

impl Weights {
    /// Each form of the equation. Every weight is proved to be defined throughout.
    pub fn of(part: &Part, case: &Case) -> Shown<Vec<Weights>> {
        let model = part.model;
        if model.fields.len() > 1 || !case.residual.has_constant_weights() {
            return Err(Stuck::ImplicitWithVaryingWeights.into());
        }
        let forms = each_case(&model.symbols, &part.case, |split| {
            let step = linearise(model, &case.residual, split).and_then(Provided::unconditional);
            split.where_defined(step)
        })?;
        let mut found = Vec::new();
        for (mut constraints, step) in forms {
            let Some(row) = step.and_then(|mut step| step.rows.pop()) else { continue };
            let total: Fraction =
                row.iter().filter(|(read, _)| read.1[0] == 2).map(|(_, weight)| weight.clone()).sum();
            let scaled = row
                .into_iter()
                .map(|(read, weight)| Some((read, part.chart.apply(&weight.divide(&total)?)?)));
            let Some(row) = scaled.collect::<Option<Linear>>() else {
                return Err(Stuck::NotInNumbers.into());
            };
            part.check_names(&Vec::from_iter(row.values().cloned()))?;
            constraints.retain(|constraint| !part.case.contains(constraint));
            let given = part.chart.rewrite(&constraints);
            if !row.values().all(|weight| part.is_defined(&given, weight)) {
                return Err(Stuck::UndefinedWeight.into());
            }
            found.push(Weights { given, row });
        }
        Ok(found)
    }
}

/// Whether a read is the new value of the cell itself.
pub fn is_diagonal(read: &(usize, Shift)) -> bool {
    read.1 == [2, 0, 0, 0]
}
