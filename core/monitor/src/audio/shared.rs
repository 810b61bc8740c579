//! What the audio thread and the worker share: lengths, events, ring buffers and flags.

use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};

use super::ring::Ring;
use crate::{controls::Controls, host::Setup};

/// The lengths, in samples, on which both threads agree.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timing {
    pub sample_rate: u32,
    pub max_block: usize,
}

impl Timing {
    pub(crate) fn new(setup: &Setup) -> Self {
        Self { sample_rate: setup.sample_rate.max(1), max_block: setup.max_block }
    }

    pub(crate) fn ms(self, ms: u32) -> usize {
        (u64::from(self.sample_rate) * u64::from(ms) / 1000).max(1) as usize
    }

    /// What the worker makes at a time.
    pub(crate) fn hop(self) -> usize {
        self.ms(5)
    }

    /// The fade around a dropout.
    pub(crate) fn fade(self) -> usize {
        self.ms(4)
    }

    /// The furthest that the worker may look past a hop. Any further and a render would wait for
    /// input that the host has no reason to send.
    pub(crate) fn most_lookahead(self) -> usize {
        self.worker_lead() - self.hop() - self.fade()
    }

    /// At other rates than Opus's, the live source also passes two resamplers. Codec frames do
    /// not shrink with the rate, so neither does the lead.
    fn worker_lead(self) -> usize {
        match self.sample_rate {
            48_000 => 4736,
            rate => (6656 * u64::from(rate.max(44_100)) / 48_000) as usize,
        }
    }

    /// 120 ms at 48 kHz, for any block size up to 1024.
    pub(crate) fn latency(self) -> usize {
        self.worker_lead() + self.max_block.max(1024)
    }
}

/// What holds from one stream time until the next event.
#[derive(Clone, Debug)]
pub(crate) struct HostEvent {
    pub at: i64,
    /// Where `at` lies on the host's timeline; `None` while the transport is stopped.
    pub position: Option<i64>,
    /// The last restart. Nothing earlier is heard.
    pub origin: i64,
    pub offline: bool,
    pub controls: Controls,
}

impl HostEvent {
    pub(crate) fn position_at(&self, time: i64) -> Option<i64> {
        self.position.map(|position| position + (time - self.at))
    }
}

/// What the two threads share while the plugin is active.
pub(crate) struct SharedState {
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
    pub looks_like_a_render: AtomicBool,
    /// The host's position, also while it is stopped.
    pub playhead: AtomicI64,
    /// The worker has done all that it can with the input up to this time.
    pub caught_up: AtomicI64,
    /// The worker has had no input for a while, and must be woken.
    pub asleep: AtomicBool,
    /// A file or the project has changed, which the worker can only follow as stream time moves.
    pub files_changed: AtomicBool,
    /// The linked project has Panners, which may sound at any time.
    pub has_sources: AtomicBool,
}

impl SharedState {
    pub(crate) fn new(timing: Timing, channels: usize) -> Self {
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
            looks_like_a_render: AtomicBool::new(false),
            playhead: AtomicI64::new(0),
            caught_up: AtomicI64::new(0),
            asleep: AtomicBool::new(false),
            files_changed: AtomicBool::new(false),
            has_sources: AtomicBool::new(false),
        }
    }
}
