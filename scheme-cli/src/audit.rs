//! `scheme check --audit`. It speaks on standard error, so the report stays as it is.

use crate::output::Outcome;
use crate::source::Source;
use annotate_snippets::Level;
use scheme_audit::{Effort, Opinion, audit};
use scheme_compiler::Diagnostic;
use scheme_compiler::prove::{Status, Verdict};
use std::io::{self, Write};

/// The opinion on each verdict.
pub struct Audit<'a>(Vec<(&'a Source, &'a Verdict, Opinion)>);

impl<'a> Audit<'a> {
    pub fn new(sources: &'a [Source]) -> Audit<'a> {
        let mut opinions = Vec::new();
        for source in sources {
            let found = source.blocks.iter().flat_map(|block| audit(&block.checked, Effort::THOROUGH));
            opinions.extend(found.map(|(verdict, opinion)| (source, verdict, opinion)));
        }
        Audit(opinions)
    }

    pub fn of(&self, verdict: &Verdict) -> Option<&Opinion> {
        self.0.iter().find(|(_, known, _)| std::ptr::eq(*known, verdict)).map(|(.., opinion)| opinion)
    }

    /// Writes each contradiction, each verdict that could not be tried, and a summary.
    pub fn show(&self) -> Outcome {
        let (mut unbroken, mut settings, mut replayed, mut unchecked, mut contradicted) = (0, 0, 0, 0, 0);
        for (source, verdict, opinion) in &self.0 {
            let Verdict { place, claim, status, .. } = verdict;
            match opinion {
                Opinion::Unbroken(count) => (unbroken, settings) = (unbroken + 1, settings + count),
                Opinion::Replayed => replayed += 1,
                Opinion::Unchecked(reason) => {
                    unchecked += 1;
                    if matches!(status, Status::Proved | Status::Refuted) {
                        source.show(
                            Level::WARNING,
                            &Diagnostic::new(*place, format!("`{claim}` was not audited: {reason}")),
                        );
                    }
                }
                Opinion::Contradicted(reason) => {
                    contradicted += 1;
                    let message = format!("the audit contradicts the verdict that `{claim}` is {status}");
                    let help = "this is a bug in `scheme`, not in your scheme: do not rely on the verdict, and please report it with this file";
                    source.show(Level::ERROR, &Diagnostic::new(*place, message).note(reason).help(help));
                }
            }
        }
        let _ = writeln!(
            io::stderr(),
            "audit: {unbroken} proved and unbroken at {settings} settings, {replayed} refuted and replayed, {unchecked} not audited, {contradicted} contradicted"
        );
        if contradicted == 0 { Outcome::Holds } else { Outcome::Fails }
    }
}
