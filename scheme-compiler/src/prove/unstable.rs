//! Finds a growing mode. Floating point may suggest one; only exact arithmetic confirms it.

use super::region::{Part, samples};
use super::roots::{coefficients, derivative, transform};
use super::{Evidence, at};
use crate::analysis::{Circle, Spectrum};
use crate::formula::angle;
use scheme_algebra::{Cell, Point, Poly, Rational, Var};

/// The amplification factors on one part of a region.
pub struct Modes<'a> {
    pub part: &'a Part<'a>,
    pub circle: &'a Circle,
    /// The characteristic polynomial, in `growth`, the waves and `vars`.
    pub poly: &'a Poly,
    pub growth: Var,
    pub vars: Vec<Var>,
    pub bound: Poly,
    /// Whether a root on the circle must be simple.
    pub simple: bool,
}

#[derive(PartialEq, Eq)]
enum Fault {
    Singular,
    Grows,
    MultipleRoot,
}

/// How many of the worst samples are checked exactly.
const SUSPECTS: usize = 6;

impl Modes<'_> {
    /// The polynomial whose roots are those of `poly` over the bound.
    pub fn scaled(&self, poly: &Poly) -> Poly {
        poly.substitute(self.growth, &(Poly::var(self.growth) * &self.bound))
    }

    /// The worst sample that truly fails.
    pub fn search(&self, cell: &Cell) -> Option<Evidence> {
        let spectrum = Spectrum::new(&self.part.model.symbols, self.poly, &self.vars)?;
        let (directions, points) =
            (self.directions(), samples(cell, if self.circle.angles.len() < 3 { 32 } else { 16 }));
        let mut suspects = Vec::new();
        for point in &points {
            let values: Vec<f64> = self.vars.iter().map(|var| point[var].to_f64()).collect();
            let (modes, bound) = (spectrum.at(&values), self.bound.evaluate(point)?.to_f64());
            let excess = |angles: &[f64]| {
                let roots = modes.factors(angles);
                let sizes =
                    roots.iter().map(|root| if root.is_finite() { root.norm() } else { f64::INFINITY });
                let meet = |k: usize| roots[..k].iter().any(|other| (other - roots[k]).norm() < 1e-5);
                let multiple =
                    self.simple && (0..roots.len()).any(|k| meet(k) && roots[k].norm() > bound - 1e-5);
                (sizes.fold(0.0, f64::max) - bound).max(if multiple { 1e-4 } else { 0.0 })
            };
            let worst = directions
                .iter()
                .map(|(angles, exact)| (excess(angles), exact))
                .max_by(|a, b| a.0.total_cmp(&b.0));
            suspects
                .extend(worst.filter(|worst| worst.0 > 1e-14).map(|(excess, exact)| (excess, point, exact)));
        }
        suspects.sort_by(|a, b| b.0.total_cmp(&a.0));
        let joined = |(_, point, exact): &(f64, &Point, &Point)| {
            point.iter().chain(*exact).map(|(k, v)| (*k, v.clone())).collect()
        };
        suspects.iter().take(SUSPECTS).find_map(|suspect| self.check(&joined(suspect)))
    }

    /// Angles with rational cosines, in floating point and exactly. The first sine is not negative.
    fn directions(&self) -> Vec<(Vec<f64>, Point)> {
        let (steps, long): (i64, &[i64]) = match self.circle.angles.len() {
            1 => (16, &[1 << 12, 1 << 8, 1 << 6]),
            2 => (4, &[1 << 8, 1 << 4]),
            _ => (1, &[1 << 5, 2]),
        };
        let even = (-steps..=steps).rev().map(|k| Rational::new(k, steps));
        let cosines: Vec<Rational> = long.iter().map(|&k| Rational::new(k - 1, k)).chain(even).collect();
        let mut directions = vec![(Vec::new(), Point::new())];
        for (axis, angle) in self.circle.angles.iter().enumerate() {
            let signs =
                |cos: &Rational| if axis == 0 || cos.abs() == Rational::ONE { vec![1] } else { vec![-1, 1] };
            let choices: Vec<(&Rational, i64)> =
                cosines.iter().flat_map(|cos| signs(cos).into_iter().map(move |sign| (cos, sign))).collect();
            let extend = |(mut angles, mut exact): (Vec<f64>, Point), &(cos, sign): &(&Rational, i64)| {
                angles.push(cos.to_f64().acos() * sign as f64);
                exact.extend([(angle.cos, cos.clone()), (angle.sin, sign.into())]);
                (angles, exact)
            };
            directions = directions
                .iter()
                .flat_map(|known| choices.iter().map(|choice| extend(known.clone(), choice)))
                .collect();
        }
        directions
    }

    /// Checks a point at which a proof failed, with each sign of each sine.
    pub fn around(&self, point: &Point) -> Option<Evidence> {
        (0..1 << (self.circle.angles.len() - 1)).find_map(|signs: usize| {
            let mut point = point.clone();
            for (axis, angle) in self.circle.angles.iter().enumerate() {
                point.entry(angle.cos).or_insert(Rational::ONE);
                point.insert(angle.sin, if (signs << 1) >> axis & 1 == 1 { -1 } else { 1 }.into());
            }
            self.check(&point)
        })
    }

    /// The evidence, if the claim fails at `point`.
    fn check(&self, point: &Point) -> Option<Evidence> {
        let symbols = &self.part.model.symbols;
        let real = self.part.complete && self.vars.iter().all(|&var| symbols.as_atom(var).is_none());
        let numbers: Point =
            self.vars.iter().map(|var| Some((*var, point.get(var)?.clone()))).collect::<Option<_>>()?;
        (real && self.part.constraints.iter().all(|constraint| constraint.holds(point))).then_some(())?;
        let at_point = |poly: &Poly| {
            numbers
                .iter()
                .fold(poly.clone(), |poly, (var, value)| poly.substitute(*var, &value.clone().into()))
        };
        let p: Vec<Poly> = coefficients(self.poly, self.growth).iter().map(at_point).collect();
        let bound = self.bound.evaluate(point)?;
        let fault = self.fault(&p, &bound, point)?;

        let mut witness = self.part.describe(&numbers);
        let mut shown = witness.clone();
        for (axis, variables) in self.circle.angles.iter().enumerate() {
            let (name, cos) = (angle(axis + 1), &point[&variables.cos]);
            let sign = if point[&variables.sin].sign() < 0 && cos.abs() != Rational::ONE { "-" } else { "" };
            let known = [(2, "0"), (1, "pi/3"), (0, "pi/2"), (-1, "2*pi/3"), (-2, "pi")];
            let known = known.into_iter().find(|(twice, _)| Rational::new(*twice, 2) == *cos);
            let value =
                sign.to_string() + &known.map_or_else(|| format!("acos({cos})"), |known| known.1.into());
            let alone = self.circle.angles.len() == 1 && shown.iter().all(|known| known.0 != "theta");
            shown.push((if alone { "theta".into() } else { name.clone() }, value.clone()));
            witness.extend([(format!("cos({name})"), cos.to_string()), (name, value)]);
        }
        let what = match fault {
            Fault::Singular => "the new level is singular".into(),
            Fault::MultipleRoot => "two roots meet on the circle".into(),
            Fault::Grows if self.bound == Poly::one() => self.size(&p, point)?,
            Fault::Grows => format!("the bound is {bound}, but {}", self.size(&p, point)?),
        };
        Some(Evidence { notes: vec![what + &at(&shown)], witness })
    }

    fn fault(&self, p: &[Poly], bound: &Rational, point: &Point) -> Option<Fault> {
        if self.is_zero(&p[p.len() - 1], point)? {
            return Some(Fault::Singular);
        }
        if bound.sign() <= 0 {
            return (bound.sign() < 0 || !self.all_zero(&p[..p.len() - 1], point)?).then_some(Fault::Grows);
        }
        let p: Vec<Poly> =
            p.iter().zip(0..).map(|(a, k)| Some(a.scale(&bound.pow(k)?))).collect::<Option<_>>()?;
        if !self.in_disc(&p, point, false)? {
            return Some(Fault::Grows);
        }
        (self.simple && !self.in_disc(&derivative(&p), point, true)?).then_some(Fault::MultipleRoot)
    }

    fn is_zero(&self, poly: &Poly, point: &Point) -> Option<bool> {
        let [real, imaginary] = self.circle.parts(poly).map(|part| self.circle.sign_at(&part, point));
        Some(real? == 0 && imaginary? == 0)
    }

    fn all_zero(&self, polys: &[Poly], point: &Point) -> Option<bool> {
        polys.iter().try_fold(true, |all, poly| Some(all && self.is_zero(poly, point)?))
    }

    /// Miller's test at one point.
    fn in_disc(&self, p: &[Poly], point: &Point, open: bool) -> Option<bool> {
        if p.len() <= 1 {
            return Some(true);
        }
        let next = transform(self.circle, p);
        match self.circle.sign_at(&self.circle.real(&next[next.len() - 1]), point)? {
            1 => self.in_disc(&next, point, open),
            0 if !open && self.all_zero(&next, point)? => self.in_disc(&derivative(p), point, open),
            _ => Some(false),
        }
    }

    /// The size of the largest root: exactly, where that is rational.
    fn size(&self, p: &[Poly], point: &Point) -> Option<String> {
        if let [a, b] =
            p.iter().map(|a| self.circle.real(&self.circle.norm(a))).collect::<Vec<_>>().as_slice()
            && !self.circle.angles.iter().any(|angle| a.has(angle.sin) || b.has(angle.sin))
        {
            let square = a.evaluate(point)? * b.evaluate(point)?.recip()?;
            return Some(
                square.sqrt().map_or_else(|| format!("|A|^2 = {square}"), |size| format!("|A| = {size}")),
            );
        }
        let values: Vec<f64> = self.vars.iter().map(|var| point[var].to_f64()).collect();
        let angles = self
            .circle
            .angles
            .iter()
            .map(|angle| point[&angle.cos].to_f64().acos() * point[&angle.sin].to_f64());
        let roots = Spectrum::new(&self.part.model.symbols, self.poly, &self.vars)?
            .at(&values)
            .factors(&angles.collect::<Vec<_>>());
        Some(format!("|A| is about {:.9}", roots.iter().map(|root| root.norm()).fold(0.0, f64::max)))
    }
}
