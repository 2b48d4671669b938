//! `scheme limit`.

use crate::arguments::{Bounded, LimitFormat, Search};
use crate::output::{Failure, Outcome, print};
use crate::source;
use scheme_compiler::prove::{Direction, Limit, limit};
use scheme_compiler::{Diagnostic, syntax};
use serde_json::json;

pub fn run(search: &Search) -> Result<Outcome, Failure> {
    let sources = source::well_formed(source::required(
        &search.file,
        source::load(&search.file, scheme_compiler::read),
    ))?;
    let entry = source::select(&sources, search.scheme.as_deref())?;
    let in_region =
        |error: Diagnostic| Failure::new(format!("in `--for` or `--where`: {}", error.message), error.help);
    let tokens = search.region.as_deref().unwrap_or_default().parse();
    let tokens = tokens.map_err(|_| {
        Failure::new(
            "`--where` has an unmatched bracket or a stray character",
            "write it as `c in 0..=1, r = 0`".to_string(),
        )
    })?;
    let direction = if search.down { Direction::Down } else { Direction::Up };
    let found = limit(
        entry.syntax,
        words(search.claim)[0],
        &search.number,
        syntax::parse_region(tokens).map_err(in_region)?,
        direction,
    )
    .map_err(in_region)?;
    let holds = found.unlimited || found.proved.as_ref().is_some_and(|proved| !proved.is_zero());
    print(&match search.format {
        LimitFormat::Text => text(entry.name(), search, &found, holds),
        LimitFormat::Json => {
            let [proved, refuted, exact] = [&found.proved, &found.refuted, &found.exact]
                .map(|value| value.as_ref().map(ToString::to_string));
            let value = json!({
                "format": 1, "scheme": entry.name(), "number": search.number, "downward": search.down,
                "proved": proved, "refuted": refuted, "exact": exact, "unlimited": found.unlimited,
                "claim": found.claim, "evidence": found.evidence, "undecided": found.doubt,
                "at_zero": found.at_zero,
            });
            format!("{value:#}\n")
        }
    })?;
    Ok(if holds && found.doubt.is_none() { Outcome::Holds } else { Outcome::Fails })
}

/// A claim's name, and what a scheme is where it holds and where it fails.
fn words(claim: Bounded) -> [&'static str; 3] {
    match claim {
        Bounded::Stable => ["stable", "stable", "unstable"],
        Bounded::Monotone => ["monotone", "monotone", "not monotone"],
        Bounded::Tvd => ["tvd", "TVD", "not TVD"],
        Bounded::Positive => ["positive", "positive", "not positive"],
    }
}

fn text(name: &str, search: &Search, found: &Limit, holds: bool) -> String {
    let (number, side) = (&search.number, if search.down { "lower" } else { "upper" });
    let [_, good, bad] = words(search.claim);
    let mut lines = vec![match (&found.exact, &found.proved) {
        _ if found.unlimited => {
            let values = if found.at_zero.is_some() { "every value but zero" } else { "every value" };
            format!("`{name}` has no {side} limit on `{number}`: it is proved {good} for {values}")
        }
        _ if found.doubt.is_some() => format!("the {side} limit of `{number}` in `{name}` is undecided"),
        (_, None) => format!("nothing is {good} at or next to `{number} = 0` in `{name}`"),
        _ if !holds => format!("nothing is {good} just beyond `{number} = 0` in `{name}`"),
        (Some(exact), _) if found.refuted == found.exact => {
            format!("the {side} limit of `{number}` in `{name}` is exactly {exact}, which is itself {bad}")
        }
        (Some(exact), _) => format!("the {side} limit of `{number}` in `{name}` is exactly {exact}"),
        (None, Some(proved)) => {
            format!("the {side} limit of `{number}` in `{name}` is about {:.6}", proved.to_f64())
        }
    }];
    for (label, value) in [("proved: ", &found.proved), ("refuted:", &found.refuted)] {
        lines.extend(value.iter().map(|value| format!("  {label} {value} ({:.7})", value.to_f64())));
    }
    lines.extend(found.evidence.iter().map(|evidence| format!("  witness: {evidence}")));
    lines.extend(found.at_zero.iter().map(|fault| format!("  zero itself fails: {fault}")));
    lines.extend(found.doubt.iter().map(|doubt| format!("  undecided: {doubt}")));
    lines.extend(found.claim.iter().map(|claim| format!("\n{claim}")));
    lines.join("\n") + "\n"
}
