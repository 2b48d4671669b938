//! The rules for curved regions prove nothing that fails on a lattice, and prove what they are meant for.

use crate::seeded;
use crate::signs::{constraints, curve, lattice, line, number};
use proptest::prelude::*;
use scheme_algebra::{Constraint, Inequalities, Poly, Signs, work};

fn is_shown(given: &[Constraint], poly: &Poly, strict: bool) -> bool {
    work::limited(200_000, || Inequalities::default().show(given, poly, strict)) == Ok(true)
}

fn holds_on_the_lattice(given: &[Constraint], poly: &Poly, strict: bool) -> bool {
    let mut inside = lattice().filter(|point| given.iter().all(|known| known.holds(point)));
    inside.all(|point| poly.evaluate(&point).unwrap().sign() >= i32::from(strict))
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn what_is_shown_holds(given in constraints(curve()), poly in curve(), strict: bool) {
        assert!(!is_shown(&given, &poly, strict) || holds_on_the_lattice(&given, &poly, strict));
    }

    /// These are true or nearly so, which is where a slip in a rule would show.
    #[test]
    fn near_misses_are_not_shown(given in constraints(curve()), root in line(), miss in 0..2i64, strict: bool) {
        let signed = |known: &Constraint| if known.signs.admits(1) { known.poly.clone() } else { -&known.poly };
        let product = given.iter().take(2).map(signed).fold(Poly::one(), |all, poly| all * poly);
        let poly = product + &root * &root - number(miss, 64);
        assert!(!is_shown(&given, &poly, strict) || holds_on_the_lattice(&given, &poly, strict));
    }

    #[test]
    fn roots_split_a_product(roots in prop::collection::vec(line(), 1..4), rest in curve()) {
        let unknown = Poly::var(2);
        let whole = roots.iter().fold(unknown.pow(2) + rest, |all, root| all * (&unknown - root));
        let factors = whole.split_by_roots(2);
        let product = factors.iter().fold(Poly::one(), |all, factor| all * factor);
        assert_eq!(whole.divide(&product).map(|rest| rest.terms().count()), Some(1));
        assert!(factors[..factors.len() - 1].iter().all(|factor| factor.degree(2) == 1));
    }
}

#[test]
fn tight_inequalities_are_shown_and_nothing_past_them() {
    let [x, y] = [0, 1].map(Poly::var);
    let nonnegative = |poly: Poly| Constraint { poly, signs: Signs::NONNEGATIVE };
    let disc = vec![nonnegative(Poly::one() - x.pow(2) - y.pow(2))];
    let quadrant = vec![nonnegative(x.clone()), nonnegative(y.clone())];
    for (given, poly) in [
        (&disc, Poly::one() - number(2, 1) * &x * &y),
        (&disc, Poly::one() - x.pow(4) - y.pow(2)),
        (&quadrant, x.pow(3) + y.pow(3) - x.pow(2) * &y - &x * y.pow(2)),
        (&quadrant, x.pow(2) - &x * y.pow(2) + y.pow(4)),
        (&Vec::new(), (x.pow(2) - number(2, 1)).pow(2) * (y.pow(2) + Poly::one())),
    ] {
        assert!(is_shown(given, &poly, false), "{poly:?}");
        assert!(!is_shown(given, &poly, true), "{poly:?}");
        assert!(!is_shown(given, &(&poly - number(1, 1 << 40)), false), "{poly:?}");
    }
}
