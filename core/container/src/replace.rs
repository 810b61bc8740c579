//! Giving a finished file the name of one that may be open.
//!
//! On exFAT, on many network shares and under a virus scanner, a rename over an open file fails.

use std::{
    fs::{self, File},
    io,
    path::Path,
    thread,
    time::Duration,
};

/// A reader of a small file, or a scanner, is gone by then.
const PATIENCE: Duration = Duration::from_secs(2);
/// Short, so that a try falls between the reads of many instances that poll one file.
const LONGEST_PAUSE: Duration = Duration::from_millis(10);

type Rename<'a> = &'a dyn Fn(&Path, &Path) -> io::Result<()>;

/// Whether the error can mean that a program has the file open.
pub fn is_in_use(error: &io::Error) -> bool {
    // Windows' sharing and lock violations have no kind of their own.
    matches!(error.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::ResourceBusy)
        || cfg!(windows) && matches!(error.raw_os_error(), Some(32 | 33))
}

/// Renames, and tries again for two seconds while `to` is in use. The name always has a file.
pub fn rename_patiently(from: &Path, to: &Path) -> io::Result<()> {
    retry(|| fs::rename(from, to))
}

/// Opens a file to read it. Windows refuses that at the moment when the file is being replaced.
pub fn open_patiently(path: &Path) -> io::Result<File> {
    if cfg!(windows) { retry(|| File::open(path)) } else { File::open(path) }
}

fn retry<T>(attempt: impl Fn() -> io::Result<T>) -> io::Result<T> {
    let mut waited = Duration::ZERO;
    loop {
        match attempt() {
            Err(error) if is_in_use(&error) && waited < PATIENCE => {}
            done => return done,
        }
        let pause = waited.clamp(Duration::from_millis(1), LONGEST_PAUSE);
        thread::sleep(pause);
        waited += pause;
    }
}

/// Like [`rename_patiently`], also over a file that a Monitor is playing. Our readers let a file
/// be renamed, so it is moved to `aside` and deleted there, which takes effect when they close it.
pub fn replace(from: &Path, to: &Path, aside: &Path) -> io::Result<()> {
    replace_with(&|from, to| fs::rename(from, to), from, to, aside)
}

fn replace_with(rename: Rename, from: &Path, to: &Path, aside: &Path) -> io::Result<()> {
    match rename(from, to) {
        Err(error) if is_in_use(&error) && to.is_file() => {}
        Err(error) if is_in_use(&error) => return retry(|| rename(from, to)),
        done => return done,
    }
    retry(|| rename(to, aside))?;
    if let Err(error) = retry(|| rename(from, to)) {
        return rename(aside, to).and(Err(error));
    }
    // It does no harm if it stays.
    let _ = fs::remove_file(aside);
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    /// Replaces `old` with `new` on a file system that refuses the renames that `refuses` names,
    /// and returns the outcome with each file's name and text.
    fn replaced(refuses: impl Fn(&Path, &Path) -> bool) -> (bool, Vec<String>) {
        let folder = tempfile::tempdir().unwrap();
        let [draft, master, aside] = ["draft", "master", "aside"].map(|n| folder.path().join(n));
        fs::write(&draft, "new").and(fs::write(&master, "old")).unwrap();
        let rename = |from: &Path, to: &Path| match refuses(from, to) {
            true => Err(io::ErrorKind::PermissionDenied.into()),
            false => fs::rename(from, to),
        };
        let outcome = replace_with(&rename, &draft, &master, &aside);
        let describe = |path: &Path| {
            Some(format!("{}: {}", path.file_name()?.display(), fs::read_to_string(path).ok()?))
        };
        (outcome.is_ok(), [&draft, &master, &aside].iter().filter_map(|p| describe(p)).collect())
    }

    #[test]
    fn a_file_that_cannot_be_renamed_over_is_moved_aside() {
        assert_eq!(replaced(|_, to| to.exists()), (true, vec!["master: new".into()]));
    }

    #[test]
    fn a_passing_refusal_is_tried_again() {
        let tries = Cell::new(0);
        assert_eq!(
            replaced(|_, _| tries.replace(tries.get() + 1) < 4),
            (true, vec!["master: new".into()])
        );
    }

    #[test]
    fn a_lasting_refusal_leaves_both_files_as_they_were() {
        let both = (false, vec!["draft: new".into(), "master: old".into()]);
        assert_eq!(replaced(|from, to| from.ends_with("master") || to.exists()), both);
        assert_eq!(replaced(|from, _| from.ends_with("draft")), both);
    }
}
