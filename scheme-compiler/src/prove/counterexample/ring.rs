//! One implicit step of a linear scheme for one field, solved on a ring of cells.

use super::trial::Trial;
use super::{Property, evaluate, listed, variation};
use crate::model::{Op, Shift, Symbol};
use crate::prove::Evidence;
use scheme_algebra::{Enclosure, Fraction, Rational, Var, linear};

const CELLS: usize = 8;

impl Trial<'_> {
    /// Tries a spike and a plateau.
    pub fn on_ring(&self, property: Property) -> Option<Evidence> {
        let model = self.part.model;
        if model.dimensions > 1
            || model.fields.len() > 1
            || model.levels > 1
            || !model.residual.is_linear_in_fields()
        {
            return None;
        }
        let weights = self.weights()?;
        [1, CELLS / 2].into_iter().find_map(|ones| {
            let old: Vec<Rational> = (0..CELLS).map(|cell| i64::from(cell < ones).into()).collect();
            self.admit_ring(&old)?;
            let new = self.solve(&weights, &old)?;
            let note = match property {
                Property::Monotone => {
                    self.admit_ring(&vec![Rational::ZERO; CELLS])?;
                    let least = new.iter().min().filter(|least| least.sign() < 0)?;
                    format!(
                        "raising a periodic grid from zero to {} changes a new value by {least}",
                        listed(&old)
                    )
                }
                Property::Positive(kept) => {
                    (kept.iter().all(|kept| kept.field().is_some()) && self.has_no_source()?).then_some(())?;
                    let least = new.iter().min().filter(|least| least.sign() < 0)?;
                    format!("a step from the periodic cells {} gives the value {least}", listed(&old))
                }
                Property::Tvd => {
                    let after =
                        variation(&Vec::from_iter(new.iter().chain(&new[..1]).cloned().map(Enclosure::from)));
                    if after.as_exact()? <= &2.into() {
                        return None;
                    }
                    format!(
                        "the total variation of the periodic cells {} grows from 2 to {after}",
                        listed(&old)
                    )
                }
            };
            self.evidence(note, vec![(model.fields[0].clone(), listed(&old))])
        })
    }

    fn admit_ring(&self, values: &[Rational]) -> Option<()> {
        let read =
            |op: &Op, shift: Shift| matches!(op, Op::Field(_)).then(|| values[wrapped(0, shift)].clone());
        (0..CELLS as i32).try_for_each(|cell| self.admitted(&read, [0, 2 * cell, 0, 0]).map(drop))
    }

    fn has_no_source(&self) -> Option<bool> {
        let (model, zero) =
            (self.part.model, |op: &Op, _| matches!(op, Op::Field(_)).then_some(Rational::ZERO));
        Some(evaluate(model, &model.residual, &self.constants, [0; 4], &zero)?[0].sign()? == 0)
    }

    /// The weight of each read in the step's equation.
    fn weights(&self) -> Option<Vec<(Shift, Rational)>> {
        let model = self.part.model;
        let residual = |one: Option<Shift>| {
            let data = |op: &Op, shift: Shift| {
                matches!(op, Op::Field(_)).then(|| i64::from(Some(shift) == one).into())
            };
            evaluate(model, &model.residual, &self.constants, [0; 4], &data)?[0].as_exact().cloned()
        };
        model
            .residual
            .reads()
            .map(|(_, shift)| Some((shift, residual(Some(shift))? - residual(None)?)))
            .collect()
    }

    /// The new values, less those that data of zero give. `None` if the step is singular.
    fn solve(&self, weights: &[(Shift, Rational)], old: &[Rational]) -> Option<Vec<Rational>> {
        let unknowns: Vec<Var> =
            (0..CELLS).map(|k| self.part.model.symbols.var(Symbol::Scratch(k))).collect();
        let term = |cell: usize, (shift, weight): &(Shift, Rational)| {
            let at = wrapped(cell, *shift);
            if shift[0] == 2 { Fraction::var(unknowns[at]) } else { old[at].clone().into() }.scale(weight)
        };
        let rows: Vec<Fraction> =
            (0..CELLS).map(|cell| weights.iter().map(|weight| term(cell, weight)).sum()).collect();
        linear::solve(&rows, &unknowns)?.iter().map(Fraction::as_constant).collect()
    }
}

fn wrapped(cell: usize, shift: Shift) -> usize {
    (cell as i32 + shift[1] / 2).rem_euclid(CELLS as i32) as usize
}
