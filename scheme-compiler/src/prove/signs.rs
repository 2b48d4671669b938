//! The signs of formulas on a part of a region.

use super::part::Part;
use super::plan::Share;
use crate::analysis::same_sign;

use scheme_algebra::{Constraint, Fraction, Inequalities, Outcome, Poly, Rational, Signs};

impl Part<'_> {
    /// Whether `value` is proved not to be negative, wherever it is defined and `more` holds.
    pub fn is_nonnegative(&self, more: &[Constraint], value: &Fraction) -> bool {
        self.has_sign(more, value, Signs::NONNEGATIVE)
    }

    /// Whether `value` is proved to be positive, and so defined.
    pub fn is_positive(&self, more: &[Constraint], value: &Fraction) -> bool {
        self.has_sign(more, value, Signs::POSITIVE)
    }

    /// Whether `value` is proved to have no divisor that is zero.
    pub fn is_defined(&self, more: &[Constraint], value: &Fraction) -> bool {
        self.is_positive(more, &value.cleared().1.pow(2).into())
    }

    /// Whether `value` is proved to be zero, wherever it is defined and `more` holds.
    pub fn is_zero(&self, more: &[Constraint], value: &Fraction) -> bool {
        value.is_zero() || (self.is_nonnegative(more, value) && self.is_nonnegative(more, &-value))
    }

    /// Whether it is proved that `more` holds nowhere.
    pub fn is_empty(&self, more: &[Constraint]) -> bool {
        self.is_nonnegative(more, &(-1).into())
    }

    /// Whether `poly` has a sign: with each square root taken as any value that is not negative, or else as what it is.
    fn shows(&self, inequalities: &Inequalities, more: &[Constraint], poly: &Poly, strict: bool) -> bool {
        let plain = self.region(more, poly.vars());
        let roots = self.root_equations(&plain.vars);
        if roots.is_empty() {
            return inequalities.show(&plain.constraints, poly, strict);
        }
        Share::FreeRoots.run(|| inequalities.show(&plain.constraints, poly, strict).then_some(())).is_some()
            || inequalities.show(
                &self.region(&[more, &roots].concat(), poly.vars()).constraints,
                poly,
                strict,
            )
    }

    fn has_sign(&self, more: &[Constraint], value: &Fraction, signs: Signs) -> bool {
        if let Some(inequalities) = self.inequalities {
            let (strict, divisor) = (signs == Signs::POSITIVE, value.den());
            let shows = |poly: &Poly| self.shows(inequalities, more, poly, strict);
            // The sign of a divisor is quicker to find alone than in a product.
            let sign = [1, -1]
                .map(Rational::from)
                .into_iter()
                .find(|sign| divisor.size() > 1 && shows(&divisor.scale(sign)));
            let value = sign.map_or_else(|| value.clone(), |sign| value.num().scale(&sign).into());
            return value.is_zero() && !strict || shows(&same_sign(&self.model.symbols, &value));
        }
        let poly = same_sign(&self.model.symbols, value);
        if poly.as_constant().is_some_and(|constant| signs.admits(constant.sign())) {
            return true;
        }
        let cells = self.region(more, poly.vars()).cells();
        cells.iter().all(|cell| cell.prove(&poly, signs == Signs::POSITIVE) == Outcome::Proved)
    }
}
