//! How an Author and its take come to a project, and go to another.

use std::{
    fs,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use super::{
    membership::{self, Membership, State},
    worker::{SUCCESSION_TIME, SessionWorker},
};
use crate::{
    Settings,
    export::{Exporter, ProjectTakes},
    files::{self, Error, lock},
    link::{everyone, project_name, projects_of},
    take::Recorder,
};

impl SessionWorker {
    pub(super) fn ensure_membership(&mut self) {
        if self.source.is_some() {
            return self.ensure_source_membership();
        }
        match &self.wanted {
            _ if self.membership.is_some() => {}
            None => self.enter(State::fresh(&self.shared.home)),
            Some((state, tried)) if tried.elapsed() > Duration::from_secs(1) => {
                self.error = None;
                self.enter(state.clone());
            }
            Some(_) => {}
        }
    }

    pub(super) fn enter(&mut self, state: State) {
        if self.source.is_some() {
            return self.enter_as_source(Some(state));
        }
        let old_take = self.membership.as_ref().map(Membership::take_folder);
        self.membership.take().into_iter().for_each(Membership::leave);
        match Membership::take(&self.shared.home, &state) {
            Ok((membership, warning)) => {
                self.warning = warning;
                // A host may load a state in mid-pass, as an undo does.
                if old_take != Some(membership.take_folder()) {
                    self.open_take(&membership.take_folder(), state.passes);
                }
                let is_copy = membership.announcement.said().copy_of.is_some();
                self.wanted = is_copy.then(|| (state, Instant::now()));
                (self.membership, self.project_stale) = (Some(membership), true);
            }
            Err(error) => {
                *lock(&self.shared.capture.recorder) = None;
                self.error = Some(Error(format!("Nothing is being captured. {error}")));
                self.wanted = Some((state, Instant::now()));
            }
        }
    }

    pub(super) fn open_take(&mut self, folder: &Path, known_passes: u32) {
        let recorder = Recorder::open(folder.to_owned()).or_else(|error| {
            let aside = folder.with_extension(format!("unreadable-{:x}", files::new_id()));
            fs::rename(folder, &aside).map_err(|_| error.clone())?;
            self.warning = Some(format!("{error} Its audio is now in {}.", aside.display()));
            Recorder::open(folder.to_owned())
        });
        let count = recorder.as_ref().map_or(0, |recorder| recorder.take().count);
        self.unknown_passes = (count > known_passes).then(|| known_passes + 1..=count);
        let recorder = self.report(recorder);
        *lock(&self.shared.capture.recorder) = recorder;
    }

    pub(super) fn move_into(&mut self, folder: &Path, place: &Path) {
        let name = project_name(folder);
        let target = if place.ends_with(&name) { place.to_owned() } else { place.join(name) };
        if holds_project(&target) {
            let problem = format!("{} already holds a project.", target.display());
            self.error = (target != folder).then_some(Error(problem));
        } else {
            self.move_project(folder, &target);
        }
    }

    /// The other instances, and states that were saved earlier, follow the note that this leaves.
    fn move_project(&mut self, folder: &Path, target: &Path) {
        if let Some(target) = self.move_membership(target, true) {
            let pointed = Settings::set_moved(folder, Some(&target));
            self.report(pointed);
        }
    }

    pub(super) fn join(&mut self, folder: &Path, name: &str) {
        let open = projects_of(&everyone(&self.shared.home));
        let named = open.into_iter().find(|open| open.name == name && open.folder != folder);
        let fresh = || folder.with_file_name(membership::folder_name(name));
        let target = named.map_or_else(fresh, |open| open.folder);
        match holds_project(&target) || self.unknown_passes.is_some() {
            _ if target == folder => {}
            true => drop(self.move_membership(&target, false)),
            false => self.move_project(folder, &target),
        }
    }

    /// Moves to another folder with the take, and returns the folder's full name.
    fn move_membership(&mut self, folder: &Path, whole_project: bool) -> Option<PathBuf> {
        (self.error, self.warning, self.foreign_state) = (None, None, None);
        let left_behind = self.unknown_passes.clone().filter(|_| !whole_project);
        let leave_a_copy = left_behind.is_some();
        let old = self.membership.as_ref()?;
        let moved = (|| {
            let _no_export = Exporter::try_lock(old.folder())?
                .filter(|_| !self.shared.capture.is_capturing())
                .ok_or_else(|| Error("Takes cannot move while capturing or exporting.".into()))?;
            let new = old.join(folder, whole_project)?;
            self.recorder(|recorder| recorder.move_to(&new.take_folder(), leave_a_copy))
                .transpose()?;
            Ok(new)
        })();
        let new = self.report(moved)?;
        let theirs = left_behind.and_then(|numbers| self.recorder(|r| r.forget_numbers(&numbers)));
        theirs.iter().flatten().for_each(|path| files::remove(path));
        let mut old = self.membership.replace(new)?;
        if !whole_project && !leave_a_copy {
            let id = old.track();
            let left = old.edit(&|settings| settings.retain_tracks(|track| track.id != id));
            self.report(left);
        }
        // Those who stay write it again if this fails.
        let _ = ProjectTakes::write_project(old.folder());
        old.leave();
        (self.wanted, self.project_stale, self.unknown_passes) = (None, true, None);
        self.folder()
    }

    /// Goes where the project has been moved to, or takes over from an original that has gone.
    pub(super) fn follow_project(&mut self) {
        self.succeed_original_source();
        let Some(membership) = &self.membership else { return };
        let moved = Settings::follow_moves(membership.folder());
        if moved != membership.folder() && !self.shared.capture.is_capturing() {
            self.move_membership(&moved, true);
        } else if let Some((state, since)) = &self.wanted
            && let Some(original) = &membership.announcement.said().copy_of
            && since.elapsed() < SUCCESSION_TIME
            && self.recorder(|recorder| recorder.take().count) == Some(0)
        {
            let running = everyone(&self.shared.home);
            let is_alone = running.iter().filter(|o| o.folder == membership.folder()).count() == 1;
            if is_alone && !membership::is_from_other_daw_project(state, original, &running) {
                self.enter(state.clone());
            }
        }
    }
}

fn holds_project(folder: &Path) -> bool {
    Settings::load(folder).is_some() && Settings::follow_moves(folder) == folder
}
