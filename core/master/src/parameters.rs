//! The value of every parameter in the current frame.

use std::collections::BTreeMap;

use lamina_obu::{
    Animation, DecoderConfig, ElementParameter, MixGain, Motion, ParameterBlock, ParameterData,
    ParameterId, PositionDefinition,
};
use lamina_render::Position;
use lamina_scalable::{DemixTrack, ReconSmoother};

use crate::{
    gain::{self, FrameGain},
    position::{self, Leg},
    setup::Setup,
    timeline::Timeline,
};

#[derive(Clone, Default)]
pub struct ElementParameters {
    pub demix: Option<(ParameterId, DemixTrack)>,
    /// One smoother for each layer.
    pub recon: Option<(ParameterId, Vec<ReconSmoother>)>,
}

impl ElementParameters {
    pub fn track(&self) -> DemixTrack {
        self.demix.map(|(_, track)| track).unwrap_or_default()
    }
}

#[derive(Clone)]
pub struct Parameters {
    /// In the order of [`Setup::elements`].
    pub elements: Vec<ElementParameters>,
    gains: BTreeMap<ParameterId, Timeline<Animation>>,
    positions: BTreeMap<ParameterId, Timeline<Motion>>,
    is_v2: bool,
    /// The current frame, in samples before trimming.
    frame: std::ops::Range<u64>,
    /// How long recon gain takes to change (clause 7.2.3).
    pub recon_overlap: usize,
}

impl Parameters {
    pub fn new(setup: &Setup) -> Self {
        let of_element = |id| {
            let mut state = ElementParameters::default();
            let Some(element) = setup.descriptors.element(id) else { return state };
            for parameter in &element.parameters {
                match parameter {
                    ElementParameter::Demixing { definition, default_mode, default_w } => {
                        state.demix =
                            Some((definition.id, DemixTrack::new(*default_mode, *default_w)));
                    }
                    ElementParameter::ReconGain(definition) => {
                        let smoothers = vec![ReconSmoother::default(); element.layers().len()];
                        state.recon = Some((definition.id, smoothers));
                    }
                    ElementParameter::Unknown { .. } => {}
                }
            }
            state
        };
        Self {
            elements: setup.elements.iter().map(|element| of_element(element.id)).collect(),
            gains: BTreeMap::new(),
            positions: BTreeMap::new(),
            is_v2: setup.descriptors.is_v2(),
            frame: 0..0,
            recon_overlap: if matches!(setup.codec.decoder, DecoderConfig::Aac(_)) {
                64
            } else {
                60
            },
        }
    }

    /// About how much memory a copy keeps alive.
    pub fn bytes(&self) -> usize {
        let recon = self.elements.iter().filter_map(|element| element.recon.as_ref());
        size_of::<Self>()
            + size_of_val(&self.elements[..])
            + recon.map(|(_, smoothers)| size_of_val(&smoothers[..])).sum::<usize>()
            + self.gains.values().map(Timeline::bytes).sum::<usize>()
            + self.positions.values().map(Timeline::bytes).sum::<usize>()
    }

    /// Moves to the next frame, whose temporal unit has `blocks`.
    pub fn advance(&mut self, setup: &Setup, blocks: &[ParameterBlock]) {
        self.frame = self.frame.end..self.frame.end + setup.frame_len() as u64;
        self.gains.values_mut().for_each(|track| track.forget_before(self.frame.start));
        self.positions.values_mut().for_each(|track| track.forget_before(self.frame.start));
        let data = |id| Some(&blocks.iter().find(|block| block.id == id)?.subblocks.first()?.data);
        for element in &mut self.elements {
            if let Some((id, track)) = &mut element.demix
                && let Some(ParameterData::Demixing(mode)) = data(*id)
            {
                track.step(*mode);
            }
            if let Some((id, smoothers)) = &mut element.recon {
                let gains = match data(*id) {
                    Some(ParameterData::ReconGain(gains)) => &gains[..],
                    _ => &[],
                };
                for (layer, smoother) in smoothers.iter_mut().enumerate() {
                    smoother.step(gains.get(layer).unwrap_or(&[None; 12]));
                }
            }
        }
        for block in blocks {
            let Some(rate) = setup.parameter_rate(block.id) else { continue };
            match block.subblocks.first().map(|first| &first.data) {
                Some(ParameterData::MixGain(_)) => {
                    let track = self.gains.entry(block.id);
                    let track = track.or_insert_with(|| Timeline::new(rate, setup.sample_rate));
                    track.push(block, &self.frame, |data| match data {
                        ParameterData::MixGain(animation) => Some(*animation),
                        _ => None,
                    });
                }
                Some(ParameterData::Position(_)) => {
                    let track = self.positions.entry(block.id);
                    let track = track.or_insert_with(|| Timeline::new(rate, setup.sample_rate));
                    track.push(block, &self.frame, |data| match data {
                        ParameterData::Position(motion) => Some(*motion),
                        _ => None,
                    });
                }
                _ => {}
            }
        }
    }

    pub(crate) fn demix_tracks(&self) -> impl Iterator<Item = Option<DemixTrack>> {
        self.elements.iter().map(|element| element.demix.map(|(_, track)| track))
    }

    /// Gives `visit` the way of one of an element's objects through the frame.
    pub fn legs(&self, placed: &PositionDefinition, object: usize, visit: impl FnMut(Leg)) {
        let timeline = self.positions.get(&placed.definition.id);
        position::legs(timeline, &self.frame, placed, object, visit);
    }

    /// Where an object is at a sample of the frame. `None` if the frame has no such sample.
    pub fn position(
        &self,
        placed: &PositionDefinition,
        object: usize,
        sample: usize,
    ) -> Option<Position> {
        let mut found = None;
        self.legs(placed, object, |leg| {
            found = found.or(leg.samples.contains(&sample).then(|| leg.at(sample)));
        });
        found
    }

    /// `curve` is one frame long, and is used if the gain moves.
    pub fn gain<'a>(&self, gain: &MixGain, curve: &'a mut [f32]) -> FrameGain<'a> {
        match self.gains.get(&gain.definition.id) {
            Some(track) => gain::over(track, self.frame.start, gain.default, self.is_v2, curve),
            None => FrameGain::Constant(gain.default.factor()),
        }
    }
}
