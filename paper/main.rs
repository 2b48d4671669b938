//! Shows what is proved of the paper's scheme, and solves its five test problems: `paper [--full] [PAGE]`.
//!
//! It prints a summary, or with `--full` every formula and table. It writes all that with plots to `PAGE`, or else to
//! `paper.html` beside this program.

mod page;
#[path = "../specs/examples/picture/mod.rs"]
mod picture;
mod problems;
mod published;
mod schemes;
mod tables;

use schemes::{Ader, AderVariable, MusclHancock};
use std::error::Error;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

fn main() -> Outcome {
    let (flags, paths): (Vec<_>, Vec<_>) =
        std::env::args_os().skip(1).partition(|word| word.as_encoded_bytes().starts_with(b"-"));
    if flags.iter().any(|flag| flag != "--full") || paths.len() > 1 {
        return Err("usage: paper [--full] [PAGE]".into());
    }
    let path = paths.first().map_or(std::env::current_exe()?.with_file_name("paper.html"), PathBuf::from);

    let formulas = [Ader::report(), MusclHancock::report(), AderVariable::report()].join("\n");
    let results = tables::solve_all()?;
    let sections = [("Tables", results.full.as_str()), ("Formulas and verdicts", &formulas)];
    results
        .page
        .write(&path, &sections)
        .map_err(|cause| format!("cannot write {}: {cause}", path.display()))?;

    let text = if flags.is_empty() {
        format!("{}\n{}", verdicts(), results.summary)
    } else {
        format!("{formulas}\n{}", results.full)
    };
    match writeln!(std::io::stdout(), "{text}The plots, tables and full formulas are in {}", path.display()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(cause.into()),
        _ => Ok(()),
    }
}

/// The first verdict of each main kind, as the compiler gave it.
fn verdicts() -> String {
    let mut text = String::new();
    for (title, report) in
        [("with constant alpha", Ader::report()), ("with alpha(x, t)", AderVariable::report())]
    {
        text += &format!("ADER for q_t + lambda q_x = (alpha q_x)_x + beta q, {title}\n");
        let claims = report.split_once("\nclaims\n").unwrap_or_default().1;
        for kind in ["== MusclHancock", ": order(", ": stable("] {
            text.extend(claims.split_inclusive('\n').find(|line| line.contains(kind)));
        }
    }
    text
}
