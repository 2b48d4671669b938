//! `tvd`: by the weights of a linear step, and by Harten's conditions for a limited one.
//!
//! Write the update as `k u - C (u - left) + D (right - u)`. The total variation does not grow if
//! `k <= 1`, `C` and `D` are not negative, and `C + D <= (1 + k)/2` on each face. One of `C` and `D`
//! is taken constant, which fixes the other. A branch of a piecewise-linear limiter is a cone of
//! differences, and a linear inequality holds on a cone if it holds on its edges.

use super::Finding;
use super::experiment::Property;
use super::monotone::{Shown, by_cases, is_diagonal, weights};
use super::region::Part;
use crate::analysis::{Case, Exact, Oracle, Switches, each_case, point_leaf};
use crate::model::{Attempt, Item, Model, Op, Range, Stuck, Symbol, Tape, stuck};
use scheme_algebra::{Cone, Constraint, Fraction, Poly, Rational, Signs, Var};

/// The most differences in a limited stencil.
const DIFFERENCES: usize = 6;

pub fn tvd(model: &Model, ranges: &[Range]) -> Attempt<Finding> {
    by_cases(model, ranges, Property::Tvd, |part, case, oracle| {
        if model.levels > 1 || case.residual.has_functions() {
            return stuck("`tvd` is decided only for two time levels and constant parameters");
        }
        if ranges
            .iter()
            .filter_map(|range| range.number)
            .any(|k| model.graph[model.numbers[k].value].has_field)
        {
            return stuck("`tvd` is decided only where the speed does not depend on the solution");
        }
        match &case.update {
            Some(update) if !update.has_constant_weights() => Limited::new(part, update)?.shows(),
            _ => linear(part, case, oracle),
        }
    })
}

/// The variation is multiplied by at most the sum of the old weights' sizes, over the margin by
/// which the new level's diagonal dominates.
fn linear(part: &Part, case: &Case, oracle: &mut Oracle) -> Shown {
    Ok(weights(part, case, oracle)?.map(|row| {
        let (mut new, mut margins) = (Vec::new(), vec![Fraction::ZERO]);
        for level in [2, 0] {
            for (read, weight) in row.iter().filter(|(read, _)| read.1[0] == level) {
                let sizes =
                    match [weight.clone(), -weight].into_iter().find(|size| part.shows(&[], size, false)) {
                        _ if is_diagonal(read) => vec![-weight],
                        Some(size) => vec![size],
                        None => vec![weight.clone(), -weight],
                    };
                margins =
                    margins.iter().flat_map(|margin| sizes.iter().map(move |size| margin - size)).collect();
            }
            new.push(margins.iter().all(|margin| part.shows(&[], margin, level == 2)));
        }
        new == [true, true]
    }))
}

struct Limited<'a> {
    part: &'a Part<'a>,
    update: &'a Tape,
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
            return stuck(format!(
                "Harten's conditions are tried on stencils of at most {} cells",
                DIFFERENCES + 1
            ));
        }
        Ok(Limited {
            part,
            update,
            centre: var(0),
            differences: (1..=count).map(var).collect(),
            behind: -lo as usize,
        })
    }

    /// The update at the given value and differences, in the numbers.
    fn at(&self, oracle: &mut Oracle, centre: &Fraction, differences: &[Fraction]) -> Attempt<Fraction> {
        let lost = std::cell::Cell::new(false);
        let leaf = |item: &Item| {
            if let Op::Field(_) = item.op {
                let before = |end: usize| differences[..end].iter().cloned().sum::<Fraction>();
                return centre + before((self.behind as i32 + item.value.shift[1] / 2) as usize)
                    - before(self.behind);
            }
            self.part
                .numbers
                .apply(&point_leaf(self.part.model, item))
                .unwrap_or_else(|| (lost.set(true), 1.into()).1)
        };
        let value =
            self.update.evaluate(&mut Exact { oracle, leaf: &leaf, switches: Switches::Branches })?.remove(0);
        if lost.get() { stuck("the update cannot be written in the numbers") } else { Ok(value) }
    }

    fn shows(&self) -> Shown {
        let symbols = &self.part.model.symbols;
        // Any choice of the constants is sound. These are the ones that a single jump shows.
        let constants = each_case(symbols, &self.part.constraints, |oracle| {
            let mut probe = |centre: i64, jump: Option<usize>| {
                let unit = |k: usize| i64::from(Some(k) == jump).into();
                self.at(oracle, &centre.into(), &(0..self.differences.len()).map(unit).collect::<Vec<_>>())
            };
            let source = probe(0, None)?;
            Ok([
                probe(1, None)? - &source,
                &source - probe(0, Some(self.behind - 1))?,
                probe(0, Some(self.behind))? - &source,
                source,
            ])
        })?;
        for (given, [decay, c, d, source]) in constants {
            if let Some(error) =
                self.part.missing(&[&decay, &c, &d].into_iter().flat_map(Fraction::vars).collect())
            {
                return Ok(Err(error));
            }
            let shows = |value: &Fraction| self.part.shows(&given, value, false);
            let room = (&decay + Fraction::from(1)).scale(&Rational::new(1, 2));
            let rest = &decay * Fraction::var(self.centre) + source;
            let (left, right) = (self.behind - 1, self.behind);
            let mut sides = [(d, right, left, 1), (c, left, right, -1)];
            sides.sort_by_key(|side| !side.0.is_zero());
            let mut shown = false;
            for (constant, fixed, free, sign) in sides {
                let base = &rest + &constant * Fraction::var(self.differences[fixed]).scale(&sign.into());
                shown = shown
                    || (shows(&constant) && self.bounded(&given, &base, free, sign, &(&room - &constant))?);
            }
            if !(shown && shows(&(Fraction::from(1) - decay))) {
                return Ok(Ok(false));
            }
        }
        Ok(Ok(true))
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
                known
                    .extend((sign != 0).then(|| Constraint { poly: Poly::var(var), signs: Signs::of(sign) }));
                base = base.substitute(var, &values[values.len() - 1]).ok_or(Stuck::Shallow)?;
            }
            let branches = each_case(&self.part.model.symbols, &known, |oracle| {
                let change =
                    (&base - self.at(oracle, &Fraction::var(self.centre), &values)?).scale(&sign.into());
                let spare = room * &values[free] - &change;
                let wanted = [change, spare].map(|value| if signs[free] < 0 { -value } else { value });
                Ok(self
                    .cone(oracle, &signs)
                    .is_none_or(|cone| wanted.iter().all(|value| self.on_cone(oracle, &cone, value))))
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
        let symbols = &self.part.model.symbols;
        symbols.all_vars(value).into_iter().any(|var| symbols.varies(var))
    }

    /// A closed cone around the oracle's branch, or `None` if the branch is empty.
    fn cone(&self, oracle: &mut Oracle, signs: &[i32]) -> Option<Cone> {
        let linear = |known: &Constraint| Some((self.normal(&known.poly)?, known.signs));
        let mut faces: Vec<(Vec<Poly>, Signs)> = oracle.constraints.iter().filter_map(linear).collect();
        faces.sort_by_key(|face| face.0.iter().any(|weight| weight.as_constant().is_none()));
        let mut cone = Cone::orthant(signs);
        for (normal, signs) in &faces {
            for side in [1, -1].into_iter().filter(|&side| !signs.admits(-side)) {
                let normal: Vec<Poly> =
                    normal.iter().map(|weight| weight.scale(&i64::from(side).into())).collect();
                cone.cut(&normal, |height| oracle.test(&height.clone().into(), Signs::NONNEGATIVE));
            }
        }
        let flat = |(normal, signs): &(Vec<Poly>, Signs)| {
            !signs.admits(0) && cone.heights(normal).iter().all(Poly::is_zero)
        };
        (!faces.iter().any(flat)).then_some(cone)
    }

    fn on_cone(&self, oracle: &Oracle, cone: &Cone, value: &Fraction) -> bool {
        let mut known: Vec<Constraint> = oracle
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
                .all(|height| self.part.shows(&known, &value.with_num(height), false));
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
        combined.is_some_and(|value| self.part.shows(&known, &value, false))
    }
}
