//! Runs work that comes round again and again: on a thread of its own for an Author, and on a few
//! threads that all the sources of a process share.

use std::{
    io,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        Arc, Mutex, Weak,
        atomic::{AtomicBool, Ordering::SeqCst},
    },
    thread::{self, JoinHandle},
    time::Duration,
};

use crate::files::lock;

/// Several, so that joining a pass to its take holds up only some of the other sources.
const WRITER_THREADS: usize = 2;
const LONGEST_WAIT: Duration = Duration::from_secs(10);

/// Does one round, and returns how long the next can wait, or `None` if the work is over.
pub(crate) trait Step: FnMut() -> Option<Duration> + Send + 'static {}

impl<F: FnMut() -> Option<Duration> + Send + 'static> Step for F {}

type Slot = Arc<Mutex<Option<Box<dyn Step>>>>;

/// A step that is over, or has panicked, is never run again.
fn run(slot: &Slot) -> Option<Duration> {
    let mut step = lock(slot);
    let wait = catch_unwind(AssertUnwindSafe(step.as_mut()?)).ok().flatten();
    step.take_if(|_| wait.is_none());
    wait
}

/// A thread that runs its steps in turn. Dropping it ends the thread, so that the library can be
/// unloaded.
struct Runner {
    slots: Arc<Mutex<Vec<Slot>>>,
    closing: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

impl Runner {
    fn start(name: &str) -> io::Result<Arc<Self>> {
        let (slots, closing) = (Arc::<Mutex<Vec<Slot>>>::default(), Arc::<AtomicBool>::default());
        let (its_slots, its_closing) = (slots.clone(), closing.clone());
        let thread = thread::Builder::new().name(name.into()).spawn(move || {
            while !its_closing.load(SeqCst) {
                let slots = lock(&its_slots).clone();
                thread::park_timeout(slots.iter().filter_map(run).min().unwrap_or(LONGEST_WAIT));
            }
        })?;
        Ok(Arc::new(Self { slots, closing, thread: Some(thread) }))
    }

    fn add(self: &Arc<Self>, step: Box<dyn Step>) -> Task {
        let task = Task { runner: self.clone(), slot: Arc::new(Mutex::new(Some(step))) };
        lock(&self.slots).push(task.slot.clone());
        task.wake();
        task
    }

    fn wake(&self) {
        self.thread.iter().for_each(|thread| thread.thread().unpark());
    }
}

impl Drop for Runner {
    fn drop(&mut self) {
        self.closing.store(true, SeqCst);
        self.wake();
        // The steps' panics have been caught.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

/// Tell its step to end before dropping it. The last rounds then run on the thread that drops it.
pub(crate) struct Task {
    runner: Arc<Runner>,
    slot: Slot,
}

impl Task {
    pub(crate) fn alone(name: &str, step: impl Step) -> io::Result<Self> {
        Ok(Runner::start(name)?.add(Box::new(step)))
    }

    /// Has the next round run at once. It never blocks.
    pub(crate) fn wake(&self) {
        self.runner.wake();
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        lock(&self.runner.slots).retain(|slot| !Arc::ptr_eq(slot, &self.slot));
        // Out of the runner's reach, which must not wait while a session sees an export through.
        let own = Arc::new(Mutex::new(lock(&self.slot).take()));
        while run(&own).is_some() {}
    }
}

/// The threads of this process's sources. They end with the last source.
pub(crate) struct Pool {
    sessions: Arc<Runner>,
    writers: Vec<Arc<Runner>>,
    /// Its steps never touch a disk.
    overflows: Arc<Runner>,
}

impl Pool {
    pub(crate) fn get() -> io::Result<Arc<Self>> {
        static POOL: Mutex<Weak<Pool>> = Mutex::new(Weak::new());
        let mut known = lock(&POOL);
        if let Some(pool) = known.upgrade() {
            return Ok(pool);
        }
        let writers = (0..WRITER_THREADS).map(|_| Runner::start("lamina-writer"));
        let writers = writers.collect::<io::Result<_>>()?;
        let (sessions, overflows) =
            (Runner::start("lamina-session")?, Runner::start("lamina-overflow")?);
        let pool = Arc::new(Self { sessions, writers, overflows });
        *known = Arc::downgrade(&pool);
        Ok(pool)
    }

    pub(crate) fn add_session(&self, step: impl Step) -> Task {
        self.sessions.add(Box::new(step))
    }

    pub(crate) fn add_overflow(&self, step: impl Step) -> Task {
        self.overflows.add(Box::new(step))
    }

    pub(crate) fn add_writer(&self, step: impl Step) -> Task {
        let idlest = self.writers.iter().min_by_key(|runner| lock(&runner.slots).len());
        idlest.unwrap_or(&self.sessions).add(Box::new(step))
    }
}
