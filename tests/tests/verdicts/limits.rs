//! Past a limit the compiler refuses, and names it. Below one it works.

use crate::claims::ADVECTION;
use scheme_tests::check;

/// Every error and note, after generating the code too. It runs on a stack as small as rustc's.
fn complaints(body: String) -> String {
    let job = move || {
        let checked = check(&format!("scheme S {{ {ADVECTION} {body} }}"));
        let _ = scheme_compiler::expand(&checked, &"runtime".parse().unwrap());
        let errors =
            checked.errors.iter().cloned().chain(checked.verdicts().filter_map(|verdict| verdict.error()));
        errors.map(|error| format!("{} {}\n", error.message, error.notes.concat())).collect()
    };
    std::thread::Builder::new().stack_size(8 << 20).spawn(job).unwrap().join().unwrap()
}

fn step(right: &str) -> String {
    format!("step q[n+1, i] = {right};")
}

fn stages(count: usize, rule: impl Fn(String) -> String) -> String {
    let lets: String =
        (1..=count).map(|k| format!("let s{k}[i] = {};", rule(format!("s{}", k - 1)))).collect();
    format!("let s0[i] = q[i]; {lets} {}", step(&format!("s{count}[i]")))
}

#[test]
fn each_limit_is_named() {
    let squares = stages(40, |last| format!("({last}[i] + {last}[i+1])^2"));
    let doubling: String =
        (1..40).map(|k| format!("fn f{k}(u) = f{0}(u + 1) * f{0}(2 * u);", k - 1)).collect();
    let chain: String = (1..1000).map(|k| format!("fn f{k}(u) = f{}(u) + 1;", k - 1)).collect();
    for (body, limit) in [
        (step(&format!("{}q[i]{}", "(".repeat(50_000), ")".repeat(50_000))), "limit of 64"),
        (step(&format!("{}q[i]", "-".repeat(50_000))), "limit of 64"),
        (step("q[i]^1000000000"), "limit of 64"),
        (step("q[i] * 1e999999999"), "limit of 300"),
        (step(&format!("q[i] * {}", "9".repeat(100_000))), "limit of 400"),
        (step("q[i + 1000000000]"), "limit of 64"),
        (step("q[i + 99999999999999999999999]"), "limit of 64"),
        (step("q[n - 9, i]"), "limit of 8"),
        (step("q[i] * (((9^64)^64)^64)^64"), "limit of 200000 bits"),
        (format!("{squares} prove order(1);"), "limit of"),
        (format!("{squares} prove stable(c in 0..=1);"), "limit of"),
        (format!("fn f0(u) = u; {chain} {}", step("f999(q[i])")), "limit of 256"),
        (format!("fn f0(u) = u; {doubling} {}", step("f39(q[i])")), "limit of"),
        (step("q[i]") + "prove order(1000);", "limit of 16"),
        (step("q[i] + c * q[i+1]") + "prove stable(c in 0..=((2^64)^64)^64);", "limit of"),
    ] {
        let (start, found) = (body[..body.len().min(60)].to_string(), complaints(body));
        assert!(found.contains(limit) && found.lines().count() == 1, "{start}: {found}");
    }
}

#[test]
fn large_declarations_within_the_limits_work() {
    let wide: Vec<String> = (-64..=64).map(|k| format!("q[i + {k}] / 129").replace("+ -", "- ")).collect();
    assert_eq!(complaints(step(&wide.join(" + ")) + "prove conservative; prove monotone(c = 0);"), "");
    assert_eq!(complaints(stages(4000, |last| format!("{last}[i] + 1"))), "");
    assert_eq!(complaints(stages(40, |last| format!("({last}[i] + {last}[i+1])^2"))), "");
    assert_eq!(complaints(step(&vec!["q[i] / 3000"; 3000].join(" + ")) + "prove conservative;"), "");
}
