//! Keeps the master that an export replaces, beside the new one.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use lamina_container::replace::{is_in_use, replace};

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

/// Ends a file's passing second name.
const SPARE: &str = "lamina-old";

/// A new one each time, since a name stays taken while a program has its file open.
fn spare_name(path: &Path) -> PathBuf {
    path.with_added_extension(format!("{:x}.{SPARE}", files::new_id()))
}

/// Removes the spare names that a kill left behind, or that another program would not let go of.
pub(super) fn remove_spares(master: &Path) {
    let ours = companions(master, true).concat();
    let entries = master.parent().and_then(|folder| fs::read_dir(folder).ok());
    for path in entries.into_iter().flatten().flatten().map(|entry| entry.path()) {
        let numbered = path.with_extension("");
        if path.extension().is_some_and(|ending| ending == SPARE)
            && (ours.contains(&numbered) || ours.contains(&numbered.with_extension("")))
        {
            files::remove(&path);
        }
    }
}

fn failed(path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| {
        let remedy = match is_in_use(&cause) {
            true => "Close what has it or the master open, or export under another name",
            false => "Free some space there, or export under another name",
        };
        Error(format!("Cannot keep the earlier master as {}: {cause}. {remedy}.", path.display()))
    }
}

/// Holds on to a master while an export replaces it. Dropping it leaves all as it was.
pub(super) struct Backup(Vec<Kept>);

struct Kept {
    spare: PathBuf,
    previous: PathBuf,
}

impl Backup {
    pub(super) fn of(master: &Path, has_report: bool) -> Result<Self> {
        let mut backup = Self(Vec::new());
        let files = if master.is_file() { companions(master, has_report) } else { Vec::new() };
        for [current, previous] in files {
            let Kept { spare, previous } =
                backup.0.push_mut(Kept { spare: spare_name(&current), previous });
            // An export never changes a file in place, so a second name for it is enough.
            if current.is_file() && fs::hard_link(&current, &spare).is_err() {
                fs::copy(current, spare).map_err(failed(previous))?;
            }
        }
        Ok(backup)
    }

    /// The export has succeeded. Says whether there was a master to keep.
    pub(super) fn keep(self) -> Result<bool> {
        for Kept { spare, previous } in &self.0 {
            move_over(spare, previous).map_err(failed(previous))?;
        }
        Ok(!self.0.is_empty())
    }
}

impl Drop for Backup {
    fn drop(&mut self) {
        self.0.iter().for_each(|kept| files::remove(&kept.spare));
    }
}

/// Without a `from`, there is no `to` afterwards: DRC sets must not outlast their master.
fn move_over(from: &Path, to: &Path) -> io::Result<()> {
    match (from.is_file(), to.is_file()) {
        (true, _) => replace(from, to, &spare_name(to)),
        (false, true) => fs::remove_file(to),
        (false, false) => Ok(()),
    }
}

/// Swaps the master and the previous one.
pub(super) fn restore(master: &Path, has_report: bool) -> Result<()> {
    if !previous_of(master).is_file() {
        return Err(Error(format!("There is no {}.", previous_of(master).display())));
    }
    remove_spares(master);
    let backup = Backup::of(master, has_report)?;
    for [current, previous] in companions(master, has_report) {
        move_over(&previous, &current).map_err(|cause| {
            Error(format!("Cannot replace {}: {cause}. Close what has it open.", current.display()))
        })?;
    }
    backup.keep().map(drop)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_this_masters_spare_names_are_removed() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        let master = at("film.iamf");
        let spares = [
            spare_name(&master),
            spare_name(&at("film.previous.iamf.drc")),
            at("film.previous.html.lamina-old"),
        ];
        let others = [master.clone(), previous_of(&master), spare_name(&at("trailer.iamf"))];
        spares.iter().chain(&others).for_each(|path| fs::write(path, "").unwrap());
        remove_spares(&master);
        assert_eq!([spares, others].map(|all| all.map(|it| it.exists())), [[false; 3], [true; 3]]);
    }
}
