//! `scheme report`: one page, which holds its figures' data and the script that draws them.

mod accuracy;
mod factor;
mod figure;
mod region;
mod space;
mod stencil;

use crate::source::{Entry, Source, entries};
use crate::typeset::{self, equation, html_text, sides};
use figure::Figure;
use scheme_compiler::report::{Report, Topic};
use space::Space;

/// The characters in a line of mathematics.
const ROOM: usize = 84;

const SCRIPT: &str = concat!(
    include_str!("script/svg.js"),
    include_str!("script/flat.js"),
    include_str!("script/solid.js"),
    include_str!("script/page.js"),
);

pub fn page(sources: &[Source]) -> String {
    let entries: Vec<Entry> = entries(sources).collect();
    let (mut body, mut links, mut spaces) = (String::new(), String::new(), Vec::new());
    let mut count = 0;
    let mut figures = |figures: Vec<Figure>| {
        let numbered = figures.iter().map(|figure| {
            count += 1;
            figure.html(count)
        });
        format!("<div class=\"figures\">{}</div>\n", numbered.collect::<String>())
    };
    for (k, entry) in entries.iter().enumerate() {
        let (report, name) = (entry.report(), html_text(entry.name()));
        links += &format!("<a href=\"#scheme-{k}\">{name}</a> ");
        body += &format!("<section id=\"scheme-{k}\"><h2>{name}</h2>\n{}", comments(entry));
        body +=
            &format!("<div class=\"head\"><div>{}{}</div>", display(&report.pdes), display(&report.numbers));
        body += &format!(
            "{}</div>\n{}<h3>Stability</h3>\n",
            figures(vec![stencil::stencil(&report)]),
            verdicts(&report)
        );
        match Space::new(entry, &report) {
            Ok(space) => {
                body += &figures([factor::figures(&space), region::figures(&space)].concat());
                spaces.push(space);
            }
            Err(why) => {
                body += &format!("<p class=\"remark\">There are no pictures: {}.</p>\n", html_text(&why))
            }
        }
        body += &format!("{}</section>\n", formulas(&report));
    }
    let compared = accuracy::figures(&spaces);
    if !compared.is_empty() {
        links += "<a href=\"#accuracy\">Amplitude and phase</a>";
        body += &format!(
            "<section id=\"accuracy\"><h2>Amplitude and phase</h2>\n{}</section>\n",
            figures(compared)
        );
    }
    let title = html_text(
        &entries
            .iter()
            .map(Entry::name)
            .take(3)
            .chain((entries.len() > 3).then_some("…"))
            .collect::<Vec<_>>()
            .join(", "),
    );
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\n\
         <link rel=\"icon\" href=\"data:,\"><title>{title}</title>\n<style>{}</style></head>\n<body><h1>Scheme report</h1>\n<nav>{links}</nav>\n\
         <p class=\"remark\">Formulas and verdicts are exact. Pictures are sampled in floating point, and prove nothing.</p>\n\
         {body}<script>{SCRIPT}</script></body></html>\n",
        include_str!("page.css"),
    )
}

/// The doc comment, as plain text.
fn comments(entry: &Entry) -> String {
    let attributes = entry.syntax.attributes.iter().filter(|attribute| attribute.word == "doc");
    let line = |tokens: &proc_macro2::TokenStream| {
        Some(syn::parse2::<syn::LitStr>(tokens.clone().into_iter().skip(2).collect()).ok()?.value())
    };
    let lines: Vec<String> = attributes.filter_map(|attribute| line(&attribute.tokens)).collect();
    let paragraphs = lines.split(|line| line.trim().is_empty()).filter(|lines| !lines.is_empty());
    paragraphs.map(|lines| format!("<p>{}</p>\n", html_text(lines.concat().trim()))).collect()
}

fn display(equations: &[[String; 2]]) -> String {
    let math = |row: &[typeset::Math]| format!("<math displaystyle=\"true\">{}</math>", typeset::mathml(row));
    let rows = equations.iter().flat_map(|[left, right]| {
        let (left, lines) = equation(left, right, ROOM);
        let row = move |(k, line): (usize, Vec<_>)| {
            format!(
                "<tr><td>{}</td><td>{}</td></tr>\n",
                if k == 0 { math(&left) } else { String::new() },
                math(&line)
            )
        };
        lines.into_iter().enumerate().map(row)
    });
    format!("<table class=\"math\">{}</table>\n", rows.collect::<String>())
}

fn verdicts(report: &Report) -> String {
    let rows = report.verdicts.iter().map(|verdict| {
        let (status, remarks) =
            (verdict.status, html_text(&[&verdict.scope[..], &verdict.notes].concat().join("; ")));
        format!(
            "<tr><td><code>{}</code></td><td class=\"{status}\">{status}</td><td>{remarks}</td></tr>\n",
            html_text(&verdict.claim)
        )
    });
    match rows.collect::<String>() {
        rows if rows.is_empty() => rows,
        rows => format!(
            "<h3>Claims</h3><table class=\"claims\"><tr><th>Claim</th><th>Verdict</th><th>Scope or evidence</th></tr>\n{rows}</table>\n"
        ),
    }
}

fn formulas(report: &Report) -> String {
    let mut html = String::new();
    for case in &report.cases {
        html += &format!(
            "<h3>Formulas{}</h3>\n",
            case.when
                .as_ref()
                .map_or(String::new(), |when| format!(" when <code>{}</code>", html_text(when)))
        );
        for section in &case.sections {
            let equations = Vec::from_iter(
                section.formulas.iter().map(|formula| sides(formula, section.topic == Topic::Weights)),
            );
            html += &format!("<h4>{}</h4>\n{}", html_text(&section.heading()), display(&equations));
        }
    }
    html
}
