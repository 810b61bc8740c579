//! A master that is open and indexed.

use std::{fmt, path::Path, sync::Arc};

use lamina_base::{Error, ErrorExt, ErrorKind, Note, NoteExt, Result, quoted};
use lamina_obu::rules::Severity;

use crate::{
    Info,
    drc::metadata::DrcMetadata,
    edits::{self, Piece},
    limits,
    scan::{Scan, Sequence},
    source::Source,
};

const MAX_NOTES: usize = 100;

/// An IAMF master, open and indexed: a bare stream, MP4, MOV or an HDMI carrier, told apart by
/// content. Clones share it.
#[derive(Clone)]
pub struct Master(Arc<Opened>);

struct Opened {
    source: Source,
    sequences: Vec<Sequence>,
    pieces: Vec<Piece>,
    drc: Option<Arc<DrcMetadata>>,
    info: Info,
}

impl Master {
    /// Reads through the file once, and decodes none of it. A fault that leaves the audio in no
    /// doubt is no error: it is among [`Info::notes`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let source = Source::open(path.as_ref())?;
        let scan = Scan::of(&source)?;
        Self::from_scan(source, scan)
    }

    /// What the master holds.
    pub fn info(&self) -> &Info {
        &self.0.info
    }

    /// The path that it was opened by.
    pub fn path(&self) -> &Path {
        self.0.source.path()
    }
}

impl fmt::Debug for Master {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Master").field(&self.path()).finish()
    }
}

/// One warning for each rule that is broken without stopping play, and each mix that is skipped.
fn notes(scan: &Scan) -> Vec<Note> {
    let is_told = |rule: &str| rule.starts_with("hdmi-");
    let mut rules = Vec::new();
    let mut notes = Vec::new();
    for violation in
        scan.all_violations().filter(|v| v.severity == Severity::Fault || is_told(v.rule))
    {
        if !rules.contains(&violation.rule) {
            rules.push(violation.rule);
            let outcome =
                if violation.rule == "cut-off" { "; its whole frames are used" } else { "" };
            let (problem, offset) = (&violation.message, violation.offset);
            notes.push(Note::warning(format!("{problem} (at byte {offset}){outcome}")));
        }
    }
    for Sequence { setup, .. } in &scan.sequences {
        for (index, mix) in setup.descriptors.mixes.iter().enumerate() {
            let name =
                mix.labels.first().map_or(String::new(), |label| format!(" {}", quoted(label)));
            let skipped = |why| Note::warning(format!("mix {}{name} is skipped: {why}", mix.id));
            notes.extend(setup.obstacle(index).map(skipped));
        }
        let unreadable = setup.descriptors.unreadable.iter();
        notes.extend(
            unreadable.map(|(_, why)| Note::warning(format!("a descriptor is skipped: {why}"))),
        );
    }
    notes.dedup();
    if let more @ 1.. = notes.len().saturating_sub(MAX_NOTES) {
        notes.truncate(MAX_NOTES);
        notes.push(Note::warning(format!("{more} more warnings are left out")));
    }
    notes
}

/// What Lamina's own crates need of [`Master`], beyond its public interface.
pub trait MasterExt: Sized {
    fn from_scan(source: Source, scan: Scan) -> Result<Self>;

    fn source(&self) -> &Source;

    fn drc(&self) -> Option<&Arc<DrcMetadata>>;

    /// Never empty.
    fn sequences(&self) -> &[Sequence];

    /// What is heard, in order.
    fn pieces(&self) -> &[Piece];
}

impl MasterExt for Master {
    fn from_scan(source: Source, scan: Scan) -> Result<Self> {
        let fatal = scan.violations.iter().find(|violation| violation.severity == Severity::Fatal);
        if let Some(violation) =
            fatal.or(scan.violations.last().filter(|_| scan.sequences.is_empty()))
        {
            let (problem, offset) = (&violation.message, violation.offset);
            let (kind, remedy) = match violation.rule {
                "limit" => (ErrorKind::OverLimit, limits::REMEDY),
                _ => (ErrorKind::Malformed, "copy or export the master again"),
            };
            let message = format!("{problem} (at byte {offset}); {remedy}");
            return Err(Error::new(kind, message).at_offset(offset).in_file(source.path()));
        }
        let mut info = Info::of(&source, &scan.sequences, notes(&scan));
        let pieces = edits::pieces(&scan.sequences, source.mp4())
            .map_err(|error| error.in_file(source.path()))?;
        edits::describe(&mut info, &pieces, &scan.sequences, source.mp4());
        let drc = DrcMetadata::find(&source, &scan.sequences, &mut info.notes).map(Arc::new);
        info.drc_sets.extend(drc.iter().flat_map(|sets| sets.info()));
        Ok(Self(Arc::new(Opened { source, sequences: scan.sequences, pieces, drc, info })))
    }

    fn source(&self) -> &Source {
        &self.0.source
    }

    fn drc(&self) -> Option<&Arc<DrcMetadata>> {
        self.0.drc.as_ref()
    }

    fn sequences(&self) -> &[Sequence] {
        &self.0.sequences
    }

    fn pieces(&self) -> &[Piece] {
        &self.0.pieces
    }
}
