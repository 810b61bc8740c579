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
    #[doc(hidden)]
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), offset: None }
    }

    /// For a program to act on. The message is for the user, and its wording may change.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The byte of the file at which the fault lies, where that is known.
    pub fn offset(&self) -> Option<u64> {
        self.offset
    }

    #[doc(hidden)]
    pub fn at_offset(self, offset: u64) -> Self {
        Self { offset: Some(offset), ..self }
    }

    /// The same error, with the file's name in front.
    #[doc(hidden)]
    pub fn in_file(self, path: &Path) -> Self {
        Self { message: format!("{}: {}", path.display(), self.message), ..self }
    }

    /// For `map_err` on reading `path`.
    #[doc(hidden)]
    pub fn reading(path: &Path) -> impl Fn(io::Error) -> Self {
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

    /// For `map_err` on writing `path`.
    #[doc(hidden)]
    pub fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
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

#[doc(hidden)]
impl From<lamina_obu::Error> for Error {
    fn from(error: lamina_obu::Error) -> Self {
        let kind = match error.kind {
            lamina_obu::ErrorKind::Malformed => ErrorKind::Malformed,
            lamina_obu::ErrorKind::Unsupported => ErrorKind::Unsupported,
            lamina_obu::ErrorKind::OverLimit => ErrorKind::OverLimit,
        };
        Self::new(kind, error.to_string()).at_offset(error.offset)
    }
}
