//! The thread that decodes and codes.
//!
//! The [`Library`] has the files and links open. For each hop the engine turns the controls into a
//! `Plan`, plays that with a `Voice`, and crossfades to a new voice whenever the plan changes.

mod describe;
mod engine;
mod gauge;
mod library;
mod plan;
mod reader;
mod session;
mod timeline;
mod voice;

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use lamina_capture::{Fault, lock};
use lamina_gui::{Notice, monitor::Snapshot};

pub(super) use self::library::Library;
use self::{describe::Reporter, engine::Engine};
use super::{
    Status,
    audio::{Bridge, Port, Timing},
    params::MonitorParams,
};
use crate::adapter::Setup;

/// Room for a change in every block of 16 samples, for twice the latency.
const CUES: usize = 1024;
/// While audio flows in real time the audio thread wakes nobody, so the worker looks this often.
const NAP: Duration = Duration::from_millis(2);
/// With no work for this long, the worker sleeps until the audio thread wakes it.
const SLEEP_AFTER: Duration = Duration::from_millis(200);
/// It still looks at the files and the settings this often, with the editor open and closed.
const WATCHED_SLEEP: Duration = Duration::from_millis(100);
const SLEEP: Duration = Duration::from_secs(1);
/// A host may start to render at once, so activation waits this long for the files to open.
const FIRST_LOAD: Duration = Duration::from_secs(2);

pub(super) struct Worker {
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<Library>>,
}

impl Worker {
    /// `None` if the system has no thread to give. The input then passes through.
    pub(super) fn start(
        setup: Setup,
        params: Arc<MonitorParams>,
        status: Arc<Status>,
        library: Library,
    ) -> Option<(Port, Self)> {
        let bridge = Arc::new(Bridge::new(Timing::new(&setup), setup.channels));
        let (producer, cues) = rtrb::RingBuffer::new(CUES);
        let stop = Arc::new(AtomicBool::new(false));
        let (its_bridge, its_stop) = (bridge.clone(), stop.clone());
        let work = move || {
            let outcome = catch_unwind(AssertUnwindSafe(|| {
                let mut engine = Engine::new(setup, &its_bridge, &params, cues, library);
                run(&mut engine, &its_bridge, &mut Reporter::new(&status), &its_stop);
                engine.library
            }));
            let mut snapshot = lock(&status.snapshot);
            *snapshot = Snapshot::default();
            outcome.unwrap_or_else(|_| {
                its_bridge.failed.store(true, Relaxed);
                snapshot.notices.push(Notice::error(
                    "The Monitor has failed, and you hear the track's own audio. \
                     Switch the plugin off and on to try again.",
                ));
                Library::default()
            })
        };
        let thread = thread::Builder::new().name("lamina-monitor".to_owned()).spawn(work).ok()?;
        let start = Instant::now();
        while bridge.loading.load(Relaxed) && !thread.is_finished() && start.elapsed() < FIRST_LOAD
        {
            thread::sleep(Duration::from_millis(1));
        }
        let port = Port::new(bridge, producer, thread.thread().clone());
        Some((port, Self { stop, thread: Some(thread) }))
    }

    pub(super) fn stop(&mut self) -> Library {
        self.stop.store(true, Relaxed);
        let thread = self.thread.take().inspect(|thread| thread.thread().unpark());
        thread.and_then(|thread| thread.join().ok()).unwrap_or_default()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.stop();
    }
}

fn run(engine: &mut Engine, bridge: &Bridge, reporter: &mut Reporter, stop: &AtomicBool) {
    let mut last_work = Instant::now();
    while !stop.load(Relaxed) {
        Fault::MonitorWorker.strike();
        let has_worked = engine.step(&mut || reporter.loading());
        let is_idle = last_work.elapsed() > Duration::from_secs(1);
        reporter.report(engine, is_idle);
        if has_worked {
            last_work = Instant::now();
            bridge.input.warm(bridge.timing.max_block + bridge.timing.ms(20));
        } else if last_work.elapsed() > SLEEP_AFTER && bridge.asleep.swap(true, Relaxed) {
            // The flag has stood for a whole nap, so no block can have slipped past it.
            thread::park_timeout(if reporter.is_watched() { WATCHED_SLEEP } else { SLEEP });
        } else {
            thread::park_timeout(NAP);
        }
    }
}
