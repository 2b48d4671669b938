//! What can be derived from a model: its cases, Fourier symbol, truncation error and modified
//! equation. Nothing here knows of claims.

mod cases;
mod enclose;
mod exact;
mod flow;
mod fourier;
mod modified;
mod numbers;
mod oracle;
mod sampled;
mod taylor;
mod trig;

pub(crate) use cases::{Case, cases};
pub(crate) use enclose::{Dice, Enclosed, enclose, witness};
pub(crate) use exact::{Exact, Switches, grid_leaf, point_leaf};
pub(crate) use flow::{Flow, check_pde};
pub(crate) use fourier::{Linear, characteristic, in_waves, linearise};
pub(crate) use modified::modified_equation;
pub(crate) use numbers::{Numbers, Rewritten};
pub(crate) use oracle::{Oracle, each_case, pinned, pins};
pub use sampled::{Modes, Spectrum};
pub(crate) use taylor::{Goal, Grading, Truncation, power_of_h, truncation};
pub(crate) use trig::{Angle, Circle};
