//! The schemes that the example uses, compiled from the catalogue's own files.
#![allow(dead_code, reason = "the files also declare the schemes to which these are proved equal")]

#[path = "../specs/src/paper/ader.rs"]
mod ader;
#[path = "../specs/src/paper/advection_reaction.rs"]
mod advection_reaction;
#[path = "../specs/src/paper/fast_diffusion.rs"]
mod fast_diffusion;
#[path = "../specs/src/paper/variable.rs"]
mod variable;

pub use ader::{Ader, MusclHancock};
pub use advection_reaction::{AdvectionReaction, LimitedAder};
pub use fast_diffusion::FastDiffusion;
pub use variable::AderVariable;
