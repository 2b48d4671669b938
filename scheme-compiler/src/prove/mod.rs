//! Verdicts on claims.
//!
//! *Proved* rests on exact arithmetic alone. *Refuted* needs a witness that has been checked in exact
//! arithmetic. Everything else is *undecided*, with the reason.
//!
//! A claim is about *settings*: positive steps, and real values of the parameters, functions and fields.
//! It covers each setting of its region at which the step is defined.

mod advice;
mod cells;
mod conservative;
mod counterexample;
mod decide;
mod equality;
mod harten;
mod limit;
mod methods;
mod monotone;
mod order;
mod part;
mod positive;
mod samples;
mod signs;
mod stable;
mod sufficient;
mod ties;
mod weights;

pub use limit::{Direction, Limit, limit};
pub(crate) use order::leading_error;
pub(crate) use stable::without_common_factors;

use crate::model::{Attempt, Claim, Model, Property, Stuck};
use crate::{Diagnostic, Place, limits};
use scheme_algebra::{Inequalities, work};
use std::fmt;

/// How a claim came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// It holds, within its scope.
    Proved,
    /// It is taken on trust, and no sample contradicts it.
    Assumed,
    /// It fails at a witness.
    Refuted,
    /// It was neither proved nor refuted.
    Undecided,
}

impl Status {
    /// Whether a crate with this verdict compiles.
    pub fn holds(self) -> bool {
        matches!(self, Status::Proved | Status::Assumed)
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Status::Proved => "proved",
            Status::Assumed => "assumed",
            Status::Refuted => "refuted",
            Status::Undecided => "undecided",
        })
    }
}

/// The word before a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// It must be proved.
    Prove,
    /// It must not be refuted.
    Assume,
}

/// How hard to try.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    Prove,
    /// For a claim that is assumed. With `stable`, only look for a growing mode.
    Sample,
    /// With the methods that are slow, or that suit a curved region.
    Further,
}

/// A claim and what was found.
#[derive(Clone, Debug)]
pub struct Verdict {
    /// The claim, with standard spacing.
    pub claim: String,
    /// Where it stands.
    pub place: Place,
    /// How it came out.
    pub status: Status,
    /// What the verdict covers.
    pub scope: Vec<String>,
    /// The evidence against the claim, why it is undecided, or a warning beside its proof.
    pub notes: Vec<String>,
    /// Names and exact values at which the claim fails.
    pub witness: Vec<(String, String)>,
    headline: String,
    help: Option<String>,
}

impl Verdict {
    /// The compile error, unless the claim holds.
    pub fn error(&self) -> Option<Diagnostic> {
        let (notes, help) = (self.notes.clone(), self.help.clone());
        (!self.status.holds()).then(|| Diagnostic {
            place: self.place,
            message: self.headline.clone(),
            notes,
            help,
        })
    }
}

/// What a prover found. An undecided claim is `Stuck`.
#[derive(Clone, Debug)]
pub(crate) enum Finding {
    Holds(Proof),
    Fails(Evidence),
    /// No setting is in the claim's region.
    Empty,
    Malformed(Mistake),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Proof {
    scope: Vec<String>,
    notes: Vec<String>,
}

impl Proof {
    fn within(scope: Vec<String>) -> Proof {
        Proof { scope, notes: Vec::new() }
    }

    /// With a line for each method, and for the rules that proved its signs.
    fn by(mut self, methods: Vec<String>, inequalities: &Inequalities) -> Proof {
        for note in methods.into_iter().map(|method| format!("by {method}")) {
            if !self.notes.contains(&note) {
                self.notes.push(note);
            }
        }
        let rules = Vec::from_iter(inequalities.rules().iter().map(ToString::to_string));
        self.notes.extend((!rules.is_empty()).then(|| format!("its signs by {}", rules.join(", "))));
        self
    }
}

/// A fault in the claim itself: what is wrong, and what to write.
#[derive(Clone, Debug)]
pub(crate) struct Mistake {
    message: String,
    help: String,
}

impl Mistake {
    fn empty_region() -> Mistake {
        let help = "steps are positive, so check the sign that each number's definition gives it";
        Mistake { message: "this region is empty".into(), help: help.into() }
    }

    fn at(self, place: impl Into<Place>) -> Diagnostic {
        Diagnostic::new(place, self.message).help(self.help)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Evidence {
    notes: Vec<String>,
    witness: Vec<(String, String)>,
}

/// `a = 1, b = 1/2`
fn assignments(values: &[(String, String)]) -> String {
    values.iter().map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
}

/// ` at a = 1, b = 1/2`, or nothing.
fn at(values: &[(String, String)]) -> String {
    if values.is_empty() { String::new() } else { format!(" at {}", assignments(values)) }
}

/// Runs `job` under a work limit.
pub(crate) fn within<T>(steps: u64, job: impl FnOnce() -> Attempt<T>) -> Attempt<T> {
    work::limited(steps, job).unwrap_or_else(|limit| Err(Stuck::Because(format!("it passes {limit}"))))
}

/// The verdict on a claim of one scheme, or the error in the claim.
pub(crate) fn judge(model: &Model, claim: &Claim) -> Result<Verdict, Diagnostic> {
    let mode = if claim.assumed { Mode::Assume } else { Mode::Prove };
    let found = match mode {
        Mode::Prove => decide::decide(model, &claim.property),
        Mode::Assume => decide::sample(model, &claim.property),
    };
    let fault = match &claim.property {
        Property::Order(..) => "does not have this order",
        Property::Stable(_, None) => "is unstable in this region",
        Property::Stable(..) => "grows faster than the bound in this region",
        Property::Monotone(_) => "is not monotone in this region",
        Property::Tvd(_) => "can raise the total variation in this region",
        Property::Positive(..) => "can give a negative value in this region",
        Property::Conservative(_) => "is not conservative",
    };
    let mut verdict =
        verdict(claim.text.clone(), claim.place, mode, format!("`{}` {fault}", model.name), found)?;
    match verdict.status {
        Status::Refuted => verdict.help = limit::suggestion(model, claim),
        Status::Undecided => verdict.help = Some(advice::advice(model, &claim.property)),
        Status::Proved | Status::Assumed => {}
    }
    Ok(verdict)
}

/// The verdict on `a == b`.
pub fn judge_identity(a: &Model, b: &Model, place: Place, mode: Mode) -> Verdict {
    let found = within(limits::CLAIM_WORK, || equality::equal(a, b));
    let (claim, headline) =
        (format!("{} == {}", a.name, b.name), format!("`{}` and `{}` differ", a.name, b.name));
    verdict(claim, place, mode, headline, found).expect("an identity has no arguments to get wrong")
}

fn verdict(
    claim: String,
    place: Place,
    mode: Mode,
    headline: String,
    found: Attempt<Finding>,
) -> Result<Verdict, Diagnostic> {
    let (scope, notes, witness) = Default::default();
    let blank =
        Verdict { claim, place, status: Status::Assumed, scope, notes, witness, headline, help: None };
    Ok(match found {
        Ok(Finding::Malformed(mistake)) => return Err(mistake.at(place)),
        Ok(Finding::Empty) => return Err(Mistake::empty_region().at(place)),
        Ok(Finding::Fails(Evidence { notes, witness })) => {
            Verdict { status: Status::Refuted, notes, witness, ..blank }
        }
        Ok(Finding::Holds(Proof { scope, notes })) => {
            let scope =
                ["real arithmetic".into(), "interior cells".into()].into_iter().chain(scope).collect();
            let status = if mode == Mode::Assume { Status::Assumed } else { Status::Proved };
            Verdict { status, scope, notes, ..blank }
        }
        Err(stuck) if mode == Mode::Assume => {
            Verdict { notes: vec![format!("not checked further: {stuck}")], ..blank }
        }
        Err(stuck) => Verdict {
            status: Status::Undecided,
            headline: format!("`{}` is undecided", blank.claim),
            notes: vec![stuck.to_string()],
            help: Some("narrow the claim, or write `assume` to take it on trust".into()),
            ..blank
        },
    })
}
