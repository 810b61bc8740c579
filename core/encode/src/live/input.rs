//! One element's way into the codec: resampling, a scene for each frame, and the down-mix.

use lamina_analysis::SceneAnalyzer;
use lamina_base::Result;
use lamina_layout::{Block, Format};
use lamina_obu::{DemixMode, Scene};
use lamina_play::{audio::Audio, resample::Resampled};
use lamina_project::{Demix, Element};

use super::recent::RESAMPLER_CHUNK;
use crate::{
    design::Design,
    modes::step_power,
    shares::{Exposure, FrameBands},
    split::{FrameFacts, Splitter},
};

/// The standard has no crossfade between scenes, so a change waits up to this many frames for a
/// boundary that is well below the recent ones.
const MOST_FRAMES_HELD: u32 = 12;
const QUIET: f32 = 0.1;
/// 60 dB above full scale. Beyond it, sums of squares overflow.
const HIGHEST_SAMPLE: f32 = 1000.0;

/// The newest audio that was pushed.
struct Queue {
    start: i64,
    channels: Vec<Vec<f32>>,
}

impl Audio for Queue {
    fn read_at(&mut self, position: i64, block: &mut Block) -> Result {
        let silent = (self.start - position).clamp(0, block.len() as i64) as usize;
        let from = (position - self.start).max(0) as usize;
        block.fill(0.0);
        for (out, queued) in block.iter_mut().zip(&self.channels) {
            out[silent..].iter_mut().zip(&queued[from..]).for_each(|(out, x)| *out = *x);
        }
        Ok(())
    }
}

pub(super) struct Input {
    format: Format,
    pub(super) demix: Demix,
    audio: Resampled<Queue>,
    frame: Block,
    analyzer: SceneAnalyzer,
    splitter: Splitter,
    /// Where bits are shared by masking: the measurer, and the bands of the last frame.
    pub(super) exposure: Option<Exposure>,
    pub(super) bands: Option<FrameBands>,
    /// For how many frames the analyzer has named each of `Scene::ALL`.
    votes: [u64; 3],
    scene: Option<Scene>,
    frames_held: u32,
    usual_step: f32,
}

impl Input {
    pub(super) fn new(design: &Design, index: usize, element: &Element, rate: u32) -> Result<Self> {
        let (format, settings) = (element.format, &design.settings);
        let (channels, coded_rate) = (format.channels(), settings.sample_rate);
        let queue = Queue { start: 0, channels: vec![Vec::new(); channels] };
        Ok(Self {
            format,
            demix: element.demix,
            audio: Resampled::with_chunk(queue, channels, rate, coded_rate, RESAMPLER_CHUNK)?,
            frame: Block::new(channels, settings.frame_len()),
            analyzer: SceneAnalyzer::live(format, coded_rate),
            splitter: Splitter::new(design, index),
            exposure: None,
            bands: None,
            votes: [0; 3],
            scene: None,
            frames_held: 0,
            usual_step: 0.0,
        })
    }

    pub(super) fn lookahead(&self) -> usize {
        self.audio.lookahead()
    }

    /// Appends `block`, after at least `keep` samples of what came before.
    pub(super) fn push(&mut self, block: &Block, keep: usize) {
        let queue = &mut self.audio.inner;
        let len = queue.channels[0].len();
        let forget = if len > 2 * keep { len - keep } else { 0 };
        queue.start += forget as i64;
        // One NaN would stay in a codec's filters for good.
        let tame =
            |x: &f32| if x.is_nan() { 0.0 } else { x.clamp(-HIGHEST_SAMPLE, HIGHEST_SAMPLE) };
        for (queued, samples) in queue.channels.iter_mut().zip(block.iter()) {
            queued.drain(..forget);
            queued.extend(samples.iter().map(tame));
        }
    }

    /// The coded channels of the frame that begins at `start`, at the codec's rate.
    pub(super) fn split(&mut self, start: i64, set: Option<Scene>) -> Result<(Block, FrameFacts)> {
        self.audio.read_at(start, &mut self.frame)?;
        self.analyzer.push(&self.frame);
        self.bands = self.exposure.as_mut().map(|exposure| exposure.measure(&self.frame));
        let heard = self.analyzer.current();
        self.votes[heard.scene as usize] += 1;
        let commonest = Scene::ALL.into_iter().max_by_key(|&scene| self.votes[scene as usize]);
        let wanted = set.unwrap_or(match self.demix {
            Demix::Fixed => commonest.unwrap_or_default(),
            Demix::Always(scene) => scene,
            // `Auto`, and `None`, whose modes are not written.
            _ => heard.scene,
        });
        let height_up = heard.height_up && self.demix == Demix::Auto;
        let mode = DemixMode { scene: self.scene_towards(wanted), height_up };
        let mut coded = Block::new(self.frame.channels(), self.frame.len());
        let facts = self.splitter.split(&mut self.frame, mode, &mut coded);
        Ok((coded, facts))
    }

    fn scene_towards(&mut self, wanted: Scene) -> Scene {
        let step = step_power(self.format, &self.frame);
        let may_change = step <= QUIET * self.usual_step || self.frames_held >= MOST_FRAMES_HELD;
        self.usual_step += 0.1 * (step - self.usual_step);
        let scene = self.scene.filter(|_| !may_change).unwrap_or(wanted);
        self.frames_held = if scene == wanted { 0 } else { self.frames_held + 1 };
        *self.scene.insert(scene)
    }
}
