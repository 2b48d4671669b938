//! The audit agrees with right verdicts, and contradicts wrong ones.

use crate::cases::checked_as_marked;
use crate::claims::{ADVECTION, HEAT};
use scheme_audit::{Effort, Opinion, audit};
use scheme_compiler::Checked;
use scheme_compiler::prove::{Status, Verdict};
use scheme_tests::generator::Campaign;
use scheme_tests::{blocks, check, checked_files, files, root};

const EFFORT: Effort = Effort { samples: 200, work: 100_000 };

/// The schemes of `tests/cases` whose undecided claim is false only beyond what the audit tries.
const OUT_OF_REACH: [(&str, &str); 9] = [
    ("Stream", "its speed's term vanishes on some refined grids that keep the region's numbers"),
    ("Unit", "its speed's term vanishes on every such grid"),
    ("Sensor", "its weight vanishes as the grid is refined"),
    ("Sink", "its reaction is a gradient, and adds only a term of the order of `dt`"),
    ("Singular", "a step that has no result has none that falls"),
    ("Averaged", "both steps are singular at one angle, and agree at the others"),
    ("Steepening", "no bounded data rise in every cell"),
    ("Front", "it is unstable about a ramp, and not about a constant state"),
    ("Smoothed", "the step has no derivative where it is unstable"),
];

fn verdicts_mut(checked: &mut Checked) -> impl Iterator<Item = &mut Verdict> {
    let own = checked.schemes.iter_mut().flat_map(|scheme| &mut scheme.verdicts);
    own.chain(checked.identities.iter_mut().map(|(_, verdict)| verdict))
}

fn assert_agreement(checked: &Checked) {
    for (verdict, opinion) in audit(checked, EFFORT) {
        let agrees = match verdict.status {
            // Samples are fractions, and an equation may leave a region none.
            Status::Proved if verdict.claim.contains("^2 ==") => !matches!(opinion, Opinion::Contradicted(_)),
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

/// Calls each claim that `is_false` selects proved, and expects the audit to contradict just those.
fn assert_contradiction(mut checked: Checked, is_false: impl Fn(&Verdict) -> bool) {
    assert_agreement(&checked);
    for verdict in verdicts_mut(&mut checked) {
        verdict.status = if is_false(verdict) { Status::Proved } else { Status::Assumed };
    }
    for (verdict, opinion) in audit(&checked, Effort::THOROUGH) {
        let is_contradicted = matches!(opinion, Opinion::Contradicted(_));
        assert_eq!(is_contradicted, verdict.status == Status::Proved, "{verdict}{opinion:?}");
    }
}

#[test]
fn a_false_claim_that_is_called_proved_is_contradicted() {
    for checked in checked_files(&["scheme-runtime/tests/compile_fail/false_claims.rs"]) {
        assert_contradiction(checked, |verdict| verdict.status == Status::Refuted);
    }
    for path in files(&root("tests/cases")) {
        let text = std::fs::read_to_string(path).unwrap();
        let is_false = |verdict: &Verdict| {
            let above = Vec::from_iter(text.lines().take(verdict.place.start.start().line));
            let line = above[above.len() - 1];
            let scheme = above.iter().rev().find_map(|line| line.trim().strip_prefix("scheme ")).unwrap();
            let subject = if verdict.claim.contains(" == ") { &verdict.claim } else { scheme };
            let is_out_of_reach =
                OUT_OF_REACH.iter().any(|(name, _)| subject.split(' ').next() == Some(name));
            line.ends_with("// false") || (line.ends_with("// false, and undecided") && !is_out_of_reach)
        };
        for block in blocks(&text) {
            assert_contradiction(scheme_compiler::check(block), is_false);
        }
    }
}

/// The opinion on the last claim of a block, if its verdict were this one.
fn opinion_on(block: &str, status: Status, witness: &[(&str, &str)]) -> Opinion {
    let mut checked = check(block);
    assert!(checked.errors.is_empty(), "{:?}", checked.errors);
    let verdict = verdicts_mut(&mut checked).last().unwrap();
    verdict.status = status;
    verdict.witness = witness.iter().map(|&(name, value)| (name.into(), value.into())).collect();
    audit(&checked, EFFORT).pop().unwrap().1
}

#[test]
fn a_true_claim_that_is_called_refuted_is_contradicted() {
    let heat = "field q; param k(x), f(t); pde d_t(q) = d_x(k * d_x(q)) + f; number d = k * dt / dx^2;
        let flow[i+1/2] = sqrt(k[i]) * sqrt(k[i+1]) * (q[i+1] - q[i]);
        let euler[i] = q[i] + dt / dx^2 * (flow[i+1/2] - flow[i-1/2]);
        step q[n+1, i] = euler[i] + dt * f[n, i];";
    let undefined = format!("scheme A {{ {heat} assume stable(d <= 1/2); }}");
    let filtered = format!(
        "scheme A {{ {heat} }}
        scheme B: A {{ step 3 * q[n+1, i] + q[n+1, i-1] = 3 * euler[i] + euler[i-1] + 4 * dt * f[n, i]; }}
        assume A == B;"
    );
    let blend = format!(
        "scheme A {{ {ADVECTION} let w = 1 / (1 + c^2);
        step q[n+1, i] = q[i] - c * (w * (q[i] - q[i-1]) + (1 - w) * (q[i+1] - q[i]));
        assume order(time = 1, space = 1); }}"
    );
    for (block, witness) in [
        (undefined, &[("d", "-1/2"), ("cos(theta_x)", "-1"), ("theta_x", "pi")][..]),
        (filtered, &[("dt", "2"), ("f[i]", "1")]),
        (blend, &[("a", "2"), ("q_xx", "2")]),
    ] {
        assert!(matches!(opinion_on(&block, Status::Refuted, witness), Opinion::Contradicted(_)), "{block}");
    }
}

#[test]
fn a_proof_about_an_empty_region_is_contradicted_and_one_about_a_thin_region_is_not() {
    let opinion = |region: &str| {
        let step = "step q[n+1, i] = (q[i] + q[i-1]) / 2;";
        let block = format!("scheme S {{ {ADVECTION} param b; {step} assume monotone({region}); }}");
        let mut checked = check(&block.replace(region, "c >= 0, b >= 0"));
        // The provers may refuse the region, so the verdict on another stands in for theirs.
        checked.schemes[0].model = scheme_compiler::read(block.parse().unwrap()).schemes.remove(0).model;
        let claim = checked.schemes[0].model.as_ref().unwrap().claims[0].text.clone();
        checked.schemes[0].verdicts[0].claim = claim;
        checked.schemes[0].verdicts[0].status = Status::Proved;
        audit(&checked, EFFORT).remove(0).1
    };
    assert!(matches!(opinion("4 * b * c >= 1, 4 * b^2 + 4 * c^2 <= 1"), Opinion::Contradicted(_)));
    assert!(!matches!(opinion("2 * b * c >= 1, b^2 + c^2 <= 1"), Opinion::Contradicted(_)));
}

#[test]
fn no_scale_and_no_function_raises_a_false_alarm() {
    let mut bodies = vec![
        // The exponential may be as large as 1e34.
        format!(
            "{ADVECTION} param e;
            solve w[i]: w[i] - c/3 * (w[i-1] - w[i]) = q[i] + 2 * c * (q[i-1] - q[i]);
            step q[n+1, i] = exp(-e) * c * (q[n+1, i-1] - q[n+1, i+1]) / 2 + w[i];
            assume conservative;"
        ),
    ];
    for function in ["sin", "tan"] {
        bodies.push(format!(
            "field q; param a; pde d_t(q) + a * d_x({function}(q)) = {function}(x) * sin(t);
            step q[n+1, i] = q[i] - a * dt / dx * ({function}(q[i]) - {function}(q[i-1]))
                + dt * {function}(x[i]) * sin(t[n]);
            assume order(1);"
        ));
    }
    for literal in ["1e-6", "1e-40", "1e-300", "1e300"] {
        bodies.push(format!(
            "{ADVECTION} fn weight(jump) = 1 / ({literal} + jump^2)^2;
            fn slope(l, r) = (weight(l) * l + 2 * weight(r) * r) / (weight(l) + 2 * weight(r));
            let face[i+1/2] = q[i] + (1 - c) / 2 * slope(q[i] - q[i-1], q[i+1] - q[i]);
            step q[n+1, i] = q[i] - c * (face[i+1/2] - face[i-1/2]);
            assume order(2);"
        ));
    }
    for body in bodies {
        let opinion = opinion_on(&format!("scheme S {{ {body} }}"), Status::Proved, &[]);
        assert!(matches!(opinion, Opinion::Unbroken(_)), "{body}\n{opinion:?}");
    }
}

#[test]
fn a_slight_failure_is_seen_at_any_scale() {
    for literal in ["1e-40", "1e-300"] {
        let step = format!(
            "step q[n+1, i] = q[i] - c/2 * (q[i+1] - q[i-1]) + (c^2/2 - {literal} * sqrt(2) * c) * (q[i+1] - 2 * q[i] + q[i-1]);"
        );
        for claim in ["order(2)", "stable(c in 0..=1)"] {
            let block = format!("scheme S {{ {ADVECTION} {step} assume {claim}; }}");
            assert!(matches!(opinion_on(&block, Status::Proved, &[]), Opinion::Contradicted(_)), "{block}");
        }
    }
}

/// Each of these grows on a coarse grid, or in one cell, from nothing but the variation of a coefficient.
#[test]
fn growth_that_the_scopes_excuse_is_no_contradiction() {
    for (speed, face) in [
        ("x", "x[i+1/2]"),
        ("sin(3 * x) * cos(t)", "sin(3 * x[i+1/2]) * cos(t[n+1/2])"),
        ("k", "k[i+1/2]"),
        ("if x > 1 { 1 } else { 3 }", "if x[i+1/2] > 1 { 1 } else { 3 }"),
    ] {
        let block = format!(
            "scheme S {{ field q; param a, k(x); let speed = {speed}; pde d_t(q) + a * d_x(speed * q) = 0;
            number c = a * speed * dt / dx;
            let flux[i+1/2] = a * ({face}) * q[i];
            step q[n+1, i] = q[i] - dt / dx * (flux[i+1/2] - flux[i-1/2]);
            assume stable(c in 0..=1); }}"
        );
        let opinion = opinion_on(&block, Status::Proved, &[]);
        assert!(matches!(opinion, Opinion::Unbroken(5..)), "{block}\n{opinion:?}");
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
