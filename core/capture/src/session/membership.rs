//! One Author's place in a project.
//!
//! No host tells a plugin which DAW project it is in. So an Author never joins others on a guess:
//! it starts a project of its own, goes where its saved state says, or is moved by the user.

use std::{
    fs,
    hash::{DefaultHasher, Hash, Hasher},
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};

use crate::{
    Settings,
    files::{self, Error, Result},
    link::{
        Announcement, Presence, REQUESTS, SharedRequest, SharedRequests, everyone, project_name,
        take_turn,
    },
    take::{Take, now_ms},
};

/// Instances that arrive within this time of each other count as being loaded together.
const LOADING_MS: u64 = 30_000;

/// What the host saves for an instance.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct State {
    pub folder: PathBuf,
    pub track: u64,
    /// How many passes had been captured.
    pub passes: u32,
    /// A copy, so that the DAW project is whole without the folder.
    pub settings: Settings,
}

impl State {
    pub(super) fn fresh(home: &Path) -> Self {
        // The name must never come up again, even after this project's folder has gone.
        let today = time::OffsetDateTime::now_utc().date();
        let folder = default_place(home).join(format!("{today} {:06X}", files::new_id() >> 24));
        let mut settings = Settings::default();
        // The command line's defaults, under their name.
        settings.delivery.preset = Some("streaming".into());
        Self { folder, track: files::new_id(), passes: 0, settings }
    }
}

fn default_place(home: &Path) -> PathBuf {
    home.join("projects")
}

/// A name that is one folder on every system, whatever the user typed.
pub(super) fn folder_name(name: &str) -> String {
    let is_plain = |c: char| !c.is_control() && !r#"/\:*?"<>|"#.contains(c);
    let name: String = name.chars().map(|c| if is_plain(c) { c } else { '_' }).take(60).collect();
    let name = name.trim_matches([' ', '.']);
    // Windows takes these for devices, whatever follows a dot.
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_uppercase();
    let is_port =
        |kind| stem.strip_prefix(kind).is_some_and(|n| n.len() == 1 && n.parse::<u8>().is_ok());
    match name {
        "" => "Project".into(),
        _ if ["CON", "PRN", "AUX", "NUL"].contains(&&*stem) || is_port("COM") || is_port("LPT") => {
            format!("_{name}")
        }
        _ => name.into(),
    }
}

pub(super) struct Membership {
    home: PathBuf,
    pub announcement: Announcement,
    /// As last read from the folder.
    pub settings: Settings,
    /// The serial number of the last request that was dealt with, or that came before this Author.
    seen_request: u64,
}

impl Membership {
    /// Takes the place that `state` names. If that belongs to someone else, this instance is a
    /// copy, and gets a project of its own. Also returns what the user should know.
    pub(super) fn take(home: &Path, state: &State) -> Result<(Self, Option<String>)> {
        let _turn = take_turn(home)?;
        let running = everyone(home);
        let (mut folder, notice) = reachable(home, state)?;
        let mut settings = state.settings.clone();
        let mut copy_of = None;
        if is_from_other_daw_project(state, &folder, &running) {
            copy_of = Some(folder.clone());
            folder = place_for_copy(&folder, state.track, &running)?;
            // Or the copy would export over the original's master.
            settings.delivery.output = None;
        }
        let is_first = running.iter().all(|other| other.folder != folder);
        match Settings::load(&folder) {
            Some(shared) if !is_first && shared.revision >= settings.revision => settings = shared,
            Some(older) => settings.keep_tracks_of(&older),
            None => {}
        }
        let presence = Presence { folder, track: state.track, copy_of, ..Presence::default() };
        Ok((Self::enter(home, presence, settings)?, notice))
    }

    /// The caller holds the turn.
    pub(super) fn enter(home: &Path, presence: Presence, settings: Settings) -> Result<Self> {
        files::remove_partial_files(&presence.folder);
        settings.save(&presence.folder)?;
        let seen_request = SharedRequests::load(&presence.folder).newest();
        let announcement = Announcement::new(home, Presence { since_ms: now_ms(), ..presence })?;
        Ok(Self { home: home.to_owned(), announcement, settings, seen_request })
    }

    /// Takes a place in the project at `folder`: with the whole project, or as one more track.
    pub(super) fn join(&self, folder: &Path, whole_project: bool) -> Result<Self> {
        let _turn = take_turn(&self.home)?;
        let (folder, mut track) = (create(folder)?, self.track());
        let mut members = everyone(&self.home);
        members.retain(|other| other.folder == folder);
        let mut settings = self.settings.clone();
        match Settings::load(&folder) {
            Some(theirs) if whole_project && !members.is_empty() => settings = theirs,
            _ if whole_project => {}
            Some(mut theirs) => {
                if theirs.track(track).is_some() || Take::folder(&folder, track).exists() {
                    track = files::new_id();
                }
                theirs.add_joining_track(track, &self.settings, self.track());
                settings = theirs;
            }
            None => {
                settings.retain_tracks(|other| other.id == track);
                settings.delivery.output = None;
            }
        }
        Settings::set_moved(&folder, None)?;
        let presence =
            Presence { folder, track, copy_of: None, ..self.announcement.said().clone() };
        Self::enter(&self.home, presence, settings)
    }

    pub(super) fn folder(&self) -> &Path {
        &self.announcement.said().folder
    }

    pub(super) fn track(&self) -> u64 {
        self.announcement.said().track
    }

    pub(super) fn take_folder(&self) -> PathBuf {
        Take::folder(self.folder(), self.track())
    }

    /// Picks up the others' changes.
    pub(super) fn reload(&mut self) {
        if let Some(settings) = Settings::load(self.folder()) {
            self.settings = settings;
        }
    }

    pub(super) fn ask_all(&self, request: SharedRequest) -> Result<()> {
        SharedRequests::post(&self.home, self.folder(), request)
    }

    pub(super) fn new_requests(&mut self) -> Vec<SharedRequest> {
        let all = SharedRequests::load(self.folder());
        let seen = std::mem::replace(&mut self.seen_request, all.newest());
        all.after(seen).collect()
    }

    /// Changes the settings for all instances. True if that made a difference.
    pub(super) fn edit(&mut self, change: &dyn Fn(&mut Settings)) -> Result<bool> {
        let _turn = take_turn(&self.home)?;
        self.reload();
        let before = self.settings.clone();
        change(&mut self.settings);
        if self.settings == before {
            return Ok(false);
        }
        self.settings.revision = before.revision.saturating_add(1);
        create(self.folder())?;
        self.settings.save(self.folder()).map(|()| true)
    }

    /// The last to leave a project that holds nothing but our own notes clears it away.
    pub(super) fn leave(self) {
        let (home, folder) = (self.home.clone(), self.folder().to_owned());
        drop(self);
        let Ok(_turn) = take_turn(&home) else { return };
        let _ = fs::remove_dir(folder.join("takes"));
        let is_note = |entry: fs::DirEntry| {
            let notes = ["settings.json", "export.json", "export.lock", "project.lock", REQUESTS];
            notes.iter().any(|note| entry.file_name() == *note)
        };
        let is_bare = fs::read_dir(&folder).is_ok_and(|mut all| all.all(|e| e.is_ok_and(is_note)));
        if is_bare && everyone(&home).iter().all(|other| other.folder != folder) {
            let _ = fs::remove_dir_all(folder);
        }
    }
}

/// Makes the folder, and returns the one spelling of its path that instances compare.
fn create(folder: &Path) -> Result<PathBuf> {
    fs::create_dir_all(folder)
        .and_then(|()| dunce::canonicalize(folder))
        .map_err(Error::writing(folder))
}

/// The state's folder, or one in its stead if its drive is gone or it is another computer's.
pub(super) fn reachable(home: &Path, state: &State) -> Result<(PathBuf, Option<String>)> {
    let mut folder = state.folder.clone();
    // A take that is still here moves later, when the instance is running.
    if !Take::folder(&folder, state.track).exists() {
        folder = Settings::follow_moves(&folder);
    }
    let has_parent = folder.is_absolute() && folder.parent().is_some_and(Path::is_dir);
    if (has_parent || folder.starts_with(home))
        && let Ok(folder) = create(&folder)
    {
        return Ok((folder, None));
    }
    let mut hasher = DefaultHasher::new();
    folder.hash(&mut hasher);
    let name = format!("{} {:04X}", folder_name(&project_name(&folder)), hasher.finish() as u16);
    let stand_in = create(&default_place(home).join(name))?;
    let notice = format!(
        "The takes in {} cannot be reached, so new ones go to {}. If a drive is missing, connect \
         it and reopen the DAW project without saving.",
        folder.display(),
        stand_in.display()
    );
    Ok((stand_in, Some(notice)))
}

/// Whether the project is open, and `state` is no part of the DAW project that has it open.
pub(super) fn is_from_other_daw_project(
    state: &State,
    folder: &Path,
    running: &[Presence],
) -> bool {
    let members: Vec<_> = running.iter().filter(|other| other.folder == folder).collect();
    let is_taken = members.iter().any(|other| other.track == state.track);
    let (Some(oldest), Some(shared)) = (members.first(), Settings::load(folder)) else {
        return is_taken;
    };
    // Some hosts save only the plugins that were touched, so one DAW project can hold several ages.
    let is_newer = state.settings.revision > shared.revision;
    let loading = now_ms().saturating_sub(oldest.since_ms) < LOADING_MS;
    is_taken || if is_newer { !loading } else { shared.track(state.track).is_none() }
}

/// Copies that arrive together, as the tracks of a copied DAW project do, stay together.
fn place_for_copy(original: &Path, track: u64, running: &[Presence]) -> Result<PathBuf> {
    let is_taken = |folder| running.iter().any(|o| o.folder == folder && o.track == track);
    let sibling = running.iter().rfind(|other| {
        other.copy_of.as_deref() == Some(original)
            && now_ms().saturating_sub(other.since_ms) < LOADING_MS
            && !is_taken(other.folder.as_path())
    });
    let name = format!("{} copy {:06X}", project_name(original), files::new_id() >> 24);
    create(&sibling.map_or_else(|| original.with_file_name(name), |other| other.folder.clone()))
}
