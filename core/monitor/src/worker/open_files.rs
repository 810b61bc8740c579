//! The files and the project that the stored settings name, kept open and up to date.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::LazyLock,
    time::{Duration, Instant, SystemTime},
};

use lamina_capture::{Exported, Link, LiveProject, OpenProject, open_projects};
use lamina_master::Master;
use lamina_play::{Anchor, Profile};
use lamina_project::Project;
use lamina_render::Hrtf;

use crate::{
    controls::{Controls, PROFILES, Source},
    parameters::Parameters,
    stored::Stored,
};

const POLL: Duration = Duration::from_millis(200);

/// In the order of the parameter, whose last choice is the user's own.
static BUILT_IN: LazyLock<Vec<Profile>> = LazyLock::new(|| {
    let names = &PROFILES[..PROFILES.len() - 1];
    names.iter().map(|name| Profile::load(name).unwrap_or_default()).collect()
});

/// A file's length and time, or `None` if it is missing.
type FileStamp = Option<(u64, Option<SystemTime>)>;

/// A file that is loaded again when it changes, goes or comes back.
pub(super) struct WatchedFile<T> {
    path: Option<PathBuf>,
    loaded: FileStamp,
    last_seen: FileStamp,
    /// The error is a message for the user.
    pub value: Option<Result<T, String>>,
    /// Goes up with every load.
    pub serial: u64,
}

impl<T> Default for WatchedFile<T> {
    fn default() -> Self {
        Self { path: None, loaded: None, last_seen: None, value: None, serial: 0 }
    }
}

/// How closely to look at the disk.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum DiskCheck {
    /// Only if a setting has changed.
    Skip,
    /// A file that is still being copied is left until it has stopped growing.
    WhenSettled,
    Now,
}

impl<T> WatchedFile<T> {
    pub(super) fn get(&self) -> Option<&T> {
        self.value.as_ref()?.as_ref().ok()
    }

    pub(super) fn problem(&self) -> Option<&String> {
        self.value.as_ref()?.as_ref().err()
    }

    fn update<E: ToString>(
        &mut self,
        path: &Option<PathBuf>,
        check: DiskCheck,
        load: impl FnOnce(&Path) -> Result<T, E>,
    ) {
        let is_other = *path != self.path;
        if !is_other && check == DiskCheck::Skip {
            return;
        }
        let metadata = path.as_ref().and_then(|path| fs::metadata(path).ok());
        let stamp = metadata.map(|metadata| (metadata.len(), metadata.modified().ok()));
        let is_settled = std::mem::replace(&mut self.last_seen, stamp) == stamp;
        if is_other || (stamp != self.loaded && (is_settled || check == DiskCheck::Now)) {
            self.value = path.as_deref().map(|path| load(path).map_err(|error| error.to_string()));
            (self.path, self.loaded, self.serial) = (path.clone(), stamp, self.serial + 1);
        }
    }
}

/// What a signal path depends on among the open files.
#[derive(Default, PartialEq)]
struct Contents {
    serials: [u64; 3],
    /// With the Authors' rate, if any is running.
    project: Option<(PathBuf, Project, Option<u32>)>,
}

#[derive(Default)]
pub(crate) struct OpenFiles {
    pub(super) stored: Stored,
    pub(super) master: WatchedFile<Master>,
    pub(super) hrtf: WatchedFile<Hrtf>,
    pub(super) custom: WatchedFile<Profile>,
    pub(super) projects: Vec<OpenProject>,
    /// The linked project, and its folder.
    pub(super) project: Option<(PathBuf, LiveProject)>,
    followed: Option<Exported>,
    was_linking: bool,
    last_poll: Option<Instant>,
    last_contents: Contents,
}

impl OpenFiles {
    /// Makes the next update look at everything, as before a render.
    pub(super) fn expire(&mut self) {
        self.last_poll = None;
    }

    /// Calls `loading` before anything slow. Returns whether the disk was checked.
    pub(super) fn update(
        &mut self,
        params: &dyn Parameters,
        controls: &Controls,
        loading: &mut dyn FnMut(),
    ) -> bool {
        let check = match self.last_poll {
            None => DiskCheck::Now,
            Some(then) if then.elapsed() > POLL => DiskCheck::WhenSettled,
            Some(_) => DiskCheck::Skip,
        };
        if check != DiskCheck::Skip {
            self.last_poll = Some(Instant::now());
        }
        let stored = params.stored();
        let is_linking = controls.source == Source::Live || controls.follow_export;
        let is_relinked = stored.link != self.stored.link || is_linking != self.was_linking;
        (self.stored, self.was_linking) = (stored, is_linking);
        if is_linking && (is_relinked || check != DiskCheck::Skip) {
            self.link();
        }

        let latest = self.project.as_ref().filter(|_| controls.follow_export);
        let latest = latest.and_then(|(_, project)| project.last_export());
        if let Some(export) = latest.as_ref().filter(|_| latest != self.followed) {
            self.stored.file = Some(export.path.clone());
            params.set_file(&export.path);
        }
        self.followed = latest;

        self.master.update(&self.stored.file, check, |path| {
            loading();
            Master::open(path)
        });
        self.hrtf.update(&self.stored.sofa, check, |path| {
            loading();
            Hrtf::from_sofa(path)
        });
        self.custom.update(&self.stored.profile, check, |path| Profile::load(path));
        check != DiskCheck::Skip
    }

    /// Whether a file or the project has changed since the last call.
    pub(super) fn has_changed(&mut self) -> bool {
        let contents = Contents {
            serials: [self.master.serial, self.hrtf.serial, self.custom.serial],
            project: self
                .project
                .as_ref()
                .map(|(folder, live)| (folder.clone(), live.project().clone(), live.sample_rate())),
        };
        std::mem::replace(&mut self.last_contents, contents) != self.last_contents
    }

    /// The user's own profile comes last, if it could be read.
    pub(super) fn profiles(&self) -> impl Iterator<Item = &Profile> {
        BUILT_IN.iter().chain(self.custom.get())
    }

    /// The chosen profile, with the user's changes. One that could not be read is `off`.
    pub(super) fn profile(&self, controls: &Controls) -> Profile {
        let mut profile = self.profiles().nth(controls.profile).unwrap_or(&BUILT_IN[0]).clone();
        profile.target_lufs = controls.target_lufs.or(profile.target_lufs);
        profile.boost *= controls.boost;
        profile.compress *= controls.compress;
        if controls.anchor_dialogue {
            profile.anchor = Anchor::Dialogue;
        }
        profile
    }

    /// There are projects to link to, and the user must say which.
    pub(super) fn is_undecided(&self) -> bool {
        self.stored.link == Link::Auto && self.project.is_none() && !self.projects.is_empty()
    }

    fn link(&mut self) {
        self.projects = open_projects();
        let linked = self.project.as_ref().map(|(folder, _)| folder);
        let folder = match (&self.stored.link, &self.projects[..]) {
            (Link::Project(folder), _) | (Link::Auto, [OpenProject { folder, .. }]) => Some(folder),
            // Opening a second project does not cut the link to the first.
            (Link::Auto, open) => linked.filter(|&folder| open.iter().any(|p| p.folder == *folder)),
            (Link::OwnInput, _) => None,
        };
        if folder != linked {
            self.project = folder.map(|folder| (folder.clone(), LiveProject::open(folder)));
        } else if let Some((_, project)) = &mut self.project {
            project.refresh();
        }
    }
}
