//! The writer's end of the queue from the audio thread.
//!
//! Sources share their writing threads, so one can be held up by the others or by their disks.
//! Another thread, which never touches a disk, meanwhile moves its audio into an overflow.

use std::{
    collections::VecDeque,
    sync::{
        Arc,
        atomic::Ordering::{Acquire, Release},
    },
};

use lamina_layout::Block;
use rtrb::Consumer;

use super::{
    Signal,
    queue::{Message, Queue},
};

/// The most that an overflow holds. It takes memory only while it is in use.
const OVERFLOW_SECONDS: usize = 20;

pub(super) struct Inbox {
    queue: Arc<Queue>,
    messages: Consumer<Message<usize>>,
    signal: Signal,
    overflow: VecDeque<Message<Block>>,
}

impl Inbox {
    pub(super) fn new(
        queue: Arc<Queue>,
        messages: Consumer<Message<usize>>,
        signal: Signal,
    ) -> Self {
        Self { queue, messages, signal, overflow: VecDeque::new() }
    }

    pub(super) fn waiting(&self) -> usize {
        self.overflow.len() + self.messages.slots()
    }

    pub(super) fn pop(&mut self) -> Option<Message<Block>> {
        let Some(message) = self.overflow.pop_front() else { return self.pop_queue() };
        self.queue.overflowed.fetch_sub(samples_in(&message), Release);
        Some(message)
    }

    /// Empties the queue into the overflow, as far as that has room.
    pub(super) fn make_room(&mut self) {
        let most = OVERFLOW_SECONDS * self.signal.sample_rate as usize * self.signal.channels;
        while self.queue.overflowed.load(Acquire) < most
            && let Some(message) = self.pop_queue()
        {
            self.queue.overflowed.fetch_add(samples_in(&message), Release);
            self.overflow.push_back(message);
        }
    }

    fn pop_queue(&mut self) -> Option<Message<Block>> {
        Some(match self.messages.pop().ok()? {
            Message::Audio(len, info) => {
                let mut audio = Block::new(self.signal.channels, len);
                let mut at = self.queue.taken.load(Acquire);
                for channel in audio.iter_mut() {
                    self.queue.samples.read(0, at, channel);
                    at += len as i64;
                }
                self.queue.taken.store(at, Release);
                Message::Audio(audio, info)
            }
            Message::Lost(range) => Message::Lost(range),
            Message::Stop => Message::Stop,
        })
    }
}

fn samples_in(message: &Message<Block>) -> usize {
    match message {
        Message::Audio(audio, _) => audio.channels() * audio.len(),
        Message::Lost(_) | Message::Stop => 0,
    }
}
