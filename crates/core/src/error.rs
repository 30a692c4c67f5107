//! The one error type: a message for the user and, for a fault in a text, where it is.

use serde::Serialize;

/// What went wrong, in words meant for the user.
#[derive(Clone, Debug, PartialEq, Serialize, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    pub message: String,
    /// From 1; 0 when the fault is not in a text.
    pub line: usize,
    /// From 1, in UTF-16 units, as editors in a browser count.
    pub column: usize,
    pub length: usize,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Span::default().error(message)
    }
}

/// A stretch of one line of a text.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Span {
    pub line: usize,
    pub column: usize,
    pub length: usize,
}

impl Span {
    pub fn error(self, message: impl Into<String>) -> Error {
        Error { message: message.into(), line: self.line, column: self.column, length: self.length }
    }

    /// From the start of this span to the end of `last`, as far as that is on the same line.
    pub fn to(self, last: Span) -> Span {
        let length = if last.line == self.line { (last.column + last.length).saturating_sub(self.column) } else { 0 };
        Span { length: length.max(self.length), ..self }
    }
}
