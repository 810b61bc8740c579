//! A profile at work on audio.

use lamina_analysis::Meter;
use lamina_base::{Note, NoteExt, Observer, Result};
use lamina_drc::{Chain, Levels, Reading};
use lamina_layout::{Block, BlockExt, Layout};

use super::definition::{SCALES, TARGETS_LUFS};
use crate::{Anchor, Loudness, Player, Profile, ProfileExt};

/// Applies a [`Profile`] to a stream in `itu` order. Its output does not depend on the lengths of
/// the blocks, and only [`ProfileProcessor::new`] allocates.
#[derive(Debug)]
pub struct ProfileProcessor(Chain);

impl ProfileProcessor {
    /// With no `loudness` there is no normalisation, and the compressor assumes -24 LUFS.
    pub fn new(
        profile: &Profile,
        layout: Layout,
        sample_rate: u32,
        loudness: Option<Loudness>,
    ) -> Self {
        let (dynamics, levels) = (profile.dynamics.as_ref(), levels(profile, loudness));
        Self(Chain::new(layout, sample_rate, dynamics, profile.ceiling_dbtp, levels))
    }

    /// In samples. It never changes, and is under 20 ms from 32 kHz up.
    pub fn latency(&self) -> usize {
        self.0.latency()
    }

    /// In place. `block` has the channels of the layout, and comes out later by the latency.
    pub fn process(&mut self, block: &mut Block) {
        self.0.process(block);
    }
}

fn levels(profile: &Profile, loudness: Option<Loudness>) -> Levels {
    let lufs = loudness.and_then(|loudness| loudness.of(profile.anchor));
    let target = profile.target_lufs.filter(|target| TARGETS_LUFS.contains(target));
    let scale = |value: f32| value.max(*SCALES.start()).min(*SCALES.end());
    Levels {
        programme_lufs: lufs.unwrap_or(-24.0),
        normalisation_db: target.zip(lufs).map_or(0.0, |(target, lufs)| target - lufs),
        boost: scale(profile.boost),
        compress: scale(profile.compress),
    }
}

/// A profile with its latency taken out, for a file.
pub(crate) struct AlignedProfile {
    processor: ProfileProcessor,
    /// Samples still to drop at the start, and still to flush at the end.
    early: usize,
    late: usize,
    meter: Meter,
    summary: String,
    warnings: Vec<Note>,
}

impl AlignedProfile {
    /// `None` if the profile does nothing.
    pub(crate) fn new(
        profile: &Profile,
        player: &mut Player,
        observer: &mut Observer,
    ) -> Result<Option<Self>> {
        profile.check()?;
        if profile.is_off() {
            return Ok(None);
        }
        let (layout, sample_rate) = (player.layout(), player.sample_rate());
        let (mut summary, mut warnings) = (format!("profile {}", profile.name), Vec::new());
        let found =
            profile.needs_loudness().then(|| player.exact_loudness(observer)).transpose()?;
        if let Some((loudness, is_measured)) = found {
            let mut anchor = profile.anchor;
            if anchor == Anchor::Dialogue && loudness.dialogue_lufs.is_none() {
                anchor = Anchor::Programme;
                let text = "the mix declares no dialogue loudness, so the programme's is used";
                warnings.push(Note::warning(text));
            }
            let source = if is_measured { "measured" } else { "declared" };
            summary += &match loudness.of(anchor) {
                Some(lufs) => format!(", from a {source} {anchor} loudness of {lufs:.1} LUFS,"),
                None => ", with no normalisation of silence,".to_owned(),
            };
        }
        let processor = ProfileProcessor::new(profile, layout, sample_rate, found.map(|it| it.0));
        let (latency, meter) = (processor.latency(), Meter::new(layout, sample_rate));
        Ok(Some(Self { processor, early: latency, late: latency, meter, summary, warnings }))
    }

    /// Processes what the player read, which may leave less. An empty block is the end of the
    /// input, and is filled with what is left; once nothing is, the result is false.
    pub(crate) fn process(&mut self, block: &mut Block) -> bool {
        if block.is_empty() {
            block.set_len(self.late.min(block.capacity()));
            block.fill(0.0);
            self.late -= block.len();
        }
        let len = block.len();
        self.processor.process(block);
        block.keep(self.early.min(len)..len);
        self.early = self.early.saturating_sub(len);
        self.meter.push(block);
        len > 0
    }

    pub(crate) fn notes(mut self) -> Vec<Note> {
        let (lufs, dbtp) = (self.meter.integrated_lufs(), self.meter.true_peak_dbtp());
        let text = format!("{} gives {lufs:.1} LUFS and {dbtp:.1} dBTP", self.summary);
        self.warnings.push(Note::info(text));
        self.warnings
    }
}

/// What Lamina's own crates need of [`ProfileProcessor`], beyond its public interface.
pub trait ProfileProcessorExt {
    /// Glides to a new loudness, and to the target, anchor, boost and compress of `profile`.
    fn adjust(&mut self, profile: &Profile, loudness: Option<Loudness>);

    fn reading(&self) -> Reading;
}

impl ProfileProcessorExt for ProfileProcessor {
    fn adjust(&mut self, profile: &Profile, loudness: Option<Loudness>) {
        self.0.set_levels(levels(profile, loudness));
    }

    fn reading(&self) -> Reading {
        self.0.reading()
    }
}
