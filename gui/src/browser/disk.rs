//! Everything that the browser asks of the disk. No such call runs on the host's thread.

use std::{
    fs, io,
    path::{Path, PathBuf},
    thread,
};

use crossbeam::channel::{self, Receiver};

use super::{
    request::{Mode, Request},
    typed::has_extension,
};
use crate::words;

/// Far more than anyone scrolls through, and still quick to sort.
pub(super) const MAX_ENTRIES: usize = 20_000;

/// Work on a thread of its own, so that a dead network share holds up neither the host nor the
/// next question. Dropping the job abandons the answer.
pub(super) struct Job<T>(Receiver<T>);

impl<T: Send + 'static> Job<T> {
    pub(super) fn start(work: impl FnOnce() -> T + Send + 'static) -> Self {
        let (answer, receiver) = channel::bounded(1);
        // Without a thread there is no answer, and the browser can still be cancelled.
        let _ = thread::Builder::new().name("lamina-browser".into()).spawn(move || {
            let _ = answer.send(work());
        });
        Self(receiver)
    }

    pub(super) fn answer(&self) -> Option<T> {
        self.0.try_recv().ok()
    }
}

pub(super) struct Entry {
    pub(super) path: PathBuf,
    pub(super) name: String,
    /// `None` for a folder.
    pub(super) bytes: Option<u64>,
}

/// Folders, then the files with one of `extensions`, each by name. Dot files are left out.
pub(super) fn list(folder: &Path, extensions: &[&str]) -> Result<Vec<Entry>, String> {
    let entries = fs::read_dir(folder).map_err(|error| refusal(folder, &error))?;
    let entries = entries.flatten().filter_map(|entry| {
        let path = entry.path();
        let name = words::file_name(&path);
        let wanted = has_extension(&path, extensions);
        if name.starts_with('.') || !wanted && entry.file_type().ok()?.is_file() {
            return None;
        }
        let facts = fs::metadata(&path).ok()?;
        let bytes = facts.is_file().then_some(facts.len());
        (facts.is_dir() || wanted && facts.is_file()).then_some(Entry { path, name, bytes })
    });
    let mut entries: Vec<_> = entries.take(MAX_ENTRIES).collect();
    entries.sort_by_cached_key(|entry| (entry.bytes.is_some(), sort_key(&entry.name)));
    Ok(entries)
}

/// Puts "reel 2" before "Reel 10".
fn sort_key(name: &str) -> String {
    let chars: Vec<char> = name.to_lowercase().chars().collect();
    let runs = chars.chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
    runs.map(|run| match String::from_iter(run) {
        digits if run[0].is_ascii_digit() => format!("{digits:0>12}"),
        other => other,
    })
    .collect()
}

pub(super) fn home() -> PathBuf {
    std::env::home_dir().unwrap_or_else(std::env::temp_dir)
}

/// The usual folders and the drives that exist here.
pub(super) fn places() -> Vec<(String, PathBuf)> {
    let home = home();
    let mut places = vec![("Home".to_owned(), home.clone())];
    let usual = ["Desktop", "Documents", "Downloads", "Music", "Movies", "Videos"];
    places.extend(usual.map(|name| (name.to_owned(), home.join(name))));
    if cfg!(windows) {
        places.extend(('C'..='Z').map(|drive| (format!("{drive}:"), format!(r"{drive}:\").into())));
    } else {
        places.push(("Computer".to_owned(), "/".into()));
        let user = words::file_name(&home);
        for mounts in ["/Volumes", "/mnt", &format!("/media/{user}"), &format!("/run/media/{user}")]
        {
            let drives = list(Path::new(mounts), &[]).unwrap_or_default();
            places.extend(drives.into_iter().map(|drive| (drive.name, drive.path)));
        }
    }
    places.retain(|(_, path)| path.is_dir());
    places
}

pub(super) enum PathCheck {
    Enter(PathBuf),
    Accept(PathBuf),
    AskToReplace(PathBuf),
    Refuse(String),
}

/// What choosing `path` should do. A name to save gets `extension` unless it has an allowed one.
pub(super) fn check_path(mut path: PathBuf, request: &Request, extension: &str) -> PathCheck {
    if path.is_dir() {
        return if request.mode == Mode::Folder {
            PathCheck::Accept(path)
        } else {
            PathCheck::Enter(path)
        };
    }
    if request.mode == Mode::Save && !has_extension(&path, request.extensions) {
        // Not `set_extension`, which would eat the end of "mix 7.1.4".
        path.as_mut_os_string().push(format!(".{extension}"));
    }
    let (shown, parent) = (path.display(), path.parent().unwrap_or(&path));
    match (fs::metadata(&path), request.mode) {
        (Ok(facts), Mode::Open) if facts.is_file() => PathCheck::Accept(path),
        (Ok(facts), Mode::Save) if facts.is_file() => PathCheck::AskToReplace(path),
        (Ok(_), Mode::Folder) => PathCheck::Refuse(format!("{shown} is a file. Choose a folder.")),
        (Ok(_), _) => PathCheck::Refuse(format!("{shown} is not a file. Choose another name.")),
        (Err(error), mode) if mode == Mode::Open || error.kind() != io::ErrorKind::NotFound => {
            PathCheck::Refuse(refusal(&path, &error))
        }
        _ if !parent.is_dir() => {
            PathCheck::Refuse(refusal(parent, &io::ErrorKind::NotFound.into()))
        }
        _ if request.mode == Mode::Save => PathCheck::Accept(path),
        _ => fs::create_dir(&path).map_or_else(
            |error| PathCheck::Refuse(refusal(&path, &error)),
            |()| PathCheck::Accept(path.clone()),
        ),
    }
}

fn refusal(path: &Path, error: &io::Error) -> String {
    let path = path.display();
    match error.kind() {
        io::ErrorKind::NotFound => format!("{path} does not exist. Check the spelling."),
        io::ErrorKind::PermissionDenied => format!("You may not use {path}. Choose another place."),
        _ => format!("Cannot use {path}: {error}."),
    }
}

#[cfg(test)]
mod tests {
    use std::time::{Duration, Instant};

    use super::*;

    #[test]
    fn a_listing_has_folders_first_and_only_the_wanted_files_in_counting_order() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["Reel 10.iamf", "reel 2.IAMF", "notes.txt", ".hidden.iamf"] {
            fs::write(folder.path().join(name), "").unwrap();
        }
        fs::create_dir(folder.path().join("stems")).unwrap();
        let names = list(folder.path(), &["iamf"]).unwrap().into_iter().map(|entry| entry.name);
        assert_eq!(names.collect::<Vec<_>>(), ["stems", "reel 2.IAMF", "Reel 10.iamf"]);
    }

    #[test]
    fn a_stuck_job_holds_up_neither_the_caller_nor_the_next_job() {
        let (release, wait) = channel::bounded::<()>(1);
        let stuck = Job::start(move || wait.recv());
        let next = Job::start(|| 7);
        let deadline = Instant::now() + Duration::from_secs(60);
        while next.answer() != Some(7) {
            assert!(Instant::now() < deadline);
            thread::sleep(Duration::from_millis(1));
        }
        assert!(stuck.answer().is_none());
        drop((stuck, release));
    }
}
