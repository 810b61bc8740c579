//! What one track has captured.
//!
//! Each unbroken stretch of playing is a pass: a WAV file that is only ever appended to. A later
//! pass hides the same range of earlier ones. `take.json` lists them.

mod recorder;
mod tap;

use std::{
    ops::Range,
    path::{Path, PathBuf},
};

use lamina_layout::Order;
use lamina_obu::Scene;
use serde::{Deserialize, Serialize};

pub(crate) use self::{
    recorder::{Recorder, now_ms},
    tap::{Spool, Spooled},
};
use crate::{
    Spans,
    files::{self, Error, Result},
    spans::{MAX_POSITION, at_rate},
};

const INDEX: &str = "take.json";

/// The widest track that a take may claim to come from.
const MAX_CHANNELS: usize = 64;

/// The Author's automatable parameters during one block.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Automation {
    pub gain_db: f32,
    pub scene: Option<Scene>,
}

/// Where one pass gives way to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seam {
    pub at: i64,
    /// The two passes sound alike there, so the seam cannot be heard.
    pub agrees: bool,
}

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
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Pass {
    pub number: u32,
    pub signal: Signal,
    pub range: Range<i64>,
    /// The highest magnitude in each channel.
    pub peaks: Vec<f32>,
    /// Each holds from its position until the next. The first is at the pass's start.
    pub gains_db: Vec<(i64, f32)>,
    #[serde(with = "crate::text::spans")]
    pub scenes: Spans<Scene>,
}

impl Pass {
    pub(crate) fn file_name(&self) -> String {
        format!("pass-{:05}.wav", self.number)
    }

    fn is_sound(&self) -> bool {
        let on_timeline = |at: &i64| (-MAX_POSITION..=MAX_POSITION).contains(at);
        self.signal.is_sound()
            && self.peaks.len() == self.signal.channels
            && self.range.start <= self.range.end
            && [self.range.start, self.range.end].iter().all(on_timeline)
            && self.gains_db.iter().all(|(at, _)| on_timeline(at))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Take {
    /// Oldest first.
    pub passes: Vec<Pass>,
    /// Passes ever begun, so that no file name is used twice.
    pub count: u32,
    /// When audio last came, in milliseconds since 1970.
    pub ended_ms: u64,
    /// What was played but could not be kept, with the sample rate of the range.
    pub lost: Spans<u32>,
    /// A pass is being written, or was when the process died.
    pub open: bool,
}

impl Take {
    pub(crate) fn folder(project: &Path, track: u64) -> PathBuf {
        project.join("takes").join(format!("{track:012x}"))
    }

    pub(crate) fn load(folder: &Path) -> Result<Self> {
        let path = folder.join(INDEX);
        let take: Self = files::read(&path)?.unwrap_or_default();
        if take.passes.iter().all(Pass::is_sound) {
            Ok(take)
        } else {
            Err(Error(format!("{} is damaged (a pass is out of range).", path.display())))
        }
    }

    /// The passes that have been replaced, and are only kept for DAW projects that were saved earlier.
    pub(crate) fn superseded(&self) -> impl Iterator<Item = &Pass> {
        let replaced = replaced(&self.passes);
        self.passes.iter().filter(move |pass| replaced.contains(&pass.number))
    }

    /// Which pass is heard where, as an index into `passes`, among those of this rate and width.
    pub(crate) fn heard(&self, sample_rate: u32, channels: usize) -> Spans<usize> {
        let fits = |s: Signal| s.sample_rate == sample_rate && s.channels == channels;
        let passes = self.passes.iter().enumerate().filter(|(_, pass)| fits(pass.signal));
        passes.map(|(index, pass)| (pass.range.clone(), index)).collect()
    }
}

/// The numbers of the passes that later ones have replaced from end to end.
fn replaced(passes: &[Pass]) -> Vec<u32> {
    let Some(newest) = passes.last().map(|pass| pass.signal) else { return Vec::new() };
    let mut covered = Spans::default();
    let mut replaced = Vec::new();
    for Pass { number, signal, range, .. } in passes.iter().rev() {
        let alike = (signal.sample_rate, signal.channels) == (newest.sample_rate, newest.channels);
        let range = at_rate(range.clone(), signal.sample_rate, newest.sample_rate);
        let showing: i64 = covered.holes(range.clone()).iter().map(|h| h.end - h.start).sum();
        // A pass of another rate cannot be mixed with the newer ones, and never ends on quite
        // the same sample, so a sliver of it is not worth keeping.
        let sliver = !alike && showing < (range.end - range.start) / 50;
        if showing == 0 || sliver {
            replaced.push(*number);
        } else if alike {
            covered.set(range, Some(()));
        }
    }
    replaced
}
