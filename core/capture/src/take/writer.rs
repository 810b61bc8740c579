//! The thread that takes audio from the queue and writes the take.

use std::{
    ops::Range,
    sync::{
        Arc, Mutex,
        atomic::Ordering::{Acquire, SeqCst},
    },
    time::{Duration, Instant},
};

use lamina_layout::Block;

use super::{
    Recorder, Signal,
    inbox::Inbox,
    now_ms,
    programme::{Played, ProgrammeFilter, Step},
    queue::{Message, Queue},
    render::{Pace, RenderDetector},
};
use crate::{files::lock, link::RingStatus};

/// Some hosts end a render by no longer calling. This is far longer than any block takes.
const SILENCE_ENDS_PASS: Duration = Duration::from_secs(2);

/// The audio thread wakes the writer only when the transport starts, as that is a system call.
const POLL: Duration = Duration::from_millis(20);
const IDLE_POLL: Duration = Duration::from_secs(10);
/// So long after the last block, the writer is idle.
pub(super) const IDLE_AFTER: Duration = Duration::from_millis(500);

/// From the transport's start to its stop.
struct Playing {
    filter: ProgrammeFilter,
    render: RenderDetector,
    /// When the first and the last block came.
    played: Option<Range<Instant>>,
    last_message: Instant,
}

pub(super) struct Writer {
    queue: Arc<Queue>,
    inbox: Arc<Mutex<Inbox>>,
    signal: Signal,
    max_block: usize,
    playing: Option<Playing>,
    handled: i64,
    ring_position: Option<u64>,
    /// When audio last came.
    active: Instant,
}

impl Writer {
    pub(super) fn new(
        queue: Arc<Queue>,
        inbox: Arc<Mutex<Inbox>>,
        signal: Signal,
        max_block: usize,
    ) -> Self {
        let (ring_position, active) = (None, Instant::now());
        Self { queue, inbox, signal, max_block, playing: None, handled: 0, ring_position, active }
    }

    /// Writes what has come. Returns how long to wait for more, or `None` when the queue is closed.
    pub(super) fn step(&mut self) -> Option<Duration> {
        if self.queue.has_started.swap(false, SeqCst) {
            self.active = Instant::now();
        }
        let last_round = self.queue.closing.load(SeqCst);
        // No more than are there now, since other writers may be waiting for the thread.
        let waiting = lock(&self.inbox).waiting();
        for _ in 0..waiting {
            let Some(message) = lock(&self.inbox).pop() else { break };
            self.handled += 1;
            self.handle(message);
        }
        if last_round {
            self.stop();
            return None;
        }
        let has_more = lock(&self.inbox).waiting() > 0;
        match &self.playing {
            Some(playing) if !has_more && playing.last_message.elapsed() > SILENCE_ENDS_PASS => {
                self.stop()
            }
            Some(_) => self.record(Recorder::commit_if_due),
            None => {}
        }
        let Queue { samples, taken, ring, .. } = &*self.queue;
        let written = ring.as_ref().map(RingStatus::written);
        if std::mem::replace(&mut self.ring_position, written) != written || self.playing.is_some()
        {
            self.active = Instant::now();
        }
        let is_idle = self.active.elapsed() > IDLE_AFTER;
        if !is_idle {
            let ahead = self.max_block + self.signal.sample_rate as usize / 8;
            samples.warm(taken.load(Acquire), ahead * self.signal.channels);
            ring.iter().for_each(|ring| ring.warm(ahead));
        }
        Some(match (has_more, is_idle) {
            (true, _) => Duration::ZERO,
            (false, true) => IDLE_POLL,
            (false, false) => POLL,
        })
    }

    fn playing(&mut self) -> &mut Playing {
        let playing = self.playing.get_or_insert_with(|| {
            self.queue.shared.ignored.store(false, SeqCst);
            self.queue.shared.render_in_doubt.store(false, SeqCst);
            Playing {
                filter: ProgrammeFilter::new(self.signal.sample_rate),
                render: RenderDetector::new(self.signal.sample_rate),
                played: None,
                last_message: Instant::now(),
            }
        });
        playing.last_message = Instant::now();
        playing
    }

    fn handle(&mut self, message: Message<Block>) {
        match message {
            Message::Audio(audio, info) => {
                let Playing { filter, render, played, .. } = self.playing();
                played.get_or_insert(info.time..info.time).end = info.time;
                render.add(audio.len(), info.time - info.waited, info.played.offline, info.jumped);
                let steps =
                    filter.push(Played { audio, info: info.played, slip: info.slip }, info.jumped);
                self.follow(steps, Pace::Playback);
            }
            Message::Lost(range) => {
                let steps = self.playing().filter.stop();
                self.follow(steps, Pace::Playback);
                self.record(|take| take.mark_lost(range, self.signal.sample_rate));
            }
            Message::Stop => self.stop(),
        }
    }

    fn stop(&mut self) {
        let shared = self.queue.shared.clone();
        if let Some(Playing { filter, render, .. }) = &mut self.playing {
            let pace = render.pace(shared.host_announces.load(SeqCst));
            let steps = filter.stop();
            let is_clean = !filter.has_ignored();
            shared.host_announces.fetch_or(pace == Pace::AnnouncedRender, SeqCst);
            self.follow(steps, pace);
            let ms = |time: Instant| now_ms().saturating_sub(time.elapsed().as_millis() as u64);
            let played = self.playing.take().and_then(|playing| playing.played);
            // With room for the rounding, so that tracks which played together overlap.
            let played_ms = played.map_or(0..0, |played| ms(played.start)..ms(played.end) + 3);
            self.record(|take| take.stop_playing(played_ms));
            shared.render_ended.fetch_or(is_clean && pace.is_render(), SeqCst);
            shared.render_in_doubt.store(is_clean && pace == Pace::Doubtful, SeqCst);
        }
        self.queue.count_unsettled(-std::mem::take(&mut self.handled));
    }

    fn follow(&self, steps: Vec<Step>, pace: Pace) {
        for step in steps {
            match step {
                Step::Write(Played { audio, info, .. }) => {
                    self.record(|take| {
                        take.write(self.signal, info.position, &audio, info.automation)
                    });
                }
                Step::End(ending) => self.record(|take| take.end_pass(&ending, pace)),
                Step::Ignore => self.queue.shared.ignored.store(true, SeqCst),
            }
        }
    }

    fn record(&self, action: impl FnOnce(&mut Recorder)) {
        lock(&self.queue.shared.recorder).as_mut().map(action);
    }
}
