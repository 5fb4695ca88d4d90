//! Failures, in classes that a caller can act on.

use serde::Serialize;

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// A failure, with a message that names the cause and the remedy.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// What must change for a failed request to succeed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ErrorKind {
    /// An option or a file is wrong.
    Input,
    /// The input is sound, but no plan can meet its constraints.
    Infeasible,
    /// A file could not be written.
    Output,
    /// A fault in surveytrack or in a library beneath it.
    Internal,
    /// The caller asked for the work to stop, through its `Progress`.
    Cancelled,
}

impl Error {
    /// An error of the given kind.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self {
            kind,
            message: message.into(),
        }
    }

    /// The class of the failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Says where the failure happened, such as in which file or option.
    pub(crate) fn within(self, place: impl std::fmt::Display) -> Self {
        Self::new(self.kind, format!("{place}: {}", self.message))
    }

    /// Adds a sentence that may help to find the cause.
    pub(crate) fn with_hint(self, hint: impl std::fmt::Display) -> Self {
        Self::new(self.kind, format!("{}. {hint}", self.message))
    }
}

/// Builds an [`Error`] from a kind and format arguments.
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::base::error::Error::new($crate::base::error::ErrorKind::$kind, format!($($message)+))
    };
}

/// Returns early with an [`Error`].
macro_rules! bail {
    ($($error:tt)+) => {
        return Err($crate::base::error::error!($($error)+).into())
    };
}

pub(crate) use bail;
pub(crate) use error;
