//! Cases that a prover loses if it divides, substitutes or cancels without care.

use crate::claims::{ADVECTION, assert_verdicts, catalogue};
use scheme_compiler::Checked;
use scheme_compiler::prove::Status::{Proved, Refuted, Undecided};
use scheme_tests::{blocks, check, files, root};

/// The blocks in a folder. Each claim there ends with a comment that gives its right verdict, which it must have.
pub fn checked_as_marked(folder: &str) -> Vec<Checked> {
    let mut all = Vec::new();
    for path in files(&root(folder)) {
        let text = std::fs::read_to_string(&path).unwrap();
        let (lines, mut judged) = (Vec::from_iter(text.lines()), 0);
        for checked in blocks(&text).into_iter().map(scheme_compiler::check) {
            for error in &checked.errors {
                let line = lines[error.place.start.start().line - 1];
                assert!(line.ends_with("// false, and refused"), "{}: {error:?}", path.display());
                judged += 1;
            }
            for verdict in checked.verdicts() {
                let line = lines[verdict.place.start.start().line - 1];
                let right = match line.split_once("; // ").map(|(_, mark)| mark) {
                    Some("true") => Proved,
                    Some("false") => Refuted,
                    Some("false, and undecided" | "true, and undecided") => Undecided,
                    _ => panic!("{}: no mark on {line}", path.display()),
                };
                assert_eq!(verdict.status, right, "{}: {verdict}", path.display());
                judged += 1;
            }
            all.push(checked);
        }
        assert_eq!(judged, lines.iter().filter(|line| line.trim().starts_with("prove ")).count());
    }
    all
}

/// Those of `tests/methods` are checked with their audit, so that they are proved once.
#[test]
fn every_marked_claim_has_its_verdict() {
    assert!(!checked_as_marked("tests/cases").is_empty());
}

#[test]
fn help_offers_no_region_in_which_nothing_moves() {
    let help = |step: &str| {
        let checked = check(&format!("scheme S {{ {ADVECTION} {step} prove stable(c in 0..=2); }}"));
        checked.verdicts().next().unwrap().error().unwrap().help.unwrap_or_default()
    };
    assert!(help("step q[n+1, i] = q[i] - c * (q[i] - q[i-1]);").contains("proved stable for `c in 0..=1`"));
    assert!(!help("step q[n+1, i] = q[i] - c/2 * (q[i+1] - q[i-1]);").contains("proved stable"));
}

#[test]
fn an_undecided_claim_is_offered_the_part_that_can_be_proved() {
    let body = catalogue("conservation/burgers", "BurgersMuscl");
    assert_verdicts(&body, &[("tvd(c in -1/2..=1/2)", Undecided, "it is proved for `c in -1/4..=1/4`")]);
}

#[test]
fn a_zero_that_only_inequalities_imply_is_a_special_case_too() {
    let kinked = format!(
        "{ADVECTION} param tol, b; step q[n+1, i] = q[i] - c * (q[i] - q[i-1]) + c * sqrt((q[i+1] - q[i])^2 + tol);"
    );
    for zero in
        ["tol = 0", "tol >= 0, tol <= 0", "b in ..=0, tol in 0..=b", "tol + b >= 0, tol - b >= 0, tol <= 0"]
    {
        assert_verdicts(&kinked, &[(&format!("stable(c in 0..=1/4, {zero})"), Undecided, "")]);
    }
}

#[test]
fn a_defective_root_is_named_beside_the_proof() {
    let waves = "field u, v; param a; pde d_t(u) + a * d_x(v) = 0; pde d_t(v) + a * d_x(u) = 0; number c = a * dt / dx;
        step u[n+1, i] = u[i] - c * (v[i+1] - v[i]);
        step v[n+1, i] = v[i] - c * (u[n+1, i] - u[n+1, i-1]);";
    assert_verdicts(waves, &[("stable(c in 0..=1)", Proved, "defective")]);
    let inside = check(&format!("scheme S {{ {waves} prove stable(c in 0..=9/10); }}"));
    let verdict = inside.verdicts().next().unwrap();
    assert!(verdict.status == Proved && verdict.notes.is_empty(), "{verdict}");
}

#[test]
fn the_order_of_a_regions_names_does_not_matter() {
    let body = "field q; param a, alpha; pde d_t(q) + a * d_x(q) = alpha * d_xx(q);
        number c = a * dt / dx; number d = alpha * dt / dx^2;
        step q[n+1, i] = q[i] - c/2 * (q[i+1] - q[i-1]) + d * (q[i+1] - 2 * q[i] + q[i-1]);";
    for (first, second, status) in [
        ("c in -1..=1", "d in c^2/2..=1/2", Proved),
        ("c in -2*d..=2*d", "d in 0..=1/2", Proved),
        ("c in -1..=1", "d in c^2/3..=1/2", Refuted),
    ] {
        let claims = [format!("stable({first}, {second})"), format!("stable({second}, {first})")];
        assert_verdicts(body, &[(&claims[0], status, ""), (&claims[1], status, "")]);
    }
}
