//! One check for each kind of claim. It can try a random setting, and it can replay a witness.

mod conservative;
mod identity;
mod monotone;
mod order;
mod stable;

pub use conservative::Conservative;
pub use identity::Identity;
pub use monotone::{Monotone, Property};
pub use order::{Order, can_eliminate};
pub use stable::Stable;

use crate::resolution::Resolution;
use crate::witness::Witness;
use fastrand::Rng;

/// What one setting showed.
pub enum Trial {
    /// It is outside the claim: not in the region, or the step is undefined there.
    Outside,
    Holds,
    /// What fails, and where.
    Fails(String),
}

pub trait Check {
    fn sample(&self, resolution: Resolution, rng: &mut Rng) -> Trial;

    /// Tries the witness, with random values for what it leaves out.
    fn replay(&self, witness: &Witness, resolution: Resolution, rng: &mut Rng) -> Trial;

    /// What is wrong if none of so many samples was inside the claim.
    fn vacuous(&self, _samples: usize) -> Option<String> {
        None
    }
}

impl From<Option<Trial>> for Trial {
    fn from(trial: Option<Trial>) -> Trial {
        trial.unwrap_or(Trial::Outside)
    }
}
