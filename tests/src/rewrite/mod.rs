//! Other spellings of a block, which mean what it does.
//!
//! A [`Spelling`] is a block's syntax, and each [`Rewrite`] changes it at places that a seed picks. Its text is a
//! block again, with the same schemes by name. Each of those has the same new level as before, in real arithmetic,
//! and is defined at the same settings, once names and parameters are mapped as its [`Mapping`] says. Each claim that
//! it keeps says what it did before. A claim that could not is left out.
//!
//! The rewriter shares only the parser with the product.

mod algebra;
mod comparison;
mod coordinates;
mod definitions;
mod draft;
mod equations;
mod mapping;
mod names;
mod parameters;
mod stages;
mod survey;
mod text;
mod tree;
mod verdicts;
mod walk;

pub use comparison::Comparison;
pub use mapping::{Mapping, Origin};
pub use survey::{Source, Survey};
pub use verdicts::{Change, Outcome, Verdicts};

use draft::Draft;
use fastrand::Rng;
use scheme_compiler::syntax::{self, Identity};
use std::collections::BTreeSet;
use walk::{Density, Rule};

/// The factors by which a term, a stage, a parameter or an equation changes its size.
const SCALES: [&str; 6] = ["2", "1/3", "2e-5", "1e-9", "1e4", "1e9"];

/// The most rewrites in a random spelling. With many, most claims would be undecided, and those test nothing.
const MOST_REWRITES: usize = 3;

/// A way to write the same scheme.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rewrite {
    /// `dt` as `t[n+1] - t[n]`, `dx` as `x[i+1/2] - x[i-1/2]`, and the like.
    StepsFromCoordinates,
    /// `a - b` as `-b + a`.
    NegatedDifference,
    /// The terms of a sum, or the factors of a product, in another order.
    Commuted,
    /// `c * (a - b)` as `c * a - c * b`.
    Distributed,
    /// `a / b` as `a * (1 / b)`.
    Reciprocal,
    /// `a^2` as `a * a`, and `sqrt(a)` as `a^(1/2)`.
    PowerAsProduct,
    /// An `if` with the opposite condition, or with the sides of its comparisons moved.
    FlippedIf,
    /// `min`, `max`, `abs`, `sign` and the limiters, through `if` or through each other.
    OtherSwitch,
    /// `abs(a)` as `sqrt(a^2)`.
    RootForAbs,
    /// A term times `1e-9` times `1e9`.
    ScaledTerm,
    /// A new parameter in place of a literal. Each region gives it the literal's value.
    ParameterForLiteral,
    /// A literal in place of a parameter, for the claims that give it that value.
    LiteralForParameter,
    /// A parameter as `2e-5` times a new one.
    ScaledParameter,
    /// The body of a definition in place of its use.
    Inlined,
    /// A part of an expression as a definition of its own.
    PulledOut,
    /// A stage or a solve as an old value plus an increment.
    Increment,
    /// A stage or a solve as a multiple of a new one.
    ScaledStage,
    /// Both sides of an equation times a factor that is never zero.
    ScaledEquation,
    /// Terms of an equation on its other side.
    MovedTerms,
    /// Other names for the fields, parameters, definitions and arguments.
    Renamed,
    /// The fields, the statements and the parts of each region in another order.
    Reordered,
}

impl Rewrite {
    /// Every rewrite.
    pub const ALL: [Rewrite; 21] = [
        Rewrite::StepsFromCoordinates,
        Rewrite::NegatedDifference,
        Rewrite::Commuted,
        Rewrite::Distributed,
        Rewrite::Reciprocal,
        Rewrite::PowerAsProduct,
        Rewrite::FlippedIf,
        Rewrite::OtherSwitch,
        Rewrite::RootForAbs,
        Rewrite::ScaledTerm,
        Rewrite::ParameterForLiteral,
        Rewrite::LiteralForParameter,
        Rewrite::ScaledParameter,
        Rewrite::Inlined,
        Rewrite::PulledOut,
        Rewrite::Increment,
        Rewrite::ScaledStage,
        Rewrite::ScaledEquation,
        Rewrite::MovedTerms,
        Rewrite::Renamed,
        Rewrite::Reordered,
    ];
}

/// The place of a claim in the block as it was written, counting those of the schemes and then each `A == B`.
pub type ClaimId = usize;

/// One way to write a block. It prints as the inside of a `scheme!`.
#[derive(Clone)]
pub struct Spelling {
    schemes: Vec<Draft>,
    identities: Vec<(ClaimId, Identity)>,
    history: Vec<(Rewrite, u64)>,
}

impl Spelling {
    /// The inside of a `scheme!`, with what each scheme inherits written out. It panics on a syntax error.
    pub fn new(block: &str) -> Spelling {
        let mut errors = Vec::new();
        let parsed = syntax::parse(block.parse().expect("a block is made of tokens"), &mut errors);
        assert!(errors.is_empty(), "{errors:?} in\n{block}");
        let mut ids = 0..;
        let schemes = parsed.schemes.into_iter().map(|scheme| Draft::new(scheme, &mut ids)).collect();
        Spelling { schemes, identities: ids.zip(parsed.identities).collect(), history: Vec::new() }
    }

    /// The block after one rewrite, or `None` if that applies nowhere in it.
    pub fn rewritten(&self, rewrite: Rewrite, seed: u64) -> Option<Spelling> {
        let mut next = self.clone();
        next.apply(rewrite, &mut Rng::with_seed(seed));
        if next.to_string() == self.to_string() {
            return None;
        }
        next.history.push((rewrite, seed));
        Some(next)
    }

    /// The block after a few rewrites that the seed picks.
    pub fn respelt(&self, seed: u64) -> Spelling {
        let mut rng = Rng::with_seed(seed);
        let mut rewrites = Rewrite::ALL;
        rng.shuffle(&mut rewrites);
        let wanted = self.history.len() + rng.usize(1..=MOST_REWRITES);
        let mut spelling = self.clone();
        for rewrite in rewrites {
            if spelling.history.len() == wanted {
                break;
            }
            if let Some(next) = spelling.rewritten(rewrite, rng.u64(..)) {
                spelling = next;
            }
        }
        spelling
    }

    /// The rewrites that made it, each with its seed.
    pub fn history(&self) -> &[(Rewrite, u64)] {
        &self.history
    }

    /// How the names and parameters of a scheme follow from those that it was written with.
    pub fn mapping(&self, scheme: &str) -> &Mapping {
        let draft = self.schemes.iter().find(|draft| draft.name() == scheme);
        &draft.unwrap_or_else(|| panic!("there is no scheme `{scheme}`")).mapping
    }

    /// Leaves out the claims that are not wanted.
    pub fn retain_claims(&mut self, is_wanted: impl Fn(ClaimId) -> bool) {
        for draft in &mut self.schemes {
            draft.claims.retain(|(id, _)| is_wanted(*id));
        }
        self.identities.retain(|(id, _)| is_wanted(*id));
    }

    /// Leaves out the schemes that no claim is about.
    fn drop_unclaimed_schemes(&mut self) {
        let compared = |draft: &Draft| self.identities.iter().any(|(_, identity)| draft.is_in(identity));
        self.schemes.retain(|draft| !draft.claims.is_empty() || compared(draft));
    }

    /// Every word of the text, none of which a new name may be.
    fn words(&self) -> BTreeSet<String> {
        draft::words(&self.to_string())
    }

    fn apply(&mut self, rewrite: Rewrite, rng: &mut Rng) {
        match rewrite {
            Rewrite::StepsFromCoordinates => self.in_each_scheme(coordinates::steps_from_coordinates, rng),
            Rewrite::NegatedDifference => self.in_expressions(algebra::negated_difference, Density::Any, rng),
            Rewrite::Commuted => self.in_expressions(algebra::commuted, Density::Any, rng),
            Rewrite::Distributed => self.in_expressions(algebra::distributed, Density::Any, rng),
            Rewrite::Reciprocal => self.in_expressions(algebra::reciprocal, Density::Any, rng),
            Rewrite::PowerAsProduct => self.in_expressions(algebra::power_as_product, Density::Any, rng),
            Rewrite::FlippedIf => self.in_expressions(algebra::flipped_if, Density::Any, rng),
            Rewrite::OtherSwitch => self.in_expressions(algebra::other_switch, Density::Any, rng),
            Rewrite::RootForAbs => self.in_expressions(algebra::root_for_abs, Density::Any, rng),
            Rewrite::ScaledTerm => self.in_expressions(algebra::scaled_term, Density::Sparse, rng),
            Rewrite::ParameterForLiteral => parameters::parameter_for_literal(self, rng),
            Rewrite::LiteralForParameter => parameters::literal_for_parameter(self, rng),
            Rewrite::ScaledParameter => parameters::scaled_parameter(self, rng),
            Rewrite::Inlined => self.in_each_scheme(definitions::inline, rng),
            Rewrite::PulledOut => self.in_expressions(definitions::pulled_out, Density::Sparse, rng),
            Rewrite::Increment => self.in_each_scheme(stages::as_increments, rng),
            Rewrite::ScaledStage => self.in_each_scheme(stages::scale, rng),
            Rewrite::ScaledEquation => self.in_each_scheme(equations::scale, rng),
            Rewrite::MovedTerms => self.in_each_scheme(equations::move_terms, rng),
            Rewrite::Renamed => names::rename(self, rng),
            Rewrite::Reordered => names::reorder(self, rng),
        }
    }

    fn in_each_scheme(&mut self, rewrite: fn(&mut Draft, &mut Rng), rng: &mut Rng) {
        for draft in &mut self.schemes {
            rewrite(draft, rng);
        }
    }

    fn in_expressions(&mut self, rule: Rule, density: Density, rng: &mut Rng) {
        for draft in &mut self.schemes {
            walk::apply(draft, rule, density, rng);
        }
    }
}

/// One of some options, of which there must be one.
fn pick<T: Clone>(options: &[T], rng: &mut Rng) -> T {
    options[rng.usize(..options.len())].clone()
}

/// A random part of some options, which is empty only if they are.
fn some_of<T>(mut options: Vec<T>, rng: &mut Rng) -> Vec<T> {
    rng.shuffle(&mut options);
    options.truncate(rng.usize(1..=options.len().max(1)));
    options
}
