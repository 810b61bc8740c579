//! The loudspeakers that a bounce may hold, which are more than IAMF has.

use std::fmt;

use lamina_layout::Speaker;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Front,
    Centre,
    Lfe,
    /// The one surround pair of 5.1. Beside a second pair it is whichever that one is not.
    Surround,
    Side,
    Rear,
    RearCentre,
    /// Between the centre and the front pair, as in SDDS.
    Inner,
    Wide,
    TopFront,
    TopMiddle,
    TopRear,
    TopFrontCentre,
    TopRearCentre,
    Overhead,
    Bottom,
    BottomCentre,
    BottomRear,
}

use Kind::*;

/// Each kind's BS.2051 labels on the left, its direction there, and its short names with `#` for
/// L or R. The first name is the one that is printed.
#[rustfmt::skip]
const KINDS: [(Kind, &str, [f64; 2], &str); 18] = [
    (Front, "M+030", [30.0, 0.0], "# F# #f #t #o"),
    (Centre, "M+000", [0.0, 0.0], "C FC Cf Ctr Cntr Mono"),
    (Lfe, "LFE1", [0.0, 0.0], "LFE LFE1 Sub SW Subwoofer LowFrequency LowFrequencyEffects"),
    (Surround, "M+110", [110.0, 0.0], "#s"),
    (Side, "M+090", [90.0, 0.0], "#ss S# Si# #m #sd SS#"),
    (Rear, "M+135", [135.0, 0.0], "#rs #sr B# #b R# #r #bs #sb SB# SR#"),
    (RearCentre, "M+180", [180.0, 0.0], "Cs S BC Cb SB"),
    (Inner, "M+SC", [15.0, 0.0], "#c F#c #sc"),
    (Wide, "M+060", [60.0, 0.0], "#w W# FW# F#w #fw"),
    (TopFront, "U+045 U+030", [45.0, 30.0], "#tf TF# TpF# T# #h H# #fh FH# #vh VH# #v #ft"),
    (TopMiddle, "U+090", [90.0, 30.0], "#tm #ts TS# TM# TpSi# #vss"),
    (TopRear, "U+135 U+110", [135.0, 30.0], "#tr #tb TR# TB# TpB# #rh RH# H#s #hs #vr #rt"),
    (TopFrontCentre, "U+000", [0.0, 30.0], "Tfc TpFC Ctf HC VHC Cv"),
    (TopRearCentre, "U+180 UH+180", [180.0, 30.0], "Tbc TRC TpBC Cvr"),
    (Overhead, "T+000", [0.0, 90.0], "Top TC TpC VoG T Ts Oh VoiceOfGod"),
    (Bottom, "B+045", [45.0, -30.0], "Bf# BtF# #bf"),
    (BottomCentre, "B+000", [0.0, -30.0], "Bfc BtFC Cbf"),
    (BottomRear, "B+135", [135.0, -30.0], "Bb# BtB#"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Place {
    pub(super) kind: Kind,
    /// Also marks a second LFE.
    pub(super) is_right: bool,
}

impl Place {
    pub(super) fn all() -> impl Iterator<Item = Self> {
        let both = |kind| [false, true].map(|is_right| Self { kind, is_right });
        let all = KINDS.iter().flat_map(move |row| both(row.0));
        all.filter(|place| !place.is_right || place.is_paired() || place.kind == Lfe)
    }

    pub(super) fn of(speaker: &Speaker) -> Option<Self> {
        Self::all().find(|place| place.labels().any(|label| label == speaker.label))
    }

    fn row(self) -> &'static (Kind, &'static str, [f64; 2], &'static str) {
        &KINDS[self.kind as usize]
    }

    pub(super) fn is_paired(self) -> bool {
        self.row().3.contains('#')
    }

    pub(super) fn partner(self) -> Self {
        Self { is_right: self.is_paired() && !self.is_right, ..self }
    }

    pub(super) fn labels(self) -> impl Iterator<Item = String> {
        let on_right = |label: &str| label.replace('+', "-").replace("LFE1", "LFE2");
        self.row().1.split(' ').map(move |it| if self.is_right { on_right(it) } else { it.into() })
    }

    /// Azimuth and elevation in degrees.
    pub(super) fn direction(self) -> [f64; 2] {
        let [azimuth, elevation] = self.row().2;
        [if self.is_right { -azimuth } else { azimuth }, elevation]
    }

    /// Whether `name`, in lower case, is one of its short names.
    pub(super) fn is_called(self, name: &str) -> bool {
        if self.kind == Lfe && self.is_right {
            return name == "lfe2";
        }
        let side = if self.is_right { b'r' } else { b'l' };
        let letter = |byte: u8| if byte == b'#' { side } else { byte.to_ascii_lowercase() };
        self.row().3.split(' ').any(|known| known.bytes().map(letter).eq(name.bytes()))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.row().3.split(' ').next().unwrap_or_default();
        match (self.kind, self.is_right) {
            (Lfe, true) => f.pad("LFE2"),
            (_, is_right) => f.pad(&name.replace('#', if is_right { "R" } else { "L" })),
        }
    }
}

pub(super) fn has(set: &[Place], kind: Kind) -> bool {
    set.iter().any(|place| place.kind == kind)
}

/// Settles the places whose meaning depends on their company.
pub(super) fn settled(set: &[Place]) -> Vec<Place> {
    let [surround, side, rear] = [Surround, Side, Rear].map(|kind| has(set, kind));
    let pairs = u8::from(surround) + u8::from(side) + u8::from(rear);
    let kind = |kind| match kind {
        Surround if side && !rear => Rear,
        Surround if rear => Side,
        Side | Rear if pairs == 1 && has(set, RearCentre) => Surround,
        // Nuendo and WAV masks have only this name for the wides of 9.1.
        Inner if pairs > 1 && !has(set, Wide) => Wide,
        kind => kind,
    };
    set.iter().map(|&place| Place { kind: kind(place.kind), ..place }).collect()
}

pub(super) fn spaced<T: ToString>(names: impl IntoIterator<Item = T>) -> String {
    names.into_iter().map(|name| name.to_string()).collect::<Vec<_>>().join(" ")
}
