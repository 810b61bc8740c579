//! From one frame of an element's source to the channels that are coded.

use lamina_layout::{Block, BlockExt, scale};
use lamina_master::setup::Coding;
use lamina_obu::DemixMode;
use lamina_render::Matrix;
use lamina_scalable::{DemixTrack, Mixer, ReconEstimator, ReconTargets, Weights};

use crate::design::Design;

/// What the assembler must know of a source frame when its packets come back.
#[derive(Clone, Debug, Default)]
pub(crate) struct FrameFacts {
    pub(crate) track: DemixTrack,
    pub(crate) targets: ReconTargets,
}

enum Mixing {
    Groups(Mixer),
    Projection(Matrix),
    AsIs,
}

pub(crate) struct Splitter {
    mixing: Mixing,
    recon: Option<ReconEstimator>,
    headroom: f32,
    output_gains: Vec<f32>,
    track: DemixTrack,
}

/// For an element that has recon gain.
pub(crate) fn recon_estimator(design: &Design, element: usize) -> Option<ReconEstimator> {
    let Coding::Channels(stack) = &design.setup.elements[element].coding else { return None };
    let has_recon_gain = stack.configs().iter().any(|layer| layer.has_recon_gain);
    ReconEstimator::new(stack, design.settings.frame_len()).filter(|_| has_recon_gain)
}

impl Splitter {
    pub(crate) fn new(design: &Design, element: usize) -> Self {
        let decodable = &design.setup.elements[element];
        Self {
            mixing: match (&decodable.coding, &design.projections[element]) {
                (Coding::Channels(stack), _) => {
                    Mixing::Groups(stack.splitter(design.settings.frame_len()))
                }
                (_, Some(matrix)) => Mixing::Projection(matrix.clone()),
                (_, None) => Mixing::AsIs,
            },
            recon: recon_estimator(design, element),
            headroom: design.headroom[element].factor(),
            output_gains: decodable.output_gains(),
            track: DemixTrack::default(),
        }
    }

    /// Splits the next frame. Frames are those of the decoded stream, so the first one begins
    /// with as much silence as the codec has delay.
    pub(crate) fn split(
        &mut self,
        source: &mut Block,
        mode: DemixMode,
        coded: &mut Block,
    ) -> FrameFacts {
        self.track.step(mode);
        let weights = self.track.weights();
        source.iter_mut().for_each(|channel| scale(channel, self.headroom.recip()));
        self.mix_into(&weights, source, coded);
        coded
            .iter_mut()
            .zip(&self.output_gains)
            .for_each(|(channel, gain)| scale(channel, gain.recip()));
        let targets = self.recon.as_mut().map(|recon| recon.targets(&weights, source));
        FrameFacts { track: self.track, targets: targets.unwrap_or_default() }
    }

    /// The coded channels, before any gain.
    pub(crate) fn mix(&mut self, weights: &Weights, source: &Block) -> Block {
        let mut coded = Block::new(source.channels(), source.len());
        self.mix_into(weights, source, &mut coded);
        coded
    }

    fn mix_into(&mut self, weights: &Weights, source: &Block, coded: &mut Block) {
        match &mut self.mixing {
            Mixing::Groups(mixer) => mixer.process(weights, source, coded),
            Mixing::Projection(matrix) => matrix.apply(source, coded),
            Mixing::AsIs => coded.copy_from(0, source, 0..source.len()),
        }
    }

    /// The most that a coded channel can reach in any scene, from the peak of each source channel.
    pub(crate) fn bound(&mut self, peaks: &Block) -> f32 {
        let most = |values: &mut dyn Iterator<Item = f32>| values.fold(0.0, f32::max);
        if let Mixing::Projection(matrix) = &self.mixing {
            let sum = |out| {
                peaks.iter().enumerate().map(|(i, peak)| matrix.gain(out, i).abs() * peak[0]).sum()
            };
            return most(&mut (0..peaks.channels()).map(sum));
        }
        let unity = Weights { alpha: 1.0, beta: 1.0, gamma: 1.0, delta: 1.0, w: 0.5 };
        most(&mut self.mix(&unity, peaks).iter().map(|channel| channel[0]))
    }
}
