//! Tokens to a syntax tree. Nothing here knows what a name means.

mod ast;
mod claim;
mod cursor;
mod expr;
mod item;
mod print;

pub use ast::*;
pub use claim::parse_region;
pub use expr::parse_formula;
pub(crate) use item::is_keyword;
pub use item::parse;
