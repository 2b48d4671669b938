//! The `scheme` command: reads the `scheme!` blocks of Rust files, with no compile step.

mod arguments;
mod audit;
mod diff;
mod export;
mod format;
mod limit;
mod output;
mod page;
mod rename;
mod source;
mod spelling;
mod typeset;

use arguments::{Arguments, Command, ExportFormat, Format};
use audit::Audit;
use clap::{CommandFactory, Parser};
use output::{Failure, Outcome, print};
use source::Source;
use std::process::ExitCode;

fn main() -> ExitCode {
    match run(Arguments::parse().command) {
        Ok(outcome) => ExitCode::from(outcome as u8),
        Err(failure) => {
            failure.show();
            ExitCode::from(Outcome::Malformed as u8)
        }
    }
}

fn run(command: Command) -> Result<Outcome, Failure> {
    match command {
        Command::Check { files, format, audit } => {
            let sources = source::load_all(&files);
            let audit = audit.then(|| Audit::new(&sources));
            let shown = print(&match format {
                Format::Text => format::text(&sources),
                Format::Json => format::json(&sources, audit.as_ref()),
                Format::Markdown => format::markdown(&sources),
                Format::Latex => format::latex(&sources),
            });
            let outcome = show_errors(&sources).max(audit.map_or(Outcome::Holds, |audit| audit.show()));
            shown.map(|()| outcome)
        }
        Command::Export { files, format: ExportFormat::Smtlib, timeout } => export::smtlib(&files, timeout),
        Command::Report { files, output } => with_sources(&files, |sources| {
            if sources.iter().any(Source::is_malformed) {
                Ok(())
            } else {
                output::write(&output, &page::page(sources))
            }
        }),
        Command::Expand { files } => with_sources(&files, |sources| print(&format::rust(sources)?)),
        Command::Limit(search) => limit::run(&search),
        Command::Diff(pair) => diff::run(&pair),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "scheme", &mut script);
            print(&String::from_utf8_lossy(&script)).map(|()| Outcome::Holds)
        }
    }
}

/// Shows what can be shown of the files, and then every error in them.
fn with_sources(
    files: &[std::path::PathBuf],
    show: impl FnOnce(&[Source]) -> Result<(), Failure>,
) -> Result<Outcome, Failure> {
    let sources = source::load_all(files);
    let shown = show(&sources);
    let outcome = show_errors(&sources);
    shown.map(|()| outcome)
}

fn show_errors(sources: &[Source]) -> Outcome {
    sources.iter().map(Source::show_errors).max().unwrap_or(Outcome::Holds)
}
