//! `scheme export`.

use crate::output::{Failure, Outcome, print};
use crate::source;
use annotate_snippets::Level;
use scheme_audit::{Export, export};
use scheme_compiler::Diagnostic;
use std::path::PathBuf;

const HEADER: &str = "\
; Each problem asks for a counterexample to one claim: `unsat` means that the claim holds.
; There is one line of output for each `stable`, `monotone` and `A == B` claim, in order.
";

/// A path or a name as one line of ASCII, which can neither end a comment nor a string. Any other character is
/// written as the standard's escape for it.
fn plain(text: &str) -> String {
    let printable = |sign: char| match sign {
        '"' | '\\' => "?".into(),
        ' '..='~' => sign.to_string(),
        _ => sign.escape_unicode().to_string(),
    };
    text.chars().map(printable).collect()
}

/// The standard has no limit on time, so a `timeout` in seconds is written as an option of z3's own.
pub fn smtlib(files: &[PathBuf], timeout: u16) -> Result<Outcome, Failure> {
    let (sources, mut text) = (source::well_formed(source::load_all(files))?, HEADER.to_string());
    for source in &sources {
        source.show_templates();
        let mut exports: Vec<_> = source.blocks.iter().flat_map(|block| export(&block.checked)).collect();
        exports.sort_by_cached_key(|(_, verdict, _)| verdict.place.start.start());
        for (models, verdict, export) in exports {
            let claim = match models[..] {
                [model] => plain(&format!("{}: {}", model.name, verdict.claim)),
                _ => plain(&verdict.claim),
            };
            text += &format!("\n; {}:{}: {claim}\n", plain(&source.path), verdict.place.start.start().line);
            match export {
                Export::Problem(problem) => {
                    if timeout > 0 {
                        text += &format!("(set-option :timeout {timeout}000)\n");
                    }
                    text += &format!("{problem}(reset)\n");
                }
                Export::Refused(reason) => {
                    text += &format!("(echo \"not exported: {claim}: {reason}\")\n");
                    source.show(
                        Level::WARNING,
                        &Diagnostic::new(verdict.place, format!("this claim is not exported: {reason}")),
                    );
                }
                Export::OtherKind(reason) => text += &format!("; Not exported: {reason}.\n"),
            }
        }
    }
    print(&text).map(|()| Outcome::Holds)
}
