use lamina_base::ErrorExt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    Malformed,
    /// Legal in another version of the standard.
    Unsupported,
    OverLimit,
}

/// Why some bytes could not be read or written.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message} (at byte {offset})")]
pub struct Error {
    pub kind: ErrorKind,
    pub offset: u64,
    pub message: String,
}

impl Error {
    pub(crate) fn malformed(offset: u64, message: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Malformed, offset, message: message.into() }
    }

    pub(crate) fn over_limit(offset: u64, message: String) -> Self {
        Self { kind: ErrorKind::OverLimit, offset, message }
    }

    pub(crate) fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }
}

pub(crate) type Result<T = ()> = std::result::Result<T, Error>;

impl From<Error> for lamina_base::Error {
    fn from(error: Error) -> Self {
        let kind = match error.kind {
            ErrorKind::Malformed => lamina_base::ErrorKind::Malformed,
            ErrorKind::Unsupported => lamina_base::ErrorKind::Unsupported,
            ErrorKind::OverLimit => lamina_base::ErrorKind::OverLimit,
        };
        Self::new(kind, error.to_string()).at_offset(error.offset)
    }
}
