//! What some weights do to one Fourier mode.

use super::linear::Weights;
use crate::real::Real;
use crate::roots::{Complex, Disc, Polynomial, derivative, determinant, roots_are_in};
use crate::setting::Subject;
use fastrand::Rng;
use scheme_compiler::model::COORDINATES;
use std::fmt;

/// `exp(I*theta)` along each axis.
pub struct Mode(pub Vec<Complex>);

/// What is wrong with a mode.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    Singular,
    Grows,
    RootsMeet,
}

/// The characteristic polynomial of a mode, whose roots are its amplification factors.
pub struct Characteristic(Polynomial);

impl Mode {
    /// The angles have fractions for their sines and cosines. The first rounds have the plain angles.
    pub fn random(dimensions: usize, round: usize, rng: &mut Rng) -> Mode {
        Mode((0..dimensions).map(|_| random_wave(round, rng)).collect())
    }

    pub fn characteristic(&self, subject: &Subject, weights: &Weights) -> Characteristic {
        let model = subject.model;
        subject.charge((30 * model.levels.pow(2)) << model.fields.len());
        let mut matrix = vec![vec![vec![Complex::ZERO; model.levels + 1]; weights.len()]; weights.len()];
        for (row, weights) in matrix.iter_mut().zip(weights) {
            for ((field, shift), weight) in weights {
                let turns = self.0.iter().zip(&shift[1..]).map(|(along, halves)| along.turned(halves / 2));
                let wave = turns.fold(Complex::ONE, |wave, turn| wave.times(&turn));
                let entry = &mut row[*field][(shift[0] / 2 + model.levels as i32 - 1) as usize];
                *entry = entry.plus(&wave.scaled(weight));
            }
        }
        Characteristic(determinant(&matrix))
    }
}

impl Characteristic {
    fn top(&self) -> &Complex {
        &self.0[self.0.len() - 1]
    }

    /// With its roots in units of a positive radius.
    fn scaled(&self, radius: &Real) -> Polynomial {
        let powers = std::iter::successors(Some(Real::ONE), |power| Some(power * radius));
        self.0.iter().zip(powers).map(|(coefficient, power)| coefficient.scaled(&power)).collect()
    }

    /// Singular equations, or a root beyond `bound`.
    pub fn growth(&self, bound: &Real) -> Option<Fault> {
        if self.top().is_zero() {
            return Some(Fault::Singular);
        }
        let is_within = match bound.sign() {
            1 => roots_are_in(Disc::Closed, &self.scaled(bound)),
            0 => self.0[..self.0.len() - 1].iter().all(Complex::is_zero),
            _ => false,
        };
        if is_within { None } else { Some(Fault::Grows) }
    }

    /// Whether more roots meet on the circle of radius `bound` than the `pde` allows, if none is beyond it.
    /// By the Gauss-Lucas theorem, a derivative then has a root there.
    pub fn meeting(&self, subject: &Subject, bound: &Real) -> Option<Fault> {
        let model = subject.model;
        if model.stored > 1 || bound.sign() <= 0 {
            return None;
        }
        let slopes = (0..model.time_orders[0]).fold(self.scaled(bound), |p, _| derivative(&p));
        if roots_are_in(Disc::Open, &slopes) { None } else { Some(Fault::RootsMeet) }
    }

    fn size(&self) -> Real {
        self.0.iter().map(Complex::size).sum()
    }

    /// Whether the two are multiples of each other, to within a relative tolerance.
    pub fn is_near(&self, other: &Characteristic, tolerance: &Real) -> bool {
        let allowed = self.size() * &other.size() * tolerance;
        let minus_top = self.top().scaled(&(-1).into());
        let gap = |(a, b): (&Complex, &Complex)| a.times(other.top()).plus(&b.times(&minus_top)).size();
        self.0.iter().zip(&other.0).all(|pair| gap(pair) <= allowed)
    }

    /// Whether its top coefficient is within a relative tolerance of zero, beside that of another mode.
    pub fn is_nearly_singular(&self, other: &Characteristic, tolerance: &Real) -> bool {
        self.top().size() <= other.top().size() * tolerance
    }
}

fn random_wave(round: usize, rng: &mut Rng) -> Complex {
    let half_tangent = match if round < 4 && rng.u8(..4) > 0 { round } else { rng.usize(..8) } {
        0 => return Complex((-1).into(), Real::ZERO),
        1 => Real::ONE,
        2 => Real::ratio(1, [4, 64][rng.usize(..2)]),
        3 => Real::ZERO,
        _ => Real::ratio(rng.i64(1..8), rng.i64(1..6)),
    } * &Real::from([1, -1][rng.usize(..2)]);
    let square = &half_tangent * &half_tangent;
    let scale = Real::ONE.over(&(Real::ONE + &square)).unwrap_or(Real::ONE);
    Complex(Real::ONE - &square, half_tangent * &2.into()).scaled(&scale)
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (Complex(cos, sin), axis) in self.0.iter().zip(&COORDINATES[1..]) {
            write!(f, ", cos(theta_{axis}) = {cos}, sin(theta_{axis}) = {sin}")?;
        }
        Ok(())
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Fault::Singular => "the new level is singular",
            Fault::Grows => "a mode grows",
            Fault::RootsMeet => "roots meet on the circle",
        })
    }
}
