//! The one error type that leaves the library.

use std::fmt::Display;

use serde::{Deserialize, Serialize};

/// What went wrong, in words meant for the user.
#[derive(Clone, Debug, thiserror::Error, Serialize, Deserialize)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A scenario, a control or an option is wrong.
    Input,
    /// A solve failed.
    Computation,
    /// A result could not be written.
    Output,
    /// The work was asked to stop.
    Interrupted,
    /// A function that the caller gave failed: an objective or an executor.
    Callback,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self { kind, message: message.to_string() }
    }

    pub(crate) fn input(message: impl Display) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    pub(crate) fn computation(message: impl Display) -> Self {
        Self::new(ErrorKind::Computation, message)
    }

    /// Of a scenario whose model is outlines, which have no `what`.
    pub(crate) fn needs_phase_field(what: &str) -> Self {
        Self::input(format!("model: outlines have no {what}; set model to \"phase-field\""))
    }

    pub(crate) fn interrupted() -> Self {
        Self::new(ErrorKind::Interrupted, "interrupted")
    }

    /// Says where or during what it happened.
    pub(crate) fn within(self, context: impl Display) -> Self {
        Self::new(self.kind, format!("{context}: {}", self.message))
    }
}
