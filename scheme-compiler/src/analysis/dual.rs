//! A value at a constant state, with how it changes near that state.

use scheme_algebra::{Fraction, Signs};

/// How a value changes with the data.
#[derive(Clone, PartialEq)]
pub enum Change {
    /// To first order, by this combination of the `Read` variables.
    Linear(Fraction),
    /// By at most first order.
    Kinked,
    /// By at most the square root of first order.
    Root,
    /// Continuously.
    Steep,
}

impl Change {
    pub fn is_steep(&self) -> bool {
        matches!(self, Change::Root | Change::Steep)
    }
}

/// A value at the constant state, and near it.
#[derive(Clone)]
pub struct Dual {
    pub value: Fraction,
    pub change: Change,
    /// The signs that the change may have. They are followed only in a case with an equation.
    pub drift: Signs,
}

impl Dual {
    pub fn constant(value: Fraction) -> Dual {
        Dual { value, change: Change::Linear(Fraction::ZERO), drift: Signs::ZERO }
    }

    pub fn negated(&self) -> Dual {
        let change = match &self.change {
            Change::Linear(slope) => Change::Linear(-slope),
            other => other.clone(),
        };
        Dual { value: -&self.value, change, drift: self.drift.times(-1) }
    }

    /// A value that is this one or `other`, which are equal at the state.
    pub fn either(&self, other: &Dual, drift: Signs) -> Dual {
        let change = match (&self.change, &other.change) {
            (a, b) if a == b => a.clone(),
            (a, b) if a.is_steep() || b.is_steep() => Change::Steep,
            _ => Change::Kinked,
        };
        Dual { value: self.value.clone(), change, drift }
    }
}
