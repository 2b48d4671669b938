//! What can be derived from a model: its cases, Fourier symbol, truncation error and modified
//! equation. Nothing here knows of claims.

mod case_split;
mod cases;
mod chart;
mod derivatives;
mod dual;
mod elementary;
mod enclose;
mod exact;
mod folded;
mod fourier;
mod freezing;
mod in_numbers;
mod modified;
mod pins;
mod plateau;
mod precision;
mod provided;
mod sampled;
mod size;
mod small_cell;
mod tangent;
mod taylor;
mod trig;
mod variation;

pub(crate) use case_split::{
    ByCase, CaseSplit, Coverage, each_case, each_generic_case, equations, intrinsic_signs,
};
pub(crate) use cases::{Case, cases, generic_cases};
pub(crate) use chart::{Chart, Definition, same_sign};
pub(crate) use derivatives::{Derivatives, check_pde, partial_derivative};
pub(crate) use enclose::{Enclosed, Sampler, constant_value, enclose, witness, witnesses};
pub(crate) use exact::{
    Exact, Switches, grid_leaf, is_uniform, point_leaf, reduce, substitute, vanishes_on_a_branch,
    with_steps_outside,
};
pub(crate) use fourier::{
    amplification_matrix, cancel, characteristic, determinant, eliminated_row, in_waves,
};
pub(crate) use freezing::{Freezing, Trace};
pub(crate) use in_numbers::in_numbers;
pub(crate) use modified::modified_equation;
pub(crate) use pins::Pins;
pub(crate) use plateau::{Plateau, smooth_sign};
pub(crate) use provided::{Condition, Provided};
pub(crate) use sampled::roots;
pub use sampled::{Modes, Spectrum};
pub(crate) use size::{Refinement, Size};
pub(crate) use small_cell::SmallCell;
pub(crate) use tangent::{Kinks, Linear, Linearised, linearise, linearise_with, multiplies_new};
pub(crate) use taylor::{Expansion, Goal, Grading, Truncation, pivot_divisors, power_of_h, truncation};
pub(crate) use trig::{Angle, Circle};
pub(crate) use variation::Variation;
