//! Ranges that reach a sign which no setting in the region has.
//!
//! `mx` and `my` both have the sign of a diffusivity. So `mx in -1/100.., my in 0..` has no setting with `mx < 0`, and
//! a claim on it may be true though the formulas fail there. Whoever wrote that range meant something else.

use super::part::{Data, Part, definitions, ties_signs};
use crate::analysis::each_case;
use crate::model::{Attempt, Model, Range};
use scheme_algebra::{Constraint, Poly, Region, Signs};

/// Such a sign, as in `mx < 0`.
pub fn unreached_sign(model: &Model, ranges: &[Range]) -> Attempt<Option<String>> {
    let region = Range::region(ranges);
    let is_met = |more: &[Constraint]| {
        !Region { constraints: [&region.constraints, more].concat(), vars: region.vars.clone() }
            .cells()
            .is_empty()
    };
    if ranges.iter().filter(|range| range.number.is_some()).count() < 2 {
        return Ok(None);
    }
    for (case, definitions) in
        each_case(&model.symbols, &[], |split| definitions(model, split, ranges, Data::Frozen))?
    {
        let parts = Part::cover(model, ranges, &case, &definitions, &[]);
        for tie in
            parts.iter().flat_map(|part| &part.chart.conditions).filter(|known| ties_signs(known, &region))
        {
            for range in ranges.iter().filter(|range| tie.poly.has(range.var)) {
                let has = |signs: Signs| Constraint { poly: Poly::var(range.var), signs };
                let is_unreached =
                    |&signs: &Signs| is_met(&[has(signs)]) && !is_met(&[has(signs), tie.clone()]);
                if let Some(signs) = [Signs::NEGATIVE, Signs::POSITIVE].into_iter().find(is_unreached) {
                    return Ok(Some(format!("{} {} 0", range.name, signs.operator())));
                }
            }
        }
    }
    Ok(None)
}
