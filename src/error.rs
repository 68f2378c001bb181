//! The one error type: a kind, a cause, and the place where it was found.
//!
//! A cause states the fault. Any advice follows after `; `, as in "`1,5` has a decimal comma; write
//! a decimal point", and the command line shows that part as a hint.

use std::fmt;
use std::path::{Path, PathBuf};

/// The result of anything that reads or checks a user's input.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a design could not be analyzed. Displays as `file:line: cause`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Error(Box<Details>);

/// Boxed, so that a `Result` stays small in the readers' inner loops.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Details {
    kind: Option<ErrorKind>,
    file: Option<PathBuf>,
    line: Option<usize>,
    column: Option<usize>,
    cause: String,
    help: Option<&'static str>,
}

/// What sort of fault an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file is missing, or cannot be read or unpacked.
    Unreadable,
    /// A file is malformed or cut short, or holds something impossible, unsupported or too large.
    Syntax,
    /// The files do not belong together: they are of different designs or runs, or one names a
    /// cell, pin or clock that the others lack.
    Mismatch,
    /// An option is wrong, or the list of inputs lacks a file or leaves a choice open.
    Usage,
    /// Anything else, such as a limit of the analysis.
    Other,
}

impl Error {
    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self(Box::new(Details { cause: cause.into(), ..Details::default() }))
    }

    pub(crate) fn usage(cause: impl Into<String>) -> Self {
        Self::new(cause).or_kind(ErrorKind::Usage)
    }

    pub(crate) fn in_file(file: &Path, cause: impl Into<String>) -> Self {
        Self::new(cause).or_file(file)
    }

    pub(crate) fn at(file: &Path, line: usize, cause: impl Into<String>) -> Self {
        Self::in_file(file, cause).or_line(line)
    }

    /// Adds the file, unless an inner reader already named one.
    pub(crate) fn or_file(mut self, file: &Path) -> Self {
        self.0.file.get_or_insert_with(|| file.to_owned());
        self
    }

    /// Adds the line, unless an inner reader already named one.
    pub(crate) fn or_line(mut self, line: usize) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    /// Like [`Self::or_line`], with the number of bytes in the line before the fault.
    pub(crate) fn or_place(mut self, line: usize, column: usize) -> Self {
        if self.0.line.is_none() {
            (self.0.line, self.0.column) = (Some(line), Some(column));
        }
        self
    }

    /// Sets the kind, unless an inner step already did.
    pub(crate) fn or_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind.get_or_insert(kind);
        self
    }

    /// Adds a hint that is no part of the cause.
    pub(crate) fn with_help(mut self, help: &'static str) -> Self {
        self.0.help = Some(help);
        self
    }

    /// Rewrites the cause, and keeps the rest.
    pub(crate) fn reworded(mut self, reword: impl FnOnce(&str) -> String) -> Self {
        self.0.cause = reword(&self.0.cause);
        self
    }

    /// What sort of fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind.unwrap_or(ErrorKind::Other)
    }

    /// The file at fault, if the cause lies in one.
    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    pub(crate) fn column(&self) -> Option<usize> {
        self.0.column
    }

    /// What is wrong, without the position.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// The fault alone, and the hints: the cause's own advice, then that of [`Self::with_help`].
    pub(crate) fn fault_and_hints(&self) -> (&str, impl Iterator<Item = &str>) {
        let cause = self.cause();
        let is_unquoted = |&at: &usize| cause[..at].matches('`').count().is_multiple_of(2);
        let mut breaks = cause.match_indices("; ").map(|it| it.0).take(16);
        let at = breaks.find(is_unquoted).filter(|_| !cause.contains('\n'));
        let advice = at.map(|at| &cause[at + 2..]);
        (&cause[..at.unwrap_or(cause.len())], advice.into_iter().chain(self.0.help))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.file(), self.line()) {
            (Some(file), Some(line)) => write!(out, "{}:{line}: ", file.display())?,
            (Some(file), None) => write!(out, "{}: ", file.display())?,
            (None, Some(line)) => write!(out, "line {line}: ")?,
            (None, None) => {}
        }
        out.write_str(self.cause())
    }
}
