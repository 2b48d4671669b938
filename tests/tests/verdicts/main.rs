//! What the compiler says of a declaration. Nothing here is expanded or run.

mod assumed;
mod audit;
mod cases;
mod claims;
mod families;
mod limits;
mod manual;
mod published;
mod rewriter;
mod slips;
mod soundness;
mod spellings;
mod traps;
