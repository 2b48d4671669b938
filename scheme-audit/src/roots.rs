//! Where the amplification factors of one mode lie, by the Schur-Cohn test in complex fractions.

use crate::real::Real;

#[derive(Clone)]
pub struct Complex(pub Real, pub Real);

impl Complex {
    pub const ZERO: Complex = Complex(Real::ZERO, Real::ZERO);
    pub const ONE: Complex = Complex(Real::ONE, Real::ZERO);

    pub fn plus(&self, other: &Complex) -> Complex {
        Complex(&self.0 + &other.0, &self.1 + &other.1)
    }

    pub fn times(&self, other: &Complex) -> Complex {
        Complex(&self.0 * &other.0 - &(&self.1 * &other.1), &self.0 * &other.1 + &(&self.1 * &other.0))
    }

    pub fn scaled(&self, factor: &Real) -> Complex {
        Complex(&self.0 * factor, &self.1 * factor)
    }

    fn conjugate(&self) -> Complex {
        Complex(self.0.clone(), -&self.1)
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_zero() && self.1.is_zero()
    }

    fn is_exactly_zero(&self) -> bool {
        self.0.is_exactly_zero() && self.1.is_exactly_zero()
    }

    /// The sum of the sizes of its parts.
    pub fn size(&self) -> Real {
        self.0.abs() + &self.1.abs()
    }

    /// A power of a number on the unit circle.
    pub fn turned(&self, count: i32) -> Complex {
        let turn = if count < 0 { self.conjugate() } else { self.clone() };
        (0..count.abs()).fold(Complex::ONE, |power, _| power.times(&turn))
    }
}

/// Coefficients in rising order.
pub type Polynomial = Vec<Complex>;

/// The determinant of a matrix of polynomials of one length, by minors of its first rows.
pub fn determinant(matrix: &[Vec<Polynomial>]) -> Polynomial {
    let size = matrix.len();
    let mut minors: Vec<Polynomial> = vec![vec![Complex::ONE]];
    for columns in 1..1usize << size {
        let row = &matrix[columns.count_ones() as usize - 1];
        let mut minor = vec![Complex::ZERO; columns.count_ones() as usize * (row[0].len() - 1) + 1];
        for column in (0..size).filter(|column| columns >> column & 1 == 1) {
            let sign = Real::from(if (columns >> column).count_ones() % 2 == 1 { 1 } else { -1 });
            for (i, a) in row[column].iter().enumerate().filter(|(_, a)| !a.is_exactly_zero()) {
                for (j, b) in minors[columns ^ 1 << column].iter().enumerate() {
                    minor[i + j] = minor[i + j].plus(&a.times(b).scaled(&sign));
                }
            }
        }
        minors.push(minor);
    }
    minors.pop().unwrap_or_default()
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Disc {
    Open,
    Closed,
}

pub fn derivative(p: &[Complex]) -> Polynomial {
    (1..p.len()).map(|k| p[k].scaled(&(k as i32).into())).collect()
}

/// Whether every root is in the unit disc. The last coefficient is not zero.
pub fn roots_are_in(disc: Disc, p: &[Complex]) -> bool {
    let [first, .., last] = p else { return true };
    let top = p.len() - 1;
    let minus = first.scaled(&(-1).into());
    let reduced: Polynomial = (1..=top)
        .map(|k| last.conjugate().times(&p[k]).plus(&minus.times(&p[top - k].conjugate())))
        .collect();
    match Real::ONE.over(&reduced[top - 1].0) {
        Some(scale) if scale.sign() > 0 => {
            roots_are_in(disc, &Vec::from_iter(reduced.iter().map(|a| a.scaled(&scale))))
        }
        Some(_) => false,
        None => {
            disc == Disc::Closed && reduced.iter().all(Complex::is_zero) && roots_are_in(disc, &derivative(p))
        }
    }
}
