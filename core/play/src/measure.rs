//! Loudness and peaks of what a listener hears: every mix, in each of its loudness layouts.

use std::ops::Range;

use lamina_analysis::Meter;
use lamina_base::Result;
use lamina_layout::{Block, BlockExt, Layout};
use lamina_master::{Master, MasterExt, parameters::Parameters, scan::Sequence, setup::Setup};

use crate::{
    PlayerModel,
    frames::Frames,
    render::{MixRenderer, Target},
};

/// BS.1770's absolute gate. Anything quieter is given this loudness, so that a player's
/// normalisation does not raise silence without bound.
pub const FLOOR_LUFS: f64 = -70.0;

/// One mix, decoded to one layout and measured by ITU-R BS.1770-4.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The id of the mix.
    pub mix: u32,
    /// The sub-mix, from 0, if one of two was measured on its own.
    pub sub_mix: Option<usize>,
    /// What the mix was decoded to.
    pub layout: Layout,
    /// `(element id, layer index)`: what a player decodes for this layout.
    pub layers: Vec<(u32, usize)>,
    /// -70 for silence.
    pub integrated_lufs: f64,
    /// Over the dialogue scenes alone, if there are any.
    pub dialogue_lufs: Option<f64>,
    /// By EBU Tech 3342.
    pub range_lu: f64,
    /// The largest sample of any channel.
    pub sample_peak_dbfs: f64,
    /// The highest level between the samples too.
    pub true_peak_dbtp: f64,
    /// Ten values a second.
    pub short_term_lufs: Vec<f32>,
    /// Where the true peak is above 0 dBTP, in seconds.
    pub overs: Vec<Range<f64>>,
}

struct MixMeter {
    /// In the descriptors.
    mix: usize,
    sub_mix: Option<usize>,
    layout: Layout,
    renderer: MixRenderer,
    meter: Meter,
    frame: Block,
}

/// A mix, by its place in the descriptors, a layout to measure it in, and which of two sub-mixes if
/// not their sum.
pub type Subject = (usize, Layout, Option<usize>);

/// The loudness layouts of the playable mixes, or `by_sub_mix` of each of their sub-mixes.
pub fn subjects(setup: &Setup, by_sub_mix: bool) -> Vec<Subject> {
    let mut all = Vec::new();
    let mixes = setup.descriptors.mixes.iter().enumerate();
    for (index, mix) in mixes.filter(|(index, _)| setup.obstacle(*index).is_none()) {
        let first = all.len();
        for (number, sub_mix) in mix.sub_mixes.iter().enumerate() {
            let part = (by_sub_mix && mix.sub_mixes.len() > 1).then_some(number);
            for layout in sub_mix.loudness.iter().filter_map(|entry| entry.layout()) {
                if !all[first..].contains(&(index, layout, part)) {
                    all.push((index, layout, part));
                }
            }
        }
    }
    all
}

/// What can be checked in a sequence, in groups that fit into memory together. Most masters have
/// one group, and none has less. The standard leaves the binaural renderer open, so that loudness
/// is left out.
pub fn passes(sequence: &Sequence) -> Vec<Vec<Subject>> {
    const PASS_BYTES: usize = 64 << 20;
    // A meter starts with room for an hour; its values are copied as it grows, and when it is read.
    let meter_bytes = 3 * 10 * size_of::<f32>() * (sequence.coded_seconds() as usize).max(3600);
    let (setup, mut passes) = (&sequence.setup, Vec::new());
    let (mut pass, mut bytes) = (Vec::new(), 0);
    for (mix, layout, sub_mix) in
        subjects(setup, true).into_iter().filter(|s| s.1 != Layout::Binaural)
    {
        let elements = setup.descriptors.mixes[mix].elements();
        let widths = elements.filter_map(|used| setup.descriptors.element(used.id)?.channels());
        // An element is rebuilt, de-mixed and mixed down; the output is summed and metered.
        let channels = 3 * (widths.sum::<usize>() + layout.channels());
        let more = meter_bytes + channels * setup.frame_len() * size_of::<f32>();
        if bytes + more > PASS_BYTES && !pass.is_empty() {
            passes.push(std::mem::take(&mut pass));
            bytes = 0;
        }
        pass.push((mix, layout, sub_mix));
        bytes += more;
    }
    passes.push(pass);
    passes
}

pub struct Meters(Vec<MixMeter>);

impl Meters {
    pub fn of(setup: &Setup, subjects: &[Subject]) -> Self {
        Self(Vec::new()).and(setup, subjects, PlayerModel::Standard)
    }

    /// Also measures `subjects` as `player` plays them, after all the others.
    pub fn and(mut self, setup: &Setup, subjects: &[Subject], player: PlayerModel) -> Self {
        let target = |layout: Layout| Target { player, ..layout.into() };
        let parts = |mix: usize, sub_mix: Option<usize>| {
            let all = &setup.descriptors.mixes[mix].sub_mixes[..];
            sub_mix.map_or(all, |number| &all[number..=number])
        };
        let probe = |&(mix, layout, sub_mix): &Subject| MixMeter {
            mix,
            sub_mix,
            layout,
            renderer: MixRenderer::of_sub_mixes(setup, parts(mix, sub_mix), &target(layout)),
            meter: Meter::new(layout, setup.sample_rate),
            frame: Block::new(layout.channels(), setup.frame_len()),
        };
        self.0.extend(subjects.iter().map(probe));
        self
    }

    /// Decodes every layer that can be played, so that damage in any of them comes to light.
    /// `progress` gets the samples heard so far.
    pub fn listen(
        mut self,
        master: &Master,
        sequence: usize,
        mut progress: impl FnMut(u64) -> Result,
    ) -> Result<Self> {
        let setup = &master.sequences()[sequence].setup;
        let used = setup.playable_mixes().into_iter().flat_map(|mix| mix.elements());
        let elements = used.filter_map(|used| setup.element_index(used.id));
        let tops = elements.map(|element| (element, setup.elements[element].layers().len() - 1));
        let mut frames = Frames::of_layers(master, sequence, tops, 0)?;
        while let Some(heard) = frames.next()? {
            self.push(&frames.parameters, &frames.coded, heard);
            progress(frames.position)?;
        }
        Ok(self)
    }

    pub fn push(&mut self, parameters: &Parameters, coded: &[Block], heard: Range<usize>) {
        for MixMeter { renderer, meter, frame, .. } in &mut self.0 {
            renderer.render(parameters, coded, frame);
            frame.keep(heard.clone());
            meter.push(frame);
        }
    }

    /// `dialogue` has the dialogue spans of each mix, or is empty.
    pub fn finish(self, setup: &Setup, dialogue: &[Vec<Range<u64>>]) -> Vec<Measurement> {
        let seconds = |sample: u64| sample as f64 / f64::from(setup.sample_rate);
        let measure = |MixMeter { mix, sub_mix, layout, renderer, meter, .. }| Measurement {
            mix: setup.descriptors.mixes[mix].id.0,
            sub_mix,
            layout,
            layers: renderer
                .elements
                .iter()
                .map(|e| (setup.elements[e.element].id.0, e.layer))
                .collect(),
            integrated_lufs: meter.integrated_lufs().max(FLOOR_LUFS),
            dialogue_lufs: dialogue
                .get(mix)
                .filter(|spans: &&Vec<_>| !spans.is_empty())
                .map(|spans| meter.integrated_over(spans).max(FLOOR_LUFS)),
            range_lu: meter.range_lu(),
            sample_peak_dbfs: meter.sample_peak_dbfs(),
            true_peak_dbtp: meter.true_peak_dbtp(),
            short_term_lufs: meter.short_term_history(),
            overs: meter
                .overs()
                .iter()
                .map(|over| seconds(over.start)..seconds(over.end))
                .collect(),
        };
        self.0.into_iter().map(measure).collect()
    }
}
