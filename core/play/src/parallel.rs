//! Threads that live only as long as one job, so that a plugin can be unloaded after it.

use std::{
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    thread,
};

use crossbeam::channel;
use lamina_base::{Error, ErrorExt, ErrorKind, Result};
use rayon::prelude::*;

/// Runs `job` with worker threads at hand: `threads` of them, or one for each core if that is 0.
pub fn with_workers<T: Send>(threads: usize, job: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .thread_name(|index| format!("lamina-{index}"))
        .build_scoped(|thread| thread.run(), |pool| pool.install(job))
        .map_err(|error| Error::new(ErrorKind::Io, format!("cannot start threads: {error}")))?
}

pub(crate) fn has_workers() -> bool {
    rayon::current_thread_index().is_some()
}

/// Maps in order. Outside [`with_workers`] it stays on this thread, as rayon's global pool
/// would never end.
pub(crate) fn each<I: Send, T: Send>(
    items: &mut [I],
    job: impl Fn(&mut I) -> T + Send + Sync,
) -> Vec<T> {
    if has_workers() {
        items.par_iter_mut().with_max_len(1).map(job).collect()
    } else {
        items.iter_mut().map(job).collect()
    }
}

/// Like [`each`]. Of several errors, it gives the first item's.
pub fn map<I: Send, T: Send>(
    items: &mut [I],
    job: impl Fn(&mut I) -> Result<T> + Send + Sync,
) -> Result<Vec<T>> {
    each(items, job).into_iter().collect()
}

/// A result that the workers make while its owner goes on.
pub struct Ahead<T>(channel::Receiver<thread::Result<T>>);

impl<T: Send + 'static> Ahead<T> {
    /// Outside [`with_workers`], `job` runs here and now.
    pub fn start(job: impl FnOnce() -> T + Send + 'static) -> Self {
        let (sender, receiver) = channel::bounded(1);
        // The owner may have lost interest.
        let run = move || drop(sender.send(catch_unwind(AssertUnwindSafe(job))));
        if has_workers() {
            rayon::spawn(run)
        } else {
            run()
        }
        Self(receiver)
    }

    /// Helps with what is left of the work.
    pub(crate) fn wait(self) -> T {
        while has_workers() && rayon::yield_now() == Some(rayon::Yield::Executed) {}
        let result = self.0.recv().expect("a pool runs every job before it ends");
        result.unwrap_or_else(|panic| resume_unwind(panic))
    }
}
