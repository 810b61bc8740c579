//! One unbroken stretch of playing, and its files.

use std::{ops::Range, path::Path};

use lamina_container::wav::{SampleFormat, WavReader, WavSpec};
use lamina_layout::{Block, BlockExt, Order};
use lamina_obu::Scene;
use serde::{Deserialize, Serialize};

use crate::{Punch, Spans, spans::MAX_POSITION};

/// The widest track that a take may claim to come from.
const MAX_CHANNELS: usize = 64;

/// What the samples of a track are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Signal {
    pub sample_rate: u32,
    pub channels: usize,
    /// What the host said, or `itu`. It counts until the user sets an order.
    #[serde(with = "crate::text")]
    pub order: Order,
}

impl Signal {
    /// For one that was read from a file, since buffers are sized by it.
    pub(crate) fn is_sound(self) -> bool {
        (1..=MAX_CHANNELS).contains(&self.channels)
            && (1000..=1_536_000).contains(&self.sample_rate)
    }

    pub(super) fn wav_spec(self) -> WavSpec {
        let Self { channels, sample_rate, .. } = self;
        WavSpec { channels, sample_rate, format: SampleFormat::F32, mask: 0 }
    }
}

/// The fields with a default are those that version 1 did not have.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Pass {
    pub number: u32,
    pub signal: Signal,
    /// Where its file lies on the timeline.
    pub range: Range<i64>,
    /// The highest magnitude in each channel.
    pub peaks: Vec<f32>,
    /// Each holds from its position until the next. The first is at the pass's start.
    pub gains_db: Vec<(i64, f32)>,
    #[serde(with = "crate::text::spans")]
    pub scenes: Spans<Scene>,
    /// Where it hides earlier passes. `None` is all of `range`.
    #[serde(default)]
    pub used: Option<Spans>,
    #[serde(default)]
    pub joins: Vec<Join>,
    /// It has not been joined to the earlier audio yet, so `used` is a cautious guess.
    #[serde(default)]
    pub is_growing: bool,
    /// As it was set while the pass was played.
    #[serde(default)]
    pub punch: Punch,
    /// The number of the first pass since the transport started, if this is not that pass.
    #[serde(default)]
    pub first_of_playing: Option<u32>,
    /// When the transport started and stopped, in milliseconds since 1970.
    #[serde(default)]
    pub played_ms: Range<u64>,
    #[serde(default)]
    pub is_undone: bool,
    /// It is a source's, so each of its WAV files has a file of movements beside it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_movement: bool,
}

/// Where a pass meets the audio that was there before it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Join {
    /// Unless it is empty, this range has a file of its own with the crossfade.
    pub fade: Range<i64>,
    pub is_end: bool,
    pub disagrees: bool,
}

/// A part of one of a take's files.
pub(crate) struct Clip {
    pub file_name: String,
    /// Where the file's first sample lies on the timeline.
    pub file_start: i64,
    pub range: Range<i64>,
}

/// The file with the movements of a source's WAV file.
pub(crate) fn movement_name(wav_name: &str) -> String {
    wav_name.replace(".wav", ".csv")
}

impl Clip {
    /// Copies its part of the audio that starts at `position`. A missing file leaves silence.
    pub(super) fn read(&self, folder: &Path, position: i64, audio: &mut Block) {
        let start = self.range.start.max(position);
        let len = self.range.end.min(position + audio.len() as i64) - start;
        let Some(Ok(mut file)) = (len > 0).then(|| WavReader::open(&folder.join(&self.file_name)))
        else {
            return;
        };
        let mut part = Block::new(audio.channels(), len as usize);
        if file.spec().channels == part.channels()
            && file.read_at(start - self.file_start, &mut part).is_ok()
        {
            audio.copy_from((start - position) as usize, &part, 0..part.len());
        }
    }
}

impl Pass {
    pub(super) fn new(number: u32, signal: Signal, position: i64, punch: Punch) -> Self {
        Self {
            number,
            signal,
            range: position..position,
            peaks: vec![0.0; signal.channels],
            gains_db: Vec::new(),
            scenes: Spans::default(),
            used: Some(Spans::default()),
            joins: Vec::new(),
            is_growing: true,
            punch,
            first_of_playing: None,
            played_ms: 0..0,
            is_undone: false,
            has_movement: false,
        }
    }

    pub(crate) fn file_name(&self) -> String {
        format!("pass-{:05}.wav", self.number)
    }

    pub(super) fn fade_name(&self, join: &Join) -> String {
        format!("pass-{:05}-{}.wav", self.number, if join.is_end { "out" } else { "in" })
    }

    pub(super) fn file_names(&self) -> impl DoubleEndedIterator<Item = String> {
        let fades = self.joins.iter().filter(|join| !join.fade.is_empty());
        let audio = std::iter::once(self.file_name()).chain(fades.map(|join| self.fade_name(join)));
        audio.flat_map(|name| {
            self.has_movement.then(|| movement_name(&name)).into_iter().chain([name])
        })
    }

    pub(crate) fn bytes(&self) -> f64 {
        (self.range.end - self.range.start) as f64 * self.signal.channels as f64 * 4.0
    }

    /// Passes with the same number here are undone together.
    pub(crate) fn playing(&self) -> u32 {
        self.first_of_playing.unwrap_or(self.number)
    }

    pub(super) fn used_ranges(&self) -> Vec<Range<i64>> {
        self.used.as_ref().map_or_else(|| vec![self.range.clone()], |used| used.ranges().collect())
    }

    /// All that was played, without the crossfades.
    pub(super) fn recording(&self) -> Clip {
        Clip {
            file_name: self.file_name(),
            file_start: self.range.start,
            range: self.range.clone(),
        }
    }

    /// The files that make up `range`, where this pass is heard.
    pub(crate) fn clips(&self, range: Range<i64>) -> impl Iterator<Item = Clip> {
        let fades =
            self.joins.iter().enumerate().map(|(index, join)| (join.fade.clone(), Some(index)));
        let all: Spans<_> = std::iter::once((range.clone(), None)).chain(fades).collect();
        let clip = |(range, join): (Range<i64>, Option<usize>)| match join
            .map(|index| &self.joins[index])
        {
            Some(join) => {
                Clip { file_name: self.fade_name(join), file_start: join.fade.start, range }
            }
            None => Clip { range, ..self.recording() },
        };
        all.within(range).map(clip).collect::<Vec<_>>().into_iter()
    }

    /// The gain at the start of `range`, and each change within it.
    pub(crate) fn gains_within(&self, range: Range<i64>) -> impl Iterator<Item = (i64, f32)> {
        let in_force = self.gains_db.iter().rposition(|&(at, _)| at <= range.start).unwrap_or(0);
        let steps = self.gains_db[in_force..].iter().take_while(move |&&(at, _)| at < range.end);
        steps.map(move |&(at, db)| (at.max(range.start), db))
    }

    pub(super) fn shift(&mut self, by: i64) {
        let moved = |range: Range<i64>| range.start + by..range.end + by;
        self.range = moved(self.range.clone());
        self.gains_db.iter_mut().for_each(|(at, _)| *at += by);
        self.scenes = self.scenes.iter().map(|(span, scene)| (moved(span), scene)).collect();
    }

    pub(super) fn is_sound(&self) -> bool {
        let on_timeline = |at: &i64| (-MAX_POSITION..=MAX_POSITION).contains(at);
        let Range { start, end } = self.range;
        let is_inside =
            |part: &Range<i64>| start <= part.start && part.start <= part.end && part.end <= end;
        self.signal.is_sound()
            && self.peaks.len() == self.signal.channels
            && start <= end
            && [start, end].iter().chain(&self.punch.start).chain(&self.punch.end).all(on_timeline)
            && self.gains_db.iter().all(|(at, _)| on_timeline(at))
            && self.used_ranges().iter().all(is_inside)
            && self.joins.iter().all(|join| is_inside(&join.fade))
    }
}
