//! The scene and height of a programme over time (IAMF Annex A2.1).
//!
//! The [`listener`] describes each 80 ms. One network names the kind of sound in the centre, and
//! in all the rest. Two more, one causal and one with look-ahead, weigh that with where the sound
//! is, and [`decide`] makes their scores hold. `docs/internals/classifier.md` has the training and the accuracy.

mod decide;
mod listener;
mod narrowband;
mod network;
mod reference;
mod sectors;
mod space;
mod track;
#[cfg(feature = "training")]
pub mod training;
mod voice;

use std::fmt;

use lamina_layout::{Block, Cpu, Format};
use lamina_obu::DemixMode;

use decide::{Height, Live, Path};
use listener::{Listener, VOICE_INPUTS};
use network::{Network, Timing};
use sectors::CENTRE;
pub use track::SceneTrack;

/// Speech, singing, music and effect each get a score.
const KINDS: usize = 4;
/// Space, and then the kinds in the centre and in the rest.
const SCENE_INPUTS: usize = space::FEATURES + 2 * KINDS;
type SceneNetwork = Network<SCENE_INPUTS, 32, 3>;

/// Tells dialogue, effects and everything else apart, in any format and at any level or rate.
#[derive(Clone)]
pub struct SceneAnalyzer {
    cpu: Cpu,
    channels: usize,
    /// Dialogue needs a front, and an effect more than one direction.
    possible: [bool; 3],
    listener: Listener,
    kinds: [Network<VOICE_INPUTS, 48, KINDS>; 2],
    causal: SceneNetwork,
    live: Live,
    height: Height,
    record: Option<Record>,
    position: u64,
}

/// What the track is made from: five bytes for each 80 ms.
#[derive(Clone)]
struct Record {
    network: SceneNetwork,
    steps_to_skip: usize,
    path: Path,
    heights: Vec<bool>,
    silent: Vec<bool>,
}

impl Record {
    #[inline(always)]
    fn push(&mut self, inputs: &[f32; SCENE_INPUTS], possible: [bool; 3], height_up: bool) {
        let logits = self.network.push(inputs);
        match self.steps_to_skip {
            0 => self.path.push(decide::costs(logits, possible)),
            _ => self.steps_to_skip -= 1,
        }
        self.heights.push(height_up);
    }
}

impl SceneAnalyzer {
    /// An analyser for both [`Self::current`] and [`Self::finish`].
    pub fn new(format: Format, sample_rate: u32) -> Self {
        let network = Network::new(include_bytes!("../../models/export.f32"), Timing::Centred);
        let steps_to_skip = network.delay();
        let record = Record {
            network,
            steps_to_skip,
            path: Path::default(),
            heights: Vec::new(),
            silent: Vec::new(),
        };
        Self { record: Some(record), ..Self::live(format, sample_rate) }
    }

    /// An analyser that only serves [`Self::current`]. Its `push` never allocates, and its track
    /// is empty.
    pub fn live(format: Format, sample_rate: u32) -> Self {
        let routes = sectors::routes(format);
        let kinds = Network::new(include_bytes!("../../models/kinds.f32"), Timing::Causal);
        Self {
            cpu: Cpu::detect(),
            channels: format.channels(),
            possible: [true, routes.iter().any(|route| route.sector <= CENTRE), routes.len() > 1],
            listener: Listener::new(format, sample_rate),
            kinds: [kinds.clone(), kinds],
            causal: Network::new(include_bytes!("../../models/live.f32"), Timing::Causal),
            live: Live::default(),
            height: Height::default(),
            record: None,
            position: 0,
        }
    }

    pub fn push(&mut self, block: &Block) {
        debug_assert_eq!(block.channels(), self.channels);
        self.position += block.len() as u64;
        self.cpu.run(
            #[inline(always)]
            || self.analyze(block),
        );
    }

    #[inline(always)]
    fn analyze(&mut self, block: &Block) {
        let mut done = 0;
        while let Some(step) = self.listener.next_step(block, &mut done) {
            let mut inputs = [0.0; SCENE_INPUTS];
            let (space, scores) = inputs.split_at_mut(space::FEATURES);
            space.copy_from_slice(&step.space);
            for ((scores, network), voice) in
                scores.as_chunks_mut().0.iter_mut().zip(&mut self.kinds).zip(&step.voices)
            {
                *scores = network.push(voice).map(|logit| (logit / 4.0).tanh());
            }
            self.live.push(decide::costs(self.causal.push(&inputs), self.possible), step.silent);
            self.height.push(step.tops_and_surrounds);
            if let Some(record) = &mut self.record {
                record.silent.push(step.silent);
                record.push(&inputs, self.possible, self.height.up);
            }
        }
    }

    /// The mode now, from the past alone.
    pub fn current(&self) -> DemixMode {
        DemixMode { scene: self.live.scene, height_up: self.height.up }
    }

    /// The mode of every sample pushed, decided with what came after it.
    pub fn finish(mut self) -> SceneTrack {
        let (end, step_len) = (self.position, self.listener.step_len() as u64);
        self.push(&Block::new(self.channels, (end.next_multiple_of(step_len) - end) as usize));
        let mut track = SceneTrack::default();
        let Some(mut record) = self.record else { return track };
        // The network was trained to read all zeros as the end of the programme.
        for _ in 0..record.network.delay() {
            record.push(&[0.0; SCENE_INPUTS], self.possible, self.height.up);
        }
        let heights = record.heights.into_iter().skip(Height::DELAY);
        for (step, (scene, height_up)) in
            (1..).zip(record.path.finish(&record.silent).into_iter().zip(heights))
        {
            track.extend_to(end.min(step * step_len), DemixMode { scene, height_up });
        }
        track
    }
}

impl fmt::Debug for SceneAnalyzer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("SceneAnalyzer");
        fields.field("position", &self.position).field("current", &self.current());
        fields.finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use lamina_layout::Layout;

    use super::*;

    #[test]
    fn the_portable_path_gives_the_same_bits() {
        let (mut block, mut random) = (Block::new(12, 44_100), fastrand::Rng::with_seed(1));
        block.iter_mut().flatten().for_each(|sample| *sample = random.f32() - 0.5);
        let [fast, portable] = [Cpu::detect(), Cpu::PORTABLE].map(|cpu| {
            let mut analyzer =
                SceneAnalyzer { cpu, ..SceneAnalyzer::live(Layout::S714.into(), 44_100) };
            analyzer.push(&block);
            // A network's answer depends on all that it has heard.
            (
                analyzer.causal.push(&[0.0; SCENE_INPUTS]),
                analyzer.kinds[0].push(&[0.0; VOICE_INPUTS]),
            )
        });
        assert_eq!(fast, portable);
    }
}
