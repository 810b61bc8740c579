//! A master's DRC metadata, and the mixes and layouts that it is for.

use std::fmt::Display;

use lamina_base::{Error, ErrorExt, ErrorKind, Result};
use lamina_drc::mpeg::{Config, LoudnessSet, Sequences};
use lamina_layout::Layout;

use crate::{scan::Sequence, select, setup::Setup};

/// A set names at most this many down-mixes.
const MAX_LAYOUTS: usize = 8;
/// Over 100 hours of two sets.
pub(crate) const MAX_BYTES: u64 = 256 << 20;

/// One mix in one layout. Its place among [`presentations`] is its `downmixId`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Presentation {
    pub mix: u32,
    pub layout: Layout,
}

/// Each playable mix in its own layout, and then in the others that it declares loudness for.
pub fn presentations(setup: &Setup) -> Vec<Presentation> {
    let mut all = Vec::new();
    for mix in setup.playable_mixes() {
        let mut layouts = vec![select::native_layout(mix, setup)];
        for layout in mix.loudness().filter_map(|entry| entry.layout()) {
            if !layouts.contains(&layout) && layouts.len() < MAX_LAYOUTS {
                layouts.push(layout);
            }
        }
        all.extend(layouts.into_iter().map(|layout| Presentation { mix: mix.id.0, layout }));
    }
    all
}

/// Samples from the start of the first frame to the first that is heard.
pub fn lead(sequence: &Sequence) -> u64 {
    sequence.trimmed.first().filter(|trim| trim.start == 0).map_or(0, |trim| trim.end)
}

/// One `uniDrcGain` for each frame, end to end.
#[derive(Debug, Default)]
pub struct Payloads {
    bytes: Vec<u8>,
    pub ends: Vec<u32>,
}

impl Payloads {
    pub fn push(&mut self, payload: &[u8]) -> Result {
        if (self.bytes.len() + 4 * self.ends.len() + payload.len()) as u64 > MAX_BYTES {
            let message = format!("the DRC gains are over the limit of {} MiB", MAX_BYTES >> 20);
            return Err(Error::new(ErrorKind::OverLimit, message));
        }
        self.bytes.extend(payload);
        self.ends.push(self.bytes.len() as u32);
        Ok(())
    }

    pub fn get(&self, frame: usize) -> Option<&[u8]> {
        let end = *self.ends.get(frame)? as usize;
        Some(&self.bytes[self.ends[..frame].last().map_or(0, |&start| start as usize)..end])
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        (0..self.ends.len()).map(|frame| self.get(frame).unwrap_or_default())
    }
}

/// All of a master's DRC metadata.
#[derive(Debug)]
pub struct DrcMetadata {
    pub config: Config,
    pub loudness: LoudnessSet,
    pub sequences: Sequences,
    pub payloads: Payloads,
    pub lead: u64,
    pub presentations: Vec<Presentation>,
}

impl DrcMetadata {
    /// Checks the metadata against the audio, and every payload, so that play cannot fail later.
    pub fn new(
        (config, loudness): (Config, LoudnessSet),
        payloads: Payloads,
        sequence: &Sequence,
    ) -> Result<Self> {
        let (setup, lead) = (&sequence.setup, lead(sequence));
        if let Some(rate) = config.sample_rate.filter(|&rate| rate != setup.sample_rate) {
            return Err(damaged(format!("it is for audio at {rate} Hz")));
        }
        let sequences =
            Sequences::new(&config, setup.sample_rate, setup.frame_len()).map_err(damaged)?;
        let covered = payloads.ends.len() as u64 * sequences.frame_len() as u64;
        if config.coding().is_some() && covered < lead + sequence.samples {
            return Err(damaged("its gains end before the audio does"));
        }
        for (frame, payload) in payloads.iter().enumerate() {
            sequences
                .read(payload)
                .map_err(|error| damaged(format!("{error} in frame {frame}")))?;
        }
        Ok(Self {
            config,
            loudness,
            sequences,
            payloads,
            lead,
            presentations: presentations(setup),
        })
    }
}

pub fn damaged(problem: impl Display) -> Error {
    let message = format!("the metadata is faulty: {problem}; encode the master again");
    Error::new(ErrorKind::Malformed, message)
}
