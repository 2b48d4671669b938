//! Parses, analyses and proves `scheme!` declarations.

mod analysis;
mod diagnostic;
pub mod limits;
mod model;
pub mod syntax;

pub use diagnostic::{Diagnostic, Place};
