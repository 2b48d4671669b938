//! The amplification factors on one part of a region, and the search for one that grows. Floating point
//! may suggest it; only exact arithmetic confirms it.

use super::conditions::Charted;
use super::schur_cohn::{coefficients, derivative, transform};
use crate::analysis::{Circle, Linearised, Spectrum, intrinsic_signs, same_sign, substitute, witness};
use crate::formula::angle;
use crate::model::{Symbol, Symbols};
use crate::prove::ledger::Ledger;
use crate::prove::part::Part;
use crate::prove::{Evidence, at};
use scheme_algebra::{Cell, Constraint, Fraction, Point, Poly, Rational, Region, Signs, Var};
use std::cell::OnceCell;

pub struct Modes<'a> {
    pub part: Part<'a>,
    pub step: Linearised,
    pub circle: &'a Circle,
    /// The characteristic polynomial, in `growth`, the waves and `vars`.
    pub poly: Poly,
    pub growth: Var,
    pub vars: Vec<Var>,
    region: Region,
    cells: OnceCell<Vec<Cell>>,
    pub bound: Poly,
    /// Whether a point of the part can be a witness.
    pub is_real: bool,
}

pub struct Witness {
    pub evidence: Evidence,
    pub is_physical: bool,
}

/// A point and its angles, in full and as a note shows them.
pub struct Place {
    pub witness: Vec<(String, String)>,
    pub shown: Vec<(String, String)>,
}

#[derive(PartialEq, Eq)]
enum Fault {
    Singular,
    Grows,
    MultipleRoot,
}

/// How many of the worst samples are checked exactly.
const SUSPECTS: usize = 6;

impl<'a> Modes<'a> {
    pub fn new(charted: Charted<'a>, bound: Option<&Poly>, circle: &'a Circle) -> Self {
        let Charted { part, step, poly, small_axes, .. } = charted;
        let symbols = &part.model.symbols;
        let growth = symbols.var(Symbol::Wave(0));
        let region =
            part.region(&[], poly.vars().into_iter().filter(|&var| var != growth && !circle.is_wave(var)));
        let vars = region.vars.clone();
        // A point that fixes both a step and a coordinate need not be a small cell. One whose branch depends on both is
        // among the isolated cells that the scope leaves out.
        let is_fixed = |axis: &usize| {
            let coordinate =
                part.model.coordinate_var(*axis).and_then(|var| part.chart.apply(&Fraction::var(var)));
            coordinate.is_some_and(|value| value.vars().iter().any(|var| vars.contains(var)))
        };
        let is_coordinate = |var: Var| symbols.source(var).is_some_and(|source| source.coordinate.is_some());
        let is_isolated = |known: &Constraint| {
            let own = known.poly.vars();
            own.iter().any(|&var| Symbols::is_step(var)) && own.into_iter().any(is_coordinate)
        };
        let may_be_large = small_axes.iter().any(is_fixed) && vars.iter().any(|&var| Symbols::is_step(var));
        // An atom's variable takes values that it never has.
        let is_real = part.chart.exact
            && !step.one_sided
            && !may_be_large
            && !part.case.iter().any(is_isolated)
            && vars.iter().all(|&var| symbols.as_atom(var).is_none());
        let bound = bound.cloned().unwrap_or_else(Poly::one);
        Modes { part, step, circle, poly, growth, cells: OnceCell::new(), vars, region, bound, is_real }
    }

    pub fn cells(&self) -> &[Cell] {
        self.cells.get_or_init(|| self.region.cells())
    }

    pub fn degree(&self) -> i32 {
        self.poly.degree(self.growth)
    }

    /// How many roots may meet on the circle, where that is limited.
    pub fn multiplicity(&self) -> Option<u8> {
        let model = self.part.model;
        (model.levels > 1 && model.stored == 1).then(|| model.time_orders[0])
    }

    /// Whether some setting has the values of `point`, and the step is defined there.
    pub fn has_setting(&self, point: &Point) -> bool {
        if !self.is_real || !self.region.contains(point) {
            return false;
        }
        let symbols = &self.part.model.symbols;
        let mut conditions = self.part.chart.conditions.clone();
        for (value, signs) in &self.step.provisos {
            match self.part.chart.apply(value) {
                Some(value) => {
                    conditions.push(Constraint { poly: same_sign(symbols, &value), signs: *signs });
                    conditions.push(Constraint { poly: value.cleared().1, signs: Signs::NONZERO });
                }
                None if self.part.chart.is_one_to_one() => return false,
                None => {}
            }
        }
        let mut open = Vec::new();
        for Constraint { poly, signs } in conditions {
            let given = self.vars.iter().try_fold(Fraction::from(poly), |value, &var| {
                substitute(symbols, &value, var, 1, &point[&var].clone().into())
            });
            let Some(poly) = given.map(|value| same_sign(symbols, &value)) else { return false };
            match intrinsic_signs(symbols, &poly) {
                known if known.within(signs) => {}
                known if known.and(signs) == Signs::NONE => return false,
                _ => open.push(Constraint { poly, signs }),
            }
        }
        open.is_empty() || witness(symbols, &open, &1.into()).is_some()
    }

    /// `poly` with the values that `point` gives to `vars`.
    pub fn at(&self, poly: &Poly, point: &Point) -> Poly {
        let given = self.vars.iter().filter_map(|var| Some((*var, point.get(var)?.clone())));
        given.fold(poly.clone(), |poly, (var, value)| poly.substitute(var, &value.into()))
    }

    pub fn values(&self, point: &Point) -> Vec<f64> {
        self.vars.iter().map(|var| point[var].to_f64()).collect()
    }

    /// The polynomial whose roots are those of `poly` over the bound.
    pub fn scaled(&self, poly: &Poly) -> Poly {
        poly.substitute(self.growth, &(Poly::var(self.growth) * &self.bound))
    }

    /// The worst sample that truly fails, among the physical ones if there is any.
    pub fn search(&self, cell: &Cell, ledger: &Ledger) -> Option<Witness> {
        if !self.is_real {
            return None;
        }
        let spectrum = Spectrum::new(&self.part.model.symbols, &self.poly, &self.vars)?;
        let (directions, points) = (
            directions(self.circle),
            self.part.samples(cell, if self.circle.angles.len() < 3 { 32 } else { 16 }),
        );
        if !ledger.is_sampled() && points.iter().any(|point| self.has_setting(point)) {
            ledger.note_sample();
        }
        let mut suspects = Vec::new();
        for point in &points {
            let (modes, bound) = (spectrum.at(&self.values(point)), self.bound.evaluate(point)?.to_f64());
            let excess = |angles: &[f64]| {
                let roots = modes.factors(angles);
                let sizes =
                    roots.iter().map(|root| if root.is_finite() { root.norm() } else { f64::INFINITY });
                let multiple = self.multiplicity() == Some(1) && modes.roots_meet(angles, bound, 1e-5);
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
        [true, false].into_iter().find_map(|is_physical| {
            let alike = suspects.iter().filter(|suspect| self.part.is_physical(suspect.1) == is_physical);
            alike
                .filter(|suspect| self.has_setting(suspect.1))
                .take(SUSPECTS)
                .find_map(|suspect| self.check(&joined(suspect)))
        })
    }

    /// Checks a point at which a proof failed, with each sign of each sine.
    pub fn around(&self, point: &Point) -> Option<Witness> {
        if !self.has_setting(point) {
            return None;
        }
        (0..1 << (self.circle.angles.len() - 1)).find_map(|signs: usize| {
            let mut point = point.clone();
            for (axis, angle) in self.circle.angles.iter().enumerate() {
                point.entry(angle.cos).or_insert(Rational::ONE);
                point.insert(angle.sin, if (signs << 1) >> axis & 1 == 1 { -1 } else { 1 }.into());
            }
            self.check(&point)
        })
    }

    /// The evidence, if the claim fails at a real point.
    fn check(&self, point: &Point) -> Option<Witness> {
        let p: Vec<Poly> = coefficients(&self.poly, self.growth).iter().map(|a| self.at(a, point)).collect();
        let bound = self.bound.evaluate(point)?;
        let fault = self.fault(&p, &bound, point)?;
        // A step that has no image of the constant state seems singular at every angle. It is so at zero.
        let mut at_zero = point.clone();
        at_zero.extend(self.circle.angles.iter().map(|angle| (angle.cos, Rational::ONE)));
        let is_singular_at_zero =
            fault == Fault::Singular && self.circle.is_zero_at(&p[p.len() - 1], &at_zero)?;
        let point = if is_singular_at_zero { &at_zero } else { point };
        let what = match fault {
            Fault::Singular => "the new level is singular".into(),
            Fault::MultipleRoot if self.multiplicity() > Some(1) => "three roots meet on the circle".into(),
            Fault::MultipleRoot => "two roots meet on the circle".into(),
            Fault::Grows if self.bound == Poly::one() => self.size(&p, point)?,
            Fault::Grows => format!("the bound is {bound}, but {}", self.size(&p, point)?),
        };
        let Place { witness, shown } = self.describe(point);
        let notes = [what + &at(&shown)].into_iter().chain(self.part.hidden_case()).collect();
        Some(Witness { evidence: Evidence { notes, witness }, is_physical: self.part.is_physical(point) })
    }

    pub fn describe(&self, point: &Point) -> Place {
        let names = self.part.describe(&self.vars.iter().map(|var| (*var, point[var].clone())).collect());
        let count = names.len();
        let mut states = Vec::new();
        // A state that was solved for through a square root is not plain from the numbers.
        let model = self.part.model;
        for field in (0..model.stored).filter(|_| model.symbols.has_atoms()) {
            let var = model.jet(field, [0; 4]);
            let value = self.part.chart.apply(&Fraction::var(var)).and_then(|value| value.evaluate(point));
            states.extend(
                value
                    .filter(|_| !point.contains_key(&var))
                    .map(|value| (model.fields[field].clone(), value.to_string())),
            );
        }
        let mut place = describe_angles(self.circle, point, names);
        place.witness.splice(count..count, states);
        place
    }

    fn fault(&self, p: &[Poly], bound: &Rational, point: &Point) -> Option<Fault> {
        if self.circle.is_zero_at(&p[p.len() - 1], point)? {
            return Some(Fault::Singular);
        }
        if bound.sign() <= 0 {
            return (bound.sign() < 0 || !self.all_zero(&p[..p.len() - 1], point)?).then_some(Fault::Grows);
        }
        let p: Vec<Poly> =
            p.iter().zip(0..).map(|(a, k)| Some(a.scale(&bound.pow(k)?))).collect::<Option<_>>()?;
        if !self.in_closed_disc(&p, point)? {
            return Some(Fault::Grows);
        }
        let p = (0..self.multiplicity()?).fold(p, |p, _| derivative(&p));
        (!self.in_open_disc(&p, point)?).then_some(Fault::MultipleRoot)
    }

    fn all_zero(&self, polys: &[Poly], point: &Point) -> Option<bool> {
        polys.iter().try_fold(true, |all, poly| Some(all && self.circle.is_zero_at(poly, point)?))
    }

    /// The Schur-Cohn transform, and the sign of its leading coefficient at one point.
    fn transformed(&self, p: &[Poly], point: &Point) -> Option<(Vec<Poly>, i32)> {
        let next = transform(self.circle, p);
        let sign = self.circle.sign_at(&self.circle.real(&next[next.len() - 1]), point)?;
        Some((next, sign))
    }

    /// Miller's test at one point.
    fn in_closed_disc(&self, p: &[Poly], point: &Point) -> Option<bool> {
        if p.len() <= 1 {
            return Some(true);
        }
        match self.transformed(p, point)? {
            (next, 1) => self.in_closed_disc(&next, point),
            (next, 0) if self.all_zero(&next, point)? => self.in_closed_disc(&derivative(p), point),
            _ => Some(false),
        }
    }

    pub fn in_open_disc(&self, p: &[Poly], point: &Point) -> Option<bool> {
        if p.len() <= 1 {
            return Some(true);
        }
        match self.transformed(p, point)? {
            (next, 1) => self.in_open_disc(&next, point),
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
        let angles = self
            .circle
            .angles
            .iter()
            .map(|angle| point[&angle.cos].to_f64().acos() * point[&angle.sin].to_f64());
        let roots = Spectrum::new(&self.part.model.symbols, &self.poly, &self.vars)?
            .at(&self.values(point))
            .factors(&angles.collect::<Vec<_>>());
        Some(format!("|A| is about {:.9}", roots.iter().map(|root| root.norm()).fold(0.0, f64::max)))
    }
}

/// Angles with rational cosines, in floating point and exactly. The first sine is not negative.
pub fn directions(circle: &Circle) -> Vec<(Vec<f64>, Point)> {
    let (steps, long): (i64, &[i64]) = match circle.angles.len() {
        1 => (16, &[1 << 12, 1 << 8, 1 << 6]),
        2 => (4, &[1 << 8, 1 << 4]),
        _ => (1, &[1 << 5, 2]),
    };
    let even = (-steps..=steps).rev().map(|k| Rational::new(k, steps));
    let cosines: Vec<Rational> = long.iter().map(|&k| Rational::new(k - 1, k)).chain(even).collect();
    let mut directions = vec![(Vec::new(), Point::new())];
    for (axis, angle) in circle.angles.iter().enumerate() {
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

/// The values of some names, and then the angles.
pub fn describe_angles(circle: &Circle, angles: &Point, names: Vec<(String, String)>) -> Place {
    let mut witness = names.clone();
    let mut shown = names;
    for (axis, variables) in circle.angles.iter().enumerate() {
        let (name, cos) = (angle(axis + 1), &angles[&variables.cos]);
        let sign = if angles[&variables.sin].sign() < 0 && cos.abs() != Rational::ONE { "-" } else { "" };
        let known = [(2, "0"), (1, "pi/3"), (0, "pi/2"), (-1, "2*pi/3"), (-2, "pi")];
        let known = known.into_iter().find(|(twice, _)| Rational::new(*twice, 2) == *cos);
        let value = sign.to_string() + &known.map_or_else(|| format!("acos({cos})"), |known| known.1.into());
        let alone = circle.angles.len() == 1 && shown.iter().all(|known| known.0 != "theta");
        shown.push((if alone { "theta".into() } else { name.clone() }, value.clone()));
        witness.extend([(format!("cos({name})"), cos.to_string()), (name, value)]);
    }
    Place { witness, shown }
}
