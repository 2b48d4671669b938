//! On random stencils: what is proved survives dense sampling, and every witness is real.

use crate::claims::ADVECTION;
use num_complex::Complex64;
use proptest::prelude::*;
use scheme_compiler::prove::{Status, Verdict};
use scheme_compiler::syntax::parse_formula;
use scheme_tests::plain::{Plain, Site};
use scheme_tests::{check, noise};
use std::f64::consts::PI;

/// A one-scheme block with one claim, and its step in `f64`.
struct Subject {
    checked: scheme_compiler::Checked,
}

impl Subject {
    fn new(body: &str, claim: &str) -> Subject {
        let checked = check(&format!("scheme S {{ {body} prove {claim}; }}"));
        assert!(checked.errors.is_empty(), "{body}: {:?}", checked.errors);
        Subject { checked }
    }

    fn verdict(&self) -> &Verdict {
        self.checked.verdicts().next().unwrap()
    }

    /// Left side less right side at a cell. The parameters are `a` and `b`, and both steps are `h`.
    fn residual(&self, [a, b, h]: [f64; 3], cell: i32, q: impl Fn(Site) -> f64) -> f64 {
        let input = |name: &str, site: Site| match name {
            "q" => q(site.map(|halves: i32| halves / 2)),
            "a" => a,
            "b" => b,
            _ => h,
        };
        let [left, right] = Plain::new(&self.checked.schemes[0].syntax, &input).sides([0, 2 * cell, 0, 0])[0];
        left - right
    }

    /// The largest root of a linear step with up to three levels.
    fn growth(&self, [a, b]: [f64; 2]) -> impl Fn([f64; 2]) -> f64 + use<> {
        let sites =
            (-1..=1).flat_map(|level| (-2..=2).flat_map(move |i| (-1..=1).map(move |j| [level, i, j, 0])));
        let weights: Vec<(Site, f64)> = sites
            .map(|site| (site, self.residual([a, b, 1.0], 0, |other| f64::from(other == site))))
            .filter(|term| term.1 != 0.0)
            .collect();
        move |[x, y]| {
            let term = |(site, weight): &(Site, f64)| {
                weight * Complex64::cis(x * f64::from(site[1]) + y * f64::from(site[2]))
            };
            let [c, b, a] = [-1, 0, 1]
                .map(|level| weights.iter().filter(|term| term.0[0] == level).map(term).sum::<Complex64>());
            let root = (b * b - 4.0 * a * c).sqrt();
            (root - b).norm().max((root + b).norm()) / (2.0 * a.norm())
        }
    }

    fn witness(&self, name: &str) -> Option<&str> {
        self.verdict().witness.iter().find(|value| value.0 == name).map(|value| value.1.as_str())
    }

    fn number(&self, text: &str) -> f64 {
        Plain::new(&self.checked.schemes[0].syntax, &|_, _| f64::NAN)
            .at(&parse_formula(text).unwrap(), [0; 4])
    }

    fn angle(&self, axis: &str) -> f64 {
        let Some(cos) = self.witness(&format!("cos(theta_{axis})")) else { return 0.0 };
        self.number(cos).acos()
            * if self.witness(&format!("theta_{axis}")).unwrap().starts_with('-') { -1.0 } else { 1.0 }
    }
}

fn between(lo: f64, hi: f64, count: u32) -> impl Iterator<Item = f64> + Clone {
    (0..=count).map(move |k| lo + (hi - lo) * f64::from(k) / f64::from(count))
}

/// `(k0 + k1 c + k2 c^2)/8`
fn weight() -> impl Strategy<Value = String> {
    prop_oneof![Just([0; 3]), [-1..3i32, -2..5, -2..5]]
        .prop_map(|[k0, k1, k2]| format!("({k0} + {k1} * c + {k2} * c^2) / 8"))
}

/// Whether the verdict on the box agrees with sampling. It gives the status.
fn assert_stability(subject: &Subject, [lo, hi]: [f64; 2], second: f64, planar: bool) -> Status {
    let (verdict, body) = (subject.verdict(), &subject.checked.schemes[0].syntax.steps[0].right);
    if verdict.status == Status::Proved {
        for (a, b) in between(lo, hi, 12)
            .flat_map(|a| between(0.0, second, 1 + 2 * u32::from(planar)).map(move |b| (a, b)))
        {
            let growth = subject.growth([a, b]);
            for angles in between(0.0, PI, if planar { 16 } else { 90 })
                .flat_map(|x| between(-PI, PI, if planar { 24 } else { 1 }).map(move |y| [x, y]))
            {
                assert!(growth(angles) < 1.0 + 1e-7, "{body} grows at {a}, {b}, {angles:?}");
            }
        }
    } else if verdict.status == Status::Refuted {
        let [a, b] = ["c", "e"].map(|name| subject.witness(name).map_or(0.0, |text| subject.number(text)));
        let (size, note) =
            (subject.growth([a, b])(["x", "y"].map(|axis| subject.angle(axis))), &verdict.notes[0]);
        assert!((lo..=hi).contains(&a) && (0.0..=second).contains(&b));
        assert!(
            note.contains("singular") || size > if note.contains("meet") { 1.0 - 1e-7 } else { 1.0 - 1e-14 },
            "{body}: {note}, but |A| = {size}"
        );
    }
    verdict.status
}

/// Runs a property that gives a status, and checks that it met both outcomes and few doubts.
fn with_both_outcomes<S: Strategy>(cases: u32, strategy: S, property: impl Fn(S::Value) -> Status) {
    let seen = std::cell::RefCell::new(Vec::new());
    let record = |value| {
        seen.borrow_mut().push(property(value));
        Ok(())
    };
    proptest::test_runner::TestRunner::new(scheme_tests::seeded(cases)).run(&strategy, record).unwrap();
    let [proved, refuted, undecided] = [Status::Proved, Status::Refuted, Status::Undecided]
        .map(|status| seen.borrow().iter().filter(|&&seen| seen == status).count() as u32);
    assert!(
        proved.min(refuted) >= cases / 20 && undecided <= cases / 5,
        "{proved} proved, {refuted} refuted, {undecided} undecided"
    );
}

#[test]
fn stability_on_a_line() {
    with_both_outcomes(
        240,
        ([weight(), weight(), weight()], -2..3i32, 0..6i32, 0..3i32, -1..3i32),
        |([w0, w1, w2], lo, width, implicit, older)| {
            let body = format!(
            "{ADVECTION} let l(u)[i] = -c * (u[i] - u[i-1]) + {w0} * (u[i+1] - 2 * u[i] + u[i-1]) + {w1} * (u[i-2] - u[i-1] - u[i] + u[i+1]) / 2;
             step q[n+1, i] = q[i] + l(q)[i] + {implicit}/2 * (l(q)[n+1, i] - l(q)[i]) + {older} * {w2} * (q[n-1, i] - q[i]);"
        );
            let subject = Subject::new(&body, &format!("stable(c in {lo}/4..={}/4)", lo + width));
            assert_stability(&subject, [lo, lo + width].map(|end| f64::from(end) / 4.0), 0.0, false)
        },
    );
}

#[test]
fn stability_on_a_plane() {
    with_both_outcomes(48, (weight(), 1..6i32, 1..6i32, -1..3i32), |(w, first, second, corner)| {
        let body = format!(
            "field q; param a, b; pde d_t(q) + a * d_x(q) + b * d_y(q) = 0; number c = a * dt / dx; number e = b * dt / dy;
             let x(u)[i, j] = c * (u[i, j] - u[i-1, j]) - {w} * (u[i+1, j] - 2 * u[i, j] + u[i-1, j]); let y(u)[i, j] = e * (u[i, j] - u[i, j-1]);
             step q[n+1, i, j] = q[i, j] - x(q)[i, j] - y(q)[i, j] + {corner} * x(y(q))[i, j];"
        );
        let subject = Subject::new(&body, &format!("stable(c in 0..={first}/4, e in 0..={second}/4)"));
        assert_stability(&subject, [0.0, f64::from(first) / 4.0], f64::from(second) / 4.0, true)
    });
}

/// A random piecewise-linear limiter, and an upper end for `c`.
fn limited() -> impl Strategy<Value = (String, i32)> {
    ([0..6i32, 0..6], [-1..4i32, -1..4], 0..4usize, 1..6i32, prop_oneof![4 => Just(0), 1 => -2..3i32]).prop_map(|([a, b], [c, d], form, end, central)| {
        let (clipped, mean) = (format!("minmod({a} * l / 2, {b} * r / 2)"), format!("({c} * l + {d} * r) / 4"));
        let slope = [format!("minmod({clipped}, {mean})"), format!("max({clipped}, min(0, {mean}))"), format!("if l > r {{ {clipped} }} else {{ 0 }}"), clipped][form].clone();
        let body = format!("{ADVECTION} fn phi(l, r) = {slope}; let f[i+1/2] = c * (q[i] + (1 - c)/2 * phi(q[i] - q[i-1], q[i+1] - q[i])) - {central}/8 * (q[i+1] - q[i]);");
        (body + "step q[n+1, i] = q[i] - f[i+1/2] + f[i-1/2];", end)
    })
}

fn stepped(subject: &Subject, c: f64, old: &[f64]) -> Vec<f64> {
    let value =
        |site: Site| if site[0] == 1 { 0.0 } else { old[site[1].clamp(0, old.len() as i32 - 1) as usize] };
    (-3..old.len() as i32 + 3).map(|cell| -subject.residual([c, 0.0, 1.0], cell, value)).collect()
}

fn variation(values: &[f64]) -> f64 {
    values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum()
}

/// Short data with jumps of very different sizes. Half of them rise throughout.
fn data(round: u64) -> Vec<f64> {
    let jump = |k: u64| {
        noise(8 * round + k).powi(3)
            * if round.is_multiple_of(2) || noise(k + 999 * round) < 0.5 { 1.0 } else { -1.0 }
            * if round % 4 < 2 { 1.0 } else { -1.0 }
    };
    (0..4).map(|cell| (0..cell).map(jump).sum()).collect()
}

#[test]
fn total_variation() {
    with_both_outcomes(60, limited(), |(body, end)| {
        let subject = Subject::new(&body, &format!("tvd(c in 0..={end}/4)"));
        if subject.verdict().status == Status::Proved {
            for (round, c) in (0..120).zip(between(0.0, f64::from(end) / 4.0, 6).cycle()) {
                assert!(
                    variation(&stepped(&subject, c, &data(round))) <= variation(&data(round)) + 1e-12,
                    "{body} at {c} on {:?}",
                    data(round)
                );
            }
        } else if let Some(cells) = subject.witness("q") {
            let old: Vec<f64> =
                cells.trim_matches(['[', ']']).split(", ").map(|text| subject.number(text)).collect();
            assert!(
                variation(&stepped(&subject, subject.number(subject.witness("c").unwrap()), &old))
                    > variation(&old),
                "{body}"
            );
        }
        subject.verdict().status
    });
}

#[test]
fn monotonicity() {
    with_both_outcomes(60, limited(), |(body, end)| {
        let subject = Subject::new(&body, &format!("monotone(c in 0..={end}/4)"));
        for (round, c) in (0..80)
            .zip(between(0.0, f64::from(end) / 4.0, 6).cycle())
            .filter(|_| subject.verdict().status == Status::Proved)
        {
            let mut raised = data(round);
            raised[round as usize / 4 % 4] += 0.01;
            assert!(
                stepped(&subject, c, &raised)
                    .iter()
                    .zip(stepped(&subject, c, &data(round)))
                    .all(|(after, before)| *after >= before - 1e-12),
                "{body} at {c}"
            );
        }
        subject.verdict().status
    });
}

/// The residual on an exact solution shrinks at the proved rate, and no faster where that is refuted.
#[test]
fn order() {
    let extras = [
        "0",
        "0",
        "dt^2 * q[i+1]",
        "dt * (q[i+1] - q[i])^2",
        "(q[i+1] - 2 * q[i] + q[i-1])^2 / dx",
        "dt * (q[i+1] - q[i]) / (2 + q[i])",
        "dt * (sqrt(1 + dx * q[i]^2) - exp(dx^2))",
    ];
    with_both_outcomes(
        90,
        (-1..3i32, 0..3i32, proptest::sample::select(extras.to_vec()), 1..4i32),
        |(third, second, extra, order)| {
            let body = format!(
            "{ADVECTION} let s[i] = q[i+1] - 2 * q[i] + q[i-1]; let f[i+1/2] = (q[i] + q[i+1]) / 2 - {} * c/2 * (q[i+1] - q[i]) - {third} * (1 - c^2)/6 * s[i];
             step q[n+1, i] = q[i] - c * (f[i+1/2] - f[i-1/2]) + {extra};", second.min(1)
        );
            let subject = Subject::new(&body, &format!("order({order})"));
            let error = |h: f64| {
                subject
                    .residual([0.3, 0.0, h], 0, |site| {
                        (0.4 + h * (f64::from(site[1]) - 0.3 * f64::from(site[0]))).sin()
                    })
                    .abs()
                    / h
            };
            let rate = (error(4e-3) / error(2e-3)).log2();
            assert_eq!(
                subject.verdict().status == Status::Proved,
                rate > f64::from(order) - 0.5,
                "{body} has the rate {rate}"
            );
            subject.verdict().status
        },
    );
}
