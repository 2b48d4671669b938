//! Work limits, counted in steps so that a verdict never depends on the machine.
//!
//! Arithmetic charges a per-thread meter. When the meter runs out, the computation unwinds to the
//! nearest [`limited`], so no half-computed value can reach a proof and operators need no `Result`.

use std::cell::Cell;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// The most terms in one polynomial.
pub const MAX_TERMS: usize = 100_000;
/// The most bits in one integer.
pub const MAX_BITS: usize = 200_000;

/// The limit that stopped a computation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exceeded {
    /// The steps given to [`limited`].
    Steps(u64),
    /// [`MAX_TERMS`].
    Terms,
    /// [`MAX_BITS`].
    Bits,
    /// The exponents and variables that one monomial can hold.
    Monomial,
}

impl fmt::Display for Exceeded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Exceeded::Steps(steps) => write!(f, "the work limit of {steps} steps"),
            Exceeded::Terms => write!(f, "the limit of {MAX_TERMS} terms in a polynomial"),
            Exceeded::Bits => write!(f, "the limit of {MAX_BITS} bits in an exact number"),
            Exceeded::Monomial => write!(f, "the limit of 16 symbols, and exponents of 32767, in a term"),
        }
    }
}

thread_local! {
    static LEFT: Cell<u64> = const { Cell::new(u64::MAX) };
}

/// Runs `job` for at most `steps` steps. They also count against any enclosing limit.
pub fn limited<T>(steps: u64, job: impl FnOnce() -> T) -> Result<T, Exceeded> {
    let outer = LEFT.get();
    let granted = steps.min(outer);
    LEFT.set(granted);
    let result = catch_unwind(AssertUnwindSafe(job));
    LEFT.set(outer - (granted - LEFT.get()));
    result.map_err(|payload| match payload.downcast_ref::<Exceeded>() {
        Some(Exceeded::Steps(_)) if granted < steps => resume_unwind(payload),
        Some(Exceeded::Steps(_)) => Exceeded::Steps(steps),
        Some(other) => *other,
        None => resume_unwind(payload),
    })
}

/// The steps that are left under the innermost limit.
pub fn left() -> u64 {
    LEFT.get()
}

/// Runs `job` with one of so many `parts` of the steps that are left. `None` if it passes a limit.
pub(crate) fn shared<T>(parts: u64, job: impl FnOnce() -> Option<T>) -> Option<T> {
    limited(LEFT.get() / parts, job).ok().flatten()
}

/// Runs `job` with most of the steps that are left, and keeps some for whatever is tried next.
pub(crate) fn mostly<T>(job: impl FnOnce() -> Option<T>) -> Option<T> {
    limited(LEFT.get() / 4 * 3, job).ok().flatten()
}

/// Counts `steps` steps, each about one operation on one term.
pub fn charge(steps: usize) {
    let left = LEFT.get().checked_sub(steps as u64);
    LEFT.set(left.unwrap_or(0));
    if left.is_none() {
        stop(Exceeded::Steps(0));
    }
}

/// Abandons the computation.
pub fn stop(reason: Exceeded) -> ! {
    resume_unwind(Box::new(reason))
}
