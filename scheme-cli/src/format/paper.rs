//! Markdown for a pull request, and LaTeX for a paper.

use crate::source::{Source, entries};
use crate::typeset::{self, equation, latex_text, sides};
use scheme_compiler::report::{Report, Section, Topic};

/// The characters in a line of mathematics.
const ROOM: usize = 66;

/// The rows of an alignment.
fn aligned(equations: &[[String; 2]]) -> String {
    let rows = equations.iter().flat_map(|[left, right]| {
        let (left, lines) = equation(left, right, ROOM);
        let start = move |k: usize| if k == 0 { typeset::latex(&left) + " &" } else { "&\\quad{}".into() };
        lines.into_iter().enumerate().map(move |(k, line)| start(k) + &typeset::latex(&line))
    });
    rows.collect::<Vec<_>>().join(" \\\\\n")
}

fn equations(section: &Section) -> Vec<[String; 2]> {
    section.formulas.iter().map(|formula| sides(formula, section.topic == Topic::Weights)).collect()
}

pub fn markdown(sources: &[Source]) -> String {
    let display = |equations: &[[String; 2]]| {
        (!equations.is_empty())
            .then(|| format!("```math\n\\begin{{aligned}}\n{}\n\\end{{aligned}}\n```", aligned(equations)))
    };
    let text = |text: &str| {
        text.chars()
            .flat_map(|sign| "\\`*_[]<>|$&".contains(sign).then_some('\\').into_iter().chain([sign]))
            .collect::<String>()
    };
    let scheme = |report: Report| {
        let mut parts = vec![format!("## `{}`", report.name)];
        parts.extend([display(&report.pdes), display(&report.numbers)].into_iter().flatten());
        for case in &report.cases {
            parts.extend(case.when.iter().map(|when| format!("### When `{when}`")));
            for section in &case.sections {
                parts.push(format!("**{}**", text(&section.heading())));
                parts.extend(display(&equations(section)));
            }
        }
        let rows = report.verdicts.iter().map(|verdict| {
            format!(
                "\n| `{}` | {} | {} |",
                verdict.claim,
                verdict.status,
                text(&[&verdict.scope[..], &verdict.notes].concat().join("; "))
            )
        });
        parts.extend((!report.verdicts.is_empty()).then(|| {
            rows.fold("| Claim | Verdict | Scope or evidence |\n|---|---|---|".to_string(), |table, row| {
                table + &row
            })
        }));
        parts.join("\n\n") + "\n"
    };
    entries(sources).map(|entry| scheme(entry.report())).collect::<Vec<_>>().join("\n")
}

/// A whole document that needs only `amsmath`.
pub fn latex(sources: &[Source]) -> String {
    let display = |equations: &[[String; 2]]| {
        (!equations.is_empty()).then(|| format!("\\begin{{align*}}\n{}\n\\end{{align*}}", aligned(equations)))
    };
    let mut parts = vec!["\\documentclass{article}\n\\usepackage{amsmath}\n\\usepackage[margin=2cm]{geometry}\n\\allowdisplaybreaks\n\\begin{document}\n\\raggedright".to_string()];
    for report in entries(sources).map(|entry| entry.report()) {
        parts.push(format!("\n\\section*{{{}}}", latex_text(&report.name)));
        parts.extend([display(&report.pdes), display(&report.numbers)].into_iter().flatten());
        for case in &report.cases {
            parts
                .extend(case.when.iter().map(|when| format!("\n\\subsection*{{When {}}}", latex_text(when))));
            for section in &case.sections {
                parts.push(format!("\n\\textbf{{{}}}", latex_text(&section.heading())));
                parts.extend(display(&equations(section)));
            }
        }
        let items = report.verdicts.iter().map(|verdict| {
            let remarks = latex_text(&[&verdict.scope[..], &verdict.notes].concat().join("; "));
            format!("\\item[{}] \\texttt{{{}}}: {remarks}\n", verdict.status, latex_text(&verdict.claim))
        });
        parts.extend((!report.verdicts.is_empty()).then(|| {
            format!(
                "\n\\subsection*{{Claims}}\n\\begin{{description}}\n{}\\end{{description}}",
                items.collect::<String>()
            )
        }));
    }
    parts.join("\n") + "\n\\end{document}\n"
}
