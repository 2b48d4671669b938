//! Limits on size and work. Each is far above real use, and each error that one causes names it.

/// Brackets, signs, powers and `else if`s inside one another.
pub const NESTING: usize = 64;
/// Expressions inside one another once definitions are substituted.
pub const DEFINITION_DEPTH: usize = 256;
/// The size of an exponent.
pub const EXPONENT: i32 = 64;
/// The digits of a literal.
pub const DIGITS: usize = 400;
/// The size of a literal's decimal exponent.
pub const DECIMAL_EXPONENT: i32 = 300;
/// The cells that a step may reach to either side.
pub const REACH: i32 = 64;
/// The time levels before `n` that a step may read.
pub const EARLIER_LEVELS: i32 = 8;
/// The fields and states of a scheme.
pub const FIELDS: usize = 16;
/// The grid functions that the solves of one step give.
pub const SOLVES: usize = 16;
/// The values in a tuple.
pub const PARTS: usize = 256;
/// The names that a scheme declares.
pub const NAMES: usize = 4096;
/// The order of a derivative in a `pde`.
pub const DERIVATIVE: usize = 12;
/// The order of accuracy in a claim.
pub const ORDER: i32 = 16;
/// The distinct operations in a scheme's loop.
pub const OPERATIONS: usize = 20_000;
/// The operations in a step when each shifted copy counts.
pub const UNROLLED_OPERATIONS: usize = 200_000;
/// The sign cases and branches of one analysis.
pub const CASES: usize = 1024;
/// Steps of work for reading a scheme, for one claim, and for one formula that no claim asked for.
pub const READING_WORK: u64 = 1_000_000;
/// See [`READING_WORK`].
pub const CLAIM_WORK: u64 = 4_000_000;
/// Further steps for a claim that the direct conditions leave undecided.
pub const METHOD_WORK: u64 = 8_000_000;
/// See [`READING_WORK`].
pub const FORMULA_WORK: u64 = 400_000;
