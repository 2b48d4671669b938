//! Verdicts whose right answers are known from the literature or by hand.

use scheme_compiler::prove::Status::{self, Assumed, Proved, Refuted, Undecided};
use scheme_tests::{check, root};

pub const ADVECTION: &str = "field q; param a; pde d_t(q) + a * d_x(q) = 0; number c = a * dt / dx;";
pub const HEAT: &str = "field q; param alpha; pde d_t(q) = alpha * d_xx(q); number d = alpha * dt / dx^2; let s[i] = q[i+1] - 2 * q[i] + q[i-1];";

/// Each claim has its status, and its notes, scope or help hold the phrase.
#[track_caller]
pub fn assert_verdicts(body: &str, claims: &[(&str, Status, &str)]) {
    for &(claim, status, phrase) in claims {
        let checked = check(&format!(
            "scheme S {{ {body} {} {claim}; }}",
            if claim.starts_with("assume") { "" } else { "prove" }
        ));
        assert!(checked.errors.is_empty(), "{claim}: {:?}", checked.errors);
        let verdict = checked.verdicts().last().unwrap();
        let text = format!("{verdict}{:?}", verdict.error().map(|error| error.help));
        assert!(
            verdict.status == status
                && text.contains(phrase)
                && verdict.error().is_none() == matches!(status, Proved | Assumed),
            "{text}"
        );
    }
}

/// The statements of a catalogue scheme, with those that it inherits and without its claims.
pub fn catalogue(file: &str, name: &str) -> String {
    let text = std::fs::read_to_string(root(&format!("specs/src/{file}.rs"))).unwrap();
    let start = [" {", ": "].iter().find_map(|end| text.find(&format!("scheme {name}{end}"))).unwrap();
    let (head, rest) = text[start..].split_once(" {").unwrap();
    let is_own = |line: &&str| !line.trim().starts_with("prove") && !line.trim().starts_with("assume");
    let own: String = rest.lines().take_while(is_own).map(|line| format!("{line}\n")).collect();
    let Some((_, parent)) = head.split_once(": ") else { return own };
    // The keyword and the name.
    let key = |statement: &str| statement.trim().split(['(', '[', '=']).next().unwrap().trim().to_string();
    let is_kept = |inherited: &&str| own.split(';').all(|statement| key(statement) != key(inherited));
    catalogue(file, parent).split_inclusive(';').filter(is_kept).collect::<String>() + &own
}

#[track_caller]
pub fn changed(body: &str, old: &str, new: &str) -> String {
    assert!(body.contains(old), "there is no `{old}`");
    body.replace(old, new)
}

#[track_caller]
pub fn assert_identity(a: &str, b: &str, status: Status, phrase: &str) {
    for claim in ["A == B", "B == A"] {
        let checked = check(&format!("scheme A {{ {a} }} scheme B {{ {b} }} prove {claim};"));
        assert!(checked.errors.is_empty(), "{:?}", checked.errors);
        let verdict = &checked.identities[0].1;
        assert!(verdict.status == status && verdict.to_string().contains(phrase), "{verdict}");
    }
}

#[test]
fn the_papers_regions() {
    assert_verdicts(
        &catalogue("paper/ader", "Ader"),
        &[
            ("stable(c in 0..=1, d = 0, r = 0)", Proved, ""),
            ("stable(c in 0..=1, d = 0, r in -1..=0)", Proved, ""),
            ("stable(c in 0..=1, d in 0..=1/2, r = 0)", Proved, ""),
            ("stable(c in 0..=1, d in 0..=1/4, r in -1/2..=0)", Proved, ""),
            ("stable(c in 0..=1, d in 0..=3/8, r in -1/2..=0)", Proved, ""),
            ("stable(c in 0..=1, d in 0..=1/4, r in -9/10..=0)", Proved, ""),
            ("stable(c in 0..=1, d in 0..=1/4, r in 0..=1/2, bound = 1 + 2*r)", Proved, ""),
            ("stable(c = 11/10, d = 0, r = -1)", Proved, ""),
            ("stable(c in 0..=1, d in 0..=1/4, r in -1..=0)", Refuted, "at c = 1, d = 1/4, r = -1"),
            (
                "stable(c in 0..=1, d in 0..=1/2, r in -1/2..=0)",
                Refuted,
                "|A| = 17/8 at c = 1, d = 1/2, r = -1/2, theta = pi",
            ),
            ("stable(c in 0..=1, d in 0..=1/4, r in 0..=1/2, bound = 1 + r)", Refuted, "the bound is"),
            ("stable(c in -1.000000000001..=1, d = 0, r = 0)", Refuted, "`c in -1..=1`"),
            ("order(3)", Refuted, "dt^2*beta^3*q/6"),
            ("order(time = 2, space = 2)", Proved, ""),
            ("order(2, fixed = d)", Proved, ""),
            ("conservative", Refuted, "sum(q)"),
            ("monotone(c in 0..=1, d = 0, r = 0)", Refuted, "lowers"),
        ],
    );
}

#[test]
fn the_papers_misprints_are_refuted() {
    let ader = changed(&catalogue("paper/ader", "Ader"), "lambda >= 0", "1 >= 0");
    let head = ader.split("let slope").next().unwrap();
    let printed = |sign: &str| {
        format!("{head} let s[i] = (q[i+1] - q[i-1]) / (2*dx); let l(u)[i] = (u[i+1] - 2*u[i] + u[i-1]) / dx^2;
        let f(u)[i] = q[i] + dx/2 * u[i] + dt/2 * (-lambda * s[i] + beta * (q[i] + dx/2 * u[i]) + alpha * l(q)[i]);
        let behind[i] = {sign} s[i]; let h[i] = q[i] + dt/2 * (-lambda * s[i] + alpha * l(q)[i] + beta * q[i]);
        step q[n+1, i] = q[i] - c * (f(s)[i] - f(behind)[i-1]) + dt * (alpha * l(h)[i] + beta * h[i]);")
    };
    assert_identity(&printed("+"), &ader, Proved, "");
    assert_identity(&printed("-"), &ader, Refuted, "*q[i-2]");
    assert_verdicts(&printed("-"), &[("order(1)", Refuted, "q_x"), ("order(1, alpha = 0)", Refuted, "q_x")]);
    let first = catalogue("paper/first_order", "FirstOrder");
    assert_verdicts(&changed(&first, "+ d *", "- d *"), &[("order(1)", Refuted, "2*alpha*q_xx")]);
    // The printed amplification factor has 6 for 4 in its term in `c*d`.
    let expanded = catalogue("paper/ader", "AderExpanded");
    assert_identity(
        &changed(&expanded, "v2 - 2*v1 + 2*u1 - u2", "v2 - 3*v1 + 3*u1 - u2"),
        &expanded,
        Refuted,
        "c*d*q[i+1]/4",
    );
}

#[test]
fn near_misses_of_the_variable_scheme_are_first_order() {
    let ader = catalogue("paper/variable", "AderVariable");
    for (old, new, term) in [
        ("diffusion(alpha_half, half)", "diffusion(alpha, half)", "dt*alpha_t*q_xx/2 + dt*alpha_xt*q_x/2"),
        ("= alpha[i+1/2] +", "= alpha[i] +", "dx*alpha_x*q_xx/2 + dx*alpha_xx*q_x/2"),
        ("upwind(viscous)[i+1/2]", "0", "-dt*lambda*alpha*q_xxx/2"),
        ("rate(state[i+1/2],", "rate(0,", "-dt*beta*lambda*q_x/2"),
    ] {
        let miss = changed(&ader, old, new);
        assert_verdicts(&miss, &[("order(2)", Refuted, term), ("order(1)", Proved, "")]);
        assert_identity(&miss, &ader, Refuted, "");
    }
    assert_verdicts(
        &ader,
        &[
            ("conservative", Refuted, ""),
            ("stable(c in 0..=1, d in 0..=1/2, r = 0)", Proved, "frozen coefficients"),
        ],
    );
    assert_verdicts(&changed(&ader, "beta * ", "0 * "), &[("conservative", Proved, "")]);
    assert_verdicts(
        &catalogue("paper/fast_diffusion", "FastDiffusion"),
        &[
            ("order(3)", Refuted, "q_xxxx"),
            ("stable(d in 0..=1/2)", Proved, "linearised"),
            ("stable(d in 0..=0.51)", Refuted, "`d in 0..=1/2`"),
        ],
    );
}

#[test]
fn the_three_forms_of_order() {
    assert_verdicts(
        &catalogue("diffusion/ftcs", "Ftcs"),
        &[
            ("order(2)", Refuted, "dt*alpha^2*q_xxxx/2"),
            ("order(2, fixed = d)", Proved, ""),
            ("order(3, fixed = d)", Refuted, ""),
            ("order(5, fixed = d, d = 1/6)", Refuted, ""),
            ("order(4, fixed = d, d = 1/5)", Refuted, ""),
            ("order(time = 1, space = 3)", Refuted, "dx^2"),
            ("order(time = 2, space = 2)", Refuted, "dt*"),
        ],
    );
    assert_verdicts(
        &catalogue("diffusion/du_fort_frankel", "DuFortFrankel"),
        &[("order(1)", Refuted, "dt^2*alpha^3*q_xxxx/dx^2"), ("order(time = 1, space = 1)", Refuted, "")],
    );
    assert_verdicts(
        &catalogue("advection/lax_friedrichs", "LaxFriedrichs"),
        &[("order(time = 1, space = 1)", Refuted, "dx^2*q_xx/(2*dt)")],
    );
    // `dt dx` is within `dt^2 + dx^2`, but not within `dt^2 + dx^3`.
    assert_verdicts(
        &catalogue("advection/quickest", "Quickest"),
        &[
            ("order(time = 3, space = 3)", Proved, ""),
            ("order(time = 2, space = 4)", Refuted, ""),
            ("order(4)", Refuted, ""),
        ],
    );
    let leapfrog =
        |extra: &str| format!("{ADVECTION} step q[n+1, i] = q[n-1, i] - c * (q[i+1] - q[i-1]) + {extra};");
    assert_verdicts(&leapfrog("dt^2 * dx * q[i]"), &[("order(time = 2, space = 2)", Proved, "")]);
    assert_verdicts(
        &leapfrog("dt^9 / dx * q[i]"),
        &[("order(2)", Proved, ""), ("order(time = 2, space = 2)", Undecided, "much faster")],
    );
    assert_verdicts(&leapfrog("dt^5 / dx * q[i]"), &[("order(time = 2, space = 2)", Refuted, "/(2*dx)")]);
    assert_verdicts(&leapfrog("dt^5 / (dx + dt)^2 * q[i]"), &[("order(time = 2, space = 2)", Undecided, "")]);
    // A term that only a deep expansion shows, and one that is wrong in only one case.
    assert_verdicts(&leapfrog("(q[i+1] - q[i])^9 / dx^7"), &[("order(2)", Refuted, "q_x^9")]);
    assert_verdicts(
        &leapfrog("if a < -7 { dt^2 * q[i] } else { 0 }"),
        &[("order(2)", Refuted, "when a < -7")],
    );
    assert_verdicts(
        &leapfrog("if a == 3 { dt * q[i] } else { 0 }"),
        &[("order(1)", Refuted, "when a == 3"), ("order(2, a = 2)", Proved, "")],
    );
    assert_verdicts(
        &leapfrog("if c > 2 { dt * q[i] } else { 0 }"),
        &[("order(1)", Refuted, ""), ("order(2, fixed = c)", Refuted, "")],
    );
    assert_verdicts(&leapfrog("if dt < 1/1000 { dt * q[i] } else { 0 }"), &[("order(1)", Refuted, "")]);
    assert_verdicts(&leapfrog("dt * max(0, q[i] - 5)"), &[("order(1)", Refuted, "")]);
    assert_verdicts(
        &catalogue("advection/limited", "MusclMinmod"),
        &[("order(2)", Proved, "away from extrema"), ("order(3)", Refuted, "")],
    );
    assert_verdicts(
        &changed(&catalogue("conservation/acoustics", "Acoustics"), "+ c^2/2 * second(u)[i]", ""),
        &[("order(2)", Refuted, "of `u`")],
    );
    assert_verdicts(
        &changed(&catalogue("multidimensional/ader", "Ader2d"), "- cy * sy[i, j]", ""),
        &[("order(2)", Refuted, "q_xy")],
    );
}

#[test]
fn roots_and_matrices() {
    assert_verdicts(
        &catalogue("advection/leapfrog", "Leapfrog"),
        &[
            ("stable(c in 0..=1)", Refuted, "two roots meet on the circle at c = 1, theta = pi/2"),
            ("stable(c = 2)", Refuted, "|A| is about"),
            ("stable(c = 3/2, bound = 3)", Proved, ""),
            ("stable(c = 3/2, bound = 5/2)", Refuted, ""),
            ("stable(c = 1/2, bound = -1)", Refuted, ""),
        ],
    );
    assert_verdicts(
        &format!("{HEAT} step q[n+1, i] = q[n-1, i] + 2 * d * s[i];"),
        &[("stable(d in 0..=1/1000)", Refuted, ""), ("conservative", Proved, "earlier levels")],
    );
    assert_verdicts(
        &format!("{HEAT} step q[n+1, i] = 2 * q[i] - q[n-1, i] + d * s[i];"),
        &[("stable(d = 1/2)", Refuted, "two roots meet")],
    );
    // The explicit two-step method of third order has the root -5.
    assert_verdicts(
        &format!("{HEAT} step q[n+1, i] = 5 * q[n-1, i] - 4 * q[i] + d * (4 * s[i] + 2 * s[n-1, i]);"),
        &[("order(time = 3, space = 2)", Proved, ""), ("stable(d = 0)", Refuted, "5.0")],
    );
    assert_verdicts(
        &format!("{HEAT} step q[n+1, i] = q[i] + d * (3 * s[i] - s[n-1, i]) / 2;"),
        &[("stable(d in 0..=1/4)", Proved, "root condition"), ("stable(d in 0..=0.2501)", Refuted, "1/4")],
    );
    assert_verdicts(
        &catalogue("diffusion/du_fort_frankel", "DuFortFrankel"),
        &[("stable(d in 0..)", Proved, "")],
    );
    assert_verdicts(
        &catalogue("conservation/acoustics", "Acoustics"),
        &[("stable(c in 0..=1)", Proved, "spectral radius"), ("stable(c in 0..=1.001)", Refuted, "")],
    );
    assert_verdicts(
        &catalogue("conservation/shallow_water", "ShallowWater"),
        &[("stable(wave in 0..=1, flow in 0..=1)", Refuted, "")],
    );
    assert_verdicts(
        &catalogue("diffusion/implicit", "ThetaMethod"),
        &[("stable(theta in 0.49..=1, d in 0..)", Refuted, ""), ("stable(theta = 1, d = -1/4)", Refuted, "")],
    );
    assert_verdicts(
        &format!("{ADVECTION} step (1 + c) * q[n+1, i] = (1 + c) * q[i];"),
        &[("stable(c in 1..=2)", Proved, ""), ("stable(c in -1..=2)", Refuted, "singular")],
    );
    assert_verdicts(
        &format!(
            "{HEAT} solve w[i]: (8 * d - 1) * (w[i+1] + 4 * w[i] + w[i-1]) / 6 = (8 * d - 1) * s[i];
            step q[n+1, i] = q[i] + d * w[i];"
        ),
        &[("stable(d in 0..=1/9)", Proved, ""), ("stable(d in 0..=1/6)", Refuted, "singular")],
    );
    // The box scheme cannot fix the shortest wave at `c = 0`.
    let boxed = format!(
        "{ADVECTION} step (1 + c) * q[n+1, i+1] + (1 - c) * q[n+1, i] = (1 - c) * q[i+1] + (1 + c) * q[i];"
    );
    assert_verdicts(
        &boxed,
        &[
            ("stable(c in 1/10..)", Proved, ""),
            ("stable(c in 0..=1)", Refuted, "singular"),
            ("order(2)", Proved, ""),
        ],
    );
}

#[test]
fn several_dimensions() {
    assert_verdicts(
        &catalogue("multidimensional/heat", "Heat2d"),
        &[
            ("stable(mx in 0..=1/2, my in 0..=1/2)", Refuted, "theta_y = pi"),
            ("monotone(mx = 1/4, my = 0.26)", Refuted, "raising q[i, j]"),
        ],
    );
    assert_verdicts(
        &catalogue("multidimensional/heat", "Heat3d"),
        &[("stable(mx = 1/6, my = 1/6, mz = 0.17)", Refuted, "")],
    );
    assert_verdicts(
        &catalogue("multidimensional/donor_cell", "DonorCell"),
        &[("stable(cx in 0..=1, cy in 0..=1)", Refuted, "")],
    );
    let head = "field q; param a, b; pde d_t(q) + a * d_x(q) + b * d_y(q) = 0; number cx = a * dt / dx; number cy = b * dt / dy;
        let x(u)[i, j] = u[i, j] - cx/2 * (u[i+1, j] - u[i-1, j]) + cx^2/2 * (u[i+1, j] - 2 * u[i, j] + u[i-1, j]);
        let y(u)[i, j] = u[i, j] - cy/2 * (u[i, j+1] - u[i, j-1]) + cy^2/2 * (u[i, j+1] - 2 * u[i, j] + u[i, j-1]);";
    assert_verdicts(
        &format!("{head} step q[n+1, i, j] = x(y(q))[i, j];"),
        &[
            ("order(2)", Proved, ""),
            ("stable(cx in -1..=1, cy in -1..=1)", Proved, ""),
            ("stable(cx in -1..=1, cy in -1.0001..=1)", Refuted, ""),
        ],
    );
    assert_verdicts(
        &format!("{head} step q[n+1, i, j] = 1.000000000000000001 * x(y(q))[i, j];"),
        &[("stable(cx = 1/2, cy = 1/2)", Refuted, "")],
    );
    assert_verdicts(
        &format!("{head} step q[n+1, i, j] = x(q)[i, j] + y(q)[i, j] - q[i, j];"),
        &[("stable(cx in 0..=1/4, cy in -1/4..=0)", Refuted, "")],
    );
}

#[test]
fn monotone_and_tvd() {
    let limited = |slope: &str| {
        format!(
            "{ADVECTION} fn phi(l, r) = {slope}; let f[i+1/2] = q[i] + (1 - c)/2 * phi(q[i] - q[i-1], q[i+1] - q[i]); step q[n+1, i] = q[i] - c * (f[i+1/2] - f[i-1/2]);"
        )
    };
    for (slope, status) in [
        ("minmod(minmod(2 * l, (l + 2 * r) / 3), 2 * r)", Proved),
        ("if l * r <= 0 { 0 } else if abs(l) < abs(r) { l } else { r }", Proved),
        ("(sign(l) + sign(r)) / 2 * min(abs(l), abs(r))", Proved),
        ("minmod(2 * l, 2 * r)", Proved),
        ("minmod(3 * l, r)", Refuted),
        ("minmod(l, 3 * r)", Refuted),
        ("if abs(l) < abs(r) { l } else { r }", Proved),
        ("if abs(l) < abs(r) { r } else { l }", Refuted),
        ("-minmod(l, r)", Proved),
        ("r", Refuted),
    ] {
        assert_verdicts(
            &limited(slope),
            &[
                ("tvd(c in 0..=1)", status, if status == Refuted { "the cells [" } else { "" }),
                ("tvd(c in 0..=2)", Refuted, ""),
            ],
        );
    }
    assert_verdicts(
        &limited("minmod(l, r)"),
        &[
            ("monotone(c = 1/2)", Refuted, "raising q[i+1]"),
            ("monotone(c = 1)", Proved, ""),
            ("tvd(c in -1..=1)", Refuted, ""),
            ("stable(c in 0..=1)", Undecided, "no linearisation"),
            ("assume stable(c in 0..=1)", Assumed, "not checked"),
        ],
    );
    assert_verdicts(&limited("superbee(l, r)"), &[("monotone(c = 1/2)", Refuted, "")]);
    assert_verdicts(
        &limited("r"),
        &[
            ("assume stable(c in 0..=1)", Assumed, "sampled"),
            ("assume stable(c in 0..=2)", Refuted, ""),
            ("assume order(3)", Refuted, ""),
        ],
    );
    assert_verdicts(
        &catalogue("diffusion/implicit", "CrankNicolson"),
        &[
            ("monotone(d in 0..=1)", Proved, ""),
            ("tvd(d in 0..=1)", Proved, ""),
            ("monotone(d in 0..=5)", Refuted, ""),
            ("tvd(d in 0..=50)", Refuted, ""),
        ],
    );
    assert_verdicts(
        &catalogue("conservation/burgers", "BurgersGodunov"),
        &[("monotone(c in -1..=1.5)", Refuted, "")],
    );
    assert_verdicts(
        &catalogue("paper/advection_reaction", "LimitedAder"),
        &[("tvd(c in 0..=1, r in 0..=1/10)", Refuted, "")],
    );
    // Each branch is monotone, but the update jumps down between them.
    assert_verdicts(
        &format!("{ADVECTION} step q[n+1, i] = q[i] - if q[i] > 1 {{ 1 }} else {{ 0 }};"),
        &[("monotone(c = 0)", Refuted, "")],
    );
}

#[test]
fn conservation() {
    let burgers = "field u; pde d_t(u) + u * d_x(u) = 0; step u[n+1, i] = u[i] - dt/dx *";
    assert_verdicts(
        &format!("{burgers} u[i] * (u[i] - u[i-1]);"),
        &[("conservative", Refuted, "periodic grid")],
    );
    assert_verdicts(&format!("{burgers} u[i] * (u[i+1] - u[i-1]) / 2;"), &[("conservative", Proved, "")]);
    assert_verdicts(&format!("{burgers} (u[i] * u[i+1] - u[i] * u[i+5]);"), &[("conservative", Refuted, "")]);
    let varying = "field q; param k(x); pde d_t(q) = k * d_xx(q); step q[n+1, i] = q[i] + dt/dx^2 *";
    assert_verdicts(
        &format!("{varying} k[i] * (q[i+1] - 2 * q[i] + q[i-1]);"),
        &[("conservative", Refuted, "")],
    );
    assert_verdicts(
        &format!("{varying} (k[i+1/2] * (q[i+1] - q[i]) - k[i] * (q[i] - q[i-1]));"),
        &[("conservative", Refuted, "")],
    );
    assert_verdicts(
        &format!("{HEAT} step q[n+1, i] = q[i] + d * s[n+1, i] + if alpha == 2 {{ q[i] }} else {{ 0 }};"),
        &[("conservative", Refuted, "alpha == 2")],
    );
    assert_verdicts(
        &format!("{HEAT} step q[n+1, i] = q[i] + d * s[i] + dt;"),
        &[("conservative", Refuted, "")],
    );
    assert_verdicts(
        &changed(&catalogue("conservation/acoustics", "Acoustics"), "= u[i]", "= u[i] + dt * p[i]"),
        &[("conservative", Refuted, "sum(p)")],
    );
}

#[test]
fn identities() {
    let [upwind, minmod, mc] = [("upwind", "Upwind"), ("limited", "MusclMinmod"), ("limited", "MusclMc")]
        .map(|(file, name)| catalogue(&format!("advection/{file}"), name));
    assert_identity(
        &upwind,
        &format!(
            "{ADVECTION} step q[n+1, i] = q[i] - c/2 * (q[i+1] - q[i-1]) + abs(c)/2 * (q[i+1] - 2 * q[i] + q[i-1]);"
        ),
        Proved,
        "",
    );
    assert_identity(
        &upwind,
        &format!("{ADVECTION} step q[n+1, i] = q[i] - c * (q[i] - q[i-1]);"),
        Refuted,
        "when a < 0",
    );
    assert_identity(&upwind, &changed(&upwind, "a >= 0", "a > 0"), Proved, "");
    assert_identity(&minmod, &mc, Refuted, "");
    let own = |body: &str| format!("fn own(l, r) = {body}; {}", changed(&minmod, "minmod(", "own("));
    assert_identity(
        &minmod,
        &own("if l * r <= 0 { 0 } else if abs(l) < abs(r) { l } else { r }"),
        Proved,
        "",
    );
    assert_identity(&minmod, &own("if l == 1001 * r { l } else { minmod(l, r) }"), Refuted, "");
    let [backward, crank] =
        ["BackwardEuler", "CrankNicolson"].map(|name| catalogue("diffusion/implicit", name));
    assert_identity(&backward, &crank, Refuted, "");
    assert_identity(
        &backward,
        &format!("{HEAT} step (q[n+1, i] - q[i]) / dt = alpha * s[n+1, i] / dx^2;"),
        Proved,
        "",
    );
    assert_identity(&backward, &changed(&backward, "= q[i] +", "= q[i] + dt +"), Refuted, "");
    let lagged = |weight: &str| format!("{HEAT} step q[n+1, i] = q[i] + d * {weight} * s[n+1, i];");
    assert_identity(&lagged("q[i]^2"), &lagged("q[i] * q[i]"), Proved, "");
    assert_identity(&lagged("q[i]^2"), &lagged("q[i] * q[i+1]"), Undecided, "not multiples");
    let acoustics = catalogue("conservation/acoustics", "Acoustics");
    assert_identity(&acoustics, &changed(&acoustics, "field p, u", "field u, p"), Proved, "");
    assert_identity(&acoustics, &changed(&acoustics, "second(u)", "second(p)"), Refuted, "`u`");
    assert_identity(&acoustics, &upwind, Refuted, "fields");
}
