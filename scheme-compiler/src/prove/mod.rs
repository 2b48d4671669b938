//! Verdicts on claims.
//!
//! *Proved* rests on exact arithmetic alone. *Refuted* needs a witness that has been checked in exact
//! arithmetic. Everything else is *undecided*, with the reason.

mod conservative;
mod equality;
mod experiment;
mod harten;
mod limit;
mod monotone;
mod order;
mod region;
mod roots;
mod stable;
mod unstable;

pub use limit::{Limit, limit};
pub(crate) use order::leading_error;
pub(crate) use stable::frozen_factors;

use crate::model::{Attempt, Claim, Model, Property, Stuck};
use crate::{Diagnostic, Place, limits};
use scheme_algebra::work;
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
    /// The evidence against the claim, or why it is undecided.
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
    /// With the scope.
    Holds(Vec<String>),
    Fails(Evidence),
    /// The claim itself is at fault: what is wrong, and what to write.
    Malformed(String, String),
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
    let steps = if claim.assumed { limits::CLAIM_WORK / 4 } else { limits::CLAIM_WORK };
    let found = within(steps, || match &claim.property {
        Property::Order(accuracy, pins) => order::order(model, *accuracy, pins),
        Property::Stable(ranges, bound) => stable::stable(model, ranges, bound.as_ref(), claim.assumed),
        Property::Monotone(ranges) => monotone::monotone(model, ranges),
        Property::Tvd(ranges) => harten::tvd(model, ranges),
        Property::Conservative => conservative::conservative(model),
    });
    let fault = match &claim.property {
        Property::Order(..) => "does not have this order",
        Property::Stable(_, None) => "is unstable in this region",
        Property::Stable(..) => "grows faster than the bound in this region",
        Property::Monotone(_) => "is not monotone in this region",
        Property::Tvd(_) => "can raise the total variation in this region",
        Property::Conservative => "is not conservative",
    };
    let mut verdict =
        verdict(claim.text.clone(), claim.place, claim.assumed, format!("`{}` {fault}", model.name), found)?;
    if verdict.status == Status::Refuted {
        verdict.help = limit::suggestion(model, claim);
    }
    Ok(verdict)
}

/// The verdict on `a == b`.
pub fn judge_identity(a: &Model, b: &Model, place: Place, assumed: bool) -> Verdict {
    let found = within(limits::CLAIM_WORK, || equality::equal(a, b));
    let (claim, headline) =
        (format!("{} == {}", a.name, b.name), format!("`{}` and `{}` differ", a.name, b.name));
    verdict(claim, place, assumed, headline, found).expect("an identity has no arguments to get wrong")
}

fn verdict(
    claim: String,
    place: Place,
    assumed: bool,
    headline: String,
    found: Attempt<Finding>,
) -> Result<Verdict, Diagnostic> {
    let (scope, notes, witness) = Default::default();
    let blank =
        Verdict { claim, place, status: Status::Assumed, scope, notes, witness, headline, help: None };
    Ok(match found {
        Ok(Finding::Malformed(message, help)) => return Err(Diagnostic::new(place, message).help(help)),
        Ok(Finding::Fails(Evidence { notes, witness })) => {
            Verdict { status: Status::Refuted, notes, witness, ..blank }
        }
        Ok(Finding::Holds(scope)) => {
            let scope =
                ["real arithmetic".into(), "interior cells".into()].into_iter().chain(scope).collect();
            Verdict { status: if assumed { Status::Assumed } else { Status::Proved }, scope, ..blank }
        }
        Err(stuck) if assumed => Verdict { notes: vec![format!("not checked further: {stuck}")], ..blank },
        Err(stuck) => Verdict {
            status: Status::Undecided,
            headline: format!("`{}` is undecided", blank.claim),
            notes: vec![stuck.to_string()],
            help: Some("narrow the claim, or write `assume` to take it on trust".into()),
            ..blank
        },
    })
}
