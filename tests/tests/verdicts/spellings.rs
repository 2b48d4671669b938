//! No claim is proved in one spelling and refuted in another. This is a seeded share of the campaign.

use scheme_tests::rewrite::{Change, Comparison, Rewrite, Source, Survey};

/// The share has one in so many of the catalogue's blocks and of the published ones.
const STRIDE: usize = 6;

fn assert_no_fault(sources: &[Source]) {
    let survey = Survey::run(sources, 1);
    assert!(survey.faults.is_empty(), "{survey}");
    // Spellings that left most claims undecided would pass, and show nothing.
    assert!(survey.count(Change::Agreed) > 4 * survey.count(Change::Lost), "{survey}");
}

fn share_of(folder: &str) -> Vec<Source> {
    Source::in_folder(folder, 1, 0).into_iter().step_by(STRIDE).collect()
}

#[test]
fn the_catalogue() {
    assert_no_fault(&share_of("specs/src"));
}

#[test]
fn the_published_schemes() {
    assert_no_fault(&share_of("tests/published"));
}

#[test]
fn the_cases() {
    assert_no_fault(&Source::in_folder("tests/cases", 1, 0));
}

#[test]
fn random_schemes() {
    assert_no_fault(&Source::generated(0..10, 1));
}

/// A random share may miss a rewrite, so each is also tried alone, on claims at both sides of their limits.
#[test]
fn each_rewrite_of_an_upwind_stage() {
    let block = "scheme Upwind { field q; param a, b; pde d_t(q) + a * d_x(q) = 0; number c = a * dt / dx;
        let jump[i+1/2] = q[i+1] - q[i];
        let euler[i] = q[i] - c * (if a > 0 { jump[i-1/2] } else { jump[i+1/2] });
        step q[n+1, i] = euler[i] + b * (abs(c) - c^2) / 2 * (jump[i-1/2] - jump[i+1/2]);
        prove stable(c in -1..=1, b = 1); prove stable(c in -1..=1.01, b = 1);
        prove monotone(c in -1..=1, b = 0); prove monotone(c in -1..=1, b = 1);
        prove order(2, b = 1); prove order(2, b = 0); prove conservative; }";
    let mut comparison = Comparison::new("upwind", block).unwrap();
    for rewrite in Rewrite::ALL {
        for seed in 0..3 {
            let respelt = comparison.original().rewritten(rewrite, seed).unwrap();
            let survey = comparison.judge(&respelt);
            assert!(survey.faults.is_empty() && survey.count(Change::Agreed) > 0, "{survey}{respelt}");
        }
    }
}
