//! `mpegh3daConfig` (ISO/IEC 23008-3, 5.2.2).

use std::rc::Rc;

use super::{
    dynamics::Dynamics,
    scene::Scene,
    speakers::{Speakers, limit_signals, signal_count},
};
use crate::{bits::Bits, error::Result};

/// By index. 0 is reserved.
const SAMPLE_RATES: [u32; 28] = [
    96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000,
    7350, 0, 0, 57_600, 51_200, 40_000, 38_400, 34_150, 28_800, 25_600, 20_000, 19_200, 17_075,
    14_400, 12_800, 9600,
];
/// By `coreSbrFrameLengthIndex`. From 2 on there is SBR.
const FRAME_LENS: [u32; 5] = [768, 1024, 2048, 2048, 4096];

// Extension elements.
const PRE_ROLL: u32 = 3;
const DRC: u32 = 4;
const HOA: u32 = 7;
// Configuration extensions.
const LOUDNESS: u32 = 2;
const SCENE: u32 = 3;
const COMPATIBLE: u32 = 7;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Config {
    pub(super) profile: Profile,
    pub(super) compatible: Vec<Profile>,
    pub(super) sample_rate: u32,
    pub(super) frame_len: u32,
    pub(super) reference: Speakers,
    pub(super) signal_groups: Vec<SignalGroup>,
    pub(super) dynamics: Dynamics,
    pub(super) scene: Option<Rc<Scene>>,
    /// Its frames open with the element that makes an Immediate Play-out Frame.
    pub(super) has_pre_roll: bool,
}

/// `mpegh3daProfileLevelIndication`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Profile(pub(super) u8);

impl Profile {
    /// The profile's name and the level.
    pub(super) fn parts(self) -> Option<(&'static str, u8)> {
        let index = self.0.checked_sub(1)?;
        Some((["Main", "High", "LC", "BL"].get(usize::from(index / 5))?, index % 5 + 1))
    }
}

impl std::fmt::Display for Profile {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.parts() {
            Some((name, level)) => write!(f, "{name} level {level}"),
            None => write!(f, "reserved ({:#04x})", self.0),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct SignalGroup {
    pub(super) kind: Signals,
    pub(super) count: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Signals {
    Channels(Speakers),
    Objects,
    Saoc,
    /// With its order.
    Hoa(Option<u32>),
}

impl Config {
    pub(super) fn parse(bits: &mut Bits) -> Result<Self> {
        let profile = Profile(bits.small(8)?);
        let sample_rate = match bits.read(5)? {
            0x1f => bits.read(24)?,
            index => SAMPLE_RATES.get(index as usize).copied().unwrap_or(0),
        };
        let frame_index = bits.read(3)? as usize;
        let (Some(&frame_len), 1..) = (FRAME_LENS.get(frame_index), sample_rate) else {
            return Err(bits.malformed("has a reserved sample rate or frame length"));
        };
        bits.skip(2)?;
        let reference = Speakers::parse(bits)?;
        let mut config = Self {
            profile,
            compatible: Vec::new(),
            sample_rate,
            frame_len,
            signal_groups: bits.one_or_more(5, |bits| signal_group(bits, &reference))?,
            reference,
            dynamics: Dynamics::default(),
            scene: None,
            has_pre_roll: false,
        };
        let width = |group: &SignalGroup| match &group.kind {
            Signals::Channels(speakers) => group.count.max(speakers.labels.len() as u32),
            _ => group.count,
        };
        limit_signals(config.signal_groups.iter().map(width).sum(), bits)?;
        config.take_elements(bits, frame_index >= 2)?;
        if bits.flag()? {
            config.take_extensions(bits)?;
        }
        Ok(config)
    }

    /// `mpegh3daDecoderConfig`. The coding tools have no lengths, so each must be stepped through.
    fn take_elements(&mut self, bits: &mut Bits, has_sbr: bool) -> Result {
        let signals: u32 = self.signal_groups.iter().map(|group| group.count).sum();
        let count = bits.escaped([4, 8, 16])? + 1;
        bits.skip(1)?;
        for index in 0..count {
            match bits.read(2)? {
                0 => {
                    skip_core(bits)?;
                    has_sbr.then(|| skip_sbr(bits)).transpose()?;
                }
                1 => skip_pair(bits, has_sbr, signals)?,
                2 => {}
                _ => {
                    let kind = self.take_extension_element(bits)?;
                    self.has_pre_roll |= (index, kind) == (0, PRE_ROLL);
                }
            }
        }
        Ok(())
    }

    fn take_extension_element(&mut self, bits: &mut Bits) -> Result<u32> {
        let (kind, len) = (bits.escaped([4, 8, 16])?, bits.escaped([4, 8, 16])?);
        if bits.flag()? {
            bits.escaped([8, 16, 0])?;
        }
        bits.skip(1)?;
        let mut part = bits.part(len, "the configuration of an extension")?;
        match kind {
            DRC => self.dynamics.take_drc(&mut part)?,
            HOA => {
                let mut kinds = self.signal_groups.iter_mut().map(|group| &mut group.kind);
                if let Some(kind) = kinds.find(|kind| **kind == Signals::Hoa(None)) {
                    *kind = Signals::Hoa(Some(part.escaped([3, 5, 0])?));
                }
            }
            _ => {}
        }
        Ok(kind)
    }

    fn take_extensions(&mut self, bits: &mut Bits) -> Result {
        for _ in 0..=bits.escaped([2, 4, 8])? {
            let (kind, len) = (bits.escaped([4, 8, 16])?, bits.escaped([4, 8, 16])?);
            let mut part = bits.part(len, "an extension of the configuration")?;
            match kind {
                LOUDNESS => self.dynamics.take_loudness(&mut part)?,
                SCENE => self.scene = Some(Scene::parse(&mut part)?.into()),
                COMPATIBLE => {
                    let count = (part.read(8)? >> 4) + 1;
                    self.compatible = part.list(count, |bits| bits.small(8).map(Profile))?;
                }
                _ => {}
            }
        }
        Ok(())
    }
}

fn signal_group(bits: &mut Bits, reference: &Speakers) -> Result<SignalGroup> {
    let (kind, count) = (bits.read(3)?, signal_count(bits)?);
    let mut own_speakers = || bits.flag()?.then(|| Speakers::parse(bits)).transpose();
    let kind = match kind {
        0 => Signals::Channels(own_speakers()?.unwrap_or_else(|| reference.clone())),
        1 => Signals::Objects,
        2 => own_speakers().map(|_| Signals::Saoc)?,
        3 => Signals::Hoa(None),
        _ => return Err(bits.malformed("has a reserved kind of signal")),
    };
    Ok(SignalGroup { kind, count })
}

/// Says whether there is enhanced noise filling.
fn skip_core(bits: &mut Bits) -> Result<bool> {
    bits.skip(3)?;
    Ok(bits.optional(13)?.is_some())
}

/// `SbrConfig` of ISO/IEC 23003-3.
fn skip_sbr(bits: &mut Bits) -> Result {
    bits.skip(3 + 8)?;
    let (first, second) = (bits.flag()?, bits.flag()?);
    bits.skip(5 * usize::from(first) + 6 * usize::from(second))
}

fn skip_pair(bits: &mut Bits, has_sbr: bool, signals: u32) -> Result {
    if skip_core(bits)? {
        bits.skip(1)?;
    }
    let stereo = if has_sbr { skip_sbr(bits).and_then(|()| bits.read(2))? } else { 0 };
    if stereo > 0 {
        // `Mps212Config` of ISO/IEC 23003-3.
        bits.skip(6)?;
        let shaping = bits.read(2)?;
        bits.skip(4)?;
        bits.skip_optional(5)?;
        bits.skip(6 * usize::from(stereo > 1) + usize::from(shaping == 2))?;
    }
    let shift = (signals - 1).checked_ilog2().unwrap_or(0) as usize + 1;
    let is_quad = bits.read(2)? > 0;
    if is_quad {
        bits.skip_optional(shift)?;
    }
    bits.skip_optional(shift)?;
    bits.skip(usize::from(!has_sbr && !is_quad))
}
