//! Proves that the roots of a characteristic polynomial lie in the unit disc, for every angle.
//!
//! The Schur-Cohn transform of `p = a_0 + ... + a_n g^n` has degree `n - 1` and the leading
//! coefficient `|a_n|^2 - |a_0|^2`. By Miller's theorem, the roots of `p` are in the closed disc if
//! that is positive and the transform's roots are, or if the transform is zero and the roots of `p'`
//! are. Roots move continuously while `a_n` is not zero, so it is enough to show this on a dense set.

use super::modes::Modes;
use crate::analysis::{Angle, Circle};
use scheme_algebra::{Cell, Outcome, Point, Poly, Rational, Signs, Var};

/// The coefficients of a polynomial in `growth`, in rising order.
pub fn coefficients(poly: &Poly, growth: Var) -> Vec<Poly> {
    let mut found = poly.coefficients(growth);
    (0..=poly.degree(growth)).map(|power| found.remove(&power).unwrap_or(Poly::ZERO)).collect()
}

pub fn transform(circle: &Circle, p: &[Poly]) -> Vec<Poly> {
    let n = p.len() - 1;
    let top = circle.conjugate(&p[n]);
    (1..=n).map(|k| &top * &p[k] - &p[0] * circle.conjugate(&p[n - k])).collect()
}

pub fn derivative(p: &[Poly]) -> Vec<Poly> {
    (1..p.len()).map(|k| p[k].scale(&(k as i64).into())).collect()
}

/// Proofs on one cell. Each fails with a point worth checking, if it met one.
pub struct Prover<'a> {
    pub modes: &'a Modes<'a>,
    pub cell: &'a Cell,
}

type Proof = Result<(), Option<Point>>;

fn outcome(outcome: Outcome) -> Proof {
    match outcome {
        Outcome::Proved => Ok(()),
        Outcome::Fails(point) => Err(Some(point)),
        Outcome::Unknown => Err(None),
    }
}

impl Prover<'_> {
    /// That every root is within the bound, and for one field with several levels, that those on the
    /// circle are no more than the order of the `pde` in time at any one place.
    pub fn schur_cohn(&self) -> Proof {
        let modes = self.modes;
        let whole = coefficients(&self.modes.poly, modes.growth);
        self.never_zero(&whole[whole.len() - 1])?;
        if let [old, new] = &whole[..] {
            // One root is compared with the bound by their squares, so the bound may be zero.
            outcome(self.cell.prove(&self.modes.bound, false))?;
            self.one_root(old, &(new * &self.modes.bound))?;
        } else {
            // Dividing the roots by the bound needs it to be positive.
            outcome(self.cell.prove(&self.modes.bound, true))?;
            for (factor, _) in self.cell.pin(&self.modes.poly).factor().factors {
                match &coefficients(&self.scaled(&factor), modes.growth)[..] {
                    [old, new] => self.one_root(old, new)?,
                    p => self.in_closed_disc(p)?,
                }
            }
        }
        // By the Gauss-Lucas theorem, the derivative has a root on the circle only at a multiple root.
        if let Some(most) = modes.multiplicity() {
            let p = coefficients(&self.scaled(&self.modes.poly), modes.growth);
            self.in_open_disc(&(0..most).fold(p, |p, _| derivative(&p)))?;
        }
        Ok(())
    }

    /// The polynomial whose roots are those of `poly` over the bound.
    fn scaled(&self, poly: &Poly) -> Poly {
        poly.substitute(self.modes.growth, &(Poly::var(self.modes.growth) * &self.modes.bound))
    }

    /// Whether the one root is within the bound, by either of the methods that suit any dimension.
    pub fn by_weights_or_axes(&self) -> bool {
        let modes = self.modes;
        let [a, b] = &coefficients(&self.scaled(&self.modes.poly), modes.growth)[..] else { return false };
        self.cell.prove(&self.modes.bound, true) == Outcome::Proved
            && self.never_zero(b).is_ok()
            && (self.by_weights(a, b) || self.by_axes(a, b))
    }

    /// That `|old| <= |new|`.
    fn one_root(&self, old: &Poly, new: &Poly) -> Proof {
        let circle = self.modes.circle;
        if circle.angles.len() > 1 && self.by_weights(old, new) {
            return Ok(());
        }
        self.has_sign(&(circle.norm(new) - circle.norm(old)), Signs::NONNEGATIVE)
    }

    /// That a coefficient is never zero.
    fn never_zero(&self, poly: &Poly) -> Proof {
        let terms = poly.collect(|var| self.modes.circle.is_wave(var));
        if terms.len() == 1 && terms.values().all(|weight| self.cell.sign(weight, true).is_some()) {
            return Ok(());
        }
        self.has_sign(&self.modes.circle.norm(poly), Signs::POSITIVE)
    }

    /// That all roots are in the closed disc, given that the leading coefficient is never zero.
    fn in_closed_disc(&self, p: &[Poly]) -> Proof {
        if p.len() <= 1 {
            return Ok(());
        }
        if self.is_neutral_pair(p) {
            return Ok(());
        }
        let next = transform(self.modes.circle, p);
        if next.iter().all(|coefficient| self.cell.vanishes(coefficient)) {
            return self.in_closed_disc(&derivative(p));
        }
        let lead = &next[next.len() - 1];
        if self.cell.vanishes(lead) {
            return Err(None);
        }
        self.has_sign(lead, Signs::NONNEGATIVE)?;
        // A common factor is not zero on a dense set, and moves no root.
        let common = if next.len() > 1 { Poly::gcd_of(next.clone()) } else { Poly::one() };
        self.in_closed_disc(&next.iter().map(|a| a.divide(&common)).collect::<Option<Vec<_>>>().ok_or(None)?)
    }

    /// The roots of `g^2 + b g + 1` with a real `b` are on the circle if `-2 <= b <= 2`.
    fn is_neutral_pair(&self, p: &[Poly]) -> bool {
        let ([last, middle, lead], circle) =
            (if let [a, b, c] = p { [a, b, c] } else { return false }, self.modes.circle);
        if last != lead {
            return false;
        }
        let (middle, limit) = (middle * circle.conjugate(lead), circle.norm(lead).scale(&2.into()));
        middle == circle.conjugate(&middle)
            && [&limit - &middle, limit + middle]
                .iter()
                .all(|margin| self.has_sign(margin, Signs::NONNEGATIVE).is_ok())
    }

    /// That all roots are in the open disc.
    fn in_open_disc(&self, p: &[Poly]) -> Proof {
        if p.len() <= 1 {
            return Ok(());
        }
        let next = transform(self.modes.circle, p);
        self.has_sign(&next[next.len() - 1], Signs::POSITIVE)?;
        self.in_open_disc(&next)
    }

    /// Whether `|a| <= |b|`, because `b` has one term and the weights of `a` add up to no more.
    fn by_weights(&self, a: &Poly, b: &Poly) -> bool {
        let size = |poly: &Poly| -> Option<Vec<Poly>> {
            let weights = poly.collect(|var| self.modes.circle.is_wave(var)).into_values();
            weights
                .map(|weight| Some(weight.scale(&i64::from(self.cell.sign(&weight, false)?).into())))
                .collect()
        };
        let Some([top]) = size(b).and_then(|sizes| <[Poly; 1]>::try_from(sizes).ok()) else { return false };
        size(a).is_some_and(|sizes| {
            self.cell.prove(&(top - sizes.into_iter().sum::<Poly>()), false) == Outcome::Proved
        })
    }

    /// Whether `|a| <= |b|`, because `a / b` is a product of one factor for each axis, each of which
    /// is largest at the angle zero. `b` is never zero. It divides by `a` at the angle zero, which is not
    /// zero on a dense part of the cell; the rest follows by continuity.
    fn by_axes(&self, a: &Poly, b: &Poly) -> bool {
        let along = |poly: &Poly, kept: Option<Var>| {
            poly.map_monomials(|m| {
                m.map(
                    |var, power| if self.modes.circle.is_wave(var) && Some(var) != kept { 0 } else { power },
                )
            })
        };
        let (a0, b0) = (along(a, None), along(b, None));
        let waves = || self.modes.circle.angles.iter().map(|angle| Some(angle.wave));
        let separates = |poly: &Poly, at_zero: &Poly| {
            poly * at_zero.pow(waves().len() as u32 - 1)
                == waves().fold(Poly::one(), |all, wave| all * along(poly, wave))
        };
        let below = |a: Poly, b: Poly| {
            self.has_sign(&(self.modes.circle.norm(&b) - self.modes.circle.norm(&a)), Signs::NONNEGATIVE)
                .is_ok()
        };
        separates(a, &a0)
            && separates(b, &b0)
            && !self.cell.vanishes(&a0)
            && waves().all(|wave| below(along(a, wave) * &b0, along(b, wave) * &a0))
            && below(a0, b0)
    }

    /// That a real polynomial in the waves is positive, or else not negative.
    fn has_sign(&self, poly: &Poly, signs: Signs) -> Proof {
        self.without_sines(&self.modes.circle.real(&self.cell.pin(poly)), signs)
    }

    /// `a + b sin` keeps its sign for both signs of the sine if `a` and `a^2 - b^2 sin^2` do.
    fn without_sines(&self, poly: &Poly, signs: Signs) -> Proof {
        if let Some(angle) = self.modes.circle.angles.iter().find(|angle| poly.has(angle.sin)) {
            let [a, _, difference] = self.modes.circle.without_sine(poly, angle);
            self.without_sines(&a, signs)?;
            return self.without_sines(&difference, signs);
        }
        let strict = signs == Signs::POSITIVE;
        let angles: Vec<&Angle> =
            self.modes.circle.angles.iter().filter(|angle| poly.has(angle.cos)).collect();
        let whole = angles.iter().fold(self.cell.clone(), |cell, angle| cell.with(angle.cos, -1, 1));
        match outcome(whole.prove(poly, strict)) {
            // The zero at the origin is a point. With one angle largest it becomes a face, and divides out.
            Err(None) if angles.len() > 1 => angles.iter().try_for_each(|largest| {
                let others = angles.iter().filter(|angle| angle.cos != largest.cos);
                let cell = self.cell.with(largest.cos, -1, 1);
                let cell = others
                    .fold(cell, |cell, angle| cell.with(angle.cos, Poly::var(largest.cos), Rational::ONE));
                outcome(cell.prove(poly, strict))
            }),
            proof => proof,
        }
    }
}
