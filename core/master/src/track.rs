//! The IA track of an MP4 or MOV file (clause 6).

use lamina_base::{Error, ErrorExt, ErrorKind, Result, listed};
use lamina_container::{
    Spans,
    mp4::{Atom, Movie, Track},
};
use lamina_obu::{
    Obu, ObuKind, leb128,
    rules::{Severity, Violation},
};

use crate::limits::{self, MAX_OPENING_MIB, MAX_SEQUENCES, REMEDY};

pub struct IaTrack {
    pub movie: Movie,
    index: usize,
    /// The media time of each run of samples that share a sample entry.
    pub runs: Vec<std::ops::Range<u64>>,
}

impl IaTrack {
    /// Finds the track, and lays out its IA sequence as in clause 6.5.1.
    pub fn of(movie: Movie, found: &mut Vec<Violation>) -> Result<(Self, Spans)> {
        let is_iamf = |track: &Track| track.entries().any(|entry| &entry.kind == b"iamf");
        let mut candidates = movie.tracks.iter().enumerate().filter(|(_, track)| is_iamf(track));
        let enabled = candidates.clone().find(|(_, track)| track.is_enabled);
        let (index, track) = enabled.or(candidates.next()).ok_or_else(|| no_track(&movie))?;

        let entries: Vec<_> = track.entries().collect();
        let (mut spans, mut runs, mut current) = (Spans::default(), Vec::new(), None);
        let (mut samples, mut entry_bytes) = (track.samples()?, 0);
        for sample in samples.by_ref() {
            let sample = sample?;
            if current.replace(sample.entry) != Some(sample.entry) {
                let entry = entries[sample.entry];
                entry_bytes += entry.bytes.len() as u64;
                if entry_bytes > MAX_OPENING_MIB << 20 {
                    let message = format!("{}; {REMEDY}", limits::over_limit());
                    return Err(Error::new(ErrorKind::OverLimit, message).at_offset(entry.offset));
                }
                push_descriptors(entry, &mut spans, found)?;
                runs.push(sample.time..sample.time);
                // The scan reports that limit.
                if runs.len() > MAX_SEQUENCES {
                    break;
                }
            }
            spans.push(sample.offset, sample.size.into());
            let last = runs.len() - 1;
            runs[last].end = sample.time + u64::from(sample.duration);
        }
        if let Some(entry) = entries.iter().find(|e| &e.kind == b"iamf" && runs.is_empty()) {
            push_descriptors(*entry, &mut spans, found)?;
        }
        found.extend(samples.cut_at().or(movie.cut_at).map(|offset| Violation {
            rule: "cut-off",
            clause: "6.1",
            severity: Severity::Fault,
            offset,
            message: "the file is cut off before the end of its audio".to_owned(),
        }));
        Ok((Self { movie, index, runs }, spans))
    }

    pub fn track(&self) -> &Track {
        &self.movie.tracks[self.index]
    }
}

/// In MOV, FFmpeg gives LPCM one of QuickTime's names for it, which is read as `ipcm`.
fn push_descriptors(entry: Atom, spans: &mut Spans, found: &mut Vec<Violation>) -> Result {
    const NAMES: [&[u8]; 2] = [b"sowt", b"twos"];
    let (offset, obus) = config_obus(entry)?;
    let misnamed = |obu: Obu| {
        let (_, rest) = leb128::read(obu.payload, 0).ok()?;
        let is_misnamed =
            obu.header.kind == ObuKind::CodecConfig && NAMES.contains(&rest.get(..4)?);
        is_misnamed.then(|| obu.offset as usize + obu.header.obu_len() - rest.len())
    };
    if let Some(at) = Obu::all(obus, 0).map_while(|obu| obu.ok()).find_map(misnamed) {
        let renamed = [&obus[..at], b"ipcm", &obus[at + 4..]].concat();
        if spans.push_held(offset, renamed) {
            let name = obus[at..at + 4].escape_ascii();
            let message = format!("the codec is named \"{name}\", and is read as \"ipcm\"");
            let (severity, offset) = (Severity::Fault, offset + at as u64);
            found.push(Violation { rule: "codec-id", clause: "3.5", severity, offset, message });
            found.dedup_by_key(|violation| violation.rule);
            return Ok(());
        }
    }
    spans.push(offset, obus.len() as u64);
    Ok(())
}

fn no_track(movie: &Movie) -> Error {
    let entries = || movie.tracks.iter().flat_map(|track| track.entries().next());
    let message = match &movie.unreadable {
        Some(error) => return error.clone(),
        None if entries().any(|entry| &entry.kind == b"enca") => {
            "its audio is encrypted; use the master from before encryption".to_owned()
        }
        None if movie.tracks.is_empty() => "this MP4 has no tracks".to_owned(),
        None => format!(
            "this MP4 has no IAMF track, only {}; encode a master from its audio as WAV",
            listed(entries().take(8).map(|entry| format!("'{}'", entry.name())))
        ),
    };
    Error::new(ErrorKind::Unsupported, message)
}

/// The descriptors in a sample entry (clause 6.2.4), and their offset.
pub fn config_obus(entry: Atom<'_>) -> Result<(u64, &[u8])> {
    let malformed = |offset, problem: &str| {
        let message = format!("{problem} (at byte {offset}); export the master again, as MP4");
        Error::new(ErrorKind::Malformed, message).at_offset(offset)
    };
    let is_config = |child: &Atom| &child.kind == b"iacb" && child.body.first() == Some(&1);
    let iacb = entry.audio_children().find(is_config).ok_or_else(|| {
        malformed(entry.offset, "the IAMF track has no descriptors: no 'iacb' box of version 1")
    })?;
    let end = iacb.offset + iacb.bytes.len() as u64;
    let sized = leb128::read(&iacb.body[1..], iacb.body_offset() + 1).ok();
    sized
        .and_then(|(len, rest)| Some((end - rest.len() as u64, rest.get(..len as usize)?)))
        .filter(|(_, obus)| obus.first().is_some_and(|byte| byte >> 3 == 31))
        .ok_or_else(|| malformed(iacb.offset, "the 'iacb' box does not hold whole descriptors"))
}
