//! Textbook schemes with the slips that people make. Each works, or gets one error on the right token.

use crate::claims::{ADVECTION, HEAT};
use scheme_tests::check;
use std::fmt::Write;

const YEE: &str = "field e[n, i], h[n-1/2, i+1/2]; pde d_t((e, h)) = d_x((h, e)); number c = dt / dx;";

/// A name, a head, and the rest of the scheme.
const SLIPS: &[(&str, &str, &str)] = &[
    (
        "Lax-Wendroff with **",
        ADVECTION,
        "step q[n+1, i] = q[i] - c/2 * (q[i+1] - q[i-1]) + c**2/2 * (q[i+1] - 2*q[i] + q[i-1]); prove order(2);",
    ),
    ("FTCS with 2d", HEAT, "step q[n+1, i] = (1 - 2d) * q[i] + d * (q[i+1] + q[i-1]);"),
    ("FTCS with 2 q", HEAT, "step q[n+1, i] = q[i] + d * (q[i+1] - 2 q[i] + q[i-1]);"),
    ("upwind with c(...)", ADVECTION, "step q[n+1, i] = q[i] - c(q[i] - q[i-1]);"),
    (
        "Godunov with i-0.5",
        ADVECTION,
        "let f[i+0.5] = a * q[i]; step q[n+1, i] = q[i] - dt/dx * (f[i+0.5] - f[i-0.5]); prove order(1);",
    ),
    ("centred with q[i-0.5]", ADVECTION, "step q[n+1, i] = q[i] - c * (q[i] - q[i-0.5]);"),
    ("upwind with q(i)", ADVECTION, "step q[n+1, i] = q(i) - c * (q(i) - q(i-1));"),
    (
        "Lax-Friedrichs with no semicolon",
        ADVECTION,
        "let m[i] = (q[i+1] + q[i-1]) / 2 step q[n+1, i] = m[i] - c/2 * (q[i+1] - q[i-1]); prove order(1);",
    ),
    (
        "Fromm with a misspelt name",
        ADVECTION,
        "let slope[i] = q[i+1] - q[i-1]; step q[n+1, i] = q[i] - c * (q[i] - q[i-1] + (1 - c)/4 * (slpoe[i] - slpoe[i-1]));",
    ),
    (
        "MacCormack with a repeated name",
        ADVECTION,
        "let p[i] = q[i] - c * (q[i+1] - q[i]); let p[i] = p[i] - c * (p[i] - p[i-1]); step q[n+1, i] = (q[i] + p[i]) / 2;",
    ),
    (
        "Heun with a cycle",
        HEAT,
        "let u[i] = q[i] + d * v[i]; let v[i] = u[i+1] - 2*u[i] + u[i-1]; step q[n+1, i] = q[i] + d/2 * (s[i] + v[i]);",
    ),
    (
        "Richtmyer with a face read on a cell",
        ADVECTION,
        "let h[i+1/2] = (q[i] + q[i+1]) / 2; step q[n+1, i] = q[i] - c * (h[i] - h[i-1/2]);",
    ),
    (
        "FTCS with dx for dx^2",
        "field q; param alpha; pde d_t(q) = alpha * d_xx(q);",
        "number d = alpha * dt / dx; step q[n+1, i] = q[i] + d * (q[i+1] - 2*q[i] + q[i-1]); prove order(1);",
    ),
    (
        "downwind with a reversed range",
        ADVECTION,
        "step q[n+1, i] = q[i] - c * (q[i+1] - q[i]); prove stable(c in 0..=-1);",
    ),
    (
        "upwind with an open range",
        ADVECTION,
        "step q[n+1, i] = q[i] - c * (q[i] - q[i-1]); prove stable(c in 0..1);",
    ),
    (
        "upwind with a comparison",
        ADVECTION,
        "step q[n+1, i] = q[i] - c * (q[i] - q[i-1]); prove stable(0 <= c <= 1);",
    ),
    (
        "the theta method",
        HEAT,
        "param theta; step q[n+1, i] = q[i] + d * (theta * s[n+1, i] + (1 - theta) * s[i]); prove stable(theta in 1/2..=1, d in 0..);",
    ),
    (
        "the theta method with no range for theta",
        HEAT,
        "param theta; step q[n+1, i] = q[i] + d * (theta * s[n+1, i] + (1 - theta) * s[i]); prove stable(d in 0..);",
    ),
    (
        "a density named n, and a rate named k",
        "field n; param k;",
        "pde d_t(n) = -k * n; step n[n+1, i] = n[n, i] - dt * k * n[i]; prove order(1);",
    ),
    ("a current named I", "field q; param I;", "pde d_t(q) = I; step q[n+1, i] = q[i] + dt * I;"),
    ("upwind with j", ADVECTION, "step q[n+1, j] = q[j] - c * (q[j] - q[j-1]);"),
    ("leapfrog with two brackets", ADVECTION, "step q[n+1][i] = q[n-1][i] - c * (q[n][i+1] - q[n][i-1]);"),
    ("leapfrog with time last", ADVECTION, "step q[i, n+1] = q[i, n-1] - c * (q[i+1, n] - q[i-1, n]);"),
    ("upwind with no new level", ADVECTION, "step q[i] = q[i] - c * (q[i] - q[i-1]);"),
    ("upwind with +=", ADVECTION, "step q[n+1, i] -= c * (q[i] - q[i-1]);"),
    ("upwind with no step keyword", ADVECTION, "q[n+1, i] = q[i] - c * (q[i] - q[i-1]); prove order(1);"),
    (
        "Rusanov with a method",
        ADVECTION,
        "step q[n+1, i] = q[i] - c/2 * (q[i+1] - q[i-1]) + c.abs()/2 * (q[i+1] - 2*q[i] + q[i-1]);",
    ),
    ("upwind with no else", ADVECTION, "step q[n+1, i] = q[i] - if a > 0 { c * (q[i] - q[i-1]) };"),
    ("minmod with one argument", ADVECTION, "step q[n+1, i] = q[i] - c * minmod(q[i] - q[i-1]);"),
    ("upwind with a bare field", ADVECTION, "step q[n+1, i] = q - c * (q[i] - q[i-1]);"),
    ("heat with q_t", "field q; param alpha;", "pde q_t = alpha * d_xx(q); step q[n+1, i] = q[i];"),
    ("heat with no pde", "field q; param alpha;", "step q[n+1, i] = q[i] + alpha * dt * q[i+1];"),
    (
        "the wave equation with d_tt",
        "field q; param a;",
        "pde d_tt(q) = a^2 * d_xx(q); step q[n+1, i] = 2*q[i] - q[n-1, i];",
    ),
    (
        "implicit Burgers",
        "field u; pde d_t(u) + u * d_x(u) = 0;",
        "step u[n+1, i] = u[i] - dt/dx * u[n+1, i] * (u[n+1, i] - u[n+1, i-1]);",
    ),
    (
        "acoustics with one step",
        "field p, u; pde d_t(p) = -d_x(u); pde d_t(u) = -d_x(p);",
        "step p[n+1, i] = p[i] - dt/dx * (u[i] - u[i-1]);",
    ),
    (
        "2-D heat with one index",
        "field q; pde d_t(q) = d_xx(q) + d_yy(q);",
        "step q[n+1, i, j] = q[i, j] + dt/dx^2 * (q[i+1] - 2*q[i, j] + q[i-1, j]);",
    ),
    ("a source with x in it", ADVECTION, "step q[n+1, i] = q[i] + dt * sin(x);"),
    ("a misspelt claim", ADVECTION, "step q[n+1, i] = q[i] - c * (q[i] - q[i-1]); prove stabel(c in 0..=1);"),
    (
        "a number that is never negative",
        "field q; param a; pde d_t(q) + a * d_x(q) = 0;",
        "number c = abs(a) * dt / dx; step q[n+1, i] = q[i] - c * (q[i] - q[i-1]); prove stable(c in -2..=-1);",
    ),
    ("a division by zero", ADVECTION, "step q[n+1, i] = q[i] / (1 - 1);"),
    (
        "Yee with h in a cell",
        YEE,
        "step h[n+1/2, i+1/2] = h[n-1/2, i+1/2]; step e[n+1, i] = e[i] + c * (h[n+1/2, i+1] - e[i]);",
    ),
    (
        "Yee with h at a whole level",
        YEE,
        "step h[n+1/2, i+1/2] = h[n-1/2, i+1/2]; step e[n+1, i] = e[i] + c * h[i+1/2];",
    ),
    ("Yee with h two levels on", YEE, "step h[n+3/2, i+1/2] = h[n+1/2, i+1/2]; step e[n+1, i] = e[i];"),
    ("a state with no step", ADVECTION, "state s[i]; step q[n+1, i] = q[i] + s[i];"),
    (
        "a state in the pde",
        "field q; state s[i]; pde d_t(q) = s;",
        "step q[n+1, i] = q[i]; step s[n+1, i] = s[i];",
    ),
    ("a solve that is not linear", HEAT, "solve w[i]: w[i]^2 = q[i]; step q[n+1, i] = w[i];"),
    ("a solve with no unknown", HEAT, "solve w[i]: q[i] = s[i]; step q[n+1, i] = w[i];"),
    ("a solve with = for :", HEAT, "solve w[i] = q[i]; step q[n+1, i] = w[i];"),
    (
        "a number that reads a solve",
        HEAT,
        "solve w[i]: w[i] = q[i]; number e = w / q; step q[n+1, i] = w[i];",
    ),
    ("tuples of two lengths", HEAT, "let u[i] = (q[i], s[i]) + (1, 2, 3); step q[n+1, i] = u[i].0;"),
    ("a part that is not there", HEAT, "let u[i] = (q[i], s[i]); step q[n+1, i] = u[i].2;"),
    ("a tuple for a value", HEAT, "step q[n+1, i] = (q[i], s[i]);"),
    ("a value for a tuple", HEAT, "fn f((a, b)) = a + b; step q[n+1, i] = f(q[i]);"),
    ("a tuple in a test", HEAT, "step q[n+1, i] = if (q[i], s[i]) > 0 { 1 } else { 0 };"),
    ("y on a line", ADVECTION, "step q[n+1, i] = q[i] + dt * y[i];"),
    ("log for ln", ADVECTION, "step q[n+1, i] = log(q[i]);"),
    (
        "a parameter named x, and one named sin",
        "field q; param x, sin;",
        "pde d_t(q) = x * sin; step q[n+1, i] = q[i] + dt * x * sin; prove order(9);",
    ),
    ("three derivatives in time", "field q; pde d_ttt(q) = 0;", "step q[n+1, i] = q[i];"),
    ("a region with a root", ADVECTION, "step q[n+1, i] = q[i]; prove stable(sqrt(c) <= 1);"),
    ("a region with !=", ADVECTION, "step q[n+1, i] = q[i]; prove stable(c != 1);"),
    ("a region with a step", ADVECTION, "step q[n+1, i] = q[i]; prove stable(a * dt <= dx);"),
    (
        "positive of a face",
        ADVECTION,
        "let f[i+1/2] = q[i]; step q[n+1, i] = q[i]; prove positive(c = 0, of = f);",
    ),
    ("conservative of a product", ADVECTION, "step q[n+1, i] = q[i]; prove conservative(of = q^2);"),
];

#[test]
fn each_slip_gets_one_error() {
    let mut text = String::new();
    for (name, head, rest) in SLIPS {
        let checked = check(&format!("scheme S {{ {head} {rest} }}"));
        assert!(
            checked.errors.len() <= 1 && checked.verdicts().all(|verdict| verdict.status.holds()),
            "{name}: {:#?}",
            checked.errors
        );
        let _ = scheme_compiler::expand(&checked, &"runtime".parse().unwrap());
        writeln!(text, "{name}: {}", checked.errors.first().map_or("works", |error| &error.message)).unwrap();
        for error in &checked.errors {
            let tokens = error.place.start.join(error.place.end).unwrap().source_text().unwrap();
            writeln!(text, "    at `{tokens}`: {}", error.help.as_deref().unwrap_or_default()).unwrap();
        }
    }
    insta::assert_snapshot!(text);
}

#[test]
fn separate_mistakes_are_all_reported_in_one_pass() {
    let checked = check(&format!(
        "scheme A {{ {ADVECTION} let f[i] = 2c; let g[i] = w[i]; step q[n+1, i] = f[i] + g[i]; }} scheme B {{ field q; }} prove A == B;"
    ));
    assert_eq!(checked.errors.len(), 3, "{:#?}", checked.errors);
}

#[test]
fn a_family_needs_its_parent_and_leaves_out_what_it_does_not_read() {
    let parent =
        format!("scheme A {{ {ADVECTION} let f[i] = q[i]; let g[i] = f[i-1]; step q[n+1, i] = g[i]; }}");
    for (child, error) in [
        ("scheme B: A { let f[i+1/2] = q[i]; step q[n+1, i] = f[i-1/2]; } prove A == B;", ""),
        ("scheme B: A { let f[i+1/2] = q[i]; }", "`f` lives on faces, and is read in a cell"),
        ("scheme B: C { }", "there is no scheme `C` in this block"),
        ("scheme B: B { }", "`B` extends itself"),
    ] {
        let checked = check(&format!("{parent} {child}"));
        assert_eq!(String::from_iter(checked.errors.iter().map(|error| error.message.as_str())), error);
        assert!(checked.verdicts().all(|verdict| verdict.status.holds()));
    }
}
