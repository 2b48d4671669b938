//! The amplification factors as a function of the numbers, in floating point, for pictures.

use super::shown;
use super::small::{Formulas, in_small_cells};
use crate::analysis::{CaseSplit, Derivatives, Modes, Spectrum, cancel, characteristic, each_generic_case};
use crate::analysis::{generic_cases, in_numbers, linearise, point_leaf};
use crate::formula::Printer;
use crate::limits;
use crate::model::within;
use crate::model::{Attempt, Item, Model, Property, Range, Stuck, Symbol, Symbols};
use scheme_algebra::{Constraint, Fraction, Monomial, Poly, Signs, Var, linear};
use std::collections::BTreeSet;

/// How far a range with no end is drawn.
const UNBOUNDED: f64 = 4.0;

/// A scheme's factors, with frozen coefficients and about a constant state.
pub struct Frozen {
    /// The numbers and parameters that the factors depend on.
    pub names: Vec<String>,
    /// The `stable` claims.
    pub regions: Vec<Region>,
    factors: Piecewise,
    exponents: Option<Piecewise>,
}

/// A claimed region.
pub struct Region {
    /// The claim.
    pub claim: String,
    /// Whether it has a `bound`.
    pub bounded: bool,
    /// In the claim's order: the place of each name, and its two ends.
    ranges: Vec<(usize, [Option<Terms>; 2])>,
    conditions: Vec<Terms>,
    names: usize,
}

/// A polynomial in the names.
struct Terms(Vec<(f64, Vec<(usize, i32)>)>);

impl Terms {
    fn new(poly: &Poly, vars: &[Var]) -> Option<Terms> {
        let place = |(var, power)| Some((vars.iter().position(|&known| known == var)?, power));
        let terms = poly
            .terms()
            .map(|(term, weight)| Some((weight.to_f64(), term.powers().map(place).collect::<Option<_>>()?)));
        terms.collect::<Option<_>>().map(Terms)
    }

    fn at(&self, values: &[f64]) -> f64 {
        self.0
            .iter()
            .map(|(weight, powers)| {
                powers.iter().fold(*weight, |term, &(k, power)| term * values[k].powi(power))
            })
            .sum()
    }
}

/// A polynomial for each case.
struct Piecewise(Vec<(Vec<(Terms, Signs)>, Spectrum)>);

impl Piecewise {
    fn new(model: &Model, cases: &[(Vec<Constraint>, Poly)], vars: &[Var]) -> Option<Piecewise> {
        let case = |(constraints, poly): &(Vec<Constraint>, Poly)| {
            let conditions =
                constraints.iter().filter_map(|known| Some((Terms::new(&known.poly, vars)?, known.signs)));
            Some((conditions.collect(), Spectrum::new(&model.symbols, poly, vars)?))
        };
        cases.iter().map(case).collect::<Option<_>>().map(Piecewise)
    }

    fn at(&self, values: &[f64]) -> Option<Modes> {
        let holds = |(terms, signs): &(Terms, Signs)| {
            let value = terms.at(values);
            signs.admits(if value.abs() < 1e-12 { 0 } else { value.signum() as i32 })
        };
        Some(self.0.iter().find(|case| case.0.iter().all(holds))?.1.at(values))
    }
}

impl Region {
    fn ends(ends: &[Option<Terms>; 2], values: &[f64]) -> [f64; 2] {
        match [0, 1].map(|side| ends[side].as_ref().map(|end| end.at(values))) {
            [Some(lo), hi] => [lo, hi.unwrap_or(lo + UNBOUNDED)],
            [None, Some(hi)] => [hi - UNBOUNDED, hi],
            [None, None] => [-UNBOUNDED, UNBOUNDED],
        }
    }

    /// The point at the given share, from 0 to 1, of each name's range.
    pub fn point(&self, share: impl Fn(usize) -> f64) -> Vec<f64> {
        let wanted = self.in_ranges(&share);
        if self.conditions.is_empty() || self.contains(&wanted) {
            return wanted;
        }
        // An inequality cuts it off, so it is drawn toward a point inside.
        let even =
            (0..64).map(|k| self.in_ranges(&|_| 0.5 + f64::from((k + 1) / 2 * (k % 2 * 2 - 1)) / 64.0));
        let Some(mut inside) = even.into_iter().find(|point| self.contains(point)) else { return wanted };
        let mut outside = wanted;
        for _ in 0..40 {
            let middle = Vec::from_iter(inside.iter().zip(&outside).map(|(a, b)| (a + b) / 2.0));
            if self.contains(&middle) { inside = middle } else { outside = middle }
        }
        inside
    }

    fn in_ranges(&self, share: &dyn Fn(usize) -> f64) -> Vec<f64> {
        let mut values = vec![0.0; self.names];
        for (name, ends) in &self.ranges {
            let [lo, hi] = Region::ends(ends, &values);
            values[*name] = lo + (hi - lo) * share(*name);
        }
        values
    }

    /// Whether the region holds these values of the names.
    pub fn contains(&self, values: &[f64]) -> bool {
        self.conditions.iter().all(|margin| margin.at(values) >= -1e-12)
            && self.ranges.iter().all(|(name, [lo, hi])| {
                lo.iter().all(|lo| lo.at(values) <= values[*name] + 1e-12)
                    && hi.iter().all(|hi| values[*name] <= hi.at(values) + 1e-12)
            })
    }
}

impl Frozen {
    /// The factors of a scheme, or why they are not a function of its numbers.
    pub fn new(model: &Model) -> Result<Frozen, String> {
        let parts = within(limits::CLAIM_WORK, || characteristics(model)).map_err(|why| why.to_string())?;
        let all: BTreeSet<Var> = parts.iter().flat_map(|part| part.1.vars()).collect();
        let mut vars: Vec<Var> =
            (0..model.numbers.len()).map(|k| model.number_var(k)).filter(|var| all.contains(var)).collect();
        vars.extend(all.iter().filter(|&&var| matches!(*model.symbols.get(var), Symbol::Param(_))));
        let factors = Piecewise::new(model, &parts, &vars)
            .ok_or("the factor is not a rational function of the declared numbers alone")?;
        let exact = within(limits::FORMULA_WORK, || {
            each_generic_case(&model.symbols, &[], |split| dispersion(model, split))
        });
        let exact = exact.ok().map(|cases| Vec::from_iter(cases.into_iter().map(|case| case.1)));
        let range = |range: &Range| {
            let end =
                |end: &Option<Poly>| end.as_ref().map_or(Some(None), |end| Terms::new(end, &vars).map(Some));
            Some((vars.iter().position(|&var| var == range.var)?, [end(&range.lo)?, end(&range.hi)?]))
        };
        let regions = model.claims.iter().filter_map(|claim| {
            let Property::Stable(ranges, bound) = &claim.property else { return None };
            let conditions = ranges
                .iter()
                .flat_map(|range| &range.conditions)
                .filter_map(|known| Terms::new(&known.poly, &vars))
                .collect();
            let ranges =
                ranges.iter().filter(|range| vars.contains(&range.var)).map(range).collect::<Option<_>>()?;
            Some(Region {
                claim: claim.text.clone(),
                bounded: bound.is_some(),
                ranges,
                conditions,
                names: vars.len(),
            })
        });
        Ok(Frozen {
            names: vars.iter().map(|&var| Printer(&model.symbols).name(var)).collect(),
            regions: regions.collect(),
            exponents: exact.and_then(|cases| Piecewise::new(model, &cases, &vars)),
            factors,
        })
    }

    /// The factors at these values of the names, if the numbers can take them.
    pub fn at(&self, values: &[f64]) -> Option<Modes> {
        self.factors.at(values)
    }

    /// The logarithm of each factor by which the PDE multiplies a mode in one step.
    pub fn exact(&self, values: &[f64], angles: &[f64]) -> Option<Vec<num_complex::Complex64>> {
        Some(self.exponents.as_ref()?.at(values)?.exponents(angles))
    }
}

/// The characteristic polynomial of each case, in the numbers.
fn characteristics(model: &Model) -> Attempt<Vec<(Vec<Constraint>, Poly)>> {
    let mut parts = Vec::new();
    for case in generic_cases(model)? {
        let found = each_generic_case(&model.symbols, &case.constraints, |split| {
            let poly = characteristic(model, &shown(linearise(model, &case.residual, split)?).rows)?;
            let chart = in_small_cells(model, split, &[poly.into()], Formulas::Equations)?;
            Ok((chart.conditions, shown(cancel(&model.symbols, chart.values[0].num(), |_| false))))
        })?;
        parts.extend(found.into_iter().map(|(_, part)| part));
    }
    Ok(parts)
}

/// The frozen PDE's dispersion relation, in the numbers. Here a wave stands for a step times a derivative.
fn dispersion(model: &Model, split: &mut CaseSplit) -> Attempt<(Vec<Constraint>, Poly)> {
    let symbols = &model.symbols;
    let rates = Derivatives::rates(model, split, &|item: &Item| point_leaf(model, item))?;
    let derivative = |orders: [u8; 4]| {
        let along = |axis: usize, count: i32| {
            Monomial::power(symbols.var(Symbol::Wave(axis)), count)
                .times(&Monomial::power(Symbols::step(axis), -count))
        };
        Fraction::from(
            (0..4).fold(Monomial::ONE, |product, axis| product.times(&along(axis, orders[axis].into()))),
        )
    };
    let entry = |row: usize, column: usize| {
        let jets = rates[row].vars().into_iter().filter_map(|var| match &*symbols.get(var) {
            Symbol::Jet(source, orders, _) => Some((var, source.name == model.fields[column], *orders)),
            _ => None,
        });
        let jets: Vec<(Var, bool, [u8; 4])> = jets.collect();
        let sum: Fraction =
            jets.iter().filter(|jet| jet.1).map(|jet| rates[row].derivative(jet.0) * derivative(jet.2)).sum();
        let frozen = jets
            .iter()
            .filter(|jet| jet.2 != [0; 4])
            .try_fold(sum, |sum, jet| sum.substitute(jet.0, &Fraction::ZERO))?;
        Some(
            (if row == column { derivative([model.time_orders[row], 0, 0, 0]) } else { Fraction::ZERO }
                - frozen)
                * Fraction::var(Symbols::step(0)),
        )
    };
    let matrix = (0..rates.len()).map(|row| (0..rates.len()).map(|column| entry(row, column)).collect());
    let Some(matrix) = matrix.collect::<Option<Vec<_>>>() else {
        return Err(Stuck::PdeUndefinedAtState);
    };
    let chart = in_numbers(model, split, &[], &[], &[linear::determinant(&matrix)])?;
    Ok((chart.conditions, chart.values[0].num().clone()))
}
