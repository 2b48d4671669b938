//! What the compiler says of each claim of a spelling, and whether two spellings agree.

use super::{ClaimId, Spelling};
use scheme_compiler::Place;
use scheme_compiler::prove::{self, Mode, Status};
use std::collections::BTreeMap;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// What became of one claim.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It holds.
    Proved,
    /// It fails, with these notes.
    Refuted(String),
    /// It is undecided or assumed.
    Open,
    /// The claim or its scheme was refused, with this message.
    Error(String),
    /// The compiler panicked on the block.
    Panic,
}

/// The outcome of each claim.
pub type Verdicts = BTreeMap<ClaimId, Outcome>;

/// How a claim's outcome in another spelling compares with that in the original.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    /// It is proved in both, or refuted in both.
    Agreed,
    /// It is decided in neither.
    Open,
    /// Only the original decides it.
    Lost,
    /// Only the other spelling decides it.
    Gained,
    /// It is proved in one and refuted in the other, or a claim that may compile is no longer judged at all.
    Fault,
}

impl Outcome {
    /// Whether the claim was judged.
    pub fn is_verdict(&self) -> bool {
        !matches!(self, Outcome::Error(_) | Outcome::Panic)
    }

    /// The change from this verdict to the outcome in another spelling.
    pub fn change_to(&self, respelt: &Outcome) -> Change {
        match (self, respelt) {
            (Outcome::Proved, Outcome::Proved) | (Outcome::Refuted(_), Outcome::Refuted(_)) => Change::Agreed,
            (Outcome::Open, Outcome::Open) => Change::Open,
            (Outcome::Proved | Outcome::Refuted(_), Outcome::Open) => Change::Lost,
            (Outcome::Open, Outcome::Proved | Outcome::Refuted(_)) => Change::Gained,
            // A parameter that is given zero may hide that a region misses a name. Neither spelling compiles.
            (Outcome::Refuted(_), Outcome::Error(_)) => Change::Lost,
            _ => Change::Fault,
        }
    }

    fn of(verdict: &prove::Verdict) -> Outcome {
        match verdict.status {
            Status::Proved => Outcome::Proved,
            Status::Refuted => Outcome::Refuted(verdict.notes.join("; ")),
            Status::Assumed | Status::Undecided => Outcome::Open,
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Outcome::Proved => f.write_str("proved"),
            Outcome::Refuted(notes) => write!(f, "refuted ({notes})"),
            Outcome::Open => f.write_str("not decided"),
            Outcome::Error(message) => write!(f, "an error ({message})"),
            Outcome::Panic => f.write_str("a panic"),
        }
    }
}

impl Spelling {
    /// Judges every claim.
    pub fn verdicts(&self) -> Verdicts {
        let claims = Vec::from_iter(self.lines().into_iter().map(|(_, claim)| claim));
        let ids = claims.iter().flatten().copied();
        let Ok(checked) = catch_unwind(AssertUnwindSafe(|| crate::check(&self.to_string()))) else {
            return ids.map(|id| (id, Outcome::Panic)).collect();
        };
        let claim_at = |place: Place| claims.get(place.start.start().line - 1).copied().flatten();
        let mut verdicts = Verdicts::new();
        for verdict in checked.verdicts() {
            verdicts.insert(
                claim_at(verdict.place).expect("a verdict stands on its claim"),
                Outcome::of(verdict),
            );
        }
        for id in ids {
            // A claim with no verdict has an error of its own, or else its scheme has one.
            let own = checked.errors.iter().find(|error| claim_at(error.place) == Some(id));
            let error = own.or(checked.errors.iter().find(|error| claim_at(error.place).is_none()));
            verdicts.entry(id).or_insert_with(|| {
                Outcome::Error(error.map_or("no verdict".into(), |error| error.message.clone()))
            });
        }
        verdicts
    }

    /// The outcome of `A == B`, where `A` is a scheme of `original` and `B` is that of the same name here. It is
    /// `None` if `A` is malformed, or if the two have other names or parameters.
    pub fn identity_with(&self, original: &Spelling, scheme: &str) -> Option<Outcome> {
        if !self.mapping(scheme).is_identity() {
            return None;
        }
        let read = |spelling: &Spelling| {
            let draft =
                spelling.schemes.iter().find(|draft| draft.name() == scheme).expect("both have the scheme");
            scheme_compiler::read(draft.to_string().parse().expect("a block is made of tokens"))
        };
        let judge = || {
            let written = read(original);
            let respelt = read(self);
            let a = written.schemes[0].model.as_ref()?;
            let Some(b) = &respelt.schemes[0].model else {
                return Some(Outcome::Error(respelt.errors[0].message.clone()));
            };
            let place = written.schemes[0].syntax.name.place();
            Some(Outcome::of(&prove::judge_identity(a, b, place, Mode::Prove)))
        };
        catch_unwind(AssertUnwindSafe(judge)).unwrap_or(Some(Outcome::Panic))
    }
}
