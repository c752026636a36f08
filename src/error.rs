//! The one error type of the library.

use std::fmt::Display;

/// The result of anything in this library that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Whether the request was at fault or the computation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input was refused. The command exits with status 2.
    Input,
    /// The work started and could not finish: a blow-up, no convergence, a full disk. Status 3.
    Failed,
}

/// A refusal or a failure, with a message written for the person who set up the problem.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    /// A refusal. The message names the key, its value and what would work.
    pub fn input(message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Input, message: message.into() }
    }

    /// A failure under way. The message says what happened and what to try.
    pub fn failed(message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Failed, message: message.into() }
    }

    /// Whether the input was refused or the work failed.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The same error with `context: ` in front of its message.
    #[must_use]
    pub fn within(self, context: impl Display) -> Self {
        Self { kind: self.kind, message: format!("{context}: {}", self.message) }
    }
}
