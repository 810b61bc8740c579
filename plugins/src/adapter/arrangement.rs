//! The track widths that we offer, and their loudspeakers in VST3's and CLAP's terms.

use std::num::NonZeroU32;

use lamina_layout::{Format, Layout, Order, Speaker, WaveMask};
use lamina_project::{ChannelSet, is_carried};
use nice_plug::{
    prelude::{AudioIOLayout, PortNames},
    wrapper::vst3::vst3::Steinberg::Vst::{SpeakerArr, SpeakerArrangement},
};

/// Of the widest bus.
pub(crate) const MAX_CHANNELS: usize = 26;

pub(super) struct BusLayout {
    name: &'static str,
    pub channels: u32,
    pub format: Option<Format>,
}

const fn labelled(name: &'static str, format: Format) -> BusLayout {
    BusLayout { name, channels: format.channels() as u32, format: Some(format) }
}

const fn plain(name: &'static str, channels: u32) -> BusLayout {
    BusLayout { name, channels, format: None }
}

/// Stereo comes first, because Bitwig takes the first without asking. The index is CLAP's
/// configuration id, which hosts store, so new layouts go at the end.
pub(super) const BUS_LAYOUTS: [BusLayout; 30] = [
    labelled("Stereo", Format::Layout(Layout::Stereo)),
    labelled("Mono", Format::Layout(Layout::Mono)),
    labelled("5.1", Format::Layout(Layout::S51)),
    labelled("7.1", Format::Layout(Layout::S71)),
    labelled("5.1.4", Format::Layout(Layout::S514)),
    labelled("7.1.4", Format::Layout(Layout::S714)),
    labelled("1st-order ambisonics", Format::Ambisonic(1)),
    labelled("2nd-order ambisonics", Format::Ambisonic(2)),
    labelled("3rd-order ambisonics", Format::Ambisonic(3)),
    labelled("4th-order ambisonics", Format::Ambisonic(4)),
    labelled("3.1.2", Format::Layout(Layout::S312)),
    labelled("5.1.2", Format::Layout(Layout::S512)),
    labelled("7.1.2", Format::Layout(Layout::S712)),
    labelled("9.1.6", Format::Layout(Layout::S916)),
    plain("14 channels", 14),
    plain("18 channels", 18),
    plain("20 channels", 20),
    plain("22 channels", 22),
    plain("24 channels", 24),
    plain("26 channels", 26),
    plain("3 channels", 3),
    plain("5 channels", 5),
    plain("7 channels", 7),
    plain("11 channels", 11),
    plain("13 channels", 13),
    plain("15 channels", 15),
    plain("17 channels", 17),
    plain("19 channels", 19),
    plain("21 channels", 21),
    plain("23 channels", 23),
];

pub(super) const IO_LAYOUTS: [AudioIOLayout; BUS_LAYOUTS.len()] = {
    let mut layouts = [AudioIOLayout::const_default(); BUS_LAYOUTS.len()];
    let mut index = 0;
    while index < BUS_LAYOUTS.len() {
        let BusLayout { name, channels, .. } = BUS_LAYOUTS[index];
        layouts[index].main_input_channels = NonZeroU32::new(channels);
        layouts[index].main_output_channels = NonZeroU32::new(channels);
        layouts[index].names = PortNames { layout: Some(name), ..PortNames::const_default() };
        index += 1;
    }
    layouts
};

/// How wide a VST3 plugin starts, if not as stereo. Ardour never asks for another width: on a wide
/// track it would run six stereo copies, and show the editor of only one.
pub(super) fn first_width(host_name: &str, is_for_buses: bool) -> Option<u32> {
    let chosen = std::env::var("LAMINA_CHANNELS").ok().and_then(|text| text.trim().parse().ok());
    let chosen = chosen.filter(|&width| BUS_LAYOUTS.iter().any(|bus| bus.channels == width));
    let is_ardour = ["Ardour", "Mixbus"].iter().any(|name| host_name.contains(name));
    chosen.or((is_ardour && is_for_buses).then_some(Layout::S714.channels() as u32))
}

/// What a VST3 arrangement means. Its channels are in the order of its bits, as in a WAV file.
pub(super) fn from_vst3(mask: SpeakerArrangement) -> Option<(Format, Order)> {
    let format = match mask {
        SpeakerArr::kMono => Layout::Mono.into(),
        SpeakerArr::k51_2_TS => Layout::S512.into(),
        SpeakerArr::k71_2 => Layout::S712.into(),
        SpeakerArr::k91_6 => Layout::S916.into(),
        SpeakerArr::k91_6_W => return Some((Layout::S916.into(), Order::Vst3)),
        SpeakerArr::kAmbi1stOrderACN => Format::Ambisonic(1),
        SpeakerArr::kAmbi2cdOrderACN => Format::Ambisonic(2),
        SpeakerArr::kAmbi3rdOrderACN => Format::Ambisonic(3),
        SpeakerArr::kAmbi4thOrderACN => Format::Ambisonic(4),
        _ => Format::from_wave_mask(mask.try_into().ok()?)?,
    };
    let same_as_itu = Order::Wave.to_itu(format).is_sorted();
    Some((format, if same_as_itu { Order::Itu } else { Order::Wave }))
}

/// Reaper's tracks have only a width, so four channels there are as likely AmbiX as quad, whatever
/// arrangement it asks for.
pub(super) fn has_track_layouts(host_name: &str) -> bool {
    !host_name.to_lowercase().contains("reaper")
}

/// VST3's loudspeakers by bit, as far as we have a place for them.
const VST3_SPEAKERS: [(SpeakerArrangement, &str); 30] = {
    use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
    [
        (kSpeakerL, "L"),
        (kSpeakerR, "R"),
        (kSpeakerC, "C"),
        (kSpeakerLfe, "LFE"),
        (kSpeakerLs, "Ls"),
        (kSpeakerRs, "Rs"),
        (kSpeakerLc, "Lc"),
        (kSpeakerRc, "Rc"),
        (kSpeakerCs, "Cs"),
        (kSpeakerSl, "Lss"),
        (kSpeakerSr, "Rss"),
        (kSpeakerTc, "Top"),
        (kSpeakerTfl, "Ltf"),
        (kSpeakerTfc, "Tfc"),
        (kSpeakerTfr, "Rtf"),
        (kSpeakerTrl, "Ltr"),
        (kSpeakerTrc, "Tbc"),
        (kSpeakerTrr, "Rtr"),
        (kSpeakerLfe2, "LFE2"),
        (kSpeakerTsl, "Ltm"),
        (kSpeakerTsr, "Rtm"),
        (kSpeakerLcs, "Lrs"),
        (kSpeakerRcs, "Rrs"),
        (kSpeakerBfl, "BfL"),
        (kSpeakerBfc, "Bfc"),
        (kSpeakerBfr, "BfR"),
        (kSpeakerBrl, "BbL"),
        (kSpeakerBrr, "BbR"),
        (kSpeakerLw, "Lw"),
        (kSpeakerRw, "Rw"),
    ]
};

/// The loudspeakers of an arrangement that is no format of an element, such as quad or 7.0.4.
pub(super) fn set_from_vst3(mask: SpeakerArrangement) -> Option<ChannelSet> {
    // Some hosts merely set the low bits, as some writers of WAV files do.
    let is_low_bits = mask.count_ones() == mask.trailing_ones();
    if is_low_bits || from_vst3(mask).is_some_and(|(format, _)| is_carried(format)) {
        return None;
    }
    let names = VST3_SPEAKERS.iter().filter(|(bit, _)| mask & bit != 0).map(|(_, name)| name);
    let names: Vec<_> = names.collect();
    ChannelSet::from_names(&names).filter(|_| names.len() == mask.count_ones() as usize)
}

/// The speaker's number in CLAP's surround extension.
pub(super) fn clap_speaker(speaker: &Speaker, layout: Layout) -> Option<u8> {
    Some(match speaker.label {
        // 9.1.6 has two front pairs, and the inner one is "left and right of centre".
        "M+030" if layout == Layout::S916 => 6,
        "M-030" if layout == Layout::S916 => 7,
        "M+030" | "M+060" => 0,
        "M-030" | "M-060" => 1,
        "M+000" => 2,
        "LFE1" => 3,
        "M+110" | "M+135" => 4,
        "M-110" | "M-135" => 5,
        "M+090" => 9,
        "M-090" => 10,
        "U+030" | "U+045" => 12,
        "U-030" | "U-045" => 14,
        "U+110" | "U+135" => 15,
        "U-110" | "U-135" => 17,
        "U+090" => 18,
        "U-090" => 19,
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_arrangement_is_a_set_only_where_it_says_more_than_a_format_or_a_width() {
        let text = |mask| set_from_vst3(mask).map(|set| set.to_string());
        assert_eq!(text(SpeakerArr::k40Music).as_deref(), Some("L R Ls Rs"));
        assert_eq!(text(SpeakerArr::k70Music).as_deref(), Some("L R C Lrs Rrs Lss Rss"));
        for mask in [SpeakerArr::k71_4, SpeakerArr::kAmbi1stOrderACN, 0xf, SpeakerArr::k71Proximity]
        {
            assert_eq!(text(mask), None, "{mask:#x}");
        }
        assert!(!has_track_layouts("REAPER") && has_track_layouts("Nuendo"));
    }
}
