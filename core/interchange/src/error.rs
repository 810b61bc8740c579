//! The errors of a file that cannot be imported.

use lamina_base::{Error, ErrorExt, ErrorKind};

pub(crate) type Result<T = ()> = std::result::Result<T, Error>;

pub(crate) fn malformed(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Malformed, message)
}

pub(crate) fn over_limit(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::OverLimit, message)
}
