//! Keeps a panic from reaching the host.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

/// Runs code until it first panics, and never again after that.
#[derive(Default)]
pub(crate) struct PanicGuard {
    panicked: AtomicBool,
}

impl PanicGuard {
    pub(crate) fn run<T>(&self, code: impl FnOnce() -> T) -> Option<T> {
        if self.has_panicked() {
            return None;
        }
        catch_unwind(AssertUnwindSafe(code))
            .inspect_err(|_| self.panicked.store(true, Relaxed))
            .ok()
    }

    pub(super) fn has_panicked(&self) -> bool {
        self.panicked.load(Relaxed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn code_that_has_panicked_is_not_run_again() {
        let guard = PanicGuard::default();
        assert_eq!(guard.run(|| 1), Some(1));
        assert_eq!(guard.run(|| -> i32 { panic!("a fault in the plugin") }), None);
        assert_eq!(guard.run(|| 2), None);
    }
}
