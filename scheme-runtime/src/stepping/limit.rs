//! What sets the step.

use crate::Side;
use crate::storage::{Domain, Index};
use crate::walls::side_of;
use std::fmt;

/// What sets a solver's step, from [`Solver::step_limit`](crate::Solver::step_limit).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StepLimit<const D: usize = 1> {
    /// It was given with [`time_step`](crate::Builder::time_step).
    Given,
    /// The edge of the region of this claim.
    Claim(&'static str),
    /// With a longer step, the cells beside this wall would grow or overshoot.
    Wall(Side),
    /// With a longer step, the coefficients around this cell would make the run grow.
    Cell([usize; D]),
}

impl<const D: usize> fmt::Display for StepLimit<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            StepLimit::Given => f.write_str("`.time_step(...)`"),
            StepLimit::Claim(claim) => write!(f, "the claim `{claim}`"),
            StepLimit::Wall(side) => write!(f, "the wall on Side::{side:?}"),
            StepLimit::Cell(cell) if D == 1 => write!(f, "the coefficients in cell {}", cell[0]),
            StepLimit::Cell(cell) => write!(f, "the coefficients in cell {cell:?}"),
        }
    }
}

/// The same, on three axes.
#[derive(Clone, Copy)]
pub enum Limit {
    Given,
    Claim(&'static str),
    /// An axis and a side, and the cell if one stands out.
    Wall([usize; 2], Option<Index>),
    Cell(Index),
}

impl Limit {
    pub fn describe<const D: usize>(self, domain: &Domain) -> StepLimit<D> {
        match self {
            Limit::Given => StepLimit::Given,
            Limit::Claim(claim) => StepLimit::Claim(claim),
            Limit::Wall(wall, _) => StepLimit::Wall(side_of(domain, wall)),
            Limit::Cell(cell) => {
                StepLimit::Cell(std::array::from_fn(|k| domain.counted(cell)[domain.major + k] as usize))
            }
        }
    }

    /// For a message: `cell 0 (x = 0.05), beside the wall on Side::Left`.
    pub fn place(self, domain: &Domain) -> String {
        match self {
            Limit::Cell(cell) => domain.describe(cell),
            Limit::Wall(_, Some(cell)) => {
                format!("{}, beside {}", domain.describe(cell), self.describe::<0>(domain))
            }
            _ => self.describe::<0>(domain).to_string(),
        }
    }
}
