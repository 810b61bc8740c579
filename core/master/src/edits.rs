//! What is heard, and when: the sequences one after another, or as an MP4's edit list has it.
//!
//! The trims in the OBUs always apply. An edit list describes the same trims (clause 6.2.2), so
//! only what it cuts beyond them is cut again.

use lamina_base::{Error, ErrorExt, ErrorKind, Note, NoteExt, Result, clock, rescale_wide};
use lamina_container::mp4::Edit;
use lamina_obu::DecoderConfig;

use crate::{Info, SceneSpan, scan::Sequence, track::IaTrack};

const MAX_PIECES: usize = 8192;
/// A day, of silence and repeats together.
const MAX_ADDED_SECONDS: f64 = 86_400.0;

/// A stretch of the programme, in the samples of one sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Piece {
    pub sequence: usize,
    /// Among the samples that the trims leave, or `None` for silence.
    pub start: Option<u64>,
    pub samples: u64,
}

impl Sequence {
    /// Samples of Opus's delay that no trim removes, as in FFmpeg's fragmented MP4.
    fn untrimmed_delay(&self) -> u64 {
        match &self.setup.codec.decoder {
            DecoderConfig::Opus(opus) if self.trimmed.is_empty() => {
                self.samples.min(opus.pre_skip.into())
            }
            _ => 0,
        }
    }

    /// With the samples that are trimmed at the start of frames, as MP4 counts time.
    pub fn media_samples(&self) -> u64 {
        self.samples + self.trimmed.iter().map(|range| range.end - range.start).sum::<u64>()
    }

    fn heard_before(&self, media_sample: i128) -> u64 {
        let at = media_sample.clamp(0, self.media_samples().into()) as u64;
        let trimmed: u64 = self.trimmed.iter().map(|r| at.clamp(r.start, r.end) - r.start).sum();
        (at - trimmed).max(self.untrimmed_delay())
    }
}

/// Every sequence from start to end.
pub fn unedited(sequences: &[Sequence]) -> Vec<Piece> {
    let whole = |(index, sequence): (usize, &Sequence)| {
        let start = sequence.untrimmed_delay();
        Piece { sequence: index, start: Some(start), samples: sequence.samples - start }
    };
    sequences.iter().enumerate().map(whole).filter(|piece| piece.samples > 0).collect()
}

/// The media time at which each sequence starts.
pub fn starts(sequences: &[Sequence], mp4: &IaTrack) -> Vec<i128> {
    if mp4.runs.len() == sequences.len() {
        return mp4.runs.iter().map(|run| run.start.into()).collect();
    }
    let mut next = mp4.runs.first().map_or(0, |run| run.start.into());
    let start = |sequence: &Sequence| {
        let (len, rate) = (sequence.media_samples().into(), sequence.setup.sample_rate);
        let end = next + rescale_wide(len, rate, mp4.track().timescale);
        std::mem::replace(&mut next, end)
    };
    sequences.iter().map(start).collect()
}

pub(crate) fn pieces(sequences: &[Sequence], mp4: Option<&IaTrack>) -> Result<Vec<Piece>> {
    let Some(mp4) = mp4.filter(|mp4| !mp4.track().edits.is_empty()) else {
        return Ok(unedited(sequences));
    };
    let over_limit = |limit: &str| {
        let message = format!("its edit list is over the limit of {limit}; export it again");
        Err(Error::new(ErrorKind::OverLimit, message).at_offset(mp4.track().atom().offset))
    };
    let (starts, edits) = (starts(sequences, mp4), &mp4.track().edits);
    let mut pieces = Vec::<Piece>::new();
    let mut seconds = 0.0;
    for (number, edit) in edits.iter().enumerate() {
        let mut found = Vec::new();
        if let Some(time) = edit.media_time {
            let is_open = edit.duration == 0 && number + 1 == edits.len();
            found.extend(sequences.iter().enumerate().map(|(index, sequence)| {
                let (start, end) = window(sequence, starts[index], time, edit, is_open, mp4);
                Piece { sequence: index, start: Some(start), samples: end.saturating_sub(start) }
            }));
        } else {
            let sequence = pieces.last().map_or(0, |piece| piece.sequence);
            let rate = sequences[sequence].setup.sample_rate;
            let samples = rescale_wide(edit.duration.into(), mp4.movie.timescale, rate);
            found.push(Piece { sequence, start: None, samples: samples.min(1 << 48) as u64 });
        }
        for piece in found.into_iter().filter(|piece| piece.samples > 0) {
            seconds += piece.seconds(sequences);
            match pieces.last_mut() {
                Some(last)
                    if (last.sequence, last.start.map(|start| start + last.samples))
                        == (piece.sequence, piece.start) =>
                {
                    last.samples += piece.samples;
                }
                _ => pieces.push(piece),
            }
        }
        if pieces.len() > MAX_PIECES {
            return over_limit("8192 pieces");
        }
    }
    if seconds > total_seconds(&unedited(sequences), sequences) + MAX_ADDED_SECONDS {
        return over_limit("24 hours of silence and repeats");
    }
    Ok(pieces)
}

/// The part of a sequence that an edit shows. A time that is less than one of its ticks from a
/// trim means that trim, so that rounding neither loses a sample nor adds one.
fn window(
    sequence: &Sequence,
    sequence_start: i128,
    media_time: u64,
    edit: &Edit,
    is_open: bool,
    mp4: &IaTrack,
) -> (u64, u64) {
    let (rate, media_scale) = (sequence.setup.sample_rate, mp4.track().timescale);
    let coarsest = media_scale.min(mp4.movie.timescale);
    let is_near = |a: i128, b: i128, scale: u32| (a - b).abs() * i128::from(scale) < rate.into();
    let to_samples = |time: u64| rescale_wide(i128::from(time) - sequence_start, media_scale, rate);
    let (from, len) =
        (to_samples(media_time), rescale_wide(edit.duration.into(), mp4.movie.timescale, rate));
    let media_end = i128::from(sequence.media_samples());
    if from >= media_end || (from + len <= 0 && !is_open) {
        return (0, 0);
    }
    let mut trim_ends = sequence.trimmed.iter().map(|range| i128::from(range.end));
    let from = trim_ends.find(|&end| is_near(from, end, media_scale)).unwrap_or(from);
    let start = sequence.heard_before(from);
    // Some writers give the trimmed length, but start it at 0.
    let is_whole = from >= 0 && start == 0 && is_near(len, sequence.samples.into(), coarsest);
    // The last sample's duration can be exact where neither the edit nor a trim is.
    let stated_end = mp4.runs.last().map(|run| to_samples(run.end)).filter(|_| media_scale >= rate);
    let trim_starts = sequence.trimmed.iter().map(|range| i128::from(range.start));
    let mut ends = stated_end.into_iter().chain([media_end, 0]).chain(trim_starts);
    let to = match ends.find(|&end| is_near(from + len, end, coarsest)) {
        Some(end) if !is_open => end,
        None if !is_open && !is_whole => from + len,
        _ => media_end,
    };
    (start, sequence.heard_before(to))
}

impl Piece {
    fn seconds(&self, sequences: &[Sequence]) -> f64 {
        self.samples as f64 / f64::from(sequences[self.sequence].setup.sample_rate)
    }
}

fn total_seconds(pieces: &[Piece], sequences: &[Sequence]) -> f64 {
    pieces.iter().fold(0.0, |sum, piece| sum + piece.seconds(sequences))
}

/// Gives the lengths and scene times as they are heard, and says what an edit list changes.
pub(crate) fn describe(
    info: &mut Info,
    pieces: &[Piece],
    sequences: &[Sequence],
    mp4: Option<&IaTrack>,
) {
    info.seconds = total_seconds(pieces, sequences);
    for (index, sequence) in info.sequences.iter_mut().enumerate() {
        let own: Vec<_> = pieces.iter().filter(|piece| piece.sequence == index).collect();
        if matches!(own[..], [Piece { start: Some(0), samples, .. }] if *samples == sequence.samples)
        {
            continue;
        }
        sequence.samples = own.iter().map(|piece| piece.samples).sum();
        let rate = f64::from(sequence.sample_rate);
        for element in &mut sequence.elements {
            let (spans, mut at) = (std::mem::take(&mut element.scenes), 0.0);
            for piece in &own {
                let len = piece.samples as f64 / rate;
                if let Some(start) = piece.start.map(|start| start as f64 / rate) {
                    let place = |seconds: f64| at + (seconds - start).clamp(0.0, len);
                    let first = spans.partition_point(|span| span.end_seconds <= start);
                    let shown = spans[first..].iter().take_while(|s| s.start_seconds < start + len);
                    // Repeats must not multiply a long timeline.
                    let room = (spans.len() + MAX_PIECES).saturating_sub(element.scenes.len());
                    element.scenes.extend(shown.take(room).map(|span| SceneSpan {
                        start_seconds: place(span.start_seconds),
                        end_seconds: place(span.end_seconds),
                        ..span.clone()
                    }));
                }
                at += len;
            }
        }
    }
    let whole = unedited(sequences);
    if pieces != whole {
        let (heard, held) = (clock(info.seconds), clock(total_seconds(&whole, sequences)));
        let text = format!("the file's edit list makes {heard} of its {held} of audio");
        info.notes.push(if pieces.is_empty() { Note::warning(text) } else { Note::info(text) });
    }
    let mut edits = mp4.into_iter().flat_map(|mp4| &mp4.track().edits);
    if edits.any(|edit| edit.media_time.is_some() && edit.rate != Edit::NORMAL_RATE) {
        info.notes.push(Note::warning("the edit list changes the speed, which is ignored"));
    }
}
