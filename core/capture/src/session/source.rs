//! How a source differs from an Author: it finds its project by itself, a copy of it is one more
//! source, arming it arms all, and it shares the upkeep of `project.toml` with the others.

use std::{
    path::{Path, PathBuf},
    sync::{Mutex, atomic::Ordering::SeqCst},
    time::{Duration, Instant},
};

use super::{
    SessionEvent,
    membership::{Membership, State, reachable},
    worker::{SUCCESSION_TIME, SessionWorker},
};
use crate::{
    Settings, Source,
    export::ProjectTakes,
    files::{self, Error, Result, lock},
    link::{Presence, SharedRequest, everyone, projects_of, take_turn},
};

/// While sources capture, `project.toml` is written this often for them all.
const PROJECT_INTERVAL: Duration = Duration::from_millis(500);

const DUPLICATE: &str = "This is a copy of another track's Panner, so it has become a new source.";

/// Takes the place that `saved` names, or one in the only open project. `own` is the place that the
/// instance has just left. Also returns a note and a warning for the user.
fn take_place(
    home: &Path,
    saved: Option<&State>,
    own: Option<(PathBuf, u64)>,
) -> Result<(Membership, [Option<String>; 2])> {
    let _turn = take_turn(home)?;
    let running = everyone(home);
    let mut state = saved.cloned().unwrap_or_else(|| State::fresh(home));
    let (mut note, mut source) = (None, Source::default());
    match &projects_of(&running)[..] {
        _ if saved.is_some() => {}
        [] => {}
        [only] => {
            note = Some(format!("Joined \"{}\", the only open project.", only.name));
            state.folder.clone_from(&only.folder);
        }
        _ => source.is_undecided = true,
    }
    let (folder, warning) = reachable(home, &state)?;
    let members: Vec<_> = running.iter().filter(|other| other.folder == folder).collect();
    let mut track = state.track;
    if members.iter().any(|other| other.track == track) {
        track = own.filter(|own| own.0 == folder).map_or_else(files::new_id, |(_, track)| track);
        note = Some(DUPLICATE.to_owned());
    }
    let mut settings = state.settings.clone();
    match Settings::load(&folder) {
        Some(shared) if !members.is_empty() && shared.revision >= settings.revision => {
            settings = shared;
        }
        Some(older) => settings.keep_tracks_of(&older),
        None => {}
    }
    if settings.track(track).is_none() {
        let old = state.settings.track(state.track);
        let element = old.and_then(|old| state.settings.element_of(old));
        let element = element.map(|(index, _)| &state.settings.elements[index]);
        let mut source = old.and_then(|old| old.source).unwrap_or(source);
        source.copy_of = (track != state.track).then_some(state.track).or(source.copy_of);
        settings.add_source(track, old.map_or("Source", |old| &old.name), source, element);
        settings.revision = settings.revision.saturating_add(1);
    }
    let is_undecided = settings.is_undecided(track);
    let presence = Presence { folder, track, is_undecided, ..Presence::default() };
    Ok((Membership::enter(home, presence, settings)?, [note, warning]))
}

impl SessionWorker {
    /// A Panner is no source until its host has given it a stereo or mono track.
    pub(super) fn ensure_source_membership(&mut self) {
        let has_just_failed = self.error.is_some()
            && self.wanted.as_ref().is_some_and(|(_, tried)| tried.elapsed().as_secs() < 1);
        if self.membership.is_none() && self.host.is_some() && !has_just_failed {
            self.error.take_if(|_| self.wanted.is_some());
            self.enter_as_source(self.wanted.clone().map(|(state, _)| state));
        }
    }

    pub(super) fn enter_as_source(&mut self, saved: Option<State>) {
        if self.source.as_ref().is_some_and(|source| source.is_withdrawn) {
            self.wanted = saved.map(|state| (state, Instant::now()));
            return;
        }
        let own = self.membership.as_ref().map(|old| (old.folder().to_owned(), old.track()));
        let old_take = self.membership.as_ref().map(Membership::take_folder);
        if saved.as_ref().map(|state| (state.folder.clone(), state.track)) != own {
            self.forget_provisional_source();
        }
        self.membership.take().into_iter().for_each(Membership::leave);
        match take_place(&self.shared.home, saved.as_ref(), own) {
            Ok((membership, [note, warning])) => {
                let is_new = saved.as_ref().is_none_or(|state| state.track != membership.track());
                // A host may load a state in mid-pass, as an undo does.
                if old_take != Some(membership.take_folder()) {
                    let passes = saved.as_ref().map_or(0, |state| state.passes);
                    self.open_take(&membership.take_folder(), passes);
                }
                self.warning = warning.or(self.warning.take());
                self.wanted = saved.filter(|_| is_new).map(|state| (state, Instant::now()));
                if let Some(source) = &mut self.source {
                    (source.is_provisional, source.has_arrived) = (is_new, is_new);
                    source.note = note;
                }
                (self.membership, self.project_stale) = (Some(membership), true);
            }
            Err(error) => {
                *lock(&self.shared.capture.recorder) = None;
                self.error = Some(Error(format!("Nothing is being captured. {error}")));
                let state = saved.unwrap_or_else(|| State::fresh(&self.shared.home));
                self.wanted = Some((state, Instant::now()));
            }
        }
    }

    fn has_captured(&self) -> bool {
        self.shared.capture.is_capturing()
            || self
                .recorder(|recorder| recorder.take().count > 0 || !recorder.take().lost.is_empty())
                == Some(true)
    }

    /// A host's scan, or a Panner on its way to a saved state, must leave no missing track behind.
    pub(super) fn forget_provisional_source(&mut self) {
        if self.source.as_ref().is_some_and(|source| source.is_provisional)
            && !self.has_captured()
            && let Some(id) = self.membership.as_ref().map(Membership::track)
        {
            self.edit(&|settings| settings.retain_tracks(|track| track.id != id));
        }
    }

    /// A take stays in the project, whose export then names it as missing.
    pub(super) fn withdraw(&mut self) {
        let Some(source) = &mut self.source else { return };
        (source.is_withdrawn, source.is_provisional) = (true, true);
        if self.membership.is_some() {
            let state = lock(&self.shared.state).clone().filter(|_| self.has_captured());
            let state = state.and_then(|(json, _)| files::from_json(json.as_bytes()).ok());
            self.wanted = state.map(|state| (state, Instant::now()));
            self.forget_provisional_source();
            *lock(&self.shared.capture.recorder) = None;
            self.membership.take().into_iter().for_each(Membership::leave);
        }
        self.settle();
    }

    /// Some hosts move a plugin by making a copy and then destroying the original.
    pub(super) fn succeed_original_source(&mut self) {
        let Some(folder) = self.folder().filter(|_| self.source.is_some()) else { return };
        if let Some((state, since)) = &self.wanted
            && since.elapsed() < SUCCESSION_TIME
            && !self.has_captured()
            && !everyone(&self.shared.home)
                .iter()
                .any(|other| other.folder == folder && other.track == state.track)
        {
            self.enter_as_source(Some(state.clone()));
        }
    }

    /// The user has named the source's project.
    pub(super) fn source_has_chosen(&mut self) {
        let id = self.membership.as_ref().map(Membership::track).filter(|_| self.error.is_none());
        if let Some((source, id)) = self.source.as_mut().zip(id) {
            (source.note, source.has_arrived) = (None, true);
            self.edit(&|all| all.source_mut(id).into_iter().for_each(|s| s.is_undecided = false));
        }
    }

    /// Passes the user's Arm on to the project, and arms a newcomer to an armed project.
    pub(super) fn share_arming(&mut self) {
        let (armed, folder) = (self.shared.armed.load(SeqCst), self.folder());
        let Some((source, folder)) = self.source.as_mut().zip(folder) else { return };
        let has_arrived = std::mem::take(&mut source.has_arrived);
        if std::mem::replace(&mut source.armed, armed) != armed
            && !self.shared.arm_was_loaded.load(SeqCst)
        {
            self.ask_all(SharedRequest::Arm(armed));
        } else if has_arrived
            && everyone(&self.shared.home).iter().any(|other| other.folder == folder && other.armed)
        {
            self.arm_source(true);
        }
    }

    pub(super) fn arm_source(&mut self, armed: bool) {
        if let Some(source) = self.source.as_mut().filter(|source| source.armed != armed) {
            source.armed = armed;
            self.shared.armed.store(armed, SeqCst);
            self.shared.emit(SessionEvent::Arm(armed));
        }
    }

    /// Whether the whole project must be read. A growing pass alone is no reason.
    pub(super) fn source_has_work(&self) -> bool {
        let Some((source, membership)) = self.source.as_ref().zip(self.membership.as_ref()) else {
            return false;
        };
        let said = membership.announcement.said();
        let saved = lock(&self.shared.state).as_ref().map(|(_, passes)| *passes);
        let take_has_changed = self.recorder(|recorder| {
            Some(recorder.take().count) != saved
                || !recorder.take().open && (recorder.needs_attention() || source.has_news)
        });
        take_has_changed == Some(true)
            || source.has_arrived
            || source.armed != self.shared.armed.load(SeqCst)
            || said.is_bypassed != self.shared.bypassed.load(SeqCst)
            || said.is_muted != self.shared.muted.load(SeqCst)
    }

    /// The file tells of every take, so one writing serves all the sources that saved before it.
    /// `is_urgent` means that files are about to be deleted.
    pub(super) fn write_project_for_sources(&mut self, folder: &Path, news: bool, is_urgent: bool) {
        static LAST_BEGUN: Mutex<Option<(PathBuf, Instant)>> = Mutex::new(None);
        let take = self.recorder(|recorder| (recorder.committed(), recorder.take().open));
        let Some(source) = &mut self.source else { return };
        let last = lock(&LAST_BEGUN).as_ref().filter(|last| last.0 == folder).map(|last| last.1);
        let (is_covered, can_wait) =
            last.zip(take).map_or((false, false), |(last, (saved, open))| {
                (last > saved, open && !is_urgent && last.elapsed() < PROJECT_INTERVAL)
            });
        source.has_news = (source.has_news || news) && !is_covered;
        if self.project_stale || source.has_news && !can_wait {
            let begun = Instant::now();
            source.has_news = false;
            self.project_stale = ProjectTakes::write_project(folder).is_err();
            *lock(&LAST_BEGUN) = (!self.project_stale).then(|| (folder.to_owned(), begun));
        }
    }
}
