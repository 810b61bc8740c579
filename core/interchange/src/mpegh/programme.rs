//! A main stream with its side streams, and which signals each group of its scene holds.

use std::{ops::Range, path::Path};

use lamina_container::mp4::Movie;

use super::{
    config::{Config, SignalGroup, Signals},
    entry::Entry,
    scene::{Group, Scene},
    stream::{self, Stream},
};
use crate::error::{Result, malformed};

#[derive(Clone, Debug)]
pub(super) struct Programme {
    pub(super) container: &'static str,
    /// Such as `mhm1`.
    pub(super) sample_entry: Option<String>,
    pub(super) main: Stream,
    /// The signal groups of the side streams, with the id of each stream's first signal.
    sides: Vec<(u8, Vec<SignalGroup>)>,
    pub(super) warnings: Vec<String>,
}

impl Programme {
    pub(super) fn of_bare(path: &Path) -> Result<Self> {
        let (streams, cut_at) = stream::of_bare(path, &mut |_, _| Ok(()))?;
        Self::new("MHAS", None, streams, cut_at.is_some(), Vec::new())
    }

    pub(super) fn of_movie(path: &Path, movie: &Movie) -> Result<Self> {
        let (mut streams, mut is_cut, mut warnings) = (Vec::new(), false, Vec::new());
        let tracks = || movie.tracks.iter().filter(|track| Entry::is_in(track));
        for track in tracks() {
            let (mut own, cut_at) = stream::of_track(path, movie, track)?;
            if let Some((entry, stream)) = track.entries().find_map(Entry::new).zip(own.first_mut())
            {
                fill_in(&mut stream.configs[0].1, entry, &mut warnings);
            }
            is_cut |= cut_at.is_some();
            streams.extend(own);
        }
        let entry = tracks().flat_map(|track| track.entries()).find_map(Entry::new);
        let name = entry.map(|entry| String::from_utf8_lossy(&entry.0.kind).into_owned());
        let is_fragmented =
            tracks().any(|track| track.fragment_starts().is_ok_and(|starts| !starts.is_empty()));
        Self::new(
            if is_fragmented { "fragmented MP4" } else { "MP4" },
            name,
            streams,
            is_cut,
            warnings,
        )
    }

    fn new(
        container: &'static str,
        sample_entry: Option<String>,
        streams: Vec<Stream>,
        is_cut: bool,
        mut warnings: Vec<String>,
    ) -> Result<Self> {
        let first_signal = |stream: &Stream| stream.configs[0].1.scene.as_ref()?.first_signal;
        let (sides, mains): (Vec<_>, Vec<_>) =
            streams.into_iter().partition(|x| first_signal(x).is_some());
        if mains.len() > 1 {
            warnings
                .push(format!("it has {} MPEG-H programmes; only the first is used", mains.len()));
        }
        if mains.is_empty() && !sides.is_empty() {
            warnings.push("it is a side stream; the scene is in the main stream's file".to_owned());
        }
        if is_cut {
            warnings.push("it is cut short".to_owned());
        }
        let mut all = mains.into_iter().take(1).chain(sides);
        let main = all.next().ok_or_else(|| malformed("it has no frame with a configuration"))?;
        let side =
            |side: Stream| Some((first_signal(&side)?, side.configs[0].1.signal_groups.clone()));
        Ok(Self { container, sample_entry, main, sides: all.filter_map(side).collect(), warnings })
    }

    /// The first, which is the one that an import uses.
    pub(super) fn config(&self) -> &Config {
        &self.main.configs[0].1
    }

    /// Where there is no scene, each signal group plays as a group of its own.
    pub(super) fn scene(&self) -> Scene {
        let Config { scene, signal_groups, .. } = self.config();
        scene.as_deref().cloned().filter(|scene| !scene.groups.is_empty()).unwrap_or_else(|| {
            let group = |id| Group { id, default_on: true, ..Group::default() };
            Scene {
                groups: (0..signal_groups.len() as u8).map(group).collect(),
                ..Scene::default()
            }
        })
    }

    /// The signal group that group `index` is, if it is exactly one.
    pub(super) fn signals_of(&self, scene: &Scene, index: usize) -> Option<SignalGroup> {
        let (own, ids) = (&self.config().signal_groups, &scene.groups[index].signals);
        let Some(&first) = ids.iter().min() else {
            return own.get(index).filter(|_| own.len() == scene.groups.len()).cloned();
        };
        // A sound field has one id, or in some encoders one for each transport channel.
        let is_one_id = scene.groups.iter().flat_map(|group| &group.signals).count()
            < self.spans(false).map(|(span, _)| span.len()).sum();
        let (span, found) = self.spans(is_one_id).find(|(span, _)| span.contains(&first.into()))?;
        match found.kind {
            _ if !ids.iter().all(|&id| span.contains(&id.into())) => None,
            Signals::Objects => {
                Some(SignalGroup { kind: Signals::Objects, count: ids.len() as u32 })
            }
            Signals::Channels(_) if ids.len() != span.len() => None,
            _ => Some(found.clone()),
        }
    }

    /// Each signal group with the ids of its signals.
    fn spans(&self, field_is_one: bool) -> impl Iterator<Item = (Range<u32>, &SignalGroup)> {
        let sides = self.sides.iter().map(|(first, groups)| (u32::from(*first), groups));
        [(0, &self.config().signal_groups)].into_iter().chain(sides).flat_map(
            move |(first, groups)| {
                groups.iter().scan(first, move |next, group| {
                    let is_one = field_is_one && matches!(group.kind, Signals::Hoa(_));
                    let start = *next;
                    *next += if is_one { 1 } else { group.count };
                    Some((start..*next, group))
                })
            },
        )
    }
}

/// The boxes only repeat the stream, so they count where it is silent.
fn fill_in(config: &mut Config, entry: Entry, warnings: &mut Vec<String>) {
    fn usable<T: Default>(read: Result<T>, warnings: &mut Vec<String>) -> T {
        read.map_err(|error| warnings.push(format!("{error}; it is not used"))).unwrap_or_default()
    }
    if config.scene.is_none() {
        config.scene = usable(entry.scene(), warnings).map(Into::into);
    }
    if config.compatible.is_empty() {
        config.compatible = usable(entry.compatible(), warnings);
    }
    let stated = usable(entry.dynamics(), warnings).unwrap_or_default();
    if config.dynamics.loudness.is_empty() {
        config.dynamics.loudness = stated.loudness;
    }
    if config.dynamics.drc_sets.is_empty() {
        config.dynamics.drc_sets = stated.drc_sets;
    }
}
