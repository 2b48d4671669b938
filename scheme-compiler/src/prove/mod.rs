//! Verdicts on claims.
//!
//! *Proved* rests on exact arithmetic alone. *Refuted* needs a witness that has been checked in exact
//! arithmetic. Everything else is *undecided*, with the reason.
//!
//! A claim is about *settings*: positive steps, and real values of the parameters, functions and fields.
//! It covers each setting of its region at which the step is defined.
//!
//! `plan` lists the methods of each claim, `decide` runs them, and `ledger` holds what each of them owes.

mod advice;
mod cells;
mod conservative;
mod counterexample;
mod decide;
mod equality;
mod harten;
mod inhabited;
mod ledger;
mod limit;
mod methods;
mod monotone;
mod order;
mod part;
mod plan;
mod positive;
mod samples;
mod signs;
mod singular;
mod stable;
mod sufficient;
mod ties;
mod weights;

pub use limit::{Direction, Limit, limit};
pub(crate) use order::leading_error;

use crate::model::{Claim, Model, Property};
use crate::{Diagnostic, Place};
use decide::Decision;
use ledger::Proof;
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
enum Finding {
    Holds(Proof),
    Fails(Evidence),
    /// No setting is in the claim's region.
    Empty,
    Malformed(Mistake),
}

/// A fault in the claim itself: what is wrong, and what to write.
#[derive(Clone, Debug)]
pub(crate) struct Mistake {
    message: String,
    help: String,
}

impl Mistake {
    fn empty_region() -> Mistake {
        let help = "steps are positive and roots are real, so check the signs that this gives each number";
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

/// The verdict on a claim of one scheme, or the error in the claim.
pub(crate) fn judge(model: &Model, claim: &Claim) -> Result<Verdict, Diagnostic> {
    let mode = if claim.assumed { Mode::Assume } else { Mode::Prove };
    let found = match mode {
        Mode::Prove => decide::decide(model, &claim.property),
        Mode::Assume => decide::by_table(model, &claim.property, plan::plan(&claim.property).assume),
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
    let found = equality::equal(a, b);
    let (claim, headline) =
        (format!("{} == {}", a.name, b.name), format!("`{}` and `{}` differ", a.name, b.name));
    verdict(claim, place, mode, headline, found).expect("an identity has no arguments to get wrong")
}

fn verdict(
    claim: String,
    place: Place,
    mode: Mode,
    headline: String,
    found: Decision,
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
        Ok(Finding::Holds(proof)) => {
            let status = if mode == Mode::Assume { Status::Assumed } else { Status::Proved };
            Verdict { status, scope: proof.scope(), notes: proof.notes, ..blank }
        }
        Err(doubt) if mode == Mode::Assume => {
            Verdict { notes: vec![format!("not checked further: {doubt}")], ..blank }
        }
        Err(doubt) => Verdict {
            status: Status::Undecided,
            headline: format!("`{}` is undecided", blank.claim),
            notes: [doubt.to_string()]
                .into_iter()
                .chain(doubt.limit.map(|limit| format!("a method was cut short, since {limit}")))
                .collect(),
            help: Some("narrow the claim, or write `assume` to take it on trust".into()),
            ..blank
        },
    })
}
