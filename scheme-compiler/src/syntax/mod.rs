//! Tokens to a syntax tree. Nothing here knows what a name means.

mod ast;
mod claim;
mod expr;
mod family;
mod item;
mod print;
mod statement;
mod tokens;

pub use ast::*;
pub use claim::parse_region;
pub use expr::parse_formula;
pub use item::parse;
pub(crate) use statement::is_keyword;
