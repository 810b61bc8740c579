//! A transport with the habits of real DAWs, which plays one mix into several tracks.

use std::ops::Range;

use anyhow::Result;

use super::{Audio, Host};

/// How a host spoils the ends of what it plays. Lengths are in samples.
#[derive(Clone, Copy, Debug, Default)]
pub struct Habits {
    /// Silence while the transport already says that it is playing.
    pub pre_roll: usize,
    pub fade_in: usize,
    /// So long is a part of the sound missing, like the tail of a reverb that started cold.
    pub cold: usize,
    pub fade_out: usize,
    /// Each position may be a sample off.
    pub rounds: bool,
}

impl Habits {
    /// As measured in Ardour 7.3, with a fade-out added.
    pub const REAL: Self =
        Self { pre_roll: 1776, fade_in: 3344, cold: 0, fade_out: 768, rounds: false };

    pub fn random(random: &mut fastrand::Rng) -> Self {
        Self {
            pre_roll: random.usize(..8000),
            fade_in: random.usize(..4000),
            cold: if random.bool() { random.usize(..80_000) } else { 0 },
            fade_out: random.usize(..4000),
            rounds: random.bool(),
        }
    }

    fn gain(self, played: usize, len: usize) -> f32 {
        let Some(heard) = played.checked_sub(self.pre_roll) else { return 0.0 };
        let ramp = |at: usize, len: usize| if at < len { at as f32 / len as f32 } else { 1.0 };
        ramp(heard, self.fade_in)
            * ramp(len - 1 - played, self.fade_out)
            * (0.7 + 0.3 * ramp(heard, self.cold)).min(1.0)
    }
}

/// The tracks share out the mix's channels in turn, and are in step block by block.
pub struct Transport {
    pub tracks: Vec<Host>,
    /// It is silent outside its length.
    pub mix: Audio,
    pub block: usize,
    pub random: fastrand::Rng,
}

impl Transport {
    pub fn new(tracks: Vec<Host>, mix: Audio, seed: u64) -> Self {
        Self { tracks, mix, block: 1024, random: fastrand::Rng::with_seed(seed) }
    }

    /// One block. `source` gives each sample's place in the mix, and its gain.
    fn send(
        &mut self,
        position: i64,
        len: usize,
        source: impl Fn(usize) -> (i64, f32),
    ) -> Result<()> {
        let sources: Vec<_> = (0..len).map(source).collect();
        let width = self.mix.len() / self.tracks.len();
        for (track, channels) in self.tracks.iter_mut().zip(self.mix.chunks(width)) {
            let play = |channel: &Vec<f32>| {
                let sample = |at: i64| usize::try_from(at).ok().and_then(|at| channel.get(at));
                sources.iter().map(|&(at, gain)| sample(at).map_or(0.0, |x| x * gain)).collect()
            };
            track.play_from(position);
            track.process(&mut channels.iter().map(play).collect())?;
        }
        Ok(())
    }

    /// Leaves the transport rolling, so that the next move is a jump.
    pub fn roll(&mut self, range: Range<i64>, habits: Habits) -> Result<()> {
        let total = (range.end - range.start) as usize;
        for played in (0..total).step_by(self.block) {
            let position = range.start + played as i64;
            let error = if habits.rounds { self.random.i64(-1..=1) } else { 0 };
            let source = |index| (position + index as i64, habits.gain(played + index, total));
            self.send(position + error, self.block.min(total - played), source)?;
        }
        Ok(())
    }

    pub fn play(&mut self, range: Range<i64>, habits: Habits) -> Result<()> {
        self.roll(range, habits)?;
        self.stop()
    }

    pub fn bounce(&mut self) -> Result<()> {
        self.play(0..self.mix[0].len() as i64, Habits::default())
    }

    /// Rewind, fast-forward or varispeed: the position moves by `speed` times each block.
    pub fn wind(&mut self, from: i64, speed: f64, blocks: usize) -> Result<()> {
        let place = |played: usize| from + (played as f64 * speed) as i64;
        for played in (0..blocks * self.block).step_by(self.block) {
            self.send(place(played), self.block, |index| (place(played + index), 1.0))?;
        }
        Ok(())
    }

    /// Plays `len` samples from `from` on, round a loop that wraps inside a block.
    pub fn play_loop(&mut self, from: i64, range: Range<i64>, len: usize) -> Result<()> {
        let place = |played: usize| {
            range.start + (from - range.start + played as i64) % (range.end - range.start)
        };
        for played in (0..len).step_by(self.block) {
            self.send(place(played), self.block, |index| (place(played + index), 1.0))?;
        }
        Ok(())
    }

    /// Plays grains of up to a fifth of a second, anywhere in `range`.
    pub fn scrub(&mut self, range: Range<i64>, grains: usize) -> Result<()> {
        for _ in 0..grains {
            let (start, len) = (self.random.i64(range.clone()), self.random.i64(500..9600));
            self.roll(
                start..start + len,
                Habits { fade_in: 200, fade_out: 200, ..Habits::default() },
            )?;
        }
        Ok(())
    }

    pub fn stop(&mut self) -> Result<()> {
        self.tracks.iter_mut().try_for_each(Host::stop)
    }

    /// One thing that a mixer might do within the mix, with or without a stop after it.
    pub fn random_move(&mut self) -> Result<String> {
        let len = self.mix[0].len() as i64;
        self.block = *self.random.choice(&[256, 480, 1024]).unwrap_or(&1024);
        let habits = Habits::random(&mut self.random);
        let start = if self.random.u8(..4) == 0 { 0 } else { self.random.i64(2..len - 10_000) };
        let end = if self.random.u8(..4) == 0 { len } else { self.random.i64(start + 5000..len) };
        // At the programme's start, the bounce was as cold.
        let habits = if start == 0 { Habits { cold: 0, ..habits } } else { habits };
        let kind = self.random.u8(..8);
        match kind {
            0 => {
                let speed =
                    *self.random.choice(&[-8.0, -1.0, 0.0, 0.5, 1.001, 1.5, 8.0]).unwrap_or(&2.0);
                self.wind(start, speed, 100)?;
            }
            1 => self.scrub(0..len - 9600, 12)?,
            2 => {
                let from = self.random.i64(start..end - 2000);
                self.play_loop(from, start..end - 2000, (end - start) as usize * 2)?;
            }
            _ => self.roll(start..end, habits)?,
        }
        let stops = self.random.bool();
        if stops {
            self.stop()?;
        }
        Ok(format!(
            "move {kind} in {start}..{end}, blocks of {}, {habits:?}, stops: {stops}",
            self.block
        ))
    }
}
