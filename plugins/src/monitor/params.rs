//! The automatable parameters, and their translation to and from the engine's `Controls`.
//!
//! Hosts store each choice by its place in its list, so a list may only grow at its end.

use std::{
    path::Path,
    sync::{Arc, Mutex},
};

use lamina_capture::lock;
use lamina_codec::Codec;
use lamina_layout::{Format, Layout, Order, V1_LAYOUTS};
use lamina_monitor::{Coding, Controls, ELEMENTS, Listen, PROFILES, Parameters, Source, Stored};
use lamina_play::PlayerModel;
use lamina_scalable::Ladder;
use nice_plug::prelude::*;

use crate::adapter::{HostLink, in_range, set};

const CHANNELS: usize = Layout::H.channels();
const MIXES: i32 = 64;
const DRC_SETS: i32 = 16;

const SOURCES: [(Source, &str); 2] = [(Source::File, "File"), (Source::Live, "Live")];
const LISTENS: [(Listen, &str); 3] =
    [(Listen::Coded, "Coded"), (Listen::Source, "Source"), (Listen::Difference, "Difference")];
const PLAYERS: [PlayerModel; 2] = [PlayerModel::Standard, PlayerModel::IamfTools];
const CODECS: [(Codec, &str); 4] =
    [(Codec::Opus, "Opus"), (Codec::Flac, "FLAC"), (Codec::Pcm, "LPCM"), (Codec::Aac, "AAC")];

#[derive(Params)]
pub(super) struct MonitorParams {
    #[persist = "monitor"]
    stored: Mutex<Stored>,
    pub host: Arc<HostLink>,
    /// The label and language of each mix, for the host to show.
    mix_names: Arc<Mutex<Vec<String>>>,

    #[id = "bypass"]
    bypass: BoolParam,
    #[id = "source"]
    source: IntParam,
    #[id = "follow"]
    follow_export: BoolParam,
    #[id = "mix"]
    mix: IntParam,
    #[id = "layer"]
    layer: IntParam,
    #[id = "output"]
    output: IntParam,
    #[id = "match"]
    match_loudness: BoolParam,
    #[id = "listen"]
    listen: IntParam,
    #[id = "profile"]
    profile: IntParam,
    #[id = "drc_set"]
    drc_set: IntParam,
    #[id = "boost"]
    boost: FloatParam,
    #[id = "compress"]
    compress: FloatParam,
    #[id = "own_target"]
    own_target: BoolParam,
    #[id = "target"]
    target: FloatParam,
    #[id = "dialogue"]
    anchor_dialogue: BoolParam,
    #[id = "yaw"]
    yaw: FloatParam,
    #[id = "pitch"]
    pitch: FloatParam,
    #[id = "roll"]
    roll: FloatParam,
    #[id = "track"]
    track: IntParam,
    #[id = "order"]
    order: IntParam,
    #[id = "codec"]
    codec: IntParam,
    #[id = "bitrate"]
    bitrate: IntParam,
    #[id = "layered"]
    layered: BoolParam,
    #[id = "print"]
    print: BoolParam,
    #[nested(array)]
    channels: [ChannelParams; CHANNELS],
    #[nested(array)]
    elements: [ElementParams; ELEMENTS],
    #[nested(array)]
    offsets: [OffsetParams; ELEMENTS],
    #[id = "player"]
    player: IntParam,
    #[id = "direct"]
    direct: BoolParam,
}

#[derive(Params)]
struct ChannelParams {
    #[id = "channel_solo"]
    solo: BoolParam,
}

#[derive(Params)]
struct ElementParams {
    #[id = "element_solo"]
    solo: BoolParam,
    #[id = "element_mute"]
    mute: BoolParam,
}

#[derive(Params)]
struct OffsetParams {
    #[id = "element_offset"]
    change: FloatParam,
}

fn layers() -> impl Iterator<Item = Layout> {
    V1_LAYOUTS.iter().copied().filter(|&layout| Ladder::is_layer(layout))
}

/// What a track can be said to be.
fn track_formats() -> impl Iterator<Item = Format> {
    let layouts = V1_LAYOUTS.iter().filter(|&&layout| layout != Layout::Binaural);
    layouts.copied().map(Format::from).chain((1..=4).map(Format::Ambisonic))
}

pub(crate) fn choice(name: &str, choices: impl IntoIterator<Item = impl ToString>) -> IntParam {
    let shown: Arc<[String]> = choices.into_iter().map(|choice| choice.to_string()).collect();
    let known = shown.clone();
    IntParam::new(name, 0, IntRange::Linear { min: 0, max: shown.len() as i32 - 1 })
        .with_value_to_string(Arc::new(move |at| {
            shown.get(at as usize).cloned().unwrap_or_default()
        }))
        .with_string_to_value(Arc::new(move |text| {
            known.iter().position(|name| name.eq_ignore_ascii_case(text.trim())).map(|at| at as i32)
        }))
}

/// A choice whose first entry stands for `None`.
pub(crate) fn optional(
    name: &str,
    none: &str,
    choices: impl IntoIterator<Item = impl ToString>,
) -> IntParam {
    choice(name, [none.to_owned()].into_iter().chain(choices.into_iter().map(|c| c.to_string())))
}

fn number(name: &str, default: f32, [min, max]: [f32; 2], unit: &'static str) -> FloatParam {
    FloatParam::new(name, default, FloatRange::Linear { min, max })
        .with_step_size(0.1)
        .with_unit(unit)
}

/// Shows "2 Commentary (en)", and takes a number, a label or a language.
fn mix(names: &Arc<Mutex<Vec<String>>>) -> IntParam {
    let (shown, known) = (names.clone(), names.clone());
    IntParam::new("Mix", 1, IntRange::Linear { min: 1, max: MIXES })
        .with_value_to_string(Arc::new(move |number| {
            let names = lock(&shown);
            let name = names.get((number as usize).wrapping_sub(1));
            name.map_or(number.to_string(), |name| format!("{number} {name}"))
        }))
        .with_string_to_value(Arc::new(move |text| find_mix(&lock(&known), text)))
}

fn find_mix(names: &[String], text: &str) -> Option<i32> {
    let text = text.trim().to_lowercase();
    let find = |fits: &dyn Fn(&str) -> bool| {
        names.iter().position(|name| fits(&name.to_lowercase())).map(|index| index as i32 + 1)
    };
    let number = text.split_whitespace().next()?.parse().ok();
    number
        .or_else(|| find(&|name| name == text || name.starts_with(&format!("{text} ("))))
        .or_else(|| find(&|name| name.contains(&format!("({text}"))))
        .or_else(|| find(&|name| name.split_whitespace().any(|word| word == text)))
}

impl Default for MonitorParams {
    fn default() -> Self {
        let (mix_names, coding) = (Arc::default(), Coding::default());
        let switch = |name: &str| BoolParam::new(name, false);
        let kbps = IntRange::Linear { min: 16, max: 256 };
        Self {
            stored: Mutex::default(),
            host: Arc::default(),
            bypass: switch("Bypass").make_bypass(),
            source: choice("Source", SOURCES.map(|(_, name)| name)),
            follow_export: switch("Follow Export").non_automatable(),
            mix: mix(&mix_names),
            layer: optional("Layer", "Top", layers()),
            output: optional("Output", "As the layer", V1_LAYOUTS),
            match_loudness: switch("Match Loudness"),
            listen: choice("Listen", LISTENS.map(|(_, name)| name)),
            profile: choice("Profile", PROFILES),
            drc_set: optional("DRC Set", "None", 1..=DRC_SETS),
            boost: number("Boost", 100.0, [0.0, 100.0], " %"),
            compress: number("Compress", 100.0, [0.0, 100.0], " %"),
            own_target: switch("Use Target"),
            target: number("Target", -24.0, [-70.0, 0.0], " LUFS"),
            anchor_dialogue: switch("Anchor Dialogue"),
            yaw: number("Yaw", 0.0, [-180.0, 180.0], " deg"),
            pitch: number("Pitch", 0.0, [-90.0, 90.0], " deg"),
            roll: number("Roll", 0.0, [-180.0, 180.0], " deg"),
            track: optional("Track Layout", "Auto", track_formats()).non_automatable(),
            order: optional("Channel Order", "Auto", Order::ALL).non_automatable(),
            codec: choice("Live Codec", CODECS.map(|(_, name)| name)),
            bitrate: IntParam::new("Live Bitrate", coding.kbps_per_channel as i32, kbps)
                .with_unit(" kb/s"),
            layered: BoolParam::new("Live Layers", coding.layered),
            // Automation that was drawn and forgotten must not lift the guard.
            print: switch("Print In Renders").non_automatable(),
            channels: std::array::from_fn(|index| ChannelParams {
                solo: switch(&format!("Solo Channel {}", index + 1)),
            }),
            elements: std::array::from_fn(|index| ElementParams {
                solo: switch(&format!("Solo Element {}", index + 1)),
                mute: switch(&format!("Mute Element {}", index + 1)),
            }),
            offsets: std::array::from_fn(|index| OffsetParams {
                change: number(&format!("Gain Offset {}", index + 1), 0.0, [-60.0, 60.0], " dB"),
            }),
            player: choice("Player", PLAYERS),
            // It changes the latency.
            direct: switch("Direct").non_automatable(),
            mix_names,
        }
    }
}

/// A stored state can hold any number, so values are brought into range as they are read.
pub(crate) fn whole(param: &IntParam) -> usize {
    param.preview_plain(param.modulated_normalized_value()) as usize
}

fn bits<'a>(switches: impl Iterator<Item = &'a BoolParam>) -> u32 {
    switches.enumerate().map(|(bit, switch)| u32::from(switch.value()) << bit).sum()
}

impl Parameters for MonitorParams {
    fn controls(&self, hosts_order: Order) -> Controls {
        let given = |param| whole(param).checked_sub(1);
        Controls {
            source: SOURCES[whole(&self.source)].0,
            follow_export: self.follow_export.value(),
            offset_s: 0.0,
            mix: whole(&self.mix) - 1,
            layer: given(&self.layer).and_then(|index| layers().nth(index)),
            output: given(&self.output).map(|index| V1_LAYOUTS[index]),
            player: PLAYERS[whole(&self.player)],
            track: given(&self.track).and_then(|index| track_formats().nth(index)),
            order: given(&self.order).map_or(hosts_order, |index| Order::ALL[index]),
            channel_solo: bits(self.channels.iter().map(|channel| &channel.solo)),
            element_solo: bits(self.elements.iter().map(|element| &element.solo)),
            element_mute: bits(self.elements.iter().map(|element| &element.mute)),
            element_offsets_db: self.offsets.each_ref().map(|offset| in_range(&offset.change)),
            match_loudness: self.match_loudness.value(),
            listen: LISTENS[whole(&self.listen)].0,
            coding: Coding {
                codec: CODECS[whole(&self.codec)].0,
                kbps_per_channel: whole(&self.bitrate) as u32,
                layered: self.layered.value(),
            },
            profile: whole(&self.profile),
            drc_set: given(&self.drc_set),
            boost: in_range(&self.boost) / 100.0,
            compress: in_range(&self.compress) / 100.0,
            target_lufs: self.own_target.value().then(|| in_range(&self.target)),
            anchor_dialogue: self.anchor_dialogue.value(),
            yaw_deg: in_range(&self.yaw),
            pitch_deg: in_range(&self.pitch),
            roll_deg: in_range(&self.roll),
            print: self.print.value(),
            direct: self.direct.value(),
        }
    }

    fn is_bypassed(&self) -> bool {
        self.bypass.value()
    }

    fn stored(&self) -> Stored {
        lock(&self.stored).clone()
    }

    fn set_file(&self, path: &Path) {
        self.edit_stored(|stored| stored.file = Some(path.to_owned()));
    }

    fn set_mix_names(&self, names: Vec<String>) {
        *lock(&self.mix_names) = names;
    }
}

impl MonitorParams {
    /// Marks the DAW project as changed if `edit` changes anything.
    pub(super) fn edit_stored(&self, edit: impl FnOnce(&mut Stored)) {
        let mut stored = lock(&self.stored);
        let old = stored.clone();
        edit(&mut stored);
        if *stored != old {
            drop(stored);
            self.host.mark_dirty();
        }
    }

    /// Sets the parameters in which `new` differs from `old`, and no others: the host may be
    /// moving those.
    pub(super) fn change(&self, setter: &ParamSetter, old: &Controls, new: &Controls) {
        let [old, new] = [old, new].map(|controls| self.values(controls));
        for (_, setting) in old.into_iter().zip(new).filter(|(old, new)| !old.is_like(new)) {
            match setting {
                Setting::Switch(param, value) => set(setter, param, value),
                Setting::Whole(param, value) => set(setter, param, value as i32),
                Setting::Real(param, value) => set(setter, param, value),
            }
        }
    }

    fn values(&self, controls: &Controls) -> Vec<Setting<'_>> {
        use Setting::{Real, Switch, Whole};
        fn place<T: PartialEq>(list: impl IntoIterator<Item = T>, value: T) -> usize {
            list.into_iter().position(|known| known == value).unwrap_or(0)
        }
        fn given<T: PartialEq>(list: impl IntoIterator<Item = T>, value: Option<T>) -> usize {
            value.map_or(0, |value| place(list, value) + 1)
        }
        let mut values = vec![
            Whole(&self.source, place(SOURCES.map(|(source, _)| source), controls.source)),
            Switch(&self.follow_export, controls.follow_export),
            Whole(&self.mix, controls.mix + 1),
            Whole(&self.layer, given(layers(), controls.layer)),
            Whole(&self.output, given(V1_LAYOUTS.iter().copied(), controls.output)),
            Whole(&self.player, place(PLAYERS, controls.player)),
            Whole(&self.track, given(track_formats(), controls.track)),
            Whole(&self.order, given(Order::ALL.iter().copied(), Some(controls.order))),
            Switch(&self.match_loudness, controls.match_loudness),
            Whole(&self.listen, place(LISTENS.map(|(listen, _)| listen), controls.listen)),
            Whole(&self.codec, place(CODECS.map(|(codec, _)| codec), controls.coding.codec)),
            Whole(&self.bitrate, controls.coding.kbps_per_channel as usize),
            Switch(&self.layered, controls.coding.layered),
            Whole(&self.profile, controls.profile),
            Whole(&self.drc_set, controls.drc_set.map_or(0, |set| set + 1)),
            Real(&self.boost, controls.boost * 100.0),
            Real(&self.compress, controls.compress * 100.0),
            Switch(&self.own_target, controls.target_lufs.is_some()),
            Real(&self.target, controls.target_lufs.unwrap_or(in_range(&self.target))),
            Switch(&self.anchor_dialogue, controls.anchor_dialogue),
            Real(&self.yaw, controls.yaw_deg),
            Real(&self.pitch, controls.pitch_deg),
            Real(&self.roll, controls.roll_deg),
            Switch(&self.print, controls.print),
            Switch(&self.direct, controls.direct),
        ];
        for (bit, channel) in self.channels.iter().enumerate() {
            values.push(Switch(&channel.solo, controls.channel_solo >> bit & 1 == 1));
        }
        for (bit, element) in self.elements.iter().enumerate() {
            values.push(Switch(&element.solo, controls.element_solo >> bit & 1 == 1));
            values.push(Switch(&element.mute, controls.element_mute >> bit & 1 == 1));
        }
        let offsets = self.offsets.iter().zip(controls.element_offsets_db);
        values.extend(offsets.map(|(offset, change_db)| Real(&offset.change, change_db)));
        values
    }
}

/// A parameter and its new value.
enum Setting<'a> {
    Switch(&'a BoolParam, bool),
    Whole(&'a IntParam, usize),
    Real(&'a FloatParam, f32),
}

impl Setting<'_> {
    fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Switch(_, a), Self::Switch(_, b)) => a == b,
            (Self::Whole(_, a), Self::Whole(_, b)) => a == b,
            (Self::Real(_, a), Self::Real(_, b)) => a == b,
            _ => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_parameters_start_where_the_editor_does() {
        assert_eq!(MonitorParams::default().controls(Order::Itu), Controls::default());
    }

    #[test]
    fn a_mix_is_found_by_number_label_or_language() {
        let names = ["Main extended (en-GB)", "Main (en)", "Principal (fr)"].map(String::from);
        let found =
            ["3", "2 Main (en)", "main", "FR", "extended", "de"].map(|t| find_mix(&names, t));
        assert_eq!(found, [Some(3), Some(2), Some(2), Some(3), Some(1), None]);
    }
}
