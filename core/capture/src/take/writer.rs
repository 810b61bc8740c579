//! The thread that takes audio from the queue and writes the take.

use std::{
    ops::Range,
    sync::{
        Arc, Mutex,
        atomic::{
            AtomicBool, AtomicI64,
            Ordering::{Acquire, Release, SeqCst},
        },
    },
    thread,
    time::{Duration, Instant},
};

use lamina_layout::Block;
use rtrb::Consumer;

use super::{
    Recorder, Rolling, Signal, now_ms,
    programme::{Played, ProgrammeFilter, Step},
    render::{Pace, RenderDetector},
};
use crate::{Planes, files::lock, link::RingStatus};

/// Some hosts end a render by no longer calling. This is far longer than any block takes.
const SILENCE_ENDS_PASS: Duration = Duration::from_secs(2);

/// The audio thread wakes the writer only when the transport starts, as that is a system call.
const POLL: Duration = Duration::from_millis(20);
const IDLE_POLL: Duration = Duration::from_secs(10);
/// So long after the last block, the writer is idle.
pub(super) const IDLE_AFTER: Duration = Duration::from_millis(500);

#[derive(Clone, Copy)]
pub(super) struct BlockInfo {
    pub played: Rolling,
    /// How far the host's own position was from the one in `played`.
    pub slip: i64,
    pub jumped: bool,
    pub time: Instant,
    /// How long the host had been kept waiting by then, in all.
    pub waited: Duration,
}

pub(super) enum Message {
    /// The samples are in the [`Queue`], one channel after another.
    Audio {
        len: usize,
        info: BlockInfo,
    },
    Lost(Range<i64>),
    Stop,
}

/// What the writer shares with the rest of its instance. It outlives each activation.
#[derive(Default)]
pub(crate) struct CaptureState {
    /// `None` while the take cannot be opened.
    pub recorder: Mutex<Option<Recorder>>,
    /// Messages since the last stop that the writer has seen through.
    pub(super) unsettled: AtomicI64,
    pub render_ended: AtomicBool,
    /// The last playing was too fast or too slow for normal speed, and not certainly a render.
    pub render_in_doubt: AtomicBool,
    /// The last playing had a rewind, a scrub or another speed in it.
    pub ignored: AtomicBool,
    /// The host has announced a render, so it can be trusted to announce the next.
    host_announces: AtomicBool,
}

impl CaptureState {
    pub(crate) fn is_capturing(&self) -> bool {
        self.unsettled.load(SeqCst) > 0
            || lock(&self.recorder).as_ref().is_some_and(|r| r.take().open)
    }
}

/// The samples on their way. A position counts all that have been sent.
pub(super) struct Queue {
    pub samples: Planes,
    pub len: usize,
    /// Up to here the writer has taken them.
    pub taken: AtomicI64,
    pub closing: AtomicBool,
    /// Blocks have begun to come after a pause.
    pub has_started: AtomicBool,
    pub shared: Arc<CaptureState>,
    ring: Option<RingStatus>,
}

impl Queue {
    pub(super) fn new(len: usize, shared: Arc<CaptureState>, ring: Option<RingStatus>) -> Self {
        let (taken, closing, has_started) = Default::default();
        Self { samples: Planes::new(1, len), len, taken, closing, has_started, shared, ring }
    }

    /// The ring has the count too, so that an export in another process waits for this track.
    pub(super) fn count_unsettled(&self, change: i64) {
        self.shared.unsettled.fetch_add(change, SeqCst);
        self.ring.iter().for_each(|ring| ring.count_unsettled(change));
    }
}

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
    messages: Consumer<Message>,
    signal: Signal,
    max_block: usize,
    playing: Option<Playing>,
    handled: i64,
}

impl Writer {
    pub(super) fn new(
        queue: Arc<Queue>,
        messages: Consumer<Message>,
        signal: Signal,
        max_block: usize,
    ) -> Self {
        Self { queue, messages, signal, max_block, playing: None, handled: 0 }
    }

    pub(super) fn run(mut self) {
        let (mut ring_position, mut active) = (None, Instant::now());
        loop {
            let last_round = self.queue.closing.load(SeqCst);
            while let Ok(message) = self.messages.pop() {
                self.handled += 1;
                self.handle(message);
            }
            if last_round {
                return self.stop();
            }
            match &self.playing {
                Some(playing) if playing.last_message.elapsed() > SILENCE_ENDS_PASS => self.stop(),
                Some(_) => self.record(Recorder::commit_if_due),
                None => {}
            }
            let Queue { samples, taken, ring, .. } = &*self.queue;
            let written = ring.as_ref().map(RingStatus::written);
            if std::mem::replace(&mut ring_position, written) != written || self.playing.is_some() {
                active = Instant::now();
            }
            let is_idle = active.elapsed() > IDLE_AFTER;
            if !is_idle {
                let ahead = self.max_block + self.signal.sample_rate as usize / 8;
                samples.warm(taken.load(Acquire), ahead * self.signal.channels);
                ring.iter().for_each(|ring| ring.warm(ahead));
            }
            thread::park_timeout(if is_idle { IDLE_POLL } else { POLL });
            if self.queue.has_started.swap(false, SeqCst) {
                active = Instant::now();
            }
        }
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

    fn handle(&mut self, message: Message) {
        match message {
            Message::Audio { len, info } => {
                let mut audio = Block::new(self.signal.channels, len);
                let mut at = self.queue.taken.load(Acquire);
                for channel in audio.iter_mut() {
                    self.queue.samples.read(0, at, channel);
                    at += len as i64;
                }
                self.queue.taken.store(at, Release);
                let Playing { filter, render, played, .. } = self.playing();
                played.get_or_insert(info.time..info.time).end = info.time;
                render.add(len, info.time - info.waited, info.played.offline, info.jumped);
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
