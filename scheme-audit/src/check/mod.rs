//! One check for each kind of claim. It can try a random setting, and it can replay a witness.

mod conservative;
mod identity;
mod monotone;
mod order;
mod stable;

pub use conservative::Conservative;
pub use identity::Identity;
pub use monotone::{Monotone, Property};
pub use order::Order;
pub use stable::Stable;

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
    fn sample(&self, rng: &mut Rng) -> Trial;

    /// Tries the witness, with random values for what it leaves out.
    fn replay(&self, witness: &Witness, rng: &mut Rng) -> Trial;

    /// What is wrong if no sample at all was inside the claim.
    fn vacuous(&self) -> Option<String> {
        None
    }
}

impl From<Option<Trial>> for Trial {
    fn from(trial: Option<Trial>) -> Trial {
        trial.unwrap_or(Trial::Outside)
    }
}
