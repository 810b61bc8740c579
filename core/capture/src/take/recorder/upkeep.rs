//! What is done to a take between passes: undoing, deleting and moving.

use std::{
    fs::{self, File},
    ops::RangeInclusive,
    path::{Path, PathBuf},
};

use super::Recorder;
use crate::{
    files::{self, Error, Result},
    take::{LastPlayed, Pass, index::INDEX},
};

impl Recorder {
    /// Undoes or redoes the passes of one playing, if that is the next in line.
    pub(crate) fn set_undone(&mut self, playing: u32, is_undone: bool) {
        let next = if is_undone { self.take.undoable() } else { self.take.redoable() };
        if next.is_some_and(|pass| pass.playing() == playing) {
            let passes = self.take.passes.iter_mut().filter(|pass| pass.playing() == playing);
            passes.for_each(|pass| pass.is_undone = is_undone);
            self.unsaved = true;
            self.commit();
        }
    }

    /// The last finished pass's number and the files of all, if they have made another needless.
    pub(crate) fn replacements(&mut self) -> Option<(u32, Vec<PathBuf>)> {
        let finished = || self.take.passes.iter().filter(|pass| !pass.is_growing);
        let last = finished().next_back().map_or(0, |pass| pass.number);
        self.is_untidy =
            self.is_untidy && self.take.unneeded(last).0.iter().any(|&number| number > self.kept);
        let files = finished().flat_map(Pass::file_names).map(|name| self.folder.join(name));
        self.is_untidy.then(|| (last, files.collect()))
    }

    /// Files that the saved index no longer has.
    pub(crate) fn take_discarded(&mut self) -> Vec<PathBuf> {
        if !self.discarded.is_empty() {
            self.commit();
        }
        if self.unsaved { Vec::new() } else { std::mem::take(&mut self.discarded) }
    }

    /// The host has saved a state that knows the passes up to this number.
    pub(crate) fn keep(&mut self, number: u32) {
        self.kept = self.kept.max(number.min(self.take.count));
    }

    /// Takes the passes that those up to number `safe` have replaced out of the index, and returns
    /// their files.
    pub(crate) fn forget_replaced(&mut self, safe: u32) -> Vec<PathBuf> {
        let ((unneeded, floor), kept) = (self.take.unneeded(safe), self.kept);
        self.take.undo_floor = self.take.undo_floor.max(floor);
        self.forget(|pass| pass.number > kept && unneeded.contains(&pass.number))
    }

    /// Takes these passes out of the index, and returns their files.
    pub(crate) fn forget_numbers(&mut self, numbers: &RangeInclusive<u32>) -> Vec<PathBuf> {
        self.forget(|pass| numbers.contains(&pass.number))
    }

    /// Empties the take, and returns its files.
    pub(crate) fn forget_all(&mut self) -> Vec<PathBuf> {
        self.stop();
        self.unsaved |= !std::mem::take(&mut self.take.lost).is_empty();
        self.unsaved |= !std::mem::take(&mut self.take.left_out).is_empty();
        self.take.last_played = LastPlayed::default();
        (self.error, self.was_too_short) = (None, false);
        self.forget(|_| true)
    }

    fn forget(&mut self, unwanted: impl Fn(&Pass) -> bool) -> Vec<PathBuf> {
        let gone: Vec<_> = self.take.passes.extract_if(.., |pass| unwanted(pass)).collect();
        let gone: Vec<_> =
            gone.iter().flat_map(Pass::file_names).map(|name| self.folder.join(name)).collect();
        self.unsaved |= !gone.is_empty();
        self.commit();
        // If the old index is still there, its files must be too.
        if self.unsaved { Vec::new() } else { gone }
    }

    /// Moves the take to `folder`, which may be on another drive. If that fails, it stays put.
    pub(crate) fn move_to(&mut self, folder: &Path, leave_a_copy: bool) -> Result<()> {
        self.stop();
        self.take_discarded().iter().for_each(|path| files::remove(path));
        if self.folder.join(INDEX).exists() {
            if folder.join(INDEX).exists() {
                return Err(Error(format!("{} already holds a take.", folder.display())));
            }
            let copy = || {
                fs::create_dir_all(folder)?;
                let names =
                    || self.take.passes.iter().flat_map(Pass::file_names).chain([INDEX.into()]);
                for (from, to) in names().map(|name| (self.folder.join(&name), folder.join(name))) {
                    // No file of a take is changed in place, so two takes can share one.
                    if fs::hard_link(&from, &to).is_err() {
                        files::remove(&to);
                        fs::copy(from, &to)?;
                        File::options().write(true).open(to)?.sync_all()?;
                    }
                }
                for name in names().rev().filter(|_| !leave_a_copy) {
                    files::remove(&self.folder.join(name));
                }
                // Unless something is left in it.
                let _ = fs::remove_dir(&self.folder);
                Ok(())
            };
            copy().map_err(Error::writing(folder))?;
        }
        let punch = self.punch;
        *self = Self::open(folder.to_owned())?;
        self.punch = punch;
        Ok(())
    }
}
