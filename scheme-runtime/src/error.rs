//! Why a solver could not be built or could not go on.

use std::fmt;

/// What went wrong. The message names the cause and the way out.
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The kind of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The grid, a parameter, a boundary, an option or a target time is missing or invalid.
    Input,
    /// No time step fits the claimed regions, or the given one does not.
    TimeStep,
    /// A value is infinite or NaN.
    NotFinite,
    /// The linear system of an implicit step has no single solution.
    Singular,
    /// The scheme cannot be run in this way.
    Unsupported,
    /// A file could not be read or written.
    File,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error { kind, message: message.into() }
    }

    /// The kind of error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

pub(crate) type Result<T = ()> = std::result::Result<T, Error>;

pub(crate) fn fail<T>(kind: ErrorKind, message: impl Into<String>) -> Result<T> {
    Err(Error::new(kind, message))
}

/// An error in the input, unless `valid`.
pub(crate) fn require(valid: bool, message: impl FnOnce() -> String) -> Result {
    if valid { Ok(()) } else { fail(ErrorKind::Input, message()) }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// The message, since this is what `main` prints when it returns the error.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {}", self.kind, self.message)
    }
}

impl std::error::Error for Error {}
