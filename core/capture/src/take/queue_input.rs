//! The audio thread's end of the queue to the thread that writes the take.

use std::{
    io,
    ops::Range,
    sync::{
        Arc, Mutex,
        atomic::Ordering::{Acquire, SeqCst},
    },
    thread,
    time::{Duration, Instant},
};

use rtrb::{Producer, RingBuffer};

use super::{
    Rolling, Signal,
    inbox::Inbox,
    programme::CERTAIN_S,
    queue::{BlockInfo, CaptureState, Message, Queue},
    transport::{Continuity, Lead},
    writer::{IDLE_AFTER, Writer},
};
use crate::{
    files::lock,
    link::RingStatus,
    pool::{Pool, Task},
};

/// How long the disk may stall before audio is lost. A host that is ahead of the clock gets a
/// quarter of it, so that the rest is there when the host goes back to normal speed.
const RESERVE_SECONDS: usize = 8;
/// A project has many sources, so each has a short queue, and an overflow behind that.
const SOURCE_RESERVE_SECONDS: usize = 2;
const OVERFLOW_POLL: Duration = Duration::from_millis(200);
/// With shorter blocks, the messages run out before the samples.
const SHORTEST_USUAL_BLOCK: usize = 64;
/// Messages that stay free for losses and the stop.
const SPARE_MESSAGES: usize = 64;

/// How long a host that is ahead of the clock waits for room, and one that announces a render.
const PATIENCE: Duration = Duration::from_secs(3);
const OFFLINE_PATIENCE: Duration = Duration::from_secs(60);

/// Dropping it waits until all is on disk.
pub(crate) struct QueueInput {
    queue: Arc<Queue>,
    sent: i64,
    messages: Producer<Message<usize>>,
    writer: Option<Task>,
    /// Only a source has one.
    overflow: Option<Task>,
    sample_rate: f64,
    max_block: usize,
    continuity: Continuity,
    lead: Lead,
    /// All the time that we have kept the host waiting.
    waited: Duration,
    rolling: bool,
    last_block: Option<Instant>,
    /// The transport has jumped since the last block that the writer was sent.
    jumped: bool,
    /// We have waited in vain, and will not again until the writer is back.
    given_up: bool,
    /// Where the current run began to lose audio.
    losing_from: Option<i64>,
    /// Covers all that was lost and has not been reported yet.
    lost: Option<Range<i64>>,
}

impl QueueInput {
    /// The writer's thread also keeps the pages of `ring` warm. A source has a `pool`.
    pub(crate) fn start(
        signal: Signal,
        max_block: usize,
        shared: Arc<CaptureState>,
        ring: Option<RingStatus>,
        pool: Option<&Arc<Pool>>,
    ) -> io::Result<Self> {
        let max_block = max_block.max(1);
        let seconds = if pool.is_some() { SOURCE_RESERVE_SECONDS } else { RESERVE_SECONDS };
        let frames = (signal.sample_rate as usize * seconds).max(16 * max_block);
        let queue = Arc::new(Queue::new(frames * signal.channels.max(1), shared, ring));
        let (mut messages, mut inbox) =
            RingBuffer::new(frames / SHORTEST_USUAL_BLOCK + 8 * SPARE_MESSAGES);
        // A lap now, or the audio thread would fault the pages in.
        while messages.push(Message::Stop).is_ok() {}
        while inbox.pop().is_ok() {}
        let inbox = Arc::new(Mutex::new(Inbox::new(queue.clone(), inbox, signal)));
        let mut writer = Writer::new(queue.clone(), inbox.clone(), signal, max_block);
        let its_queue = queue.clone();
        let make_room = move || {
            lock(&inbox).make_room();
            (!its_queue.closing.load(SeqCst)).then_some(OVERFLOW_POLL)
        };
        let step = move || writer.step();
        let writer = match pool {
            Some(pool) => pool.add_writer(step),
            None => Task::alone("lamina-writer", step)?,
        };
        Ok(Self {
            queue,
            sent: 0,
            messages,
            writer: Some(writer),
            overflow: pool.map(|pool| pool.add_overflow(make_room)),
            sample_rate: signal.sample_rate.max(1).into(),
            max_block,
            continuity: Continuity::default(),
            lead: Lead::default(),
            waited: Duration::ZERO,
            rolling: false,
            last_block: None,
            jumped: false,
            given_up: false,
            losing_from: None,
            lost: None,
        })
    }

    /// For each block while the transport rolls, armed or not. After a pause it wakes the writer.
    pub(crate) fn keep_writer_awake(&mut self) {
        let now = Instant::now();
        if self.last_block.replace(now).is_none_or(|last| now - last > IDLE_AFTER / 2) {
            self.wake_writer();
        }
    }

    fn wake_writer(&self) {
        self.queue.has_started.store(true, SeqCst);
        self.writer.iter().for_each(Task::wake);
    }

    pub(crate) fn push(&mut self, audio: &[impl AsRef<[f32]>], now: Rolling) {
        if !std::mem::replace(&mut self.rolling, true) {
            self.wake_writer();
        }
        let total = audio.first().map_or(0, |channel| channel.as_ref().len());
        // Hosts have been known to exceed the block size that they promised.
        for start in (0..total).step_by(self.max_block) {
            let len = self.max_block.min(total - start);
            let (placement, jumped) = self.continuity.place(now.position + start as i64, len);
            self.jumped |= jumped;
            self.losing_from.take_if(|_| jumped);

            let mut time = Instant::now();
            if self.lead.is_ahead(time) || now.offline {
                time = self.wait_for_writer(time, now.offline);
            }
            self.lead.block_done(time, len as f64 / self.sample_rate);
            if !self.has_room(len * audio.len()) {
                self.lose(placement.run_start, placement.position..placement.position + len as i64);
                continue;
            }
            // Loss at the very start of a run counts once the run goes on.
            if let Some(from) = self.losing_from.take().filter(|_| self.lost.is_none()) {
                self.lost = Some(from..placement.position);
            }
            self.report_loss();
            for channel in audio {
                self.queue.samples.write(0, self.sent, &channel.as_ref()[start..start + len]);
                self.sent += len as i64;
            }
            let info = BlockInfo {
                played: Rolling { position: placement.position, ..now },
                slip: placement.slip,
                jumped: std::mem::take(&mut self.jumped),
                time,
                waited: self.waited,
            };
            self.send(Message::Audio(len, info));
        }
    }

    pub(crate) fn stop(&mut self) {
        if std::mem::take(&mut self.rolling) {
            self.continuity.stop();
            (self.lead, self.losing_from) = (Lead::default(), None);
            self.report_loss();
            self.send(Message::Stop);
        }
    }

    fn waiting(&self) -> usize {
        (self.sent - self.queue.taken.load(Acquire)) as usize
    }

    fn has_room(&self, samples: usize) -> bool {
        self.waiting() + samples <= self.queue.len && self.messages.slots() > SPARE_MESSAGES
    }

    /// The one place where the audio thread may wait. Returns the time afterwards.
    fn wait_for_writer(&mut self, began: Instant, offline: bool) -> Instant {
        let is_behind = |queue_input: &Self| {
            let capacity = queue_input.messages.buffer().capacity();
            let Queue { overflowed, len, .. } = &*queue_input.queue;
            queue_input.waiting() + overflowed.load(Acquire) > len / 4
                || queue_input.messages.slots() < capacity / 4 * 3
        };
        let (mut now, patience) = (began, if offline { OFFLINE_PATIENCE } else { PATIENCE });
        while is_behind(self) && !self.given_up && now - began < patience {
            self.wake_writer();
            thread::sleep(Duration::from_micros(200));
            now = Instant::now();
        }
        self.given_up = is_behind(self);
        self.waited += now - began;
        now
    }

    /// Blocks of a rewind are no loss, so nothing counts until the run is certain to be programme.
    fn lose(&mut self, run_start: i64, block: Range<i64>) {
        let range = *self.losing_from.get_or_insert(block.start)..block.end;
        if ((range.end - run_start) as f64) < CERTAIN_S * self.sample_rate {
            return;
        }
        if self.lost.as_ref().is_some_and(|lost| lost.end != block.start) {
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

    fn send(&mut self, message: Message<usize>) {
        if !self.messages.is_full() {
            self.queue.count_unsettled(1);
            let _ = self.messages.push(message);
        }
    }
}

impl Drop for QueueInput {
    fn drop(&mut self) {
        if let Some(lost) = self.lost.take() {
            self.send(Message::Lost(lost));
        }
        self.queue.closing.store(true, SeqCst);
        (self.overflow, self.writer) = (None, None);
        self.queue.shared.unsettled.store(0, SeqCst);
    }
}

#[cfg(test)]
mod tests {
    use lamina_layout::Order;

    use super::*;
    use crate::take::{Recorder, Take};

    /// Plays blocks at these positions while the disk is stalled, and then from 12 s to 13 s.
    /// Each is 1/8 s long, and comes as if `pause` had passed since the one before.
    fn stalled(mut positions: impl Iterator<Item = i64>, pause: Duration) -> (Take, Duration) {
        let folder = tempfile::tempdir().unwrap();
        let shared = Arc::new(CaptureState::default());
        let signal = Signal { sample_rate: 8000, channels: 1, order: Order::Itu };
        let mut queue_input = QueueInput::start(signal, 1000, shared.clone(), None, None).unwrap();
        let push = |queue_input: &mut QueueInput, position| {
            queue_input.lead.block_done(Instant::now() - pause, 0.125);
            queue_input.push(&[[0.5; 1000]], Rolling { position, ..Rolling::default() });
        };

        let mut stall = lock(&shared.recorder);
        *stall = Some(Recorder::open(folder.path().to_owned()).unwrap());
        let until_taken = |queue_input: &QueueInput| {
            while queue_input.waiting() > 0 {
                thread::sleep(Duration::from_millis(5));
            }
        };
        // The writer holds the first half second back, and only then meets the stall.
        positions.by_ref().take(4).for_each(|position| push(&mut queue_input, position));
        until_taken(&queue_input);
        positions.for_each(|position| push(&mut queue_input, position));
        let waited = queue_input.waited;
        drop(stall);
        until_taken(&queue_input);
        (96_000..104_000).step_by(1000).for_each(|position| push(&mut queue_input, position));
        drop(queue_input);
        (Take::load(folder.path()).unwrap(), waited)
    }

    #[test]
    fn at_normal_speed_a_stalled_disk_costs_no_wait_and_a_loss_is_recorded() {
        let (take, waited) = stalled((0..96_000).step_by(1000), Duration::from_millis(125));
        assert_eq!(waited, Duration::ZERO);
        let lost: Vec<_> = take.lost.ranges().collect();
        assert_eq!(lost, take.heard(8000, 1).holes(0..104_000));
        assert!(matches!(lost[..], [Range { start: 68_000, end: 96_000 }]), "{lost:?}");
    }

    #[test]
    fn a_host_that_is_ahead_waits_for_a_stalled_disk_but_not_for_ever() {
        let (take, waited) = stalled((0..96_000).step_by(1000), Duration::ZERO);
        assert!(waited >= PATIENCE);
        assert_eq!(take.lost.extent().map(|lost| lost.end), Some(96_000));
    }

    #[test]
    fn sources_that_share_a_thread_lose_nothing_while_one_of_them_stalls_for_15_s() {
        let (folder, pool) = (tempfile::tempdir().unwrap(), Pool::get().unwrap());
        let signal = Signal { sample_rate: 8000, channels: 1, order: Order::Itu };
        let folders = Vec::from_iter((0..6).map(|number| folder.path().join(number.to_string())));
        let start = |folder: &std::path::PathBuf| {
            let shared = Arc::new(CaptureState::default());
            *lock(&shared.recorder) = Some(Recorder::open(folder.clone()).unwrap());
            QueueInput::start(signal, 1000, shared, None, Some(&pool)).unwrap()
        };
        let mut sources = Vec::from_iter(folders.iter().map(start));
        let stalled = sources[0].queue.shared.clone();
        let stall = lock(&stalled.recorder);
        for position in (0..120_000).step_by(1000) {
            for source in &mut sources {
                // A second of audio takes as long as the overflow's thread needs for a round.
                while position % 8000 == 0 && source.waiting() > 0 {
                    thread::sleep(Duration::from_millis(5));
                }
                source.lead.block_done(Instant::now() - Duration::from_millis(125), 0.125);
                source.push(&[[0.5; 1000]], Rolling { position, ..Rolling::default() });
            }
        }
        assert!(sources[0].queue.overflowed.load(Acquire) > 100_000);
        drop((stall, sources));
        for take in folders.iter().map(|folder| Take::load(folder).unwrap()) {
            assert!(take.lost.is_empty() && take.heard(8000, 1).holes(0..120_000).is_empty());
        }
    }

    #[test]
    fn a_rewind_during_a_stall_is_no_loss() {
        let rewind = (0..96).rev().map(|block| block * 1000);
        let (take, _) = stalled((0..8000).step_by(1000).chain(rewind), Duration::from_millis(125));
        assert!(take.lost.is_empty(), "{:?}", take.lost);
    }
}
