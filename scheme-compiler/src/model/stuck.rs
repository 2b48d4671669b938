//! Why an analysis or a proof cannot go on.
//!
//! Code branches on the variants. The words are for the user alone, and some of them stand in text reports.

use crate::limits;
use scheme_algebra::work::{self, Exceeded};
use std::fmt;

pub type Attempt<T> = Result<T, Stuck>;

/// Runs `job` under a work limit.
pub fn within<T>(steps: u64, job: impl FnOnce() -> Attempt<T>) -> Attempt<T> {
    work::limited(steps, job).unwrap_or_else(|limit| Err(Stuck::Passes(Limit::Work(limit))))
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stuck {
    Passes(Limit),
    /// The conditions that a method needs were not shown, and no witness was found.
    Unshown(Goal),
    /// A side condition of an approximation was not shown.
    Unmet(Unmet),
    NotLinearised(Obstacle),

    /// An operation that the step needs divides by zero.
    Undefined,
    NegativeRadicand,
    NonPositiveLogarithm,
    ZeroBase,
    UndefinedDerivative,
    /// The equations leave the new level open.
    NewLevelOpen,
    NotInNumbers,

    /// A series was cut off too early to tell.
    Shallow,
    /// The argument of the function with this name.
    ArgumentGrows(String),
    HalfPowerOfStep,
    DividesByTimeStep,
    ZeroThroughoutCase,
    NoTimeDerivative,
    NonlinearInRate,
    RatesOpen,
    VaryingSolve,
    UndefinedPivot,
    SmallPivot,
    UnboundedApart,
    /// A term of the truncation error, as it is shown.
    DoubtfulTerm(String),
    /// The number with this name.
    StencilNumber(String),
    UnreachableValue(String),
    NoPrincipalSeries,

    PdeRatesOpen,
    PdeMixedDerivative,
    PdeHasSource,
    PdeUndefinedAtState,

    /// The conditions of the case.
    UnstableSide(String),
    /// A sign such as `mx < 0`.
    UnreachedSign(String),
    NothingSampled,

    TvdOfVaryingStep,
    TvdOfVaryingSpeed,
    MayJump,
    DataInsideFunction,
    NumberNotAffine,
    ImplicitWithSource,
    ImplicitWithVaryingWeights,
    UndefinedWeight,

    UnequalSolves,
    SolvesDiffer,
    GuardedDivisor,
    NotMultiples,
    UndefinedAtNewLevel,
    /// The angles.
    BothSingular(String),
    OneMayBeSingular,
    NeverRegular,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Work(Exceeded),
    Cases,
    Operations,
    /// The cells of a stencil on which Harten's conditions are tried.
    HartenCells(usize),
    /// The most cases that a report lists.
    ReportedCases(usize),
    /// The forms that a linearisation takes, which are more than a report lists.
    ReportedForms(usize),
}

/// What a method set out to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Damping,
    SufficientConditions,
    FluxForm,
    ZeroDifference,
    DominantDiagonal,
    MMatrices,
    Harten,
    NonnegativeWeights,
    NonnegativeDerivatives,
    NonnegativeValues,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unmet {
    /// The variation of the coefficients adds a term that need not vanish as the cells shrink.
    Variation,
    /// The number with this name measures differences of a field.
    Differences(String),
    /// The factor, as it is shown.
    Cancellation(String),
    /// No setting was found in the region.
    Inhabited,
    /// The method cannot discharge a condition of this kind.
    Unexpected,
}

/// What keeps a step from having a derivative at a constant state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    Undefined,
    ZeroRoot,
    ZeroBase,
    Switch,
    Jump,
}

impl Goal {
    /// What was seen on samples, if there were any.
    pub fn on_samples(self) -> &'static str {
        match self {
            Goal::Damping => "no sampled mode grows",
            Goal::FluxForm => "no sample changes the sum",
            Goal::ZeroDifference => "no sample tells the updates apart",
            _ => "no sample fails",
        }
    }
}

impl fmt::Display for Stuck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Stuck::*;
        f.write_str(match self {
            Passes(limit) => return limit.fmt(f),
            Unshown(goal) => return goal.fmt(f),
            Unmet(condition) => return condition.fmt(f),
            NotLinearised(obstacle) => return obstacle.fmt(f),

            Undefined => "the step divides by zero",
            NegativeRadicand => "the step takes the square root of a negative number",
            NonPositiveLogarithm => "the step takes a logarithm or a real power of a number that is not positive",
            ZeroBase => "the base of a real power may be zero",
            UndefinedDerivative => "a derivative is undefined",
            NewLevelOpen => "the step does not fix the new level",
            NotInNumbers => "the step cannot be written in the numbers",

            Shallow => "a divisor or a test is zero as far as it was expanded",
            ArgumentGrows(function) => return write!(f, "the argument of `{function}` grows as the steps shrink"),
            HalfPowerOfStep => "a square root has a half power of the step",
            DividesByTimeStep => "the step divides by `dt`",
            ZeroThroughoutCase => "a divisor or a test may be zero throughout one case",
            NoTimeDerivative => "a step has no time derivative in it",
            NonlinearInRate => "a step is not linear in the time derivative",
            RatesOpen => "the steps do not fix each field's rate",
            VaryingSolve => "states and solves are eliminated only where their weights are the same in every cell",
            UndefinedPivot => "a weight of a state or a solve may be undefined",
            SmallPivot => {
                "a state has a mode that meets the fields' own, or a solve does not tend to a division as the steps shrink"
            }
            UnboundedApart => "the error could not be bounded when one step shrinks much faster than another",
            DoubtfulTerm(term) => return write!(f, "the term `{term}` could not be shown to vanish or to stay"),
            StencilNumber(name) => {
                return write!(f, "`{name}` reads a stencil, so it has no one value as the steps shrink");
            }
            UnreachableValue(name) => {
                return write!(f, "`{name}` cannot be given this value in every cell by choosing `dt`");
            }
            NoPrincipalSeries => "the principal root has no series in the steps",

            PdeRatesOpen => "the `pde` does not give the time derivative of each field",
            PdeMixedDerivative => {
                "the `pde` has a mixed derivative in time and space, so time derivatives cannot be replaced"
            }
            PdeHasSource => "the `pde` has a source term",
            PdeUndefinedAtState => "the `pde` is undefined at a constant state",

            UnstableSide(case) => {
                return write!(
                    f,
                    "where {case} a switch sits on the constant state, and one of its sides may be unstable"
                );
            }
            UnreachedSign(sign) => {
                return write!(
                    f,
                    "no setting in the region has `{sign}`, since its numbers take their signs from one parameter; \
                     the claim holds without that part of the range, and may fail in it"
                );
            }
            NothingSampled => "no setting in the region could be sampled",

            TvdOfVaryingStep => "`tvd` is decided only for two time levels and constant parameters",
            TvdOfVaryingSpeed => "`tvd` is decided only where the speed does not depend on the solution",
            MayJump => "the update may jump at an `if` or a divisor, so its derivatives do not decide the claim",
            DataInsideFunction => "an old value is inside `sqrt` or `exp`",
            NumberNotAffine => {
                "a number of the region has a switch in it, or is not linear in the fields; give the signed speed a range"
            }
            ImplicitWithSource => "an implicit step is decided only for its field, and with no source",
            ImplicitWithVaryingWeights => "an implicit step is decided only for one field with constant weights",
            UndefinedWeight => "a weight may be undefined in the region",

            UnequalSolves => "schemes are compared only if they have as many solves",
            SolvesDiffer => "their equations differ, though the solves may still give the same fields",
            GuardedDivisor => "a divisor is zero on a branch that an `if` guards",
            NotMultiples => "the implicit equations are not multiples of each other",
            UndefinedAtNewLevel => "a weight of the new level is undefined at a constant state",
            BothSingular(angles) => {
                return write!(f, "the new level is singular at {angles}, so there is no update to compare");
            }
            OneMayBeSingular => "one step may be singular where the other is not",
            NeverRegular => "the equations agree, but they could not be shown to fix the new level",
        })
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Limit::Work(limit) => write!(f, "it passes {limit}"),
            Limit::Cases => write!(f, "it passes the limit of {} cases", limits::CASES),
            Limit::Operations => write!(
                f,
                "it passes the limit of {} operations, or {} with their shifted copies",
                limits::OPERATIONS,
                limits::UNROLLED_OPERATIONS
            ),
            Limit::HartenCells(cells) => {
                write!(f, "Harten's conditions are tried on stencils of at most {cells} cells")
            }
            Limit::ReportedCases(cases) => write!(f, "there are more than {cases} cases"),
            Limit::ReportedForms(forms) => {
                write!(f, "the linearisation takes {forms} forms, depending on the state")
            }
        }
    }
}

impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let property = match self {
            Goal::Damping => {
                return f.write_str("the sign of `1 - |A|^2` could not be shown on the whole region");
            }
            Goal::SufficientConditions => return f.write_str("the sufficient conditions could not be shown"),
            Goal::FluxForm => return f.write_str("the step could not be written as a difference of fluxes"),
            Goal::ZeroDifference => return f.write_str("their difference could not be reduced to zero"),
            Goal::DominantDiagonal => {
                "monotone, or to have a dominant diagonal; that is tried only for constant weights"
            }
            Goal::MMatrices => "a product of M-matrices, with a right side that has the property",
            Goal::Harten => {
                "a flux form that is monotone or meets Harten's conditions; that is tried only for two time levels and constant parameters"
            }
            Goal::NonnegativeWeights => {
                "free of negative weights; where coefficients vary, name each neighbour's weight as a number, and bound those"
            }
            Goal::NonnegativeDerivatives => {
                "continuous with no negative derivative, where only bounds that are convex in the data count"
            }
            Goal::NonnegativeValues => "positive on each branch",
        };
        write!(f, "neither the step nor its stages could be shown to be {property}")
    }
}

impl fmt::Display for Unmet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Unmet::Variation => f.write_str(
                "the weights depend on differences of a coefficient, which freezing it would lose: \
                 they need not vanish as the cells shrink",
            ),
            Unmet::Differences(name) => write!(
                f,
                "`{name}` measures differences that the step depends on, and at a constant state they are zero"
            ),

            Unmet::Cancellation(factor) => {
                write!(f, "the new level is singular where `{factor}` is zero, which the region may allow")
            }
            Unmet::Inhabited => f.write_str("no setting was found in the region, which may be empty"),
            Unmet::Unexpected => f.write_str("the method needs an approximation that it cannot justify"),
        }
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Obstacle::Undefined => "the step is undefined at a constant state, so it has no linearisation",
            Obstacle::ZeroRoot => {
                "a square root is zero at every constant state, so the step has no linearisation"
            }
            Obstacle::ZeroBase => "the base of a real power may be zero, where it has no derivative",
            Obstacle::Switch => "a switch sits on every constant state, so the step has no linearisation",
            Obstacle::Jump => "the step jumps at every constant state, so it has no linearisation",
        })
    }
}
