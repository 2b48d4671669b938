//! Compares the spellings of one block, and makes a small pair of blocks of each fault.

use super::{Change, ClaimId, Outcome, Spelling, Survey, Verdicts};
use std::collections::BTreeMap;

/// A block, and what is known of its claims.
pub struct Comparison {
    label: String,
    original: Spelling,
    expected: Verdicts,
    /// For a claim that the original leaves open, the first spelling that decided it, and how.
    settled: BTreeMap<ClaimId, (Spelling, Outcome)>,
}

impl Comparison {
    /// Judges a block as it is written. The error is the fault, if the compiler panics.
    pub fn new(label: &str, block: &str) -> Result<Comparison, String> {
        let mut original = Spelling::new(block);
        let expected = original.verdicts();
        if expected.values().any(|outcome| *outcome == Outcome::Panic) {
            return Err(format!("{label}: a panic on\n{}", as_macro(&original)));
        }
        // A random block may have an empty region or a malformed scheme, which have no verdict to keep.
        original.retain_claims(|id| expected[&id].is_verdict());
        original.drop_unclaimed_schemes();
        Ok(Comparison { label: label.into(), original, expected, settled: BTreeMap::new() })
    }

    /// The block, with the claims that have verdicts.
    pub fn original(&self) -> &Spelling {
        &self.original
    }

    /// Compares a spelling with the original and with those before it. Only its first fault is described, since the
    /// others mostly have the same cause.
    pub fn judge(&mut self, respelt: &Spelling) -> Survey {
        let mut survey = Survey { spellings: 1, ..Survey::default() };
        for (id, outcome) in respelt.verdicts() {
            let mut change = self.expected[&id].change_to(&outcome);
            if change == Change::Gained {
                let (_, first) = self.settled.entry(id).or_insert_with(|| (respelt.clone(), outcome.clone()));
                if first.change_to(&outcome) == Change::Fault {
                    change = Change::Fault;
                }
            }
            *survey.claims.entry(change).or_default() += 1;
            for (rewrite, _) in respelt.history() {
                *survey.by_rewrite.entry(*rewrite).or_default().entry(change).or_default() += 1;
            }
            if change == Change::Fault && survey.faults.is_empty() {
                survey.faults.push(self.claim_fault(respelt, id));
            }
        }
        for draft in &respelt.schemes {
            let Some(outcome) = respelt.identity_with(&self.original, draft.name()) else { continue };
            let change = Outcome::Proved.change_to(&outcome);
            *survey.identities.entry(change).or_default() += 1;
            if change == Change::Fault && survey.faults.is_empty() {
                survey.faults.push(self.identity_fault(respelt, draft.name()));
            }
        }
        survey
    }

    fn claim_fault(&self, respelt: &Spelling, id: ClaimId) -> String {
        let (reference, expected) = match self.settled.get(&id) {
            Some((first, outcome)) => (first, outcome),
            None => (&self.original, &self.expected[&id]),
        };
        let alone = |spelling: &Spelling| {
            let mut alone = spelling.clone();
            alone.retain_claims(|other| other == id);
            alone.drop_unclaimed_schemes();
            alone
        };
        let (smallest, found) =
            self.shrunk(respelt, expected, |spelling| alone(spelling).verdicts().remove(&id));
        let pair = as_macro(&alone(reference)) + &as_macro(&alone(&smallest));
        format!("{}, {}: {expected}, and then {found}\n{pair}", self.label, rewrites(&smallest))
    }

    fn identity_fault(&self, respelt: &Spelling, scheme: &str) -> String {
        let alone = |spelling: &Spelling| {
            let mut alone = spelling.clone();
            alone.retain_claims(|_| false);
            alone.schemes.retain(|draft| draft.name() == scheme);
            alone
        };
        let identity = |spelling: &Spelling| spelling.identity_with(&self.original, scheme);
        let (smallest, found) = self.shrunk(respelt, &Outcome::Proved, identity);
        let pair = as_macro(&alone(&self.original)) + &as_macro(&alone(&smallest));
        format!("{}, {}: that these are equal is {found}\n{pair}", self.label, rewrites(&smallest))
    }

    /// Leaves out each rewrite in turn, if the fault stays without it. It gives what is left, and its outcome.
    fn shrunk(
        &self,
        respelt: &Spelling,
        expected: &Outcome,
        outcome: impl Fn(&Spelling) -> Option<Outcome>,
    ) -> (Spelling, Outcome) {
        let mut smallest = respelt.clone();
        for dropped in respelt.history() {
            let mut candidate = self.original.clone();
            for (rewrite, seed) in smallest.history().iter().filter(|step| *step != dropped) {
                candidate = candidate.rewritten(*rewrite, *seed).unwrap_or(candidate);
            }
            if outcome(&candidate).is_some_and(|found| expected.change_to(&found) == Change::Fault) {
                smallest = candidate;
            }
        }
        let found = outcome(&smallest).expect("a faulty spelling has an outcome");
        (smallest, found)
    }
}

fn rewrites(spelling: &Spelling) -> String {
    Vec::from_iter(spelling.history().iter().map(|(rewrite, _)| format!("{rewrite:?}"))).join(" + ")
}

fn as_macro(spelling: &Spelling) -> String {
    format!("scheme! {{\n{spelling}}}\n")
}
