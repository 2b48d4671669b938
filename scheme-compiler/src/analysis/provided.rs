//! The one door for approximations.
//!
//! Whatever freezes, takes a limit, cancels, or otherwise holds only on some settings returns a [`Provided`]. Its value
//! comes out only through [`Provided::discharge`], which hands each side condition to the caller. So a prover that uses
//! an approximation cannot overlook one, and a new kind of condition is a compile error wherever they are matched.

use super::freezing::Trace;
use crate::model::{Attempt, Shift, Stuck, Unmet};
use scheme_algebra::{Fraction, Poly};
use std::rc::Rc;

/// What must be true for an approximation to stand for the step.
#[derive(Clone)]
pub enum Condition {
    /// The coefficients are taken to be the same in every cell of the stencil.
    Frozen,
    /// What that has left out of the weights vanishes as the cells shrink.
    SlowVariation(Rc<Trace>),
    /// The fields are taken to be near a constant state, where their differences are zero.
    ConstantState,
    /// The cell can be small beside its coordinate along this axis.
    SmallCell(usize),
    /// This is not zero.
    NonZero(Fraction),
    /// This factor of the new level's determinant, which was cancelled, is not zero.
    Regular(Poly),
    /// The field with this name, and the one that it is compared with, are held at these sites, which are the same.
    SameSite(String, [Shift; 2]),
    /// The step is applied to the result of another pass, which meets each bound that a proof of it uses.
    AfterPass,
}

/// A value that is right provided that some conditions hold.
#[derive(Clone)]
#[must_use]
pub struct Provided<T> {
    value: T,
    conditions: Vec<Condition>,
}

impl<T> Provided<T> {
    pub fn new(value: T, conditions: Vec<Condition>) -> Provided<T> {
        Provided { value, conditions }
    }

    /// A value that is right as it is.
    pub fn exact(value: T) -> Provided<T> {
        Provided::new(value, Vec::new())
    }

    /// What follows from the value exactly.
    pub fn map<U>(self, derive: impl FnOnce(T) -> U) -> Provided<U> {
        Provided::new(derive(self.value), self.conditions)
    }

    /// The same, where that may fail.
    pub fn try_map<U>(self, derive: impl FnOnce(T) -> Attempt<U>) -> Attempt<Provided<U>> {
        Ok(Provided::new(derive(self.value)?, self.conditions))
    }

    /// What follows from the value by a further approximation.
    pub fn and_then<U>(self, derive: impl FnOnce(T) -> Provided<U>) -> Provided<U> {
        let derived = derive(self.value);
        Provided::new(derived.value, [self.conditions, derived.conditions].concat())
    }

    /// The value, once `settle` has dealt with each condition.
    pub fn discharge<E>(self, mut settle: impl FnMut(&T, &Condition) -> Result<(), E>) -> Result<T, E> {
        for condition in &self.conditions {
            settle(&self.value, condition)?;
        }
        Ok(self.value)
    }

    /// The value, if nothing was approximated.
    pub fn unconditional(self) -> Attempt<T> {
        self.discharge(|_, _| Err(Stuck::Unmet(Unmet::Unexpected)))
    }
}

impl<T> Provided<Vec<T>> {
    /// Each of the values, with all of the conditions.
    pub fn each(self) -> impl Iterator<Item = Provided<T>> {
        self.value.into_iter().map(move |value| Provided::new(value, self.conditions.clone()))
    }
}
