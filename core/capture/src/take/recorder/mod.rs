//! Writes one track's take.

mod upkeep;

use std::{
    fs,
    ops::Range,
    panic::{AssertUnwindSafe, catch_unwind},
    path::PathBuf,
    time::{Duration, Instant, SystemTime},
};

use lamina_container::wav::{WavReader, WavWriter};
use lamina_layout::Block;

use super::{
    Automation, LastPlayed, Pass, Signal, Take,
    movement::MovementWriter,
    movement_name,
    pass_file::PassFile,
    programme::{Beginning, Ending},
    render::Pace,
    splice::{HEAD_S, Splice, TAIL_S},
    transport::MAX_SLIP,
};
use crate::{
    Fault, Punch, Spans,
    files::{self, Error, Result},
    spans::at_rate,
};

/// A kill loses this much, and about as much again until `project.toml` has caught up.
const COMMIT_INTERVAL: Duration = Duration::from_millis(250);
/// A project has many sources, and replacing a file is dear.
const SOURCE_COMMIT_INTERVAL: Duration = Duration::from_millis(500);

/// Space that we hold during a pass and give up on a full disk, to be able to record the gap.
const RESERVE: (&str, usize) = ("reserve", 256 << 10);

pub(crate) struct Recorder {
    folder: PathBuf,
    take: Take,
    /// Of the last pass, while it grows.
    file: Option<WavWriter<PassFile>>,
    movement: Option<MovementWriter>,
    /// Why audio or the index could not be written. Audio is tried again after the next stop.
    error: Option<Error>,
    writing_failed: bool,
    unsaved: bool,
    committed: Instant,
    /// The index has changed since [`Self::take_news`].
    news: bool,
    /// Passes up to this number stay when they are replaced, since a saved DAW project has them.
    kept: u32,
    /// With its sample rate.
    punch: (Punch, u32),
    /// Where there was audio before the growing pass.
    covered: Spans,
    /// The number of the first pass that was kept since the transport started.
    playing: Option<u32>,
    /// What a source has played since then, at [`LastPlayed::RATE`].
    played: Spans,
    /// The files of passes that changed nothing. `project.toml` may still name them.
    discarded: Vec<PathBuf>,
    /// A pass has ended since [`Self::forget_replaced`], so others may be of no more use.
    is_untidy: bool,
    /// The last pass differed from the earlier audio, but was too short to be used.
    pub was_too_short: bool,
}

impl Recorder {
    /// Touches nothing until there is audio.
    pub(crate) fn open(folder: PathBuf) -> Result<Self> {
        let mut take = Take::load(&folder)?;
        let was_killed = std::mem::take(&mut take.open);
        // After a kill, the last file holds more than the index had been told of.
        let was_growing = |pass: &&mut Pass| pass.is_growing || was_killed && pass.used.is_none();
        if let Some(pass) = take.passes.last_mut().filter(was_growing)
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
            movement: None,
            error: None,
            writing_failed: false,
            unsaved: was_killed,
            committed: Instant::now(),
            news: false,
            punch: Default::default(),
            covered: Spans::default(),
            playing: None,
            played: Spans::default(),
            discarded: Vec::new(),
            is_untidy: false,
            was_too_short: false,
        };
        recorder.stop();
        Ok(recorder)
    }

    /// For the passes that begin from now on.
    pub(crate) fn set_punch(&mut self, punch: Punch, sample_rate: u32) {
        self.punch = (punch, sample_rate);
    }

    /// Whether the index, `project.toml` or the folder is behind.
    pub(crate) fn needs_attention(&self) -> bool {
        self.news || self.unsaved || self.is_untidy || !self.discarded.is_empty()
    }

    pub(crate) fn take(&self) -> &Take {
        &self.take
    }

    pub(crate) fn error(&self) -> Option<&Error> {
        self.error.as_ref()
    }

    /// When the index was last saved.
    pub(crate) fn committed(&self) -> Instant {
        self.committed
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
            files::remove(&self.folder.join(RESERVE.0));
            self.end_pass(&Ending::default(), Pace::Playback);
        }
        match self.writing_failed {
            true => self.mark_lost(range, signal.sample_rate),
            false => self.mark_capturing(),
        }
    }

    pub(super) fn mark_lost(&mut self, range: Range<i64>, sample_rate: u32) {
        let punch = self.punch.0.at_rate(self.punch.1, sample_rate).range();
        self.take
            .lost
            .set(range.start.max(punch.start)..range.end.min(punch.end), Some(sample_rate));
        self.mark_capturing();
    }

    fn mark_capturing(&mut self) {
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
        if self.file.is_none() {
            self.begin(signal, range.start, now)?;
        }
        let (Some(file), Some(pass)) = (&mut self.file, self.take.passes.last_mut()) else {
            unreachable!("a pass has begun")
        };
        if let Some((movement, place)) = self.movement.as_mut().zip(now.place) {
            let written = movement.aim(range.start - pass.range.start, place);
            written.map_err(Error::writing(&self.folder))?;
        }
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

    fn begin(&mut self, signal: Signal, position: i64, now: Automation) -> Result<()> {
        let failed = Error::writing(&self.folder);
        fs::create_dir_all(&self.folder).map_err(&failed)?;
        if !self.take.open {
            fs::write(self.folder.join(RESERVE.0), vec![1; RESERVE.1]).map_err(&failed)?;
        }
        let punch = self.punch.0.at_rate(self.punch.1, signal.sample_rate);
        let mut pass = Pass::new(self.take.count.wrapping_add(1), signal, position, punch);
        // A kill can leave a file that the index does not know of.
        while self.folder.join(pass.file_name()).exists() {
            pass.number = pass.number.wrapping_add(1);
        }
        let path = self.folder.join(movement_name(&pass.file_name()));
        let movement = now.place.map(|at| MovementWriter::create(&path, at, signal.sample_rate));
        self.movement = movement.transpose().map_err(&failed)?;
        pass.has_movement = self.movement.is_some();
        let file = PassFile::create(&self.folder.join(pass.file_name()), pass.has_movement);
        let file = file.and_then(|file| WavWriter::new(file, signal.wav_spec()));
        self.file = Some(file.map_err(&failed)?);
        let heard = self.take.heard(signal.sample_rate, signal.channels);
        self.covered = heard.ranges().map(|range| (range, ())).collect();
        pass.first_of_playing = self.playing;
        self.take.passes.push(pass);
        (self.error, self.was_too_short) = (None, false);
        Ok(())
    }

    /// Closes the growing pass, and keeps it if it changes anything.
    pub(super) fn end_pass(&mut self, ending: &Ending, pace: Pace) {
        let moved = self.movement.take().map_or(Ok(()), MovementWriter::finish);
        if let Err(cause) = self.file.take().map(WavWriter::finish).transpose().and(moved) {
            self.error = Some(Error::writing(&self.folder)(cause));
        }
        let Some(mut pass) = self.take.passes.pop_if(|pass| pass.is_growing) else { return };
        (pass.is_growing, self.unsaved) = (false, true);
        if pass.has_movement {
            let punch = pass.punch.range();
            let range = pass.range.start.max(punch.start)..pass.range.end.min(punch.end);
            self.played.set(at_rate(range, pass.signal.sample_rate, LastPlayed::RATE), Some(()));
        }
        let resumes = ending.began == Beginning::Resumption && self.use_last_pass_up_to(&pass);
        let splice =
            || Splice::new(&self.folder, &self.take, pass.clone()).finish(ending, pace, resumes);
        let Ok((pass, outcome, written)) = catch_unwind(AssertUnwindSafe(splice)) else {
            self.error =
                Some(Error("A pass was cut in roughly, because of a fault in Lamina.".into()));
            return self.keep_pass(pass);
        };
        self.error = self.error.take().or(written.err());
        self.was_too_short = outcome.is_too_short;
        for range in pass.used_ranges().into_iter().chain([outcome.confirmed]) {
            self.take.lost.set(range.clone(), None);
            self.take.left_out.set(range, None);
        }
        for range in outcome.left_out {
            self.take.left_out.set(range, Some(pass.signal.sample_rate));
        }
        match pass.used_ranges().is_empty() {
            true => self.discarded.extend(pass.file_names().map(|name| self.folder.join(name))),
            false => self.keep_pass(pass),
        }
    }

    fn keep_pass(&mut self, pass: Pass) {
        self.playing.get_or_insert(pass.playing());
        (self.take.count, self.is_untidy) = (self.take.count.max(pass.number), true);
        self.take.passes.push(pass);
    }

    /// The host had only stalled, so the last pass has no fade-out to keep clear of.
    fn use_last_pass_up_to(&mut self, next: &Pass) -> bool {
        let Some(last) = self.take.passes.last_mut().filter(|last| !last.is_undone) else {
            return false;
        };
        let tail = (TAIL_S * f64::from(last.signal.sample_rate)) as i64;
        let Some(used) = &mut last.used else { return false };
        let used_end = used.extent().map_or(i64::MIN, |all| all.end);
        let resumes = last.signal == next.signal
            && (last.range.end - next.range.start).abs() <= MAX_SLIP
            && used_end >= last.range.end - tail
            && last.punch.range().end > last.range.end;
        if resumes {
            used.set(used_end..last.range.end, Some(()));
            if let Some(join) = last.joins.pop_if(|join| join.is_end) {
                let name = last.fade_name(&join);
                let names = [movement_name(&name), name];
                self.discarded.extend(names.map(|name| self.folder.join(name)));
            }
        }
        resumes
    }

    /// The transport has stopped.
    pub(super) fn stop_playing(&mut self, played_ms: Range<u64>) {
        let of_playing = self.take.passes.iter_mut().filter(|p| Some(p.playing()) == self.playing);
        of_playing.for_each(|pass| pass.played_ms = played_ms.clone());
        let played = std::mem::take(&mut self.played);
        played.ranges().for_each(|range| self.take.last_played.add(range, &played_ms));
        self.stop();
    }

    pub(crate) fn stop(&mut self) {
        self.end_pass(&Ending::default(), Pace::Playback);
        (self.writing_failed, self.playing) = (false, None);
        if std::mem::take(&mut self.take.open) {
            files::remove(&self.folder.join(RESERVE.0));
            self.unsaved = true;
        }
        self.commit();
    }

    pub(crate) fn commit_if_due(&mut self) {
        let interval =
            if self.movement.is_some() { SOURCE_COMMIT_INTERVAL } else { COMMIT_INTERVAL };
        if self.committed.elapsed() >= interval {
            self.commit();
        }
    }

    /// The writer has no buffer, so the index never tells of more than a file holds.
    fn commit(&mut self) {
        if !self.unsaved {
            return;
        }
        self.file.iter().for_each(|file| file.sink().claim_silence());
        // What a kill would leave to `lamina encode`: all that is safely clear of the pass's ends.
        if let Some(pass) = self.take.passes.last_mut().filter(|pass| pass.is_growing) {
            let [head, tail] =
                [HEAD_S, TAIL_S].map(|s| (s * f64::from(pass.signal.sample_rate)) as i64);
            let inner = pass.range.start + head..pass.range.end - tail;
            let ranges = self.covered.holes(pass.range.clone()).into_iter().chain([inner]);
            let used: Spans = ranges.map(|range| (range, ())).collect();
            pass.used = Some(used.within(pass.punch.range()).collect());
        }
        let saved = self.take.save(&self.folder);
        self.unsaved = saved.is_err();
        self.news |= saved.is_ok();
        self.error = self.error.take().or(saved.err());
        self.committed = Instant::now();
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
    use crate::take::index::INDEX;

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
