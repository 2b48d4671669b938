//! The tests that compile schemes and run them. They are one program, so that it links once.

#![allow(mixed_script_confusables, reason = "some names are Greek on purpose")]

mod boundaries;
mod changes;
mod changing_matrices;
mod checkpoints;
mod convergence;
mod derived;
mod embedded;
mod files;
mod idle_axes;
mod kernels;
mod long_lines;
mod memory;
mod operator;
mod paper;
mod regions;
mod schedule;
mod snapshots;
mod solves;
mod stages;
mod staggered;
mod stencil_numbers;
mod stepping;
mod surroundings;
mod tables;
mod timed;
mod walls;
mod writing;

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
