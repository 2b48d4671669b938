//! `tvd`: by the weights of a linear step, and by Harten's conditions for a limited one.
//!
//! Write the update as `k u - C (u - left) + D (right - u)`. The total variation does not grow if
//! `k <= 1`, `C` and `D` are not negative, and `C + D <= (1 + k)/2` on each face. One of `C` and `D`
//! is taken constant, which fixes the other. A branch of a piecewise-linear limiter is a cone of
//! differences, and a linear inequality holds on a cone if it holds on its edges.

use super::part::Part;
use super::sufficient::{Shown, require};
use super::weights::{Weights, is_diagonal};

use crate::analysis::{Case, CaseSplit, Exact, Switches, each_case, is_uniform, point_leaf};
use crate::model::{Attempt, Item, Limit, Model, Op, Range, Stuck, Symbol, Tape};
use scheme_algebra::{Cone, Constraint, Fraction, Poly, Rational, Signs, Var};
use std::collections::BTreeMap;

/// The most differences in a limited stencil.
const DIFFERENCES: usize = 6;

pub fn show(model: &Model, ranges: &[Range], case: &Case, parts: &[Part]) -> Shown {
    if model.levels > 1 || case.residual.has_functions() {
        return Err(Stuck::TvdOfVaryingStep.into());
    }
    if ranges.iter().filter_map(|range| range.number).any(|k| model.numbers[k].has_field()) {
        return Err(Stuck::TvdOfVaryingSpeed.into());
    }
    parts.iter().try_for_each(|part| match &case.update {
        Some(update) if !update.has_constant_weights() => Limited::new(part, update)?.show(),
        _ => linear(part, case),
    })
}

/// The variation is multiplied by at most the sum of the old weights' sizes, over the margin by
/// which the new level's diagonal dominates.
pub(super) fn linear(part: &Part, case: &Case) -> Shown {
    for Weights { given, row } in Weights::of(part, case)? {
        let diagonal = row.iter().find(|(read, _)| is_diagonal(read)).map(|(_, weight)| weight.clone());
        // A weight of unknown sign gives one margin for each sign.
        let mut margins = vec![diagonal.unwrap_or(Fraction::ZERO)];
        for level in [2, 0] {
            for (_, weight) in row.iter().filter(|(read, _)| read.1[0] == level && !is_diagonal(read)) {
                let mut sizes = vec![weight.clone(), -weight];
                if let Some(size) = sizes.iter().find(|size| part.is_nonnegative(&given, size)) {
                    sizes = vec![size.clone()];
                }
                margins =
                    margins.iter().flat_map(|margin| sizes.iter().map(move |size| margin - size)).collect();
            }
            for margin in &margins {
                require(if level == 2 {
                    part.is_positive(&given, margin)
                } else {
                    part.is_nonnegative(&given, margin)
                })?;
            }
        }
    }
    Ok(())
}

/// The update of a single jump, or of constant data.
struct Constants {
    /// `k`, and the new value where all data are zero.
    decay: Fraction,
    source: Fraction,
    /// `C` and `D`.
    behind: Fraction,
    ahead: Fraction,
}

struct Limited<'a> {
    part: &'a Part<'a>,
    update: &'a Tape,
    /// The steps and parameters in the chart's variables, by their place on the tape.
    inputs: BTreeMap<usize, Fraction>,
    /// The value of the cell, and the differences from left to right.
    centre: Var,
    differences: Vec<Var>,
    /// How many of them are left of the cell.
    behind: usize,
}

impl<'a> Limited<'a> {
    fn new(part: &'a Part<'a>, update: &'a Tape) -> Attempt<Limited<'a>> {
        let (lo, hi) =
            update.reads().fold((-1, 1), |(lo, hi), (_, shift)| (lo.min(shift[1] / 2), hi.max(shift[1] / 2)));
        let (count, var) = ((hi - lo) as usize, |k: usize| part.model.symbols.var(Symbol::Scratch(k)));
        if count > DIFFERENCES {
            return Err(Stuck::Passes(Limit::HartenCells(DIFFERENCES + 1)));
        }
        let mut inputs = BTreeMap::new();
        for item in update.items.iter().filter(|item| matches!(item.op, Op::Step(_) | Op::Param(_))) {
            let Some(value) = part.chart.apply(&point_leaf(part.model, item)) else {
                return Err(Stuck::NotInNumbers);
            };
            inputs.insert(item.index, value);
        }
        Ok(Limited {
            part,
            update,
            inputs,
            centre: var(0),
            differences: (1..=count).map(var).collect(),
            behind: -lo as usize,
        })
    }

    /// The update at the given value and differences, in the numbers.
    fn at(&self, split: &mut CaseSplit, centre: &Fraction, differences: &[Fraction]) -> Attempt<Fraction> {
        let before = |end: usize| differences[..end].iter().cloned().sum::<Fraction>();
        let leaf = |item: &Item| match self.inputs.get(&item.index) {
            Some(value) => value.clone(),
            None => {
                centre + before((self.behind as i32 + item.value.shift[1] / 2) as usize) - before(self.behind)
            }
        };
        Ok(self.update.evaluate(&mut Exact { split, leaf: &leaf, switches: Switches::Branches })?.remove(0))
    }

    /// Any choice of the constants is sound. These are the ones that a single jump shows.
    fn constants(&self, split: &mut CaseSplit) -> Attempt<Constants> {
        let mut probe = |centre: i64, jump: Option<usize>| {
            let unit = |k: usize| i64::from(Some(k) == jump).into();
            self.at(split, &centre.into(), &(0..self.differences.len()).map(unit).collect::<Vec<_>>())
        };
        let source = probe(0, None)?;
        Ok(Constants {
            decay: probe(1, None)? - &source,
            behind: &source - probe(0, Some(self.behind - 1))?,
            ahead: probe(0, Some(self.behind))? - &source,
            source,
        })
    }

    /// Whether the update divides by the data. Then a probe may be undefined where other data are not.
    fn divides_by_data(&self) -> bool {
        let items = &self.update.items;
        let divides = |item: &Item| matches!(item.op, Op::Div | Op::Pow(..0));
        items.iter().any(|item| divides(item) && items[item.args[item.args.len() - 1]].has_field)
    }

    fn show(&self) -> Shown {
        let part = self.part;
        for (given, constants) in
            each_case(&part.model.symbols, &part.constraints, |split| self.constants(split))?
        {
            let Constants { decay, source, behind, ahead } = constants;
            let all = [decay.clone(), behind.clone(), ahead.clone(), source.clone()];
            part.check_names(&all[..3])?;
            require(!self.divides_by_data() || all.iter().all(|constant| part.is_defined(&given, constant)))?;
            require(part.is_nonnegative(&given, &(Fraction::from(1) - &decay)))?;
            let room = (&decay + Fraction::from(1)).scale(&Rational::new(1, 2));
            let rest = &decay * Fraction::var(self.centre) + source;
            let (left, right) = (self.behind - 1, self.behind);
            // The side whose weight is constant, its difference and the other, and the sign of its term.
            let mut sides = [(ahead, right, left, 1), (behind, left, right, -1)];
            sides.sort_by_key(|side| !side.0.is_zero());
            let mut shown = false;
            for (constant, fixed, free, sign) in sides {
                if !shown && part.is_nonnegative(&given, &constant) {
                    let base = &rest + &constant * Fraction::var(self.differences[fixed]).scale(&sign.into());
                    shown = self.bounded(&given, &base, free, sign, &(&room - &constant))?;
                }
            }
            require(shown)?;
        }
        Ok(())
    }

    /// Whether `sign * (base - update)` is between 0 and `room` times the difference `free`, for all data.
    fn bounded(
        &self,
        given: &[Constraint],
        base: &Fraction,
        free: usize,
        sign: i64,
        room: &Fraction,
    ) -> Attempt<bool> {
        let count = self.differences.len() as u32;
        for orthant in 0..3usize.pow(count) {
            let signs: Vec<i32> = (0..count).map(|k| (orthant / 3usize.pow(k) % 3) as i32 - 1).collect();
            let (mut known, mut values, mut base) = (given.to_vec(), Vec::new(), base.clone());
            for (&var, &sign) in self.differences.iter().zip(&signs) {
                values.push(if sign == 0 { Fraction::ZERO } else { Fraction::var(var) });
                if sign != 0 {
                    known.push(Constraint { poly: Poly::var(var), signs: Signs::of(sign) });
                }
                base = base.substitute(var, &values[values.len() - 1]).ok_or(Stuck::Shallow)?;
            }
            let branches = each_case(&self.part.model.symbols, &known, |split| {
                let change =
                    (&base - self.at(split, &Fraction::var(self.centre), &values)?).scale(&sign.into());
                let spare = room * &values[free] - &change;
                let wanted = [change, spare].map(|value| if signs[free] < 0 { -value } else { value });
                Ok(self
                    .cone(split, &signs)
                    .is_none_or(|cone| wanted.iter().all(|value| self.on_cone(split, &cone, value))))
            })?;
            if branches.iter().any(|branch| !branch.1) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The weights of the differences in `poly`, if it is a combination of them.
    fn normal(&self, poly: &Poly) -> Option<Vec<Poly>> {
        let normal: Vec<Poly> = self.differences.iter().map(|&var| poly.derivative(var)).collect();
        let rebuilt: Poly =
            normal.iter().zip(&self.differences).map(|(weight, &var)| weight * Poly::var(var)).sum();
        let constant = |weight: &Poly| !self.has_data(&weight.clone().into());
        (!poly.is_zero() && rebuilt == *poly && normal.iter().all(constant)).then_some(normal)
    }

    fn has_data(&self, value: &Fraction) -> bool {
        !is_uniform(&self.part.model.symbols, value)
    }

    /// A closed cone around the split's branch, or `None` if the branch is empty.
    fn cone(&self, split: &mut CaseSplit, signs: &[i32]) -> Option<Cone> {
        let linear = |known: &Constraint| Some((self.normal(&known.poly)?, known.signs));
        let mut faces: Vec<(Vec<Poly>, Signs)> = split.constraints.iter().filter_map(linear).collect();
        faces.sort_by_key(|face| face.0.iter().any(|weight| weight.as_constant().is_none()));
        let mut cone = Cone::orthant(signs);
        for (normal, signs) in &faces {
            for side in [1, -1].into_iter().filter(|&side| !signs.admits(-side)) {
                let normal: Vec<Poly> =
                    normal.iter().map(|weight| weight.scale(&i64::from(side).into())).collect();
                cone.cut(&normal, |height| split.test(&height.clone().into(), Signs::NONNEGATIVE));
            }
        }
        let flat = |(normal, signs): &(Vec<Poly>, Signs)| {
            !signs.admits(0) && cone.heights(normal).iter().all(Poly::is_zero)
        };
        (!faces.iter().any(flat)).then_some(cone)
    }

    fn on_cone(&self, split: &CaseSplit, cone: &Cone, value: &Fraction) -> bool {
        let mut known: Vec<Constraint> = split
            .constraints
            .iter()
            .filter(|known| !self.has_data(&known.poly.clone().into()))
            .cloned()
            .collect();
        known.retain(|known| !self.part.constraints.contains(known));
        if let Some(normal) = self.normal(value.num()).filter(|_| !self.has_data(&value.den().into())) {
            return cone
                .heights(&normal)
                .into_iter()
                .all(|height| self.part.is_nonnegative(&known, &value.with_num(height)));
        }
        // Any other function is taken at each non-negative combination of the edges.
        let shares: Vec<Poly> = (DIFFERENCES..)
            .skip(1)
            .take(cone.rays().count())
            .map(|k| Poly::var(self.part.model.symbols.var(Symbol::Scratch(k))))
            .collect();
        known
            .extend(shares.iter().map(|share| Constraint { poly: share.clone(), signs: Signs::NONNEGATIVE }));
        let combined = self.differences.iter().enumerate().try_fold(value.clone(), |value, (k, &var)| {
            value.substitute(
                var,
                &cone.rays().zip(&shares).map(|(ray, share)| &ray[k] * share).sum::<Poly>().into(),
            )
        });
        combined.is_some_and(|value| self.part.is_nonnegative(&known, &value))
    }
}
