//! `scheme diff`: whether two schemes are the same is proved. Their reports only show where they differ.

use crate::arguments::Pair;
use crate::output::{Failure, Outcome, is_coloured, print};
use crate::rename;
use crate::source::{self, Entry, Source};
use scheme_compiler::formula::{Formula, continued};
use scheme_compiler::prove::{Mode, Status, judge_identity};
use scheme_compiler::report::{Report, Topic, meaning};

pub fn run(pair: &Pair) -> Result<Outcome, Failure> {
    if pair.schemes.len() > 2 || (pair.new.is_none() && pair.schemes.len() < 2) {
        return Err(Failure::new(
            "there is nothing to compare",
            "give two files, or one file and `--scheme OLD --scheme NEW`".to_string(),
        ));
    }
    let load = |path| source::well_formed(source::load(path, scheme_compiler::check));
    let (old, new) = (load(&pair.old), pair.new.as_deref().map(load).transpose());
    let (old, new) = (old?, new?);
    let sides: [&[Source]; 2] = [&old, new.as_ref().unwrap_or(&old)];
    let pairs = match (pair.schemes.first(), pair.schemes.last()) {
        (Some(first), Some(last)) => {
            vec![[Some(source::select(sides[0], Some(first))?), Some(source::select(sides[1], Some(last))?)]]
        }
        _ => matched(sides),
    };
    if pairs.is_empty() {
        return Err(Failure::new("neither file has a `scheme!` block with a scheme", None));
    }
    let (mut lines, mut outcome) = (Vec::new(), Outcome::Holds);
    for pair in pairs {
        let same = match pair {
            [Some(old), Some(new)] => compare(old, new, &mut lines),
            [old, new] => {
                lines.extend(
                    old.map(|old| format!("- scheme {}", old.name()))
                        .or(new.map(|new| format!("+ scheme {}", new.name()))),
                );
                false
            }
        };
        outcome = outcome.max(if same { Outcome::Holds } else { Outcome::Fails });
    }
    let coloured = is_coloured(&std::io::stdout());
    let painted = lines.iter().map(|line| match line.chars().next().filter(|_| coloured) {
        Some('-') => format!("\x1b[31m{line}\x1b[0m\n"),
        Some('+') => format!("\x1b[32m{line}\x1b[0m\n"),
        _ => format!("{line}\n"),
    });
    print(&painted.collect::<String>()).map(|()| outcome)
}

/// Schemes pair off by name. If just one is left on each side, it was renamed.
fn matched(sides: [&[Source]; 2]) -> Vec<[Option<Entry<'_>>; 2]> {
    let mut rest: Vec<Entry> = source::entries(sides[1]).collect();
    let partner = |old| {
        [Some(old), rest.iter().position(|new| new.name() == Entry::name(&old)).map(|k| rest.remove(k))]
    };
    let mut pairs: Vec<[Option<Entry>; 2]> = source::entries(sides[0]).map(partner).collect();
    if let ([alone], [_]) = (
        pairs.iter_mut().filter(|pair| pair[1].is_none()).collect::<Vec<_>>().as_mut_slice(),
        rest.as_slice(),
    ) {
        alone[1] = rest.pop();
    }
    pairs.into_iter().chain(rest.into_iter().map(|new| [None, Some(new)])).collect()
}

/// One line of a report, under its headings. Lines with equal keys say the same.
struct Line {
    headings: Vec<String>,
    text: String,
    key: String,
}

fn compare(old: Entry, written: Entry, out: &mut Vec<String>) -> bool {
    let renamings = rename::renamings(old.syntax, written.syntax);
    let block = rename::exchanged(written, &renamings);
    let new = block
        .iter()
        .flat_map(|block| block.entries())
        .find(|entry| entry.place == written.place)
        .unwrap_or(written);
    let identity = judge_identity(old.model, new.model, new.syntax.name.place(), Mode::Prove);
    let (reports, one_update) = ([old.report(), new.report()], identity.status == Status::Proved);
    let mut formulas = reports.each_ref().map(|report| formula_lines(report, one_update));
    let mut claims =
        [(old, &reports[0]), (new, &reports[1])].map(|(entry, report)| claim_lines(entry, report));
    // Two schemes that stand side by side need not make the same claims.
    let apart = old.name() != new.name() && old.block.entries().any(|entry| entry.name() == new.name());
    if apart {
        claims = Default::default();
    }
    // One update may be split into cases in more than one way.
    if one_update && reports[0].pdes == reports[1].pdes {
        formulas = Default::default();
    }
    let changes = [changed(&formulas), changed(&claims)].concat();
    let same = one_update && changes.is_empty();
    let title = if old.name() == new.name() {
        format!("scheme {}", old.name())
    } else {
        format!("schemes {} and {}", old.name(), new.name())
    };
    out.push(match identity.status {
        _ if same => format!("  {title}: the same"),
        Status::Proved => format!("  {title}: the update is the same"),
        Status::Refuted => format!("  {title}: the update differs"),
        _ => format!("  {title}: the updates could not be shown equal"),
    });
    out.extend(
        renamings
            .iter()
            .filter(|_| block.is_some())
            .map(|[old, new]| format!("    `{}` is now named `{}`", old.text, new.text)),
    );
    out.extend(identity.notes.iter().map(|note| format!("    {note}")));
    out.extend(changes);
    same
}

fn formula_lines(report: &Report, only_accuracy: bool) -> Vec<Line> {
    let mut lines = Vec::new();
    let mut push = |headings: &[String], text: String| {
        lines.push(Line { headings: headings.to_vec(), key: text.clone(), text })
    };
    if report.cases.iter().any(|case| case.order.is_none()) {
        report.pdes.iter().for_each(|[left, right]| push(&[], format!("pde {left} = {right}")));
    }
    for case in &report.cases {
        let when = Vec::from_iter(case.when.iter().map(|when| format!("when {when}")));
        case.order.iter().for_each(|order| push(&when, format!("order {order}")));
        for section in
            case.sections.iter().filter(|section| section.topic == Topic::Truncation || !only_accuracy)
        {
            let heading = match (section.topic, &section.branch) {
                (Topic::Damping | Topic::Modified, _) => continue,
                (Topic::Truncation, None) => "leading error".into(),
                (Topic::Truncation, Some(branch)) => format!("leading error, where {branch}"),
                _ => section.heading(),
            };
            let headings = [when.clone(), vec![heading]].concat();
            for formula @ Formula { left, terms, over, .. } in &section.formulas {
                if section.topic == Topic::Weights {
                    push(&headings, format!("{left}: {formula}"));
                    continue;
                }
                terms.iter().for_each(|term| push(&headings, format!("{left}: {}", continued(term))));
                over.iter()
                    .for_each(|term| push(&headings, format!("divisor of {left}: {}", continued(term))));
            }
        }
    }
    lines
}

fn claim_lines(entry: Entry, report: &Report) -> Vec<Line> {
    let line = |verdict: &scheme_compiler::prove::Verdict| {
        let others: Vec<&str> = verdict.claim.split(" == ").filter(|name| *name != entry.name()).collect();
        let key = format!("{} {}", verdict.status, meaning(entry.model, &others.join(" == ")));
        Line { headings: vec!["claims".into()], text: format!("{}: {}", verdict.status, verdict.claim), key }
    };
    report.verdicts.iter().map(line).collect()
}

/// The lines that only one side has, each old one before its new form.
fn changed(sides: &[Vec<Line>; 2]) -> Vec<String> {
    let label = |line: &Line| line.text.split(": ").next().unwrap_or_default().to_string();
    let mut found: Vec<(char, &Line)> = Vec::new();
    for (side, mark) in ['-', '+'].into_iter().enumerate() {
        for line in sides[side].iter().filter(|line| {
            !sides[1 - side].iter().any(|other| (&other.headings, &other.key) == (&line.headings, &line.key))
        }) {
            let after = |related: &dyn Fn(&Line) -> bool| {
                found.iter().rposition(|other| other.1.headings == line.headings && related(other.1))
            };
            let place = after(&|other| label(other) == label(line))
                .or(after(&|_| true))
                .map_or(found.len(), |k| k + 1);
            found.insert(place, (mark, line));
        }
    }
    let (mut out, mut open): (Vec<String>, &[String]) = (Vec::new(), &[]);
    for (mark, line) in found {
        let shared = open.iter().zip(&line.headings).take_while(|(a, b)| a == b).count();
        out.extend(
            line.headings
                .iter()
                .enumerate()
                .skip(shared)
                .map(|(depth, heading)| format!("    {}{heading}", "  ".repeat(depth))),
        );
        out.push(format!("{mark}   {}{}", "  ".repeat(line.headings.len()), line.text));
        open = &line.headings;
    }
    out
}
