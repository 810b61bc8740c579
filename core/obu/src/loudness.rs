//! A sub-mix's loudness in one layout (clauses 3.7.3 and 3.7.4).

use lamina_layout::Layout;

use crate::{ParameterDefinition, Q78, error::Result, wire::Wire};

/// By `sound_system`. The last came with v2.0.
const SOUND_SYSTEMS: [Layout; 15] = {
    use Layout::*;
    [Stereo, S51, S512, S514, E, F, G, H, S71, S714, S712, S312, Mono, S916, S7154]
};
const LOUDSPEAKERS: u8 = 2;
const BINAURAL: u8 = 3;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct LayoutLoudness {
    layout_type: u8,
    sound_system: u8,
    /// It was read from a v1.1 sequence, in which its sound system is reserved.
    is_too_new: bool,
    pub integrated: Q78,
    pub digital_peak: Q78,
    pub true_peak: Option<Q78>,
    pub anchored: Vec<(Anchor, Q78)>,
    /// It was measured as the programme ran. This and the next two came with v2.0.
    pub is_live: bool,
    pub momentary: Option<MomentaryLoudness>,
    /// By EBU Tech 3342, up to 63.
    pub range_lu: Option<u8>,
    /// The reserved bits among the top six of `info_type`, and their bytes.
    extension: (u8, Vec<u8>),
}

/// `anchor_element`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Anchor(u8);

impl Anchor {
    pub const DIALOGUE: Self = Self(1);
}

/// The parameter that carries momentary loudness, and a histogram of its blocks.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MomentaryLoudness {
    pub definition: ParameterDefinition,
    pub bin_width_lu: u8,
    /// In LU below full scale.
    pub first_bin_center: u8,
    /// An even number of them, from 2 to 16.
    pub counts: Vec<u32>,
}

impl LayoutLoudness {
    /// An entry with nothing measured yet.
    pub fn new(layout: Layout) -> Self {
        let system = SOUND_SYSTEMS.iter().position(|&known| known == layout);
        let layout_type = if system.is_some() { LOUDSPEAKERS } else { BINAURAL };
        Self { layout_type, sound_system: system.unwrap_or(0) as u8, ..Self::default() }
    }

    /// `None` for a reserved layout.
    pub fn layout(&self) -> Option<Layout> {
        match self.layout_type {
            _ if self.is_too_new => None,
            LOUDSPEAKERS => SOUND_SYSTEMS.get(usize::from(self.sound_system)).copied(),
            BINAURAL => Some(Layout::Binaural),
            _ => None,
        }
    }

    pub fn dialogue(&self) -> Option<Q78> {
        self.anchored.iter().find(|(anchor, _)| *anchor == Anchor::DIALOGUE).map(|entry| entry.1)
    }

    pub(crate) fn code(&mut self, wire: &mut Wire, is_v2: bool) -> Result {
        const LIVE: u8 = 1;
        const MOMENTARY: u8 = 2;
        const RANGE: u8 = 4;
        [self.layout_type, self.sound_system] =
            wire.bits([(2, self.layout_type), (4, self.sound_system)])?;
        self.is_too_new = !is_v2 && self.layout() == Some(Layout::S7154);
        let held = (u8::from(self.is_live) * LIVE)
            | (u8::from(self.momentary.is_some()) * MOMENTARY)
            | (u8::from(self.range_lu.is_some()) * RANGE);
        let [extended, has_anchors, has_true_peak] = wire.bits([
            (6, self.extension.0 | held),
            (1, (!self.anchored.is_empty()).into()),
            (1, self.true_peak.is_some().into()),
        ])?;
        wire.i16(&mut self.integrated.0)?;
        wire.i16(&mut self.digital_peak.0)?;
        if has_true_peak == 1 {
            wire.i16(&mut self.true_peak.get_or_insert_default().0)?;
        }
        if has_anchors == 1 {
            let count = wire.count_u8(self.anchored.len())?;
            wire.list(&mut self.anchored, count, |wire, (anchor, loudness)| {
                wire.u8(&mut anchor.0)?;
                wire.i16(&mut loudness.0)
            })?;
        }
        if extended == 0 {
            return Ok(());
        }
        let known = if is_v2 { extended & (LIVE | MOMENTARY | RANGE) } else { held };
        (self.extension.0, self.is_live) = (extended & !known, known & LIVE != 0);
        wire.sized(|wire| {
            if known & MOMENTARY != 0 {
                self.momentary.get_or_insert_default().code(wire)?;
            }
            if known & RANGE != 0 {
                let range_lu = self.range_lu.get_or_insert_default();
                [*range_lu] = wire.bits([(6, (*range_lu).min(63))])?;
            }
            wire.tail(&mut self.extension.1)
        })
    }
}

impl MomentaryLoudness {
    fn code(&mut self, wire: &mut Wire) -> Result {
        self.definition.code(wire)?;
        let mut word = ((self.counts.len() / 2).saturating_sub(1) as u16 & 7) << 13
            | u16::from(self.bin_width_lu.saturating_sub(1) & 63) << 7
            | u16::from(self.first_bin_center & 63) << 1;
        wire.u16(&mut word)?;
        self.bin_width_lu = (word >> 7 & 63) as u8 + 1;
        self.first_bin_center = (word >> 1 & 63) as u8;
        wire.list(&mut self.counts, 2 * usize::from((word >> 13) + 1), Wire::leb128)
    }
}
