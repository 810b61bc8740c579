//! What a user should know about a job that was done.

use std::fmt;

/// Something that the user should know, though the job was done.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Note {
    /// The result may not be what the user meant.
    pub is_warning: bool,
    /// For the user. Its wording may change.
    pub text: String,
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", if self.is_warning { "warning" } else { "note" }, self.text)
    }
}

/// What Lamina's own crates need of [`Note`], beyond its public interface.
pub trait NoteExt {
    fn info(text: impl Into<String>) -> Self;

    fn warning(text: impl Into<String>) -> Self;
}

impl NoteExt for Note {
    fn info(text: impl Into<String>) -> Self {
        Self { is_warning: false, text: text.into() }
    }

    fn warning(text: impl Into<String>) -> Self {
        Self { is_warning: true, text: text.into() }
    }
}
