//! Every test that needs more than one crate. They are one program, so that it links once.

#![allow(mixed_script_confusables, reason = "some names are Greek on purpose")]

mod boundaries;
mod claims;
mod compile_fail;
mod convergence;
mod files;
mod kernels;
mod limits;
mod paper;
mod schedule;
mod slips;
mod snapshots;
mod soundness;
mod stepping;

use proptest::test_runner::{Config, RngSeed};

/// Settings for a property test that is the same on every run.
fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Asserts that an error has a kind, and says each of some things.
#[track_caller]
fn assert_fails<T>(
    result: Result<T, scheme_runtime::Error>,
    kind: scheme_runtime::ErrorKind,
    phrases: &[&str],
) {
    let error = result.err().expect("an error");
    assert!(
        error.kind() == kind && phrases.iter().all(|phrase| error.to_string().contains(phrase)),
        "{error:?}"
    );
}
