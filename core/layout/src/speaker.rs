/// One loudspeaker of a layout, at its nominal position in ITU-R BS.2051.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Speaker {
    /// The name that mixers use, such as `Lss`.
    pub name: &'static str,
    /// The SP label of BS.2051, such as `M+090`.
    pub label: &'static str,
    /// Positive to the left.
    pub azimuth_deg: f32,
    pub elevation_deg: f32,
}

impl Speaker {
    const fn at(name: &'static str, label: &'static str, azimuth: i16, elevation: i16) -> Self {
        Self { name, label, azimuth_deg: azimuth as f32, elevation_deg: elevation as f32 }
    }

    pub(crate) const fn named(self, name: &'static str) -> Self {
        Self { name, ..self }
    }

    pub fn is_lfe(&self) -> bool {
        self.label.starts_with("LFE")
    }

    pub fn is_top(&self) -> bool {
        self.elevation_deg > 0.0
    }
}

pub(crate) const L: Speaker = Speaker::at("L", "M+030", 30, 0);
pub(crate) const R: Speaker = Speaker::at("R", "M-030", -30, 0);
pub(crate) const C: Speaker = Speaker::at("C", "M+000", 0, 0);
pub(crate) const LFE: Speaker = Speaker::at("LFE", "LFE1", 45, -30);
pub(crate) const LFE2: Speaker = Speaker::at("LFE2", "LFE2", -45, -30);
pub(crate) const LS: Speaker = Speaker::at("Ls", "M+110", 110, 0);
pub(crate) const RS: Speaker = Speaker::at("Rs", "M-110", -110, 0);
pub(crate) const LSS: Speaker = Speaker::at("Lss", "M+090", 90, 0);
pub(crate) const RSS: Speaker = Speaker::at("Rss", "M-090", -90, 0);
pub(crate) const LRS: Speaker = Speaker::at("Lrs", "M+135", 135, 0);
pub(crate) const RRS: Speaker = Speaker::at("Rrs", "M-135", -135, 0);
pub(crate) const LTF30: Speaker = Speaker::at("Ltf", "U+030", 30, 30);
pub(crate) const RTF30: Speaker = Speaker::at("Rtf", "U-030", -30, 30);
pub(crate) const LTR: Speaker = Speaker::at("Ltr", "U+110", 110, 30);
pub(crate) const RTR: Speaker = Speaker::at("Rtr", "U-110", -110, 30);
pub(crate) const LTF: Speaker = Speaker::at("Ltf", "U+045", 45, 30);
pub(crate) const RTF: Speaker = Speaker::at("Rtf", "U-045", -45, 30);
pub(crate) const LTB: Speaker = Speaker::at("Ltb", "U+135", 135, 30);
pub(crate) const RTB: Speaker = Speaker::at("Rtb", "U-135", -135, 30);
pub(crate) const LSC: Speaker = Speaker::at("Lsc", "M+SC", 15, 0);
pub(crate) const RSC: Speaker = Speaker::at("Rsc", "M-SC", -15, 0);
pub(crate) const CH: Speaker = Speaker::at("CH", "UH+180", 180, 45);

// The 22.2 system's own names.
pub(crate) const FL: Speaker = Speaker::at("FL", "M+060", 60, 0);
pub(crate) const FR: Speaker = Speaker::at("FR", "M-060", -60, 0);
pub(crate) const FC: Speaker = C.named("FC");
pub(crate) const FLC: Speaker = L.named("FLc");
pub(crate) const FRC: Speaker = R.named("FRc");
pub(crate) const BL: Speaker = LRS.named("BL");
pub(crate) const BR: Speaker = RRS.named("BR");
pub(crate) const BC: Speaker = Speaker::at("BC", "M+180", 180, 0);
pub(crate) const SIL: Speaker = LSS.named("SiL");
pub(crate) const SIR: Speaker = RSS.named("SiR");
pub(crate) const TPFL: Speaker = LTF.named("TpFL");
pub(crate) const TPFR: Speaker = RTF.named("TpFR");
pub(crate) const TPFC: Speaker = Speaker::at("TpFC", "U+000", 0, 30);
pub(crate) const TPC: Speaker = Speaker::at("TpC", "T+000", 0, 90);
pub(crate) const TPBL: Speaker = LTB.named("TpBL");
pub(crate) const TPBR: Speaker = RTB.named("TpBR");
pub(crate) const TPSIL: Speaker = Speaker::at("TpSiL", "U+090", 90, 30);
pub(crate) const TPSIR: Speaker = Speaker::at("TpSiR", "U-090", -90, 30);
pub(crate) const TPBC: Speaker = Speaker::at("TpBC", "U+180", 180, 30);
pub(crate) const BTFC: Speaker = Speaker::at("BtFC", "B+000", 0, -30);
pub(crate) const BTFL: Speaker = Speaker::at("BtFL", "B+045", 45, -30);
pub(crate) const BTFR: Speaker = Speaker::at("BtFR", "B-045", -45, -30);
pub(crate) const BTBL: Speaker = Speaker::at("BtBL", "B+135", 135, -30);
pub(crate) const BTBR: Speaker = Speaker::at("BtBR", "B-135", -135, -30);

/// What Lamina's own crates need of [`Speaker`], beyond its public interface.
pub trait SpeakerExt {
    /// The channel's weight in BS.1770-4, Annex 3.
    fn loudness_weight(&self) -> f32;
}

impl SpeakerExt for Speaker {
    fn loudness_weight(&self) -> f32 {
        if self.is_lfe() {
            0.0
        } else if self.elevation_deg.abs() < 30.0
            && (60.0..=120.0).contains(&self.azimuth_deg.abs())
        {
            1.41
        } else {
            1.0
        }
    }
}
