//! Proves that the roots of a characteristic polynomial lie in the unit disc, for every angle.
//!
//! The Schur-Cohn transform of `p = a_0 + ... + a_n g^n` has degree `n - 1` and the leading
//! coefficient `|a_n|^2 - |a_0|^2`. By Miller's theorem, the roots of `p` are in the closed disc if
//! that is positive and the transform's roots are, or if the transform is zero and the roots of `p'`
//! are. Roots move continuously while `a_n` is not zero, so it is enough to show this on a dense set.

use crate::analysis::{Angle, Circle};
use scheme_algebra::{Cell, Outcome, Point, Poly, Rational, Var};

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
    pub circle: &'a Circle,
    pub cell: &'a Cell,
}

pub type Proof = Result<(), Option<Point>>;

fn outcome(outcome: Outcome) -> Proof {
    match outcome {
        Outcome::Proved => Ok(()),
        Outcome::Fails(point) => Err(Some(point)),
        Outcome::Unknown => Err(None),
    }
}

impl Prover<'_> {
    /// That a coefficient is never zero.
    pub fn never_zero(&self, poly: &Poly) -> Proof {
        let terms = poly.collect(|var| self.circle.is_wave(var));
        if terms.len() == 1 && terms.values().all(|weight| self.cell.sign(weight, true).is_some()) {
            return Ok(());
        }
        self.positive(&self.circle.norm(poly), true)
    }

    /// That all roots are in the closed disc, given that the leading coefficient is never zero.
    pub fn in_closed_disc(&self, p: &[Poly]) -> Proof {
        if p.len() <= 1 {
            return Ok(());
        }
        let next = transform(self.circle, p);
        if next.iter().all(|coefficient| self.cell.vanishes(coefficient)) {
            return self.in_closed_disc(&derivative(p));
        }
        let lead = &next[next.len() - 1];
        if self.cell.vanishes(lead) {
            return Err(None);
        }
        self.positive(lead, false)?;
        // A common factor is not zero on a dense set, and moves no root.
        let common = if next.len() > 1 { Poly::gcd_of(next.clone()) } else { Poly::one() };
        self.in_closed_disc(&next.iter().map(|a| a.divide(&common)).collect::<Option<Vec<_>>>().ok_or(None)?)
    }

    /// That all roots are in the open disc.
    pub fn in_open_disc(&self, p: &[Poly]) -> Proof {
        if p.len() <= 1 {
            return Ok(());
        }
        let next = transform(self.circle, p);
        self.positive(&next[next.len() - 1], true)?;
        self.in_open_disc(&next)
    }

    /// Whether `|a| <= |b|`, because `b` has one term and the weights of `a` add up to no more.
    pub fn by_weights(&self, a: &Poly, b: &Poly) -> bool {
        let size = |poly: &Poly| -> Option<Vec<Poly>> {
            let weights = poly.collect(|var| self.circle.is_wave(var)).into_values();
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
    /// is largest at the angle zero. `b` is never zero.
    pub fn by_axes(&self, a: &Poly, b: &Poly) -> bool {
        let along = |poly: &Poly, kept: Option<Var>| {
            poly.map_monomials(|m| {
                m.map(|var, power| if self.circle.is_wave(var) && Some(var) != kept { 0 } else { power })
            })
        };
        let (a0, b0) = (along(a, None), along(b, None));
        let waves = || self.circle.angles.iter().map(|angle| Some(angle.wave));
        let separates = |poly: &Poly, at_zero: &Poly| {
            poly * at_zero.pow(waves().len() as u32 - 1)
                == waves().fold(Poly::one(), |all, wave| all * along(poly, wave))
        };
        let below =
            |a: Poly, b: Poly| self.positive(&(self.circle.norm(&b) - self.circle.norm(&a)), false).is_ok();
        separates(a, &a0)
            && separates(b, &b0)
            && !self.cell.vanishes(&a0)
            && waves().all(|wave| below(along(a, wave) * &b0, along(b, wave) * &a0))
            && below(a0, b0)
    }

    /// The sign of a real polynomial in the waves.
    fn positive(&self, poly: &Poly, strict: bool) -> Proof {
        self.without_sines(&self.circle.real(&self.cell.pin(poly)), strict)
    }

    /// `a + b sin` keeps its sign for both signs of the sine if `a` and `a^2 - b^2 sin^2` do.
    fn without_sines(&self, poly: &Poly, strict: bool) -> Proof {
        if let Some(angle) = self.circle.angles.iter().find(|angle| poly.has(angle.sin)) {
            let [a, _, difference] = self.circle.without_sine(poly, angle);
            return self.without_sines(&a, strict).and_then(|()| self.without_sines(&difference, strict));
        }
        let angles: Vec<&Angle> = self.circle.angles.iter().filter(|angle| poly.has(angle.cos)).collect();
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
