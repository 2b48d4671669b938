//! The command line, and its help.

use clap::{Args, Parser, Subcommand, ValueEnum};
use std::path::PathBuf;

/// Checks, compares and draws the `scheme!` blocks of Rust files, without compiling them.
#[derive(Parser)]
#[command(
    name = "scheme",
    version,
    after_help = "\
Examples:
  scheme check src/
  scheme limit ader.rs --scheme Ader --for d --where 'c in 0..=1, r = 0'
  scheme diff old.rs new.rs
  scheme report ader.rs -o report.html

Exit status: 0 if every claim holds, 1 if one is refuted or undecided, 2 on bad input."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Print the derived formulas, and the verdict on each claim
    #[command(after_help = "\
Examples:
  scheme check src/lib.rs
  scheme check src/ --format json
  scheme check src/ --audit
  git show HEAD:src/lib.rs | scheme check - --format markdown")]
    Check {
        /// Rust files, folders of them, or `-` for standard input
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        /// The form of the output
        #[arg(long, value_enum, default_value = "text")]
        format: Format,
        /// Try to break each proved claim, and replay each witness, apart from the provers
        #[arg(long)]
        audit: bool,
    },
    /// Write the claims as problems for an outside solver, each `unsat` if its claim holds
    #[command(after_help = "\
Examples:
  scheme export src/lib.rs --format smtlib | z3 -in -t:60000
  scheme export src/lib.rs --format smtlib | cvc5 --tlimit-per=60000

Exit status: 0 whatever the verdicts are, 2 on bad input.")]
    Export {
        /// Rust files, folders of them, or `-` for standard input
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        /// The language of the problems
        #[arg(long, value_enum, default_value = "smtlib")]
        format: ExportFormat,
        /// Add z3's own option to answer `unknown` after so many seconds. With 0 the text is standard SMT-LIB
        #[arg(long, value_name = "SECONDS", default_value = "0")]
        timeout: u16,
    },
    /// Find how far a number can go from zero while the scheme stays stable, monotone, TVD or positive
    #[command(after_help = "\
Examples:
  scheme limit heat.rs --for d
  scheme limit muscl.rs --claim tvd --for c
  scheme limit water.rs --claim positive --for c --where 'of = h'
  scheme limit ader.rs --scheme Ader --for r --down --where 'c in 0..=1, d in 0..=1/4'

Exit status: 0 if the limit is found or there is none, 1 if the claim holds nowhere or the search is undecided.")]
    Limit(Search),
    /// Compare schemes by meaning, and show the terms that changed
    #[command(after_help = "\
Examples:
  scheme diff old.rs new.rs
  scheme diff ader.rs --scheme Ader --scheme MusclHancock
  git difftool -y -x 'scheme diff' -- '*.rs'

Exit status: 0 if they are the same, 1 if they differ, 2 on bad input.")]
    Diff(Pair),
    /// Write a page of formulas, verdicts and stability pictures that works offline
    #[command(after_help = "Example:\n  scheme report src/ader.rs src/upwind.rs -o report.html")]
    Report {
        /// Rust files, folders of them, or `-` for standard input
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
        /// The page to write, or `-` for standard output
        #[arg(short, long, default_value = "report.html")]
        output: PathBuf,
    },
    /// Print the Rust that the macro generates
    #[command(after_help = "Example:\n  scheme expand src/lib.rs | less")]
    Expand {
        /// Rust files, folders of them, or `-` for standard input
        #[arg(required = true, value_name = "FILE")]
        files: Vec<PathBuf>,
    },
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  scheme completions bash > ~/.local/share/bash-completion/completions/scheme"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Markdown,
    Latex,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum ExportFormat {
    Smtlib,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum LimitFormat {
    Text,
    Json,
}

/// The claims that have a region.
#[derive(Clone, Copy, ValueEnum)]
pub enum Bounded {
    Stable,
    Monotone,
    Tvd,
    Positive,
}

#[derive(Args)]
pub struct Search {
    /// A Rust file, a folder, or `-` for standard input
    pub file: PathBuf,
    /// The scheme, if there are several
    #[arg(long, value_name = "NAME", value_parser = name)]
    pub scheme: Option<String>,
    /// The number to search along
    #[arg(long = "for", value_parser = name)]
    pub number: String,
    /// The claim whose limit is wanted
    #[arg(long, value_enum, default_value = "stable")]
    pub claim: Bounded,
    /// The ranges of the other numbers, and any `bound` or `of`, as in the claim
    #[arg(long = "where", value_parser = name)]
    pub region: Option<String>,
    /// Search below zero
    #[arg(long, alias = "downward")]
    pub down: bool,
    /// The form of the output
    #[arg(long, value_enum, default_value = "text")]
    pub format: LimitFormat,
}

#[derive(Args)]
pub struct Pair {
    /// A Rust file, a folder, or `-` for standard input
    pub old: PathBuf,
    /// The same. Leave it out to compare two schemes of OLD
    pub new: Option<PathBuf>,
    /// Compare only this scheme. Given twice, it names the old one and the new one
    #[arg(long = "scheme", value_name = "NAME", value_parser = name)]
    pub schemes: Vec<String>,
}

/// Text that holds names, spelt as they are in a declaration.
fn name(text: &str) -> Result<String, std::convert::Infallible> {
    Ok(crate::spelling::composed(text))
}
