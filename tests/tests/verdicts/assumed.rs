//! `assume` looks for a counterexample in every step, and says *sampled* only if it took a sample.

use crate::claims::{ADVECTION, assert_verdicts, catalogue, changed};
use scheme_compiler::prove::Status::{Assumed, Refuted, Undecided};
use scheme_compiler::prove::Verdict;
use scheme_tests::check;

const DAMPED: &str =
    "field q; param a, b; pde d_t(q) + a * d_x(q) = -b * q; number c = a * dt / dx; number r = b * dt;
    step q[n+1, i] = exp(-r) * (q[i] - c * (q[i] - q[i-1]));";

fn verdict(body: &str, claim: &str) -> Verdict {
    let mut checked = check(&format!("scheme S {{ {body} {claim}; }}"));
    assert!(checked.errors.is_empty(), "{:?}", checked.errors);
    checked.schemes.remove(0).verdicts.remove(0)
}

#[test]
fn every_kind_of_claim_is_refuted_through_an_exponential() {
    assert_verdicts(
        DAMPED,
        &[
            // This is 9 / e.
            ("assume stable(c = 5, r = 1)", Refuted, "|A| is about 3.310914971"),
            ("assume stable(c = 1, r = 1)", Assumed, "sampled"),
            ("assume stable(c = 5, r = 1, bound = 3.32)", Assumed, "sampled"),
            ("assume stable(c = 5, r = 1, bound = 3.31)", Refuted, "the bound is"),
            ("assume monotone(c = 5, r = 1)", Refuted, ""),
            ("assume tvd(c = 5, r = 1)", Refuted, ""),
            ("assume positive(c = 5, r = 1)", Refuted, ""),
            ("assume conservative", Refuted, ""),
            ("assume order(2)", Refuted, ""),
        ],
    );
}

/// Central differences and a forward step are unstable for every flux whose derivative is not zero.
#[test]
fn a_growing_mode_is_found_through_every_function() {
    for flux in
        ["exp(u)", "ln(u)", "sin(u)", "cos(u)", "tan(u)", "tanh(u)", "sqrt(u)", "u^(3/2)", "u^u", "pi * u"]
    {
        let head = format!("{ADVECTION} fn f(u) = {flux}; let change[i] = c * (f(q[i+1]) - f(q[i-1])) / 2;");
        for step in [
            "step q[n+1, i] = q[i] - change[i];",
            "solve w[i]: 4 * w[i] - w[i+1] - w[i-1] = change[i]; step q[n+1, i] = q[i] - w[i] * (1 + q[i]^2);",
        ] {
            assert_verdicts(&format!("{head} {step}"), &[("assume stable(c in 0..=1)", Refuted, "|A|")]);
        }
    }
}

#[test]
fn a_growing_mode_is_found_in_a_step_that_is_too_large_to_linearise() {
    let limited = catalogue("multidimensional/euler", "Euler2d");
    let euler = changed(&limited, "minmod(", "mean(") + "fn mean(l, r) = (l + r) / 2;";
    assert_verdicts(
        &euler,
        &[
            ("assume stable(c in 0..=1)", Assumed, "work limit"),
            ("assume stable(c in 0..=4)", Refuted, "|A|"),
        ],
    );
}

#[test]
fn a_claim_that_could_not_be_tried_does_not_say_that_it_was() {
    // No sample has a slope with exactly this size, and the weight jumps on constant data.
    let tied = format!(
        "{ADVECTION} let jump[i] = exp(q[i+1]) - exp(q[i]); number s = jump;
         step q[n+1, i] = q[i] - c * (q[i] - q[i-1]) + (if jump[i] > 0 {{ 1 }} else {{ 0 }});"
    );
    for claim in ["stable(c = 5, s = 1/7)", "tvd(c = 5, s = 1/7)"] {
        let verdict = verdict(&tied, &format!("assume {claim}"));
        let text = verdict.to_string();
        assert!(
            verdict.status == Assumed && !text.contains("; sampled") && !text.contains("no sample fails"),
            "{text}"
        );
    }
}

#[test]
fn a_witness_is_physical_where_one_is() {
    let value = |verdict: &Verdict, name: &str| {
        verdict.witness.iter().find(|(own, _)| own == name).unwrap().1.clone()
    };
    let heat = "field q; param k; pde d_t(q) = k * d_xx(q); number d = k * dt / dx^2;
        step q[n+1, i] = q[i] + d * (q[i+1] - 2 * q[i] + q[i-1]);";
    assert_eq!(value(&verdict(heat, "prove stable(d in -9..=1)"), "d"), "1");
    assert!(value(&verdict(heat, "prove stable(d in -9..=1/2)"), "d").starts_with('-'));
    let burgers = "field u; pde d_t(u) + u * d_x(u) = 0; number c = u * dt / dx;
        step u[n+1, i] = u[i] - dt / dx * u[i] * (u[i] - u[i-1]);";
    assert_eq!(value(&verdict(burgers, "prove stable(c in -9..=2)"), "c"), "2");
}

#[test]
fn a_limit_that_cuts_a_method_short_is_named() {
    let stages: String = (1..=12)
        .map(|k| format!("solve w{k}[i]: w{k}[i] - (a + {k}) * w{k}[i+1] - (c + {k}) * w{k}[i-1] - dt^{k} * w{k}[i+2] = w{}[i];", k - 1))
        .collect();
    let chain = format!("{ADVECTION} let w0[i] = q[i]; {stages} step q[n+1, i] = w12[i];");
    assert_verdicts(&chain, &[("order(1)", Undecided, "it passes the")]);
}
