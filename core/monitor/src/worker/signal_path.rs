//! The way from decoder to track: loudness match, playback profile, solos and channel routing.

use lamina_base::Error;
use lamina_layout::{Block, BlockExt};
use lamina_play::{Loudness, Profile, ProfileExt, ProfileProcessor, ProfileProcessorExt};

use super::{
    event_history::EventHistory,
    reader::Reader,
    selection::{PathConfig, heard_of},
};
use crate::{
    audio::{SharedState, Timing},
    controls::Controls,
    snapshot::Drc,
    track::Routing,
};

/// A profile hears this much of the past first, so that it comes in at about the gain that it
/// would have had.
const WARM_UP_MS: u32 = 300;

/// What may change while a signal path plays.
pub(super) struct Adjustments {
    /// By element id.
    pub element_gains: Vec<(u32, f32)>,
    /// Matches the layer's loudness to the top one's.
    pub gain_db: f32,
    /// Matches the player's loudness to the standard's, which a profile takes it to have anyway.
    pub player_gain_db: f32,
    pub profile: Profile,
    /// The measured loudness. With `None`, what the master declares is used.
    pub loudness: Option<Loudness>,
}

pub(super) struct SignalPath {
    pub config: PathConfig,
    /// `None` unless the configuration is to play something, and the source could be opened.
    pub chain: Option<DecodeChain>,
}

pub(super) struct DecodeChain {
    pub reader: Reader,
    /// The last hop as it was decoded, and as it is played. Both are in `itu` order.
    pub decoded: Block,
    pub played: Block,
    routing: Routing,
    timing: Timing,
    processor: Option<ProfileProcessor>,
    /// The stream time that is read next. Reading is ahead of playing by the profile's latency.
    next: Option<i64>,
    wanted_gain: f32,
    gain: SmoothedGain,
    /// A bit for each loudspeaker that solos leave on.
    heard: u32,
    solos: Vec<SmoothedGain>,
}

/// A gain that takes its first value at once, and moves to later ones over some hops.
#[derive(Clone, Default)]
struct SmoothedGain {
    now: Option<f32>,
    target: f32,
    step: f32,
}

impl SmoothedGain {
    const HOPS: f32 = 6.0;

    /// The gains at the start and the end of the next hop.
    fn towards(&mut self, target: f32) -> (f32, f32) {
        let from = self.now.unwrap_or(target);
        if std::mem::replace(&mut self.target, target) != target {
            self.step = (target - from).abs() / Self::HOPS;
        }
        (from, *self.now.insert(target.clamp(from - self.step, from + self.step)))
    }
}

fn ramp(samples: &mut [f32], (from, to): (f32, f32)) {
    if (from, to) != (1.0, 1.0) {
        let step = (to - from) / samples.len() as f32;
        samples.iter_mut().zip(1..).for_each(|(sample, n)| *sample *= from + step * n as f32);
    }
}

impl DecodeChain {
    pub(super) fn new(reader: Reader, routing: Routing, timing: Timing) -> Self {
        let channels = routing.layout.channels();
        Self {
            reader,
            decoded: Block::new(channels, timing.hop()),
            played: Block::new(channels, timing.hop()),
            routing,
            timing,
            processor: None,
            next: None,
            wanted_gain: 1.0,
            gain: SmoothedGain::default(),
            heard: u32::MAX,
            solos: vec![SmoothedGain::default(); channels],
        }
    }

    /// Comes before the first hop. Whether the profile is off never changes after that.
    pub(super) fn adjust(&mut self, adjustments: Adjustments, controls: &Controls) {
        for (element, gain) in adjustments.element_gains {
            self.reader.set_element_gain(element, gain);
        }
        self.reader.set_rotation(controls.yaw_deg, controls.pitch_deg, controls.roll_deg);
        self.reader.set_drc_scaling(controls.boost, controls.compress);
        self.wanted_gain = lamina_layout::factor(adjustments.gain_db + adjustments.player_gain_db);
        self.heard = heard_of(controls.channel_solo, self.solos.len());

        let (profile, gain_db) = (&adjustments.profile, adjustments.gain_db);
        let loudness = adjustments.loudness.or(self.reader.loudness()).map(|it| Loudness {
            programme_lufs: it.programme_lufs + gain_db,
            dialogue_lufs: it.dialogue_lufs.map(|lufs| lufs + gain_db),
        });
        if let Some(processor) = &mut self.processor {
            processor.adjust(profile, loudness);
        } else if !profile.is_off() {
            let (layout, rate) = (self.routing.layout, self.timing.sample_rate);
            self.processor = Some(ProfileProcessor::new(profile, layout, rate, loudness));
        }
    }

    /// The compressor's and limiter's readings, without the curve.
    pub(super) fn drc(&self) -> Drc {
        let now = self.processor.as_ref().map(ProfileProcessor::reading).unwrap_or_default();
        Drc {
            curve: Vec::new(),
            level_db: now.level_db,
            gain_db: now.gain_db + self.reader.drc_gain_db().unwrap_or(0.0),
            normalisation_db: now.normalisation_db,
            limiter_db: now.limiter_db,
        }
    }

    fn lookahead(&self) -> i64 {
        self.processor.as_ref().map_or(0, ProfileProcessor::latency) as i64
    }

    /// Takes `len` samples from stream time `at` as far as `played`.
    fn advance(&mut self, at: i64, len: usize, history: &EventHistory) -> Result<(), Error> {
        self.decoded.set_len(len);
        self.played.set_len(len);
        let outcome = self.reader.read(at, history, &mut self.decoded);
        self.played.copy_from(0, &self.decoded, 0..len);
        let gain = self.gain.towards(self.wanted_gain);
        self.played.iter_mut().for_each(|channel| ramp(channel, gain));
        if let Some(processor) = &mut self.processor {
            processor.process(&mut self.played);
        }
        self.next = Some(at + len as i64);
        outcome
    }

    fn render(&mut self, at: i64, history: &EventHistory, track: &mut Block) -> Result<(), Error> {
        let (hop, ahead, mut outcome) = (self.timing.hop(), at + self.lookahead(), Ok(()));
        let warm_up = if self.processor.is_some() { self.timing.ms(WARM_UP_MS) as i64 } else { 0 };
        let start = self.next.unwrap_or(history.origin().max(at - warm_up));
        for from in (start..ahead).step_by(hop) {
            outcome = self.advance(from, hop.min((ahead - from) as usize), history).and(outcome);
        }
        outcome = self.advance(ahead, hop, history).and(outcome);
        for (speaker, samples) in self.played.iter_mut().enumerate() {
            ramp(samples, self.solos[speaker].towards((self.heard >> speaker & 1) as f32));
            track.channel_mut(self.routing.channels[speaker]).copy_from_slice(samples);
        }
        outcome
    }
}

impl SignalPath {
    pub(super) const SILENT: Self = Self { config: PathConfig::Silence, chain: None };

    /// Whether the hop at `at` can be rendered now.
    pub(super) fn is_ready(
        &mut self,
        at: i64,
        shared: &SharedState,
        history: &EventHistory,
    ) -> Result<bool, Error> {
        let Some(chain) = &mut self.chain else { return Ok(true) };
        chain.reader.reach(at + shared.timing.hop() as i64 + chain.lookahead(), shared, history)
    }

    /// Overwrites `track` with the hop at `at`, which is silent after an error.
    pub(super) fn render(
        &mut self,
        at: i64,
        shared: &SharedState,
        history: &EventHistory,
        track: &mut Block,
    ) -> Result<(), Error> {
        track.fill(0.0);
        if self.config == PathConfig::Input {
            for (channel, out) in track.iter_mut().enumerate() {
                shared.input.read(channel, at, history.origin(), out);
            }
        }
        self.chain.as_mut().map_or(Ok(()), |chain| chain.render(at, history, track))
    }
}
