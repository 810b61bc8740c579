//! Carries captured audio from the audio thread to a thread that writes it.

use std::{
    io,
    ops::Range,
    sync::{
        Arc, Mutex,
        atomic::{
            AtomicBool, AtomicI64, AtomicU64,
            Ordering::{Acquire, Release, SeqCst},
        },
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use lamina_layout::Block;
use rtrb::{Consumer, Producer, RingBuffer};

use super::{Automation, Recorder, Signal};
use crate::{Planes, files::lock, link::Warmer};

/// How long the disk may stall before the audio thread notices.
const RING_SECONDS: usize = 2;
/// With shorter blocks, the messages run out before the samples.
const SHORTEST_USUAL_BLOCK: usize = 32;
/// Messages that stay free for losses and the stop.
const SPARE_MESSAGES: usize = 64;

/// How long the audio thread waits for room. A host that has not said that it is rendering may be
/// rendering all the same, so we wait then too, but not for as long.
const PATIENCE: Duration = Duration::from_secs(3);
const OFFLINE_PATIENCE: Duration = Duration::from_secs(60);

/// Some hosts end a render by no longer calling. This is far longer than any block takes.
const SILENCE_ENDS_PASS: Duration = Duration::from_secs(2);

enum Message {
    /// The samples are in the other ring, one channel after another.
    Audio {
        position: i64,
        len: usize,
        automation: Automation,
        offline: bool,
    },
    Lost(Range<i64>),
    Stop,
}

/// What the spool shares with the rest of its instance. It outlives each activation.
#[derive(Default)]
pub(crate) struct Spooled {
    /// `None` while the take cannot be opened.
    pub recorder: Mutex<Option<Recorder>>,
    /// Messages that have been sent and not yet dealt with.
    backlog: AtomicU64,
    pub render_ended: AtomicBool,
}

impl Spooled {
    pub(crate) fn is_capturing(&self) -> bool {
        self.backlog.load(SeqCst) > 0
            || lock(&self.recorder).as_ref().is_some_and(|r| r.take().open)
    }
}

/// The samples on their way. A position counts all that have been sent.
struct Samples {
    ring: Planes,
    len: usize,
    /// Up to here the writer has taken them.
    taken: AtomicI64,
}

/// The audio thread's end. Dropping it waits until all is on disk.
pub(crate) struct Spool {
    samples: Arc<Samples>,
    sent: i64,
    messages: Producer<Message>,
    shared: Arc<Spooled>,
    closing: Arc<AtomicBool>,
    writer: Option<JoinHandle<()>>,
    max_block: usize,
    rolling: bool,
    /// We have waited in vain, and will not again until the writer is back.
    given_up: bool,
    /// Covers all that was lost and has not been reported yet.
    lost: Option<Range<i64>>,
}

impl Spool {
    /// Its thread also calls `warmer`, which needs no thread of its own.
    pub(crate) fn start(
        signal: Signal,
        max_block: usize,
        shared: Arc<Spooled>,
        warmer: Option<Warmer>,
    ) -> io::Result<Self> {
        let max_block = max_block.max(1);
        let frames = (signal.sample_rate as usize * RING_SECONDS).max(4 * max_block);
        let len = frames * signal.channels.max(1);
        let samples =
            Arc::new(Samples { ring: Planes::new(1, len), len, taken: AtomicI64::new(0) });
        let (mut messages, mut message_queue) =
            RingBuffer::new(frames / SHORTEST_USUAL_BLOCK + 2 * SPARE_MESSAGES);
        // A lap now, or the audio thread would fault the pages in.
        while messages.push(Message::Stop).is_ok() {}
        while message_queue.pop().is_ok() {}
        let closing = Arc::new(AtomicBool::new(false));
        let writer = Writer {
            samples: samples.clone(),
            warmer,
            messages: message_queue,
            shared: shared.clone(),
            signal,
            block: Block::new(signal.channels, max_block),
            run: None,
        };
        let closed = closing.clone();
        let thread = thread::Builder::new().name("lamina-spool".into());
        let writer = Some(thread.spawn(move || writer.run(&closed))?);
        let (rolling, given_up, lost) = (false, false, None);
        Ok(Self {
            samples,
            sent: 0,
            messages,
            shared,
            closing,
            writer,
            max_block,
            rolling,
            given_up,
            lost,
        })
    }

    pub(crate) fn push(
        &mut self,
        audio: &[impl AsRef<[f32]>],
        position: i64,
        automation: Automation,
        offline: bool,
    ) {
        self.rolling = true;
        let total = audio.first().map_or(0, |channel| channel.as_ref().len());
        // Hosts have been known to exceed the block size that they promised.
        for start in (0..total).step_by(self.max_block) {
            let (position, len) = (position + start as i64, self.max_block.min(total - start));
            if self.wait_for_room(len * audio.len(), offline) {
                self.report_loss();
                for channel in audio {
                    self.samples.ring.write(0, self.sent, &channel.as_ref()[start..start + len]);
                    self.sent += len as i64;
                }
                self.send(Message::Audio { position, len, automation, offline });
            } else {
                self.lose(position..position + len as i64);
            }
        }
    }

    pub(crate) fn stop(&mut self) {
        if std::mem::take(&mut self.rolling) {
            self.report_loss();
            self.send(Message::Stop);
        }
    }

    /// The one place where the audio thread may wait.
    fn wait_for_room(&mut self, samples: usize, offline: bool) -> bool {
        let has_room = |spool: &Self| {
            let waiting = (spool.sent - spool.samples.taken.load(Acquire)) as usize;
            waiting + samples <= spool.samples.len && spool.messages.slots() > SPARE_MESSAGES
        };
        if !has_room(self) && !self.given_up {
            let deadline = Instant::now() + if offline { OFFLINE_PATIENCE } else { PATIENCE };
            while !has_room(self) && Instant::now() < deadline {
                self.writer.iter().for_each(|writer| writer.thread().unpark());
                thread::sleep(Duration::from_micros(200));
            }
        }
        self.given_up = !has_room(self);
        !self.given_up
    }

    fn lose(&mut self, range: Range<i64>) {
        if self.lost.as_ref().is_some_and(|lost| lost.end != range.start) {
            self.report_loss();
        }
        let lost = self.lost.take().unwrap_or(range.clone());
        self.lost = Some(lost.start.min(range.start)..lost.end.max(range.end));
    }

    fn report_loss(&mut self) {
        if let Some(lost) = self.lost.take_if(|_| self.messages.slots() > 1) {
            self.send(Message::Lost(lost));
        }
    }

    fn send(&mut self, message: Message) {
        self.shared.backlog.fetch_add(1, SeqCst);
        if self.messages.push(message).is_err() {
            self.shared.backlog.fetch_sub(1, SeqCst);
        }
    }
}

impl Drop for Spool {
    fn drop(&mut self) {
        if let Some(lost) = self.lost.take() {
            self.send(Message::Lost(lost));
        }
        self.closing.store(true, SeqCst);
        if let Some(writer) = self.writer.take() {
            writer.thread().unpark();
            // A panic there has nowhere to go from here.
            let _ = writer.join();
        }
        self.shared.backlog.store(0, SeqCst);
    }
}

/// From the transport's start to its stop.
struct Run {
    began: Instant,
    latest: Instant,
    frames: u64,
    offline: bool,
}

impl Run {
    /// Playback keeps pace with the clock, give or take a host's look-ahead. A render does not.
    fn was_render(&self, sample_rate: u32) -> bool {
        let audio_s = self.frames as f64 / f64::from(sample_rate);
        let clock_s = (self.latest - self.began).as_secs_f64();
        self.offline || (audio_s - clock_s).abs() > 0.4 + 0.05 * audio_s
    }
}

struct Writer {
    samples: Arc<Samples>,
    warmer: Option<Warmer>,
    messages: Consumer<Message>,
    shared: Arc<Spooled>,
    signal: Signal,
    block: Block,
    run: Option<Run>,
}

impl Writer {
    fn run(mut self, closing: &AtomicBool) {
        loop {
            let last_round = closing.load(SeqCst);
            while let Ok(message) = self.messages.pop() {
                self.handle(message);
                self.shared.backlog.fetch_sub(1, SeqCst);
            }
            if last_round {
                return self.stop();
            }
            match &self.run {
                Some(run) if run.latest.elapsed() > SILENCE_ENDS_PASS => self.stop(),
                _ => self.record(Recorder::commit_if_due),
            }
            let ahead = self.block.capacity() + self.signal.sample_rate as usize / 8;
            self.samples.ring.warm(self.samples.taken.load(Acquire), ahead * self.signal.channels);
            self.warmer.iter().for_each(|warm| warm(ahead));
            thread::park_timeout(Duration::from_millis(20));
        }
    }

    fn handle(&mut self, message: Message) {
        match message {
            Message::Audio { position, len, automation, offline } => {
                self.block.set_len(len);
                let mut at = self.samples.taken.load(Acquire);
                for channel in self.block.iter_mut() {
                    self.samples.ring.read(0, at, channel);
                    at += len as i64;
                }
                self.samples.taken.store(at, Release);
                self.record(|take| take.write(self.signal, position, &self.block, automation));
                self.count(len as u64, offline);
            }
            Message::Lost(range) => {
                self.count((range.end - range.start) as u64, false);
                self.record(|take| take.mark(range, Some(self.signal.sample_rate)));
            }
            Message::Stop => self.stop(),
        }
    }

    fn count(&mut self, frames: u64, offline: bool) {
        let now = Instant::now();
        let run = self.run.get_or_insert(Run { began: now, latest: now, frames: 0, offline });
        (run.latest, run.frames) = (now, run.frames + frames);
    }

    fn stop(&mut self) {
        let Some(run) = self.run.take() else { return };
        self.shared.render_ended.fetch_or(run.was_render(self.signal.sample_rate), SeqCst);
        self.record(Recorder::stop);
    }

    fn record(&self, action: impl FnOnce(&mut Recorder)) {
        lock(&self.shared.recorder).as_mut().map(action);
    }
}

#[cfg(test)]
mod tests {
    use lamina_layout::Order;

    use super::*;
    use crate::take::Take;

    #[test]
    fn audio_that_a_stalled_disk_cannot_take_is_a_recorded_gap() {
        let folder = tempfile::tempdir().unwrap();
        let shared = Arc::new(Spooled::default());
        let signal = Signal { sample_rate: 8000, channels: 1, order: Order::Itu };
        let mut spool = Spool::start(signal, 1000, shared.clone(), None).unwrap();
        let push = |spool: &mut Spool, seconds: Range<i64>| {
            for position in (seconds.start * 8000..seconds.end * 8000).step_by(1000) {
                spool.push(&[[0.5; 1000]], position, Automation::default(), false);
            }
        };

        let mut stall = lock(&shared.recorder);
        *stall = Some(Recorder::open(folder.path().to_owned()).unwrap());
        push(&mut spool, 0..5);
        drop(stall);
        while shared.backlog.load(SeqCst) > 0 {
            thread::sleep(Duration::from_millis(5));
        }
        push(&mut spool, 5..6);
        drop(spool);

        let take = Take::load(folder.path()).unwrap();
        let lost: Vec<_> = take.lost.ranges().collect();
        assert_eq!(lost, take.heard(8000, 1).holes(0..48_000));
        // The writer may have had one block in hand when it stalled.
        assert!(matches!(lost[..], [Range { start: 16_000 | 17_000, end: 40_000 }]), "{lost:?}");
    }

    #[test]
    fn only_a_run_that_keeps_pace_with_the_clock_is_playback() {
        let was_render = |audio_s: u64, clock_ms, offline| {
            let began = Instant::now();
            let latest = began + Duration::from_millis(clock_ms);
            Run { began, latest, frames: audio_s * 48_000, offline }.was_render(48_000)
        };
        assert!(!was_render(10, 9800, false));
        assert!(was_render(10, 9800, true));
        assert!(was_render(10, 5000, false));
        assert!(was_render(10, 15_000, false));
    }
}
