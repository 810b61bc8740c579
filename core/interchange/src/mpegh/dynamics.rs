//! Loudness and DRC sets: in the configuration (23008-3, clause 6) and in `mhaD` (20.7).

use serde::Serialize;

use crate::{bits::Bits, error::Result};

/// Twice what one payload holds. A configuration could repeat those without end.
const MAX_ENTRIES: usize = 128;
/// By bit of `drcSetEffect`.
const EFFECTS: [&str; 12] = [
    "night",
    "noisy",
    "limited",
    "low level",
    "dialogue",
    "general",
    "expand",
    "artistic",
    "clipping",
    "fade",
    "duck other",
    "duck self",
];
const DUCKING: u32 = 0b11 << 10;
const ANY_DOWNMIX: u8 = 0x7f;

/// What a measurement or a DRC set is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase", tag = "scope", content = "scope_id")]
pub(super) enum Scope {
    #[default]
    Programme,
    Group(u8),
    Preset(u8),
}

impl Scope {
    /// `widths` are those of the fields that hold a group's id and a preset's.
    fn parse(kind: u8, bits: &mut Bits, widths: [usize; 2]) -> Result<Self> {
        Ok(match kind {
            0 => Self::Programme,
            3 => Self::Preset(bits.small(widths[1])? & 0x1f),
            _ => Self::Group(bits.small(widths[0])? & 0x7f),
        })
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(super) struct Loudness {
    #[serde(flatten)]
    pub(super) scope: Scope,
    /// It was measured after this set and this down-mix; 0 is none.
    pub(super) drc_set: u8,
    pub(super) downmix: u8,
    pub(super) programme_lufs: Option<f64>,
    pub(super) anchor_lufs: Option<f64>,
    pub(super) sample_peak_dbfs: Option<f64>,
    pub(super) true_peak_dbtp: Option<f64>,
}

impl Loudness {
    fn take(&mut self, method: u8, code: u32) {
        let lufs = -57.75 + f64::from(code) / 4.0;
        match method {
            1 => _ = self.programme_lufs.get_or_insert(lufs),
            2 => _ = self.anchor_lufs.get_or_insert(lufs),
            _ => {}
        }
    }
}

fn peak(code: u32) -> Option<f64> {
    (code != 0).then(|| 20.0 - f64::from(code) / 32.0)
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub(super) struct DrcSet {
    pub(super) id: u8,
    #[serde(flatten)]
    pub(super) scope: Scope,
    pub(super) effects: Vec<&'static str>,
}

impl DrcSet {
    fn new(id: u8, scope: Scope, effect: u32) -> Self {
        let effects = (0..).zip(EFFECTS).filter(|(bit, _)| effect >> bit & 1 == 1);
        Self { id, scope, effects: effects.map(|(_, name)| name).collect() }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Dynamics {
    pub(super) drc_sets: Vec<DrcSet>,
    pub(super) loudness: Vec<Loudness>,
}

impl Dynamics {
    /// `mpegh3daLoudnessInfoSet`, up to the album's values.
    pub(super) fn take_loudness(&mut self, bits: &mut Bits) -> Result {
        let all = bits.counted(6, |bits| {
            let scope = Scope::parse(bits.small(2)?, bits, [7, 5])?;
            let (drc_set, downmix) = (bits.small(6)?, bits.small(7)?);
            let mut loudness = Loudness { scope, drc_set, downmix, ..Loudness::default() };
            loudness.sample_peak_dbfs = bits.optional(12)?.and_then(peak);
            // Six bits after each value say how it was measured.
            loudness.true_peak_dbtp = bits.optional(12 + 6)?.and_then(|code| peak(code >> 6));
            for _ in 0..bits.read(4)? {
                let method = bits.small(4)?;
                let width = match method {
                    7 => 5,
                    8 => 2,
                    _ => 8,
                };
                loudness.take(method, bits.read(width + 6)? >> 6);
            }
            Ok(loudness)
        })?;
        self.loudness.extend(all);
        self.loudness.truncate(MAX_ENTRIES);
        Ok(())
    }

    /// `mpegh3daUniDrcConfig`.
    pub(super) fn take_drc(&mut self, bits: &mut Bits) -> Result {
        let (coefficients, sets, channels) = (bits.read(3)?, bits.read(6)?, bits.read(7)?);
        bits.list(coefficients, skip_coefficients)?;
        self.drc_sets.extend(bits.list(sets, |bits| drc_set(bits, channels))?);
        self.drc_sets.truncate(MAX_ENTRIES);
        if bits.flag()? {
            while bits.read(4)? != 0 {
                let width = bits.read(4)? as usize + 4;
                let len = bits.read(width)? as usize + 1;
                bits.skip(len)?;
            }
        }
        if bits.flag()? { self.take_loudness(bits) } else { Ok(()) }
    }

    /// The body of an `mhaD` box, up to the album's values.
    pub(super) fn from_box(bits: &mut Bits) -> Result<Self> {
        bits.skip(32)?;
        let (sets, measurements) = (bits.read(8)? & 0x3f, bits.read(8)? & 0x3f);
        bits.skip(16)?;
        let drc_sets = bits.list(sets, |bits| {
            let kind = bits.small(8)? & 3;
            let scope = Scope::parse(if kind == 1 { 0 } else { kind }, bits, [8, 8])?;
            let id = bits.small(8)? & 0x3f;
            bits.skip(8 + 5)?;
            bits.counted(3, |bits| bits.skip(8))?;
            let effect = bits.read(16)?;
            for optional in [8, 16] {
                bits.skip(7)?;
                bits.skip_optional(optional)?;
            }
            bits.skip(8)?;
            Ok(DrcSet::new(id, scope, effect))
        })?;
        let loudness = bits.list(measurements, |bits| {
            loudness_box(Scope::parse(bits.small(8)? & 3, bits, [8, 8])?, bits)
        })?;
        Ok(Self { drc_sets, loudness })
    }

    /// Of the programme as it is, with no DRC and no down-mix.
    pub(super) fn plain(&self, scope: Scope) -> Option<&Loudness> {
        self.loudness.iter().find(|each| {
            (each.scope, each.drc_set) == (scope, 0) && matches!(each.downmix, 0 | ANY_DOWNMIX)
        })
    }
}

/// `LoudnessBaseBox` of ISO/IEC 14496-12. It is abstract, so writers may leave its header out.
fn loudness_box(scope: Scope, outer: &mut Bits) -> Result<Loudness> {
    let mut ahead = outer.clone();
    let (len, kind) = (ahead.read(32)?, ahead.read(32).unwrap_or(0).to_be_bytes());
    let mut inner;
    let bits = if len >= 12 && matches!(&kind, b"tlou" | b"alou") {
        inner = outer.part(len, "a loudness box")?;
        inner.skip(64)?;
        // From version 1 on there is a count, and an EQ set in front of each entry.
        let version = inner.read(32)? >> 24;
        inner.skip(if version > 0 { 16 } else { 0 })?;
        &mut inner
    } else {
        outer
    };
    let (downmix, drc_set) = (bits.read(10)? as u8 & 0x7f, bits.small(6)?);
    let mut loudness = Loudness { scope, drc_set, downmix, ..Loudness::default() };
    loudness.sample_peak_dbfs = peak(bits.read(12)?);
    loudness.true_peak_dbtp = peak(bits.read(12)?);
    bits.skip(8)?;
    for _ in 0..bits.read(8)? {
        loudness.take(bits.small(8)?, bits.read(16)? >> 8);
    }
    Ok(loudness)
}

/// `drcCoefficientsUniDrc` of ISO/IEC 23003-4.
fn skip_coefficients(bits: &mut Bits) -> Result {
    const CONSTANT_GAIN: u32 = 3;
    bits.skip(4)?;
    bits.skip_optional(15)?;
    for _ in 0..bits.read(6)? {
        let profile = bits.read(2)?;
        bits.skip(3)?;
        bits.skip_optional(11)?;
        if profile != CONSTANT_GAIN {
            let bands = bits.read(4)? as usize;
            let border = if bands > 1 && bits.flag()? { 4 } else { 10 };
            bits.skip(7 * bands + border * bands.saturating_sub(1))?;
        }
    }
    Ok(())
}

/// `drcInstructionsUniDrc` of ISO/IEC 23003-4, behind its scope.
fn drc_set(bits: &mut Bits, base_channels: u32) -> Result<DrcSet> {
    let kind = bits.optional(1)?.map_or(0, |bit| 2 + bit as u8);
    let (scope, id) = (Scope::parse(kind, bits, [7, 5])?, bits.small(6)?);
    bits.skip(4)?;
    let (downmix, more_downmixes) = (bits.small(7)?, bits.optional(3)?.unwrap_or(0));
    bits.skip(7 * more_downmixes as usize)?;
    let effect = bits.read(16)?;
    let is_ducking = effect & DUCKING != 0;
    if !is_ducking {
        bits.skip_optional(8)?;
    }
    if bits.optional(6)?.is_some() {
        bits.skip_optional(6)?;
    }
    if bits.optional(6)?.is_none() {
        bits.skip(1)?;
    }
    // A set for a down-mix has one gain for all channels.
    let channels =
        if is_ducking || (downmix, more_downmixes) == (0, 0) { base_channels } else { 1 };
    let (mut done, mut gain_sets) = (0, 0u64);
    while done < channels {
        gain_sets |= 1 << bits.read(6)?;
        if is_ducking {
            bits.skip_optional(4)?;
        }
        done += 1 + bits.optional(5)?.map_or(0, |repeats| repeats + 1);
    }
    // Each gain set in use is modified, and index 0 is none.
    for _ in 0..if is_ducking { 0 } else { (gain_sets >> 1).count_ones() } {
        bits.skip_optional(8)?;
        bits.skip_optional(6)?;
    }
    Ok(DrcSet::new(id, scope, effect))
}
