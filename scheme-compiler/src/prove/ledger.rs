//! What one attempt at a claim owes, and the only way to a proof.
//!
//! A method is given a ledger. It enters there each side condition that it does not discharge: as part of the scope, if
//! the verdict can say what that leaves out, or else as unmet. A [`Proof`] comes only from a ledger with nothing unmet.

use crate::model::{Attempt, Stuck, Unmet};
use scheme_algebra::Inequalities;
use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;

/// What a proof leaves out. A verdict lists these in this order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    RealArithmetic,
    InteriorCells,
    SmoothSolutions,
    OwnMode,
    AwayFromSwitches,
    FrozenCoefficients,
    ConstantState,
    SpectralRadius,
    RootCondition,
    DoubleRoots,
    SmallCells,
    EveryCell,
    PeriodicGrids,
    SameFluxAtEnds,
    EqualSums,
    Sampled,
    /// A condition on the setting, as it is shown.
    Where(String),
}

pub struct Ledger<'a> {
    scope: RefCell<BTreeSet<Scope>>,
    unmet: RefCell<Option<Unmet>>,
    /// It outlasts the attempt, even one that passes its limit.
    is_sampled: &'a Cell<bool>,
}

#[derive(Clone, Debug)]
pub struct Proof {
    scope: BTreeSet<Scope>,
    pub notes: Vec<String>,
}

impl<'a> Ledger<'a> {
    pub(super) fn new(is_sampled: &'a Cell<bool>) -> Ledger<'a> {
        Ledger { scope: RefCell::default(), unmet: RefCell::default(), is_sampled }
    }

    /// Enters a condition that the verdict will state.
    pub fn leave_out(&self, scope: Scope) {
        self.scope.borrow_mut().insert(scope);
    }

    /// Enters a condition that was not shown. The attempt may still find a witness.
    pub fn owe(&self, condition: Unmet) {
        self.unmet.borrow_mut().get_or_insert(condition);
    }

    pub fn is_in_debt(&self) -> bool {
        self.unmet.borrow().is_some()
    }

    /// Notes that the claim has been tried at a setting inside it.
    pub fn note_sample(&self) {
        self.is_sampled.set(true);
    }

    pub fn is_sampled(&self) -> bool {
        self.is_sampled.get()
    }

    /// The proof, for a method that has shown all that it needs.
    pub fn proof(&self) -> Attempt<Proof> {
        if let Some(condition) = self.unmet.borrow().clone() {
            return Err(Stuck::Unmet(condition));
        }
        let mut scope = self.scope.borrow().clone();
        scope.extend([Scope::RealArithmetic, Scope::InteriorCells]);
        Ok(Proof { scope, notes: Vec::new() })
    }
}

impl Proof {
    /// With a line for each method, and for the rules that proved its signs.
    pub fn by(mut self, methods: Vec<String>, inequalities: &Inequalities) -> Proof {
        for note in methods.into_iter().map(|method| format!("by {method}")) {
            if !self.notes.contains(&note) {
                self.notes.push(note);
            }
        }
        let rules = Vec::from_iter(inequalities.rules().iter().map(ToString::to_string));
        if !rules.is_empty() {
            self.notes.push(format!("its signs by {}", rules.join(", ")));
        }
        self
    }

    /// The scope in words.
    pub fn scope(&self) -> Vec<String> {
        let mut lines = Vec::new();
        let mut conditions = Vec::new();
        for scope in &self.scope {
            let line = match scope {
                Scope::RealArithmetic => "real arithmetic",
                Scope::InteriorCells => "interior cells",
                Scope::SmoothSolutions => "smooth solutions",
                Scope::OwnMode => "the fields' own mode",
                Scope::AwayFromSwitches => "away from extrema and switches",
                Scope::FrozenCoefficients => "frozen coefficients",
                Scope::ConstantState => "linearised about a constant state",
                Scope::SpectralRadius => "spectral radius",
                Scope::RootCondition => "root condition",
                Scope::DoubleRoots => "roots on the circle may be double",
                Scope::SmallCells => "cells that are small beside their coordinates",
                Scope::EveryCell => "every cell's numbers in the region",
                Scope::PeriodicGrids => "periodic grids",
                Scope::SameFluxAtEnds => "the same flux at both ends",
                Scope::EqualSums => "earlier levels with equal sums",
                Scope::Sampled => "sampled",
                Scope::Where(condition) => {
                    conditions.push(condition.as_str());
                    continue;
                }
            };
            lines.push(line.to_string());
        }
        if !conditions.is_empty() {
            lines.push(format!("where {}", conditions.join(" and ")));
        }
        lines
    }
}
