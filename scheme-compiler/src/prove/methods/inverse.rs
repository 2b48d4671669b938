//! An implicit step of one field with constant weights. With its solves eliminated it is `M1 M2 ... new = N old`.
//!
//! Stencils with constant weights commute. An `M` whose weights add up to 1, and are not positive but for one, has an
//! inverse with no negative entry. So the step is monotone if `N` has none either, or if `K = N / M` has none for
//! one `M`. Where `K` is least and negative, `N = M K` is negative too. So only those entries of `K` are in doubt,
//! and for a tridiagonal `M` its Green's function gives them.

use crate::analysis::{
    Case, Condition, Linearised, cancel, characteristic, each_case, in_waves, linearise, reduce,
};
use crate::model::{Symbol, Update};
use crate::prove::counterexample::Property;
use crate::prove::part::Part;
use crate::prove::plan::Share;
use crate::prove::positive::has_no_source;
use crate::prove::singular::is_harmless;
use scheme_algebra::{Constraint, Fraction, Poly, Signs};
use std::collections::BTreeMap;

/// Weights, by their offsets in cells along each axis of space.
type Stencil = BTreeMap<[i32; 3], Fraction>;

struct Inverse<'a> {
    part: &'a Part<'a>,
    given: Vec<Constraint>,
}

pub fn prove(part: &Part, case: &Case, property: Property) -> Option<String> {
    let model = part.model;
    let Update::Implicit(systems) = &model.update else { return None };
    let is_chain = model.stored == 1 && systems.iter().all(|system| system.unknowns.len() == 1);
    (is_chain && case.residual.has_constant_weights()).then_some(())?;
    match property {
        Property::Monotone => {}
        Property::Tvd => (model.levels == 1 && !case.residual.has_functions()).then_some(())?,
        Property::Positive(kept) => (kept.iter().all(|quantity| quantity.field().is_some())
            && has_no_source(model, case).ok()?)
        .then_some(())?,
    }
    let forms = each_case(&model.symbols, &part.case, |split| {
        linearise(model, &case.residual, split)?.unconditional()
    })
    .ok()?;
    let mut methods = Vec::new();
    for (mut constraints, step) in forms {
        constraints.retain(|known| !part.case.contains(known));
        methods.push(Inverse { part, given: part.chart.rewrite(&constraints) }.show(&step, property)?);
    }
    methods.into_iter().max_by_key(String::len)
}

impl Inverse<'_> {
    fn show(&self, step: &Linearised, property: Property) -> Option<String> {
        let (model, symbols) = (self.part.model, &self.part.model.symbols);
        let growth = symbols.var(Symbol::Wave(0));
        let whole = characteristic(model, &step.rows).ok()?;
        self.is_regular(step, &whole).then_some(())?;
        let mut levels = whole.coefficients(growth);
        let new = Fraction::from(levels.pop_last()?.1);
        let (mut factors, mut product) = (Vec::new(), Fraction::from(1));
        for (unknown, row) in step.rows.iter().enumerate() {
            let own = in_waves(model, row, unknown).num().coefficient(growth, 1);
            let split =
                Share::Factors.run(|| Some(own.factor().factors)).unwrap_or_else(|| vec![(own.clone(), 1)]);
            for (factor, count) in split {
                let factor = self.normalised(&factor.into())?;
                product = reduce(symbols, product * factor.pow(count as i32)?).ok()?;
                factors.push(self.stencil(&factor)?);
            }
        }
        // The factors are those of the new level, up to a shift.
        let scale = reduce(symbols, self.at_zero(&new)?).ok()?;
        let (left, right) = (self.waves(&new)?, self.waves(&reduce(symbols, &product * &scale).ok()?)?);
        let is_same =
            |(a, b): (&Fraction, &Fraction)| reduce(symbols, a - b).is_ok_and(|rest| rest.is_zero());
        let offset = |(a, b): (&[i32; 3], &[i32; 3])| [0, 1, 2].map(|axis| a[axis] - b[axis]);
        let offsets = Vec::from_iter(left.keys().zip(right.keys()).map(offset));
        (left.len() == right.len()
            && left.values().zip(right.values()).all(is_same)
            && offsets.windows(2).all(|pair| pair[0] == pair[1]))
        .then_some(())?;
        let peaks: Vec<[i32; 3]> = factors.iter().map(|factor| self.peak(factor)).collect::<Option<_>>()?;

        let mut text = "a product of M-matrices for the new level, and old weights that are not negative";
        for old in levels.into_values() {
            let old = reduce(symbols, (-Fraction::from(old)).divide(&scale)?).ok()?;
            if matches!(property, Property::Tvd) {
                let total = self.part.chart.apply(&self.at_zero(&old)?)?;
                self.part.is_nonnegative(&self.given, &(Fraction::from(1) - total)).then_some(())?;
            }
            let old = self.stencil(&old)?;
            let doubtful = Vec::from_iter(
                old.keys().filter(|at| !self.part.is_nonnegative(&self.given, &old[*at])).copied(),
            );
            if !doubtful.is_empty() {
                let mends = |(factor, peak)| {
                    doubtful.iter().all(|&at| self.is_mended(factor, peak, &old, at).is_some())
                };
                factors.iter().zip(&peaks).any(mends).then_some(())?;
                text = "M-matrices for the new level, and a tridiagonal one's Green's function where an old weight is negative";
            }
        }
        Some(text.into())
    }

    /// Whether the factors that scaling the weights will cancel hide no singular step.
    fn is_regular(&self, step: &Linearised, determinant: &Poly) -> bool {
        let Some(charted) = self.part.chart.apply(&determinant.clone().into()) else { return false };
        let cancelled = cancel(&self.part.model.symbols, charted.num(), |_| false);
        let regular = cancelled.discharge(|_, condition| match condition {
            Condition::Regular(factor) if is_harmless(self.part, step, factor) => Ok(()),
            _ => Err(()),
        });
        regular.is_ok()
    }

    fn at_zero(&self, value: &Fraction) -> Option<Fraction> {
        Some(self.waves(value)?.into_values().sum())
    }

    /// `value` over the sum of its weights.
    fn normalised(&self, value: &Fraction) -> Option<Fraction> {
        reduce(&self.part.model.symbols, value.divide(&self.at_zero(value)?)?).ok()
    }

    fn waves(&self, value: &Fraction) -> Option<Stencil> {
        let waves = [1, 2, 3].map(|axis| self.part.model.symbols.var(Symbol::Wave(axis)));
        waves.iter().all(|&wave| !value.den().has(wave)).then_some(())?;
        let terms = value.num().collect(|var| waves.contains(&var)).into_iter();
        Some(
            terms
                .map(|(powers, weight)| (waves.map(|wave| powers.exponent(wave)), value.with_num(weight)))
                .collect(),
        )
    }

    /// The weights in the part's variables. Each is proved to be defined.
    fn stencil(&self, value: &Fraction) -> Option<Stencil> {
        let weight = |(at, weight): ([i32; 3], Fraction)| {
            let weight = reduce(&self.part.model.symbols, self.part.chart.apply(&weight)?).ok()?;
            self.part.is_defined(&self.given, &weight).then_some((at, weight))
        };
        self.waves(value)?.into_iter().map(weight).collect()
    }

    /// The offset of the one weight that may be positive.
    fn peak(&self, factor: &Stencil) -> Option<[i32; 3]> {
        let mut others =
            factor.iter().filter(|(_, weight)| !self.part.is_nonnegative(&self.given, &-*weight));
        others.next().filter(|_| others.next().is_none()).map(|(at, _)| *at)
    }

    /// Whether `old / factor` is not negative at `at`, where the factor is tridiagonal about `peak`.
    fn is_mended(&self, factor: &Stencil, peak: &[i32; 3], old: &Stencil, at: [i32; 3]) -> Option<()> {
        let symbols = &self.part.model.symbols;
        let moved = |mut from: [i32; 3], axis: usize, by: i32| {
            from[axis] += by;
            from
        };
        let axis = (0..3)
            .find(|&axis| factor.keys().all(|own| (-1..=1).any(|by| *own == moved(*peak, axis, by))))?;
        let [below, centre, above] =
            [-1, 0, 1].map(|by| factor.get(&moved(*peak, axis, by)).cloned().unwrap_or(Fraction::ZERO));
        let root = Fraction::var(symbols.var(Symbol::Scratch(0)));
        let excess =
            reduce(symbols, &root * &root - &centre * &centre + (&below * &above).scale(&4.into())).ok()?;
        let mut given = self.given.clone();
        given.push(Constraint { poly: root.num().clone(), signs: Signs::NONNEGATIVE });
        given.push(Constraint { poly: excess.cleared().0, signs: Signs::ZERO });
        // Away from its peak the Green's function falls by these ratios.
        let [down, up] = [below, above].map(|weight| weight.scale(&(-2).into()).divide(&(&centre + &root)));
        let (down, up) = (down?, up?);
        let mut entry = Fraction::ZERO;
        for (own, weight) in old {
            let distance = at[axis] - own[axis];
            if moved(*own, axis, distance) == at {
                entry = entry + weight * if distance < 0 { &down } else { &up }.pow(distance.abs())?;
            }
        }
        self.part.is_nonnegative(&given, &reduce(symbols, entry).ok()?).then_some(())
    }
}
