//! Keeps the master that an export replaces, beside the new one.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use lamina_container::replace::replace;

use crate::files::{self, Error, Result};

/// `film.previous.iamf` for `film.iamf`.
pub(crate) fn previous_of(master: &Path) -> PathBuf {
    let mut ending = std::ffi::OsString::from("previous.");
    ending.push(master.extension().unwrap_or_default());
    master.with_extension(ending)
}

/// The master, its DRC sets and its report, each with the name that its previous one has.
fn companions(master: &Path, has_report: bool) -> Vec<[PathBuf; 2]> {
    let both = [master.to_owned(), previous_of(master)];
    let report = has_report.then(|| both.each_ref().map(|path| path.with_extension("html")));
    let sets = both.each_ref().map(|path| path.with_added_extension("drc"));
    [both, sets].into_iter().chain(report).collect()
}

/// Always the same, so that one which a kill leaves behind is used again.
fn spare_name(previous: &Path) -> PathBuf {
    previous.with_added_extension("lamina-new")
}

fn failed(path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| {
        let remedy = "Free some space there, or export under another name";
        Error(format!("Cannot keep the earlier master as {}: {cause}. {remedy}.", path.display()))
    }
}

/// Holds on to a master while an export replaces it. Dropping it leaves all as it was.
pub(super) struct Backup(Vec<[PathBuf; 2]>);

impl Backup {
    pub(super) fn of(master: &Path, has_report: bool) -> Result<Self> {
        let backup =
            Self(if master.is_file() { companions(master, has_report) } else { Vec::new() });
        for [current, previous] in &backup.0 {
            let spare = spare_name(previous);
            files::remove(&spare);
            // An export never changes a file in place, so a second name for it is enough.
            if current.is_file() && fs::hard_link(current, &spare).is_err() {
                fs::copy(current, &spare).map_err(failed(previous))?;
            }
        }
        Ok(backup)
    }

    /// The export has succeeded. Says whether there was a master to keep.
    pub(super) fn keep(self) -> Result<bool> {
        for [_, previous] in &self.0 {
            move_over(&spare_name(previous), previous).map_err(failed(previous))?;
        }
        Ok(!self.0.is_empty())
    }
}

impl Drop for Backup {
    fn drop(&mut self) {
        self.0.iter().for_each(|[_, previous]| files::remove(&spare_name(previous)));
    }
}

/// Without a `from`, there is no `to` afterwards: DRC sets must not outlast their master.
fn move_over(from: &Path, to: &Path) -> io::Result<()> {
    match (from.is_file(), to.is_file()) {
        (true, _) => replace(from, to, &to.with_added_extension("lamina-old")),
        (false, true) => fs::remove_file(to),
        (false, false) => Ok(()),
    }
}

/// Swaps the master and the previous one.
pub(super) fn restore(master: &Path, has_report: bool) -> Result<()> {
    if !previous_of(master).is_file() {
        return Err(Error(format!("There is no {}.", previous_of(master).display())));
    }
    let backup = Backup::of(master, has_report)?;
    for [current, previous] in companions(master, has_report) {
        move_over(&previous, &current).map_err(|cause| {
            Error(format!("Cannot replace {}: {cause}. Close what has it open.", current.display()))
        })?;
    }
    backup.keep().map(drop)
}
