//! False claims that one missing condition in a prover would let through.
//!
//! The search for a witness often comes first, and would hide such a slip. So many of these fail only
//! where no sample falls.

use crate::claims::{ADVECTION, HEAT, assert_identity, assert_verdicts, catalogue, changed};
use scheme_compiler::prove::Status::{Proved, Refuted, Undecided};
use scheme_tests::check;

const PLANE: &str = "field q; param a, b; pde d_t(q) + a * d_x(q) + b * d_y(q) = 0; number c = a * dt / dx; number e = b * dt / dy;";
/// It is one at `c = 0`, and less beyond. No witness is looked for in a step that has it.
const BLIND: &str = "let one = exp(-c);";

#[track_caller]
fn assert_not_proved(body: &str, claim: &str) {
    let checked = check(&format!("scheme S {{ {body} prove {claim}; }}"));
    assert!(checked.errors.is_empty(), "{body}: {:?}", checked.errors);
    assert_ne!(checked.verdicts().next().unwrap().status, Proved, "{claim} of {body}");
}

#[test]
fn stability_on_a_line() {
    for step in [
        "step q[n+1, i] + (1 + one)/2 * q[n+1, i+1] = (q[i] + (1 + one)/2 * q[i+1]) / 2;",
        "step q[n+1, i] = q[n-1, i] - one * (q[i+1] - q[i-1]);",
        "step q[n+1, i] = q[i] - 1.01 * one * (q[i] - q[i-1]);",
        "step q[n+1, i] = q[n-1, i] - 1.01 * one * (q[i+1] - q[i-1]);",
    ] {
        assert_not_proved(&format!("{ADVECTION} {BLIND} {step}"), "stable(c in 0..=1)");
    }
    let decay = "field q; param b; pde d_t(q) = b * q; number r = b * dt; step q[n+1, i] = exp(r) * q[i];";
    assert_verdicts(decay, &[("stable(r in -1..=0)", Proved, "")]);
    assert_not_proved(decay, "stable(r in 0..=1)");
}

#[test]
fn stability_on_a_plane() {
    let second = "let x[i, j] = q[i+1, j] - 2 * q[i, j] + q[i-1, j]; let y[i, j] = q[i, j+1] - 2 * q[i, j] + q[i, j-1];";
    for step in [
        "step q[n+1, i, j] = q[i, j] + 1.01 * one / 4 * x[i, j] + y[i, j] / 4;",
        "step q[n+1, i, j] - (x[n+1, i, j] + y[n+1, i, j]) / 8 = q[i, j] + 0.51 * one * (x[i, j] + y[i, j]);",
        "step q[n+1, i, j] = one * (0.51 * q[i, j] + (q[n-1, i+1, j] + q[n-1, i, j+1]) / 4);",
        "step q[n+1, i, j] = q[i+1, j+1] - q[i+1, j] - q[i, j+1] + q[i, j];",
        "step q[n+1, i, j] = q[i, j] + if c^2 == 1/2 { (x[i, j] + y[i, j]) / 3 } else { 0 };",
    ] {
        assert_not_proved(&format!("{PLANE} {BLIND} {second} {step}"), "stable(c in 0..=1, e = 0)");
    }
    let split = "let x[i, j] = q[i, j] - c * (q[i, j] - q[i+1, j]); step q[n+1, i, j] = e * (x[i, j] - x[i, j+1]) - x[i, j];";
    assert_verdicts(
        &format!("{PLANE} {split}"),
        &[
            ("stable(c in 0..=1, e in 0..=1)", Proved, ""),
            ("stable(c in 0..=6/5, e in 0..=6/5)", Refuted, ""),
            ("stable(c in 0..=1, e in 0..=1, bound = -1)", Refuted, ""),
        ],
    );
}

/// A step in the differences `far`, `left` and `right`, with a term that is zero but not linear.
fn in_differences(new: &str) -> String {
    format!(
        "{ADVECTION} fn new(u, far, left, right) = {new} + min(0, abs(left));
         step q[n+1, i] = new(q[i], q[i-1] - q[i-2], q[i] - q[i-1], q[i+1] - q[i]);"
    )
}

#[test]
fn total_variation() {
    for (new, status) in [
        ("u - left/2 + right/2", Proved),
        ("u - left/2 + 3*right/4", Refuted),
        ("u + minmod(right, 2 * left)/2", Proved),
        ("u - right/2", Refuted),
        ("9*u/10 - left/2 + 1", Proved),
        ("11*u/10 - left/2", Refuted),
    ] {
        assert_verdicts(&in_differences(new), &[("tvd(c = 0)", status, "")]);
    }
    for new in [
        "u - (if left > 0 && left < 1/99 { 9 * left } else { 0 })",
        "u - (if left > 99 { 0 } else { max(0, 9 * left) })",
        "u - (if left == 17 * right && left > 0 { 9 * left } else { 0 })",
        "u - (if left > 0 && right > 0 { 3/2 * left * right / (left + right) } else { 0 })",
    ] {
        assert_not_proved(&in_differences(new), "tvd(c = 0)");
    }
    for orthant in 0..27 {
        let [a, b, c] = [1, 3, 9].map(|place| ["<", "==", ">"][orthant / place % 3]);
        let kick = format!(
            "if far {a} 0 && left {b} 0 && right {c} 0 {{ 9 * (abs(far) + abs(left) + abs(right)) }} else {{ 0 }}"
        );
        if orthant != 13 {
            assert_not_proved(&in_differences(&format!("u + ({kick})")), "tvd(c = 0)");
        }
    }
    for step in ["q[i] + q[n-1, i]", "q[i] + f[i]", "q[i] + f[i] - minmod(q[i] - q[i-1], q[i+1] - q[i]) / 2"]
    {
        assert_not_proved(&format!("{ADVECTION} param f(x); step q[n+1, i] = {step};"), "tvd(c = 0)");
    }
}

#[test]
fn monotonicity() {
    for step in [
        "q[i] - 1 / q[i]",
        "2 * q[i] - q[i-1]",
        "q[i] + q[i]^2 * (q[n+1, i+1] - 2 * q[n+1, i] + q[n+1, i-1]) - q[i]^3",
    ] {
        assert_not_proved(&format!("{ADVECTION} step q[n+1, i] = {step};"), "monotone(c = 0)");
    }
    let pair = "field p, u; param b; pde d_t(p) = b * p; pde d_t(u) = 0; number r = b * dt;";
    assert_not_proved(
        &format!("{pair} step 3 * p[n+1, i] - p[n+1, i+1] = p[i]; step u[n+1, i] = -u[i];"),
        "monotone(r = 0)",
    );
    let godunov = catalogue("conservation/burgers", "BurgersGodunov");
    assert_verdicts(&godunov, &[("monotone(c in -1..=1)", Proved, "every cell's numbers")]);
    assert_verdicts(
        &format!("{godunov} number s = abs(c);"),
        &[("monotone(s in 0..=1)", Proved, "each branch"), ("monotone(s in 0..=11/10)", Refuted, "")],
    );
    // Each cell has its own `r`, so the region does not make `c` the same in all.
    let tied =
        "field u; param k(x); pde d_t(u) + u * d_x(u) = k * u; number r = k * dt; number c = u * dt / dx;";
    assert_not_proved(
        &format!("{tied} step u[n+1, i] = u[i] + dt/dx * (u[i] - u[i-1])^2;"),
        "monotone(r in 0..=1, c = r)",
    );
}

#[test]
fn order() {
    let leapfrog =
        |extra: &str| format!("{ADVECTION} step q[n+1, i] = q[n-1, i] - c * (q[i+1] - q[i-1]) + {extra};");
    let only_if = |test: &str| leapfrog(&format!("if {test} {{ dt * q[i] }} else {{ 0 }}"));
    assert_verdicts(&only_if("dt < dx^2"), &[("order(2)", Proved, "")]);
    assert_not_proved(&only_if("dt < dx^2"), "order(time = 2, space = 2)");
    assert_not_proved(&only_if("dx * exp(1 / dx) > 1"), "order(2)");
    assert_verdicts(&only_if("a > 2"), &[("order(1, a = 3)", Refuted, "")]);
    assert_verdicts(&leapfrog("dt^4 / (dx + dt)^2 * q[i]"), &[("order(time = 2, space = 2)", Refuted, "")]);
    assert_verdicts(
        &(leapfrog("dt^2 * q[i]") + "number m = c^2;"),
        &[("order(2, fixed = m)", Refuted, ""), ("order(1, fixed = m)", Proved, "")],
    );
    assert_not_proved(
        &format!(
            "{PLANE} step q[n+1, i, j] = q[i, j] - c * (q[i, j] - q[i-1, j]) - e * (q[i, j] - q[i, j-1]) + dt^9 * dy^9 / dx * q[i, j];"
        ),
        "order(time = 1, space = 1)",
    );
    let ftcs = catalogue("diffusion/ftcs", "Ftcs");
    assert_verdicts(
        &ftcs,
        &[
            ("order(4, fixed = d, d = 1/6)", Proved, ""),
            ("order(4, fixed = d, alpha = 1/6)", Refuted, ""),
            ("order(2, fixed = d, d = 0)", Undecided, ""),
        ],
    );
    assert_not_proved(&ftcs, "order(4, fixed = d, d = -1/6)");
    assert_verdicts(
        &catalogue("paper/fast_diffusion", "FastDiffusion"),
        &[("order(2, fixed = d, d = 1/6)", Undecided, "in every cell"), ("order(2)", Proved, "where q != 0")],
    );
    let step = "step q[n+1, i] = (1 + b * dt) * q[i] - a * dt/dx * (q[i] - q[i-1]);";
    for number in [
        "if a > 0 { a * dt / dx } else { b * dt }",
        "if q > 0 { a * dt / dx } else { b * dt }",
        "a * dt / dx * exp(a / (b * dx))",
        "b * dt",
    ] {
        let head = format!("field q; param a, b; pde d_t(q) + a * d_x(q) = b * q; number m = {number};");
        let checked = check(&format!("scheme S {{ {head} {step} prove order(1, fixed = m); }}"));
        assert!(checked.errors[0].message.contains("`dt` to `dx`"), "{:?}", checked.errors);
    }
}

#[test]
fn conservation_and_identity() {
    assert_not_proved(
        &format!("{ADVECTION} step q[n+1, i] = q[i] + if q[i] > 1e9 {{ q[i] - q[i-1] }} else {{ 0 }};"),
        "conservative",
    );
    let pair = |fields: &str, [p, u]: [&str; 2]| {
        format!(
            "field {fields}; pde d_t(p) = 0; pde d_t(u) = 0; step p[n+1, i] = 2 * {p}[i]; step u[n+1, i] = 3 * {u}[i];"
        )
    };
    assert_identity(&pair("p, u", ["p", "u"]), &pair("u, p", ["p", "u"]), Proved, "");
    assert_identity(&pair("p, u", ["p", "u"]), &pair("u, p", ["u", "p"]), Refuted, "");
    let renamed =
        "field u, w; pde d_t(u) = 0; pde d_t(w) = 0; step u[n+1, i] = 2 * u[i]; step w[n+1, i] = 3 * u[i];";
    assert_identity(&pair("p, u", ["u", "u"]), renamed, Refuted, "");
    let growing = format!("{HEAT} step q[n+1, i] = q[i] + q[n+1, i] / 2 + 0 * d;");
    assert_identity(&growing, &changed(&growing, "0 * d", "1/2"), Refuted, "");
    let backward = catalogue("diffusion/implicit", "BackwardEuler");
    assert_identity(&backward, &changed(&backward, "= q[i] +", "= q[i] + 1 +"), Refuted, "");
}
