//! Looking for a master's DRC sets.

use lamina_base::{Note, NoteExt};

use super::{metadata::DrcMetadata, mp4, sidecar};
use crate::{scan::Sequence, source::Source};

impl DrcMetadata {
    /// What is in the master's file or beside it. Anything amiss is a warning, as the audio plays
    /// without.
    pub fn find(source: &Source, all: &[Sequence], notes: &mut Vec<Note>) -> Option<Self> {
        let [sequence] = all else { return None };
        let found = match source.mp4() {
            Some(track) => mp4::read(source, track, sequence),
            None => sidecar::read(source, sequence),
        };
        found.unwrap_or_else(|error| {
            notes.push(Note::warning(format!("the DRC sets are left out: {error}")));
            None
        })
    }
}
