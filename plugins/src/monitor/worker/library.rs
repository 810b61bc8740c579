//! The files and the project that the stored settings name, kept open and up to date.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::LazyLock,
    time::{Duration, Instant, SystemTime},
};

use lamina::{Anchor, Hrtf, Master, Profile, Project};
use lamina_capture::{Exported, Link, LiveProject, OpenProject, lock, open_projects};
use lamina_gui::monitor::{Controls, Source};

use crate::monitor::{
    params::{MonitorParams, PROFILES},
    stored::Stored,
};

const POLL: Duration = Duration::from_millis(200);

/// In the order of the parameter, whose last choice is the user's own.
static BUILT_IN: LazyLock<Vec<Profile>> = LazyLock::new(|| {
    let names = &PROFILES[..PROFILES.len() - 1];
    names.iter().map(|name| Profile::load(name).unwrap_or_default()).collect()
});

/// A file's length and time, or `None` if it is missing.
type Stamp = Option<(u64, Option<SystemTime>)>;

/// A file that is loaded again when it changes, goes or comes back.
pub(super) struct Watched<T> {
    path: Option<PathBuf>,
    loaded: Stamp,
    last_seen: Stamp,
    /// The error is a message for the user.
    pub value: Option<Result<T, String>>,
    /// Goes up with every load.
    pub serial: u64,
}

impl<T> Default for Watched<T> {
    fn default() -> Self {
        Self { path: None, loaded: None, last_seen: None, value: None, serial: 0 }
    }
}

/// How closely to look at the disk.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Look {
    /// Only if a setting has changed.
    Not,
    /// A file that is still being copied is left until it has stopped growing.
    Patiently,
    Now,
}

impl<T> Watched<T> {
    pub(super) fn get(&self) -> Option<&T> {
        self.value.as_ref()?.as_ref().ok()
    }

    pub(super) fn problem(&self) -> Option<&String> {
        self.value.as_ref()?.as_ref().err()
    }

    fn update<E: ToString>(
        &mut self,
        path: &Option<PathBuf>,
        look: Look,
        load: impl FnOnce(&Path) -> Result<T, E>,
    ) {
        let is_other = *path != self.path;
        if !is_other && look == Look::Not {
            return;
        }
        let metadata = path.as_ref().and_then(|path| fs::metadata(path).ok());
        let stamp = metadata.map(|metadata| (metadata.len(), metadata.modified().ok()));
        let is_settled = std::mem::replace(&mut self.last_seen, stamp) == stamp;
        if is_other || (stamp != self.loaded && (is_settled || look == Look::Now)) {
            self.value = path.as_deref().map(|path| load(path).map_err(|error| error.to_string()));
            (self.path, self.loaded, self.serial) = (path.clone(), stamp, self.serial + 1);
        }
    }
}

/// What the library holds, as far as a voice depends on it.
#[derive(Default, PartialEq)]
struct Contents {
    serials: [u64; 3],
    /// With the Authors' rate, if any is running.
    project: Option<(PathBuf, Project, Option<u32>)>,
}

#[derive(Default)]
pub(in crate::monitor) struct Library {
    pub(super) stored: Stored,
    pub(super) master: Watched<Master>,
    pub(super) hrtf: Watched<Hrtf>,
    pub(super) custom: Watched<Profile>,
    pub(super) projects: Vec<OpenProject>,
    /// The linked project, and its folder.
    pub(super) project: Option<(PathBuf, LiveProject)>,
    followed: Option<Exported>,
    was_linking: bool,
    last_poll: Option<Instant>,
    last_contents: Contents,
}

impl Library {
    /// Makes the next update look at everything, as before a render.
    pub(super) fn expire(&mut self) {
        self.last_poll = None;
    }

    /// Calls `loading` before anything slow. Returns whether it has looked at the disk.
    pub(super) fn update(
        &mut self,
        params: &MonitorParams,
        controls: &Controls,
        loading: &mut dyn FnMut(),
    ) -> bool {
        let look = match self.last_poll {
            None => Look::Now,
            Some(then) if then.elapsed() > POLL => Look::Patiently,
            Some(_) => Look::Not,
        };
        if look != Look::Not {
            self.last_poll = Some(Instant::now());
        }
        let stored = lock(&params.stored).clone();
        let is_linking = controls.source == Source::Live || controls.follow_export;
        let is_news = stored.link != self.stored.link || is_linking != self.was_linking;
        (self.stored, self.was_linking) = (stored, is_linking);
        if is_linking && (is_news || look != Look::Not) {
            self.link();
        }

        let latest = self.project.as_ref().filter(|_| controls.follow_export);
        let latest = latest.and_then(|(_, project)| project.last_export());
        if let Some(export) = latest.as_ref().filter(|_| latest != self.followed) {
            self.stored.file = Some(export.path.clone());
            params.edit_stored(|stored| stored.file.clone_from(&self.stored.file));
        }
        self.followed = latest;

        self.master.update(&self.stored.file, look, |path| {
            loading();
            Master::open(path)
        });
        self.hrtf.update(&self.stored.sofa, look, |path| {
            loading();
            Hrtf::from_sofa(path)
        });
        self.custom.update(&self.stored.profile, look, |path| Profile::load(path));
        look != Look::Not
    }

    /// Since the last call.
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

    /// The user's own comes last, if it could be read.
    pub(super) fn profiles(&self) -> impl Iterator<Item = &Profile> {
        BUILT_IN.iter().chain(self.custom.get())
    }

    /// The chosen profile, with the user's changes. It is `off` if it could not be read.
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
