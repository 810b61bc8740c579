//! All the takes of a project, put together as the engine's [`Project`].

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    ops::Range,
    path::{Path, PathBuf},
};

use lamina_layout::Format;
use lamina_obu::Scene;
use lamina_project::{Project, SceneOverride, Stem, Time};

use crate::{
    Delivery, Seam, Settings, Spans, Track,
    files::{self, Error, Lock, Result},
    settings::decimal,
    spans::at_rate,
    take::{Clip, Pass, SILENCE, Take, movement_name},
};

pub(super) const PROJECT_FILE: &str = "project.toml";

pub(crate) struct TrackTake {
    pub track: Track,
    pub folder: PathBuf,
    pub take: Take,
    /// The width of its newest pass at the project's rate.
    pub channels: usize,
    /// Which pass is heard where.
    pub heard: Spans<usize>,
}

impl TrackTake {
    pub(crate) fn passes_within(
        &self,
        range: Range<i64>,
    ) -> impl Iterator<Item = (Range<i64>, &Pass)> {
        self.heard.within(range).map(|(span, index)| (span, &self.take.passes[index]))
    }

    fn passes(&self) -> impl Iterator<Item = (Range<i64>, &Pass)> {
        self.passes_within(i64::MIN..i64::MAX)
    }

    pub(crate) fn is_silent(&self, range: Range<i64>) -> bool {
        self.passes_within(range).flat_map(|(_, pass)| &pass.peaks).all(|&peak| peak <= SILENCE)
    }

    /// Those that automation has set.
    pub(crate) fn scenes(&self) -> Spans<Scene> {
        self.passes().flat_map(|(span, pass)| pass.scenes.within(span)).collect()
    }

    /// Each holds until the next, and differs from it.
    pub(crate) fn gains_db(&self) -> Vec<(i64, f32)> {
        let mut steps: Vec<_> = self.passes().flat_map(|(span, p)| p.gains_within(span)).collect();
        steps.dedup_by_key(|(_, db)| *db);
        steps
    }

    pub(crate) fn seams(&self) -> impl Iterator<Item = Seam> {
        self.take.seams(&self.heard)
    }

    fn stems(&self, format: Format, range: Range<i64>) -> impl Iterator<Item = Stem> {
        let passes = self.passes_within(range);
        let clips = passes.flat_map(|(span, pass)| pass.clips(span).map(move |clip| (clip, pass)));
        clips.map(move |(Clip { file_name, file_start, range: span }, pass)| {
            let mut stem = Stem::new(self.folder.join(&file_name));
            stem.movement = pass.has_movement.then(|| self.folder.join(movement_name(&file_name)));
            stem.channels = self.track.stem_channels(format, pass.signal);
            stem.start = Time::Samples(span.start);
            if span.start > file_start {
                stem.skip = Time::Samples(span.start - file_start);
            }
            stem.length = Some(Time::Samples(span.end - span.start));
            stem
        })
    }
}

pub(crate) struct ProjectTakes {
    pub folder: PathBuf,
    pub settings: Settings,
    /// That of the newest pass. Passes of another rate are left out.
    pub sample_rate: u32,
    pub tracks: Vec<TrackTake>,
    pub unreadable: Vec<Error>,
}

impl ProjectTakes {
    pub(crate) fn load(folder: &Path, settings: Settings) -> Self {
        let mut unreadable = Vec::new();
        let load = |track: &Track| {
            let folder = Take::folder(folder, track.id);
            let take =
                Take::load(&folder).map_err(|error| unreadable.push(error)).unwrap_or_default();
            TrackTake { track: track.clone(), folder, take, channels: 0, heard: Spans::default() }
        };
        let mut tracks: Vec<_> = settings.tracks.iter().map(load).collect();
        let newest =
            tracks.iter().filter_map(|t| Some((t.take.ended_ms, t.take.current().next_back()?)));
        let newest = newest.max_by_key(|(ended, _)| *ended);
        let sample_rate = newest.map_or(48_000, |(_, pass)| pass.signal.sample_rate);
        for TrackTake { take, channels, heard, .. } in &mut tracks {
            let newest = take.current().rfind(|pass| pass.signal.sample_rate == sample_rate);
            *channels = newest.map_or(0, |pass| pass.signal.channels);
            *heard = take.heard(sample_rate, *channels);
        }
        Self { folder: folder.to_owned(), settings, sample_rate, tracks, unreadable }
    }

    pub(crate) fn lost(&self, track: &TrackTake) -> Spans {
        self.at_own_rate(&track.take.lost)
    }

    pub(super) fn at_own_rate(&self, spans: &Spans<u32>) -> Spans {
        spans.iter().map(|(span, hz)| (at_rate(span, hz, self.sample_rate), ())).collect()
    }

    /// For each track that took part in it, the playing that Undo, or else Redo, acts on next.
    pub(crate) fn next_playing(&self, is_undo: bool) -> Vec<(u64, u32)> {
        let next = self.tracks.iter().filter_map(|TrackTake { track, take, .. }| {
            Some((track.id, if is_undo { take.undoable()? } else { take.redoable()? }))
        });
        let times = next.clone().map(|(_, pass)| &pass.played_ms);
        let time =
            if is_undo { times.max_by_key(|ms| ms.end) } else { times.min_by_key(|ms| ms.start) };
        let is_part =
            |ms: &Range<u64>| time.is_some_and(|t| ms == t || ms.start < t.end && t.start < ms.end);
        next.filter(|(_, pass)| is_part(&pass.played_ms)).map(|(id, p)| (id, p.playing())).collect()
    }

    /// Differs whenever an export would give another master.
    pub(crate) fn fingerprint(&self) -> u64 {
        let project = self.range().map(|range| self.project(&range));
        let Delivery { output, video, .. } = &self.settings.delivery;
        let mut hasher = DefaultHasher::new();
        format!("{project:?} {output:?} {video:?}").hash(&mut hasher);
        let objects = self.tracks.iter().filter(|source| source.is_object());
        objects.for_each(|TrackTake { track, .. }| (track.id, &track.name).hash(&mut hasher));
        hasher.finish()
    }

    /// What would be exported, if anything has been captured. Unless the user has set a range,
    /// that is all that was played, less the pre-roll before the timeline's start.
    pub(crate) fn range(&self) -> Option<Range<i64>> {
        self.tracks.iter().find(|track| !track.heard.is_empty())?;
        let played = self.tracks.iter().flat_map(|t| [t.heard.extent(), self.lost(t).extent()]);
        let all = played.flatten().reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))?;
        let start = if all.end > 0 { all.start.max(0) } else { all.start };
        Some(self.settings.range_at(self.sample_rate).unwrap_or(start..all.end))
    }

    /// Elements without audio in `range` or without a mix are left out.
    pub(super) fn project(&self, range: &Range<i64>) -> Project {
        let mut project = self.settings.project();
        project.iamf = self.settings.delivery.iamf.unwrap_or(project.iamf);
        project.start = Some(Time::Samples(range.start));
        project.length = Some(Time::Samples(range.end - range.start));
        for element in &mut project.elements {
            let tracks = || self.tracks.iter().filter(|track| track.track.element == element.name);
            element.stems = tracks().flat_map(|t| t.stems(element.format, range.clone())).collect();

            // The first track wins over the later ones, and what was set by hand over all.
            let by_hand = self.settings.scenes_at(self.sample_rate);
            let layers: Vec<_> = tracks().rev().map(TrackTake::scenes).chain([by_hand]).collect();
            let scenes: Spans<_> =
                layers.iter().flat_map(|all| all.within(range.clone())).collect();
            let scene = |(span, scene): (Range<i64>, Scene)| SceneOverride {
                start: Time::Samples(span.start),
                end: Time::Samples(span.end),
                scene,
            };
            element.scenes = scenes.iter().map(scene).collect();

            let steps = self.gains_db(&element.name).next().unwrap_or_default();
            let uses = project.mixes.iter_mut().flat_map(|mix| &mut mix.elements);
            for used in uses.filter(|used| used.name == element.name) {
                match steps[..] {
                    [(_, db)] => used.gain.db += decimal(db),
                    _ => used.gain.automation = ramps(&steps, self.sample_rate),
                }
            }
        }

        project.elements.retain(|element| !element.stems.is_empty());
        for mix in &mut project.mixes {
            mix.elements.retain(|used| project.elements.iter().any(|e| e.name == used.name));
        }
        project.mixes.retain(|mix| !mix.elements.is_empty());
        let used: Vec<_> = project.mixes.iter().flat_map(|mix| &mix.elements).collect();
        project.elements.retain(|element| used.iter().any(|used| used.name == element.name));
        project
    }

    /// The gain of each track of the element that has any. The first is the element's.
    pub(super) fn gains_db(&self, element: &str) -> impl Iterator<Item = Vec<(i64, f32)>> {
        let tracks = self.tracks.iter().filter(move |track| track.track.element == element);
        tracks.map(TrackTake::gains_db).filter(|steps| steps.iter().any(|&(_, db)| db != 0.0))
    }

    /// Brings `project.toml` up to date, and returns what it was made from.
    pub(crate) fn write_project(folder: &Path) -> Result<Self> {
        // Reading and writing are one step, or an older view could overwrite a newer one.
        let _turn = Lock::take(&folder.join("project.lock"))?;
        let capture = Self::load(folder, Settings::load(folder).unwrap_or_default());
        let path = folder.join(PROJECT_FILE);
        match capture.range() {
            Some(range) => {
                let note = "# Lamina Author rewrites this file. To change it, work on a copy.\n";
                // Reading all the objects' movements takes too long to do several times a second.
                let project = match capture.tracks.iter().any(|track| track.take.open) {
                    true => capture.project(&range),
                    false => capture.project_with_objects(&range),
                };
                files::write_text(&path, &(note.to_owned() + &project.to_toml(folder)))?;
            }
            None => files::remove(&path),
        }
        Ok(capture)
    }
}

/// The corners of a curve through `steps` that has no jumps, so that the gain does not click.
fn ramps(steps: &[(i64, f32)], sample_rate: u32) -> Vec<(Time, f64)> {
    let (short_ramp, fader_step) = (i64::from(sample_rate / 100), i64::from(sample_rate / 20));
    let mut corners: Vec<_> = steps.first().copied().into_iter().collect();
    for (index, &[(_, before), (at, db)]) in steps.array_windows().enumerate() {
        // While the fader keeps moving, each ramp lasts until the next.
        let next = steps.get(index + 2).map(|step| step.0).filter(|next| next - at <= fader_step);
        corners.extend([(at, before), (next.unwrap_or(at + short_ramp), db)]);
    }
    corners.dedup();
    corners.into_iter().map(|(at, db)| (Time::Samples(at), decimal(db))).collect()
}
