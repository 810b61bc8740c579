//! From the controls to what exactly is played.

use lamina_layout::{Format, Layout, factor};
use lamina_master::{DeclaredLoudness, LayerInfo, MixElementInfo, MixInfo, SequenceInfo};
use lamina_play::PlayerModel;
use lamina_scalable::Ladder;

use crate::{
    controls::{Controls, Listen},
    snapshot::OffsetRange,
    track::{Routing, Track},
};

/// What a signal path is built for. Whatever can change in a running signal path is left out.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum PathConfig {
    Silence,
    /// No master has been chosen, so the track is heard as it is.
    Input,
    Play(Box<Playback>),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Playback {
    pub source_id: SourceId,
    pub target: DecodeTarget,
    pub routing: Routing,
    /// The serial of the SOFA file, if the output is binaural.
    pub hrtf: Option<u64>,
    /// The profile's place in the list and the serial of the user's own, unless the profile is off.
    pub profile: Option<(usize, u64)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum SourceId {
    /// `offset` is where the master starts on the host's timeline.
    File {
        serial: u64,
        offset: i64,
        drc_set: Option<usize>,
    },
    Live {
        serial: u64,
        listen: Listen,
    },
}

/// One thing to decode.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct DecodeTarget {
    pub mix: u32,
    /// The highest layer to use; `None` uses all.
    pub layer: Option<Layout>,
    pub layout: Layout,
    pub player: PlayerModel,
}

pub(super) fn playable(info: &SequenceInfo) -> impl Iterator<Item = &MixInfo> {
    info.mixes.iter().filter(|mix| mix.skipped.is_none())
}

/// Whether `lower` is `upper` or a down-mix of it.
fn holds(upper: Layout, lower: Layout) -> bool {
    upper == lower || Ladder::can_stack(lower, upper)
}

/// The chosen mix of a stream, and what each of its layers would play.
pub(super) struct SelectedMix<'a> {
    pub info: &'a SequenceInfo,
    pub mix: &'a MixInfo,
    /// The layers of the element that has the most.
    pub layers: &'a [LayerInfo],
    pub chosen: usize,
    output: Option<Layout>,
    track: Track,
}

impl<'a> SelectedMix<'a> {
    /// A mix past the end is the last one. A layer that is not there gives way to the next below.
    pub(super) fn new(info: &'a SequenceInfo, controls: &Controls, track: Track) -> Option<Self> {
        let mix = playable(info).take(controls.mix + 1).last()?;
        let elements = mix.elements.iter().rev().filter_map(|used| info.element(used.id));
        let main = elements.max_by_key(|e| (e.layers.len(), e.format.map(Format::channels)))?;
        let top = main.layers.len().checked_sub(1)?;
        let fits = |limit, layer: &LayerInfo| matches!(layer.format, Format::Layout(own) if holds(limit, own));
        let highest = |limit| main.layers.iter().rposition(|layer| fits(limit, layer)).unwrap_or(0);
        let chosen = controls.layer.map_or(top, highest);
        Some(Self { info, mix, layers: &main.layers, chosen, output: controls.output, track })
    }

    fn ceiling(&self, layer: usize) -> Option<Layout> {
        match self.layers[layer].format {
            Format::Layout(layout) if layer + 1 < self.layers.len() => Some(layout),
            _ => None,
        }
    }

    /// The layout for `layer` on a track that is wide enough.
    pub(super) fn wanted(&self, layer: usize) -> Layout {
        self.output.or(self.ceiling(layer)).unwrap_or(self.mix.layout)
    }

    pub(super) fn routing(&self, layer: usize) -> Routing {
        self.track.route(self.wanted(layer))
    }

    /// What the standard plays for `layer`.
    pub(super) fn target(&self, layer: usize) -> DecodeTarget {
        DecodeTarget {
            mix: self.mix.id,
            layer: self.ceiling(layer),
            layout: self.routing(layer).layout,
            player: PlayerModel::Standard,
        }
    }

    /// For each layer, what to measure of the standard and then of iamf-tools. On headphones both
    /// spatialise the highest layer that they have, so that layer stands in.
    pub(super) fn player_pairs(&self) -> Vec<DecodeTarget> {
        let pair = |layer| {
            let mut target = self.target(layer);
            if target.layout == Layout::Binaural {
                target.layout = target.layer.unwrap_or(self.mix.layout);
            }
            [target, DecodeTarget { player: PlayerModel::IamfTools, ..target }]
        };
        (0..self.layers.len()).flat_map(pair).collect()
    }

    /// What the stream declares for exactly what `layer` plays.
    pub(super) fn declared(&self, layer: usize) -> Option<&'a DeclaredLoudness> {
        let DecodeTarget { layer: ceiling, layout, .. } = self.target(layer);
        // A declaration is for a player that has every layer, and takes the lowest that serves.
        let entry = self.mix.loudness.iter().find(|entry| entry.layout == layout);
        // Two sub-mixes declare the loudness of each, and not of their sum.
        let entry = entry.filter(|_| self.mix.sub_mix_gains_db.len() == 1);
        entry.filter(|_| ceiling.is_none_or(|top| holds(top, layout)))
    }

    /// The id of each element of the mix, and its gain after solos, mutes and the listener's offset.
    pub(super) fn element_gains(&self, controls: &Controls) -> Vec<(u32, f32)> {
        let elements = self.mix.elements.iter().zip(0..);
        let solo = heard_of(controls.element_solo, self.mix.elements.len());
        let heard = solo & !controls.element_mute;
        let gains = elements.zip(controls.element_offsets_db).map(|((used, bit), change_db)| {
            let change_db =
                offset_range(used).map_or(0.0, |it| it.chosen_db(change_db) - it.default_db);
            (used.id, (heard >> bit & 1) as f32 * factor(change_db))
        });
        gains.collect()
    }
}

pub(super) fn offset_range(used: &MixElementInfo) -> Option<OffsetRange> {
    let offset = used.gain_offset.filter(|offset| offset.min_db < offset.max_db)?;
    let [default_db, min_db, max_db] =
        [offset.default_db, offset.min_db, offset.max_db].map(|db| db as f32);
    Some(OffsetRange { default_db, min_db, max_db })
}

/// A bit for each of `count` things that is heard. A solo of one that is not there counts for none.
pub(super) fn heard_of(solo: u32, count: usize) -> u32 {
    let all = !u32::MAX.unbounded_shl(count as u32);
    if solo & all == 0 { all } else { solo & all }
}
