//! Processes one block: sends the input and any change to the worker, and plays the worker's
//! output.

#[cfg(test)]
mod tests;

use std::{
    sync::{Arc, atomic::Ordering::Relaxed},
    thread::{self, Thread},
    time::{Duration, Instant},
};

use super::{
    host_pace::HostPace,
    shared::{HostEvent, SharedState},
    transport::Transport,
};
use crate::{
    controls::{Controls, Source},
    host::Time,
};

/// Stream time stands still after this much silence. The wait outlasts the latency and every fade.
const IDLE_AFTER_MS: u32 = 500;
/// -120 dBFS. A lossy codec does not turn silence into zeros.
const INAUDIBLE: f32 = 1e-6;
/// A host that is ahead also waits until the worker has this much in hand. If the host then
/// stumbles, and so loses its lead, the worker's output lasts until it is ahead again.
const MARGIN_MS: u32 = 70;

pub(crate) struct AudioThread {
    shared: Arc<SharedState>,
    events: rtrb::Producer<HostEvent>,
    worker: Thread,
    pace: HostPace,
    transport: Transport,
    /// For how many samples nothing has sounded or changed.
    quiet: usize,
    now: i64,
    origin: i64,
    last_event: Option<HostEvent>,
    late: bool,
    /// The input fills this dropout, or the next.
    is_covered: bool,
    /// The gain of the worker's output, which falls to 0 around a dropout.
    wet_gain: f32,
    /// The share of the delayed input in the output.
    dry: f32,
    /// For one block: the gains of the worker's output and of the input, and a channel of input.
    scratch: [Vec<f32>; 3],
}

impl AudioThread {
    pub(crate) fn new(
        shared: Arc<SharedState>,
        events: rtrb::Producer<HostEvent>,
        worker: Thread,
    ) -> Self {
        Self {
            scratch: [(); 3].map(|()| vec![1.0; shared.timing.max_block]),
            shared,
            events,
            worker,
            pace: HostPace::default(),
            transport: Transport::default(),
            quiet: 0,
            now: 0,
            origin: 0,
            last_event: None,
            late: false,
            is_covered: false,
            wet_gain: 1.0,
            dry: 0.0,
        }
    }

    pub(crate) fn latency(&self) -> usize {
        self.shared.timing.latency()
    }

    /// Forgets the audio so far, so that what follows does not depend on it.
    pub(crate) fn restart(&mut self) {
        (self.origin, self.late, self.wet_gain) = (self.now, false, 1.0);
        self.pace = HostPace::default();
    }

    pub(crate) fn process(
        &mut self,
        audio: &mut [&mut [f32]],
        time: Time,
        controls: Controls,
        bypass: bool,
    ) {
        let (len, timing) = (audio[0].len(), self.shared.timing);
        let position = self.transport.follow(time, len);
        match &self.last_event {
            Some(last) if last.offline != time.offline => self.restart(),
            // A render has ended, if there was one.
            Some(last) if last.position.is_some() && position.is_none() => {
                self.pace = HostPace::default();
            }
            _ => {}
        }
        let guarded = time.offline && !controls.print;
        let dry = f32::from(bypass || guarded || self.shared.failed.load(Relaxed));
        let is_live = controls.source == Source::Live;
        let is_sounding = position.is_some() || is_live;
        let hears_input = is_live || dry > 0.0 || self.shared.passing.load(Relaxed);
        let has_changed = self.send_event(position, time.offline, controls) | self.take_changes();
        let has_sources = is_live && self.shared.has_sources.load(Relaxed);
        let is_rolling = time.playing || time.offline || has_sources;
        if has_changed || is_rolling || dry != self.dry || (hears_input && exceeds(audio, 0.0)) {
            self.quiet = 0;
        } else if self.quiet >= timing.ms(IDLE_AFTER_MS) {
            self.pace = HostPace::default();
            return audio.iter_mut().for_each(|channel| channel.fill(0.0));
        } else {
            self.quiet += len;
        }

        self.pace.begin_call(Instant::now(), len as f64 / f64::from(timing.sample_rate));
        self.shared.looks_like_a_render.store(self.pace.looks_like_a_render(), Relaxed);
        self.shared.input.write(self.now, audio.iter().map(|channel| &**channel));

        let from = self.now - timing.latency() as i64;
        let ready = self.wait(from + (len + timing.fade()) as i64, time.offline) - from;
        if self.now == self.origin {
            self.dry = dry;
        }
        let late = ready < (len + timing.fade()) as i64;
        if !self.late && self.wet_gain == 1.0 {
            self.is_covered = self.shared.passing.load(Relaxed);
        }
        let is_missed = is_sounding && dry == 0.0 && !self.is_covered;
        if late && !self.late && is_missed && !self.shared.loading.load(Relaxed) {
            self.shared.dropouts.fetch_add(1, Relaxed);
        }
        self.late = late;
        self.play(audio, from, ready, dry);
        if self.quiet > 0 && (late || exceeds(audio, INAUDIBLE)) {
            self.quiet = 0;
        }
        self.now += len as i64;
        self.shared.heard.store(from + len as i64, Relaxed);
    }

    /// Tells the worker of any change, and says whether there was one. With the queue full, the
    /// next block tries again.
    fn send_event(&mut self, position: Option<i64>, offline: bool, controls: Controls) -> bool {
        let (at, origin) = (self.now, self.origin);
        let is_known = self.last_event.as_ref().is_some_and(|last| {
            (last.position_at(at), last.origin, last.offline) == (position, origin, offline)
                && last.controls == controls
        });
        if !is_known {
            let event = HostEvent { at, position, origin, offline, controls };
            if self.events.push(event.clone()).is_ok() {
                self.last_event = Some(event);
            }
        }
        !is_known
    }

    /// Whether the playhead has moved, or the worker asks for stream time.
    fn take_changes(&self) -> bool {
        let SharedState { playhead, files_changed, .. } = &*self.shared;
        let has_moved = playhead.load(Relaxed) != self.transport.playhead;
        playhead.store(self.transport.playhead, Relaxed);
        has_moved || (files_changed.load(Relaxed) && files_changed.swap(false, Relaxed))
    }

    /// The only system call in real time, once after each idle spell. The call does not block.
    fn wake_worker(&self) {
        if self.shared.asleep.load(Relaxed) && self.shared.asleep.swap(false, Relaxed) {
            self.worker.unpark();
        }
    }

    /// Returns the time up to which there is output.
    fn wait(&mut self, wanted: i64, offline: bool) -> i64 {
        let shared = &*self.shared;
        let ready = || shared.output.end().max(self.origin);
        let margin = if offline { 0 } else { shared.timing.ms(MARGIN_MS) as i64 };
        let is_enough = || {
            let is_caught_up = shared.caught_up.load(Relaxed) >= self.now;
            ready() >= wanted + if is_caught_up { 0 } else { margin }
        };
        self.wake_worker();
        let longest_wait = self.pace.longest_wait(offline);
        if !longest_wait.is_zero() {
            let start = Instant::now();
            self.worker.unpark();
            while !is_enough() && !shared.failed.load(Relaxed) && start.elapsed() < longest_wait {
                thread::sleep(Duration::from_micros(200));
                self.wake_worker();
            }
            self.pace.end_call(Instant::now());
        }
        ready()
    }

    /// Fills `audio` from stream time `from`, of which the worker has made `ready` samples.
    fn play(&mut self, audio: &mut [&mut [f32]], from: i64, ready: i64, wanted_dry: f32) {
        let (SharedState { input, output, timing, .. }, origin) = (&*self.shared, self.origin);
        let steady = match (self.dry, wanted_dry) {
            (1.0, 1.0) => Some(input),
            (0.0, 0.0) if self.wet_gain == 1.0 && !self.late => Some(output),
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
            self.wet_gain = (self.wet_gain + fade_step).min(left).clamp(0.0, 1.0);
            self.dry = wanted_dry.clamp(self.dry - dry_step, self.dry + dry_step);
            *dry = ease(self.dry);
            *wet = ease(self.wet_gain) * (1.0 - *dry);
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
pub(crate) fn ease(progress: f32) -> f32 {
    progress * progress * (3.0 - 2.0 * progress)
}
