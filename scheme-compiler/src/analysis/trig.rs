//! Polynomials in `exp(I*theta)` with real coefficients, as polynomials in cosines and sines.

use crate::model::{Symbol, Symbols};
use scheme_algebra::{Monomial, Point, Poly, Var};

/// The variables of one axis.
#[derive(Clone, Copy)]
pub struct Angle {
    pub wave: Var,
    pub cos: Var,
    pub sin: Var,
}

/// The angles of a scheme.
pub struct Circle {
    pub angles: Vec<Angle>,
}

impl Circle {
    pub fn new(symbols: &Symbols) -> Circle {
        let angle = |axis: usize| {
            let [wave, cos, sin] =
                [Symbol::Wave, Symbol::Cos, Symbol::Sin].map(|symbol| symbols.var(symbol(axis)));
            Angle { wave, cos, sin }
        };
        Circle { angles: (1..=symbols.dimensions).map(angle).collect() }
    }

    pub fn is_wave(&self, var: Var) -> bool {
        self.angles.iter().any(|angle| angle.wave == var)
    }

    pub fn conjugate(&self, poly: &Poly) -> Poly {
        poly.map_monomials(|monomial| {
            monomial.map(|var, exponent| if self.is_wave(var) { -exponent } else { exponent })
        })
    }

    /// The squared modulus, still in waves.
    pub fn norm(&self, poly: &Poly) -> Poly {
        poly * self.conjugate(poly)
    }

    /// The real and imaginary parts. No sine is squared.
    pub fn parts(&self, poly: &Poly) -> [Poly; 2] {
        let mut sum = [Poly::ZERO, Poly::ZERO];
        for (waves, weight) in poly.collect(|var| self.is_wave(var)) {
            let mut product = [Poly::one(), Poly::ZERO];
            for angle in &self.angles {
                let ([a, b], [c, d]) = (&product, multiple(angle, waves.exponent(angle.wave)));
                product = [a * &c - b * &d, a * d + b * c];
            }
            sum = [0, 1].map(|k| &sum[k] + &product[k] * &weight);
        }
        sum
    }

    /// The real part.
    pub fn real(&self, poly: &Poly) -> Poly {
        let [real, _] = self.parts(poly);
        real
    }

    /// For `poly = a + b sin`: `a`, `b`, and `a^2 - b^2 sin^2`, none of which has that sine.
    pub fn without_sine(&self, poly: &Poly, angle: &Angle) -> [Poly; 3] {
        let [a, b] = [0, 1].map(|exponent| poly.coefficient(angle.sin, exponent));
        let square = |angle: &Angle| Poly::one() - Poly::var(angle.cos).pow(2);
        let mut difference = &a * &a - &b * &b * square(angle);
        for other in &self.angles {
            let squared = difference.coefficient(other.sin, 2);
            difference = difference + &squared * (square(other) - Poly::from(Monomial::power(other.sin, 2)));
        }
        [a, b, difference]
    }

    /// Whether a polynomial in the waves is zero at the angles that `point` gives.
    pub fn is_zero_at(&self, poly: &Poly, point: &Point) -> Option<bool> {
        let [real, imaginary] = self.parts(poly).map(|part| self.sign_at(&part, point));
        Some(real? == 0 && imaginary? == 0)
    }

    /// The exact sign of a polynomial from [`Circle::parts`]. `point` gives each cosine, and the sign
    /// of each sine.
    pub fn sign_at(&self, poly: &Poly, point: &Point) -> Option<i32> {
        let Some(angle) = self.angles.iter().find(|angle| poly.has(angle.sin)) else {
            return Some(poly.evaluate(point)?.sign());
        };
        let [a, b, difference] = self.without_sine(poly, angle);
        let sine = if point.get(&angle.cos)?.abs() == 1.into() { 0 } else { point.get(&angle.sin)?.sign() };
        let (first, second) = (self.sign_at(&a, point)?, self.sign_at(&b, point)? * sine);
        Some(if first * second < 0 {
            first * self.sign_at(&difference, point)?
        } else {
            (first + second).signum()
        })
    }
}

/// The cosine and sine of `count` times an angle, by Chebyshev's recurrence.
fn multiple(angle: &Angle, count: i32) -> [Poly; 2] {
    let (cos, sin) = (Poly::var(angle.cos), Poly::var(angle.sin).scale(&i64::from(count.signum()).into()));
    let (mut before, mut now) = ([cos.clone(), -sin], [Poly::one(), Poly::ZERO]);
    for _ in 0..count.abs() {
        let next = [0, 1].map(|k| &now[k] * &cos * Poly::from(2) - &before[k]);
        before = std::mem::replace(&mut now, next);
    }
    now
}
