//! The loudness of every layer at once, for when nothing has been declared.
//!
//! A layer that was only measured while it played would jump in level at the very moment that it
//! is compared with another.

use std::ops::Range;

use lamina_analysis::Meter;
use lamina_base::Error;
use lamina_layout::{Block, Layout};
use lamina_obu::Scene;
use lamina_play::Loudness;

use super::{
    event_history::EventHistory,
    reader::{Reader, Stream},
    selection::{DecodeTarget, SourceId},
};
use crate::{
    audio::{SharedState, Timing},
    controls::Listen,
};

/// Integrated loudness reads the whole history, so it is brought up to date every 200 ms.
const HOPS_PER_READING: u64 = 40;

/// Three seconds. Normalising by less would make the level lurch.
const HOPS_TO_SETTLE: u64 = 600;
/// A programme that has only had a quiet opening so far must not be raised without bound.
const QUIETEST_LUFS: f32 = -40.0;

/// The level of all that has been played so far. `None` while all was silence.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Level {
    pub lufs: Option<f32>,
    pub dialogue_lufs: Option<f32>,
    pub true_peak_dbtp: Option<f32>,
}

struct LayerMeter {
    reader: Reader,
    block: Block,
    meter: Meter,
}

pub(super) struct LayerMeters {
    pub source_id: SourceId,
    pub targets: Vec<DecodeTarget>,
    /// One for each target.
    pub levels: Vec<Level>,
    meters: Vec<LayerMeter>,
    dialogue: Vec<Range<u64>>,
    hops: u64,
}

pub(super) fn finite(decibels: f64) -> Option<f32> {
    decibels.is_finite().then_some(decibels as f32)
}

impl LayerMeters {
    pub(super) fn new(
        source_id: SourceId,
        stream: &Stream,
        targets: Vec<DecodeTarget>,
        timing: Timing,
    ) -> Result<Self, Error> {
        let stream = match stream {
            Stream::Live(coder, _) => &Stream::Live(coder.clone(), Listen::Coded),
            Stream::File(master, offset, _) => &Stream::File(master.clone(), *offset, None),
        };
        let new_meter = |&target: &DecodeTarget| {
            // Headphones are as loud as stereo, which costs far less.
            let layout =
                if target.layout == Layout::Binaural { Layout::Stereo } else { target.layout };
            Ok(LayerMeter {
                reader: Reader::new(stream, DecodeTarget { layout, ..target }, None, timing)?,
                block: Block::new(layout.channels(), timing.hop()),
                meter: Meter::new(layout, timing.sample_rate),
            })
        };
        Ok(Self {
            source_id,
            meters: targets.iter().map(new_meter).collect::<Result<_, Error>>()?,
            levels: vec![Level::default(); targets.len()],
            targets,
            dialogue: Vec::new(),
            hops: 0,
        })
    }

    /// What a playback profile should start from, once enough has been heard.
    pub(super) fn loudness(&self, layer: usize) -> Option<Loudness> {
        let level = self.levels.get(layer).filter(|_| self.hops >= HOPS_TO_SETTLE)?;
        Some(Loudness {
            programme_lufs: level.lufs?.max(QUIETEST_LUFS),
            dialogue_lufs: level.dialogue_lufs.map(|lufs| lufs.max(QUIETEST_LUFS)),
        })
    }

    /// Whether the hop at `at` can be measured now.
    pub(super) fn is_ready(
        &mut self,
        at: i64,
        shared: &SharedState,
        history: &EventHistory,
    ) -> Result<bool, Error> {
        self.meters[0].reader.reach(at + shared.timing.hop() as i64, shared, history)
    }

    pub(super) fn measure(&mut self, at: i64, history: &EventHistory) -> Result<(), Error> {
        for LayerMeter { reader, block, .. } in &mut self.meters {
            reader.read(at, history, block)?;
        }
        let Some(top) = self.meters.last().filter(|top| history.counts(at, &top.block)) else {
            return Ok(());
        };
        let len = top.block.len() as u64;
        let hop = self.hops * len..(self.hops + 1) * len;
        if top.reader.down_mix().is_some_and(|now| now.scene == Scene::Dialogue) {
            let earlier = self.dialogue.pop_if(|span| span.end == hop.start);
            self.dialogue.push(earlier.map_or(hop.start, |span| span.start)..hop.end);
        }
        self.hops += 1;
        for (LayerMeter { block, meter, .. }, level) in self.meters.iter_mut().zip(&mut self.levels)
        {
            meter.push(block);
            if self.hops.is_multiple_of(HOPS_PER_READING) {
                *level = Level {
                    lufs: finite(meter.integrated_lufs()),
                    dialogue_lufs: finite(meter.integrated_over(&self.dialogue)),
                    true_peak_dbtp: finite(meter.running_true_peak_dbtp()),
                };
            }
        }
        Ok(())
    }
}
