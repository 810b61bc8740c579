use std::{
    fs::{self, File, OpenOptions},
    io::{self, Seek, SeekFrom, Write},
    path::{Path, PathBuf},
    time::Duration,
};

use crate::replace::{is_in_use, rename_patiently, replace};
use lamina_base::{Error, ErrorExt, ErrorKind};
use tempfile::NamedTempFile;

const DRAFT_PREFIX: &str = ".lamina-";
const DRAFT_RANDOM_LEN: usize = 6;
const DRAFT_SUFFIX: &str = ".part";
/// Of a file that has been replaced while it was open.
const ASIDE_SUFFIX: &str = ".old";
/// A draft that is younger may be about to be locked, or locked on another machine.
const ABANDONED_AFTER: Duration = Duration::from_secs(600);

/// A file that appears whole, on [`Output::commit`], or not at all.
#[derive(Debug)]
pub struct Output {
    draft: NamedTempFile<File>,
    /// As the user spelled it.
    path: PathBuf,
    /// With links followed, so that a link keeps pointing at the new file.
    target: PathBuf,
}

impl Output {
    /// Fails at once if `path` cannot be written, or is one of `inputs` by any name.
    pub fn create<P: AsRef<Path>>(path: &Path, inputs: &[P]) -> Result<Self, Error> {
        let refuse = |why: &str| {
            Err(Error::new(ErrorKind::Invalid, format!("cannot write {}: {why}", path.display())))
        };
        if let Ok(existing) = fs::metadata(path) {
            if !existing.is_file() {
                return refuse("it is a folder or a device; give the name of a file");
            }
            if inputs.iter().any(|input| same_file::is_same_file(input, path).unwrap_or(false)) {
                return refuse("it is also an input; choose another name");
            }
            if existing.permissions().readonly() {
                return refuse("it is read-only; choose another name, or unlock it");
            }
        }
        if path.file_name().is_none() || path.to_string_lossy().ends_with(std::path::is_separator) {
            return refuse("it has no file name; add one");
        }
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let folder = target.parent().filter(|folder| *folder != Path::new(""));
        let folder = folder.unwrap_or(Path::new("."));
        remove_abandoned_drafts(folder);
        // Opened here, as tempfile's own files are private and its errors name the draft.
        let draft = tempfile::Builder::new()
            .prefix(DRAFT_PREFIX)
            .rand_bytes(DRAFT_RANDOM_LEN)
            .suffix(DRAFT_SUFFIX)
            .make_in(folder, |draft| {
                OpenOptions::new().read(true).write(true).create_new(true).open(draft)
            })
            .map_err(Error::writing(path))?;
        // On Windows a lock would shut our own readers out.
        if cfg!(unix) {
            let _ = draft.as_file().try_lock();
        }
        Ok(Self { draft, path: path.to_owned(), target })
    }

    /// Writes a small file in one go.
    pub fn save<P: AsRef<Path>>(path: &Path, inputs: &[P], bytes: &[u8]) -> Result<(), Error> {
        let mut output = Self::create(path, inputs)?;
        output.write_all(bytes).map_err(Error::writing(path))?;
        output.commit()
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether both will become the same file.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let folders = self.draft.path().parent().zip(other.draft.path().parent());
        let [name, other_name] = [self, other].map(|it| it.target.file_name().unwrap_or_default());
        let lower = |name: &std::ffi::OsStr| name.to_string_lossy().to_lowercase();
        (name == other_name || lower(name) == lower(other_name) && self.ignores_case())
            && folders.is_some_and(|(a, b)| same_file::is_same_file(a, b).unwrap_or(false))
    }

    /// Whether its folder takes names that differ only in letter case for one.
    fn ignores_case(&self) -> bool {
        self.draft.path().with_extension(DRAFT_SUFFIX[1..].to_uppercase()).exists()
    }

    /// Where the bytes are until they are committed.
    pub fn draft_path(&self) -> &Path {
        self.draft.path()
    }

    /// Waits for the disk, so that a power cut leaves the old file or the new one.
    pub fn commit(self) -> Result<(), Error> {
        self.commit_before(None)
    }

    /// Like [`Self::commit`], for a file whose `companion` has its name and one more ending. If
    /// this file must be kept under another name, the companion goes with it.
    pub fn commit_before(self, companion: Option<&mut Self>) -> Result<(), Error> {
        self.draft.as_file().sync_all().map_err(Error::writing(&self.path))?;
        self.take_name(companion)
    }

    /// For large files that can be made again, where waiting for the disk would double the time.
    pub fn commit_unsynced(self) -> Result<(), Error> {
        self.take_name(None)
    }

    fn take_name(mut self, companion: Option<&mut Self>) -> Result<(), Error> {
        let aside = self.draft.path().with_extension(&ASIDE_SUFFIX[1..]);
        let replaced = replace(self.draft.path(), &self.target, &aside);
        if replaced.as_ref().is_err_and(is_in_use)
            && let Some(kept) = self.keep_under_another_name(companion)
        {
            let message = format!(
                "cannot replace {}, which another program has open or you may not change; the \
                 finished file is beside it as {kept}, so close that program and rename it",
                self.path.display()
            );
            return Err(Error::new(ErrorKind::Io, message));
        }
        replaced.map_err(Error::writing(&self.path))?;
        self.draft.disable_cleanup(true);
        Ok(())
    }

    /// `film (2).iamf` for `film.iamf`. Returns the name, and the companion's.
    fn keep_under_another_name(&mut self, companion: Option<&mut Self>) -> Option<String> {
        let numbered = |number: u32| {
            let mut name = self.target.file_stem().unwrap_or_default().to_owned();
            name.push(format!(" ({number})"));
            let ending = self.target.extension().unwrap_or_default();
            self.target.with_file_name(name).with_added_extension(ending)
        };
        let ending = companion.as_ref().and_then(|it| it.path.extension()).unwrap_or_default();
        let both = |number| [numbered(number), numbered(number).with_added_extension(ending)];
        let [free, beside] = (2..1000).map(both).find(|both| !both.iter().any(|it| it.exists()))?;
        let name = self.keep_as(&free)?;
        Some(match companion.and_then(|companion| companion.keep_as(&beside)) {
            Some(other) => format!("{name} (with {other})"),
            None => name,
        })
    }

    fn keep_as(&mut self, path: &Path) -> Option<String> {
        rename_patiently(self.draft.path(), path).ok()?;
        self.draft.disable_cleanup(true);
        Some(path.file_name()?.display().to_string())
    }
}

/// A kill or a power cut leaves a draft, which is hidden and may be gigabytes long.
fn remove_abandoned_drafts(folder: &Path) {
    let is_abandoned = |entry: &fs::DirEntry| {
        let name = entry.file_name();
        let rest = name.to_str()?.strip_prefix(DRAFT_PREFIX)?;
        let random = rest.strip_suffix(DRAFT_SUFFIX).or(rest.strip_suffix(ASIDE_SUFFIX))?;
        let file = entry
            .metadata()
            .ok()
            .filter(|file| file.is_file() && random.len() == DRAFT_RANDOM_LEN)?;
        (file.modified().ok()?.elapsed().ok()? > ABANDONED_AFTER).then_some(())?;
        let mut options = File::options();
        // On Windows a draft has no lock, but this fails while its writer has it open.
        #[cfg(windows)]
        std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, 0);
        options.write(true).open(entry.path()).ok()?.try_lock().ok()
    };
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if is_abandoned(&entry).is_some() {
            // It does no harm if it stays.
            let _ = fs::remove_file(entry.path());
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.draft.as_file_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.draft.as_file_mut().flush()
    }
}

impl Seek for Output {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.draft.as_file_mut().seek(to)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_earlier_file_stays_until_the_commit_and_no_draft_is_left() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("master.iamf");
        fs::write(&path, "old").unwrap();
        let mut abandoned = Output::create::<&Path>(&path, &[]).unwrap();
        abandoned.write_all(b"half").unwrap();
        drop(abandoned);
        assert_eq!(fs::read(&path).unwrap(), b"old");

        Output::save::<&Path>(&path, &[], b"new").unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"new");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn only_an_old_draft_that_nobody_holds_is_cleared_away() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        let slow = Output::create::<&Path>(&at("slow.iamf"), &[]).unwrap();
        let old =
            [at(".lamina-killed.part"), at(".lamina-my notes.part"), slow.draft_path().into()];
        for path in &old {
            let long_ago = std::time::SystemTime::now() - 2 * ABANDONED_AFTER;
            File::create(path).unwrap().set_modified(long_ago).unwrap();
        }
        fs::write(at(".lamina-recent.part"), "").unwrap();
        Output::save::<&Path>(&at("master.iamf"), &[], b"").unwrap();
        assert_eq!(old.map(|path| path.exists()), [false, true, true]);
        assert!(at(".lamina-recent.part").exists());
    }

    #[test]
    fn an_input_is_refused_under_another_name_too() {
        let folder = tempfile::tempdir().unwrap();
        let (input, alias) = (folder.path().join("bed.wav"), folder.path().join("alias.wav"));
        fs::write(&input, "audio").unwrap();
        fs::hard_link(&input, &alias).unwrap();
        let error = Output::create(&alias, &[&input]).unwrap_err();
        assert!(error.to_string().contains("also an input"), "{error}");
    }
}
