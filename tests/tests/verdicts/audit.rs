//! The audit agrees with right verdicts, and contradicts wrong ones.

use crate::cases::checked_as_marked;
use crate::claims::{ADVECTION, HEAT};
use scheme_audit::{Effort, Opinion, audit};
use scheme_compiler::Checked;
use scheme_compiler::prove::{Status, Verdict};
use scheme_tests::generator::Campaign;
use scheme_tests::{check, checked_files};

const EFFORT: Effort = Effort { samples: 200, work: 100_000 };

fn verdicts_mut(checked: &mut Checked) -> impl Iterator<Item = &mut Verdict> {
    let own = checked.schemes.iter_mut().flat_map(|scheme| &mut scheme.verdicts);
    own.chain(checked.identities.iter_mut().map(|(_, verdict)| verdict))
}

fn assert_agreement(checked: &Checked) {
    for (verdict, opinion) in audit(checked, EFFORT) {
        let agrees = match verdict.status {
            Status::Proved => matches!(opinion, Opinion::Unbroken(_)),
            Status::Refuted => opinion == Opinion::Replayed,
            _ => matches!(opinion, Opinion::Unchecked(_)),
        };
        assert!(agrees, "{verdict}{opinion:?}");
    }
}

/// Their false claims fail only on thin sets just past an edge, which sampling alone need not find.
#[test]
fn the_further_methods_have_their_verdicts_and_the_audit_agrees() {
    let (mut unbroken, mut untried) = (0, 0);
    for checked in checked_as_marked("tests/methods") {
        for (verdict, opinion) in audit(&checked, EFFORT) {
            match (verdict.status, &opinion) {
                (Status::Proved, Opinion::Unbroken(_)) => unbroken += 1,
                (Status::Proved, Opinion::Unchecked(_)) => untried += 1,
                (Status::Refuted, Opinion::Replayed) | (Status::Undecided, Opinion::Unchecked(_)) => {}
                _ => panic!("{verdict}{opinion:?}"),
            }
        }
    }
    assert!(10 * untried < unbroken, "{untried} proofs were not tried, and {unbroken} were");
}

#[test]
fn a_false_claim_that_is_called_proved_is_contradicted() {
    for mut checked in checked_files(&["tests/cases", "scheme-runtime/tests/compile_fail/false_claims.rs"]) {
        assert_agreement(&checked);
        for verdict in verdicts_mut(&mut checked) {
            verdict.status = if verdict.status == Status::Refuted { Status::Proved } else { Status::Assumed };
        }
        for (verdict, opinion) in audit(&checked, Effort::THOROUGH) {
            let is_contradicted = matches!(opinion, Opinion::Contradicted(_));
            assert_eq!(is_contradicted, verdict.status == Status::Proved, "{verdict}{opinion:?}");
        }
    }
}

#[test]
fn a_witness_that_does_not_fail_is_contradicted() {
    let upwind = format!("{ADVECTION} step q[n+1, i] = q[i] - c * (q[i] - q[i-1]);");
    let heat = format!("{HEAT} step q[n+1, i] = q[i] + d * s[i];");
    // The last is unstable, but no positive steps make this `c` negative.
    let rightward = upwind.replace("param a;", "").replace("a * ", "");
    for (body, claim, value) in [
        (&upwind, "stable(c in 0..=2)", "1/2"),
        (&upwind, "monotone(c in 0..=2)", "1"),
        (&heat, "stable(d in 0..=1)", "1/2"),
        (&heat, "stable(d in 0..=1)", "2"),
        (&rightward, "stable(c in -1..=2)", "-1/2"),
    ] {
        let mut checked = check(&format!("scheme S {{ {body} prove {claim}; }}"));
        assert_eq!(audit(&checked, EFFORT)[0].1, Opinion::Replayed);
        let witness = &mut checked.schemes[0].verdicts[0].witness;
        witness.iter_mut().find(|(name, _)| name == "c" || name == "d").unwrap().1 = value.into();
        assert!(matches!(audit(&checked, EFFORT)[0].1, Opinion::Contradicted(_)), "{claim} at {value}");
    }
}

#[test]
fn no_verdict_on_a_random_scheme_is_contradicted() {
    let campaign = Campaign::run(0, 300, 1, 1);
    assert!(campaign.contradictions.is_empty(), "{campaign}");
    assert!(campaign.counts.values().all(|[proved, refuted, ..]| *proved > 0 && *refuted > 0), "{campaign}");
}
