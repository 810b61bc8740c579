//! Small files that several processes share.

use std::{
    fs::{self, File, TryLockError},
    io::{self, Read},
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use lamina_container::replace::{open_patiently, rename_patiently};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

/// Hours of dense automation take a tenth of this.
const MAX_JSON_BYTES: u64 = 256 << 20;

/// Of the plugin state, and of every file that this crate stores except a take's index.
pub(crate) const VERSION: u32 = 1;

/// Ends the name of a file that is being written.
const PARTIAL: &str = ".lamina-new";

/// Something went wrong with a file. The text is for the user.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Error(pub(crate) String);

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| {
            let remedy = "Free some space there, or choose another folder for the takes";
            Self(format!("Cannot write {}: {cause}. {remedy}.", path.display()))
        }
    }
}

/// Where this user's instances meet, and where takes go unless the user says otherwise.
pub(crate) fn home() -> PathBuf {
    let chosen = std::env::var_os("LAMINA_HOME").filter(|path| !path.is_empty());
    let usual = || dirs::data_local_dir().unwrap_or_else(std::env::temp_dir).join("Lamina");
    chosen.map_or_else(usual, PathBuf::from)
}

/// Random enough to name things for ever, and exact in any JSON reader.
pub(crate) fn new_id() -> u64 {
    use std::hash::{BuildHasher, RandomState};
    RandomState::new().hash_one(std::process::id()) >> 16
}

#[derive(Serialize)]
struct Versioned<'a, T> {
    version: u32,
    #[serde(flatten)]
    content: &'a T,
}

pub(crate) fn to_json(content: &impl Serialize) -> serde_json::Result<String> {
    serde_json::to_string(&Versioned { version: VERSION, content })
}

/// The error says what is wrong with the text, as the end of a sentence about it.
pub(crate) fn from_json<T: DeserializeOwned>(text: &[u8]) -> Result<T, String> {
    parse(text, VERSION)
}

fn parse<T: DeserializeOwned>(text: &[u8], newest: u32) -> Result<T, String> {
    #[derive(Deserialize)]
    struct Header {
        version: u32,
    }
    let damaged = |cause| format!("is damaged ({cause})");
    match serde_json::from_slice::<Header>(text).map_err(damaged)?.version {
        version if (1..=newest).contains(&version) => serde_json::from_slice(text).map_err(damaged),
        version => Err(format!("has version {version}, so it needs a newer Lamina")),
    }
}

/// `None` if there is no such file.
pub(crate) fn read<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    read_up_to(path, VERSION)
}

/// For a format whose older versions only lack fields.
pub(crate) fn read_up_to<T: DeserializeOwned>(path: &Path, newest: u32) -> Result<Option<T>> {
    let mut text = Vec::new();
    let parsed =
        match open_patiently(path).and_then(|f| f.take(MAX_JSON_BYTES).read_to_end(&mut text)) {
            Ok(_) => parse(&text, newest).map(Some),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(cause) => Err(format!("cannot be read: {cause}")),
        };
    parsed.map_err(|problem| Error(format!("{} {problem}.", path.display())))
}

/// Readers see the old content or the new, whenever the process is killed.
pub(crate) fn write(path: &Path, content: &impl Serialize) -> Result<()> {
    write_as(path, content, VERSION)
}

pub(crate) fn write_as(path: &Path, content: &impl Serialize, version: u32) -> Result<()> {
    let json = serde_json::to_string(&Versioned { version, content });
    write_text(path, &json.map_err(|cause| Error::writing(path)(cause.into()))?)
}

pub(crate) fn write_text(path: &Path, text: &str) -> Result<()> {
    let partial = path.with_extension(format!("{:x}{PARTIAL}", new_id()));
    let written = fs::write(&partial, text).and_then(|()| rename_patiently(&partial, path));
    written.inspect_err(|_| remove(&partial)).map_err(Error::writing(path))
}

/// Removes what [`write_text`] was in the middle of when its process was killed.
pub(crate) fn remove_partial_files(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let id = name.to_str().and_then(|name| name.strip_suffix(PARTIAL)?.rsplit_once('.'));
        // A younger one may be another instance's, and about to get its name.
        let age = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
        if id.is_some_and(|(_, id)| u64::from_str_radix(id, 16).is_ok())
            && age().is_some_and(|age| age > Duration::from_secs(60))
        {
            remove(&entry.path());
        }
    }
}

/// For files whose staying behind does no harm.
pub(crate) fn remove(path: &Path) {
    let _ = fs::remove_file(path);
}

/// Only this user can look inside the folders that it makes.
pub(crate) fn create_private_folder(path: &Path) -> Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path).map_err(Error::writing(path))
}

/// Excludes other threads and processes. The system frees it when its process dies.
pub(crate) struct Lock(File);

impl Lock {
    /// `None` if someone else holds it.
    pub(crate) fn try_take(path: &Path) -> Result<Option<Self>> {
        let file = File::options().create(true).append(true).read(true).open(path);
        let file = file.map_err(Error::writing(path))?;
        match file.try_lock() {
            Ok(()) => Ok(Some(Self(file))),
            Err(TryLockError::WouldBlock) => Ok(None),
            Err(TryLockError::Error(cause)) => Err(Error::writing(path)(cause)),
        }
    }

    /// For locks that are held briefly. It gives up, so that a frozen DAW cannot freeze another.
    pub(crate) fn take(path: &Path) -> Result<Self> {
        let deadline = Instant::now() + Duration::from_secs(10);
        while Instant::now() < deadline {
            if let Some(lock) = Self::try_take(path)? {
                return Ok(lock);
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        Err(Error(format!("Another program is holding {}. Close it.", path.display())))
    }

    pub(crate) fn is_held(path: &Path) -> bool {
        // A shared lock, so that two who ask at once do not take each other for the holder.
        File::open(path).is_ok_and(|file| file.try_lock_shared().is_err())
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing is not enough while a child that the host has just forked shares the file.
        let _ = self.0.unlock();
    }
}

/// What we keep behind a lock is still of use after a panic: losing a take would be worse.
pub fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use std::{
        sync::atomic::{AtomicBool, Ordering::SeqCst},
        thread,
    };

    use super::*;

    #[derive(Serialize, Deserialize)]
    struct Count {
        count: u32,
    }

    #[test]
    fn readers_that_never_rest_stop_no_write_and_always_find_a_whole_file() {
        let folder = tempfile::tempdir().unwrap();
        let (path, is_done) = (folder.path().join("take.json"), AtomicBool::new(false));
        write(&path, &Count { count: 0 }).unwrap();
        let poll = || {
            let mut last = 0;
            while !is_done.load(SeqCst) {
                let Count { count } = read(&path).unwrap().unwrap();
                assert!(std::mem::replace(&mut last, count) <= count);
            }
        };
        let written = thread::scope(|scope| {
            scope.spawn(poll);
            scope.spawn(poll);
            let written = (1..=50).try_for_each(|count| write(&path, &Count { count }));
            is_done.store(true, SeqCst);
            written
        });
        assert_eq!(written, Ok(()));
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
