//! Proves that the roots are in the disc on a region of any shape, from conditions that hold point by point.
//!
//! Call `p` *weakly inside* if it is zero, or has its full degree and its roots in the closed disc. By Miller's
//! theorem that is so if the leading coefficient of its Schur-Cohn transform is not negative, and both the transform
//! and `p'` are weakly inside. Unlike the argument in `schur_cohn`, this needs no dense set, which a curved region may
//! not have.

use super::modes::Modes;
use super::schur_cohn::{coefficients, derivative, transform};
use crate::analysis::{Angle, Circle, Pins, equations};
use crate::prove::plan::Share;
use scheme_algebra::{Constraint, Inequalities, Monomial, Poly, Rational, Signs, Var};
use std::cell::RefCell;
use std::collections::BTreeSet;

/// A factor with more numbers than this is first tried by its control schemes.
const FEW_NUMBERS: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    Eigenvalues,
    SchurCohn,
    Modulus,
    Controls,
    HalfAngles,
}

pub struct Pointwise<'a> {
    circle: &'a Circle,
    inequalities: &'a Inequalities,
    steps: RefCell<BTreeSet<Step>>,
    /// Polynomials that are proved, with their regions.
    proved: RefCell<Vec<(Poly, Vec<Constraint>)>>,
}

impl<'a> Pointwise<'a> {
    pub fn new(circle: &'a Circle, inequalities: &'a Inequalities) -> Self {
        Pointwise { circle, inequalities, steps: RefCell::default(), proved: RefCell::default() }
    }

    /// What the proofs so far have done, to follow the word "by".
    pub fn method(&self) -> String {
        let words = self.steps.borrow().clone().into_iter().map(|step| match step {
            Step::Eigenvalues => "a factor for each eigenvalue that is rational",
            Step::SchurCohn => "Miller's conditions at each point",
            Step::Modulus => "the sign of `1 - |A|^2`",
            Step::Controls => "for each Bernstein control scheme of the dissipative numbers",
            Step::HalfAngles => "in the tangents of the half angles",
        });
        Vec::from_iter(words).join(", ")
    }

    /// Each square root is first taken as any value that is not negative, and then as what it is.
    pub fn proves(&self, modes: &Modes) -> bool {
        let roots = modes.part.root_equations(&Vec::from_iter(modes.poly.vars()));
        self.proves_given(modes, &[])
            || (!roots.is_empty() && !modes.step.on_both_branches && self.proves_given(modes, &roots))
    }

    fn proves_given(&self, modes: &Modes, more: &[Constraint]) -> bool {
        let mut given = modes.part.region(more, modes.vars.clone()).constraints;
        // Eigenvalues meet where an equation of the part holds, which the polynomial shows only once that is solved.
        let symbols = &modes.part.model.symbols;
        let only_factor = |poly: &Poly| {
            <[_; 1]>::try_from(poly.factor().factors).ok().filter(|_| poly.lowest_powers().is_one())
        };
        let factors = Vec::from_iter(
            equations(&given[..given.len() - more.len()]).filter_map(only_factor).map(|[(factor, _)]| factor),
        );
        let pinned =
            Pins::default().with(symbols, &factors, |_| true).simplify(symbols, modes.poly.clone().into());
        let (mut poly, mut bound) = (pinned.cleared().0, modes.bound.clone());
        for range in modes.part.ranges {
            let var = Poly::var(range.var);
            let value = match &range.lo {
                Some(value) if range.lo == range.hi && value.as_constant().is_some() => value.clone(),
                // Flow to the left is then the mirror image of flow to the right.
                _ if self.inequalities.show(&given, &-&var, false) => -var,
                _ => continue,
            };
            for own in given.iter_mut().map(|known| &mut known.poly).chain([&mut poly, &mut bound]) {
                *own = own.substitute(range.var, &value);
            }
        }
        let scaled = poly.substitute(modes.growth, &(Poly::var(modes.growth) * &bound));
        if self.is_mirror_image(&scaled, &given) && self.inequalities.show(&given, &bound, true) {
            return true;
        }
        let whole = coefficients(&scaled, modes.growth);
        let is_shown = whole.len() == modes.degree() as usize + 1
            && self.inequalities.show(&given, &bound, true)
            && self.is_positive(&given, &self.circle.real(&self.circle.norm(&whole[whole.len() - 1])))
            && self
                .factors(&scaled, modes.growth)
                .iter()
                .all(|factor| self.is_weakly_inside(&given, &coefficients(factor, modes.growth)))
            && modes
                .multiplicity()
                .is_none_or(|most| self.is_inside(&given, &(0..most).fold(whole, |p, _| derivative(&p))));
        self.proved.borrow_mut().extend(is_shown.then_some((scaled, given)));
        is_shown
    }

    /// Whether this is a polynomial that is proved, with some axes reversed, on no more of its region.
    fn is_mirror_image(&self, poly: &Poly, given: &[Constraint]) -> bool {
        let mut images = vec![poly.clone()];
        for angle in &self.circle.angles {
            let reversed = |poly: &Poly| {
                poly.map_monomials(|term| {
                    term.map(|var, power| if var == angle.wave { -power } else { power })
                })
            };
            images.extend(Vec::from_iter(images.iter().map(reversed)));
        }
        let is_wave = |var: Var, power: i32| if self.circle.is_wave(var) { -power } else { 0 };
        let standard = |poly: &Poly| {
            let scale = poly.primitive().0.recip().unwrap_or(Rational::ONE);
            poly.shift(&poly.lowest_powers().map(is_wave)).scale(&scale)
        };
        let images = Vec::from_iter(images.iter().map(standard));
        let follows = |known: &Constraint| {
            let denial = Constraint { poly: known.poly.clone(), signs: known.signs.complement() };
            self.inequalities.show(&[given, &[denial]].concat(), &Poly::from(-1), false)
        };
        self.proved
            .borrow()
            .iter()
            .any(|(known, region)| images.contains(&standard(known)) && region.iter().all(follows))
    }

    fn factors(&self, poly: &Poly, growth: Var) -> Vec<Poly> {
        if poly.degree(growth) < 2 {
            return vec![poly.clone()];
        }
        let mut factors = Share::Eigenvalues
            .run(|| Some(poly.split_by_roots(growth)))
            .unwrap_or_else(|| vec![poly.clone()]);
        if factors.len() > 1 {
            self.steps.borrow_mut().insert(Step::Eigenvalues);
        }
        if let Some(last) = factors.pop_if(|last| last.degree(growth) > 2) {
            let split = || Some(Vec::from_iter(last.factor().factors.into_iter().map(|(factor, _)| factor)));
            factors.extend(Share::Factors.run(split).unwrap_or_else(|| vec![last.clone()]));
        }
        factors
    }

    fn is_weakly_inside(&self, given: &[Constraint], p: &[Poly]) -> bool {
        if p.len() <= 1 || p.iter().all(Poly::is_zero) {
            return true;
        }
        // Where a common factor is zero, so is the polynomial.
        let p = &Share::Factors.run(|| without_common_factor(p)).unwrap_or_else(|| p.to_vec());
        if let [old, new] = &p[..] {
            return self.is_smaller(given, old, new);
        }
        self.steps.borrow_mut().insert(Step::SchurCohn);
        let next = transform(self.circle, p);
        let lead = self.circle.real(&next[next.len() - 1]);
        self.is_nonnegative(given, &lead)
            && self.is_weakly_inside(given, &next)
            && (Share::StrictSign.run(|| self.is_positive(given, &lead).then_some(())).is_some()
                || self.is_weakly_inside(given, &derivative(p)))
    }

    /// Whether the roots are in the open disc.
    fn is_inside(&self, given: &[Constraint], p: &[Poly]) -> bool {
        p.len() <= 1 || {
            let next = transform(self.circle, p);
            self.is_positive(given, &self.circle.real(&next[next.len() - 1])) && self.is_inside(given, &next)
        }
    }

    /// Whether `|old| <= |new|`.
    fn is_smaller(&self, given: &[Constraint], old: &Poly, new: &Poly) -> bool {
        let circle = self.circle;
        self.steps.borrow_mut().insert(Step::Modulus);
        let centre = new.lowest_powers().times(&circle.conjugate(new).lowest_powers().recip());
        let back = centre.map(|var, twice| if circle.is_wave(var) { -twice / 2 } else { 0 });
        let (old, new) = (old.shift(&back), new.shift(&back));
        if [&old, &new].iter().all(|poly| circle.conjugate(poly) == **poly) {
            let margins = [circle.real(&(&new - &old)), circle.real(&(&new + &old))];
            let has_sign = |sign: i64| {
                margins.iter().all(|margin| self.is_nonnegative(given, &margin.scale(&sign.into())))
            };
            if has_sign(1) || has_sign(-1) {
                return true;
            }
        }
        let is_within = |control: &Poly| {
            self.in_each_quadrant(given, &circle.angles, half_angle_margin(circle, control, &new))
        };
        if self.controls(given, &old, &new).is_some_and(|controls| controls.iter().all(is_within)) {
            self.steps.borrow_mut().insert(Step::Controls);
            return true;
        }
        self.is_nonnegative(given, &circle.real(&(circle.norm(&new) - circle.norm(&old))))
    }

    /// Polynomials in fewer numbers, of which `old` is a convex combination: its Bernstein coefficients in each number
    /// with constant bounds that only damps. For a number that moves waves, they would be unstable at small angles.
    fn controls(&self, given: &[Constraint], old: &Poly, new: &Poly) -> Option<Vec<Poly>> {
        let numbers = Vec::from_iter(old.vars().into_iter().filter(|&var| !self.circle.is_wave(var)));
        (numbers.len() > FEW_NUMBERS).then_some(())?;
        let mut controls = vec![old.clone()];
        for &var in numbers.iter().filter(|&&var| !new.has(var)) {
            let at_rest =
                numbers.iter().fold(old.derivative(var), |slope, &other| slope.coefficient(other, 0));
            let degree = old.degree(var);
            let Some([lo, hi]) =
                ends(given, var).filter(|_| degree == 1 || self.circle.conjugate(&at_rest) == at_rest)
            else {
                continue;
            };
            let mut next = Vec::new();
            for control in &controls {
                let (z, own) = (Poly::var(var), control.degree(var));
                let mapped = control.substitute_ratio(
                    var,
                    &(Poly::from(lo.clone()) + z.scale(&hi)),
                    &(Poly::one() + &z),
                );
                let binomials = (Poly::one() + z).pow(own as u32);
                for power in 0..=own {
                    next.push(mapped.coefficient(var, power).divide(&binomials.coefficient(var, power))?);
                }
            }
            controls = next;
        }
        (controls.len() > 1).then_some(controls)
    }

    fn with_cosines(&self, given: &[Constraint], poly: &Poly) -> Vec<Constraint> {
        let cosines =
            self.circle.angles.iter().filter(|angle| poly.has(angle.cos)).map(|angle| Poly::var(angle.cos));
        let margins = cosines.flat_map(|cos| [Poly::one() - &cos, Poly::one() + cos]);
        given
            .iter()
            .cloned()
            .chain(margins.map(|poly| Constraint { poly, signs: Signs::NONNEGATIVE }))
            .collect()
    }

    /// `a + b sin` is positive for both signs of the sine if `a` and `a^2 - b^2 sin^2` are.
    fn is_positive(&self, given: &[Constraint], real: &Poly) -> bool {
        match self.circle.angles.iter().find(|angle| real.has(angle.sin)) {
            Some(angle) => {
                let [even, _, difference] = self.circle.without_sine(real, angle);
                self.is_positive(given, &even) && self.is_positive(given, &difference)
            }
            None => self.inequalities.show(&self.with_cosines(given, real), real, true),
        }
    }

    /// An angle that has a sine is written by the tangent of its half, and reaches pi by continuity.
    fn is_nonnegative(&self, given: &[Constraint], real: &Poly) -> bool {
        let angles = Vec::from_iter(self.circle.angles.iter().copied().filter(|angle| real.has(angle.sin)));
        let poly = angles
            .iter()
            .fold(real.clone(), |poly, angle| in_half_angle(&poly, angle, harmonic(&poly, angle)));
        self.in_each_quadrant(given, &angles, poly)
    }

    /// Nothing changes when all angles change sign, so the first tangent is not negative.
    fn in_each_quadrant(&self, given: &[Constraint], angles: &[Angle], poly: Poly) -> bool {
        let (mut given, mut quadrants) = (self.with_cosines(given, &poly), vec![poly]);
        for (place, angle) in angles.iter().enumerate() {
            self.steps.borrow_mut().insert(Step::HalfAngles);
            given.push(Constraint { poly: Poly::var(angle.sin), signs: Signs::NONNEGATIVE });
            if place > 0 {
                let mirrored = |poly: &Poly| poly.substitute(angle.sin, &-Poly::var(angle.sin));
                quadrants.extend(Vec::from_iter(quadrants.iter().map(mirrored)));
            }
        }
        quadrants.iter().all(|poly| self.inequalities.show(&given, poly, false))
    }
}

/// `|new|^2 - |old|^2` in the tangents of the half angles, times a positive factor.
fn half_angle_margin(circle: &Circle, old: &Poly, new: &Poly) -> Poly {
    let mut parts = [circle.parts(new), circle.parts(old)].concat();
    for angle in &circle.angles {
        let degree = parts.iter().map(|part| harmonic(part, angle)).max().unwrap_or(0);
        parts = parts.iter().map(|part| in_half_angle(part, angle, degree)).collect();
    }
    parts[0].pow(2) + parts[1].pow(2) - parts[2].pow(2) - parts[3].pow(2)
}

/// The degree in the cosine and the sine together.
fn harmonic(poly: &Poly, angle: &Angle) -> u32 {
    poly.terms()
        .map(|(term, _)| (term.exponent(angle.cos) + term.exponent(angle.sin)) as u32)
        .max()
        .unwrap_or(0)
}

/// `poly` times `(1 + t^2)^degree`, where the sine's variable stands for `t`, the tangent of half the angle.
fn in_half_angle(poly: &Poly, angle: &Angle, degree: u32) -> Poly {
    let tangent = Poly::var(angle.sin);
    let (cos, sin, size) =
        (Poly::one() - tangent.pow(2), tangent.scale(&2.into()), Poly::one() + tangent.pow(2));
    let term = |(term, weight): (Monomial, Poly)| {
        let [a, b] = [angle.cos, angle.sin].map(|var| term.exponent(var) as u32);
        weight * (cos.pow(a) * sin.pow(b) * size.pow(degree - a - b))
    };
    poly.collect(|var| var == angle.cos || var == angle.sin).into_iter().map(term).sum()
}

fn without_common_factor(p: &[Poly]) -> Option<Vec<Poly>> {
    let common = Poly::gcd_of(p.to_vec());
    p.iter().map(|coefficient| coefficient.divide(&common)).collect()
}

/// The tightest constant bounds of a variable.
fn ends(given: &[Constraint], var: Var) -> Option<[Rational; 2]> {
    let (mut lo, mut hi) = (None::<Rational>, None::<Rational>);
    for known in given {
        let (Some(slope), Some(offset)) =
            (known.poly.derivative(var).as_constant(), known.poly.coefficient(var, 0).as_constant())
        else {
            continue;
        };
        let Some(end) = slope.recip().map(|inverse| -offset * inverse) else { continue };
        let signs = known.signs.times(slope.sign());
        if !signs.admits(-1) {
            lo = lo.max(Some(end.clone()));
        }
        if !signs.admits(1) {
            hi = hi.into_iter().chain([end]).min();
        }
    }
    Some([lo?, hi?])
}
