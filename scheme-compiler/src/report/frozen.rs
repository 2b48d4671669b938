//! The amplification factors as a function of the numbers, in floating point, for pictures.

use crate::analysis::{Modes, Spectrum};
use crate::formula::Printer;
use crate::limits;
use crate::model::{Model, Property, Symbol};
use crate::prove::{frozen_factors, within};
use scheme_algebra::{Constraint, Poly, Var};
use std::collections::BTreeSet;

/// A scheme's factors, with frozen coefficients and about a constant state.
pub struct Frozen {
    /// The numbers and parameters that the factors depend on.
    pub names: Vec<String>,
    /// The `stable` claims, with the range of each name.
    pub regions: Vec<Region>,
    cases: Vec<(Vec<Condition>, Spectrum)>,
}

/// A claimed region.
pub struct Region {
    /// The claim.
    pub claim: String,
    /// Whether it has a `bound`.
    pub bounded: bool,
    conditions: Vec<Condition>,
}

/// A constraint in floating point. Its terms hold powers of the names.
struct Condition {
    terms: Vec<(f64, Vec<(usize, i32)>)>,
    signs: scheme_algebra::Signs,
}

impl Condition {
    /// Those of `constraints` that are in `vars` alone.
    fn all(constraints: &[Constraint], vars: &[Var]) -> Vec<Condition> {
        let terms = |poly: &Poly| -> Option<Vec<_>> {
            let place = |(var, power)| Some((vars.iter().position(|&known| known == var)?, power));
            poly.terms().map(|(term, weight)| Some((weight.to_f64(), term.powers().map(place).collect::<Option<_>>()?))).collect()
        };
        constraints.iter().filter_map(|known| Some(Condition { terms: terms(&known.poly)?, signs: known.signs })).collect()
    }

    fn holds(&self, values: &[f64]) -> bool {
        let term = |(weight, powers): &(f64, Vec<(usize, i32)>)| powers.iter().fold(*weight, |term, &(k, power)| term * values[k].powi(power));
        let value: f64 = self.terms.iter().map(term).sum();
        self.signs.admits(if value.abs() < 1e-12 { 0 } else { value.signum() as i32 })
    }
}

impl Region {
    /// Whether the region holds these values of the names.
    pub fn contains(&self, values: &[f64]) -> bool {
        self.conditions.iter().all(|condition| condition.holds(values))
    }
}

impl Frozen {
    /// The factors of a scheme, or why they are not a function of its numbers.
    pub fn new(model: &Model) -> Result<Frozen, String> {
        let parts = within(limits::CLAIM_WORK, || {
            frozen_factors(model, &[])?.into_iter().map(|(part, poly)| Ok((part.constraints, poly?))).collect()
        });
        let parts: Vec<(Vec<Constraint>, Poly)> = parts.map_err(|why| why.to_string())?;
        let all: BTreeSet<Var> = parts.iter().flat_map(|part| part.1.vars()).collect();
        let mut vars: Vec<Var> = (0..model.numbers.len()).map(|k| model.number_var(k)).filter(|var| all.contains(var)).collect();
        vars.extend(all.iter().filter(|&&var| matches!(*model.symbols.get(var), Symbol::Param(_))));
        let case = |(constraints, poly): &(Vec<Constraint>, Poly)| Some((Condition::all(constraints, &vars), Spectrum::new(&model.symbols, poly, &vars)?));
        let cases = parts.iter().map(case).collect::<Option<_>>().ok_or("the factor is not a rational function of the declared numbers alone")?;
        let regions = model.claims.iter().filter_map(|claim| {
            let Property::Stable(ranges, bound) = &claim.property else { return None };
            let conditions = Condition::all(&crate::model::Range::region(ranges).constraints, &vars);
            Some(Region { claim: claim.text.clone(), bounded: bound.is_some(), conditions })
        });
        Ok(Frozen { names: vars.iter().map(|&var| Printer(&model.symbols).name(var)).collect(), regions: regions.collect(), cases })
    }

    /// The factors at these values of the names, if the numbers can take them.
    pub fn at(&self, values: &[f64]) -> Option<Modes> {
        let case = self.cases.iter().find(|case| case.0.iter().all(|condition| condition.holds(values)))?;
        Some(case.1.at(values))
    }
}
