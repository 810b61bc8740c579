//! The error that every part of Lamina returns.

use std::{io, path::Path};

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system could not read or write a file.
    Io,
    /// A file breaks the rules of its format.
    Malformed,
    /// A file is legal, but uses something that Lamina does not do.
    Unsupported,
    /// A file or a project is over a stated limit.
    OverLimit,
    /// The settings cannot be carried out.
    Invalid,
    /// The caller asked to stop.
    Cancelled,
}

/// A failure, whose message names the cause and, where there is one, the remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    offset: Option<u64>,
}

impl Error {
    /// For a program to act on. The message is for the user, and its wording may change.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The byte of the file at which the fault lies, where that is known.
    pub fn offset(&self) -> Option<u64> {
        self.offset
    }
}

pub type Result<T = ()> = std::result::Result<T, Error>;

pub fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Invalid, message)
}

/// What Lamina's own crates need of [`Error`], beyond its public interface.
pub trait ErrorExt: Sized {
    fn new(kind: ErrorKind, message: impl Into<String>) -> Self;

    fn at_offset(self, offset: u64) -> Self;

    /// The same error, with the file's name in front.
    fn in_file(self, path: &Path) -> Self;

    /// For `map_err` on reading `path`.
    fn reading(path: &Path) -> impl Fn(io::Error) -> Self;

    /// For `map_err` on writing `path`.
    fn writing(path: &Path) -> impl Fn(io::Error) -> Self;
}

impl ErrorExt for Error {
    fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), offset: None }
    }

    fn at_offset(self, offset: u64) -> Self {
        Self { offset: Some(offset), ..self }
    }

    fn in_file(self, path: &Path) -> Self {
        Self { message: format!("{}: {}", path.display(), self.message), ..self }
    }

    fn reading(path: &Path) -> impl Fn(io::Error) -> Self {
        move |error| {
            let remedy = match error.kind() {
                io::ErrorKind::NotFound => "; check its name and folder",
                io::ErrorKind::PermissionDenied => "; check its permissions",
                io::ErrorKind::IsADirectory => "; name a file inside it",
                io::ErrorKind::UnexpectedEof => "; it is cut short, so copy or export it again",
                _ => "",
            };
            Self::new(ErrorKind::Io, format!("cannot read {}: {error}{remedy}", path.display()))
        }
    }

    fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
        move |error| {
            use io::ErrorKind::*;
            let remedy = match error.kind() {
                NotFound | NotADirectory => "create its folder, or choose another",
                StorageFull | QuotaExceeded | FileTooLarge => {
                    "free some space, or choose another disk"
                }
                _ => "choose a place that you can write to",
            };
            Self::new(ErrorKind::Io, format!("cannot write {}: {error}; {remedy}", path.display()))
        }
    }
}
