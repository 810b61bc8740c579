//! Starts, paces and stops the worker thread.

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

use super::{engine::Engine, open_files::OpenFiles, reporter::Reporter};
use crate::{
    audio::{AudioThread, SharedState, Timing},
    host::Setup,
    notice::Notice,
    parameters::Parameters,
    snapshot::Snapshot,
    status::Status,
};

/// Room for a change in every block of 16 samples, for twice the latency.
const EVENT_QUEUE_LEN: usize = 1024;
/// While audio flows in real time the audio thread wakes nobody, so the worker looks this often.
const POLL_INTERVAL: Duration = Duration::from_millis(2);
/// With no work for this long, the worker sleeps until the audio thread wakes it.
const SLEEP_AFTER: Duration = Duration::from_millis(200);
/// A sleeping worker still looks at the files and the settings this often, with the editor open and
/// closed.
const WATCHED_SLEEP: Duration = Duration::from_millis(100);
const SLEEP: Duration = Duration::from_secs(1);
/// A host may start to render at once, so activation waits this long for the files to open.
const FIRST_LOAD: Duration = Duration::from_secs(2);

pub(crate) struct Worker {
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<OpenFiles>>,
}

impl Worker {
    /// `None` if the system has no thread to give. The input then passes through.
    pub(crate) fn start(
        setup: Setup,
        params: Arc<dyn Parameters>,
        status: Arc<Status>,
        files: OpenFiles,
    ) -> Option<(AudioThread, Self)> {
        let shared = Arc::new(SharedState::new(Timing::new(&setup), setup.channels));
        let (producer, events) = rtrb::RingBuffer::new(EVENT_QUEUE_LEN);
        let stop = Arc::new(AtomicBool::new(false));
        let (its_shared, its_stop) = (shared.clone(), stop.clone());
        let work = move || {
            let outcome = catch_unwind(AssertUnwindSafe(|| {
                let mut engine = Engine::new(setup, &its_shared, &*params, events, files);
                run(&mut engine, &its_shared, &mut Reporter::new(&status), &its_stop);
                engine.files
            }));
            let mut snapshot = lock(&status.snapshot);
            *snapshot = Snapshot::default();
            outcome.unwrap_or_else(|_| {
                its_shared.failed.store(true, Relaxed);
                snapshot.notices.push(Notice::error(
                    "The Monitor has failed, and you hear the track's own audio. \
                     Switch the plugin off and on to try again.",
                ));
                OpenFiles::default()
            })
        };
        let thread = thread::Builder::new().name("lamina-monitor".to_owned()).spawn(work).ok()?;
        let start = Instant::now();
        while shared.loading.load(Relaxed) && !thread.is_finished() && start.elapsed() < FIRST_LOAD
        {
            thread::sleep(Duration::from_millis(1));
        }
        let audio_thread = AudioThread::new(shared, producer, thread.thread().clone());
        Some((audio_thread, Self { stop, thread: Some(thread) }))
    }

    pub(crate) fn stop(&mut self) -> OpenFiles {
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

fn run(engine: &mut Engine, shared: &SharedState, reporter: &mut Reporter, stop: &AtomicBool) {
    let mut last_work = Instant::now();
    while !stop.load(Relaxed) {
        Fault::MonitorWorker.strike();
        let has_worked = engine.step(&mut || reporter.loading());
        let is_idle = last_work.elapsed() > Duration::from_secs(1);
        reporter.report(engine, is_idle);
        if has_worked {
            last_work = Instant::now();
            shared.input.warm(shared.timing.max_block + shared.timing.ms(20));
        } else if last_work.elapsed() > SLEEP_AFTER && shared.asleep.swap(true, Relaxed) {
            // The flag has stood for a whole poll interval, so no block can have slipped past it.
            thread::park_timeout(if reporter.is_watched() { WATCHED_SLEEP } else { SLEEP });
        } else {
            thread::park_timeout(POLL_INTERVAL);
        }
    }
}
