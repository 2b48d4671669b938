//! The laws of the algebra, and the soundness of its sign proofs, on random polynomials.

mod inequalities;
mod laws;
mod signs;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use scheme_algebra::{Monomial, Point, Poly, Rational};

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Mostly small, and sometimes large enough to overflow a machine integer in a product.
fn rational() -> impl Strategy<Value = Rational> {
    (prop_oneof![6 => -6..7i64, 1 => any::<i64>()], prop_oneof![6 => 1..5i64, 1 => 1..i64::MAX])
        .prop_map(|(num, den)| Rational::new(num, den))
}

/// In the variables 0, 1 and 2.
fn poly() -> impl Strategy<Value = Poly> {
    let term = (rational(), [0..3, 0..3, 0..2]).prop_map(|(weight, powers)| {
        Poly::term(
            weight,
            (0..).zip(powers).fold(Monomial::ONE, |all, (var, k)| all.times(&Monomial::power(var, k))),
        )
    });
    prop::collection::vec(term, 0..4).prop_map(|terms| terms.into_iter().sum())
}

fn point() -> impl Strategy<Value = Point> {
    [rational(), rational(), rational()].prop_map(|values| (0..).zip(values).collect())
}
