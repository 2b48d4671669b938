//! What is proved holds at every point of a lattice, and every counterexample is real.

use crate::seeded;
use proptest::prelude::*;
use scheme_algebra::{Cone, Constraint, Outcome, Point, Poly, Rational, Region, Signs, linear, work};

const SIGNS: [Signs; 6] =
    [Signs::NONNEGATIVE, Signs::NONPOSITIVE, Signs::POSITIVE, Signs::NEGATIVE, Signs::ZERO, Signs::NONZERO];

pub fn number(num: i64, den: i64) -> Poly {
    Rational::new(num, den).into()
}

/// `a + b x + c y`
pub fn line() -> impl Strategy<Value = Poly> + Clone {
    (-3..4i64, -2..3i64, -2..3i64)
        .prop_map(|(a, b, c)| number(a, 1) + number(b, 1) * Poly::var(0) + number(c, 1) * Poly::var(1))
}

pub fn curve() -> impl Strategy<Value = Poly> + Clone {
    prop_oneof![
        4 => line(),
        2 => (line(), line()).prop_map(|(a, b)| a * b),
        2 => (line(), line(), -2..3i64).prop_map(|(a, b, c)| a * b + number(c, 1)),
        1 => (line(), line(), -2..3i64).prop_map(|(a, b, c)| &a * &a * b + number(c, 8)),
        1 => (line(), line(), -2..3i64, 0..2i64).prop_map(|(a, b, c, k)| (&a * &a + &b * &b + number(c, 1)) * number(2 * k - 1, 1)),
    ]
}

pub fn constraints(poly: impl Strategy<Value = Poly>) -> impl Strategy<Value = Vec<Constraint>> {
    prop::collection::vec(
        (poly, prop::sample::select(&SIGNS[..])).prop_map(|(poly, signs)| Constraint { poly, signs }),
        0..5,
    )
}

pub fn lattice() -> impl Iterator<Item = Point> {
    let values = || (-6..=6).chain([-40, 40]).map(|halves| Rational::new(halves, 2));
    values().flat_map(move |x| values().map(move |y| [(0, x.clone()), (1, y)].into()))
}

fn is_proved(region: &Region, poly: &Poly, strict: bool) -> bool {
    region.cells().iter().all(|cell| match cell.prove(poly, strict) {
        Outcome::Fails(point) => {
            assert!(region.contains(&point) && poly.evaluate(&point).unwrap().sign() < i32::from(strict));
            false
        }
        outcome => outcome == Outcome::Proved,
    })
}

/// The region in which each variable lies between two ends, if it has them.
fn between(ends: &[[Option<Poly>; 2]]) -> Region {
    let bounds = (0..).zip(ends).flat_map(|(var, [lo, hi])| {
        lo.iter().map(move |lo| Poly::var(var) - lo).chain(hi.iter().map(move |hi| hi - Poly::var(var)))
    });
    let constraints = bounds.map(|poly| Constraint { poly, signs: Signs::NONNEGATIVE }).collect();
    Region { vars: (0..ends.len() as u16).collect(), constraints }
}

fn range(lo: i64, hi: i64) -> [Option<Poly>; 2] {
    [Some(lo.into()), Some(hi.into())]
}

proptest! {
    #![proptest_config(seeded(400))]

    /// The square of the distance to a point is positive everywhere else.
    #[test]
    fn cells_cover_their_region(constraints in constraints(curve()), picks in any::<[prop::sample::Index; 3]>()) {
        let region = Region { vars: vec![0, 1], constraints };
        let inside: Vec<Point> = lattice().filter(|point| region.contains(point)).collect();
        for point in picks.iter().filter(|_| !inside.is_empty()).map(|pick| pick.get(&inside)) {
            let distance: Poly = point.iter().map(|(&var, at)| (Poly::var(var) - Poly::from(at.clone())).pow(2)).sum();
            assert!(!is_proved(&region, &(distance - number(1, 100)), false), "{point:?} is left out");
        }
    }

    #[test]
    fn proved_signs_hold(constraints in constraints(line()), poly in curve(), strict: bool) {
        let region = Region { vars: vec![0, 1], constraints };
        if is_proved(&region, &poly, strict) {
            assert!(lattice().filter(|point| region.contains(point)).all(|point| poly.evaluate(&point).unwrap().sign() >= i32::from(strict)));
        }
    }

    #[test]
    fn contradictions_have_no_solution(constraints in constraints(curve())) {
        assert!(!linear::contradictory(&constraints) || !lattice().any(|point| constraints.iter().all(|known| known.holds(&point))));
    }

    /// A cone's rays meet every cut, and a linear function that is not negative on them is not on the cone.
    #[test]
    fn a_cut_cone_keeps_its_points(signs in [-1..2i32, -1..2, -1..2], normals in prop::collection::vec([-2..3i64, -2..3, -2..3], 2..5)) {
        let (wanted, cuts) = normals.split_first().unwrap();
        let mut cone = Cone::orthant(&signs);
        let is_up = |height: &Poly| height.as_constant().unwrap().sign() >= 0;
        cuts.iter().for_each(|normal| cone.cut(&normal.map(Poly::from), is_up));
        let holds = |normal: &[i64; 3]| cone.heights(&normal.map(Poly::from)).iter().all(is_up);
        let height = |k: i64, normal: &[i64; 3]| (0..3).map(|axis| k / 17i64.pow(axis as u32) % 17 * i64::from(signs[axis]) * normal[axis]).sum::<i64>();
        let mut points = (0..17 * 17 * 17).filter(|&k| cuts.iter().all(|normal| height(k, normal) >= 0));
        assert!(cuts.iter().all(holds));
        assert_eq!(holds(wanted), points.all(|k| height(k, wanted) >= 0));
    }
}

#[test]
fn true_signs_are_proved_and_near_misses_are_not() {
    let [x, y] = [0, 1].map(Poly::var);
    let (one, third, tiny) = (Poly::one(), &x - number(1, 3), number(1, 1 << 60));
    let (line, square) = (between(&[range(0, 1)]), between(&[range(0, 1), range(0, 1)]));
    let triangle = between(&[range(0, 1), [Some(Poly::ZERO), Some(&one - &x)]]);
    let (ray, wide) = (between(&[[Some(one.clone()), None]]), between(&[range(-1, 2), range(-2, 1)]));
    // Each polynomial is zero somewhere in its region, and nowhere negative.
    for (region, poly) in [
        (&line, third.pow(2)),
        (&line, third.pow(2) * (&one - &x) * (&x + &one)),
        (&line, third.pow(2) * (&x - number(2, 1)) * (&x - number(3, 1))),
        (&square, third.pow(2) + &y * (&one - &y)),
        (&square, third.pow(2) * (&one - &y) + &y * (&x - number(1, 5)).pow(2)),
        (&triangle, &one - &x - &y),
        (&triangle, third.pow(2) + &y * (&one - &x - &y)),
        (&ray, (&x - number(7, 3)).pow(2) * &x),
        (&between(&[[None, Some(-&one)]]), &x * &x - &one),
        (&wide, x.pow(2) + y.pow(4)),
    ] {
        assert!(is_proved(region, &poly, false), "{poly:?}");
        assert!(!is_proved(region, &poly, true) && !is_proved(region, &-&poly, false), "{poly:?}");
        assert!(!is_proved(region, &(&poly - &tiny), false), "{poly:?}");
    }
    // Each is negative only near x = 1/3, where halving does not reach in time.
    let dip = third.pow(2) - tiny.pow(30);
    for (region, poly) in [
        (&line, dip.clone()),
        (&line, &dip * (&x + &one)),
        (&square, &dip + &y),
        (&square, &dip + &one - &y),
        (&square, &dip + (&y - number(1, 3)).pow(2)),
        (&square, &dip + (&y - number(1, 3)).pow(2) * (&y + &one)),
        (&wide, &dip + y.pow(4)),
        (&wide, (&x + number(1, 3)).pow(2) - tiny.pow(30) + y.pow(4)),
        (
            &between(&[range(0, 1), [Some(Poly::ZERO), Some(number(9, 2) * &x * (&one - &x))]]),
            &one + tiny.pow(30) * &x - &y,
        ),
    ] {
        assert!(!is_proved(region, &poly, false), "{poly:?}");
    }
    assert!(is_proved(&ray, &x, true) && !is_proved(&ray, &(number(1 << 60, 1) - &x), false));
    assert!(!is_proved(&line, &y, false) && !is_proved(&line, &Poly::ZERO, true));
}

#[test]
fn a_polynomial_vanishes_only_on_a_whole_cell() {
    let [x, y] = [0, 1].map(Poly::var);
    let diagonal = between(&[range(0, 1), [Some(x.clone()), Some(x.clone())]]).cells();
    assert!(diagonal.iter().all(|cell| cell.vanishes(&(&x - &y)) && !cell.vanishes(&(&x * &y))));
    assert_eq!(
        [&x + Poly::one(), -&y, &x - number(1, 2)].map(|poly| diagonal[0].sign(&poly, false)),
        [Some(1), Some(-1), None]
    );
}

#[test]
fn opposite_bounds_contradict_only_if_one_is_strict() {
    let bounds =
        |signs: [Signs; 2]| signs.map(|signs| Constraint { poly: Poly::var(0) - Poly::var(1), signs });
    assert!(linear::contradictory(&bounds([Signs::POSITIVE, Signs::NONPOSITIVE])));
    assert!(!linear::contradictory(&bounds([Signs::NONNEGATIVE, Signs::NONPOSITIVE])));
}

#[test]
fn a_negative_patch_gives_a_witness() {
    let [x, y] = [0, 1].map(Poly::var);
    let pit =
        |at: [i64; 2]| (&x - number(at[0], 7)).pow(2) + (&y - number(at[1], 7)).pow(4) - number(1, 9999);
    for (ends, poly) in [
        ([range(-1, 2), range(1, 3)], pit([5, 19])),
        ([range(0, 1), range(0, 1)], pit([2, 6])),
        ([[Some(2.into()), None], [None, Some(x.clone())]], pit([20, -3])),
    ] {
        let region = between(&ends);
        assert!(
            matches!(region.cells()[0].prove(&poly, false), Outcome::Fails(_))
                && !is_proved(&region, &poly, false)
        );
    }
}

#[test]
fn a_zero_at_any_one_corner_is_not_positive() {
    let cells = between(&[range(0, 1), range(0, 1), range(0, 1)]).cells();
    for corner in 0..8 {
        let poly: Poly = (0..3).map(|var| (Poly::var(var) - number(corner >> var & 1, 1)).pow(2)).sum();
        assert!(
            matches!(cells[0].prove(&poly, true), Outcome::Fails(_))
                && cells[0].prove(&poly, false) == Outcome::Proved
        );
    }
}

#[test]
fn a_condition_that_is_not_understood_removes_nothing() {
    let [x, y, stranger] = [0, 1, 2].map(Poly::var);
    let (radius, square) = (x.pow(2) + y.pow(2), between(&[range(0, 1), range(0, 1)]));
    for (poly, signs) in [
        (radius.clone(), Signs::POSITIVE),
        (radius, Signs::NONPOSITIVE),
        (&x - stranger - Poly::one(), Signs::NONNEGATIVE),
    ] {
        let mut region = square.clone();
        region.constraints.push(Constraint { poly, signs });
        assert!(region.cells().iter().any(|cell| cell.prove(&(&x - number(1, 2)), false) != Outcome::Proved));
    }
}

#[test]
fn a_variable_outside_the_region_bounds_nothing() {
    let mut region = between(&[[None, Some(Poly::one())]]);
    region.constraints.push(Constraint { poly: Poly::var(0) - Poly::var(1), signs: Signs::NONNEGATIVE });
    assert!(!is_proved(&region, &Poly::var(0), false));
}

#[test]
fn a_variable_that_was_added_to_a_cell_is_split_like_any_other() {
    let cell = between(&[range(0, 1)]).cells()[0].with(1, -1, 2);
    let poly = Poly::var(1).pow(2)
        + Poly::var(1).pow(4) * Poly::var(0).pow(3)
        + (Poly::var(0) * Poly::var(1)).pow(6)
        + Poly::var(0).pow(8);
    assert_eq!(work::limited(100_000, || cell.prove(&poly, false)), Ok(Outcome::Proved));
}

#[test]
fn a_cone_with_a_parameter_keeps_every_ray() {
    let mut cone = Cone::orthant(&[1, 1, 1]);
    let is_up = |height: &Poly| height.evaluate(&[(0, 2.into())].into()).unwrap().sign() >= 0;
    cone.cut(&[1.into(), 1.into(), -Poly::var(0)], is_up);
    cone.cut(&[1, -1, 0].map(Poly::from), is_up);
    assert_eq!(cone.rays().count(), 6);
}

#[test]
fn sets_of_signs_are_sets() {
    for (a, b, sign) in SIGNS
        .into_iter()
        .flat_map(|a| SIGNS.into_iter().flat_map(move |b| [-3, 0, 2].map(|sign| (a, b, sign))))
    {
        let (here, there) = (a.admits(sign), b.admits(sign));
        assert_eq!(
            [a.or(b), a.and(b), a.complement(), a.times(5)].map(|set| set.admits(sign)),
            [here || there, here && there, !here, here]
        );
        assert_eq!((a.times(-2).admits(-sign), a.times(0)), (here, Signs::ZERO));
    }
    assert_eq!(
        SIGNS.map(|set| [-1, 0, 1].map(|sign| u8::from(set.admits(sign)))),
        [[0, 1, 1], [1, 1, 0], [0, 0, 1], [1, 0, 0], [0, 1, 0], [1, 0, 1]]
    );
}

#[test]
fn sums_and_products_have_exactly_the_signs_that_values_give() {
    let values = |signs: Signs| (-2..=2i32).filter(move |value| signs.admits(value.signum()));
    for (a, b) in SIGNS.into_iter().flat_map(|a| SIGNS.map(|b| (a, b))) {
        let pairs = || values(a).flat_map(|x| values(b).map(move |y| (x, y)));
        for sign in -1..=1 {
            assert_eq!(a.sum(b).admits(sign), pairs().any(|(x, y)| (x + y).signum() == sign));
            assert_eq!(a.product(b).admits(sign), pairs().any(|(x, y)| (x * y).signum() == sign));
        }
    }
}

#[test]
fn a_zero_counts_unless_the_region_leaves_its_face_out() {
    let (x, y) = (Poly::var(0), Poly::var(1));
    for (low, high) in [Signs::POSITIVE, Signs::NONNEGATIVE]
        .into_iter()
        .flat_map(|low| [Signs::POSITIVE, Signs::NONNEGATIVE].map(|high| (low, high)))
    {
        let mut region = between(&[[None, None], [Some(number(0, 1)), Some(number(1, 1))]]);
        region.constraints.push(Constraint { poly: x.clone(), signs: low });
        region.constraints.push(Constraint { poly: number(1, 1) - &x, signs: high });
        let [is_open_below, is_open_above] = [low, high].map(|signs| signs == Signs::POSITIVE);
        assert_eq!(is_proved(&region, &(&x + &y), true), is_open_below);
        assert_eq!(is_proved(&region, &(number(1, 1) - &x + &y), true), is_open_above);
        assert_eq!(is_proved(&region, &(&x - &x * &x + &y), true), is_open_below && is_open_above);
        assert!(!is_proved(&region, &((&x - number(1, 2)).pow(2) + &y), true));
    }
}
