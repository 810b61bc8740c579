//! The project as an editor shows it.

use std::{
    ops::Range,
    path::{Path, PathBuf},
};

use lamina_obu::Scene;
use lamina_render::Place;

use super::membership::Membership;
use crate::{
    ExportState, ExportStatus, Seam, Settings, Spans,
    export::{ProjectTakes, TrackTake, previous_of},
    link::{Presence, everyone, project_name, projects_of},
    take::Pass,
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TrackState {
    #[default]
    Idle,
    Armed,
    Capturing,
    /// It has captured nothing but silence.
    Silent,
    /// Its Author is not running.
    Missing,
    /// It supplies channels that an earlier track supplies too.
    Overlapping,
}

/// A source that is running, as the Panners of its project draw it.
#[derive(Clone, Debug, PartialEq)]
pub struct SourceView {
    pub name: String,
    pub colour: Option<[u8; 3]>,
    pub place: Place,
}

/// Positions are at [`Overview::sample_rate`].
#[derive(Clone, Debug, Default)]
pub struct Overview {
    /// `None` until the Author has a project.
    pub folder: Option<PathBuf>,
    pub name: String,
    pub other_projects: Vec<String>,
    /// The id of this Author's track.
    pub track: u64,
    pub settings: Settings,
    /// The one that the settings still match.
    pub preset: Option<String>,
    /// For each track, by id.
    pub states: Vec<(u64, TrackState)>,
    /// The other sources, if this track is one.
    pub sources: Vec<SourceView>,
    /// How many more channels the fullest mix could have, with its objects kept apart.
    pub channels_left: i32,
    /// That of the takes, or else of the host.
    pub sample_rate: u32,
    /// Of this track.
    pub captured: Vec<Range<i64>>,
    /// The number of this track's pass that is heard in each range.
    pub passes: Vec<(Range<i64>, u32)>,
    /// This track's seams, and those of the other tracks that disagree.
    pub seams: Vec<Seam>,
    pub can_undo: bool,
    pub can_redo: bool,
    /// What an export would cover.
    pub master_range: Option<Range<i64>>,
    /// The takes or the settings have changed since the last export.
    pub master_is_stale: bool,
    /// The master that the last export replaced.
    pub previous_master: Option<PathBuf>,
    /// Of all tracks.
    pub lost: Vec<Range<i64>>,
    /// The scenes that this track's automation has set.
    pub automated_scenes: Spans<Scene>,
    /// This track's gain, if it never moved during the take.
    pub steady_gain_db: Option<f32>,
    pub export: ExportState,
    pub errors: Vec<String>,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
}

impl Overview {
    pub(super) fn of(home: &Path, membership: &Membership, export: ExportState) -> Self {
        let (folder, me) = (membership.folder(), membership.announcement.said());
        let running = everyone(home);
        let mut capture = ProjectTakes::load(folder, membership.settings.clone());
        if let Some((signal, _)) = me.live.as_ref().filter(|_| capture.range().is_none()) {
            capture.sample_rate = signal.sample_rate;
        }
        let state = |track: &TrackTake| match running
            .iter()
            .find(|a| a.folder == folder && a.track == track.track.id)
        {
            None => TrackState::Missing,
            _ if capture.settings.overlapping_track(&track.track).is_some() => {
                TrackState::Overlapping
            }
            _ if track.take.open => TrackState::Capturing,
            _ if track.heard.extent().is_some_and(|all| track.is_silent(all)) => TrackState::Silent,
            Some(author) if author.armed => TrackState::Armed,
            Some(_) => TrackState::Idle,
        };
        let lost = capture.tracks.iter().flat_map(|t| capture.lost(t).iter().collect::<Vec<_>>());
        let others = projects_of(&running).into_iter().filter(|other| other.folder != folder);
        let master = capture.settings.delivery.master_in(folder);
        let mut overview = Self {
            folder: Some(folder.to_owned()),
            name: project_name(folder),
            other_projects: others.map(|other| other.name).collect(),
            track: me.track,
            preset: capture.settings.preset().map(str::to_owned),
            states: capture.tracks.iter().map(|track| (track.track.id, state(track))).collect(),
            sample_rate: capture.sample_rate,
            lost: lost.collect::<Spans>().ranges().collect(),
            channels_left: capture.channels_left(),
            master_range: capture.range(),
            seams: seams(&capture, me.track),
            can_undo: !capture.next_playing(true).is_empty(),
            can_redo: !capture.next_playing(false).is_empty(),
            master_is_stale: ExportStatus::load(folder).is_older_than(&capture),
            previous_master: Some(previous_of(&master)).filter(|path| path.is_file()),
            export,
            errors: capture.unreadable.iter().map(ToString::to_string).collect(),
            warnings: capture.settings.routing_warnings(),
            ..Self::default()
        };
        if capture.settings.track(me.track).is_some_and(|track| track.source.is_some()) {
            let others = running.iter().filter(|o| o.folder == folder && o.track != me.track);
            let view = |other: &Presence| {
                let track = capture.settings.track(other.track)?;
                let (colour, place) = (track.source?.colour, other.live.as_ref()?.1.place()?);
                Some(SourceView { name: track.name.clone(), colour, place })
            };
            overview.sources = others.filter_map(view).collect();
        }
        overview.warnings.extend(capture.range().iter().flat_map(|all| capture.seam_warnings(all)));
        if let Some(own) = capture.tracks.iter().find(|track| track.track.id == me.track) {
            let captured: Spans = own.heard.ranges().map(|range| (range, ())).collect();
            overview.captured = captured.ranges().collect();
            let number = |(range, index): (_, usize)| (range, own.take.passes[index].number);
            overview.passes = own.heard.iter().map(number).collect();
            overview.automated_scenes = own.scenes();
            let gigabytes = own.take.superseded().map(Pass::bytes).sum::<f64>() / 1e9;
            if gigabytes >= 5.0 {
                overview.notes.push(format!(
                    "{gigabytes:.0} GB of replaced audio are kept for Undo and for earlier saves \
                     of the DAW project. To free them, press Clear before the next full capture."
                ));
            }
            if let [(_, db)] = own.gains_db()[..] {
                overview.steady_gain_db = Some(db);
            }
        }

        if let Some(original) = me.copy_of.as_deref().map(project_name) {
            overview.warnings.push(format!(
                "This is a copy of an Author in \"{original}\", so it has been set apart. If you \
                 duplicated the track, join \"{original}\". If you opened a copy of the DAW \
                 project, all is well."
            ));
        }
        let copies = running.iter().filter(|other| other.copy_of.as_deref() == Some(folder));
        for copy in projects_of(&copies.cloned().collect::<Vec<_>>()) {
            overview.notes.push(format!(
                "\"{}\" is a copy from this project, and is not in its master unless it joins.",
                copy.name
            ));
        }
        Self { settings: capture.settings, ..overview }
    }
}

fn seams(capture: &ProjectTakes, own: u64) -> Vec<Seam> {
    let mut seams = Vec::new();
    for track in &capture.tracks {
        seams.extend(track.seams().filter(|seam| track.track.id == own || !seam.agrees));
    }
    seams.sort_by_key(|seam| (seam.at, seam.agrees));
    seams.dedup_by_key(|seam| seam.at);
    seams
}
