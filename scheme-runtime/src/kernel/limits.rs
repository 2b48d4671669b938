//! The tables that tell the runtime which steps are claimed.

use super::{Array, Program};

/// The claimed regions, and the names in them.
pub struct Limits {
    pub names: &'static [Name],
    /// Writes the value of each name that is the same in every cell.
    pub uniform: fn(&[f64], [f64; 4], &mut [f64]),
    /// The numbers that read each field in one cell at most, and those that read more of one.
    pub watch: Option<Watch>,
    pub stencils: Option<Watch>,
    pub regions: &'static [Region],
}

/// A number or a parameter, which is proportional to `dt` to this power.
pub struct Name {
    pub text: &'static str,
    pub power: i32,
}

/// The numbers that vary over the grid. Each result of the program is a value of one of `names`.
pub struct Watch {
    pub names: &'static [usize],
    /// Whether each result only rises or only falls with one value that it reads.
    pub monotone: bool,
    /// Whether each is so with one sample, on either side of its zero.
    pub powers_of_samples: bool,
    pub program: Program,
}

impl Watch {
    pub(crate) fn reads_samples(&self) -> bool {
        self.program.any_tap(|tap| matches!(tap.array, Array::Sample(_)))
    }

    pub(crate) fn reads_fields(&self) -> bool {
        self.program.any_tap(|tap| matches!(tap.array, Array::Field { .. }))
    }
}

pub struct Region {
    pub claim: &'static str,
    pub kind: Claim,
    /// It is assumed otherwise.
    pub proved: bool,
    pub bounds: &'static [Bound],
    /// One less the factor by which a step may grow.
    pub loss: Polynomial,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Claim {
    Stable,
    Monotone,
    Tvd,
    Positive,
}

impl Claim {
    /// Those that keep the values within bounds.
    pub(crate) const BOUNDS: [Claim; 3] = [Claim::Monotone, Claim::Tvd, Claim::Positive];
}

/// Each term's weight, and the power of each name in it.
pub type Polynomial = &'static [(f64, &'static [(usize, i32)])];

/// One end of a name's range, or an inequality, as a polynomial in the names that must not be negative.
pub struct Bound {
    pub name: usize,
    pub terms: Polynomial,
    /// Whether it must not be zero either.
    pub strict: bool,
}
