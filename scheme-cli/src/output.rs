//! Standard output, errors, files and the exit status.

use annotate_snippets::{Group, Level, Renderer};
use std::fs;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

/// The exit status.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Holds,
    Fails,
    Malformed,
}

/// Why a command could not do its job.
pub enum Failure {
    /// With what to do instead.
    Message(String, Option<String>),
    /// The errors are on the screen already.
    Shown,
}

impl Failure {
    pub fn new(message: impl Into<String>, help: impl Into<Option<String>>) -> Failure {
        Failure::Message(message.into(), help.into())
    }

    pub fn show(&self) {
        if let Failure::Message(message, help) = self {
            show(
                Level::ERROR
                    .primary_title(message)
                    .elements(help.iter().map(|help| Level::HELP.message(help))),
            );
        }
    }
}

pub fn is_coloured(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Writes a diagnostic as rustc would.
pub fn show(group: Group) {
    let renderer = if is_coloured(&io::stderr()) { Renderer::styled() } else { Renderer::plain() };
    let _ = writeln!(io::stderr(), "{}\n", renderer.render(&[group]));
}

/// A reader that has gone away is no error.
pub fn print(text: &str) -> Result<(), Failure> {
    match io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::new(format!("cannot write the output: {cause}"), None))
        }
        _ => Ok(()),
    }
}

/// Replaces a file only once the new one is whole.
pub fn write(path: &Path, text: &str) -> Result<(), Failure> {
    if path == Path::new("-") {
        return print(text);
    }
    if path.extension().is_some_and(|extension| extension == "rs") {
        return Err(Failure::new(
            format!("`{}` is a Rust file", path.display()),
            "name a page, as in `-o report.html`".to_string(),
        ));
    }
    // A device or a pipe, such as `/dev/stdout`, cannot be replaced.
    let written = if fs::metadata(path).is_ok_and(|old| !old.is_file()) {
        fs::write(path, text)
    } else {
        scheme_io::replace(path, |out| out.write_all(text.as_bytes()))
    };
    written.map_err(|cause| Failure::new(format!("cannot write `{}`: {cause}", path.display()), None))
}
