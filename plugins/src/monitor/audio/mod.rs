//! The audio thread's part: hand the input to the worker, and play what it made of earlier input.
//!
//! Both threads count *stream time*: samples since activation. The sample that the worker makes for
//! time `t` is played at `t + latency`, or never, so the alignment cannot slip. Stream time
//! stands still while the transport is stopped and all is silent, so that the worker can sleep.

mod pace;
mod ring;
#[cfg(test)]
mod tests;
mod transport;

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicI64, AtomicU64, Ordering::Relaxed},
    },
    thread::{self, Thread},
    time::{Duration, Instant},
};

use lamina_gui::monitor::{Controls, Source};

use self::{pace::Pace, ring::Ring, transport::Transport};
use crate::adapter::{Setup, Time};

/// Stream time stands still after this much silence. It outlasts the latency and every fade.
const IDLE_AFTER_MS: u32 = 500;
/// -120 dBFS. A lossy codec does not turn silence into zeros.
const INAUDIBLE: f32 = 1e-6;
/// A host that is ahead also waits until the worker has this much in hand. If the host then
/// stumbles, and so loses its lead, the worker's output lasts until it is ahead again.
const MARGIN_MS: u32 = 70;

/// The lengths, in samples, on which both threads agree.
#[derive(Clone, Copy, Debug)]
pub(super) struct Timing {
    pub sample_rate: u32,
    pub max_block: usize,
}

impl Timing {
    pub(super) fn new(setup: &Setup) -> Self {
        Self { sample_rate: setup.sample_rate.max(1), max_block: setup.max_block }
    }

    pub(super) fn ms(self, ms: u32) -> usize {
        (u64::from(self.sample_rate) * u64::from(ms) / 1000).max(1) as usize
    }

    /// What the worker makes at a time.
    pub(super) fn hop(self) -> usize {
        self.ms(5)
    }

    /// The fade around a dropout.
    pub(super) fn fade(self) -> usize {
        self.ms(4)
    }

    /// The furthest that the worker may look past a hop. Any further and a render would wait for
    /// input that the host has no reason to send.
    pub(super) fn most_lookahead(self) -> usize {
        self.headway() - self.hop() - self.fade()
    }

    /// At other rates than Opus's, the live source also passes two resamplers. Codec frames do
    /// not shrink with the rate, so neither does this.
    fn headway(self) -> usize {
        match self.sample_rate {
            48_000 => 4736,
            rate => (6656 * u64::from(rate.max(44_100)) / 48_000) as usize,
        }
    }

    /// 120 ms at 48 kHz, for any block size up to 1024.
    pub(super) fn latency(self) -> usize {
        self.headway() + self.max_block.max(1024)
    }
}

/// What holds from one stream time until the next cue.
#[derive(Clone, Debug)]
pub(super) struct Cue {
    pub at: i64,
    /// Where `at` lies on the host's timeline; `None` while the transport is stopped.
    pub position: Option<i64>,
    /// The last restart. Nothing from before it is heard.
    pub origin: i64,
    pub offline: bool,
    pub controls: Controls,
}

impl Cue {
    pub(super) fn position_at(&self, time: i64) -> Option<i64> {
        self.position.map(|position| position + (time - self.at))
    }
}

/// What the two threads share while the plugin is active.
pub(super) struct Bridge {
    pub timing: Timing,
    pub input: Ring,
    pub output: Ring,
    /// Output before this time has been played or missed.
    pub heard: AtomicI64,
    pub dropouts: AtomicU64,
    /// The worker is opening a file, so a gap is expected.
    pub loading: AtomicBool,
    /// The worker is only copying the input, so the input can stand in when it is late.
    pub passing: AtomicBool,
    /// The worker has died, and the input passes through.
    pub failed: AtomicBool,
    /// The host is running far faster than real time, whatever it says.
    pub rushing: AtomicBool,
    /// The host's position, also while it is stopped.
    pub playhead: AtomicI64,
    /// The worker has done all that it can with the input up to this time.
    pub caught_up: AtomicI64,
    /// The worker has had no input for a while, and must be woken.
    pub asleep: AtomicBool,
    /// A file or the project has changed, which the worker can only follow as stream time moves.
    pub has_news: AtomicBool,
}

impl Bridge {
    pub(super) fn new(timing: Timing, channels: usize) -> Self {
        let in_flight = timing.latency() + 2 * timing.max_block + timing.hop();
        Self {
            timing,
            input: Ring::new(channels, in_flight + timing.ms(1000)),
            output: Ring::new(channels, in_flight),
            heard: AtomicI64::new(0),
            dropouts: AtomicU64::new(0),
            loading: AtomicBool::new(true),
            passing: AtomicBool::new(false),
            failed: AtomicBool::new(false),
            rushing: AtomicBool::new(false),
            playhead: AtomicI64::new(0),
            caught_up: AtomicI64::new(0),
            asleep: AtomicBool::new(false),
            has_news: AtomicBool::new(false),
        }
    }
}

pub(super) struct Port {
    bridge: Arc<Bridge>,
    cues: rtrb::Producer<Cue>,
    worker: Thread,
    pace: Pace,
    transport: Transport,
    /// For how many samples nothing has sounded or changed.
    quiet: usize,
    now: i64,
    origin: i64,
    last_cue: Option<Cue>,
    late: bool,
    /// The input fills this dropout, or the next.
    is_covered: bool,
    /// The gain of the worker's output, which falls to 0 around a dropout.
    presence: f32,
    /// The share of the delayed input in the output.
    dry: f32,
    /// For one block: the gains of the worker's output and of the input, and a channel of input.
    scratch: [Vec<f32>; 3],
}

impl Port {
    pub(super) fn new(bridge: Arc<Bridge>, cues: rtrb::Producer<Cue>, worker: Thread) -> Self {
        Self {
            scratch: [(); 3].map(|()| vec![1.0; bridge.timing.max_block]),
            bridge,
            cues,
            worker,
            pace: Pace::default(),
            transport: Transport::default(),
            quiet: 0,
            now: 0,
            origin: 0,
            last_cue: None,
            late: false,
            is_covered: false,
            presence: 1.0,
            dry: 0.0,
        }
    }

    pub(super) fn latency(&self) -> usize {
        self.bridge.timing.latency()
    }

    /// Forgets the audio so far, so that what follows does not depend on it.
    pub(super) fn restart(&mut self) {
        (self.origin, self.late, self.presence) = (self.now, false, 1.0);
        self.pace = Pace::default();
    }

    pub(super) fn process(
        &mut self,
        audio: &mut [&mut [f32]],
        time: Time,
        controls: Controls,
        bypass: bool,
    ) {
        let (len, timing) = (audio[0].len(), self.bridge.timing);
        let position = self.transport.follow(time, len);
        match &self.last_cue {
            Some(last) if last.offline != time.offline => self.restart(),
            // A render has ended, if there was one.
            Some(last) if last.position.is_some() && position.is_none() => {
                self.pace = Pace::default();
            }
            _ => {}
        }
        let guarded = time.offline && !controls.print;
        let dry = f32::from(bypass || guarded || self.bridge.failed.load(Relaxed));
        let is_live = controls.source == Source::Live;
        let is_sounding = position.is_some() || is_live;
        let hears_input = is_live || dry > 0.0 || self.bridge.passing.load(Relaxed);
        let has_changed = self.cue(position, time.offline, controls) | self.take_news();
        let is_rolling = time.playing || time.offline;
        if has_changed || is_rolling || dry != self.dry || (hears_input && exceeds(audio, 0.0)) {
            self.quiet = 0;
        } else if self.quiet >= timing.ms(IDLE_AFTER_MS) {
            self.pace = Pace::default();
            return audio.iter_mut().for_each(|channel| channel.fill(0.0));
        } else {
            self.quiet += len;
        }

        self.pace.begin_call(Instant::now(), len as f64 / f64::from(timing.sample_rate));
        self.bridge.rushing.store(self.pace.looks_like_a_render(), Relaxed);
        self.bridge.input.write(self.now, audio.iter().map(|channel| &**channel));

        let from = self.now - timing.latency() as i64;
        let ready = self.wait(from + (len + timing.fade()) as i64, time.offline) - from;
        if self.now == self.origin {
            self.dry = dry;
        }
        let late = ready < (len + timing.fade()) as i64;
        if !self.late && self.presence == 1.0 {
            self.is_covered = self.bridge.passing.load(Relaxed);
        }
        let is_missed = is_sounding && dry == 0.0 && !self.is_covered;
        if late && !self.late && is_missed && !self.bridge.loading.load(Relaxed) {
            self.bridge.dropouts.fetch_add(1, Relaxed);
        }
        self.late = late;
        self.play(audio, from, ready, dry);
        if self.quiet > 0 && (late || exceeds(audio, INAUDIBLE)) {
            self.quiet = 0;
        }
        self.now += len as i64;
        self.bridge.heard.store(from + len as i64, Relaxed);
    }

    /// Tells the worker of any change, and says whether there was one. With the queue full, the
    /// next block tries again.
    fn cue(&mut self, position: Option<i64>, offline: bool, controls: Controls) -> bool {
        let (at, origin) = (self.now, self.origin);
        let is_known = self.last_cue.as_ref().is_some_and(|last| {
            (last.position_at(at), last.origin, last.offline) == (position, origin, offline)
                && last.controls == controls
        });
        if !is_known {
            let cue = Cue { at, position, origin, offline, controls };
            if self.cues.push(cue.clone()).is_ok() {
                self.last_cue = Some(cue);
            }
        }
        !is_known
    }

    /// Whether the playhead has moved, or the worker asks for stream time.
    fn take_news(&self) -> bool {
        let Bridge { playhead, has_news, .. } = &*self.bridge;
        let has_moved = playhead.load(Relaxed) != self.transport.playhead;
        playhead.store(self.transport.playhead, Relaxed);
        has_moved || (has_news.load(Relaxed) && has_news.swap(false, Relaxed))
    }

    /// The only system call in real time, once after each idle spell. It does not block.
    fn wake_worker(&self) {
        if self.bridge.asleep.load(Relaxed) && self.bridge.asleep.swap(false, Relaxed) {
            self.worker.unpark();
        }
    }

    /// Returns the time up to which there is output.
    fn wait(&mut self, wanted: i64, offline: bool) -> i64 {
        let bridge = &*self.bridge;
        let ready = || bridge.output.end().max(self.origin);
        let margin = if offline { 0 } else { bridge.timing.ms(MARGIN_MS) as i64 };
        let is_enough = || {
            let is_caught_up = bridge.caught_up.load(Relaxed) >= self.now;
            ready() >= wanted + if is_caught_up { 0 } else { margin }
        };
        self.wake_worker();
        let patience = self.pace.patience(offline);
        if !patience.is_zero() {
            let start = Instant::now();
            self.worker.unpark();
            while !is_enough() && !bridge.failed.load(Relaxed) && start.elapsed() < patience {
                thread::sleep(Duration::from_micros(200));
                self.wake_worker();
            }
            self.pace.end_call(Instant::now());
        }
        ready()
    }

    /// Fills `audio` from stream time `from`, of which the worker has made `ready` samples.
    fn play(&mut self, audio: &mut [&mut [f32]], from: i64, ready: i64, wanted_dry: f32) {
        let (Bridge { input, output, timing, .. }, origin) = (&*self.bridge, self.origin);
        let steady = match (self.dry, wanted_dry) {
            (1.0, 1.0) => Some(input),
            (0.0, 0.0) if self.presence == 1.0 && !self.late => Some(output),
            _ => None,
        };
        if let Some(ring) = steady {
            for (channel, out) in audio.iter_mut().enumerate() {
                ring.read(channel, from, origin, out);
            }
            return;
        }
        let len = audio[0].len();
        let [wet_gains, dry_gains, delayed] = self.scratch.each_mut().map(|all| &mut all[..len]);
        let (fade_step, dry_step) = (1.0 / timing.fade() as f32, 1.0 / timing.ms(20) as f32);
        for (index, (wet, dry)) in wet_gains.iter_mut().zip(&mut *dry_gains).enumerate() {
            // The fade ends exactly where the worker's output does.
            let left = (ready - 1 - index as i64) as f32 * fade_step;
            self.presence = (self.presence + fade_step).min(left).clamp(0.0, 1.0);
            self.dry = wanted_dry.clamp(self.dry - dry_step, self.dry + dry_step);
            *dry = ease(self.dry);
            *wet = ease(self.presence) * (1.0 - *dry);
            if self.is_covered {
                *dry = 1.0 - *wet;
            }
        }
        for (channel, out) in audio.iter_mut().enumerate() {
            output.read(channel, from, origin, out);
            input.read(channel, from, origin, delayed);
            let gains = wet_gains.iter().zip(&*dry_gains);
            for ((out, delayed), (wet, dry)) in out.iter_mut().zip(&*delayed).zip(gains) {
                *out = *out * wet + delayed * dry;
            }
        }
    }
}

/// Also true of a sample that is not a number.
fn exceeds(audio: &[&mut [f32]], level: f32) -> bool {
    let highest = |channel: &[f32]| channel.iter().fold(0, |most, x| x.abs().to_bits().max(most));
    audio.iter().any(|channel| highest(channel) > level.to_bits())
}

/// The shape of every fade: from 0 to 1, with no corner at either end.
pub(super) fn ease(progress: f32) -> f32 {
    progress * progress * (3.0 - 2.0 * progress)
}
