//! What the runtime and the command share: reading text however it was saved, and replacing a file safely.
//!
//! This crate is internal, and may change in any release.

mod draft;
mod text;

pub use draft::{Draft, replace};
pub use text::decode;
