//! Writes one track's take.

use std::{
    fs::{self, File},
    ops::{Range, RangeInclusive},
    panic::{AssertUnwindSafe, catch_unwind},
    path::{Path, PathBuf},
    time::{Duration, Instant, SystemTime},
};

use lamina_container::wav::{SampleFormat, WavReader, WavSpec, WavWriter};
use lamina_layout::Block;

use super::{Automation, INDEX, Pass, Signal, Take, replaced};
use crate::{
    Fault,
    files::{self, Error, Result},
};

/// A kill loses this much, and about as much again until `project.toml` has caught up.
const COMMIT_INTERVAL: Duration = Duration::from_millis(250);

/// Space that we hold during a pass and give up on a full disk, to be able to record the gap.
const RESERVE: (&str, usize) = ("reserve", 256 << 10);

pub(crate) struct Recorder {
    folder: PathBuf,
    take: Take,
    /// Of the last pass, while it grows.
    file: Option<WavWriter<File>>,
    /// Why audio or the index could not be written. Audio is tried again after the next stop.
    error: Option<Error>,
    writing_failed: bool,
    unsaved: bool,
    committed: Instant,
    /// The index has changed since [`Self::take_news`].
    news: bool,
    /// Passes up to this number stay when they are replaced, since a saved DAW project has them.
    kept: u32,
}

impl Recorder {
    /// Touches nothing until there is audio.
    pub(crate) fn open(folder: PathBuf) -> Result<Self> {
        let mut take = Take::load(&folder)?;
        let unsaved = std::mem::take(&mut take.open);
        // After a kill, the last file holds more than the index had been told of.
        if let Some(pass) = take.passes.last_mut().filter(|_| unsaved)
            && let Ok(file) = WavReader::open(&folder.join(pass.file_name()))
        {
            pass.range.end = pass.range.start + file.samples() as i64;
        }
        files::remove(&folder.join(RESERVE.0));
        files::remove_partial_files(&folder);
        let mut recorder = Self {
            kept: take.count,
            folder,
            take,
            file: None,
            error: None,
            writing_failed: false,
            unsaved,
            committed: Instant::now(),
            news: false,
        };
        recorder.commit();
        Ok(recorder)
    }

    pub(crate) fn take(&self) -> &Take {
        &self.take
    }

    pub(crate) fn error(&self) -> Option<&Error> {
        self.error.as_ref()
    }

    pub(crate) fn take_news(&mut self) -> bool {
        std::mem::take(&mut self.news)
    }

    pub(super) fn write(&mut self, signal: Signal, position: i64, block: &Block, now: Automation) {
        let range = position..position + block.len() as i64;
        let crashed = |_| Err(Error("Capture failed because of a fault in Lamina.".into()));
        if !self.writing_failed
            && let Err(error) =
                catch_unwind(AssertUnwindSafe(|| self.append(signal, range.clone(), block, now)))
                    .unwrap_or_else(crashed)
        {
            (self.error, self.writing_failed) = (Some(error), true);
            self.close_file();
            files::remove(&self.folder.join(RESERVE.0));
        }
        self.mark(range, self.writing_failed.then_some(signal.sample_rate));
    }

    /// Marks `range` as lost at a sample rate, or as no longer lost.
    pub(super) fn mark(&mut self, range: Range<i64>, lost_at_hz: Option<u32>) {
        self.take.lost.set(range, lost_at_hz);
        self.take.ended_ms = now_ms();
        self.unsaved = true;
        // Others must learn at once that this track is capturing.
        if !std::mem::replace(&mut self.take.open, true) {
            self.commit();
        }
        self.commit_if_due();
    }

    fn append(
        &mut self,
        signal: Signal,
        range: Range<i64>,
        block: &Block,
        now: Automation,
    ) -> Result<()> {
        Fault::Recorder.strike();
        let follows = |pass: &Pass| pass.range.end == range.start && pass.signal == signal;
        if self.file.is_none() || !self.take.passes.last().is_some_and(follows) {
            self.begin(signal, range.start)?;
        }
        let (Some(file), Some(pass)) = (&mut self.file, self.take.passes.last_mut()) else {
            unreachable!("a pass has begun")
        };
        file.write(block).map_err(Error::writing(&self.folder))?;
        pass.range.end = range.end;
        for (peak, channel) in pass.peaks.iter_mut().zip(block.iter()) {
            *peak = peak.max(lamina_layout::peak(channel));
        }
        // A step every 10 ms is as fine as any fader, and bounds the list for tiny blocks.
        let step = i64::from(signal.sample_rate / 100);
        let moved = |&(at, db): &(i64, f32)| db != now.gain_db && range.start - at >= step;
        if pass.gains_db.last().is_none_or(moved) {
            pass.gains_db.push((range.start, now.gain_db));
        }
        pass.scenes.set(range, now.scene);
        Ok(())
    }

    fn begin(&mut self, signal: Signal, position: i64) -> Result<()> {
        self.close_file();
        let failed = Error::writing(&self.folder);
        fs::create_dir_all(&self.folder).map_err(&failed)?;
        if !self.take.open {
            fs::write(self.folder.join(RESERVE.0), vec![1; RESERVE.1]).map_err(&failed)?;
        }
        let mut pass = Pass {
            number: self.take.count,
            signal,
            range: position..position,
            peaks: vec![0.0; signal.channels],
            gains_db: Vec::new(),
            scenes: Default::default(),
        };
        // A kill can leave a file that the index does not know of.
        pass.number = pass.number.wrapping_add(1);
        while self.folder.join(pass.file_name()).exists() {
            pass.number = pass.number.wrapping_add(1);
        }
        let Signal { channels, sample_rate, .. } = signal;
        let spec = WavSpec { channels, sample_rate, format: SampleFormat::F32, mask: 0 };
        let file = File::create_new(self.folder.join(pass.file_name()));
        let file = file.and_then(|file| WavWriter::new(file, spec));
        self.file = Some(file.map_err(&failed)?);
        self.take.count = pass.number;
        self.take.passes.push(pass);
        self.error = None;
        Ok(())
    }

    fn close_file(&mut self) {
        if let Some(Err(cause)) = self.file.take().map(WavWriter::finish) {
            self.error = Some(Error::writing(&self.folder)(cause));
        }
    }

    /// The transport has stopped.
    pub(crate) fn stop(&mut self) {
        self.close_file();
        self.writing_failed = false;
        if std::mem::take(&mut self.take.open) {
            files::remove(&self.folder.join(RESERVE.0));
            self.unsaved = true;
        }
        self.commit();
    }

    pub(crate) fn commit_if_due(&mut self) {
        if self.committed.elapsed() >= COMMIT_INTERVAL {
            self.commit();
        }
    }

    /// The writer has no buffer, so the index never tells of more than a file holds.
    fn commit(&mut self) {
        if !self.unsaved {
            return;
        }
        let saved = files::write(&self.folder.join(INDEX), &self.take);
        self.unsaved = saved.is_err();
        self.news |= saved.is_ok();
        self.error = self.error.take().or(saved.err());
        self.committed = Instant::now();
    }

    /// The numbers and files of the passes that have stopped growing, if they hide an older one.
    pub(crate) fn replacements(&self) -> Option<Vec<(u32, PathBuf)>> {
        let finished = self.take.passes.len().saturating_sub(self.file.is_some().into());
        let finished = &self.take.passes[..finished];
        let file = |pass: &Pass| (pass.number, self.folder.join(pass.file_name()));
        replaced(finished)
            .iter()
            .any(|&number| number > self.kept)
            .then(|| finished.iter().map(file).collect())
    }

    /// The host has saved a state that knows the passes up to this number.
    pub(crate) fn keep(&mut self, number: u32) {
        self.kept = self.kept.max(number.min(self.take.count));
    }

    /// Takes the passes that those up to number `safe` have replaced out of the index, and returns
    /// their files.
    pub(crate) fn forget_replaced(&mut self, safe: u32) -> Vec<PathBuf> {
        let count = self.take.passes.iter().take_while(|pass| pass.number <= safe).count();
        let (replaced, kept) = (replaced(&self.take.passes[..count]), self.kept);
        self.forget(|pass| pass.number > kept && replaced.contains(&pass.number))
    }

    /// Takes these passes out of the index, and returns their files.
    pub(crate) fn forget_numbers(&mut self, numbers: &RangeInclusive<u32>) -> Vec<PathBuf> {
        self.forget(|pass| numbers.contains(&pass.number))
    }

    /// Empties the take, and returns its files.
    pub(crate) fn forget_all(&mut self) -> Vec<PathBuf> {
        self.stop();
        self.unsaved |= !std::mem::take(&mut self.take.lost).is_empty();
        self.error = None;
        self.forget(|_| true)
    }

    fn forget(&mut self, unwanted: impl Fn(&Pass) -> bool) -> Vec<PathBuf> {
        let gone = self.take.passes.extract_if(.., |pass| unwanted(pass));
        let gone: Vec<_> = gone.map(|pass| self.folder.join(pass.file_name())).collect();
        self.unsaved |= !gone.is_empty();
        self.commit();
        // If the old index is still there, its files must be too.
        if self.unsaved { Vec::new() } else { gone }
    }

    /// Moves the take to `folder`, which may be on another drive. If that fails, it stays put.
    pub(crate) fn move_to(&mut self, folder: &Path, leave_a_copy: bool) -> Result<()> {
        self.stop();
        if self.folder.join(INDEX).exists() {
            if folder.join(INDEX).exists() {
                return Err(Error(format!("{} already holds a take.", folder.display())));
            }
            let copy = || {
                fs::create_dir_all(folder)?;
                let names = || self.take.passes.iter().map(Pass::file_name).chain([INDEX.into()]);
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
        *self = Self::open(folder.to_owned())?;
        Ok(())
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        self.stop();
    }
}

pub(crate) fn now_ms() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_millis() as u64)
}

#[cfg(test)]
mod tests {
    use lamina_layout::Order;

    use super::*;

    #[test]
    fn audio_that_the_index_missed_in_a_kill_is_recovered() {
        let folder = tempfile::tempdir().unwrap();
        let signal = Signal { sample_rate: 48_000, channels: 2, order: Order::Itu };
        let mut killed = Recorder::open(folder.path().to_owned()).unwrap();
        killed.write(signal, -50, &Block::new(2, 100), Automation::default());
        let old_index = fs::read(folder.path().join(INDEX)).unwrap();
        killed.write(signal, 50, &Block::new(2, 100), Automation::default());
        std::mem::forget(killed);
        fs::write(folder.path().join(INDEX), old_index).unwrap();

        drop(Recorder::open(folder.path().to_owned()).unwrap());
        let take = Take::load(folder.path()).unwrap();
        assert_eq!((take.passes[0].range.clone(), take.open), (-50..150, false));
    }
}
