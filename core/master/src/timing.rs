//! The rules that span temporal units.

use std::collections::BTreeMap;

use lamina_obu::{
    DecoderConfig, ParameterId, require,
    rules::{Checker, Violation},
};

use crate::{
    block_rules::BlockRules,
    limits::MAX_UNHEARD_SECONDS,
    setup::Setup,
    units::{Unit, thin_out},
};

#[derive(Default)]
pub(crate) struct TimingRules {
    /// In v2.0 these stand in for the rule that each frame has one block.
    blocks: Option<BlockRules>,
    units: u64,
    trimmed_at_start: u64,
    was_trimmed_at_end: bool,
    /// Samples in the latest frames, of which nothing is heard.
    unheard: u64,
    is_delimited: Option<bool>,
    /// Ticks so far of each parameter that has blocks.
    ticks: BTreeMap<ParameterId, u64>,
}

impl TimingRules {
    pub(crate) fn new(setup: &Setup, is_mp4: bool) -> Self {
        let blocks = setup.descriptors.is_v2().then(|| BlockRules::new(setup, !is_mp4));
        Self { blocks, ..Self::default() }
    }

    pub(crate) fn check(&mut self, unit: &Unit, setup: &Setup, found: &mut Vec<Violation>) {
        let checker = &mut Checker { found, offset: unit.offset, clause: "3.2" };
        let frame_len = setup.frame_len() as u64;
        let is_at_start = self.trimmed_at_start == self.units * frame_len;
        require!(
            checker,
            unit.trim.start == 0 || is_at_start,
            Fault,
            "trim",
            "samples are trimmed at the start of a frame after audio has begun"
        );
        require!(
            checker,
            !self.was_trimmed_at_end,
            Fault,
            "trim",
            "a frame follows one that was trimmed at its end"
        );
        self.trimmed_at_start += u64::from(unit.trim.start);
        self.was_trimmed_at_end = unit.trim.end > 0;
        self.units += 1;
        self.unheard = if unit.heard.is_empty() { self.unheard + frame_len } else { 0 };
        require!(
            checker,
            self.unheard <= MAX_UNHEARD_SECONDS * u64::from(setup.sample_rate),
            Fatal,
            "limit",
            "the frames in a row that are trimmed away are over the limit of {MAX_UNHEARD_SECONDS} s"
        );

        checker.clause = "4";
        require!(
            checker,
            *self.is_delimited.get_or_insert(unit.delimiter.is_some()) == unit.delimiter.is_some(),
            Fault,
            "delimiters",
            "only some temporal units have a temporal delimiter"
        );
        if let Some(blocks) = &mut self.blocks {
            return blocks.check(unit, self.units - 1, setup, checker);
        }
        for block in &unit.parameters {
            *self.ticks.entry(block.id).or_default() += block.duration();
            require!(
                checker,
                in_frames(setup, block.id, block.duration(), 1),
                Fault,
                "parameter-duration",
                "a block of parameter {} does not last one frame",
                block.id
            );
        }
    }

    pub(crate) fn finish(self, setup: &Setup, offset: u64, found: &mut Vec<Violation>) {
        let before = found.len();
        let checker = &mut Checker { found, offset, clause: "2.4" };
        for (&id, &ticks) in &self.ticks {
            require!(
                checker,
                in_frames(setup, id, ticks, self.units),
                Fault,
                "parameter-coverage",
                "the blocks of parameter {id} do not last as long as the audio"
            );
        }
        if let Some(blocks) = &self.blocks {
            blocks.finish(self.units, checker);
        }
        if let (DecoderConfig::Opus(opus), 1..) = (&setup.codec.decoder, self.units) {
            checker.offset = setup.descriptors.main_codec().map_or(0, |config| config.offset);
            checker.clause = "3.11.1";
            let (pre_skip, trimmed) = (u64::from(opus.pre_skip), self.trimmed_at_start);
            require!(
                checker,
                pre_skip == trimmed,
                Fault,
                "opus-pre-skip",
                "the Opus pre-skip is {pre_skip}, but {trimmed} samples are trimmed at the start"
            );
        }
        thin_out(found, before);
    }
}

/// Whether `ticks` of a parameter last exactly `frames`.
fn in_frames(setup: &Setup, id: ParameterId, ticks: u64, frames: u64) -> bool {
    let rate = setup.parameter_rate(id).unwrap_or(0);
    u128::from(ticks) * u128::from(setup.sample_rate)
        == u128::from(frames) * setup.frame_len() as u128 * u128::from(rate)
}
