//! For each claim, the methods that are tried and the work that each may do.
//!
//! The rows of a table are tried in order, until one decides the claim. The direct conditions come first: they are
//! quick, and their verdicts carry no note on the method. [`Share`] divides a row's work among its own attempts.

use crate::limits::{CLAIM_WORK, METHOD_WORK};
use crate::model::{Attempt, Limit, Property, Stuck};
use scheme_algebra::work::{self, Exceeded};
use std::cell::Cell;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The series of each operation in each cell.
    UnrolledSeries,
    /// The series of each definition, and Taylor's theorem for its copies.
    FoldedSeries,
    /// Unrolled series in which a bounded weight, such as `1 / (1 + d^2)`, is a parameter.
    BoundedWeights,

    /// The Schur-Cohn conditions, by Bernstein coefficients.
    SchurCohn,
    /// Miller's conditions at each point, which suit systems and curved regions.
    Pointwise,
    /// The Schur-Cohn conditions, with the gradients of the coefficients frozen.
    FrozenGradients,
    /// The roots of the characteristic polynomial at samples.
    SampledModes,
    /// The step's own weights at real settings, in interval arithmetic.
    RealSettings,

    /// The signs of the weights or of the new value, or Harten's conditions, with a brief search for a counterexample.
    DirectSigns,
    /// The same, with a full search.
    SampledSigns,
    /// Stages, passes, limiters, M-matrices and the other methods of the literature.
    Literature,
    /// Hill climbing, and long rings.
    DistantData,

    /// Terms that cancel once they are shifted.
    Telescoping,
    /// A step on a small periodic grid.
    PeriodicData,

    /// An identity in which each switch is an unknown.
    SwitchesAsAtoms,
    /// Both updates at samples.
    SampledUpdates,
    /// An identity on each branch.
    EachBranch,
}

/// Which of a method's findings count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// All, and if the claim stays undecided, this method's reason is shown.
    Main,
    /// A proof or a witness.
    Other,
    Proves,
    Refutes,
}

/// The claims that a row is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum When {
    Always,
    /// Cells cover more than a curved region, so Bernstein coefficients would spend their work in vain.
    CurvedRegion,
    StraightRegion,
    /// The step reads a function or a coordinate in another cell.
    VaryingCoefficients,
    /// The claim has one order in time and another in space.
    SeparateOrders,
}

pub struct Row {
    pub method: Method,
    pub steps: u64,
    pub role: Role,
    pub when: When,
}

pub type Table = &'static [Row];

const fn row(method: Method, steps: u64, role: Role, when: When) -> Row {
    Row { method, steps, role, when }
}

/// The tables of one kind of claim.
pub struct Plan {
    pub prove: Table,
    /// It looks only for a counterexample, though its first method may come upon a proof.
    pub assume: Table,
    /// For the many claims that are tried to word the help under a verdict.
    pub advise: Table,
}

const ORDER: Plan = Plan {
    prove: &[
        row(Method::UnrolledSeries, CLAIM_WORK, Role::Main, When::Always),
        row(Method::FoldedSeries, METHOD_WORK, Role::Other, When::Always),
        row(Method::BoundedWeights, CLAIM_WORK, Role::Proves, When::SeparateOrders),
    ],
    assume: &[
        row(Method::UnrolledSeries, CLAIM_WORK / 4, Role::Main, When::Always),
        row(Method::FoldedSeries, CLAIM_WORK / 4, Role::Refutes, When::Always),
    ],
    advise: &[],
};

const STABLE: Plan = Plan {
    prove: &[
        row(Method::Pointwise, METHOD_WORK, Role::Other, When::CurvedRegion),
        row(Method::SchurCohn, CLAIM_WORK, Role::Main, When::Always),
        row(Method::Pointwise, METHOD_WORK, Role::Other, When::StraightRegion),
        row(Method::FrozenGradients, CLAIM_WORK, Role::Proves, When::VaryingCoefficients),
        row(Method::RealSettings, CLAIM_WORK / 2, Role::Refutes, When::Always),
    ],
    assume: &[
        row(Method::SampledModes, CLAIM_WORK / 4, Role::Main, When::Always),
        row(Method::RealSettings, CLAIM_WORK / 4, Role::Refutes, When::Always),
    ],
    advise: &[
        row(Method::SchurCohn, CLAIM_WORK / 4, Role::Main, When::StraightRegion),
        row(Method::Pointwise, METHOD_WORK / 2, Role::Other, When::Always),
        row(Method::SchurCohn, CLAIM_WORK / 4, Role::Main, When::CurvedRegion),
    ],
};

/// For each probe of the search for a stable range, which an error offers.
pub const SUGGESTION: Table = &[row(Method::SchurCohn, CLAIM_WORK, Role::Main, When::Always)];

/// `monotone`, `tvd` and `positive`.
const SIGNS: Plan = Plan {
    prove: &[
        row(Method::DirectSigns, CLAIM_WORK, Role::Other, When::Always),
        row(Method::Literature, METHOD_WORK, Role::Main, When::Always),
        row(Method::DistantData, CLAIM_WORK / 2, Role::Refutes, When::Always),
    ],
    assume: &[
        row(Method::SampledSigns, CLAIM_WORK / 4, Role::Main, When::Always),
        row(Method::DistantData, CLAIM_WORK / 4, Role::Refutes, When::Always),
    ],
    advise: &[
        row(Method::Literature, METHOD_WORK / 2, Role::Main, When::Always),
        row(Method::DirectSigns, CLAIM_WORK / 4, Role::Other, When::Always),
    ],
};

const CONSERVATIVE: Plan = Plan {
    prove: &[
        row(Method::Telescoping, CLAIM_WORK, Role::Main, When::Always),
        row(Method::PeriodicData, CLAIM_WORK / 4, Role::Refutes, When::Always),
    ],
    assume: &[
        row(Method::Telescoping, CLAIM_WORK / 4, Role::Main, When::Always),
        row(Method::PeriodicData, CLAIM_WORK / 4, Role::Refutes, When::Always),
    ],
    advise: &[],
};

pub const EXPLICIT_IDENTITY: Table = &[
    row(Method::SwitchesAsAtoms, CLAIM_WORK / 2, Role::Other, When::Always),
    row(Method::SampledUpdates, CLAIM_WORK / 2, Role::Refutes, When::Always),
    row(Method::EachBranch, CLAIM_WORK, Role::Main, When::Always),
];

pub const IMPLICIT_IDENTITY: Table = &[
    row(Method::SwitchesAsAtoms, CLAIM_WORK, Role::Main, When::Always),
    row(Method::EachBranch, CLAIM_WORK / 2, Role::Other, When::Always),
];

pub fn plan(property: &Property) -> &'static Plan {
    match property {
        Property::Order(..) => &ORDER,
        Property::Stable(..) => &STABLE,
        Property::Monotone(_) | Property::Tvd(_) | Property::Positive(..) => &SIGNS,
        Property::Conservative(_) => &CONSERVATIVE,
    }
}

/// An attempt that has only some of the work, so that there is more for whatever is tried next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Share {
    /// A whole proof, or that of one case of the parameters.
    Proof,
    Case,
    /// The direct conditions again, with a region's names in another order.
    Reordering,
    /// A proof that is tried before a search for a witness, or with fewer hypotheses than it may need.
    BriefSchurCohn,
    OwnCell,
    Shortcut,
    FreeRoots,
    Harten,
    StrictSign,
    /// Something that simplifies a proof if it is found.
    Eigenvalues,
    Factors,
    Limiter,
    NoCells,
    /// Searches for a witness.
    BriefSearch,
    Samples,
    FirstClimbs,
    /// Checks on a proof.
    DefectiveRoot,
    UnreachedSign,
    Inhabitant,
    /// The search for the range that an error offers.
    Suggestion,
}

thread_local! {
    /// The limit at which a whole proof was last cut short.
    static CUT_SHORT: Cell<Option<Exceeded>> = const { Cell::new(None) };
}

impl Share {
    fn steps(self) -> u64 {
        let left = work::left();
        match self {
            Share::Proof => left / 4 * 3,
            Share::Shortcut | Share::FirstClimbs => left / 2,
            Share::Samples => left / 3,
            Share::FreeRoots | Share::Harten | Share::Eigenvalues => left / 4,
            Share::StrictSign | Share::Factors | Share::Limiter => left / 8,
            Share::Case | Share::Suggestion | Share::Inhabitant => CLAIM_WORK / 2,
            Share::Reordering | Share::OwnCell => CLAIM_WORK / 8,
            Share::BriefSchurCohn | Share::DefectiveRoot | Share::UnreachedSign => CLAIM_WORK / 10,
            Share::BriefSearch => 150_000,
            Share::NoCells => CLAIM_WORK / 400,
        }
    }

    pub fn attempt<T>(self, job: impl FnOnce() -> Attempt<T>) -> Attempt<T> {
        work::limited(self.steps(), job).unwrap_or_else(|limit| {
            if matches!(self, Share::Proof | Share::Case) {
                CUT_SHORT.set(Some(limit));
            }
            Err(Stuck::Passes(Limit::Work(limit)))
        })
    }

    /// `None` if `job` finds nothing, or passes a limit.
    pub fn run<T>(self, job: impl FnOnce() -> Option<T>) -> Option<T> {
        self.attempt(|| Ok(job())).ok().flatten()
    }
}

/// The limit at which a proof inside a method has been cut short, since this was last asked.
pub fn take_passed_limit() -> Option<Limit> {
    CUT_SHORT.take().map(Limit::Work)
}
