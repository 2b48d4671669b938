//! The text reports. Users keep snapshots of these, so a change here is a change for them.

use insta::assert_snapshot;
use scheme_specs::{Ader, Fromm, MusclHancock};
use scheme_tests::{blocks, check, files, root};

#[test]
fn every_scheme_of_the_catalogue() {
    let texts = files(&root("specs/src")).into_iter().map(|path| std::fs::read_to_string(path).unwrap());
    for checked in texts.flat_map(|text| blocks(&text)).map(scheme_compiler::check) {
        for report in (0..checked.schemes.len()).map(|place| checked.report(place).unwrap()) {
            assert_snapshot!(report.name.as_str(), report, "the report");
        }
    }
}

#[test]
fn ader_and_muscl_hancock_are_identical_and_second_order_for_both_signs() {
    assert_snapshot!("Ader", Ader::report());
    let [ader, muscl_hancock] = [Ader::report(), MusclHancock::report()]
        .map(|report| report.split_once('\n').unwrap().1.split("\nclaims").next().unwrap());
    assert_eq!(ader, muscl_hancock);
    let (rightward, leftward) =
        ader.split_once("when lambda >= 0").unwrap().1.split_once("when lambda < 0").unwrap();
    assert!([rightward, leftward].iter().all(|case| case.contains("truncation error, order 2")));
    assert!(Ader::report().contains("proved: Ader == MusclHancock"));
}

#[test]
fn fromms_damping_shows_its_factors() {
    assert!(Fromm::report().contains("+ c*(1 - c)*(1 - cos(theta_x))^2*("), "{}", Fromm::report());
}

#[test]
fn the_formulas_do_not_depend_on_the_order_of_the_declaration() {
    let formulas = |body: &str| check(&format!("scheme S {{ {body} }}")).report(0).unwrap().cases;
    assert_eq!(
        formulas(
            "field q; param a, k; pde d_t(q) + a * d_x(q) = k * d_xx(q); number c = a * dt / dx; number d = k * dt / dx^2;
             step q[n+1, i] = q[i] - c * if a >= 0 { q[i] - q[i-1] } else { q[i+1] - q[i] } + d * (q[i+1] - 2 * q[i] + q[i-1]);"
        ),
        formulas(
            "param k, a; field q; number d = dt * k / (dx * dx); number c = dt * a / dx; pde d_x(k * d_x(q) - a * q) = d_t(q);
             let f[i+1/2] = k * (q[i+1] - q[i]) / dx - max(a, 0) * q[i] - (a - max(a, 0)) * q[i+1];
             step (f[i+1/2] - f[i-1/2]) / dx = (q[n+1, i] - q[n, i]) / dt;"
        )
    );
}
