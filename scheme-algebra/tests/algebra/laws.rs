//! Ring and field laws, and agreement of each operation with evaluation at a point.

use crate::{point, poly, rational, seeded};
use proptest::prelude::*;
use scheme_algebra::{Enclosure, Fraction, Poly, Rational, Series, linear, work};

fn fraction() -> impl Strategy<Value = Fraction> {
    (poly(), 1..4i64, 0..3u16)
        .prop_map(|(num, k, var)| Fraction::new(&num, &(Poly::var(var) + Poly::from(k))).unwrap())
}

/// `1 + a h + b h^2 + c h^3`
fn series() -> impl Strategy<Value = Series> {
    [rational(), rational(), rational()].prop_map(|rest| {
        Series::new((0..).zip([Rational::ONE].into_iter().chain(rest).map(Fraction::from)), None)
    })
}

fn is_zero_below(series: Series, power: i32) -> bool {
    series.leading().is_none() && series.precision().is_none_or(|known| known >= power)
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn polynomials_form_a_ring(a in poly(), b in poly(), c in poly()) {
        assert_eq!((&a + &b, &a * &b), (&b + &a, &b * &a));
        assert_eq!(((&a + &b) + &c, (&a * &b) * &c), (&a + (&b + &c), &a * (&b * &c)));
        assert_eq!(&a * (&b + &c), &a * &b + &a * &c);
        assert_eq!((&a + Poly::ZERO, &a * Poly::one(), &a + -&a), (a.clone(), a.clone(), Poly::ZERO));
        assert_eq!((&a * &b).derivative(0), a.derivative(0) * &b + &a * b.derivative(0));
    }

    #[test]
    fn evaluation_commutes_with_each_operation(a in poly(), b in poly(), at in point()) {
        let value = |poly: &Poly| poly.evaluate(&at).unwrap();
        let (x, y) = (value(&a), value(&b));
        assert_eq!([&a + &b, &a - &b, &a * &b, a.pow(3)].each_ref().map(value), [&x + &y, &x - &y, &x * &y, &x * &x * &x]);
        let mut moved = at.clone();
        moved.insert(1, y);
        assert_eq!(Some(value(&a.substitute(1, &b))), a.evaluate(&moved));
    }

    #[test]
    fn factors_multiply_back(a in poly(), b in poly()) {
        prop_assume!(!a.is_zero() && !b.is_zero());
        let product = &a * &a * &b;
        let factors = product.factor();
        let rebuilt = factors.all().iter().fold(Poly::from(factors.scale.clone()), |all, (part, k)| all * part.pow(*k as u32));
        assert_eq!(rebuilt, product);
        assert_eq!(product.divide(&b), Some(&a * &a));
        assert!(product.gcd(&(&a * (&b + Poly::one()))).divide(&a).is_some());
        assert_eq!((&a * &a).sqrt().map(|root| &root * &root), Some(&a * &a));
        assert!(b.size() == 1 || (&product + Poly::one()).divide(&b).is_none());
    }

    #[test]
    fn fractions_form_a_field(a in fraction(), b in fraction(), c in fraction()) {
        assert!((&a * (&b + &c) - &a * &b - &a * &c).is_zero() && ((&a + &b) + &c - (&a + (&c + &b))).is_zero());
        assert_eq!(a.recip().and_then(|inverse| (inverse * &a).as_constant()), (!a.is_zero()).then_some(Rational::ONE));
        assert!(((&a * &b).derivative(0) - a.derivative(0) * &b - &a * b.derivative(0)).is_zero());
    }

    #[test]
    fn series_invert_their_operations(a in series()) {
        let one = Series::term(1.into(), 0);
        assert!(is_zero_below(a.recip(6).unwrap() * &a - &one, 6));
        let root = a.sqrt(1.into(), 6).unwrap();
        assert!(is_zero_below(&root * &root - &a, 6));
        let small = &a - &one;
        assert!(is_zero_below(small.exp(6).unwrap() * (-&small).exp(6).unwrap() - &one, 6));
        assert!(a.exp(6).is_none());
    }

    #[test]
    fn a_cut_series_claims_only_what_it_knows(a in series(), b in series(), cut in 0..4, shift in -3..3) {
        let b = b * Series::term(1.into(), shift);
        let product = a.truncate(cut) * &b;
        assert_eq!(product.precision(), Some(cut + shift));
        assert!((product - &a * &b).leading().is_none());
        assert_eq!((a.truncate(cut) + &b).precision(), Some(cut));
    }

    #[test]
    fn enclosures_hold_their_numbers(x in 1..4000i64, y in -4000..4000i64) {
        let [a, b] = [x, y].map(|value| Enclosure::from(Rational::new(value, 100)));
        let (root, power) = (a.sqrt().unwrap(), b.exp().unwrap());
        let zeros = [&root * &root - &a, &power * (-&b).exp().unwrap() - Enclosure::from(Rational::ONE), root.pow(-2).unwrap() - a.pow(-1).unwrap()];
        assert!(zeros.iter().all(|zero| zero.sign().is_none_or(|sign| sign == 0)));
        assert!((power.to_f64() / (y as f64 / 100.0).exp() - 1.0).abs() < 1e-13);
        assert_eq!((&root - &a).sign(), Some((100 - x).signum() as i32));
        assert!((-&a).sqrt().is_none() && zeros[0].pow(-1).is_none());
    }

    #[test]
    fn transcendental_enclosures_agree_with_floats_and_identities(x in 1..1500i64) {
        let (a, float) = (Enclosure::from(Rational::new(x, 100)), x as f64 / 100.0);
        let ([sin, cos], ln, tanh) = (a.sin_cos().unwrap(), a.ln().unwrap(), a.tanh().unwrap());
        for (value, near) in [(&sin, float.sin()), (&cos, float.cos()), (&ln, float.ln()), (&tanh, float.tanh())] {
            assert!((value.to_f64() - near).abs() < 1e-13);
        }
        let [turned, _] = (&a + Enclosure::pi()).sin_cos().unwrap();
        let zeros = [&sin * &sin + &cos * &cos - Enclosure::from(Rational::ONE), ln.exp().unwrap() - &a, turned + &sin];
        assert!(zeros.iter().all(|zero| zero.sign().is_none_or(|sign| sign == 0)));
        assert!((-&a).ln().is_none());
    }

    #[test]
    fn an_inverse_is_one(entries in [fraction(), fraction(), fraction()], corner in rational()) {
        let [a, b, c] = entries;
        let matrix = [vec![a, b], vec![c, corner.into()]];
        let Some(inverse) = linear::inverse(&matrix) else {
            assert!((&matrix[0][0] * &matrix[1][1] - &matrix[0][1] * &matrix[1][0]).is_zero());
            return Ok(());
        };
        for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let entry: Fraction = (0..2).map(|k| &matrix[i][k] * &inverse[k][j]).sum();
            assert_eq!(entry.as_constant(), Some(i64::from(i == j).into()));
        }
    }
}

#[test]
fn linear_equations_are_solved_or_refused() {
    let [x, y, z, a] = [0, 1, 2, 3].map(Fraction::var);
    let equations = [&x + &y * &a + &z - &a, &x - &y + &z * &a * &a, &x * &a + &y - &z - Fraction::from(7)];
    let values = linear::solve(&equations, &[0, 1, 2]).unwrap();
    for equation in equations {
        assert!(
            (0..)
                .zip(&values)
                .try_fold(equation, |rest, (var, value)| rest.substitute(var, value))
                .unwrap()
                .is_zero()
        );
    }
    assert!(
        linear::solve(&[&x * &x - &a], &[0]).is_none()
            && linear::solve(&[&x + &y, &x + &y - a], &[0, 1]).is_none()
    );
}

#[test]
fn integers_do_not_wrap() {
    let large = Rational::from(i64::MIN).pow(2).unwrap();
    assert_eq!((&large + &large + &large + &large).to_string(), "340282366920938463463374607431768211456");
    assert_eq!((-(-&large - &large)).to_string(), "170141183460469231731687303715884105728");
}

#[test]
fn work_stops_at_its_limit() {
    let sum: Poly = (0..8).map(Poly::var).sum();
    assert_eq!(work::limited(1000, || sum.pow(9)), Err(work::Exceeded::Steps(1000)));
    assert_eq!(work::limited(1000, || sum.pow(2).size()), Ok(36));
}
