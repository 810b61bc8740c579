//! From coded frames to temporal units, and to the state that a player will have.

use std::{collections::VecDeque, ops::Range};

use lamina_layout::Block;
use lamina_master::parameters::Parameters;
use lamina_obu::{AudioFrame, DemixMode, ParameterBlock, ParameterData, TemporalUnit, Trim};
use lamina_play::frames::gather;
use lamina_scalable::ReconEstimator;

use crate::{
    design::Design,
    split::{FrameFacts, recon_estimator},
    substream::CodedFrame,
};

pub(crate) struct Assembler {
    /// The master's length.
    samples: u64,
    frames: u64,
    /// Whether position blocks of an earlier unit run on.
    is_spanned: bool,
    recon: Vec<Option<ReconEstimator>>,
    output_gains: Vec<Vec<f32>>,
    /// With `coded`, what a player's renderer gets for the last unit.
    pub(crate) parameters: Parameters,
    pub(crate) coded: Vec<Block>,
    /// The facts of the frames after the next unit's, as far as they are known.
    pub(crate) upcoming: VecDeque<Vec<FrameFacts>>,
}

impl Assembler {
    pub(crate) fn new(design: &Design, samples: u64) -> Self {
        let elements = &design.setup.elements;
        let frame_len = design.settings.frame_len();
        Self {
            samples,
            frames: 0,
            is_spanned: false,
            upcoming: VecDeque::new(),
            recon: (0..elements.len()).map(|element| recon_estimator(design, element)).collect(),
            output_gains: elements.iter().map(|element| element.output_gains()).collect(),
            parameters: Parameters::new(&design.setup),
            coded: elements
                .iter()
                .map(|element| Block::new(element.coded_channels(), frame_len))
                .collect(),
        }
    }

    /// The next unit, from the facts of each element and the frame of each substream, and the
    /// part of it that is heard.
    pub(crate) fn assemble<'a>(
        &mut self,
        design: &Design,
        facts: &[FrameFacts],
        frames: impl IntoIterator<Item = &'a mut CodedFrame>,
    ) -> (TemporalUnit, Range<usize>) {
        let (setup, frame_len) = (&design.setup, design.settings.frame_len());
        let (mut unit, mut frames) =
            (TemporalUnit::default(), frames.into_iter().zip(&setup.substreams));
        let single = |id, data| ParameterBlock::single(id, frame_len as u32, data);
        for (index, (element, facts)) in setup.elements.iter().zip(facts).enumerate() {
            let mut channel = 0;
            for (CodedFrame { packet, decoded }, substream) in
                frames.by_ref().take(element.widths.len())
            {
                gather(decoded, channel, &self.output_gains[index], &mut self.coded[index]);
                channel += decoded.channels();
                unit.frames
                    .push(AudioFrame { substream: substream.id, packet: std::mem::take(packet) });
            }
            let own = &self.parameters.elements[index];
            if let Some((id, _)) = own.demix {
                // Players differ on whether the first block moves wIdx. With -1 it stays 0 in all.
                let mode = facts.track.mode();
                let mode = DemixMode { height_up: mode.height_up && self.frames > 0, ..mode };
                unit.parameters.push(single(id, ParameterData::Demixing(mode)));
            }
            if let (Some((id, _)), Some(recon)) = (&own.recon, &mut self.recon[index]) {
                let upcoming = self.upcoming.iter().map(|frame| &frame[index].targets);
                let gains = recon.gains(
                    &facts.track.weights(),
                    &facts.targets,
                    upcoming,
                    &self.coded[index],
                );
                unit.parameters.push(single(*id, ParameterData::ReconGain(gains)));
            }
        }
        let start = (self.frames * frame_len as u64) as i64 - design.settings.delay() as i64;
        let frame = start..start + frame_len as i64;
        unit.parameters
            .extend(design.automation.iter().map(|(id, curve)| curve.block(*id, frame.clone())));
        let coded = self.samples.saturating_add(design.settings.delay() as u64);
        let count = [self.frames, coded.div_ceil(frame_len as u64)];
        design.positions.add_to(&mut unit, count, frame.clone(), &mut self.is_spanned);

        let place = |sample: u64| {
            (i128::from(sample) - i128::from(start)).clamp(0, frame_len as i128) as usize
        };
        let heard = place(0)..place(self.samples);
        unit.trim = Trim { start: heard.start as u32, end: (frame_len - heard.end) as u32 };
        unit.is_last = u64::try_from(frame.end).is_ok_and(|end| end >= self.samples);
        self.parameters.advance(setup, &unit.parameters);
        self.frames += 1;
        (unit, heard)
    }
}
