//! Who is running.
//!
//! Each Author keeps two files in the user's own folder: one that describes it, and one that it
//! holds locked. The lock ends with the process, however that ends.

use std::{
    fs,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use super::{Address, shared_memory};
use crate::{
    files::{self, Lock, Result},
    take::Signal,
};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Presence {
    pub folder: PathBuf,
    pub track: u64,
    pub armed: bool,
    pub live: Option<(Signal, Address)>,
    /// When it came to this project, in milliseconds since 1970.
    pub since_ms: u64,
    /// The project that it was set apart from, as a copy of one of its tracks.
    pub copy_of: Option<PathBuf>,
    /// It is a source that waits to be told its project, so its own folder counts as none.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_undecided: bool,
    /// It is a source, and bypassed in the DAW.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_bypassed: bool,
    /// It is a source, and its host says that its track is muted.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_muted: bool,
}

fn meeting_place(home: &Path) -> PathBuf {
    home.join("running")
}

/// Held while anyone takes a place in a project or changes its settings.
pub(crate) fn take_turn(home: &Path) -> Result<Lock> {
    files::create_private_folder(&meeting_place(home))?;
    Lock::take(&meeting_place(home).join("turn"))
}

/// Everyone who is running. It clears away after those who were killed.
pub(crate) fn everyone(home: &Path) -> Vec<Presence> {
    let entries = fs::read_dir(meeting_place(home)).into_iter().flatten().flatten();
    let paths = entries.map(|entry| entry.path());
    let mut running = Vec::new();
    for path in paths.filter(|path| path.extension().is_some_and(|kind| kind == "json")) {
        if Lock::is_held(&path.with_extension("lock")) {
            let presence = files::read::<Presence>(&path).ok().flatten();
            running.extend(presence.filter(|p| p.live.iter().all(|(signal, _)| signal.is_sound())));
        } else {
            shared_memory::remove_abandoned();
            withdraw(&path);
        }
    }
    running.sort_by_key(|presence| (presence.since_ms, presence.track));
    running
}

fn withdraw(path: &Path) {
    files::remove(path);
    files::remove(&path.with_extension("lock"));
}

/// One Author's entry, until it is dropped.
pub(crate) struct Announcement {
    path: PathBuf,
    said: Presence,
    lock: Option<Lock>,
}

impl Announcement {
    pub(crate) fn new(home: &Path, presence: Presence) -> Result<Self> {
        files::remove_partial_files(&meeting_place(home));
        let path = meeting_place(home).join(format!("{:012x}.json", files::new_id()));
        let lock = Some(Lock::take(&path.with_extension("lock"))?);
        let announcement = Self { path, said: presence, lock };
        files::write(&announcement.path, &announcement.said)?;
        Ok(announcement)
    }

    pub(crate) fn said(&self) -> &Presence {
        &self.said
    }

    pub(crate) fn update(&mut self, change: impl FnOnce(&mut Presence)) -> Result<()> {
        let mut presence = self.said.clone();
        change(&mut presence);
        if presence != self.said {
            files::write(&self.path, &presence)?;
            self.said = presence;
        }
        Ok(())
    }
}

impl Drop for Announcement {
    fn drop(&mut self) {
        // Windows cannot remove a file that is open.
        self.lock = None;
        withdraw(&self.path);
    }
}

/// A project that has a running Author.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OpenProject {
    /// What tells one project from another.
    pub folder: PathBuf,
    pub name: String,
}

/// This user's open projects, in any process, oldest first.
pub fn open_projects() -> Vec<OpenProject> {
    projects_of(&everyone(&files::home()))
}

pub(crate) fn projects_of(running: &[Presence]) -> Vec<OpenProject> {
    let mut projects: Vec<OpenProject> = Vec::new();
    for Presence { folder, .. } in running.iter().filter(|one| !one.is_undecided) {
        if projects.iter().all(|project| project.folder != *folder) {
            projects.push(OpenProject { folder: folder.clone(), name: project_name(folder) });
        }
    }
    projects
}

pub(crate) fn project_name(folder: &Path) -> String {
    folder.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
