//! Second opinions on verdicts: an audit that tries to break them, and an export for an outside solver.
//!
//! Both start from the lowered model of a declaration. They share none of the provers' algebra, case
//! splitting or arithmetic, and of a verdict they know only what a user is shown.
//!
//! This crate is internal to `scheme-cli`, and its interface may change in any release.

mod ball;
mod check;
mod elementary;
mod empty;
mod goal;
mod real;
mod region;
mod resolution;
mod ring;
mod roots;
mod run;
mod series;
mod setting;
mod smtlib;
mod subject;
mod witness;

pub use smtlib::{Export, export};

use check::{Check, Conservative, Identity, Monotone, Order, Stable, Trial};
use fastrand::Rng;
use real::Real;
use region::{Region, polynomial};
use resolution::Resolution;
use scheme_compiler::Checked;
use scheme_compiler::model::{Claim, Model, Property};
use scheme_compiler::prove::{Status, Verdict};
use setting::Subject;
use witness::Witness;

/// The most fields of a system whose stability is audited.
const FIELDS: usize = 10;
/// The completions of a witness that are tried.
const REPLAYS: u64 = 600;

/// How hard to try to break one proved claim. The search is seeded, so it is the same on every run.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The most settings.
    pub samples: usize,
    /// The operations after which no further setting is begun.
    pub work: usize,
}

impl Effort {
    /// That of `scheme check --audit`.
    pub const THOROUGH: Effort = Effort { samples: 600, work: 1_500_000 };
}

/// What the audit made of a verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Opinion {
    /// The claim held at so many settings inside it.
    Unbroken(usize),
    /// The witness fails, with real steps and parameters.
    Replayed,
    /// The verdict is wrong, for this reason.
    Contradicted(String),
    /// Nothing was checked, for this reason.
    Unchecked(&'static str),
}

/// Each verdict of a block, with the audit's opinion.
pub fn audit(checked: &Checked, effort: Effort) -> Vec<(&Verdict, Opinion)> {
    let own =
        claims(checked).map(|(model, claim, verdict)| (verdict, audit_claim(model, claim, verdict, effort)));
    own.chain(identities(checked).map(|([a, b], verdict)| (verdict, audit_identity(a, b, verdict, effort))))
        .collect()
}

/// Each claim of one scheme that is well formed.
fn claims(checked: &Checked) -> impl Iterator<Item = (&Model, &Claim, &Verdict)> {
    checked.schemes.iter().flat_map(|scheme| {
        scheme.verdicts.iter().filter_map(|verdict| {
            let model = scheme.model.as_ref()?;
            Some((model, model.claims.iter().find(|claim| claim.text == verdict.claim)?, verdict))
        })
    })
}

fn identities(checked: &Checked) -> impl Iterator<Item = ([&Model; 2], &Verdict)> {
    checked.identities.iter().filter_map(|(places, verdict)| {
        let [a, b] = places.map(|place| checked.schemes[place].model.as_ref());
        Some(([a?, b?], verdict))
    })
}

fn audit_claim(model: &Model, claim: &Claim, verdict: &Verdict, effort: Effort) -> Opinion {
    let subject = &Subject::new(model);
    let mut rng = Rng::with_seed(1);
    let on_data = |ranges, property| Monotone { subject, region: Region::new(subject, ranges), property };
    let check: &dyn Check = match &claim.property {
        Property::Stable(..) if model.fields.len() > FIELDS => {
            return Opinion::Unchecked("it has more than 10 fields");
        }
        Property::Order(..) if !check::can_eliminate(subject) => {
            return Opinion::Unchecked("the weights of a state or a solve vary");
        }
        Property::Stable(ranges, bound) => {
            let bound = bound.as_ref().map(|bound| polynomial!(bound, ranges));
            &Stable::new(subject, Region::new(subject, ranges), bound, &mut rng)
        }
        Property::Monotone(ranges) => &on_data(ranges, check::Property::Monotone),
        Property::Tvd(ranges) => &on_data(ranges, check::Property::Tvd),
        Property::Positive(ranges, kept) => &on_data(ranges, check::Property::Positive(kept)),
        Property::Conservative(sums) => &Conservative(subject, sums),
        Property::Order(accuracy, given, ranges) => &Order {
            subject,
            region: Region::new(subject, ranges),
            bounded: Region::new(subject, ranges).frozen(&mut rng),
            accuracy: *accuracy,
            given: given.iter().map(|(range, value)| (range, Real::constant(value))).collect(),
            is_scoped: verdict.scope.iter().any(|scope| scope.starts_with("where ")),
        },
    };
    opinion(check, verdict, effort, std::slice::from_ref(subject))
}

fn audit_identity(a: &Model, b: &Model, verdict: &Verdict, effort: Effort) -> Opinion {
    if a.dimensions != b.dimensions || a.stored != b.stored || !have_same_sites(a, b) {
        return match verdict.status {
            Status::Proved => {
                Opinion::Contradicted("they differ in their dimensions, fields or sites".into())
            }
            _ => Opinion::Replayed,
        };
    }
    let subjects = Subject::pair(a, b);
    opinion(&Identity::new(&subjects, &verdict.scope), verdict, effort, &subjects)
}

fn have_same_sites(a: &Model, b: &Model) -> bool {
    let [first, second] = Subject::pair(a, b);
    first.fields[..a.stored].iter().all(|&field| first.site(field) == second.site(field))
}

fn opinion(check: &dyn Check, verdict: &Verdict, effort: Effort, subjects: &[Subject]) -> Opinion {
    match verdict.status {
        Status::Proved => try_to_break(check, effort, subjects),
        Status::Refuted => replay(check, &Witness(verdict), subjects),
        Status::Assumed => Opinion::Unchecked("it is assumed"),
        Status::Undecided => Opinion::Unchecked("it is undecided"),
    }
}

fn work(subjects: &[Subject]) -> usize {
    subjects.iter().map(|subject| subject.work.get()).sum()
}

fn try_to_break(check: &dyn Check, effort: Effort, subjects: &[Subject]) -> Opinion {
    let resolution = Resolution::of(subjects);
    let mut seeds = Rng::with_seed(2);
    let mut held = 0;
    let mut tried = 0;
    while tried < effort.samples && (tried < 2 || work(subjects) * resolution.cost() < effort.work) {
        tried += 1;
        let seed = seeds.u64(..);
        let look =
            |resolution: Resolution| resolution.run(|| check.sample(resolution, &mut Rng::with_seed(seed)));
        match look(resolution) {
            Trial::Fails(failure) => match look(resolution.closer()) {
                Trial::Fails(_) => return Opinion::Contradicted(failure),
                Trial::Holds => held += 1,
                Trial::Outside => {}
            },
            Trial::Holds => held += 1,
            Trial::Outside => {}
        }
    }
    if held > 0 {
        return Opinion::Unbroken(held);
    }
    match check.vacuous(tried) {
        Some(fault) => Opinion::Contradicted(fault),
        None => Opinion::Unchecked("no setting was found inside it"),
    }
}

fn replay(check: &dyn Check, witness: &Witness, subjects: &[Subject]) -> Opinion {
    let ordinary = Resolution::of(subjects);
    let mut rng = Rng::with_seed(2);
    let mut reason =
        "no setting with positive steps, where the step is defined, has the values of the witness";
    for attempt in 0..REPLAYS {
        // A failure may be too slight for an ordinary look.
        let resolution = if attempt % 8 == 7 { ordinary.closer() } else { ordinary };
        match resolution.run(|| check.replay(witness, resolution, &mut rng)) {
            Trial::Fails(_) => return Opinion::Replayed,
            Trial::Holds => reason = "the claim holds at the witness",
            Trial::Outside => {}
        }
        if work(subjects) * ordinary.cost() > 20 * Effort::THOROUGH.work {
            return Opinion::Unchecked("its witness is too large to replay");
        }
    }
    if subjects.iter().any(|subject| subject.overflowed.get()) {
        return Opinion::Unchecked("an exponential in its witness is too large to replay");
    }
    Opinion::Contradicted(reason.into())
}
