//! Which elements the programmes become. Whatever is in the same programmes shares an element, and
//! all the elements together must fit an IAMF profile.

use std::collections::{BTreeMap, BTreeSet};

use lamina_layout::{Format, Layout};

use super::{changes::Signal, channel::Role, select::Selection};
use crate::{
    limits::{DEFAULT_LAYOUT, MAX_CHANNELS},
    renderer::Renderer,
    sound,
};

/// The layouts that a bed may keep, or be narrowed to, from the fewest channels up.
const BEDS: [Layout; 8] = [
    Layout::Mono,
    Layout::Stereo,
    Layout::S51,
    Layout::S71,
    Layout::S512,
    Layout::S514,
    Layout::S712,
    Layout::S714,
];

type Labels = BTreeSet<&'static str>;

pub(super) struct Group<'a> {
    pub(super) signals: Vec<Signal<'a>>,
    /// Indices of presentations.
    pub(super) mixes: Vec<usize>,
    /// What it is rendered to.
    pub(super) bed: Format,
    /// That, or the part of it that is not silent.
    pub(super) format: Format,
}

pub(super) struct Plan<'a> {
    pub(super) layout: Layout,
    pub(super) groups: Vec<Group<'a>>,
    /// How many of the presentations have room.
    pub(super) mixes: usize,
    pub(super) sharing: Sharing,
}

/// From the best to the one that needs the fewest channels for a single programme.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sharing {
    /// Ambisonics and binaural stay what they are.
    Native,
    Beds,
    /// Each programme is one bed of its own.
    Premixed,
}

/// The narrowest bed that has these loudspeakers and no others than those of `within`.
fn narrowest(labels: &Labels, within: Option<Layout>) -> Option<Layout> {
    let of = |layout: Layout| layout.speakers().iter().map(|s| s.label).collect::<Labels>();
    let fits =
        |bed: &Labels| labels.is_subset(bed) && within.is_none_or(|all| bed.is_subset(&of(all)));
    BEDS.into_iter().find(|&bed| fits(&of(bed)))
}

/// A master of nothing but the loudspeakers of one layout has no need of a wider one.
fn own_layout(signals: &[Signal]) -> Option<Layout> {
    let mut labels = Labels::new();
    for signal in signals.iter().filter(|signal| native(signal).is_none()) {
        let Some(Role::Loudspeaker(speaker)) = signal.item.role() else { return None };
        let mut known = BEDS.iter().flat_map(|bed| bed.speakers()).map(|known| known.label);
        let label = known.find(|&known| speaker.labels.iter().any(|own| own == known));
        labels.insert(label.filter(|_| !signal.item.channel.moves)?);
    }
    narrowest(&labels, None).filter(|_| !labels.is_empty())
}

fn native(signal: &Signal) -> Option<Format> {
    match signal.item.role()? {
        Role::Harmonic(_) => Some(Format::Ambisonic(signal.order)),
        Role::Ear(_) => Some(Layout::Binaural.into()),
        _ => None,
    }
}

/// The loudspeakers that a signal may reach.
fn reach(signal: &Signal, layout: Layout, renderer: &mut Renderer) -> Labels {
    let channel = &signal.item.channel;
    let sound =
        channel.first.clone().map(|block| sound::Sound { gain: 1.0, ..signal.sound(block) });
    let gains = renderer.gains(sound.as_ref());
    let paths = layout.speakers().iter().cycle().zip(gains);
    paths
        .filter(|&(_, gain)| channel.moves || gain != 0.0)
        .map(|(speaker, _)| speaker.label)
        .collect()
}

/// `signals` are those that can be played.
pub(super) fn plan<'a>(
    selection: &Selection,
    signals: &[Signal<'a>],
    asked: Option<Layout>,
) -> Plan<'a> {
    let planner = |layout: Layout| {
        let mut renderer = Renderer::new(layout.into(), 0);
        let reaches = signals.iter().map(|signal| reach(signal, layout, &mut renderer));
        Planner { selection, signals, layout, reaches: reaches.collect() }
    };
    let kept = planner(asked.or_else(|| own_layout(signals)).unwrap_or(DEFAULT_LAYOUT));
    // A layout of the master's own is too narrow once a sound field has to go into it.
    let has_native = signals.iter().any(|signal| native(signal).is_some());
    let widened = (has_native && asked.is_none()).then(|| planner(DEFAULT_LAYOUT));
    let fitting = |mixes: usize| {
        [Sharing::Native, Sharing::Beds, Sharing::Premixed].into_iter().find_map(|sharing| {
            let planner = widened.as_ref().filter(|_| sharing != Sharing::Native).unwrap_or(&kept);
            let groups = planner.groups(mixes, sharing);
            let channels: usize = groups.iter().map(|group| group.format.channels()).sum();
            (channels <= MAX_CHANNELS).then_some(Plan {
                layout: planner.layout,
                groups,
                mixes,
                sharing,
            })
        })
    };
    let counts: Vec<_> = (1..=selection.presentations.len()).collect();
    let most = counts.partition_point(|&mixes| fitting(mixes).is_some());
    fitting(most).expect("one programme in one bed fits")
}

/// Each programme becomes one sound field, for as many as there is room for.
pub(super) fn plan_field<'a>(selection: &Selection, signals: &[Signal<'a>], order: u8) -> Plan<'a> {
    let format = Format::Ambisonic(order);
    let mixes = selection.presentations.len().min(MAX_CHANNELS / format.channels());
    let group = |mix: usize| {
        let is_in =
            |signal: &&Signal| selection.presentations[mix].parts.contains(&signal.item.part);
        let signals = signals.iter().filter(is_in).copied().collect();
        Group { signals, mixes: vec![mix], bed: format, format }
    };
    let groups = (0..mixes).map(group).filter(|group| !group.signals.is_empty()).collect();
    Plan { layout: DEFAULT_LAYOUT, groups, mixes, sharing: Sharing::Native }
}

struct Planner<'a, 'b> {
    selection: &'b Selection,
    signals: &'b [Signal<'a>],
    layout: Layout,
    /// For each signal.
    reaches: Vec<Labels>,
}

impl<'a> Planner<'a, '_> {
    fn groups(&self, mixes: usize, sharing: Sharing) -> Vec<Group<'a>> {
        let presentations = &self.selection.presentations[..mixes];
        let mut groups: Vec<(Group, Labels)> = Vec::new();
        let mut index_of = BTreeMap::new();
        for (signal, reach) in self.signals.iter().zip(&self.reaches) {
            let is_in = |mix: &usize| presentations[*mix].parts.contains(&signal.item.part);
            let its: Vec<_> = (0..mixes).filter(is_in).collect();
            let bed = native(signal).filter(|_| sharing == Sharing::Native);
            let bed = bed.unwrap_or(self.layout.into());
            for mixes in its.chunks(if sharing == Sharing::Premixed { 1 } else { mixes }) {
                let key = (mixes.to_vec(), bed.to_string());
                let index = *index_of.entry(key).or_insert(groups.len());
                if index == groups.len() {
                    let group =
                        Group { signals: Vec::new(), mixes: mixes.to_vec(), bed, format: bed };
                    groups.push((group, Labels::new()));
                }
                groups[index].0.signals.push(*signal);
                groups[index].1.extend(reach);
            }
        }
        // The widest bed has the layout that was asked for. A dialogue track needs only its centre.
        let beds = groups.iter_mut().filter(|(group, _)| group.bed == self.layout.into());
        let mut beds: Vec<_> = beds.collect();
        beds.sort_by_key(|(_, labels)| std::cmp::Reverse(labels.len()));
        for (group, labels) in beds.into_iter().skip(1) {
            group.format = narrowest(labels, Some(self.layout)).unwrap_or(self.layout).into();
        }
        groups.into_iter().map(|(group, _)| group).collect()
    }
}
